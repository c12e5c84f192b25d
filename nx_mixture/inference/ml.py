"""The paper's estimator: EM on the likelihood, in logarithms and in float64.

M. E. J. Newman and E. A. Leicht, Proc. Natl. Acad. Sci. USA 104, 9564 (2007).
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..parameters.membership import SOFTEN, Membership, held_fixed, indicator
from ..parameters.numbering import numbers
from ..parameters.preferences import FLOOR
from ..parameters.profile import ways
from ..runtime import memory
from ..runtime.arrays import LANES, Array, aligned, pad, padded
from ..runtime.compiled import kernel
from ..runtime.simd import at_least, exp, largest, load, log, store, total, zeros
from ..runtime.workers import Team
from .description import described_later
from .fit import Fit
from .options import Options
from .problem.data import Data
from .problem.links import Links, sum_rows

_NEVER = -1e300
_ML_BUDGET = 4_000_000  # link ends, summed over the paper's random starts
_ML_STARTS = 20
_MOST_SWEEPS, _TOL = 10_000, 1e-9  # it promises a fixed point, so it runs long


@dataclass(frozen=True)
class Run:
    """Where one start ended."""

    q: Array
    log_likelihood: float
    n_iter: int
    converged: bool


class Chain:
    """The arrays of one run, reused from sweep to sweep."""

    def __init__(self, links: Links, q: Array, known: Array | None, team: Team) -> None:
        self.links, self.team, self.c = links, team, q.shape[1]
        self.known = np.full(links.n, -1) if known is None else known
        self.q = pad(q, float)
        held = self.known >= 0
        self.q[held, : self.c] = np.eye(self.c)[self.known[held]]
        self.log_theta = [aligned(self.q.shape, float) for _ in range(links.used)]
        self.fields = aligned((links.used * links.n, self.q.shape[1]), float)
        # Row 0 is Σ_i q_ir over the nodes with evidence; then Σ_i k_i q_ir for each view.
        counted = np.vstack([~links.silent, links.degrees[: links.used]])
        self.totals = np.einsum("si,ir->sr", counted, self.q)
        # By view, the share of each group's θ that lies on each node's observed targets.
        self.seen = [np.ones(q.shape) for _ in links.unobserved[: links.used]]

    def sweep(self) -> tuple[float, float]:
        """One M-step and one E-step. Returns ln Pr(A | π, θ) and the mean change of q."""
        self.team.map(self._maximise, self.links.chunks)
        for view in range(len(self.seen)):
            self._allow_for_unobserved(view)
        return self.expect(self.totals[0, : self.c] / self.totals[0].sum())

    def _maximise(self, chunk: tuple[int, int]) -> None:
        """θ_rj = Σ_i A_ij q_ir / Σ_i k_i q_ir."""
        links = self.links
        for view, log_theta in enumerate(self.log_theta):
            starts = links.starts[links.opposite[view]]
            sum_rows(*chunk, starts, links.ends, links.weights, self.q, log_theta)
            _scaled_log(*chunk, log_theta, 1 / np.maximum(self.totals[1 + view, None], FLOOR))

    def _allow_for_unobserved(self, view: int) -> None:
        """Divide θ_rj by the share of group r's links that could have been seen to go to j."""
        links = self.links
        log_theta = self.log_theta[view][:, : self.c]
        sent = links.degrees[view, :, None] * self.q[:, : self.c] / self.seen[view]
        theta = np.exp(log_theta) / links.unobserved[links.opposite[view]].observed_shares(sent)
        theta /= theta.sum(0)
        log_theta[:] = np.log(np.maximum(theta, FLOOR))
        self.seen[view] = links.unobserved[view].observed_shares(theta)

    def expect(self, pi: Array) -> tuple[float, float]:
        """q_ir ∝ π_r Π_j θ_rj^A_ij, with the θ in `log_theta`."""
        # Row r allows only group r, for a known node; the last row is for the others.
        log_priors = np.full((self.c + 1, self.q.shape[1]), _NEVER)
        log_priors[-1, : self.c] = np.log(np.maximum(pi, FLOOR))
        np.fill_diagonal(log_priors[:-1], log_priors[-1, : self.c])
        done = self.team.map(partial(self._expect, log_priors), self.links.chunks)
        self.totals, log_likelihood, change = (sum(parts) for parts in zip(*done, strict=True))
        self.team.tick()
        return log_likelihood, change / self.totals[0].sum()

    def _expect(self, log_priors: Array, chunk: tuple[int, int]) -> tuple[Array, float, float]:
        """The E-step for one range of nodes: their totals, log-likelihood and change of q."""
        links = self.links
        fields = self.fields.reshape(links.used, links.n, -1)
        for view, log_theta in enumerate(self.log_theta):
            sum_rows(*chunk, links.starts[view], links.ends, links.weights, log_theta, fields[view])
        rows = slice(*chunk)
        for view, seen in enumerate(self.seen):
            fields[view, rows, : self.c] -= links.degrees[view, rows, None] * np.log(seen[rows])
        totals = np.zeros_like(self.totals)
        inputs = self.fields, log_priors, self.known, links.degrees
        return totals, *_posterior(*chunk, *inputs, self.q, totals)


