"""For each rule in docs/architecture.md, a call of `fit` that goes wrong without it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.inference import bayes, driver
from nx_mixture.inference.posterior import propagation
from nx_mixture.inference.search import chain

from .. import nulls, planted
from ..helpers import python
from .test_plain_cases import block_model


@pytest.fixture
def calls(monkeypatch):
    """Watch a function of a module, and give the list of its arguments at each call."""

    def watch(module, name):
        seen, original = [], getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: seen.append(a) or original(*a))
        return seen

    return watch


@pytest.mark.slow
def test_a_small_clique_is_found_in_a_large_random_graph():
    for seed in range(8):
        A, truth = block_model(
            [2800, 13], [[0.006, 0.006], [0.006, 0.8]], np.random.default_rng(seed)
        )
        labels = nxm.fit(A, seed=seed).labels
        assert np.mean(labels[truth == 1] != labels[0]) > 0.9, seed


def test_a_quick_search_finds_the_followers_of_keystones():
    graphs = [planted.keystone(seed) for seed in range(20)]
    fits = [nxm.fit(A, effort="quick", seed=seed) for seed, (A, _) in enumerate(graphs)]
    assert sum(planted.accuracy(graphs[0][1], fit.labels) > 0.95 for fit in fits) >= 17


@pytest.mark.slow
def test_a_large_network_gets_fewer_chains_than_a_small_one(calls):
    chains = calls(driver, "_chain")
    nxm.fit(nx.random_geometric_graph(300, 0.12, seed=0), "finest", seed=0)
    small = len(chains)
    nxm.fit(nx.random_geometric_graph(12_000, 0.02, seed=0), "finest", seed=0)
    assert len(chains) - small < small


def test_a_tiny_network_gets_no_rounds(calls, karate):
    rounds = calls(chain, "_round")
    assert nxm.fit(karate, seed=0).n_groups == 2 and not rounds
    nxm.fit(nx.ring_of_cliques(10, 6), seed=0)
    assert rounds


def test_the_curve_of_counts_is_short_where_blocks_are_many():
    few, many = (nxm.fit(nx.caveman_graph(c, 6), seed=0).selection for c in (20, 600))
    assert {1, 2, 3, 4} < set(few)
    assert len([count for count in many if count < 600]) < 8


@pytest.mark.slow
def test_a_sweep_before_each_split_finds_small_communities():
    sizes = {"min_community": 10, "max_community": 50, "max_degree": 50}
    G = nx.LFR_benchmark_graph(5000, 2.5, 1.5, 0.3, average_degree=15, seed=0, **sizes)
    planted_count = len({min(G.nodes[v]["community"]) for v in G})
    assert nxm.fit(G, seed=0).n_groups >= 0.9 * planted_count


def test_beliefs_that_swing_are_given_up(calls):
    sweeps = calls(propagation, "_expected")
    assert nxm.fit(nx.barabasi_albert_graph(2000, 8, seed=0), seed=0).n_groups == 1
    assert 0 < len(sweeps) < 100


def test_clear_structure_stops_at_two_chains(calls):
    chains = calls(driver, "_chain")
    assert nxm.fit(planted.partition(600, 4, 16, 0.1, seed=0)[0], seed=0).n_groups == 4
    assert len(chains) == 2


def test_chains_that_merged_two_cliques_do_not_outvote_the_best():
    for seed in range(10):
        sizes = [400, *[8] * 7]
        A, truth = block_model(sizes, np.diag([10 / 400, *[1] * 7]), np.random.default_rng(seed))
        assert len(set(nxm.fit(A, 8, seed=seed).labels[truth > 0])) == 7, seed


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.slow
def test_keystones_do_not_use_up_a_told_count(weighted):
    for seed in range(15):
        A, truth = planted.keystone(seed)
        result = nxm.fit(A + A.T if weighted else A + A.T > 0, 4, seed=seed)
        assert planted.accuracy(truth, result.labels) >= 0.95, seed


def test_faint_groups_are_found_by_propagation():
    A, truth = planted.partition(3000, 4, 16, 0.5, seed=0)
    assert planted.accuracy(truth, nxm.fit(A, seed=0).labels) > 0.75


def test_a_lone_pair_joins_no_community():
    G = nx.disjoint_union(nx.planted_partition_graph(2, 60, 0.3, 0.02, seed=1), nx.path_graph(2))
    assert nxm.fit(G, seed=0).no_evidence.tolist() == [False] * 120 + [True] * 2


def test_cliques_that_outnumber_the_groups_take_none():
    A, truth = planted.partition(600, 3, 12, 0.2, seed=0)
    result = nxm.fit(sparse.block_diag([A, *[1 - np.eye(10)] * 30]), 3, seed=0)
    assert planted.accuracy(truth, result.labels[:600]) > 0.95


def test_a_symmetric_directed_graph_is_read_as_undirected():
    G = nx.karate_club_graph()
    assert nxm.fit(G.to_directed(), seed=0).score == nxm.fit(G, seed=0).score


def test_many_types_do_not_erase_plain_groups():
    edges, truth = nulls.random_types(0)
    result = nxm.fit(edges, edge_type="type", seed=0)
    assert result.n_groups == 4 and planted.accuracy(truth[result.nodes], result.labels) > 0.99
    assert len(result.edge_types) == 100


def test_smooth_degrees_are_spared_a_second_search(calls):
    searches = calls(bayes, "search")
    nxm.fit(planted.partition(600, 4, 12, 0.2, seed=0, tail=2.5)[0], seed=0)
    assert len(searches) == 1


def test_a_count_that_nothing_else_supports_splits_by_degree():
    A = planted.partition(400, 1, 8, 0, seed=0, tail=2.5)[0]
    result, degrees = nxm.fit(A, 2, seed=0), A.sum(1)
    low, high = sorted(degrees[result.labels == group].mean() for group in range(2))
    assert high > 2 * low and not result.degree_corrected and result.score < 0


@pytest.fixture
def visits():
    """The visits to nodes in one fit of plain groups, and how often the score was asked."""
    script = """
