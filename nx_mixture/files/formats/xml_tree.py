"""XML as a tree that is safe to walk, and its text as typed values."""

import io
import re
from typing import Any
from xml.etree import ElementTree

from ..._checks import show
from ...exceptions import FileFormatError
from .. import source

Element = ElementTree.Element
_WHOLE = ("int", "integer", "long", "short", "byte", "biginteger")
_REAL = ("float", "double", "bigdecimal")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def parse(data: bytes) -> tuple[Element, Element]:
    """The root and its one graph. Tags lose their namespaces, which differ by version."""
    if b"<!ENTITY" in data:
        raise FileFormatError("it declares XML entities, which are never expanded; remove them")
    # The text is UTF-8 now, whatever it says.
    depth, plain = (
        0,
        re.sub(rb"\A\s*+<\?xml[^>]*+>", lambda found: b"\n" * found[0].count(b"\n"), data),
    )
    parser = ElementTree.iterparse(io.BytesIO(plain), ("start", "end"))
    try:
        for event, element in parser:
            depth += 1 if event == "start" else -1
            source.check_depth(depth)
            element.tag = element.tag.rpartition("}")[2]
    except ElementTree.ParseError as error:
        cause = str(error).partition(": line")[0]
        raise source.refusal(
            error.position[0], f"its XML is damaged ({cause}); export it again"
        ) from error
    root: Element = parser.root  # type: ignore[attr-defined]
    if len(graphs := root.findall("graph")) != 1:
        raise FileFormatError(f"it holds {len(graphs)} graphs; save one per file")
    return root, graphs[0]


def needed(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise FileFormatError(f"the {element.tag} {show(element.attrib)} has no {name}; add one")
    return value


def typed(text: str | None, kind: str, name: str) -> Any:
    """The value of the attribute `name`. A blank number or boolean is a missing one."""
    kind, text = kind.lower(), text or ""
    if kind not in (*_WHOLE, *_REAL, "boolean"):
        return text
    if not (text := text.strip()):
        return None
    try:
        if kind == "boolean":
            return _TRUTHS[text.lower()]
        return int(text) if kind in _WHOLE and re.fullmatch(r"[-+]?[0-9]+", text) else float(text)
    except (KeyError, ValueError):
        raise FileFormatError(
            f"the value {show(text)} of {show(name)} is not of its type, {kind}; correct either"
        ) from None
