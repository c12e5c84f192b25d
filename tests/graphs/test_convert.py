from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.graphs.convert import to_network

from ..helpers import assert_same

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
EDGES = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from([None, 0, 2, 0.5]))
)


@given(st.sampled_from(KINDS), EDGES, st.sampled_from([None, "w"]))
def test_every_source_gives_networkx_own_matrix(kind, edges, weight):
    G = nx.empty_graph(8, kind)
    G.add_edges_from((u, v, {} if w is None else {"w": w}) for u, v, w in [*edges, (7, 0, 3)])
    expected = nx.to_numpy_array(G, weight=weight)
    for source in (G, G.subgraph(G), igraph.Graph.from_networkx(G), expected):
        np.testing.assert_array_equal(to_network(source, weight).matrix.toarray(), expected)


@pytest.mark.parametrize("method", ["bayes", "ml"])
@pytest.mark.parametrize(
    ("make", "weight"), [(nx.karate_club_graph, "weight"), (nxm.keystone_graph, None)]
)
def test_one_graph_in_every_form_gives_one_result(make, weight, method):
    G = make() if weight else make(seed=0)
    A = nx.to_scipy_sparse_array(G, weight=weight)
    forms = [
        igraph.Graph.from_networkx(G),
        A,
        A.toarray(),
        sparse.coo_matrix(A),
        A.tolil(),
        A.astype("f4"),
    ]
    expected = nxm.fit(G, 3, weight=weight, method=method, seed=5)
    for form in forms:
        assert_same(expected, nxm.fit(form, 3, weight=weight, method=method, seed=5))


def test_views(keystone):
    assert nxm.fit(keystone.subgraph(range(10, 108)), 4, seed=0).nodes == list(range(10, 108))
    forward = nxm.fit(keystone, 4, direction="out", seed=0)
    backward = nxm.fit(nx.reverse_view(keystone), 4, direction="in", seed=0)
    np.testing.assert_array_equal(forward.q, backward.q)
    np.testing.assert_array_equal(forward.theta, backward.theta_in)


def test_a_matrix_is_never_changed():
    A = sparse.csr_array(([1.0, 0.0, 2.0, 3.0, 1.0], [2, 1, 2, 0, 1], [0, 3, 4, 5]), shape=(3, 3))
    before = [part.copy() for part in (A.data, A.indices, A.indptr)]
    assert to_network(A).matrix.toarray().tolist() == [[0, 0, 3], [3, 0, 0], [0, 1, 0]]
    for old, new in zip(before, (A.data, A.indices, A.indptr), strict=True):
        np.testing.assert_array_equal(old, new)


def test_symmetry_decides_direction():
    assert not to_network(np.array([[0, 0.1 + 0.2], [0.3, 0]])).directed
    assert to_network(np.array([[0, 1], [2, 0]])).directed
    assert to_network(np.roll(np.eye(3), 1, 0)).directed


def test_other_kinds_of_number():
    G = nx.Graph(
        [(0, 1, {"w": Fraction(1, 2)}), (1, 2, {"w": Decimal(3)}), (2, 3, {"w": np.True_})]
    )
    assert to_network(G, "w").matrix.data.tolist() == [0.5, 0.5, 3, 3, 1, 1]


def test_igraph_names():
    g = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": list("abc")})
    assert nxm.fit(g, 1).nodes == ["a", "b", "c"]
    g.vs["name"] = list("aab")
    assert nxm.fit(g, 1).nodes == [0, 1, 2]


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), "3", None, [1], 1j, 10**400])
@pytest.mark.parametrize("kind", KINDS)
def test_bad_weights_name_the_edge(kind, bad):
    G = kind([("a", "b", {"w": 1}), ("b", "c", {"w": bad})])
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\) has weight"):
        nxm.annotate(G, 2, weight="w")
    assert not any(d for _, d in G.nodes(data=True))


@pytest.mark.parametrize(
    ("G", "options", "error", "words"),
    [
        (nx.Graph(), {}, ValueError, "no nodes"),
        (igraph.Graph(), {}, ValueError, "no nodes"),
        (np.zeros((0, 0)), {}, ValueError, "no nodes"),
        (nx.empty_graph(3), {}, ValueError, "no edges"),
        (igraph.Graph(3), {}, ValueError, "no edges"),
        (np.zeros((3, 3)), {}, ValueError, "no edges"),
        (nx.karate_club_graph(), {"weight": "wieght"}, ValueError, "'wieght'.*'weight'"),
        (igraph.Graph([(0, 1)]), {"weight": "w"}, ValueError, "no edge has the attribute 'w'"),
        (
            igraph.Graph([(0, 1)], edge_attrs={"w": [-2]}),
            {"weight": "w"},
            ValueError,
            r"\(0, 1\).*-2",
        ),
        (np.array([[0, 1], [np.inf, 0]]), {}, ValueError, r"\(1, 0\) has weight inf"),
        (np.array(nx.karate_club_graph().edges), {}, ValueError, r"DataFrame\(array, col"),
        (np.array(nx.karate_club_graph().edges).T, {}, ValueError, r"DataFrame\(array.T, col"),
        (np.ones((4, 4, 3)), {}, ValueError, "fit_sequence"),
        (np.array([["a", "b"], ["c", "d"]]), {}, ValueError, "'a'.*not a real number"),
        (np.ones(4), {}, ValueError, "two dimensions"),
        (nx.path_graph(3), {"weight": len}, TypeError, "name of an edge attribute"),
        ("edges.csv", {}, TypeError, "read_graph"),
    ],
)
def test_refused_graphs(G, options, error, words):
    with pytest.raises(error, match=words):
        nxm.fit(G, 1, **options)


def test_weights_keep_their_edges_in_a_large_graph():
    G = nx.path_graph(5000)
    nx.set_edge_attributes(G, {(v, v + 1): v + 0.5 for v in range(4999)}, "w")
    assert (to_network(G, "w").matrix != nx.to_scipy_sparse_array(G, weight="w")).nnz == 0
    G.edges[4321, 4322]["w"] = "heavy"
    with pytest.raises(ValueError, match=r"edge \(4321, 4322\) has weight 'heavy'"):
        to_network(G, "w")
