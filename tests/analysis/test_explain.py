from functools import partial

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm

from .. import networks, planted
from ..helpers import python

KINDS = [
    ("community", partial(planted.partition, 300, 3, 12, 0.25)),
    ("community", partial(planted.partition, 500, 4, 12, 0.2, tail=2.3)),
    ("community", partial(planted.partition, 60, 2, 25, 0.1, directed=True)),
    ("disassortative", partial(planted.partition, 300, 2, 8, 0.9)),
    ("disassortative", partial(planted.paired, 400, 4, 12, 0.2, tail=2.5)),
    ("core and periphery", partial(planted.core_periphery, 1000, 8)),
    ("core and periphery", partial(planted.core_periphery, 300, 8)),
    ("core and periphery", partial(planted.core_periphery, 100, 20)),
    ("mixed", partial(planted.mixed, 400, 12, 0.3)),
    ("defined by keystones", planted.keystone),
    ("defined by keystones", partial(planted.keystone, n_groups=6, mean_degree=20)),
    ("no structure", partial(planted.partition, 200, 1, 8, 0)),
    ("no structure", partial(planted.partition, 300, 1, 8, 0, tail=2.3)),
]


@pytest.mark.parametrize(("verdict", "make"), KINDS)
@pytest.mark.parametrize(
    ("graphs", "right"), [(2, 2), pytest.param(20, 19, marks=pytest.mark.slow)]
)
def test_planted_verdicts(verdict, make, graphs, right):
    found = []
    for seed in range(graphs):
        A, truth = make(seed=seed)
        result = nxm.fit(A, max(truth.max() + 1, 2), seed=seed, n_init=2)
        found.append(nxm.explain(A, result).verdict)
    assert found.count(verdict) >= right, found


def test_maximum_likelihood_groups_in_noise_are_no_structure():
    G = nx.gnm_random_graph(200, 800, seed=0)
    result = nxm.fit(G, 2, method="ml", seed=0)
    assert result.confidence.mean() > 0.9
    assert nxm.explain(G, result).verdict == "no structure"


def test_too_many_groups_are_not_called_no_structure(karate):
    explanation = nxm.explain(karate, nxm.fit(karate, 6, seed=0))
    assert explanation.verdict != "no structure" and "6 are too many" in explanation.notes[0]


@pytest.mark.parametrize("seed", range(15))
def test_exactly_the_keystones_are_named(seed):
    G = nxm.keystone_graph(seed=seed)
    result = nxm.fit(G, 4, direction="out", seed=seed)
    explanation = nxm.explain(G, result)
    for member in (0, 25, 50, 75):
        signature = explanation.groups["signature"][result.labels[member]]
        assert set(signature) == {v for v in G[member] if v >= 100}
    assert explanation.no_evidence == list(range(100, 108)) and not explanation.notes
    np.testing.assert_allclose(explanation.signatures[["members", "outsiders"]], [[1, 1 / 3]] * 16)


@pytest.mark.parametrize("method", ["bayes", "ml"])
def test_karate(karate, method):
    result = nxm.annotate(karate, 2, method=method, prefix="ours", weight=None, seed=0)
    explanation = nxm.explain(karate, result)
    assert explanation.verdict == "community"
    assert [signature[0] for signature in explanation.groups["signature"]] == [33, 0]
    assert explanation.attributes.index.tolist() == ["club"]
    assert explanation.make_up["club"]["Mr. Hi"].tolist() == pytest.approx([1 / 18, 1])
    assert explanation.links.loc[0, 0] > 1 > explanation.links.loc[0, 1]
    for r, typical in explanation.groups["typical"].items():
        assert set(result.labels[typical]) == {r}
    assert explanation.ambiguous["confidence"].iloc[0] == result.confidence.min()


def test_a_periphery_is_marked_by_its_few_links():
    G = nx.complete_graph(12)
    G.add_edges_from((12 + k, k % 12) for k in range(60))
    explanation = nxm.explain(G, nxm.fit(G, 2, known={0: 0, 12: 1}, seed=0))
    assert explanation.groups["degree"].tolist() == [16, 1]
    assert "few links: 1.0 each, against 16.0" in explanation.groups["summary"][1]
    assert explanation.groups["signature"][1] == []


