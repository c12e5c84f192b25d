"""The paper's results."""

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm

from .. import networks, planted


def misplaced(result, karate):
    officer = np.array([karate.nodes[v]["club"] == "Officer" for v in karate])
    return np.flatnonzero((result.labels == result.labels[33]) != officer).tolist()


@pytest.mark.parametrize("init", ["auto", "random"])
def test_karate_by_maximum_likelihood(karate, init):
    result = nxm.fit(karate, 2, method="ml", weight=None, init=init, seed=0)
    assert result.log_likelihood == pytest.approx(-467.423, abs=1e-3)
    assert (result.confidence < 1 - 1e-9).sum() == 13
    assert result.theta.max() == pytest.approx(0.185, abs=1e-3)
    assert misplaced(result, karate) == [8]


@pytest.mark.parametrize("seed", range(10))
def test_karate_by_default(karate, seed):
    assert misplaced(nxm.fit(karate, 2, weight=None, seed=seed), karate) == [8]


@pytest.mark.parametrize(("method", "least"), [("ml", 0.88), ("bayes", 0.87)])
def test_adjectives_and_nouns(shared, method, least):
    A, truth = networks.load("adjnoun")
    for seed in range(5):
        assert planted.accuracy(truth, nxm.fit(A, 2, method=method, seed=seed).labels) >= least


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_southern_women(method):
    G = nx.davis_southern_women_graph()
    assert nxm.mixture_communities(G, 2, method=method, seed=0) == [
        set(G.graph["top"]),
        set(G.graph["bottom"]),
    ]


@pytest.mark.slow
def test_keystone_graphs():
    accuracies = []
    for seed in range(40):
        G = nxm.keystone_graph(seed=seed)
        result = nxm.fit(G, 4, direction="out", seed=seed)
        accuracies.append(planted.accuracy([g for _, g in G.nodes(data="group")], result.labels))
        assert abs(result.q[100:] - 0.25).max() < 0.05
        for member in (0, 25, 50, 75):
            favourites = np.argsort(-result.theta[result.labels[member]])[:4]
            assert set(favourites) == {v for v in G[member] if v >= 100}
    assert np.mean(accuracies) >= 0.99 and min(accuracies) >= 0.95


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sizes", [{"n_groups": 6}, {"mean_degree": 20}, {"group_size": 2500}])
@pytest.mark.slow
def test_other_keystone_graphs(sizes, seed):
    A, truth = planted.keystone(seed, **sizes)
    assert planted.accuracy(truth, nxm.fit(A, truth.max() + 1, seed=seed).labels) >= 0.95


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_keystones_in_other_directions(seed):
    A, truth = planted.keystone(seed)
    for matrix, direction in ((A.T, "in"), (A, "both"), (A + A.T > 0, "out")):
        result = nxm.fit(matrix, 4, direction=direction, seed=seed)
        assert planted.accuracy(truth, result.labels) > 0.95
