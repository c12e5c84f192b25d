"""GEXF, Gephi's format, with its positions, colours and sizes as NetworkX's ``viz`` attribute.

NetworkX's reader refuses much of version 1.3, and its writer breaks the schema.
"""

import math
import re
from collections.abc import Hashable
from numbers import Real
from typing import Any
from xml.etree.ElementTree import SubElement, indent, tostring

import networkx as nx
import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from ...graphs import looks
from .. import portable
from ..attributed import Attributes, from_attributed
from ..records import Options, Records
from . import xml_tree
from .xml_tree import Element, needed, typed

_SPACE = "http://www.gexf.net/1.2draft"  # the version that Gephi and NetworkX both read
_CREATOR = "nx-mixture"  # whose files hold the graph's name as their description
_PARTS = {"color": "rgba", "position": "xyz"}  # every other part of viz has one value
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_Declared = dict[str, tuple[str, str]]


def _is_viz(name: Any, value: Any) -> bool:
    def fits(part: Any, given: Any) -> bool:
        if part in _PARTS:
            axes = set(given) if isinstance(given, dict) else {None}
            least = set(_PARTS[part][:-1])
            return least <= axes <= set(_PARTS[part]) and all(
                isinstance(x, Real) for x in given.values()
            )
        return (
            isinstance(given, str)
            if part == "shape"
            else part in ("size", "thickness") and isinstance(given, Real)
        )

    return name == "viz" and isinstance(value, dict) and all(fits(*item) for item in value.items())


_RESERVED = ("id", "key", "start", "end", "spells", "slices", "viz")
RULES = portable.Rules((*_RESERVED, "pid", "parents"), (*_RESERVED, "type"), None, native=_is_viz)


def read(data: bytes, options: Options) -> Records:
    root, graph = xml_tree.parse(data)
    clock = graph.get("timeformat", "string")
    declared: dict[str, _Declared] = {"node": {}, "edge": {"weight": ("weight", "double")}}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for group in graph.iterfind("attributes"):
        owner = "edge" if group.get("class") == "edge" else "node"
        for item in group.iterfind("attribute"):
            name, kind = item.get("title") or needed(item, "id"), item.get("type", "string")
            declared[owner][needed(item, "id")] = name, kind
            if text := item.findtext("default"):
                defaults[owner][name] = typed(text, kind, name)

    def attributes(element: Element) -> Attributes:
        return defaults[element.tag] | _attributes(element, declared[element.tag], clock)

    nodes: dict[Hashable, Attributes] = {needed(x, "id"): attributes(x) for x in graph.iter("node")}
    for outer in graph.iter("node"):
        for inner in outer.iterfind("nodes/node"):
            nodes[needed(inner, "id")]["pid"] = outer.get("id")
    if all(d.get("label") in (node, None) for node, d in nodes.items()):
        for d in nodes.values():
            d.pop("label", None)
    edges = [(needed(x, "source"), needed(x, "target"), attributes(x)) for x in graph.iter("edge")]
    for end in (end for edge in edges for end in edge[:2]):
        nodes.setdefault(end, dict(defaults["node"]))
    if timed := [d for *_, d in edges if isinstance(d.get("weight"), list)]:
        options.notes.append(
            f"the weights of {len(timed):,} edges change over time, and were averaged"
        )
        for d in timed:
            values = [value for value, *_ in d["weight"] if isinstance(value, int | float)]
            d["weight"] = sum(values) / len(values) if values else None
    usual = graph.get("defaultedgetype", "").lower()
    if not usual:
        # The schema says undirected and Gephi assumes directed. Gephi is who writes 1.3.
        usual = "directed" if root.get("version") == "1.3" else "undirected"
        if options.directed is None and any(x.get("type") is None for x in graph.iter("edge")):
            options.notes.append(
                f"it declares no direction, so it was read as {usual} (option: directed)"
            )
    arcs = [x.get("type", usual).lower() == "directed" for x in graph.iter("edge")]
    ours = root.findtext("meta/creator") == _CREATOR
    called = root.findtext("meta/description") if ours else graph.get("name")
    directed = np.array(arcs) if arcs else usual == "directed"
    records = from_attributed(nodes, edges, directed, {"name": called} if called else {}, options)
    records.multigraph = ours and root.findtext("meta/keywords") == "multigraph"
    return records


