"""The estimator for overlapping groups."""

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.inference import overlap
from nx_mixture.runtime.workers import Team

from .. import planted
from ..helpers import assert_same, assert_sound


@pytest.fixture(scope="module")
def circles():
    A, truth = planted.circles(0, 0.2, n=300, c=3)
    return A, truth, nxm.fit(A, method="overlap", seed=0)


@pytest.mark.parametrize("tied", [True, False])
def test_a_sweep_is_the_written_one(tied):
    rng = np.random.default_rng(0)
    A = rng.integers(0, 3, (12, 12)) * (1 - np.eye(12))
    A, q = A + A.T if tied else A, rng.dirichlet(np.ones(3), 12)
    before, after = (
        overlap.refine(sparse.csr_array(A), q, tied, None, (k, 0), Team()) for k in (3, 4)
    )
    rates = before.sent[:, None] * before.received / before.received.sum(0)
    shares = A[:, :, None] * rates / rates.sum(2, keepdims=True)
    np.testing.assert_allclose(after.sent, shares.sum(1))
    np.testing.assert_allclose(after.received, shares.sum(0))
    written = (A * np.log(rates.sum(2) / A.sum(1)[:, None])).sum()
    assert before.log_likelihood < after.log_likelihood == pytest.approx(written)


@pytest.mark.parametrize(("in_two", "least"), [(0, 0.98), (0.2, 0.95), (0.5, 0.8)])
@pytest.mark.slow
def test_planted_circles(in_two, least):
    A, truth = planted.circles(7, in_two)
    result = nxm.fit(A, method="overlap", seed=0)
    assert result.n_groups == max(result.selection, key=result.selection.get) == 8
    assert planted.overlapping_nmi(truth, result.cover()) >= least


@pytest.mark.parametrize("counts", ["auto", range(1, 5)])
def test_a_random_graph_is_one_group(counts):
    G = nx.gnm_random_graph(300, 1500, seed=0)
    assert nxm.fit(G, counts, method="overlap", seed=0).n_groups == 1


def test_q_is_the_share_of_a_nodes_links(circles, tmp_path):
    A, truth, result = circles
    assert_sound(result)
    twice = truth.sum(1) == 2
    assert result.confidence[twice].mean() < 0.65 < 0.9 < result.confidence[~twice].mean()
    assert result.score is None and "held-out" in result.selection.criterion
    assert sum(map(len, result.communities())) == 300 < sum(map(len, result.cover()))
    assert result.cover(0.3) == [set(np.flatnonzero(q >= 0.3)) for q in result.q.T]
    links = result.q * A.sum(1)[:, None]
    np.testing.assert_allclose(result.theta, (links / links.sum(0)).T, atol=1e-5)
    i = int(np.argmax(twice))
    np.testing.assert_allclose(result.predict({"twin": A[[i]].indices})[0], result.q[i], atol=0.03)
    assert result.sample(seed=0).number_of_edges() == pytest.approx(A.nnz / 2, rel=0.2)
    result.save(tmp_path / "a.nxm")
    assert_same(result, loaded := nxm.load_result(tmp_path / "a.nxm"))
    assert (
        loaded.cover() == result.cover()
        and loaded.selection.criterion == result.selection.criterion
    )
    assert_same(result, nxm.fit(A, **result.options, n_jobs=1))


def test_the_explanation_speaks_of_shares(circles):
    A, truth, result = circles
    text = " ".join(str(nxm.explain(A, result)).split())
    most = max(len(a & b) for a in result.cover() for b in result.cover() if a != b)
    assert f"overlap in {most} nodes" in text and "least sure" not in text
    assert truth[int(text.split("shares of their links: ")[1].split()[0])].sum() == 2
    assert "largest share" in repr(result) and "confidence" not in repr(result)


@pytest.mark.parametrize("form", ["out", "in", "both", "two modes", "weights", "sides"])
def test_other_kinds_of_network(form):
    A, truth = planted.circles(1, 0.2, n=300, c=3, degree=30)
    rng, options = np.random.default_rng(0), {}
    dense = A.toarray()
    if form == "two modes":
        dense = dense[:, :200]
    elif form == "weights":
        dense = 9 * dense + nx.to_numpy_array(nx.gnm_random_graph(300, 6000, seed=0))
    elif form == "sides":
        dense, truth = np.kron([[0, 1], [1, 0]], dense), np.kron(np.eye(2), truth) > 0
    else:
        dense, options = dense * (rng.random(dense.shape) < 0.7), {"direction": form}
    result = nxm.fit(dense, truth.shape[1], method="overlap", seed=0, **options)
    assert_sound(result)
    assert planted.overlapping_nmi(truth, result.cover(0.25)) > 0.75
    assert nxm.explain(dense, result).verdict != "no structure"
    assert form != "two modes" or len(result.other_side.cover()) == 3


@pytest.mark.parametrize(("count", "number"), [(3, 2), ("auto", 4)])
def test_known_nodes_keep_their_group(circles, count, number):
    A, truth, _ = circles
    node = int(np.argmax(truth.sum(1) == 1))
    result = nxm.fit(A, count, method="overlap", known={node: number}, seed=0)
    assert_sound(result)
    assert result.q[node, number] == 1
    assert len(result.cover()[number] ^ set(np.flatnonzero(truth[:, truth[node].argmax()]))) < 8


def test_igraph_gets_a_cover():
    g = igraph.Graph.from_networkx(
        nx.compose(nx.complete_graph(7), nx.complete_graph(range(6, 12)))
    )
    g.vs["name"] = list("abcdefghijkl")
    cover = nxm.community_mixture(g, 2, method="overlap", seed=0).as_cover()
    assert isinstance(cover, igraph.VertexCover) and cover.membership[6] == [0, 1]


@pytest.mark.parametrize(
    "option",
    [
        {"attributes": ["club"]},
        {"edge_type": "weight"},
        {"signed": True},
        {"weight_reading": "ranks"},
        {"degree_corrected": False},
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(karate, option):
    with pytest.raises(ValueError, match=f"method='overlap'.*{next(iter(option))}"):
        nxm.fit(karate, method="overlap", **option)


def test_the_cover_of_another_method_is_its_groups(karate):
    result = nxm.fit(karate, 2, seed=0)
    assert result.cover() == result.communities()
    with pytest.raises(ValueError, match="threshold=2"):
        result.cover(2)
