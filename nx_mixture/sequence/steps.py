"""From whatever the user passes as a sequence to a graph for each time."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._checks import show
from ..graphs.convert import igraph_nodes, igraph_values, is_igraph, no_such_attribute
from ..graphs.network import Network
from ..model.inputs import is_table
from .times import steps_of


def graphs_by_time(graphs: Any, time: Hashable | None) -> dict[Any, Any]:
    """Each step's graph, in order. One cut from a whole has only the nodes of its edges."""
    whole = isinstance(graphs, nx.Graph) or is_igraph(graphs) or is_table(graphs)
    if whole:
        return _cut_up(graphs, "time" if time is None else time)
    if time is not None:
        raise ValueError(
            f"time={show(time)} names an edge attribute of one graph or table; leave it out, as "
            "these graphs are apart already"
        )
    if isinstance(graphs, Mapping):
        times, _ = steps_of(list(graphs), "time") if graphs else ([], None)
        if len(times) < len(graphs):
            raise ValueError("two keys of graphs spell the same time; join their graphs")
        return {key: graphs[key] for key in times}
    one_matrix = sparse.issparse(graphs) or getattr(graphs, "ndim", 3) != 3
    if not isinstance(graphs, Iterable) or isinstance(graphs, str) or one_matrix:
        raise TypeError(
            f"graphs is {show(graphs)}; pass a list of graphs, {{time: graph}}, or one graph or "
            "table whose edges have a time"
        )
    return dict(enumerate(graphs))


def _cut_up(G: Any, time: Hashable) -> dict[Any, Any]:
    if is_table(G):
        if time not in G.columns:
            raise no_such_attribute(time, list(G.columns))
        times, places = steps_of(G[time].tolist(), time)
        return {t: G[places == k].drop(columns=[time]) for k, t in enumerate(times)}
    if is_igraph(G):
        times, places = steps_of(igraph_values(G, time, None), time)
        named = G.copy()
        named.vs["name"] = list(igraph_nodes(G))  # a subgraph numbers its vertices afresh
        return {
            t: named.subgraph_edges(np.flatnonzero(places == k).tolist())
            for k, t in enumerate(times)
        }
    edges = list(G.edges(data=True))
    if not any(time in d for *_, d in edges):
        raise no_such_attribute(time, list({name: 0 for *_, d in edges for name in d}))
    times, places = steps_of([d.get(time) for *_, d in edges], time)
    parts = [G.__class__() for _ in times]
    for (u, v, d), k in zip(edges, places.tolist(), strict=True):
        parts[k].add_edges_from([(u, v, d)])
    for part in parts:
        part.add_nodes_from((node, G.nodes[node]) for node in list(part))
    return dict(zip(times, parts, strict=True))


def has_edges(G: Any) -> bool:
    """False for a step that is empty. Anything that is no graph is left for `fit` to refuse."""
    if isinstance(G, nx.Graph):
        return bool(G.number_of_edges())
    if is_igraph(G):
        return bool(G.ecount())
    if isinstance(G, Network):
        return bool(G.matrix.nnz)
    if sparse.issparse(G) or isinstance(G, np.ndarray):
        return bool((G != 0).sum())
    return not is_table(G) or not G.empty
