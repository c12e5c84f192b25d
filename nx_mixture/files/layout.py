"""How a delimited text file is laid out: its separator, comments, title and header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from .._checks import show
from ..exceptions import FileFormatError
from .cells import is_number
from .records import Options
from .source import refusal

SPACES = " "  # as a delimiter: any run of spaces and tabs
COMMENT = r"^[ \t]*(?:[#%]+(?:[ \t\-=*].*)?|// .*)$"  # "#python" and "C#" are names
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SAMPLE = 300  # lines that the layout is judged from
_TITLE = 30  # lines that may stand above a header

# Words that name an edge's ends, once "node", "id" and punctuation are taken out.
_ENDS = [
    pair.split("-")
    for pair in (
        "source-target from-to src-dst src-dest src-tgt src-trg source-destination source-dest "
        "origin-destination origin-dest sender-receiver sender-recipient ego-alter citing-cited "
        "tail-head start-end parent-child pre-post"
    ).split()
]
_IDS = ("id", "node", "nodeid", "vertex", "name", "nodename", "label")

Row = tuple[int, list[str]]  # a line number and its cells


@dataclass(frozen=True)
class Layout:
    """`names` is None without a header. The data starts at line `first`."""

    delimiter: str
    names: list[str] | None
    first: int
    width: int
    comments: str


def plain(name: str) -> str:
    """A column's name without case, padding or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def end_columns(names: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the two ends of the edges."""
    exact = [plain(name) for name in names]
    for words in (exact, [re.sub("node|vertex|ids?$|name$", "", word) for word in exact]):
        for source, target in _ENDS:
            if source in words and target in words:
                return words.index(source), words.index(target)
    return None


def id_column(names: list[str]) -> int | None:
    """The column whose name says that it holds the ids of a node table."""
    words = [plain(name) for name in names]
    return next((words.index(word) for word in _IDS if word in words), None)


def split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Each record's first line number and stripped cells, without empty ones at its end."""
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise refusal(
            number, f"a cell is past the size limit, or a quote is open ({error})"
        ) from error


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """The commonest number of cells, and the share of the rows that have it."""
    widths = Counter(len(cells) for _, cells in rows)
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    return width, widths[width] / max(len(rows), 1)


def _delimiter(samples: dict[str, list[Row]], is_header: Callable[[list[str]], bool]) -> str:
    for delimiter, rows in samples.items():
        if any(len(cells) > 1 and is_header(cells) for _, cells in rows[:_TITLE]):
            if delimiter != SPACES or len(samples) == 1 or _usual_width(rows)[0] > 1:
                return delimiter
    spaced = samples.get(SPACES, [])
    if (
        _usual_width(spaced)[0] > 2
        and all(
            is_number(cell) for _, cells in spaced for cell in cells if re.search("[,;|]", cell)
        )
        and not any("," in cell for _, cells in spaced for cell in cells[:2])
    ):
        samples = {d: rows for d, rows in samples.items() if d != ","}  # those commas are decimal
    splitting = {
        d: sum(len(cells) > 1 for _, cells in rows) / max(len(rows), 1)
        for d, rows in samples.items()
    }
    for least in (0.9, 0.5):
        for delimiter, share in splitting.items():
            if share >= least:
                return delimiter
    return next(iter(samples))


def _looks_like_header(cells: list[str], below: list[list[str]], data: bytes) -> bool:
    """Whether a row of unfamiliar words differs in kind from the rows below it."""
    if not below or len(cells) < 2:
        return False
    if not cells[0]:  # the corner of a matrix, or the unnamed index of a data frame
        return True
    if [row[0] for row in below] in (cells[1 : len(below) + 1], cells[: len(below)]) and len(
        cells
    ) > 2:
        if all(is_number(cell) for row in below for cell in row[1:] if cell) and not is_number(
            cells[0]
        ):
            return True  # a matrix whose corner is filled or left out
    if any(map(is_number, cells)):
        return False
    numeric = [
        all(is_number(row[k]) for row in below if row[k:] and row[k])
        and any(row[k:] for row in below)
        for k in range(len(cells))
    ]
    recurs = any(cell in row[:2] for cell in cells[:2] for row in below)
    if not recurs and (any(numeric[2:]) or all(numeric[:2])):
        return True
    # gene1 and gene2, or user_a and user_b, where no other id begins like that
    stem = re.fullmatch(r"(.{2,}?)[ _]?[1aA]\t\1[ _]?[2bB]", "\t".join(cells[:2]))
    return bool(
        stem
        and not recurs
        and not below[0][0].startswith(stem[1])
        and data.count(cells[0].encode()) < 3
    )