import collections, nx_mixture as nxm
from nx_mixture.inference.search import moves, partition
from tests import planted
seen = collections.Counter()
def count(name, amount):
    original = getattr(moves, name)
    setattr(moves, name, lambda *a: seen.update({name: amount(a)}) or original(*a))
count("sweep", lambda a: a[1] - a[0])
count("take_node", lambda a: 1)
count("shift", lambda a: 1)
nxm.fit(planted.partition(300, 3, 20, 0.05, 0)[0], 3, effort="quick", degree_corrected=True, seed=0)
print(seen["sweep"], seen["take_node"], seen["shift"] // 2)
"""
    return map(int, python(script, NUMBA_DISABLE_JIT="1").split())


@pytest.mark.slow
def test_sure_nodes_are_not_visited_and_poor_offers_are_not_scored(visits):
    offered, visited, scored = visits
    assert visited < 0.9 * offered and scored < 0.8 * visited


def test_an_attribute_reveals_groups_that_links_alone_cannot():
    A, truth = planted.partition(4000, 2, 6, 0.3, seed=0)
    hint = np.where(np.random.default_rng(0).random(4000) < 0.7, truth, 1 - truth)
    result = nxm.fit(A, 2, attributes={"hint": hint.astype(str)}, seed=0)
    assert planted.accuracy(truth, result.labels) > 0.73


def test_a_warm_start_keeps_its_groups_although_others_score_more(keystone):
    earlier = nxm.fit(keystone, 4, seed=0)
    keystone.remove_nodes_from(np.flatnonzero(earlier.labels[:100] == 0)[:15].tolist())
    twin = int(np.flatnonzero(earlier.labels == 3)[0])
    keystone.add_edges_from((f"new {k}", v) for k in range(10) for v in list(keystone[twin]))
    later = nxm.fit(keystone, init=earlier, seed=1).to_frame()["group"]
    stayed = [v for v in range(100) if v in keystone]
    assert later[stayed].tolist() == earlier.labels[stayed].tolist()


def test_chains_that_found_nothing_do_not_agree(shared):
    edges, nodes = (
        pd.read_csv(shared / f"weighted/barro_colorado_trees/{t}.csv") for t in ("edges", "nodes")
    )
    plots = nodes["id"][nodes["side"] == nodes["side"][0]]
    assert {nxm.fit(edges, top_nodes=plots, seed=seed).n_groups for seed in range(6)} == {2}
