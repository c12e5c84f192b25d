"""What a weight means to the default estimator, which reads it as an amount of evidence."""

from dataclasses import replace

import numpy as np

from .links import Array, Links

_SAMPLE = 20_000  # weights that stand for the distribution


def readings(links: Links) -> list[Links]:
    """The links under each distinct way to read the weights, without a unit or extreme values.

    Weights may be noise, an order, or true amounts. The caller keeps the reading that gives
    the most evidence for groups.
    """
    if links.weights is None or links.weights.min() == links.weights.max():
        return [replace(links, weights=None)]
    stride = -(-len(links.weights) // _SAMPLE)
    # Rounding makes the outcome the same in every unit.
    w = np.clip(links.weights / np.median(links.weights[::stride]), 1e-30, 1e30)
    w = w.astype(np.float32).astype(float)
    values, counts = np.unique(w[::stride], return_counts=True)
    ranks = np.interp(w, values, (np.cumsum(counts) - counts / 2) / counts.sum())
    kept: list[Array] = []
    for x in (ranks, w / (w + 0.1), w / (w + 20)):
        if all((x * y).sum() ** 2 < 0.98 * (x * x).sum() * (y * y).sum() for y in kept):
            kept.append(x)
    return [replace(links, weights=_as_counts(x, links)) for x in kept]


def _as_counts(x: Array, links: Links) -> Array:
    """Scale so that the matrix's entries have a variance equal to their mean, as counts have."""
    x = np.maximum(x, 1e-3 * x.mean())
    cells = float(np.count_nonzero(links.degrees[0])) * np.count_nonzero(links.degrees[-1])
    size_biased, mean = (x * x).sum() / x.sum(), x.sum() / links.sides / cells
    return x / max(size_biased - mean, size_biased / 4)
