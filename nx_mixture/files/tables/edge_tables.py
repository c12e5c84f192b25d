"""A table as a list of edges, or of nominations."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from ..._checks import counted, listing, show
from ...exceptions import FileFormatError
from ...runtime.arrays import Array
from ..cells import GAPS, are_times, as_code, is_number
from ..ids import one_spelling
from ..portable import unused
from ..records import RELATION, Options, Records, objects
from ..source import refusal
from .names import are_arcs, numbered, plain
from .tables import Table

ARROWS = {"->": True, "-->": True, "=>": True, "\u2192": True, "--": False, "<->": False}
DECLARED = re.compile(r"^%[ \t]*+(sym|asym|bip)\b|^#[ \t]*+(un)?directed\b", re.I | re.M)
# Whether a row is an arc, by the column's name. Gephi translates the values of its Type.
_DIRECTIONS = {
    "type": dict.fromkeys(["directed", "orienté", "dirigido", "dirigida", "gerichtet"], True)
    | dict.fromkeys(["undirected", "nonorienté", "nodirigido", "nodirigida", "ungerichtet"], False),
    "directed": {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False},
}
_FILLERS = {*GAPS, "None", "none", "n/a", "-", "."}
_RISING = 20  # distinct numbers in rising order, which may well be times


def edge_records(table: Table, columns: tuple[int, ...], options: Options) -> Records:
    """The edges from the first of some columns to each of the others."""
    table, codes, ids = _filled_rows(table, columns, options)
    names = table.names or [f"column_{k + 1}" for k in range(len(table.columns))]
    others = [k for k, name in enumerate(names) if k not in columns and name]
    # The cell of `targets` from which each edge comes, as one may hold several names, or none.
    cells, targets, ids = _split_lists(codes[:, 0], codes[:, 1:].ravel(), ids)
    is_survey = len(columns) > 2 or len(cells) > len(codes)
    if not is_survey and "" in ids:
        _refuse_gaps(table, np.flatnonzero(targets == ids.index("")), "target")
    has_weights = any(plain(names[k]) == "weight" for k in others) or (not table.names and others)
    is_named = ~_nobody(codes[:, 0], targets, ids, bool(has_weights), options)[targets]
    cells, targets = cells[is_named], targets[is_named]
    rows, questions = np.divmod(cells, len(columns) - 1)

    used = np.bincount(np.r_[codes[:, 0], targets], minlength=len(ids)) > 0
    number = np.cumsum(used) - 1
    nodes = [node for node, is_used in zip(ids, used.tolist(), strict=True) if is_used]
    records = Records(nodes, number[codes[rows, 0]], number[targets])
    if is_survey or are_arcs(names[columns[0]], names[columns[1]]):
        records.directed = True
    between = columns[0] + 1
    if columns[1:] == (between + 1,) and between in others and len(codes):
        arrow = str(table.columns[between][0]).strip()
        if arrow in ARROWS:
            records.directed = ARROWS[arrow]
            others.remove(between)
    if len(columns) > 2 and table.names and not set(columns[1:]) <= set(numbered(names)):
        records.edge_columns[RELATION] = objects([names[k] for k in columns[1:]])[questions]
    if is_survey and len(np.unique(codes[:, 0])) == len(codes):
        others = _read_traits(table, names, others, number[codes[:, 0]], records, options)
    if is_survey or not is_named.all():
        table = table.only(rows)
    _read_attributes(table, names, others, max(columns) + 1, records, options)
    _read_comments(table.comments, records, options)
    return records


def position(table: Table, wanted: str | int) -> int:
    """The column with a name, or a number. A frame's index has none."""
    names, first = table.names, int(table.labels is not None)
    if isinstance(wanted, str) and not (
        re.fullmatch("[0-9]+", wanted) and wanted not in (names or ())
    ):
        return _place(names, wanted)
    if not 0 <= int(wanted) < (width := len(table.columns) - first):
        raise FileFormatError(f"it has no column {wanted}; its positions run from 0 to {width - 1}")
    return first + int(wanted)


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


