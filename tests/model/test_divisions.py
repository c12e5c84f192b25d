"""The main divisions: their doubt, n_groups="main", and the inside of one."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import xlogy
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

import nx_mixture as nxm
from nx_mixture.analysis import methods
from nx_mixture.analysis.checks.triangles import expected_triangles
from nx_mixture.cli.main import main
from nx_mixture.levels import annealing, dividing
from nx_mixture.model.result import model_of
from nx_mixture.runtime.workers import Team

from .. import planted
from ..helpers import assert_same, assert_sound


@pytest.fixture(scope="module")
def nested():
    A, truths = planted.nested(2000, (4, 4), 24, seed=0)
    return A, truths, nxm.fit(A, seed=0)


@pytest.fixture(scope="module")
def continuum():
    G = nx.random_geometric_graph(600, 0.09, seed=1)
    return G, nxm.fit(G, "finest", seed=0)


@pytest.mark.parametrize("corrected", [True, False])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_cold_search_ends_where_no_move_gains(symmetric, corrected, monkeypatch):
    rng = np.random.default_rng(0)
    table, sizes = rng.integers(0, 60, (12, 12)).astype(float), rng.integers(1, 30, 12)
    table = table + table.T if symmetric else table
    monkeypatch.setattr(annealing, "_TEMPERATURES", np.zeros(30))

    class Exact:
        poisson = staticmethod(lambda means: means)

        def spawn(self, count):
            return [self] * count

        def __getattr__(self, name):
            return getattr(rng, name)

    def likelihood(division):
        members = np.eye(6)[np.r_[division, 3, 4, 5]]
        cells = members.T @ table @ members
        masses = [cells.sum(1), cells.sum(0)] if corrected else [sizes @ members] * 2
        margins = xlogy(cells.sum(1), masses[0]) + xlogy(cells.sum(0), masses[1])
        return xlogy(cells, cells).sum() - margins.sum()

    masses = None if corrected else sizes
    for found in annealing.searches(table[None], 9, masses, np.full((1, 5), 3), Exact(), Team())[0]:
        moves = [np.where(np.arange(9) == g, u, found) for g in range(9) for u in range(3)]
        assert max(map(likelihood, moves)) < likelihood(found) + 0.02


def test_two_of_three_groups_form_a_division_only_if_they_link_alike():
    alike = np.array([[[400.0, 300, 20], [300, 400, 20], [20, 20, 900]]])
    unrelated = np.array([[[9000.0, 30, 30], [30, 200, 1], [30, 1, 200]]])
    assert dividing.Hierarchy([sparse.csr_array(alike[0])], np.ones(3), True).tree.levels == (2, 3)
    assert dividing.Hierarchy([sparse.csr_array(unrelated[0])], np.ones(3), True).tree.levels == (
        3,
    )


def test_a_level_holds_the_doubt_about_its_groups(continuum, tmp_path):
    G, result = continuum
    first, second = (result.coarsen(k) for k in result.levels[:2])
    assert_sound(first)
    into = first.labels[np.unique(result.labels, return_index=True)[1]]
    certain = (result.q @ np.eye(first.n_groups)[into])[range(len(G)), first.labels]
    assert first.confidence.mean() < certain.mean() - 0.03
    np.testing.assert_allclose(first.pi, first.q[~first.no_evidence].mean(0))
    np.testing.assert_allclose(second.coarsen(first.n_groups).q, first.q, atol=1e-12)
    result.save(tmp_path / "a.nxm")
    for again in (nxm.load_result(tmp_path / "a.nxm"), pickle.loads(pickle.dumps(result))):
        assert_same(again.coarsen(first.n_groups), first)


def test_a_coarsening_says_what_it_was_merged_from(nested, tmp_path):
    A, _, result = nested
    assert "16 groups" in repr(result) and "in 4 main divisions" in repr(result)
    result.coarsen(8).coarsen(5).save(tmp_path / "a.nxm")
    coarse = nxm.load_result(tmp_path / "a.nxm")
    assert "merged from 16 groups" in repr(coarse) and "evidence" not in repr(coarse)
    assert "merged from 16 groups, for which the evidence" in nxm.explain(A, coarse).reason
    paragraph = methods.methods(model_of(coarse), None)[0]
    assert "16, was chosen by the evidence. Those were then merged into 5" in paragraph
    again = eval(methods.call(model_of(coarse)), {"nxm": nxm, "G": A})
    np.testing.assert_allclose(again.q, coarse.q, atol=1e-12)


def test_main_is_the_first_level(nested, tmp_path, capsys):
    A, truths, result = nested
    found = nxm.fit(A, "main", seed=0)
    assert_same(found, result.coarsen(4))
    assert found.options["n_groups"] == "main" and adjusted_rand_score(truths[0], found.labels) == 1
    assert nxm.fit(A, init=found, seed=1).labels.tolist() == found.labels.tolist()
    assert len(nxm.mixture_communities(A, "main", seed=0)) == 4
    assert nxm.fit(nx.karate_club_graph(), "main", seed=0).n_groups == 2
    nx.write_edgelist(nx.from_scipy_sparse_array(A), path := tmp_path / "a.txt", data=False)
    assert main(["fit", str(path), "--groups", "main", "--seed", "0"]) == 0
    assert "4 groups of 2,000 nodes" in capsys.readouterr().out


def test_main_keeps_known_groups_apart_and_their_numbers(nested):
    A, (_, fine), _ = nested
    known = {int(np.argmax(fine == r)): number for r, number in ((0, 3), (1, 0), (9, 1))}
    found = nxm.fit(A, "main", known=known, seed=0)
    assert_sound(found)
    assert {node: found.labels[node] for node in known} == known and 4 < found.n_groups < 16


def test_a_sequence_that_churns_suggests_main():
    rng = np.random.default_rng(0)
    steps = []
    for _ in range(5):  # two lasting parties, whose factions are new each time
        groups = np.arange(300) // 150 * 3 + rng.integers(3, size=300)
        chances = (
            0.004 + 0.08 * (groups[:, None] // 3 == groups // 3) + 0.5 * (groups[:, None] == groups)
        )
        steps.append(nx.Graph(np.triu(rng.random((300, 300)) < chances, 1) * 1))
    assert 'n_groups="main"' in repr(nxm.fit_sequence(steps, seed=0))
    lasting = nxm.fit_sequence(steps, "main", seed=0)
    assert repr(lasting) == "<Sequence: 5 steps, 300 nodes, 2 groups; 8 kept>"


@pytest.mark.slow
def test_the_senate_has_two_parties(shared):
    edges = pd.read_csv(shared / "temporal/senate_congresses/edges.csv")
    sequence = nxm.fit_sequence(edges, "main", weight="weight", seed=0)
    assert set(sequence.labels.nunique()) == {2}


def test_the_inside_of_a_division(nested):
    A, _, result = nested
    division = result.coarsen(4).labels
    groups = np.unique(result.labels[division == 2]).tolist()
    whole, inner = nxm.explain(A, result), nxm.explain(A, result, division=2)
    assert inner.groups.index.tolist() == inner.densities.index.tolist() == groups
    assert inner.groups["size"].equals(whole.groups["size"][groups])
    assert inner.densities.equals(whole.densities.loc[groups, groups])
    assert set(inner.signatures["group"]) <= set(groups) and inner.verdict == "community"
    assert f"Group {groups[-1]}: " in str(inner) and "Without evidence" not in str(inner)
    named = {f"group {r}" for r in groups}
    legend = nxm.draw(A, result, division=2, group=groups[1]).get_legend()
    assert {text.get_text() for text in legend.get_texts()} == named
    texts = nxm.draw_group_graph(A, result, division=2).texts
    assert {text.get_text().split("\n")[0] for text in texts} == named | {"other divisions"}
    ax = nxm.draw_adjacency(A, result, division=2)
    assert ax.get_xlim() == (0, np.count_nonzero(division == 2))
    assert {tick.get_text() for tick in ax.get_yticklabels()} == set(map(str, groups))
    with pytest.raises(ValueError, match="division=4.*0 to 3"):
        nxm.explain(A, result, division=4)


def test_every_division_of_an_uneven_tree_can_be_explained(continuum):
    G, result = continuum
    sizes = [nxm.explain(G, result, division=k).groups["size"] for k in range(result.levels[0])]
    assert pd.concat(sizes).sort_index().tolist() == nxm.explain(G, result).groups["size"].tolist()
    flat = nx.ring_of_cliques(3, 8)
    assert "single group" in nxm.explain(flat, nxm.fit(flat, seed=0), division=1).reason


def test_slices_of_a_continuum_get_a_caveat(continuum, nested):
    neighbours = kneighbors_graph(np.random.default_rng(0).random((600, 2)), 15)
    for G, result in (continuum, (neighbours, nxm.fit(neighbours, "finest", seed=0))):
        assert "slices of a continuum" in " ".join(nxm.explain(G, result).notes)
    hubs, cliques = planted.partition(1000, 8, 16, 0.1, 0, tail=2.3)[0], nx.ring_of_cliques(9, 6)
    for G in (nested[0], hubs, cliques):
        assert not nxm.explain(G, nxm.fit(G, seed=0)).notes


def test_expected_triangles_are_the_sum_over_all_triples():
    rng = np.random.default_rng(0)
    degrees, labels = rng.integers(1, 6, 9).astype(float), np.arange(9) % 3
    omega = (half := rng.random((3, 3))) + half.T
    p = np.outer(degrees, degrees) * omega[labels][:, labels] * (1 - np.eye(9))
    links = np.eye(3)[labels].T @ p @ np.eye(3)[labels]
    assert expected_triangles(links, degrees, labels) == pytest.approx(np.trace(p @ p @ p) / 6)


def test_the_threads_do_not_change_the_main_divisions():
    G = nx.random_geometric_graph(500, 0.1, seed=0)
    alone, threaded = (nxm.fit(G, effort="quick", seed=0, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert alone.n_groups < 40 < alone.finest.n_groups  # enough for threads to be used
    np.testing.assert_array_equal(alone.q, threaded.q)
