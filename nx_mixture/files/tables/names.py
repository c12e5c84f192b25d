"""Which two columns of a table hold the ends of the edges.

They are a pair that is named as a pair, or that draws on the same ids. Where two readings are
plausible there is no answer, and the caller refuses.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable
from itertools import combinations, pairwise

import numpy as np

from ...runtime.arrays import Array
from ..cells import is_number

# Words that name an edge's ends, once "node", "id" and punctuation are taken out.
_ENDS = re.findall(
    r"(\w+)-(\w+)",
    "source-target from-to src-dst src-dest src-tgt src-trg source-destination source-dest "
    "origin-destination origin-dest sender-receiver sender-recipient ego-alter citing-cited "
    "tail-head start-end parent-child pre-post subject-object",
)
_LETTERS = [("i", "j"), ("u", "v")]  # too like ids to show that a row is a header
TIMES = {
    "t",
    "time",
    "timestamp",
    "date",
    "datetime",
    "year",
    "day",
    "id",
    "edgeid",
    "index",
    "row",
}
SAMPLED = 60_000  # cells, from which the meaning of the columns is judged
_STARTS = ("start", "from")  # which may also begin a span of time
BLANKS = {"", "NA", "nan", "NaT", "None", "<NA>"}
_DATE = r"\d{4}-\d\d|\d\d?[/:.]\d\d?[/:.]\d\d"
SEARCHED = 8  # columns, among which the ends are looked for
_SHARED = 0.2  # of all their ids, that two columns must have in common to count as one set
_CLOSE = 0.6  # of the best pair's share, above which another pair is as plausible
_FEW_ROWS, _FEW_IDS = 5, 12  # below which any column looks sorted, and ids look like ratings

Pair = tuple[int, int]


def plain(name: str) -> str:
    """A column's name without case, padding or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _among(names: list[str], pairs: list[tuple[str, str]]) -> Pair | None:
    exact = [plain(name) for name in names]
    for words in (exact, [re.sub("node|vertex|ids?$|name$", "", word) for word in exact]):
        for source, target in pairs:
            if source in words and target in words:
                return words.index(source), words.index(target)
    return None


def familiar_ends(names: list[str]) -> Pair | None:
    """Columns with names such as source and target."""
    return _among(names, _ENDS)


def ends_of(
    names: list[str] | None,
    columns: list[list[str]],
    taken: Collection[str],
    times: Collection[str] = (),
) -> Pair | None:
    """The ends, from the names and first cells. Columns named in `taken` or `times` are none."""
    if names is None:
        timeless = [k for k in range(len(columns)) if f"column{k + 1}" not in times]
    else:
        timeless = [k for k, name in enumerate(names) if plain(name) not in times]
    if len(timeless) < len(names or columns):
        return _without(names, columns, taken, timeless)
    if not (familiar := names and familiar_ends(names)):
        return None if names and is_numbered(names) else _find_ends(names, columns, taken)
    if names and plain(names[familiar[0]]) in _STARTS and _is_span(*(columns[k] for k in familiar)):
        rest = [k for k in range(len(names)) if k not in familiar]
        found = _without(names, columns, taken, rest)
        if found and not _is_count(columns[found[0]]):
            dated = all(re.search(r"\b[12]\d{3}\b", cell) for cell in columns[familiar[0]] if cell)
            if _share(*(columns[k] for k in found)) >= _SHARED or (dated and found < familiar):
                return found
    return familiar


def _without(
    names: list[str] | None, columns: list[list[str]], taken: Collection[str], kept: list[int]
) -> Pair | None:
    """The ends among some of the columns."""
    found = ends_of(names and [names[k] for k in kept], [columns[k] for k in kept], taken)
    return found and (kept[found[0]], kept[found[1]])


def _is_span(starts: list[str], ends: list[str]) -> bool:
    """Whether two columns are dates, or numbers of which the second is never less."""
    pairs = [(a, b) for a, b in zip(starts, ends, strict=True) if b not in BLANKS]
    if all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell) for pair in pairs for cell in pair):
        return all(float(a) <= float(b) for a, b in pairs)
    return all(re.match(_DATE, cell) for pair in pairs for cell in pair)


def named_ends(names: list[str]) -> Pair | None:
    """Those, or the first two whose names differ only in 1 and 2, or A and B."""
    stems: dict[str, dict[str, int]] = defaultdict(dict)
    for k, name in enumerate(names):
        word = re.sub("(?<=[12ab])(id|name)$", "", plain(name))
        stems[word[:-1]].setdefault(word[-1:], k)
    twins = (
        (marks[a], marks[b])
        for stem, marks in stems.items()
        for a, b in ("12", "ab")
        if marks.keys() == {a, b} and (stem or a == "a")
    )
    return familiar_ends(names) or _among(names, _LETTERS) or next(twins, None)


def are_two_kinds(pair: list[str], ids: list[Hashable], sources: Array, targets: Array) -> bool:
    """Whether columns with unrelated names, such as reader and book, share mere numbers."""
    if named_ends(pair) or any(len(plain(name)) < 2 or is_number(name) for name in pair):
        return False
    return all(str(node).isdigit() for node in ids) and bool(np.isin(sources, targets).any())


