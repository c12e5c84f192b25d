import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import nx_mixture as nxm
from nx_mixture.cli.main import main
from nx_mixture.graphs.convert import to_network
from nx_mixture.links import candidates, missing
from nx_mixture.links.features import Observed
from nx_mixture.model.result import model_of

from .. import planted


def dense_groups(seed, directed=False):
    groups = np.arange(240) // 20
    chances = np.where(groups[:, None] == groups, np.linspace(0.3, 0.95, 12)[groups], 0.01)
    linked = (np.random.default_rng(seed).random((240, 240)) < chances) * (1 - np.eye(240))
    return sparse.csr_array(linked if directed else np.triu(linked) + np.triu(linked).T)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("rate", [0.1, 0.3])
@pytest.mark.slow
def test_probabilities_are_true(rate, directed):
    A = dense_groups(0, directed)
    B, _ = planted.with_links_hidden(A, rate, np.random.default_rng(1))
    top = nxm.missing_links(B, nxm.fit(B, seed=0), top=200, missing=rate, seed=0)
    assert list(top) == ["source", "target", "probability"] and len(top) == 200
    assert top["probability"].is_monotonic_decreasing and not B[top["source"], top["target"]].any()
    assert not top.duplicated(["source", "target"]).any() and (top["source"] != top["target"]).all()
    true = A[top["source"], top["target"]].mean()
    assert true > 0.25 and top["probability"].mean() == pytest.approx(true, abs=0.1)


def test_a_grid_where_the_score_alone_fails():
    A = nx.to_scipy_sparse_array(nx.grid_2d_graph(20, 20), dtype=float)
    B, hidden = planted.with_links_hidden(A, 0.2, rng := np.random.default_rng(0))
    pairs = np.r_[hidden, rng.integers(400, size=(2000, 2))]
    pairs = pairs[B[*pairs.T] == 0]
    found = nxm.missing_links(B, nxm.fit(B, seed=0), pairs=pairs, missing=0.2, seed=0)
    np.testing.assert_array_equal(found[["source", "target"]], pairs)
    assert roc_auc_score(A[*pairs.T], found["probability"]) > 0.93


def test_paths_are_the_products_of_the_matrix():
    G = nx.gnm_random_graph(30, 90, seed=0)
    observed, A = Observed(to_network(G, None), model_of(nxm.fit(G, 1))), nx.to_numpy_array(G)
    pairs, D = np.random.default_rng(0).integers(30, size=(2, 200)), np.diag(A.sum(1) ** -0.5)
    two, three = observed._paths(*[observed.skeleton] * 3, *pairs)
    np.testing.assert_allclose(two, (A @ D @ D @ A)[*pairs])
    np.testing.assert_allclose(three, (A @ D @ A @ D @ A)[*pairs])


def test_the_strongest_cells_of_a_product_in_pieces(monkeypatch):
    monkeypatch.setattr(candidates, "_AT_ONCE", 50)
    left, right, without = (
        sparse.random_array((40, 40), density=0.2, random_state=k) for k in range(3)
    )
    whole = (left @ right).toarray() * (without.toarray() == 0)
    found = candidates._strongest(left, right, 25, without).toarray()
    np.testing.assert_allclose(found, whole * (whole >= np.sort(whole, axis=None)[-25]))


def test_regression_recovers_the_odds_of_cases_that_are_seldom_marked():
    rng = np.random.default_rng(0)
    design = np.c_[np.ones(40_000), rng.normal(size=40_000)]
    marked = rng.random(40_000) < 0.4 * expit(design @ [-1, 3])
    np.testing.assert_allclose(
        missing.regression(design, marked, np.ones(40_000), 0.4), [-1, 3], atol=0.2
    )


def test_pairs_as_a_table_and_two_modes_in_either_order():
    G = nx.davis_southern_women_graph()
    result = nxm.fit(G, 2, top_nodes="bipartite", seed=0)
    pairs = [
        ("Flora Price", "E10"),
        ("E10", "Flora Price"),
        ("Flora Price", "E1"),
        ("E9", "Flora Price"),
    ]
    table = pd.DataFrame(pairs, columns=["Source", "Target"]).assign(note=1).iloc[:, ::-1]
    scores = result.link_scores(table)
    assert (
        scores[0] == scores[1] > scores[2] and scores.tolist() == result.link_scores(pairs).tolist()
    )
    found = nxm.missing_links(G, result, pairs=table, seed=0)
    assert found.equals(nxm.missing_links(G, result, pairs=pairs, seed=0))
    first, turned, far, linked = found["probability"]
    assert 1 == linked > first == turned > far and found["source"][1] == "E10"
    top = nxm.missing_links(G, result, top=10, seed=0)
    assert set(top["source"]) <= set(result.nodes) and top["target"].str.startswith("E").all()
    assert nxm.missing_links(G, result, pairs=[], seed=0).empty


@pytest.mark.parametrize(
    ("G", "options", "words"),
    [
        (nx.path_graph(8), {}, "7 links.*link_scores"),
        (nx.karate_club_graph(), {"missing": 1}, "missing=1"),
        (nx.karate_club_graph(), {"top": 0}, "top=0"),
        (nx.karate_club_graph(), {"pairs": [(0, 99)]}, "99"),
    ],
)
def test_bad_input(G, options, words):
    with pytest.raises(ValueError, match=words):
        nxm.missing_links(G, nxm.fit(G, seed=0), **options)


def test_the_command(karate, tmp_path):
    nx.write_edgelist(karate, edges := tmp_path / "a.txt", data=False)
    assert main(["fit", str(edges), "--missing-links", str(tmp_path / "b.csv"), "--seed", "0"]) == 0
    table = pd.read_csv(tmp_path / "b.csv")
    assert len(table) == 100 and table["probability"].between(0, 1).all()
