"""The paper's estimator against its equations, written out densely."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import logsumexp, xlogy

import nx_mixture as nxm
from nx_mixture.inference import ml
from nx_mixture.inference.problem.links import Links
from nx_mixture.runtime.workers import Team

from .. import planted


def oracle(A, q, direction):
    """One sweep: (q, ln Pr, θ of the first side)."""
    sides = {"out": [A], "in": [A.T], "both": [A, A.T]}[direction]
    linked = sum(side.sum(1) for side in sides) > 0
    field, thetas = np.log(q[linked].mean(0)), []
    for side in sides:
        thetas.append(q.T @ side / (q.T @ side.sum(1))[:, None])
        field = field + xlogy(side[:, None, :], thetas[-1][None]).sum(2)
    norm = logsumexp(field, axis=1, keepdims=True)
    return np.exp(field - norm), norm.sum(), thetas[0]


@given(
    st.integers(0, 10**6),
    st.integers(1, 19),
    st.sampled_from(["out", "in", "both", "undirected"]),
    st.booleans(),
)
def test_sweeps_match_the_oracle_and_never_lose_likelihood(seed, c, direction, weighted):
    rng = np.random.default_rng(seed)
    A = (rng.random((25, 25)) < 0.15) * (rng.uniform(0.2, 2, (25, 25)) if weighted else 1.0)
    directed = direction != "undirected"
    A, direction = (A, direction) if directed else (np.triu(A) + np.triu(A, 1).T, "out")
    q = rng.dirichlet(np.ones(c), 25)
    chain = ml.Chain(Links.of([sparse.csr_array(A)], directed, direction), q, None, Team())
    last = -np.inf
    for _ in range(4):
        q, expected, _ = oracle(A, q, direction)
        found, _ = chain.sweep()
        np.testing.assert_allclose(chain.q[:, :c], q, atol=1e-9)
        assert found == pytest.approx(expected, rel=1e-10)
        assert found >= last - 1e-9
        last = found


def test_chunked_sweep_matches_scipy():
    A, _ = planted.partition(30_000, 3, 20, 0.3, seed=0)
    q = np.random.default_rng(0).dirichlet(np.ones(3), A.shape[0])
    with Team(2) as team:
        chain = ml.Chain(Links.of([A], False, "out"), q, None, team)
        found, _ = chain.sweep()
    assert len(chain.links.chunks) > 1
    field = np.log(q.mean(0)) + A @ np.log(A @ q / (A @ q).sum(0))
    assert found == pytest.approx(logsumexp(field, axis=1).sum(), rel=1e-12)


@pytest.mark.parametrize("init", ["auto", "random"])
@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_result_is_a_fixed_point(keystone, init, direction):
    result = nxm.fit(keystone, 3, method="ml", init=init, direction=direction, seed=0)
    q, log_likelihood, theta = oracle(nx.to_numpy_array(keystone), result.q, direction)
    np.testing.assert_allclose(result.q, q, atol=1e-6)
    np.testing.assert_allclose(result.theta_in if direction == "in" else result.theta, theta)
    assert result.log_likelihood == pytest.approx(log_likelihood)


def test_weights_are_counts(karate):
    many = nx.MultiGraph([(u, v) for u, v, w in karate.edges(data="weight") for _ in range(w)])
    a = nxm.fit(karate, 2, method="ml", weight="weight", seed=0)
    b = nxm.fit(many, 2, method="ml", seed=0)
    assert a.log_likelihood == pytest.approx(b.log_likelihood)
    assert a.log_likelihood == pytest.approx(oracle(nx.to_numpy_array(karate), a.q, "out")[1])


def test_auto_starts_do_at_least_as_well_as_the_default_answer(keystone):
    from_default = nxm.fit(keystone, method="ml", init=nxm.fit(keystone, 4, seed=0))
    best = nxm.fit(keystone, 4, method="ml", seed=0)
    assert best.log_likelihood >= from_default.log_likelihood - 1e-6
