"""From a file to a graph."""

import codecs
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from .._checks import one_of, show
from .._sentences import say
from ..exceptions import FileFormatError, FileFormatWarning
from ..graphs.frames import as_pandas, is_table
from . import source
from .cells import NegativeCell, as_code
from .formats import registry, xlsx
from .ids import on_look_alikes
from .records import FIRST_ONLY, Options, Records
from .tables import frames, node_tables
from .tables.readings import to_records
from .tables.tables import Table


def read_graph(
    path: Any,
    *,
    directed: bool | None = None,
    nodes: Any = None,
    weight: str | None = "weight",
    multigraph: bool | None = None,
    format: str | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    signed: bool = False,
    two_mode: bool = False,
    na_values: Any = None,
) -> nx.Graph:
    """Read a network file, as people really save them, into a NetworkX graph.

    Ids in text files are names: ``007`` is not ``7``. Options left at None are worked out from
    the file.

    Parameters
    ----------
    path : str, path or table
        An edge list, matrix or nominations (text, xlsx or Parquet), GML, GraphML, GEXF, Pajek,
        UCINET DL, Matrix Market, SIF, LGL, an adjacency list, or JSON. It may be gzipped. Or a
        table of pandas, polars or Arrow.
    directed : bool, optional
        By default, what the file or its header says; or else whether a pair differs both ways.
    nodes : str, path or table, optional
        A table with a header and a row per node, which adds attributes and isolated nodes.
    weight : str or None
        The column or edge attribute to store as ``weight``. None ignores the weights.
    multigraph : bool, optional
        Whether repeated edges stay apart. By default they become one, with their weights added,
        if that loses nothing else.
    format : str, optional
        "edgelist", "matrix", "gml", "graphml", "gexf", "json", "pajek", "ucinet", "mtx", "sif",
        "adjlist", "lgl", "xlsx" or "parquet".
    header : bool, optional
        Whether a table's first row names its columns.
    columns : list of str or int, optional
        A table's source and target columns, by name or by position from 0. With several targets
        it holds nominations.
    delimiter : str, optional
        One character; a space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
    encoding : str, optional
    signed : bool
        Allow negative weights, for ``fit(signed=True)``. Repeated edges are then kept apart.
        Scores such as correlations, which nearly every pair has, need no option.
    two_mode : bool
        A table's two columns hold two kinds of node, even where their ids coincide. The nodes
        get the attribute ``bipartite``, for ``fit(top_nodes="bipartite")``.
    na_values : value or list of values, optional
        Codes for a missing answer in a table, such as -999. Those pairs were not observed. They
        are listed in ``G.graph["unobserved_pairs"]``, and `fit` leaves them out.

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
    options = Options(directed, weight, header, columns, delimiter, decimal, encoding, signed)
    options.two_mode = two_mode
    options.na_values = codes_of(na_values)
    records = read_records(path, options, nodes, format, multigraph)
    if options.notes:
        warnings.warn("\n".join(options.notes), FileFormatWarning, stacklevel=2)
    G = records.to_networkx()
    if records.first_only:
        G.graph[FIRST_ONLY] = "\n".join(map(str, records.first_only))
    return G


def codes_of(na_values: Any) -> set[str] | None:
    """One code for a missing answer, or several, as cells spell them."""
    if na_values is None:
        return None
    several = isinstance(na_values, Iterable) and not isinstance(na_values, str)
    return {as_code(code) for code in (na_values if several else [na_values]) if code is not None}


def read_records(
    path: Any,
    options: Options,
    nodes: Any = None,
    format: str | None = None,
    multigraph: bool | None = None,
) -> Records:
    """Read a file into columns, adding to ``options.notes`` what had to be assumed."""
    _check(options, format)
    path, nodes = as_pandas(path), as_pandas(nodes)
    with _naming(path, replace(options, is_matrix=format == "matrix")) as own:
        try:
            kind, records = _parsed(path, format, own)
        except NegativeCell:
            own.notes.clear()
            kind, records = _parsed(path, format, replace(own, signed=True))
            if not records.holds_scores():
                raise
        if options.two_mode and "bipartite" not in records.node_columns:
            raise FileFormatError(
                f"two_mode is for tables, and it is {kind.name}; leave it out, and name one side "
                "with top_nodes"
            )
        records.note_relations(own)
        own.notes += on_look_alikes(records.nodes)
        records.orient(own)
        if multigraph is not None:
            records.multigraph = bool(multigraph)
        records.multigraph |= options.signed or options.edge_type is not None
        if not records.multigraph:
            records.merge_repeats(own, always=multigraph is not None)
        if nodes is None and kind.name == "xlsx" and xlsx.has_nodes(source.read_bytes(Path(path))):
            nodes = path
    if nodes is not None:
        shared = Options(decimal=options.decimal, encoding=options.encoding, notes=options.notes)
        with _naming(nodes, shared) as own:
            node_tables.add_node_table(_node_table(nodes, own), records, own)
    return records


def _node_table(nodes: Any, options: Options) -> Table:
    if is_table(nodes):
        return frames.table_of(nodes, signed=False)
    kind, data = _opened(Path(nodes), None, options)
    if kind.table is None:
        raise FileFormatError(f"it is {kind.name}, not a table; save the nodes as CSV")
    return kind.table(data, options, True)


def _parsed(path: Any, format: str | None, options: Options) -> tuple[registry.Format, Records]:
    if is_table(path):
        if format not in (None, "edgelist", "matrix"):
            raise FileFormatError(f"format={format!r} is for a file; pass 'matrix', or columns")
        return registry.EDGE_LIST, to_records(frames.table_of(path, options.signed), options)
    kind, data = _opened(Path(path), format, options)
    if kind.table is None:
        return kind, kind.read(data, options)
    table = kind.table(data, options, False)
    del data  # a large file need not stay in memory beside its table
    return kind, kind.read(table, options)


def _check(options: Options, format: str | None) -> None:
    for name, value in (
        ("directed", options.directed),
        ("header", options.header),
        ("signed", options.signed),
        ("two_mode", options.two_mode),
    ):
        if value not in (None, True, False):
            raise TypeError(f"{name}={show(value)} is not an option; pass True, False or None")
    if not (options.weight is None or isinstance(options.weight, str)):
        raise TypeError(f"weight={show(options.weight)} is not a column's name, or None")
    if format is not None:
        one_of("format", format, registry.NAMES)
    if options.decimal is not None:
        one_of("decimal", options.decimal, (".", ","))
    mark = options.delimiter
    if mark is not None and not (isinstance(mark, str) and re.fullmatch(r"[\t !#-~]", mark)):
        raise ValueError(f"delimiter={show(mark)} is not allowed; pass one character, such as ';'")
    ends = options.columns
    kinds = [] if isinstance(ends, str) or not isinstance(ends, Sequence) else list(map(type, ends))
    if ends is not None and (len(kinds) < 2 or not set(kinds) <= {str, int}):
        raise ValueError(
            f"columns={show(ends)} is not two or more names or positions; pass (source, target)"
        )
    try:
        codecs.lookup(options.encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"encoding={show(options.encoding)} is unknown; pass one such as 'cp1252'"
        ) from None


@contextmanager
def _naming(path: Any, options: Options) -> Iterator[Options]:
    """Put the file's name on the notes, and on whatever a parser raises."""
    own = replace(options, notes=[])
    name = "the table" if is_table(path) else os.fspath(path)
    try:
        with frames.in_rows(path) if is_table(path) else nullcontext():
            yield own
    except (ImportError, MemoryError, FileNotFoundError, IsADirectoryError, PermissionError):
        raise
    except FileFormatError as error:
        raise FileFormatError(f"{name}: {error}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise FileFormatError(
            f"{name}: line {line}: it is not valid {options.encoding or 'UTF-8'}; give the right "
            "encoding"
        ) from None
    except Exception as error:  # the parsers of other libraries fail on damage in many ways
        cause = "it is damaged, or of another format"
        if isinstance(error, nx.NetworkXError):  # these speak of the file, not of Python
            cause = re.sub(r"at \((\d+), \d+\)", r"at line \1", str(error))[:400]
        raise FileFormatError(
            f"{name} cannot be read: {cause}; export it again (option: format)"
        ) from error
    options.notes += [say(f"{name}: ", note) for note in own.notes]


def _opened(path: Path, format: str | None, options: Options) -> tuple[registry.Format, bytes]:
    """The format, from the content before the name, and the content as its reader wants it."""
    data = source.read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError("it is an old Excel file; save it as xlsx or CSV")
    if packed := registry.binary(data, format):
        return packed, data
    data = source.as_utf8(data, options.encoding, options.notes)
    kind = registry.of_text(data, Path(path.name.lower().removesuffix(".gz")).suffix, format)
    if kind.by_line:
        source.check_lines(data)
    return kind, data
