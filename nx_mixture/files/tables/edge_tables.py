"""A table as a list of edges."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._checks import listing, show
from ...exceptions import FileFormatError
from ..cells import is_number
from ..portable import unused
from ..records import Options, Records, objects
from ..source import refusal
from . import doubts
from . import ends as rule
from .ends import plain
from .matrices import is_matrix, is_square, matrix_records
from .shapes import holds_amounts
from .tables import Table

_ARROWS = {"->": True, "-->": True, "=>": True, "\u2192": True, "--": False, "<->": False}
_SIDES = ("left", "right")  # as KONECT calls them
# Whether a row is an arc, by the column's name. Gephi translates the values of its Type.
_DIRECTIONS = {
    "type": dict.fromkeys(["directed", "orienté", "dirigido", "dirigida", "gerichtet"], True)
    | dict.fromkeys(["undirected", "nonorienté", "nodirigido", "nodirigida", "ungerichtet"], False),
    "directed": {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False},
}
_DECLARED = re.compile(r"^%[ \t]*+(sym|asym|bip)\b|^#[ \t]*+(un)?directed\b", re.I | re.M)


def to_records(table: Table, options: Options) -> Records:
    """Read a table as an edge list, unless it is a labelled matrix."""
    names = table.names
    if len(table.columns) < 2:
        raise FileFormatError("it has one column; an edge list needs a source and a target")
    if names and len(table.columns) == len(names) + 1 and _has_row_names(table):
        table = replace(table, names=(names := ["", *names]))
    if names and (matrix := _as_matrix(table, names, options)) is not None:
        return matrix_records(matrix, options)
    table.check_width()
    if names is None and not (options.columns or _DECLARED.search(table.comments)):
        _check_rows(table, options)
    ends, directed = _ends(table, options)
    table, codes, nodes = _edges(table, ends, options)
    records = Records(nodes, codes[:, 0].copy(), codes[:, 1].copy(), directed=directed)
    _read_comments(table.comments, records, options)
    used = (*ends, 1) if directed is not None else ends
    _read_attributes(
        table,
        [k for k in range(len(table.columns)) if k not in used],
        max(ends) + 1,
        records,
        options,
    )
    pair = [names[k] for k in ends] if names and max(ends) < len(names) else []
    doubts.note_zeros(records, options)
    if "bipartite" in records.node_columns:
        return records
    if options.two_mode:
        records.part_sides(pair if len(set(pair) - {""}) == 2 else _SIDES, options)
        records.directed = False if records.directed is None else records.directed
    else:
        doubts.note_ids(pair, records, options)
    return records


def _as_matrix(table: Table, names: list[str], options: Options) -> Table | None:
    """The table with labels for its rows, if it is a matrix."""
    if options.columns or options.times or rule.familiar_ends(names):
        return None
    if not table.has_types:
        if is_matrix(table):
            return table
        if is_square(table):
            options.notes.append("it is square, so it was read as a matrix (option: columns)")
            return table
    if not (names[0] and holds_amounts(names, table.sample(), _taken(options))):
        return None
    options.notes.append("its cells look like amounts, and not like ends (option: columns)")
    filled = table.without_blank_rows()
    rows = objects([f"row {k + 1}" for k in range(len(filled.columns[0]))])
    return replace(filled, names=["", *names], columns=[rows, *filled.columns])


def _ends(table: Table, options: Options) -> tuple[tuple[int, int], bool | None]:
    """The columns of the ends, and the direction if an arrow stands between them."""
    names, width = table.names, len(table.columns)
    if options.columns is not None:
        source, target = (_position(names, wanted, width) for wanted in options.columns)
        if source == target:
            raise FileFormatError(f"columns={show(options.columns)} is one column twice; name two")
        return (source, target), None
    familiar = names and rule.familiar_ends(names)
    if names and not familiar and rule.is_numbered(names):
        raise FileFormatError(
            f"the columns {listing(names[1:], 3)} may list each row's neighbours; read it as an "
            "adjacency list, or name the two ends (option: format 'adjlist', or columns)"
        )
    if names is None and (width == 2 or _DECLARED.search(table.comments)):
        return (0, 1), None
    sample = table.sample()
    marks = set(sample[1])
    if not familiar and len(marks) == 1 and width > 2 and (arrow := marks.pop()) in _ARROWS:
        return (0, 2), _ARROWS[arrow]
    found = rule.ends_of(names, sample, _taken(options), set(map(plain, options.times)))
    if found is None:
        rows = ([names] if names else []) + [
            list(row) for row in zip(*(x[:3] for x in sample), strict=True)
        ]
        shown = " / ".join(" ".join(map(str, row))[:100] for row in rows)
        raise FileFormatError(
            f"it is unclear which columns hold the ends, as no source and target stand out in "
            f"{shown!r}; give their names, or their positions from 0 (option: columns)"
        )
    if found != (familiar if names else (0, 1)):
        used = " and ".join(show(names[k]) if names else f"column {k}" for k in found)
        options.notes.append(f"the edges' ends were taken from {used} (option: columns)")
    return found, None


def _taken(options: Options) -> set[str]:
    """The names of the columns that have another job than to be an end."""
    return {plain(name) for name in ("weight", options.weight, options.edge_type) if name}


def _position(names: list[str] | None, wanted: str | int, width: int) -> int:
    if isinstance(wanted, str) and not (
        wanted.isascii() and wanted.isdigit() and wanted not in (names or ())
    ):
        return _place(names, wanted)
    if not 0 <= int(wanted) < width:
        raise FileFormatError(f"it has no column {wanted}; its positions run from 0 to {width - 1}")
    return int(wanted)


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
    first, *rest = table.sample()
    if len(first) < 2 or len(set(first)) < len(first) or not all(rest[-1]):
        return False
    if first[:20] == [str(k + 1) for k in range(len(first[:20]))] or is_matrix(
        replace(table, names=["", *(table.names or [])]), named=True
    ):
        return True
    # The rows of a subset keep their numbers. A stray decimal comma shifts the cells as well.
    alike = not any(is_number(x[0]) for x in rest[:2]) or bool(set(rest[0]) & set(rest[1]))
    return all(map(str.isdigit, first)) and alike


def _check_rows(table: Table, options: Options) -> None:
    """Refuse rows without a header that would read as an edge list only by mistake."""
    if options.header is not None or len(table.columns) < 3:
        return
    if is_square(table):
        raise FileFormatError(
            "it may be a matrix without labels or an edge list without a header; say which "
            "(option: format 'matrix', or header)"
        )
    lengths = np.sum([column[:1000].astype(bool) for column in table.columns], axis=0)
    rows = np.flatnonzero(lengths)
    if (odd := rows[lengths[rows] != lengths[rows[0]]]).size:
        first, second, third = table.sample()[:3]
        more = set(third) - {""}
        once = len(set(first)) == len(first) and (len(first) > 4 or not all(map(is_number, more)))
        if len(table.columns) > 3 or (once and more & {*first, *second}):
            raise refusal(
                table.line_of(int(odd[0])),
                "its number of cells differs from the first row's; give one edge per line, under a "
                "header, or read it as an adjacency list (option: format 'adjlist')",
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
    if table.names and all(table.names[k] in ids and not is_number(table.names[k]) for k in ends):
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
    snap = re.search(r"^#[ \t]*+(un)?directed\b", comments, re.I | re.M)
    if konect or snap:
        records.directed = konect[1] == "asym" if konect else bool(snap and not snap[1])
    if konect and konect[1] == "bip":  # the two columns number two different sets of nodes
        records.part_sides(_SIDES, options, rename=True)


def _read_attributes(
    table: Table, places: list[int], after: int, records: Records, options: Options
) -> None:
    """The weights, Gephi's column of directions, and any other columns."""
    names, weight = table.names, None
    if names is None:
        names = [f"column_{k + 1}" for k in range(len(table.columns))]
        if (
            options.weight == "weight"
            and after in places
            and names[after] not in options.times
            and any(map(is_number, table.coded(after)[1]))
        ):
            weight = after
            if not re.match(r"%\s*\w+ \w*weighted|%\s*\w+ positive", table.comments):
                options.notes.append(
                    f"its {'third' if after == 2 else 'next'} column was read as weights "
                    "(option: weight)"
                )
    if options.weight and (options.weight != "weight" or "weight" in map(plain, names)):
        weight = _place(names, options.weight)
    if weight is not None:
        if names.count(names[weight]) > 1:
            raise FileFormatError(f"two columns are named {show(names[weight])}; rename one")
        table, coded = table.without_codes([weight], options.na_values)
        records.weights = np.where(coded[:, 0], 0, table.weights(weight)[:, 0])
        ends = zip(records.sources[coded[:, 0]], records.targets[coded[:, 0]], strict=True)
        records.unobserved = [(records.nodes[i], records.nodes[j]) for i, j in ends]
        if gaps := int(np.isnan(records.weights).sum()):
            options.notes.append(f"{gaps:,} edges have no weight, and count 1")
    for k in places:
        if k == weight or k >= len(names) or not names[k] or plain(names[k]) == "weight":
            continue
        if is_arc := _DIRECTIONS.get(plain(names[k])):
            codes, kinds = table.coded(k)
            kinds = [plain(str(kind)) for kind in kinds]
            if kinds and set(kinds) <= set(is_arc):
                records.directed = np.array([is_arc[kind] for kind in kinds])[codes[:, 0]]
                if set(kinds) <= {"directed", "undirected"}:
                    continue
        records.edge_columns[unused(names[k], records.edge_columns)] = table.values(k)
