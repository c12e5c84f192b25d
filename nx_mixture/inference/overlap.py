"""The estimator for overlapping groups: the paper's model, with a group for each link.

With k_ir of node i's links in group r, and κ_r links in all, a link from i to j is in group r with
the probability w_ijr ∝ k_ir k_jr / κ_r, and EM sets k_ir = Σ_j A_ij w_ijr. B. Ball, B. Karrer and
M. E. J. Newman, Phys. Rev. E 84, 036103 (2011).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..levels.consensus import average_linkage
from ..levels.tree import cut
from ..parameters.membership import SOFTEN, Membership, held_fixed, indicator
from ..parameters.numbering import numbers
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile, ways
from ..parameters.unobserved import Unobserved
from ..runtime import memory
from ..runtime.arrays import LANES, Array, aligned, pad, padded
from ..runtime.compiled import kernel
from ..runtime.lazy import Lazy, ready
from ..runtime.simd import at_least, item, load, store, total, zeros
from ..runtime.workers import Team
from .description import described_later
from .fit import Fit
from .options import Options
from .problem.data import Data

_MOST_SWEEPS, _TOL = 2000, 1e-4
_ROUGH = 1e-3  # the `tol` of a run that only ranks a count
_FLOOR = 1e-30  # links, which keeps their products from becoming subnormal and slow
_LEAST_SEEN = 0.05  # so that a node is not swept into a group whose members it could not meet
_NEGLIGIBLE = 1e-4  # a share that is not worth storing
_HELD_OUT = 0.1  # of the links
_BY_DEGREES = np.array([[0.01], [0.03], [0.1], [0.3]])  # shares of a prediction; none may be zero
_STEP, _PATIENCE = 1.3, 2  # from one count to the next; and counts that are tried past the best
# Merged groups can start two circles in one, which EM never parts. So some starts are random.
_RANDOM_STARTS, _BUDGET = 3, 3_000_000  # the most, and their link ends times groups
_NEAR_TIE = 0.02  # nats per link end; two circles in one lose several times as much
_TABLES = 8  # of nodes by groups, at a run's peak


@dataclass(frozen=True)
class Run:
    """Each source's links in each group, and each target's."""

    sent: Array
    received: Array
    log_likelihood: float
    n_iter: int
    converged: bool

    def rates(self, sources: Array, targets: Array) -> Array:
        """The links that some pairs expect."""
        theta = self.received / self.received.sum(0)
        step = max(2**22 // theta.shape[1], 1)
        parts = (slice(first, first + step) for first in range(0, len(sources), step))
        products = [np.einsum("pr,pr->p", self.sent[sources[p]], theta[targets[p]]) for p in parts]
        return np.concatenate(products)


def refine(
    A: sparse.csr_array,
    q: Array,
    tied: bool,
    known: Array | None,
    limits: tuple[int, float],
    team: Team,
    unobserved: Unobserved | None = None,
) -> Run:
    """EM from the sources' shares `q`. The `limits` are the most sweeps, and the tolerance.

    If `tied`, both ends of a link share one table.
    """
    c, back, degrees = q.shape[1], A.T.tocsr(), A.sum(axis=1)
    known = np.full(len(q), -1) if known is None else known
    held = np.flatnonzero(known >= 0)
    fixed = pad(np.eye(c)[known[held]] * degrees[held, None], float)
    sent = pad(((1 - SOFTEN) * q + SOFTEN / c) * degrees[:, None] + _FLOOR, float)
    sent[held] = fixed + _FLOOR
    received = sent
    if not tied:
        received = pad(back @ (sent[:, :c] / (degrees[:, None] + _FLOOR)) + _FLOOR, float)
    unnamed = unobserved and unobserved.transposed()
    n_iter, change, fit = 0, np.inf, 0.0
    while n_iter < limits[0] and change >= limits[1]:
        scale = (np.arange(sent.shape[1]) < c) / np.maximum(received.sum(0), _FLOOR)
        new, fit = _share_out(A, sent, received, scale, team)
        if unobserved is not None:  # a half step, as whole ones would swing to and fro
            new = np.sqrt(sent * new / _seen(unobserved, received))
        new[held] = fixed + _FLOOR
        if tied:
            received = new
        else:
            received = _share_out(back, received, sent, scale, team)[0]
            if unnamed is not None:
                received /= _seen(unnamed, new)
        change = abs(new - sent).sum() / (2 * A.data.sum())
        sent, n_iter = new, n_iter + 1
        team.tick()
    fit -= float(degrees[degrees > 0] @ np.log(degrees[degrees > 0]))
    return Run(sent[:, :c], received[:, :c], fit, n_iter, bool(change < limits[1]))


def _seen(unobserved: Unobserved, far: Array) -> Array:
    """The share of each row's links in each group that could have been observed."""
    return np.maximum(unobserved.observed_shares(far), _LEAST_SEEN)


