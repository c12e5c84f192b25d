"""The paper's estimator: EM on the likelihood, in logarithms and in float64."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .links import Array, Links, aligned, pad, sum_rows
from .simd import kernel
from .workers import Team

_FLOOR = 1e-300  # stands for θ = 0, whose logarithm would spread NaN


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
        self.log_theta = [aligned(self.q.shape, float) for _ in range(links.heard)]
        self.fields = aligned((links.heard * links.n, self.q.shape[1]), float)
        # Row 0 is Σ_i q_ir over the nodes with evidence; then Σ_i k_i q_ir for each side.
        counted = np.vstack([~links.silent, links.degrees[: links.heard]])
        self.totals = np.einsum("si,ir->sr", counted, self.q)

    def sweep(self) -> tuple[float, float]:
        """One M-step and one E-step. Returns ln Pr(A | π, θ) and the mean change of q."""
        self.team.map(self._maximise, self.links.chunks)
        return self.expect(self.totals[0, : self.c] / self.totals[0].sum())

    def _maximise(self, chunk: tuple[int, int]) -> None:
        """θ_rj = Σ_i A_ij q_ir / Σ_i k_i q_ir."""
        links = self.links
        for side, log_theta in enumerate(self.log_theta):
            starts = links.starts[links.opposite(side)]
            sum_rows(*chunk, starts, links.ends, links.weights, self.q, log_theta)
            part = log_theta[slice(*chunk)]
            part *= 1 / np.maximum(self.totals[1 + side], _FLOOR)
            np.log(np.maximum(part, _FLOOR, out=part), out=part)

    def expect(self, pi: Array) -> tuple[float, float]:
        """q_ir ∝ π_r Π_j θ_rj^A_ij, with the θ in `log_theta`."""
        log_pi = np.log(np.maximum(pi, _FLOOR))
        done = self.team.map(partial(self._expect, log_pi), self.links.chunks)
        self.totals, log_likelihood, change = (sum(parts) for parts in zip(*done, strict=True))
        self.team.tick()
        return log_likelihood, change / self.totals[0].sum()

    def _expect(self, log_pi: Array, chunk: tuple[int, int]) -> tuple[Array, float, float]:
        links = self.links
        fields = self.fields.reshape(links.heard, links.n, -1)
        for side, log_theta in enumerate(self.log_theta):
            sum_rows(*chunk, links.starts[side], links.ends, links.weights, log_theta, fields[side])
        totals = np.zeros_like(self.totals)
        return totals, *_posterior(
            *chunk, fields, log_pi, self.known, links.degrees, self.q, totals
        )


@kernel
def _posterior(
    first: int,
    last: int,
    fields: Array,
    log_pi: Array,
    known: Array,
    degrees: Array,
    q: Array,
    totals: Array,
) -> tuple[float, float]:
    """Normalise each node's field into q; returns the log-likelihood and the change of q."""
    log_likelihood = change = 0.0
    c, heard = len(log_pi), len(fields)
    for i in range(first, last):
        top = -np.inf
        for r in range(c):
            field = log_pi[r] + fields[0, i, r] + (fields[1, i, r] if heard == 2 else 0.0)
            fields[0, i, r] = field if known[i] < 0 or known[i] == r else -np.inf
            top = max(top, fields[0, i, r])
        norm = 0.0
        for r in range(c):
            fields[0, i, r] = math.exp(fields[0, i, r] - top)
            norm += fields[0, i, r]
        linked = degrees[0, i] + degrees[heard - 1, i] > 0
        log_likelihood += linked * (top + math.log(norm))
        for r in range(c):
            new = fields[0, i, r] / norm
            new = new if new > 1e-280 else 0.0  # subnormal numbers are very slow
            change += max(new - q[i, r], 0.0)
            q[i, r] = new
            totals[0, r] += linked * new
            for side in range(heard):
                totals[1 + side, r] += degrees[side, i] * new
    return log_likelihood, change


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


def log_likelihood(links: Links, pi: Array, thetas: list[Array], team: Team) -> float:
    """ln Pr(A | π, θ) for any parameters; `thetas` holds an (n, c) array per side."""
    chain = Chain(links, np.broadcast_to(pi, thetas[0].shape), None, team)
    for log_theta, theta in zip(chain.log_theta, thetas, strict=False):
        np.log(np.maximum(theta, _FLOOR), out=log_theta[:, : chain.c])
    return chain.expect(pi)[0]
