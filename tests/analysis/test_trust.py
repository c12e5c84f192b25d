"""Stability, samples, goodness of fit, significance, change, and warm starts."""

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, cluster

import nx_mixture as nxm
from nx_mixture.analysis.compare import ami

from .. import planted
from ..helpers import assert_same


@given(st.integers(0, 10**6), st.integers(2, 30), st.integers(40, 3000))
def test_ami_is_scikit_learns(seed, c, n):
    rng = np.random.default_rng(seed)
    a = rng.integers(c, size=n) ** 2 // c
    b = np.where(rng.random(n) < 0.5, a, rng.integers(c + 2, size=n))
    assert ami(cluster.contingency_matrix(a, b)) == pytest.approx(
        adjusted_mutual_info_score(a, b), abs=1e-7
    )


def test_stability_tells_firm_groups_from_loose_ones(tmp_path):
    # Two communities, of which a count of three must split one at random.
    G = planted.as_graph(planted.partition(300, 2, 14, 0.1, seed=0)[0])
    G.add_node("alone")
    firm = nxm.stability(G, nxm.fit(G, 2, seed=0), n_runs=6, seed=0)
    assert (
        firm.nodes.mean() > 0.99
        and np.isnan(firm.nodes["alone"])
        and (firm.runs["n_groups"] == 2).all()
    )
    result = nxm.fit(G, 4, seed=0)
    found = nxm.stability(G, result, n_runs=6, seed=0)
    assert found.groups["loose"].any() and found.levels["ami"][4] == pytest.approx(
        found.runs["ami"].mean()
    )
    assert "(loose)" in str(nxm.explain(G, result, stability=found))
    nxm.write_report(G, result, tmp_path / "a.html", stability=found)
    assert "(loose)" in (tmp_path / "a.html").read_text("utf-8")
    found.set_node_attributes(G)
    assert G.nodes[7]["mixture_stability"] == found.nodes[7]
    with pytest.raises(ValueError, match="another fit"):
        nxm.explain(G, result, stability=firm)
    with pytest.raises(ValueError, match="drop=1"):
        nxm.stability(G, result, drop=1)


def test_one_group_is_not_stable():
    G = nx.gnm_random_graph(100, 400, seed=0)
    found = nxm.stability(G, nxm.fit(G, seed=0), n_runs=3, seed=0)
    assert found.groups["loose"].all() and not found.nodes.any() and not found.runs["ami"].any()


@pytest.mark.slow
def test_stability_on_a_cluster(karate, capsys):
    distributed = pytest.importorskip("distributed")
    result = nxm.fit(karate, 3, seed=0)
    here = nxm.stability(karate, result, n_runs=4, seed=1, n_jobs=1, progress=True)
    assert "4/4" in capsys.readouterr().err
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        there = nxm.stability(karate, result, n_runs=4, seed=1)
    for other in (there, nxm.stability(karate, result, n_runs=4, seed=1)):
        pd.testing.assert_series_equal(here.nodes, other.nodes)
        pd.testing.assert_frame_equal(here.runs, other.runs)


@pytest.mark.parametrize(
    "make", [lambda seed: planted.partition(400, 4, 14, 0.25, seed), planted.keystone]
)
@pytest.mark.slow
def test_a_sample_has_the_groups_again(make):
    right = 0
    for seed in range(20):
        A, truth = make(seed)
        again = nxm.fit(nxm.fit(A, seed=seed).sample(seed), seed=seed)
        right += (
            len(set(again.labels[truth >= 0])) == 4 and planted.accuracy(truth, again.labels) > 0.93
        )
    assert right >= 19


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_a_sample_keeps_degrees_and_reciprocity(direction):
    D = nx.DiGraph(planted.partition(500, 3, 8, 0.2, seed=0, directed=True, tail=2.8)[0])
    D.add_edges_from([(v, u) for u, v in D.edges][::3])
    result = nxm.fit(D, 3, direction=direction, seed=0)
    H = result.sample(seed=1)
    assert list(H) == list(D) and H.is_directed() and not nx.number_of_selfloops(H)
    assert len(set(H.edges) & set(D.edges)) < 0.25 * len(D.edges)
    for degrees in ("in_degree", "out_degree"):
        ours, theirs = (np.array([k for _, k in getattr(X, degrees)]) for X in (H, D))
        assert abs(ours - theirs).sum() < 0.005 * theirs.sum()
    assert nx.reciprocity(H) == pytest.approx(nx.reciprocity(D), abs=0.005)
    assert nx.utils.graphs_equal(H, result.sample(seed=1))


