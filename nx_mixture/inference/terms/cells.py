"""Where the sums of each cell are kept: in a full table, or in slots for the cells with links.

Either way a row is the cells of one block in one view, and has the number ``view * c + block``.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper

BETWEEN, INSIDE = 0, 1
VACANT = -1  # the far block of a slot that no cell has taken; its sums are zero
# A full table is the quicker, and is kept while it is small, or no larger than the links are.
_SMALL_TABLE = 2**19  # cells
_CELLS_PER_LINK_END = 2
_SPARE = 3  # slots that a row has at least, beside half as many again as it has cells


def is_full_table(c: int, views: int, link_ends: int) -> bool:
    """Whether every cell between `c` blocks is kept, and not only those with links."""
    return views * c * c <= max(_SMALL_TABLE, _CELLS_PER_LINK_END * link_ends)


class Slots(NamedTuple):
    """A hash table for each row, with linear probing. One slot of each always stays vacant.

    Attributes
    ----------
    starts : (rows + 1,) array
        A row's first slot. Each has a power of two.
    far : (slots,) array
        The block at the other end of each slot's cell, or `VACANT`.
    spare : (rows,) array
        The cells that each row can still take.
    """

    starts: Array
    far: Array
    spare: Array


def vacant_slots(cells: Array) -> Slots:
    """Room for so many `cells` in each row, and for those that moves will add."""
    sizes = 2 ** np.ceil(np.log2(1.5 * cells + _SPARE)).astype(np.int64)
    starts = np.r_[0, np.cumsum(sizes)]
    return Slots(starts, np.full(starts[-1], VACANT, np.int32), sizes - 1)


@helper
def find(slots: Slots | None, width: int, row: int, t: int) -> int:
    """The place of a row's cell with block t, or the vacant slot that it would take."""
    if slots is None:
        return np.uint64(row * width + t)  # type: ignore[return-value]
    first = slots.starts[row]
    mask = slots.starts[row + 1] - first - 1
    k = t & mask
    while slots.far[first + k] != t and slots.far[first + k] != VACANT:
        k = (k + 1) & mask
    return np.uint64(first + k)  # type: ignore[return-value]


@helper
def claim(slots: Slots | None, width: int, row: int, t: int) -> int:
    """`find`, for a cell that is to be written."""
    place = find(slots, width, row, t)
    if slots is not None:
        slots.spare[row] -= slots.far[place] == VACANT
        slots.far[place] = t
    return place


class AllCells:
    """One view's cells in a (c, c) table."""

    def __init__(self, c: int) -> None:
        self.c = c
        self.inside = (np.arange(c), np.arange(c))

    def between(self, symmetric: bool) -> Array:
        """Marks the cells between blocks, each once."""
        return _between(self.c, symmetric)

    def products(self, near: Array, far: Array) -> Array:
        """For each cell, the inner product of two (rank, c) tables' columns for its two blocks."""
        return np.asarray(near.T @ far)

    def row_sums(self, table: Array, far: Array) -> Array:
        """For each row, the sum of its cells' values times their columns of (rank, c) `far`."""
        return np.asarray(far.astype(table.dtype) @ table.T)


@lru_cache(maxsize=2)
def _between(c: int, symmetric: bool) -> Array:
    """A (c, c) mask of the distinct cells between blocks."""
    return np.tri(c, k=-1, dtype=bool) if symmetric else ~np.eye(c, dtype=bool)


class StoredCells:
    """One view's slots, in a flat table. The methods are those of `AllCells`.

    Attributes
    ----------
    near, far : (slots,) arrays
        The two blocks of each.
    """

    def __init__(self, slots: Slots, view: int, c: int) -> None:
        starts = slots.starts[view * c : (view + 1) * c + 1]
        self.c = c
        self.near = np.repeat(np.arange(c), np.diff(starts))
        self.far = slots.far[starts[0] : starts[-1]]
        self.inside = np.flatnonzero(self.near == self.far)

    @cached_property
    def taken(self) -> Array:
        """The slots that have a cell."""
        return np.flatnonzero(self.far != VACANT)

    def between(self, symmetric: bool) -> Array:
        is_distinct = self.far < self.near if symmetric else self.far != self.near
        return np.asarray(is_distinct & (self.far != VACANT))

    def products(self, near: Array, far: Array) -> Array:
        table = np.zeros(len(self.far))
        rows, columns = self.near[self.taken], self.far[self.taken]
        table[self.taken] = np.einsum("kx,kx->x", near[:, rows], far[:, columns])
        return table

    def row_sums(self, table: Array, far: Array) -> Array:
        rows, columns = self.near[self.taken], self.far[self.taken]
        return np.array([np.bincount(rows, table[self.taken] * x[columns], self.c) for x in far])


Cells = AllCells | StoredCells


def distinct_cells(cells: Cells, table: Array, symmetric: bool) -> tuple[Array, Array]:
    """An undirected table has each cell between blocks twice, and each link inside twice."""
    return table[cells.between(symmetric)], table[cells.inside] / (1 + symmetric)
