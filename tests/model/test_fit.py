import copy
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import logsumexp, xlogy

import nx_mixture as nxm

from .. import planted
from ..helpers import assert_same, assert_sound

methods = pytest.mark.parametrize("method", ["bayes", "ml"])


def with_weights(values):
    G = nx.karate_club_graph()
    nx.set_edge_attributes(G, dict(zip(G.edges, np.resize(values, 78), strict=True)), "w")
    return G


ODD = {
    "isolated nodes": (lambda: nx.disjoint_union(nx.karate_club_graph(), nx.empty_graph(9)), 2),
    "sinks": (lambda: nx.gn_graph(60, seed=0), 3),
    "many components": (lambda: nx.Graph((2 * k, 2 * k + 1) for k in range(200)), 3),
    "a huge hub": (lambda: nx.star_graph(100_000), 2),
    "one group": (nx.karate_club_graph, 1),
    "too many groups": (lambda: nx.complete_graph(12), 7),
    "a group per node": (nx.karate_club_graph, 34),
    "one edge": (lambda: nx.DiGraph([(0, 1)]), 2),
    "one loop": (lambda: nx.Graph([(0, 0)]), "auto"),
    "mixed ids": (lambda: nx.cycle_graph([1, "1", (1,), 2.5, frozenset("a")]), 2),
    "extreme weights": (lambda: with_weights(np.geomspace(1e-9, 1e12, 22)), 2),
    "zero weights": (lambda: with_weights([0, 1, 0, 2]), "auto"),
}


@methods
@pytest.mark.parametrize("name", ODD)
def test_odd_graphs(name, method):
    make, c = ODD[name]
    G = make()
    result = nxm.fit(G, c, method=method, weight="w" if "weights" in name else None, seed=0)
    assert_sound(result)
    assert result.nodes == list(G) and nx.community.is_partition(G, result.communities())
    assert (result.q[result.no_evidence] == result.pi).all()
    assert len(result.to_frame()) == len(G)


@pytest.mark.filterwarnings("ignore::nx_mixture.ConvergenceWarning", "ignore:.*as counts")
@given(
    st.lists(
        st.tuples(st.integers(0, 9), st.integers(0, 9), st.sampled_from([1, 1, 3, 1e-9, 1e12])),
        min_size=1,
    ),
    st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    st.sampled_from([1, 2, 3, 10, "auto", [1, 4]]),
    st.fixed_dictionaries(
        {
            "method": st.sampled_from(["bayes", "ml"]),
            "direction": st.sampled_from(["out", "in", "both"]),
            "init": st.sampled_from(["auto", "random"]),
            "weight": st.sampled_from([None, "weight"]),
            "known": st.sampled_from([None, {0: 0}]),
        }
    ),
)
@pytest.mark.slow
def test_any_small_graph_can_be_fitted_and_explained(edges, kind, c, options):
    G = nx.empty_graph(10, kind)
    G.add_weighted_edges_from(edges)
    before = copy.deepcopy(G)
    result = nxm.fit(G, c, seed=0, **options)
    assert_sound(result)
    text = str(nxm.explain(G, result))
    if text.startswith("The edges have weights"):  # as does this one, if nothing was found
        assert options["weight"] is None and "Verdict: no structure" in text
        text = text.partition("may find groups.")[2].lstrip()
    if "are in no group" in repr(result):  # that warning comes first
        text = text.partition("too.\n")[2]
    assert text.startswith("Verdict")
    assert nx.utils.graphs_equal(G, before)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"n_groups": 0}, ValueError, "n_groups=0"),
        ({"n_groups": 2.5}, ValueError, "n_groups=2.5"),
        ({"n_groups": 35}, ValueError, "n_groups=35 exceeds the graph's 34"),
        ({"n_groups": [2, 99]}, ValueError, "n_groups=99"),
        ({"n_groups": []}, ValueError, "no candidates"),
        ({"n_groups": "two"}, ValueError, "'two'"),
        ({"n_groups": True}, TypeError, "n_groups=True"),
        ({"n_groups": None}, TypeError, "n_groups=None"),
        ({"method": "em"}, ValueError, "'em'.*'bayes', 'ml'"),
        ({"direction": "all"}, ValueError, "'all'.*'both'"),
        ({"init": "svd"}, ValueError, "'svd'"),
        ({"n_init": 0}, ValueError, "n_init=0"),
        ({"n_init": "many"}, ValueError, "'many'"),
        ({"max_iter": 0}, ValueError, "max_iter=0"),
        ({"tol": float("nan")}, ValueError, "tol=nan"),
        ({"seed": "x"}, TypeError, "seed='x'"),
        ({"seed": -1}, ValueError, "seed=-1"),
        ({"n_jobs": 0}, ValueError, "n_jobs=0"),
        ({"progress": "yes"}, TypeError, "'yes'"),
        ({"prefix": ""}, ValueError, "prefix"),
        ({"known": {"0": 1}}, ValueError, "lacks: '0'"),
        ({"known": {0: 2}, "n_groups": 2}, ValueError, "numbered 0 to 1"),
        ({"known": {0: "a"}}, TypeError, r"known\[0\]='a'"),
        ({"known": [0]}, TypeError, "not a dict"),
    ],
)
def test_bad_options_leave_the_graph_as_it_was(karate, options, error, words):
    with pytest.raises(error, match=words):
        nxm.annotate(karate, **options)
    assert nx.utils.graphs_equal(karate, nx.karate_club_graph())


