"""How far each link's weight exceeds what its two ends predict, as a standard normal score.

A weight is an effect of each end plus a residual, as in a gravity model. Small counts and
ceilings bend that sum and change the spread, so residuals are ranked among links of like size.
"""

import numpy as np
from numpy.polynomial.polynomial import polyvander, polyvander2d
from scipy import sparse
from scipy.special import ndtri

from ...runtime.arrays import Array
from .null_model import NullModel
from .sizes import Sizes

_SAMPLE = 60_000  # links from which the distributions are learned
_ROUNDING = 1e-4  # of the weights' spread: what single precision and the solver leave of them
# A ridge for each link. Sizes that hardly differ can bend nothing, and their products would fit the
# groups' own pattern.
_STIFFNESS = 0.003
_BAND, _MOST_BANDS = 200, 10  # links that are ranked together, at least; and such bands
_WITHIN_TIES = (1 / 6, 1 / 2, 5 / 6)  # the points of its interval that stand for a tied weight
_OFFSET = 8  # beyond any score, so that a sum of sparse matrices drops none as a zero
_ALIKE = 0.01  # a spread of the hazards that says nothing
_KNOTS = 200  # quantiles between which a band's normal scores are interpolated


def normal_scores(
    A: sparse.csr_array,
    null: NullModel,
    symmetric: bool,
    logarithms: bool,
    sized: tuple[bool, bool],
) -> Array:
    """A score for each stored weight. Ties get less than unit variance, as they say less.

    `sized` says whether the sources' sizes, and the targets', are to be taken off.
    """
    if symmetric:
        upper = sparse.triu(A, format="csr")
        upper.data = _scores(upper, null, True, logarithms, sized) + np.float32(_OFFSET)
        return np.asarray((upper + upper.T).tocsr().sorted_indices().data - np.float32(_OFFSET))
    return _scores(A, null, False, logarithms, sized)


def _scores(
    A: sparse.csr_array,
    null: NullModel,
    symmetric: bool,
    logarithms: bool,
    sized: tuple[bool, bool],
) -> Array:
    sample = slice(None) if A.nnz <= _SAMPLE else np.random.default_rng(0).choice(A.nnz, _SAMPLE)
    x = np.log(A.data, dtype=float) if logarithms else A.data.astype(float)
    x -= x.mean()
    sizes = Sizes(A, symmetric, sized)
    x, noise = sizes.tamed(x, sample)
    if noise <= (_ROUNDING * x.std()) ** 2:  # the sizes explain all, and ranks would show rounding
        return np.zeros(A.nnz, np.float32)
    u, v, doubt = sizes.effects(x, noise)
    hazards = null.at_links(null.hazard.astype(np.float32), A)
    x = x.astype(np.float32)
    predicted = _predicted(x, u, v, doubt, hazards, sample, symmetric)
    bands = int(np.clip(A.nnz // _BAND, 1, _MOST_BANDS))
    cuts = np.quantile(predicted[sample], np.arange(1, bands) / bands)
    band = np.searchsorted(cuts.astype(np.float32), predicted).astype(np.int8)
    points = [point - predicted for point in _spread_ties(x, x[sample])]
    scores, shares = np.zeros(A.nnz, np.float32), (np.arange(_KNOTS) + 0.5) / _KNOTS
    for k in np.unique(band[sample]):
        inside, chosen = np.flatnonzero(band == k), band[sample] == k
        knots = np.quantile([point[sample][chosen] for point in points], shares)
        values, tie = np.unique(knots, return_inverse=True)
        normal = np.bincount(tie, ndtri(shares)) / np.bincount(tie)
        scores[inside] = sum(np.interp(p[inside], values, normal) for p in points) / len(points)
    return scores


def _predicted(
    x: Array,
    u: Array,
    v: Array,
    doubt: Array,
    hazards: Array,
    sample: Array | slice,
    symmetric: bool,
) -> Array:
    """The sum of the two effects, bent by polynomials in them and in the hazard.

    A pair that is likelier to link at all tends to have more weight, as repeated edges do.
    Each link counts in inverse proportion to the `doubt` about its effects.
    """
    unit = np.float32(x[sample].std() + 1e-30)
    summed = u + v
    u, v, y = u / unit, v / unit, (x - summed)[sample]
    h = (hazards - hazards[sample].mean()) / np.float32(hazards[sample].std() + _ALIKE)
    orders = [(u, v), (v, u)] if symmetric else [(u, v)]  # which end is first must not matter
    by_hazard = polyvander(h[sample], 3)[:, 1:]
    design = np.vstack(
        [np.c_[polyvander2d(a[sample], b[sample], (2, 2)), by_hazard] for a, b in orders],
        dtype=float,
    )
    ridge = (1 + _STIFFNESS * len(design)) * np.eye(design.shape[1])
    weighted = design.T / np.tile(doubt[sample], len(orders))
    terms = np.linalg.solve(weighted @ design + ridge, weighted @ np.tile(y, len(orders)))
    *by_ends, (a, b, c) = terms.astype(np.float32).reshape(4, 3)
    by_power = [k[0] + v * (k[1] + v * k[2]) for k in by_ends]
    bend = by_power[0] + u * (by_power[1] + u * by_power[2]) + h * (a + h * (b + h * c))
    return np.asarray(summed + bend)


def _spread_ties(x: Array, sample: Array) -> list[Array]:
    """Points that stand for each value. A tied one is an interval, halfway to its neighbours.

    Otherwise equal weights would be ranked by their predictions, and so by size alone.
    """
    values = np.unique(sample)
    if len(values) < 2 or 2 * len(values) > len(sample):
        return [x]
    gaps = np.diff(values)
    below, above = np.r_[gaps[0], gaps] / 2, np.r_[gaps, gaps[-1]] / 2
    at = np.searchsorted(values[:-1], x)
    return [x + (share * (below + above) - below).astype(np.float32)[at] for share in _WITHIN_TIES]