def test_southern_women():
    G = nx.davis_southern_women_graph()
    assert nxm.explain(G, nxm.fit(G, seed=0)).verdict == "disassortative"


@pytest.mark.parametrize(
    ("name", "c", "verdict"),
    [
        ("adjnoun", 2, "disassortative"),
        ("football", 12, "community"),
        ("drosophila_left", 8, "mixed"),
    ],
)
def test_real_networks(shared, name, c, verdict):
    A, _ = networks.load(name)
    assert nxm.explain(A, nxm.fit(A, c, seed=0)).verdict == verdict


def test_a_target_that_everyone_likes_is_no_signature(keystone):
    keystone.add_edges_from((v, "star") for v in range(100))
    assert (
        "star"
        not in nxm.explain(keystone, nxm.fit(keystone, 4, seed=0)).signatures["target"].tolist()
    )


def test_attributes():
    A, truth = planted.partition(400, 4, 16, 0.1, seed=0)
    G, rng = nx.from_scipy_sparse_array(A), np.random.default_rng(0)
    columns = {
        "team": np.array(list("abcd"))[truth],
        "code": (truth * 7 + 4 * rng.integers(5, size=400)) % 20,
        "age": np.where(rng.random(400) < 0.1, np.nan, 10 * truth + rng.normal(30, 5, 400)),
        "noise": rng.random(400),
        "street": rng.integers(100, size=400).astype(str),
        "serial": rng.permutation(400),
        "name": np.arange(400).astype(str),
        "constant": np.ones(400),
    }
    for name, column in columns.items():
        nx.set_node_attributes(G, dict(enumerate(column.tolist())), name)
    result = nxm.fit(G, 4, seed=0)
    explanation = nxm.explain(G, result)
    table = explanation.attributes
    assert set(table.index) == {"team", "code", "age", "noise", "street"}
    assert table["kind"][["team", "code", "age"]].tolist() == ["categorical"] * 2 + ["numeric"]
    assert table["strength"][["team", "code", "age"]].min() > 0.85
    assert table["strength"][["noise", "street"]].max() < 0.2
    assert sorted(explanation.make_up["age"]["median"]) == pytest.approx([30, 40, 50, 60], abs=2)
    assert nxm.explain(G, result, attributes=["serial"]).attributes.index.tolist() == ["serial"]
    with pytest.raises(ValueError, match="'teem'"):
        nxm.explain(G, result, attributes=["teem"])


def test_node_order_does_not_matter(karate):
    result, other = nxm.fit(karate, 2, seed=0), nx.Graph()
    other.add_nodes_from(reversed(list(karate.nodes(data=True))))
    other.add_edges_from(karate.edges(data=True))
    assert str(nxm.explain(other, result)) == str(nxm.explain(karate, result))


def test_names_stay_text(karate):
    G = nx.relabel_nodes(karate, {0: "<i>\x1b[2J"})
    explanation = nxm.explain(G, nxm.fit(G, 2, seed=0))
    assert "&lt;i&gt;" in explanation._repr_html_() and "<i>" not in explanation._repr_html_()
    assert "\x1b" not in str(explanation)


def test_the_values_of_the_tables():
    flows = np.array([[6, 3, 0.2], [0.2, 6, 3], [1, 0.2, 6]])
    A, _ = planted.blocks(300, flows, 5, seed=0, directed=True)
    result = nxm.fit(A, 3, direction="both", seed=0)
    explanation, members = nxm.explain(A, result), np.eye(3)[result.labels]
    counts = members.T @ A @ members
    chance = np.outer(counts.sum(1), counts.sum(0)) / counts.sum()
    np.testing.assert_allclose(explanation.links.iloc[:3, :3], counts / chance)
    doubtful = explanation.ambiguous
    assert (
        len(doubtful)
        and (np.argsort(-result.q[doubtful.index.tolist()])[:, 1] == doubtful["runner_up"]).all()
    )
    for typical in explanation.groups["typical"]:
        assert result.confidence[typical].min() > 0.999
    for t in explanation.signatures.itertuples():
        linked = (A if t.link == "to" else A.T)[:, [t.target]].toarray()[:, 0]
        assert linked @ members[:, t.group] == t.count > 1


