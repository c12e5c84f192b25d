"""A network as the default estimator sees it: node sets, relations between them, and attributes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ...parameters.unobserved import Unobserved
from ...runtime.arrays import Array
from .attributes import Attributes, degree_classes
from .data import Data
from .links import Links
from .relations import Relation, bundled, relations_of

_ALIKE = 2 / 3  # a ratio of degrees that stays within one class


@dataclass(frozen=True)
class Problem:
    """What stays the same while the search tries partitions.

    The search leaves out the nodes without links, and fragments. The rest are numbered afresh.

    Attributes
    ----------
    sets : list of slices
        The node sets, which share no block. The user asked for the groups of the first.
    weight_residuals : (link ends,) array or None
        How far each weight exceeds what its two ends predict, in standard deviations.
    counts : tuple of int, or None
        The numbers of groups that the first set may have; None allows any.
    known : (n,) array
        Each node's fixed group, or -1.
    earlier : array or None
        The first set's labels in an earlier fit, with -1 for a new node.
    rows : (n,) array
        Each node's place among all the nodes: the rows of the data, then any columns.
    all_sets : (all nodes,) array
        The set of each of those.
    all_attributes : list of (all nodes,) arrays
        Their class of degree and their attributes, for placing those that were left out.
    degree_corrected : bool
        Whether the null model gives the first set's nodes their own degrees.
    unobserved : Unobserved or None
        The pairs among the n nodes that are left out.
    log_prior : float
        The nats that the null model adds to every score; see `null_models`.
    """

    sets: list[slice]
    relations: list[Relation]
    links: Links
    weight_residuals: Array | None
    attributes: Attributes
    counts: tuple[int, ...] | None
    known: Array
    earlier: Array | None
    rows: Array
    all_sets: Array
    all_attributes: list[Array]
    degree_corrected: bool
    unobserved: Unobserved | None
    log_prior: float = 0.0

    @property
    def n(self) -> int:
        """The number of nodes in the search, over all sets."""
        return self.links.n

    @cached_property
    def fewest(self) -> int:
        """The groups that the first set has at least: one, or as many as are known."""
        known = self.known[self.sets[0]]
        return max(len(np.unique(known[known >= 0])), 1)

    @property
    def wanted(self) -> int:
        """The blocks that a search must begin with, to pass through every count."""
        return self.counts[-1] if self.counts else self.fewest

    @cached_property
    def set_of(self) -> Array:
        """Each node's set."""
        return np.asarray(self.all_sets[self.rows])

    @cached_property
    def observed(self) -> Array:
        """The (2, n) shares of each node's possible targets, and sources, that were observed."""
        return _observed_shares(self.unobserved, self.set_of)

    @property
    def observed_both_ways(self) -> Array:
        """Marks the nodes that could have been seen to send, and to receive."""
        return np.asarray(self.observed.all(0))


def pose(
    data: Data,
    reading: str | None = None,
    counts: tuple[int, ...] | None = None,
    degree_corrected: bool = True,
    left_out: Array | None = None,
) -> Problem:
    """The problem for some data that have links and no loops. Both ends of an arc count.

    `left_out` marks nodes that the search is to ignore, among the rows and then any columns.
    """
    sizes = data.matrices[0].shape[: 1 + data.two_mode]
    all_sets = np.repeat(np.arange(len(sizes), dtype=np.int8), sizes)
    matrices = [data.square(A) for A in bundled(data.matrices)]
    degrees = _degrees(matrices, data.directed)
    kept = degrees.any(0) if left_out is None else degrees.any(0) & ~left_out
    rows = np.flatnonzero(kept)
    if data.two_mode:
        rows = rows[np.lexsort((_fingerprints(matrices, all_sets)[rows], all_sets[rows]))]
    if data.two_mode or not kept.all():
        matrices = bundled([A[rows][:, rows].sorted_indices() for A in matrices])
    set_of = all_sets[rows]
    unobserved = data.square_unobserved()
    unobserved = unobserved and unobserved.among(rows, rows)
    relations, links, residuals = relations_of(
        matrices, set_of, data.directed, reading, degree_corrected, unobserved
    )
    sets = [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(set_of)).tolist()])]

    # A degree that was counted over far fewer pairs than others says more of that than of its node.
    observed = _observed_shares(unobserved, set_of)[: len(degrees)]
    degrees = degrees * (observed.min(1) >= _ALIKE * observed.max(1))[:, None]
    columns = [degree_classes(degrees.sum(0, keepdims=True) if data.two_mode else degrees)]
    columns += [np.pad(codes, (0, len(all_sets) - data.n)) for codes in data.attributes.values()]
    known = np.full(len(rows), -1, np.int32)
    if data.known is not None:
        known[sets[0]] = data.known[rows[sets[0]]]
    earlier = data.earlier_labels
    return Problem(
        sets=sets,
        relations=relations,
        links=links,
        weight_residuals=residuals,
        attributes=Attributes.of([column[rows] for column in columns], set_of, degree_corrected),
        counts=counts and _possible(counts, known[sets[0]]),
        known=known,
        earlier=None if earlier is None else earlier[rows[sets[0]]],
        rows=rows,
        all_sets=all_sets,
        all_attributes=columns,
        degree_corrected=degree_corrected,
        unobserved=unobserved,
    )


def _observed_shares(unobserved: Unobserved | None, set_of: Array) -> Array:
    """See `Problem.observed`."""
    if unobserved is None:
        return np.ones((2, len(set_of)))
    as_source = unobserved.partners(set_of == set_of.max())
    return np.array([as_source, unobserved.transposed().partners(set_of == 0)])


def _possible(counts: tuple[int, ...], known: Array) -> tuple[int, ...]:
    """There cannot be more groups with members than nodes to fill them."""
    room = int(np.count_nonzero(known < 0)) + len(np.unique(known[known >= 0]))
    return tuple(sorted({min(count, room) for count in counts}))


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
