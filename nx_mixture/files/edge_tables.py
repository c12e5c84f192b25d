"""What the columns of a table mean: an edge list, a matrix, or a table of nodes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import counted, listing, show
from ..exceptions import FileFormatError
from .cells import is_number
from .layout import end_columns, id_column, plain
from .portable import unused
from .records import Options, Records, from_matrix
from .source import refusal
from .tables import Table, too_many_cells


def to_records(table: Table, options: Options) -> Records:
    """Read a table as an edge list, unless it is a labelled matrix."""
    names = table.names
    if len(table.columns) < 2:
        raise FileFormatError("it has one column; an edge list needs a source and a target")
    if names and len(table.columns) == len(names) + 1 and _has_row_names(table):
        table = replace(table, names=(names := ["", *names]))
    ends = _named_ends(names, options)
    if ends is None and names and not table.has_types:
        if _is_matrix(table):
            return matrix_records(table, options)
        if _is_square(table):
            options.notes.append("it is square, so it was read as a matrix (option: columns)")
            return matrix_records(table, options)
    if ends is None:
        first = 1 if names and not names[0] and len(names) > 2 else 0
        ends = first, first + 1
        if names:
            used = f"{show(names[first])} and {show(names[first + 1])}"
            if "weight" in map(plain, names[first : first + 2]):
                raise FileFormatError(
                    f"{used} are no source and target; name them (option: columns)"
                )
            options.notes.append(f"the edges' ends were taken from {used} (option: columns)")
    _check_shape(table, options)
    table, codes, nodes = _edges(table, ends, options)
    records = Records(nodes, codes[:, 0].copy(), codes[:, 1].copy())
    _read_comments(table.comments, records, options)
    others = [k for k in range(len(table.columns)) if k not in ends]
    _read_attributes(table, others, records, options)
    return records


def _named_ends(names: list[str] | None, options: Options) -> tuple[int, int] | None:
    if options.columns is None:
        return end_columns(names) if names else None
    source, target = (_place(names, name) for name in options.columns)
    return source, target


def _place(names: list[str] | None, wanted: str) -> int:
    """The column with a name, in any letter case."""
    for found in (
        [n == wanted for n in names or []],
        [plain(n) == plain(wanted) for n in names or []],
    ):
        if any(found):
            return found.index(True)
    raise FileFormatError(
        f"it has no column {show(wanted)}; its columns are: {listing(names or [])}"
    )


def _has_row_names(table: Table) -> bool:
    """R leaves the column of row names out of the header."""
    first = [str(cell).strip() for cell in table.columns[0][:20] if cell]
    return (
        first in ([str(k + 1) for k in range(len(first))], (table.names or [])[: len(first)])
        and len(first) > 1
    )


def _is_matrix(table: Table) -> bool:
    names = table.names or []
    labels = {cell.strip().casefold() for cell in table.columns[0][: 2 * len(names)]} - {""}
    heads = {name.casefold() for name in names[1:]}
    numeric = all(
        is_number(c.strip())
        for column in table.columns[1:]
        for c in column[:5]
        if isinstance(c, str) and c.strip()
    )
    return (len(labels) > 1 and labels <= heads) or (
        not names[0]
        and len(names) > 3
        and numeric
        and not _has_row_names(table)
        and "0" not in labels
    )


def _is_square(table: Table) -> bool:
    """Whether it holds only numbers, in as many rows as columns, as a matrix would."""
    width = len(table.columns)
    rows = np.flatnonzero(table.columns[0][: 2 * width + 1000].astype(bool))
    if width < 3 or len(rows) != width:
        return False
    cells = [[str(cell).strip() for cell in column[rows]] for column in table.columns]
    return all(is_number(cell) for column in cells for cell in column) and (
        width > 3 or all(cells[k][k] in ("0", "0.0") for k in range(width))
    )


def _check_shape(table: Table, options: Options) -> None:
    """Refuse what would read as an edge list only by mistake."""
    width, names = len(table.columns), table.names
    if names is not None:
        for column in table.columns[len(names) :]:
            if column.astype(bool).any():
                raise too_many_cells(table.line_of(int(column.astype(bool).argmax())), len(names))
    elif options.header is None and width > 2:
        lengths = np.sum([column[:1000].astype(bool) for column in table.columns], axis=0)
        rows = np.flatnonzero(lengths)
        if _is_square(table):
            raise FileFormatError(
                "it may be a matrix without labels or an edge list without a header; say which "
                "(option: format 'matrix', or header)"
            )
        if width > 3 and (odd := rows[lengths[rows] != lengths[rows[0]]]).size:
            raise refusal(
                table.line_of(int(odd[0])),
                "its number of cells differs from the first row's; give one edge per line, "
                "under a header",
            )


def _edges(table: Table, ends: tuple[int, int], options: Options) -> tuple[Table, Any, list[Any]]:
    """The rows that are edges, their ends as numbers, and the node ids."""
    codes, ids = table.coded(*ends)
    skip = np.zeros(len(codes), bool)
    if "" in ids:
        gaps = codes == ids.index("")
        rows = np.flatnonzero(gaps.any(axis=1))
        if (filled := rows[~table.blank(rows)]).size:
            end = "source" if gaps[filled[0], 0] else "target"
            raise refusal(
                table.line_of(int(filled[0])), f"the edge has no {end}; add one, or remove the line"
            )
        skip[rows] = True
    if table.names and all(table.names[k] in ids for k in ends):
        again = (codes == [ids.index(table.names[k]) for k in ends]).all(axis=1)
        if again.any():
            options.notes.append(f"the header recurs {again.sum():,} times, and was skipped there")
            skip |= again
    if skip.any():
        table, codes = table.only(np.flatnonzero(~skip)), codes[~skip]
        used = np.bincount(codes.ravel(), minlength=len(ids)) > 0
        codes, ids = (np.cumsum(used) - 1)[codes], [i for i, u in zip(ids, used, strict=True) if u]
    for code, node in enumerate(ids if not table.has_types else []):
        if "\n" in node:
            line = table.first_line(codes == code)
            raise refusal(line, f"the id {show(node)} runs over lines; check its quotes")
    if not table.names and any(node[0] in "#%" for node in ids):
        options.notes.append("ids that start with # or % were read as names, not comments")
    return table, codes, ids


def _read_comments(comments: str, records: Records, options: Options) -> None:
    """Take the direction from a SNAP or KONECT header."""
    konect = re.match(r"%\s*(sym|asym|bip)\b", comments)
    snap = re.search(r"^#\s*(un)?directed\b", comments, re.I | re.M)
    if konect or snap:
        records.directed = konect[1] == "asym" if konect else bool(snap and not snap[1])
    if konect and konect[1] == "bip":  # the two columns number two different sets of nodes
        (left, sources), (right, targets) = (
            np.unique(end, return_inverse=True) for end in (records.sources, records.targets)
        )
        ids = records.nodes
        records.nodes = [*(f"left {ids[k]}" for k in left), *(f"right {ids[k]}" for k in right)]
        records.sources, records.targets = sources, targets + len(left)
        records.node_columns["bipartite"] = [0] * len(left) + [1] * len(right)
        options.notes.append(
            "it is bipartite, so its nodes were named 'left 1', 'right 1' and so on"
        )


def _read_attributes(table: Table, places: list[int], records: Records, options: Options) -> None:
    """The weights, Gephi's column of directions, and any other columns."""
    names, weight = table.names, None
    if names is None:
        names = [f"column_{k + 1}" for k in range(len(table.columns))]
        if options.weight == "weight" and places and any(map(is_number, table.coded(2)[1])):
            weight = 2
            if not re.match(r"%\s*\w+ \w*weighted|%\s*\w+ positive", table.comments):
                options.notes.append("its third column was read as weights (option: weight)")
    if options.weight and (options.weight != "weight" or "weight" in map(plain, names)):
        weight = _place(names, options.weight)
    if weight is not None:
        if names.count(names[weight]) > 1:
            raise FileFormatError(f"two columns are named {show(names[weight])}; rename one")
        records.weights = table.weights(weight)[:, 0]
        if gaps := int(np.isnan(records.weights).sum()):
            options.notes.append(f"{gaps:,} edges have no weight, and count 1")
    for k in places:
        if k == weight or k >= len(names) or not names[k] or plain(names[k]) == "weight":
            continue
        if plain(names[k]) == "type":
            codes, kinds = table.coded(k)
            kinds = [str(kind).lower() for kind in kinds]
            if kinds and set(kinds) <= {"directed", "undirected"}:
                records.directed = (np.array(kinds) == "directed")[codes[:, 0]]
                continue
        records.edge_columns[unused(names[k], records.edge_columns)] = table.values(k)


