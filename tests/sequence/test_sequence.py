"""Groups through time."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_mixture as nxm
from nx_mixture.cli.main import main

from .. import planted
from ..helpers import assert_sound, read

FOUR = np.arange(200) % 4


def step(labels, seed, inside=0.25, between=0.02):
    """A graph on the nodes whose label is not negative."""
    rng, nodes = np.random.default_rng(seed), np.flatnonzero(labels >= 0)
    chance = np.where(labels[nodes, None] == labels[nodes], inside, between)
    G = nx.Graph(np.triu(rng.random(chance.shape) < chance, 1))
    return nx.relabel_nodes(G, dict(enumerate(nodes.tolist())))


def mean_ami(truths, labels):
    return np.mean([ami(truth, found) for truth, found in zip(truths, labels, strict=True)])


@pytest.mark.slow
def test_steps_lend_evidence_as_far_as_groups_persist():
    fresh = [np.random.default_rng(k).permutation(FOUR) for k in range(5)]
    for truths, least in (([FOUR] * 5, 0.1), (fresh, -0.02)):
        graphs = [step(truth, k, 0.14, 0.03) for k, truth in enumerate(truths)]
        together = [result.labels for result in nxm.fit_sequence(graphs, seed=0).results.values()]
        alone = [nxm.fit(G, seed=0).labels for G in graphs]
        assert mean_ami(truths, together) > mean_ami(truths, alone) + least


@pytest.mark.slow
def test_labels_do_not_confirm_themselves():
    graphs = [nx.gnp_random_graph(150, 0.06, seed=k) for k in range(5)]
    assert (nxm.fit_sequence(graphs, seed=0).labels == 0).all(axis=None)
    between = nxm.fit_sequence(
        [step(FOUR, 0), nx.gnp_random_graph(200, 0.06, seed=0), step(FOUR, 1)], seed=0
    )
    assert between.labels.nunique().tolist() == [4, 1, 4]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_the_steps_around_noise_are_one_witness(seed):
    noise = nx.gnp_random_graph(200, 0.06, seed=seed)
    graphs = [step(FOUR, seed, 0.16), noise, step(FOUR, seed + 10, 0.16)]
    assert nxm.fit_sequence(graphs, seed=seed).labels.nunique().tolist() == [4, 1, 4]


def test_nodes_that_change_do_so_at_their_step():
    later = np.where(np.arange(200) < 20, (FOUR + 1) % 4, FOUR)
    graphs = [step(FOUR if k < 3 else later, k, 0.3) for k in range(6)]
    labels = nxm.fit_sequence(graphs, seed=0).labels.to_numpy(int)
    numbers = labels[20:24, 0]
    assert (labels == numbers[np.c_[FOUR, FOUR, FOUR, later, later, later]])[:20].mean() >= 0.99


def test_one_number_means_one_group_and_the_events_agree(tmp_path):
    merged, fewer = np.minimum(FOUR, 2), np.where(FOUR == 0, -1, FOUR)
    graphs = [step(x, k) for k, x in enumerate([FOUR, merged, FOUR, fewer, FOUR])]
    sequence = nxm.fit_sequence(graphs, seed=0)
    changes = sequence.events[sequence.events["event"] != "kept"]
    assert changes["event"].tolist() == ["merged", "split", "gone", "returned"]
    assert sequence.labels[4].equals(sequence.labels[0]) and sequence.labels[2].equals(
        sequence.labels[0]
    )
    for time, events in sequence.events.groupby("time"):
        for side, column in (("before", time - 1), ("after", time)):
            assert set(sum(events[side], [])) == set(sequence.labels[column].dropna())
    last = sequence.results[4]
    assert_sound(last)
    assert last.labels.tolist() == sequence.labels[4].tolist() and "4 groups" in repr(last)
    assert "Group 3: 50 nodes" in str(nxm.explain(graphs[4], last))
    last.save(tmp_path / "a.nxm"), nxm.write_report(graphs[4], last, tmp_path / "a.html")
    assert nxm.load_result(tmp_path / "a.nxm").coarsen(2).n_groups == 2
    assert len(nxm.draw_sequence(sequence).patches) == sequence.labels.nunique().sum()


def test_groups_outlive_their_members():
    graphs = []
    for k in range(4):  # group 0 keeps a tenth of its members, and the others a third
        ids = np.concatenate(
            [1000 * r + k * (27 if r == 0 else 20) + np.arange(30) for r in range(3)]
        )
        graphs.append(
            nx.relabel_nodes(step(np.arange(90) // 30, k, 0.5), dict(enumerate(ids.tolist())))
        )
    sequence = nxm.fit_sequence(graphs, seed=0)
    assert sequence.events["event"].tolist() == ["kept"] * 9


def test_empty_steps_and_other_nodes_altogether(capsys):
    R = nx.ring_of_cliques(3, 10)
    graphs = {"Feb": nx.empty_graph(5), "Jan": R, "Apr": nx.relabel_nodes(R, str), "Mar": R}
    sequence = nxm.fit_sequence(graphs, steps=["Jan", "Feb", "Mar", "Apr"], seed=0, progress=True)
    assert (
        list(sequence.labels) == ["Jan", "Feb", "Mar", "Apr"] and "fits" in capsys.readouterr().err
    )
    assert (
        sequence.labels.count().tolist() == [30, 0, 30, 30] and sequence.labels["Feb"][0] is pd.NA
    )
    assert sequence.events["event"].tolist() == ["kept"] * 3 + ["born"] * 3 + ["gone"] * 3


def edge_table():
    tables = [
        nx.to_pandas_edgelist(step(FOUR[:80], k, 0.5)).assign(year=2020 - k) for k in range(3)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(weight=1 + table.index % 3, kind=np.where(table.index % 2, "a", "b"))


@pytest.mark.parametrize(
    "options",
    [{"weight": "weight"}, {"edge_type": "kind"}, {"known": {0: 7}}, {"method": "ml", "n_init": 2}],
)
@pytest.mark.slow
def test_one_graph_or_table(options):
    table = edge_table()
    G = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiGraph)
    g = igraph.Graph.DataFrame(table, directed=False)
    for whole in (table, G, g):
        labels = nxm.fit_sequence(whole, time="year", seed=0, **options).labels.sort_index()
        assert list(labels) == [2018, 2019, 2020] and (labels.nunique(axis=1) == 1).all()
        assert (
            ami(FOUR[:80], labels[2019]) == 1
            and labels[2019][0] == options.get("known", labels[2019])[0]
        )


def test_directions_two_modes_and_attributes():
    A, truth = planted.partition(120, 3, 10, 0.1, seed=0, directed=True)
    sequence = nxm.fit_sequence([A, A.T], direction="both", attributes={"x": truth}, seed=0)
    assert ami(truth, sequence.labels[1]) == 1 and "x" in sequence.results[0].attribute_evidence
    D = nx.davis_southern_women_graph()
    women = D.graph["top"]
    sides = nxm.fit_sequence([D, D.subgraph(set(D) - {women[0]})], 2, top_nodes=women, seed=0)
    assert sides.labels.count().tolist() == [18, 17]


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    edge_table().drop(columns=["weight", "kind"]).to_csv("edges.csv", index=False)
    words = ["fit", "edges.csv", "--undirected", "--time", "year", "--seed", "0"]
    assert main([*words, "-o", "out.csv", "--report", "a.html"]) == 0
    out, err = capsys.readouterr()
    assert "2019: 4 groups of 80 nodes; all kept." in out and not err
    table = pd.read_csv("out.csv")
    assert list(table) == ["node", "time", "group", "confidence"] and len(table) == 240
    assert "The groups through time" in (tmp_path / "a.html").read_text("utf-8")
    assert main([*words, "-o", "out.gexf", "--save", "a.nxm"]) == 0
    assert len(nx.read_gexf("out.gexf").nodes["0"]["mixture_group"]) == 3
    told = nxm.explain(nxm.read_graph("edges.csv", directed=False), nxm.load_result("a.nxm"))
    assert capsys.readouterr().out == f"{told}\n"
    assert main([*words, "-o", "out.gml"]) == 2 and "in .gexf" in capsys.readouterr().err


def test_a_warm_start_counts_only_groups_with_members_and_reuses_no_number():
    R = nx.ring_of_cliques(4, 10)
    old = nxm.fit(R, seed=0)
    R.remove_nodes_from(old.communities()[1])
    new = nxm.fit(R, init=old, seed=0)
    assert set(new.labels) == {0, 2, 3} and "3 groups" in repr(new)
    assert "No members" not in str(nxm.explain(R, new))
    R.add_edges_from(nx.complete_graph("abcdefghij").edges)
    assert set(nxm.fit(R, init=old, seed=0).labels) == {0, 2, 3, 4}


@pytest.mark.parametrize(
    "options",
    [
        {"n_groups": 4},
        {"n_groups": [3, 4]},
        {"n_groups": 4, "method": "ml"},
        {"n_groups": 4, "method": "overlap"},
        {"n_groups": 4, "known": {0: 3}},
    ],
)
@pytest.mark.parametrize("small", [[(0, 1)], [(0, 0)], [(0, 1), (5, 5), (6, 6), (7, 7)]])
def test_a_small_step_does_not_end_the_sequence(options, small):
    R = nx.ring_of_cliques(4, 8)
    labels = nxm.fit_sequence([R, nx.Graph(small), R], seed=0, **options).labels
    assert labels[0].nunique() == labels[2].nunique() == 4


def test_errors_name_their_time_and_strangers_are_refused():
    R, bad = nx.ring_of_cliques(3, 8), nx.Graph([(0, 1, {"weight": -1})])
    with pytest.raises(ValueError, match="at time 'late'.*negative"):
        nxm.fit_sequence({"early": nx.karate_club_graph(), "late": bad}, weight="weight")
    with pytest.raises(ValueError, match="no step has: '0'"):
        nxm.fit_sequence([R, R], known={"0": 0})
    with pytest.raises(ValueError, match="moveaxis"):
        nxm.fit_sequence(np.dstack([nx.to_numpy_array(R)] * 3))


def test_igraph_ids_that_contradict_the_positions():
    R = nx.ring_of_cliques(3, 8)
    graphs = [igraph.Graph.from_networkx(G) for G in (R, R.subgraph(range(4, 24)))]
    assert (nxm.fit_sequence(graphs, seed=0).labels.nunique(axis=1) == 1).all()
    assert nxm.compare_fits(*(nxm.fit(g, seed=0) for g in graphs)).ami == 1
    for g in graphs:
        g.vs["id"] = g.vs["_nx_name"]
        del g.vs["_nx_name"]
    with pytest.raises(ValueError, match="by position"):
        nxm.fit_sequence(graphs, seed=0)


def test_a_merged_graph_has_lost_its_times(saved):
    path = saved(edge_table().to_csv(index=False))
    with pytest.raises(ValueError, match="first 'year'.*multigraph=False"):
        nxm.fit_sequence(read(path, multigraph=False)[0].copy(), time="year")
    whole = nxm.fit_sequence(read(path)[0], time="year", seed=0)
    assert set(whole.events["event"]) == {"kept"}
