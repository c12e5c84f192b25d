"""Pickles that the releases wrote. Each also holds its result's q, θ and text as plain values."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm

from ..helpers import assert_same

FILES = {1: "version_1.pickle", 2: "version_2.pickle", 3: "release_3.pickle"}


def released(release):
    return pickle.loads(Path(__file__).with_name(FILES[release]).read_bytes())


@pytest.fixture
def fitted_graph():
    G = nx.ring_of_cliques(4, 6).to_directed()
    G.remove_edge(0, 1)
    return G


@pytest.mark.parametrize("release", FILES)
def test_a_result_opens_whole(release, fitted_graph, tmp_path):
    saved = released(release)
    result = saved["result"]
    np.testing.assert_allclose(result.q, saved["q"], rtol=1e-12)
    np.testing.assert_allclose(result.theta, saved["theta"], rtol=1e-12)
    assert list(result.selection) == [3, 4, 5] and result.options["known"] == {0: 0}
    assert result.coarsen(2).n_groups == 2 and saved["warm"].options["init"] == "result"
    assert nxm.explain(fitted_graph, result).verdict == "community"
    result.save(tmp_path / "a.nxm")
    assert_same(result, nxm.load_result(tmp_path / "a.nxm"))
    assert_same(result, pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize("release", FILES)
def test_an_explanation_opens(release):
    explanation = released(release)["explanation"]
    assert explanation.groups["size"].tolist() == [6] * 4
    assert explanation.reason in " ".join(repr(explanation).split())
    assert "community" in explanation._repr_html_()


@pytest.mark.parametrize("release", [2, 3])
def test_what_the_second_release_added_opens(release, fitted_graph):
    saved = released(release)
    sides = saved["two_modes"]
    assert sides.names == ("a", "b") and len(sides.other_side.nodes) == 14
    assert sides.predict({"new": []}, attributes={"new": {"early": True}}).max() > 0.7
    assert "Group 3: 6 nodes" in repr(saved["explanation"])
    assert "2 refits" in str(
        nxm.explain(fitted_graph, saved["result"], stability=saved["stability"])
    )
    assert "merged" in repr(saved["comparison"]) and nxm.draw_comparison(saved["comparison"])


def test_what_the_third_release_added_opens():
    saved = released(3)
    sequence, nested = saved["sequence"], saved["nested"]
    assert sequence.events["event"].tolist() == ["kept", "kept", "kept", "born"]
    assert sequence.results[2021].labels.tolist() == sequence.labels[2021].tolist()
    assert repr(saved["explanation"]) == saved["text"]
    assert nested.levels == saved["levels"]
    np.testing.assert_array_equal(nested.linkage, saved["linkage"])
    for first_level in (saved["first_level"], nested.coarsen(nested.levels[0])):
        np.testing.assert_allclose(first_level.q, saved["first_q"], rtol=1e-12)
