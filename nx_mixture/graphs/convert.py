"""From whatever the user passes as a graph to a `Network`."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._checks import listing, show
from .network import Array, Network, checked_weights, from_edges, from_rows


def is_igraph(G: object) -> bool:
    """Whether G is an igraph graph, without importing igraph for those who do not use it."""
    return "igraph" in sys.modules and isinstance(G, sys.modules["igraph"].Graph)


def empty_graph(directed: bool, multigraph: bool) -> nx.Graph:
    """A new graph of one of NetworkX's four classes."""
    return [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]][directed][multigraph]()


def to_network(G: Any, weight: Hashable | None = None) -> Network:
    """Convert any supported graph, and refuse one that has nothing to fit."""
    if callable(weight) or not isinstance(weight, Hashable):
        raise TypeError(f"weight={show(weight)} is not the name of an edge attribute, or None")
    if isinstance(G, Network):
        network = G
    elif isinstance(G, nx.Graph):
        network = _from_networkx(G, weight)
    elif is_igraph(G):
        network = from_igraph(G, weight)
    elif getattr(G, "__networkx_backend__", None) == "mixture":
        network = G.network(weight)
    elif sparse.issparse(G) or isinstance(G, np.ndarray):
        network = _from_matrix(G)
    else:
        raise TypeError(
            f"G is a {type(G).__name__}, {show(G)}; pass a NetworkX graph, an igraph graph, or "
            "a SciPy sparse or NumPy matrix (read_graph reads a file)"
        )
    if not len(network.nodes):
        raise ValueError("the graph has no nodes; pass one with nodes and edges")
    if not network.matrix.nnz:
        raise ValueError(
            f"the graph has {len(network.nodes):,} nodes but no edges of positive weight; "
            "groups are found from links, so add some"
        )
    return network


def no_such_weight(weight: Hashable, present: Sequence[Hashable]) -> ValueError:
    """The error for a weight that no edge has, which is usually misspelt."""
    return ValueError(
        f"no edge has the attribute {show(weight)} (edge attributes: {listing(present)}); "
        "name one of those as the weight, or none"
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


def _from_networkx(G: nx.Graph, weight: Hashable | None) -> Network:
    nodes, starts, targets = adjacency(G)
    values = None
    if weight is not None and len(targets):
        if not any(weight in d for d in edge_data(G)):
            raise no_such_weight(weight, list({k: 0 for d in edge_data(G) for k in d}))
        values = (d.get(weight, 1) for d in edge_data(G))
    return from_rows(nodes, starts, targets, values, G.is_directed())


def igraph_nodes(g: Any) -> Sequence[Hashable]:
    """The vertex names if they tell all vertices apart, else the indices."""
    names = g.vs["name"] if "name" in g.vertex_attributes() else []
    usable = all(isinstance(name, Hashable) for name in names) and len(set(names)) == g.vcount()
    return names if usable else range(g.vcount())


def igraph_weights(g: Any, name: Hashable) -> list[Any]:
    """An edge attribute's values, with 1 for an edge that lacks it."""
    if name not in g.edge_attributes():
        raise no_such_weight(name, g.edge_attributes())
    return [1 if value is None else value for value in g.es[name]]


def from_igraph(g: Any, weights: Any) -> Network:
    """`weights` is None, an edge attribute's name, or a list with a value per edge."""
    nodes = igraph_nodes(g)
    if not g.ecount():
        weights = None
    elif not (weights is None or isinstance(weights, list)):
        weights = igraph_weights(g, weights)
    ends = np.fromiter(chain.from_iterable(g.get_edgelist()), np.int32, 2 * g.ecount())
    return from_edges(nodes, ends[::2], ends[1::2], weights, g.is_directed())


def _from_matrix(A: Any) -> Network:
    if A.ndim != 2:
        raise ValueError(f"the matrix has shape {A.shape}; pass one with two dimensions")
    if not sparse.issparse(A):
        dense = np.ma.filled(A, 0) if np.ma.isMaskedArray(A) else np.asarray(A)
        if dense.dtype.kind not in "biuf" or dense.dtype == np.float16:
            flat = checked_weights(dense.ravel(), lambda k: divmod(k, A.shape[1]))
            dense = flat.reshape(A.shape)
        A = dense
    elif A.format == "coo" and A.dtype.kind in "biu":
        A = A.astype(float)  # repeated entries must not overflow as they add up
    given = sparse.csr_array(A)
    starts, columns = given.indptr, np.ascontiguousarray(given.indices)
    weights = checked_weights(
        given.data, lambda k: (int(np.searchsorted(starts, k, side="right")) - 1, columns[k])
    )
    matrix = sparse.csr_array((weights, columns, starts), shape=A.shape)
    if not (matrix.has_canonical_format and weights.all()):
        matrix = matrix.copy()  # until now it shared the user's arrays
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return Network(range(A.shape[0]), matrix, directed=not _symmetric(matrix))


def _symmetric(matrix: sparse.csr_array) -> bool:
    """Whether the matrix equals its transpose, apart from rounding."""
    if matrix.shape[0] != matrix.shape[1] or not matrix.nnz:
        return False
    plain = matrix.data.min() == matrix.data.max()
    if plain:  # a byte per entry transposes faster
        matrix = sparse.csr_array(
            (np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape
        )
    other = matrix.tocsc()
    return (
        np.array_equal(matrix.indptr, other.indptr)
        and np.array_equal(matrix.indices, other.indices)
        and bool(plain or np.allclose(matrix.data, other.data, rtol=1e-12, atol=0))
    )
