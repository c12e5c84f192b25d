"""Rules of the search that no planted case shows by itself. See docs/architecture.md."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.inference import bayes
from nx_mixture.inference.posterior import propagation
from nx_mixture.inference.problem.data import Data
from nx_mixture.inference.problem.posing import problem_of
from nx_mixture.inference.search import chain, effort, ladder, starts
from nx_mixture.inference.search.partition import Partition
from nx_mixture.inference.terms.score import Score
from nx_mixture.parameters.membership import leaning, likeliest
from nx_mixture.runtime.workers import Team

from .. import planted
from ..helpers import assert_same


@pytest.fixture
def calls(monkeypatch):
    """Watch a function of a module, and give the list of its arguments at each call."""

    def watch(module, name):
        seen, original = [], getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: seen.append(a) or original(*a))
        return seen

    return watch


def posed(A, directed=False, two_mode=False):
    return problem_of(Data([sparse.csr_array(A, dtype=float)], directed, two_mode), None)


def test_each_hub_starts_in_a_block_of_its_own():
    problem = posed(planted.keystone(0)[0], directed=True)
    labels = starts.with_hubs_apart(problem, np.zeros(108, int), np.random.default_rng(0))
    assert np.bincount(labels)[labels[100:]].tolist() == [1] * 8


def test_one_start_goes_by_the_links_with_hubs():
    A, truth = planted.keystone(0)
    problem, rng = posed(A, directed=True), np.random.default_rng(0)
    settings = bayes.Settings(
        None, "bayes", "both", None, "auto", 1, None, None, 0, "quick", "auto"
    )
    labels = chain._first_labels(problem, settings, "hubs", rng.normal(size=(108, 4)), [], rng)
    assert pd.crosstab(labels[:100], truth[:100]).max(axis=1).sum() >= 90


def test_many_components_start_apart(calls):
    halvings = calls(chain, "_finer")
    assert nxm.fit(nx.caveman_graph(400, 7), effort="quick", seed=0).n_groups == 400
    assert len(halvings) == 1


def test_halving_fills_what_room_is_left(monkeypatch):
    monkeypatch.setattr(chain, "_MOST_CELLS", 160**2)
    assert nxm.fit(nx.ring_of_cliques(140, 8), effort="quick", seed=0).n_groups == 140


@pytest.mark.parametrize(("mixing", "wanders"), [(0.05, False), (0.45, True)])
def test_a_large_network_wanders_only_if_nodes_are_in_doubt(mixing, wanders, calls, monkeypatch):
    monkeypatch.setitem(effort.EFFORTS, "normal", effort.Effort(1e5, (2, 2), (2, 4)))
    rounds = calls(chain, "_round")
    assert nxm.fit(planted.partition(2000, 4, 20, mixing, 0)[0], 4, n_init=1, seed=0).score > 0
    assert bool(rounds) == wanders


@pytest.mark.parametrize(("budget", "embeddings"), [(1e5, 1), (1e9, 2)])
def test_chains_share_an_embedding_if_the_budget_is_short(budget, embeddings, calls, monkeypatch):
    monkeypatch.setitem(effort.EFFORTS, "normal", effort.Effort(budget, (2, 2), (2, 4)))
    made = calls(chain.spectral, "embedding")
    nxm.fit(nx.ring_of_cliques(30, 8), seed=0)
    assert len(made) == embeddings


def test_a_merge_adds_up_the_sums_and_wakes_the_blocks_that_it_changes():
    A, truth = planted.partition(400, 4, 12, 0.2, seed=0, directed=True)
    score, labels = Score(posed(A, directed=True)), np.where(np.arange(400) == 0, 4, truth)
    partition = Partition(score, labels, Team())
    partition.lead[:] = 9
    merged = partition.merged(np.array([[4, 0], [1, 2]]))
    for ours, fresh in zip(merged.statistics[:2], score.count(merged.labels), strict=False):
        np.testing.assert_allclose(ours, fresh, atol=1e-9)
    np.testing.assert_array_equal(merged.lead == 0, np.isin(labels, [1, 2, 4]))


def test_targets_keep_two_blocks_while_the_groups_differ():
    A = np.random.default_rng(0).random((40, 40)) < 0.3
    partition = Partition(Score(posed(A, True, True)), np.arange(80) // 20, Team())
    assert ladder.descend(partition, [2], patience=0)[2].labels.max() == 3


def test_a_symmetric_directed_graph_is_read_as_undirected():
    G = nx.karate_club_graph()
    assert nxm.fit(G.to_directed(), seed=0).score == nxm.fit(G, seed=0).score


def test_a_split_without_evidence_is_not_blurred_by_sampling():
    result = nxm.fit(nx.gnm_random_graph(200, 800, seed=0), 2, degree_corrected=True, seed=0)
    assert result.score < 0 and result.n_iter <= 3


def test_the_selection_of_many_groups_only_shows_the_peak():
    few, many = (nxm.fit(nx.ring_of_cliques(c, 8), seed=0) for c in (20, 80))
    assert 2 in few.selection and sorted(many.selection)[1] > 30 and many.selection[1] == 0


def test_groups_that_account_for_the_degrees_spare_the_second_search(calls):
    labels = np.arange(480) // 80
    chances = np.where(labels[:, None] == labels, np.where(labels % 2, 0.45, 0.2), 0.005)
    G = nx.Graph(np.triu(np.random.default_rng(0).random((480, 480)) < chances, 1) * 1)
    searches = calls(bayes, "search")
    assert_same(nxm.fit(G, seed=0), nxm.fit(G, degree_corrected=True, seed=0))
    assert len(searches) == 2


def test_beliefs_whose_pairs_and_nodes_disagree_have_not_converged(monkeypatch):
    A, truth = planted.partition(400, 2, 8, 0.1, seed=0)
    score, expected = Score(posed(A)), propagation._expected
    arguments = (
        score,
        propagation.Pairs(score),
        truth[score.problem.rows].astype(np.int32),
        99,
        1e-3,
    )
    assert propagation.propagate(*arguments, Team()).converged

    def with_links_astray(*given):
        statistics = expected(*given)
        statistics.table(0, 0)[0, 0] *= 1.1
        return statistics

    monkeypatch.setattr(propagation, "_expected", with_links_astray)
    assert not propagation.propagate(*arguments, Team()).converged


def test_a_tied_label_survives_new_numbers():
    q = leaning(sparse.csr_array([[0.5, 0.5], [0.2, 0.8]]), np.array([0, 1]))
    assert likeliest(q[:, [1, 0]].sorted_indices()).tolist() == [1, 0]
    np.testing.assert_allclose(q.toarray(), [[0.5, 0.5], [0.2, 0.8]], atol=1e-3)
