"""A table gives one graph, as a file, a DataFrame or any other frame."""

import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_mixture as nxm
from nx_mixture.inference.options import Options
from nx_mixture.model.inputs import whole_network

from ..helpers import assert_same, edges, read
from ..networks import SHARED

RNG = np.random.default_rng(0)
U, V = np.array(nx.gnm_random_graph(40, 120, seed=0).edges).T
YEARS = RNG.integers(2000, 2010, 120)
PEOPLE = {"person": [f"p{k}" for k in U], "partner": [f"p{k}" for k in V]}
LISTS = {
    "calls": {"caller": U, "callee": V, "minutes": RNG.integers(1, 40, 120), "year": YEARS},
    "years": PEOPLE | {"start": YEARS, "end": YEARS + 2},
    "dates": PEOPLE | {"from": [f"{x}-01-05" for x in YEARS], "to": [f"{x}-03-05" for x in YEARS]},
    "numbers and years": {"person": U, "partner": V, "start": YEARS, "end": YEARS + 2},
    "start and end are ends": {"start": U, "end": V, "colour": ["red"] * 120, "line": YEARS},
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", LISTS)
def test_an_edge_list(saved, name):
    table = pd.DataFrame(LISTS[name])
    G, network = (
        read(saved(table.to_csv(index=False)))[0],
        whole_network(table, Options(weight=None)),
    )
    assert list(G) == list(map(str, network.nodes)) and len(G) == 40
    assert (nx.to_scipy_sparse_array(G) != network.matrix).nnz == 0


@pytest.mark.parametrize(("mean", "width"), [(0.3, 4), (3, 5), (30, 5), (30, 40)])
def test_a_table_of_counts(saved, mean, width):
    counts = np.random.default_rng(0).poisson(mean, (60, width))
    table = pd.DataFrame(counts, columns=[f"kind {k}" for k in range(width)])
    G, network = (
        read(saved(table.to_csv(index=False)))[0],
        whole_network(table, Options(weight=None)),
    )
    assert (network.matrix.toarray() == counts).all()
    assert (nx.to_numpy_array(G)[:60, 60:] == counts).all()


def test_numbers_that_could_be_either_are_refused(saved):
    table = pd.DataFrame(RNG.poisson([300, 40, 900, 150], (50, 4)), columns=list("wxyz"))
    both = r"format='matrix'.*columns=\['w', 'x'\]"
    with pytest.raises(nxm.FileFormatError, match=both):
        read(saved(table.to_csv(index=False)))
    with pytest.raises(ValueError, match=both + ".*read_graph"):
        nxm.fit(table)
    with pytest.raises(ValueError, match="looks like a list of edges"):
        nxm.fit(np.c_[U, V, YEARS])


def test_a_square_matrix_under_a_header_alone(saved):
    table = pd.DataFrame([[0, 1, 2], [1, 0, 0], [2, 0, 0]], columns=["ann", "bob", "cy"])
    assert edges(read(saved(table.to_csv(index=False)))[0]) == {("ann", "bob"): 1, ("ann", "cy"): 2}
    assert whole_network(table, Options(weight=None)).nodes == ["ann", "bob", "cy"]


def test_missing_cells_in_every_form(saved):
    clean = nx.to_numpy_array(nx.ring_of_cliques(3, 6))
    A, expected = clean + np.diag([np.nan] * 18), nxm.fit(clean, seed=0)
    with warnings.catch_warnings(action="error"):
        assert_same(nxm.fit(A, seed=0), expected)
    A[0, 9] = A[9, 0] = np.nan
    expected = nxm.fit(clean, unobserved=[(0, 9)], seed=0)
    for form in (A, np.ma.masked_invalid(A), sparse.csr_array(A), pd.DataFrame(A)):
        assert_same(nxm.fit(form, seed=0), expected)
    G = read(saved(pd.DataFrame(A).to_csv()))[0]
    assert nxm.fit(G, seed=0).score == expected.score != nxm.fit(clean, seed=0).score
    assert np.isnan(A[0, 9])


def test_a_mark_on_the_diagonal(saved):
    assert edges(read(saved(",a,b\na,X,2\nb,2,-\n"))[0]) == {("a", "b"): 2}
    marks = read(saved(",a,b\na,X,X\nb,X,\n"), weight=None)[0]
    assert set(edges(marks)) == {("a", "a"), ("a", "b")}


@pytest.mark.parametrize(
    ("twin", "nodes"),
    [("zoë Lee", 4), ("Ｚoë Lee", 3), ("Zoë  Lee", 3), ("Zoe\u0308 Lee", 3), ("Zoë\u00a0Lee", 3)],
)
def test_ids_that_look_alike(saved, twin, nodes):
    table = pd.DataFrame({"source": ["Zoë Lee", "Cy"], "target": ["Bo", twin]})
    words = "are one node" if nodes == 3 else "differ only in case"
    G, note = read(saved(table.to_csv(index=False)))
    assert len(G) == nodes and words in note
    with pytest.warns(UserWarning, match=words):
        assert len(nxm.fit(table).nodes) == nodes


@pytest.mark.parametrize(("module", "make"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_frames(module, make):
    frame = getattr(pytest.importorskip(module), make)
    columns = nx.to_pandas_edgelist(nx.ring_of_cliques(3, 8)).assign(year=1).to_dict("list")
    result = nxm.fit(frame(columns), seed=0)
    assert_same(result, nxm.fit(pd.DataFrame(columns), seed=0))
    assert nxm.explain(frame(columns), result).verdict == "community"
    assert len(result.link_scores(frame(columns))) == len(columns["year"])
    assert nxm.fit_sequence(frame(columns), time="year").labels[1].nunique() == 3
    teams = frame({"id": list(range(24)), "team": [k // 8 for k in range(24)]})
    assert nxm.fit(frame(columns), attributes=teams).attribute_evidence["team"] > 0


def test_attributes_are_joined_by_their_id(karate):
    table = pd.DataFrame(karate.nodes(data="club"), columns=["id", "club"])
    shuffled = table.sample(frac=1, random_state=0).reset_index(drop=True)
    by_name = nxm.fit(karate, attributes=["club"], seed=0)
    assert_same(nxm.fit(karate, attributes=shuffled, seed=0), by_name)


def test_a_column_id_with_repeats_is_an_attribute_as_before(karate):
    table = pd.DataFrame({"id": [club for _, club in karate.nodes(data="club")]})
    assert nxm.fit(karate, attributes=table, seed=0).attribute_evidence["id"] > 0


@pytest.mark.parametrize("encoding", ["iso-8859-2", "shift_jis"])
def test_xml_says_its_own_encoding(saved, encoding):
    name = {"iso-8859-2": "Łódź", "shift_jis": "松本"}[encoding]
    graph = f'<graphml><graph><edge source="{name}" target="b"/></graph></graphml>'
    text = f'<?xml version="1.0" encoding="{encoding}"?>{graph}'
    assert list(read(saved(text.encode(encoding), "a.graphml"))[0]) == [name, "b"]


FOLDER = SHARED / "times"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.is_dir() else {}


@pytest.mark.parametrize("name", [x for x in EXPECTED if "time" not in EXPECTED[x]] or [""])
def test_each_shared_file_reads_as_expected(shared, name):
    expected = EXPECTED[name]
    nodes = expected.get("node_table")
    G, _ = read(FOLDER / name, nodes=nodes and FOLDER / nodes)
    facts = len(G), G.number_of_edges(), G.size("weight"), G.is_directed()
    assert facts == tuple(expected[x] for x in ("nodes", "edges", "total_weight", "directed"))
    assert set(G) == set(expected.get("node_names", G))


@pytest.mark.parametrize(("arrow", "directed"), [("->", True), ("--", False)])
def test_arrows_give_a_frame_its_direction_as_they_do_a_file(arrow, directed, tmp_path):
    rows = [(f"n{u}", arrow, f"n{v}") for u, v in nx.karate_club_graph().edges]
    frame = pd.DataFrame(rows, columns=["a", "link", "b"])
    frame.to_csv(tmp_path / "saved.csv")
    for source in (frame, tmp_path / "saved.csv"):
        G = nxm.read_graph(source)
        assert G.is_directed() == directed and G.number_of_edges() == 78
        assert "link" not in G.edges["n0", "n1"]
