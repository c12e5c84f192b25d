"""Compiled steps on a `Mover`: fill it, take it out of a block or put it in, and clear it."""

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper
from ...runtime.simd import item
from .cells import VACANT, Slots, claim, find
from .score import Graph
from .statistics import Mover, Statistics

_NONE = 1e-9  # a sum that is only the rounding of what was added and taken off


@helper
def take_node(i: int, g: Graph, labels: Array, mover: Mover) -> None:
    """Fill a blank mover with node i."""
    views = len(mover.lengths) - 1
    for view in range(views):
        counts, listed, found = mover.links[view], mover.listed[view], 0
        for e in range(g.starts[view, i], g.starts[view, i + 1]):
            t = np.uint32(item(labels, item(g.ends, e)))
            listed[np.uint64(found)] = t
            found += counts[t] == 0
            counts[t] += 1
        mover.lengths[view] = found
        for channel in range(len(g.link_values)):
            sums, values = mover.links[(channel + 1) * views + view], g.link_values[channel]
            for e in range(g.starts[view, i], g.starts[view, i + 1]):
                sums[np.uint32(item(labels, item(g.ends, e)))] += item(values, e)
    for view in range(len(g.gap_starts)):
        sums = mover.links[g.unused * views + view]
        for e in range(g.gap_starts[view, i], g.gap_starts[view, i + 1]):
            t = np.uint32(labels[g.gap_ends[e]])
            if sums[t] == 0 and mover.links[view, t] == 0:
                mover.listed[view, mover.lengths[view]] = t
                mover.lengths[view] += 1
            sums[t] += g.hazards[e]
    found = 0
    for k in range(g.node_rows.shape[1]):
        mover.listed[views, found] = g.node_rows[i, k]
        mover.totals[g.node_rows[i, k]] = g.node_values[i, k]
        found += g.node_values[i, k] != 0
    mover.lengths[views] = found


@helper
def take_block(r: int, s: Statistics, mover: Mover, slots: Slots | None) -> None:
    """Fill a blank mover with all of block r."""
    views, width = len(s.opposite), s.totals.shape[1]
    for view in range(views):
        row, found = view * s.c + r, 0
        if slots is None:
            first, last = row * width, row * width + s.c
        else:
            first, last = slots.starts[row], slots.starts[row + 1]
        for place in range(first, last):
            t = place - first if slots is None else slots.far[place]
            has_sums = False  # a cell without links may still have unobserved pairs
            for channel in range(len(s.cells)):
                has_sums |= abs(s.cells[channel, place]) > _NONE
            if t != r and has_sums:
                mover.listed[view, found] = t
                found += 1
                for channel in range(len(s.cells)):
                    mover.links[channel * views + view, t] = s.cells[channel, place]
        mover.lengths[view] = found
        for channel in range(len(s.cells)):
            mover.inner[channel * views + view] = s.cells[channel, find(slots, width, row, r)]
    found = 0
    for row in range(len(mover.totals)):
        mover.listed[views, found], mover.totals[row] = row, s.totals[row, r]
        found += s.totals[row, r] != 0
    mover.lengths[views] = found


@helper
def has_room(mover: Mover, s: Statistics, u: int, slots: Slots | None) -> bool:
    """Whether the cells that the mover would bring to block u can all have a slot.

    If not, it must wait for the next count, which leaves a third of each row vacant.
    """
    if slots is None:
        return True
    views = len(s.opposite)
    for view in range(views):
        row, new = view * s.c + u, 0
        for k in range(mover.lengths[view]):
            t = np.int64(mover.listed[view, k])
            if slots.far[find(slots, 0, row, t)] == VACANT:
                new += 1
                if not slots.spare[s.opposite[view] * s.c + t]:
                    return False
        if new > slots.spare[row]:
            return False
    return True


@helper
def shift(mover: Mover, s: Statistics, r: int, sign: float) -> None:
    """Take the mover out of block r, or put it in."""
    views, width = len(s.opposite), s.totals.shape[1]
    for view in range(views):
        row, first_back = view * s.c + r, s.opposite[view] * s.c
        for channel in range(len(s.cells)):
            sums = channel * views + view
            s.cells[channel, find(s.slots, width, row, r)] += sign * mover.inner[sums]
            for k in range(mover.lengths[view]):
                t = mover.listed[view, k]
                amount = sign * mover.links[sums, t]
                s.cells[channel, claim(s.slots, width, row, np.int64(t))] += amount
                s.cells[channel, claim(s.slots, width, first_back + t, r)] += amount
    for k in range(mover.lengths[views]):
        row = mover.listed[views, k]
        s.totals[row, r] += sign * mover.totals[row]


@helper
def clear(mover: Mover) -> None:
    """Leave the mover blank for the next."""
    views = len(mover.lengths) - 1
    for view in range(views):
        for row in range(view, len(mover.inner), views):
            for k in range(mover.lengths[view]):
                mover.links[row, mover.listed[view, k]] = 0
    for k in range(mover.lengths[views]):
        mover.totals[mover.listed[views, k]] = 0
