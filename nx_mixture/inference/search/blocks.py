"""A hard division into blocks, with its counts: move nodes, merge blocks."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...runtime.arrays import LANES, Array, aligned, padded
from ...runtime.workers import Team
from ..problem.problem import Problem
from ..terms import objective
from ..terms.objective import Counts, Prior, Score
from . import moves

_PARTNERS = 6  # the blocks most like it, with which each block is tried for a merge
_SETTLED = 0.002  # the share of nodes still moving at which more sweeps gain next to nothing


def link_counts(problem: Problem, labels: Array, c: int, team: Team) -> Array:
    """The links between blocks, without the nodes whose label is negative."""
    out = np.zeros((problem.links.sides, c, c))
    moves.count(0, problem.n, problem.links.arrays, labels, out)
    return out


def trait_counts(problem: Problem, labels: Array, c: int) -> Array:
    """The members of each block with each value, without the nodes whose label is negative."""
    traits, placed = problem.traits, labels >= 0
    keys = (traits.values * c + labels[:, None])[placed]
    return np.bincount(keys.ravel(), minlength=len(traits.owner) * c).reshape(-1, c).astype(float)


def squares(problem: Problem, labels: Array, c: int) -> Array:
    return np.array([np.bincount(labels, k, c) for k in problem.links.squares])


class Blocks:
    """Labels from 0 up without a gap, those of the first mode before the others."""

    def __init__(
        self, problem: Problem, labels: Array, team: Team, counts: Counts | None = None
    ) -> None:
        self.problem, self.team, self.labels = problem, team, labels.astype(np.int32)
        if counts is None:
            c, first = int(labels.max()) + 1, int(labels[: problem.first].max()) + 1
            counts = Counts(
                link_counts(problem, self.labels, c, team),
                trait_counts(problem, self.labels, c),
                np.bincount(labels).astype(float),
                first,
                squares(problem, self.labels, c),
            )
        self.counts = counts
        self.nodes = moves.Nodes(problem.traits.values, problem.traits.weights, problem.known)

    @property
    def c(self) -> int:
        return len(self.counts.sizes)

    @cached_property
    def score(self) -> Score:
        if self.problem.links.weights is not None:  # an emptied cell can round to below zero
            np.maximum(self.counts.links, 0, out=self.counts.links)
        self.counts.squares[:] = squares(self.problem, self.labels, self.c)
        return objective.evidence(self.problem, self.counts)

    def state(self, prior: Prior | None) -> moves.State:
        """The arrays for the kernels; without a prior, no fields."""
        counts, c, opposite = self.counts, self.c, self.problem.links.opposite
        margins, sides = counts.links.sum(2), len(opposite)
        fields = np.empty((0, 0), np.float32)
        if prior is not None:
            fields = aligned((sides * (c + 1) + 2 + len(counts.traits), padded(c)), np.float32)
            rates = objective.rates(counts, prior, opposite)
            for side, back in enumerate(opposite):
                np.log(rates[back], out=fields[side * c : (side + 1) * c, :c])
            rest = fields[sides * c :]
            rest[:sides, :c] = -np.log(objective.divisors(margins))
            by_block, rest[sides + 2 :, :c] = objective.label_fields(self.problem, counts, prior)
            rest[sides : sides + 2] = moves.NEVER
            rest[sides, : counts.first] = by_block[: counts.first]
            rest[sides + 1, counts.first : c] = by_block[counts.first :]
        return moves.State(
            self.labels, counts.links, margins, counts.traits, counts.sizes, fields, counts.first
        )

    def _scratch(self) -> moves.Scratch:
        rows = self.problem.links.sides * (self.c + 1) + 1
        field = aligned((1, padded(self.c)), np.float32)
        return moves.Scratch(np.zeros(rows), np.zeros(rows, np.int64), field)

    def settle(self, prior: Prior, sweeps: int, waiting: Array | None = None) -> float:
        """Move nodes while that raises the score, and return the gain.

        In a large network the threads find the nodes that would gain, and one then moves them,
        so the outcome does not depend on the number of threads.
        """
        links, n = self.problem.links, self.problem.n
        plans = np.full(n, moves.WAITING, np.int32)
        if waiting is not None:
            plans[~waiting] = moves.RESTING
        fixed = links.arrays, self.nodes, self.state(prior), prior
        self.__dict__.pop("score", None)

        def visit(chunk: tuple[int, int], sweeps: int = 0, later: Array = plans) -> tuple:
            return tuple(moves.visit(*chunk, sweeps, plans, later, *fixed, self._scratch()))

        if len(links.chunks) == 1:
            self.team.tick(sweeps)
            return float(self.team.map(lambda chunk: visit(chunk, sweeps), links.chunks)[0][1])
        total, later = 0.0, np.empty_like(plans)
        for _ in range(sweeps):
            self.team.map(visit, links.chunks)
            later.fill(moves.RESTING)
            moved, gain = visit((0, n), 1, later)
            plans[:], total = later, total + gain
            self.team.tick()
            if moved <= _SETTLED * n:
                break
        return total

    def shortlists(self, prior: Prior, reach: float) -> tuple[Array, Array]:
        """Each node's likeliest blocks given its neighbours' labels, and their log odds."""
        links = self.problem.links
        out = np.empty((links.n, LANES), np.int32), aligned((links.n, LANES), np.float32)
        fixed = links.arrays, self.nodes, self.state(prior), reach
        self.team.map(lambda c: moves.shortlist(*c, *out, *fixed, self._scratch()), links.chunks)
        return out

    @cached_property
    def pins(self) -> Array:
        """The known group that each block holds, or -1."""
        pins, known = np.full(self.c, -1), self.problem.known
        pins[self.labels[known >= 0]] = known[known >= 0]
        return pins

    def partners(self) -> Array:
        """Pairs of blocks that may merge: those whose links are most alike."""
        c, first = self.c, self.counts.first
        rows = np.sqrt(abs(self.counts.links), dtype=np.float32).transpose(1, 0, 2).reshape(c, -1)
        rows /= np.sqrt(np.einsum("rk,rk->r", rows, rows))[:, None] + 1e-20
        like = rows @ rows.T
        pinned = np.flatnonzero(self.pins >= 0)
        like[:first, first:] = like[first:, :first] = like[pinned[:, None], pinned] = -1
        like.flat[:: c + 1] = -1
        k = min(_PARTNERS, c - 1)
        r, u = np.repeat(np.arange(c), k), np.argpartition(like, c - k, axis=1)[:, c - k :].ravel()
        keys = np.unique((np.minimum(r, u) * c + np.maximum(r, u))[like[r, u] >= 0])
        return np.stack(np.divmod(keys, c), axis=1)

    def merge_gains(self, pairs: Array, prior: Prior) -> Array:
        """The change of the score if each pair merges."""
        problem, counts, traits = self.problem, self.counts, self.problem.traits
        gains, opposite, first = np.empty(len(pairs)), problem.links.opposite, counts.first
        fixed = pairs, gains, opposite, traits.weights, traits.owner, self.state(None), prior
        cuts = np.linspace(0, len(pairs), 1 + min(len(problem.links.chunks), 1 + self.c // 50))
        self.team.map(lambda c: moves.merge_gains(*c, *fixed), list(pairwise(cuts.astype(int))))
        second = self.c - first
        choices = np.maximum([first - 1, second - 1], 1)
        labels = np.log1p(np.array([problem.first, problem.n - problem.first]) / choices)
        return np.asarray(gains + labels[(pairs[:, 0] >= first).astype(int)])

    def merged(self, pairs: Array) -> "Blocks":
        """The division in which each of some disjoint pairs is one block."""
        (r, u), counts = pairs.T, self.counts
        kept = np.ones(self.c, bool)
        kept[u] = False
        into = np.cumsum(kept) - 1
        into[u] = into[r]

        def pool(table: Array, axis: int) -> Array:
            pooled = table.compress(kept, axis)
            pooled.swapaxes(0, axis)[into[r]] += table.swapaxes(0, axis)[u]
            return pooled

        links, first = pool(pool(counts.links, 1), 2), int(kept[: counts.first].sum())
        pooled = Counts(
            links, pool(counts.traits, 1), pool(counts.sizes, 0), first, pool(counts.squares, 1)
        )
        return Blocks(self.problem, into[self.labels], self.team, pooled)
