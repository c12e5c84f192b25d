"""The evidence in which pairs are linked. See "Links" in docs/model.md.

A pair with the hazard h in the null model links with probability 1 - exp(-ω h), where ω
belongs to its cell and has a gamma prior of shape a and rate b. A cell with m links and the
exposure T gives

    ln Γ(a + m) - ln Γ(a) + a ln b - (a + m) ln(b + T) + T.

T is the sum of h over the cell's pairs, less the part that its linked pairs did not need,
and less all of h for a pair that was not observed.
"""

import numpy as np
from scipy import sparse

from ...parameters.membership import row_numbers
from ...runtime.arrays import Array
from ...runtime.compiled import inlined
from ..problem.problem import Problem
from . import link_changes
from .cells import BETWEEN, INSIDE, VACANT, Cells, StoredCells, distinct_cells
from .empty_cells import CLASSES, EmptyCells, classes_of
from .link_changes import Prior
from .link_priors import cell_evidence
from .statistics import COUNT, Features, Mover, Statistics


class LinkTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        self.relations, links = problem.relations, problem.links
        self.links = links
        self.unobserved = _unobserved_hazards(problem)
        self.share, unused = np.zeros(links.views), []
        self.factors, self.rank = np.zeros((2, links.views), np.int64)
        self.scale = np.zeros((links.views, max(len(r.null.scale) for r in self.relations)))
        for relation in self.relations:
            null, hazard = relation.null, relation.null.hazard
            with_itself = hazard[null.out_class, null.in_class]
            h = np.maximum(hazard, 1e-12)
            spared = (h - 1 + h * np.exp(-h) / -np.expm1(-h)).astype(np.float32)
            views = [(relation.view, null, spared)]
            if not relation.symmetric:
                views.append((relation.back, null.reversed(), spared.T))
            for view, seen, table in views:
                self.factors[view] = features.sum_over_nodes(
                    np.c_[seen.out[seen.out_class], with_itself]
                )
                self.share[view], self.rank[view] = relation.share, len(null.scale)
                self.scale[view, : len(null.scale)] = null.scale
                unused.append(seen.at_links(table, links.matrix(view)))
        self.unused = features.sum_over_links(np.concatenate(unused))

    def _factors(self, s: Statistics, view: int) -> tuple[Array, Array]:
        """The factors of each block in this view, scaled, and on the opposite one."""
        rank = self.rank[view]
        near, far = (s.rows(self.factors[k], rank) for k in (view, s.opposite[view]))
        return near * self.scale[view, :rank, None], far

    def _exposure(self, s: Statistics, view: int, cells: Cells) -> Array:
        """T for every cell that has a place."""
        table = cells.products(*self._factors(s, view))
        table -= s.table(self.unused, view)
        table[cells.inside] -= s.totals[self.factors[view] + self.rank[view], : s.c]
        return np.maximum(table, 0, out=table)

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and its likeliest prior; see `Term`."""
        value, (shape, rate) = 0.0, np.ones((2, len(self.share), 2))
        for relation in self.relations:
            view, back, symmetric = relation.view, relation.back, relation.symmetric
            cells = s.layout(view)
            links = distinct_cells(cells, s.table(COUNT, view), symmetric)
            exposures = distinct_cells(cells, self._exposure(s, view, cells), symmetric)
            for place in (BETWEEN, INSIDE):
                m, exposure, times = links[place], exposures[place], None
                if place == BETWEEN and isinstance(cells, StoredCells):
                    empty = EmptyCells(cells, *self._factors(s, view))
                    times = np.r_[np.ones(len(m)), empty.times.ravel() / (1 + symmetric)]
                    exposure = np.r_[exposure, empty.exposure.ravel()]
                    m = np.pad(m, (0, empty.times.size))
                part, a, b = cell_evidence(m, exposure, times)
                shape[view, place] = shape[back, place] = a
                rate[view, place] = rate[back, place] = b
                value += relation.share * part
        layout = self.share, self.factors, self.rank, self.scale, self.unused
        return value, Prior(shape, rate, *layout, self._classes(s))

    def _classes(self, s: Statistics) -> Array | None:
        """See `Prior.classes`."""
        if s.slots is None:
            return None
        table = np.zeros((len(s.opposite), 1 + self.scale.shape[1], CLASSES))
        for view, rank in enumerate(self.rank):
            sizes, factors = classes_of(*self._factors(s, view))[1:]
            table[view, : 1 + rank, : len(sizes)] = np.vstack([sizes, factors / sizes])
        return np.ascontiguousarray(table[:, :, : np.count_nonzero(table[:, 0].any(0))])

    def gap(self, s: Statistics, labels: Array) -> float:
        """The nats by which the term, which is a bound, falls short at each cell's likeliest ω."""
        nats = 0.0
        for relation in self.relations:
            A, null = self.links.matrix(relation.view), relation.null
            exposure = self._exposure(s, relation.view, s.layout(relation.view))
            omega = s.table(COUNT, relation.view) / (exposure + 1e-9)
            omega = omega[labels[row_numbers(A)], labels[A.indices]]
            h = np.clip(null.at_links(null.hazard, A), 1e-12, 100)
            exact = np.log(np.expm1(-omega * h) / np.expm1(-h))
            bound = np.log(omega) - (omega - 1) * (1 - h / np.expm1(h))
            nats += relation.share * (exact - bound).sum() / (1 + relation.symmetric)
        return float(nats)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        for view, back in enumerate(s.opposite.tolist()):
            cells = s.layout(view)
            m, exposure = s.table(COUNT, view), self._exposure(s, view, cells)
            (a, a_inside), (b, b_inside) = prior.shape[view], prior.rate[view]
            half = 0.5 if view == back else 1.0
            # The posterior mean of ω.
            inside = (a_inside + half * m[cells.inside]) / (
                b_inside + half * exposure[cells.inside]
            )
            omega = np.divide(a + m, b + exposure, dtype=np.float32)
            omega[cells.inside] = inside

            near, far = self._factors(s, view)
            if isinstance(cells, StoredCells):
                per_link, per_hazard, expected = _slopes_in_slots(cells, omega, near, far, a, b)
            else:
                per_link, per_hazard, expected = np.log(omega), omega, cells.row_sums(omega, far)
            share, rank = np.float32(self.share[view]), self.rank[view]
            per_factor = -self.scale[view, :rank, None] * expected
            out.table(COUNT, view)[:] += share * per_link
            out.table(self.unused, view)[:] = share * per_hazard
            out.rows(self.factors[view], rank)[:] = share * per_factor

    @staticmethod
    @inlined
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        return link_changes.join(p, s, mover, u)


