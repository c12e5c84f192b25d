"""The rule for tables: take the one reading that a table supports, or refuse. See docs/files.md."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

from ..._checks import listing, show
from ..._sentences import TWO_MODES, say
from ...exceptions import FileFormatError
from ..cells import are_times, is_number
from ..records import Options, Records
from . import matrices
from .edge_tables import ARROWS, DECLARED, edge_records, position
from .names import TIMES, Pair, familiar_ends, named_ends, numbered, plain
from .sample import FEW_ROWS, SHARED, Sample
from .tables import Table

_SEARCHED = 8  # columns, among which the ends are looked for
_OFFERED = 4  # readings that a refusal names


class Reading(NamedTuple):
    """A matrix has no `columns`. The first of them links to each of the others."""

    columns: tuple[int, ...] = ()
    two_mode: bool = False


MATRIX = Reading()


def to_records(table: Table, options: Options) -> Records:
    """The nodes and edges of a table."""
    table, reading = chosen(table, options)
    if reading == MATRIX:
        return matrices.matrix_of(table, options).to_records(options)
    records = edge_records(table, reading.columns, options)
    ends = [table.names[k] if table.names else f"column {k}" for k in reading.columns]
    if not options.columns and not familiar_ends(ends) and (table.names or len(table.columns) > 3):
        options.notes.append(f"the edges' ends were taken from {listing(ends)} (option: columns)")
    if options.two_mode and "bipartite" not in records.node_columns:
        records.part_sides(ends[:2] if table.names and all(ends) else None, options)
    return records


def as_matrix(table: Table, options: Options) -> Records:
    return to_records(table, replace(options, is_matrix=True))


def chosen(table: Table, options: Options) -> tuple[Table, Reading]:
    """The table with a name for each column, and its reading."""
    if len(table.columns) < 2:
        raise FileFormatError("it has one column; an edge list needs a source and a target")
    if table.names and len(table.columns) == len(table.names) + 1 and _has_row_names(table):
        table = replace(table, names=["", *table.names])
    table.check_width()
    if options.is_matrix:
        return table, MATRIX
    if options.columns:
        columns = tuple(position(table, wanted) for wanted in options.columns)
        if len(set(columns)) < len(columns):
            raise FileFormatError(f"columns={show(options.columns)} has one twice; name two")
        return table, Reading(columns)
    if not table.names and (len(table.columns) == 2 or DECLARED.search(table.comments)):
        return table, Reading((0, 1))
    sample = Sample(table, options)
    readings = _supported(table, sample, options)
    if len(readings) != 1:
        raise _unclear(table, sample, readings)
    return table, readings[0]


def _has_row_names(table: Table) -> bool:
    """R leaves the column of row names out of the header. A decimal comma shifts cells too."""
    first, *rest = table.sample()
    if len(set(first)) < max(len(first), 2) or not all(rest[-1]):
        return False
    if not all(map(str.isdigit, first)):
        return all(is_number(x) or x == "NA" for column in rest for x in column[:FEW_ROWS])
    counts = first == [str(k + 1) for k in range(len(first))]
    return counts or not is_number(rest[0][0]) or bool(set(rest[0]) & set(rest[1]))


def _supported(table: Table, s: Sample, options: Options) -> list[Reading]:
    """Every reading that passes its test. Some tables say what they are, and so have one."""
    if matrices.is_plainly_square(table, s):
        return [MATRIX]
    for k in range(1, min(len(s.names) - 1, 3)):  # an index may come before the first end
        if len(s.values[k]) == 1 and s.cells[k][0] in ARROWS:
            return [Reading((k - 1, k + 1))]
    if not s.has_header and any("" in column for column in s.cells[2:]) and _lists_neighbours(s):
        raise FileFormatError(
            "its rows differ in length; give one edge per line, under a header, or read it as an "
            "adjacency list (option: format='adjlist')"
        )
    jobs = {plain(x) for x in ("weight", options.weight, options.edge_type, *options.times) if x}
    free = [k for k, name in enumerate(s.names) if name and plain(name) not in jobs]
    if ends := _familiar(s, free):
        return [Reading(ends)]
    if (nominations := _nominations(s, free)) and not _could_be_numbers(s, nominations):
        return [Reading(nominations)]

    pairs = _pairs(s, free)
    is_matrix = _holds_amounts(s, free, pairs)
    if is_matrix:
        pairs = [pair for pair in pairs if _could_be_ids(s, pair)]
    readings = [MATRIX] * is_matrix + [Reading(nominations)] * bool(nominations)
    for pair in pairs:
        readings.append(Reading(pair))
        if not options.two_mode and _number_two_kinds(s, pair, options):
            readings.append(Reading(pair, two_mode=True))
    return readings


def _lists_neighbours(s: Sample) -> bool:
    """Whether the rows of a table without a header are each a node and all its neighbours."""
    ends, more = s.values[0] | s.values[1], set().union(*s.values[2:])
    is_tiny = s.n_rows < FEW_ROWS and len(s.names) == 3 and not s.text
    return s.is_distinct(0) and bool(more & ends) and not is_tiny


def _named(s: Sample, among: list[int], familiar: bool) -> Pair | None:
    found = (familiar_ends if familiar else named_ends)([s.names[k] for k in among])
    return found and (among[found[0]], among[found[1]])


def _familiar(s: Sample, free: list[int]) -> Pair | None:
    """Source and target, or the like. But start and end may be a span of time beside the ends."""
    ends = _named(s, free, familiar=True)
    if not ends or plain(s.names[ends[0]]) not in ("start", "from"):
        return ends
    spans = [(a, b) for a, b in zip(*(s.cells[k] for k in ends), strict=True) if a and b]
    is_dated = all(s.is_dates(k) or are_times(s.values[k]) for k in ends)
    if not (is_dated or all(_is_before(*span) for span in spans)):
        return ends
    others = _pairs(s, [k for k in free if k not in ends])
    if len(others) == 1 and (s.share_ids(*others[0]) or (is_dated and others[0] < ends)):
        return others[0]
    return ends


def _is_before(a: str, b: str) -> bool:
    return all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", x) for x in (a, b)) and float(a) <= float(b)


def _nominations(s: Sample, free: list[int]) -> tuple[int, ...]:
    """A column of respondents, each once, and those that name them, if there are such."""
    series = sorted(set(numbered(s.names)) & set(free), key=lambda k: (len(s.names[k]), s.names[k]))
    for who in [
        k for k in free[:_SEARCHED] if s.has_header and s.is_distinct(k) and k not in series
    ]:
        later = [k for k in free if k > who or k in series]
        naming = [k for k in later if 2 * len(s.values[k] & s.values[who]) > len(s.values[k])]
        some_name_them = set(series) & set(naming)
        if some_name_them or (len(series) > 2 and _name_outsiders(s, who, series)):
            naming = series
        elif who not in s.text:  # an age would pass for a pupil's number
            continue
        named = set().union(*(s.values[k] for k in naming))
        if len(naming) > 1 and (who in s.text or 2 * len(named) > s.n_rows):
            return (who, *naming)
        for k in later:
            lists = [re.split(r"\s*[;|,]\s*", cell) for cell in s.values[k] - s.values[who]]
            if 2 * sum(len(s.values[who].intersection(x)) > 1 for x in lists) > len(lists):
                return who, k
    return ()


def _name_outsiders(s: Sample, who: int, series: list[int]) -> bool:
    """Whether columns such as friend1 to friend3 hold names, or ever fewer ids."""
    gaps = [s.cells[k].count("") for k in series]
    thin_out = gaps == sorted(gaps) and gaps[0] < gaps[-1] and who not in s.text
    return who < series[0] and (series[0] in s.text or thin_out)


def _could_be_numbers(s: Sample, nominations: tuple[int, ...]) -> bool:
    """Whether they might as well be counts in numbered rows, or an edge's number and its ends."""
    if nominations[0] in s.text:
        return False
    rows = zip(*(s.cells[k] for k in nominations), strict=True)
    repeats = any(len(set(row) - {""}) < len(row) - row.count("") for row in rows)
    return repeats or len(nominations) == 3 or any("0" in s.values[k] for k in nominations[1:])


