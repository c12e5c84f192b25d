"""The compiled loops of belief propagation, over each node's eight or fewer candidate blocks.

A link stores only the message that its owner last sent. Dividing that out of the neighbour's q
gives the neighbour's belief without the link, so the large array is read in order. Nodes with
one candidate are never visited. Rows n to 2n of `q` are a working copy: a chunk updates its own
nodes there, while other threads go on reading the values of the last sweep.

The casts give each helper one set of types, so that it compiles once.
"""

from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper, kernel
from ...runtime.simd import (
    add_at,
    at_least,
    at_most,
    exp,
    item,
    largest,
    load,
    log,
    pick,
    store,
    total,
    zeros,
)
from ..problem.links import LinkArrays

_TINY = np.float32(1e-18)  # its square is still a normal float32
_FAINT = np.float32(1e-4)  # a neighbour's belief below this is not worth a row of lookups
_ONE = np.float32(1)


class Beliefs(NamedTuple):
    """Each node's candidate `blocks`, how many it has, and its `q` over them.

    `live` is 1 in the lanes that hold a candidate. A node's messages begin at row `slots[i]`
    of `sent`.
    """

    blocks: Array
    widths: Array
    live: Array
    q: Array
    slots: Array
    sent: Array


class Model(NamedTuple):
    """The parameters. Row ``side * c + t`` of `affinity` is ω for a link to block t."""

    affinity: Array
    by_block: Array
    by_value: Array
    values: Array


class Sums(NamedTuple):
    """A chunk's expected counts, and room for messages.

    `pressure` is how much the links that the model expects of a node in each block have grown
    in this sweep, and `pending` the change of the margins that it does not hold yet.
    """

    links: Array
    traits: Array
    pressure: Array
    pending: Array
    scratch: Array


@helper
def _factor(m: Model, row: int, b: Beliefs, i: int, weight: np.float32) -> Any:
    """ω to the power of a link's weight, for each of node i's candidates."""
    omega = pick(m.affinity, row, b.blocks, i)
    if weight != 1:
        omega = exp(at_most(at_least(weight * log(omega), -20.0), 20.0))
    return omega


@helper
def _hear(i: int, j: int, row: int, slot: int, base: int, weight: np.float32, b: Beliefs,
          m: Model, scratch: Array, at: int) -> Any:  # fmt: skip
    """The message from j, whose q is in `row`. Its belief without the link goes to `scratch`."""
    if b.widths[j] == 1:
        return _factor(m, base + b.blocks[j, 0], b, i, weight)
    cavity = load(b.q, row, 0) / load(b.sent, slot, 0)
    store(scratch, at, 0, cavity * (_ONE / total(cavity)))
    message = zeros(scratch) + _TINY
    for k in range(b.widths[j]):
        if scratch[at, k] > _FAINT:
            message += scratch[at, k] * _factor(m, base + b.blocks[j, k], b, i, weight)
    return message


@kernel
def update(
    lo: int, hi: int, step: np.float32, g: LinkArrays, b: Beliefs, m: Model, unit: Array, w: Sums
) -> float:
    """Move each q the fraction `step` toward what its messages say; returns the full change.

    `unit` holds one over each side's links, and the change of a margin that is worth passing on.
    """
    n, c, change = len(b.widths), m.affinity.shape[1], 0.0
    for i in range(lo, hi):
        if b.widths[i] == 1:
            continue
        field, x = pick(m.by_block, 0, b.blocks, i), np.int64(0)
        for trait in range(m.values.shape[1]):
            field += pick(m.by_value, m.values[i, trait], b.blocks, i)
        for side in range(len(g.opposite)):
            field = field - np.float32(g.degrees[side, i]) * pick(w.pressure, side, b.blocks, i)
            for e in range(g.starts[side, i], g.starts[side, i + 1]):
                j = item(g.ends, e)
                weight = np.float32(item(g.weights, e)) if len(g.weights) else _ONE
                row = j + n * ((lo <= j) & (j < hi))
                message = _hear(i, j, row, b.slots[i] + x, side * c, weight, b, m, w.scratch, x)
                store(w.scratch, x, 8, message)
                field += log(message)
                x += 1
        live, old = load(b.live, i, 0), load(b.q, n + i, 0)
        field += (live - 1.0) * 1e30
        q = exp(at_least(field - largest(field), -30.0)) * live
        q = q * (_ONE / total(q))
        change += total(at_least(q - old, 0.0))
        q = old + step * (q - old)
        store(b.q, n + i, 0, q)
        for trait in range(m.values.shape[1]):
            add_at(w.traits, m.values[i, trait], b.blocks, i, q)
        x = np.int64(0)
        for side in range(len(g.opposite)):
            add_at(w.pending, side, b.blocks, i, np.float32(g.degrees[side, i]) * (q - old))
            for k in range(b.widths[i]):
                t, back = b.blocks[i, k], g.opposite[side]
                if abs(w.pending[side, t]) > unit[1, side, t]:
                    moved, w.pending[side, t] = w.pending[side, t] * unit[0, side, t], 0
                    for r in range(c):
                        w.pressure[back, r] += moved * m.affinity[back * c + t, r]
            for e in range(g.starts[side, i], g.starts[side, i + 1]):
                j = item(g.ends, e)
                weight = np.float32(item(g.weights, e)) if len(g.weights) else _ONE
                if b.widths[j] == 1:  # j is never visited, so count its end too
                    add_at(w.links, side * c + b.blocks[j, 0], b.blocks, i, 2 * weight * q)
                else:
                    mine, slot = q / load(w.scratch, x, 8), b.slots[i] + x
                    for k in range(b.widths[j]):
                        row, theirs = side * c + b.blocks[j, k], w.scratch[x, k]
                        pair = mine * _factor(m, row, b, i, weight)
                        b.sent[slot, k] = total(pair) + _TINY
                        if theirs > _FAINT:
                            add_at(w.links, row, b.blocks, i, (weight * theirs) * pair)
                x += 1
    return change


@kernel
def entropy(lo: int, hi: int, g: LinkArrays, b: Beliefs, m: Model, scratch: Array) -> float:
    """The Bethe entropy: that of each q, less the information that each link's ends share."""
    c, value = m.affinity.shape[1], 0.0
    for i in range(lo, hi):
        if b.widths[i] == 1:
            continue
        q, slot = load(b.q, i, 0), b.slots[i]
        value -= total(q * log(q + _TINY))
        for side in range(len(g.opposite)):
            for e in range(g.starts[side, i], g.starts[side, i + 1]):
                j = item(g.ends, e)
                if b.widths[j] > 1:
                    weight = np.float32(item(g.weights, e)) if len(g.weights) else _ONE
                    mine = q / _hear(
                        i, j, np.int64(j), slot, side * c, weight, b, m, scratch, np.int64(0)
                    )
                    for k in range(b.widths[j]):
                        if scratch[0, k] > _FAINT:
                            row = side * c + b.blocks[j, k]
                            pair = scratch[0, k] * mine * _factor(m, row, b, i, weight)
                            shared = log((pair + _TINY) / (q * total(pair) + _TINY))
                            value -= total(pair * shared) / 2  # the other end has the other half
                slot += 1
    return value