def _attributes(element: Element, declared: _Declared, clock: str) -> Attributes:
    def span(item: Element) -> list[Any]:
        times = (
            item.get(end) or item.get(f"{end}open") or item.get("timestamp")
            for end in ("start", "end")
        )
        return [time and typed(time, clock, "a time") for time in times]

    found: Attributes = {
        k: element.get(k)
        for k in ("label", "kind", "pid", "timestamps", "intervals")
        if k in element.attrib
    }
    if "weight" in element.attrib:
        found["weight"] = typed(element.get("weight"), "double", "weight")
    found |= {
        k: time for k, time in zip(("start", "end"), span(element), strict=True) if time is not None
    }
    changing: dict[str, list[Any]] = {}
    for item in element.iterfind("attvalues/attvalue"):
        if (key := item.get("for", item.get("id", ""))) not in declared:
            raise FileFormatError(f"the attribute {show(key)} is not declared; add its <attribute>")
        name, kind = declared[key]
        found[name] = typed(item.get("value"), kind, name)
        if span(item) != [None, None]:
            changing.setdefault(name, []).append((found[name], *span(item)))
    found |= changing
    found.pop("networkx_key", None)
    if spells := [tuple(span(item)) for item in element.iterfind("spells/spell")]:
        found["spells"] = spells
    if parents := [item.get("for") for item in element.iterfind("parents/parent")]:
        found["parents"] = parents
    viz = {
        item.tag: _viz(item)
        for item in element
        if item.tag in (*_PARTS, "size", "thickness", "shape")
    }
    return found | ({"viz": viz} if viz else {})


def _viz(item: Element) -> Any:
    if item.tag not in _PARTS:
        return typed(item.get("value"), "string" if item.tag == "shape" else "double", item.tag)
    if item.tag == "position":
        return {axis: typed(item.get(axis, "0"), "double", axis) for axis in "xyz"}
    colour = {part: typed(item.get(part, "0"), "int", "color") for part in "rgb"}
    if code := re.fullmatch(
        r"#?([0-9a-f]{6}|[0-9a-f]{3})(?:[0-9a-f]{2})?", item.get("hex", ""), re.I
    ):
        digits = code[1] if len(code[1]) == 6 else "".join(2 * digit for digit in code[1])
        colour = dict(zip("rgb", bytes.fromhex(digits), strict=True))
    return colour | {"a": typed(item.get("a", item.get("alpha", "1")), "double", "color")}


def write(G: nx.Graph) -> bytes:
    root = Element("gexf", {"xmlns": _SPACE, "xmlns:viz": f"{_SPACE}/viz", "version": "1.2"})
    meta = SubElement(root, "meta")
    SubElement(meta, "creator").text = _CREATOR
    if G.is_multigraph():
        SubElement(meta, "keywords").text = "multigraph"
    if G.name:
        SubElement(meta, "description").text = G.name
    graph = SubElement(
        root,
        "graph",
        defaultedgetype="directed" if G.is_directed() else "undirected",
        mode="static",
    )
    _add_looks([d for _, d in G.nodes(data=True)])
    items = {
        "node": [({"id": v, "label": v}, d) for v, d in G.nodes(data=True)],
        "edge": [
            ({"id": str(k), "source": u, "target": v}, d)
            for k, (u, v, d) in enumerate(G.edges(data=True))
        ],
    }
    lists = []
    for owner, rows in items.items():
        declared, ids = Element("attributes", {"class": owner, "mode": "static"}), dict[str, str]()
        lists.append(Element(f"{owner}s"))
        for own, d in rows:
            element, values = SubElement(lists[-1], owner, own), Element("attvalues")
            for name, value in d.items():
                weight = (owner, name) == ("edge", "weight") and type(value) in (int, float)
                if name == "label" or weight:
                    element.set(name, _text(value))
                elif name != "viz":
                    if name not in ids:
                        ids[name] = str(len(ids))
                        SubElement(
                            declared,
                            "attribute",
                            id=ids[name],
                            title=name,
                            type=_TYPES[type(value)],
                        )
                    SubElement(values, "attvalue", {"for": ids[name], "value": _text(value)})
            element.extend([values] if len(values) else [])
            for part, value in d.get("viz", {}).items():
                given = (
                    {"z": 0.0} | value
                    if part == "position"
                    else value
                    if part == "color"
                    else {"value": value}
                )
                texts = {
                    k: _text(round(x) if k in ("r", "g", "b") else x) for k, x in given.items()
                }
                SubElement(element, f"viz:{part}", texts)
        graph.extend([declared] if ids else [])
    graph.extend(lists)
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _text(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    return str(value).lower() if isinstance(value, bool) else portable.text(value)


def _add_looks(nodes: list[Attributes]) -> None:
    """Give annotated nodes their groups' colours and places, unless any has its own already."""
    for part, make in (("color", looks.colours), ("position", looks.positions)):
        if not any(part in d.get("viz", ()) for d in nodes) and (rows := make(nodes)) is not None:
            for d, row in zip(nodes, rows.tolist(), strict=True):
                d["viz"] = d.get("viz", {}) | {part: dict(zip(_PARTS[part], row, strict=False))}
