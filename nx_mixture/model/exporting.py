"""Whatever was fitted, as a new NetworkX graph."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
from scipy import sparse

from ..graphs.annotation import write_columns
from ..graphs.attributes import read_columns
from ..graphs.convert import empty_graph, from_igraph_graph, is_igraph
from ..graphs.frames import as_pandas, is_table
from ..graphs.network import WEIGHT, Network, is_missing
from ..graphs.relations import signs_of
from ..inference.options import Options
from .columns import for_all_nodes
from .fitted_model import FittedModel
from .inputs import table_columns, whole_network


def annotated_graph(model: FittedModel, G: Any, full: bool) -> nx.Graph:
    """See `MixtureResult.to_graph`."""
    nodes, columns = for_all_nodes(model, full)
    H = as_graph(G, model.options)
    if model.others is not None and not set(model.nodes).isdisjoint(model.others):
        sides = [(model.nodes, model.is_other_side), (model.others, not model.is_other_side)]
        nodes = [v for ids, is_column in sides for v in kept_apart(ids, is_column)][: len(nodes)]
    write_columns(
        H, nodes, columns, "mixture", untouched=set(H) - set(nodes) if model.others else ()
    )
    return H


def kept_apart(ids: Sequence[Hashable], is_column: bool) -> list[Hashable]:
    """The ids of one mode, where the other has some of the same."""
    return [f"{'column' if is_column else 'row'} {node}" for node in ids]


def as_graph(G: Any, options: Options, apart: bool | None = None) -> nx.Graph:
    """A copy of a graph, or the graph that a fit sees in a matrix or a table.

    `apart` says whether two modes are renamed; by default, if their ids coincide.
    """
    if isinstance(G, nx.Graph):
        return G.copy()
    if is_igraph(G):
        return from_igraph_graph(G)
    network = whole_network(G, options)
    rows, columns = network.nodes, network.others or network.nodes
    if apart is None:
        apart = network.two_mode and not set(rows).isdisjoint(columns)
    if apart:
        rows, columns = kept_apart(rows, False), kept_apart(columns, True)
    H = _edge_list(as_pandas(G), options) if not network.two_mode else None
    if H is None:
        H = _from_network(network, rows, columns, options)
    H.add_nodes_from(rows)
    attributes = dict(read_columns(G))
    if isinstance(options.attributes, Mapping):
        attributes |= table_columns(options.attributes, network.nodes)
    for name, values in attributes.items():
        given = {v: x for v, x in zip(rows, values, strict=True) if not is_missing(x)}
        nx.set_node_attributes(H, given, name)
    return H


def _edge_list(G: Any, options: Options) -> nx.Graph | None:
    """A table of edges with all its columns, or None for anything else."""
    if not is_table(G):
        return None
    from ..files.tables import frames

    return frames.edge_graph(G, options.weight, options.edge_type, options.directed)


def _from_network(
    network: Network, rows: Sequence[Hashable], columns: Sequence[Hashable], options: Options
) -> nx.Graph:
    directed = network.directed and not network.two_mode
    H = empty_graph(directed, options.edge_type is not None)
    H.add_nodes_from(rows, **({"bipartite": 0} if network.two_mode else {}))
    if network.two_mode:
        H.add_nodes_from(columns, bipartite=1)
    matrices = network.types or {None: network.matrix}
    signs = [sign for _, sign in signs_of(network)] if network.signed else []
    for (kind, A), sign in zip(matrices.items(), signs or [1] * len(matrices), strict=True):
        facts = {}
        if options.edge_type is not None:
            facts[options.edge_type] = kind[0] if signs and isinstance(kind, tuple) else kind
        A = sparse.coo_array(A) if directed or network.two_mode else sparse.triu(A)
        entries = zip(A.row.tolist(), A.col.tolist(), (sign * A.data).tolist(), strict=True)
        H.add_edges_from((rows[i], columns[j], facts | {WEIGHT: w}) for i, j, w in entries)
    return H
