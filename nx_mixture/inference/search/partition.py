"""Hard labels with their statistics, and the steps that change them: moves and merges."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...runtime.arrays import LANES, Array, padded
from ...runtime.workers import Team
from ..terms.cells import VACANT
from ..terms.score import Score
from ..terms.statistics import SIZE, Mover, Statistics
from . import moves

_PARTNERS = 4  # the likeliest blocks, with which each block is tried for a merge
_SETTLED = 0.002  # the share of nodes still moving at which more sweeps gain next to nothing
# Nats by which the potentials may misjudge a node. They are stale, and count its own links.
_MARGIN = 0.5  # for each node, and for each of its links
_SMALL = 30_000  # link ends, at which a few moves sway the potentials by one nat more
_SLIGHT = 0.05  # of a block's size, that can join it without waking its members
_TELLING = 16  # cells of a row, by which blocks are ranked if the tables are not full
_NO_CELLS = np.empty((0, _TELLING), np.int64)
_NO_DRAWS = np.empty((0, 2), np.float32)


def without_gaps(labels: Array) -> Array:
    """The same blocks in the same order, numbered from 0."""
    return np.asarray((np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels])


def _telling_cells(s: Statistics, slopes: Statistics) -> Array:
    """For each row, the slots whose links are worth most in all, and -1 if it has too few."""
    assert s.slots is not None
    places = np.flatnonzero(s.slots.far != VACANT)
    rows = np.repeat(np.arange(len(s.slots.spare)), np.diff(s.slots.starts))[places]
    # One sort orders the rows and each row's cells, as the second key spans less than 1.
    worth = np.arcsinh((s.cells[:, places] * slopes.cells[:, places]).sum(0))
    order = np.argsort(rows - worth / (2 * abs(worth).max() + 1), kind="stable")
    firsts = np.searchsorted(rows, np.arange(len(s.slots.spare)))
    ranks = np.arange(len(rows)) - firsts[rows]
    kept = ranks < _TELLING
    table = np.full((len(firsts), _TELLING), -1)
    table[rows[kept], ranks[kept]] = places[order[kept]]
    return table


class Partition:
    """The blocks of the nodes in a problem. Those of the first node set come first.

    Moves keep the `priors` as they are, and `evaluate` learns them afresh. No node that is
    `held` moves, and none with a large `lead` is visited; see `moves.Nodes`.
    """

    def __init__(
        self, score: Score, labels: Array, team: Team, priors: tuple[Any, ...] | None = None
    ) -> None:
        self.score, self.problem, self.team = score, score.problem, team
        self.held = self.problem.known >= 0
        self.lead = np.zeros(self.problem.n, np.float32)
        self.labels = without_gaps(labels)
        self._has_moved = False
        self.statistics = score.count(self.labels)
        self.priors = priors or score.evaluate(self.statistics)[1]

    @property
    def c(self) -> int:
        """The number of blocks."""
        return self.statistics.c

    @property
    def sizes(self) -> Array:
        """The (c,) number of nodes in each block."""
        return self.statistics.totals[SIZE, : self.c]

    @property
    def counts(self) -> list[int]:
        """The number of blocks in each node set."""
        return [int(np.ptp(self.labels[nodes])) + 1 for nodes in self.problem.sets]

    @property
    def pinned(self) -> Array:
        """Whether each block holds a known group."""
        return np.bincount(self.labels[self.problem.known >= 0], minlength=self.c) > 0

    def evaluate(self) -> float:
        """Drop the empty blocks, learn the priors, and return the score."""
        if not self.sizes.all():
            vars(self).update(vars(self.merged(np.empty((0, 2), int))))
        elif self.statistics.slots is not None and self._has_moved:
            # Moves leave slots to cells without links, which would then not count by their class.
            self.statistics = self.score.count(self.labels)
        self._has_moved = False
        value, self.priors = self.score.evaluate(self.statistics)
        return value

    def _arguments(self) -> tuple[Any, ...]:
        """What both kernels take last."""
        s, width = self.statistics, padded(self.c)
        views, totals = len(s.opposite), len(s.totals)
        rows = self.score.channels * views
        mover = Mover(
            np.zeros((rows, width)),
            np.zeros(rows),
            np.zeros(totals),
            np.zeros((views + 1, max(width, totals) + 1), np.uint32),
            np.zeros(views + 1, np.int64),
            np.zeros((5, 3 * width + 2 * totals + LANES), np.float32),
        )
        slopes = self.score.potentials(s, self.priors)
        # The kernel takes several vectors at a time, so it may read past the last row.
        parts = slopes.cells.ravel(), slopes.totals.ravel(), np.zeros(moves.AT_ONCE, np.float32)
        ranking = moves.Ranking(
            np.concatenate(parts)[None],
            _NO_CELLS if s.slots is None else _telling_cells(s, slopes),
            np.arange(self.c),
            np.zeros((1, width + moves.AT_ONCE), np.float32),
            np.zeros(rows * self.c + totals + 1, np.int64),
            np.zeros(rows * self.c + totals + 1, np.float32),
        )
        return s, self.priors, ranking, mover

    def sweeps(
        self, rng: np.random.Generator | None, may_empty: bool, margin: float = _MARGIN
    ) -> Iterator[tuple[moves.Nodes, int, float]]:
        """Sweep again and again, and yield the nodes, the number of moves, and their gain.

        With `rng` the moves are sampled from the posterior, and without they are greedy.
        """
        n, arguments = self.problem.n, (self.score.graph, *self._arguments())
        sway = _SMALL / self.problem.links.size
        self.lead -= sway
        nodes = moves.Nodes(
            self.labels,
            self.held,
            self.lead,
            (margin + sway + _MARGIN * self.problem.links.degrees.sum(0)).astype(np.float32),
            self.labels.copy(),
            np.zeros(n, np.float32),
            _NO_DRAWS if rng is None else np.empty((n, 2), np.float32),
        )
        while True:
            if rng is not None:
                rng.random(dtype=np.float32, out=nodes.draws)
            moved, gain = 0, 0.0
            for chunk in self.problem.links.chunks:  # Python must run now and then, for Ctrl-C
                self.team.check()
                done = moves.sweep(*chunk, int(not may_empty), nodes, *arguments)
                moved, gain = moved + done[0], gain + done[1]
            self._has_moved |= moved > 0
            self.team.tick()
            yield nodes, moved, gain

    def move(self, most: int, rng: np.random.Generator | None = None) -> float:
        """Sweep until few nodes move, `most` times at most, and return the gain.

        If the count was told, no block loses its last member.
        """
        may_empty = self.problem.counts is None
        gained = 0.0
        for _, (_, moved, gain) in zip(range(most), self.sweeps(rng, may_empty), strict=False):
            gained += gain
            if moved <= _SETTLED * self.problem.n:
                break
        return gained

    def merge_gains(self) -> tuple[Array, Array]:
        """Likely pairs of blocks, best first, and the change of the score if each merges."""
        partners, gains = np.full((self.c, _PARTNERS), -1), np.zeros((self.c, _PARTNERS))
        moves.merge_gains(self.pinned, partners, gains, *self._arguments())
        blocks, places = np.nonzero(partners >= 0)
        order = np.argsort(-gains[blocks, places], kind="stable")
        blocks, places = blocks[order], places[order]
        return np.column_stack([blocks, partners[blocks, places]]), gains[blocks, places]

    def merged(self, pairs: Array) -> "Partition":
        """The partition in which each of some disjoint pairs is one block, and none is empty."""
        into, sizes = np.arange(self.c), self.sizes
        into[pairs[:, 0]] = pairs[:, 1]
        used = np.bincount(into, sizes, self.c) > 0
        pairs = pairs[used[pairs[:, 1]]]
        changed = np.zeros(self.c, bool)
        changed[pairs] = sizes[pairs[:, ::-1]] >= _SLIGHT * sizes[pairs]
        merged = copy.copy(self)
        merged.labels = (np.cumsum(used, dtype=np.int32) - 1)[into][self.labels]
        if self.statistics.slots is None:
            merged.statistics = self.statistics.merged(pairs, np.flatnonzero(used))
        else:  # the rows need other slots, and the priors hold the blocks' sizes
            merged.statistics = self.score.count(merged.labels)
            merged.priors = self.score.evaluate(merged.statistics)[1]
        merged.lead = np.where(changed[self.labels], 0, self.lead)
        return merged