def _share_out(
    A: sparse.csr_array, near: Array, far: Array, scale: Array, team: Team
) -> tuple[Array, float]:
    """Each row's links in each group, and Σ A_ij ln Σ_r k_ir k_jr / κ_r."""
    out, scaled = aligned(near.shape, float), far * scale
    cuts = np.unique(np.searchsorted(A.indptr, np.linspace(0, A.nnz, 2 + min(A.nnz >> 16, 15))))
    chunks = list(zip(cuts, [*cuts[1:-1], A.shape[0]], strict=False))
    links = A.indptr, A.indices, A.data
    fits = team.map(lambda chunk: _share_rows(*chunk, *links, near, scaled, out), chunks)
    return out, sum(fits)


@kernel
def _share_rows(
    first: int, last: int, starts: Array, ends: Array, weights: Array,
    near: Array, far: Array, out: Array,
) -> float:  # fmt: skip
    """Set `out` (n, padded groups) to some rows' links in each group, and return their fit."""
    log_likelihood = 0.0
    for i in range(first, last):
        for e in range(starts[i], starts[i + 1]):
            j, products = item(ends, e), zeros(out)
            for r in range(0, out.shape[1], LANES):
                products += load(near, i, r) * load(far, j, r)
            rate = total(products)
            log_likelihood += weights[e] * math.log(rate)
            for r in range(0, out.shape[1], LANES):
                store(out, i, r, load(out, i, r) + load(far, j, r) * (weights[e] / rate))
        for r in range(0, out.shape[1], LANES):
            store(out, i, r, at_least(load(out, i, r) * load(near, i, r), _FLOOR))
    return log_likelihood