def _pairs(s: Sample, free: list[int]) -> list[Pair]:
    """The pairs of columns that could be the ends of an edge list."""
    ids = _possible_ends(s, free)
    if len(ids) < 2:
        return []
    first = ids[0], ids[1]
    text = [k for k in ids if k in s.text]
    shared = [pair for pair in combinations(text, 2) if s.share_ids(*pair)]
    twins = _named(s, ids, familiar=False)
    if twins and (twins[0] in text or min(twins) <= ids[1]):
        return [pair for pair in shared if max(pair) < min(twins)] + [twins]
    if shared or s.stand_out_as_ends(*first):
        return [first] * (first[0] not in text and s.share_ids(*first)) + shared
    if any(plain(name) == "weight" for name in s.names[: ids[1]]) and not s.share_ids(*first):
        return []  # a weight stands where an end should
    is_numbered = len(ids) > 2 and s.is_row_number(ids[0])
    if is_numbered and s.share(*first) < max(SHARED, s.share(ids[1], ids[2])):
        is_clear = s.share_ids(ids[1], ids[2]) or ids[2] in text
        return [first] * (not is_clear) + _pairs(s, ids[1:])
    # Two modes share no ids, so any two columns will do, up to the numbers that close each row.
    last = ids[1] if s.share_ids(*first) else max(ids[1:2] + text)
    pairs = list(combinations([k for k in ids if k <= last], 2))
    for a, b in pairwise(ids[1:]):
        is_next = a == ids[1] and s.share(a, b) >= 2 * s.share(*first)
        if s.share_ids(a, b) and (is_next or _count(s, (a, b)) > 2 * _count(s, first)):
            pairs.append((a, b))
    return pairs


def _count(s: Sample, columns: Collection[int]) -> int:
    return len(set().union(*(s.values[k] for k in columns)))


