"""Pickles that the releases wrote. Each also holds its result's q, θ and text as plain values."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm

from ..helpers import assert_same


def released(version):
    return pickle.loads(Path(__file__).with_name(f"version_{version}.pickle").read_bytes())


@pytest.fixture
def fitted_graph():
    G = nx.ring_of_cliques(4, 6).to_directed()
    G.remove_edge(0, 1)
    return G


@pytest.mark.parametrize("version", [1, 2])
def test_a_result_opens_whole(version, fitted_graph, tmp_path):
    saved = released(version)
    result = saved["result"]
    np.testing.assert_allclose(result.q, saved["q"], rtol=1e-12)
    np.testing.assert_allclose(result.theta, saved["theta"], rtol=1e-12)
    assert list(result.selection) == [3, 4, 5] and result.options["known"] == {0: 0}
    assert result.coarsen(2).n_groups == 2 and saved["warm"].options["init"] == "result"
    assert nxm.explain(fitted_graph, result).verdict == "community"
    result.save(tmp_path / "a.nxm")
    assert_same(result, nxm.load_result(tmp_path / "a.nxm"))
    assert_same(result, pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize("version", [1, 2])
def test_an_explanation_opens(version):
    explanation = released(version)["explanation"]
    assert explanation.groups["size"].tolist() == [6] * 4
    assert explanation.reason in " ".join(repr(explanation).split())
    assert "community" in explanation._repr_html_()


def test_what_the_second_release_added_opens(fitted_graph):
    saved = released(2)
    sides = saved["two_modes"]
    assert sides.names == ("a", "b") and len(sides.other_side.nodes) == 14
    assert sides.predict({"new": []}, attributes={"new": {"early": True}}).max() > 0.7
    assert "Group 3: 6 nodes" in repr(saved["explanation"])
    assert "2 refits" in str(
        nxm.explain(fitted_graph, saved["result"], stability=saved["stability"])
    )
    assert "merged" in repr(saved["comparison"]) and nxm.draw_comparison(saved["comparison"])
