"""The links of a network, laid out for the sweeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...runtime.arrays import LANES, Array, aligned
from ...runtime.compiled import kernel
from ...runtime.simd import item, load, prefetch, store, zeros
from ...runtime.workers import Team

AHEAD = 24  # links between a prefetch and its use
_CHUNK = 1 << 15  # the least work that repays handing it to a thread: about a millisecond
_MOST_CHUNKS = 16  # fewer would idle cores, and each one costs a table of counts


@dataclass(frozen=True)
class Links:
    """Each node's neighbours, side by side. A directed relation has two sides, any other one.

    Attributes
    ----------
    starts : (sides, n + 1) array
        Node i's links on a side are ``starts[side, i]`` up to ``starts[side, i + 1]``.
    ends, weights : arrays
        Each link's other end and its weight; no weights means that all are 1.
    opposite : (sides,) array
        The side on which the other end of a link sees it.
    used : int
        The first `used` sides decide a node's group.
    """

    starts: Array
    ends: Array
    weights: Array | None
    opposite: Array
    used: int

    @classmethod
    def stacked(
        cls, sides: Sequence[sparse.csr_array], opposite: Sequence[int], used: int
    ) -> "Links":
        """Lay out square matrices, one for each side."""
        join: Callable[[Sequence[Array]], Array] = np.concatenate if sides[1:] else lambda x: x[0]
        before = np.cumsum([0, *(side.nnz for side in sides)])
        starts = [side.indptr.astype(np.int64) + k for side, k in zip(sides, before, strict=False)]
        ends = join([side.indices for side in sides]).astype(np.int32, copy=False)
        plain = all(side.data.min() == 1 == side.data.max() for side in sides if side.nnz)
        weights = None if plain else join([side.data for side in sides]).astype(float, copy=False)
        return cls(np.stack(starts), ends, weights, np.array(opposite, np.int64), used)

    @classmethod
    def of(cls, matrices: Sequence[sparse.csr_array], directed: bool, direction: str) -> "Links":
        """The paper's view, with a square matrix for each type: every arc counts by itself."""
        k = len(matrices)
        if not directed:
            return cls.stacked(matrices, range(k), k)
        out, into = list(matrices), [matrix.T.tocsr() for matrix in matrices]
        sides = into + out if direction == "in" else out + into
        return cls.stacked(sides, [*range(k, 2 * k), *range(k)], k * (1 + (direction == "both")))

    @property
    def n(self) -> int:
        return self.starts.shape[1] - 1

    @property
    def sides(self) -> int:
        return len(self.starts)

    @property
    def size(self) -> int:
        """The number of link ends on the sides that are used."""
        return int(self.starts[self.used - 1, -1])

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
        """The nodes that have no link on a side that is used."""
        return np.asarray(~self.degrees[: self.used].any(axis=0))

    @cached_property
    def chunks(self) -> list[tuple[int, int]]:
        """Ranges of nodes with about equal work. They never depend on the thread count."""
        work = (self.starts - self.starts[:, :1]).sum(axis=0) + 4 * np.arange(self.n + 1)
        count = min(2 ** int(np.log2(max(work[-1] // (2 * _CHUNK), 1))), _MOST_CHUNKS)
        cuts = np.unique(np.searchsorted(work, np.linspace(0, work[-1], count + 1)))
        return list(pairwise(cuts.tolist()))

    def matrix(self, side: int) -> sparse.csr_array:
        starts = self.starts[side]
        part = slice(starts[0], starts[-1])
        values = (
            np.ones(part.stop - part.start, bool) if self.weights is None else self.weights[part]
        )
        small = np.int32 if starts[-1] < 2**31 else np.int64  # or SciPy would widen the ends too
        parts = values, self.ends[part], (starts - starts[0]).astype(small)
        return sparse.csr_array(parts, shape=(self.n, self.n))

    def gather(self, side: int, rows: Array, team: Team, out: Array | None = None) -> Array:
        """The product A @ rows for one side; `rows` must have a padded width."""
        out = aligned(rows.shape, rows.dtype) if out is None else out
        starts = self.starts[side]
        team.map(lambda c: sum_rows(*c, starts, self.ends, self.weights, rows, out), self.chunks)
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
