"""Excel's workbooks."""

import csv
import io
import re
import zipfile
from dataclasses import replace
from itertools import islice
from typing import Any

from ..._checks import listing, optional
from ...exceptions import FileFormatError
from .. import source
from ..records import Options
from ..tables.names import plain
from ..tables.tables import Table, from_text

_MOST_ROWS = 2**20


def table(data: bytes, options: Options, of_nodes: bool = False) -> Table:
    """The sheet named edges (or nodes), else the first with a table, read like text."""
    sheets, wanted = _sheets(data), "nodes" if of_nodes else "edges"
    sheet = max(sheets, key=lambda s: (_role(s) == wanted, not _role(s), _holds_a_table(s)))
    unread = [s.title for s in sheets if s is not sheet and not _role(s) and _holds_a_table(s)]
    if unread or (len(sheets) > 1 and sheet.title.lower() != wanted):
        rest = f", and not {listing(unread)}" * bool(unread)
        options.notes.append(f"the {wanted} were read from the sheet {sheet.title!r}{rest}")
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _MOST_ROWS:
            raise FileFormatError(
                f"it has a row past Excel's limit of {_MOST_ROWS:,}; save the sheet as CSV"
            )
        cells += len(row)
        source.check_unpacked(text.tell() + cells, len(data))
        writer.writerow(
            int(v) if isinstance(v, float) and v.is_integer() else v for v in _trim(row)
        )
    return from_text(text.getvalue().encode(), replace(options, delimiter="\t"), of_nodes)


def has_nodes(data: bytes) -> bool:
    """Whether it has a sheet of nodes beside that of the edges."""
    sheets = _sheets(data)
    return len(sheets) > 1 and any(_role(s) == "nodes" and _holds_a_table(s) for s in sheets)


def _sheets(data: bytes) -> list[Any]:
    openpyxl = optional("openpyxl", "xlsx")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        source.check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared ones may be wrong, or vast
    return list(book.worksheets)


def _role(sheet: Any) -> str | None:
    """What a sheet's title says that it holds."""
    if re.match("node|vert|attribute", plain(sheet.title)):
        return "nodes"
    return "edges" if re.match("edge|link|ties|arcs", plain(sheet.title)) else None


def _trim(row: Any) -> Any:
    """A row without the empty cells at its end, of which formatting may leave thousands."""
    left, end = len(row) - row.count(None), 0
    while left:
        left -= row[end] is not None
        end += 1
    return row[:end]


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 50)
    return any(len(row) - row.count(None) > 1 for row in rows)
