"""GEXF, Gephi's format, with its positions, colours and sizes as NetworkX's ``viz`` attribute.

NetworkX's reader refuses much of version 1.3, and its writer breaks the schema.
"""

import math
import re
from collections import defaultdict
from collections.abc import Hashable
from numbers import Real
from typing import Any
from xml.etree.ElementTree import SubElement, indent, tostring

import networkx as nx
import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from ...graphs import looks
from ...graphs.timelines import SPELLS, WEIGHTS, excluded, excluding, is_timeline, mean_weight
from .. import portable
from ..attributed import Attributes, from_attributed
from ..records import Options, Records
from . import xml_tree
from .xml_tree import Element, needed, typed

_SPACE = "http://www.gexf.net/1.2draft"  # the version that Gephi and NetworkX both read
_CREATOR = "nx-mixture"  # whose files hold the graph's name as their description
_PARTS = {"color": "rgba", "position": "xyz"}  # every other part of viz has one value
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_BOUNDS = ("start", "end")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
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


def _is_native(name: Any, value: Any) -> bool:
    """Whether the format has a place of its own for a value: its looks, or its times."""
    if name in _BOUNDS:
        return _is_time(value)
    if is_timeline(value, 2 if name == SPELLS else 3):
        is_plain = name == SPELLS or all(type(item[0]) in _TYPES for item in value)
        return is_plain and all(x is None or _is_time(x) for item in value for x in item[-2:])
    return _is_viz(name, value)


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) or (isinstance(value, str) and bool(_DAY.match(value)))


_RESERVED = ("id", "key", *_BOUNDS, SPELLS, "slices", "viz")
RULES = portable.Rules(
    (*_RESERVED, "pid", "parents"), (*_RESERVED, "type"), None, native=_is_native
)


def read(data: bytes, options: Options) -> Records:
    root, graph = xml_tree.parse(data)
    declared: dict[str, _Declared] = {"node": {}, "edge": {"weight": ("weight", "double")}}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for group in graph.iterfind("attributes"):
        owner = "edge" if group.get("class") == "edge" else "node"
        for item in group.iterfind("attribute"):
            name, kind = item.get("title") or needed(item, "id"), item.get("type", "string")
            if owner == "edge" and needed(item, "id").lower() == "weight":  # as in Gephi
                name = "weight"
            declared[owner][needed(item, "id")] = name, kind
            if text := item.findtext("default"):
                defaults[owner][name] = typed(text, kind, name)

    def attributes(element: Element) -> Attributes:
        return defaults[element.tag] | _attributes(element, declared[element.tag])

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
            f"the weights of {len(timed):,} edges change over time, and were averaged; "
            f"{WEIGHTS!r} has them all"
        )
        for d in timed:
            d[WEIGHTS], d["weight"] = d["weight"], mean_weight(d["weight"])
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


def _time(text: str | None) -> Any:
    """A number, as times are unless they are dates. An infinite one is an open end."""
    try:
        number = float(text or "inf")
    except ValueError:
        return str(text).strip(' "')
    return None if math.isinf(number) else int(number) if number.is_integer() else number


def _span(item: Element, *values: Any) -> tuple[Any, ...]:
    """The `values`, and then an element's start and end."""
    times = [item.get(x) or item.get(f"{x}open") or item.get("timestamp") for x in _BOUNDS]
    left_out = [bool(item.get(f"{x}open")) and not item.get(x) for x in _BOUNDS]
    return excluding([*values, *map(_time, times)], *left_out)


def _spells(element: Element) -> list[tuple[Any, ...]]:
    """Its <spells>, its ``timestamps`` or ``intervals``, or a lifetime that excludes a bound."""
    spells = [_span(item) for item in element.iterfind("spells/spell")]
    for text in re.findall(r"[^\[\]<>,;]+", element.get("timestamps", "")):
        spells += [(_time(text), _time(text))] * bool(text.strip() and text != "empty")
    interval = r"([\[(])([^,\[(]+),([^\])]+)([\])])"
    for opens, start, end, closes in re.findall(interval, element.get("intervals", "")):
        spells.append(excluding([_time(start), _time(end)], opens == "(", closes == ")"))
    return spells or [_span(element)] * any(excluded(_span(element)))


