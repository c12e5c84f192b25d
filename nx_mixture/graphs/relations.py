"""Edges of several types or signs, each of which becomes a matrix of its own."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._checks import show
from ..runtime.arrays import Array
from .network import Network, checked_weights, from_edges, is_missing, summed

_MOST_TYPES = 100  # each has its own tables; an attribute with more values is an id or an amount
_FEW_TYPES = 8  # and edges of each, for an attribute to be taken for their types unasked
SIGNS = ("positive", "negative")


@dataclass(frozen=True)
class Edges:
    """Each edge once, between row numbers, with any weights and types."""

    nodes: Sequence[Hashable]
    sources: Array
    targets: Array
    directed: bool
    weights: Sequence[Any] | Array | None = None
    kinds: Sequence[Any] | Array | None = None

    def ends(self, k: int) -> tuple[Hashable, Hashable]:
        return self.nodes[self.sources[k]], self.nodes[self.targets[k]]


def by_type(edges: Edges, signed: bool) -> Network:
    """The network with a matrix for each type, each sign, or each sign of each type."""
    if edges.kinds is None and not signed:
        return from_edges(edges.nodes, edges.sources, edges.targets, edges.weights, edges.directed)
    m = len(edges.sources)
    weights = np.ones(m)
    if edges.weights is not None:
        weights = checked_weights(edges.weights, edges.ends, signed)
    codes, names = (np.zeros(m, int), []) if edges.kinds is None else _coded(edges)
    if signed:
        codes = 2 * codes + (weights < 0)
        names = [(name, sign) for name in names for sign in SIGNS] or list(SIGNS)

    def part(rows: Any) -> Network:
        ends = edges.sources[rows], edges.targets[rows]
        return from_edges(edges.nodes, *ends, abs(weights[rows]), edges.directed)

    used = np.flatnonzero(np.bincount(codes[weights != 0]))
    if not len(used):
        return part(slice(None))
    types = {names[k]: part(np.flatnonzero(codes == k)).matrix for k in used}
    return Network(edges.nodes, summed(types.values()), edges.directed, types=types, signed=signed)


def signs_of(network: Network) -> tuple[tuple[int, int], ...]:
    """For each matrix of a signed network, the number of its type of edge, and its sign."""
    kinds: dict[Hashable, int] = {}
    found = []
    for name in network.types or ():
        kind, sign = name if isinstance(name, tuple) else (None, name)
        found.append((kinds.setdefault(kind, len(kinds)), 1 if sign == SIGNS[0] else -1))
    return tuple(found)


def _coded(edges: Edges) -> tuple[Array, list[Any]]:
    """A number for each edge's type, and the types in an order that the edges' does not change."""
    kinds: Any = edges.kinds.tolist() if isinstance(edges.kinds, np.ndarray) else edges.kinds
    try:
        names = list(set(kinds))
    except TypeError:
        names = [next(kind for kind in kinds if not isinstance(kind, Hashable))]
    for name in names:
        if is_missing(name) or not isinstance(name, Hashable):
            source, target = edges.ends(next(k for k, kind in enumerate(kinds) if kind is name))
            raise ValueError(
                f"edge ({show(source)}, {show(target)}) has no usable type ({show(name)}); give "
                "every edge one value of edge_type, or leave such edges out"
            )
    if len(names) > _MOST_TYPES:
        raise ValueError(
            f"edge_type has {len(names):,} values, such as {show(kinds[0])}, like an id or an "
            f"amount; name an attribute with at most {_MOST_TYPES}"
        )
    try:
        names.sort()
    except TypeError:
        names.sort(key=repr)
    index = {name: k for k, name in enumerate(names)}
    return np.fromiter(map(index.__getitem__, kinds), int, len(kinds)), names


def likely_type(columns: Mapping[Any, Any]) -> Hashable | None:
    """The first edge attribute with a few words that recur, as relations do."""
    for name, values in columns.items():
        if all(isinstance(value, str) and not value[:1].isdigit() for value in values):
            kinds = len(set(values))
            if 1 < kinds <= min(_FEW_TYPES, len(values) / _FEW_TYPES):
                return cast(Hashable, name)
    return None
