"""Pairs that were not observed count neither as links nor as their absence."""

import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import roc_auc_score

import nx_mixture as nxm
from nx_mixture.cli.main import main
from nx_mixture.inference.problem.null_model import null_model
from nx_mixture.parameters.unobserved import Unobserved

from .. import nulls, planted
from ..helpers import assert_same

GROUPS = np.arange(120) % 3
SILENT = np.arange(120) % 10 < 3
METHODS = ["bayes", "ml", "overlap"]


def survey(directed=True):
    draws = np.random.default_rng(0).random((120, 120))
    A = (draws < np.where(GROUPS[:, None] == GROUPS, 0.4, 0.02)) * (1 - np.eye(120))
    return A if directed else nulls.mirrored(A)


def without_answers():
    return np.where(SILENT[:, None], np.nan, survey())


def as_mask(unobserved):
    shape = unobserved.pairs.shape
    return unobserved.holds(*np.indices(shape).reshape(2, -1)).reshape(shape)


@given(st.integers(0, 10**6), st.sampled_from(["undirected", "directed", "two modes"]))
def test_the_compact_form_is_the_mask(seed, kind):
    rng = np.random.default_rng(seed)
    listed, silent = rng.random((9, 9)) < rng.random(), rng.random(9) < 0.3
    mask = listed | listed.T | np.outer(silent, silent)
    if kind != "undirected":
        mask = listed | silent[:, None]
    if kind != "two modes":
        np.fill_diagonal(mask, False)
    assume(mask.any())
    found = Unobserved.of(
        sparse.csr_array(listed), silent, kind != "undirected", kind != "two modes"
    )
    np.testing.assert_array_equal(as_mask(found), mask)
    np.testing.assert_array_equal(as_mask(found.transposed()), mask.T)
    x, members = rng.random((9, 2)), np.eye(3)[rng.integers(3, size=9)].T
    np.testing.assert_allclose(found.sums(x), mask @ x, atol=1e-12)
    between = found.between(*[sparse.csr_array(members)] * 2)
    assert found.count == mask.sum() and (between == members @ mask @ members.T).all()


