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
from ..terms.cells import Slots
from ..terms.movers import clear, has_room, shift, take_block, take_node
from ..terms.score import Graph, join
from ..terms.statistics import NEVER, SIZE, Mover, Statistics

_WORTH = 1e-3  # nats; smaller gains would let rounding move a node back and forth
_SLIGHT = 1e-3  # a sum that is too small to change the ranking of the blocks
_MANY = 32  # far blocks; most of those are then linked by chance
AT_ONCE = 4 * LANES  # blocks that are ranked together, as each sum must wait for its last step
_NEXT = 2  # blocks on either side of its own; a merge is tried with four
SURE = 7.0  # nats; a sampled node that prefers its block by more is not visited
_SWAY = 1.5  # nats, by which one neighbour's move is taken to shake that preference


class Ranking(NamedTuple):
    """What it takes to rank blocks for a mover.

    Attributes
    ----------
    potentials : (1, enough) array
        Their cells and then their totals, in one row.
    telling : (rows, few) array
        With slots, those of each row that count for the ranking; -1 is none.
    blocks : (c,) array
        Those that are ranked: all in order, unless some cells have no slot.
    field : (1, enough) array
        What each of those is worth.
    rows, amounts : arrays
        Room for the kernel's own lists.
    """

    potentials: Array
    telling: Array
    blocks: Array
    field: Array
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
def _rank_blocks(
    r: int, mover: Mover, s: Statistics, ranking: Ranking, slots: Slots | None
) -> tuple[int, int]:
    """Fill the field with about what some blocks are worth to a mover from block r.

    Returns their number, and the place of r among them.
    """
    if slots is None:
        _rank_all(mover, s, ranking)
        return s.c, r
    return _rank_related(r, mover, s, ranking, slots), 0


@helper
def _rank_all(mover: Mover, s: Statistics, ranking: Ranking) -> None:
    """Rank every block, from full tables."""
    views, width, found = len(s.opposite), s.totals.shape[1], 0
    rows, amounts, field = ranking.rows, ranking.amounts, ranking.field
    for k in range(mover.lengths[views]):
        row = mover.listed[views, k]
        rows[k], amounts[k] = s.cells.size + row * width, mover.totals[row]
        found += 1
    for view in range(views):
        for channel in range(len(s.cells)):
            start = channel * s.cells.shape[1] + s.opposite[view] * s.c * width
            for k in range(mover.lengths[view]):
                far = mover.listed[view, k]
                links = mover.links[channel * views + view, far]
                rows[np.uint64(found)] = start + far * width
                amounts[np.uint64(found)] = links
                found += abs(links) > _SLIGHT
    for t in range(0, s.c, AT_ONCE):
        first, second, third, fourth = zeros(field), zeros(field), zeros(field), zeros(field)
        for k in range(found):
            amount, place = item(amounts, k), item(rows, k) + t
            first += amount * load(ranking.potentials, 0, place)
            second += amount * load(ranking.potentials, 0, place + LANES)
            third += amount * load(ranking.potentials, 0, place + 2 * LANES)
            fourth += amount * load(ranking.potentials, 0, place + 3 * LANES)
        store(field, 0, t, first)
        store(field, 0, t + LANES, second)
        store(field, 0, t + 2 * LANES, third)
        store(field, 0, t + 3 * LANES, fourth)


