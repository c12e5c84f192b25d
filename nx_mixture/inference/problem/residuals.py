"""How far each link's weight exceeds what its two ends predict, in standard deviations.

A weight is an effect of each end plus a residual, as in a gravity model. It is fitted by
iteratively reweighted least squares, with Huber's weights. See "Weights" in docs/model.md.
"""

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .counts import log_count_moments, unit_of_counts
from .sizes import Sizes

WILD = 3.0  # standard deviations, beyond which a residual counts no more
_TAILS = 0.02  # the share of the values at each end that the first guess of their spread ignores
_STEPS = 6  # of the reweighting, which has settled by then
_ROUNDING = 1e-3  # of the weights' spread: what single precision and the solver leave of them
_LEAST_FREEDOM = 0.25  # of a residual's variance that its ends' effects are taken to leave
_OFFSET = 2 * WILD  # beyond any residual, so that a sum of sparse matrices drops none as a zero


def standard_residuals(
    A: sparse.csr_array, symmetric: bool, logarithms: bool, sized: tuple[bool, bool]
) -> Array:
    """A residual for each stored weight; all are 0 if the sizes explain the weights.

    `sized` says whether the sources' sizes, and the targets', are to be taken off.
    """
    if not symmetric:
        return _residuals(A.data, Sizes(A, False, sized), logarithms)
    upper = sparse.triu(A, format="csr")
    upper.data = _residuals(upper.data, Sizes(upper, True, sized), logarithms) + _OFFSET
    return np.asarray((upper + upper.T).tocsr().sorted_indices().data - _OFFSET, np.float32)


def _residuals(weights: Array, sizes: Sizes, logarithms: bool) -> Array:
    """The standardised residuals of the (links,) weights."""
    unit = unit_of_counts(weights) if logarithms else None
    x = np.log(weights / (unit or 1), dtype=float) if logarithms else weights.astype(float)
    spread = np.clip(x, *np.quantile(x, [_TAILS, 1 - _TAILS])).std() or x.std()
    eta = np.full(len(x), np.median(x))
    mean, slope, by_chance = _moments(eta, unit)
    variance = np.full(len(x), spread**2)
    for _ in range(_STEPS):
        huber = 1 / np.maximum(abs(x - mean) / (WILD * np.sqrt(variance)), 1)
        ridge = 1 / max(spread**2, eta.var())
        working = eta + (x - mean) / slope
        eta, leverage = sizes.fitted(working, huber * slope**2 / variance, ridge)
        mean, slope, by_chance = _moments(eta, unit)

        freedom = np.maximum(1 - leverage, _LEAST_FREEDOM)
        observed = np.minimum((x - mean) ** 2, WILD**2 * variance).sum()
        if observed < len(x) * (_ROUNDING * spread) ** 2:
            return np.zeros(len(x), np.float32)
        expected = freedom @ by_chance
        if observed < expected:  # steadier than counts, as ratings are
            variance = by_chance * observed / expected
        else:
            variance = by_chance + slope**2 * (observed - expected) / (freedom @ slope**2)
        if unit:  # one event more is never wild
            variance = np.maximum(variance, (np.log1p(np.exp(-mean)) / WILD) ** 2)
    reach = WILD * np.sqrt(variance)
    residuals = np.clip(x - mean, -reach, reach)
    residuals -= slope * sizes.bend(eta, residuals / slope, slope**2 / variance, ridge**-0.5)
    return np.clip(residuals / np.sqrt(freedom * variance), -WILD, WILD).astype(np.float32)


def _moments(eta: Array, unit: float | None) -> tuple[Array, Array, Array]:
    """The mean of each value given its η, the slope of that, and the variance from counting."""
    if unit is None:
        return eta, np.ones(len(eta)), np.zeros(len(eta))
    return log_count_moments(eta)
