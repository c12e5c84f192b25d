"""The compiled change of the term in `links`, if a node or a block joins another block."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import LANES, Array
from ...runtime.compiled import helper, inlined
from ...runtime.simd import at_least, largest, load32, log, store, total, zeros
from .cells import BETWEEN, INSIDE, VACANT, Slots, find
from .factorials import FEW, log_rising
from .statistics import COUNT, Mover, Statistics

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
    classes : (views, 1 + rank, classes) array or None
        With slots: the number of blocks in each class of `EmptyCells`, and their mean factors.
    """

    shape: Array
    rate: Array
    share: Array
    factors: Array
    rank: Array
    scale: Array
    unused: int
    classes: Array | None


@helper
def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
    """The term's change if the mover joins block u, up to a constant."""
    gain = 0.0
    for view in range(len(s.opposite)):
        part = _join_inside(p, s, mover, u, view) if view <= s.opposite[view] else 0.0
        if mover.totals[p.factors[view]] != 0:  # else it has no hazard, and so no link
            part += _join_between(p, s, mover, u, view, s.slots)
        gain += p.share[view] * part
    return gain


@helper
def _join_between(
    p: Prior, s: Statistics, mover: Mover, u: int, view: int, slots: Slots | None
) -> float:
    """The cells between block u and the others. All gain exposure, and a few gain links."""
    if slots is None:
        return _join_full_row(p, s, mover, u, view)
    row = view * s.c + u
    gain = _join_empty_row(p, s, mover, u, view, p.classes)
    for place in range(slots.starts[row], slots.starts[row + 1]):
        if slots.far[place] != VACANT:
            gain += _beyond_empty(p, s, mover, u, view, np.int64(slots.far[place]), place)
    for k in range(mover.lengths[view]):
        t = np.int64(mover.listed[view, k])
        vacancy = np.int64(find(slots, 0, row, t))
        if slots.far[vacancy] == VACANT:
            gain += _beyond_empty(p, s, mover, u, view, t, vacancy)
    return gain


@helper
def _join_empty_row(
    p: Prior, s: Statistics, mover: Mover, u: int, view: int, classes: Array
) -> float:
    """The change if all of block u's cells were empty, and stayed so."""
    near, far, cost = p.factors[view], p.factors[s.opposite[view]], 0.0
    for q in range(-1, classes.shape[2]):  # the classes include the mover, so -1 takes it off
        before, added = p.rate[view, BETWEEN], 0.0
        for k in range(p.rank[view]):
            factor = mover.totals[far + k] if q < 0 else classes[view, 1 + k, q]
            factor *= p.scale[view, k]
            before += factor * s.totals[near + k, u]
            added += factor * mover.totals[near + k]
        blocks = -1.0 if q < 0 else classes[view, 0, q]
        cost += blocks * math.log1p(max(added, 0.0) / before)
    return -p.shape[view, BETWEEN] * cost


@helper
def _beyond_empty(
    p: Prior, s: Statistics, mover: Mover, u: int, view: int, t: int, place: int
) -> float:
    """What `_join_empty_row` misses of the cell from block u to block t, which is at `place`."""
    near, far = p.factors[view], p.factors[s.opposite[view]]
    a, b = p.shape[view, BETWEEN], p.rate[view, BETWEEN]
    exposure, added = 0.0, 0.0
    for k in range(p.rank[view]):
        factor = p.scale[view, k] * s.totals[far + k, t]
        exposure += factor * s.totals[near + k, u]
        added += factor * mover.totals[near + k]
    as_empty = -a * math.log1p(max(added, 0.0) / (b + max(exposure, 0.0)))
    if t == u:  # that cell has a prior of its own
        return -as_empty
    before = b + max(exposure - s.cells[p.unused, place], 0.0)
    after = before + max(added - mover.links[p.unused * len(s.opposite) + view, t], 0.0)
    change = _cell_change(a + s.cells[COUNT, place], mover.links[view, t], before, after)
    return change - as_empty


@helper
def _cell_change(m: float, w: float, before: float, after: float) -> float:
    """If w links come to a cell whose m includes a, and b + T grows from `before` to `after`."""
    gain = -m * math.log(after / before)
    return gain + log_rising(m, w) - w * math.log(after) if w else gain


@helper
def _join_full_row(p: Prior, s: Statistics, mover: Mover, u: int, view: int) -> float:
    """`_join_between` in a full table, eight cells at a time."""
    near, far, rank = p.factors[view], p.factors[s.opposite[view]], p.rank[view]
    unused, work = p.unused * len(s.opposite) + view, mover.scratch
    a, b = p.shape[view, BETWEEN], np.float32(p.rate[view, BETWEEN])
    row = (view * s.c + u) * s.totals.shape[1]
    for k in range(rank):
        work[2, 2 * k] = p.scale[view, k] * mover.totals[near + k]
        work[2, 2 * k + 1] = p.scale[view, k] * s.totals[near + k, u]
    costs = zeros(work)
    for t in range(0, s.c, LANES):
        added = zeros(work) - load32(mover.links, unused, t)
        exposure = zeros(work) - load32(s.cells, p.unused, row + t)
        for k in range(rank):
            factor = load32(s.totals, far + k, t)
            added += work[2, 2 * k] * factor
            exposure += work[2, 2 * k + 1] * factor
        before = b + at_least(exposure, np.float32(0))
        added = at_least(added, np.float32(0))
        cost = (np.float32(a) + load32(s.cells, COUNT, row + t)) * _log_growth(before, added)
        costs += cost
        store(work, 0, t, cost)
        store(work, 1, t, before + added)
    gain, product = float(work[0, u] - total(costs)), 1.0
    for x in range(mover.lengths[view]):
        t = mover.listed[view, x]
        if t != u:
            m, w, after = (
                a + s.cells[COUNT, np.uint64(row + t)],
                mover.links[view, t],
                float(work[1, t]),
            )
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
    place = find(s.slots, s.totals.shape[1], view * s.c + u, u)
    before = -s.cells[p.unused, place] - s.totals[near + rank, u]
    after = before - mover.links[unused + view, u] - mover.links[unused + back, u]
    after -= mover.inner[unused + view] + mover.totals[near + rank]
    for k in range(rank):
        x, y = s.totals[near + k, u], s.totals[far + k, u]
        before += p.scale[view, k] * x * y
        after += p.scale[view, k] * (x + mover.totals[near + k]) * (y + mover.totals[far + k])
    half, b = 0.5 if view == back else 1.0, p.rate[view, INSIDE]
    before, after = b + half * max(before, 0.0), b + half * max(after, 0.0)
    m = p.shape[view, INSIDE] + half * s.cells[COUNT, place]
    w = half * (mover.links[view, u] + mover.links[back, u] + mover.inner[view])
    return _cell_change(m, w, before, after)
