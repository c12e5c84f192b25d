"""Facts about nodes that may tell their group: a class of degree, and the user's attributes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array

# Between one class of degree and the next. With in- and out-degrees the classes are pairs, and
# wider, so that each still holds enough nodes to learn from.
_DEGREE_RATIO = {1: 1.5, 2: 2.0}
_NARROW, _AT_ONCE = 8, 2**22  # values per attribute; and cells of a dense table in memory
_SIGNIFICANT = 4  # standard deviations of χ², so that few of many unrelated pairs pass


@dataclass(frozen=True)
class Attributes:
    """Each node's value of each attribute. Values are numbered across all attributes.

    Attributes
    ----------
    values : (n, attributes) array
    owner, frequency : (values,) arrays
        The attribute that a value belongs to, and the share of its set's nodes that have it.
    weights : (attributes,) array
        Below 1 for attributes that repeat each other, so that what they share counts once.
    codes, sets : lists of arrays
        For each attribute, the caller's code of each of its values, and the node set that has it.
    """

    values: Array
    owner: Array
    frequency: Array
    weights: Array
    codes: list[Array]
    sets: list[Array]

    @classmethod
    def of(
        cls, columns: Sequence[Array], set_of: Array, degree_corrected: bool = True
    ) -> "Attributes":
        """From a column of whole numbers for each attribute. Each set has its own values.

        The first is the class of degree. Unless degrees are given, the links say all of that.
        """
        set_sizes = np.bincount(set_of)
        values, frequency, codes, sets = [], [], list[Array](), []
        for column in columns:
            key = len(set_sizes) * column + set_of
            times = np.bincount(key)
            code, node_set = np.divmod(np.flatnonzero(times), len(set_sizes))
            values.append((np.cumsum(times > 0) - 1)[key])
            frequency.append(times[times > 0] / set_sizes[node_set])
            codes.append(code)
            sets.append(node_set)
        widths = [len(code) for code in codes]
        numbered = (np.stack(values, axis=1) + np.cumsum([0, *widths[:-1]])).astype(np.int32)
        owner = np.repeat(np.arange(len(columns)), widths)
        weights, first = np.zeros(len(columns)), int(not degree_corrected)
        weights[first:] = _weights(np.stack(values, axis=1)[set_of == 0, first:])
        return cls(numbered, owner, np.concatenate(frequency), weights, codes, sets)

    @cached_property
    def spans(self) -> list[slice]:
        """The values of each attribute."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, self.codes)]))]


def degree_classes(degrees: Array) -> Array:
    """A code per node for its one or two degrees."""
    logs = np.ceil(np.log1p(degrees) / np.log(_DEGREE_RATIO[len(degrees)])).astype(np.int64)
    return np.asarray(logs[0] * (logs.max() + 1) + logs[-1])


def _weights(values: Array) -> Array:
    """One over the number of attributes that say the same, by their greatest correlations.

    Two attributes then never tell a group better than it takes to state it, so they cannot make
    groups of what they share: a city and its country, say.
    """
    n, widths = len(values), values.max(0) + 1
    firsts, repeats = np.cumsum([0, *widths]), np.ones(len(widths))
    if len(widths) < 2:
        return repeats
    for a, tables in enumerate(_cross_tables(values + firsts[:-1], firsts)):
        later = firsts[a + 1 :] - firsts[a + 1]
        chance = np.outer(tables.sum(1), np.bincount(values[:, a])) / n
        residuals = (tables - chance) / np.sqrt(n * np.maximum(chance, 1e-12))
        # The squares of all their canonical correlations add up to χ² / n.
        chi_square = n * np.add.reduceat((residuals**2).sum(1), later[:-1])
        freedom = (widths[a] - 1) * (widths[a + 1 :] - 1)
        excess = chi_square - freedom
        for b in np.flatnonzero(excess > _SIGNIFICANT * np.sqrt(2 * freedom) + 1e-6):
            greatest = np.linalg.norm(residuals[later[b] : later[b + 1]], 2)
            correlation = min(greatest, np.sqrt(excess[b] / n))
            repeats[a] += correlation
            repeats[a + 1 + b] += correlation
    return np.asarray(1 / repeats)


def _cross_tables(numbered: Array, firsts: Array) -> Iterator[Array]:
    """For each attribute but the last, the nodes with each later value and each of its own."""
    (n, k), width = numbered.shape, firsts[-1]
    starts = np.arange(n + 1) * k
    marks = sparse.csr_array((np.ones(n * k, np.float32), numbered.ravel(), starts), (n, width))
    if width <= _NARROW * k:  # dense products are then much the quicker
        step = max(_AT_ONCE // width, 1)
        parts = (marks[first : first + step].toarray() for first in range(0, n, step))
        both: Any = sum((part.T @ part).astype(float) for part in parts)
    else:
        both = (marks.T @ marks).tocsc()
    for start, stop in pairwise(firsts[:-1]):
        tables = both[stop:, start:stop]
        yield tables.toarray() if sparse.issparse(tables) else tables
