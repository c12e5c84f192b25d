"""GraphML. NetworkX's reader loses nested graphs, defaults and parallel edges in silence."""

import io
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from ..attributed import Attributes, from_attributed
from ..portable import Rules
from ..records import Options, Records
from . import xml_tree
from .xml_tree import Element, needed, typed

_A_LOOK = "will be a look in Gephi, and no column"
RULES = Rules(
    graph_reserved=("id", "multigraph", "node_default", "edge_default"),
    cautions={
        "node": dict.fromkeys(("size", "color", *"xyzrgb"), _A_LOOK),
        "edge": dict.fromkeys(("color", *"rgb"), _A_LOOK),
    },
)

_AS_IN_JAVA = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # for Cytoscape


class _Keys:
    """The declared attributes, and their defaults for each kind of element."""

    def __init__(self, root: Element) -> None:
        self.declared: dict[tuple[str, str], tuple[str, str]] = {}  # by owner and id
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "graph": {}}
        for key in root.iter("key"):
            name = key.get("attr.name") or key.get("yfiles.type") or needed(key, "id")
            kind = key.get("attr.type", "string")
            self.declared[key.get("for", "all"), needed(key, "id")] = name, kind
            self.declared.setdefault(("all", needed(key, "id")), (name, kind))
            if (default := key.find("default")) is not None and (default.text or "").strip():
                for owner, defaults in self.defaults.items():
                    if key.get("for", "all") in (owner, "all"):
                        defaults[name] = typed(default.text, kind, name)

    def of(self, element: Element) -> Attributes:
        found = dict(self.defaults[element.tag])
        for data in element.iterfind("data"):
            if ("all", key := needed(data, "key")) not in self.declared:
                raise FileFormatError(f"the key {show(key)} is not declared; add its <key> element")
            name, kind = self.declared.get((element.tag, key)) or self.declared["all", key]
            found |= _drawn(data) if len(data) else {name: typed(data.text, kind, name)}
        return found


def _drawn(data: Element) -> Attributes:
    """What yEd's graphics say of a node or edge, under the names that NetworkX gives it."""
    found: Attributes = {}
    if (box := data.find(".//Geometry")) is not None:
        found |= {"x": box.get("x"), "y": box.get("y")}
    if (shape := data.find(".//Shape")) is not None:
        found["shape_type"] = shape.get("type")
    for label in [*data.iter("NodeLabel"), *data.iter("EdgeLabel")][:1]:
        found["label"] = label.text
    return found


def read(data: bytes, options: Options) -> Records:
    root, top = xml_tree.parse(data)
    if root.find(".//hyperedge") is not None:
        raise FileFormatError("it has hyperedges; export them as a two-mode network")
    keys, nodes = _Keys(root), dict[Hashable, Attributes]()
    edges: list[tuple[Any, Any, Attributes]] = []
    arcs: list[bool] = []

    def walk(graph: Element, usual: str, parent: str | None) -> None:
        usual = graph.get("edgedefault", usual)
        for element in graph:
            if element.tag == "node":
                own = nodes.setdefault(
                    needed(element, "id"), {} if parent is None else {"parent": parent}
                )
                own |= keys.of(element)
            elif element.tag == "edge":
                edges.append(
                    (needed(element, "source"), needed(element, "target"), keys.of(element))
                )
                stated = typed(element.get("directed"), "boolean", "directed")
                arcs.append(usual == "directed" if stated is None else stated)
            for inner in element.iterfind("graph"):
                walk(inner, usual, element.get("id") if element.tag == "node" else parent)

    walk(top, "undirected", None)
    for end in (end for edge in edges for end in edge[:2]):
        nodes.setdefault(end, dict(keys.defaults["node"]))
    directed = np.array(arcs) if arcs else top.get("edgedefault") == "directed"
    records = from_attributed(nodes, edges, directed, keys.of(top), options)
    records.multigraph = records.graph.pop("multigraph", None) is True
    return records


def write(G: nx.Graph) -> bytes:
    if G.is_multigraph():  # NetworkX writes the keys as ids, which must be unique in the file
        edges = [(u, v, f"e{k}", d) for k, (u, v, d) in enumerate(G.edges(data=True))]
        G.graph["multigraph"] = True
        G.clear_edges()
        G.add_edges_from(edges)
    writer = nx.GraphMLWriter(G)
    floats = {k.get("id") for k in writer.xml.iter("key") if k.get("attr.type") == "double"}
    for data in writer.xml.iter("data"):
        if data.get("key") in floats:
            data.text = _AS_IN_JAVA.get(data.text, data.text)
    # Cytoscape gives the graph's data to the last edge, unless it comes first.
    graph = writer.xml.find("graph")
    graph[:] = sorted(graph, key=lambda element: element.tag != "data")
    writer.dump(stream := io.BytesIO())
    return stream.getvalue().replace(b"\r", b"&#13;")  # a parser would turn it into a newline
