"""Groups that lie in the weights, and the ways to read them."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_mixture as nxm
from nx_mixture.inference.problem.counts import log_count_moments, unit_of_counts
from nx_mixture.inference.problem.residuals import standard_residuals

from .. import nulls, planted
from ..helpers import assert_same, assert_sound
from ..nulls import BLOCS


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("inside", [2, 0.4])
def test_blocs_in_flows(inside, direction):
    fits = [nxm.fit(nulls.flows(seed, inside), direction=direction, seed=seed) for seed in range(5)]
    assert {fit.n_groups for fit in fits} == {3} and fits[0].weight_reading == "amounts"
    assert np.mean([ami(BLOCS, fit.labels) for fit in fits]) >= 0.95


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: (nulls.flows(seed, 2, counts=True), {}),
        lambda seed: nulls.correlations(seed, 300, modules=3),
        lambda seed: (nulls.co_assignment(seed), {}),
    ],
    ids=["counts", "correlations", "co-assignment"],
)
def test_precise_weights_show_three_as_the_groups_or_the_first_level(make):
    for seed in range(8):
        G, options = make(seed)
        result = nxm.fit(G, seed=seed, **options)
        assert 3 in (result.n_groups, result.levels[0]), seed
        assert ami(BLOCS, result.coarsen(3).labels) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_groups_in_the_weights_of_a_sparse_graph(seed):
    A, truth = nulls.groups_in_weights(seed)
    assert ami(truth, nxm.fit(A, seed=seed).labels) >= 0.9
    assert nxm.fit(A, weight_reading="presence", seed=seed).n_groups == 1


def test_a_few_wild_weights_change_little():
    A, truth = nulls.groups_in_weights(0)
    wild = 1 + nulls.mirrored(np.random.default_rng(0).random(A.shape) < 0.01) * 1e9
    assert ami(truth, nxm.fit(A.multiply(wild), seed=0).labels) >= 0.85


def test_many_weak_witnesses_add_up_unless_they_share_quirks():
    rng, truth = np.random.default_rng(0), np.arange(600) % 5
    weak = nulls.mirrored(
        rng.lognormal(size=(600, 600)) * np.where(truth[:, None] == truth, 1.8, 1)
    )
    assert ami(truth, nxm.fit(weak, seed=0).labels) > 0.95
    assert nxm.fit(np.corrcoef(rng.normal(size=(300, 100))), signed=True, seed=0).n_groups == 1


def test_the_readings():
    A = nulls.flows(0, 2)
    ranked = nxm.fit(A, weight_reading="ranks", seed=0)
    assert_same(ranked, nxm.fit(np.sqrt(A) + (A > 0), weight_reading="ranks", seed=0))
    assert ranked.weight_reading == ranked.options["weight_reading"] == "ranks"
    plain = nxm.fit(A, weight_reading="presence", seed=0)
    assert plain.n_groups == 1 and np.allclose(plain.theta, 1 / 60)
    assert plain.weight_reading == "presence" and "weight_reading" not in nxm.fit(A).options
    logs = np.log(A + np.eye(60))  # of either sign, without signed=True
    scored = nxm.fit(logs, weight_reading="scores", seed=0)
    assert_sound(scored)
    assert ami(BLOCS, scored.labels) > 0.9 and nxm.explain(logs, scored).verdict != "no structure"
    assert nxm.fit(logs, signed=True, seed=0).weight_reading == "scores"


def test_theta_shows_where_the_weight_goes():
    A = nulls.flows(0, 2)
    result = nxm.fit(A, seed=0)
    sent = result.q.T @ A
    assert abs(result.theta - sent / sent.sum(1, keepdims=True)).sum(1).max() < 0.3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weight_reading": "counts"}, "'counts'.*'amounts'"),
        ({"weight_reading": "ranks", "method": "ml"}, "as counts.*leave weight_reading out"),
        ({"effort": "fast"}, "'fast'.*'quick'"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(ValueError, match=words):
        nxm.fit(nx.karate_club_graph(), **options)


def test_groups_in_the_few_heavy_weights_of_a_complete_graph():
    heavy, truth = planted.partition(300, 3, 30, 0.02, seed=0)
    noise = nulls.mirrored(np.random.default_rng(0).lognormal(0, 0.3, (300, 300)))
    assert ami(truth, nxm.fit((9 * heavy.toarray() + 1) * noise, seed=0).labels) > 0.95


@pytest.mark.parametrize("market", [0, 0.5])
def test_blocks_of_correlations_of_unequal_size(market):
    block, rng = np.repeat(range(5), [60, 35, 20, 11, 10]), np.random.default_rng(1)
    series = rng.normal(size=(5, 400))[block] + rng.normal(size=(len(block), 400))
    result = nxm.fit(np.corrcoef(series + market * rng.normal(size=400)), seed=0)
    assert result.weight_reading == "scores" and ami(block, result.labels) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-7, 0.37, 20])
def test_counts_are_counts_in_any_unit(unit):
    counts = np.array([2, 3, 3, 7, 250, 4000])
    assert unit_of_counts(np.float32(unit * counts)) == pytest.approx(unit)
    assert unit_of_counts(unit * np.sqrt(counts)) is None


@pytest.mark.parametrize("rate", [0.02, 0.7, 5, 120, 5000])
def test_the_moments_of_a_log_count(rate):
    logs = np.log((draws := np.random.default_rng(0).poisson(rate, 2_000_000))[draws > 0])
    mean, _, variance = log_count_moments(np.log([rate]))
    assert mean[0] == pytest.approx(logs.mean(), abs=3e-3)
    assert variance[0] == pytest.approx(logs.var(), rel=0.1, abs=4e-3)


def test_residuals_keep_their_size():
    x = nulls.mirrored(np.random.default_rng(0).normal(size=(200, 200)))
    x[0, 1] = x[1, 0] = 1e18
    A = sparse.csr_array(x)
    found = standard_residuals(A, True, False, (True, True))
    assert found[0] == 3 and np.corrcoef(found, np.clip(A.data, -3, 3))[0, 1] > 0.99
    assert found.std() == pytest.approx(1, abs=0.02)
