import copy
import json

import igraph
import networkx as nx
import pytest

import nx_mixture as nxm

TWO = ["group", "confidence", "q_0", "q_1", "theta_0", "theta_1"]


def test_names_types_and_values(karate):
    result = nxm.annotate(karate, 2, seed=0)
    data = karate.nodes[5]
    assert list(data) == ["club", *(f"mixture_{name}" for name in TWO), "mixture_no_evidence"]
    assert [type(value) for value in data.values()] == [str, int, *[float] * 5, int]
    assert (data["mixture_q_1"], data["mixture_theta_1"]) == (result.q[5, 1], result.theta[1, 5])


@pytest.mark.parametrize(("direction", "written"), [("out", False), ("in", True), ("both", True)])
def test_theta_in_is_written_when_in_links_are_used(keystone, direction, written):
    nxm.annotate(keystone, 2, direction=direction, seed=0)
    assert ("mixture_theta_in_1" in keystone.nodes[0]) == written


def test_an_earlier_fit_is_replaced_and_others_are_kept(karate):
    nx.set_node_attributes(karate, 1, "mixture_quality")
    g = igraph.Graph.from_networkx(karate)
    for graph, names in ((karate, lambda: karate.nodes[0]), (g, g.vertex_attributes)):
        nxm.annotate(graph, 3, prefix="mixture_big", seed=0)
        nxm.annotate(graph, 4, seed=0)
        nxm.annotate(graph, 2, seed=0)
        assert {"mixture_quality", "mixture_big_q_2", "mixture_q_1"} <= set(names())
        assert not {"mixture_q_2", "mixture_theta_3"} & set(names())


def test_nodes_are_matched_by_id():
    G = nx.davis_southern_women_graph()
    result = nxm.fit(G, 2, seed=0)
    g = igraph.Graph.TupleList(reversed(list(G.edges)))
    result.set_node_attributes(g)
    assert g.vs["mixture_group"] == [G.nodes[name]["bipartite"] for name in g.vs["name"]]


@pytest.mark.parametrize(
    ("n", "words"), [(33, "lacks nodes of the result: 33"), (35, "result lacks: 34")]
)
def test_nothing_is_written_to_another_graph(karate, n, words):
    other = nx.path_graph(n)
    nxm.annotate(other, 1)
    before = copy.deepcopy(other)
    with pytest.raises(ValueError, match=words):
        nxm.fit(karate, 2).set_node_attributes(other)
    assert nx.utils.graphs_equal(before, other)


def test_a_matrix_has_no_attributes(karate):
    with pytest.raises(TypeError, match="to_frame"):
        nxm.annotate(nx.to_numpy_array(karate), 2)


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_the_libraries_own_writers_keep_the_values(keystone, method, tmp_path):
    result = nxm.annotate(keystone, 4, method=method, direction="both", seed=0)
    expected, path = result.to_frame().add_prefix("mixture_"), tmp_path / "graph"
    copies = [
        nx.node_link_graph(
            json.loads(json.dumps(nx.node_link_data(keystone, edges="e"))), edges="e"
        )
    ]
    for kind in ("gexf", "gml", "graphml"):
        getattr(nx, f"write_{kind}")(keystone, path)
        copies.append(getattr(nx, f"read_{kind}")(path))
    g = igraph.Graph.Read_GraphML(str(path))
    del g.vs["id"]
    g.write_graphml(str(path))
    g = igraph.Graph.Read_GraphML(str(path))
    for name, column in expected.items():
        assert g.vs[name] == pytest.approx(column.tolist(), rel=1e-14, abs=0)
        for H in copies:
            assert [value for _, value in H.nodes(data=name)] == column.tolist()
