"""Cores and tiers: the model without degree correction, and the choice between the two models."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_mixture as nxm
from nx_mixture.inference import null_models

from .. import networks, planted
from ..helpers import assert_same, assert_sound
from .test_plain_cases import block_model

TEXTBOOK = [20, 80], [[0.9, 0.3], [0.3, 0.02]]
THREE_TIERS = [20, 60, 200], [[0.9, 0.5, 0.15], [0.5, 0.15, 0.03], [0.15, 0.03, 0.005]]
CLIQUE = [10, 40], [[1, 1], [1, 0]]


def drawn(case, seed=0, directed=False):
    return block_model(*case, np.random.default_rng(seed), directed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("case", [TEXTBOOK, THREE_TIERS, CLIQUE])
def test_tiers_are_found_by_default(case, directed, seed):
    A, truth = drawn(case, seed, directed)
    result = nxm.fit(A, direction="both", seed=seed)
    assert not result.degree_corrected and "degree_corrected" not in result.options
    assert ami(truth, result.labels) > 0.93
    assert nxm.explain(A, result).verdict == "core and periphery"
    assert result.score == max(result.selection.values()) > 0


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.slow
def test_a_directed_core_is_found_in_every_direction(direction):
    A, truth = drawn(([500, 1500], np.array([[16, 6], [6, 2.25]]) / 1000), directed=True)
    assert planted.accuracy(truth, nxm.fit(A, 2, direction=direction, seed=0).labels) > 0.9
    A, truth = drawn(([100, 900], [[0.3, 0.05], [0.05, 0.008]]), directed=True)
    assert ami(truth, nxm.fit(A, direction=direction, seed=0).labels) > 0.95


def test_a_weak_core_is_found_if_the_count_is_told():
    A, truth = planted.core_periphery(2000, 8, seed=0, contrast=0.4)
    assert planted.accuracy(truth, nxm.fit(A, 2, seed=0).labels) > 0.9


@pytest.mark.parametrize("seed", range(5))
def test_smoothly_spread_degrees_are_no_groups(seed):
    G = nx.barabasi_albert_graph(400, 4, seed=seed)
    result = nxm.fit(G, seed=seed)
    assert result.degree_corrected and result.n_groups == 1
    assert nxm.fit(G, degree_corrected=False, seed=seed).n_groups > 1
    reason = nxm.explain(G, result).reason
    top = sum(sorted(k for _, k in G.degree)[-40:]) / (2 * G.number_of_edges())
    assert "beyond the degrees" in reason and f"{top:.0%}" in reason
    assert "degree_corrected=False" in reason


def test_equal_degrees_are_not_said_to_be_set_aside():
    G = nx.gnm_random_graph(300, 900, seed=0)
    assert nxm.explain(G, nxm.fit(G, seed=0)).reason == "All nodes with links fall in one group."


def test_the_prior_odds_favour_given_degrees(monkeypatch):
    A, _ = drawn(TEXTBOOK)
    monkeypatch.setattr(null_models, "_PRIOR_ODDS", nxm.fit(A, seed=0).score + 11)
    assert nxm.fit(A, seed=0).degree_corrected


def test_the_choice_can_be_made_and_is_saved(tmp_path):
    A, _ = drawn(TEXTBOOK)
    assert nxm.fit(A, degree_corrected=True, seed=0).n_groups == 1
    result = nxm.fit(A, degree_corrected=False, seed=0)
    assert_sound(result)
    assert_same(result, nxm.fit(A, **result.options))
    result.save(tmp_path / "a.nxm")
    assert nxm.load_result(tmp_path / "a.nxm").degree_corrected is False
    with pytest.raises(ValueError, match="'no'.*True, False or 'auto'"):
        nxm.fit(A, degree_corrected="no")
    with pytest.raises(ValueError, match="method='ml'.*degree_corrected"):
        nxm.fit(A, method="ml", degree_corrected=False)


def test_densities_run_from_core_to_periphery():
    A, truth = drawn(THREE_TIERS)
    result = nxm.fit(A, seed=0)
    explanation, order = nxm.explain(A, result), [0, 1, 2]
    assert explanation.densities.index.tolist() == explanation.densities.columns.tolist() == order
    members = np.eye(3)[result.labels][:, order] * ~result.no_evidence[:, None]
    pairs = members.T @ (1 - np.eye(len(truth))) @ members
    np.testing.assert_allclose(explanation.densities, members.T @ A @ members / pairs)
    np.testing.assert_allclose(explanation.densities, THREE_TIERS[1], atol=0.06)
    text = str(explanation)
    assert text.index("Group 0:") < text.index("Group 1:") < text.index("Group 2:")
    assert explanation.links.loc[0, 0] == pytest.approx(0.9 / A.mean(), rel=0.1)
    cells = [label.get_text() for label in nxm.draw_group_links(A, result).texts]
    assert cells[0] == f"{explanation.densities.iloc[0, 0]:.0%}"


def test_theta_and_samples_follow_the_model():
    A, truth = drawn(TEXTBOOK)
    result = nxm.fit(A, seed=0)
    assert result.theta[0, truth == 0].std() < 0.01 * result.theta[0, truth == 0].mean()
    degrees = np.array([k for _, k in result.sample(seed=0).degree])
    assert degrees[:20].mean() == pytest.approx(A.sum(1)[:20].mean(), rel=0.1)
    assert abs(np.corrcoef(degrees[20:], A.sum(1)[20:])[0, 1]) < 0.4
    assert nxm.check_fit(A, result, seed=0)["reproduced"]["mean_distance"]


def test_tiers_in_weights_types_two_modes_and_time():
    rng, truth = np.random.default_rng(0), np.arange(60) < 15
    size = np.where(truth, 10, 1)
    W = np.outer(size, size) * rng.lognormal(0, 0.5, (60, 60)) * (1 - np.eye(60))
    B = rng.random((60, 200)) < np.where(truth, 0.5, 0.1)[:, None]
    G = nx.MultiGraph()
    for kind in (0, 1):
        A, _ = drawn(([15, 45], TEXTBOOK[1]), kind)
        G.add_nodes_from(range(60))
        G.add_edges_from(nx.from_scipy_sparse_array(A).edges, kind=kind)
    for data, options in ((W, {}), (B, {}), (G, {"edge_type": "kind"})):
        result = nxm.fit(data, degree_corrected=False, seed=0, **options)
        assert ami(truth, result.labels) == 1 and nxm.explain(data, result).densities.size
    steps = [drawn(([15, 45], TEXTBOOK[1]), seed)[0] for seed in range(3)]
    sequence = nxm.fit_sequence(steps, degree_corrected=False, seed=0)
    assert set(sequence.events["event"]) == {"kept"} and ami(truth, sequence.labels[2]) == 1


@pytest.mark.parametrize(
    ("densities", "directed", "not_this"),
    [
        ([[0.2, 0.24], [0.24, 0.2]], False, "disassortative"),
        ([[0.24, 0.2], [0.2, 0.24]], False, "community"),
        ([[0.05, 0.22], [0.01, 0.04]], True, "one-way flow"),
    ],
)
def test_a_verdict_needs_an_effect_against_chance(densities, directed, not_this):
    from nx_mixture.analysis import verdict
    from nx_mixture.analysis.fitted import FittedGraph

    A, truth = drawn(([150, 150], densities), directed=directed)
    result = nxm.fit(A, 2, known=dict(enumerate(truth)), degree_corrected=True, seed=0)
    assert verdict.judge(FittedGraph(A, result), None, 1).name not in (not_this, "no structure")


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("airports_brazil", 0.4),
        ("drosophila_left", 0.6),
    ],
)
def test_real_roles(shared, name, least):
    A, truth = networks.load(name)
    result = nxm.fit(A, truth.max() + 1, direction="both", degree_corrected=False, seed=0)
    assert ami(truth[truth >= 0], result.labels[truth >= 0]) > least


@pytest.mark.parametrize("sizes", [[25, 140, 30], [120, 30, 60, 25], [30, 30, 150, 30, 80]])
def test_a_chain_keeps_its_sources_apart_from_its_sinks(sizes):
    G = nx.stochastic_block_model(sizes, 0.25 * np.eye(len(sizes), k=1), directed=True, seed=1)
    result = nxm.fit(G, seed=0)
    assert result.n_groups == len(sizes)
    assert planted.accuracy(np.repeat(range(len(sizes)), sizes), result.labels) == 1


def test_the_odd_source_or_sink_is_no_group():
    assert nxm.fit(nx.gnp_random_graph(600, 0.004, seed=0, directed=True), seed=0).n_groups == 1
