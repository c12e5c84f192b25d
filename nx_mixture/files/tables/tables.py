"""Tables of cells, and how delimited text becomes one."""

import io
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from itertools import compress, islice
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import FileFormatError
from ...runtime.arrays import Array
from .. import cells, source
from ..records import Options, objects
from . import layout
from .names import plain

_SAMPLED = 60_000  # cells, from which the meaning of the columns is judged


@dataclass(frozen=True)
class Table:
    """Columns of text, or of values where the source has types. `line_of` locates a row."""

    names: list[str] | None
    columns: list[Array]
    line_of: Callable[[int], int]
    comments: str = ""
    decimal: str | None = None
    likely: str = "."  # the decimal marks that its separator makes plausible
    has_types: bool = False
    signed: bool = False
    labels: list[Any] | None = None  # a frame's own names for its columns

    def coded(self, *places: int) -> tuple[Array, list[Any]]:
        """Some columns as codes, row by row, into their distinct values without padding."""
        columns = [self.columns[k] for k in places]
        if len({column.dtype for column in columns}) > 1:  # else 1 would become 1.0
            columns = [column.astype(object) for column in columns]
        by_row = np.column_stack(columns).ravel()
        # Text has no missing values, and looking for them costs a fifth of the time.
        codes, values = pd.factorize(by_row, use_na_sentinel=not self.has_types)
        distinct = values.tolist()
        if self.has_types:
            distinct = ["" if value is None or value != value else value for value in distinct]
        stripped = [value.strip() if isinstance(value, str) else value for value in distinct]
        if stripped != distinct or self.has_types:
            again, values = pd.factorize(objects(stripped))
            codes, stripped = again[codes], values.tolist()
        return codes.reshape(-1, len(places)), stripped

    def only(self, rows: Array) -> "Table":
        """The table with just these rows."""
        line_of = self.line_of
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, line_of=lambda k: line_of(int(rows[k])))

    def blank(self, rows: Array) -> Array:
        """Which of some rows have nothing in any cell."""
        empty = np.ones(len(rows), bool)
        for column in self.columns[self.labels is not None :]:
            cells = column[rows[empty]]
            empty[empty] = [v is None or v != v or not str(v).strip() for v in cells]
        return empty

    def without_blank_rows(self) -> "Table":
        return self.only(np.flatnonzero(~self.blank(np.arange(len(self.columns[0])))))

    def without_codes(self, places: Iterable[int], codes: Collection[str]) -> tuple["Table", Array]:
        """The table with the codes for a missing answer blank in some columns, and their cells."""
        columns = list(self.columns)
        marks = []
        for k in places:
            coded = np.zeros(len(columns[k]), bool)
            if codes:
                found, values = pd.factorize(columns[k], use_na_sentinel=False)
                coded = np.array([cells.as_code(value) in codes for value in values], bool)[found]
                columns[k] = np.where(
                    coded, "" if columns[k].dtype == object else np.nan, columns[k]
                )
            marks.append(coded)
        return replace(self, columns=columns), np.column_stack(marks)

    def sample(self) -> list[list[str]]:
        """The first filled rows as text, column by column."""
        rows = np.arange(min(len(self.columns[0]), max(_SAMPLED // len(self.columns), 20)))
        parts = [
            ["" if v is None or v != v else str(v).strip() for v in x[rows]] for x in self.columns
        ]
        filled = [any(row) for row in zip(*parts[self.labels is not None :], strict=True)]
        return [list(compress(part, filled)) for part in parts]

    def check_width(self) -> None:
        """Refuse a row with more cells than the header has names."""
        for column in self.columns[len(self.names) :] if self.names else ():
            if column.astype(bool).any():
                raise too_many_cells(
                    self.line_of(int(column.astype(bool).argmax())), len(self.names or ())
                )

    def first_line(self, marked: Array) -> int:
        """The line of the first row that has a marked cell."""
        return self.line_of(int(marked.any(axis=1).argmax()))

    def weights(self, *places: int) -> Array:
        """Some columns as checked weights, with NaN for an empty cell."""
        if all(self.columns[k].dtype != object for k in places):
            values = np.column_stack([self.columns[k] for k in places]).astype(float, copy=False)
            cells.checked(
                values.ravel(), lambda k: f"line {self.line_of(k // len(places))}", self.signed
            )
            return values
        codes, texts = self.coded(*places)

        def line_of(code: int) -> int:
            return self.first_line(codes == code)

        texts = [str(int(text) if isinstance(text, bool) else text) for text in texts]
        return np.asarray(
            cells.weights(texts, line_of, self.decimal, self.likely, self.signed)[codes]
        )

    def values(self, place: int) -> Array:
        """A column as attribute values, with None for an empty cell."""
        column = self.columns[place]
        if column.dtype.kind in "biu":
            return column.astype(object)
        if self.has_types or column.dtype == float:
            return objects(
                [None if isinstance(v, float) and v != v else v for v in column.tolist()]
            )
        codes, texts = self.coded(place)
        return objects(cells.typed(texts, self.decimal, self.likely))[codes[:, 0]]


def from_text(data: bytes, options: Options, of_nodes: bool = False) -> Table:
    """Parse UTF-8 text with any usual separator."""
    source.check_lines(data)
    found = layout.detect(data, options, of_nodes)
    words = [plain(name) for name in found.names or []]
    weight = plain(options.weight or "") if not of_nodes else ""
    numeric = (
        words.index(weight) if weight and weight in words and len(words) == found.width else None
    )
    return parse(data, found, options, numeric)


def parse(data: bytes, found: layout.Layout, options: Options, numeric: int | None) -> Table:
    """Parse the rows of a known layout. The column `numeric` is tried as floats, for speed."""
    if re.search(rb"[#%/]", data):
        data = re.sub(layout.COMMENT.encode(), b"", data, flags=re.M)
    if found.width * data.count(b"\n") > 10**7 + 20 * len(data):
        raise FileFormatError(f"its {found.width:,} columns are nearly empty, past the size limit")
    start = next(islice(re.finditer(rb"^", data, re.M), found.first - 1, None), None)
    offset = start.start() if start else len(data)

    def rows() -> Any:
        lines = io.TextIOWrapper(io.BytesIO(data[offset:]), "utf-8", newline="\n")
        return ((n + found.first - 1, row) for n, row in layout.split(lines, found.delimiter))

    def line_of(row: int) -> int:
        return int(next(islice(rows(), row, None), (found.first + row,))[0])

    likely = ".," if found.delimiter == ";" else "."
    table = Table(
        found.names, [], line_of, found.comments, options.decimal, likely, signed=options.signed
    )
    quick = numeric is not None and (options.decimal or likely) == "."
    for floats in [numeric, None] if quick else [None]:
        try:
            return replace(table, columns=_columns(data, offset, found, floats))
        except ValueError:
            continue
    return replace(table, columns=_ragged_columns(list(rows()), found.width, data))


def _columns(data: bytes, offset: int, found: layout.Layout, floats: int | None) -> list[Array]:
    stream, places = io.BytesIO(data), range(found.width)
    stream.seek(offset)
    separators = stream.readline().count(found.delimiter.encode())
    stream.seek(offset)
    if found.delimiter != layout.SPACES and separators >= found.width:
        places = range(separators + 1)  # else pandas would take the first column for an index
    frame = pd.read_csv(
        stream,
        sep=r"\s+" if found.delimiter == layout.SPACES else found.delimiter,
        header=None,
        names=places,
        dtype={k: float if k == floats else object for k in places},
        keep_default_na=False,
        na_values={} if floats is None else {floats: [""]},
        na_filter=floats is not None,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    if not isinstance(frame.index, pd.RangeIndex) or any(
        frame[k].any() for k in places[found.width :]
    ):
        raise ValueError("a row is too long")
    return [frame[k].to_numpy() for k in range(found.width)]


def _ragged_columns(rows: list[layout.Row], width: int, data: bytes) -> list[Array]:
    """The slow way, for a file that pandas refused: mend it, or say where it is wrong."""
    for line, row in rows:
        if len(row) > width:
            raise too_many_cells(line, width)
    if rows and data.count(b'"') % 2:
        raise source.refusal(rows[-1][0], "a quote is never closed; close it or remove it")
    return [objects([row[k] if k < len(row) else "" for _, row in rows]) for k in range(width)]


def too_many_cells(line: int, width: int) -> FileFormatError:
    return source.refusal(
        line,
        f"it has more than the {width} cells of the other rows; put quotes around values that "
        "hold the separator, such as decimal commas",
    )
