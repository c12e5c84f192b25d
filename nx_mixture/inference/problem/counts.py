"""Weights that count events. A pair with none has no link, so small counts are truncated at 1."""

from functools import cache

import numpy as np
from scipy.special import gammaln, softmax

from ...runtime.arrays import Array

_LARGE = 300  # a count whose logarithm is as good as continuous
_TELLING = 20  # distinct weights, which are not all multiples of one by accident
_ROUNDING = 1e-3  # of a count, that single precision may leave
_LOG_RATES = np.linspace(-6, np.log(_LARGE), 120)  # below these, a link's count is as good as 1


def unit_of_counts(weights: Array) -> float | None:
    """The weight of one event, if the least of some positive weights are small multiples of one."""
    values = np.unique(weights)[:_TELLING].astype(float)
    least_count = round(values[0] / np.diff(values, prepend=0).min())
    counts = values / values[0] * least_count
    counts = counts[counts <= _LARGE]
    if not len(counts) or abs(counts - counts.round()).max() > _ROUNDING:
        return None
    return float(values[0] / least_count)


def log_count_moments(log_rates: Array) -> tuple[Array, Array, Array]:
    """Of ln k, for a Poisson count k > 0 at each log rate: the mean, its slope, the variance."""
    position = np.interp(log_rates, _LOG_RATES[[0, -1]], [0, len(_LOG_RATES) - 1])
    means, slopes, variances = _moments()
    beyond = np.maximum(log_rates - _LOG_RATES[-1], 0)
    nearest = position.round().astype(int)
    offset = (position - nearest) * (_LOG_RATES[1] - _LOG_RATES[0])
    return means[nearest] + offset * slopes[nearest] + beyond, slopes[nearest], variances[nearest]


@cache
def _moments() -> tuple[Array, Array, Array]:
    """`log_count_moments` at each of the `_LOG_RATES`."""
    counts = np.arange(1, 2 * _LARGE)
    probabilities = softmax(np.outer(_LOG_RATES, counts) - gammaln(counts + 1), axis=1)
    means = probabilities @ np.log(counts)
    deviations = np.log(counts) - means[:, None]
    return means, (probabilities * deviations) @ counts, (probabilities * deviations**2).sum(1)
