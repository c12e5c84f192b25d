"""Ordinary tables that are easy to misread, and the options that their messages name."""

import json
import re
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.cli.main import main

from ..helpers import edges, read
from ..networks import SHARED

FOLDER = SHARED / "tables"
EXPECTED = (
    json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.is_dir() else {"": {}}
)
OPTIONS = {"two_mode_shared_numbers.csv": {"two_mode": True}}
# These count the edges as if none had a direction or a time.
MERGED = {"directed": False, "multigraph": False}
OPTIONS |= dict.fromkeys(
    ["constant_columns_first.txt", "nominations.csv", "every_pair_with_zeros.csv"], MERGED
)


def message(path):
    try:
        return read(path)[1]
    except nxm.FileFormatError as error:
        return str(error)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_shared_table_reads_as_expected(shared, name):
    expected, options = EXPECTED[name], OPTIONS.get(name, {})
    if "two_mode" in options:
        assert expected["or_refuse"] and "two_mode=True" in message(FOLDER / name)
    if "node_table" in expected:
        options = {"nodes": FOLDER / expected["node_table"]}
    G, _ = read(FOLDER / name, **options)
    assert (len(G), G.number_of_edges()) == (expected["nodes"], expected["edges"])
    assert G.size("weight") == pytest.approx(expected["total_weight"])
    assert expected["directed"] in (None, G.is_directed())
    assert set(expected.get("node_names", G)) == set(G)
    assert {frozenset(x) for x in expected.get("pairs", edges(G))} == set(map(frozenset, edges(G)))


EVERY_PAIR = "a,b,knows\n" + "".join(f"{i},{j},{int(j == i + 1)}\n" for i in (1, 2) for j in (2, 3))


@pytest.mark.parametrize(
    ("name", "text", "advice", "options", "size"),
    [
        ("a.csv", "cook,dish\n1,1\n1,2\n2,1\n", "two_mode", {"two_mode": True}, (4, 3)),
        ("a.csv", ",a,b,x\na,0,1,1\nb,1,0,0\n", "two_mode", {"two_mode": True}, (5, 3)),
        ("a.csv", "1,2,3,4\n2,3,,\n", "adjlist", {"format": "adjlist"}, (4, 4)),
        ("a.csv", ",a,b,c\na,0,?,0\nb,0,0,1\nc,0,0,0\n", "na_values", {"na_values": "?"}, (3, 1)),
        ("a.csv", ",a,b,c\na,0,-2,0\nb,0,0,1\nc,0,0,0\n", "ignore the", {"weight": None}, (3, 2)),
        ("a.csv", ",a,b,c\na,0,-2,0\nb,0,0,1\nc,0,0,0\n", "signed", {"signed": True}, (3, 2)),
        ("a.net", "*Vertices 2\n*Matrix\n0 -1\n0 0\n", "ignore the", {"weight": None}, (2, 1)),
        ("a.dl", "dl n=2\ndata:\n0 often\n0 0\n", "ignore the", {"weight": None}, (2, 1)),
        ("a.csv", "from,to,weight\na,b,high\n", "ignore the", {"weight": None}, (2, 1)),
        ("a.csv", "from;to;weight\na;b;1.500\n", "decimal", {"decimal": ","}, (2, 1)),
        ("a.txt", "0 1 1\n2 0 3\n1 4 0\n", "matrix", {"format": "matrix"}, (3, 6)),
        ("a.txt", "0 1 1\n2 0 3\n1 4 0\n", "columns=[0, 1]", {"columns": [0, 1]}, (4, 3)),
        ("a.csv", EVERY_PAIR, "'knows'", {"weight": "knows"}, (3, 4)),
    ],
)
def test_the_option_that_a_message_names_works(tmp_path, name, text, advice, options, size):
    (path := tmp_path / name).write_text(text)
    assert advice in message(path)
    G, _ = read(path, **options)
    assert (len(G), G.number_of_edges()) == size


