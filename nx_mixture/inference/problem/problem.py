"""A network as the default estimator sees it: node sets, relations between them, and attributes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .attributes import Attributes, degree_classes
from .data import Data
from .links import Links
from .relations import Relation, bundled, relations_of

_MANY_NODES = 500  # among fewer, a search finds the components sooner than SciPy is imported


@dataclass(frozen=True)
class Problem:
    """What stays the same while the search tries partitions.

    The search leaves out the nodes without links, and fragments. The rest are numbered afresh.

    Attributes
    ----------
    sets : list of slices
        The node sets, which share no block. The user asked for the groups of the first.
    weight_scores : array or None
        The normal score of the weight at each of the link ends.
    known : (n,) array
        Each node's fixed group, or -1.
    rows : (n,) array
        Each node's place among all the nodes: the rows of the data, then any columns.
    all_sets : (all nodes,) array
        The set of each of those.
    all_attributes : list of (all nodes,) arrays
        Their class of degree and their attributes, for placing those that were left out.
    degree_corrected : bool
        Whether the null model gives the first set's nodes their own degrees.
    earlier : array, optional
        The first set's labels in an earlier fit, with -1 for a new node.
    senders : Problem, optional
        If one direction alone decides the groups: the same arcs, from a set of sources to a set
        of targets. The user then asked for the groups of those sources.
    """

    sets: list[slice]
    relations: list[Relation]
    links: Links
    weight_scores: Array | None
    attributes: Attributes
    known: Array
    rows: Array
    all_sets: Array
    all_attributes: list[Array]
    degree_corrected: bool
    earlier: Array | None = None
    senders: "Problem | None" = None

    @property
    def n(self) -> int:
        return self.links.n

    @property
    def asked(self) -> "Problem":
        """The problem whose first set is to be grouped."""
        return self.senders or self

    @cached_property
    def fewest(self) -> int:
        """The groups that the first set has at least: one, or as many as are known."""
        known = self.known[self.sets[0]]
        return max(len(np.unique(known[known >= 0])), 1)

    @cached_property
    def components(self) -> Array:
        """Each node's component, by the links of the first relation."""
        if self.n < _MANY_NODES:
            return np.zeros(self.n, int)
        from scipy.sparse.csgraph import connected_components

        kind = "strong" if self.relations[0].symmetric else "weak"  # the first needs no transpose
        return np.asarray(connected_components(self.links.matrix(0), connection=kind)[1])

    @cached_property
    def set_of(self) -> Array:
        """Each node's set."""
        return np.asarray(self.all_sets[self.rows])


def pose(
    data: Data,
    reading: str | None,
    known: Array | None,
    left_out: Array | None,
    degree_corrected: bool = True,
) -> Problem:
    """The problem for some data that have links and no loops. Both ends of an arc count.

    `left_out` marks nodes that the search is to ignore, among the rows and then any columns.
    """
    sizes = data.matrices[0].shape[: 1 + data.two_mode]
    all_sets = np.repeat(np.arange(len(sizes), dtype=np.int8), sizes)
    matrices, n = [data.square(A) for A in bundled(data.matrices)], len(all_sets)
    degrees = _degrees(matrices, data.directed)
    kept = degrees.any(0)
    if left_out is not None:
        linked = sum((abs(A) + abs(A.T)) @ (kept & ~left_out) for A in matrices) > 0
        kept &= ~left_out & linked
    rows = np.flatnonzero(kept)
    if data.two_mode:
        rows = rows[np.lexsort((_fingerprints(matrices, all_sets)[rows], all_sets[rows]))]
    if data.two_mode or not kept.all():
        matrices = bundled([A[rows][:, rows].sorted_indices() for A in matrices])
    relations, links, scores = relations_of(
        matrices, all_sets[rows], data.directed, reading, degree_corrected
    )
    classes = degree_classes(degrees.sum(0, keepdims=True) if data.two_mode else degrees)
    all_attributes = [classes, *(np.pad(column, (0, n - data.n)) for column in data.attributes)]
    fixed = np.full(n, -1, np.int32)
    if known is not None:
        fixed[: data.n] = known
    ends = np.cumsum(np.bincount(all_sets[rows])).tolist()
    sets = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]
    attributes = Attributes.of(
        [column[rows] for column in all_attributes], all_sets[rows], degree_corrected
    )
    return Problem(
        sets,
        relations,
        links,
        scores,
        attributes,
        fixed[rows],
        rows,
        all_sets,
        all_attributes,
        degree_corrected,
    )


def _degrees(matrices: list[sparse.csr_array], directed: bool) -> Array:
    """A row of out-degrees, and if directed one of in-degrees."""
    degrees = [sum(np.diff(A.indptr) for A in matrices)]
    if directed:
        degrees.append(sum(np.bincount(A.indices, minlength=A.shape[0]) for A in matrices))
    return np.array(degrees)


def _fingerprints(matrices: list[sparse.csr_array], sets: Array) -> Array:
    """A number for each node that depends on its links alone.

    A graph, a matrix and a table list the same two modes in different orders. Sorted by this,
    they give the same groups.
    """
    marks = sets.astype(np.uint64) + np.uint64(1)
    linked = [(A != 0).astype(np.uint64) for A in matrices]
    for _ in range(3):
        for A in linked:
            marks = marks + A @ marks + marks @ A
            marks = (marks ^ (marks >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(marks)
