"""The compiled sweep of the default estimator. docs/model.md derives the equations.

A node's row of `state` holds q, then for each side the counts N of its neighbours'
groups, its trust λ in the block model and the weight (1 - λ) / (d - 1) of one count.
Rows n to 2n are a working copy: a chunk updates its own nodes there, so that other
threads go on reading the values of the last commit.

Each link stores only the message that its owner last sent. The message that it receives
is rebuilt from the neighbour's q, so the large array is read in order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .links import AHEAD, Array
from .simd import (
    LANES,
    at_least,
    at_most,
    exp,
    helper,
    item,
    kernel,
    largest,
    load,
    log,
    log_rising,
    prefetch,
    splat,
    store,
    total,
    zeros,
)

KAPPAS = (0.5, 2.0, 8.0, 32.0)  # finite concentrations; the lane after them is κ = ∞
_BLOCK = len(KAPPAS)

# Rows of `scratch`, where _COUNT and _ABSENT have one per side. Two rows per link follow.
# As Python ints, each would make numba compile the helpers that take it once more.
_FIELD, _COUNT, _ABSENT, _OUT, _RATIO, SCRATCH_ROWS = np.array([0, 1, 3, 5, 6, 7])
# Rows of `table`, where the last two have one per side. Row SHARE ends in the total weight.
LIVE, KAPPA, LOG_RHO, INVERSE_SHARE, SHARE, TABLE_ROWS = 0, 1, 2, 3, 5, 7
# Entries of `sums`. The posterior over κ follows them.
CHANGE, ENTROPY, LINK_TERM, OWN_TERM, SIMPLE_TERM, KAPPA_POSTERIOR, N_SUMS = 0, 1, 2, 3, 4, 5, 10

_ONE = np.float32(1)
_TINY = 1e-12


class Graph(NamedTuple):
    """The arrays of `Links`, and each node's row in the table of priors."""

    starts: Array
    ends: Array
    degrees: Array
    heard: int
    kinds: Array


class Model(NamedTuple):
    """The parameters, and the state that all chunks share."""

    log_prior: Array
    omega: Array
    table: Array
    state: Array
    sent: Array


class Work(NamedTuple):
    """One chunk's task, and the sums that it returns.

    Each q moves by the fraction `step`. Zero holds q still and adds up the terms of the score;
    a negative step only publishes the nodes. `mass` follows the normalisers of θ, as if the
    `peers` chunks that run at once all changed alike.
    """

    step: np.float32
    peers: int
    mass: Array
    pairs: Array
    members: Array
    sums: Array
    scratch: Array


@helper
def _matters(rows: Array, row: int, block: int, width: int) -> bool:
    """Most nodes are sure of their group, and skipping the others makes many groups cheap."""
    return width == LANES or largest(load(rows, row, block)) > 1e-6


@helper
def _mix(rows: Array, row: int, omega: Array, side: int, out: Array, to: int, width: int) -> None:
    """``out[to] = rows[row] @ omega[side]``."""
    for k in range(0, width, LANES):
        store(out, to, k, _TINY)
    for b in range(0, width, LANES):
        if _matters(rows, row, b, width):
            for k in range(0, width, LANES):
                even, odd = load(out, to, k), zeros(out)
                for t in range(0, LANES, 2):
                    at = side * width + b + t
                    even += splat(rows, row, b + t) * load(omega, at, k)
                    odd += splat(rows, row, b + t + 1) * load(omega, at + 1, k)
                store(out, to, k, even + odd)


@helper
def _normalise(rows: Array, row: int, width: int) -> float:
    """Scale a row to sum to 1, and return the factor."""
    norm = zeros(rows)
    for k in range(0, width, LANES):
        norm += load(rows, row, k)
    scale = _ONE / total(norm)
    for k in range(0, width, LANES):
        store(rows, row, k, load(rows, row, k) * scale)
    return scale


@helper
def _power(message: Any, weight: float) -> Any:
    """A link of weight x sends its message x times."""
    return exp(at_most(at_least(weight * log(message), -12.0), 12.0))


@helper
def _saturation(mean: Any) -> Any:
    """Per link, what a yes-or-no link with this mean gains over a Poisson count."""
    p, over = at_most(mean, 1.0), at_least(mean, 1.0)
    return p * (0.5 + p * (1 / 6 + p * p / 3)) + over - 1.0 - log(over)


