"""From a graph to a file that NetworkX, igraph, Gephi and Cytoscape all read alike."""

import csv
import gzip
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx

from .._checks import counted, listing, show
from ..exceptions import FileFormatWarning
from ..graphs.attributes import attribute, is_result_column, read_columns
from ..graphs.convert import empty_graph, from_igraph_graph, is_igraph
from ..graphs.network import is_missing
from ..graphs.timelines import WEIGHTS, is_timeline, mean_weight
from . import portable, source
from .atomic import Kind, check_destination, replacing
from .formats.registry import WRITERS
from .portable import Rules
from .records import FIRST_ONLY

_GEPHI_READS = (".gexf", ".graphml", ".gml")


def output_format(path: str | os.PathLike[str]) -> str:
    """The extension that decides the format, after checking that the file can be written."""
    name = Path(path).name.lower().removesuffix(".gz")
    suffix = ".cyjs" if name.endswith((".cyjs.json", ".cytoscape.json")) else Path(name).suffix
    if suffix not in (*WRITERS, ".csv"):
        raise ValueError(f"{path} has no known extension; use one of {listing([*WRITERS, '.csv'])}")
    check_destination(path)
    return suffix


def write_graph(
    G: Any, path: str | os.PathLike[str], *, node_label: Hashable | None = None
) -> None:
    """Write a graph and its attributes in the format that the extension names.

    Parameters
    ----------
    G : NetworkX or igraph graph
        It is not changed. In GEXF, an annotated graph without colours gets its groups'.
    path : str or path
        It ends in ``.graphml``, ``.gexf``, ``.gml``, ``.json`` (node-link), ``.cyjs``
        (Cytoscape) or ``.csv`` (a table of the nodes), and then perhaps ``.gz``. If writing
        fails, an existing file stays whole. A table never replaces one with other columns.
    node_label : node attribute name, optional
        What Gephi and Cytoscape show in place of ids.

    Warns
    -----
    FileFormatWarning
        Naming each attribute that the format cannot hold as it is.

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> result = nxm.annotate(G, 2, seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.write_graph(G, f"{folder}/karate.gexf")
    """
    suffix, notes = output_format(path), list[str]()
    if is_igraph(G):
        G = from_igraph_graph(G)
    if not isinstance(G, nx.Graph):
        raise TypeError(
            f"G is a {type(G).__name__}; pass a NetworkX or igraph graph, then the path"
        )
    if node_label is not None:
        G = _labelled(G, node_label, suffix)
    if suffix == ".csv":
        write_node_table(list(G), read_columns(G), path)
        return
    encode, rules = WRITERS[suffix]
    _write(encode(_portable(G, suffix, rules, notes)), path)
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", FileFormatWarning, stacklevel=2)


def _labelled(G: nx.Graph, node_label: Hashable, suffix: str) -> nx.Graph:
    """A copy with an attribute under the name that the format shows. What had that name stays."""
    columns, shown = read_columns(G), "name" if suffix == ".cyjs" else "label"
    labels = [
        v if is_missing(x) else x for v, x in zip(G, attribute(columns, node_label), strict=True)
    ]
    if suffix == ".gml":  # whose labels are its ids
        if len(set(map(str, labels))) < len(G):
            raise ValueError(f"{show(node_label)} repeats, which GML's labels may not; write GEXF")
        G = G.copy()
        nx.set_node_attributes(G, {v: v for v in G}, portable.unused("node_id", columns))
        return nx.relabel_nodes(G, dict(zip(G, map(str, labels), strict=True)))
    G, other = G.copy(), portable.unused(shown, columns)
    for (_, data), label in zip(G.nodes(data=True), labels, strict=True):
        if shown in data and node_label != shown:
            data[other] = data[shown]
        data[shown] = str(label)
    return G


def write_node_table(
    nodes: Sequence[Hashable], columns: Mapping[Any, Sequence[Any]], path: str | os.PathLike[str]
) -> None:
    """Write a CSV file with a row per node."""
    names = [str(name) for name in columns]
    key = next(k for k in ("id", "node", "node_id", "id_") if k not in map(str.lower, names))
    write_rows([[key, *names], *zip(nodes, *columns.values(), strict=True)], path)


def write_table(table: Any, path: str | os.PathLike[str]) -> None:
    """`write_rows`, for a DataFrame without its index."""
    write_rows([list(table), *table.astype(object).to_numpy().tolist()], path)


