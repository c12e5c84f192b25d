import re

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_mixture as nxm
from nx_mixture.plugins import backend

from ..graphs.test_convert import KINDS
from ..helpers import python

pytestmark = pytest.mark.filterwarnings("ignore:Using cached graph|Note. conversions to backend")


def outcome(function, *args, **options):
    try:
        return pytest.approx(function(*args, **options))
    except (ZeroDivisionError, nx.NetworkXError) as error:
        return type(error)


@given(
    st.sampled_from(KINDS),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from([None, 0, -1, 2.5]))),
    st.lists(st.integers(0, 3), min_size=5, max_size=7),
)
def test_algorithms_mean_what_networkx_means(kind, edges, labels):
    G = nx.empty_graph(6, kind)
    G.add_edges_from((u, v, {} if w is None else {"weight": w}) for u, v, w in edges)
    parts = [{v for v, label in enumerate(labels) if label == r} for r in range(4)]
    for function, options in (
        (nx.community.is_partition, {}),
        (nx.community.partition_quality, {}),
        (nx.community.modularity, {}),
        (nx.community.modularity, {"weight": None, "resolution": 0.5}),
        (nx.community.modularity, {"weight": "absent"}),
    ):
        ours = outcome(function, G, parts, backend="mixture", **options)
        assert getattr(ours, "expected", ours) == outcome(function, G, parts, **options)


def test_networkx_own_tests_pass_and_really_dispatch(tmp_path):
    script = """
import collections, os, sys, pytest
from nx_mixture.plugins.backend import Interface
calls = collections.Counter()
def counting(name, function):
    return staticmethod(lambda *a, **k: calls.update([name]) or function(*a, **k))
for name in ("modularity", "partition_quality", "is_partition"):
    setattr(Interface, name, counting(name, getattr(Interface, name)))
os.chdir(sys.argv[1])
tests = [f"networkx.algorithms.community.tests.test_{m}" for m in ("quality", "utils", "louvain")]
status = pytest.main(["-q", "-p", "no:cacheprovider", "--pyargs", *tests])
print(*sorted(calls))
sys.exit(status)
"""
    out = python(script, tmp_path, NETWORKX_TEST_BACKEND="mixture", NETWORKX_FALLBACK_TO_NX="True")
    assert re.search(r"\d\d passed", out) and "xfailed" not in out
    assert out.splitlines()[-1] == "is_partition modularity partition_quality"


def test_one_conversion_serves_many_fits(karate, monkeypatch):
    conversions, adjacency = [], backend.adjacency
    monkeypatch.setattr(backend, "adjacency", lambda G: conversions.append(G) or adjacency(G))
    for c in (2, 3):
        found = nxm.mixture_communities(karate, c, weight="weight", seed=0, backend="mixture")
        assert found == nxm.mixture_communities(karate, c, weight="weight", seed=0)
    assert len(conversions) == 1


def test_a_converted_graph_can_be_fitted_and_turned_back(karate):
    converted = backend.Interface.convert_from_nx(karate)
    found = nxm.mixture_communities(converted, 2, weight="weight", seed=0)
    assert found == nxm.mixture_communities(karate, 2, weight="weight", seed=0)
    assert nx.utils.edges_equal(
        backend.Interface.convert_to_nx(converted).edges(data=True), karate.edges(data=True)
    )


def test_plain_calls_never_use_a_stale_cache(karate):
    nxm.mixture_communities(karate, 2, weight="weight", backend="mixture")
    karate[0][1]["weight"] = -1
    with nx.config(backend_priority=["mixture"]), pytest.raises(ValueError, match="negative"):
        nxm.mixture_communities(karate, 2, weight="weight")


def test_a_bad_weight_is_the_same_error_every_time(karate):
    for _ in range(2):
        with pytest.raises(ValueError, match="'wieght'"):
            nxm.mixture_communities(karate, 2, weight="wieght", backend="mixture")


@pytest.mark.parametrize("order", ["networkx, nx_mixture", "nx_mixture, networkx"])
def test_importing_networkx_stays_light(order):
    script = f"""
import sys, warnings
warnings.simplefilter("error")
import {order}
assert "mixture" in networkx.community.modularity.backends
assert "sparse matrix" in networkx.community.modularity.__doc__
heavy = "nx_mixture", "numpy", "scipy", "numba"
print(sorted(m for m in sys.modules if m.split(".")[0] in heavy))
"""
    assert python(script).strip() == "['nx_mixture', 'nx_mixture._info', 'nx_mixture.exceptions']"


def test_priority_never_changes_an_answer(karate):
    halves = [set(range(17)), set(range(17, 34))]

    def program():
        G = karate.copy()
        before = nx.community.modularity(G, halves)
        G[0][1]["weight"] = 500
        quotient = nx.quotient_graph(G.subgraph(range(6)), [{0, 1, 2}, {3, 4, 5}], relabel=True)
        greedy = nx.community.naive_greedy_modularity_communities(nx.petersen_graph())
        return before, nx.community.modularity(G, halves), list(quotient.edges(data=True)), greedy

    plain = program()
    with nx.config(backend_priority=["mixture"]):
        assert program() == plain


def test_conversion_keeps_what_it_is_asked_to(karate):
    from nx_mixture.plugins.backend import Interface

    karate.add_edge(0, "new")
    flags = dict.fromkeys(
        ["preserve_edge_attrs", "preserve_node_attrs", "preserve_graph_attrs"], True
    )
    assert nx.utils.graphs_equal(
        Interface.convert_to_nx(Interface.convert_from_nx(karate, **flags, name="x")), karate
    )
    bare = Interface.convert_to_nx(Interface.convert_from_nx(karate, name="x"))
    assert not bare.graph and not bare.nodes[0]


def test_an_undirected_view_takes_the_greater_weight():
    from nx_mixture.graphs.convert import to_network

    view = nx.DiGraph([(0, 1, {"w": 1}), (1, 0, {"w": 5}), (1, 2, {"w": 2})]).to_undirected(
        as_view=True
    )
    assert to_network(view, "w").matrix.toarray().tolist() == [[0, 5, 0], [5, 0, 2], [0, 2, 0]]


@pytest.mark.parametrize("options", [{}, {"attributes": ["club"]}])
def test_an_unknown_backend_is_refused(karate, options):
    with pytest.raises(ImportError, match="'mixtur'"):
        nxm.mixture_communities(karate, backend="mixtur", **options)
