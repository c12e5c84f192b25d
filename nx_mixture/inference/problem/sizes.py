"""What each node's size adds to the weights of its links: x_ij = a_i + b_j + noise.

The effects are random ones. So they are shrunk by the ratio of the noise to their own variance,
and weights without noise are fitted exactly.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ...parameters.membership import row_numbers
from ...runtime.arrays import Array

_WILD = 0.02  # the share of the residuals at each end that may be wild
_TAMINGS = 2  # the first fit is still pulled toward the wild ones
_LEAST_SHRINKAGE = 1e-6  # in links; without any, a source's effect could be traded for a target's
_MOST_SHRINKAGE = 1.0  # more would leave, in the residuals of small nodes, sizes that add up
_PRECISION, _MOST_STEPS = 1e-8, 300  # of the conjugate gradients


class Sizes:
    """The ends of a matrix's links. An undirected one lists each link once.

    `sized` says whether the sources, and the targets, have effects.
    """

    def __init__(self, A: sparse.csr_array, symmetric: bool, sized: tuple[bool, bool]) -> None:
        n = A.shape[0]
        self.i, self.j = row_numbers(A), A.indices + (0 if symmetric else n)
        size = n if symmetric else 2 * n
        self.sized = np.repeat(sized, n)[:size]
        self.degrees = np.bincount(self.i, minlength=size) + np.bincount(self.j, minlength=size)
        starts = np.pad(A.indptr, (0, size - n), mode="edge")
        linked = sparse.csr_array((np.full(A.nnz, 1.0 * all(sized)), self.j, starts), (size, size))
        self._linked = linked + linked.T

    def _fitted(self, x: Array, shrinkage: float, start: Array | None = None) -> Array:
        """Every effect, by ridge regression."""
        size, diagonal = len(self.degrees), self.degrees + shrinkage
        sums = self.sized * (np.bincount(self.i, x, size) + np.bincount(self.j, x, size))
        normal = self._linked + sparse.diags_array(diagonal)
        scaling = sparse.diags_array(1 / diagonal)
        effects = cg(normal, sums, start, rtol=_PRECISION, maxiter=_MOST_STEPS, M=scaling)[0]
        return np.asarray(effects)

    def tamed(self, x: Array, sample: Array | slice) -> tuple[Array, float]:
        """The values with wild residuals cut back, and the variance of the noise."""
        spare = len(x) - np.count_nonzero(self.degrees * self.sized)
        if spare <= 0:  # as in a tree, where sizes can explain any weights
            return x, float(x.var())
        tame, effects = x, None
        for _ in range(_TAMINGS):
            effects = self._fitted(tame, _LEAST_SHRINKAGE, effects)
            fitted = effects[self.i] + effects[self.j]
            low, high = np.quantile((x - fitted)[sample], [_WILD, 1 - _WILD])
            reach = (high - low) / 2
            residuals = np.clip(x - fitted, low - reach, high + reach)
            tame = fitted + residuals
        return tame - tame.mean(), float(residuals @ residuals / spare)

    def effects(self, x: Array, noise: float) -> tuple[Array, Array, Array]:
        """For each link: its two ends' effects, as their other links show them.

        The third array is the variance of the link's value around their sum, over the noise.
        """
        spread = max(x.var() - noise, noise * _LEAST_SHRINKAGE) / 2
        shrinkage = float(np.clip(noise / spread, _LEAST_SHRINKAGE, _MOST_SHRINKAGE))
        effects = self._fitted(x, shrinkage)
        rest = x - effects[self.i] - effects[self.j]
        found, doubt = [], np.ones(len(x))
        for end in (self.i, self.j):
            # Left in, a link would partly predict itself, and its groups' effect would go too.
            others = self.degrees[end] - 1 + shrinkage
            own = self.sized[end] * (effects[end] - rest / others)
            # Where nodes have no effects, a link is less the more its fellows are: that is no size.
            found.append(own.astype(np.float32) * (own @ x > 0))
            doubt += self.sized[end] / others
        return found[0], found[1], doubt
