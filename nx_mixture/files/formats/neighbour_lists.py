"""Formats that name a node and then its neighbours: SIF, adjacency lists, LGL; and NetworkX's
edge lists, whose lines end in a dict."""

import ast
import re
from collections.abc import Hashable
from typing import Any

from ..._checks import show
from ..attributed import Attributes, from_attributed
from ..cells import is_number
from ..records import Options, Records
from ..source import refusal
from ..tables import layout
from ..tables.names import numbered
from .words import Edge, from_edges

_WITH_DICT = re.compile(r"([^{]++)(\{.*\})\s*+")
_LONGEST_DICT = 2**16  # characters; Python's parser needs a hundred times their memory


def _lines(data: bytes) -> list[tuple[int, str]]:
    numbered = enumerate(data.decode().split("\n"), 1)
    return [(number, line.strip()) for number, line in numbered if line.strip()]


def _words(line: str, mark: str) -> list[str]:
    words = line.split() if mark == layout.SPACES else line.split(mark)
    return [word for part in words if (word := part.strip())]


def _mark(lines: list[tuple[int, str]], candidates: str, options: Options) -> str:
    """The first of the separators that the file has, or else spaces."""
    found = (mark for mark in candidates if any(mark in line for _, line in lines))
    return options.delimiter or next(found, layout.SPACES)


def read_sif(data: bytes, options: Options) -> Records:
    """Cytoscape's: a node, a relation and its targets. With any tab, names may hold spaces."""
    lines, index, edges = _lines(data), dict[str, int](), list[Edge]()
    mark = _mark(lines, "\t", options)
    for number, line in lines:
        if not (words := _words(line, mark)) or re.match(layout.COMMENT, line):
            continue
        if len(words) == 2:
            raise refusal(number, "a relation has no target; give a node, a relation and a node")
        i, *others = (index.setdefault(word, len(index)) for word in (words[0], *words[2:]))
        edges += [Edge(i, j, "", number, words[1]) for j in others]
    return from_edges(list(index), edges, None, options)


def read_adjacency(data: bytes, options: Options) -> Records:
    """A node and its neighbours on each line, as NetworkX and Gephi write them."""
    lines, index, edges = _lines(data), dict[str, int](), list[Edge]()
    lines = [(number, line) for number, line in lines if line[0] != "#"]
    mark = _mark(lines, "\t;,", options)
    first = _words(lines[0][1], mark) if lines else []
    is_header = len(first) > 3 and numbered(first) == list(range(1, len(first)))
    if lines and (is_header if options.header is None else options.header):
        options.notes.append(f"line {lines[0][0]} was read as a header (option: header)")
        del lines[0]
    for number, line in lines:
        if line.endswith("}"):
            raise refusal(number, "it is a multiline adjacency list; save it as an edge list")
        places = [index.setdefault(word.strip('"'), len(index)) for word in _words(line, mark)]
        edges += [Edge(places[0], j, "", number) for j in places[1:]]
    return from_edges(list(index), edges, None, options)


def read_lgl(data: bytes, options: Options) -> Records:
    """A line "# node", and below it one for each neighbour, with any weight."""
    index, edges, source = dict[str, int](), list[Edge](), None
    for number, line in _lines(data):
        words = line.removeprefix("#").split()
        if len(words) not in ((1,) if line[0] == "#" else (1, 2)) or (
            source is None and line[0] != "#"
        ):
            raise refusal(
                number, f"{show(line)} is not LGL; give '# node', then a neighbour per line"
            )
        node = index.setdefault(words[0], len(index))
        if line[0] == "#":
            source = node
        elif source is not None:
            edges.append(Edge(source, node, "".join(words[1:]), number))
    return from_edges(list(index), edges, None, options)


def is_lgl(head: bytes) -> bool:
    """Whether what look like comments are single names, which come again as neighbours."""
    rows = [line.split() for line in head.decode(errors="ignore").split("\n")[:-1] if line.strip()]
    marks = [k for k, words in enumerate(rows) if words[0] == "#"]
    if marks[:1] != [0] or marks[-1] < len(marks) or any(len(rows[k]) != 2 for k in marks):
        return False
    others = [words for words in rows if words[0] != "#"]
    weighed = all(len(words) < 3 and all(map(is_number, words[1:])) for words in others)
    return weighed and bool({rows[k][1] for k in marks} & {words[0] for words in others})


def read_with_dicts(data: bytes, options: Options) -> Records:
    """What ``networkx.write_edgelist`` writes by default: ``a b {'weight': 2}``."""
    nodes: dict[Hashable, Attributes] = {}
    edges, parsed = [], dict[str, Any]()
    for number, line in _lines(data):
        if re.match(layout.COMMENT, line):
            continue
        found = _WITH_DICT.fullmatch(line)
        ends = _words(found[1], options.delimiter or found[1][-1]) if found else []
        if not found or len(ends) != 2:
            raise refusal(
                number, "it is not two names and a dict; for names with spaces, save it with tabs"
            )
        if found[2] not in parsed:
            parsed[found[2]] = _dict(found[2], number)
        nodes.update({end: {} for end in ends})
        edges.append((ends[0], ends[1], parsed[found[2]]))
    return from_attributed(nodes, edges, None, {}, options)


def _dict(text: str, line: int) -> Attributes:
    if len(text) > _LONGEST_DICT:
        cause = f"its dict is longer than the limit of {_LONGEST_DICT:,} characters"
        raise refusal(line, f"{cause}; save the graph as GraphML")
    bare = re.sub(r"\bnp\.(?:\w++\(([^()]*+)\)|(True|False)_)", r"\1\2", text)
    try:
        if isinstance(value := ast.literal_eval(bare), dict):
            return value
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        pass
    raise refusal(line, f"{show(text)} is not a dict of plain values; save the edges as CSV")
