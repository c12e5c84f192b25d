"""From the chains to one answer: they vote, and the ordinary descent goes on from there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...parameters.membership import indicator, leaning, likeliest
from ...runtime.workers import Team
from ..search import starts
from ..search.descent import best_of, descend
from ..search.partition import Partition
from ..terms.score import Score
from . import pooling
from .sampling import Posterior, scores_of

# Steps below its peak. Further on it says little, and with many blocks each step is dear.
_CURVE = 2, 20
_CURVE_BLOCKS = 1000  # over all those steps


def vote(
    score: Score, chains: Sequence[Posterior], rng: np.random.Generator, team: Team
) -> Posterior:
    """The labels that the descent reaches, their score, and the chains' mean q for them."""
    problem = score.problem
    voters = pooling.rivals(chains, problem.sets[0])
    tables = [chain.q for chain in voters]
    mean = pooling.pooled(tables, pooling.pooled(tables, tables[0]))
    partition = Partition(
        score, starts.completed(problem, likeliest(mean), problem.wanted, rng), team
    )
    found = descend(partition)
    if problem.counts is None:  # more of the curve, which only merges
        peak = Partition(score, best_of(found, None).labels, team)
        steps = np.clip(_CURVE_BLOCKS / peak.c, *_CURVE)
        found = descend(peak, patience=steps, sweeps=0)
    scores = scores_of(found, problem.counts)
    if problem.counts is None and problem.fewest == 1:
        scores.setdefault(1, 0.0)
    count = max(sorted(scores), key=scores.__getitem__)
    best = replace(found[count], score=scores[count])
    if problem.counts is None:  # finer partitions that one chain liked better were not confirmed
        finer = {k: x for k, x in voters[0].scores.items() if k > max(scores) and x < best.score}
        scores |= finer
    q = leaning(pooling.pooled(tables, indicator(best.labels, best.n_blocks)), best.labels)
    n_iter = max(chain.n_iter for chain in voters)
    return Posterior(q, n_iter, all(chain.converged for chain in voters), best, scores)
