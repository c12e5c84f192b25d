"""The score: the sum of the terms, less that sum with a single group."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator
from ...runtime.arrays import Array
from ...runtime.compiled import helper, inlined, kernel
from ...runtime.simd import item
from ..problem.links import Links
from ..problem.problem import Problem
from .attributes import AttributeTerm
from .cells import Slots, claim, find, is_full_table, vacant_slots
from .directions import DirectionTerm
from .labels import LabelTerm, label_price
from .links import LinkTerm
from .statistics import COUNT, NEVER, SIZE, Features, Mover, Statistics, Term, zero_statistics
from .weights import WeightTerm

_CACHED = 400  # blocks, whose whole table is about the size of that cache
TERMS: list[type[Term]] = [LinkTerm, WeightTerm, LabelTerm, AttributeTerm, DirectionTerm]


class Graph(NamedTuple):
    """The links and the features, for a kernel.

    `link_values` has a row for each channel after the count. Node i adds ``node_values[i, k]``
    to its block's total number ``node_rows[i, k]``. Unobserved pairs are laid out as links
    are, and add their `hazards` to the channel `unused` alone. If none is listed, all are empty.
    """

    starts: Array
    ends: Array
    link_values: Array
    node_rows: Array
    node_values: Array
    gap_starts: Array
    gap_ends: Array
    hazards: Array
    unused: int


class Score:
    """The terms for one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, features = problem, Features(problem)
        self.terms = [term(problem, features) for term in TERMS]
        self.channels, self.n_totals = 1 + len(features.link_values), features.n_totals
        self.link_term = next(term for term in self.terms if isinstance(term, LinkTerm))
        self.node_matrix = features.node_matrix()
        by_node = self.node_matrix.indices.astype(np.int32, copy=False), self.node_matrix.data
        node_rows, node_values = (x.reshape(problem.n, -1) for x in by_node)
        self.graph = Graph(
            problem.links.starts,
            problem.links.ends,
            np.stack(features.link_values),
            node_rows,
            node_values,
            *_laid_out(self.link_term.unobserved),
            self.link_term.unused,
        )
        self.baseline = 0.0
        # The first set is one group. A second is one block too, unless its blocks are given.
        single = np.where(problem.set_of == 0, 0, 1 + np.maximum(problem.known, 0))
        without_groups = self.evaluate(self.count(single.astype(np.int32)))[0]
        known = problem.known[problem.sets[0]]
        for_free = label_price(known[known >= 0])  # the user's labels cost nothing
        self.baseline = without_groups - for_free - problem.log_prior

    def zeros(self, c: int, dtype: Any = float, slots: Slots | None = None) -> Statistics:
        """Blank statistics for `c` blocks."""
        opposite = self.problem.links.opposite
        return zero_statistics(self.channels, self.n_totals, opposite, c, dtype, slots)

    def count(self, labels: Array) -> Statistics:
        """The statistics of a partition."""
        links, c = self.problem.links, int(labels.max()) + 1
        slots = None if is_full_table(c, links.views, links.size) else self._slots(labels, c)
        statistics = self.zeros(c, float, slots)
        # Block by block, the rows of a large table stay in the processor's cache.
        order = np.argsort(labels, kind="stable") if c > _CACHED else np.arange(len(labels))
        _count(self.graph, labels, order, statistics)
        return statistics

    def _slots(self, labels: Array, c: int) -> Slots:
        """Room for the cells that have links or unobserved pairs, and for those inside blocks."""
        members, cells = indicator(labels, c), []
        for view in range(self.problem.links.views):
            pairs = self.problem.links.matrix(view)
            if self.link_term.unobserved:
                pairs = pairs + self.link_term.unobserved[view]
            cells.append(np.diff((members.T.tocsr() @ pairs @ members).indptr) + 1)
        return vacant_slots(np.concatenate(cells))

    def evaluate(self, statistics: Statistics) -> tuple[float, tuple[Any, ...]]:
        """The score, and each term's likeliest prior."""
        values, priors = zip(*(term.evidence(statistics) for term in self.terms), strict=True)
        return float(sum(values) - self.baseline), priors

    def potentials(self, statistics: Statistics, priors: tuple[Any, ...]) -> Statistics:
        """The slope of the score in each sum, for a node in each block."""
        out = self.zeros(statistics.c, np.float32, statistics.slots)
        out.totals[SIZE, statistics.c :] = NEVER
        for term, prior in zip(self.terms, priors, strict=True):
            term.add_potentials(statistics, prior, out)
        return out


def _laid_out(views: list[sparse.csr_array]) -> tuple[Array, Array, Array]:
    """The starts, the ends and the values of some matrices, as `Links` has them."""
    if not views:
        return np.empty((0, 0), np.int64), np.empty(0, np.int32), np.empty(0, np.float32)
    links = Links.stacked(views, [], len(views))
    return links.starts, links.ends, np.concatenate([view.data for view in views])


@kernel
def _count(g: Graph, labels: Array, order: Array, s: Statistics) -> None:
    """Add every node and link to the blank statistics of its block."""
    width, counts = s.totals.shape[1], s.cells[COUNT]
    for row in range(len(s.opposite) * s.c):
        claim(s.slots, width, row, row % s.c)
    for place in range(len(order)):
        i = order[place]
        r = labels[i]
        for k in range(g.node_rows.shape[1]):
            s.totals[g.node_rows[i, k], r] += g.node_values[i, k]
        for view in range(len(s.opposite)):
            row, first, last = view * s.c + r, g.starts[view, i], g.starts[view, i + 1]
            for e in range(first, last):
                counts[claim(s.slots, width, row, item(labels, item(g.ends, e)))] += 1
            for channel in range(len(g.link_values)):
                sums, values = s.cells[channel + 1], g.link_values[channel]
                for e in range(first, last):
                    sums[find(s.slots, width, row, item(labels, item(g.ends, e)))] += item(
                        values, e
                    )
        for view in range(len(g.gap_starts)):
            for e in range(g.gap_starts[view, i], g.gap_starts[view, i + 1]):
                cell = claim(s.slots, width, view * s.c + r, labels[g.gap_ends[e]])
                s.cells[g.unused, cell] += g.hazards[e]


def _plus_term(earlier: Callable[..., float], k: int) -> Callable[..., float]:
    """A kernel cannot loop over functions, so their sum is built up one at a time."""
    term = TERMS[k].join

    @inlined
    def join(priors: tuple[Any, ...], s: Statistics, mover: Mover, u: int) -> float:
        """The earlier terms, plus term k."""
        return earlier(priors, s, mover, u) + term(priors[k], s, mover, u)

    return join


@inlined
def _no_term(priors: tuple[Any, ...], s: Statistics, mover: Mover, u: int) -> float:
    """The sum of no terms."""
    return 0.0


_all_terms = reduce(_plus_term, range(len(TERMS)), _no_term)


@helper
def join(priors: tuple[Any, ...], s: Statistics, mover: Mover, u: int) -> float:
    """The change of the score if the mover joins block u, up to a constant."""
    return _all_terms(priors, s, mover, u)
