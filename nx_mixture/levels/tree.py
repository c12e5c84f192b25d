"""The merge tree of the groups: its cuts, its order, and the doubt in its divisions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..parameters.membership import indicator
from ..runtime.arrays import Array

_ROUNDING = 0.05  # the asymmetry that smoothing leaves in the table of an undirected network


@dataclass(frozen=True)
class Tree:
    """`linkage` is SciPy's. `levels` are the counts with a natural division, coarsest first.

    `support` is each group's probability of each division, at the last level above the groups;
    a division has the column of its first group. A tree without it has no doubt.
    """

    linkage: Array
    levels: tuple[int, ...]
    support: sparse.csr_array | None = None

    def chances(self, into: Array) -> sparse.csr_array:
        """Each leaf's probability of each group of a cut, in which leaf r has ``into[r]``."""
        members = indicator(into, int(into.max()) + 1)
        if self.support is None or members.shape[1] > self.levels[-2]:
            return members
        return (self.support @ members).sorted_indices()

    def top(self, into: Array) -> "Tree":
        """The tree over the groups of a cut, in which leaf r has the number ``into[r]``."""
        c, k = len(into), int(into.max()) + 1
        names = np.concatenate([into, np.zeros(c - k, int), np.arange(k, 2 * k - 1)])
        pairs = self.linkage[:, :2].astype(int)
        for step in range(c - k):
            names[c + step] = names[pairs[step, 0]]
        levels = (*(level for level in self.levels if level < k), k)
        support = None
        if self.support is not None and k > self.levels[-2]:  # else q has taken up the doubt
            members = indicator(into, k)
            support = sparse.diags_array(1 / np.bincount(into)) @ members.T @ self.support @ members
            support = support.tocsr().sorted_indices()
        return Tree(linkage_of(names[pairs[c - k :]], self.linkage[c - k :, 2]), levels, support)

    def branch(self, leaves: Array) -> "Tree":
        """The tree over the leaves of one division of the first level, numbered in their order."""
        c, k = len(self.linkage) + 1, len(leaves)
        names, kept = np.full(2 * c - 1, -1), list[int]()
        names[leaves] = np.arange(k)
        pairs = self.linkage[:, :2].astype(int)
        for step in range(c - self.levels[0]):
            if names[pairs[step, 0]] >= 0:
                names[c + step] = k + len(kept)
                kept.append(step)
        counts = {k - int(np.searchsorted(kept, c - level)) for level in self.levels}
        levels = tuple(sorted(counts - {1})) or (1,)
        return Tree(linkage_of(names[pairs[kept]], self.linkage[kept, 2]), levels)

    def widened(self, numbers: Array, width: int) -> "Tree":
        """The tree in which leaf r has ``numbers[r]``, beside empty groups that merge first."""
        c, empty = len(numbers), np.setdiff1d(np.arange(width), numbers)
        if not len(empty):
            names, joined = numbers, np.empty((0, 2), int)
        else:  # they join the first leaf, one by one
            chain = np.r_[numbers[0], width + np.arange(len(empty))]
            names, joined = np.r_[chain[-1], numbers[1:]], np.c_[chain[:-1], empty]
        names = np.r_[names, width + len(empty) + np.arange(c - 1)]
        lowest = self.linkage[0, 2] if c > 1 else 1.0
        heights = np.r_[lowest * np.arange(1, len(empty) + 1) / width, self.linkage[:, 2]]
        pairs = np.vstack([joined, names[self.linkage[:, :2].astype(int)]])
        support = self.support
        if support is not None:
            leaf = np.zeros(width, int)
            leaf[numbers] = np.arange(c)
            support = (support[leaf] @ indicator(numbers, width)).sorted_indices()
        return Tree(linkage_of(pairs, heights), (*self.levels[:-1], width), support)


def is_tree(tree: Tree) -> bool:
    """Whether each cluster merges once, after it was made, and the levels rise to the leaves."""
    c, pairs, levels = len(tree.linkage) + 1, tree.linkage[:, :2], list(tree.levels)
    once = np.array_equal(np.sort(pairs.ravel()), np.arange(2 * c - 2))
    rising = levels == sorted(set(levels) & set(range(1, c + 1))) and levels[-1:] == [c]
    rising &= tree.support is None or len(levels) > 1
    return once and rising and bool((c + np.arange(c - 1) > pairs.T).all())


def cut(linkage: Array, k: int, sizes: Array, precedence: Array | None = None) -> Array:
    """Each leaf's group when `k` are left, numbered largest first.

    Of two as large, the first has the leaf with the least `precedence`, or else the least number.
    """
    c = len(linkage) + 1
    owner = np.arange(2 * c - 1)
    for step in reversed(range(c - k)):
        owner[linkage[step, :2].astype(int)] = owner[c + step]
    into = np.unique(owner[:c], return_inverse=True)[1]
    return np.asarray(by_size(into, sizes, precedence)[into])


def by_size(into: Array, sizes: Array, precedence: Array | None = None) -> Array:
    """The number that `cut` gives to each of the groups ``into[leaf]``."""
    first = np.full(into.max() + 1, np.inf)
    np.minimum.at(first, into, np.arange(len(into)) if precedence is None else precedence)
    return np.argsort(np.lexsort((first, -np.bincount(into, sizes))))


def leaves(linkage: Array, sizes: Array) -> list[int]:
    """The leaves from left to right, the larger branch first, so that no two branches cross."""
    c, order, waiting = len(linkage) + 1, [], [2 * len(linkage)]
    forks, totals = linkage[:, :2].astype(int).tolist(), sizes.tolist()
    for a, b in forks:
        totals.append(totals[a] + totals[b])
    while waiting:
        if (node := waiting.pop()) < c:
            order.append(node)
        else:
            waiting += sorted(forks[node - c], key=lambda branch: (totals[branch], -branch))
    return order


def linkage_of(pairs: Array, heights: Array) -> Array:
    """SciPy's form of some merges."""
    c = len(pairs) + 1
    sizes = np.ones(2 * c - 1)
    for step, (a, b) in enumerate(pairs.tolist()):
        sizes[c + step] = sizes[a] + sizes[b]
    return np.column_stack([np.sort(pairs.reshape(-1, 2), axis=1), heights, sizes[c:]])


def summed_by(tables: Array, into: Array) -> Array:
    """The tables with group r as part of group ``into[r]``."""
    order = np.argsort(into, kind="stable")
    starts = np.flatnonzero(np.diff(into[order], prepend=-1))
    rows = np.add.reduceat(tables[:, order], starts, axis=1)
    return np.asarray(np.add.reduceat(rows[:, :, order], starts, axis=2))


def is_nearly_symmetric(tables: Array) -> bool:
    """Whether a table of links between groups, or a stack of them, is as good as undirected."""
    return bool(abs(tables - tables.swapaxes(-1, -2)).sum() <= _ROUNDING * tables.sum())