def write_rows(rows: Sequence[Sequence[Any]], path: str | os.PathLike[str]) -> None:
    """Write a CSV file whose text stays text in a spreadsheet."""
    writer = csv.writer(text := io.StringIO())
    for row in rows:
        writer.writerow(portable.spreadsheet_cell(portable.python(value)) for value in row)
    # Excel needs the byte-order mark to see that text is UTF-8.
    content = text.getvalue()
    data = content.encode("ascii" if content.isascii() else "utf-8-sig", "replace")
    header = next(csv.reader(io.StringIO(content)))
    kind = f"a table like this one, whose columns are {listing(header, 4)}"
    _write(data, path, Kind(kind, lambda old: _is_earlier(old, header)))


def _is_earlier(path: Path, header: list[str]) -> bool:
    """Whether a table begins as a new one does, and has no other column that no fit wrote."""
    line = source.read_bytes(path).partition(b"\n")[0].decode("utf-8-sig", "replace")
    old = next(csv.reader([line.partition("\r")[0]]), [""])
    prefixes = [name.removesuffix("_confidence") for name in old if name.endswith("_confidence")]
    lost = [x for x in old if x not in header and not any(is_result_column(x, p) for p in prefixes)]
    is_edge_list = len(old) < len(header) and header[0] == "source"
    return old[:1] == header[:1] and not lost and not is_edge_list


def _write(data: bytes, path: str | os.PathLike[str], kind: Kind | None = None) -> None:
    with replacing(path, kind) as temporary:
        packed = os.fspath(path).lower().endswith(".gz")
        temporary.write_bytes(gzip.compress(data, 6, mtime=0) if packed else data)


def _portable(G: nx.Graph, suffix: str, rules: Rules, notes: list[str]) -> nx.Graph:
    """A copy of the graph with only what the format can hold."""
    if not rules.text_ids:
        ids = {node: portable.as_id(portable.python(node)) for node in G}
    else:
        ids = {node: portable.text(node) for node in G}
    if len(set(ids.values())) < len(ids):
        name = Counter(ids.values()).most_common(1)[0][0]
        clash = listing(node for node in G if ids[node] == name)
        raise ValueError(f"the nodes {clash} would all be {show(name)} in {suffix}; relabel them")
    H, edges = empty_graph(G.is_directed(), G.is_multigraph()), list(G.edges(data=True))
    graph = {k: v for k, v in G.graph.items() if not (isinstance(v, dict) and not v)}
    graph.pop(FIRST_ONLY, None)
    if suffix == ".gexf" and graph.get("mode") in ("static", "dynamic"):
        del graph["mode"]  # the times themselves say it
    if rules.graph_reserved is None:
        H.name = portable.text(graph.pop("name", ""))
        notes += [f"the graph attribute {show(name)} was left out" for name in graph]
    else:
        H.graph.update(portable.rows([graph], "graph", rules.graph_reserved, rules, notes)[0])
    node_data = [d for _, d in G.nodes(data=True)]
    node_data = _rows(node_data, "node", rules.node_reserved, rules, notes)
    edge_data = [d if suffix == ".gexf" else _with_one_weight(d) for *_, d in edges]
    edge_data = _rows(edge_data, "edge", rules.edge_reserved, rules, notes)
    if suffix in _GEPHI_READS and (zeros := sum(d.get("weight") == 0 for d in edge_data)):
        notes.append(f"Gephi will drop {counted(zeros, 'edge')} of weight 0")
    values = chain(ids.values(), *(d.values() for d in [*node_data, *edge_data]))
    if suffix == ".gml" and (coded := next(filter(_needs_references, values), None)):
        notes.append(
            f"text such as {show(coded)} is written with character references, which Gephi does "
            "not decode; for Gephi, write GEXF"
        )
    H.add_nodes_from(zip(ids.values(), node_data, strict=True))
    H.add_edges_from((ids[u], ids[v], d) for (u, v, _), d in zip(edges, edge_data, strict=True))
    return H


def _with_one_weight(data: dict[Any, Any]) -> dict[Any, Any]:
    """Only GEXF has weights that change, so elsewhere their mean stands beside them."""
    if not is_timeline(weights := data.get("weight")):
        return data
    return data | {"weight": mean_weight(data["weight"]), WEIGHTS: weights}


def _needs_references(value: Any) -> bool:
    """Whether GML, which holds only printable ASCII between quotes, has to spell text in codes."""
    return isinstance(value, str) and re.search('[^ -~]|[&"]', value) is not None


def _rows(data: list[Any], owner: str, reserved: Any, rules: Rules, notes: list[str]) -> list[Any]:
    """`portable.rows`, but for the values that the format has a place of its own for."""
    own = [{k: v for k, v in d.items() if rules.native(k, v)} for d in data]
    rest = [
        {k: v for k, v in d.items() if k not in kept} for d, kept in zip(data, own, strict=True)
    ]
    rows = portable.rows(rest, owner, reserved, rules, notes)
    return [row | kept for row, kept in zip(rows, own, strict=True)]
