"""The compiled loops that move nodes and try merges.

Both take a mover out of the statistics, rank the blocks by the potentials, and ask the score
what joining one is exactly worth. They know nothing of the terms.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import LANES, Array
from ...runtime.compiled import helper, kernel
from ...runtime.simd import at_least, exp, item, largest, load, store, total, zeros
from ..terms.score import Graph, join
from ..terms.statistics import NEVER, SIZE, Mover, Statistics

_WORTH = 1e-3  # nats; smaller gains would let rounding move a node back and forth
_SLIGHT = 1e-3  # a sum that is too small to change the ranking of the blocks
_NONE = 1e-9  # a sum that is only the rounding of what was added and taken off
SURE = 7.0  # nats; a sampled node that prefers its block by more is not visited
_SWAY = 1.5  # nats, by which one neighbour's move is taken to shake that preference


class Potentials(NamedTuple):
    """The rows of the potentials' cells and then of their totals, and room to list some."""

    table: Array
    c: int
    rows: Array
    amounts: Array


class Nodes(NamedTuple):
    """What a sweep reads and writes for each node.

    `other` is the block that it last weighed against its own, and `probability` that block's share
    of the probability. `lead` is about the nats by which it prefers its own; it waits for
    a visit if that is small. `margin` is the nats by which the potentials may misjudge it.
    `draws` holds two uniform numbers per node, or none for greedy moves.
    """

    labels: Array
    held: Array
    lead: Array
    margin: Array
    other: Array
    probability: Array
    draws: Array


@helper
def _take_node(i: int, g: Graph, labels: Array, mover: Mover) -> None:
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
def _take_block(r: int, s: Statistics, mover: Mover) -> None:
    """Fill a blank mover with all of block r."""
    views = len(s.opposite)
    for view in range(views):
        found = 0
        for t in range(s.c):
            has_sums = False  # a cell without links may still have unobserved pairs
            for row in range(view, len(mover.inner), views):
                has_sums |= abs(s.cells[row * s.c + r, t]) > _NONE
            if t != r and has_sums:
                mover.listed[view, found] = t
                found += 1
                for row in range(view, len(mover.inner), views):
                    mover.links[row, t] = s.cells[row * s.c + r, t]
        mover.lengths[view] = found
    for row in range(len(mover.inner)):
        mover.inner[row] = s.cells[row * s.c + r, r]
    found = 0
    for row in range(len(mover.totals)):
        mover.listed[views, found], mover.totals[row] = row, s.totals[row, r]
        found += s.totals[row, r] != 0
    mover.lengths[views] = found


@helper
def _shift(mover: Mover, s: Statistics, r: int, sign: float) -> None:
    """Take the mover out of block r, or put it in."""
    views = len(s.opposite)
    for view in range(views):
        for first in range(0, len(mover.inner), views):
            row, back = first + view, first + s.opposite[view]
            s.cells[row * s.c + r, r] += sign * mover.inner[row]
            for k in range(mover.lengths[view]):
                t = mover.listed[view, k]
                amount = sign * mover.links[row, t]
                s.cells[np.uint64(row * s.c + r), t] += amount
                s.cells[np.uint64(back * s.c + t), np.uint64(r)] += amount
    for k in range(mover.lengths[views]):
        row = mover.listed[views, k]
        s.totals[row, r] += sign * mover.totals[row]


@helper
def _clear(mover: Mover) -> None:
    """Leave the mover blank for the next."""
    views = len(mover.lengths) - 1
    for view in range(views):
        for row in range(view, len(mover.inner), views):
            for k in range(mover.lengths[view]):
                mover.links[row, mover.listed[view, k]] = 0
    for k in range(mover.lengths[views]):
        mover.totals[mover.listed[views, k]] = 0


@helper
def _rank_blocks(mover: Mover, potentials: Potentials, field: Array) -> None:
    """Set `field` to about what each block is worth to the mover."""
    views, c, found = len(mover.lengths) - 1, potentials.c, 0
    rows, amounts = potentials.rows, potentials.amounts
    for k in range(mover.lengths[views]):
        row = mover.listed[views, k]
        rows[k], amounts[k] = len(mover.inner) * c + row, mover.totals[row]
        found += 1
    for view in range(views):
        for channel in range(view, len(mover.inner), views):
            for k in range(mover.lengths[view]):
                far = mover.listed[view, k]
                rows[np.uint64(found)] = channel * c + far
                amounts[np.uint64(found)] = mover.links[channel, far]
                found += abs(mover.links[channel, far]) > _SLIGHT
    for t in range(0, c, 2 * LANES):  # two sums at a time, as each must wait for its last step
        left, right = zeros(field), zeros(field)
        for k in range(found):
            left += item(amounts, k) * load(potentials.table, item(rows, k), t)
            right += item(amounts, k) * load(potentials.table, item(rows, k), t + LANES)
        store(field, 0, t, left)
        store(field, 0, t + LANES, right)


@helper
def _best_block(field: Array, c: int) -> tuple[int, float]:
    """The first block with the greatest value in the (1, padded c) `field`, and that value."""
    tops = load(field, 0, 0)
    for t in range(LANES, c, LANES):
        tops = at_least(tops, load(field, 0, t))
    top, best = largest(tops), 0
    while largest(load(field, 0, best)) < top:
        best += LANES
    while field[0, best] < top:
        best += 1
    return best, top


