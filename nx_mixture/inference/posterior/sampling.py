"""From one partition to probabilities, by sampling moves from the posterior around it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...parameters.membership import NEGLIGIBLE
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..options import Options
from ..search import effort
from ..search.descent import Candidate, Candidates
from ..search.partition import Partition
from ..terms.score import Score

MOST_SWEEPS = 500  # by default
RELEARN = 8  # sweeps, after which the priors and the offers are brought up to date
_MARGIN = 6.0  # nats; a probability of more than exp(-6) comes from the score itself


@dataclass(frozen=True)
class Posterior:
    """q over the blocks of `best`, and how the sweeps that gave it ended.

    `scores` has the evidence at each number of groups. If `propagated`, it is that of q as a whole.
    """

    q: sparse.csr_array
    n_iter: int
    converged: bool
    best: Candidate
    scores: dict[int, float]
    propagated: bool = False

    @property
    def count(self) -> int:
        """The number of groups with the most evidence; the smaller wins a tie."""
        return max(sorted(self.scores), key=self.scores.__getitem__)


def scores_of(found: Candidates, counts: tuple[int, ...] | None) -> dict[int, float]:
    """The evidence at each count that is allowed. One group has none, by definition."""
    return {k: found[k].score if k > 1 else 0.0 for k in counts or found}


def sampled(
    score: Score, found: Candidates, options: Options, rng: np.random.Generator, team: Team
) -> Posterior:
    """The posterior around the best of some partitions."""
    scores = scores_of(found, score.problem.counts)
    best = found[max(sorted(scores), key=scores.__getitem__)]
    tolerance = effort.plan(score.problem, options, best.n_blocks).tolerance
    partition = Partition(score, best.labels, team)
    q, n_iter, converged = marginals(partition, options.max_iter or MOST_SWEEPS, tolerance, rng)
    return Posterior(q, n_iter, converged, best, scores)


def marginals(
    partition: Partition, max_iter: int, tol: float, rng: np.random.Generator
) -> tuple[sparse.csr_array, int, bool]:
    """Average each node's probabilities over sweeps, until one more moves the mean by under `tol`.

    Returns q as an (n, blocks) array, the number of sweeps, and whether they converged.
    """
    n, shape = partition.problem.n, (partition.problem.n, partition.c)
    total, n_iter, converged = sparse.csr_array(shape), 0, False
    while n_iter < max_iter and not converged:
        if n_iter:
            partition.evaluate()
        partition.lead[:] = 0
        blocks: list[Array] = []
        probabilities: list[Array] = []
        for nodes, moved, _ in partition.sweeps(rng, may_empty=False, margin=_MARGIN):
            probability = nodes.probability * (nodes.probability > NEGLIGIBLE)
            blocks += [nodes.labels.copy(), nodes.other.copy()]
            probabilities += [1 - probability, probability]
            n_iter += 1
            converged = n_iter > 1 and moved / n / n_iter < tol
            if converged or n_iter == max_iter or n_iter % RELEARN == 0:
                break
        values, columns = (np.stack(x, axis=1).ravel() for x in (probabilities, blocks))
        total += sparse.csr_array((values, columns, np.arange(n + 1) * len(blocks)), shape)
    total.sort_indices()
    return total / n_iter, n_iter, converged
