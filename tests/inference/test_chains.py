"""Chains, their pool, and the effort that they are given."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score

import nx_mixture as nxm
from nx_mixture.inference import driver
from nx_mixture.inference.posterior import pooling
from nx_mixture.inference.posterior.sampling import Posterior
from nx_mixture.inference.search.descent import Candidate
from nx_mixture.inference.search.partition import Partition
from nx_mixture.parameters.membership import leaning, likeliest
from nx_mixture.parameters.numbering import matching, overlaps

from ..helpers import assert_same


@pytest.fixture
def chains(monkeypatch):
    """The starts of the chains that have run."""
    starts, run = [], driver._chain
    monkeypatch.setattr(driver, "_chain", lambda *task: starts.append(task[1]) or run(*task))
    return starts


def geometric():
    """Points in a square have many divisions that are about as good."""
    return nx.random_geometric_graph(300, 0.12, seed=0)


@pytest.mark.parametrize(
    ("make", "c"), [(nx.caveman_graph, 30), (nx.caveman_graph, 100), (nx.ring_of_cliques, 300)]
)
def test_every_clique_is_a_group(make, c):
    result = nxm.fit(make(c, 5), seed=0)
    assert result.n_groups == c and ami(np.arange(5 * c) // 5, result.labels) == pytest.approx(1)


def test_a_quick_search_goes_on_halving_while_that_pays():
    assert nxm.fit(nx.caveman_graph(100, 5), seed=0, effort="quick").n_groups == 100
    assert nxm.fit(nx.ring_of_cliques(100, 6), seed=0, effort="quick").n_groups == 100


@pytest.mark.parametrize(
    ("options", "count"), [({"effort": "quick"}, 1), ({"n_init": 3}, 3), ({}, 8)]
)
def test_effort_and_n_init_set_the_chains(chains, options, count):
    result = nxm.fit(geometric(), seed=0, **options)
    assert len(chains) == count and ("effort" in result.options) == ("effort" in options)
    assert_same(result, nxm.fit(geometric(), **result.options))


def test_rounds_raise_the_score_and_the_pool_steadies_the_groups():
    quick, single, pooled = (
        [nxm.fit(geometric(), "finest", seed=seed, **options) for seed in range(4)]
        for options in ({"effort": "quick"}, {"n_init": 1}, {})
    )

    def steadiness(fits):
        return np.mean(
            [adjusted_rand_score(a.labels, b.labels) for a, b in zip(fits, fits[1:], strict=False)]
        )

    assert np.mean([fit.score for fit in single]) > np.mean([fit.score for fit in quick]) + 10
    assert 1 - steadiness(pooled) < 0.75 * (1 - steadiness(single))
    kept = [nxm.compare_fits(pooled[0], fit).moved for fit in single[1:]]
    assert pooled[0].confidence.mean() == pytest.approx(
        1 - np.mean(list(map(len, kept))) / 300, abs=0.07
    )


def test_the_selection_is_one_curve_around_its_peak():
    result = nxm.fit(geometric(), "finest", seed=0)
    counts, scores = np.array(list(result.selection.items())).T
    peak = scores.argmax()
    assert counts[peak] == result.n_groups and scores[peak] == result.score
    assert (np.diff(scores[: peak + 1]) > 0).all() and scores[0] == 0


def test_pooling_matches_blocks_and_keeps_every_probability():
    a, b = (
        sparse.csr_array(np.eye(c)[x])
        for c, x in ((2, [0, 0, 0, 1, 1, 1]), (3, [2, 2, 0, 0, 0, 1]))
    )
    np.testing.assert_allclose(pooling.pooled([a, a, b], a).toarray()[:, 0], [1, 1, 2 / 3, 0, 0, 0])
    x, y = np.random.default_rng(0).integers(4, size=(2, 50))
    assert pooling.agreement(overlaps(x, y, (4, 4))) == pytest.approx(adjusted_rand_score(x, y))


def chain_with(labels, score):
    labels = np.array(labels)
    c = labels.max() + 1
    best = Candidate(labels, score, np.zeros(c, bool))
    return Posterior(sparse.csr_array(np.eye(c)[labels]), 2, True, best, {c: score})


def test_a_chain_that_missed_the_structure_is_left_out():
    best, worse = chain_with([0, 0, 1, 1], 100), chain_with([0, 1, 0, 1], 40)
    assert [chain.best.score for chain in pooling.rivals([worse, best], slice(4))] == [100]


GIANT = np.repeat([0, 1, 2], [960, 20, 20])


def test_a_chain_that_merged_two_small_groups_is_left_out():
    elsewhere = np.where(np.arange(1000) < 400, 3, GIANT)
    chains = [
        chain_with(x, y)
        for x, y in ((GIANT, 2000), (np.minimum(GIANT, 1), 1900), (elsewhere, 1901))
    ]
    assert [chain.best.score for chain in pooling.rivals(chains, slice(None))] == [2000, 1901]


def test_a_count_that_was_told_stays_and_one_that_was_chosen_is_chosen_again():
    R = nx.ring_of_cliques(6, 8)
    assert nxm.fit(R, init=nxm.fit(R, 2, seed=0), seed=0).n_groups == 2
    assert nxm.fit(R, init=nxm.fit(nx.ring_of_cliques(4, 8), seed=0), seed=0).n_groups == 6


@pytest.mark.parametrize("numbers", [(1, 2, 3), (10, 20, 30)])
@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_known_numbers_may_have_gaps(numbers, method):
    known = dict(zip((0, 10, 20), numbers, strict=True))
    result = nxm.fit(nx.ring_of_cliques(3, 10), known=known, method=method, seed=0)
    assert result.labels.tolist() == np.repeat(numbers, 10).tolist()
    assert "3 groups of 30" in repr(result)


@pytest.mark.parametrize("direction", ["out", "in"])
def test_a_low_count_keeps_its_evidence_in_one_direction(direction):
    G = nx.planted_partition_graph(20, 15, 0.5, 0.002, seed=0, directed=True)
    one, both = (nxm.fit(G, 2, direction=way, seed=0).score for way in (direction, "both"))
    assert both > 100 and one > both / 2


def test_a_tied_label_survives_new_numbers():
    q = leaning(sparse.csr_array([[0.5, 0.5], [0.2, 0.8]]), np.array([0, 1]))
    assert likeliest(q[:, [1, 0]].sorted_indices()).tolist() == [1, 0]
    np.testing.assert_allclose(q.toarray(), [[0.5, 0.5], [0.2, 0.8]], atol=1e-3)


def test_a_told_count_is_quick_on_a_graph_of_fragments(monkeypatch):
    steps, merged = [], Partition.merged
    monkeypatch.setattr(Partition, "merged", lambda *a: steps.append(1) or merged(*a))
    G = nx.fast_gnp_random_graph(20_000, 0.4 / 20_000, seed=1)
    assert nxm.fit(G, 8, effort="quick", seed=0).n_groups == 8 and len(steps) < 100


def test_one_huge_weight_does_not_stop_the_overlap():
    G = nx.ring_of_cliques(3, 8)
    G[0][1]["weight"] = 1e18
    assert np.isfinite(nxm.fit(G, method="overlap", seed=1).q).all()


@given(st.integers(0, 10**6))
def test_the_matching_shares_as_many_nodes_as_any(seed):
    rng = np.random.default_rng(seed)
    table = rng.poisson(rng.uniform(0.1, 3), rng.integers(1, 9, 2))
    rows, columns = matching(sparse.csr_array(table))
    assert len(set(rows)) == len(set(columns)) == len(rows) and table[rows, columns].all()
    assert table[rows, columns].sum() == table[linear_sum_assignment(table, maximize=True)].sum()