@helper
def _rank_related(r: int, mover: Mover, s: Statistics, ranking: Ranking, slots: Slots) -> int:
    """Rank block r, and the few that link most with each block of the mover's neighbours.

    That follows T. P. Peixoto, Phys. Rev. E 89, 012804 (2014).
    A few that are numbered next to r come too, so that a lone component has some to merge with.
    """
    views, potentials, field = len(s.opposite), ranking.potentials[0], ranking.field[0]
    found = _listed(r, ranking, 0)
    for beside in range(max(r - _NEXT, 0), min(r + _NEXT + 1, s.c)):
        found = _listed(beside, ranking, found)
    for view in range(views):
        least = 0.0  # of many far blocks, only those with more than the mean of its links count
        for k in range(mover.lengths[view] if mover.lengths[view] > _MANY else 0):
            least += mover.links[view, mover.listed[view, k]] / (mover.lengths[view] + 1)
        for k in range(mover.lengths[view]):
            t = mover.listed[view, k]
            if mover.links[view, t] < least:
                continue
            row = s.opposite[view] * s.c + t
            for x in range(ranking.telling.shape[1]):
                place = ranking.telling[row, x]
                if place < 0:
                    break
                u = np.int64(slots.far[place])
                found = _listed(u, ranking, found)
                for channel in range(len(s.cells)):
                    slope = potentials[channel * s.cells.shape[1] + place]
                    field[ranking.rows[u]] += mover.links[channel * views + view, t] * slope
    for x in range(found):
        column = s.cells.size + ranking.blocks[x]
        for k in range(mover.lengths[views]):
            row = mover.listed[views, k]
            field[x] += mover.totals[row] * potentials[column + row * s.totals.shape[1]]
    store(ranking.field, 0, found, NEVER)
    return found


@helper
def _listed(u: int, ranking: Ranking, found: int) -> int:
    """Add block u to the `found` blocks that are ranked, if it is new. Returns their number."""
    place = ranking.rows[u]
    if place < found and ranking.blocks[place] == u:
        return found
    ranking.rows[u], ranking.blocks[found], ranking.field[0, found] = found, u, 0
    return found + 1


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
def _offer(nodes: Nodes, i: int, field: Array, c: int, r: int) -> tuple[int, float, float]:
    """Another of the `c` places in the field than r, its rough log odds, and Hastings's part."""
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
    priors: tuple[Any, ...], ranking: Ranking, mover: Mover,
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
        take_node(i, g, nodes.labels, mover)
        ranked, own = _rank_blocks(r, mover, s, ranking, s.slots)
        offer, log_odds, correction = _offer(nodes, i, ranking.field, ranked, own)
        u = ranking.blocks[offer]
        # The log probabilities that this offer, and the way back, get past the potentials.
        forth, back = min(log_odds + nodes.margin[i], 0.0), min(nodes.margin[i] - log_odds, 0.0)
        draw = nodes.draws[i, 1] * math.exp(min(-forth, 60.0)) if sampled else 0.0
        if draw < 1 if sampled else forth == 0:
            shift(mover, s, r, -1.0)
            gain = 0.0
            for block in (r, u):  # a loop, so that the score is compiled in once
                gain = join(priors, s, mover, block) - gain
            log_odds = gain + correction
            accepted = draw < _expit(log_odds + back - forth) if sampled else gain > _WORTH
            if accepted and has_room(mover, s, u, s.slots):
                moved, gained = moved + 1, gained + gain
                r, u, log_odds = u, r, -log_odds
                _wake_neighbours(i, g, nodes.lead)
            shift(mover, s, r, 1.0)
        clear(mover)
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
    ranking: Ranking, mover: Mover,
) -> None:  # fmt: skip
    """For each block that is not pinned, its likeliest partners, and what each merge would gain."""
    for r in range(s.c):
        if pinned[r]:
            continue
        take_block(r, s, mover, s.slots)
        ranked, place = _rank_blocks(r, mover, s, ranking, s.slots)
        shift(mover, s, r, -1.0)
        alone = 0.0
        for k in range(-1, partners.shape[1]):
            u = ranking.blocks[place]
            value = join(priors, s, mover, u)
            if k < 0:
                alone = value
            else:
                partners[r, k], gains[r, k] = u, value - alone
            ranking.field[0, place] = -np.inf
            place, top = _best_block(ranking.field, ranked)
            if top < NEVER / 2:
                break
        shift(mover, s, r, 1.0)
        clear(mover)
