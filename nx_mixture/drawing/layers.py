"""Groups in layers, where the links between them run one way."""

import numpy as np

from ..analysis import verdict
from ..analysis.fitted import FittedGraph
from ..runtime.arrays import Array

_APART = 0.4  # of a trophic level, from which two groups stand in different layers


def layers(fitted: FittedGraph) -> Array | None:
    """Each group's place in a square from -1 to 1, with sources below; None if it is no flow.

    The heights are the trophic levels of R. S. MacKay, S. Johnson and B. Sansom, R. Soc. Open
    Sci. 7, 201138 (2020), which need no group without inflow.
    """
    c = fitted.c
    if (
        fitted.network.two_mode
        or c < 3
        or verdict.pattern(fitted, fitted.flows, {})[0] != verdict.FLOW
    ):
        return None
    flows = fitted.flows[:c, :c] * (1 - np.eye(c))
    both = flows + flows.T
    level = np.linalg.lstsq(np.diag(both.sum(1)) - both, flows.sum(0) - flows.sum(1), rcond=None)[0]
    layer, floor, count = np.zeros(c, int), level.min(), 0
    for r in np.argsort(level, kind="stable"):
        if level[r] > floor + _APART * min(np.ptp(level), 1):
            floor, count = level[r], count + 1
        layer[r] = count
    x = np.zeros(c)
    for k in range(count + 1):  # each stands near the groups below that it links with
        here, below = np.flatnonzero(layer == k), layer < k
        pull = both[here][:, below] @ x[below] / (both[here][:, below].sum(1) + 1e-300)
        places = (2 * np.arange(len(here)) + 1) / len(here) - 1
        x[here[np.argsort(pull, kind="stable")]] = 1.3 * places
    return np.column_stack([x, 2 * layer / max(count, 1) - 1])
