"""`result.score` against the formulas of docs/model.md, written out with nothing of the engine."""

import networkx as nx
import numpy as np
import pytest
from scipy.special import expit, gammaln, logsumexp

import nx_mixture as nxm

from .. import planted
from .test_plain_cases import block_model


def hazards(A, corrected):
    """-ln(1 - p) for each pair, where p gives every node its degree, or all the same."""
    pairs, x = 1 - np.eye(len(A)), np.zeros(len(A))
    degrees = A.sum(1) if corrected else np.full(len(A), A.sum(1).mean())
    for _ in range(2000):
        x += np.log(degrees / (pairs * expit(x[:, None] + x)).sum(1)) / 2
    return pairs * np.logaddexp(0, x[:, None] + x)


def link_term(A, h, members):
    needed = np.where(A > 0, 1 - h / np.expm1(h + 1e-12), h)
    links, exposure = members.T @ A @ members, members.T @ needed @ members
    a = 3.0 ** np.arange(-4, 6)[:, None, None]
    b = a / 3.0 ** (np.arange(-10, 17) / 2)[:, None]
    total = 0
    for cells, half in ((np.triu_indices(len(links), 1), 1), (np.diag_indices(len(links)), 0.5)):
        m, T = half * links[cells], half * exposure[cells]
        grid = (gammaln(a + m) - gammaln(a) + a * np.log(b) - (a + m) * np.log(b + T) + T).sum(2)
        total += logsumexp(grid) - np.log(grid.size)
    return total


def degree_term(A, members):
    classes = np.unique(np.ceil(np.log1p(A.sum(1)) / np.log(1.5)), return_inverse=True)[1]
    counts = np.eye(classes.max() + 1)[classes].T @ members
    shares, grid = counts.sum(1, keepdims=True) / len(A), []
    for kappa in 4.0 ** np.arange(11):
        by_value = gammaln(kappa * shares + counts) - gammaln(kappa * shares)
        grid.append(by_value.sum() - (gammaln(kappa + counts.sum(0)) - gammaln(kappa)).sum())
    return logsumexp(grid)


def evidence(A, labels, corrected=True):
    h = hazards(A, corrected)

    def log_probability(labels):
        members = np.eye(labels.max() + 1)[labels]
        n, c = members.shape
        price = gammaln(members.sum(0) + 1).sum() - gammaln(n + c) + gammaln(c) - gammaln(c + 1)
        return link_term(A, h, members) + price + corrected * degree_term(A, members)

    return log_probability(labels) - log_probability(0 * labels)


@pytest.mark.parametrize("n_groups", ["finest", 2, 4, 7])
@pytest.mark.parametrize("corrected", [True, False])
@pytest.mark.slow
def test_the_score_is_that_of_the_labels(n_groups, corrected):
    A = planted.partition(200, 4, 16, 0.2, seed=0)[0].toarray()
    result = nxm.fit(A, n_groups, degree_corrected=corrected, seed=0)
    assert result.score == pytest.approx(evidence(A, result.labels, corrected), rel=0.01, abs=1)


def test_a_coarser_level_has_the_score_of_the_finest_labels():
    A = nx.to_numpy_array(nx.random_geometric_graph(200, 0.17, seed=0))
    result = nxm.fit(A, seed=0)
    assert result.n_groups < result.finest.n_groups
    assert result.score == pytest.approx(evidence(A, result.finest.labels), rel=0.01)


def test_told_a_count_the_keystones_are_scored_in_blocks_of_their_own():
    A = planted.keystone(0)[0].toarray()
    A = np.maximum(A, A.T)
    result = nxm.fit(A, 4, degree_corrected=True, seed=0)
    blocks = np.r_[result.labels[:100], 4 + np.arange(8) // 2]
    assert result.score == pytest.approx(evidence(A, blocks), rel=0.03)


def test_a_model_that_the_evidence_chose_pays_for_the_spread_of_the_degrees():
    A = block_model([20, 80], [[0.9, 0.3], [0.3, 0.02]], np.random.default_rng(0))[0].toarray()
    result = nxm.fit(A, seed=0)
    assert not result.degree_corrected and 0 < result.score < evidence(A, result.labels, False) - 10