@helper
def _learn_trust(
    scratch: Array, side: int, rest: float, table: Array, width: int, sums: Array
) -> tuple[float, float]:
    """λ and the log Bayes factor of a target whose group predicts the shares ``scratch[_OUT]``.

    Each κ is weighed by its Dirichlet-multinomial likelihood against the multinomial.
    """
    counts = plain = zeros(scratch)
    store(scratch, _RATIO, 0, 0.0)
    for k in range(0, width, LANES):
        mean, count = at_least(load(scratch, _OUT, k), _TINY), load(scratch, _COUNT + side, k)
        counts += count
        plain += count * log(mean)
        if _matters(scratch, _COUNT + side, k, width):
            # A soft count is zero or whole, not a fraction: take the two cases apart.
            present = at_least(1.0 - load(scratch, _ABSENT + side, k), 1e-6)
            for g in range(_BLOCK):
                a = table[KAPPA, g] * mean
                scratch[_RATIO, g] += total(present * log_rising(a, count / present))
    ratio = load(scratch, _RATIO, 0) - log_rising(load(table, KAPPA, 0), total(counts))
    store(scratch, _RATIO, 0, ratio - total(plain))
    scratch[_RATIO, _BLOCK] = 0
    joint = load(scratch, _RATIO, 0) + load(table, LOG_RHO, 0)
    top = largest(joint)
    posterior = exp(at_least(joint - top, -40.0))
    store(scratch, _RATIO, 0, posterior / total(posterior))
    doubt = 0.0
    for g in range(_BLOCK + 1):
        sums[KAPPA_POSTERIOR + g] += scratch[_RATIO, g]
        if g < _BLOCK:
            doubt += scratch[_RATIO, g] * rest / (table[KAPPA, g] + rest)
    return 1 - doubt, top + math.log(total(posterior))


@helper
def _row(j: int, chunk: tuple[int, int], n: int) -> int:
    """Where to read node j: the chunk's own nodes are fresher in the working copy."""
    return j + n * ((chunk[0] <= j) & (j < chunk[1]))


@helper
def _count(
    i: int, side: int, slot: int, chunk: Any, g: Graph, weights: Any, m: Model, w: Work, width: int
) -> None:
    """Count the groups at the other ends of i's links.

    From the row `slot`, unless that is 0, keep each end's q without our last message.
    """
    ends, state, scratch = g.ends, m.state, w.scratch
    lo, hi = g.starts[side, i], g.starts[side, i + 1]
    theirs = width + (len(g.starts) - 1 - side) * (width + LANES)
    for k in range(0, width, LANES):
        count, absent = zeros(state), zeros(state) + 1.0
        for e in range(lo, hi):
            coming = item(ends, min(e + AHEAD, len(ends) - 1))
            prefetch(state, coming, k)
            prefetch(state, coming, theirs + width - k)
            q = load(state, _row(item(ends, e), chunk, len(g.kinds)), k)
            count += q if weights is None else item(weights, e) * q
            absent = at_least(absent * (1.0 - q), _TINY)
            if slot:
                store(scratch, slot + 2 * (e - lo), k, q / load(m.sent, e, k))
        store(scratch, _COUNT + side, k, count)
        store(scratch, _ABSENT + side, k, absent)


