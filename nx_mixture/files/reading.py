"""From a file to a graph."""

import codecs
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import networkx as nx

from .._checks import one_of, show
from ..exceptions import FileFormatError, FileFormatWarning
from . import edge_tables, numbered, source, structured, tables
from .records import Options, Records

_GRAPHS: dict[str, Callable[[bytes, Options], Records]] = {
    "gml": structured.read_gml,
    "graphml": structured.read_graphml,
    "gexf": structured.read_gexf,
    "json": structured.read_json,
    "pajek": numbered.read_pajek,
    "ucinet": numbered.read_ucinet,
    "mtx": numbered.read_matrix_market,
}
_BINARY = {"xlsx": tables.from_xlsx, "parquet": tables.from_parquet}
FORMATS = ("edgelist", "matrix", *_GRAPHS, *_BINARY)
_SUFFIXES = {name: name for name in FORMATS} | {"net": "pajek", "dl": "ucinet", "cyjs": "json"}
_OPENINGS = {
    "graphml": rb"<(?s:.*?)<?graphml\b",
    "gexf": rb"<(?s:.*?)<?gexf\b",
    "json": rb'\{\s*"|\[\s*\{',
    "gml": rb"(?:(?:Creator|Version|#).*\s+)*graph\s*\[",
    "pajek": rb"(?:%.*\s+)*(?i:\*network|\*vertices)",
    "ucinet": rb"(?i:dl[\s,]+n\s*=)",
    "mtx": rb"(?i:%+\s*MatrixMarket)",
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    nodes: str | os.PathLike[str] | None = None,
    weight: str | None = "weight",
    multigraph: bool = False,
    format: str | None = None,
    header: bool | None = None,
    columns: tuple[str, str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> nx.Graph:
    """Read a network file, as people really save them, into a NetworkX graph.

    Ids in text files are names: ``007`` is not ``7``. Options left at None are worked out from
    the file.

    Parameters
    ----------
    path : str or path
        An edge list or labelled matrix (text, xlsx or Parquet), GML, GraphML, GEXF, Pajek,
        UCINET DL, Matrix Market, or node-link or Cytoscape JSON. It may be gzipped.
    directed : bool, optional
        By default, what the file declares, or else undirected.
    nodes : str or path, optional
        A table with a header and a row per node, which adds attributes and isolated nodes.
    weight : str or None
        The column or edge attribute to store as ``weight``. None ignores the weights.
    multigraph : bool
        Keep repeated edges apart. By default they become one, with their weights added.
    format : str, optional
        "edgelist", "matrix", "gml", "graphml", "gexf", "json", "pajek", "ucinet", "mtx", "xlsx"
        or "parquet".
    header : bool, optional
        Whether a table's first row names its columns.
    columns : (str, str), optional
        The names of a table's source and target columns.
    delimiter : str, optional
        One character; a space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
    encoding : str, optional

    Returns
    -------
    networkx.Graph, DiGraph, MultiGraph or MultiDiGraph

    Raises
    ------
    FileFormatError
        If the file is wrong, ambiguous or past a limit. It names the file, line and cause.

    Warns
    -----
    FileFormatWarning
        With whatever had to be assumed, and the option that overrides it.

    Examples
    --------
    >>> import pathlib, tempfile, nx_mixture as nxm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trade.csv")
    ...     _ = path.write_text("From;To;Weight\\n007;7;1,5\\n")
    ...     G = nxm.read_graph(path, directed=True)
    >>> list(G.edges(data=True))
    [('007', '7', {'weight': 1.5})]
    """
    options = Options(directed, weight, header, columns, delimiter, decimal, encoding)
    records = read_records(path, options, nodes, format, multigraph)
    if options.notes:
        warnings.warn("\n".join(options.notes), FileFormatWarning, stacklevel=2)
    return records.to_networkx(bool(multigraph))


def read_records(
    path: str | os.PathLike[str],
    options: Options,
    nodes: str | os.PathLike[str] | None = None,
    format: str | None = None,
    multigraph: bool = False,
) -> Records:
    """Read a file into columns, adding to ``options.notes`` what had to be assumed."""
    _check(options, format)
    with _naming(path, options) as own:
        kind, data = _opened(Path(path), format, own)
        if kind in _GRAPHS:
            if kind in ("pajek", "ucinet", "mtx"):
                source.check_lines(data)
                if own.weight not in (None, "weight"):
                    raise FileFormatError(f"its weights are named 'weight', not {show(own.weight)}")
            records = _GRAPHS[kind](data, own)
        else:
            table = _BINARY.get(kind, tables.from_text)(data, own)
            del data
            read = edge_tables.matrix_records if kind == "matrix" else edge_tables.to_records
            records = read(table, own)
            del table
        records.orient(own)
        if not multigraph:
            records.merge_repeats(own)
    if nodes is not None:
        shared = Options(decimal=options.decimal, encoding=options.encoding, notes=options.notes)
        with _naming(nodes, shared) as own:
            kind, data = _opened(Path(nodes), None, own)
            if kind in _GRAPHS:
                raise FileFormatError(f"it is {kind}, not a table; save the nodes as CSV")
            table = _BINARY.get(kind, tables.from_text)(data, own, of_nodes=True)
            edge_tables.add_node_table(table, records, own)
    return records


def _check(options: Options, format: str | None) -> None:
    for name, value in (("directed", options.directed), ("header", options.header)):
        if value not in (None, True, False):
            raise TypeError(f"{name}={show(value)} is not an option; pass True, False or None")
    if not (options.weight is None or isinstance(options.weight, str)):
        raise TypeError(f"weight={show(options.weight)} is not a column's name, or None")
    if format is not None:
        one_of("format", format, FORMATS)
    if options.decimal is not None:
        one_of("decimal", options.decimal, (".", ","))
    mark = options.delimiter
    if mark is not None and not (isinstance(mark, str) and re.fullmatch(r"[\t !#-~]", mark)):
        raise ValueError(f"delimiter={show(mark)} is not allowed; pass one character, such as ';'")
    ends = options.columns
    if ends is not None and (isinstance(ends, str) or [type(end) for end in ends] != [str, str]):
        raise ValueError(f"columns={show(ends)} is not two names; pass (source, target)")
    try:
        codecs.lookup(options.encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"encoding={show(options.encoding)} is unknown; pass one such as 'cp1252'"
        ) from None


@contextmanager
def _naming(path: str | os.PathLike[str], options: Options) -> Iterator[Options]:
    """Put the file's name on the notes, and on whatever a parser raises."""
    own, name = replace(options, notes=[]), os.fspath(path)
    try:
        yield own
    except (ImportError, MemoryError, FileNotFoundError, IsADirectoryError, PermissionError):
        raise
    except FileFormatError as error:
        raise FileFormatError(f"{name}: {error}") from None
    except Exception as error:  # the parsers of other libraries fail on damage in many ways
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        cause = re.sub(r"at \((\d+), \d+\)", r"at line \1", cause)[:400]
        raise FileFormatError(f"{name} cannot be read: {cause}") from error
    options.notes += [f"{name}: {note}" for note in own.notes]


def _opened(path: Path, format: str | None, options: Options) -> tuple[str, bytes]:
    """The format, from the content before the name, and the content as its reader wants it."""
    data = source.read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError("it is an old Excel file; save it as xlsx or CSV")
    packed = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}.get(data[:4])
    if format is None and packed and b"\0" in data:  # a text may begin with PAR1 too
        return packed, data
    if format in _BINARY:
        return format, data
    data = source.as_utf8(data, options.encoding, options.notes)
    head = data[:4000].lstrip()
    opening = next((k for k, pattern in _OPENINGS.items() if re.match(pattern, head)), None)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    kind = format or opening or _SUFFIXES.get(suffix, "edgelist")
    if kind == "edgelist" and not format and re.match(rb"<[?!]|<html", head, re.I):
        raise FileFormatError("it is a web page or XML of another kind; check the download")
    return kind, data
