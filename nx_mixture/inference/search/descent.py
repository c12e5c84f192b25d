"""The descent: from many blocks down to few, by merging blocks and moving nodes in turn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ..terms.statistics import COUNT
from .partition import Partition

SWEEPS = 3  # after each merge; nodes that would move later still can after the next
_EAGER = 0.3  # the share of the blocks that may go in one step, while merging raises the score
_KEYSTONE_RATIO = 5  # keystones are linked with most of a block that is so many times as large


@dataclass(frozen=True)
class Candidate:
    """A partition that was scored.

    Attributes
    ----------
    labels : (n,) array
        Each node's block.
    keystones : (blocks,) array of bool
        Marks the blocks that do not count as groups.
    """

    labels: Array
    score: float
    keystones: Array

    @property
    def n_blocks(self) -> int:
        """The number of blocks, over all node sets."""
        return len(self.keystones)


Candidates = dict[int, Candidate]  # the best for each number of groups


def best_of(candidates: Candidates, counts: Sequence[int] | None) -> Candidate:
    """The one with the best score, of those that are allowed; the smaller count wins a tie."""
    allowed = [candidates[count] for count in sorted(counts or candidates)]
    return max(allowed, key=lambda candidate: candidate.score)


def descend(partition: Partition, patience: float = 0, sweeps: int = SWEEPS) -> Candidates:
    """Move and merge in turn, through every count that the problem names.

    If the count is free, it stops `patience` steps below a best score that is above zero.
    """
    counts = partition.problem.counts
    found: Candidates = {}
    best = -np.inf
    past = 0
    while True:
        if sweeps:
            partition.move(sweeps)
        score = partition.evaluate()
        past = 0 if score > best else past + 1
        best = max(best, score)
        for keystones in _countings(partition):
            count = partition.counts[0] - int(keystones.sum())
            if count not in found or score > found[count].score:
                found[count] = Candidate(partition.labels.copy(), score, keystones)
        goes_on = bool(counts) or past < patience or best <= 0
        # Steps that lose are halved, as the best count may lie among them.
        forced = _EAGER / 2 if sweeps else _EAGER
        pairs = next_merges(partition, _EAGER, forced if goes_on else 0)
        if not len(pairs):
            return found
        partition = partition.merged(pairs)


def next_merges(partition: Partition, eager: float, forced: float = 0) -> Array:
    """A (pairs, 2) array of disjoint pairs of blocks, best first, that skips no count asked for.

    Those that gain are at most `eager` of the blocks. If none does, `forced` of them merge anyway.
    """
    counts = partition.problem.counts
    blocks = partition.counts
    floor = max([k for k in counts or () if k <= blocks[0]], default=1)
    room = [blocks[0] - floor, blocks[-1] - 1][: len(blocks)]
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


def _countings(partition: Partition) -> list[Array]:
    """All blocks are groups; or, to meet a count that was told, keystones are only targets."""
    counts = partition.problem.counts
    none = np.zeros(partition.c, bool)
    if not counts or len(partition.problem.sets) > 1 or partition.c > 3 * max(counts):
        return [none]
    if not partition.problem.degree_corrected:  # then a few nodes with many links are a core
        return [none]
    s, sizes = partition.statistics, partition.sizes
    if s.slots is not None:  # among so many groups, a few blocks more or less change nothing
        return [none]
    links = sum(s.table(COUNT, view) for view in range(len(s.opposite)))
    reached = links >= np.outer(sizes, sizes) / 2
    keystones = (reached & (sizes >= _KEYSTONE_RATIO * sizes[:, None])).any(1) & ~partition.pinned
    return [none, keystones] if keystones.any() and partition.c - keystones.sum() > 1 else [none]
