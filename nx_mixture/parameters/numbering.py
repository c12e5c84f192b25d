"""Which number each group gets."""

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .membership import indicator

_CORE = 1.5  # times the links of the outermost tier, that the members of a core have


def overlaps(a: Array, b: Array, shape: tuple[int, int]) -> Array:
    """The nodes with each pair of labels. Negative labels are left out."""
    both = (a >= 0) & (b >= 0)
    cells = a[both].astype(np.int64) * shape[1] + b[both]
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def matching(overlap: Array) -> tuple[Array, Array]:
    """The pairs of a row and a column that together share the most nodes, each sharing some."""
    rows, columns = np.arange(len(overlap)), overlap.argmax(1)
    if len(set(columns.tolist())) < len(columns):  # else spare a small fit the import
        from scipy.optimize import linear_sum_assignment

        rows, columns = linear_sum_assignment(overlap, maximize=True)
    shared = overlap[rows, columns] > 0
    return rows[shared], columns[shared]


def counterparts(overlap: Array) -> Array:
    """Each row's column in the `matching`, or -1."""
    found = np.full(len(overlap), -1)
    rows, columns = matching(overlap)
    found[rows] = columns
    return found


def mean_by_group(labels: Array, values: Array, c: int) -> Array:
    """The mean of each group's members. Negative labels are left out."""
    placed = labels >= 0
    sizes = np.maximum(np.bincount(labels[placed], minlength=c), 1)
    return np.asarray(np.bincount(labels[placed], values[placed], c) / sizes)


def core_among(labels: Array, A: sparse.csr_array, c: int) -> int | None:
    """The group whose members link far the most, if they link most densely with each other."""
    members = indicator(labels, c)
    sizes = members.sum(axis=0)
    degrees = mean_by_group(labels, A.sum(axis=0) + A.sum(axis=1), c)
    cells = (members.T @ A @ members).toarray()
    density = (cells + cells.T) / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    r = int(degrees.argmax())
    is_dense = density[r, r] >= max(density.diagonal().max(), density[r].mean())
    return r if is_dense and degrees[r] > _CORE * degrees[sizes > 0].min() else None


def numbers(
    labels: Array,
    shares: Array,
    fixed: Array,
    earlier: Array | None,
    most: int,
    retired: int = 0,
    degrees: Array | None = None,
) -> Array:
    """A number below `most` for each group.

    `fixed` holds the numbers that known nodes give, or -1. The other groups keep their number
    in an `earlier` fit if they can, and else take the free numbers, largest group first. Numbers
    below `retired` are not free: they belong to the groups of that fit, even to one that is gone.
    Given each node's `degrees`, the groups are tiers, and go from the core outward.
    """
    c, out = len(shares), fixed.copy()
    if earlier is not None:
        overlap = overlaps(labels, earlier, (c, max(earlier.max() + 1, most)))[:, :most]
        overlap[fixed >= 0], overlap[:, fixed[fixed >= 0]] = 0, 0
        groups, kept = matching(overlap)
        out[groups] = kept
    order = np.lexsort((-shares, -np.bincount(labels[labels >= 0], minlength=c)))
    if degrees is not None:
        order = order[np.argsort(-mean_by_group(labels, degrees, c)[order], kind="stable")]
    waiting = order[out[order] < 0]
    out[waiting] = np.setdiff1d(np.arange(retired, most), out)[: len(waiting)]
    return out
