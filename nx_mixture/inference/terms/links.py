"""The evidence in which pairs are linked. See "Links" in docs/model.md.

A pair with the hazard h in the null model links with probability 1 - exp(-ω h), where ω
belongs to its cell and has a gamma prior of shape a and rate b. A cell with m links and the
exposure T gives

    ln Γ(a + m) - ln Γ(a) + a ln b - (a + m) ln(b + T) + T.

T is the sum of h over the cell's pairs, less the part that its linked pairs did not need,
and less all of h for a pair that was not observed.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...parameters.membership import row_numbers
from ...runtime.arrays import LANES, Array, padded
from ...runtime.compiled import helper, inlined, kernel
from ...runtime.simd import at_least, largest, load, load32, log, store, total, zeros
from ...runtime.special import log_mean_exp
from ..problem.problem import Problem
from .cells import BETWEEN, INSIDE, distinct_cells
from .factorials import FEW, log_rising, summed_log_rising
from .statistics import COUNT, Features, Mover, Statistics

# The priors that are averaged over, as powers of √3. The shapes run from "nearly all cells are
# empty" to "all are alike", and the means of ω from "never" to a clique in a sparse graph.
_SHAPE_POWERS, _MEAN_POWERS = np.arange(-8, 11, 2), np.arange(-10, 17)
_RATE_POWERS = _SHAPE_POWERS[:, None] - _MEAN_POWERS
_RATE_OF = _RATE_POWERS - _RATE_POWERS.min()
SHAPES = 3.0 ** (_SHAPE_POWERS / 2)
RATES = 3.0 ** (np.arange(_RATE_POWERS.min(), _RATE_POWERS.max() + 1) / 2)
_SERIES = np.float32(0.15)  # below which three terms of the series are exact to six digits
_ONE = np.float32(1)


class Prior(NamedTuple):
    """By view: the priors between and inside blocks, and where the statistics are.

    Attributes
    ----------
    shape, rate : (views, 2) arrays
    share : (views,) array
    factors, rank : (views,) arrays
        The first total with the hazard's factors, and their number. A node's hazard with
        itself comes right after them.
    scale : (views, rank) array
    unused : int
        The channel with the hazard that linked pairs did not need.
    """

    shape: Array
    rate: Array
    share: Array
    factors: Array
    rank: Array
    scale: Array
    unused: int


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

    def exposure(self, s: Statistics, view: int) -> Array:
        """T for every cell."""
        near, far = self._factors(s, view)
        table = near.T @ far
        table -= s.table(self.unused, view)
        table.flat[:: s.c + 1] -= s.totals[self.factors[view] + self.rank[view], : s.c]
        return np.maximum(table, 0, out=table)

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and its likeliest prior; see `Term`."""
        value, (shape, rate) = 0.0, np.ones((2, len(self.share), 2))
        for relation in self.relations:
            view, back, symmetric = relation.view, relation.back, relation.symmetric
            links = distinct_cells(s.table(COUNT, view), symmetric)
            exposures = distinct_cells(self.exposure(s, view), symmetric)
            for place in (BETWEEN, INSIDE):
                part, a, b = cell_evidence(links[place], exposures[place])
                shape[view, place] = shape[back, place] = a
                rate[view, place] = rate[back, place] = b
                value += relation.share * part
        layout = self.share, self.factors, self.rank, self.scale, self.unused
        return value, Prior(shape, rate, *layout)

    def gap(self, s: Statistics, labels: Array) -> float:
        """The nats by which the term, which is a bound, falls short at each cell's likeliest ω."""
        nats = 0.0
        for relation in self.relations:
            A, null = self.links.matrix(relation.view), relation.null
            omega = s.table(COUNT, relation.view) / (self.exposure(s, relation.view) + 1e-9)
            omega = omega[labels[row_numbers(A)], labels[A.indices]]
            h = np.clip(null.at_links(null.hazard, A), 1e-12, 100)
            exact = np.log(np.expm1(-omega * h) / np.expm1(-h))
            bound = np.log(omega) - (omega - 1) * (1 - h / np.expm1(h))
            nats += relation.share * (exact - bound).sum() / (1 + relation.symmetric)
        return float(nats)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        for view, back in enumerate(s.opposite.tolist()):
            # The posterior mean of ω, by the far block and then the node's own.
            m, exposure = s.table(COUNT, back), self.exposure(s, back)
            (a, a_inside), (b, b_inside) = prior.shape[view], prior.rate[view]
            half = 0.5 if view == back else 1.0
            inside = (a_inside + half * m.diagonal()) / (b_inside + half * exposure.diagonal())
            omega = np.divide(a + m, b + exposure, dtype=np.float32)
            omega.flat[:: s.c + 1] = inside
            share, rank = np.float32(self.share[view]), self.rank[view]
            out.table(COUNT, view)[:] += share * np.log(omega)
            out.table(self.unused, view)[:] = share * omega
            far = self._factors(s, back)[0].astype(np.float32)
            out.rows(self.factors[view], rank)[:] = -share * (far @ omega)

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        gain = 0.0
        for view in range(len(s.opposite)):
            part = _join_inside(p, s, mover, u, view) if view <= s.opposite[view] else 0.0
            if mover.totals[p.factors[view]] != 0:  # else it has no hazard, and so no link
                part += _join_between(p, s, mover, u, view)
            gain += p.share[view] * part
        return gain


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