def _filled_rows(
    table: Table, columns: tuple[int, ...], options: Options
) -> tuple[Table, Array, list[Any]]:
    """The rows that are neither blank nor the header again, their ends as numbers, and the ids."""
    codes, ids = table.coded(*columns)
    skip = np.zeros(len(codes), bool)
    if "" in ids:
        rows = np.flatnonzero(codes[:, 0] == ids.index(""))
        _refuse_gaps(table, rows[~table.blank(rows)], "source")
        skip[rows] = True
    names = table.names
    if names and all(names[k] in ids and not is_number(names[k]) for k in columns):
        again = (codes == [ids.index(names[k]) for k in columns]).all(axis=1)
        if again.any():
            options.notes.append(f"the header recurs {again.sum():,} times, and was skipped there")
            skip |= again
    for code, node in enumerate(ids if not table.has_types else []):
        if "\n" in node:
            line = table.first_line(codes == code)
            raise refusal(line, f"the id {show(node)} runs over lines; check its quotes")
    if not names and any(node[:1] in ("#", "%") for node in ids):
        options.notes.append("ids that start with # or % were read as names, not comments")
    if skip.any():
        table, codes = table.only(np.flatnonzero(~skip)), codes[~skip]
    return table, *one_spelling(codes, ids, options.notes)


def _refuse_gaps(table: Table, rows: Array, end: str) -> None:
    if len(rows):
        cause = f"the edge has no {end}; add one, or remove the line"
        raise refusal(table.line_of(int(rows[0])), cause)


def _split_lists(sources: Array, targets: Array, ids: list[Any]) -> tuple[Array, Array, list[Any]]:
    """Each target's cell, the targets, and the ids, once cells such as "Jon;Kai" are split.

    A cell is a list if its parts stand elsewhere too. Only a source shows that for a comma.
    """
    for mark in ";|,":
        lists = {k: x.split(mark) for k, x in enumerate(ids) if isinstance(x, str) and mark in x}
        if not lists or np.isin(sources, list(lists)).any():
            continue
        lists = {k: [x.strip() for x in parts if x.strip()] for k, parts in lists.items()}
        index = {node: k for k, node in enumerate(ids)}
        parts = Counter(part for own in lists.values() for part in own)
        known = {ids[k] for k in np.unique(sources)} if mark == "," else index
        recurring = [x for x in parts if x in known or (mark != "," and parts[x] > 1)]
        if 2 * sum(parts[x] for x in recurring) > parts.total() and len(recurring) > 1:
            found = [
                (cell, index.setdefault(name, len(index)))
                for cell, target in enumerate(targets.tolist())
                for name in lists.get(target, [ids[target]])
            ]
            cells, targets = np.array(found).T
            return cells, targets, list(index)
    return np.arange(len(targets)), targets, ids


def _nobody(
    sources: Array, targets: Array, ids: list[Any], has_weights: bool, options: Options
) -> Array:
    """Marks the blank, and fillers that are never a source. One with a weight may be Namibia."""
    marked = np.zeros(len(ids), bool)
    words = _FILLERS if options.na_values is None else options.na_values
    for k, node in enumerate(ids):
        if node == "":
            marked[k] = True
        elif (as_code(node) if options.na_values else node) in words and k not in sources:
            count = int((targets == k).sum())
            marked[k] = count > (has_weights and options.na_values is None)
            if marked[k]:
                options.notes.append(
                    f"{show(node)} stands for no target in {counted(count, 'cell')}; if it is a "
                    "node, give the codes that do (option: na_values=[])"
                )
    return marked


def _read_comments(comments: str, records: Records, options: Options) -> None:
    """Take the direction from a SNAP or KONECT header."""
    konect = re.match(r"%\s*(sym|asym|bip)\b", comments)
    snap = re.search(r"^#[ \t]*+(un)?directed\b", comments, re.I | re.M)
    if konect or snap:
        records.directed = konect[1] == "asym" if konect else bool(snap and not snap[1])
    if konect and konect[1] == "bip":  # the two columns number two different sets of nodes
        records.part_sides(None, options, rename=True)


def _read_traits(
    table: Table,
    names: list[str],
    places: list[int],
    who: Array,
    records: Records,
    options: Options,
) -> list[int]:
    """Give the respondents their attributes, and return the columns that are the edges'."""
    jobs = {plain(x) for x in (options.weight, options.edge_type, *options.times) if x}
    for k in places:
        if plain(names[k]) not in jobs:
            column = np.full(len(records.nodes), None)
            column[who] = table.values(k)
            records.node_columns[unused(names[k], records.node_columns)] = column.tolist()
    return [k for k in places if plain(names[k]) in jobs]


