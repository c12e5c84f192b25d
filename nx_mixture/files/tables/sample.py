"""What the first cells of a table's columns look like."""

import re
from collections import Counter
from functools import cached_property
from itertools import pairwise

from ..cells import GAPS, MARKS, is_number
from ..ids import spelling
from ..records import Options
from .names import ROW_NUMBERS, plain
from .tables import Table

SHARED = 0.2  # of all their values, that two columns of numbers with one set of ids have in common
FEW_ROWS = 5  # below which any column looks sorted or constant
_FEW_IDS = 12  # below which ids look like ratings
_RECURRING = 0.75  # distinct values for each row, up to which a column can show what goes with them
_TELLING = 3  # loops by chance, whose absence shows that two columns are ends
_DATE = re.compile(r"\d{4}-\d\d|\d\d?[/:.]\d\d?[/:.]\d\d")


class Sample:
    """The first rows as text, with "" for a missing value. Columns go by their positions."""

    def __init__(self, table: Table, options: Options) -> None:
        self.has_header = table.names is not None
        self.names = table.names or [f"column_{k + 1}" for k in range(len(table.columns))]
        self.cells = []
        gaps = {*GAPS, ".", *(options.na_values or ())}
        for column in table.sample()[: len(self.names)]:
            ids = {text: spelling(text) for text in set(column)}
            self.cells.append(["" if ids[text] in gaps else ids[text] for text in column])
        self.values = [set(column) - {""} for column in self.cells]
        self.n_rows = len(self.cells[0])
        self.text = [k for k, column in enumerate(self.cells) if _is_text(column)]

    @cached_property
    def labels(self) -> list[int]:
        """The columns that a matrix would have beside its amounts."""
        first = next((k for k, name in enumerate(self.names) if name), 0)
        leads = not self.text or self.text[0] == first + 1
        numbers_rows = (
            self.has_header and leads and (self.is_row_number(first) or self._is_code(first))
        )
        is_blank = self.n_rows > 0 and not self.values[0] and not self.is_measure(1)
        return sorted({*range(first + (numbers_rows or is_blank)), *self.text})

    @cached_property
    def amounts(self) -> list[int]:
        """All the other columns."""
        return [k for k in range(len(self.names)) if k not in self.labels]

    def is_distinct(self, k: int) -> bool:
        return len(self.values[k]) == self.n_rows

    def is_whole(self, k: int) -> bool:
        return all(re.fullmatch(r"-?[0-9]{1,30}", value) for value in self.values[k])

    def is_measure(self, k: int) -> bool:
        """Whether it has fractions or many gaps, as ids have not."""
        has_gaps = self.cells[k].count("") > 1 + self.n_rows // 20
        return has_gaps or any(is_number(x) and not x.isdigit() for x in self.values[k])

    def is_dates(self, k: int) -> bool:
        return bool(self.values[k]) and all(map(_DATE.match, self.values[k]))

    def is_row_number(self, k: int) -> bool:
        """Whether its values are distinct, and it rises, or is named as an id or by the header."""
        if not self.is_distinct(k):
            return False
        if plain(self.names[k]) in ROW_NUMBERS or self.values[k] == set(self.names[k + 1 :]):
            return True
        is_long = self.n_rows >= FEW_ROWS and self.is_whole(k)
        return is_long and all(int(a) < int(b) for a, b in pairwise(self.cells[k]))

    def _is_code(self, k: int) -> bool:
        """Whether it alone has distinct numbers, none of which another column has."""
        others = range(k + 1, len(self.names))
        is_apart = not any(self.is_distinct(j) or self.share(j, k) for j in others)
        return self.n_rows >= FEW_ROWS and self.is_distinct(k) and self.is_whole(k) and is_apart

    def follows_from(self, fact: int, k: int) -> bool:
        """Whether a column gives one fact about each id that recurs in another."""
        ids = len(set(self.cells[k]))
        pairs = set(zip(self.cells[k], self.cells[fact], strict=True))
        return 1 < ids == len(pairs) <= _RECURRING * self.n_rows

    def loops(self, a: int, b: int) -> int:
        """The rows in which two columns have the same value."""
        return sum(x == y != "" for x, y in zip(self.cells[a], self.cells[b], strict=True))

    def loops_by_chance(self, a: int, b: int) -> float:
        first, second = Counter(self.cells[a]), Counter(self.cells[b])
        return sum(first[value] * second[value] for value in self.values[a]) / self.n_rows

    def share(self, a: int, b: int) -> float:
        """The share of two columns' values that both have."""
        return len(self.values[a] & self.values[b]) / max(len(self.values[a] | self.values[b]), 1)

    def share_ids(self, a: int, b: int) -> bool:
        """Whether two columns draw on one set of ids. Names, unlike numbers, seldom coincide."""
        if 2 * self.loops(a, b) > self.n_rows:
            return False
        are_names = a in self.text and b in self.text
        return self.share(a, b) >= SHARED or (
            are_names and len(self.values[a] & self.values[b]) > 1
        )

    def resemble_the_rest(self, a: int, b: int) -> bool:
        """Whether most other columns of numbers have the values of these two."""
        own = self.values[a] | self.values[b]
        others = [self.values[k] for k in self.amounts if k not in (a, b)]
        alike = sum(2 * len(own & values) > len(values) and len(values) > 0 for values in others)
        return len(others) > 1 and 2 * alike > len(others)

    def stand_out_as_ends(self, a: int, b: int) -> bool:
        """Whether two columns of numbers share many ids, and yet avoid being equal in a row."""
        ids = self.values[a] | self.values[b]
        if len(ids) < _FEW_IDS or not self.share_ids(a, b) or not self.is_whole(a):
            return False
        chance = self.loops_by_chance(a, b)
        if chance >= _TELLING:
            return self.loops(a, b) <= chance / 5
        return not self.loops(a, b) and "1" in ids and not self.resemble_the_rest(a, b)


def _is_text(cells: list[str]) -> bool:
    """Whether most cells are words. A stray one among numbers is a fault, to be named later."""
    counts = Counter(filter(None, cells))
    words = sum(n for cell, n in counts.items() if not (is_number(cell) or cell.lower() in MARKS))
    return 2 * words >= max(counts.total(), 1)
