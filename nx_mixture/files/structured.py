"""Formats with nested attributes: GML, GraphML and GEXF through NetworkX, and JSON."""

import copy
import io
import json
import re
from collections.abc import Hashable, Iterable
from typing import Any
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from .._checks import counted, listing, show
from ..exceptions import FileFormatError
from ..graphs.attributes import as_columns
from ..graphs.network import checked_weights
from . import source
from .cells import is_number
from .portable import as_id
from .records import Options, Records, objects

_Data = dict[Any, Any]
# A GML string or comment, or else a number that igraph writes and NetworkX would misread.
_GML_TOKENS = re.compile(
    r'"[^"]*"|#.*|(?<![\w.])([-+]?\d+)(?=[eE][-+]?\d)|(?<=\s)([-+]?Inf|NaN)\b|\b(multigraph\s+\d)'
)


def _records(
    nodes: dict[Hashable, _Data],
    edges: Iterable[tuple[Any, Any, _Data]],
    directed: bool | None,
    graph: _Data,
    options: Options,
) -> Records:
    index, edges = {node: row for row, node in enumerate(nodes)}, list(edges)
    if strangers := [end for edge in edges for end in edge[:2] if end not in index]:
        raise FileFormatError(f"edges refer to nodes that it does not list: {listing(strangers)}")
    sources, targets = np.array([(index[u], index[v]) for u, v, _ in edges], int).reshape(-1, 2).T
    columns = as_columns([edge[2] for edge in edges])
    named = [name for name in columns if name == options.weight] or [
        name for name in columns if name.lower() == str(options.weight).lower()
    ]
    weights = None
    if named and options.weight is not None:
        raw = [
            float(w) if isinstance(w, str) and is_number(w) and "," not in w else w
            for w in columns.pop(named[0])
        ]
        weights = checked_weights([1 if w is None else w for w in raw], lambda k: edges[k][:2])
        weights[[w is None for w in raw]] = np.nan
    elif options.weight not in (None, "weight"):
        raise FileFormatError(
            f"no edge has the attribute {show(options.weight)}; they have: {listing(columns)}"
        )
    columns.pop("weight", None)
    others = {name: objects(column) for name, column in columns.items()}
    node_columns = as_columns(list(nodes.values()))
    return Records(list(nodes), sources, targets, weights, directed, node_columns, others, graph)


def _from_networkx(G: nx.Graph, options: Options) -> Records:
    """Apply the declared default values, which NetworkX only stores."""
    node_default, edge_default = (G.graph.pop(f"{k}_default", {}) for k in ("node", "edge"))
    nodes = {node: node_default | d for node, d in G.nodes(data=True)}
    edges = [(u, v, edge_default | d) for u, v, d in G.edges(data=True)]
    return _records(nodes, edges, G.is_directed(), G.graph, options)


