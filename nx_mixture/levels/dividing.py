"""The tree of the groups, from the top down: a consensus of searches divides each division."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..parameters.membership import indicator
from ..runtime import memory
from ..runtime.arrays import Array
from ..runtime.workers import Team
from . import annealing, nesting
from .consensus import Searches, average_linkage
from .tree import Tree, is_nearly_symmetric, linkage_of, summed_by

# Resamplings of the links, and searches of each. The main divisions are what people read.
_MAIN, _LOWER = (12, 10), (4, 8)
_MOST_DIVISIONS = 100  # in a search; a consensus may have more
_MOST_CLEAN = 12  # divisions in a clean cut; the consensus finds more as well
_FINEST = 2 / 3  # of the groups, that a level has at most; more would only repeat them
_ROOM = 3  # groups per division, from which another level is looked for
_CLEAN = 0.9  # of the pattern among finer parts; planted levels explain more, and few others
# Two halves explain the pattern by one number, so less is as telling, among this many parts.
_CLEAN_HALVES, _PARTS_OF_HALVES = 0.72, 9
_DWARFING = 5  # times the next component's size; the divisions of such a one are the story
_LINKED = 0.5  # links between two groups; smoothing θ leaves less
_PSEUDO = 1.0  # links that each group gets from the whole network, as in θ
_APART = 1e-9  # no two heights are equal, so that SciPy's fcluster can cut at every count
_FAINT = 0.02  # links; fewer are what soft memberships leave in an empty cell


@dataclass(frozen=True)
class _Split:
    """Some groups' parts, and each one's probability of each part."""

    groups: Array
    parts: Array
    support: Array

    @classmethod
    def apart(cls, groups: Array) -> "_Split":
        return cls(groups, np.arange(len(groups)), np.eye(len(groups)))


class Hierarchy:
    """The first level of three or more groups, and the whole `tree` once it is asked for.

    It takes the links from each to each in some relations, and their sizes. If `quick`, the
    first level gets as few searches as the others.

    Attributes
    ----------
    first : (groups,) array
        Each group's main division. If there is no level, each is its own.
    support : (groups, divisions) sparse array
        Each group's probability of each main division.
    """

    def __init__(
        self,
        tables: Sequence[sparse.csr_array],
        sizes: Array,
        degree_corrected: bool,
        quick: bool = False,
        n_jobs: int | None = 1,
    ) -> None:
        c = len(sizes)
        self._divider = None
        found = None
        if _are_related(tables):  # else there is nothing to search
            memory.require_pairs(c, len(tables))
            self._divider = _Divider(tables, sizes, degree_corrected, _LOWER if quick else _MAIN)
            with Team(n_jobs) as team:
                found = self._divider.below(np.zeros(c, int), np.ones((c, 1)), team)
        self.first: Array = found[0] if found else np.arange(c)
        self.support = sparse.csr_array(found[1]) if found else indicator(self.first, c)

    @cached_property
    def tree(self) -> Tree:
        divider, c = copy.deepcopy(self._divider), len(self.first)  # threads may ask at once
        if divider is None:
            return _in_turn(c)
        levels = [np.zeros(c, int)]
        found = (self.first, self.support.toarray()) if self.support.shape[1] < c else None
        with Team() as team:
            while found:
                level, support = found
                levels.append(level)
                found = divider.below(level, support, team)
        counts = (*(int(level.max()) + 1 for level in levels[1:]), c)
        linkage = _linkage(levels, divider.together, divider.sizes)
        if len(counts) == 1:
            return Tree(linkage, counts)
        firsts = indicator(np.unique(levels[-1], return_index=True)[1], c)
        return Tree(linkage, counts, (sparse.csr_array(support) @ firsts).sorted_indices())


def _are_related(tables: Sequence[sparse.csr_array]) -> bool:
    """Whether any two groups link with each other."""
    links = sum(tables[1:], tables[0]).tocoo()
    return bool((links.data[links.row != links.col] > _LINKED).any())


def _in_turn(c: int) -> Tree:
    """The tree of groups that nothing relates: each in turn joins all those before it."""
    pairs = np.c_[np.r_[0, c + np.arange(c - 2)], np.arange(1, c)]
    return Tree(linkage_of(pairs, 1 + _APART * np.arange(1, c)), (c,))


class _Divider:
    """`together` is how often two groups shared a division, in the last searches that had both."""

    def __init__(
        self,
        tables: Sequence[sparse.csr_array],
        sizes: Array,
        degree_corrected: bool,
        main: tuple[int, int],
    ) -> None:
        self.tables = np.array([_tidied(table.toarray()) for table in tables])
        self.sizes = sizes
        self.main = main
        self.degree_corrected = degree_corrected
        self.together = np.zeros((len(sizes), len(sizes)), np.float32)
        self.rng = np.random.default_rng(0)  # a result has one tree, whenever it is asked for

    def below(self, above: Array, support: Array, team: Team) -> tuple[Array, Array] | None:
        """The next finer level and its support, as in `Hierarchy`, if there is one."""
        k, c = above.max() + 1, len(above)
        if _ROOM * k > c:
            return None
        splits = [self.split(above, division, team) for division in range(k)]
        level = _side_by_side(splits)
        most = round(_FINEST * c) if k > 1 else c - 1  # components are a level however many
        if not k < level.max() + 1 <= most:
            return None
        return level, _finer_support(support, splits, self.together)

    def split(self, above: Array, division: int, team: Team) -> _Split:
        """Divide one of the divisions `above`, while each of the others counts as one group."""
        groups = np.flatnonzero(above == division)
        free, sizes = len(groups), self.sizes[groups]
        if free < 3:
            return _Split.apart(groups)
        into = free + above - (above > division)
        into[groups] = np.arange(free)
        tables = summed_by(self.tables, into)
        masses = None if self.degree_corrected else np.bincount(into, self.sizes)

        resamplings, each = _LOWER if above.any() else self.main
        counts = np.geomspace(2, min(_FINEST * free, _MOST_DIVISIONS), resamplings * each)
        counts = counts.round().astype(int).reshape(each, resamplings).T
        found = annealing.searches(tables, free, masses, counts, self.rng, team)
        searches = Searches(found.reshape(-1, free), sizes)
        self.together[np.ix_(groups, groups)] = searches.together

        if not above.any() and (parts := _components(tables, sizes)) is not None:
            return _Split(groups, parts, np.eye(parts.max() + 1)[parts])
        parts = searches.consensus()
        again = (Searches(rows, sizes) for rows in found)
        if (k := _clean_count(tables, masses, searches, parts.max() + 1)) is not None:
            while k < round(_FINEST * free) and nesting.joins_strangers(
                tables, searches.cut(k), searches.cut(k + 1)
            ):
                k += 1
            parts, others = searches.cut(k), [few.cut(k) for few in again]
        elif _is_level(tables, masses, parts):
            others = [few.consensus() for few in again]
        else:
            return _Split.apart(groups)
        return _Split(groups, parts, _support(parts, others, sizes))


def _tidied(table: Array) -> Array:
    if is_nearly_symmetric(table):
        table = (table + table.T) / 2
    return np.where(table < _FAINT, 0, table)


def _components(tables: Array, sizes: Array) -> Array | None:
    """The separate components, if some have several groups and none dwarfs the rest."""
    from scipy.sparse.csgraph import connected_components

    count, parts = connected_components(sparse.csr_array(tables.sum(0) > _LINKED), directed=False)
    if not 1 < count < len(sizes):
        return None
    second, largest = np.sort(np.bincount(parts, sizes))[-2:]
    return parts if largest <= _DWARFING * second else None


def _is_level(tables: Array, masses: Array | None, parts: Array) -> bool:
    if not 1 < parts.max() + 1 <= round(_FINEST * len(parts)):
        return False
    if tables.shape[1] == 3:
        return nesting.are_alike(tables, parts)
    # An empty cell is no proof that its groups never link. Taken so, it would need no level to
    # explain it, and the slices of a continuum would have none.
    shares = tables.sum(2, keepdims=True) / (tables.sum((1, 2), keepdims=True) + _FAINT)
    smoothed = np.array([_tidied(table) for table in tables + _PSEUDO * shares])
    return nesting.is_level(smoothed, masses, parts)


def _clean_count(tables: Array, masses: Array | None, searches: Searches, usual: int) -> int | None:
    """The coarsest cut, up to about the `usual` count, that leaves its parts no pattern to show.

    A consensus would blend such a cut with the finer ones that the other searches find.
    """
    free = len(searches.sizes)
    for k in range(2, min(usual + 1, free // 2, _MOST_CLEAN) + 1):
        parts, enough = _ROOM * k, _CLEAN
        if k == 2:
            parts, enough = max(_PARTS_OF_HALVES, usual), _CLEAN_HALVES
        finer = searches.cut(min(parts, free))
        if nesting.share_explained(tables, masses, searches.cut(k), finer) >= enough:
            return _clean_above(tables, masses, searches, k)
    return None


def _clean_above(tables: Array, masses: Array | None, searches: Searches, clean: int) -> int:
    """The count of a level above a clean cut, or its own. A strong level hides the one above."""
    finer = searches.cut(clean)
    for k in range(2, clean // 2 + 1):
        if nesting.share_explained(tables, masses, searches.cut(k), finer) >= _CLEAN:
            return k
    return clean


def _support(parts: Array, others: list[Array], sizes: Array) -> Array:
    """Each group's probability of each part: where its fellows in the `others` belong."""
    members, total = np.eye(parts.max() + 1)[parts] * sizes[:, None], 0
    for other in others:
        shared = np.eye(other.max() + 1)[other].T @ members
        total = total + (shared / shared.sum(1, keepdims=True))[other]
    return np.asarray(total) / len(others)


