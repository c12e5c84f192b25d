"""From whatever the user passes as a sequence to a graph for each time."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import show
from ..files.records import FIRST_ONLY, Records, objects
from ..files.tables import frames
from ..graphs.attributes import as_columns
from ..graphs.convert import igraph_nodes, igraph_values, is_igraph, networkx_ids, no_such_attribute
from ..graphs.frames import as_pandas, is_table
from ..graphs.network import WEIGHT
from ..graphs.timelines import SPELLS, WEIGHTS
from ..inference.options import Options
from ..model.inputs import is_signed
from .times import places_of
from .timetable import checked_listing, edges_by_time, is_listing, places_among, steps_of


def graphs_by_time(
    graphs: Any, time: Any, steps: Any, options: Options, notes: list[str]
) -> dict[Any, Any]:
    """Each step's graph, in order. One cut from a whole has only the nodes of its edges."""
    graphs = as_pandas(graphs)
    if is_table(graphs):
        return _cut_table(graphs, _time_names(time, list(graphs)), steps, options, notes)
    if isinstance(graphs, Records):
        names = _time_names(time, list(graphs.edge_columns))
        return _cut_records(graphs, graphs.edge_columns, names, steps, options, notes)
    if is_igraph(graphs):
        return _cut_igraph(graphs, _time_names(time, graphs.edge_attributes()), steps, notes)
    if isinstance(graphs, nx.Graph):
        return _cut_networkx(graphs, time, steps, notes)
    if time is not None or not (steps is None or is_listing(steps)):
        option = f"steps={show(steps)}" if time is None else f"time={show(time)}"
        raise ValueError(
            f"{option} is for the edges of one graph or table; leave it out, as these graphs are "
            "apart already"
        )
    steps = None if steps is None else checked_listing(steps)
    if isinstance(graphs, Mapping):
        by_time = _in_order(graphs, steps)
    else:
        by_time = _by_position(graphs, steps)
    by_time = {key: _named(G) if is_igraph(G) else as_pandas(G) for key, G in by_time.items()}
    _refuse_ids_that_move([G for G in by_time.values() if is_igraph(G)])
    return by_time


def _in_order(graphs: Mapping[Any, Any], steps: list[Any] | None) -> dict[Any, Any]:
    keys = list(graphs)
    if steps is not None:
        given = dict(zip(places_among(keys, steps, "graphs").tolist(), keys, strict=True))
        return {t: graphs[given[k]] if k in given else nx.Graph() for k, t in enumerate(steps)}
    places = places_of(keys, "the keys of graphs", True)
    if len(set(places)) < len(keys):
        raise ValueError("two keys of graphs spell the same time; join their graphs")
    return {keys[k]: graphs[keys[k]] for k in np.argsort(places)}


def _by_position(graphs: Any, steps: list[Any] | None) -> dict[Any, Any]:
    one_matrix = sparse.issparse(graphs) or getattr(graphs, "ndim", 3) != 3
    if not isinstance(graphs, Iterable) or isinstance(graphs, str) or one_matrix:
        raise TypeError(
            f"graphs is {show(graphs)}; pass a list of graphs, {{time: graph}}, or one graph or "
            "table whose edges have a time"
        )
    if isinstance(graphs, np.ndarray) and graphs.shape[0] == graphs.shape[1] != graphs.shape[2]:
        raise ValueError(
            f"the array's shape is {graphs.shape}, and time must be its first axis; if that is "
            "node by node by time, pass numpy.moveaxis(array, -1, 0), and else list(array)"
        )
    listed = list(graphs)
    if steps is not None and len(steps) != len(listed):
        raise ValueError(f"steps has {len(steps)} times for {len(listed)} graphs; give each one")
    return dict(zip(steps or range(len(listed)), listed, strict=True))


def _named(g: Any) -> Any:
    """An igraph graph under the ids that it had in NetworkX, if it has no names."""
    if (ids := networkx_ids(g)) is not None:
        g = g.copy()
        g.vs["name"] = ids
    return g


