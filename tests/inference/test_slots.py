"""Many blocks: the cells with links in slots, against full tables and the written score."""

from contextlib import contextmanager
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nx_mixture as nxm
from nx_mixture.inference.problem.data import Data
from nx_mixture.inference.problem.problem import pose
from nx_mixture.inference.search.partition import Partition
from nx_mixture.inference.terms import cells, empty_cells, links
from nx_mixture.inference.terms.score import Score
from nx_mixture.runtime import memory
from nx_mixture.runtime.workers import Team

from .. import planted
from .test_score import KINDS, random_partition, written_out


@contextmanager
def only_cells_with_links(in_classes=False):
    """As if the blocks were thousands. Unless `in_classes`, each has a class of its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_SMALL_TABLE", 0)
        patch.setattr(cells, "_CELLS_PER_LINK_END", 0)
        if not in_classes:
            for module in (empty_cells, links):
                patch.setattr(module, "classes_of", lambda near, far: each_alone(far))
        yield


def each_alone(far):
    return np.arange(far.shape[1]), np.ones(far.shape[1], int), far


def sparse_partition(seed, kind, weighted):
    return random_partition(seed, kind, weighted, n=60, c=20, densest=0.04)


slotted = given(st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans())


@slotted
def test_slots_give_the_score_and_the_merges_of_full_tables(seed, kind, weighted):
    full = sparse_partition(seed, kind, weighted)
    with only_cells_with_links():
        partition = Partition(full.score, full.labels, Team())
        assert (partition.statistics.slots.far >= 0).sum() < len(
            full.statistics.opposite
        ) * full.c**2
        assert partition.evaluate() == pytest.approx(full.evaluate(), abs=5e-3)
        pairs, gains = partition.merge_gains()
        slopes = full.score.potentials(partition.statistics, partition.priors).totals
    np.testing.assert_allclose(
        slopes, full.score.potentials(full.statistics, full.priors).totals, rtol=1e-3, atol=1e-3
    )
    before = written_out(full.problem, full.labels, full.priors)
    for pair, gain in zip(pairs[::15], gains[::15], strict=True):
        after = written_out(full.problem, full.merged(pair[None]).labels, full.priors)
        assert gain == pytest.approx(after - before, abs=5e-3)


@slotted
def test_moves_keep_the_sums_in_their_slots(seed, kind, weighted):
    with only_cells_with_links():
        partition = sparse_partition(seed, kind, weighted)
        before = partition.labels.copy()
        partition.move(6, np.random.default_rng(seed))
    kept, fresh = partition.statistics, partition.score.count(partition.labels)
    assume(fresh.c == kept.c and (partition.labels != before).any())
    for view, channel in product(range(len(kept.opposite)), range(len(kept.cells))):
        layout, table = kept.layout(view), np.zeros((kept.c, kept.c))
        np.add.at(table, (layout.near, layout.far), kept.table(channel, view))
        np.testing.assert_allclose(table, fresh.table(channel, view), atol=1e-6)
    vacant = np.add.reduceat(kept.slots.far == cells.VACANT, kept.slots.starts[:-1])
    assert (vacant == kept.slots.spare + 1).all() and kept.slots.spare.min() >= 0


@pytest.mark.parametrize("directed", [False, True])
def test_classes_of_size_cost_the_score_less_than_a_nat(directed):
    A, truth = planted.partition(6000, 300, 8, 0.1, seed=0, directed=directed, tail=2.5)
    score = Score(pose(Data([A], directed)))
    labels = truth[score.problem.rows].astype(np.int32)
    exact = score.evaluate(score.count(labels))[0]
    with only_cells_with_links(in_classes=True):
        statistics = score.count(labels)
        assert statistics.cells.shape[1] < len(statistics.opposite) * 300**2 / 2
        assert score.evaluate(statistics)[0] == pytest.approx(exact, abs=1)


def test_a_node_waits_while_its_new_cells_have_no_slots():
    with only_cells_with_links():
        partition = sparse_partition(0, "undirected", False)
        slots = partition.statistics.slots
        slots.spare[:] = 0
        before = slots.far.copy()
        partition.move(20, np.random.default_rng(0))
    np.testing.assert_array_equal(slots.far, before)


def test_thousands_of_groups_are_found():
    result = nxm.fit(nx.caveman_graph(3500, 6), seed=0)
    assert 3490 < result.n_groups <= 3500 and result.levels == (result.n_groups,)
    assert (np.ptp(result.labels.reshape(-1, 6), axis=1) == 0).all()


@pytest.mark.xfail(strict=True, reason="splitting stops once it adds few blocks: 3,498 and 3,473")
@pytest.mark.slow
@pytest.mark.parametrize("make", [nx.caveman_graph, nx.ring_of_cliques])
def test_every_one_of_thousands_of_cliques_is_found(make):
    assert nxm.fit(make(3500, 6), seed=0).n_groups == 3500


@pytest.mark.parametrize("asked", ["levels", "theta"])
def test_tables_between_thousands_of_groups_are_refused_without_room(asked, monkeypatch):
    result = nxm.fit(nx.ring_of_cliques(1500, 6), effort="quick", seed=0)
    monkeypatch.setattr(memory, "available", lambda: 2**26)
    with pytest.raises(MemoryError, match=f"between {result.n_groups:,} groups needs about"):
        getattr(result, asked)


def test_slots_find_the_groups_of_any_pattern():
    A, truth = planted.paired(3000, 40, 16, 0.1, seed=0)
    with only_cells_with_links(in_classes=True):
        result = nxm.fit(A, "finest", seed=0)
    assert result.n_groups == 40 and planted.accuracy(truth, result.labels) > 0.99
