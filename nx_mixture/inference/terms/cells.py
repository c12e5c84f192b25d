"""The cells of a relation, each once: those between blocks, and those inside."""

from functools import lru_cache

import numpy as np

from ...runtime.arrays import Array

BETWEEN, INSIDE = 0, 1


@lru_cache(maxsize=2)
def _between(c: int, symmetric: bool) -> Array:
    """A (c, c) mask of the distinct cells between blocks."""
    return np.tri(c, k=-1, dtype=bool) if symmetric else ~np.eye(c, dtype=bool)


def distinct_cells(table: Array, symmetric: bool) -> tuple[Array, Array]:
    """An undirected table has each cell between blocks twice, and each link inside twice."""
    return table[_between(len(table), symmetric)], table.diagonal() / (1 + symmetric)
