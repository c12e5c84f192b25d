"""Groups by the links of one direction alone.

All of a node's links tell its block as a target better than its in-links do. So the blocks are
found from both directions first, and the sources are then grouped by the blocks that they link to.
Labels here are for the nodes of `Problem.senders`: the sources, and then the targets.
"""

from dataclasses import replace

import numpy as np

from ...parameters.numbering import overlaps
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..problem.attributes import Attributes
from ..problem.problem import Problem
from ..settings import Settings
from ..terms.score import Score
from . import starts
from .ladder import SWEEPS, Candidates, descend
from .partition import Partition, without_gaps


def group_senders(
    problem: Problem, blocks: Array, settings: Settings, rng: np.random.Generator, team: Team
) -> Candidates:
    """Merge the `blocks` of `problem` that send alike."""
    by_node = np.full(len(problem.all_sets), blocks.max() + 1)
    by_node[problem.rows] = blocks
    labels = by_node[problem.asked.rows % len(by_node)]
    senders = with_targets_held(problem, labels)
    score = on_one_scale(problem, labels)
    if starts.keeps_earlier_count(senders, settings):
        labels = starts.carried_over(senders, settings, labels)
    least = max(settings.counts or [senders.fewest])
    partition = Partition(score, starts.completed(senders, labels, least, rng), team)
    partition.move(SWEEPS, may_empty=not settings.counts)
    found = descend(partition, settings.counts, patience=0)
    for count in settings.counts or ():
        merged = score_with_merged_targets(problem, found[count].labels)
        found[count] = replace(found[count], score=max(found[count].score, merged))
    return found


def with_targets_held(problem: Problem, labels: Array) -> Problem:
    """The senders' problem, in which no target can leave its block."""
    senders = problem.asked
    sources, targets = senders.sets
    known = np.r_[senders.known[sources], without_gaps(labels[targets])]
    return replace(senders, known=known.astype(np.int32))


def score_of_moves(score: Score, labels: Array) -> Score:
    """The score that decides q: for senders, that of their own links alone."""
    return Score(with_targets_held(score.problem, labels)) if score.problem.senders else score


def on_one_scale(problem: Problem, labels: Array) -> Score:
    """The senders' score, which means what that of both directions does.

    A node's block as a target is one more of its attributes as a source, so that what its two
    labels share is paid for once. And a returned arc is no second witness.
    """
    senders = with_targets_held(problem, labels)
    as_target = np.zeros(senders.n, int)
    as_target[senders.sets[0]] = 1 + _blocks_as_targets(senders, labels)
    columns = [column[senders.rows] for column in senders.all_attributes]
    shares = [np.mean([r.share for r in each.relations]) for each in (problem, senders)]
    factor = float(shares[0] / shares[1])
    relations = [
        replace(r, share=r.share * factor, weight_share=min(r.weight_share, r.share * factor))
        for r in senders.relations
    ]
    attributes = Attributes.of([*columns, as_target], senders.set_of, senders.degree_corrected)
    return Score(replace(senders, relations=relations, attributes=attributes))


def score_with_merged_targets(problem: Problem, labels: Array) -> float:
    """The score of the sources' groups, if the blocks that send alike are one as targets too.

    A few groups cannot earn the price of many blocks of targets.
    """
    sources, targets = problem.asked.sets
    groups = without_gaps(labels[sources])
    c, blocks = groups.max() + 1, labels.max() + 1
    members = overlaps(_blocks_as_targets(problem.asked, labels), groups, (blocks, c))
    into = np.where(members.any(1), members.argmax(1), c + np.arange(blocks))
    merges = [without_gaps(into[labels[targets]])]
    if not problem.degree_corrected:  # groups that differ in how much they send need no blocks
        merges.append(np.zeros_like(merges[0]))
    values = []
    for of_targets in merges:
        merged = np.r_[groups, c + of_targets].astype(np.int32)
        score = on_one_scale(problem, merged)
        values.append(score.evaluate(score.count(merged))[0])
    return max(values)


def _blocks_as_targets(senders: Problem, labels: Array) -> Array:
    """Each source's own block as a target, or -1 if nothing links to it."""
    (sources, targets), n = senders.sets, len(senders.all_sets) // 2
    by_node = np.full(n, -1)
    by_node[senders.rows[targets] - n] = labels[targets]
    return np.asarray(by_node[senders.rows[sources]])
