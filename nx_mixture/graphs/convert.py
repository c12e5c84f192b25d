"""From whatever the user passes as a graph to a `Network`."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, compress
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._checks import listing, show
from ..runtime.arrays import Array
from .matrices import from_array
from .network import WEIGHT, Network, from_rows
from .relations import Edges, by_type


def is_igraph(G: object) -> bool:
    """Whether G is an igraph graph, without importing igraph for those who do not use it."""
    return "igraph" in sys.modules and isinstance(G, sys.modules["igraph"].Graph)


def is_view(G: nx.Graph) -> bool:
    return hasattr(G, "_graph")


def empty_graph(directed: bool, multigraph: bool) -> nx.Graph:
    """A new graph of one of NetworkX's four classes."""
    return [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]][directed][multigraph]()


def to_network(
    G: Any, weight: Hashable = None, edge_type: Hashable = None, signed: bool = False
) -> Network:
    """Convert any supported graph, and refuse one that has nothing to fit."""
    for option, name in (("weight", weight), ("edge_type", edge_type)):
        if callable(name) or not isinstance(name, Hashable):
            raise TypeError(f"{option}={show(name)} is not the name of an edge attribute, or None")
    if getattr(G, "__networkx_backend__", None) == "mixture":
        G = G.network(weight) if edge_type is None and not signed else G.to_networkx()
    if isinstance(G, Network):
        network = G
    elif isinstance(G, nx.Graph):
        network = _from_networkx(G, weight, edge_type, signed)
    elif is_igraph(G):
        network = _from_igraph(G, weight, edge_type, signed)
    elif sparse.issparse(G) or isinstance(G, np.ndarray):
        if edge_type is not None:
            raise ValueError("a matrix has no types of edge; pass a graph, or no edge_type")
        network = from_array(G, signed)
    else:
        raise TypeError(
            f"G is a {type(G).__name__}, {show(G)}; pass a NetworkX graph, an igraph graph, a "
            "SciPy sparse or NumPy matrix, or a pandas table (read_graph reads a file)"
        )
    return require_edges(network)


class NoEdges(ValueError):
    """A graph has nothing to fit, which in a sequence is no error."""


def require_edges(network: Network) -> Network:
    if not len(network.nodes):
        raise NoEdges("the graph has no nodes; pass one with nodes and edges")
    if not network.matrix.nnz:
        raise NoEdges(
            f"the graph has {len(network.nodes):,} nodes but no edges of positive weight; "
            "groups are found from links, so add some"
        )
    return network


def no_such_attribute(name: Hashable, present: Sequence[Hashable]) -> ValueError:
    """The error for a weight or a type that no edge has, which is usually misspelt."""
    return ValueError(
        f"no edge has the attribute {show(name)} (edge attributes: {listing(present)}); "
        "name one of those, or none"
    )


def adjacency(G: nx.Graph) -> tuple[list[Hashable], Array, Array]:
    """The nodes, each one's first entry, and each entry's target."""
    nodes, rows = list(G), _rows(G)
    if G.is_multigraph():
        rows = [[v for v, keys in row.items() for _ in keys] for row in rows]
    starts = np.cumsum([0, *map(len, rows)])
    ends: Iterator[Any] = chain.from_iterable(rows)
    if not all(type(node) is int and node == row for row, node in enumerate(nodes)):
        ends = map({node: row for row, node in enumerate(nodes)}.__getitem__, ends)
    return nodes, starts.astype(np.int32), np.fromiter(ends, np.int32, starts[-1])


def edge_data(G: nx.Graph) -> Iterator[dict[Any, Any]]:
    """The attributes of each entry of `adjacency`."""
    data = chain.from_iterable(row.values() for row in _rows(G))
    return chain.from_iterable(keys.values() for keys in data) if G.is_multigraph() else data


def _rows(G: nx.Graph) -> list[Any]:
    by_node = dict(G.adjacency())  # a view may give them in another order than its nodes
    return [by_node[node] for node in G]


def _from_networkx(G: nx.Graph, weight: Hashable, edge_type: Hashable, signed: bool) -> Network:
    nodes, starts, targets = adjacency(G)
    if weight == WEIGHT and not signed and not any(WEIGHT in d for d in edge_data(G)):
        weight = None

    def values(name: Hashable, default: Any) -> Iterator[Any] | None:
        if name is None or not len(targets):
            return None
        if not any(name in d for d in edge_data(G)):
            raise no_such_attribute(name, list({k: 0 for d in edge_data(G) for k in d}))
        return (d.get(name, default) for d in edge_data(G))

    weights, kinds = values(weight, 1), values(edge_type, None)
    if kinds is None and not signed:
        return from_rows(nodes, starts, targets, weights, G.is_directed(), is_view(G))
    sources = np.repeat(np.arange(len(nodes)), np.diff(starts))
    once = G.is_directed() | (sources <= targets)
    columns = [None if x is None else list(compress(x, once.tolist())) for x in (weights, kinds)]
    return by_type(Edges(nodes, sources[once], targets[once], G.is_directed(), *columns), signed)


def igraph_nodes(g: Any) -> Sequence[Hashable]:
    """The vertex names if all have one and no two the same, else the indices."""
    names = g.vs["name"] if "name" in g.vertex_attributes() else []
    usable = all(name is not None and isinstance(name, Hashable) for name in names)
    usable = usable and len(set(names)) == g.vcount()
    return names if usable else range(g.vcount())


def networkx_ids(G: Any) -> list[Hashable] | None:
    """The ids that the vertices of an igraph graph had in NetworkX, if they have no names."""
    is_nameless = is_igraph(G) and isinstance(igraph_nodes(G), range)
    if not (is_nameless and "_nx_name" in G.vertex_attributes()):
        return None
    ids = G.vs["_nx_name"]
    return ids if set(map(type, ids)) <= {str, int} and len(set(ids)) == len(ids) else None


def from_igraph_graph(g: Any) -> nx.Graph:
    """A NetworkX graph with the same ids and attributes."""
    G, nodes = empty_graph(g.is_directed(), g.has_multiple()), igraph_nodes(g)
    G.graph.update({name: g[name] for name in g.attributes()})
    G.add_nodes_from((nodes[v.index], v.attributes()) for v in g.vs)
    G.add_edges_from((nodes[e.source], nodes[e.target], e.attributes()) for e in g.es)
    return G


def igraph_values(g: Any, name: Hashable, default: Any = 1) -> list[Any]:
    """An edge attribute's values, with `default` for an edge that lacks it."""
    if name not in g.edge_attributes():
        raise no_such_attribute(name, g.edge_attributes())
    return [default if value is None else value for value in g.es[name]]


def _from_igraph(g: Any, weight: Hashable, edge_type: Hashable, signed: bool) -> Network:
    if not g.ecount():
        weight = edge_type = None
    if weight == WEIGHT and not signed and WEIGHT not in g.edge_attributes():
        weight = None
    weights = None if weight is None else igraph_values(g, weight)
    kinds = None if edge_type is None else igraph_values(g, edge_type, None)
    ends = np.fromiter(chain.from_iterable(g.get_edgelist()), np.int32, 2 * g.ecount())
    edges = Edges(igraph_nodes(g), ends[::2], ends[1::2], g.is_directed(), weights, kinds)
    return by_type(edges, signed)