@pytest.mark.parametrize("directed", [False, True])
def test_the_null_model_gives_the_degrees_over_the_observed_pairs(directed):
    listed = sparse.csr_array((np.arange(120)[:, None] < 40) & (np.arange(120) >= 70))
    unobserved = Unobserved.of(listed, SILENT, directed, True)
    A = unobserved.left_out_of(sparse.csr_array(survey(directed)))
    null = null_model(A, not directed, unobserved)
    p = -np.expm1(-null.hazard)[null.out_class][:, null.in_class] * (1 - np.eye(120))
    np.testing.assert_allclose(p[np.outer(SILENT, SILENT)], 0, atol=1e-9)
    p[as_mask(unobserved)] = 0
    np.testing.assert_allclose(p.sum(1), A.sum(1), rtol=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_non_respondent_is_placed_by_those_who_named_it(method):
    result = nxm.fit(without_answers(), method=method, seed=0)
    assert result.n_groups == 3 and planted.accuracy(GROUPS, result.labels) == 1
    assert not result.no_evidence.any()


def test_silence_that_is_taken_for_no_link_makes_groups():
    assert nxm.fit(np.nan_to_num(without_answers()), "finest", seed=0).n_groups > 3


@pytest.mark.parametrize("method", METHODS)
def test_enclosures_are_no_communities(method):
    A = nulls.enclosures(0)[0]
    assert nxm.fit(A, method=method, seed=0).n_groups == 1
    assert nxm.fit(np.nan_to_num(A), method=method, seed=0).n_groups == 3


def test_the_density_of_an_enclosure_is_no_more_than_its_degrees():
    A = nulls.enclosures(0, densities=(0.15, 0.25, 0.4))[0]
    assert nxm.fit(A, degree_corrected=True, seed=0).n_groups == 1


@pytest.mark.parametrize("method", METHODS)
def test_groups_whose_members_met_only_those_of_other_shifts(method):
    shift = np.arange(120) // 30
    A = np.where(shift[:, None] == shift, np.nan, survey(directed=False))
    assert planted.accuracy(GROUPS, nxm.fit(A, method=method, seed=0).labels) > 0.97


def test_ml_reaches_the_maximum_of_the_likelihood_of_the_observed_pairs():
    mask = (np.arange(120)[:, None] < 60) & (np.arange(120) % 4 == 0) & ~np.eye(120, dtype=bool)
    A = np.where(mask, 0, survey())
    result = nxm.fit(np.where(mask, np.nan, A), 3, method="ml", seed=0)
    k, q, theta = A.sum(1, keepdims=True), result.q, np.full((120, 3), 1 / 120)
    for _ in range(300):
        theta = A.T @ q / (~mask.T @ (k * q / (~mask @ theta))) + 1e-300
    field = np.log(q.mean(0)) + A @ np.log(theta) - k * np.log(~mask @ theta)
    np.testing.assert_allclose(np.exp(field.T - np.logaddexp.reduce(field, 1)).T, q, atol=1e-6)


def test_every_way_to_say_it_gives_one_result(tmp_path):
    expected = nxm.fit(without_answers(), seed=0)
    G = nx.DiGraph(survey())  # whatever the graph holds for them is left out
    nx.set_node_attributes(G, dict.fromkeys(np.flatnonzero(SILENT).tolist(), True), "away")
    mask = np.isnan(without_answers())
    forms = ["away", SILENT, set(np.flatnonzero(SILENT)), np.argwhere(mask), mask]
    forms += [pd.Series(SILENT), pd.DataFrame(np.argwhere(mask)), pd.DataFrame(mask)]
    for form in forms:
        result = nxm.fit(G, unobserved=form, seed=0)
        assert_same(result, expected)
    result.save(tmp_path / "a.nxm")
    assert_same(nxm.fit(G, **nxm.load_result(tmp_path / "a.nxm").options), expected)


@pytest.mark.parametrize("suffix", ["graphml", "json"])
def test_a_files_codes_reach_the_fit(saved, tmp_path, suffix):
    path = saved(pd.DataFrame(without_answers()).fillna(-999).to_csv())
    with pytest.raises(nxm.FileFormatError, match="na_values"):
        nxm.read_graph(path)
    G, expected = nxm.read_graph(path, na_values=-999), nxm.fit(without_answers(), seed=0)
    with warnings.catch_warnings(action="ignore"):  # GraphML holds the pairs as text
        nxm.write_graph(G, tmp_path / f"a.{suffix}")
    for H in (G, nxm.read_graph(tmp_path / f"a.{suffix}")):
        np.testing.assert_array_equal(nxm.fit(H, seed=0).q, expected.q)
    assert nxm.fit(G.subgraph(list(G)[:90]), seed=0).n_groups == 3


def test_the_command(saved, capsys):
    codes = saved(pd.DataFrame(without_answers()).fillna(-9).to_csv())
    zeros = saved(pd.DataFrame(without_answers()).fillna(0).to_csv(), "zeros.csv")
    nodes = saved(pd.DataFrame({"away": SILENT}).to_csv(index_label="id"), "nodes.csv")
    for words in ([codes, "--na-values=-9"], [zeros, "--nodes", nodes, "--unobserved", "away"]):
        assert main(["fit", *map(str, words), "--seed", "0"]) == 0
        text = capsys.readouterr().out
        assert "3 groups" in text and "4,284 pairs, with 36 nodes whose own links" in text


def test_undirected_either_end_can_report_a_link():
    A = survey(directed=False)
    by_nodes = nxm.fit(A, unobserved=SILENT, seed=0)
    by_pairs = nxm.fit(np.where(np.outer(SILENT, SILENT), np.nan, A), seed=0)
    assert (
        planted.accuracy(GROUPS, by_nodes.labels) == 1 == planted.accuracy(GROUPS, by_pairs.labels)
    )
    assert by_nodes.score == pytest.approx(by_pairs.score, rel=0.02)


def test_two_modes():
    A = survey()[:, :90]
    A[np.random.default_rng(0).random(A.shape) < 0.2] = np.nan
    A[:40, :45] = np.nan
    result = nxm.fit(A, seed=0)
    assert (result.n_groups, result.other_side.n_groups) == (3, 3)
    assert nxm.explain(A, result).densities.max(axis=None) == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("blank", [np.tril_indices(120), np.triu_indices(120, 1)])
def test_a_blank_triangle_is_undirected(blank, saved):
    A = survey(directed=False)
    half = A.copy()
    half[blank] = np.nan
    assert_same(nxm.fit(half, seed=0), nxm.fit(A, seed=0))
    with pytest.warns(nxm.FileFormatWarning, match="undirected"):
        G = nxm.read_graph(saved(pd.DataFrame(half).to_csv()))
    assert not G.is_directed() and G.number_of_edges() == A.sum() / 2


def test_in_a_pivot_a_gap_is_no_link():
    assert_same(nxm.fit(np.where(survey() > 0, 1, np.nan), seed=0), nxm.fit(survey(), seed=0))


def test_densities_and_chances_count_the_observed_pairs():
    A = np.where((np.arange(120)[:, None] < 60) & (GROUPS == 0), np.nan, without_answers())
    np.fill_diagonal(A, np.nan)
    result = nxm.fit(A, seed=0)
    explanation, labels = nxm.explain(A, result), result.labels
    cells = [[np.nanmean(A[labels == r][:, labels == s]) for s in range(3)] for r in range(3)]
    np.testing.assert_allclose(explanation.densities.loc[range(3), range(3)], cells)
    np.fill_diagonal(A, np.where(SILENT, np.nan, 0))
    first = explanation.signatures.query("link == 'to'").iloc[0]
    assert first["members"] == pytest.approx(
        np.nanmean(A[labels == first["group"], first["target"]])
    )

    pens = nulls.enclosures(0)[0]
    told = nxm.fit(pens, 3, known={v: v % 3 for v in range(150)}, seed=0)
    np.testing.assert_allclose(np.diag(nxm.explain(pens, told).links), 1)


def test_missing_links_looks_first_at_the_unobserved_pairs():
    A, truth = without_answers(), survey()
    result = nxm.fit(A, seed=0)
    assert SILENT[nxm.missing_links(A, result, seed=0)["source"]].mean() > 0.9
    pairs = np.argwhere(np.isnan(A) & ~np.eye(120, dtype=bool))
    found = nxm.missing_links(A, result, pairs=pairs, seed=0)["probability"]
    linked = truth[tuple(pairs.T)]
    assert roc_auc_score(linked, found) > 0.8 and found.mean() == pytest.approx(
        linked.mean(), rel=0.3
    )


@pytest.mark.parametrize("directed", [False, True])
def test_non_respondents_are_never_listed(directed):
    A, truth = planted.partition(20_000, 2, 12, 0.05, seed=0, directed=directed)
    tracemalloc.start()
    result = nxm.fit(A, unobserved=range(10_000), effort="quick", seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000**2 and planted.accuracy(truth, result.labels) > 0.97


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [
        ([99], ValueError, "holds 99, which is neither a node"),
        ([(0, 99)], ValueError, r"holds \(0, 99\)"),
        ("away", ValueError, "no node has the attribute 'away'"),
        ("club", ValueError, "'club' has the values.*True or 1"),
        (3, TypeError, "unobserved=3; pass pairs"),
        (range(34), ValueError, "no edges"),
    ],
)
def test_bad_values(karate, value, error, words):
    with pytest.raises(error, match=words):
        nxm.fit(karate, unobserved=value)


def test_a_non_respondents_links_get_their_true_probability():
    A, pairs = without_answers(), np.argwhere(SILENT[:, None] & ~np.eye(120, dtype=bool))
    found = nxm.missing_links(A, nxm.fit(A, seed=0), pairs=pairs, seed=0)["probability"]
    inside = GROUPS[pairs[:, 0]] == GROUPS[pairs[:, 1]]
    assert found[inside].mean() == pytest.approx(0.4, abs=0.1) and found[~inside].mean() < 0.04
