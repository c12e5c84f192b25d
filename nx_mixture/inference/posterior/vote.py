"""From the chains to one answer: they vote, and the ordinary descent goes on from there."""

from collections.abc import Sequence

import numpy as np

from ...parameters.membership import indicator, leaning, likeliest
from ...runtime.workers import Team
from ..search import senders, starts
from ..search.ladder import SWEEPS, best_of, descend
from ..search.partition import Partition
from ..settings import Settings
from ..terms.score import Score
from . import pooling
from .sampling import Posterior


def vote(
    score: Score,
    chains: Sequence[Posterior],
    settings: Settings,
    rng: np.random.Generator,
    team: Team,
) -> Posterior:
    voters = pooling.rivals(chains, score.problem.asked.sets[0])
    tables = [chain.q for chain in voters]
    labels = likeliest(pooling.pooled(tables, tables[0]))
    if score.problem.senders:
        score = senders.on_one_scale(score.problem, labels)
    labels = starts.completed(score.problem, labels, max(settings.counts or [1]), rng)
    partition = Partition(score, labels, team)
    partition.move(SWEEPS, may_empty=not settings.counts)
    found = descend(partition, settings.counts, patience=0)
    count = best_of(found, settings.counts)
    best = found[count]
    q = leaning(pooling.pooled(tables, indicator(best.labels, len(best.keystones)), 1), best.labels)
    scores = {k: v for k, v in voters[0].scores.items() if v < best.score} | {count: best.score}
    return Posterior(
        q,
        max(chain.n_iter for chain in voters),
        all(chain.converged for chain in voters),
        best,
        scores,
    )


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