@pytest.mark.parametrize(
    "make",
    [
        int,
        np.int64,
        np.random.default_rng,
        np.random.RandomState,
        random.Random,
        np.random.SeedSequence,
    ],
)
def test_every_kind_of_seed_repeats(make):
    G = nx.gnm_random_graph(50, 150, seed=0)
    first = nxm.fit(G, 3, method="ml", init="random", n_init=1, seed=make(3))
    assert_same(first, nxm.fit(G, 3, method="ml", init="random", n_init=1, seed=make(3)))
    other = nxm.fit(G, 3, method="ml", init="random", n_init=1, seed=make(4))
    assert other.log_likelihood != first.log_likelihood


def test_the_options_repeat_an_unseeded_run(keystone):
    result = nxm.fit(keystone, [3, 5], known={0: 1})
    assert_same(result, nxm.fit(keystone, **result.options))


@methods
def test_running_out_of_iterations_warns(karate, method):
    with pytest.warns(nxm.ConvergenceWarning, match="max_iter"):
        result = nxm.fit(karate, 2, method=method, max_iter=1, seed=0)
    assert not result.converged and result.n_iter == 1


@methods
def test_groups_are_numbered_largest_first(method):
    A, _ = planted.partition(600, 3, 20, 0.1, seed=0, shares=[2, 3, 4])
    assert np.bincount(nxm.fit(A, 3, method=method, seed=0).labels).tolist() == pytest.approx(
        [267, 200, 133], abs=3
    )


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_log_likelihood_is_that_of_pi_and_theta(keystone, direction):
    result, A = nxm.fit(keystone, 4, direction=direction, seed=0), nx.to_numpy_array(keystone)
    out, into = (
        xlogy(M[:, None], t).sum(2) for M, t in ((A, result.theta), (A.T, result.theta_in))
    )
    field = {"out": out, "in": into, "both": out + into}[direction] + np.log(result.pi)
    assert result.log_likelihood == pytest.approx(logsumexp(field, axis=1).sum())


def test_direction_has_no_effect_when_undirected(karate):
    assert_same(nxm.fit(karate, 2, seed=0), nxm.fit(karate, 2, direction="both", seed=0))


@methods
def test_rectangular_matrix(method):
    rng, truth = np.random.default_rng(0), np.arange(150) % 3
    A = sparse.csr_array(
        rng.random((150, 60)) < np.where(truth[:, None] == np.arange(60) % 3, 0.5, 0.05)
    )
    result = nxm.fit(A, method=method, seed=0)
    assert_sound(result)
    assert result.theta.shape == (3, 60) and result.theta_in is None
    assert planted.accuracy(truth, result.labels) > 0.98
    assert result.predict({"new": [0, 3, 6]}).argmax() == result.labels[0]
    assert result.link_scores([(149, 59)]) > result.link_scores([(149, 58)])
    with pytest.raises(ValueError, match="transpose"):
        nxm.fit(A, 3, direction="in")


@methods
@pytest.mark.parametrize("n_groups", [4, "auto"])
def test_known_groups_keep_their_numbers(keystone, method, n_groups):
    known = {0: 2, 25: 0, 50: 3, 75: 1, 100: 1}
    result = nxm.fit(keystone, n_groups, known=known, method=method, direction="out", seed=0)
    assert all(result.q[node, group] == 1 for node, group in known.items())
    assert (result.labels[:100] == np.repeat([2, 0, 3, 1], 25)).mean() >= 0.95


@pytest.mark.parametrize("seed", range(8))
def test_one_known_node_per_group_numbers_the_whole_group(keystone, seed):
    result = nxm.fit(keystone, known={0: 2, 25: 0, 50: 3, 75: 1}, seed=seed)
    assert result.labels[:100].tolist() == np.repeat([2, 0, 3, 1], 25).tolist()
    assert result.n_groups == 8  # with the four pairs of keystones


def test_known_groups_help_where_the_links_are_not_enough():
    A, truth = planted.partition(3000, 2, 6, 0.32, seed=0)
    told = nxm.fit(A, 2, known=dict(enumerate(truth[:300])), seed=0)
    alone = planted.accuracy(truth[300:], nxm.fit(A, 2, seed=0).labels[300:])
    assert (told.labels == truth)[300:].mean() > alone + 0.04


@methods
@pytest.mark.parametrize("twins", [False, True])
def test_group_numbers_stay_put_as_the_graph_changes(keystone, method, twins):
    earlier = nxm.fit(keystone, 4, seed=0)
    keystone.remove_nodes_from(np.flatnonzero(earlier.labels[:100] == 0)[:15].tolist())
    twin = int(np.flatnonzero(earlier.labels == 3)[0])
    for k in range(10):
        model = twin if twins else twin + k
        keystone.add_edges_from((f"new {k}", v) for v in list(keystone[model]))
    later = nxm.fit(keystone, init=earlier, method=method, seed=1).to_frame()["group"]
    stayed = [v for v in range(100) if v in keystone]
    assert later[stayed].tolist() == earlier.labels[stayed].tolist() and later["new 0"] == 3


def test_an_unsuitable_earlier_result(karate):
    earlier = nxm.fit(karate, 2)
    with pytest.raises(ValueError, match="shares no node"):
        nxm.fit(nx.relabel_nodes(karate, str), init=earlier)
