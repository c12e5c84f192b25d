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
    def of(cls, columns: Sequence[Array], set_of: Array) -> "Attributes":
        """From a column of whole numbers for each attribute. Each set has its own values."""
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
        weights = _weights(np.stack(values, axis=1)[set_of == 0])
        return cls(numbered, owner, np.concatenate(frequency), weights, codes, sets)

    @cached_property
    def spans(self) -> list[slice]:
        """The values of each attribute."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, self.codes)]))]


def degree_classes(degrees: Array) -> tuple[Array, Array]:
    """A code per node for its one or two degrees, and the logarithms that the codes stand for."""
    logs = np.ceil(np.log1p(degrees) / np.log(_DEGREE_RATIO[len(degrees)])).astype(np.int64)
    return logs[0] * (logs.max() + 1) + logs[-1], logs


def _weights(values: Array) -> Array:
    """One over the number of attributes that say the same, counting a partial overlap in part."""
    k = values.shape[1]
    if k == 1:
        return np.ones(1)
    widths = values.max(0) + 1
    entropy, cells = np.zeros((k, k)), np.zeros((k, k))
    columns = np.ascontiguousarray(values.T)
    for a, column in enumerate(columns):  # its tables with all later attributes, side by side
        firsts = np.cumsum([0, *widths[a:]]) * widths[a]
        keys = columns[a:] * widths[a] + column + firsts[:-1, None]
        if firsts[-1] <= keys.size:
            counts = np.bincount(keys.ravel())
            used, times = np.flatnonzero(counts), counts[counts > 0]
        else:  # the tables would be mostly empty
            used, times = np.unique(keys, return_counts=True)
        other = np.searchsorted(firsts, used, side="right") - 1
        entropy[a, a:] = entropy[a:, a] = -np.bincount(other, xlogy(times, times / len(column)))
        cells[a, a:] = cells[a:, a] = np.bincount(other)
    alone, kinds = entropy.diagonal(), cells.diagonal()
    chance = np.maximum(cells - kinds - kinds[:, None] + 1, 0)  # twice Miller and Madow's bias
    shared = np.maximum(alone + alone[:, None] - entropy - chance, 0)
    overlap = shared / np.maximum(np.maximum(alone, alone[:, None]), 1e-9)
    np.fill_diagonal(overlap, 1)
    return np.asarray(1 / overlap.sum(1))
