"""What each node's size adds to the weights of its links: η_ij = a_i + b_j.

The effects are random ones around a trend in the degree, as busy nodes tend to be large ones.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ...parameters.membership import row_numbers
from ...runtime.arrays import Array

_PRECISION = 1e-6  # of the conjugate gradients; each fit goes on from the last
_MOST_STEPS = 100
# In units of the weights' spread. A sharper bend is no ceiling, but the groups' own pattern.
_MOST_BEND = 1.0


class Sizes:
    """The effects of the ends of a square matrix's links. An undirected one lists each link once.

    `sized` says whether the sources, and the targets, have effects.
    """

    def __init__(self, A: sparse.csr_array, symmetric: bool, sized: tuple[bool, bool]) -> None:
        n = A.shape[0]
        self.size = n if symmetric else 2 * n
        self.sources = row_numbers(A)
        self.targets = A.indices + (self.size - n)
        self.starts = np.pad(A.indptr, (0, self.size - n), mode="edge")
        self.sized = np.repeat(sized, n)[: self.size]
        self.effects = np.zeros(self.size)
        log_degrees = np.log(np.maximum(self._sums(np.ones(A.nnz)), 1))
        ends = [log_degrees[self.sources], log_degrees[self.targets]]
        self.covariates = np.array([np.ones(A.nnz), *([sum(ends)] if symmetric else ends)])

    def _sums(self, values: Array) -> Array:
        """The sum of a value of each link, for each end that has an effect."""
        sent = np.bincount(self.sources, values, self.size)
        return np.asarray(self.sized * (sent + np.bincount(self.targets, values, self.size)))

    def fitted(self, values: Array, precisions: Array, ridge: float) -> tuple[Array, Array]:
        """Each link's η by weighted ridge regression, and about its leverage on that."""
        weighted = self.covariates * precisions
        slopes = np.linalg.lstsq(weighted @ self.covariates.T, weighted @ values, rcond=1e-10)[0]
        trend = slopes @ self.covariates

        diagonal = self._sums(precisions) + ridge
        parts = precisions * self.sized.all(), self.targets, self.starts
        linked = sparse.csr_array(parts, shape=(self.size, self.size))
        back = linked.T
        self.effects = cg(
            LinearOperator(
                linked.shape, lambda x: linked @ x + back @ x + diagonal * x, dtype=float
            ),
            self._sums(precisions * (values - trend)),
            self.effects,
            rtol=_PRECISION,
            maxiter=_MOST_STEPS,
            M=LinearOperator(linked.shape, lambda x: x / diagonal, dtype=float),
        )[0]
        doubt = self.sized / diagonal
        leverage = precisions * (doubt[self.sources] + doubt[self.targets])
        eta = trend + self.effects[self.sources] + self.effects[self.targets]
        return eta, np.minimum(leverage, 1)

    def bend(self, eta: Array, residuals: Array, precisions: Array, spread: float) -> Array:
        """The part of the residuals that the product of the two ends' sizes explains.

        A ceiling or a floor on the weights bends their sum, as in Tukey's test of additivity. A
        second term lets the bend grow toward the ceiling.
        """
        means = self._sums(eta - eta.mean()) / np.maximum(self._sums(np.ones(len(eta))), 1)
        u, v = means[self.sources], means[self.targets]
        terms = np.array([u * v / spread, u * v * (u + v) / spread**2])
        terms -= np.average(terms, axis=1, weights=precisions)[:, None]
        weighted = terms * precisions
        slopes = np.linalg.lstsq(weighted @ terms.T, weighted @ residuals, rcond=1e-10)[0]
        return np.asarray(np.clip(slopes, -_MOST_BEND, _MOST_BEND) @ terms)
