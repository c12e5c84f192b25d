import igraph
import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score

import nx_mixture as nxm


@pytest.mark.parametrize("weight", [None, "weight"])
def test_figures_match_networkx_and_scikit_learn(karate, weight):
    karate.add_edge(0, 0, weight=3)
    result = nxm.fit(karate, 2, weight=weight, seed=0)
    table = nxm.compare_with_modularity(karate, result, truth="club", seed=0)
    clubs = [club for _, club in karate.nodes(data="club")]
    modularity = nx.community.modularity(karate, result.communities(), weight)
    ami = adjusted_mutual_info_score(clubs, result.labels)
    assert table.loc["mixture"].tolist() == pytest.approx([2, modularity, 33 / 34, ami])
    assert (table["modularity"][["louvain", "leiden"]] > modularity).all()
    g = igraph.Graph.from_networkx(karate)
    assert table.equals(
        nxm.compare_with_modularity(g, result, truth=dict(enumerate(clubs)), seed=0)
    )


def test_modularity_misses_the_keystone_groups(keystone):
    result = nxm.fit(keystone, 4, seed=0)
    table = nxm.compare_with_modularity(keystone, result, truth="group", seed=0)
    assert table["accuracy"]["mixture"] == 1 and table["accuracy"][1:].max() < 0.6
    assert table["modularity"]["mixture"] == pytest.approx(
        nx.community.modularity(keystone, result.communities())
    )


def test_partial_and_absent_truth(karate):
    result = nxm.fit(karate, 2, seed=0)
    assert list(nxm.compare_with_modularity(karate, result)) == ["n_groups", "modularity"]
    truth = {0: "a", 1: "a", 33: "b", 32: np.nan, 31: None}
    assert nxm.compare_with_modularity(karate, result, truth=truth)["accuracy"]["mixture"] == 1
    for bad, words in (("clubs", "'clubs'.*'club'"), ({"0": 1}, "no linked node")):
        with pytest.raises(ValueError, match=words):
            nxm.compare_with_modularity(karate, result, truth=bad)


def test_truth_as_communities(karate):
    result, clubs = nxm.fit(karate, 2, seed=0), nx.utils.groups(dict(karate.nodes(data="club")))
    by_name, by_sets = (
        nxm.compare_with_modularity(karate, result, truth=truth, seed=0)
        for truth in ("club", list(clubs.values()))
    )
    assert by_name.equals(by_sets)
    with pytest.raises(ValueError, match="1 in two sets"):
        nxm.compare_with_modularity(karate, result, truth=[{0, 1}, {1, 2}])