@helper
def _draw_block(
    field: Array, c: int, top: float, own: float, draw: float
) -> tuple[int, float, float]:
    """A block in proportion to exp(field), its odds against the best, and Hastings's correction."""
    everything = 0.0
    for t in range(0, c, LANES):
        odds = exp(at_least(load(field, 0, t) - top, np.float32(-60)))
        store(field, 0, t, odds)
        everything += total(odds)
    left, u = draw * everything, 0
    while u + LANES < c and left > total(load(field, 0, u)):
        left -= total(load(field, 0, u))
        u += LANES
    while u + 1 < c and left > field[0, u]:
        left -= field[0, u]
        u += 1
    rest = max(everything - field[0, u], 0.0) * math.exp(min(top - own, 30.0))
    return u, field[0, u], math.log(everything / (field[0, u] * (1 + rest)))


@helper
def _expit(log_odds: float) -> float:
    """The probability for some log odds."""
    return 1 / (1 + math.exp(min(-log_odds, 60.0)))


@helper
def _offer(nodes: Nodes, i: int, field: Array, c: int) -> tuple[int, float, float]:
    """Another block for node i, its rough log odds, and Hastings's correction in those."""
    r = nodes.labels[i]
    own, field[0, r] = field[0, r], NEVER
    best, top = _best_block(field, c)
    if top < NEVER / 2:  # there is none
        return r, -1e30, 0.0
    if len(nodes.draws):
        u, odds, correction = _draw_block(field, c, top, own, nodes.draws[i, 0])
        if odds > 1e-20:  # else rounding led past the last block that is allowed
            return u, top + math.log(odds) - own + correction, correction
    return best, top - own, 0.0


@kernel
def sweep(
    lo: int, hi: int, smallest: int, nodes: Nodes, g: Graph, s: Statistics,
    priors: tuple[Any, ...], potentials: Potentials, mover: Mover, field: Array,
) -> tuple[int, float]:  # fmt: skip
    """Offer each waiting node one other block. No block falls below `smallest` nodes.

    A greedy node takes the best offer if it gains. A sampled one gets a random offer, and takes
    it by Barker's rule. The score is asked only about the offers that the potentials do not rule
    out: a delayed acceptance, which leaves the posterior as it is (J. A. Christen and C. Fox,
    J. Comput. Graph. Stat. 14, 795, 2005). Returns the moves and their gain.
    """
    moved, gained, sampled = 0, 0.0, len(nodes.draws) > 0
    for i in range(lo, hi):
        r = np.int64(nodes.labels[i])
        if nodes.lead[i] > SURE * sampled or nodes.held[i] or s.totals[SIZE, r] <= smallest:
            continue
        _take_node(i, g, nodes.labels, mover)
        _rank_blocks(mover, potentials, field)
        u, log_odds, correction = _offer(nodes, i, field, s.c)
        # The log probabilities that this offer, and the way back, get past the potentials.
        forth, back = min(log_odds + nodes.margin[i], 0.0), min(nodes.margin[i] - log_odds, 0.0)
        draw = nodes.draws[i, 1] * math.exp(min(-forth, 60.0)) if sampled else 0.0
        if draw < 1 if sampled else forth == 0:
            _shift(mover, s, r, -1.0)
            gain = 0.0
            for block in (r, u):  # a loop, so that the score is compiled in once
                gain = join(priors, s, mover, block) - gain
            log_odds = gain + correction
            if draw < _expit(log_odds + back - forth) if sampled else gain > _WORTH:
                moved, gained = moved + 1, gained + gain
                r, u, log_odds = u, r, -log_odds
                _wake_neighbours(i, g, nodes.lead)
            _shift(mover, s, r, 1.0)
        _clear(mover)
        nodes.labels[i], nodes.other[i], nodes.probability[i] = r, u, _expit(log_odds)
        nodes.lead[i] = _WORTH - log_odds
    return moved, gained


@helper
def _wake_neighbours(i: int, g: Graph, lead: Array) -> None:
    """Lower the `lead` of node i's neighbours, as its move may change their minds."""
    for view in range(len(g.starts)):
        for e in range(g.starts[view, i], g.starts[view, i + 1]):
            lead[np.uint32(item(g.ends, e))] -= _SWAY


@kernel
def merge_gains(
    pinned: Array, partners: Array, gains: Array, s: Statistics, priors: tuple[Any, ...],
    potentials: Potentials, mover: Mover, field: Array,
) -> None:  # fmt: skip
    """For each block that is not pinned, its likeliest partners, and what each merge would gain."""
    for r in range(s.c):
        if pinned[r]:
            continue
        _take_block(r, s, mover)
        _rank_blocks(mover, potentials, field)
        _shift(mover, s, r, -1.0)
        u, alone = r, 0.0
        for k in range(-1, partners.shape[1]):
            value = join(priors, s, mover, u)
            if k < 0:
                alone = value
            else:
                partners[r, k], gains[r, k] = u, value - alone
            field[0, u] = -np.inf
            u, top = _best_block(field, s.c)
            if top < NEVER / 2:
                break
        _shift(mover, s, r, 1.0)
        _clear(mover)
