"""Belief propagation, for groups so faint that no hard labels have evidence.

It is EM whose E-step passes messages along the links, and it runs on the score's potentials.
A. Decelle, F. Krzakala, C. Moore and L. Zdeborová, Phys. Rev. E 84, 066106 (2011).
Arrays have a row for each block, and a column for each node or linked pair.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import xlogy

from ...parameters.membership import SOFTEN
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..problem.problem import Problem
from ..terms.score import Score
from ..terms.statistics import COUNT, Statistics
from .sampling import RELEARN

_DENSE = 0.15  # the share of linked pairs, above which short loops spoil the messages
_LEVELS, _FINEST = 8, 0.1  # into which a link's value is rounded, and their least width
_STEP = 0.7  # of the way to its new value that a message moves; a full step oscillates
_SWING = 0.04  # probability per node and sweep; beliefs that are gathering move less
_MISMATCH = 0.01  # of the link ends; damped messages lag behind q by less than this
_FLOOR = np.float32(1e-12)  # keeps products of a few probabilities within single precision


def suits_messages(problem: Problem) -> bool:
    """Whether the graph is sparse enough."""
    first, last = (nodes.stop - nodes.start for nodes in (problem.sets[0], problem.sets[-1]))
    return problem.links.size <= _DENSE * first * last * len(problem.sets) * len(problem.relations)


class Pairs:
    """The linked pairs, sorted into kinds whose links are alike and so share one potential.

    A pair sends one message each way whatever its links, or a returned arc would echo.

    Attributes
    ----------
    ends : (2, pairs) array
    kinds : list of slices
    values : (kinds, channels * views) array
        What a pair of each kind adds to the statistics, as its first end sees it.
    """

    def __init__(self, score: Score) -> None:
        g, n, views = score.graph, score.problem.n, score.problem.links.views
        owner = np.tile(np.arange(n), views).repeat(np.diff(g.starts).ravel())
        seen = np.flatnonzero(owner < g.ends)
        view = np.searchsorted(g.starts[:, -1], seen, side="right")
        keys, pair = np.unique(owner[seen].astype(np.int64) * n + g.ends[seen], return_inverse=True)
        code = np.zeros(len(seen), np.int64)
        for values in g.link_values[:, seen]:
            width = max(np.ptp(values) / (_LEVELS - 1), _FINEST)
            code = code * _LEVELS + ((values - values.min()) / width).astype(np.int64)
        # A pair's kind is its set of views and codes, as the sum of a random number for each.
        marks = np.random.default_rng(0).integers(2**40, size=(code.max() + 1, views))
        kind = np.unique(np.bincount(pair, marks[code, view]), return_inverse=True)[1]
        sizes = np.bincount(kind)
        self.ends = np.stack(np.divmod(keys[np.argsort(kind, kind="stable")], n))
        self.kinds = [slice(*span) for span in pairwise(np.r_[0, np.cumsum(sizes)])]
        places, shape = kind[pair] * views + view, (len(sizes), views)
        channels = [np.ones(len(seen)), *g.link_values[:, seen]]
        sums = [np.bincount(places, x, len(sizes) * views).reshape(shape) for x in channels]
        self.values = np.hstack(sums) / sizes[:, None]
        self._links = owner[seen], g.ends[seen], view
        rounded = self.values.reshape(len(sizes), -1, views)[kind[pair], :, view]
        self._errors = np.array(channels) - rounded.T
        self._unused = score.link_term.unused
        self._errors[self._unused] = channels[self._unused]

    def undo_rounding(self, s: Statistics, q: Array) -> None:
        """Add what the kinds' mean values miss, which could pass for evidence of groups.

        The exposure of all pairs comes from q alone. So must the part that linked pairs take off
        it, or a hub's large hazards would not cancel.
        """
        i, j, views = self._links
        for view in range(len(s.opposite)):
            s.table(self._unused, view)[:] = 0
        for view, back in enumerate(s.opposite):
            first, second = q[:, i[views == view]], q[:, j[views == view]]
            for channel, errors in enumerate(self._errors):
                missed = (first * errors[views == view]) @ second.T
                s.table(channel, view)[:] += missed
                s.table(channel, back)[:] += missed.T


@dataclass(frozen=True)
class Beliefs:
    """Where propagation ended. `score` means something only if it converged."""

    q: Array
    score: float
    n_iter: int
    converged: bool


def propagate(
    score: Score, pairs: Pairs, labels: Array, max_iter: int, tol: float, team: Team
) -> Beliefs:
    """Run EM from hard labels, until a sweep moves less than `tol` probability per node.

    It gives up if the beliefs swing more widely than they did early on. Groups draw them steadily
    in, while noise around hubs keeps them swinging for hundreds of sweeps.
    """
    c, n, held = int(labels.max()) + 1, len(labels), score.problem.known >= 0
    hard = np.eye(c, dtype=np.float32)[:, labels]
    same_set = hard @ np.eye(len(score.problem.sets))[score.problem.set_of] > 0
    allowed = np.where(held, hard, same_set[:, score.problem.set_of]).astype(np.float32)
    q = (1 - SOFTEN) * hard + SOFTEN * allowed / allowed.sum(0)
    cavity = [q[:, ends] for ends in pairs.ends]  # each end's belief without the pair
    messages = [np.ones_like(x) for x in cavity]  # what each end hears from the other
    statistics = score.count(labels)
    n_iter, change, limit = 0, np.inf, np.inf
    while n_iter < max_iter and tol <= change <= limit:
        team.check()
        if n_iter % RELEARN == 0:
            priors = score.evaluate(statistics)[1]
        potentials = score.potentials(statistics, priors)
        factors = _factors(pairs, potentials)
        field = np.ascontiguousarray((score.node_matrix @ potentials.totals[:, :c]).T)
        for view, hazards in enumerate(score.link_term.unobserved):
            back = potentials.opposite[view]
            field += (hazards @ q.T @ potentials.table(score.link_term.unused, back)).T
        step = np.float32(_STEP if n_iter else 1)
        for end, message in enumerate(messages):
            for kind, factor in zip(pairs.kinds, factors, strict=True):
                new = (factor.T if end else factor) @ cavity[1 - end][:, kind]
                message[:, kind] = (1 - step) * message[:, kind] + step * new
            for r, logs in enumerate(np.log(message)):
                field[r] += np.bincount(pairs.ends[end], logs, n)
        field[allowed == 0] = -np.inf
        # The odds go lower than any message, or dividing one out would raise them to certainty.
        odds = np.maximum(np.exp(field - field.max(0)), _FLOOR**2) * allowed
        before, q = q, _normalised(np.maximum(odds, _FLOOR * allowed))
        cavity = [
            _normalised(odds.take(e, axis=1) / m) for e, m in zip(pairs.ends, messages, strict=True)
        ]
        statistics = _expected(score, pairs, q, cavity, factors)
        n_iter, change = n_iter + 1, abs(q - before).sum() / (2 * n) if n_iter else np.inf
        if n_iter == RELEARN:
            limit = max(change, _SWING)
        team.tick()
    converged = bool(change < tol) and _pairs_agree(score, statistics, q)
    pairs.undo_rounding(statistics, q)
    _add_unobserved(score, statistics, q)
    entropy = -xlogy(q, q).sum(dtype=float) - _shared_information(pairs, cavity, factors)
    return Beliefs(q.T, score.evaluate(statistics)[0] + float(entropy), n_iter, converged)


def _pairs_agree(score: Score, expected: Statistics, q: Array) -> bool:
    """Whether the pairs' beliefs give each block the links that its nodes' beliefs do.

    Bethe's score means nothing otherwise, and around a hub q can stand still while they do not.
    """
    links = score.problem.links
    by_pairs = np.array([expected.table(COUNT, view).sum(1) for view in range(links.views)])
    return bool(abs(by_pairs - links.degrees @ q.T).sum() < _MISMATCH * links.size)


def _normalised(table: Array) -> Array:
    """The table with each column scaled, in place, to add up to 1."""
    return np.divide(table, table.sum(0), out=table)


def _factors(pairs: Pairs, potentials: Statistics) -> Array:
    """For each kind of pair, its factor by the block of its first end and that of its second."""
    c = potentials.c
    logs = pairs.values @ potentials.tables()[:, potentials.opposite].reshape(-1, c * c)
    factors = np.maximum(np.exp(logs - logs.max(1, keepdims=True)), _FLOOR)
    return np.asarray(factors.reshape(-1, c, c).transpose(0, 2, 1), np.float32)


def _expected(
    score: Score, pairs: Pairs, q: Array, cavity: list[Array], factors: Array
) -> Statistics:
    """The statistics that the beliefs expect."""
    c, joint = len(q), []
    for kind, factor in zip(pairs.kinds, factors, strict=True):
        first, second = cavity[0][:, kind], cavity[1][:, kind]
        norm = np.einsum("rp,rp->p", first, factor @ second)
        joint.append(factor * ((first / norm) @ second.T))
    s = score.zeros(c)
    seen = np.einsum("kx,krt->xrt", pairs.values, np.array(joint, float))
    seen = seen.reshape(score.channels, -1, c, c)
    s.tables()[:] = seen + seen[:, s.opposite].swapaxes(2, 3)
    s.totals[:, :c] = score.node_matrix.T @ q.T.astype(float)
    _add_unobserved(score, s, q)
    return s


def _add_unobserved(score: Score, s: Statistics, q: Array) -> None:
    """Add the hazard that the beliefs expect of each cell's unobserved pairs."""
    for view, hazards in enumerate(score.link_term.unobserved):
        s.table(score.link_term.unused, view)[:] += q @ (hazards @ q.T)


def _shared_information(pairs: Pairs, cavity: list[Array], factors: Array) -> float:
    """The mutual information of each pair's two ends, which Bethe's entropy takes off."""
    nats = 0.0
    for kind, factor in zip(pairs.kinds, factors.astype(float), strict=True):
        first, second = (x[:, kind].astype(float) for x in cavity)
        heard = factor @ second, factor.T @ first
        norm = (first * heard[0]).sum(0)
        nats += (first * ((factor * np.log(factor)) @ second) / norm).sum() + np.log(norm).sum()
        for own, message in zip((first, second), heard, strict=True):
            nats -= (own * message * np.log(message) / norm).sum()
    return float(nats)