def test_codes_amounts_and_contrasts():
    (A, truth), rng = planted.partition(1200, 6, 16, 0.1, seed=0), np.random.default_rng(0)
    department = rng.permutation(42)[truth * 7 + rng.integers(7, size=1200)]
    sex = np.where(rng.random(1200) < np.where(truth == 0, 0.42, 0.13), "woman", "man")
    G = planted.as_graph(
        A, department=department, age=30 + 4 * truth + rng.integers(9, size=1200), sex=sex
    )
    result = nxm.fit(G, 6, seed=0)
    explanation = nxm.explain(G, result)
    assert explanation.attributes["kind"][["department", "age"]].tolist() == [
        "categorical",
        "numeric",
    ]
    assert "as codes, not amounts: department" in str(explanation)
    assert nxm.explain(G, result, categorical=["age"]).attributes["kind"]["age"] == "categorical"
    summary = nxm.explain(G, result, attributes=["sex"]).groups["summary"]
    told = "54% have sex = man, and 46% woman, which 14% have elsewhere"
    assert told in summary[result.labels[truth == 0][0]]
    assert [round(np.mean(sex[(truth == 0) == x] == "woman"), 2) for x in (1, 0)] == [0.46, 0.14]


def test_names_and_labels_replace_numbers(karate):
    nx.set_node_attributes(karate, {v: f"member {v}" for v in karate}, "called")
    result = nxm.fit(karate, 2, seed=0).with_names(["officers", "students"])
    text = str(nxm.explain(karate, result, node_label="called"))
    assert "Officers: 18 nodes" in text and "member 33" in text and "Group 0" not in text


def test_a_one_way_flow():
    A, _ = planted.blocks(300, [[1, 6, 2], [0.2, 2, 6], [0.2, 0.2, 1]], 12, seed=0, directed=True)
    assert nxm.explain(A, nxm.fit(A, 3, direction="both", seed=0)).verdict == "one-way flow"


MIXED = pytest.mark.xfail(strict=True, reason="it is 'mixed' on about one seed in eight, as on 0")


@pytest.mark.parametrize(
    ("name", "c", "verdict"),
    [
        pytest.param("email_eu_core", "auto", "community", marks=MIXED),
        ("celegans_chemical", 3, "one-way flow"),
    ],
)
def test_real_directed_networks(shared, name, c, verdict):
    A, _ = networks.load(name)
    assert nxm.explain(A, nxm.fit(A, c, direction="both", seed=0)).verdict == verdict


@pytest.mark.parametrize("folder", ["networks", "large"])
@pytest.mark.slow
def test_every_network_reads_on_two_screens(shared, folder):
    for name in networks.index(shared / folder):
        A, classes = networks.load(name, shared / folder)
        result = nxm.fit(A, seed=0, effort="quick")  # the length does not depend on the effort
        explanation = nxm.explain(A, result)
        lines = str(explanation).splitlines()
        assert (
            len(lines) <= 80 and sum(x.startswith(("Division", "Group")) for x in lines[2:]) <= 13
        )
        assert (
            explanation.groups["size"].sum()
            == explanation.divisions["size"].sum()
            == (~result.no_evidence).sum()
        )


def test_explaining_runs_no_search(karate, monkeypatch):
    fits = nxm.fit(karate, 6, seed=0), nxm.fit(karate, 2, method="ml", seed=0)
    monkeypatch.delattr("nx_mixture.inference.bayes.search")
    assert [nxm.explain(karate, result).figures["evidence"] > 0 for result in fits] == [True, True]


@pytest.mark.parametrize("encoding", ["cp437", "cp1251"])
@pytest.mark.slow
def test_a_narrow_console(encoding):
    script = """
import networkx as nx, nx_mixture as nxm
G = nx.relabel_nodes(nx.karate_club_graph(), {0: "\\u677e"})
print(nxm.explain(G, nxm.fit(G, 2, weight=None, seed=0)))
"""
    assert "Best connected: ?, 2" in python(script, PYTHONIOENCODING=encoding)


def test_high_modularity_without_structure_is_explained():
    sparse_noise, dense_noise = (nx.gnm_random_graph(300, m, seed=0) for m in (600, 6000))
    notes = [nxm.explain(G, nxm.fit(G, seed=0)).notes for G in (sparse_noise, dense_noise)]
    assert "after the links are shuffled. Modularity is that high by chance" in notes[0][0]
    assert not notes[1]