@dataclass(frozen=True)
class _Task:
    """Links from the nodes that are to be grouped. `known` numbers their groups without gaps."""

    A: sparse.csr_array
    symmetric: bool
    known: Array | None
    team: Team
    unobserved: Unobserved | None

    def best_run(
        self, A: sparse.csr_array, starts: list[Array], limits: tuple[int, float], informed: int
    ) -> Run:
        """The likeliest run. The first so many starts are `informed`, and win a near tie."""
        best, lead = None, _NEAR_TIE * A.data.sum()
        for k, q in enumerate(starts):
            run = self.run(A, q, limits)
            value = run.log_likelihood + lead * (k < informed)
            if best is None or value > best[0]:
                best = value, run
        assert best is not None
        return best[1]

    def at_random(
        self, count: int, rng: np.random.Generator, wanted: int | None = None
    ) -> list[Array]:
        """Random starts: so many, or as many as the size of the network affords."""
        if wanted is None:
            wanted = min(_BUDGET // (self.A.nnz * count), _RANDOM_STARTS) * (count > 1)
        return [rng.dirichlet(np.ones(count), self.A.shape[0]) for _ in range(wanted)]

    def run(self, A: sparse.csr_array, q: Array, limits: tuple[int, float]) -> Run:
        """Undirected circles share one table between both ends. Sides that link across cannot."""
        if self.known is not None:  # the groups that hold the known nodes take their numbers
            c = q.shape[1]
            q = q[:, np.argsort(numbers(q.argmax(1), q.sum(0), np.full(c, -1), self.known, c))]
        tied = False
        if self.symmetric:
            links = q.T @ (A @ q)
            tied = links.trace() * links.sum() >= (1 - _TOL) * links.sum(0) @ links.sum(1)
        need = 8 * _TABLES * padded(q.shape[1]) * max(A.shape)
        memory.require_fit(need, A.shape[0], A.nnz, q.shape[1], "ask for fewer groups")
        return refine(A, q, tied, self.known, limits, self.team, self.unobserved)


def choose_count(data: Data, options: Options, default: Fit, team: Team) -> dict[int, float]:
    """For some counts, the nats by which they predict held-out links better than one group.

    Each starts from the default estimator's groups, merged. Overlap can only need fewer.
    """
    task, rng = _task(data, options, team), np.random.default_rng(options.seed)
    whole = sparse.triu(task.A, format="csr") if task.symmetric else task.A
    hidden, kept = whole.copy(), whole.copy()
    hidden.data *= rng.random(whole.nnz) < _HELD_OUT
    kept = kept - hidden
    kept = (kept + kept.T if task.symmetric else kept).tocsr()
    out, into, hidden = kept.sum(axis=1), kept.sum(axis=0), hidden.tocoo()
    seen = hidden.data * out[hidden.row] * into[hidden.col] > 0
    sources, targets, weights = hidden.row[seen], hidden.col[seen], hidden.data[seen]
    starts = _Starts(task.A, default.membership, data.two_mode, rng)
    least = 1 if task.known is None else int(task.known.max()) + 1
    if not seen.any():
        return dict.fromkeys(options.counts or [least], 0.0)
    if task.unobserved is not None:
        out, into = task.unobserved.completed(out, into)
    usual = out[sources] * into[targets] / out.sum()

    def gain(count: int) -> float:
        """The nats by which so many groups predict the held-out links better than one."""
        if count == 1:
            return 0.0
        tries = [starts(count), *task.at_random(count, rng)]
        rates = task.best_run(kept, tries, (_MOST_SWEEPS, _ROUGH), 1).rates(sources, targets)
        return float((np.log(_BY_DEGREES + (1 - _BY_DEGREES) * rates / usual) @ weights).max())

    if options.counts:
        return {count: gain(count) for count in options.counts}
    gains, most = {least: gain(least)}, max(starts.most, least)
    while (last := max(gains)) < most and sum(k > best_count(gains) for k in gains) < _PATIENCE:
        count = min(math.ceil(last * _STEP), most)
        gains[count] = gain(count)
    for _ in range(_PATIENCE):  # look between the best count and its neighbours
        best = best_count(gains)
        below = max((k for k in gains if k < best), default=best)
        above = min((k for k in gains if k > best), default=best)
        for count in {(below + best) // 2, (best + above + 1) // 2} - gains.keys():
            gains[count] = gain(count)
    return dict(sorted(gains.items()))


def best_count(gains: dict[int, float]) -> int:
    """The count that predicts best; the smaller wins a tie."""
    return max(sorted(gains), key=gains.__getitem__)


class _Starts:
    """Shares for any count, from some groups merged along a tree."""

    def __init__(
        self, A: sparse.csr_array, q: Membership, two_mode: bool, rng: np.random.Generator
    ) -> None:
        self.q, self.rng = q.table[:, np.flatnonzero(q.pi)], rng
        links = self.q.T @ A
        self.table = (links @ (links.T if two_mode else self.q)).toarray()
        self.most = len(self.table)
        # Groups are alike by the Bhattacharyya coefficient of their links.
        rows = np.sqrt(np.hstack([self.table, self.table.T]))
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + _FLOOR
        self.linkage = average_linkage(rows @ rows.T) if self.most > 1 else np.empty((0, 4))

    def __call__(self, count: int) -> Array:
        """The (n, count) shares to start from."""
        into = cut(self.linkage, min(count, self.most), self.table.sum(1))
        q = (self.q @ indicator(into, count)).toarray()
        if count > self.most:  # the further groups grow from small differences
            q += SOFTEN * self.rng.random(q.shape)
        return np.asarray(q / np.maximum(q.sum(1, keepdims=True), _FLOOR))


def _task(data: Data, options: Options, team: Team) -> _Task:
    """The links, turned so that the rows are the nodes to group."""
    A = data.without_loops().matrices[0]
    if not A.nnz:
        raise ValueError("method='overlap' groups links, and this graph has only self-loops")
    unobserved = data.unobserved
    if options.direction == "in" and data.directed:
        A = A.T
        unobserved = unobserved and unobserved.transposed()
    known = data.known
    if known is not None and options.counts is None:  # gaps between the numbers stay empty
        known = np.where(known < 0, -1, np.searchsorted(np.unique(known[known >= 0]), known))
    return _Task(A.astype(float).tocsr(), not data.directed, known, team, unobserved)


def fit_overlap(data: Data, options: Options, count: int, defaults: list[Fit], team: Team) -> Fit:
    """Start from each of the `defaults`, and at random."""
    task, rng = _task(data, options, team), np.random.default_rng(options.seed)
    limits = options.max_iter or _MOST_SWEEPS, _TOL if options.tol is None else options.tol
    team.announce("shares")
    starts = [_Starts(task.A, each.membership, data.two_mode, rng)(count) for each in defaults]
    starts = starts[: options.starts]
    further = None if options.starts is None else options.starts - len(starts)
    tries = starts + task.at_random(count, rng, further) or task.at_random(count, rng, 1)
    best = task.best_run(task.A, tries, limits, len(starts))
    return _fit(data.without_loops(), options, task, best)


def _fit(data: Data, options: Options, task: _Task, run: Run) -> Fit:
    """Turn a run into shares, numbered groups and θ."""
    used, c = ways(options.direction, data.directed), run.sent.shape[1]
    links = run.sent + run.received if len(used) == 2 else run.sent
    silent = (task.A.sum(axis=1) + (task.A.sum(axis=0) if len(used) == 2 else 0)) == 0
    q = links / links.sum(1, keepdims=True)
    q = np.where((q < _NEGLIGIBLE) | silent[:, None], 0, q)
    q[~silent] /= q[~silent].sum(1, keepdims=True)

    fixed, width = np.full(c, -1), max(c, data.fewest_groups(options.counts))
    if data.known is not None and task.known is not None:
        fixed[task.known[task.known >= 0]] = data.known[task.known >= 0]
    order = numbers(np.where(silent, -1, q.argmax(1)), q.sum(0), fixed, data.earlier_labels, width)
    table = held_fixed((sparse.csr_array(q) @ indicator(order, width)).sorted_indices(), data.known)
    membership = Membership.of(table, table.sum(axis=0) / table.sum())

    def theta(counts: Array) -> list[Preferences]:
        """θ from the (nodes, groups) links that each node has in each group."""
        rows = np.tile(counts.sum(1), (width, 1))  # for a number without a group
        rows[order] = counts.T
        rows[rows < _NEGLIGIBLE**2 * rows.max(1, keepdims=True)] = 0
        return [Preferences.of(rows / rows.sum(1, keepdims=True))]

    ends = (run.sent, run.received) if used == [1] else (run.received, run.sent)
    thetas = [theta(counts) for counts in ends[: 1 + (data.directed and not data.two_mode)]]
    by_nodes = described_later(data.owned(), used, membership, None)[0]

    def profile() -> Profile:
        """The degrees of the nodes, with the θ of the links."""
        return replace(by_nodes(), thetas=thetas)

    plain = task.A.data.min() == 1 == task.A.data.max()
    return Fit(
        membership=membership,
        no_evidence=silent,
        profile=Lazy(profile),
        likelihood=ready(run.log_likelihood),
        n_iter=run.n_iter,
        converged=run.converged,
        weight_reading=None if plain else "counts",
    )
