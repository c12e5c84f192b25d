"""The one sparse form of a graph, and the rules for weights that every source shares."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._checks import show

Array = NDArray[Any]
Ends = Callable[[int], tuple[Hashable, Hashable]]

_HEAVIEST, _LIGHTEST = 1e100, 1e-100  # sums and squares of weights stay inside float64
_BLOCK = 4096  # weights that are checked at a time, while they are still in the processor's cache


@dataclass(frozen=True)
class Network:
    """Node ids and their adjacency matrix: sorted, parallel edges summed, no stored zeros.

    An undirected matrix is symmetric, and holds a self-loop once. In a rectangular one the
    nodes are the rows.
    """

    nodes: Sequence[Hashable]
    matrix: sparse.csr_array
    directed: bool

    @property
    def rectangular(self) -> bool:
        return bool(self.matrix.shape[0] != self.matrix.shape[1])

    @property
    def n_edges(self) -> int:
        """The number of linked pairs."""
        loops = np.count_nonzero(self.matrix.diagonal())
        return int(self.matrix.nnz if self.directed else (self.matrix.nnz + loops) // 2)

    def square(self) -> sparse.csr_array:
        """The matrix, with the columns of a rectangular one as further nodes after the rows."""
        if not self.rectangular:
            return self.matrix
        a, (n, m) = self.matrix, self.matrix.shape
        starts = np.pad(a.indptr, (0, m), mode="edge")
        return sparse.csr_array((a.data, a.indices + n, starts), shape=(n + m, n + m))


def checked_weights(values: Sequence[Any] | Array, ends: Ends) -> Array:
    """The weights as float64. `ends` gives the nodes of the k-th edge, to name a bad one."""

    def refuse(k: int, fault: str, remedy: str) -> ValueError:
        source, target = ends(k)
        edge = f"edge ({show(source)}, {show(target)})"
        return ValueError(f"{edge} has weight {show(values[k])}, which {fault}; {remedy}")

    remedy = "correct it, or fit without weights"
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "biuf"):
        odd = {t for t in set(map(type, values)) if not issubclass(t, Real | Decimal | np.bool_)}
        if odd:
            k = next(k for k, value in enumerate(values) if type(value) in odd)
            raise refuse(k, "is not a real number", remedy)
    try:
        weights = np.ascontiguousarray(values, dtype=float)
    except OverflowError:
        weights = np.array([min(abs(value), 1e300) for value in values], dtype=float)
    if len(weights) and not _LIGHTEST <= weights.min() <= weights.max() <= _HEAVIEST:
        for bad, fault, advice in (
            (~np.isfinite(weights), "is not finite", remedy),
            (weights < 0, "is negative", "weights are amounts of linking, so " + remedy),
            (weights > _HEAVIEST, f"is above {_HEAVIEST}", "use a larger unit"),
        ):
            if bad.any():
                raise refuse(int(bad.argmax()), fault, advice)
        weights = np.where(weights > 0, np.maximum(weights, _LIGHTEST), 0)
    return weights


def from_rows(
    nodes: Sequence[Hashable],
    starts: Array,
    targets: Array,
    values: Iterable[Any] | None,
    directed: bool,
) -> Network:
    """A network from each node's list of targets. An undirected edge is in both lists."""

    def ends(first: int, k: int) -> tuple[Hashable, Hashable]:
        source = int(np.searchsorted(starts, first + k, side="right")) - 1
        return nodes[source], nodes[targets[first + k]]

    weights = np.ones(len(targets))
    if values is not None:
        values = iter(values)
        for first in range(0, len(weights), _BLOCK):
            block = list(islice(values, _BLOCK))
            weights[first : first + _BLOCK] = checked_weights(block, partial(ends, first))
    matrix = sparse.csr_array((weights, targets, starts), shape=(len(nodes), len(nodes)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Network(nodes, matrix, directed)


def from_edges(
    nodes: Sequence[Hashable],
    sources: Array,
    targets: Array,
    values: Sequence[Any] | Array | None,
    directed: bool,
) -> Network:
    """A network from a list of edges between row numbers, each edge given once."""
    weights = np.ones(len(targets))
    if values is not None:
        weights = checked_weights(values, lambda k: (nodes[sources[k]], nodes[targets[k]]))
    if not directed:
        weights = np.where(sources == targets, weights / 2, weights)
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    matrix = sparse.csr_array((weights, (sources, targets)), shape=(len(nodes), len(nodes)))
    matrix.eliminate_zeros()
    return Network(nodes, matrix if directed else matrix + matrix.T, directed)
