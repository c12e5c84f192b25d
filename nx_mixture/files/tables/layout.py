"""How a delimited text file is laid out: its separator, comments, title and header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from ..._checks import show
from ...exceptions import FileFormatError
from ..cells import is_number, matrix_entry
from ..records import Options
from ..source import refusal
from .names import familiar_ends, named_ends, plain

SPACES = " "  # as a delimiter: any run of spaces and tabs
COMMENT = r"^[ \t]*+(?:[#%]++(?:[ \t\-=*].*+)?|// .*+)$"  # "#python" and "C#" are names
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SAMPLE = 300  # lines that the layout is judged from
_TITLE = 30  # lines that may stand above a header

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


def id_columns(names: list[str]) -> list[int]:
    """The columns whose names say that they hold the ids of a node table, the likeliest first."""
    words = [plain(name) for name in names]
    return [words.index(word) for word in _IDS if word in words]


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


def _usual_width(rows: list[Row]) -> int:
    """The commonest number of cells."""
    widths = Counter(len(cells) for _, cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _delimiter(samples: dict[str, list[Row]], is_header: Callable[[list[str]], bool]) -> str:
    """The first candidate that gives a familiar header, or else splits most of the rows."""
    shares = {
        d: sum(len(row) > 1 for _, row in rows) / (len(rows) or 1) for d, rows in samples.items()
    }
    for delimiter, rows in samples.items():
        familiar = any(len(cells) > 1 and is_header(cells) for _, cells in rows[:_TITLE])
        if familiar and (delimiter != SPACES or shares[SPACES] >= max(shares.values())):
            return delimiter
    spaced = [cells for _, cells in samples.get(SPACES, [])]
    with_comma = [(k, cell) for cells in spaced for k, cell in enumerate(cells) if "," in cell]
    if with_comma and all(k > 1 and is_number(cell) for k, cell in with_comma):
        del shares[","]  # those commas are decimal
    splitting = (d for least in (0.9, 0.5) for d, share in shares.items() if share >= least)
    return next(splitting, next(iter(samples)))


def _looks_like_header(cells: list[str], below: list[list[str]], data: bytes) -> bool:
    """Whether a row of unfamiliar words differs in kind from the rows below it."""
    if not below or len(cells) < 2:
        return False
    if not cells[0]:  # the corner of a matrix, or the unnamed index of a data frame
        return len(cells) > 2
    columns = [[row[k] for row in below if row[k:] and row[k]] for k in range(len(cells))]
    amounts = [{matrix_entry(cell, True) for cell in column} - {""} for column in columns]
    numeric = [bool(column) and all(map(is_number, column)) for column in amounts]
    labels_rows = len(set(columns[0]) & set(cells)) == len(below) > 1
    if labels_rows and len(cells) > 2 and all(numeric[1:]) and not is_number(cells[0]):
        return True  # a matrix whose corner is filled, or left out
    if cells == [str(k) for k in range(len(cells))]:  # the names that pandas gives by default
        # Over numbers it could be the edge from 0 to 1, unless that comes again and no other does.
        pairs = Counter(tuple(row[:2]) for row in below)
        return (
            len(cells) > 4 or not any(numeric[:2]) or (pairs["0", "1"] == 1 == max(pairs.values()))
        )
    if _are_years(cells[2:]):  # a column for each
        cells = cells[:2] + ["year"] * len(cells[2:])
    if any(map(is_number, cells)) or {*cells[:2]} & {*columns[0], *columns[1]}:
        return False
    # gene1 and gene2, or user_a and user_b, where no id begins like that
    ends = named_ends(cells)
    letters = zip(*(cells[k].lstrip("#%") for k in ends or ()), strict=False)
    stem = "".join(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], letters))
    paired = (
        ends and len(stem) > 1 and not any(x.startswith(stem) for k in ends for x in columns[k])
    )
    paired = paired and data.count(cells[0].encode()) < 3
    if any(numeric[2:]) or all(numeric[:2]) or paired or "weight" in map(plain, cells):
        return True
    if any(re.search(r"\d", cell) for cell in cells) or not _is_alone(cells[:2], data):
        return False
    # Words that never recur would be an edge apart from all others.
    apart = [_is_alone(row[:2], data) for row in below[:_TITLE]]
    coded = any(len(x) > 2 and all(re.search(r"\d", cell) for cell in x) for x in columns[:2])
    if any(apart) and not all(apart) and not coded:
        raise FileFormatError(
            f"{show(' '.join(cells))} may be a header (option: header=True), or an edge (option: "
            "header=False)"
        )
    return coded or not any(apart)


def _is_alone(cells: list[str], data: bytes) -> bool:
    """Whether each of some cells stands only once in the file."""
    for cell in cells:
        word, edge = re.escape(cell.encode()), rb'[^\n\t,;|" ]'
        found = re.finditer(rb"%s(?<!%s%s)(?!%s)" % (word, edge, word, edge), data)
        if len(list(islice(found, 2))) > 1:
            return False
    return True


def _are_years(cells: list[str]) -> bool:
    """Whether there are three or more, that rise."""
    years = all(re.fullmatch(r"(1[89]|20)\d\d", cell) for cell in cells)
    return years and len(cells) > 2 and cells == sorted(set(cells))


def detect(data: bytes, options: Options, of_nodes: bool = False) -> Layout:
    """Work out the layout of an edge list, a matrix or a node table from its first lines."""

    def is_header(cells: list[str]) -> bool:
        if of_nodes:
            return bool(id_columns(cells))
        names = {plain(name) for name in options.columns or () if isinstance(name, str)}
        if names and not all(map(str.isdigit, names)):
            return names <= set(map(plain, cells))
        return familiar_ends(cells) is not None

    lines, comments = _sample(data)
    candidates = [options.delimiter] if options.delimiter else _DELIMITERS
    samples = _samples(lines, candidates)
    delimiter = _delimiter(samples, is_header)
    rows = samples[delimiter]
    usual = _usual_width(rows)
    for line, cells in list(rows):  # "#made by hand" is a comment if it is no edge
        remark = cells[0][:1] in ("#", "%") and len(cells) != usual and not is_header(cells)
        if not (remark or re.fullmatch(r"sep=.\n", lines[line - 1])):  # the latter is Excel's
            break
        comments.append(lines[line - 1])
        del rows[0]
    if not rows:
        raise FileFormatError("it holds no rows; check that it is the right file")

    at = names = None
    if options.header is not False:
        # A title may hold the same words as a header, but seldom the same number of them.
        familiar = [k for k, (_, cells) in enumerate(rows[:_TITLE]) if is_header(cells)]
        at = min(familiar, key=lambda k: abs(len(rows[k][1]) - usual) > 1, default=None)
        if at is None and of_nodes and not options.header:
            names = _commented_header(comments[-1:], delimiter, usual, None)
        if at is None and names is None:
            at = _unfamiliar_header(rows, usual, data, of_nodes or options.header, options.notes)
    if at is not None:
        if at:
            options.notes.append(f"the title above the header on line {rows[at][0]} was skipped")
        names, rows = rows[at][1], rows[at + 1 :] or [(len(lines) + 1, [])]
        names[0] = names[0].lstrip("#%") or names[0]
    elif options.header is None and names is None:
        names = _commented_header(comments, delimiter, usual, is_header)
        if names is None:
            first = show(lines[rows[0][0] - 1].strip())
            options.notes.append(f"it has no header: {first} was read as an edge (option: header)")
    width = max(len(names or []), *(len(cells) for _, cells in rows), 1 if of_nodes else 2)
    return Layout(delimiter, names, rows[0][0], width, "\n".join(comments))


def _samples(lines: list[str], delimiters: Iterable[str]) -> dict[str, list[Row]]:
    """The rows under each delimiter. Under a wrong one, a wide row is a cell past the limit."""
    samples, errors = {}, []
    for delimiter in delimiters:
        try:
            samples[delimiter] = [row for row in split(lines, delimiter) if row[1]]
        except FileFormatError as error:
            errors.append(error)
    if errors and not any(len(row) > 1 for rows in samples.values() for _, row in rows):
        raise errors[0]
    return samples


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
    rows: list[Row], usual: int, data: bytes, certain: bool | None, notes: list[str]
) -> int | None:
    """The place among the rows of a header whose words say nothing, if there is one."""
    # A title is narrower than the table, and a header holds no numbers.
    at = next((k for k, (_, cells) in enumerate(rows[:_TITLE]) if len(cells) >= usual), 0)
    if at and len(rows[at - 1][1]) > 1 and any(map(is_number, rows[at][1][1:])) and rows[at][1][0]:
        at -= 1  # a header without its first cell
    if certain:
        return at
    if not _looks_like_header(rows[at][1], [cells for _, cells in rows[at + 1 :]], data):
        return None
    if rows[at][1][0]:
        notes.append(f"line {rows[at][0]} was read as a header (option: header)")
    return at


def _commented_header(
    comments: list[str], delimiter: str, usual: int, is_header: Callable[[list[str]], bool] | None
) -> list[str] | None:
    """The column names in a comment, as SNAP gives them. Without `is_header`, any will do."""
    for comment in reversed(comments):
        for mark in (delimiter, SPACES) if is_header else (delimiter,):
            names = next(split([comment.lstrip("#%/ \t")], mark))[1]
            if len(names) == usual and (not is_header or is_header(names) or named_ends(names)):
                return names
    return None
