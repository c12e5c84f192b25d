"""pandas tables, which are read as their files would be, but keep the types of their ids."""

import re
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._checks import show
from ...exceptions import FileFormatError
from ...graphs.convert import NoEdges, no_such_attribute
from ...graphs.gaps import leaving_out
from ...graphs.matrices import from_cells
from ...graphs.network import WEIGHT, Network
from ...runtime.arrays import Array
from ..ids import on_look_alikes
from ..records import Options, Records
from .edge_tables import edge_records
from .matrices import Matrix, matrix_of
from .readings import MATRIX, chosen
from .tables import Table


def table_of(frame: pd.DataFrame, signed: bool) -> Table:
    """The frame with its index as a first column that has no name, as in ``to_csv``."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()]
        raise FileFormatError(f"it has two columns named {show(twice[0])}; rename one")
    if frame.empty:
        raise FileFormatError("it is empty; pass one with a row for each edge")
    names = [re.sub(r"^Unnamed: \d+$", "", str(name)) for name in frame.columns]
    columns = [_cells(frame.index.to_flat_index()), *(_cells(x) for _, x in frame.items())]
    labels = ["", *frame.columns.tolist()]
    return Table(["", *names], columns, int, has_types=True, signed=signed, labels=labels)


def _cells(column: Any) -> Array:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.asarray(column)
    cells = np.array(column.to_numpy(object))
    cells[np.asarray(column.isna())] = None
    return cells


@contextmanager
def in_rows(frame: pd.DataFrame) -> Iterator[None]:
    """Make an error speak of a frame's row, and not of a line."""
    try:
        yield
    except FileFormatError as error:
        text = re.sub(r"^line (\d+)", lambda x: f"row {show(frame.index[int(x[1])])}", str(error))
        raise type(error)(text) from None


def read(
    frame: pd.DataFrame,
    weight: Hashable,
    edge_type: Hashable,
    directed: bool | None,
    two_mode: bool,
    times: Sequence[Hashable] = (),
) -> Matrix | Records:
    """A table that was passed to a fit, which checks the signs of the weights itself."""
    if frame.empty:
        raise NoEdges("the table is empty; pass one with a row for each edge")
    for name in (None if weight == WEIGHT else weight, edge_type):
        if name is not None and name not in frame.columns:
            raise no_such_attribute(name, list(frame.columns))
    weight, edge_type = (None if name is None else str(name) for name in (weight, edge_type))
    options = Options(directed, weight, edge_type=edge_type, two_mode=two_mode)
    options.times = list(map(str, times))
    try:
        with in_rows(frame):
            table, reading = chosen(table_of(frame, signed=True), options)
            found: Matrix | Records
            if reading == MATRIX:
                found = matrix_of(table, replace(options, weight=WEIGHT))
            else:
                found = edge_records(table, reading.columns, options)
                options.notes += on_look_alikes(found.nodes)
                found.orient(Options(two_mode or directed))
    except FileFormatError as error:
        remedy = "; read_graph(table, ...) takes such options" * ("option:" in str(error))
        raise ValueError(f"the table: {error}{remedy}") from None
    for note in options.notes:
        warnings.warn(f"the table: {note}", stacklevel=7)
    return found


def to_network(
    frame: pd.DataFrame,
    weight: Hashable,
    edge_type: Hashable,
    signed: bool,
    directed: bool | None,
    two_mode: bool,
) -> Network:
    """The network to fit."""
    found = read(frame, weight, edge_type, directed, two_mode)
    if isinstance(found, Matrix):
        if edge_type is not None:
            raise ValueError("a matrix has no types of edge; pass an edge list, or no edge_type")
        return _from_matrix(found, signed, directed)
    if signed and found.weights is None:
        raise no_such_attribute(WEIGHT, list(frame.columns))
    return from_records(found, None if edge_type is None else str(edge_type), signed, two_mode)


def from_records(found: Records, kind: str | None, signed: bool, two_mode: bool) -> Network:
    """With `two_mode` the sources and the targets are apart, and keep their ids."""
    if not two_mode:
        return found.to_network(True, kind, signed)
    (sources, first), (targets, second) = pd.factorize(found.sources), pd.factorize(found.targets)
    nodes, n = [found.nodes[k] for k in (*first, *second)], len(first)
    sides = replace(found, nodes=nodes, sources=sources, targets=targets + n, node_columns={})
    network = sides.to_network(True, kind, signed)
    return network.changed(lambda A: A[:n][:, n:], nodes=nodes[:n], others=nodes[n:])


def _from_matrix(matrix: Matrix, signed: bool, directed: bool | None) -> Network:
    two_mode, gaps = matrix.columns is not None, matrix.unobserved
    one_way = directed or (not two_mode and not np.array_equal(gaps, gaps.T))
    labels = matrix.rows, matrix.columns or matrix.rows
    network = from_cells(matrix.cells, signed, labels, two_mode, one_way)
    if directed is False and network.directed and not two_mode:
        raise ValueError(
            "directed=False, but the matrix is not symmetric; pass table + table.T, or leave "
            "directed out"
        )
    return leaving_out(network, sparse.csr_array(gaps))


def edge_graph(
    frame: pd.DataFrame, weight: Hashable, edge_type: Hashable, directed: bool | None
) -> Any:
    """The NetworkX graph of a table of edges, or None if it is a matrix."""
    found = read(frame, weight, edge_type, directed, two_mode=False)
    if isinstance(found, Matrix):
        return None
    found.merge_repeats(Options(), always=False)
    return found.to_networkx()