@kernel
def _scaled_log(first: int, last: int, rows: Array, scale: Array) -> None:
    """``rows = log(rows * scale)``, in place."""
    for j in range(first, last):
        for k in range(0, rows.shape[1], LANES):
            store(rows, j, k, log(at_least(load(rows, j, k) * load(scale, 0, k), FLOOR)))


@kernel
def _posterior(
    first: int,
    last: int,
    fields: Array,
    log_priors: Array,
    known: Array,
    degrees: Array,
    q: Array,
    totals: Array,
) -> tuple[float, float]:
    """Normalise each node's field into q; returns the log-likelihood and the change of q."""
    (n, width), views = q.shape, len(totals) - 1
    log_likelihood, change = 0.0, zeros(q)
    for i in range(first, last):
        top, prior = -np.inf, known[i] if known[i] >= 0 else len(log_priors) - 1
        for k in range(0, width, LANES):
            field = load(log_priors, prior, k)
            for view in range(views):
                field += load(fields, view * n + i, k)
            store(fields, i, k, field)
            top = max(top, largest(field))
        norm = 0.0
        for k in range(0, width, LANES):
            odds = exp(at_least(load(fields, i, k) - top, -690.0))
            store(fields, i, k, odds)
            norm += total(odds)
        linked = 0.0
        for view in range(views):
            linked = 1.0 if degrees[view, i] > 0 else linked
        log_likelihood += linked * (top + math.log(norm))
        for k in range(0, width, LANES):
            # The least values become zero, because subnormal numbers are very slow.
            new = at_least(load(fields, i, k) * (1 / norm) - 1e-280, 0.0)
            change += at_least(new - load(q, i, k), 0.0)
            store(q, i, k, new)
            store(totals, 0, k, load(totals, 0, k) + linked * new)
            for view in range(views):
                store(totals, 1 + view, k, load(totals, 1 + view, k) + degrees[view, i] * new)
    return log_likelihood, total(change)


def refine(
    links: Links, q: Array, known: Array | None, max_iter: int, tol: float, team: Team
) -> Run:
    """Iterate the paper's equations from `q` to a fixed point."""
    chain = Chain(links, q, known, team)
    n_iter, log_likelihood, change = 0, -np.inf, np.inf
    while n_iter < max_iter and change >= tol:
        log_likelihood, change = chain.sweep()
        n_iter += 1
    return Run(chain.q[:, : chain.c], log_likelihood, n_iter, bool(change < tol))


