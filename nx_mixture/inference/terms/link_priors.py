"""The evidence of some cells' links, averaged over a grid of gamma priors. See `links`."""

import math

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import kernel
from ...runtime.special import log_mean_exp
from .factorials import summed_log_rising

# The priors that are averaged over, as powers of √3. The shapes run from "nearly all cells are
# empty" to "all are alike", and the means of ω from "never" to a clique in a sparse graph.
_SHAPE_POWERS, _MEAN_POWERS = np.arange(-8, 11, 2), np.arange(-10, 17)
_RATE_POWERS = _SHAPE_POWERS[:, None] - _MEAN_POWERS
_RATE_OF = _RATE_POWERS - _RATE_POWERS.min()
SHAPES = 3.0 ** (_SHAPE_POWERS / 2)
RATES = 3.0 ** (np.arange(_RATE_POWERS.min(), _RATE_POWERS.max() + 1) / 2)

# To weigh the priors, exposures are interpolated between the float32 numbers that end in this
# many zero bits. Those lie 3% apart at most.
_LOW_BITS = 18
_STEP = 2**_LOW_BITS
_UNSIGNED = 2**31 - 1  # leaves out the sign bit, which -0.0 has
_FEW_CELLS = 200  # they would touch as many knots, and so gain nothing
_KNOTS = (np.arange(2 ** (31 - _LOW_BITS), dtype=np.int32) << _LOW_BITS).view(np.float32)


def cell_evidence(
    links: Array, exposures: Array, times: Array | None = None
) -> tuple[float, float, float]:
    """The evidence of some cells, and the likeliest a and b of the prior that they share.

    A cell without links may stand for several: so many `times`.
    """
    if not len(links):
        return 0.0, 1.0, 1.0
    times = np.ones(len(links)) if times is None else times
    factorials = summed_log_rising(links[None], np.ones(1), SHAPES)[0]
    sums = _summed_logs(links, exposures, times)
    sums[1] += links.sum() * np.log(RATES)
    grid = factorials[:, None] - SHAPES[:, None] * sums[0, _RATE_OF] - sums[1, _RATE_OF]
    # The likeliest prior is worked out in full, and the others count relative to it.
    k, x = divmod(int(grid.argmax()), grid.shape[1])
    a, b = SHAPES[k], RATES[_RATE_OF[k, x]]
    best = factorials[k] - (a * times + links) @ np.log(1 + exposures / b)
    best += times @ exposures - links.sum() * math.log(b)
    return float(best + log_mean_exp(grid.ravel() - grid[k, x])), a, b


def _summed_logs(links: Array, exposures: Array, times: Array) -> Array:
    """For each rate b, Σ ln(1 + T / b) and Σ m ln(1 + T / b)."""
    if len(links) < _FEW_CELLS:
        return np.asarray(np.array([times, links]) @ np.log1p(exposures[:, None] / RATES))
    weights = np.zeros((2, len(_KNOTS)))
    _share_out(exposures.astype(np.float32).view(np.uint32), times, links, weights)
    used = np.flatnonzero(weights[0] > 0)
    return np.asarray(weights[:, used] @ np.log(1 + _KNOTS[used, None] / RATES.astype(np.float32)))


@kernel
def _share_out(bits: Array, times: Array, links: Array, weights: Array) -> None:
    """Add each cell, and its links, to the two knots around the exposure with these `bits`."""
    for x in range(len(bits)):
        knot = (bits[x] & _UNSIGNED) >> _LOW_BITS
        upper = (bits[x] & (_STEP - 1)) / _STEP
        weights[0, knot] += (1 - upper) * times[x]
        weights[0, knot + 1] += upper * times[x]
        weights[1, knot] += (1 - upper) * links[x]
        weights[1, knot + 1] += upper * links[x]
