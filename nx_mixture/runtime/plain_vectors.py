"""`simd` in NumPy, so that ``NUMBA_DISABLE_JIT=1`` runs the kernels for a debugger or coverage."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import LANES


def _store(array: Any, row: int, column: int, value: Any) -> None:
    array[row, column : column + LANES] = value


OPERATIONS: dict[str, Callable[..., Any]] = {
    "load": lambda array, row, column: array.ravel()[row * array.shape[1] + column :][
        :LANES
    ].copy(),
    "store": _store,
    "load32": lambda array, row, column: array[row, column : column + LANES].astype(np.float32),
    "item": lambda array, index: array[index],
    "prefetch": lambda array, row, column: None,
    "zeros": lambda array: np.zeros(LANES, array.dtype),
    "total": np.sum,
    "largest": np.max,
    "log": np.log,
    "exp": np.exp,
}
