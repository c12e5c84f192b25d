"""Records from a format in which each node and edge has its own attributes."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._checks import listing, show
from ..exceptions import FileFormatError
from ..graphs.attributes import as_columns
from . import cells
from .portable import unused
from .records import Options, Records, objects

Attributes = dict[Any, Any]


def from_attributed(
    nodes: dict[Hashable, Attributes],
    edges: Iterable[tuple[Any, Any, Attributes]],
    directed: Any,
    graph: Attributes,
    options: Options,
) -> Records:
    """`directed` is as in `Records`."""
    index, edges = {node: row for row, node in enumerate(nodes)}, list(edges)
    if strangers := [end for edge in edges for end in edge[:2] if end not in index]:
        raise FileFormatError(f"edges refer to nodes that it does not list: {listing(strangers)}")
    sources, targets = np.array([(index[u], index[v]) for u, v, _ in edges], int).reshape(-1, 2).T
    columns, weights = as_columns([edge[2] for edge in edges]), None
    named = [name for name in columns if name == options.weight] or [
        name for name in columns if str(name).lower() == str(options.weight).lower()
    ]
    if named and options.weight is not None:
        weights = cells.from_values(
            columns.pop(named[0]),
            lambda k: f"edge ({show(edges[k][0])}, {show(edges[k][1])})",
            options.signed,
        )
    elif options.weight not in (None, "weight"):
        raise FileFormatError(
            f"no edge has the attribute {show(options.weight)}; they have: {listing(columns)}"
        )
    if (other := columns.pop("weight", None)) and options.weight is not None:
        columns[unused("weight", ["weight", *columns])] = other
    others = {name: objects(column) for name, column in columns.items()}
    node_columns = as_columns(list(nodes.values()))
    return Records(list(nodes), sources, targets, weights, directed, node_columns, others, graph)
