"""pandas tables as networks: an edge list, or a labelled matrix."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import listing, show
from ...graphs.convert import from_matrix, no_such_attribute
from ...graphs.network import Network
from ...graphs.relations import Edges, by_type
from .ends import are_two_kinds, familiar_ends, find_ends, named_ends, plain

_SAMPLED = 20_000  # rows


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
    ends = familiar_ends([str(name) for name in frame.columns])
    if ends is None and _is_matrix(frame, [weight, edge_type]):
        if edge_type is not None:
            raise ValueError("a matrix has no types of edge; pass an edge list, or no edge_type")
        return _from_labelled(frame, signed, directed, two_mode)
    ends = ends or _unnamed_ends(frame, [weight, edge_type])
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
    if numeric and not named_ends(names) and len(frame) > len(nodes) ** 2:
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
    """Whether its cells are amounts, under labels that are those of nodes."""
    if not all(
        kind.kind in "biuf" or frame[name].isna().all() for name, kind in frame.dtypes.items()
    ):
        return False
    names = list(map(str, frame.columns))
    if frame.index.dtype.kind not in "iu" or (
        len(frame) > 2 and sorted(map(str, frame.index)) == sorted(names)
    ):
        return True
    # In numbered rows, a few columns of numbers are an edge list.
    listed = (
        named_ends(names)
        or "weight" in names
        or any(name in frame.columns for name in taken if name is not None)
    )
    return not listed and frame.shape[1] > 3


def _unnamed_ends(frame: pd.DataFrame, taken: list[Hashable]) -> tuple[int, int]:
    sample = [list(map(str, frame.iloc[:_SAMPLED, k])) for k in range(frame.shape[1])]
    others = {plain(str(name)) for name in ("weight", *taken) if name is not None}
    ends = find_ends(list(map(str, frame.columns)), sample, others)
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
    # pandas reads the labels of a CSV file as numbers down the side, and as text along the top.
    place = {str(label): k for k, label in enumerate(columns)}
    square = len(rows) == len(columns) == len(place) and place.keys() == set(map(str, rows))
    square = square and not two_mode
    if square:
        frame = frame.iloc[:, [place[str(label)] for label in rows]]
    cells: Any = frame.astype(float).fillna(0).to_numpy()
    if two_mode and len(rows) == len(columns):  # a square matrix would be read as one mode
        padded = from_matrix(np.pad(cells, ((0, 0), (0, 1))), signed, (rows, [*columns, None]))
        return padded.changed(lambda A: A[:, :-1], directed=True, others=columns)
    network = from_matrix(cells, signed, (rows, rows if square else columns))
    if not square:
        return replace(network, directed=True, others=columns)
    if directed is False and network.directed:
        raise ValueError(
            "directed=False, but the matrix is not symmetric; pass table + table.T, or leave "
            "directed out"
        )
    return replace(network, directed=True) if directed else network
