"""Facts about nodes that may tell their group: a class of degree, and the user's attributes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import xlogy

from ...runtime.arrays import Array

# Between one class of degree and the next. With in- and out-degrees the classes are pairs, and
# wider, so that each still holds enough nodes to learn from.
_DEGREE_RATIO = {1: 1.5, 2: 2.0}


@dataclass(frozen=True)
class Traits:
    """Each node's value of each trait. Values are numbered across all traits.

    Attributes
    ----------
    values : (n, traits) array
    owner, frequency : (values,) arrays
        The trait that a value belongs to, and the share of its mode's nodes that have it.
    weights : (traits,) array
        Below 1 for traits that repeat each other, so that what they share counts once.
    codes : list of arrays
        For each trait, the caller's code of each of its values.
    """

    values: Array
    owner: Array
    frequency: Array
    weights: Array
    codes: list[Array]

    @classmethod
    def of(cls, columns: Sequence[Array], first: int) -> "Traits":
        """From a column of whole numbers for each trait; the first `first` nodes are one mode."""
        n = len(columns[0])
        second = np.arange(n) >= first
        values, frequency, codes = [], [], list[Array]()
        for column in columns:
            key = 2 * column + second
            times = np.bincount(key)
            used = times.nonzero()[0]
            values.append((np.cumsum(times > 0) - 1)[key])
            frequency.append(times[used] / np.where(used % 2, n - first, first))
            codes.append(used)
        widths = [len(used) for used in codes]
        numbered = np.stack(values, axis=1) + np.cumsum([0, *widths[:-1]])
        owner = np.repeat(np.arange(len(columns)), widths)
        weights = _weights([column[:first] for column in values])
        return cls(numbered.astype(np.int32), owner, np.concatenate(frequency), weights, codes)

    @cached_property
    def spans(self) -> list[slice]:
        """The values of each trait."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, self.codes)]))]


def degree_classes(degrees: Array) -> tuple[Array, Array]:
    """A code per node for its one or two degrees, and the logarithms that the codes stand for."""
    logs = np.ceil(np.log1p(degrees) / np.log(_DEGREE_RATIO[len(degrees)])).astype(np.int64)
    return logs[0] * (logs.max() + 1) + logs[-1], logs


def _weights(columns: list[Array]) -> Array:
    """One over the number of traits that say the same, counting a partial overlap in part."""

    def entropy(column: Array) -> tuple[float, int]:
        times = np.unique(column, return_counts=True)[1]
        return -xlogy(times, times / len(column)).sum(), len(times)

    overlap = np.eye(len(columns))
    alone = [entropy(column) for column in columns] if len(columns) > 1 else []
    for a, (h_a, k_a) in enumerate(alone):
        for b, (h_b, k_b) in enumerate(alone[:a]):
            both, k = entropy(columns[a] * (columns[b].max() + 1) + columns[b])
            chance = max(k - k_a - k_b + 1, 0)  # twice Miller and Madow's bias, to be safe
            shared = max(h_a + h_b - both - chance, 0)
            overlap[a, b] = overlap[b, a] = shared / max(h_a, h_b, 1e-9)
    return np.asarray(1 / overlap.sum(1))
