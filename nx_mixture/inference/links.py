"""The links of a network, laid out for the sweeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .simd import LANES, item, kernel, load, padded, prefetch, store, zeros
from .workers import Team

Array = NDArray[Any]

AHEAD = 24  # links between a prefetch and its use
_CHUNK = 1 << 17  # links in one call of a kernel


@dataclass(frozen=True)
class Links:
    """Each node's neighbours, on one side (undirected) or two (out, then in).

    Attributes
    ----------
    starts : (sides, n + 1) array
        Node i's links on a side are ``starts[side, i]`` up to ``starts[side, i + 1]``.
    ends, weights : arrays
        Each link's other end and its weight; no weights means that all are 1.
    heard : int
        The first `heard` sides decide a node's group.
    """

    starts: Array
    ends: Array
    weights: Array | None
    heard: int

    @classmethod
    def of(cls, matrix: sparse.csr_array, directed: bool, direction: str) -> "Links":
        """Lay out a square matrix. With ``direction="in"`` the in-links come first."""
        sides = [matrix, matrix.T.tocsr()] if directed else [matrix]
        if direction == "in":
            sides.reverse()
        join: Callable[[Sequence[Array]], Array] = np.concatenate if directed else lambda x: x[0]
        starts = [side.indptr.astype(np.int64) + k * matrix.nnz for k, side in enumerate(sides)]
        ends = join([side.indices for side in sides]).astype(np.int32, copy=False)
        unweighted = matrix.data.min() == 1 == matrix.data.max()
        weights = None if unweighted else join([side.data for side in sides])
        return cls(np.stack(starts), ends, weights, len(sides) if direction == "both" else 1)

    @property
    def n(self) -> int:
        return self.starts.shape[1] - 1

    @property
    def sides(self) -> int:
        return len(self.starts)

    @property
    def mutual(self) -> bool:
        """Whether both ends of a link hear it."""
        return self.heard == self.sides

    @property
    def size(self) -> int:
        """The number of link ends that are heard."""
        return int(self.starts[self.heard - 1, -1])

    def opposite(self, side: int) -> int:
        """The side on which the other end of a link sees it."""
        return self.sides - 1 - side

    @cached_property
    def degrees(self) -> Array:
        """The total weight of each node's links, per side."""
        counts = np.diff(self.starts).astype(float)
        if self.weights is not None:
            linked = counts > 0
            counts[linked] = np.add.reduceat(self.weights, self.starts[:, :-1][linked])
        return counts

    @cached_property
    def silent(self) -> Array:
        """The nodes that have no link on a side that is heard."""
        return np.asarray(~self.degrees[: self.heard].any(axis=0))

    @cached_property
    def chunks(self) -> list[tuple[int, int]]:
        """Ranges of nodes with about equal work. They never depend on the thread count."""
        work = (self.starts - self.starts[:, :1]).sum(axis=0) + 4 * np.arange(self.n + 1)
        count = 16 * -(-work[-1] // (16 * _CHUNK)) if work[-1] > 4 * _CHUNK else 1
        cuts = np.unique(np.searchsorted(work, np.linspace(0, work[-1], count + 1)))
        return list(pairwise(cuts.tolist()))

    def gather(self, side: int, rows: Array, team: Team, out: Array | None = None) -> Array:
        """The product A @ rows for one side; `rows` must have a padded width."""
        out = aligned(rows.shape, rows.dtype) if out is None else out
        starts = self.starts[side]
        team.map(lambda c: sum_rows(*c, starts, self.ends, self.weights, rows, out), self.chunks)
        return out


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


@kernel
def sum_rows(
    first: int, last: int, starts: Array, ends: Array, weights: Any, rows: Array, out: Array
) -> None:
    """Set ``out[i]`` to the sum of the rows of i's neighbours, times the weights."""
    for i in range(first, last):
        for k in range(0, rows.shape[1], LANES):
            value = zeros(out)
            for e in range(starts[i], starts[i + 1]):
                prefetch(rows, item(ends, min(e + AHEAD, len(ends) - 1)), k)
                row = load(rows, item(ends, e), k)
                value += row if weights is None else row * item(weights, e)
            store(out, i, k, value)
