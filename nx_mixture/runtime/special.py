"""Special functions that several layers share."""

import numpy as np
from scipy.special import gammaln

from .arrays import Array


def rising(a: Array | float, m: Array | float) -> Array:
    """The logarithm of the rising factorial: ln Γ(a + m) - ln Γ(a)."""
    return np.asarray(gammaln(a + m) - gammaln(a))


def log_mean_exp(values: Array) -> Array:
    """Average log evidences over the last axis. SciPy's `logsumexp` costs ten times as much."""
    top = values.max(-1)
    return np.asarray(top + np.log(np.exp(values - top[..., None]).sum(-1) / values.shape[-1]))
