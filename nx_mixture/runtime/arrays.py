"""The array type, and tables laid out for the kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

LANES = 8  # values that a kernel takes at a time; see `simd`


def padded(n_groups: int) -> int:
    """The width of a row that holds `n_groups` values in whole vectors."""
    return -(-n_groups // LANES) * LANES


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line, so that fetching a row costs one miss, not two."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    first = -raw.ctypes.data % 64
    return raw[first : first + size].view(dtype).reshape(shape)


def pad(rows: Array, dtype: Any) -> Array:
    """A copy with zero columns added to fill whole vectors."""
    out = aligned((len(rows), padded(rows.shape[1])), dtype)
    out[:, : rows.shape[1]] = rows
    return out