def is_numbered(names: list[str]) -> bool:
    """Whether a column of ids is followed by friend1, friend2, friend3 or the like."""
    stem = plain(names[1]).removesuffix("1") if len(names) > 3 else ""
    numbered = [plain(name) == f"{stem}{k}" for k, name in enumerate(names)]
    return len(stem) > 1 and all(numbered[1:]) and not numbered[0]


def _find_ends(
    names: list[str] | None, columns: list[list[str]], taken: Collection[str]
) -> Pair | None:
    """The ends of a table that has no familiar names for them."""
    words = [plain(name) for name in names or []]
    free = [k for k in range(len(words) or len(columns)) if not (words and words[k] in taken)]
    if (
        free[:2] != [0, 1]
        and len(free) == 2
        and words[0]
        and not _share(*(columns[k] for k in free))
    ):
        return None  # a weight stands where an end should
    if words and not words[0] and len(free) > 2:  # a data frame's index
        free = free[1:]
    if len(free) <= 2:
        return (free[0], free[1]) if len(free) == 2 else None
    first, ids = (free[0], free[1]), {k: set(columns[k]) - {""} for k in free[:SEARCHED]}
    if len(columns[0]) >= _FEW_ROWS and len(ids[first[0]]) == len(ids[first[1]]) == 1:
        return named_ends(names) if names else None  # the first two would be one edge
    shares = {pair: _share(*(columns[k] for k in pair)) for pair in combinations(ids, 2)}
    counting = _is_count(columns[first[0]])
    timed = bool(words and words[first[0]] in TIMES) or _is_sorted(columns[first[0]])
    if named := names and named_ends(names):
        # year1 and year2 may follow the real ends.
        return (
            None if min(named) > first[1] and shares[first] >= _SHARED and not counting else named
        )

    def numeric(k: int) -> bool:
        return all(map(is_number, ids[k]))

    # Small numbers are shared by chance, so they are rivals only behind a time or a row number.
    rivals = [
        pair
        for pair, share in shares.items()
        if pair != first
        and share >= max(_SHARED, shares[first] / 2 if counting else 2 * shares[first])
        and (
            not numeric(pair[1])
            or (timed and pair[0] != first[0])
            or (pair[0] == first[0] and not numeric(first[1]))
        )
    ]
    rivals = [
        pair
        for pair in rivals
        if not any(_describes(columns, pair, ends) for ends in (first, *rivals) if ends < pair)
        and not (pair[0] == first[0] and _follows_from(columns[pair[1]], columns[first[1]]))
    ]
    rivals = [
        pair for pair in rivals if shares[pair] > _CLOSE * max(map(shares.__getitem__, rivals))
    ]
    if not rivals:
        # Two modes share no ids, so nothing would show a row number or a relation among them.
        second, third = free[1:3]
        apart = not shares[first] and not numeric(second) and not numeric(third)
        doubt = (
            counting
            or (timed and words and words[first[0]] in TIMES)
            or len(ids[second]) < len(ids[third]) / 2
        )
        return None if apart and doubt else first
    if len(rivals) > 1 or shares[first] >= _SHARED:
        return None
    (a, b), seen = rivals[0], len(ids[rivals[0][0]] | ids[rivals[0][1]])
    return (a, b) if a == first[0] or (timed and (seen >= _FEW_IDS or not numeric(a))) else None


def _share(a: list[str], b: list[str]) -> float:
    """The share of two columns' ids that both have; 0 if the rows would be mostly loops."""
    if 2 * sum(x == y for x, y in zip(a, b, strict=True)) > len(a):
        return 0.0
    return len(set(a) & set(b) - {""}) / max(len({*a, *b} - {""}), 1)


def _describes(columns: list[list[str]], pair: Pair, ends: Pair) -> bool:
    """Whether a pair of columns only gives a fact about each of the ends, such as its class."""
    facts = {
        fact
        for k, end in zip(pair, ends, strict=True)
        for fact in zip(columns[end], columns[k], strict=True)
    }
    return not set(pair) & set(ends) and len(facts) == len(dict(facts)) < 2 * len(columns[0])


def _follows_from(facts: list[str], ids: list[str]) -> bool:
    """Whether a column gives one fact about each of the ids that recur, such as an event's host."""
    return len(ids) > len(set(zip(ids, facts, strict=True))) == len(set(ids)) > 1


def _is_count(cells: list[str]) -> bool:
    whole = len(cells) >= _FEW_ROWS and all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells)
    return whole and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _is_sorted(cells: list[str]) -> bool:
    """Whether a column is dates, or numbers that rise."""
    if all(re.match(r"\d{4}-\d\d-\d\d|\d\d?[/:.]\d\d?[/:.]\d\d", cell) for cell in cells):
        return True
    if not all(re.fullmatch(r"[0-9]{1,18}(\.[0-9]+)?", cell) for cell in cells):
        return False
    return len(set(cells)) > 2 and all(float(a) <= float(b) for a, b in pairwise(cells))
