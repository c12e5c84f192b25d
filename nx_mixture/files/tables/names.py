"""What the names of a table's columns say."""

import re
from collections import Counter, defaultdict

Pair = tuple[int, int]


def _pairs(text: str) -> list[tuple[str, str]]:
    return re.findall(r"(\w+)-(\w+)", text)


# Words that name an edge's ends, once "node", "id" and punctuation are taken out.
_ARCS = _pairs(
    "sender-receiver sender-recipient origin-destination origin-dest citing-cited tail-head "
    "caller-callee follower-followee follower-followed parent-child pre-post"
)
_EDGES = _pairs(
    "source-target from-to src-dst src-dest src-tgt src-trg source-destination source-dest "
    "ego-alter start-end subject-object"
)
_LETTERS = _pairs("i-j u-v")  # too like ids to show that a row is a header
TIMES = {"t", "time", "timestamp", "date", "datetime", "year", "month", "day"}
ROW_NUMBERS = {"id", "edgeid", "index", "row", "no"}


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


def are_arcs(source: str, target: str) -> bool:
    """Whether two names give the edges a direction, as sender and recipient do."""
    return _among([source, target], _ARCS) is not None


def familiar_ends(names: list[str]) -> Pair | None:
    """Columns with names such as source and target."""
    return _among(names, _EDGES + _ARCS)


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


def numbered(names: list[str]) -> list[int]:
    """The columns with names such as friend1 and friend2."""
    stems = [re.sub(r"\d+$", "", plain(name)) for name in names]
    counted = [k for k, name in enumerate(names) if "" != stems[k] != plain(name)]
    lengths = Counter(stems[k] for k in counted)
    return [k for k in counted if lengths[stems[k]] > 1]