def matrix_records(table: Table, options: Options) -> Records:
    """Read a table as a matrix, with labels if it has a header."""
    table = table.without_blank_rows()
    first = int(table.names is not None and not (table.names[0] and _is_square(table)))
    matrix = np.nan_to_num(table.weights(*range(first, len(table.columns))))
    rows, columns = ([str(k + 1) for k in range(size)] for size in matrix.shape)
    if table.names is not None:
        columns = table.names[first:]
        rows = [cell.strip() for cell in table.columns[0]] if first else columns
        spelling = {row.casefold(): row for row in rows}
        if len(spelling) == len(rows) and set(spelling) == {c.casefold() for c in columns}:
            columns = [spelling[column.casefold()] for column in columns]
        if len(columns) != matrix.shape[1] or any(
            "" in ids or len(set(ids)) < len(ids) for ids in (rows, columns)
        ):
            raise FileFormatError(
                "the labels of the matrix are missing or repeated; give each row and column its own"
            )
    if set(rows) == set(columns):
        order = {label: k for k, label in enumerate(columns)}
        return from_matrix(
            sparse.coo_array(matrix[:, [order[r] for r in rows]]), rows, None, options
        )
    if both := set(rows) & set(columns):
        raise FileFormatError(
            f"the rows and columns of the matrix share only some labels ({listing(sorted(both))})"
            "; give both the same ones, or all different ones"
        )
    return from_matrix(sparse.coo_array(matrix), rows, columns, options)


