"""Tables of cells, from delimited text, xlsx or Parquet."""

import csv
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._checks import optional
from ..exceptions import FileFormatError
from ..graphs.network import Array
from . import cells, layout, source
from .records import Options, objects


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

    def coded(self, *places: int) -> tuple[Array, list[Any]]:
        """Some columns as codes, row by row, into their distinct values without padding."""
        by_row = np.column_stack([self.columns[k] for k in places]).ravel()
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
        for column in self.columns:
            empty &= np.array(
                [v is None or v != v or not str(v).strip() for v in column[rows]], bool
            )
        return empty

    def without_blank_rows(self) -> "Table":
        return self.only(np.flatnonzero(~self.blank(np.arange(len(self.columns[0])))))

    def first_line(self, marked: Array) -> int:
        """The line of the first row that has a marked cell."""
        return self.line_of(int(marked.any(axis=1).argmax()))

    def weights(self, *places: int) -> Array:
        """Some columns as checked weights, with NaN for an empty cell."""
        if all(self.columns[k].dtype == float for k in places):
            values = np.column_stack([self.columns[k] for k in places])
            cells.checked(values.ravel(), lambda k: self.line_of(k // len(places)))
            return values
        codes, texts = self.coded(*places)

        def line_of(code: int) -> int:
            return self.first_line(codes == code)

        texts = [str(int(text) if isinstance(text, bool) else text) for text in texts]
        return np.asarray(cells.weights(texts, line_of, self.decimal, self.likely)[codes])

    def values(self, place: int) -> Array:
        """A column as attribute values, with None for an empty cell."""
        column = self.columns[place]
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
    words = [layout.plain(name) for name in found.names or []]
    weight = layout.plain(options.weight or "") if not of_nodes else ""
    numeric = words.index(weight) if weight and weight in words else None
    return parse(data, found, options.decimal, numeric)


def parse(data: bytes, found: layout.Layout, decimal: str | None, numeric: int | None) -> Table:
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
    table = Table(found.names, [], line_of, found.comments, decimal, likely)
    plain = numeric is not None and (decimal or likely) == "."
    for floats in [numeric, None] if plain else [None]:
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


def from_xlsx(data: bytes, options: Options, of_nodes: bool = False) -> Table:
    """The sheet named edges (or nodes), else the first with a table, read like text."""
    openpyxl = optional("openpyxl", "xlsx")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        source.check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    wanted = "nodes" if of_nodes else "edges"
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared ones may be wrong, or vast
    sheet = max(book.worksheets, key=lambda s: (s.title.lower() == wanted, _holds_a_table(s)))
    if len(book.worksheets) > 1 and sheet.title.lower() != wanted:
        options.notes.append(f"only the sheet {sheet.title!r} was read; or name one {wanted!r}")
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        writer.writerow(int(v) if isinstance(v, float) and v.is_integer() else v for v in row)
        source.check_unpacked(text.tell() + 8 * number, len(data))
    return from_text(text.getvalue().encode(), replace(options, delimiter="\t"), of_nodes)


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 50)
    return any(sum(cell is not None for cell in row) > 1 for row in rows)


def from_parquet(data: bytes, options: Options, of_nodes: bool = False) -> Table:
    """A Parquet table, whose values keep their types. Rows are counted as lines."""
    file = optional("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(data))
    facts = file.metadata
    stored = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
    source.check_unpacked(max(stored, facts.num_rows * facts.num_columns), len(data))
    table = file.read()
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    columns = [objects(table[name].to_pylist()) for name in names]
    return Table(names, columns, lambda row: row + 1, has_types=True)