@helper
def _join_between(p: Prior, s: Statistics, mover: Mover, u: int, view: int) -> float:
    """The cells between block u and the others. All gain exposure, and a few gain links."""
    near, far, rank = p.factors[view], p.factors[s.opposite[view]], p.rank[view]
    unused, work = p.unused * len(s.opposite) + view, mover.scratch
    a, b = p.shape[view, BETWEEN], np.float32(p.rate[view, BETWEEN])
    for k in range(rank):
        work[2, 2 * k] = p.scale[view, k] * mover.totals[near + k]
        work[2, 2 * k + 1] = p.scale[view, k] * s.totals[near + k, u]
    costs = zeros(work)
    for t in range(0, s.c, LANES):
        added = zeros(work) - load32(mover.links, unused, t)
        exposure = zeros(work) - load32(s.cells, unused * s.c + u, t)
        for k in range(rank):
            factor = load32(s.totals, far + k, t)
            added += work[2, 2 * k] * factor
            exposure += work[2, 2 * k + 1] * factor
        before = b + at_least(exposure, np.float32(0))
        added = at_least(added, np.float32(0))
        cost = (np.float32(a) + load32(s.cells, view * s.c + u, t)) * _log_growth(before, added)
        costs += cost
        store(work, 0, t, cost)
        store(work, 1, t, before + added)
    gain, product = float(work[0, u] - total(costs)), 1.0
    for x in range(mover.lengths[view]):
        t = mover.listed[view, x]
        if t != u:
            m, w, after = a + s.cells[view * s.c + u, t], mover.links[view, t], float(work[1, t])
            if w > FEW:
                gain += log_rising(m, w) - w * math.log(after)
            else:
                for k in range(int(w)):
                    product *= (m + k) / after
                if not 1e-100 < product < 1e100:
                    gain, product = gain + math.log(product), 1.0
    return gain + math.log(product)


@inlined
def _log_growth(before: Any, added: Any) -> Any:
    """ln(1 + added / before) for vectors. Small values keep their digits, as m magnifies them."""
    z = added / (before + before + added)
    square = z * z
    if largest(z) < _SERIES:  # it is 2 artanh(z)
        return z * (np.float32(2) + square * (np.float32(2 / 3) + square * np.float32(2 / 5)))
    growth = added / before
    ratio = _ONE + growth
    return log(ratio) + (growth - (ratio - _ONE)) / ratio


@helper
def _join_inside(p: Prior, s: Statistics, mover: Mover, u: int, view: int) -> float:
    """The cell of block u with itself."""
    back, unused = s.opposite[view], p.unused * len(s.opposite)
    near, far, rank = p.factors[view], p.factors[back], p.rank[view]
    before = -s.cells[(unused + view) * s.c + u, u] - s.totals[near + rank, u]
    after = before - mover.links[unused + view, u] - mover.links[unused + back, u]
    after -= mover.inner[unused + view] + mover.totals[near + rank]
    for k in range(rank):
        x, y = s.totals[near + k, u], s.totals[far + k, u]
        before += p.scale[view, k] * x * y
        after += p.scale[view, k] * (x + mover.totals[near + k]) * (y + mover.totals[far + k])
    half, b = 0.5 if view == back else 1.0, p.rate[view, INSIDE]
    before, after = b + half * max(before, 0.0), b + half * max(after, 0.0)
    m = p.shape[view, INSIDE] + half * s.cells[view * s.c + u, u]
    w = half * (mover.links[view, u] + mover.links[back, u] + mover.inner[view])
    gain = -m * math.log(after / before)
    return gain + log_rising(m, w) - w * math.log(after) if w else gain


def cell_evidence(links: Array, exposures: Array) -> tuple[float, float, float]:
    """The evidence of some cells, averaged over their shared prior, and its likeliest a and b."""
    if not len(links):
        return 0.0, 1.0, 1.0
    factorials = summed_log_rising(links[None], np.ones(1), SHAPES)[0]
    cells, sums = np.zeros((2, padded(len(links))), np.float32), np.zeros((2, len(RATES)))
    cells[0, : len(links)], cells[1, : len(links)] = links, exposures
    _sum_logs(cells, RATES, sums)
    sums[1] += links.sum() * np.log(RATES)
    grid = factorials[:, None] - SHAPES[:, None] * sums[0, _RATE_OF] - sums[1, _RATE_OF]
    # Single precision is enough to weigh the priors. The likeliest is then worked out in full.
    k, x = divmod(int(grid.argmax()), grid.shape[1])
    a, b = SHAPES[k], RATES[_RATE_OF[k, x]]
    best = factorials[k] - (a + links) @ np.log1p(exposures / b) - links.sum() * math.log(b)
    return float(best + exposures.sum() + log_mean_exp(grid.ravel() - grid[k, x])), a, b


@kernel
def _sum_logs(cells: Array, rates: Array, sums: Array) -> None:
    """For each rate b, Σ ln(1 + T / b) and Σ m ln(1 + T / b)."""
    for first in range(0, cells.shape[1], 16 * LANES):  # longer sums would lose digits
        for k in range(len(rates)):
            scale, plain, weighted = np.float32(1 / rates[k]), zeros(cells), zeros(cells)
            for t in range(first, min(first + 16 * LANES, cells.shape[1]), LANES):
                value = log(_ONE + scale * load(cells, 1, t))
                plain += value
                weighted += value * load(cells, 0, t)
            sums[0, k] += total(plain)
            sums[1, k] += total(weighted)
