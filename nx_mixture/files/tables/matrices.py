"""A table as a matrix, with or without labels."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._checks import listing, show
from ...exceptions import FileFormatError
from ...graphs.gaps import settled
from ...runtime.arrays import Array
from ..cells import is_number, matrix_entry
from ..ids import spelling
from ..portable import unused
from ..records import Options, Records, from_matrix, objects
from ..source import refusal
from .sample import Sample
from .tables import Table

_TOTAL = re.compile(r"(?i)\b(totals?|sums?|all|margins?|summe|gesamt)\b|^(row|col)\w*sums?$")
_ROUNDING = 0.02  # of a published total
_MOSTLY = 0.8  # of their labels, that rows and columns which are mere numbers share in one mode


@dataclass(frozen=True)
class Matrix:
    """Dense `cells`, with 0 where `unobserved`. One mode has no `columns` of its own."""

    cells: Array
    unobserved: Array
    rows: list[Any]
    columns: list[Any] | None
    attributes: dict[str, list[Any]]  # of the first rows

    def to_records(self, options: Options) -> Records:
        rows, columns = self.rows, self.columns
        if columns is not None and set(rows) & set(columns):
            rows, columns = [f"row {x}" for x in rows], [f"column {x}" for x in columns]
        matrix = sparse.coo_array(self.cells)
        records = from_matrix(matrix, rows, columns, options, self.unobserved)
        for name, values in self.attributes.items():
            rest = [None] * (len(records.nodes) - len(values))
            records.node_columns[unused(name, records.node_columns)] = values + rest
        return records


def is_plainly_square(table: Table, s: Sample) -> bool:
    """Whether the header repeats the labels of the rows, or the numbers are symmetric."""
    for k in s.labels if s.has_header and s.n_rows > 1 else ():
        could_label = k in s.text or s.n_rows == len(s.amounts) > 2
        if could_label and _in_header(s, k) == s.n_rows:
            return True
    cells = [s.cells[k] for k in s.amounts]
    return len(cells) == s.n_rows > 2 and cells == list(map(list, zip(*cells, strict=True)))


def _as_in_r(label: str) -> str:
    """The column name that R makes of a row name."""
    return re.sub(r"[^\w.]", ".", re.sub(r"^(?![^\W\d_]|\.\D)", "X", label))


def _spelt_as(rows: list[Any], columns: list[Any]) -> list[Any]:
    """The columns, under a row's label where they differ from it only in its spelling."""
    texts = [spelling(str(row)) for row in rows]
    names = [spelling(str(column)) for column in columns]
    if names == [f"V{text}" for text in texts]:  # R's names for columns that have none
        return rows
    known = dict(zip(texts, rows, strict=True))
    for respell in (str.casefold, _as_in_r):
        respelt = dict(zip(map(respell, texts), rows, strict=True))
        written = names if respell is _as_in_r else list(map(respell, names))
        if len(respelt) == len(rows) and respelt.keys() <= set(written):
            known = {a: respelt[b] for a, b in zip(names, written, strict=True) if b in respelt}
    return [known.get(name, column) for name, column in zip(names, columns, strict=True)]


def _in_header(s: Sample, k: int) -> int:
    """How many of a column's values name another column."""
    return len(s.values[k].intersection(_spelt_as(s.cells[k], s.names[:k] + s.names[k + 1 :])))


def matrix_of(table: Table, options: Options) -> Matrix:
    """Read a table as a matrix. One column may label the rows, and other text describes them."""
    table = table.without_blank_rows()
    s = Sample(table, options)
    # A column of categories labels nothing, while a label or two that recur are a fault.
    labels = [k for k in s.labels if len(s.values[k]) > _MOSTLY * s.n_rows - 1]
    key = max(labels, key=lambda k: (_rank(s, k), -k), default=None)
    n = len(table.columns[0])
    rows: list[Any] = [str(k + 1) for k in range(n)]
    if key is not None:
        codes, ids = table.coded(key)
        rows = [ids[code] for code in codes[:, 0]]
    named = set(_spelt_as(rows, s.names)) & set(rows) if key in s.text else set()
    places = sorted({*s.amounts, *(k for k in s.labels if s.names[k] in named and k != key)})
    columns = [(table.labels or s.names)[k] for k in places]
    if not s.has_header:
        columns = rows if n == len(places) else [str(k + 1) for k in range(len(places))]
    columns = _spelt_as(rows, columns)
    for ids in (rows, columns):
        if "" in ids or len(set(ids)) < len(ids):
            odd = next(x for k, x in enumerate(ids) if x == "" or x in ids[:k])
            raise FileFormatError(
                f"a label of the matrix is missing or repeated ({show(odd)}); give each row and "
                "column its own"
            )
    table, coded = table.without_codes(places, options.na_values or ())
    cells = _entries(table, places, rows, columns, options)
    are_apart = key is None or (key not in s.text and set(rows).isdisjoint(columns))
    if n == len(columns) and are_apart and not options.two_mode:
        has_no_loops = not np.nan_to_num(cells.diagonal()).any()
        if key is None or has_no_loops or np.array_equal(cells, cells.T, equal_nan=True):
            rows = columns  # the header alone labels a square matrix

    i, j = _without_totals(cells, rows, columns, options.notes)
    described = [k for k in s.labels if k != key and k not in places]
    attributes = {
        s.names[k] or "label": table.values(k)[i].tolist()
        for k in described
        if s.names[k] or k in s.text
    }
    rows, columns = [rows[k] for k in i], [columns[k] for k in j]
    if key is None and rows != columns:
        rows = rows if set(rows) & set(columns) else [f"row {x}" for x in rows]
    return _aligned(cells[np.ix_(i, j)], coded[np.ix_(i, j)], rows, columns, attributes, options)


