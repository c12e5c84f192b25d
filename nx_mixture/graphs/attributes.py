"""Node attributes, read from and written to NetworkX and igraph graphs alike."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from .._checks import listing, show
from .convert import igraph_nodes, is_igraph
from .network import Network


@dataclass(frozen=True)
class AttributedNetwork(Network):
    """A network read straight from a file, with a list of values per node attribute."""

    columns: Mapping[str, list[Any]] = field(default_factory=dict)


def rows_of(nodes: Sequence[Hashable], fitted: Sequence[Hashable]) -> list[int]:
    """Where each of a graph's `nodes` is among the `fitted` ones; the two sets must agree."""
    index = {node: row for row, node in enumerate(fitted)}
    if strangers := [node for node in nodes if node not in index]:
        raise ValueError(
            f"the graph has nodes that the result lacks: {listing(strangers)}; pass the graph "
            "that was fitted, or G.subgraph(result.nodes)"
        )
    if len(nodes) < len(index):
        present = set(nodes)
        raise ValueError(
            f"the graph lacks nodes of the result: {listing(n for n in fitted if n not in present)}"
            "; pass the graph that was fitted, or fit this one with init=result"
        )
    return [index[node] for node in nodes]


def as_columns(rows: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """Attribute dicts as a list per attribute, with None for a gap."""
    return {name: [d.get(name) for d in rows] for name in {k: 0 for d in rows for k in d}}


def read_columns(G: Any) -> Mapping[Any, list[Any]]:
    """Every node attribute as a list in the graph's node order, with None for a gap."""
    if getattr(G, "__networkx_backend__", None) == "mixture":
        G = G.to_networkx()
    if isinstance(G, nx.Graph):
        return as_columns([d for _, d in G.nodes(data=True)])
    if is_igraph(G):
        return {name: G.vs[name] for name in G.vertex_attributes()}
    return G.columns if isinstance(G, AttributedNetwork) else {}


def nodes_of(G: Any) -> Sequence[Hashable]:
    """The ids of a NetworkX or igraph graph, in its order."""
    return igraph_nodes(G) if is_igraph(G) else list(G)


def attribute(columns: Mapping[Any, list[Any]], name: Any) -> list[Any]:
    """The values of a node attribute that the user named."""
    if not isinstance(name, Hashable) or name not in columns:
        raise ValueError(
            f"no node has the attribute {show(name)}; choose from: {listing(columns, 20)}"
        )
    return columns[name]


def check_writable(G: Any, prefix: str) -> None:
    """Refuse a graph that cannot hold attributes, or a prefix that cannot name them."""
    if not (isinstance(G, nx.Graph) or is_igraph(G)):
        raise TypeError(
            f"a {type(G).__name__} has no node attributes; pass a NetworkX or igraph graph, or "
            "use fit(...).to_frame()"
        )
    if not isinstance(prefix, str):
        raise TypeError(f"prefix={show(prefix)} is not a string; pass one such as 'mixture'")
    if not prefix:
        raise ValueError("prefix='' is empty; pass a name such as 'mixture'")


def is_result_column(name: Any, prefix: str) -> bool:
    """Whether a fit with this prefix writes an attribute of this name."""
    single = "group|confidence|no_evidence|name|runner_up|runner_up_q|theta_own|stability"
    pattern = rf"{re.escape(prefix)}_({single}|(q|theta|theta_in|level)_\d+)"
    return isinstance(name, str) and re.fullmatch(pattern, name) is not None


def write_column(G: Any, values: Mapping[Hashable, Any], prefix: str, name: str) -> None:
    """Write one more attribute. Nodes that `values` lacks, such as another side, get none."""
    check_writable(G, prefix)
    rows_of([node for node in nodes_of(G) if node in values], list(values))
    if is_igraph(G):
        G.vs[f"{prefix}_{name}"] = [values.get(node) for node in nodes_of(G)]
    else:
        nx.set_node_attributes(G, values, f"{prefix}_{name}")


def write_columns(
    G: Any, fitted: Sequence[Hashable], columns: Mapping[str, Any], prefix: str
) -> None:
    """Replace the result columns under `prefix` by `columns`, arrays in the order of `fitted`."""
    check_writable(G, prefix)
    rows = rows_of(nodes_of(G), fitted)
    values = {f"{prefix}_{name}": column[rows].tolist() for name, column in columns.items()}
    present = G.vertex_attributes() if is_igraph(G) else {k for n in G for k in G.nodes[n]}
    stale = [name for name in present if is_result_column(name, prefix)]
    if is_igraph(G):
        for name in stale:
            del G.vs[name]
        for name, column in values.items():
            G.vs[name] = column
        return
    for (_, data), row in zip(G.nodes(data=True), zip(*values.values(), strict=True), strict=True):
        for name in stale:
            data.pop(name, None)
        data.update(zip(values, row, strict=True))
    nx.set_node_attributes(G, {})  # clears other backends' cached copies of the attributes