def read_gml(data: bytes, options: Options) -> Records:
    """GML in any encoding, with repeated edges, and with or without labels."""
    source.check_brackets(data, rb'"[^"]*"|#.*')

    def mend(found: re.Match[str]) -> str:
        whole, exponent, special, multigraph = found[0], *found.groups()
        return (
            f"{whole}.0" if exponent else whole.upper() if special else "" if multigraph else whole
        )

    text = _GML_TOKENS.sub(mend, data.decode())
    text = re.sub(r"(?m)^([^\"#\n]*?\bgraph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    records = _from_networkx(nx.parse_gml(text.split("\n"), label="id"), options)
    labels = records.node_columns.pop("label", [None] * len(records.nodes))
    ids = [str(node) for node in records.nodes]
    records.nodes = list(ids) if len(set(ids)) == len(ids) else records.nodes
    records.name_nodes([None if label is None else str(label) for label in labels], options)
    return records


def _xml(data: bytes, namespace: str) -> ElementTree.Element:
    """The root of a safe tree, with its own tags moved to the namespace that NetworkX knows."""
    if b"<!ENTITY" in data:
        raise FileFormatError("it declares XML entities, which are never expanded; remove them")
    depth = 0
    plain = re.sub(rb"^\s*<\?xml[^>]*>", b"", data)  # the text is UTF-8 now, whatever it says
    parser = ElementTree.iterparse(io.BytesIO(plain), ("start", "end"))
    for event, _ in parser:
        depth += 1 if event == "start" else -1
        source.check_depth(depth)
    root: ElementTree.Element = parser.root  # type: ignore[attr-defined]
    own = root.tag.rpartition("}")[0].lstrip("{")
    for element in root.iter():
        space, _, tag = element.tag.lstrip("{").rpartition("}")
        if space in (own, f"{own}/viz"):
            element.tag = f"{{{namespace}{space[len(own) :]}}}{tag}"
    if len(root.findall("{*}graph")) != 1:
        raise FileFormatError(f"it holds {len(root.findall('{*}graph'))} graphs; save one per file")
    return root


def _one_direction(
    root: ElementTree.Element, default: str, override: str, options: Options
) -> None:
    """Turn a mixed graph, which NetworkX refuses, into a directed one."""
    graph = root.findall("{*}graph")[0]
    usual = graph.get(default, "undirected")
    edges = [(parent, edge) for parent in graph.iter() for edge in parent.findall("{*}edge")]
    kinds = [edge.attrib.pop(override, usual) for _, edge in edges]
    directed = any(kind in ("true", "1", "directed") for kind in kinds or [usual])
    graph.set(default, "directed" if directed else "undirected")
    doubled = 0
    for (parent, edge), kind in zip(edges, kinds, strict=True):
        ends = edge.get("source"), edge.get("target")
        if ends[0] is None or ends[1] is None:
            raise FileFormatError(f"an edge has no source or no target: {show(edge.attrib)}")
        edge.attrib.pop("id", None)  # NetworkX would merge edges that share one
        mutual = kind in ("false", "0", "undirected", "mutual") and ends[0] != ends[1]
        if directed and mutual and options.directed is not False:
            parent.append(back := copy.deepcopy(edge))
            back.attrib.update(source=ends[1], target=ends[0])
            doubled += 1
    if doubled:
        options.notes.append(f"{counted(doubled, 'undirected edge')} became two arcs each")


def read_graphml(data: bytes, options: Options) -> Records:
    root = _xml(data, "http://graphml.graphdrawing.org/xmlns")
    _one_direction(root, "edgedefault", "directed", options)
    for key in root.findall("{*}key"):  # both are optional in GraphML
        key.attrib = {"attr.name": key.get("id", ""), "attr.type": "string"} | key.attrib
    return _from_networkx(
        nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True), options
    )


def read_gexf(data: bytes, options: Options) -> Records:
    root = _xml(data, "http://www.gexf.net/1.2draft")
    _one_direction(root, "defaultedgetype", "type", options)
    for number, edge in enumerate(root.iterfind(".//{*}edge")):
        edge.set("id", str(number))
    G = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    G.graph.pop("mode", None)
    if all(label in (node, None) for node, label in G.nodes(data="label")):
        for _, d in G.nodes(data=True):
            d.pop("label", None)
    records = _from_networkx(G, options)
    for added in ("id", "networkx_key"):
        records.edge_columns.pop(added, None)
    return records


def read_json(data: bytes, options: Options) -> Records:
    """Node-link JSON, with "edges" or "links", or Cytoscape's."""
    source.check_brackets(data, rb'"(?:[^"\\]|\\.)*+"?')
    document = json.loads(data)
    if not (isinstance(document, dict) and ("nodes" in document or "elements" in document)):
        raise FileFormatError("it has neither 'nodes' nor 'elements'; save it as node-link JSON")
    lists = document.get("elements", document)
    listed, links = lists["nodes"], lists.get("edges", lists.get("links"))
    if links is None:
        raise FileFormatError("it has neither 'edges' nor 'links'; save it as node-link JSON")
    graph = document.get("graph", {})
    if "elements" in document:
        listed, links = ([item["data"] for item in items] for items in (listed, links))
        graph = document.get("data", {})
    nodes = {as_id(d.pop("id", row)): d for row, d in enumerate(listed)}
    if len(nodes) < len(listed):
        raise FileFormatError("two nodes have the same id; give each its own")
    edges = [(as_id(d.pop("source")), as_id(d.pop("target")), d) for d in links]
    if document.get("multigraph"):
        for d in links:
            d.pop("key", None)
    directed = document.get("directed")
    if not (directed is None or directed in (True, False)):
        raise FileFormatError(f"'directed' is {show(directed)}; make it true or false")
    return _records(
        nodes, edges, None if directed is None else bool(directed), dict(graph), options
    )
