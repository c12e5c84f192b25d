"""A table as a matrix, with or without labels."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._checks import listing
from ...exceptions import FileFormatError
from ...graphs.gaps import settled
from ...runtime.arrays import Array
from ..cells import is_number, matrix_entry
from ..records import Options, Records, from_matrix, objects
from . import shapes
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
    if len(rows) != width:
        return False
    return shapes.is_square([[str(cell).strip() for cell in x[rows]] for x in table.columns])


def _entries(table: Table, first: int, own: Array, options: Options) -> Array:
    """The cells from column `first` on, with NaN for a gap. `own` marks the diagonal."""
    columns, weighted = list(table.columns), options.weight is not None
    # A mark such as X that stands only on the diagonal says that there is no loop.
    marks = {x for k, column in enumerate(columns[first:]) for x in column[own[:, k]]}
    marks = {x for x in marks if isinstance(x, str) and not is_number(x.strip())}
    for k, column in enumerate(columns[first:]):
        marks -= set(column[~own[:, k]]) if marks else marks
    for k, column in enumerate(columns[first:], first):
        if column.dtype == float:
            columns[k] = column if weighted else np.abs(column)
        elif not table.has_types:
            entries = {text: matrix_entry(text.strip(), weighted) for text in set(column) - marks}
            columns[k] = objects([entries.get(text, "") for text in column])
    cells = replace(table, columns=columns).weights(*range(first, len(columns)))
    return cells


def matrix_records(table: Table, options: Options) -> Records:
    """Read a table as a matrix, with labels if it has a header."""
    table = table.without_blank_rows()
    first = int(table.names is not None and not (table.names[0] and is_square(table)))
    shape = len(table.columns[0]), len(table.columns) - first
    rows, columns = ([str(k + 1) for k in range(size)] for size in shape)
    if table.names is not None:
        columns = table.names[first:]
        rows = [cell.strip() for cell in table.columns[0]] if first else columns
        columns = _spelt_as(rows, columns) or columns
        if len(columns) != shape[1] or any(
            "" in ids or len(set(ids)) < len(ids) for ids in (rows, columns)
        ):
            raise FileFormatError(
                "the labels of the matrix are missing or repeated; give each row and column its own"
            )
    if options.two_mode and set(rows) & set(columns):
        rows, columns = [f"row {x}" for x in rows], [f"column {x}" for x in columns]
    table, coded = table.without_codes(range(first, len(table.columns)), options.na_values)
    matrix = _entries(table, first, np.array(rows)[:, None] == np.array(columns), options)
    if set(rows) == set(columns):
        order = {label: k for k, label in enumerate(columns)}
        places = [order[row] for row in rows]
        return _records(matrix[:, places], coded[:, places], rows, None, options)
    if both := set(rows) & set(columns):
        raise FileFormatError(
            f"the rows and columns of the matrix share only some labels ({listing(sorted(both))})"
            "; give both the same ones, or all different ones (option: two_mode)"
        )
    return _records(matrix, coded, rows, columns, options)


def _records(
    cells: Array, coded: Array, rows: list[str], columns: list[str] | None, options: Options
) -> Records:
    """The cells that held a code for a missing answer are unobserved, whatever other gaps mean."""
    cells, unobserved = settled(cells, np.isnan(cells), columns is None, not options.directed)
    return from_matrix(
        sparse.coo_array(cells), rows, columns, options, unobserved | (coded & (cells == 0))
    )
