import igraph
import networkx as nx
import pytest

import nx_mixture as nxm

from ..helpers import assert_same


@pytest.mark.parametrize("as_list", [False, True])
def test_weights(karate, as_list):
    g = igraph.Graph.from_networkx(karate)
    found = nxm.community_mixture(g, 2, weights=g.es["weight"] if as_list else "weight", seed=0)
    assert isinstance(found, igraph.VertexClustering)
    assert_same(found.result, nxm.fit(karate, 2, weight="weight", seed=0))
    assert found.modularity == pytest.approx(nx.community.modularity(karate, list(map(set, found))))


@pytest.mark.parametrize(
    ("mode", "direction"), [("out", "out"), ("IN", "in"), ("all", "both"), (igraph.ALL, "both")]
)
def test_mode(keystone, mode, direction):
    found = nxm.community_mixture(igraph.Graph.from_networkx(keystone), 2, mode=mode, seed=0)
    assert_same(found.result, nxm.fit(keystone, 2, direction=direction, seed=0))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"weights": [1, 2]}, ValueError, "2 values for 78 edges"),
        ({"mode": "up"}, ValueError, "'up'"),
        ({"weight": "w"}, TypeError, "weights="),
    ],
)
def test_bad_arguments(options, error, words):
    with pytest.raises(error, match=words):
        nxm.community_mixture(igraph.Graph.Famous("Zachary"), 2, **options)


def test_an_unnamed_vertex(tmp_path):
    g = igraph.Graph.TupleList([("a", "b"), ("b", "c")])
    g.add_vertex()
    clustering = nxm.community_mixture(g, 2, seed=0)
    nxm.write_graph(g, tmp_path / "a.graphml")
    assert clustering.result.nodes == [0, 1, 2, 3] and nxm.explain(g, clustering).no_evidence == [3]