def perturbed(links: Links, c: int, rng: np.random.Generator, team: Team) -> Array:
    """The q of the paper's start: π = 1/c and θ = 1/n, each perturbed a little at random."""
    chain = Chain(links, np.full((links.n, c), 1 / c), None, team)
    # Keeps the start near the symmetric point, however heavy the links are.
    size = 0.1 / max(1.0, 1.0 if links.weights is None else links.weights.mean())
    for log_theta in chain.log_theta:
        theta = 1 + size * rng.uniform(-1, 1, (links.n, c))
        log_theta[:, :c] = np.log(theta / theta.sum(0))
    pi = 1 + 0.1 * rng.uniform(-1, 1, c)
    chain.expect(pi / pi.sum())
    return chain.q[:, :c]


def fit_ml(data: Data, options: Options, default: Fit | None, team: Team) -> Fit:
    """The paper's estimator from several starts, of which the best likelihood wins."""
    links = data.links(options.direction)
    width = len(default.membership.pi) if default else data.fewest_groups(options.counts)
    # Known numbers may have gaps. Unless the count was told, those groups stay empty.
    used = np.arange(width)
    if default and not options.counts:
        used = np.flatnonzero(default.membership.pi)
    c = len(used)
    known = np.full(links.n, -1)
    if data.known is not None:
        known[: data.n] = np.where(data.known < 0, -1, np.searchsorted(used, data.known))
    tables = 7 + 2 * links.views  # of nodes by groups, in float64
    need = 8 * padded(c) * links.n * tables
    memory.require_fit(need, links.n, links.size, c, "use method='bayes'")

    starts: list[Array | None] = []
    n_init = options.starts
    if data.earlier is not None and data.earlier.shape[1] == c == width:
        shares = data.earlier.sum(axis=0) / data.earlier.sum()
        starts = [Membership.of(data.earlier, shares).dense()]
        n_init = n_init or 1
    elif default and options.init != "random":
        q = default.membership.dense()[:, used]
        starts = [q, (1 - SOFTEN) * q + SOFTEN / c]
    n_init = n_init or len(starts) + int(np.clip(_ML_BUDGET // links.size, 1, _ML_STARTS))
    starts = (starts + [None] * n_init)[:n_init]
    team.announce("likelihood")
    rngs = np.random.default_rng(options.seed).spawn(n_init)
    tasks = [(links, options, known, q, c, rng, team) for q, rng in zip(starts, rngs, strict=True)]
    runs = team.run(_climb, tasks, threaded=links.size > 20_000 and len(links.chunks) == 1)
    best = max(runs, key=lambda run: run.log_likelihood)

    silent = links.silent[: data.n]
    q = best.q[: data.n] / best.q[: data.n].sum(1, keepdims=True)
    pi = q[~silent].mean(0)
    fixed = np.full(c, -1) if data.known is None else used
    order = numbers(np.where(silent, -1, q.argmax(1)), pi, fixed, data.earlier_labels, width)
    numbered = indicator(order, width)
    table = (sparse.csr_array(q * ~silent[:, None]) @ numbered).sorted_indices()
    membership = Membership.of(held_fixed(table, data.known), pi @ numbered)
    used_ways = ways(options.direction, data.directed)
    profile, likelihood = described_later(data.owned(), used_ways, membership, None)
    return Fit(
        membership=membership,
        no_evidence=silent,
        profile=profile,
        likelihood=likelihood,
        n_iter=best.n_iter,
        converged=best.converged,
        weight_reading=None if links.weights is None else "counts",
    )


def _climb(
    links: Links, options: Options, known: Array, q: Array | None, c: int,
    rng: np.random.Generator, team: Team,
) -> Run:  # fmt: skip
    """One run, from `q` or else from the paper's random start."""
    if q is None:
        q = perturbed(links, c, rng, team)
    q = np.pad(q, ((0, links.n - len(q)), (0, 0)), constant_values=1 / c)
    tol = _TOL if options.tol is None else options.tol
    return refine(links, q, known, options.max_iter or _MOST_SWEEPS, tol, team)
