"""Whether numbers under a header, with no labels for their rows, are a matrix or a list of edges.

Files and DataFrames both ask here, with their names and their first cells as text.
"""

import re
from collections.abc import Collection

from ...graphs.matrices import MOST_LOOPS
from ..cells import is_number
from .ends import BLANKS, SEARCHED, TIMES, ends_of, is_numbered, named_ends, plain


def is_square(columns: list[list[str]]) -> bool:
    """Whether there are as many rows as columns. Three could well be edges, but for a diagonal."""
    width = len(columns)
    if width < 3 or len(columns[0]) != width or not all(all(map(is_number, x)) for x in columns):
        return False
    return width > 3 or all(column[k] in ("0", "0.0") for k, column in enumerate(columns))


def holds_amounts(
    names: list[str], columns: list[list[str]], taken: Collection[str]
) -> bool | None:
    """Whether it is a matrix, or None if that is unclear.

    The ends of edges are whole numbers that are like each other, and unlike the other columns.
    """
    if len(names) < 4 or named_ends(names) or is_numbered(names):
        return False
    numeric = all(is_number(cell) for column in columns for cell in set(column) - BLANKS)
    if not numeric or not columns[0] or set(taken) & set(map(plain, names)):
        return False
    ends = ends_of(names, columns, taken) or (0, 1)
    first, second = (columns[k] for k in ends)
    ids, loops = {*first, *second}, sum(a == b for a, b in zip(first, second, strict=True))
    if loops > MOST_LOOPS * len(first) or not all(re.fullmatch(r"-?\d+(\.0)?", x) for x in ids):
        return True
    others = [set(column) for k, column in enumerate(columns) if k not in ends]
    alike = sum(_are_alike(ids, values) for values in others)
    # An edge list may well show one of these signs, and seldom two.
    signs = [
        loops > 0,
        2 * alike > len(others),
        len(names) > SEARCHED,
        names == [str(k) for k in range(len(names))],  # as pandas numbers those of an array
    ]
    if sum(signs) >= 2:
        return True
    timed = not TIMES.isdisjoint(map(plain, names))
    return False if timed or _are_alike(set(first), set(second)) else None


def _are_alike(some: set[str], others: set[str]) -> bool:
    return 2 * len(some & others) > len(some | others)
