"""From one partition to probabilities, by sampling moves from the posterior around it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from ..search.ladder import Candidate
from ..search.partition import Partition

_RELEARN = 8  # sweeps, after which the priors and the offers are brought up to date
_SLACK = 6.0  # nats; a probability of more than exp(-6) comes from the score itself
_NEGLIGIBLE = 1e-12  # a probability that is not worth storing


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


def marginals(
    partition: Partition, max_iter: int, tol: float, rng: np.random.Generator | None
) -> tuple[sparse.csr_array, int, bool]:
    """Average each node's probabilities over sweeps, until one more moves the mean by under `tol`.

    Without `rng` the labels stand, and the probabilities are given the neighbours' labels.
    Returns q, the number of sweeps, and whether they converged.
    """
    n, shape = partition.problem.n, (partition.problem.n, partition.c)
    total, n_iter, converged = sparse.csr_array(shape), 0, False
    while n_iter < max_iter and not converged:
        if n_iter:
            partition.evaluate()
        partition.lead[:] = 0
        blocks: list[Array] = []
        probabilities: list[Array] = []
        for nodes, moved, _ in partition.sweeps(rng, may_empty=False, slack=_SLACK):
            probability = nodes.probability * (nodes.probability > _NEGLIGIBLE)
            blocks += [nodes.labels.copy(), nodes.other.copy()]
            probabilities += [1 - probability, probability]
            n_iter += 1
            converged = n_iter > 1 and moved / n / n_iter < tol
            if converged or n_iter == max_iter or n_iter % _RELEARN == 0:
                break
        values, columns = (np.stack(x, axis=1).ravel() for x in (probabilities, blocks))
        total += sparse.csr_array((values, columns, np.arange(n + 1) * len(blocks)), shape)
    total.sort_indices()
    return total / n_iter, n_iter, converged