def detect(data: bytes, options: Options, of_nodes: bool = False) -> Layout:
    """Work out the layout of an edge list, a matrix or a node table from its first lines."""

    def is_header(cells: list[str]) -> bool:
        if of_nodes:
            return id_column(cells) is not None
        if options.columns:
            return {plain(name) for name in options.columns} <= set(map(plain, cells))
        return end_columns(cells) is not None

    lines, comments = _sample(data)
    candidates = [options.delimiter] if options.delimiter else _DELIMITERS
    samples = {d: [row for row in split(lines, d) if row[1]] for d in candidates}
    delimiter = _delimiter(samples, is_header)
    rows = samples[delimiter]
    usual = _usual_width(rows)[0]
    while (
        rows
        and rows[0][1][0][:1] in ("#", "%")
        and len(rows[0][1]) != usual
        and not is_header(rows[0][1])
    ):
        comments.append(lines[rows.pop(0)[0] - 1])
    if not rows:
        raise FileFormatError("it holds no rows; check that it is the right file")

    at = None
    if options.header is not False:
        familiar = [k for k, (_, cells) in enumerate(rows[:_TITLE]) if is_header(cells)]
        # A title in a file of spaces may hold the same words, but seldom the same number.
        at = next(
            (
                k
                for k in familiar
                if len(rows[k][1]) >= usual - 1
                and (delimiter != SPACES or len(rows[k][1]) <= usual + 1)
            ),
            familiar[0] if familiar else None,
        )
    if at is None:
        at = _unfamiliar_header(rows, usual, data, True if of_nodes else options.header, options)
    names = None
    if at is not None:
        if at:
            options.notes.append(f"the title above the header on line {rows[at][0]} was skipped")
        names, rows = rows[at][1], rows[at + 1 :] or [(len(lines) + 1, [])]
    elif options.header is None:
        names = _commented_header(comments, delimiter, usual, is_header)
        if names is None:
            first = show(lines[rows[0][0] - 1].strip())
            options.notes.append(f"it has no header: {first} was read as an edge (option: header)")
    width = max(len(names or []), *(len(cells) for _, cells in rows), 1 if of_nodes else 2)
    return Layout(delimiter, names, rows[0][0], width, "\n".join(comments))


def _sample(data: bytes) -> tuple[list[str], list[str]]:
    """The first lines with comments made blank, and those comments."""
    lines, comments, filled = [], [], 0
    for found in islice(re.finditer(rb".*\n?", data), 100_000):
        line = found[0].decode()
        if re.match(COMMENT, line):
            comments.append(line.strip())
            line = "\n"
        lines.append(line)
        filled += bool(line.strip())
        if filled >= _SAMPLE or (filled > 3 and found.end() > 2**20):
            break
    return lines, comments


def _unfamiliar_header(
    rows: list[Row], usual: int, data: bytes, header: bool | None, options: Options
) -> int | None:
    """The place among the rows of a header whose words say nothing, if there is one."""
    if header is False:
        return None
    widths = [len(cells) for _, cells in rows[:_TITLE]]
    at = next((k for k, w in enumerate(widths) if w >= max(usual - 1, min(usual, 2))), 0)
    if (
        widths[at] < usual
        and widths[at + 1 : at + 2] == [usual]
        and not any(map(is_number, rows[at + 1][1]))
    ):
        at += 1  # that was still the title
    if header:
        return at
    if not _looks_like_header(rows[at][1], [cells for _, cells in rows[at + 1 :]], data):
        return None
    if rows[at][1][0]:
        options.notes.append(f"line {rows[at][0]} was read as a header (option: header)")
    return at


def _commented_header(
    comments: list[str], delimiter: str, usual: int, is_header: Callable[[list[str]], bool]
) -> list[str] | None:
    """The column names in a comment, as SNAP gives them."""
    for comment in reversed(comments):
        for mark in (delimiter, SPACES):
            names = next(split([comment.lstrip("#%/ \t")], mark))[1]
            if len(names) == usual and is_header(names):
                return names
    return None
