"""Two modes: a graph whose edges all join one side to the other, as a rectangular matrix."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np

from .._checks import listing, show
from ..runtime.arrays import Array
from .attributes import attribute
from .network import Network, is_missing

MARKS = ("bipartite", "type")  # the attributes by which NetworkX and igraph mark the sides


def top_side(network: Network, columns: Mapping[Any, list[Any]], top_nodes: Any) -> Array:
    """Marks the nodes that `top_nodes` names: a tuple of them, or an attribute."""
    if isinstance(top_nodes, tuple):
        if strangers := set(top_nodes).difference(network.nodes):
            raise ValueError(
                f"top_nodes has nodes that the graph lacks: {listing(strangers)}; remove them, or "
                "check their type (1 is not '1')"
            )
        return among(network, top_nodes)
    values = attribute(columns, top_nodes)
    for node, value in zip(network.nodes, values, strict=True):
        if is_missing(value) or value not in (0, 1, "0", "1"):
            raise ValueError(
                f"node {show(node)} has {top_nodes}={show(value)}; mark one side with 0 or False "
                "and the other with 1 or True, or pass the nodes of one side as top_nodes"
            )
    return np.array([not int(value) for value in values])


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
            "every edge must join the two sides, so remove it, or leave top_nodes out"
        )
    rows, columns = np.flatnonzero(top), np.flatnonzero(~top)
    return network.changed(
        lambda A: (A.maximum(A.T).tocsr() if network.directed else A)[rows][:, columns],
        nodes=[network.nodes[i] for i in rows.tolist()],
        others=[network.nodes[j] for j in columns.tolist()],
    )
