"""The hard labels from which a chain begins."""

from collections.abc import Sequence

import numpy as np

from ...parameters.numbering import counterparts, overlaps
from ...runtime.arrays import Array
from ..problem.problem import Problem
from . import spectral
from .partition import without_gaps

_OVER = 1.5  # a descent begins with this many blocks times √n
_HUB = 1.7  # times the median degree
_MOST_HUBS = 24  # more would slow the first steps of every descent


def first_counts(problem: Problem) -> list[int]:
    """The blocks of each node set at the start of a descent."""
    sizes = [nodes.stop - nodes.start for nodes in problem.sets]
    counts = [int(min(_OVER * np.sqrt(n), n / 2 + 1)) for n in sizes]
    counts[0] = min(max(counts[0], 2 * problem.wanted), sizes[0])
    return counts


def first_labels(
    problem: Problem,
    points: Array,
    spectra: list[spectral.Spectrum],
    rng: np.random.Generator,
) -> Array:
    """The (n,) labels of a start: many clusters of `points`, or a few if `spectra` show them.

    The nodes of any earlier fit begin in its groups.
    """
    counts = first_counts(problem)
    if spectra:  # few blocks have less room to fit noise, and cost less
        seen = [s.count if s.clear else spectral.MOST_GROUPS for s in spectra]
        counts = [min(c, 2 * max(*seen, problem.wanted)) for c in counts]
        points = np.hstack([s.points[:, :k] for s, k in zip(spectra, seen, strict=True)])
    labels = clustered(problem, points, counts, rng, careful=False)
    if problem.earlier is not None:
        labels = completed(problem, carried_over(problem, labels), problem.wanted, rng)
    return with_hubs_apart(problem, labels, rng)


def clustered(
    problem: Problem, points: Array, counts: Sequence[int], rng: np.random.Generator, careful: bool
) -> Array:
    """Clusters of `points`, so many in each node set."""
    pairs = zip(problem.sets, counts, strict=False)
    parts = [spectral.kmeans(points[nodes], c, rng, careful) for nodes, c in pairs]
    return completed(problem, np.concatenate(parts), counts[0], rng)


def _hubs(problem: Problem) -> Array:
    """The nodes with most links in each set, if they stand out."""
    found = []
    for nodes in problem.sets:
        degrees = problem.links.degrees[:, nodes].sum(0)
        hubs = np.flatnonzero(degrees > _HUB * np.median(degrees))
        found.append(nodes.start + hubs[np.argsort(-degrees[hubs], kind="stable")[:_MOST_HUBS]])
    return np.concatenate(found)


def with_hubs_apart(problem: Problem, labels: Array, rng: np.random.Generator) -> Array:
    """Give each of the largest hubs a block, and so a θ, of its own.

    A keystone that began among ordinary nodes would have no block to move to.
    """
    hubs, count, labels = _hubs(problem), labels[problem.sets[0]].max() + 1, labels.copy()
    labels[hubs] = labels.max() + 1 + np.arange(len(hubs))
    return completed(problem, labels, count, rng)


def keeps_earlier_count(problem: Problem) -> bool:
    """Whether it is a warm start that has no new group to look for."""
    earlier = problem.earlier
    return earlier is not None and problem.counts == (len(np.unique(earlier[earlier >= 0])),)


def carried_over(problem: Problem, others: Array) -> Array:
    """The earlier fit's labels, and for new nodes and a second set those of `others`."""
    assert problem.earlier is not None
    first = len(problem.earlier)
    earlier = np.pad(problem.earlier, (0, problem.n - first), constant_values=-1)
    labels = np.where(earlier >= 0, earlier, earlier.max() + 1 + others)
    if keeps_earlier_count(problem):  # new nodes may not found a group, so they join their fellows'
        table = overlaps(others, earlier, (others.max() + 1, earlier.max() + 1))
        homes = np.where(table.any(1), table.argmax(1), table.sum(0).argmax())
        labels[:first] = np.where(earlier >= 0, earlier, homes[others])[:first]
    return labels


def completed(problem: Problem, labels: Array, fewest: int, rng: np.random.Generator) -> Array:
    """Labels as `Partition` needs them, with at least `fewest` blocks in the first node set.

    The sets share no block, and each known group is in one block of its own.
    """
    out, before = np.empty(problem.n, np.int32), 0
    for nodes in problem.sets:
        free = problem.known[nodes] < 0
        part = without_gaps(labels[nodes])
        if not free.all():
            part = without_gaps(_pinned(part, problem.known[nodes]))
        for block in range(part.max() + 1, 0 if before else fewest):  # split the largest
            sizes = np.bincount(part)
            spare = np.minimum(np.bincount(part[free], minlength=len(sizes)), sizes // 2)
            if not spare.any():
                break
            members = np.flatnonzero(free & (part == spare.argmax()))
            part[rng.permutation(members)[: spare.max()]] = block
        out[nodes], before = part + before, before + part.max() + 1
    return out


def _pinned(labels: Array, known: Array) -> Array:
    """Move each known group into the block that has most of it, or else the smallest one left.

    A new block is the last resort, as it may exceed the count that was asked for.
    """
    c, k = labels.max() + 1, known.max() + 1
    homes = counterparts(overlaps(known, labels, (k, c)))
    homeless = np.intersect1d(known, np.flatnonzero(homes < 0))
    used = np.flatnonzero(sizes := np.bincount(labels))
    left = np.r_[used[np.argsort(sizes[used], kind="stable")], c + np.arange(k)]
    homes[homeless] = left[~np.isin(left, homes)][: len(homeless)]
    return np.where(known >= 0, homes[known], labels)