@helper
def _listen(
    i: int, side: int, slot: int, chunk: Any, g: Graph, weights: Any, m: Model, w: Work, width: int
) -> np.float32:
    """Add one side's messages to the field. When scoring, returns the sum of the ends' 1 - λ."""
    state, sent, scratch, n, far = (
        m.state,
        m.sent,
        w.scratch,
        len(g.kinds),
        len(g.starts) - 1 - side,
    )
    lo, hi = g.starts[side, i], g.starts[side, i + 1]
    theirs, per_link = width + far * (width + LANES), _ONE / m.table[SHARE, width]
    my_doubt, their_doubt = 1 - state[n + i, 2 * width + side * (width + LANES)], np.float32(0)
    for e in range(lo, hi):
        _normalise(scratch, slot + 2 * (e - lo), width)
    for e in range(lo, hi):
        _mix(scratch, slot + 2 * (e - lo), m.omega, side, sent, e, width)
    # Each message blends the block model with the target's other links.
    for k in range(0, width, LANES):
        old, inverse = load(state, n + i, k), load(m.table, INVERSE_SHARE + side, k)
        field, simple = zeros(state), zeros(state)
        for e in range(lo, hi):
            j = item(g.ends, e)
            row, x = _row(j, chunk, n), _ONE if weights is None else np.float32(item(weights, e))
            trust = splat(state, row, theirs + width)
            others = at_least(load(state, row, theirs + k) - x * old, 0.0)
            own = splat(state, row, theirs + width + 1) * others * inverse
            message = at_least(trust * load(sent, e, k) + own, _TINY)
            field += x * log(message)
            if w.step == 0:
                doubt = 1 - largest(trust)
                their_doubt += doubt * (k == 0)
                chance = g.degrees[side, i] * g.degrees[far, j] * per_link
                gain = _saturation(chance * message) - _saturation(chance + 0.0 * old)
                simple += gain * _credit(doubt, my_doubt, g)
        w.sums[SIMPLE_TERM] += total(simple * old)
        store(scratch, _FIELD, k, load(scratch, _FIELD, k) + field)
    # Divide by Σ_j θ_rj, which stops one group from taking all.
    _mix(w.mass, 2 * side, m.omega, side, scratch, _OUT, width)
    for k in range(0, width, LANES):
        own = load(w.mass, 2 * side + 1, k) * load(m.table, INVERSE_SHARE + side, k)
        drag = g.degrees[side, i] * log(at_least(load(scratch, _OUT, k) + own, 1e-3))
        store(scratch, _FIELD, k, load(scratch, _FIELD, k) - drag)
    return their_doubt


@helper
def _credit(doubt: float, other: float, g: Graph) -> float:
    """A link is explained once: if both ends hear it, they share it by their 1 - λ."""
    return (0.05 + doubt) / (0.1 + doubt + other) if g.heard == len(g.starts) else 1.0


@helper
def _decide(i: int, linked: bool, g: Graph, m: Model, w: Work, width: int) -> None:
    """Turn the field into the new q, which waits there while the old one is still needed."""
    scratch, kind, top = w.scratch, g.kinds[i], np.float32(-np.inf)
    for k in range(0, width, LANES):
        top = max(top, largest(load(scratch, _FIELD, k)))
    for k in range(0, width, LANES):
        q = exp(at_least(load(scratch, _FIELD, k) - top, -40.0))
        store(scratch, _FIELD, k, q * load(m.table, LIVE, k))
    _normalise(scratch, _FIELD, width)
    for k in range(0, width, LANES):
        old, q = load(m.state, len(g.kinds) + i, k), load(scratch, _FIELD, k)
        if linked:
            w.sums[CHANGE] += total(at_least(q - old, 0.0))
            if w.step == 0:
                w.sums[ENTROPY] -= total(old * log(at_least(old, _TINY)))
        q = w.step * q + (1 - w.step) * old if w.step >= 0 else old
        store(scratch, _FIELD, k, q)
        store(w.members, kind, k, load(w.members, kind, k) + q)


@helper
def _answer(
    i: int, side: int, slot: int, g: Graph, weights: Any, m: Model, w: Work, width: int
) -> None:
    """Count each link's pair of groups, and store the message that i sends back along it."""
    sent, scratch, mutual = m.sent, w.scratch, g.heard == len(g.starts)
    lo, hi = g.starts[side, i], g.starts[side, i + 1]
    for k in range(0, width, LANES):
        q = load(scratch, _FIELD, k)
        for e in range(lo, hi):
            x = _ONE if weights is None else np.float32(item(weights, e))
            store(scratch, slot + 2 * (e - lo) + 1, k, x * q / load(sent, e, k))
            if w.step == 0:
                w.sums[LINK_TERM] += x * total(q * log(load(sent, e, k)))
    for row in range(slot, slot + 2 * (hi - lo), 2):
        for b in range(0, width, LANES):
            if _matters(scratch, row, b, width):
                for k in range(0, width, LANES):
                    ratio = load(scratch, row + 1, k)
                    for t in range(LANES):
                        at, share = side * width + b + t, splat(scratch, row, b + t)
                        store(w.pairs, at, k, load(w.pairs, at, k) + share * ratio)
    for e in range(lo, hi):
        row = slot + 2 * (e - lo) + 1
        for k in range(0, width, LANES):
            if weights is not None:
                message = _power(load(sent, e, k), item(weights, e))
                store(scratch, row, k, load(scratch, _FIELD, k) / message)
            store(sent, e, k, 1.0)
        scale = _normalise(scratch, row, width)
        if mutual and w.step == 0:
            w.sums[LINK_TERM] -= 0.5 * math.log(scale)
    for e in range(lo, hi if mutual else lo):
        _mix(scratch, slot + 2 * (e - lo) + 1, m.omega, len(g.starts) - 1 - side, sent, e, width)
        if weights is not None:
            for k in range(0, width, LANES):
                store(sent, e, k, _power(load(sent, e, k), item(weights, e)))


