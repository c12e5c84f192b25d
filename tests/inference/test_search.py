"""Planted structure, the number of groups, weights and the score."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_mixture as nxm

from .. import networks, planted
from ..benchmarks.quality import COUNTS, HARD
from ..helpers import assert_same, assert_sound


@pytest.mark.parametrize(("name", "least"), list(zip(HARD, (0.80, 0.91, 0.88), strict=True)))
def test_hard_graphs_are_solved_and_calibrated(name, least):
    A, truth = HARD[name](0)
    result = nxm.fit(A, truth.max() + 1, seed=0)
    right = planted.accuracy(truth, result.labels)
    assert right >= least
    assert result.confidence.mean() == pytest.approx(right, abs=0.03)


FAINT = pytest.mark.xfail(strict=True, reason="the score ranks a faint group of 4% below its merge")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[FAINT] * name.endswith("faint")) for name in COUNTS]
)
def test_automatic_count(name):
    A, truth = COUNTS[name](1)
    assert len(set(nxm.fit(A, "finest", seed=1).labels[truth >= 0])) == truth.max() + 1


@pytest.mark.parametrize("n_groups", ["auto", [4, 5]])
def test_a_group_without_members_does_not_win_by_rounding(n_groups):
    result = nxm.fit(planted.mixed(100_000, 12, 0.3, seed=1)[0], n_groups, seed=1)
    assert result.n_groups == 4 == max(result.selection, key=result.selection.get)


def test_one_pass_scores_many_counts():
    result = nxm.fit(planted.partition(3000, 30, 16, 0.2, seed=0)[0], seed=0)
    assert result.n_groups == 30 == max(result.selection, key=result.selection.get)
    assert {1, 2, 3, 4} < set(result.selection) and max(result.selection) > 60


@pytest.mark.parametrize(("name", "counts"), [("adjnoun", {2}), ("football", {10, 11, 12})])
def test_automatic_count_on_real_networks(shared, name, counts):
    assert {nxm.fit(networks.load(name)[0], seed=s).n_groups for s in range(5)} <= counts


def test_automatic_count_on_karate(karate):
    assert {nxm.fit(karate, seed=s).n_groups for s in range(10)} <= {2, 3, 4}


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_candidates_are_all_scored(keystone, method):
    result = nxm.fit(keystone, (c for c in [6, 1, 4, 2]), method=method, seed=0)
    assert list(result.selection) == [1, 2, 4, 6] and "evidence" in result.selection.criterion
    assert result.n_groups == 4 == max(result.selection, key=result.selection.get)
    assert nxm.fit(keystone, 4, method=method, seed=0).selection is None


def test_score_follows_the_exact_evidence():
    # For two far-apart groups it is about the gain in likelihood less the cost of the labels.
    A, truth = planted.partition(2000, 2, 20, 0.02, seed=0)
    links = np.eye(2)[truth].T @ A @ np.eye(2)[truth]
    gain = (links * np.log(links * links.sum() / np.outer(links.sum(0), links.sum(0)))).sum() / 2
    assert nxm.fit(A, 2, seed=0).score == pytest.approx(gain - 2000 * np.log(2), rel=0.02)


@pytest.mark.parametrize("count", [30, 150, 1500])
@pytest.mark.parametrize("n_groups", [3, "auto"])
@pytest.mark.parametrize("directed", [False, True])
def test_small_components_do_not_take_a_group(count, n_groups, directed):
    A, truth = planted.partition(600, 3, 12, 0.2, seed=0, directed=directed)
    shapes = [nx.to_scipy_sparse_array(G) for G in map(nx.complete_graph, (2, 3, 5))]
    result = nxm.fit(sparse.block_diag([A, *shapes * (count // 3)]), n_groups, seed=0)
    assert_sound(result)
    assert result.n_groups == 3 and planted.accuracy(truth, result.labels[:600]) > 0.95


def test_a_few_small_components_may_be_groups():
    G = nx.disjoint_union_all([nx.gnm_random_graph(200, 1000, seed=0), *[nx.complete_graph(9)] * 2])
    assert sorted(map(len, nxm.mixture_communities(G, 3, seed=0))) == [9, 9, 200]


def test_core_and_periphery():
    A, truth = planted.core_periphery(1000, 8, seed=0)
    assert planted.accuracy(truth, nxm.fit(A, seed=0).labels) > 0.97


def weighted(A, truth, draw):
    upper = sparse.triu(sparse.coo_array(A)).tocoo()
    upper.data = draw(truth[upper.row] == truth[upper.col])
    return (upper + upper.T).tocsr()


def test_weights_alone_can_reveal_groups():
    truth, rng = np.arange(90) % 3, np.random.default_rng(0)
    A = weighted(
        1 - np.eye(90), truth, lambda inside: 1 + 0.3 * inside + 0.6 * rng.random(len(inside))
    )
    result = nxm.fit(A, seed=0)
    assert result.n_groups == 3 and planted.accuracy(truth, result.labels) == 1


@pytest.mark.parametrize("seed", range(3))
def test_random_weights_on_a_complete_graph_are_no_structure(seed):
    rng = np.random.default_rng(seed)
    A = weighted(1 - np.eye(90), np.zeros(90), lambda inside: rng.random(len(inside)))
    assert nxm.fit(A, seed=seed).n_groups == 1


def test_a_few_huge_weights_do_not_swamp_the_rest():
    (A, truth), rng = planted.partition(900, 3, 14, 0.25, seed=0), np.random.default_rng(0)
    A = weighted(
        A, truth, lambda inside: np.where(~inside & (rng.random(len(inside)) < 0.04), 1e12, 1)
    )
    assert planted.accuracy(truth, nxm.fit(A, 3, seed=0).labels) > 0.95


@pytest.mark.parametrize("unit", [1e-9, 1 / 3, 7, 1e12])
@pytest.mark.slow
def test_the_unit_of_the_weights_changes_nothing(karate, unit):
    for A in (nx.to_numpy_array(karate), nx.to_numpy_array(karate, weight=None)):
        assert_same(nxm.fit(A, seed=0), nxm.fit(A * unit, seed=0))
