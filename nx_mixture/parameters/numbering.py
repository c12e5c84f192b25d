"""Which number each group gets."""

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .membership import indicator, likeliest

_WHOLE = 1000  # steps to a node; on whole numbers, rounding cannot keep the solver from ending
_CORE = 1.5  # times the links of the outermost tier, that the members of a core have


def overlaps(a: Array, b: Array, shape: tuple[int, int]) -> Array:
    """The nodes with each pair of labels. Negative labels are left out."""
    both = (a >= 0) & (b >= 0)
    cells = a[both].astype(np.int64) * shape[1] + b[both]
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def matching(overlap: Array | sparse.csr_array) -> tuple[Array, Array]:
    """The pairs of a row and a column that together share the most nodes, each sharing some."""
    table = sparse.csr_array(overlap)
    columns = likeliest(table)
    rows = np.flatnonzero(columns >= 0)
    if len(np.unique(columns[rows])) < len(rows):  # else each has its best, and no solver is needed
        contested = _rivals_for_columns(table, columns)
        columns[contested] = _best_assignment(table[contested])
        rows = np.flatnonzero(columns >= 0)
    return rows, columns[rows]


def _rivals_for_columns(table: sparse.csr_array, best: Array) -> Array:
    """The rows that are tied, by shared columns, to two which have the same `best` column.

    The solver takes the square of its rows, and among thousands most have no rival.
    """
    from scipy.sparse.csgraph import connected_components

    graph = sparse.block_array([[None, table], [table.T, None]], format="csr")
    components = connected_components(graph, directed=False)[1]
    wanted_twice = np.flatnonzero(np.bincount(best[best >= 0]) > 1)
    disputed = components[len(best) + wanted_twice]
    return np.flatnonzero(np.isin(components[: len(best)], disputed))


def _best_assignment(table: sparse.csr_array) -> Array:
    """Each row's column in the matching of the greatest weight, or -1."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # Each row may also take a column of its own, which is worth less than any overlap.
    weights = table.astype(float)
    weights.data = 1 + np.ceil(weights.data * _WHOLE)
    padded = sparse.hstack([weights, sparse.eye_array(table.shape[0])], format="csr")
    padded.indices, padded.indptr = padded.indices.astype("i4"), padded.indptr.astype("i4")
    columns = min_weight_full_bipartite_matching(padded, maximize=True)[1]
    return np.where(columns < table.shape[1], columns, -1)


def counterparts(overlap: Array | sparse.csr_array) -> Array:
    """Each row's column in the `matching`, or -1."""
    found = np.full(overlap.shape[0], -1)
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