def _possible_ends(s: Sample, free: list[int]) -> list[int]:
    """The columns, less the times, the constants, the measures, and the facts about an end."""
    timeless = [k for k in free if plain(s.names[k]) not in TIMES and not s.is_dates(k)]
    ids = timeless if len(timeless) > 1 else free
    varied = [
        k
        for k in ids
        if (len(s.values[k]) > 1 or s.n_rows < FEW_ROWS)
        and 2 * s.cells[k].count("") < s.n_rows
        and (k in s.text or s.is_whole(k))
    ]
    if len(varied) > 1:
        a, b = varied[:2]
        if [a, b] == ids[:2] or s.share_ids(a, b) or {a, b} <= set(s.text):
            ids = varied
    ids = ids[:_SEARCHED]
    facts = [k for k in ids[2:] if any(s.follows_from(k, end) for end in ids if end < k)]
    return [k for k in ids if k not in facts]


def _holds_amounts(s: Sample, free: list[int], pairs: list[Pair]) -> bool:
    """Whether it could be a matrix: columns of numbers that are no weights, times or ends."""
    is_labelled = any(map(s.is_distinct, s.text))
    if not set(s.amounts) <= set(free):
        return False
    for k in s.amounts:
        is_stamps = are_times(s.values[k]) and len(max(s.values[k])) > 4
        is_time = plain(s.names[k]) in TIMES and not is_labelled and len(s.amounts) <= _SEARCHED
        if is_time or is_stamps:
            return False
    if s.text:
        if any(s.share_ids(*pair) for pair in combinations(s.text[:_SEARCHED], 2)):
            return False
        if not is_labelled and any(map(s.is_dates, s.text)):
            return False
        if len(s.amounts) > 2:
            return is_labelled or len(s.text) == 1
        return len(s.amounts) == 2 and is_labelled and len(s.text) == 1 and s.has_header
    if len(s.amounts) < 3 or any(s.stand_out_as_ends(*pair) for pair in pairs):
        return False
    if len(pairs) == 1 and pairs[0] == _named(s, free, familiar=False):
        return not _could_be_ids(s, pairs[0])
    no_loops = s.n_rows == 3 and all(s.cells[k][i] == "0" for i, k in enumerate(s.amounts[:3]))
    is_wide = len(free) > 3
    return is_wide or no_loops or not any(_could_be_ids(s, pair) for pair in pairs)


def _could_be_ids(s: Sample, pair: Pair) -> bool:
    """Whether two columns of what could be a matrix could also be the ends of edges."""
    if s.stand_out_as_ends(*pair):
        return True
    if any(map(s.is_distinct, s.text)):  # each row's label would have a single edge
        return len(s.amounts) == 2 and pair[0] in s.text
    if any(k not in s.text and s.is_measure(k) for k in pair):
        return False
    if any(s.names[k] and s.is_distinct(k) for k in s.labels):  # numbered rows
        return "0" not in s.values[pair[1]] and pair[0] in s.labels
    if pair[0] in s.text:
        return True
    is_telling = s.loops(*pair) > 0 or len(s.amounts) > _SEARCHED
    return _count(s, pair) > 2 and not (is_telling and s.resemble_the_rest(*pair))


def _number_two_kinds(s: Sample, pair: Pair, options: Options) -> bool:
    """Whether columns such as reader and book share numbers, which then meet in some rows."""
    names = [s.names[k] for k in pair]
    unrelated = not named_ends(names) and all(len(x) > 1 and not is_number(x) for x in names)
    if not (s.has_header and unrelated and all(map(s.is_whole, pair)) and s.share(*pair)):
        return False
    if s.stand_out_as_ends(*pair):
        return False
    if not s.loops(*pair):
        doubt = f"the numbers under {listing(names)} were read as the same nodes (option: "
        options.notes.append(say(doubt, TWO_MODES, ")"))
    return s.loops(*pair) > 0


def _unclear(table: Table, s: Sample, readings: list[Reading]) -> FileFormatError:
    """The refusal, with the first rows and the option for each reading."""
    rows = [table.names] * s.has_header + list(zip(*(x[:3] for x in table.sample()), strict=True))
    shown = " / ".join(" ".join(row or ()).strip()[:100] for row in rows)
    offers = []
    for reading in sorted(readings, key=lambda x: (x != MATRIX, -_count(s, x.columns)))[:_OFFERED]:
        columns = [s.names[k] if s.has_header else k for k in reading.columns]
        if reading == MATRIX:
            offers.append("a matrix (option: format='matrix')")
        elif reading.two_mode:
            offers.append(f"edges between two kinds (option: columns={columns}, two_mode=True)")
        else:
            kind = "edges" if len(columns) == 2 else "nominations"
            offers.append(f"{kind} (option: columns={columns})")
    if not offers:
        offers = ["edges, though no source and target stand out (option: columns)"]
    return FileFormatError(f"it is unclear how to read {shown!r}; it may be {', or '.join(offers)}")
