"""The default estimator: EM with belief propagation and a learned prior on θ."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from . import messages, priors
from .links import Array, Links, aligned, pad
from .messages import KAPPAS
from .simd import LANES, padded
from .workers import Team

_BATCHES = 8  # commits in one sweep of a large graph
_DEGREE_RATIO = 1.5  # between one degree class and the next
_CHECK = 12  # sweeps between two looks at whether a run can still win
_RESTLESS = 30  # sweeps after which any sound run moves only a little
_NEVER = -1e30


@dataclass(frozen=True)
class Problem:
    """What stays the same while the search tries starts and counts.

    Attributes
    ----------
    kinds : (n,) array
        Each node's degree class; class 0 holds the nodes without evidence.
    log_degrees : (classes, sides) array
        The mean log degrees of the other classes.
    known : (n,) array or None
        Each node's fixed group, or -1.
    """

    links: Links
    kinds: Array
    log_degrees: Array
    known: Array | None
    max_iter: int
    tol: float

    @classmethod
    def of(cls, links: Links, known: Array | None, max_iter: int, tol: float) -> "Problem":
        logs = np.log1p(links.degrees[: links.heard])
        bins = np.ceil(logs / np.log(_DEGREE_RATIO)).astype(np.int64)
        code = bins[0] * (bins.max() + 1) + bins[-1]
        used = np.bincount(code) > 0
        used[0] = True
        kinds = (np.cumsum(used) - 1)[code].astype(np.int32)
        means = [np.bincount(kinds, side)[1:] / np.bincount(kinds)[1:] for side in logs]
        return cls(links, kinds, np.stack(means, axis=1), known, max_iter, tol)

    def brief(self, sweeps: int) -> "Problem":
        """The problem for a short run whose groups are not yet the user's."""
        return replace(self, known=None, max_iter=min(sweeps, self.max_iter))


@dataclass(frozen=True)
class Run:
    """Where one start ended. `pairs` counts links by their two groups; `trust` is λ."""

    q: Array
    score: float
    pairs: Array
    trust: Array
    n_iter: int
    converged: bool

    @classmethod
    def of_one_group(cls, links: Links) -> "Run":
        """The run that all scores are measured from; it needs no sweep."""
        q, trust = np.ones((links.n, 1), np.float32), np.ones((links.heard, links.n))
        return cls(q, 0.0, np.ones((1, 1)), trust, n_iter=0, converged=True)

    @property
    def c(self) -> int:
        return len(self.pairs)

    @cached_property
    def filled(self) -> int:
        """The number of groups that are the likeliest for more than a tenth of their size."""
        members = np.bincount(self.q.argmax(1), minlength=self.c)
        return int(np.count_nonzero(members > 0.1 * self.q.sum(0, dtype=float)))

    @property
    def rank(self) -> tuple[bool, float]:
        """A collapsed run scores below zero, and an unconverged one ranks below the rest."""
        return self.converged and self.score > 0, self.score


def refine(problem: Problem, q: Array, team: Team, to_beat: float = -np.inf) -> Run:
    """Run EM from `q` until it settles, or until it has no hope of scoring `to_beat`."""
    chain = _Chain(problem, q, team)
    step, last_change, last_score = 1.0, np.inf, -np.inf
    for n_iter in range(1, problem.max_iter + 1):
        change = chain.sweep(step)
        chain.maximise()
        if change * step < problem.tol and n_iter > 1:  # the first sweep has no messages yet
            return chain.result(n_iter, converged=True)
        # Damp an oscillation: at once if it is violent, as on dense graphs, else gently.
        if change > max(0.2, 0.8 * last_change):
            step = max(0.6 * step, 0.1)
        elif change > last_change and n_iter > 10 and step > 0.3:
            step *= 0.9
        last_change = change
        if n_iter % _CHECK == 0 and to_beat > -np.inf:
            run = chain.result(n_iter, converged=False)
            if run.score + 4 * abs(run.score - last_score) < to_beat:
                return run
            last_score = run.score
    return chain.result(problem.max_iter, converged=False)


