"""Changes to whole groups: split them, merge them, and match two numberings."""

from itertools import permutations

import numpy as np

from .bayes import Run
from .links import Array, Links


def one_hot(labels: Array, c: int, links: Links) -> Array:
    """Hard labels as a q to start from."""
    q = np.eye(c, dtype=np.float32)[labels]
    q[links.silent] = 1 / c
    return np.asarray(q)


def split(q: Array, upper: Array) -> Array:
    """Twice the groups: the `upper` nodes of each group get one of their own."""
    return np.concatenate([q * ~upper[:, None], q * upper[:, None]], axis=1)


def merge(run: Run, c: int, links: Links) -> Array:
    """The q with `c` groups that is left after merging the most alike, pair by pair."""
    pairs, sizes = run.pairs, run.q[~links.silent].sum(0, dtype=float) + 1e-12
    into = np.eye(run.c)
    while len(pairs) > c:
        losses = _merge_losses(pairs, sizes, symmetric=links.sides == 1)
        step, dropped = np.eye(len(pairs)), []
        for _ in range(max(1, (len(pairs) - c) // 4)):  # the losses cost c³, so use them well
            keep, drop = divmod(int(losses.argmin()), len(pairs))
            losses[[keep, drop]] = losses[:, [keep, drop]] = np.inf
            step[drop, keep] = 1
            dropped.append(drop)
        step = np.delete(step, dropped, axis=1)
        pairs, sizes, into = step.T @ pairs @ step, sizes @ step, into @ step
    return run.q @ into.astype(np.float32)


def _merge_losses(pairs: Array, sizes: Array, symmetric: bool) -> Array:
    """How much block-model likelihood each pair of groups would lose by merging."""

    def f(x: Array) -> Array:
        return np.asarray(x * np.log(x))

    def pooling(x: Array) -> Array:
        return f(x[:, None] + x) - f(x)[:, None] - f(x)

    inside = pairs.diagonal()
    corner = f(inside)[:, None] + f(inside) + f(pairs) + f(pairs.T)
    gain = f(inside[:, None] + inside + pairs + pairs.T) + corner
    for rows in (pairs, pairs.T):
        apart, own = f(rows).sum(1), f(inside[:, None] + rows.T)
        together = np.array([f(row + rows).sum(1) for row in rows])
        gain += together - apart[:, None] - apart - own - own.T - pooling(rows.sum(1))
    losses = -gain * (0.5 if symmetric else 1) - pooling(sizes)
    np.fill_diagonal(losses, np.inf)
    return losses


def matching(q: Array, reference: Array) -> Array:
    """The order of the groups of `q` in which they overlap most with those of `reference`."""
    overlap = reference.T @ q
    order = overlap.argmax(1)
    if len(set(order)) == len(order):
        return np.asarray(order)
    if len(order) <= 3:  # spares a small fit the import below, a tenth of a new process's time
        return np.array(max(permutations(range(len(order))), key=lambda p: overlap[:, p].trace()))
    from scipy.optimize import linear_sum_assignment

    return np.asarray(linear_sum_assignment(overlap, maximize=True)[1])


def align(q: Array, reference: Array) -> Array:
    """`q` with its groups numbered like those of `reference`."""
    return q[:, matching(q, reference)]