def _rank(s: Sample, k: int) -> tuple[bool, bool, int, bool]:
    """How well a column would label the rows. A frame's index is the last resort."""
    in_header = s.has_header and 2 * _in_header(s, k) > min(s.n_rows, len(s.amounts))
    is_index = s.cells[k] == [str(row) for row in range(s.n_rows)]
    in_header = in_header and (not is_index or s.n_rows == len(s.amounts))
    return in_header, k in s.text, len(s.values[k]), not is_index


def _entries(
    table: Table, places: list[int], rows: list[Any], names: list[Any], options: Options
) -> Array:
    """The cells of some columns, with NaN for a gap."""
    columns, weighted = list(table.columns), options.weight is not None
    row_of = {label: row for row, label in enumerate(rows)}
    # A mark such as X that stands only on the diagonal says that there is no loop.
    on, off = set[Any](), set[Any]()
    texts = [(k, name) for k, name in zip(places, names, strict=True) if columns[k].dtype == object]
    for k, name in texts:
        columns[k] = objects(["" if x is None else str(x).strip() for x in columns[k]])
        own = np.arange(len(rows)) == row_of.get(name)
        on.update(columns[k][own])
        off.update(columns[k][~own])
    entries = {text: matrix_entry(text, weighted) for text in off | set(filter(is_number, on))}
    for k, _ in texts:
        columns[k] = objects([entries.get(text, "") for text in columns[k]])
        if word := next((x for x in set(columns[k]) if x and not is_number(x)), None):
            raise refusal(
                table.line_of(list(columns[k]).index(word)),
                f"the cell {show(word)} is not a number; correct it, or say that it codes a "
                f"missing answer (option: na_values={word!r})",
            )
    cells = replace(table, columns=columns, signed=table.signed or not weighted).weights(*places)
    return cells if weighted or table.signed else np.abs(cells)


def _without_totals(
    cells: Array, rows: list[Any], columns: list[Any], notes: list[str]
) -> tuple[list[int], list[int]]:
    """The rows and the columns that are not both named as totals and the sum of the others."""
    kept = []
    for lines, labels in ((np.nan_to_num(cells), rows), (np.nan_to_num(cells).T, columns)):
        totals = []
        for k in [k for k, label in enumerate(labels) if _TOTAL.search(str(label))]:
            gaps = abs(lines.sum(0) - 2 * lines[k])
            if np.mean(gaps <= _ROUNDING * abs(lines[k])) > 1 / 2 and lines[k].any():
                totals.append(k)
        if totals:
            notes.append(f"{listing(labels[k] for k in totals)} holds totals, and is no node")
        kept.append([k for k in range(len(labels)) if k not in totals])
    return kept[0], kept[1]


def _aligned(
    cells: Array,
    coded: Array,
    rows: list[Any],
    columns: list[Any],
    attributes: dict[str, list[Any]],
    options: Options,
) -> Matrix:
    """Rows and columns that share labels are one mode. Cells that were `coded` are unobserved."""
    both, nodes = set(rows) & set(columns), list(dict.fromkeys(rows + columns))
    one_mode = bool(both) and not options.two_mode
    if len(both) < len(nodes) and all(str(label).isdigit() for label in nodes):
        is_part = len(both) == min(len(rows), len(columns))  # both merely count
        one_mode = one_mode and not is_part and len(both) >= _MOSTLY * len(nodes)
    is_square = one_mode and len(both) == len(nodes)
    if is_square:
        place = {label: k for k, label in enumerate(columns)}
        order, columns = [place[row] for row in rows], rows
        cells, coded = cells[:, order], coded[:, order]
    cells, unobserved = settled(cells, np.isnan(cells), is_square, not options.directed)
    unobserved = unobserved | (coded & (cells == 0))
    if not one_mode or is_square:
        return Matrix(cells, unobserved, rows, None if one_mode else columns, attributes)
    place = {label: k for k, label in enumerate(nodes)}
    block = np.ix_(range(len(rows)), [place[column] for column in columns])
    whole, gaps = np.zeros((len(nodes), len(nodes))), np.zeros((len(nodes), len(nodes)), bool)
    whole[block], gaps[block] = cells, unobserved
    options.notes.append("rows and columns share some labels, so are one mode (option: two_mode)")
    return Matrix(whole, gaps, nodes, None, attributes)
