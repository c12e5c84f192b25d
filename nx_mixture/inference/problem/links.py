"""The links of a network, laid out for the sweeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...parameters.unobserved import Unobserved
from ...runtime.arrays import LANES, Array, aligned
from ...runtime.compiled import kernel
from ...runtime.simd import item, load, prefetch, store, zeros
from ...runtime.workers import Team

AHEAD = 24  # links between a prefetch and its use
_CHUNK = 1 << 15  # the least work that repays handing it to a thread: about a millisecond
_MOST_CHUNKS = 16  # fewer would idle cores, and each one costs a table of counts


@dataclass(frozen=True)
class Links:
    """Each node's neighbours, side by side. A directed relation has two views, any other one.

    Attributes
    ----------
    starts : (views, n + 1) array
        Node i's links in a view are ``starts[view, i]`` up to ``starts[view, i + 1]``.
    ends, weights : arrays
        Each link's other end and its weight; no weights means that all are 1.
    opposite : (views,) array
        The view in which the other end of a link sees it.
    used : int
        The first `used` views decide a node's group.
    unobserved : tuple of Unobserved
        For each view, the pairs that the paper's estimator leaves out; empty if there are none.
    """

    starts: Array
    ends: Array
    weights: Array | None
    opposite: Array
    used: int
    unobserved: tuple[Unobserved, ...] = ()

    @classmethod
    def stacked(
        cls, views: Sequence[sparse.csr_array], opposite: Sequence[int], used: int
    ) -> "Links":
        """Lay out square matrices, one for each view."""
        join: Callable[[Sequence[Array]], Array] = np.concatenate if views[1:] else lambda x: x[0]
        before = np.cumsum([0, *(view.nnz for view in views)])
        starts = [view.indptr.astype(np.int64) + k for view, k in zip(views, before, strict=False)]
        ends = join([view.indices for view in views]).astype(np.int32, copy=False)
        plain = all(view.data.min() == 1 == view.data.max() for view in views if view.nnz)
        weights = None if plain else join([view.data for view in views]).astype(float, copy=False)
        return cls(np.stack(starts), ends, weights, np.array(opposite, np.int64), used)

    @classmethod
    def of(cls, matrices: Sequence[sparse.csr_array], directed: bool, direction: str) -> "Links":
        """The paper's view, with a square matrix for each type: every arc counts by itself."""
        k = len(matrices)
        if not directed:
            return cls.stacked(matrices, range(k), k)
        out, into = list(matrices), [matrix.T.tocsr() for matrix in matrices]
        views = into + out if direction == "in" else out + into
        return cls.stacked(views, [*range(k, 2 * k), *range(k)], k * (1 + (direction == "both")))

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self.starts.shape[1] - 1

    @property
    def views(self) -> int:
        """The number of views."""
        return len(self.starts)

    @property
    def size(self) -> int:
        """The number of link ends in the views that are used."""
        return int(self.starts[self.used - 1, -1])

    @cached_property
    def degrees(self) -> Array:
        """The total weight of each node's links, per view."""
        counts = np.diff(self.starts).astype(float)
        if self.weights is not None:
            linked = counts > 0
            counts[linked] = np.add.reduceat(self.weights, self.starts[:, :-1][linked])
        return counts

    @cached_property
    def silent(self) -> Array:
        """The nodes that have no link in a view that is used."""
        return np.asarray(~self.degrees[: self.used].any(axis=0))

    @cached_property
    def chunks(self) -> list[tuple[int, int]]:
        """Ranges of nodes with about equal work. They never depend on the thread count."""
        work = (self.starts - self.starts[:, :1]).sum(axis=0) + 4 * np.arange(self.n + 1)
        count = min(2 ** int(np.log2(max(work[-1] // (2 * _CHUNK), 1))), _MOST_CHUNKS)
        cuts = np.unique(np.searchsorted(work, np.linspace(0, work[-1], count + 1)))
        return list(pairwise(cuts.tolist()))

    def matrix(self, view: int) -> sparse.csr_array:
        """One view as an (n, n) matrix."""
        starts = self.starts[view]
        part = slice(starts[0], starts[-1])
        values = (
            np.ones(part.stop - part.start, bool) if self.weights is None else self.weights[part]
        )
        small = np.int32 if starts[-1] < 2**31 else np.int64  # or SciPy would widen the ends too
        parts = values, self.ends[part], (starts - starts[0]).astype(small)
        return sparse.csr_array(parts, shape=(self.n, self.n))

    def gather(self, view: int, rows: Array, team: Team, out: Array | None = None) -> Array:
        """The product A @ rows for one view; `rows` must have a padded width."""
        out = aligned(rows.shape, rows.dtype) if out is None else out
        starts = self.starts[view]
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
