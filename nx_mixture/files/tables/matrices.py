"""A table as a matrix, with or without labels."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._checks import listing
from ...exceptions import FileFormatError
from ..cells import is_number, matrix_entry
from ..records import Options, Records, from_matrix, objects
from .ends import named_ends, plain
from .tables import Table


def _as_in_r(label: str) -> str:
    """The column name that R makes of a row name."""
    return re.sub(r"[^\w.]", ".", re.sub(r"^(?![^\W\d_]|\.\D)", "X", label))


def _spelt_as(rows: list[str], columns: list[str]) -> list[str] | None:
    """The columns under the rows' labels, if they are the same but for case or R's rewriting."""
    for spell in (str, str.casefold, _as_in_r):
        spelling = {spell(row): row for row in rows}
        written = columns if spell is _as_in_r else list(map(spell, columns))
        if len(spelling) == len(rows) and spelling.keys() == set(written):
            return [spelling[column] for column in written]
    unnamed = columns in ([f"{x}{k}" for k in range(1, len(rows) + 1)] for x in "VX")
    return rows if unnamed and rows == [column[1:] for column in columns] else None


def is_matrix(table: Table, named: bool = False) -> bool:
    """Whether the first column labels the rows of a matrix; if `named`, of a square one."""
    names = table.names or []
    rows = [label for cell in table.columns[0][: 2 * len(names)] if (label := cell.strip())]
    if len(rows) > 1 and {row.casefold() for row in rows} <= {
        name.casefold() for name in names[1:]
    }:
        return True
    cells = (cell for column in table.columns[1:] for cell in column[:5] if isinstance(cell, str))
    if not all(is_number(cell.strip()) for cell in cells if cell.strip()):
        return False
    if len(rows) > 2 and _spelt_as(rows, names[1:]):
        return True
    # Below an empty corner, row numbers and the names of an edge list mark a data frame's index.
    listed = (
        named_ends(names)
        or "weight" in map(plain, names)
        or names[1:3] == ["0", "1"]
        and len(names) < 5
    )
    numbered = rows[:1] == ["0"] or rows == [str(k + 1) for k in range(len(rows))]
    indexed = numbered or (listed and all(map(str.isdigit, rows)))
    return not (named or names[0] or indexed) and len(names) > 3


def is_square(table: Table) -> bool:
    """Whether it holds only numbers, in as many rows as columns, as a matrix would."""
    width = len(table.columns)
    rows = np.flatnonzero(table.columns[0][: 2 * width + 1000].astype(bool))
    if width < 3 or len(rows) != width:
        return False
    cells = [[str(cell).strip() for cell in column[rows]] for column in table.columns]
    return all(is_number(cell) for column in cells for cell in column) and (
        width > 3 or all(cells[k][k] in ("0", "0.0") for k in range(width))
    )


def _entries(table: Table, first: int, options: Options) -> np.ndarray:
    """The cells from column `first` on, with 0 for a gap."""
    columns, weighted, gaps = list(table.columns), options.weight is not None, 0
    for k, column in enumerate(columns[first:], first):
        if column.dtype == float:
            columns[k] = column if weighted else np.abs(np.nan_to_num(column))
        elif not table.has_types:
            entries = {text: matrix_entry(text.strip(), weighted) for text in set(column)}
            gaps += sum(bool(text.strip()) and not entry for text, entry in entries.items())
            columns[k] = objects([entries[text] for text in column])
    if gaps:
        options.notes.append("the matrix has missing values, which were read as no link")
    return np.nan_to_num(replace(table, columns=columns).weights(*range(first, len(columns))))


def matrix_records(table: Table, options: Options) -> Records:
    """Read a table as a matrix, with labels if it has a header."""
    table = table.without_blank_rows()
    first = int(table.names is not None and not (table.names[0] and is_square(table)))
    matrix = _entries(table, first, options)
    rows, columns = ([str(k + 1) for k in range(size)] for size in matrix.shape)
    if table.names is not None:
        columns = table.names[first:]
        rows = [cell.strip() for cell in table.columns[0]] if first else columns
        columns = _spelt_as(rows, columns) or columns
        if len(columns) != matrix.shape[1] or any(
            "" in ids or len(set(ids)) < len(ids) for ids in (rows, columns)
        ):
            raise FileFormatError(
                "the labels of the matrix are missing or repeated; give each row and column its own"
            )
    if options.two_mode and set(rows) & set(columns):
        rows, columns = [f"row {x}" for x in rows], [f"column {x}" for x in columns]
    if set(rows) == set(columns):
        order = {label: k for k, label in enumerate(columns)}
        return from_matrix(
            sparse.coo_array(matrix[:, [order[r] for r in rows]]), rows, None, options
        )
    if both := set(rows) & set(columns):
        raise FileFormatError(
            f"the rows and columns of the matrix share only some labels ({listing(sorted(both))})"
            "; give both the same ones, or all different ones (option: two_mode)"
        )
    return from_matrix(sparse.coo_array(matrix), rows, columns, options)
