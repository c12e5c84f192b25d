import networkx as nx
import pytest

import nx_mixture as nxm


def test_it_is_the_papers_graph(keystone):
    paper = [{1, 2, 3, 4}, {3, 4, 5, 6}, {5, 6, 7, 8}, {7, 8, 1, 2}]
    assert len(keystone) == 108 and nx.number_of_selfloops(keystone) == 0
    assert keystone.subgraph(range(100)).number_of_edges() == 1000
    for v, d in keystone.nodes(data=True):
        assert d == {"group": v // 25 if v < 100 else -1, "keystone": v >= 100}
        assert {k - 99 for k in keystone[v] if k >= 100} == (paper[v // 25] if v < 100 else set())
    assert all(keystone.out_degree(k) == 0 for k in range(100, 108))


def test_seeds(keystone):
    assert nx.utils.graphs_equal(keystone, nxm.keystone_graph(seed=0))
    assert not nx.utils.graphs_equal(keystone, nxm.keystone_graph(seed=1))


@pytest.mark.parametrize(
    "bad", [{"group_size": 0}, {"mean_degree": 100}, {"n_groups": 2}, {"keystones_per_group": 3}]
)
def test_impossible_sizes(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        nxm.keystone_graph(**bad)