def test_na_in_a_matrix_is_no_link(tmp_path):
    (path := tmp_path / "a.csv").write_text(",a,b,c\na,0,1,2\nb,NA,NA,NA\nc,1,0,0\n")
    G, notes = read(path)
    assert edges(G) == {("a", "b"): 1, ("a", "c"): 2, ("c", "a"): 1} and "missing" in notes


def readers_and_books():
    pairs = [(i, j) for i in range(1, 61) for j in range(1, 46) if i % 3 == j % 3 and (i * j) % 7]
    return pd.DataFrame(pairs, columns=["reader", "book"])


def test_two_columns_that_number_different_things(tmp_path, capsys):
    table = readers_and_books()
    with pytest.raises(ValueError, match="two_mode=True"):
        nxm.fit(table, seed=0)
    result = nxm.fit(table, two_mode=True, seed=0)
    assert set(result.nodes) == set(table.reader)
    assert set(result.other_side.nodes) == set(table.book)
    assert result.n_groups == 3
    assert all(len({v % 3 for v in group}) == 1 for group in result.communities())
    assert len(nxm.explain(table, result).groups) == 3
    table.to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["fit", str(path), "--two-mode", "--seed", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n_groups"] == 3


def test_a_square_table_of_two_modes():
    table = pd.DataFrame(np.kron(np.eye(2), np.ones((6, 6))))
    result = nxm.fit(table, 2, two_mode=True, seed=0)
    for side in (result, result.other_side):
        assert sorted(side.communities(), key=min) == [set(range(6)), set(range(6, 12))]
    with pytest.raises(ValueError, match="for a graph pass top_nodes"):
        nxm.fit(nx.path_graph(3), two_mode=True)


def test_a_narrow_matrix_is_not_an_edge_list():
    table = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (30, 3)))
    assert len(nxm.fit(table, seed=0).nodes) == len(nxm.fit(table.to_numpy(), seed=0).nodes) == 30


def test_attributes_by_number_find_nodes_by_text():
    G = nx.karate_club_graph()
    table = nx.to_pandas_edgelist(G)[["source", "target"]]
    clubs = pd.DataFrame({"club": dict(G.nodes(data="club"))})
    result = nxm.fit(table.astype(str), 2, attributes=clubs, seed=0)
    assert len(result.nodes) == 34
    assert (
        result.attribute_evidence == nxm.fit(table, 2, attributes=clubs, seed=0).attribute_evidence
    )
    with pytest.raises(ValueError, match="set_index"):
        nxm.fit("n" + table.astype(str), 2, attributes=clubs)


def test_a_parquet_matrix_reads_as_its_csv(tmp_path):
    matrix = nx.to_pandas_adjacency(nx.les_miserables_graph())
    matrix.to_parquet(tmp_path / "a.parquet")
    matrix.to_csv(tmp_path / "a.csv")
    G, H = (read(tmp_path / name)[0] for name in ("a.parquet", "a.csv"))
    assert len(G) == 77 and edges(G) == edges(H)


@pytest.mark.parametrize(
    "index", [list("abc"), pd.Index(list("abc"), name="code"), [2, 0, 1], pd.RangeIndex(3)]
)
def test_a_parquet_node_table_whose_ids_are_its_index(tmp_path, index):
    a, b, c = map(str, index)
    (tmp_path / "a.csv").write_text(f"from,to\n{a},{b}\n{b},{c}\n")
    pd.DataFrame({"age": [1, 2, 30]}, index).to_parquet(tmp_path / "n.parquet")
    G, _ = read(tmp_path / "a.csv", nodes=tmp_path / "n.parquet")
    assert dict(G.nodes(data="age")) == {a: 1, b: 2, c: 30}


def test_graphml_keys_go_by_their_owner(tmp_path):
    (path := tmp_path / "a.graphml").write_text(
        '<graphml><key id="k" for="edge" attr.name="k" attr.type="double"/>'
        '<key id="k" for="node" attr.name="k" attr.type="string"/><graph><node id="a">'
        '<data key="k">1</data></node><edge source="a" target="b"><data key="k">2</data></edge>'
        "</graph></graphml>"
    )
    G, _ = read(path)
    assert (G.nodes["a"]["k"], G.edges["a", "b"]["k"]) == ("1", 2.0)


