"""Groups by the links of one direction alone.

All of a node's links tell its block as a target better than its in-links do. So the blocks are
found from both directions first, and the sources are then grouped by the blocks that they link to.
"""

from dataclasses import replace

import numpy as np

from ...parameters.numbering import overlaps
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..problem.attributes import Attributes
from ..problem.problem import Problem
from ..problem.task import Task
from ..terms.score import Score
from . import starts
from .chain import with_fewer_groups
from .ladder import SWEEPS, Candidates, descend
from .partition import Partition, without_gaps


def with_targets(one_way: Problem, two_way: Problem, blocks: Array) -> tuple[Problem, Array]:
    """`one_way` with its targets held in the `blocks` of `two_way`, and each node's such block."""
    n = len(two_way.all_sets)
    by_node = np.full(n, blocks.max() + 1)
    by_node[two_way.rows] = blocks
    own, (sources, targets) = by_node[one_way.rows % n], one_way.sets
    known = np.r_[one_way.known[sources], without_gaps(own[targets])].astype(np.int32)
    return replace(one_way, known=known), own


def group_senders(
    one_way: Problem, two_way: Problem, own: Array, task: Task, rng: np.random.Generator, team: Team
) -> Candidates:
    """Merge the blocks that send alike."""
    score, labels = Score(_on_one_scale(one_way, two_way, own)), own
    if task.keeps_earlier_count:
        labels = starts.carried_over(one_way, task, own)
    least = max(task.counts or [task.fewest])
    partition = Partition(score, starts.completed(one_way, labels, least, rng), team)
    partition.move(SWEEPS, may_empty=not task.counts)
    found = descend(partition, task.counts, patience=0)
    if not task.counts:
        return with_fewer_groups(score, found, team)
    for count in task.counts:  # a few groups cannot earn the price of many blocks of targets
        merged = _score_with_merged_targets(one_way, two_way, own, found[count].labels)
        found[count] = replace(found[count], score=max(found[count].score, merged))
    return found


def _score_with_merged_targets(
    one_way: Problem, two_way: Problem, own: Array, labels: Array
) -> float:
    """The score of the sources' groups, if the blocks that send alike are one as targets too."""
    sources, targets = one_way.sets
    groups = without_gaps(labels[sources])
    c, blocks = groups.max() + 1, own.max() + 1
    members = overlaps(own[sources], groups, (blocks, c))
    merged = np.where(members.any(1), members.argmax(1), c + np.arange(blocks))[own]
    as_targets = without_gaps(merged[targets])
    known = np.r_[one_way.known[sources], as_targets].astype(np.int32)
    score = Score(_on_one_scale(replace(one_way, known=known), two_way, merged))
    return score.evaluate(score.count(np.r_[groups, c + as_targets].astype(np.int32)))[0]


def _on_one_scale(one_way: Problem, two_way: Problem, own: Array) -> Problem:
    """The problem whose score means what that of both directions does.

    A node's block as a target is one more of its attributes as a source, so that what its two
    labels share is paid for once. And a returned arc is no second witness.
    """
    n, (sources, targets) = len(two_way.all_sets), one_way.sets
    is_target = np.isin(one_way.rows[sources] + n, one_way.rows[targets])
    as_target = np.pad((own[sources] + 1) * is_target, (0, targets.stop - targets.start))
    columns = [column[one_way.rows] for column in one_way.all_attributes]
    shares = [np.mean([r.share for r in problem.relations]) for problem in (two_way, one_way)]
    factor = float(shares[0] / shares[1])
    relations = [
        replace(r, share=r.share * factor, weight_share=min(r.weight_share, r.share * factor))
        for r in one_way.relations
    ]
    attributes = Attributes.of([*columns, as_target], one_way.set_of)
    return replace(one_way, relations=relations, attributes=attributes)
