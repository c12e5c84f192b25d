"""Two modes: a graph whose edges all join one side to the other, as a rectangular matrix."""

import warnings
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np

from .._checks import listing, show
from ..parameters.unobserved import Unobserved
from ..runtime.arrays import Array
from .attributes import attribute
from .network import Network, is_missing

MARKS = ("bipartite", "type")  # the attributes by which NetworkX and igraph mark the sides


def names_a_value(top_nodes: Any, columns: Mapping[Any, list[Any]], nodes: Collection[Any]) -> bool:
    """Whether `top_nodes` is (attribute, value), and not two nodes."""
    is_pair = isinstance(top_nodes, tuple) and len(top_nodes) == 2
    return is_pair and top_nodes[0] in columns and not all(x in nodes for x in top_nodes)


def top_side(network: Network, columns: Mapping[Any, list[Any]], top_nodes: Any) -> Array:
    """Marks the nodes that `top_nodes` names: a tuple of them, an attribute, or its value."""
    if names_a_value(top_nodes, columns, network.nodes):
        return _with_value(columns, *top_nodes)
    if isinstance(top_nodes, tuple):
        if strangers := set(top_nodes).difference(network.nodes):
            raise ValueError(
                f"top_nodes has nodes that the graph lacks: {listing(strangers)}; remove them, or "
                "check their type (1 is not '1')"
            )
        return among(network, top_nodes)
    values = attribute(columns, top_nodes)
    marks = [not is_missing(value) and value in (0, 1, "0", "1") for value in values]
    if all(marks):
        return np.array([not int(value) for value in values])
    if any(map(is_missing, values)) or len(set(map(str, values))) != 2:
        place = next((k for k, value in enumerate(values) if is_missing(value)), marks.index(False))
        raise ValueError(
            f"node {show(network.nodes[place])} has {top_nodes}={show(values[place])}; mark one "
            "side with 0 or False and the other with 1 or True, or pass the nodes of one side, or "
            "(attribute, value), as top_nodes"
        )
    other = next(value for value in values if str(value) != str(values[0]))
    warnings.warn(
        f"the nodes whose {top_nodes} is {show(values[0])} were grouped; for the rest, pass "
        f"top_nodes={(top_nodes, other)!r}, or --top-nodes {top_nodes}={other}",
        stacklevel=4,
    )
    return _with_value(columns, top_nodes, values[0])


def _with_value(columns: Mapping[Any, list[Any]], name: Any, wanted: Any) -> Array:
    """The command line gives every value as text, so text matches too."""
    values = columns[name]
    top = np.array([not is_missing(x) and (x == wanted or str(x) == wanted) for x in values])
    if not top.any():
        present = sorted(set(map(str, values)))
        raise ValueError(f"no node has {name}={show(wanted)}; choose from: {listing(present)}")
    return top


def among(network: Network, nodes: Collection[Hashable]) -> Array:
    return np.fromiter(map(set(nodes).__contains__, network.nodes), bool, len(network.nodes))


def inside_edge(network: Network, top: Array) -> tuple[Hashable, Hashable] | None:
    """An edge that stays on one side, if there is any."""
    edges = network.matrix.tocoo()
    inside = np.flatnonzero(top[edges.row] == top[edges.col])
    if not len(inside):
        return None
    return network.nodes[edges.row[inside[0]]], network.nodes[edges.col[inside[0]]]


def as_two_modes(network: Network, top: Array) -> Network:
    """The top nodes as rows and the others as columns. An arc either way is a link."""
    if edge := inside_edge(network, top):
        raise ValueError(
            f"edge ({show(edge[0])}, {show(edge[1])}) joins two nodes of one side; with top_nodes "
            "every edge must join the two sides, so remove it, or leave top_nodes out. If the "
            "table's two columns number different things, pass two_mode=True instead"
        )
    rows, columns = np.flatnonzero(top), np.flatnonzero(~top)
    return network.changed(
        lambda A: (A.maximum(A.T).tocsr() if network.directed else A)[rows][:, columns],
        nodes=[network.nodes[i] for i in rows.tolist()],
        others=[network.nodes[j] for j in columns.tolist()],
        unobserved=network.unobserved and _across(network.unobserved, rows, columns),
    )


def _across(unobserved: Unobserved, rows: Array, columns: Array) -> Unobserved | None:
    """The unobserved pairs between two sides, whichever end is listed first."""
    pairs = (unobserved.pairs + unobserved.pairs.T)[rows][:, columns]
    return Unobserved.of(pairs, unobserved.sources[rows], directed=True, one_mode=False)
