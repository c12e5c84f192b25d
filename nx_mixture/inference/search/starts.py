"""The hard labels from which a search begins."""

from collections.abc import Sequence

import numpy as np

from ...parameters.membership import indicator
from ...parameters.numbering import heirs, overlaps
from ...parameters.tree import information
from ...runtime.arrays import Array
from ..posterior.propagation import Run
from ..problem.problem import Problem
from . import spectral

_HUB, _MOST_HUBS = 1.7, 24  # times the median degree; more would slow every ladder's first rungs
_UNEVEN = 1.25  # the degrees' variance over their mean, which is 1 in a random graph


def clustered(
    problem: Problem, points: Array, counts: Sequence[int], rng: np.random.Generator, careful: bool
) -> Array:
    """Clusters of `points`, so many in each mode."""
    modes = zip(problem.modes, counts, strict=False)
    parts = [spectral.kmeans(points[mode], c, rng, careful) for mode, c in modes]
    return _completed(problem, parts, counts, rng)


def _hubs(problem: Problem) -> Array:
    """The nodes with most links in each mode, if they stand out."""
    found = []
    for mode in problem.modes:
        degrees = np.diff(problem.links.starts)[:, mode].sum(0)
        hubs = np.flatnonzero(degrees > _HUB * np.median(degrees))
        found.append(mode.start + hubs[np.argsort(-degrees[hubs], kind="stable")[:_MOST_HUBS]])
    return np.concatenate(found)


def with_hubs_apart(problem: Problem, labels: Array, rng: np.random.Generator) -> Array:
    """Give each of the largest hubs a block, and so a θ, of its own.

    A keystone that began among ordinary nodes would have no block to move to.
    """
    hubs, first, labels = _hubs(problem), labels[: problem.first].max() + 1, labels.copy()
    labels[hubs] = labels.max() + 1 + np.arange(len(hubs))
    return _completed(problem, [labels[mode] for mode in problem.modes], [first, 1], rng)


def hub_links(problem: Problem) -> Array | None:
    """Each node's links with the hubs, where the noise of its other links cannot hide them."""
    links, hubs = problem.links, _hubs(problem)
    if not len(hubs):
        return None
    return np.vstack([links.matrix(side)[hubs].toarray() for side in range(links.sides)]).T * 1.0


def by_degree(problem: Problem, c: int, rng: np.random.Generator) -> Array | None:
    """Bands of whole classes of degree, if the degrees differ more than chance would make them."""
    parts: list[Array] = []
    for mode in problem.modes:
        degrees = np.diff(problem.links.starts)[:, mode]
        if not parts and degrees.var(1).sum() <= _UNEVEN * degrees.mean(1).sum():
            return None
        main = np.linalg.eigh(np.atleast_2d(np.cov(degrees, bias=True)))[1][:, -1] @ degrees
        classes = np.unique(problem.traits.values[mode, 0], return_inverse=True)[1]
        sizes = np.bincount(classes)
        parts.append(_bands(np.bincount(classes, np.sqrt(abs(main))) / sizes, sizes, c)[classes])
    return _completed(problem, parts, [c, 1], rng)


def _bands(values: Array, sizes: Array, c: int) -> Array:
    """At most c clusters of some weighted values, by Ward's merges."""
    values, sizes, into = values.copy(), sizes.astype(float), np.arange(len(values))
    while len(left := np.unique(into)) > c:
        r, u = left[np.array(np.triu_indices(len(left), 1))]
        best = ((values[r] - values[u]) ** 2 / (1 / sizes[r] + 1 / sizes[u])).argmin()
        pair = [r[best], u[best]]
        values[pair], sizes[pair] = np.average(values[pair], weights=sizes[pair]), sizes[pair].sum()
        into[into == u[best]] = r[best]
    return into


def renumbered(problem: Problem, labels: Array, rng: np.random.Generator) -> Array:
    """The same blocks without a gap, and with each known group in one."""
    return _completed(problem, [labels[mode] for mode in problem.modes], [1, 1], rng)


def pooled(problem: Problem, run: Run, counts: Sequence[int], rng: np.random.Generator) -> Array:
    """The labels of a run, after merging the blocks whose expected links are most alike.

    Hard labels can be fitted to noise, which makes the halves of one group look different.
    After propagation they no longer do.
    """
    parts, first = [], run.counts.first
    for mode, blocks, c in zip(
        problem.modes, (slice(first), slice(first, None)), counts, strict=False
    ):
        table = run.counts.links[:, blocks]
        into = np.arange(table.shape[1])
        while len(left := np.unique(into)) > c:
            r, u = left[np.array(np.triu_indices(len(left), 1))]
            rows = np.array([indicator(into, len(into)).T @ side for side in table])
            best = information(rows[:, r], rows[:, u]).argmin()
            into[into == u[best]] = r[best]
        parts.append(into[run.labels[mode] - (blocks.start or 0)])
    return _completed(problem, parts, counts, rng)


def carried_over(
    problem: Problem, earlier: Array, others: Array, least: int, rng: np.random.Generator
) -> Array:
    """The `earlier` labels, and for new nodes and a second mode those of `others`."""
    first = np.where(earlier >= 0, earlier, earlier.max() + 1 + others[: problem.first])
    parts = [first, others[problem.first :]][: len(problem.modes)]
    return _completed(problem, parts, [least, 1], rng)


def _completed(
    problem: Problem, parts: list[Array], counts: Sequence[int], rng: np.random.Generator
) -> Array:
    """Labels without a gap, with a block for each known group, and at least `counts` blocks."""
    labels, before = np.empty(problem.n, np.int32), 0
    for mode, part, c in zip(problem.modes, parts, counts, strict=False):
        free = problem.known[mode] < 0
        part = part if free.all() else _pinned(part, problem.known[mode])
        part = (np.cumsum(np.bincount(part) > 0) - 1)[part]
        for block in range(part.max() + 1, c):  # split the largest
            sizes = np.bincount(part)
            spare = np.minimum(np.bincount(part[free], minlength=len(sizes)), sizes // 2)
            if not spare.any():
                break
            members = np.flatnonzero(free & (part == spare.argmax()))
            part[rng.permutation(members)[: spare.max()]] = block
        labels[mode], before = part + before, before + part.max() + 1
    return labels


def _pinned(labels: Array, known: Array) -> Array:
    """Move each known group into the block that has most of it, or else the smallest one left.

    A new block is the last resort, as it may exceed the count that was asked for.
    """
    c, k = labels.max() + 1, known.max() + 1
    homes = heirs(overlaps(known, labels, (k, c)))
    homeless = np.intersect1d(known, np.flatnonzero(homes < 0))
    used = np.flatnonzero(sizes := np.bincount(labels))
    left = np.r_[used[np.argsort(sizes[used], kind="stable")], c + np.arange(k)]
    homes[homeless] = left[~np.isin(left, homes)][: len(homeless)]
    return np.where(known >= 0, homes[known], labels)