def _refuse_ids_that_move(graphs: list[Any]) -> None:
    """igraph graphs without names are matched by position, which a file's ids may contradict."""
    unnamed = [g for g in graphs if isinstance(igraph_nodes(g), range)]
    ids = [g.vs["id"] for g in unnamed if "id" in g.vertex_attributes()]
    if any(own != max(ids, key=len)[: len(own)] for own in ids):
        raise ValueError(
            "the vertices have no names, and their 'id' differs by position between the steps; to "
            "match them by it, set g.vs['name'] = g.vs['id'], and else del g.vs['id']"
        )


def _time_names(time: Any, present: list[Hashable]) -> list[Hashable]:
    """The attribute with the time, or those with the start and the end."""
    is_dynamic = SPELLS in present or WEIGHTS in present
    if is_dynamic and (time == SPELLS or (time is None and "time" not in present)):
        return [SPELLS]
    if time is None and "time" not in present and "start" in present and "end" in present:
        return ["start", "end"]
    is_pair = isinstance(time, tuple | list) and len(time) == 2 and time not in present
    names = list(time) if is_pair else ["time" if time is None else time]
    for name in names:
        if name not in present:
            raise no_such_attribute(name, present)
    return names


def _cut_table(
    table: Any, names: list[Hashable], steps: Any, options: Options, notes: list[str]
) -> dict[Any, Any]:
    """The table is read once, as a single step might suggest other ends or another direction."""
    reading = options.weight, options.edge_type, options.directed, options.two_mode
    records = frames.read(table, *reading, times=names)
    if not isinstance(records, Records):
        raise ValueError("the table is a matrix; pass one for each time, or a list of edges")
    columns = {name: records.edge_columns[str(name)] for name in names}
    for name in names:
        if getattr(table[name].dtype, "ordered", False):
            columns[name] = pd.Series(columns[name], dtype=table[name].dtype)
    return _cut_records(records, columns, names, steps, options, notes)


def _cut_records(
    records: Records,
    columns: Mapping[Any, Any],
    names: list[Hashable],
    steps: Any,
    options: Options,
    notes: list[str],
) -> dict[Any, Any]:
    has_negative = records.weights is not None and bool((records.weights < 0).any())
    signed = is_signed(options) or (has_negative and records.holds_scores())
    kind = None if options.edge_type is None else str(options.edge_type)
    networks = {}
    for time, (rows, weights) in steps_of(columns, names, steps, notes).items():
        part = records.part(rows)
        if options.weight is None and not signed:
            part.weights = None
        elif part.weights is not None:
            part.weights = np.where(np.isnan(weights), part.weights, weights)
        networks[time] = frames.from_records(part, kind, signed, options.two_mode)
    return networks


def _cut_igraph(g: Any, names: list[Hashable], steps: Any, notes: list[str]) -> dict[Any, Any]:
    columns = {name: objects(igraph_values(g, name, None)) for name in names}
    named = _named(g).copy()
    named.vs["name"] = list(igraph_nodes(named))  # a subgraph numbers its vertices afresh
    rows = edges_by_time(columns, steps, notes)
    return {time: named.subgraph_edges(own.tolist()) for time, own in rows.items()}


def _cut_networkx(G: nx.Graph, time: Any, steps: Any, notes: list[str]) -> dict[Any, Any]:
    edges = list(G.edges(data=True))
    columns = {name: objects(x) for name, x in as_columns([d for *_, d in edges]).items()}
    names = _time_names(time, list(columns))
    if lost := [name for name in names if name in G.graph.get(FIRST_ONLY, "").split("\n")]:
        raise ValueError(
            f"read_graph merged the repeated edges of this graph, and kept only the first "
            f"{show(lost[0])} of each; read the file without multigraph=False"
        )
    parts = {}
    for step, (rows, weights) in steps_of(columns, names, steps, notes).items():
        parts[step] = part = G.__class__()
        for k, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            u, v, data = edges[k]
            part.add_edges_from([(u, v, data if np.isnan(weight) else data | {WEIGHT: weight})])
        part.add_nodes_from((node, G.nodes[node]) for node in list(part))
    return parts