def _attributes(element: Element, declared: _Declared) -> Attributes:
    found: Attributes = {
        k: element.get(k)
        for k in ("label", "kind", "pid", "timestamps", "intervals")
        if k in element.attrib
    }
    if "weight" in element.attrib:
        found["weight"] = typed(element.get("weight"), "double", "weight")
    found |= {k: time for k, time in zip(_BOUNDS, _span(element), strict=True) if time is not None}
    changing: dict[str, list[Any]] = {}
    for item in element.iterfind("attvalues/attvalue"):
        if (key := item.get("for", item.get("id", ""))) not in declared:
            raise FileFormatError(f"the attribute {show(key)} is not declared; add its <attribute>")
        name, kind = declared[key]
        found[name] = typed(item.get("value"), kind, name)
        if _span(item) != (None, None):
            changing.setdefault(name, []).append(_span(item, found[name]))
    found |= changing
    found.pop("networkx_key", None)
    if spells := _spells(element):
        found[SPELLS] = spells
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
    kind = "directed" if G.is_directed() else "undirected"
    graph = SubElement(root, "graph", defaultedgetype=kind, mode="static")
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
        for _, d in rows:
            if is_timeline(d.get(WEIGHTS)):
                d["weight"] = d.pop(WEIGHTS)
        ids = _declare(graph, owner, [d for _, d in rows])
        lists.append(Element(f"{owner}s"))
        for own, d in rows:
            _fill(SubElement(lists[-1], owner, own), d, ids)
    graph.extend(lists)
    keys = [*_BOUNDS, "startopen", "endopen"]
    if times := {x.attrib[key] for x in graph.iter() for key in keys if key in x.attrib}:
        days = [time for time in times if _DAY.match(time)]
        clock = "double" if not days else "date" if all(map(_DAY.fullmatch, days)) else "dateTime"
        graph.attrib |= {"mode": "dynamic", "timeformat": clock}
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _declare(graph: Element, owner: str, rows: list[Attributes]) -> dict[str, str]:
    """Declare the attributes, those that change apart from the others, and return their ids."""
    kinds: dict[str, set[type]] = defaultdict(set)
    changing = set()
    for d in rows:
        for name, value in d.items():
            if name != SPELLS and is_timeline(value):
                changing.add(name)
                kinds[name].update(type(item[0]) for item in value)
            elif not _has_a_place(owner, name, value):
                kinds[name].add(type(value))
    # Gephi finds changing weights by this id.
    ids = {
        x: x if (owner, x) == ("edge", "weight") and x in changing else str(k)
        for k, x in enumerate(kinds)
    }
    for mode, names in (("static", kinds.keys() - changing), ("dynamic", changing)):
        declared = Element("attributes", {"class": owner, "mode": mode})
        for name in filter(names.__contains__, kinds):
            types = {float} if kinds[name] == {int, float} or ids[name] == "weight" else kinds[name]
            kind = _TYPES[types.pop()] if len(types) == 1 else "string"
            SubElement(declared, "attribute", id=ids[name], title=name, type=kind)
        graph.extend([declared] if names else [])
    return ids


def _has_a_place(owner: str, name: str, value: Any) -> bool:
    """Whether a value is part of the element itself, and so no declared attribute."""
    is_weight = (owner, name) == ("edge", "weight") and type(value) in (int, float)
    return is_weight or name in ("label", "viz", SPELLS, *_BOUNDS)


def _fill(element: Element, data: Attributes, ids: dict[str, str]) -> None:
    """Write one node's or edge's values, times and looks."""
    values, spells = Element("attvalues"), Element("spells")
    for name, value in data.items():
        if name == SPELLS:
            spells.extend(Element("spell", _bounds(spell)) for spell in value)
        elif is_timeline(value):
            for item in value:
                own = {"for": ids[name], "value": _text(item[0])}
                SubElement(values, "attvalue", own | _bounds(item))
        elif not _has_a_place(element.tag, name, value):
            SubElement(values, "attvalue", {"for": ids[name], "value": _text(value)})
        elif name != "viz" and not (name in _BOUNDS and SPELLS in data):
            element.set(name, _text(value))
    element.extend(part for part in (values, spells) if len(part))
    for part, value in data.get("viz", {}).items():
        given = value if part in _PARTS else {"value": value}
        given = {"z": 0.0} | given if part == "position" else given
        texts = {k: _text(round(x) if k in ("r", "g", "b") else x) for k, x in given.items()}
        SubElement(element, f"viz:{part}", texts)


def _bounds(item: tuple[Any, ...]) -> dict[str, str]:
    facts = zip(_BOUNDS, item[-2:], excluded(item), strict=True)
    return {f"{key}{'open' * is_out}": _text(x) for key, x, is_out in facts if x is not None}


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
