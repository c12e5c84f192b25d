"""One chain: a descent, and then rounds in which every block is split and descends again."""

import numpy as np

from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..options import Options
from ..terms.score import Score
from . import effort, spectral, starts
from .descent import SWEEPS, Candidate, Candidates, best_of, descend, next_merges
from .partition import Partition

_PATIENCE = 2  # steps below its best score, after which the first descent stops
_GROWING = 1.05  # the factor by which splits must multiply the blocks, for more to be tried


def run(
    score: Score,
    labels: Array,
    points: Array,
    options: Options,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    """The best partition of one chain, and those with other counts that lie around it.

    It begins with the (n,) `labels`, and splits blocks in two ways in turn: between the members
    that fit well and those that do not, and across the (n, dimensions) `points`.
    """
    problem = score.problem
    found = descend(Partition(score, labels, team), _PATIENCE)
    if starts.keeps_earlier_count(problem):
        return found  # rounds might trade one of the earlier groups for another
    if problem.counts is None:
        found = _with_splits(score, found, points, options, rng, team)
    best = best_of(found, problem.counts)
    plan = effort.plan(problem, options, best.n_blocks)
    for k in range(plan.rounds - 1):
        cut = spectral.halves(points, best.labels, rng) if k % 2 else _misfits(score, best, team)
        last = _round(_halved(score, best, cut, rng, team), plan.sweeps, rng)
        if problem.counts:
            last = found = _best_at_each_count(found, last)
        elif best_of(last, None).score > best_of(found, None).score:
            found = last
        best = best_of(last, problem.counts)
    return found


def _best_at_each_count(a: Candidates, b: Candidates) -> Candidates:
    """For each count, the better of two candidates."""
    return dict(sorted([*a.items(), *b.items()], key=lambda pair: pair[1].score))


def _misfits(score: Score, best: Candidate, team: Team) -> Array:
    """Marks the nodes that prefer their block less than its members do on average."""
    partition = Partition(score, best.labels, team)
    next(partition.sweeps(None, may_empty=False))
    lead = np.minimum(partition.lead, score.problem.links.size)  # a lone block leads without end
    means = np.bincount(best.labels, lead) / np.bincount(best.labels)
    return np.asarray(lead < means[best.labels])


def _halved(
    score: Score, best: Candidate, cut: Array, rng: np.random.Generator, team: Team
) -> Partition:
    """The partition with each block in halves."""
    problem = score.problem
    labels = starts.completed(problem, 2 * best.labels + cut, problem.wanted, rng)
    return Partition(score, labels, team)


def _with_splits(
    score: Score,
    found: Candidates,
    points: Array,
    options: Options,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    """Keep each block's split that gains by itself, and go on while that adds many blocks."""
    is_careful = effort.plan(score.problem, options, best_of(found, None).n_blocks).rounds > 1
    while True:
        best = best_of(found, None)
        partition = _halved(score, best, spectral.halves(points, best.labels, rng), rng, team)
        if is_careful:  # the cut leaves strays, which can hide what the split gains
            partition.move(1)
            partition.evaluate()
        pairs = next_merges(partition, eager=1)
        if partition.c - len(pairs) <= best.n_blocks:
            return found
        finer = descend(partition.merged(pairs))
        if best_of(finer, None).score <= best.score:
            return found
        found = finer
        if best_of(finer, None).n_blocks < _GROWING * best.n_blocks:
            return found


def _round(partition: Partition, sweeps: int, rng: np.random.Generator) -> Candidates:
    """From blocks in halves: sample moves from the posterior, and merge what belongs together."""
    partition.move(sweeps, rng)
    for _ in range(SWEEPS - 1):  # the sampling goes on between the first merges
        partition.evaluate()
        pairs = next_merges(partition, eager=1)
        if not len(pairs):
            break
        partition = partition.merged(pairs)
        partition.move(SWEEPS - 1, rng)
    return descend(partition)
