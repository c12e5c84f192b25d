"""Special functions that several layers share."""

import numpy as np
from scipy.special import gammaln

from .arrays import Array


def rising(a: Array | float, m: Array | float) -> Array:
    """ln Γ(a + m) - ln Γ(a)."""
    return np.asarray(gammaln(a + m) - gammaln(a))
