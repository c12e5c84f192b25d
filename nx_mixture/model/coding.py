"""Node attributes as evidence: their values as codes, and what each code says of the groups."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from .._checks import show
from ..graphs.network import is_missing
from ..runtime.arrays import Array

_MOST_BINS = 12  # for an amount; finer ones say no more, and each is learned from fewer nodes
_PER_BIN = 5  # over the root of the number of nodes
_ID_LIKE = 0.9  # of the nodes with a value of their own
_FEW_NODES = 10  # among which distinct values prove nothing


@dataclass(frozen=True)
class Coding:
    """How one attribute is read. Code 0 is a missing value.

    Code k stands for ``values[k - 1]``, or if `binned` for the amounts up to it.
    """

    name: Any
    values: tuple[Any, ...]
    binned: bool

    def codes(self, column: Sequence[Any]) -> Array:
        """The code of each value, or -1 for one that the fit never saw."""
        if self.binned:
            amounts = np.array([v if isinstance(v, Real) else np.nan for v in column], float)
            codes = 1 + np.searchsorted(self.values[:-1], amounts)
            return np.where(np.isnan(amounts), 0, codes)
        index = {value: k for k, value in enumerate(self.values, 1)}
        known = {value: 0 if is_missing(value) else index.get(value, -1) for value in set(column)}
        return np.fromiter(map(known.__getitem__, column), int, len(column))


def merged_odds(odds: Array, pi: Array, into: Array) -> Array:
    """An attribute's (codes, groups) log odds, with group r as part of group ``into[r]``."""
    shares = (pi + 1e-12) / np.bincount(into, pi + 1e-12)[into]
    return np.asarray(np.log((np.exp(odds) * shares) @ np.eye(into.max() + 1)[into]))


def plain(column: Sequence[Any]) -> list[Any]:
    """The values as numbers, text or None, which can be counted and saved."""

    def one(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        return None if is_missing(value) else value if type(value) in simple else str(value)

    simple = {str, int, float, bool}
    return list(column) if set(map(type, column)) <= {int, bool} else list(map(one, column))


def is_id_like(column: Sequence[Any]) -> bool:
    """Whether nearly every node has a value of its own."""
    present = [value for value in column if value is not None]
    return len(present) > _FEW_NODES and len(set(present)) > _ID_LIKE * len(present)


def coding_for(name: Hashable, column: Sequence[Any]) -> Coding:
    """Decide how to read the `plain` values of an attribute."""
    present = [value for value in column if value is not None]
    values, n = tuple(dict.fromkeys(present)), len(present)
    if not n:
        raise ValueError(f"no node has a value of {show(name)}; leave it out of attributes")
    numeric = all(type(value) in (int, float) for value in values)
    whole = numeric and all(value % 1 == 0 for value in values)
    serial = not numeric or (whole and max(values) - min(values) < 2 * n)
    if serial and is_id_like(present):
        raise ValueError(
            f"the attribute {show(name)} has {len(values):,} values on {n:,} nodes, like an id, "
            "so it cannot say who is alike; if it names the nodes, make it the table's index, and "
            "else leave it out of attributes"
        )
    bins = int(np.clip(np.sqrt(n / _PER_BIN), 2, _MOST_BINS))
    # Whole numbers that each occur often may be codes, and lose little as categories if not.
    if numeric and len(values) > (max(n / _PER_BIN, bins) if whole else bins):
        tops = np.quantile(present, np.arange(1, bins + 1) / bins, method="lower")
        return Coding(name, tuple(np.unique(tops).astype(float).tolist()), True)
    return Coding(name, values, False)