def _read_attributes(
    table: Table,
    names: list[str],
    places: list[int],
    after: int,
    records: Records,
    options: Options,
) -> None:
    """The weights, Gephi's column of directions, and any other columns."""
    weight = None
    if options.weight and (options.weight != "weight" or "weight" in map(plain, names)):
        weight = _place(names, options.weight)
    elif options.weight and not table.names and after in places:
        weight = _unnamed_weights(table, after, options)
    if weight is not None:
        if names.count(names[weight]) > 1:
            raise FileFormatError(f"two columns are named {show(names[weight])}; rename one")
        _read_weights(table, weight, records, options)
    for k in places:
        if k == weight or (plain(names[k]) == "weight" and not options.weight):
            continue
        if is_arc := _DIRECTIONS.get(plain(names[k])):
            codes, kinds = table.coded(k)
            kinds = [plain(str(kind)) for kind in kinds]
            if kinds and set(kinds) <= set(is_arc):
                records.directed = np.array([is_arc[kind] for kind in kinds])[codes[:, 0]]
                if set(kinds) <= {"directed", "undirected"}:
                    continue
        records.edge_columns[unused(names[k], ["weight", *records.edge_columns])] = table.values(k)
    if options.weight and weight is None:
        _take_ties(records, options)


def _unnamed_weights(table: Table, place: int, options: Options) -> int | None:
    """Without a header, numbers after the ends are weights, unless they are times."""
    name, (codes, texts) = f"column_{place + 1}", table.coded(place)
    if name in options.times or not any(map(is_number, texts)):
        return None
    if re.match(r"%\s*\w+ \w*weighted|%\s*\w+ positive", table.comments):
        return place
    if are_times(texts):
        options.notes.append(f"{name} holds times, and not weights (option: weight={name!r})")
        return None
    in_order = (
        len(texts) > _RISING and all(map(str.isdigit, texts)) and (np.diff(codes[:, 0]) >= 0).all()
    )
    if in_order and texts == sorted(texts, key=int):
        raise FileFormatError(
            f"the numbers after the ends rise, so they may be times (option: weight=None), or "
            f"weights (option: weight={name!r})"
        )
    options.notes.append("the column after the ends was read as weights (option: weight)")
    return place


def _read_weights(table: Table, place: int, records: Records, options: Options) -> None:
    """A code for a missing answer marks an unobserved pair, and a blank an edge like any other."""
    table, coded = table.without_codes([place], options.na_values or ())
    weights = np.where(coded[:, 0], 0, table.weights(place)[:, 0])
    ends = zip(records.sources[coded[:, 0]], records.targets[coded[:, 0]], strict=True)
    records.unobserved = [(records.nodes[i], records.nodes[j]) for i, j in ends]
    if (blank := np.isnan(weights)).any():
        weights[blank] = usual = np.median(weights[weights > 0]) if (weights > 0).any() else 1
        gaps = counted(int(blank.sum()), "edge")
        options.notes.append(f"{gaps} without a weight got the median, {usual:g}")
    records.weights = weights


def _take_ties(records: Records, options: Options) -> None:
    """If every pair has a row, the column with zeros says which of them are linked."""
    n, m = len(records.nodes), len(records.sources)
    sides = (np.count_nonzero(np.bincount(end)) for end in (records.sources, records.targets))
    pairs = min(n * (n - 1) // 2, math.prod(sides))
    if n < 3 or m < pairs or len(np.unique(records.sources * n + records.targets)) < pairs:
        return
    ties = [
        name
        for name, column in records.edge_columns.items()
        if all(type(x) in (int, float, bool) and x >= 0 for x in column)
        and 1 < (column == 0).sum() < m
        and name not in (options.edge_type, *options.times)
    ]
    if len(ties) > 1:
        offers = ", or ".join(f"(option: weight={name!r})" for name in ties[:4])
        raise FileFormatError(f"it lists every pair; name the column that says which link {offers}")
    if ties:
        records.weights = records.edge_columns.pop(ties[0]).astype(float)
        records.keep(records.weights > 0)
        options.notes.append(f"it lists every pair, so 0 under {show(ties[0])} is no edge")
