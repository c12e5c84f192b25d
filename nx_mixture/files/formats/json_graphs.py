"""JSON: node-link as NetworkX and D3 write it, graphology's, and Cytoscape's."""

import json
import re
from typing import Any

import networkx as nx
import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from ...graphs import looks
from .. import source
from ..attributed import from_attributed
from ..portable import Rules, as_id, unused
from ..records import Options, Records

_ENDS = ("source", "target", "key")
NODE_LINK_RULES = Rules(("id",), _ENDS, nested=True, finite=True, text_ids=False)
# Cytoscape would put a node inside the one that its "parent" names.
CYTOSCAPE_RULES = Rules(
    ("id", "value", "parent"), ("id", *_ENDS), nested=True, finite=True, one_type=True
)
_Items = list[dict[str, Any]]


def read(data: bytes, options: Options) -> Records:
    source.check_brackets(data, rb'"(?:[^"\\]|\\.)*+"?')
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        raise source.refusal(
            error.lineno, f"its JSON is damaged ({error.msg}); export it again"
        ) from error
    if isinstance(document, list):
        document = {"elements": document}
    if not (isinstance(document, dict) and ("nodes" in document or "elements" in document)):
        raise FileFormatError("it has neither 'nodes' nor 'elements'; save it as node-link JSON")
    directed, graph = document.get("directed"), document.get("graph", {})
    if not (directed is None or directed in (True, False)):
        raise FileFormatError(f"'directed' is {show(directed)}; make it true or false")
    directed = None if directed is None else bool(directed)
    if "elements" in document:
        (listed, links), graph = _cytoscape(document["elements"]), document.get("data", {})
    else:
        listed, links = _lists(document)
    if listed and all("key" in d and d.keys() <= {"key", "attributes"} for d in listed):
        kind = dict(document.get("options", {})).get("type", "mixed")  # graphology's
        arcs = [kind != "undirected" and not d.get("undirected") for d in links]
        directed, graph = (
            np.array(arcs) if arcs else kind != "undirected",
            document.get("attributes", {}),
        )
        listed = [{**d.get("attributes", {}), "id": d["key"]} for d in listed]
        links = [d.get("attributes", {}) | {k: d[k] for k in _ENDS[:2] if k in d} for d in links]
    if lacking := next((d for d in links if not d.keys() >= {"source", "target"}), None):
        raise FileFormatError(f"the edge {show(lacking)} has no source or no target; add it")
    ends = [[_plain(d.pop(end)) for end in ("source", "target")] for d in links]
    for d in links if document.get("multigraph") else ():
        d.pop("key", None)
    for d in links if "elements" in document and "multigraph" in document else ():
        if re.fullmatch(r"e\d+_*", str(d.get("id"))):  # as `write_cytoscape` numbers them
            del d["id"]
    ids, ends = _ids(listed, ends, options)
    if len(nodes := dict(zip(ids, listed, strict=True))) < len(listed):
        raise FileFormatError("two nodes have the same id; give each its own")
    edges = [(u, v, d) for (u, v), d in zip(ends, links, strict=True)]
    records = from_attributed(
        nodes, edges, directed, graph if isinstance(graph, dict) else {}, options
    )
    records.multigraph = document.get("multigraph") is True
    return records


def _plain(value: Any) -> Any:
    """An id. After a layout, D3 puts a whole node in an edge's end."""
    if isinstance(value, dict):
        value = next((value[k] for k in ("id", "name", "index") if k in value), value)
    if "{" in json.dumps(value) and not isinstance(value, str):
        raise FileFormatError(f"{show(value)} cannot be an id; use text or a number")
    return as_id(value)


def _items(items: Any, what: str) -> _Items:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise FileFormatError(
            f"its {what} are {show(items)}, not a list of objects; save it as node-link JSON"
        )
    return items


def _lists(holder: dict[str, Any]) -> tuple[_Items, _Items]:
    links = holder.get("edges", holder.get("links"))
    if links is None:
        raise FileFormatError("it has neither 'edges' nor 'links'; save it as node-link JSON")
    return _items(holder.get("nodes"), "nodes"), _items(links, "edges")


def _cytoscape(elements: Any) -> tuple[_Items, _Items]:
    if isinstance(elements, dict):
        nodes, edges = _lists(elements)
    else:
        nodes, edges = [], []
        for item in _items(elements, "elements"):
            ends = isinstance(item.get("data"), dict) and item["data"].keys() >= {
                "source",
                "target",
            }
            (edges if item.get("group", "edges" if ends else "") == "edges" else nodes).append(item)
    listed, links = (
        _items([item.get("data") for item in x], "elements' data") for x in (nodes, edges)
    )
    return listed, links


def _ids(
    listed: _Items, ends: list[list[Any]], options: Options
) -> tuple[list[Any], list[list[Any]]]:
    """The nodes' ids, and the ends in those. Edges may go by id, by name or by position."""
    ids = [_plain(d.pop("id", row)) for row, d in enumerate(listed)]
    used = {end for pair in ends for end in pair}
    if used <= set(ids):
        return ids, ends
    for key in ("name", "label"):
        names = [_plain(d.get(key)) for d in listed]
        if used <= set(names) and len(set(names) - {None}) == len(names):
            for d, node, row in zip(listed, ids, range(len(ids)), strict=True):
                d.pop(key)
                d.update({"id": node} if node != row else {})
            return names, ends
    # Numbered ids with one missing could be read by position too, but wrongly.
    if all(type(end) is int and 0 <= end < len(ids) for end in used) and used.isdisjoint(ids):
        options.notes.append("its edges name the nodes by their position in the list")
        return ids, [[ids[end] for end in pair] for pair in ends]
    return ids, ends


def write_node_link(G: nx.Graph) -> bytes:
    return json.dumps(nx.node_link_data(G, edges="edges")).encode()


def _positions(nodes: _Items) -> list[Any]:
    """The nodes' own, as GEXF gives them or as x and y; or else by their groups; or none."""
    own = [d["viz"].get("position", d) if isinstance(d.get("viz"), dict) else d for d in nodes]
    places = [(d.get("x"), d.get("y")) if isinstance(d, dict) else (None,) for d in own]
    if all(type(x) in (int, float) for place in places for x in place):
        return places
    by_group = looks.positions(nodes)
    return [] if by_group is None else list(by_group.tolist())


def write_cytoscape(G: nx.Graph) -> bytes:
    nodes = [
        {"data": {"name": v, **d, "id": v, "value": d.get("value", v)}}
        for v, d in G.nodes(data=True)
    ]
    for node, place in zip(nodes, _positions([d for _, d in G.nodes(data=True)]), strict=False):
        node["position"] = dict(zip("xy", place, strict=True))
    # cytoscape.js needs an id for each edge, which no node may have.
    edges = [
        {"data": {**d, "id": unused(f"e{k}", G), "source": u, "target": v}}
        for k, (u, v, d) in enumerate(G.edges(data=True))
    ]
    kind = {"directed": G.is_directed(), "multigraph": G.is_multigraph()}
    return json.dumps(
        {"data": G.graph, **kind, "elements": {"nodes": nodes, "edges": edges}}
    ).encode()
