"""The compiled sweep of the default estimator against a plain NumPy version of docs/model.md."""

import numpy as np
import pytest
from scipy.special import gammaln, softmax

from nx_mixture.inference import bayes, messages, simd
from nx_mixture.inference.links import Links
from nx_mixture.inference.workers import Team

from .. import planted


def unit(x):
    return x / x.sum(axis=-1, keepdims=True)


class Oracle:
    """Node-by-node updates in float64, from a copy of a chain's state."""

    def __init__(self, chain):
        self.links, self.kinds, c, w = chain.links, chain.kinds, chain.c, chain.width
        state = chain.state[: self.links.n].astype(float)
        starts = [w + side * (w + simd.LANES) for side in range(self.links.sides)]
        self.q = state[:, :c]
        self.counts = [state[:, at : at + c] for at in starts]
        self.trust = [state[:, at + w] for at in starts]
        self.sent = chain.sent[:, :c].astype(float)
        self.omega, self.log_prior = chain.omega[:, :c, :c].astype(float), chain.log_prior[:, :c]
        self.shares, self.rho = chain.table[messages.SHARE :, :c].astype(float), chain.rho

    def row(self, side, i):
        span = slice(*self.links.starts[side, i : i + 2])
        ends = self.links.ends[span]
        x = np.ones(len(ends)) if self.links.weights is None else self.links.weights[span]
        return span, ends, x[:, None]

    def rest(self, side, j):
        n_links = np.diff(self.links.starts[side])[j]
        return self.links.degrees[side, j] * (1 - 1 / n_links)

    def normaliser(self, side):
        """Σ_j θ_rj."""
        far = self.links.opposite(side)
        trust, degrees = self.trust[far], self.links.degrees[far]
        block = (trust * degrees) @ self.q @ self.omega[side]
        return (block + (1 - trust) @ self.counts[far] / self.shares[side]) / degrees.sum()

    def update(self, i):
        links, field, blocks = self.links, self.log_prior[self.kinds[i]].astype(float), []
        for side in range(links.heard):
            (span, ends, x), far = self.row(side, i), links.opposite(side)
            blocks.append(unit(self.q[ends] / self.sent[span]) @ self.omega[side])
            trust = self.trust[far][ends, None]
            others = np.maximum(self.counts[far][ends] - x * self.q[i], 0)
            own = others / np.maximum(self.rest(far, ends), 1e-9)[:, None] / self.shares[side]
            field += (x * np.log(trust * blocks[-1] + (1 - trust) * own)).sum(0)
            field -= links.degrees[side, i] * np.log(self.normaliser(side))
        self.q[i] = softmax(field)
        for side, block in enumerate(blocks):
            span, _, x = self.row(side, i)
            if links.mutual:
                self.sent[span] = (
                    unit(self.q[i] / block**x) @ self.omega[links.opposite(side)]
                ) ** x
            self.publish(i, side)

    def publish(self, j, listener):
        side = self.links.opposite(listener)
        _, ends, x = self.row(side, j)
        counts = self.counts[side][j] = (x * self.q[ends]).sum(0)
        if len(ends) < 2:
            return
        mean = unit(self.q[j] @ self.omega[listener] * self.shares[listener])
        present = np.maximum(1 - (1 - self.q[ends]).prod(0), 1e-6)
        kappa = np.array(messages.KAPPAS)
        a = kappa[:, None] * mean
        ratio = (present * (gammaln(a + counts / present) - gammaln(a))).sum(1)
        ratio -= gammaln(kappa + counts.sum()) - gammaln(kappa) + counts @ np.log(mean)
        posterior = softmax(np.append(ratio, 0) + np.log(self.rho))
        self.trust[side][j] = posterior @ np.append(kappa / (kappa + self.rest(side, j)), 1)


@pytest.mark.parametrize("c", [2, 8, 11])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("direction", ["undirected", "out", "in", "both"])
def test_sweep_matches_the_oracle(c, weighted, direction):
    directed, rng = direction != "undirected", np.random.default_rng(c)
    A, truth = planted.partition(90, c, 4, 0.3, seed=c, directed=directed)
    if weighted:
        A.data = rng.uniform(0.3, 0.9, A.nnz)
        A = A if directed else (A + A.T) / 2
    links = Links.of(A, directed, direction)
    q = 0.6 * np.eye(c)[truth] + 0.4 * rng.dirichlet(np.ones(c), 90)
    chain = bayes._Chain(bayes.Problem.of(links, None, 10, 0), q, Team())
    for _ in range(3):
        oracle = Oracle(chain)
        before = oracle.q.copy()
        for i in range(links.n):
            oracle.update(i)
        chain.sweep(1)
        assert abs(oracle.q - before).max() > 0.02  # the comparison below is not idle
        np.testing.assert_allclose(chain.state[: links.n, :c], oracle.q, atol=3e-3)
        chain.maximise()


@pytest.mark.parametrize(("dtype", "least", "error"), [("f4", 1e-6, 3e-6), ("f8", 1e-300, 2e-13)])
def test_vector_functions_match_numpy(dtype, least, error):
    @simd.kernel
    def apply(x, out):
        for i in range(len(x)):
            value = simd.load(x, i, 0)
            simd.store(out, i, 0, simd.log(value))
            simd.store(out, i, 8, simd.exp(simd.log(value)))
            simd.store(out, i, 16, simd.log_rising(value, 3.5))

    x = np.geomspace(least, 50, 8000, dtype=dtype).reshape(-1, 8)
    out = np.zeros((len(x), 24), dtype)
    apply(x, out)
    exact = x.astype(float)
    np.testing.assert_allclose(out[:, :8], np.log(exact), rtol=0, atol=error)
    np.testing.assert_allclose(out[:, 8:16], x, rtol=3 * error)
    np.testing.assert_allclose(out[:, 16:], gammaln(exact + 3.5) - gammaln(exact), atol=1e-3)
