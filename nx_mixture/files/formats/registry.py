"""Every format: its name, its suffixes, how it opens, and who reads and writes it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import networkx as nx

from ...exceptions import FileFormatError
from ..portable import Rules
from ..records import Options, Records
from ..tables import tables
from ..tables.readings import as_matrix, to_records
from . import (
    gexf,
    gml,
    graphml,
    json_graphs,
    matrix_market,
    neighbour_lists,
    pajek,
    parquet,
    ucinet,
    xlsx,
)

_HEAD = 2**16  # bytes in which an opening is looked for


@dataclass(frozen=True)
class Format:
    """`read` takes the text, or what `table` makes of it. `by_line` limits a line's length."""

    name: str
    suffixes: str
    opens: Callable[[bytes], Any] | None
    read: Callable[[Any, Options], Records]
    table: Callable[[bytes, Options, bool], tables.Table] | None = None
    write: tuple[Callable[[nx.Graph], bytes], Rules] | None = None
    by_line: bool = False


def _opening(pattern: bytes, comments: bytes = rb"(?!)") -> Callable[[bytes], Any]:
    """A test for a text that begins so, after any comment lines. Nothing in it backtracks."""
    return re.compile(rb"\s*+(?:(?:%s).*+\s*+)*+(?:%s)" % (comments, pattern)).match


def _xml(tag: bytes) -> Callable[[bytes], Any]:
    return lambda head: (
        head.lstrip().startswith(b"<") and re.search(rb"<(?:\w{1,20}:)?%s\b" % tag, head)
    )


def _refuse(cause: str) -> Callable[[Any, Options], NoReturn]:
    def read(data: Any, options: Options) -> NoReturn:
        raise FileFormatError(cause)

    return read


def _is_metis(head: bytes) -> bool:
    """Whether a line of two counts is followed by that many nodes, with twice that many ends."""
    first, *rows = [line.split() for line in head.split(b"\n") if not line.startswith(b"%")] or [[]]
    if len(first) != 2 or not all(word.isdigit() and len(word) < 10 for word in first):
        return False
    lengths = [len(row) for row in rows]
    fits = sum(lengths) == 2 * int(first[1]) and int(first[0]) in (len(rows), len(rows) - 1)
    return fits and len(set(lengths) - {0}) > 1


_lists, _json = neighbour_lists, json_graphs
_PAJEK = _opening(rb"(?i:\*network|\*vertices|\*description|\*partition)", b"[%#]")
_DL = _opening(rb"(?i:dl[\s,]++(?:n[rcm]?\s*+(?:=|\d)|format\b|(?:\w++ )?labels\b|diagonal\b))")
_DOT = _opening(rb'(?i:(?:strict\s++)?(?:di)?graph\b)\s*+(?:"[^"]*+"|\w++)?\s*+\{', rb"#|//|/\*")
_ELSEWHERE = "which is not read; export it as GraphML or an edge list"
EDGE_LIST = Format("edgelist", "", None, to_records, tables.from_text)
FORMATS = [
    EDGE_LIST,
    Format("matrix", ".matrix", None, as_matrix, tables.from_text),
    Format(
        "graphml", ".graphml", _xml(b"graphml"), graphml.read, write=(graphml.write, graphml.RULES)
    ),
    Format("gexf", ".gexf", _xml(b"gexf"), gexf.read, write=(gexf.write, gexf.RULES)),
    Format(
        "gml",
        ".gml",
        _opening(rb"graph\s*+\[", b"Creator|Version|#"),
        gml.read,
        write=(gml.write, gml.RULES),
    ),
    Format(
        "json",
        ".json",
        _opening(rb'\{\s*+"|\[\s*+\{'),
        _json.read,
        write=(_json.write_node_link, _json.NODE_LINK_RULES),
    ),
    Format("json", ".cyjs", None, _json.read, write=(_json.write_cytoscape, _json.CYTOSCAPE_RULES)),
    Format("pajek", ".pajek .paj .net", _PAJEK, pajek.read, by_line=True),
    Format("ucinet", ".ucinet .dl", _DL, ucinet.read, by_line=True),
    Format("mtx", ".mtx", _opening(rb"(?i:%++\s*+MatrixMarket)"), matrix_market.read, by_line=True),
    Format("sif", ".sif", None, _lists.read_sif, by_line=True),
    Format(
        "adjlist", ".adjlist", _opening(rb"#.*+\n# GMT .*+\n#"), _lists.read_adjacency, by_line=True
    ),
    Format("lgl", ".lgl", _lists.is_lgl, _lists.read_lgl, by_line=True),
    Format("xlsx", ".xlsx", None, to_records, xlsx.table),
    Format("parquet", ".parquet", None, to_records, parquet.table),
]
NAMES = list(dict.fromkeys(kind.name for kind in FORMATS))
WRITERS = {kind.suffixes: kind.write for kind in FORMATS if kind.write}
_WITH_DICTS = Format(
    "edgelist",
    "",
    _opening(rb"[^{\n\"]++(?<=[ \t,;|])\{(?:(?:\}|'.*\})[ \t]*+(?:\n|\Z)|'.*+\Z)", b"#"),
    _lists.read_with_dicts,
    by_line=True,
)
_REFUSED = [
    Format("DOT", ".dot .gv", _DOT, _refuse(f"it is Graphviz's DOT, {_ELSEWHERE}")),
    Format("METIS", ".metis", _is_metis, _refuse(f"it is a METIS graph, {_ELSEWHERE}")),
    Format(
        "a web page",
        "",
        _opening(rb"<[?!]|(?i:<html)"),
        _refuse("it is a web page or XML of another kind; check the download"),
    ),
]


def _named(name: str) -> Format:
    return next(kind for kind in FORMATS if kind.name == name)


def binary(data: bytes, name: str | None) -> Format | None:
    """The format of a file that is not text."""
    if name in (None, "matrix", "edgelist") and b"\0" in data:  # a text may begin with PAR1 too
        name = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}.get(data[:4])
    return _named(name) if name in ("xlsx", "parquet") else None


def of_text(data: bytes, suffix: str, name: str | None) -> Format:
    """The format that was named, or else the one that the content shows, or else the suffix."""
    head = data[:_HEAD]
    if name is not None:
        dicts = name == "edgelist" and _WITH_DICTS.opens and _WITH_DICTS.opens(head)
        return _WITH_DICTS if dicts else _named(name)
    kinds = [*FORMATS, _WITH_DICTS, *_REFUSED]
    by_suffix = next((kind for kind in kinds if suffix in kind.suffixes.split()), EDGE_LIST)
    if suffix == ".net" and not re.search(rb"(?m)^[ \t]*+\*", data):  # Infomap's lists of links
        by_suffix = EDGE_LIST
    elif suffix == ".graph" and _is_metis(data):
        by_suffix = _REFUSED[1]
    shown = next((kind for kind in kinds if kind.opens and kind.opens(head)), by_suffix)
    return by_suffix if shown in _REFUSED[1:] and by_suffix is not EDGE_LIST else shown
