"""The multilevel search: from many small blocks down to one, moving nodes after each merge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from . import halves, starts
from .blocks import Blocks

_SWEEPS = 3  # on each rung; nodes that would move later still can on the next
_EAGER = 0.3  # the share of the blocks that may go in one step, while merging raises the score
_FORCED = 0.15  # and the share that goes when it does not
_PAST = 3  # rungs below the best, after which nodes are no longer moved
_CROWDED = 0.25  # the share of the blocks that must have split, for the halves to be tried too
_TINY = 5000  # link ends, below which the scores are too rough to stop so soon

# Keystones are a few nodes to which most of a much larger block links.
_KEYSTONE_REACH, _KEYSTONE_RATIO = 0.5, 5


@dataclass(frozen=True)
class Rung:
    """A division on the way down. `keystones` marks the blocks that do not count as groups."""

    labels: Array
    score: float
    keystones: Array

    @classmethod
    def of(cls, blocks: Blocks) -> "Rung":
        return cls(blocks.labels, blocks.score.total, np.zeros(blocks.c, bool))


def descend(blocks: Blocks, wanted: Sequence[int] | None, fewest: int) -> dict[int, Rung]:
    """The best division that one pass meets at each count, with every `wanted` count among them."""
    rungs: dict[int, Rung] = {}
    small, best, past = len(blocks.problem.links.chunks) == 1, -np.inf, 0
    tiny = blocks.problem.links.size < _TINY
    blocks.settle(blocks.score.prior, _SWEEPS)
    while True:
        score, c = blocks.score, blocks.counts.first
        best, past = (score.total, 0) if score.total > best else (best, past + 1)
        for keystones in _readings(blocks, wanted):
            count = c - int(keystones.sum())
            if count not in rungs or score.total > rungs[count].score:
                rungs[count] = Rung(blocks.labels.copy(), score.total, keystones)
        spent = not wanted and past >= _PAST and not tiny  # what is left only fills `selection`
        pairs = _next_merges(blocks, wanted or [], fewest, _EAGER if spent else _FORCED)
        if not len(pairs):
            return rungs
        touched = np.zeros(blocks.c, bool)
        touched[pairs] = True
        waiting = None if small else touched[blocks.labels]
        blocks = blocks.merged(pairs)
        if not spent:
            blocks.settle(score.prior, _SWEEPS, waiting)


def ascend(blocks: Blocks, most: int, rng: np.random.Generator) -> dict[int, Rung]:
    """Split the blocks whose halves score better apart: the rungs that this gains."""
    problem, rungs, best = blocks.problem, {}, blocks.score.total
    while 2 * blocks.c <= most:
        before, prior = blocks.c, blocks.score.prior
        half = halves.by_direction(blocks, rng).astype(int)
        cut = Blocks(
            problem, starts.renumbered(problem, 2 * blocks.labels + half, rng), blocks.team
        )
        pairs, free = np.full((before, 2), -1), problem.known < 0
        pairs[blocks.labels[free], half[free]] = cut.labels[free]
        pairs = pairs[pairs.min(1) >= 0]
        blocks = cut.merged(pairs[cut.merge_gains(pairs, prior) >= 0])
        if blocks.c == before:
            break
        blocks.settle(prior, _SWEEPS)
        if blocks.score.total <= best:
            break
        rungs[blocks.counts.first], best = Rung.of(blocks), blocks.score.total
        if blocks.c < (1 + _CROWDED) * before:
            break
    return rungs


def _readings(blocks: Blocks, wanted: Sequence[int] | None) -> list[Array]:
    """All blocks are groups; or, to meet a wanted count, keystones are only targets."""
    counts, none = blocks.counts, np.zeros(blocks.c, bool)
    if not wanted or counts.first < blocks.c or blocks.c > 3 * max(wanted):
        return [none]
    sizes, links = counts.sizes, blocks.problem.links
    unit = 1 if links.weights is None else links.weights.mean()
    reached = counts.links.sum(0) >= _KEYSTONE_REACH * unit * np.outer(sizes, sizes)
    keystones = (reached & (sizes >= _KEYSTONE_RATIO * sizes[:, None])).any(1) & (blocks.pins < 0)
    return [none, keystones] if keystones.any() and blocks.c - keystones.sum() > 1 else [none]


def _next_merges(blocks: Blocks, wanted: Sequence[int], fewest: int, share: float) -> Array:
    """Disjoint pairs, best first: those that raise the score, or else those that cost least."""
    c, first = blocks.c, blocks.counts.first
    stop = max([fewest, *(count for count in wanted if count < first)])
    # Groups can differ only if their targets do, so the second mode keeps two blocks to the last.
    room = [first - stop, max(c - first - min(first, 2), 0)]
    if not any(room):
        return np.empty((0, 2), int)
    pairs = blocks.partners()
    gains = blocks.merge_gains(pairs, blocks.score.prior)
    second = pairs[:, 0] >= first
    if first in wanted and room[1] and (gains[second] > 0).any():
        room[0] = 0  # the second mode finds its own count before the first goes on
    gains[np.array(room)[second.astype(int)] <= 0] = -np.inf
    eager = (gains > 0).any()
    if not (eager or room[0]) and first > 1:
        return np.empty((0, 2), int)
    order = np.argsort(-gains, kind="stable")[: np.sum(gains > (0 if eager else -np.inf))]
    limit = max(1, int(c * (_EAGER if eager else share)))
    chosen, used = [], set()
    for r, u in pairs[order].tolist():
        if r not in used and u not in used and room[r >= first]:
            chosen.append((r, u))
            used |= {r, u}
            room[r >= first] -= 1
            if len(chosen) == limit:
                break
    return np.array(chosen, int).reshape(-1, 2)
