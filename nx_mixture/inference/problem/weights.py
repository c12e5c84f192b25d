"""How the weights are read: what the search is given of them, and what θ is made from."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .data import Data

READINGS = ("amounts", "scores", "ranks", "presence")
_SAMPLE = 20_000  # weights that stand for their distribution
_FEWEST_PAIRS = 20  # those of five nodes; a smaller graph is often complete by accident
_FULL = 0.9  # the share of the pairs with a weight, from which signed weights are scores


def read_weights(data: Data, reading: str) -> tuple[Data, str | None]:
    """The data with weights that have no unit, and the reading; None if they are all alike."""
    parts = [A.data for A in data.matrices if A.nnz]
    low, high = min(map(np.min, parts), default=1), max(map(np.max, parts), default=1)
    if reading == "presence" or (low == high and not (reading == "scores" and data.signs)):
        plain = data if low == high == 1 else _with(data, [np.ones(A.nnz) for A in data.matrices])
        return plain, None if low == high else reading
    if reading == "auto":
        reading = "scores" if is_full_and_signed(data) else "amounts"
    stride = -(-sum(map(len, parts)) // _SAMPLE)
    sample = np.concatenate([part[::stride] for part in parts])
    if reading == "ranks":
        values, times = np.unique(sample, return_counts=True)
        ranks = (np.cumsum(times) - times / 2) / times.sum()
        # A weight between two of the sample takes the rank of the next, so only order matters.
        found = [ranks[np.searchsorted(values[:-1], A.data)] for A in data.matrices]
        return _with(data, [2 * part for part in found]), reading
    # Rounding to single precision makes the outcome the same in every unit.
    unit = np.median(sample)
    scaled = [np.clip(A.data / unit, 1e-30, 1e30).astype(np.float32) for A in data.matrices]
    return _with(data, scaled), reading


def with_signs(data: Data) -> Data:
    """One matrix for each type of edge, whose weights have their signs again."""
    joined: dict[int, sparse.csr_array] = {}
    for (kind, sign), A in zip(data.signs, data.matrices, strict=False):
        joined[kind] = joined[kind] + sign * A if kind in joined else sign * A
    return replace(data, matrices=list(joined.values()), signs=()) if joined else data


def is_full_and_signed(data: Data) -> bool:
    """Whether nearly every pair has a weight, of either sign, as correlations do."""
    n, m = data.matrices[0].shape
    pairs = n * (m if data.two_mode else m - 1) * len({kind for kind, _ in data.signs})
    signs = {sign for (_, sign), A in zip(data.signs, data.matrices, strict=False) if A.nnz}
    return len(signs) == 2 and are_nearly_all(sum(A.nnz for A in data.matrices), pairs)


def are_nearly_all(entries: int, pairs: int) -> bool:
    """Whether so many entries fill a matrix of so many ordered pairs, as scores do."""
    return pairs >= _FEWEST_PAIRS and entries >= _FULL * pairs


def _with(data: Data, weights: list[Array]) -> Data:
    """The data with other weights, an array for each matrix."""
    pairs = zip(data.matrices, weights, strict=True)
    matrices = [sparse.csr_array((w, A.indices, A.indptr), shape=A.shape) for A, w in pairs]
    return replace(data, matrices=matrices)


def as_counts(data: Data) -> Data:
    """For the estimators that read weights as counts: a typical link counts at least once.

    Otherwise weights in a small unit would hold next to no evidence.
    """
    typical = np.median(np.concatenate([A.data for A in data.matrices]))
    if typical >= 1:
        return data
    return _with(data, [A.data / typical for A in data.matrices])
