"""The compiled change of the term in `links`, if a node or a block joins another block."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import LANES, Array
from ...runtime.compiled import helper, inlined
from ...runtime.simd import at_least, largest, load, load32, log, store, total, zeros
from .cells import BETWEEN, INSIDE, VACANT, Slots, find
from .factorials import FEW, log_rising
from .statistics import COUNT, Mover, Statistics

_SERIES = np.float32(0.15)  # below which three terms of the series are exact to six digits
_ONE = np.float32(1)
# The rows of the mover's scratch: the factors of the mover and of its new block in turn; b + T
# once it has joined, by the far block; and three for the parts of the cost.
_FACTORS, _AFTER, _WEIGHT, _BEFORE, _ADDED = range(5)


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
    near, work = p.factors[view], mover.scratch
    for k in range(p.rank[view]):
        work[_FACTORS, 2 * k] = p.scale[view, k] * mover.totals[near + k]
        work[_FACTORS, 2 * k + 1] = p.scale[view, k] * s.totals[near + k, u]
    if slots is None:
        gain = -_full_row_cost(p, s, mover, u, view)
    else:
        gain = -_slotted_row_cost(p, s, mover, u, view, slots, p.classes)
    product = 1.0
    for x in range(mover.lengths[view]):
        t = np.int64(mover.listed[view, x])
        if t != u:
            place = find(slots, s.totals.shape[1], view * s.c + u, t)
            m = p.shape[view, BETWEEN] + s.cells[COUNT, place]
            w, after = mover.links[view, t], float(work[_AFTER, t])
            if w > FEW:
                gain += log_rising(m, w) - w * math.log(after)
            else:
                for k in range(int(w)):
                    product *= (m + k) / after
                if not 1e-100 < product < 1e100:
                    gain, product = gain + math.log(product), 1.0
    return gain + math.log(product)


@helper
def _full_row_cost(p: Prior, s: Statistics, mover: Mover, u: int, view: int) -> float:
    """Σ (a + m) ln(after / before) over block u's cells with the others, for b + T."""
    far, unused = p.factors[s.opposite[view]], p.unused * len(s.opposite) + view
    a, b = np.float32(p.shape[view, BETWEEN]), np.float32(p.rate[view, BETWEEN])
    row, work = (view * s.c + u) * s.totals.shape[1], mover.scratch
    costs = zeros(work)
    for t in range(0, s.c, LANES):
        added = zeros(work) - load32(mover.links, unused, t)
        exposure = zeros(work) - load32(s.cells, p.unused, row + t)
        for k in range(p.rank[view]):
            factor = load32(s.totals, far + k, t)
            added += work[_FACTORS, 2 * k] * factor
            exposure += work[_FACTORS, 2 * k + 1] * factor
        before = b + at_least(exposure, np.float32(0))
        added = at_least(added, np.float32(0))
        cost = (a + load32(s.cells, COUNT, row + t)) * _log_growth(before, added)
        costs += cost
        store(work, _WEIGHT, t, cost)
        store(work, _AFTER, t, before + added)
    return float(total(costs) - work[_WEIGHT, u])


@helper
def _slotted_row_cost(
    p: Prior, s: Statistics, mover: Mover, u: int, view: int, slots: Slots, classes: Array
) -> float:
    """`_full_row_cost` as if every cell were empty, and what that misses in those that are not.

    Each part is a column of the mover's scratch: its weight, its T, and what is added to T.
    """
    far, row, work = p.factors[s.opposite[view]], view * s.c + u, mover.scratch
    a, found = p.shape[view, BETWEEN], classes.shape[2] + 1
    for q in range(found):  # the classes include the mover, so one more column takes it off
        is_class = q < classes.shape[2]
        exposure, added = 0.0, 0.0
        for k in range(p.rank[view]):
            factor = classes[view, 1 + k, q] if is_class else mover.totals[far + k]
            added += work[_FACTORS, 2 * k] * factor
            exposure += work[_FACTORS, 2 * k + 1] * factor
        work[_WEIGHT, q] = a * classes[view, 0, q] if is_class else -a
        work[_BEFORE, q], work[_ADDED, q] = exposure, added
    for place in range(slots.starts[row], slots.starts[row + 1]):
        if slots.far[place] != VACANT:
            found = _add_cell(p, s, mover, u, view, np.int64(slots.far[place]), place, found)
    for k in range(mover.lengths[view]):
        t = np.int64(mover.listed[view, k])
        vacancy = np.int64(find(slots, 0, row, t))
        if slots.far[vacancy] == VACANT:
            found = _add_cell(p, s, mover, u, view, t, vacancy, found)

    store(work, _WEIGHT, found, np.float32(0))
    costs = zeros(work)
    for x in range(0, found, LANES):
        before = np.float32(p.rate[view, BETWEEN]) + at_least(load(work, _BEFORE, x), np.float32(0))
        growth = _log_growth(before, at_least(load(work, _ADDED, x), np.float32(0)))
        costs += load(work, _WEIGHT, x) * growth
    return float(total(costs))


@helper
def _add_cell(
    p: Prior, s: Statistics, mover: Mover, u: int, view: int, t: int, place: int, found: int
) -> int:
    """Two more columns for block u's cell with t: one undoes its cost if empty, and one is true."""
    far, work = p.factors[s.opposite[view]], mover.scratch
    a, exposure, added = p.shape[view, BETWEEN], 0.0, 0.0
    for k in range(p.rank[view]):
        added += work[_FACTORS, 2 * k] * s.totals[far + k, t]
        exposure += work[_FACTORS, 2 * k + 1] * s.totals[far + k, t]
    work[_WEIGHT, found], work[_BEFORE, found], work[_ADDED, found] = -a, exposure, added
    if t == u:  # that cell has a prior of its own
        return found + 1
    exposure = max(exposure - s.cells[p.unused, place], 0.0)
    added = max(added - mover.links[p.unused * len(s.opposite) + view, t], 0.0)
    work[_WEIGHT, found + 1] = a + s.cells[COUNT, place]
    work[_BEFORE, found + 1], work[_ADDED, found + 1] = exposure, added
    work[_AFTER, t] = p.rate[view, BETWEEN] + exposure + added
    return found + 2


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
    gain = -m * math.log(after / before)
    return gain + log_rising(m, w) - w * math.log(after) if w else gain
