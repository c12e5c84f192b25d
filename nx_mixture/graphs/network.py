"""The one sparse form of a graph, and the rules for weights that every source shares."""

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from functools import partial, reduce
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import show
from ..parameters.unobserved import Unobserved
from ..runtime.arrays import Array

Ends = Callable[[int], tuple[Hashable, Hashable]]

_HEAVIEST, _LIGHTEST = 1e100, 1e-100  # sums and squares of weights stay inside float64
WEIGHT = "weight"  # the attribute that holds the weights by default, and that a graph may lack
_BLOCK = 4096  # weights that are checked at a time, while they are still in the processor's cache


class NegativeWeight(ValueError):
    """A weight is negative, which is no error if the weights turn out to be scores."""


@dataclass(frozen=True)
class Network:
    """Node ids and their adjacency matrix: sorted, parallel edges summed, no stored zeros.

    An undirected matrix is symmetric, and holds a self-loop once. With two modes the nodes are
    the rows, and `others` are the columns. `types` splits the matrix by the type of edge,
    and if `signed` by the sign too. The matrices hold nothing for the pairs that are `unobserved`.
    """

    nodes: Sequence[Hashable]
    matrix: sparse.csr_array
    directed: bool
    _: KW_ONLY
    others: Sequence[Hashable] | None = None
    types: Mapping[Hashable, sparse.csr_array] | None = None
    signed: bool = False
    unobserved: Unobserved | None = None

    @property
    def two_mode(self) -> bool:
        return self.others is not None

    @property
    def matrices(self) -> list[sparse.csr_array]:
        return list(self.types.values()) if self.types else [self.matrix]

    @property
    def n_edges(self) -> int:
        """The number of linked pairs."""
        if self.directed or self.two_mode:
            return int(self.matrix.nnz)
        return int(self.matrix.nnz + np.count_nonzero(self.matrix.diagonal())) // 2

    def changed(self, change: Callable[[sparse.csr_array], Any], **fields: Any) -> "Network":
        """A copy with `change` applied to every matrix, and with other `fields`."""
        types = self.types and {
            k: change(A).tocsr().sorted_indices() for k, A in self.types.items()
        }
        matrix = summed(types.values()) if types else change(self.matrix).tocsr().sorted_indices()
        return replace(self, matrix=matrix, types=types, **fields)


def summed(matrices: Iterable[sparse.csr_array]) -> sparse.csr_array:
    return reduce(operator.add, matrices)


def checked_weights(values: Sequence[Any] | Array, ends: Ends, signed: bool = False) -> Array:
    """The weights as float64. `ends` gives the nodes of the k-th edge, to name a bad one."""

    def refuse(k: int, fault: str, remedy: str) -> ValueError:
        source, target = ends(k)
        edge = f"edge ({show(source)}, {show(target)})"
        kind = NegativeWeight if fault == "is negative" else ValueError
        return kind(f"{edge} has weight {show(values[k])}, which {fault}; {remedy}")

    remedy = "correct it, or fit without weights (weight=None)"
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "biuf"):
        odd = {t for t in set(map(type, values)) if not issubclass(t, Real | Decimal | np.bool_)}
        if odd:
            k = next(k for k, value in enumerate(values) if type(value) in odd)
            raise refuse(k, "is not a real number", remedy)
    try:
        weights = np.ascontiguousarray(values, dtype=float)
    except OverflowError:
        weights = np.array([min(abs(value), 1e300) for value in values], dtype=float)
    if signed:
        return np.copysign(checked_weights(abs(weights), ends), weights)
    if len(weights) and not _LIGHTEST <= weights.min() <= weights.max() <= _HEAVIEST:
        for bad, fault, advice in (
            (~np.isfinite(weights), "is not finite", remedy),
            (
                weights < 0,
                "is negative",
                "if it marks a hostile link, pass signed=True; else " + remedy,
            ),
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
    view: bool,
) -> Network:
    """A network from each node's list of targets. An undirected edge is in both lists.

    In an undirected `view` of arcs its two entries may differ; it then has the greater weight.
    """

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
    if view and not directed:
        matrix = matrix.maximum(matrix.T).tocsr()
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


def is_missing(value: Any) -> bool:
    """Whether an attribute's value is None, NaN, pandas' NA or empty text."""
    if isinstance(value, str):
        return not value
    return value is None or (not isinstance(value, int) and str(value) in ("nan", "<NA>", "NaT"))


def components_among(network: Network, marked: Array) -> Array:
    """For each marked node, the number of its component among the marked ones; else -1.

    With two modes, nodes are joined by the targets that they share.
    """
    found, rows = np.full(len(marked), -1, np.int64), np.flatnonzero(marked)
    A = network.matrix[rows]
    A = sparse.block_array([[None, A], [A.T, None]]) if network.two_mode else A[:, rows]
    found[rows] = np.arange(len(rows))
    if A.nnz:
        from scipy.sparse.csgraph import connected_components

        found[rows] = connected_components(A, directed=False)[1][: len(rows)]
    return found
