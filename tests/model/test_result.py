import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import nx_mixture as nxm

from .. import planted
from ..helpers import assert_same


def test_it_cannot_be_changed(keystone):
    fresh = nxm.fit(keystone, seed=0, known={0: 0})
    for result in (fresh, pickle.loads(pickle.dumps(fresh))):
        assert_same(result, fresh)
        with pytest.raises(AttributeError):
            result.pi = None
        names = ("q", "pi", "theta", "theta_in", "labels", "confidence", "no_evidence", "nodes")
        for part in [getattr(result, n) for n in (*names, "selection", "options")] + [
            result.options["known"]
        ]:
            with pytest.raises((ValueError, TypeError)):
                part[0] = 0


def test_frame_keeps_ids_and_is_a_copy():
    for nodes in ([(0, 1), (0, 2), (1, 1)], [1, 2.5, 3]):
        result = nxm.fit(nx.path_graph(nodes), 2, seed=0)
        frame = result.to_frame()
        assert repr(frame.index.tolist()) == repr(nodes)
        frame.iloc[0, 2] = 7.0
        assert result.q.max() <= 1


def test_predict_is_the_papers_e_step(keystone):
    result = nxm.fit(keystone, 4, method="ml", seed=0)
    q = result.predict({v: keystone[v] for v in keystone})
    np.testing.assert_allclose(q, result.q, atol=1e-6)
    assert result.predict({}).shape == (0, 4)


def test_predict_places_nodes_that_were_held_out(keystone):
    held = [0, 25, 50, 75]
    result = nxm.fit(nx.restricted_view(keystone, held, []), 4, seed=0)
    q = result.predict({v: set(keystone[v]) - set(held) for v in held})
    assert q.argmax(1).tolist() == result.to_frame()["group"][[1, 26, 51, 76]].tolist()


def test_link_scores_rank_unseen_links():
    A, truth = planted.paired(600, 4, 12, 0.1, seed=0)
    pairs = np.random.default_rng(0).integers(600, size=(2000, 2))
    result = nxm.fit(A, 4, seed=0)
    scores = result.link_scores(pairs)
    assert roc_auc_score(truth[pairs[:, 0]] == truth[pairs[:, 1]] ^ 1, scores) > 0.97
    np.testing.assert_allclose(scores, result.link_scores(pairs[:, ::-1]))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda r: r.predict({"x": [0, 99]}), ValueError, "99, in the links of 'x', is not a node"),
        (lambda r: r.predict({"x": "01"}), TypeError, "links of 'x'"),
        (lambda r: r.predict([0, 1]), TypeError, "new node"),
        (lambda r: r.link_scores([(0, "1")]), ValueError, "'1', in pairs"),
        (lambda r: r.link_scores((0, 1)), ValueError, r"\(source, target\)"),
    ],
)
def test_unknown_ids(karate, call, error, words):
    with pytest.raises(error, match=words):
        call(nxm.fit(karate, 2))


def test_summaries_keep_names_as_text():
    result = nxm.fit(nx.star_graph(["<b>hub</b>", *range(20)]), 2, seed=0)
    assert repr(result).startswith("<MixtureResult: 2 groups of 21 nodes")
    assert "&lt;b&gt;hub" in result._repr_html_() and "<b>" not in result._repr_html_()


def test_whatever_was_fitted_becomes_a_graph(karate, tmp_path):
    edges = nx.to_pandas_edgelist(karate).assign(year=1977)
    forms = [karate, igraph.Graph.from_networkx(karate), nx.to_numpy_array(karate), edges]
    for form in forms:
        result = nxm.fit(form, 2, seed=0)
        H = result.to_graph(form)
        assert H.size("weight") == karate.size("weight") and "mixture_group" not in karate.nodes[0]
        assert dict(H.nodes(data="mixture_group")) == result.to_frame()["group"].to_dict()
    assert H[0][1]["year"] == 1977
    visits = pd.DataFrame(
        np.kron(np.eye(2), np.ones((6, 5))), list("abcdefghijkl"), list("QRSTUVWXYZ")
    )
    H = nxm.fit(visits, seed=0).to_graph(visits)
    assert nx.is_bipartite(H) and H.number_of_edges() == 60
    assert {r for _, r in H.nodes(data="mixture_group")} == {0, 1, 2, 3}


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_an_attribute_becomes_gephis_label(tmp_path, suffix):
    G = nx.Graph([(0, 1)])
    G.nodes[0].update(called="Ann", label="class 1")
    nxm.write_graph(G, tmp_path / f"a.{suffix}", node_label="called")
    H = getattr(nx, f"read_{suffix}")(tmp_path / f"a.{suffix}")
    assert (
        dict(H.nodes(data="label")) == {"0": "Ann", "1": "1"} and G.nodes[0]["label"] == "class 1"
    )
    assert H.nodes["0"]["label_"] == "class 1"
