"""A fit writes on the right nodes, and removes only what a fit wrote."""

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.graphs.attributes import read_columns

OWN = {"mixture_name": "mine", "mixture_level_0": 7, "mixture_stability": 0.5}


@pytest.mark.filterwarnings("ignore:the graph's own")
@pytest.mark.parametrize("kind", [nx.Graph, igraph.Graph.from_networkx])
@pytest.mark.parametrize("fitted_before", [False, True])
def test_the_users_own_attributes_stay(kind, fitted_before):
    G = kind(nx.ring_of_cliques(6, 8))
    if fitted_before:
        nxm.annotate(G, 2, seed=0)
    for name, value in OWN.items():
        if isinstance(G, nx.Graph):
            nx.set_node_attributes(G, value, name)
        else:
            G.vs[name] = value
    for count in (6, 2):
        nxm.annotate(G, count, seed=0)
        assert {name: set(read_columns(G)[name]) for name in OWN} == {k: {OWN[k]} for k in OWN}
    assert "mixture_q_5" not in read_columns(G)


@pytest.mark.parametrize("copied", [False, True])
def test_what_an_earlier_fit_wrote_goes(copied):
    G = nx.karate_club_graph()
    result = nxm.fit(G, 2, seed=0)
    result.with_names(["a", "b"]).set_node_attributes(G)
    nxm.stability(G, result, n_runs=2, seed=0).set_node_attributes(G)
    nxm.annotate(G := G.copy() if copied else G, 2, seed=0)
    assert not {"mixture_name", "mixture_stability"} & set(G.nodes[0])


def southern_women():
    G = nx.davis_southern_women_graph()
    for _, data in G.nodes(data=True):
        data["side"] = "event" if data["bipartite"] else "woman"
    return G


def test_sides_may_be_words():
    G = southern_women()
    assert set(nxm.fit(G, 2, top_nodes=("side", "event"), seed=0).nodes) == set(G.graph["bottom"])
    with pytest.warns(UserWarning, match="side is 'woman' were grouped.*side=event"):
        assert set(nxm.fit(G, 2, top_nodes="side", seed=0).nodes) == set(G.graph["top"])
    with pytest.raises(ValueError, match="no node has side='man'"):
        nxm.fit(G, 2, top_nodes=("side", "man"))
    G.nodes["E1"]["side"] = "party"
    with pytest.raises(ValueError, match="has side='woman'; mark one side"):
        nxm.fit(G, 2, top_nodes="side")


@pytest.mark.parametrize("kind", [nx.Graph, igraph.Graph.from_networkx])
def test_the_other_side_writes_its_own_nodes(kind):
    G = kind(southern_women())
    other = nxm.fit(G, 2, top_nodes="bipartite", seed=0).other_side
    other.set_node_attributes(G)
    assert read_columns(G)["mixture_group"] == [None] * 18 + other.labels.tolist()


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_nan_on_the_diagonal_is_no_loop(kind):
    A = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    blank = kind(A + np.diag(np.full(34, np.nan)))
    assert np.array_equal(nxm.fit(blank, 2, seed=0).q, nxm.fit(A, 2, seed=0).q)
    assert np.isnan(blank.diagonal()).all()