def test_a_second_gml_graph_is_refused(tmp_path):
    first = 'graph [ node [ id 0 label "graph [" ] node [ id 1 label "b" ] ]\n'
    (path := tmp_path / "a.gml").write_text(first + "graph [ node [ id 5 ] ]\n")
    assert "several graphs" in message(path)
    path.write_text(first)
    assert list(read(path)[0]) == ["graph [", "b"]


@pytest.mark.parametrize(("version", "directed"), [("1.2", False), ("1.3", True)])
def test_gexf_without_a_direction_says_what_it_assumed(tmp_path, version, directed):
    (path := tmp_path / "a.gexf").write_text(
        f'<gexf version="{version}"><graph><edges><edge source="a" target="b"/></edges></graph>'
        "</gexf>"
    )
    G, notes = read(path)
    assert G.is_directed() == directed and "option: directed" in notes


@pytest.mark.filterwarnings("ignore::nx_mixture.FileFormatWarning")
def test_exports_suit_gephi_and_cytoscape(tmp_path):
    G = nx.Graph([(0, 1), (1, 2), (2, 3)], title="path")
    nx.set_node_attributes(G, {0: 1.5, 1: np.nan, 2: np.inf, 3: pd.NA}, "x")
    texts = {}
    for suffix in ("gml", "graphml", "json", "cyjs", "csv"):
        nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
        texts[suffix] = path.read_text()
        assert "<NA>" not in texts[suffix] and "null" not in texts[suffix]
    assert "directed 0" in texts["gml"] and re.findall(r"\bx (\S+)", texts["gml"]) == ["1.5"]
    assert ">NaN<" in texts["graphml"] and ">Infinity<" in texts["graphml"]
    assert texts["graphml"].index(">path<") < texts["graphml"].index("<node ")
    assert nx.read_graphml(tmp_path / "a.graphml").nodes["2"]["x"] == np.inf


def test_edges_of_weight_zero_are_noted(tmp_path):
    with pytest.warns(nxm.FileFormatWarning, match="Gephi will drop 1 edge of weight 0"):
        nxm.write_graph(nx.Graph([(0, 1, {"weight": 0}), (1, 2)]), tmp_path / "a.gexf")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.dl", "dl nr=1500000 nc=1500000 format=edgelist2\ndata:\n1 1\n"),
        ("a.txt", "a b {'note': '" + "x y " * 18_000 + "'}\nb c {}\n"),
    ],
    ids=["two sides", "long dict"],
)
def test_text_past_a_limit_is_refused(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(nxm.FileFormatError, match="limit"):
        read(path)


def test_well_packed_numbers_are_refused(tmp_path):
    zeros = np.zeros(6_000_000, np.int32)
    pd.DataFrame({"source": zeros, "target": zeros}).to_parquet(path := tmp_path / "a.parquet")
    with pytest.raises(nxm.FileFormatError, match="limit"):
        read(path)


def test_a_sheet_with_far_empty_cells(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in range(1, 200):
        book.active.append([f"n{row}", f"n{row + 1}"] if row > 1 else ["from", "to"])
        book.active.cell(row, 16_384).number_format = "0.0"
    book.save(path := tmp_path / "a.xlsx")
    assert read(path)[0].number_of_edges() == 198


def test_a_row_past_excels_last_is_refused(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["from", "to"], ["a", "b"], ["b", "c"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<row r="3"', b'<row r="2000000000"'))
    with pytest.raises(nxm.FileFormatError, match="Excel's limit"):
        read(tmp_path / "b.xlsx")


def test_a_files_own_column_is_not_overwritten(tmp_path, capsys):
    G = nx.karate_club_graph()
    nx.set_node_attributes(G, "mine", "mixture_no_evidence")
    nx.write_graphml(G, path := tmp_path / "a.graphml")
    assert main(["fit", str(path), "--seed", "0", "-o", str(tmp_path / "a.csv")]) == 2
    assert "'mixture_no_evidence'" in capsys.readouterr().err and not (tmp_path / "a.csv").exists()
