"""Attributes, types of edge, signs, two modes and tables."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_mixture as nxm

from .. import networks, planted
from ..helpers import assert_same, assert_sound


def hinted(truth, right, seed):
    rng, c = np.random.default_rng(seed), truth.max() + 1
    wrong = (truth + rng.integers(1, c, size=len(truth))) % c
    return np.where(rng.random(len(truth)) < right, truth, wrong)


@pytest.mark.parametrize(("c", "degree", "between"), [(4, 16, 0.53), (2, 6, 0.27), (2, 6, 0.3)])
@pytest.mark.slow
def test_links_and_an_attribute_beat_either(c, degree, between):
    A, truth = planted.partition(4000, c, degree, between, seed=0)
    result = nxm.fit(A, c, attributes={"hint": hinted(truth, 0.7, 0)}, seed=0)
    right, alone = (planted.accuracy(truth, r.labels) for r in (result, nxm.fit(A, c, seed=0)))
    assert right >= max(alone, 0.7) + 0.04 and result.attribute_evidence["hint"] > 100
    assert result.confidence.mean() == pytest.approx(right, abs=0.03)


@pytest.mark.parametrize("values", [3, 300])
@pytest.mark.slow
def test_noise_is_ignored(values):
    A, truth = planted.partition(3000, 4, 16, 0.48, seed=0)
    noise = {"noise": np.random.default_rng(0).integers(values, size=3000).astype(str)}
    result, plain = nxm.fit(A, 4, attributes=noise, seed=0), nxm.fit(A, 4, seed=0)
    assert result.attribute_evidence["noise"] < 3
    assert planted.accuracy(truth, result.labels) == pytest.approx(
        planted.accuracy(truth, plain.labels), abs=0.01
    )
    noise["again"] = noise["noise"]
    assert nxm.fit(planted.partition(3000, 1, 8, 0, 0)[0], attributes=noise, seed=0).n_groups == 1


def test_an_attribute_chooses_among_divisions():
    right = 0
    for seed in range(10):
        A, truth = planted.partition(2000, 4, 16, 0.25, seed)
        result = nxm.fit(A, 2, attributes={"hint": hinted(truth % 2, 0.75, seed)}, seed=seed)
        right += planted.accuracy(truth % 2, result.labels) > 0.95
    assert right >= 9


def test_amounts_gaps_and_nodes_without_links(tmp_path):
    (A, truth), rng = planted.partition(600, 3, 12, 0.2, seed=0), np.random.default_rng(0)
    age = np.where(rng.random(600) < 0.2, np.nan, 20 * truth + rng.normal(30, 3, 600))
    G = planted.as_graph(A, age=age)
    G.add_nodes_from([("old", {"age": 71}), ("young", {"age": 29.5}), "unknown"])
    result = nxm.fit(G, attributes=["age"], seed=0)
    homes = [result.labels[:600][truth == r][0] for r in (2, 0)]
    assert result.labels[600:602].tolist() == homes and (result.confidence[600:602] > 0.9).all()
    assert result.no_evidence[600:].tolist() == [False, False, True]
    result.save(tmp_path / "a.nxm")
    loaded = nxm.load_result(tmp_path / "a.nxm")
    assert loaded.predict({"x": []}, attributes={"x": {"age": 70}}).argmax() == homes[0]
    assert_same(loaded, nxm.fit(G, **loaded.options))
    explanation = nxm.explain(G, loaded)
    assert explanation.attributes["used"]["age"] and "no finding" in str(explanation)


def cancelling(kind, seed=0):
    """Friends stay inside three groups, and foes make up the difference."""
    A, truth = planted.partition(300, 1, 24, 0, seed, directed=kind().is_directed())
    G, truth = kind(nx.from_scipy_sparse_array(A, create_using=kind)), np.arange(300) % 3
    for u, v, d in G.edges(data=True):
        d.update(
            tie="friend" if truth[u] == truth[v] else "foe",
            weight=1 - 2 * int(truth[u] != truth[v]),
        )
    return G, truth


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("options", [{"edge_type": "tie", "weight": None}, {"signed": True}])
@pytest.mark.slow
def test_types_that_cancel_when_pooled(kind, options, tmp_path):
    G, truth = cancelling(kind)
    assert nxm.fit(G, weight=None, seed=0).n_groups == 1
    result = nxm.fit(G, seed=0, **options)
    assert_sound(result)
    assert result.n_groups == 3 and planted.accuracy(truth, result.labels) > 0.99
    inside, outside = ("friend", "foe") if "edge_type" in options else ("positive", "negative")
    own = result.labels == np.arange(3)[:, None]
    assert (
        result.theta_by_type[inside][own].sum()
        > 2.9
        > 0.1
        > result.theta_by_type[outside][own].sum()
    )
    assert result.predict({"x": {inside: [0, 3], outside: [1]}}).argmax() == result.labels[0]
    types = nxm.explain(G, result).types
    assert types["pattern"][[inside, outside]].tolist() == ["community", "disassortative"]
    result.save(tmp_path / "a.nxm")
    assert_same(result, nxm.load_result(tmp_path / "a.nxm"))
    assert ami(nxm.fit(result.sample(0), **result.options).labels, truth) > 0.95


def test_types_by_maximum_likelihood_and_in_igraph():
    G, truth = cancelling(nx.Graph)
    typed = {"edge_type": "tie", "seed": 0}
    assert ami(truth, nxm.fit(G, 3, method="ml", weight=None, **typed).labels) > 0.95
    clustering = nxm.community_mixture(igraph.Graph.from_networkx(G), weights=None, **typed)
    assert clustering.membership == nxm.fit(G, weight=None, **typed).labels.tolist()
    assert_same(nxm.fit(nx.to_numpy_array(G), signed=True, seed=0), nxm.fit(G, signed=True, seed=0))


@pytest.mark.slow
def test_one_two_mode_network_in_every_form():
    G = nx.davis_southern_women_graph()
    women, events = G.graph["top"], G.graph["bottom"]
    A = nx.bipartite.biadjacency_matrix(G, women, events)
    listed = nx.to_pandas_edgelist(G).sample(frac=1, random_state=0)
    for seed in range(3):
        result = nxm.fit(G, 3, top_nodes="bipartite", seed=seed)
        assert result.nodes == women and result.other_side.nodes == events
        np.testing.assert_array_equal(result.labels, nxm.fit(A, 3, seed=seed).labels)
        for other in (
            nxm.fit(nx.DiGraph(G.edges), 3, top_nodes=women, seed=seed),
            nxm.fit(G.to_directed(), 3, top_nodes=set(women), seed=seed),
            nxm.fit(pd.DataFrame(A.toarray(), women, events), 3, seed=seed),
            nxm.fit(listed, 3, top_nodes=women, seed=seed),
        ):
            assert other.communities() == result.communities()


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_both_sides_are_written_and_explained(method, tmp_path):
    rows, columns = np.arange(80) % 4, np.arange(120) % 4
    A = np.random.default_rng(0).random((80, 120)) < np.where(rows[:, None] == columns, 0.5, 0.02)
    G = nx.bipartite.from_biadjacency_matrix(planted.sparse.csr_array(A * 1))
    assert "top_nodes='bipartite'" in str(nxm.explain(G, nxm.fit(G, 2, seed=0)))
    result = nxm.annotate(G, top_nodes="bipartite", method=method, seed=0)
    groups = np.array([r for _, r in G.nodes(data="mixture_group")])
    assert ami(groups, np.r_[rows, 4 + columns]) == 1
    assert all(G.nodes[v][f"mixture_q_{r}"] > 0.9 for v, r in enumerate(groups))
    assert G.nodes[80]["mixture_theta_0"] == result.theta[0, 0]
    result.save(tmp_path / "a.nxm")
    for side in (result, nxm.load_result(tmp_path / "a.nxm").other_side):
        explanation = nxm.explain(G, side)
        assert explanation.verdict == "two-mode blocks"
        assert set(explanation.signatures["target"]).isdisjoint(side.nodes)
    clustering = nxm.community_mixture(
        igraph.Graph.from_networkx(G), top_nodes="bipartite", method=method, seed=0
    )
    assert clustering.membership == groups.tolist()
    assert nx.is_bipartite(H := result.sample(0)) and dict(H.degree) == dict(G.degree)


def test_tables(karate):
    G = nx.relabel_nodes(karate, lambda v: f"0{v}")
    table, clubs = (
        nx.to_pandas_edgelist(G),
        pd.DataFrame.from_dict(dict(G.nodes(data=True)), "index"),
    )
    same = nx.from_pandas_edgelist(table, edge_attr=True)
    assert_same(
        nxm.fit(table, 2, weight="weight", seed=0), nxm.fit(same, 2, weight="weight", seed=0)
    )
    assert nxm.fit(table, 2, directed=True, seed=0).directed
    square = nx.to_pandas_adjacency(G, weight=None).iloc[:, ::-1]
    assert_same(nxm.fit(square, 2, seed=0), nxm.fit(G, 2, weight=None, seed=0))
    clubs.loc["absent"] = "Officer"
    result = nxm.fit(
        table.rename(columns={"source": "ann", "target": "bob"}), 2, attributes=clubs, seed=0
    )
    assert result.labels[result.nodes.index("absent")] == result.labels[result.nodes.index("033")]
    assert nxm.explain(table, result).attributes["used"]["club"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"attributes": ["clubb"]}, "'clubb'.*'club'"),
        ({"attributes": ["name"]}, "'name'.*like an id"),
        ({"attributes": "club", "method": "ml"}, "'ml' cannot use attributes"),
        ({"edge_type": "tie"}, r"edge \(0, 2\) has no usable type"),
        ({"edge_type": "kind"}, "no edge has the attribute 'kind'"),
        ({"top_nodes": [0, 1]}, r"edge \(0, 1\) joins two nodes of one side"),
        ({"top_nodes": "club"}, r"edge \(0, 1\) joins two nodes of one side"),
        ({"top_nodes": ("club", "Mrs. Hi")}, "no node has club='Mrs. Hi'; choose from"),
        ({"top_nodes": [99]}, "lacks: 99"),
        ({"weight": "sign"}, "negative.*signed=True"),
        ({"directed": True}, "directed=True is for a table"),
    ],
)
def test_errors(karate, options, words):
    nx.set_node_attributes(karate, {v: f"n{v}" for v in karate}, "name")
    karate[0][1].update(tie="kin", sign=-1)
    with pytest.raises(ValueError, match=words):
        nxm.fit(karate, **options)


@pytest.mark.parametrize(
    ("name", "c", "least"),
    [
        ("sampson", 3, 0.83),
        pytest.param(
            "aucs",
            8,
            0.84,
            marks=pytest.mark.xfail(
                strict=True, reason="equal degrees win by 3 nats, and give 0.66"
            ),
        ),
    ],
)
@pytest.mark.slow
def test_real_types(shared, name, c, least):
    edges, nodes = networks.richer(name)
    options = {"edge_type": "type", "directed": name == "sampson", "direction": "both"}
    fits = [nxm.fit(edges, c, seed=seed, **options).to_frame()["group"] for seed in range(5)]
    known = nodes["label"].dropna()
    assert np.mean([ami(known, fit[known.index]) for fit in fits]) >= least


def test_the_senate(shared):
    edges, nodes = networks.richer("senate109_votes")
    senators = nodes[nodes["side"] == "senator"]
    groups = nxm.fit(edges, 2, edge_type="type", top_nodes=senators.index, seed=0).to_frame()[
        "group"
    ]
    assert planted.accuracy(pd.factorize(senators["label"])[0], groups[senators.index]) >= 0.97


def test_three_collections_of_documents(shared):
    edges, nodes = networks.richer("classic3")
    documents = nodes["label"][nodes["side"] == "document"]
    result = nxm.fit(edges, 3, top_nodes=documents.index, seed=0)
    assert ami(documents[result.nodes], result.labels) >= 0.95
    lists = nxm.explain(edges, result.other_side).groups["signature"]
    pure = {documents[x].iloc[0] for x in lists if x and documents[x].nunique() == 1}
    assert len(pure) == 3
