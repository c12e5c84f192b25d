"""Compiled loops over hard labels: what a move or a merge does to the terms of `objective`.

The prior's parameters stay fixed here. `fields` holds logarithms, a row for each thing that a
node may have, and a column for each block that it may join. Its rows are, in order: a link on
each side to each block; a link on each side; each mode; each value of a trait.
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import LANES, Array
from ...runtime.compiled import helper, kernel
from ...runtime.simd import at_least, item, largest, load, store, zeros
from ..problem.links import LinkArrays
from ..terms.objective import CLOSED, EMPTY, FAINT, Prior

NEVER = np.float32(-1e30)
_NOTHING = 1e-9  # a count that is left over from rounding
_WORTH = 1e-3  # nats; smaller gains would let rounding move a node back and forth


class State(NamedTuple):
    """The labels, their counts and the fields, which a move keeps in step."""

    labels: Array
    links: Array
    margins: Array
    traits: Array
    sizes: Array
    fields: Array
    first: int


class Nodes(NamedTuple):
    """The fixed facts about the nodes; see `Traits` and `Problem`."""

    values: Array
    weights: Array
    known: Array


class Scratch(NamedTuple):
    """One node's links by (side, block), the rows of `fields` that it has, and their sum."""

    amounts: Array
    rows: Array
    field: Array


@helper
def _rising(x: float, w: float) -> float:
    """ln Γ(x + w) - ln Γ(x), by Stirling's series from three steps further up."""
    if w == 0:
        return 0.0
    y = max(x + w, _NOTHING)
    u, v = x + 3, y + 3
    steps = math.log(x * (x + 1) * (x + 2) / (y * (y + 1) * (y + 2)))
    series = (1 / 12 - 1 / 368 / (v * v)) / v - (1 / 12 - 1 / 368 / (u * u)) / u
    return (v - 0.5) * math.log(v) - (u - 0.5) * math.log(u) - w + series + steps


@helper
def _xlogx(x: float) -> float:
    return x * math.log(x) if x > _NOTHING else 0.0


@helper
def _cell(p: Prior, side: int, inside: int, m: float, change: float) -> float:
    """What adding links to a cell that holds m adds to `cell_evidence`."""
    if change == 0:
        return 0.0
    return _rising(p.shape[side, inside] + m, change) + change * math.log(p.odds[side, inside])


@helper
def _listen(i: int, g: LinkArrays, labels: Array, c: int, w: Scratch) -> int:
    """Add up node i's links by side and block. Returns the number of rows that it lists."""
    found = 0
    for side in range(len(g.opposite)):
        for e in range(g.starts[side, i], g.starts[side, i + 1]):
            row = side * c + item(labels, item(g.ends, e))
            before = item(w.amounts, row)
            w.rows[found] = row
            found += before == 0
            w.amounts[row] = before + (item(g.weights, e) if len(g.weights) else 1.0)
    return found