@pytest.mark.slow
def test_intervals_cover_graphs_from_the_model():
    model, tables = nxm.fit(planted.partition(300, 3, 10, 0.2, seed=0)[0], seed=0), []
    for seed in range(40):
        H = model.sample(seed)
        tables.append(
            nxm.check_fit(H, nxm.fit(H, 3, seed=seed, n_init=2), n_samples=10, seed=seed)[
                "reproduced"
            ]
        )
    assert pd.concat(tables, axis=1).mean(axis=1).min() >= 0.85


@pytest.mark.slow
def test_clustering_is_not_reproduced():
    G = nx.powerlaw_cluster_graph(800, 4, 0.9, seed=0)
    table = nxm.check_fit(G, nxm.fit(G, seed=0), seed=0)
    assert table["observed"]["clustering"] == pytest.approx(nx.transitivity(G))
    assert table["observed"]["mean_distance"] == pytest.approx(nx.average_shortest_path_length(G))
    assert table["observed"]["clustering"] > table["high"]["clustering"]
    assert not table["reproduced"]["clustering"]


@pytest.mark.slow
def test_noise_is_significant_one_time_in_twenty():
    A, truth = planted.partition(200, 4, 14, 0.1, seed=0)
    result, rng, alarms = nxm.fit(A, 4, seed=0), np.random.default_rng(0), 0
    for _ in range(200):
        noise = {
            "a": rng.integers(3, size=200),
            "b": rng.integers(60, size=200).astype(str),
            "c": rng.random(200),
        }
        alarms += (
            nxm.explain(planted.as_graph(A, **noise), result).attributes["p_value"] < 0.05
        ).any()
    assert 3 <= alarms <= 18
    assert nxm.explain(planted.as_graph(A, a=truth), result).attributes["p_value"]["a"] < 1e-6


def communities(labels, seed):
    """A graph on the nodes whose label is not negative."""
    rng, nodes = np.random.default_rng(seed), np.flatnonzero(labels >= 0)
    chance = np.where(labels[nodes, None] == labels[nodes], 0.25, 0.01)
    G = nx.Graph(np.triu(rng.random(chance.shape) < chance, 1))
    return nx.relabel_nodes(G, dict(enumerate(nodes.tolist())))


FOUR = np.repeat([0, 1, 2, 3], 60)
CHANGES = {
    "born": (np.where(FOUR == 3, -1, FOUR), FOUR, 3),
    "gone": (FOUR, np.where(FOUR == 1, -1, FOUR), 3),
    "split": (np.minimum(FOUR, 2), FOUR, 2),
    "merged": (FOUR, np.minimum(FOUR, 2), 2),
}


@pytest.mark.parametrize("event", CHANGES)
@pytest.mark.slow
def test_events_and_warm_starts(event):
    before, after, kept = CHANGES[event]
    for seed in range(10):
        old, G = nxm.fit(communities(before, seed), seed=seed), communities(after, seed + 100)
        new = nxm.fit(G, init=old, seed=seed)
        events = nxm.compare_fits(old, new).events
        assert events["event"].tolist() == ["kept"] * kept + [event]
        assert events["before"][:kept].tolist() == events["after"][:kept].tolist()
    assert new.options["init"] == "result"
    assert_same(new, nxm.fit(G, **new.options))


def test_moved_nodes():
    after = FOUR.copy()
    after[[0, 70]] = 3
    found = nxm.compare_fits(*(nxm.fit(communities(x, 0), seed=0) for x in (FOUR, after)))
    assert found.moved.index.tolist() == [0, 70] and found.table.to_numpy().sum() == 240
    assert found.ami == pytest.approx(adjusted_mutual_info_score(FOUR, after))


def test_a_warm_start_with_another_count_or_direction(keystone, tmp_path):
    old = nxm.fit(keystone, 2, seed=0)
    new = nxm.fit(keystone, 4, init=old, seed=0)
    assert planted.accuracy(np.repeat(range(4), 25), new.labels[:100]) == 1
    new.save(tmp_path / "a.nxm")
    assert_same(new, nxm.fit(keystone, **nxm.load_result(tmp_path / "a.nxm").options))
    assert nxm.fit(keystone, init=old, direction="in", seed=0).options["direction"] == "in"
