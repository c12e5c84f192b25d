"""Compiled logarithms of rising factorials, ln Γ(a + m) - ln Γ(a), which several terms need."""

import math

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper, kernel

FEW = 12  # factors, up to which their product is quicker than ln Γ and cannot overflow
_STIRLING = 200  # from which his series is exact to nine places, and quicker than ln Γ
_COMMON = 32  # most counts are whole numbers below this, and are tallied first
_NEGLIGIBLE = 1e-6  # an expected count that changes no term


@helper
def log_rising(a: float, m: float) -> float:
    """For a whole m."""
    if m > FEW and a > _STIRLING:
        return (a - 0.5) * math.log1p(m / a) + m * (math.log(a + m) - 1) - m / (12 * a * (a + m))
    if m > FEW:
        return math.lgamma(a + m) - math.lgamma(a)
    product = 1.0
    for k in range(int(m)):
        product *= a + k
    return math.log(product)


def summed_log_rising(counts: Array, scales: Array, grid: Array) -> Array:
    """For each row of `counts` and each a in `grid`, Σ ln (scale a)_m over the row."""
    out = np.zeros((len(counts), len(grid)))
    _add_log_rising(np.ascontiguousarray(counts), scales, grid, np.zeros(_COMMON), out)
    return out


@kernel
def _add_log_rising(counts: Array, scales: Array, grid: Array, times: Array, out: Array) -> None:
    """Add the sums to `out` (rows, grid). Small whole counts are tallied in `times` first."""
    for row in range(len(counts)):
        large = 0
        for column in range(counts.shape[1]):
            m = counts[row, column]
            if m < _COMMON and m == int(m):
                times[int(m)] += 1
            elif m > _NEGLIGIBLE:
                large += 1
                for k in range(len(grid)):
                    out[row, k] += math.lgamma(scales[row] * grid[k] + m)
        at_least = 0.0
        for whole in range(_COMMON - 1, 0, -1):
            at_least += times[whole]
            times[whole] = 0
            for k in range(len(grid) if at_least else 0):
                out[row, k] += at_least * math.log(scales[row] * grid[k] + whole - 1)
        for k in range(len(grid) if large else 0):
            out[row, k] -= large * math.lgamma(scales[row] * grid[k])
