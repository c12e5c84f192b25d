"""`simd` in NumPy, so that ``NUMBA_DISABLE_JIT=1`` runs the kernels for a debugger or coverage."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import LANES


def _store(array: Any, row: int, column: int, value: Any) -> None:
    array[row, column : column + LANES] = value


OPERATIONS: dict[str, Callable[..., Any]] = {
    "load": lambda array, row, column: array[row, column : column + LANES].copy(),
    "store": _store,
    "pick": lambda array, row, columns, at: array[row, columns[at]],
    "add_at": lambda array, row, columns, at, value: np.add.at(array[row], columns[at], value),
    "item": lambda array, index: array[index],
    "prefetch": lambda array, row, column: None,
    "zeros": lambda array: np.zeros(LANES, array.dtype),
    "total": np.sum,
    "largest": np.max,
    "log": np.log,
    "exp": np.exp,
}