def _side_by_side(splits: list[_Split]) -> Array:
    """Each group's part, numbered through all the splits."""
    level, first = np.empty(sum(len(split.groups) for split in splits), int), 0
    for split in splits:
        level[split.groups] = first + split.parts
        first += split.support.shape[1]
    return level


def _finer_support(support: Array, splits: list[_Split], together: Array) -> Array:
    """Share each group's probability of each division out among that division's parts.

    In a division that is not its own, a group would join the part that it is most often with.
    """
    columns = []
    for probability, split in zip(support.T, splits, strict=True):
        closeness = together[:, split.groups] @ (split.support / split.support.sum(0))
        shares = np.eye(closeness.shape[1])[closeness.argmax(1)]
        shares[split.groups] = split.support
        columns.append(probability[:, None] * shares)
    return np.hstack(columns)


def _linkage(levels: list[Array], together: Array, sizes: Array) -> Array:
    """Inside each division, those parts merge first that are most often together."""
    c = len(sizes)
    cluster, pairs, heights = np.arange(c), list[list[int]](), list[float]()
    finer = np.arange(c)
    for depth, level in enumerate(reversed(levels)):
        merges = []
        for division in range(level.max() + 1):
            merges += _merges_inside(np.flatnonzero(level == division), finer, together, sizes)
        for height, g, h in sorted(merges):
            pairs.append([cluster[g], cluster[h]])
            cluster[(cluster == cluster[g]) | (cluster == cluster[h])] = c + len(heights)
            heights.append(depth + height)
        finer = level
    return linkage_of(np.array(pairs), np.array(heights) + _APART * np.arange(1, c))


def _merges_inside(
    groups: Array, finer: Array, together: Array, sizes: Array
) -> list[tuple[float, int, int]]:
    """For each merge of some groups' parts: its height, and a group of each of the two."""
    _, firsts, parts = np.unique(finer[groups], return_index=True, return_inverse=True)
    if len(firsts) < 2:
        return []
    shares = sizes[groups] / np.bincount(parts, sizes[groups])[parts]
    means = summed_by((together[np.ix_(groups, groups)] * shares * shares[:, None])[None], parts)[0]
    examples, merges = groups[firsts].tolist(), []
    for step, (a, b, height, _) in enumerate(average_linkage(means).tolist()):
        merges.append(
            (height + 1e-12 * step, examples[int(a)], examples[int(b)])
        )  # keeps ties in order
        examples.append(examples[int(a)])
    return merges
