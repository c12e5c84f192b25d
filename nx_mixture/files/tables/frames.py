"""pandas tables as networks: an edge list, or a labelled matrix."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import listing, show
from ...graphs.convert import NoEdges, no_such_attribute
from ...graphs.matrices import from_cells
from ...graphs.network import WEIGHT, Network
from ...graphs.relations import Edges, by_type
from ..ids import on_look_alikes
from . import shapes
from .ends import (
    SAMPLED,
    are_two_kinds,
    ends_of,
    familiar_ends,
    named_ends,
    plain,
)


def to_network(
    frame: pd.DataFrame,
    weight: Hashable,
    edge_type: Hashable,
    signed: bool,
    directed: bool | None,
    two_mode: bool,
) -> Network:
    """Read a table by the rule that `read_graph` has for files."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()]
        raise ValueError(f"the table has two columns named {show(twice[0])}; rename one")
    if frame.empty:
        raise NoEdges("the table is empty; pass one with a row for each edge")
    if _is_matrix(frame, [weight, edge_type]):
        if edge_type is not None:
            raise ValueError("a matrix has no types of edge; pass an edge list, or no edge_type")
        return _from_labelled(frame, signed, directed, two_mode)
    ends = end_columns(frame, [weight, edge_type])
    if weight == WEIGHT and WEIGHT not in frame.columns:  # as in a file, in any letter case
        spellings = [name for name in frame.columns if plain(str(name)) == WEIGHT]
        weight = next(iter(spellings), WEIGHT if signed else None)
    for name in (weight, edge_type):
        if name is not None and name not in frame.columns:
            raise no_such_attribute(name, list(frame.columns))
    pair = [frame.iloc[:, k] for k in ends]
    kind = None if pair[0].dtype == pair[1].dtype else object
    codes, ids = pd.factorize(np.column_stack([end.to_numpy(kind) for end in pair]).ravel())
    if (codes < 0).any():
        row, end = divmod(int(codes.argmin()), 2)
        raise ValueError(
            f"row {show(frame.index[row])} of the table has no {show(pair[end].name)}; fill it in, "
            "or drop the row"
        )
    weights = (
        None if weight is None else frame[weight].astype(object).where(frame[weight].notna(), 1)
    )
    nodes = pd.Index(ids, tupleize_cols=False, dtype=ids.dtype).tolist()
    sources, targets = codes[::2], codes[1::2]
    for note in on_look_alikes(nodes):
        warnings.warn(note, stacklevel=5)
    if two_mode:
        (sources, first), (targets, second) = pd.factorize(sources), pd.factorize(targets)
        nodes, n = [nodes[k] for k in (*first, *second)], len(first)
        targets = targets + n
    else:
        _warn_of_other_readings(frame, ends, nodes, sources, targets)
    edges = Edges(
        nodes,
        sources,
        targets,
        two_mode or bool(directed),
        None if weights is None else weights.infer_objects().to_numpy(),
        None if edge_type is None else frame[edge_type].tolist(),
    )
    network = by_type(edges, signed)
    if two_mode:
        return network.changed(lambda A: A[:n][:, n:], nodes=nodes[:n], others=nodes[n:])
    return network


def _warn_of_other_readings(
    frame: pd.DataFrame, ends: tuple[int, int], nodes: list[Any], sources: Any, targets: Any
) -> None:
    names = list(map(str, frame.columns))
    pair = [names[k] for k in ends]
    numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
    if numeric and not named_ends(names) and (len(frame) > len(nodes) ** 2 or len(names) > 4):
        warnings.warn(
            f"the table was read as {len(frame):,} edges among {len(nodes):,} nodes, from its "
            f"columns {listing(pair)}; if it is a matrix, pass table.to_numpy()",
            stacklevel=6,
        )
    elif are_two_kinds(pair, nodes, sources, targets):
        warnings.warn(
            f"the columns {listing(pair)} share numbers, which were read as the same nodes; if "
            "they number different things, pass two_mode=True",
            stacklevel=6,
        )


def _is_matrix(frame: pd.DataFrame, taken: list[Hashable]) -> bool:
    """Whether its cells are amounts. An index of labels says so, like a file's first column."""
    names = list(map(str, frame.columns))
    numeric = (
        kind.kind in "biuf" or frame[name].isna().all() for name, kind in frame.dtypes.items()
    )
    if familiar_ends(names) or not all(numeric):
        return False
    if frame.index.dtype.kind not in "iu":
        return True
    if len(frame) > 2 and sorted(map(str, frame.index)) == sorted(names):
        return True
    others = _plain(["weight", *taken])
    if len(frame) == len(names) and not (named_ends(names) or others & _plain(names)):
        return len(names) > 3 or shapes.is_square(_sample(frame))
    amounts = shapes.holds_amounts(names, _sample(frame), others)
    if amounts is None:
        warnings.warn(
            f"the table of {listing(names, 4)} was read as a matrix; if it lists edges, rename "
            "their ends to 'source' and 'target', and if not, pass table.to_numpy()",
            stacklevel=6,
        )
    return amounts is not False


def _plain(names: Iterable[Hashable]) -> set[str]:
    return {plain(str(name)) for name in names if name is not None}


def _sample(frame: pd.DataFrame) -> list[list[str]]:
    """The first cells as text, column by column."""
    first = frame.iloc[: max(SAMPLED // frame.shape[1], 20)]
    return [list(map(str, x * 1 if x.dtype == bool else x)) for _, x in first.items()]


def end_columns(frame: pd.DataFrame, taken: list[Hashable]) -> tuple[int, int]:
    """The places of the ends. The columns `taken` have another job."""
    ends = ends_of(list(map(str, frame.columns)), _sample(frame), _plain(["weight", *taken]))
    if ends is None:
        raise ValueError(
            f"it is unclear which of the columns {listing(frame.columns)} hold the two ends of "
            "the edges; rename those two to 'source' and 'target'"
        )
    return ends


def _from_labelled(
    frame: pd.DataFrame, signed: bool, directed: bool | None, two_mode: bool
) -> Network:
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()]
        raise ValueError(f"the matrix has two rows named {show(twice[0])}; give each its own label")
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    numbered = isinstance(frame.index, pd.RangeIndex) and len(rows) == len(columns)
    named = not all(str(label).isdecimal() for label in columns)
    if numbered and named and not two_mode and not np.diagonal(frame.fillna(0)).any():
        rows = columns  # as in a file, where the header alone may label a square matrix
    # pandas reads the labels of a CSV file as numbers down the side, and as text along the top.
    place = {str(label): k for k, label in enumerate(columns)}
    square = len(rows) == len(columns) == len(place) and place.keys() == set(map(str, rows))
    square = square and not two_mode
    if square:
        frame = frame.iloc[:, [place[str(label)] for label in rows]]
    cells: Any = frame.to_numpy(float, na_value=np.nan)
    network = from_cells(cells, signed, (rows, rows if square else columns), not square, directed)
    if not square:
        return network
    if directed is False and network.directed:
        raise ValueError(
            "directed=False, but the matrix is not symmetric; pass table + table.T, or leave "
            "directed out"
        )
    return network
