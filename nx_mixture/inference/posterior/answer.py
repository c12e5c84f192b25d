"""From the chains to one answer, whose score is that of the labels which it reports."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator, leaning, likeliest
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..search import senders
from ..search.ladder import SWEEPS, Candidate, descend
from ..search.partition import Partition
from ..settings import Settings
from ..terms.score import Score
from . import pooling
from .sampling import Posterior

_CLEAR = 2.0  # nats per member that its cheapest merge loses, from which a group is beyond doubt
# `selection` runs down to one group from so many. From more, it only shows the peak.
_WHOLE_CURVE, _STEPS_DOWN = 32, 2


def answer(score: Score, chains: Sequence[Posterior], settings: Settings, team: Team) -> Posterior:
    """Pool the chains that rival the best, and score the labels that result."""
    rivals = pooling.rivals(chains, score.problem.asked.sets[0])
    leader, scores = rivals[0], rivals[0].scores
    if settings.counts:
        rivals = [chain for chain in rivals if chain.count == leader.count]
        scores = {k: max(chain.scores[k] for chain in chains) for k in settings.counts}
    pool = replace(
        leader,
        q=_with_clear_groups(score, pooling.pooled([r.q for r in rivals], leader.q), leader, team),
        n_iter=max(rival.n_iter for rival in rivals),
        converged=all(rival.converged for rival in rivals),
        scores=scores,
    )
    found = scored(score, pool, settings, team)
    if found.scores[found.count] <= 0 < scores[leader.count] or (
        settings.counts and found.count != leader.count
    ):  # the pool has blurred what the best chain found, so that chain's labels stand
        found = scored(score, replace(pool, q=leaning(pool.q, leader.best.labels)), settings, team)
    return found


def scored(score: Score, pool: Posterior, settings: Settings, team: Team) -> Posterior:
    """The same with members in every block, and with the evidence for its likeliest labels."""
    q = with_members(pool.q, pool.best.labels) if settings.counts else without_empty(pool.q)
    labels = _ties_broken(score, q, team)
    q, partition = leaning(q, labels), _partition(score, labels, team)
    keystones = pool.best.keystones if settings.counts else np.zeros(partition.c, bool)
    count = partition.counts[0] - int(keystones.sum())
    evidence = _evidence(score, partition) if count > 1 else 0.0
    pool = replace(pool, q=q, best=Candidate(labels, evidence, keystones))
    if settings.counts:
        return replace(pool, scores=pool.scores | {count: evidence})

    patience = np.inf if count <= _WHOLE_CURVE else _STEPS_DOWN
    merges = descend(partition, None, patience, sweeps=0)
    scores = {k: merges[k].score if k > 1 else 0.0 for k in merges if k < count}
    if partition.problem.fewest == 1:
        scores[1] = 0.0
    # Finer partitions that one chain liked better were not confirmed by the others.
    scores |= {k: value for k, value in pool.scores.items() if k > count and value < evidence}
    pool = replace(pool, scores=scores | {count: evidence})
    if pool.count == count:
        return pool
    better = merges[pool.count].labels
    into = np.empty(q.shape[1], int)
    into[labels] = better
    merged = leaning(q @ indicator(into, better.max() + 1), better)
    return scored(score, replace(pool, q=merged), settings, team)


def _ties_broken(score: Score, q: sparse.csr_array, team: Team) -> Array:
    """The likeliest labels. Where no block has a majority, the score chooses one."""
    labels, decided = likeliest(q), q.max(axis=1).toarray().ravel() > 0.5
    if decided.all():
        return labels
    partition = Partition(senders.score_of_moves(score, labels), labels, team)
    partition.held |= decided
    partition.move(SWEEPS, may_empty=False)
    return partition.labels


def _partition(score: Score, labels: Array, team: Team) -> Partition:
    if score.problem.senders:
        score = senders.on_one_scale(score.problem, labels)
    return Partition(score, labels, team)


def _evidence(score: Score, partition: Partition) -> float:
    evidence = partition.evaluate()
    if score.problem.senders:
        return max(evidence, senders.score_with_merged_targets(score.problem, partition.labels))
    return evidence


def _with_clear_groups(
    score: Score, q: sparse.csr_array, leader: Posterior, team: Team
) -> sparse.csr_array:
    """The pool, with the leader's own q for any clear group that the others have outvoted."""
    labels = leader.best.labels
    sizes = np.bincount(labels)
    lost = np.bincount(labels, likeliest(q) == labels) <= sizes / 2
    if not lost.any():
        return q
    pairs, gains = _partition(score, labels, team).merge_gains()
    doubtful = pairs[gains > -_CLEAR * sizes[pairs[:, 0]], 0]
    restored = np.isin(labels, np.setdiff1d(pairs[lost[pairs[:, 0]], 0], doubtful))
    from_pool, from_leader = (sparse.diags_array(rows * 1.0) for rows in (~restored, restored))
    return (from_pool @ q + from_leader @ leader.q).tocsr().sorted_indices()


def with_members(q: sparse.csr_array, hard: Array) -> sparse.csr_array:
    """q, leaning toward the `hard` labels as far as is needed for every block to have members."""
    labels = likeliest(q)
    while (lost := ~np.isin(hard, labels)).any():
        labels[lost] = hard[lost]
    return leaning(q, labels)


def without_empty(q: sparse.csr_array) -> sparse.csr_array:
    """A block that is nobody's likeliest joins that of the nodes which might have been in it."""
    while True:
        labels, c = likeliest(q), q.shape[1]
        used = np.bincount(labels, minlength=c) > 0
        if used.all():
            return q
        homes = (q.T @ indicator(labels, c)).toarray()[:, used].argmax(1)
        into = np.where(used, np.cumsum(used) - 1, homes)
        q = (q @ indicator(into, int(used.sum()))).sorted_indices()
