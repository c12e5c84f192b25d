"""The multilevel search: from many blocks down to few, moving nodes after each merge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ..terms.statistics import COUNT
from .partition import Partition

SWEEPS = 3  # after each merge; nodes that would move later still can after the next
_EAGER = 0.3  # the share of the blocks that may go in one step, while merging raises the score
_FORCED = 0.15  # and the share that goes when it does not

# Keystones are a few nodes to which most of a much larger block links.
_KEYSTONE_REACH, _KEYSTONE_RATIO = 0.5, 5


@dataclass(frozen=True)
class Candidate:
    """A partition that was scored. `keystones` marks the blocks that do not count as groups."""

    labels: Array
    score: float
    keystones: Array


Candidates = dict[int, Candidate]  # the best for each number of groups


def best_of(candidates: Candidates, counts: Sequence[int] | None) -> int:
    """The count with the best score, of those that are allowed; the smaller wins a tie."""
    return max(sorted(counts or candidates), key=lambda count: candidates[count].score)


def descend(
    partition: Partition, counts: Sequence[int] | None, patience: float, sweeps: int = SWEEPS
) -> Candidates:
    """Merge and move in turn, through every one of `counts`.

    If the count is free, it stops `patience` steps below a best score that is above zero.
    """
    found: Candidates = {}
    best, past = -np.inf, 0
    while True:
        score, c = partition.evaluate(), partition.counts[0]
        best, past = (score, 0) if score > best else (best, past + 1)
        for keystones in _countings(partition, counts):
            count = c - int(keystones.sum())
            if count not in found or score > found[count].score:
                found[count] = Candidate(partition.labels.copy(), score, keystones)
        goes_on = bool(counts) or past < patience or best <= 0
        forced = _FORCED if sweeps else _EAGER
        pairs = next_merges(partition, counts, _EAGER, forced if goes_on else 0)
        if not len(pairs):
            return found
        partition = partition.merged(pairs)
        if sweeps:
            partition.move(sweeps, may_empty=not counts)


def next_merges(
    partition: Partition, counts: Sequence[int] | None, eager: float, forced: float
) -> Array:
    """Disjoint pairs, best first, that never skip one of `counts`.

    Those that gain are at most `eager` of the blocks. If none does, `forced` of them merge anyway.
    """
    blocks = partition.counts
    floor = max([k for k in counts or () if k <= blocks[0]], default=1)
    # Groups can differ only if their targets do, so a second set keeps two blocks to the last.
    room = [blocks[0] - floor, max(blocks[-1] - min(blocks[0], 2), 0)][: len(blocks)]
    lower = [k for k in counts or [1] if k < blocks[0]]
    if not (any(room) or lower):
        return np.empty((0, 2), int)
    pairs, gains = partition.merge_gains()
    sets = (pairs[:, 0] >= blocks[0]).astype(int)
    gaining = (gains > 0) & (np.array(room)[sets] > 0)
    if gaining.any():
        return _disjoint(pairs[gaining], sets[gaining], room, int(partition.c * eager))
    if not (forced and lower):
        return np.empty((0, 2), int)
    first = sets == 0
    return _disjoint(pairs[first], sets[first], [blocks[0] - max(lower)], int(partition.c * forced))


def _disjoint(pairs: Array, sets: Array, room: list[int], most: int) -> Array:
    """The first pairs that share no block: at least one, and so many in each node set at most."""
    chosen, used = list[tuple[int, int]](), set[int]()
    for (r, u), node_set in zip(pairs.tolist(), sets.tolist(), strict=True):
        if r not in used and u not in used and room[node_set]:
            chosen.append((r, u))
            used |= {r, u}
            room[node_set] -= 1
            if len(chosen) >= most:
                break
    return np.array(chosen, int).reshape(-1, 2)


def _countings(partition: Partition, counts: Sequence[int] | None) -> list[Array]:
    """All blocks are groups; or, to meet a count that was told, keystones are only targets."""
    none = np.zeros(partition.c, bool)
    if not counts or len(partition.problem.sets) > 1 or partition.c > 3 * max(counts):
        return [none]
    if not partition.problem.degree_corrected:  # then a few nodes with many links are a core
        return [none]
    s, sizes = partition.statistics, partition.sizes
    links = sum(s.table(COUNT, view) for view in range(len(s.opposite)))
    reached = links >= _KEYSTONE_REACH * np.outer(sizes, sizes)
    keystones = (reached & (sizes >= _KEYSTONE_RATIO * sizes[:, None])).any(1) & ~partition.pinned
    return [none, keystones] if keystones.any() and partition.c - keystones.sum() > 1 else [none]