def _slopes_in_slots(
    cells: StoredCells, omega: Array, near: Array, far: Array, a: float, b: float
) -> tuple[Array, Array, Array]:
    """ln ω and ω for each slot, less those of its row's usual empty cell; and Σ ω y over each row.

    That (rank, c) sum of the `far` factors includes the cells without a slot.
    """
    empty = EmptyCells(cells, near, far)
    if_empty = a / (b + empty.exposure)
    beyond_class = omega - if_empty[cells.near, empty.class_of[cells.far]]
    expected = empty.factors @ if_empty.T + cells.row_sums(beyond_class, far)
    usual = (if_empty @ empty.sizes / cells.c)[cells.near]
    is_taken = cells.far != VACANT
    return is_taken * np.log(omega / usual), is_taken * (omega - usual), expected


def _unobserved_hazards(problem: Problem) -> list[sparse.csr_array]:
    """For each view, the (n, n) hazards of the pairs that are listed as unobserved, if any are."""
    if problem.unobserved is None or not problem.unobserved.pairs.nnz:
        return []
    views = []
    for relation in problem.relations:
        hazards = problem.unobserved.pairs.astype(np.float32)
        hazards.data[:] = np.maximum(relation.null.at_links(relation.null.hazard, hazards), 0)
        hazards.eliminate_zeros()
        views += [hazards] if relation.symmetric else [hazards, hazards.T.tocsr()]
    return views