def preferences(links: Links, run: Run, q: Array, counts: list[Array]) -> None:
    """Turn the counts N of the sides that are heard into their posterior means, in place."""
    for side in range(links.heard):
        pairs = run.pairs.T if side else run.pairs
        trusted = run.trust[side] * links.degrees[links.opposite(side)]
        counts[side] *= 1 - run.trust[side][:, None]
        counts[side] += (q * trusted[:, None]) @ (pairs / pairs.sum(1, keepdims=True))


def _reconciled(out: Array, into: Array) -> Array:
    """One table of links by group from the tables that the two ends made.

    Each end knows only its own margin exactly. Far from a fixed point the tables disagree,
    and a run would feed on the error, so their mean is scaled to both margins.
    """
    pairs, rows, columns = (out + into.T) / 2, into.sum(0), out.sum(0)
    for _ in range(4):
        pairs *= np.sqrt(np.outer(rows / pairs.sum(1), columns / pairs.sum(0)))
    return pairs


class _Chain:
    """The arrays of one run, laid out as `messages.sweep` wants them."""

    def __init__(self, problem: Problem, q: Array, team: Team) -> None:
        self.problem, self.links, self.team = problem, problem.links, team
        links, (n, c) = problem.links, q.shape
        self.c = c
        self.width = width = padded(c)
        self.state = aligned((2 * n, width + links.sides * (width + LANES)), np.float32)
        self.state[:n, :c] = self.state[n:, :c] = q
        self.sent = aligned((links.size, width), np.float32)
        team.map(lambda part: part.fill(1), np.array_split(self.sent, len(links.chunks)))
        self.omega = np.ones((links.sides, width, width), np.float32)
        self.mass = np.zeros((4, width), np.float32)
        self.longest = int(np.diff(links.starts[: links.heard]).sum(0).max())

        # A known node takes one of c extra classes, each of which allows a single group.
        self.classes = classes = len(problem.log_degrees) + 1
        self.log_prior = np.full((classes + c, width), _NEVER, np.float32)
        self.log_prior[:classes, :c] = 0
        np.fill_diagonal(self.log_prior[classes:], 0)
        self.kinds, self.pinned = problem.kinds, np.zeros((classes, c))
        if problem.known is not None:
            held = problem.known >= 0
            self.kinds = np.where(held, classes + problem.known, self.kinds).astype(np.int32)
            np.add.at(self.pinned, (problem.kinds[held], problem.known[held]), 1)
            self.state[:n][held, :c] = self.state[n:][held, :c] = np.eye(c)[problem.known[held]]

        self.rho = np.array([0.2 / len(KAPPAS)] * len(KAPPAS) + [0.8])
        self.table = np.zeros((messages.TABLE_ROWS, width + 1), np.float32)
        self.table[messages.LIVE, :c] = 1
        self.table[messages.KAPPA] = 1
        self.table[messages.KAPPA, : len(KAPPAS)] = KAPPAS
        self.table[messages.LOG_RHO] = _NEVER
        self.table[messages.LOG_RHO, : len(self.rho)] = np.log(self.rho)
        self.table[messages.SHARE, width] = links.degrees[0].sum()
        rows = pad(self.state[:n, :c], np.float32)
        counted = (links.gather(0, rows, team).T @ rows)[:c, :c].astype(float)
        self._maximise_blocks(counted + 1e-12)
        self.sweep(-1)
        self._maximise_memberships()

    def _sweep_chunk(self, step: float, peers: int, chunk: tuple[int, int]) -> tuple[Array, ...]:
        links, width = self.links, self.width
        graph = messages.Graph(links.starts, links.ends, links.degrees, links.heard, self.kinds)
        omega = self.omega.reshape(-1, width)
        model = messages.Model(self.log_prior, omega, self.table, self.state, self.sent)
        pairs = aligned((links.sides * width, width), np.float32)
        out = self.mass.copy(), pairs, np.zeros_like(self.log_prior), np.zeros(messages.N_SUMS)
        scratch = aligned((messages.SCRATCH_ROWS + 2 * self.longest, width), np.float32)
        work = messages.Work(np.float32(step), peers, *out, scratch)
        messages.sweep(chunk, graph, links.weights, model, work, None if width == LANES else width)
        return out

    def sweep(self, step: float) -> float:
        """The E-step. Returns the mean change of q that a full step would make."""
        links, n, c = self.links, self.links.n, self.c
        totals: list[Any] = [np.float64(0)] * 3
        for b in range(min(_BATCHES, len(links.chunks))):
            batch = links.chunks[b::_BATCHES]
            done = self.team.map(partial(self._sweep_chunk, step, len(batch)), batch)
            self.mass = np.add.reduce([out[0] for out in done]) / len(batch)
            for (lo, hi), out in zip(batch, done, strict=True):
                self.state[lo:hi] = self.state[n + lo : n + hi]
                totals = [total + part for total, part in zip(totals, out[1:], strict=True)]
        pairs, members, self.sums = totals
        pairs = (pairs.reshape(self.omega.shape) * self.omega)[:, :c, :c] + 1e-12
        self.pairs = _reconciled(pairs[0], pairs[-1]) if links.mutual else pairs[0]
        self.members = (members[: self.classes, :c] + self.pinned)[1:]
        self.team.tick()
        return float(self.sums[messages.CHANGE] / self.members.sum())

    def maximise(self) -> None:
        """The M-step."""
        self._maximise_blocks(self.pairs)
        self._maximise_memberships()
        self._maximise_concentrations()

    def _maximise_blocks(self, pairs: Array) -> None:
        """ω, and each group's share of the links."""
        c, omega = self.c, priors.affinities(pairs)
        self.omega[-1, :c, :c] = omega.T
        self.omega[0, :c, :c] = omega
        shares = (np.array([pairs.sum(0), pairs.sum(1)]) + 0.5) / (pairs.sum() + 0.5 * c)
        self.table[messages.SHARE :][:2, :c] = shares
        self.table[messages.INVERSE_SHARE :][:2, :c] = 1 / shares

    def _maximise_memberships(self) -> None:
        """Pr(group | degree class), and π for the nodes without evidence."""
        c = self.c
        by_degree = priors.memberships(self.members, self.problem.log_degrees)[0]
        self.log_prior[1 : self.classes, :c] = np.log(by_degree)
        self.log_prior[0, :c] = np.log(self.members.sum(0) + 1e-9)

    def _maximise_concentrations(self) -> None:
        """ρ, the weights of the κ. Plain EM lets useless ones die too slowly."""
        posterior = self.sums[messages.KAPPA_POSTERIOR :] + 1e-3
        posterior /= posterior.sum()
        hastened = posterior * np.minimum(posterior / self.rho, 1) ** 7
        rho = np.append(np.maximum(hastened[:-1], 0.1 / self.links.n), posterior[-1])
        self.rho = rho / rho.sum()
        self.table[messages.LOG_RHO, : len(rho)] = np.log(self.rho)

    def result(self, n_iter: int, converged: bool) -> Run:
        """Score the current q: its log evidence, less that of a single group."""
        self.sweep(0)
        links, c, width, sums = self.links, self.c, self.width, self.sums
        q, omega = self.state[: links.n, :c].copy(), self.omega[0, :c, :c]
        once = 0.5 if links.mutual else 1.0  # a link that both ends hear counts once
        score = (
            sums[messages.ENTROPY]
            + priors.memberships(self.members, self.problem.log_degrees)[1]
            + sums[messages.LINK_TERM]
            - once * links.heard * (self.pairs * np.log(omega)).sum()
            + priors.block_evidence(self.pairs, symmetric=links.sides == 1)
            + max(sums[messages.OWN_TERM], 0)
        )
        # A node does not link to itself, and an unweighted pair links at most once.
        loops = links.degrees[0] * links.degrees[-1] / links.degrees[0].sum()
        score += once * links.heard * (loops * (np.einsum("ir,ir->i", q @ omega, q) - 1)).sum()
        if links.weights is None:
            score += sums[messages.SIMPLE_TERM]
        if n_iter > _RESTLESS and sums[messages.CHANGE] > 0.05 * self.members.sum():
            score = min(score, 0)  # it oscillates, and the score holds only near a fixed point
        columns = [2 * width + links.opposite(s) * (width + LANES) for s in range(links.heard)]
        trust = self.state[: links.n, columns].T
        return Run(q, float(score) if c > 1 else 0.0, self.pairs, trust, n_iter, converged)