@helper
def _field(i: int, found: int, g: LinkArrays, nodes: Nodes, s: State, w: Scratch) -> tuple:
    """Sum node i's rows of `fields`, over the range of columns that it returns."""
    c, sides, mode = len(s.sizes), len(g.opposite), int(s.labels[i] >= s.first)
    lo, hi = (s.first // LANES * LANES, c) if mode else (0, s.first)
    listed = found
    for side in range(sides):
        w.rows[listed], w.amounts[sides * c + side] = sides * c + side, g.degrees[side, i]
        listed += g.degrees[side, i] > 0
    for k in range(lo, hi, LANES):
        store(w.field, 0, k, load(s.fields, sides * (c + 1) + mode, k))
    for trait in range(len(nodes.weights)):
        row = sides * (c + 1) + 2 + nodes.values[i, trait]
        for k in range(lo, hi, LANES):
            store(w.field, 0, k, load(w.field, 0, k) + load(s.fields, row, k))
    for x in range(listed):
        row = item(w.rows, x)
        amount = np.float32(item(w.amounts, row))
        for k in range(lo, hi, LANES):
            store(w.field, 0, k, load(w.field, 0, k) + amount * load(s.fields, row, k))
    return lo, hi


@helper
def _take_best(field: Array, lo: int, hi: int) -> tuple:
    """The block with the highest field, and that value, which is then struck out."""
    tops = zeros(field) + NEVER
    for k in range(lo, hi, LANES):
        tops = at_least(tops, load(field, 0, k))
    top, best = largest(tops), lo
    while largest(load(field, 0, best)) < top:
        best += LANES
    while field[0, best] < top:
        best += 1
    field[0, best] = NEVER
    return best, top


@helper
def _empty_cells(
    opposite: Array, s: State, p: Prior, r: int, u: int, moved: Array, share: float
) -> float:
    """What the open cells cost before any link is in them, if r gave `share` × `moved` to u."""
    c, term = len(s.sizes), 0.0
    for side in range(len(opposite)):
        back, rows, columns, both = opposite[side], 0, 0, 0
        for t in range(c if side <= back else 0):
            sign = share * (int(t == u) - int(t == r))
            sends = (s.margins[side, t] + sign * moved[side] > FAINT) & (t < s.first)
            receives = s.margins[back, t] + sign * moved[back] > FAINT
            receives &= (t >= s.first) | (s.first == c)
            rows, columns, both = rows + sends, columns + receives, both + (sends & receives)
        between = (rows * columns - both) / (1 + (side == back and s.first == c))
        term += between * p.shape[side, 0] * math.log1p(-p.odds[side, 0])
        term += both * p.shape[side, 1] * math.log1p(-p.odds[side, 1])
    return term


@helper
def _move_gain(
    i: int, u: int, found: int, g: LinkArrays, nodes: Nodes, s: State, p: Prior, w: Scratch
) -> float:
    """The change of the score if node i moves to block u."""
    r, c, m = np.int64(s.labels[i]), len(s.sizes), s.links
    gain, ratio, side = 0.0, (s.sizes[u] + 1) / s.sizes[r], 0
    for x in range(found):
        row = item(w.rows, x)
        while row >= (side + 1) * c:
            side += 1
        t, amount = row - side * c, item(w.amounts, row)
        if t != r and t != u:
            go, stay = m[side, u, t] + p.shape[side, 0], m[side, r, t] + p.shape[side, 0]
            if amount == 1 and 1e-100 < ratio < 1e100:  # the usual case needs no logarithm yet
                ratio *= go / (stay - 1)
            else:
                gain += _rising(go, amount) + _rising(stay, -amount)
    opens = False
    for side in range(len(g.opposite)):
        back, degree = g.opposite[side], g.degrees[side, i]
        to_r, to_u = w.amounts[side * c + r], w.amounts[side * c + u]
        from_r, from_u = w.amounts[back * c + r], w.amounts[back * c + u]
        gain += _cell(p, side, 0, m[side, r, u], from_r - to_u)
        if side <= back:
            half = 0.5 if side == back else 1.0
            gain += _cell(p, side, 1, half * m[side, r, r], -half * (to_r + from_r))
            gain += _cell(p, side, 1, half * m[side, u, u], half * (to_u + from_u))
            gain += (to_u - to_r) * math.log(2) * (side == back)
        if degree > 0:
            e_r, e_u = s.margins[side, r], s.margins[side, u]
            gain += _xlogx(e_r) + _xlogx(e_u) - _xlogx(e_r - degree) - _xlogx(e_u + degree)
            opens |= min(e_r - degree, e_u) <= FAINT
    for k in range(2 * opens):
        gain += (2 * k - 1) * _empty_cells(g.opposite, s, p, r, u, g.degrees[:, i], 1.0 * k)
    for trait in range(len(nodes.weights)):
        v, kappa = nodes.values[i, trait], p.concentration[trait]
        go = (s.traits[v, u] + p.pseudo[v]) / (s.sizes[u] + kappa)
        stay = (s.traits[v, r] - 1 + p.pseudo[v]) / (s.sizes[r] - 1 + kappa)
        gain += nodes.weights[trait] * math.log(go / stay)
    return gain + math.log(ratio)


@helper
def _shift(
    i: int, r: int, sign: float, found: int, g: LinkArrays, nodes: Nodes, s: State, p: Prior,
    w: Scratch,
) -> None:  # fmt: skip
    """Add node i to block r, or take it out, and renew the fields that this changes."""
    c, sides, side = len(s.sizes), len(g.opposite), 0
    for x in range(found):
        row = item(w.rows, x)
        while row >= (side + 1) * c:
            side += 1
        t, back, inside = row - side * c, g.opposite[side], int(row - side * c == r)
        s.links[side, r, t] += sign * item(w.amounts, row)
        s.links[back, t, r] += sign * item(w.amounts, row)
        a = p.shape[side, inside] * (2 if inside and side == back else 1)
        value = math.log(np.float32((s.links[side, r, t] + a) * p.odds[side, inside]))
        s.fields[row, r] = s.fields[back * c + r, t] = value
    for side in range(sides):
        s.margins[side, r] += sign * g.degrees[side, i]
        margin = s.margins[side, r] if s.margins[side, r] > EMPTY else CLOSED
        s.fields[sides * c + side, r] = -math.log(np.float32(margin))
    s.sizes[r] += sign
    value = math.log(s.sizes[r] + 1)
    for trait in range(len(nodes.weights)):
        v, weight = nodes.values[i, trait], nodes.weights[trait]
        s.traits[v, r] += sign
        s.fields[sides * (c + 1) + 2 + v, r] = weight * math.log(s.traits[v, r] + p.pseudo[v])
        value -= weight * math.log(s.sizes[r] + p.concentration[trait])
    s.fields[sides * (c + 1) + (r >= s.first), r] = value


# What `visit` knows of a node: nothing to do, to be looked at, or else the block to try.
RESTING, WAITING = -2, -1


@kernel
def visit(
    lo: int, hi: int, sweeps: int, plans: Array, later: Array, g: LinkArrays, nodes: Nodes,
    s: State, p: Prior, w: Scratch,
) -> tuple:  # fmt: skip
    """Move each waiting node to its best rival block, if that raises the score.

    The neighbours of a moved node are marked in `later`, which may be `plans` itself. With no
    `sweeps` nothing moves and the rivals go into `plans`, so that threads can share the work.
    Returns the number of moves in the last sweep, and the gain of all.
    """
    moved, gained = 0, 0.0
    for _ in range(max(sweeps, 1)):
        moved = 0
        for i in range(lo, hi):
            u, r = plans[i], s.labels[i]
            if u == RESTING:
                continue
            plans[i] = RESTING
            if nodes.known[i] >= 0 or s.sizes[r] < 2:
                continue
            found, top = _listen(i, g, s.labels, len(s.sizes), w), np.float32(0)
            if u == WAITING:
                first, last = _field(i, found, g, nodes, s, w)
                w.field[0, r] = NEVER
                u, top = _take_best(w.field, first, last)
            gain = _move_gain(i, u, found, g, nodes, s, p, w) if top > NEVER / 2 else 0.0
            if gain > _WORTH and not sweeps:
                plans[i] = u
            elif gain > _WORTH:
                moved, gained, s.labels[i] = moved + 1, gained + gain, u
                for k in range(2):
                    _shift(i, u if k else r, 2.0 * k - 1, found, g, nodes, s, p, w)
                for side in range(len(g.opposite)):
                    for e in range(g.starts[side, i], g.starts[side, i + 1]):
                        later[item(g.ends, e)] = WAITING
            for x in range(found):
                w.amounts[w.rows[x]] = 0
        if not moved:
            break
    return moved, gained


@kernel
def shortlist(
    lo: int, hi: int, blocks: Array, logs: Array, g: LinkArrays, nodes: Nodes, s: State,
    reach: float, w: Scratch,
) -> None:  # fmt: skip
    """Each node's likeliest blocks, best first, and their fields less the best one's.

    The list ends with the first block that is more than `reach` behind.
    """
    for i in range(lo, hi):
        found = _listen(i, g, s.labels, len(s.sizes), w)
        first, last = _field(i, found, g, nodes, s, w)
        for x in range(found):
            w.amounts[w.rows[x]] = 0
        store(logs, i, 0, NEVER)
        for k in range(LANES):
            blocks[i, k] = s.labels[i]
        logs[i, 0], best = 0, np.float32(0)
        for k in range(LANES if nodes.known[i] < 0 else 0):
            block, value = _take_best(w.field, first, last)
            if value < NEVER / 2:
                break
            best = value if k == 0 else best
            blocks[i, k], logs[i, k] = block, value - best
            if value < best - reach:
                break


@kernel
def count(lo: int, hi: int, g: LinkArrays, labels: Array, out: Array) -> None:
    """Add up the links between blocks, leaving out the nodes whose label is negative."""
    for side in range(len(g.opposite)):
        for i in range(lo, hi):
            r = labels[i]
            for e in range(g.starts[side, i], g.starts[side, i + 1] if r >= 0 else 0):
                t = item(labels, item(g.ends, e))
                if t >= 0:
                    out[side, r, t] += item(g.weights, e) if len(g.weights) else 1.0


@helper
def _pooled(a: float, x: float, y: float) -> float:
    """What joining two counts adds to the sum of their ln Γ(a + m) - ln Γ(a)."""
    if x < _NOTHING or y < _NOTHING:
        return 0.0
    x, y = max(x, y), min(x, y)
    return math.log((a + x) / a) if y == 1 else _rising(a + x, y) - _rising(a, y)


@kernel
def merge_gains(
    lo: int, hi: int, pairs: Array, out: Array, opposite: Array, weights: Array, owner: Array,
    s: State, p: Prior,
) -> None:  # fmt: skip
    """The change of the score if each pair of blocks merges, but for having fewer labels."""
    m = s.links
    before = _empty_cells(opposite, s, p, np.int64(0), np.int64(0), s.margins[:, 0], np.float64(0))
    for x in range(lo, hi):
        r, u = pairs[x, 0], pairs[x, 1]
        gain = _pooled(1.0, s.sizes[r], s.sizes[u]) - before
        gain += _empty_cells(opposite, s, p, r, u, s.margins[:, r], np.float64(1))
        for side in range(len(opposite)):
            for t in range(len(s.sizes)):
                if m[side, r, t] * m[side, u, t] > 0 and t != r and t != u:
                    gain += _pooled(p.shape[side, 0], m[side, r, t], m[side, u, t])
            e_r, e_u = s.margins[side, r], s.margins[side, u]
            gain += _xlogx(e_r) + _xlogx(e_u) - _xlogx(e_r + e_u)
            gain -= _cell(p, side, 0, 0.0, m[side, r, u])
            if side <= opposite[side]:
                half = 0.5 if side == opposite[side] else 1.0
                in_r, in_u = half * m[side, r, r], half * m[side, u, u]
                gain += _pooled(p.shape[side, 1], in_r, in_u)
                gain += _cell(p, side, 1, in_r + in_u, half * (m[side, r, u] + m[side, u, r]))
                gain += m[side, r, u] * math.log(2) * (half < 1)
        for v in range(len(owner)):
            gain += weights[owner[v]] * _pooled(p.pseudo[v], s.traits[v, r], s.traits[v, u])
        for trait in range(len(weights)):
            gain -= weights[trait] * _pooled(p.concentration[trait], s.sizes[r], s.sizes[u])
        out[x] = gain