@helper
def _publish(
    i: int, listener: int, their_doubt: float, g: Graph, m: Model, w: Work, width: int
) -> None:
    """Store i's counts and trust for those who hear it, and keep the normalisers of θ in step."""
    state, scratch, mass, me = m.state, w.scratch, w.mass, len(g.kinds) + i
    side = len(g.starts) - 1 - listener
    mine, degree = width + side * (width + LANES), g.degrees[side, i]
    n_links = g.starts[side, i + 1] - g.starts[side, i]
    trust, per_count = _ONE, np.float32(0)
    if n_links > 1:
        rest = degree * (1 - 1 / n_links)
        _mix(scratch, _FIELD, m.omega, listener, scratch, _OUT, width)
        for k in range(0, width, LANES):
            store(scratch, _OUT, k, load(scratch, _OUT, k) * load(m.table, SHARE + listener, k))
        _normalise(scratch, _OUT, width)
        learned, gain = _learn_trust(scratch, side, rest, m.table, width, w.sums)
        trust, per_count = np.float32(learned), np.float32((1 - learned) / rest)
        w.sums[OWN_TERM] += gain * _credit(1 - trust, their_doubt, g)
    before, unit = state[me, mine + width], w.peers / m.table[SHARE, width]
    for k in range(0, width, LANES):
        count, at = load(scratch, _COUNT + side, k), 2 * listener
        block = trust * load(scratch, _FIELD, k) - before * load(state, me, k)
        own = (1 - trust) * count - (1 - before) * load(state, me, mine + k)
        store(mass, at, k, load(mass, at, k) + unit * degree * block)
        store(mass, at + 1, k, load(mass, at + 1, k) + unit * own)
        store(state, me, mine + k, count)
    state[me, mine + width], state[me, mine + width + 1] = trust, per_count


@kernel
def sweep(chunk: tuple[int, int], g: Graph, weights: Any, m: Model, w: Work, wide: Any) -> None:
    """Update the nodes of a chunk in turn.

    `weights` is None if all are 1, and `wide` for one vector of groups: numba then drops their
    code. Several short loops over a node's links run much faster than one long one.
    """
    width = LANES if wide is None else wide
    hearing = g.heard if w.step >= 0 else 0
    for i in range(chunk[0], chunk[1]):
        for k in range(0, width, LANES):
            store(w.scratch, _FIELD, k, load(m.log_prior, g.kinds[i], k))
        n_heard, their_doubt = 0, np.float32(0)
        for side in range(len(g.starts)):
            slot = SCRATCH_ROWS + 2 * n_heard if side < hearing else 0
            _count(i, side, slot, chunk, g, weights, m, w, width)
            if slot:
                their_doubt += _listen(i, side, slot, chunk, g, weights, m, w, width)
                n_heard += g.starts[side, i + 1] - g.starts[side, i]
        _decide(i, n_heard > 0, g, m, w, width)
        for side in range(hearing):
            slot = SCRATCH_ROWS + 2 * side * (g.starts[0, i + 1] - g.starts[0, i])
            _answer(i, side, slot, g, weights, m, w, width)
        for listener in range(g.heard):
            _publish(i, listener, float(their_doubt) / max(n_heard, 1), g, m, w, width)
        for k in range(0, width, LANES):
            store(m.state, len(g.kinds) + i, k, load(w.scratch, _FIELD, k))
