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
    single += "|coarsened|finest"
    pattern = rf"{re.escape(prefix)}_({single}|(q|theta|theta_in|level)_\d+)"
    return isinstance(name, str) and re.fullmatch(pattern, name) is not None
