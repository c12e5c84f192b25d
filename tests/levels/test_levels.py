"""The merge tree, its levels, coarsenings, names and the columns that they add."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.cluster import hierarchy
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.neighbors import kneighbors_graph

import nx_mixture as nxm

from .. import networks, planted
from ..helpers import assert_same, assert_sound


@pytest.fixture(scope="module")
def nested():
    A, _ = planted.nested(900, (2, 3), 24, seed=0)
    return planted.as_graph(A), nxm.fit(A, seed=0)


@pytest.mark.parametrize(("n", "shape"), [(4800, (3, 4, 4)), (2000, (4, 4)), (900, (2, 3))])
@pytest.mark.slow
def test_planted_hierarchies(n, shape):
    right = 0
    for seed in range(10):
        A, truths = planted.nested(n, shape, 24, seed)
        result = nxm.fit(A, seed=seed)
        right += result.levels == tuple(np.cumprod(shape)) and all(
            ami(truth, result.coarsen(truth.max() + 1).labels) >= 0.95 for truth in truths
        )
    assert right >= 9


@pytest.mark.parametrize("shape", [(2, 2, 2), (2, 3, 3)])
def test_two_halves_above_a_stronger_level(shape):
    A, _ = planted.nested(1080, shape, 40, seed=0)
    assert nxm.fit(A, seed=0).levels == tuple(np.cumprod(shape))


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: planted.partition(150 * (4 + seed), 4 + seed, 16, 0.25, seed),
        lambda seed: planted.partition(1200, 8, 16, 0.2, seed, shares=range(3, 11), tail=2.7),
        planted.keystone,
        lambda seed: planted.partition(300, 1, 8, 0, seed),
    ],
)
@pytest.mark.slow
def test_flat_graphs_have_one_level(make):
    assert sum(len(nxm.fit(make(seed)[0], seed=seed).levels) == 1 for seed in range(20)) >= 19


@pytest.mark.parametrize("n", [300, 1500])
def test_blobs(n):
    points, truth = make_blobs(n, centers=[[0, 0], [30, 0], [0, 30]], random_state=0)
    result = nxm.fit(kneighbors_graph(points, 15), seed=0)
    assert (
        result.levels[0] == 3 < result.finest.n_groups and ami(truth, result.coarsen(3).labels) == 1
    )


@pytest.mark.parametrize("count", [2, 5, 8])
def test_any_number_of_separate_blobs(count):
    centres = [[30 * k, 0] for k in range(count)]
    points, truth = make_blobs(600, centers=centres, random_state=3)
    assert ami(truth, nxm.fit(kneighbors_graph(points, 15), "main", seed=1).labels) == 1


@pytest.mark.slow
def test_political_blogs(shared):
    A, truth = networks.load("polblogs")
    fits = [nxm.fit(A, direction="both", seed=seed) for seed in range(10)]
    assert {result.levels[0] for result in fits} == {2}
    assert np.mean([planted.accuracy(truth, result.coarsen(2).labels) for result in fits]) >= 0.93


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_coarsenings_nest_and_agree_with_scipy(nested, method, tmp_path):
    G, _ = nested
    result = nxm.fit(G, 6, method=method, seed=0, n_init=1)
    assert hierarchy.is_valid_linkage(result.linkage) and hierarchy.is_monotonic(result.linkage)
    degrees = np.array([k for _, k in G.degree])
    for k in range(1, 7):
        coarse = result.coarsen(k)
        assert_sound(coarse)
        into = np.array([coarse.labels[result.labels == r][0] for r in range(6)])
        np.testing.assert_array_equal(coarse.labels, into[result.labels])
        np.testing.assert_allclose(coarse.q, result.q @ np.eye(k)[into], atol=1e-12)
        links = np.eye(k)[into].T @ (result.theta * (degrees @ result.q)[:, None])
        np.testing.assert_allclose(coarse.theta, links / links.sum(1, keepdims=True), atol=1e-12)
        assert ami(into, hierarchy.fcluster(result.linkage, k, "maxclust")) == pytest.approx(1)
        np.testing.assert_array_equal(
            result.coarsen(min(k + 1, 6)).coarsen(k).labels, coarse.labels
        )
        coarse.save(tmp_path / "a.nxm")
        assert_same(coarse, nxm.load_result(tmp_path / "a.nxm"))
    with pytest.raises(ValueError, match="k=7.*6 groups"):
        result.coarsen(7)


def test_version_1_has_a_tree():
    result = nxm.load_result(Path(__file__).parents[1] / "model" / "version_1.nxm")
    assert result.levels == (2,) and result.coarsen(1).labels.tolist() == [0] * 6


def test_columns(nested):
    G, result = nested[0].copy(), nested[1].with_names({0: "=first"})
    result.set_node_attributes(G)
    assert [r for _, r in G.nodes(data="mixture_level_0")] == result.coarsen(2).labels.tolist()
    assert {d["mixture_name"] for d in G.nodes.values() if d["mixture_group"] == 0} == {"=first"}
    nested[1].set_node_attributes(G, full=False)
    assert [name.removeprefix("mixture_") for name in G.nodes[0]] == [
        *("group", "confidence", "runner_up", "runner_up_q", "theta_own", "no_evidence", "level_0")
    ]
    frame, second = result.to_frame(full=False), np.sort(result.q)[:, -2]
    np.testing.assert_array_equal(frame["runner_up_q"], second)
    np.testing.assert_array_equal(result.q[range(900), frame["runner_up"]], second)
    np.testing.assert_allclose(frame["theta_own"], result.theta[result.labels, range(900)])


def test_guesses_are_marked(keystone):
    marks = nxm.fit(keystone, 4, known={100: 1}, direction="out", seed=0).to_frame()["no_evidence"]
    assert marks.tolist() == [0] * 101 + [1] * 7


def test_many_columns_suggest_the_compact_form():
    G = nx.ring_of_cliques(110, 8)
    with pytest.warns(UserWarning, match="110 groups.*full=False"):
        nxm.annotate(G, 110, seed=0)


@pytest.mark.parametrize(
    ("names", "error", "words"),
    [
        ("ab", TypeError, "'ab'"),
        (["a"], ValueError, "1 name for 6"),
        ({6: "a"}, ValueError, "0 to 5"),
    ],
)
def test_bad_names(nested, names, error, words):
    with pytest.raises(error, match=words):
        nested[1].with_names(names)


def test_separate_components_are_a_level_although_few_are_sliced():
    G = nx.disjoint_union_all([nx.ring_of_cliques(3, 12), *[nx.complete_graph(20)] * 5])
    assert nxm.fit(G, seed=0).levels == (6, 8)


STILL_JOINED = pytest.mark.xfail(strict=True, reason="the first level still joins two of them")


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=STILL_JOINED), 2])
def test_two_small_communities_are_no_division_beside_sliced_ones(seed):
    rng, truth = np.random.default_rng(seed), np.repeat(range(5), [70, 60, 50, 20, 15])
    sizes = rng.lognormal(0, 0.5, len(truth))
    counts = np.triu(rng.poisson(np.outer(sizes, sizes) * (0.8 + 3 * (truth[:, None] == truth))), 1)
    result = nxm.fit(counts + counts.T, seed=seed)
    assert result.finest.n_groups > 5 and planted.accuracy(truth, result.labels) > 0.98
