"""What a weight means to the default estimator, which reads it as an amount of evidence."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .data import Data

_SAMPLE = 20_000  # weights that stand for the distribution
_ALIKE = 0.98  # the squared cosine above which two readings would find the same groups
# Over the median, the weights at which the two bounded readings reach half of their bound.
_FAINT, _PROPORTIONAL = 0.1, 20


def readings(data: Data) -> dict[str | None, Data]:
    """The data under each distinct way to read the weights, without a unit or extreme values.

    Weights may be an order, noise, or true amounts. The caller keeps the reading that gives
    the most evidence for groups.
    """
    parts = [A.data for A in data.matrices if A.nnz]
    low, high = min(map(np.min, parts), default=1), max(map(np.max, parts), default=1)
    if low == high:
        return {None: data if low == 1 else _with_weights(data, np.ones(sum(map(len, parts))))}
    w = np.concatenate(parts)
    stride = -(-len(w) // _SAMPLE)
    # Rounding makes the outcome the same in every unit.
    w = np.clip(w / np.median(w[::stride]), 1e-30, 1e30).astype(np.float32).astype(float)
    values, counts = np.unique(w[::stride], return_counts=True)
    kept: dict[str, Array] = {}
    for name, x in (
        ("ranks", np.interp(w, values, (np.cumsum(counts) - counts / 2) / counts.sum())),
        ("presence", w / (w + _FAINT)),
        ("amounts", w / (w + _PROPORTIONAL)),
    ):
        if all((x * y).sum() ** 2 < _ALIKE * (x * x).sum() * (y * y).sum() for y in kept.values()):
            kept[name] = x
    return {name: _with_weights(data, _as_counts(x, data)) for name, x in kept.items()}


def _with_weights(data: Data, weights: Array) -> Data:
    parts = np.split(weights, np.cumsum([A.nnz for A in data.matrices])[:-1])
    pairs = zip(data.matrices, parts, strict=True)
    return replace(
        data, matrices=[sparse.csr_array((w, A.indices, A.indptr), shape=A.shape) for A, w in pairs]
    )


def _as_counts(x: Array, data: Data) -> Array:
    """Scale so that the matrix's entries have a variance equal to their mean, as counts have."""
    x = np.maximum(x, 1e-3 * x.mean())
    cells = sum(
        float(np.count_nonzero(np.diff(A.indptr))) * np.count_nonzero(np.bincount(A.indices))
        for A in data.matrices
    )
    size_biased = (x * x).sum() / x.sum()
    # In a full matrix of nearly equal weights the variance is no guide: stop at a quarter.
    return x / max(size_biased - x.sum() / cells, size_biased / 4)