def add_node_table(table: Table, records: Records, options: Options) -> None:
    """Add a node table's attributes, and its nodes that have no edge."""
    names = table.names or []
    key = id_column(names)
    if key is None:
        key = 0
        options.notes.append(f"the ids were taken from its first column, under {show(names[0])}")
    _check_shape(table, options)
    table = table.without_blank_rows()
    codes, ids = table.coded(key)
    index, n = {str(node): row for row, node in enumerate(records.nodes)}, len(records.nodes)
    rows: dict[int, None] = {}
    for k, node in enumerate(ids[code] for code in codes[:, 0]):
        row = index.setdefault(str(node), len(records.nodes))
        if node == "" or row in rows:
            fault = "the node has no id" if node == "" else f"the id {show(node)} is repeated"
            raise refusal(table.line_of(k), f"{fault}; give each row its own id")
        if row == len(records.nodes):
            records.nodes.append(node)
        rows[row] = None
    added = len(records.nodes) - n
    if n and added == len(rows):
        raise FileFormatError(
            f"none of its ids ({listing(ids, 3)}) is a node of the graph "
            f"({listing(records.nodes[:n], 3)}); name the column of ids 'id'"
        )
    if lacking := len(records.nodes) - len(rows):
        options.notes.append(
            f"it has no row for {counted(lacking, 'node')}, and adds {added:,} without edges"
        )
    for column in records.node_columns.values():
        column.extend([None] * added)
    read: dict[str, None] = {}
    for k, name in enumerate(names):
        if k != key and name:
            read[name := unused(name, read)] = None
            column = records.node_columns.setdefault(name, [None] * len(records.nodes))
            for row, value in zip(rows, table.values(k), strict=True):
                column[row] = column[row] if value is None else value
