"""The call without options: weights, both ends, the natural level, and nodes in no group."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from sklearn.neighbors import kneighbors_graph

import nx_mixture as nxm
from nx_mixture.cli.main import main

from .. import planted
from ..helpers import assert_same, assert_sound, read

THIRDS = np.arange(30) % 3


def blocs(between=3.0):
    """Every pair is linked, and only the weights show the groups."""
    noise = np.random.default_rng(0).uniform(0, 2, (30, 30))
    return np.triu(np.where(THIRDS[:, None] == THIRDS, 20, between) + noise, 1).round(3)


@pytest.mark.parametrize("between", [3.0, -9.0])
def test_one_network_gives_one_answer_in_every_form(between, saved, capsys):
    A = blocs(between) + blocs(between).T
    G = nx.Graph(A)
    table = nx.to_pandas_edgelist(G)
    path = saved(table.to_csv(index=False))
    forms = [G, table, table.rename(columns={"weight": "Weight"}), pd.DataFrame(A), read(path)[0]]
    expected = nxm.fit(A, seed=0)
    assert adjusted_rand_score(THIRDS, expected.labels) == 1
    for form in (*forms, igraph.Graph.from_networkx(G)):
        np.testing.assert_allclose(nxm.fit(form, seed=0).q, expected.q, atol=1e-6)
    assert len(nxm.community_mixture(igraph.Graph.from_networkx(G), seed=0)) == 3
    assert len(nxm.mixture_communities(G, seed=0, backend="mixture")) == 3
    assert nxm.fit(G, weight=None, seed=0).n_groups == 1
    for flags, words in (([], "3 groups"), (["--ignore-weights"], "1 group of")):
        assert main(["fit", str(path), "--seed", "0", *flags]) == 0
        assert words in capsys.readouterr().out


def test_a_few_negative_weights_are_no_scores():
    G = nx.karate_club_graph()
    G[0][1]["weight"] = -1
    with pytest.raises(ValueError, match="negative.*signed=True"):
        nxm.fit(G)


def test_the_direction_follows_the_method_and_the_earlier_fit(keystone):
    assert nxm.fit(keystone, 4, seed=0).options["direction"] == "both"
    assert nxm.fit(keystone, 4, method="ml", seed=0).options["direction"] == "out"
    earlier = nxm.fit(keystone, 4, direction="out", seed=0)
    assert nxm.fit(keystone, init=earlier, seed=0).options["direction"] == "out"


def test_the_keystones_are_named_and_their_followers_right(keystone):
    result, truth = nxm.fit(keystone, seed=0), np.arange(100) // 25
    assert adjusted_rand_score(truth, result.labels[:100]) == 1
    explanation = nxm.explain(keystone, result)
    assert explanation.verdict == "defined by keystones"
    assert set(explanation.signatures["target"]) == set(range(100, 108))


@pytest.fixture(scope="module")
def blobs():
    points, truth = make_blobs(300, centers=[[0, 0], [30, 0], [0, 30]], random_state=0)
    G = nx.Graph(kneighbors_graph(points, 15))
    return G, truth, nxm.fit(G, seed=0)


def test_slices_give_way_to_their_divisions_and_plain_groups_do_not(blobs):
    _, truth, result = blobs
    assert adjusted_rand_score(truth, result.labels) == 1 and result.finest.n_groups > 9
    nested = nxm.fit(planted.nested(900, (2, 3), 24, seed=0)[0], seed=0)
    assert nested.levels == (2, 6) and nested.n_groups == 6 and nested.finest is nested


def test_every_result_holds_its_whole_hierarchy(blobs, tmp_path):
    G, _, result = blobs
    finest = nxm.fit(G, "finest", seed=0)
    result.save(tmp_path / "a.nxm")
    for each in (result, result.coarsen(2), nxm.load_result(tmp_path / "a.nxm")):
        assert_same(each.finest, finest)
        assert_same(each.coarsen(5), finest.coarsen(5))
        assert each.levels == finest.levels and each.score == finest.score
        assert each.to_frame()["finest"].tolist() == finest.labels.tolist()
        assert each.link_scores([(0, 1)]) == finest.link_scores([(0, 1)])
        assert nx.utils.edges_equal(each.sample(0).edges, finest.sample(0).edges)
        np.testing.assert_array_equal(each.q.argmax(1), each.labels)
    assert_same(nxm.fit(G, **result.options), result)
    assert_same(nxm.fit(G, **result.finest.options), finest)
    assert result.selection == finest.selection


def test_a_shown_division_opens_into_its_finest_groups(blobs, tmp_path):
    G, _, result = blobs
    firmness = nxm.stability(G, result, n_runs=2, seed=0)
    assert tuple(firmness.levels.index) == result.levels
    inner = nxm.explain(G, result, division=1, stability=firmness)
    assert set(inner.groups.index) == set(result.finest.labels[result.labels == 1])
    assert tuple(nxm.explain(G, result).levels.index) == result.levels
    nxm.write_report(G, result, tmp_path / "a.html", stability=firmness)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(f'id="subgroup-{r}"' in page for r in range(result.finest.n_groups))


@pytest.mark.parametrize("pairs", [1, 20])
def test_what_nothing_places_is_in_nobodys_community(pairs, tmp_path):
    G = nx.planted_partition_graph(2, 60, 0.3, 0.02, seed=1)
    apart = [{200 + 2 * k, 201 + 2 * k} for k in range(pairs)] + [{400}, {401}]
    G.add_edges_from(tuple(part) for part in apart[:-2])
    G.add_nodes_from([400, 401])
    result = nxm.annotate(G, seed=0)
    assert_sound(result)
    result.save(tmp_path / "a.nxm")
    for each in (result, nxm.load_result(tmp_path / "a.nxm")):
        assert each.communities()[2:] == apart
    assert {r for node, r in G.nodes(data="mixture_group") if node >= 200} == {-1}
    assert set(result.labels[120:]) == {result.pi.argmax()}
    assert len(nxm.community_mixture(igraph.Graph.from_networkx(G), seed=0)) == 2 + len(apart)


@pytest.mark.parametrize(
    "G",
    [
        nx.watts_strogatz_graph(200, 6, 0),
        nx.grid_2d_graph(20, 20),
        nx.random_geometric_graph(300, 0.12, seed=0),
    ],
)
def test_a_lattice_is_a_continuum(G):
    assert nxm.explain(G, nxm.fit(G, seed=0)).verdict == "continuum"


def test_cliques_in_a_ring_and_clusters_are_no_continuum(blobs):
    for G in (nx.ring_of_cliques(20, 5), blobs[0]):
        assert nxm.explain(G, nxm.fit(G, seed=0)).verdict == "community"


def test_a_lost_link_does_not_make_its_ends_look_unpopular():
    G = nx.random_regular_graph(3, 300, seed=0)
    hidden, gaps = list(G.edges)[::10], list(nx.non_edges(G))[::100]
    G.remove_edges_from(hidden)
    scores = nxm.fit(G, seed=0).link_scores(hidden + gaps).round(9)
    assert roc_auc_score([1] * len(hidden) + [0] * len(gaps), scores) >= 0.5


@pytest.mark.parametrize(
    ("name", "values"),
    [("group", "ab"), ("group", (0, 1)), ("confidence", (0.1, 0.9)), ("q_1", (3, 4))],
)
def test_annotate_never_overwrites_the_users_own(karate, name, values):
    nx.set_node_attributes(karate, {v: values[v % 2] for v in karate}, f"study_{name}")
    before = karate.copy()
    with pytest.raises(ValueError, match=f"study_{name}.*another prefix"):
        nxm.annotate(karate, 2, prefix="study", seed=0)
    assert nx.utils.graphs_equal(karate, before)
