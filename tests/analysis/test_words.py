"""The sentences against the tables, and against counts made here."""

import re

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm
from nx_mixture.analysis.fitted import FittedGraph
from nx_mixture.analysis.remarks import size_of

from .. import networks, nulls, planted


def flat(explanation):
    return " ".join(str(explanation).split())


def test_a_share_says_how_many_have_a_value():
    G = nx.ring_of_cliques(4, 12)
    nx.set_node_attributes(
        G, {v: "CNs" if v < 4 else "other" for v in G if not 4 <= v < 12}, "label"
    )
    result = nxm.fit(G, seed=0)
    summary = nxm.explain(G, result).groups["summary"][result.labels[0]]
    assert "12 nodes (25%); 4 of the 4 with a label have label = CNs" in summary


def test_one_count_of_links_with_loops_and_types():
    G = nx.MultiDiGraph()
    for kind, seed in (("a", 0), ("b", 1), ("c", 2)):
        arcs = zip(*planted.partition(90, 3, 8, 0.1, 0, directed=True)[0].nonzero(), strict=True)
        kept = np.random.default_rng(seed).random(1000) < 0.7
        G.add_edges_from([arc for arc, k in zip(arcs, kept, strict=False) if k], kind=kind)
    links, pairs = G.number_of_edges(), nx.DiGraph(G).number_of_edges()
    G.add_edge(0, 0, kind="a")
    result = nxm.fit(G, edge_type="kind", direction="both", seed=0)
    assert size_of(FittedGraph(G, result)) == (
        f"90 nodes, {links:,} directed links of 3 types, on {pairs} pairs "
        "(not counting 1 self-loop)"
    )
    assert (
        sum(map(int, re.findall(r"its (\d+) outgoing links", flat(nxm.explain(G, result)))))
        == links
    )


def test_a_size_leaves_out_the_nodes_in_no_group(keystone):
    result = nxm.fit(keystone, 4, direction="out", seed=0)
    summary = nxm.explain(keystone, result).groups["summary"][result.labels[100]]
    assert summary.startswith("25 nodes (25%)")
    assert "favour no group" not in summary and "favour a few nodes" in summary


@pytest.mark.parametrize("name", ["email_eu_core", "polbooks", "drosophila_left"])
def test_every_group_has_its_best_few_and_the_reason_fits(shared, name):
    A, _ = networks.load(name)
    explanation = nxm.explain(A, nxm.fit(A, seed=0, direction="both", effort="quick"))
    assert explanation.groups["signature"].map(len).between(1, 6).all()
    assert not any(
        re.search(r"(\b\d+) of the \1\b|against (\d+%) by chance\. .*\2 of", r)
        for r in explanation.levels["reason"]
    )


def test_a_weighted_fit_is_explained_by_its_weights():
    A = nulls.flows(0, 2)
    A[7, 9] = 50 * A.max()
    result = nxm.fit(A, direction="both", seed=0)
    explanation, own = nxm.explain(A, result), result.labels == 1
    text, strengths = flat(explanation), A.sum(0) + A.sum(1)
    assert f"Strongest: {np.flatnonzero(own)[strengths[own].argmax()]}, " in text
    excess = A - np.outer(A.sum(1), A.sum(0)) / A.sum()
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    assert f"their totals predict: {i} to {j} (" in text
    for t in explanation.signatures.itertuples():
        W = (A if t.link == "to" else A.T)[result.labels == t.group]
        assert t.members == pytest.approx(W[:, t.target].sum() / W.sum())
    for r, summary in explanation.groups["summary"].items():
        W = A[result.labels == r]
        for share in re.findall(r"(\d+%) stays inside", summary):
            assert share == f"{W[:, result.labels == r].sum() / W.sum():.0%}"
    assert "stays inside" in text


def test_the_other_side_is_listed():
    D = nx.davis_southern_women_graph()
    result = nxm.fit(D, 2, top_nodes="bipartite", seed=0)
    text = flat(nxm.explain(D, result))
    assert f"The other side has {result.other_side.n_groups} groups: Group 2: " in text


def test_a_types_pattern_does_not_depend_on_the_unit_of_the_weights():
    G = nx.complete_graph(30)
    for u, v, edge in G.edges(data=True):
        edge["weight"] = 1e-4 if u % 3 == v % 3 else -1e-4
    types = nxm.explain(G, nxm.fit(G, signed=True, seed=0)).types
    assert types["pattern"].to_dict() == {"positive": "community", "negative": "disassortative"}


def votes():
    """Two parties, and three kinds of vote: for one, for the other, and for both."""
    G, rng = nx.Graph(), np.random.default_rng(0)
    G.add_nodes_from(range(40), side="senator")
    G.add_nodes_from(range(40, 100), side="vote")
    for i in range(40):
        for j in range(40, 100):
            in_favour = (j % 3 in (i % 2, 2)) != (rng.random() < 0.05)
            G.add_edge(i, j, vote="yea" if in_favour else "nay")
    return G, nxm.fit(G, top_nodes=("side", "senator"), edge_type="vote", seed=0)


def test_each_side_is_described_by_the_others_groups_for_each_type():
    G, result = votes()
    groups, checked = [*result.communities(), *result.other_side.communities()], set()
    for r, summary in nxm.explain(G, result).groups["summary"].items():
        assert summary.startswith("20 senator nodes")
        for kind, clause in re.findall(r"(yea|nay) links with ([^;]*)", summary):
            for share, s in re.findall(r"(\d+)% of vote group (\d)", clause):
                cast = [G.edges[i, j]["vote"] == kind for i in groups[r] for j in groups[int(s)]]
                assert int(share) == pytest.approx(100 * np.mean(cast), abs=0.51)
                checked.add((r, kind, s))
    assert len(checked) == 8


def test_a_group_is_known_by_what_most_of_it_has():
    G = nx.ring_of_cliques(4, 40)
    for v, d in G.nodes(data=True):  # a rare topic of its own, inside an area that it shares
        d.update(
            topic=f"t{v // 14 if v < 40 else 3 + v % 5}", area="maths" if v % 80 < 26 else "law"
        )
    nx.set_node_attributes(G, dict.fromkeys(range(40, 80), "art"), "area")
    result = nxm.fit(G, seed=0)
    summary = nxm.explain(G, result).groups["summary"][result.labels[0]]
    assert summary.startswith("40 nodes (25%); 65% have area = maths")


def test_a_small_traders_weight_is_judged_by_its_own_size():
    truth = np.repeat([0, 1, 2], [15, 15, 6])
    scale = np.where(truth == 2, 1e-4, 1.0)
    affinity = np.array([[8, 1, 1], [1, 8, 1], [8, 1, 20]])[np.ix_(truth, truth)]
    noise = np.random.default_rng(0).lognormal(0, 0.2, affinity.shape)
    A = affinity * np.outer(scale, scale) * noise * (1 - np.eye(36))
    result = nxm.fit(A, 3, known=dict(enumerate(truth.tolist())), seed=0)
    assert "goes to group 0" in nxm.explain(A, result).groups["summary"][2]
