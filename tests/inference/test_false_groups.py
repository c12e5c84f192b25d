"""Inputs that invite groups where there are none, or hide those that there are."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.model.result import model_of

from .. import networks, nulls, planted
from ..helpers import assert_same, assert_sound


def returned(G, share, seed=0):
    rng = np.random.default_rng(seed)
    arcs = [edge[:: rng.choice([1, -1])] for edge in G.edges]
    D = nx.empty_graph(G, nx.DiGraph)
    D.add_edges_from(arcs + [arc[::-1] for arc in arcs if rng.random() < share])
    return D


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("share", [0, 0.3, 0.56, 0.9, 0.99, 1])
@pytest.mark.slow
def test_returned_arcs_are_no_structure(share, direction):
    D = returned(nx.gnp_random_graph(300, 0.03, seed=1), share)
    assert nxm.fit(D, direction=direction, seed=0).n_groups == 1


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_planted_groups_survive_returned_arcs(direction):
    A, truth = planted.partition(400, 4, 16, 0.15, seed=0)
    G = nx.from_scipy_sparse_array(A)
    mutual = nxm.fit(G.to_directed(), direction=direction, seed=0)
    np.testing.assert_array_equal(mutual.q, nxm.fit(G, seed=0).q)
    half = nxm.fit(returned(G, 0.56), direction=direction, seed=0)
    assert half.n_groups == 4 and planted.accuracy(truth, half.labels) > 0.98


def test_loops_change_nothing():
    G = nx.gnp_random_graph(300, 0.03, seed=1)
    plain = nxm.fit(G, seed=0)
    G.add_edges_from((v, v) for v in G)
    assert plain.n_groups == 1
    assert_same(plain, nxm.fit(G, seed=0))


@pytest.mark.parametrize("seed", range(3))
def test_correlations_of_noise(seed):
    noise = np.random.default_rng(seed).normal(size=(80, 300))
    assert nxm.fit(abs(np.corrcoef(noise)), seed=seed).n_groups == 1


def test_isolates_do_not_hide_groups():
    A, truth = planted.partition(200, 4, 12, 0.15, seed=0)
    result = nxm.fit(sparse.block_diag([A, sparse.csr_array((2000, 2000))]), seed=0)
    assert result.n_groups == 4 and planted.accuracy(truth, result.labels[:200]) > 0.98


def test_a_wide_matrix():
    rows, columns = np.arange(100) % 4, np.arange(1000) % 4
    A = np.random.default_rng(0).random((100, 1000)) < np.where(rows[:, None] == columns, 0.1, 0.01)
    result = nxm.fit(A, seed=0)
    assert result.n_groups == 4 and planted.accuracy(rows, result.labels) == 1


@pytest.mark.parametrize("c", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_told_a_count_the_best_split_stands_without_evidence(c, seed):
    G = nx.disjoint_union_all([nx.complete_graph(3)] * c)
    assert sorted(map(sorted, nxm.mixture_communities(G, c, seed=seed))) == sorted(
        map(sorted, nx.connected_components(G))
    )


def test_southern_womens_matrix():
    G = nx.davis_southern_women_graph()
    labels = nxm.fit(nx.bipartite.biadjacency_matrix(G, G.graph["top"]), 2, seed=0).labels
    assert len(set(labels[:7])) == len(set(labels[10:15])) == 1 and labels[0] != labels[10]


@pytest.mark.parametrize("name", ["cora", "polblogs", "celegans_chemical"])
@pytest.mark.slow
def test_every_group_has_members(shared, name):
    for seed in range(3):
        result = nxm.fit(networks.load(name)[0], seed=seed)
        assert len(set(result.labels[~result.no_evidence])) == result.n_groups


def test_all_counts_are_scored_on_one_scale():
    rng, topics = np.random.default_rng(0), np.arange(200) % 4
    X = rng.poisson(np.where(topics[:, None] == np.arange(300) % 4, 1.2, 0.1))
    chosen, told = nxm.fit(X, seed=0), nxm.fit(X, 4, seed=0)
    assert chosen.weight_reading == told.weight_reading in ("ranks", "presence", "amounts")
    assert chosen.selection[4] == pytest.approx(told.score, rel=0.01)
    assert nxm.fit(X > 0, 4, seed=0).weight_reading is None


@pytest.mark.parametrize("method", ["ml", "overlap"])
def test_small_weights_still_count_as_links(karate, method):
    A = nx.to_numpy_array(karate, weight=None)
    small, plain = (nxm.fit(unit * A, 2, method=method, seed=0) for unit in (0.01, 1))
    np.testing.assert_allclose(small.q, plain.q, atol=1e-9)


def test_nothing_but_loops():
    result = nxm.fit(nx.Graph((v, v) for v in range(5)), 2, known={0: 1}, max_iter=100_000)
    assert_sound(result)
    assert result.converged and result.no_evidence.all() and result.labels[0] == 1


def test_heavy_tails_add_no_groups():
    assert nxm.fit(planted.partition(30_000, 8, 20, 0.3, 0, tail=2.5)[0], seed=0).n_groups == 8


@pytest.mark.xfail(
    strict=True, reason="the score ranks a group of 4% below its merge with the next"
)
def test_a_small_faint_group_is_found():
    A, _ = planted.partition(2000, 5, 16, 0.3, seed=0, shares=[10, 6, 4, 2, 1])
    assert nxm.fit(A, seed=0).n_groups == 5


def test_many_groups_need_no_dense_table(tmp_path):
    A, truth = planted.partition(8000, 100, 20, 0.2, seed=0)
    result = nxm.fit(A, seed=0)
    assert planted.accuracy(truth, result.labels) > 0.9 and result.confidence.mean() > 0.98
    result.predict({"new": [0, 1]}), result.link_scores([(0, 1)]), nxm.explain(A, result)
    result.save(tmp_path / "a.nxm"), result.to_frame(full=False)
    assert not {"q", "theta"} & vars(model_of(result)).keys()
    assert (tmp_path / "a.nxm").stat().st_size < result.q.nbytes / 2


@pytest.mark.parametrize("c", [100, 300])  # a ladder begins with 178 blocks
def test_groups_that_began_in_one_block_are_parted(c):
    A, truth = planted.partition(8000, c, 20, 0.2, seed=0)
    result = nxm.fit(A, seed=0)
    assert result.n_groups == c and planted.accuracy(truth, result.labels) > 0.99


def test_known_nodes_stay_together_while_blocks_split():
    A, truth = planted.partition(3000, 150, 16, 0.1, seed=0)
    first, second = (np.flatnonzero(truth == r)[:5] for r in (0, 1))
    result = nxm.fit(A, known=dict.fromkeys([*first, *second], 0), seed=0)
    assert len(set(result.labels[[*first, *second]])) == 1 and result.n_groups > 140


@pytest.mark.slow
def test_a_small_group_is_parted_from_a_larger():
    graphs = (planted.partition(2000, 5, 16, 0.15, s, shares=[10, 6, 4, 2, 1]) for s in range(10))
    assert sum(nxm.fit(A, seed=0).n_groups == 5 for A, _ in graphs) >= 9


def test_theta_borrows_from_the_block():
    A, truth = planted.partition(400, 2, 10, 0.2, seed=0)
    result = nxm.fit(A, 2, seed=0)
    raw = result.q.T @ A / (result.q.T @ A.sum(1))[:, None]
    own = result.labels == np.arange(2)[:, None]
    expected = np.where(own, 0.8, 0.2) * A.sum(0) / (A.sum() / 2)
    assert abs(result.theta - expected).sum() < 0.7 * abs(raw - expected).sum()


@pytest.mark.parametrize("direction", ["out", "in"])
def test_one_direction_gains_from_all_that_is_known_of_the_targets(direction):
    A, truth = planted.partition(3000, 4, 8, 0.4, seed=0, directed=True)
    result = nxm.fit(A, direction=direction, seed=0)
    right = planted.accuracy(truth, result.labels)
    assert result.n_groups == 4 and right > 0.85  # 0.77 with blocks from their in-links alone
    assert result.confidence.mean() == pytest.approx(right, abs=0.03)


def test_groups_that_differ_only_as_targets_are_one_group_as_sources():
    # Blocks 2r and 2r + 1 send alike, and receive from different pairs.
    affinity = np.zeros((40, 40))
    for r in range(40):
        affinity[r, [r // 2 * 2, (r // 2 * 2 + 3) % 40]] = 1
    A, truth = planted.blocks(2400, affinity + 0.005, 14, seed=0, directed=True)
    assert planted.accuracy(truth // 2, nxm.fit(A, direction="out", seed=0).labels) > 0.98
    assert nxm.fit(A, direction="both", seed=0).n_groups == 40


def test_known_nodes_hold_while_the_targets_blocks_are_given():
    A, truth = planted.partition(2000, 20, 8, 0.3, seed=0, directed=True)
    known = {int(np.flatnonzero(truth == r)[0]): 5 - r for r in range(3)}
    result = nxm.fit(A, known=known, direction="out", seed=0)
    assert [np.bincount(result.labels[truth == r]).argmax() for r in range(3)] == [5, 4, 3]


@pytest.mark.slow
def test_keystone_graphs_read_both_ways():
    for seed in range(30):
        A, truth = planted.keystone(seed)
        assert planted.accuracy(truth, nxm.fit(A, direction="both", seed=seed).labels) > 0.95


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_only_mutual_pairs_are_fragments():
    A, truth = planted.partition(300, 2, 8, 0.05, seed=0, directed=True)
    A = sparse.block_diag([A - A.minimum(A.T), *[[[0, 1], [1, 0]]] * 12], format="csr")
    assert planted.accuracy(truth, nxm.fit(A, direction="both", seed=0).labels[:300]) > 0.98


@pytest.mark.slow
def test_weights_that_leave_a_cell_leave_the_scores_finite():
    for seed in range(20):
        A, _ = planted.partition(200, 2, 2, 0.1, seed, directed=True)
        A.data = np.random.default_rng(seed).random(A.nnz)
        result = nxm.fit(A, range(20, 26), weight="weight", direction="both", seed=seed, n_init=2)
        assert np.isfinite(list(result.selection.values())).all()


@pytest.mark.slow
def test_known_groups_that_share_a_community_do_not_raise_the_count():
    for seed in range(40):
        A, _ = planted.partition(12, 2, 4, 0.1, seed)
        assert nxm.fit(A, 4, known={0: 0, 1: 1, 2: 2}, seed=seed, n_init=4).n_groups == 4


@pytest.mark.parametrize("name", nulls.NULLS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_chance_makes_no_groups(name, seed):
    G, options = nulls.NULLS[name](seed)  # the benchmark has twenty
    assert nxm.fit(G, seed=seed, **options).n_groups == 1


@pytest.mark.parametrize("direction", ["out", "in"])
def test_one_direction_scores_on_the_scale_of_both(direction):
    A, _ = planted.partition(600, 4, 12, 0.2, seed=0, directed=True)
    both, chosen = (nxm.fit(A, direction=d, seed=0) for d in ("both", direction))
    told = nxm.fit(A, 4, direction=direction, seed=0)
    assert chosen.score == pytest.approx(both.score, rel=0.06)
    assert told.score == pytest.approx(chosen.selection[4], rel=0.01)


def test_a_repeated_type_adds_no_evidence():
    edges = nx.to_pandas_edgelist(planted.as_graph(planted.partition(300, 3, 10, 0.2, seed=0)[0]))
    thrice = pd.concat([edges.assign(type=kind) for kind in "abc"])
    assert nxm.fit(thrice, edge_type="type", seed=0).score == pytest.approx(
        nxm.fit(edges, seed=0).score, rel=0.05
    )
