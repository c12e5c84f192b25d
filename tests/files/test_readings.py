"""The rule for tables: one reading is taken, and several are refused with an option for each."""

import io
import json
import logging
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.cli.main import main

from ..helpers import edges, read
from ..networks import SHARED

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def offered(source):
    """The options that a refusal names, or none at all if there is no refusal."""
    try:
        read(source)
    except nxm.FileFormatError as error:
        return [eval(f"dict({x})") for x in re.findall(r"\(option: ([^()]+=[^()]+)\)", str(error))]
    return [{}]


def forms(text, saved):
    """One table as a file, a sheet, and the frames that three libraries read from the file."""
    path, frame = saved(text), pd.read_csv(io.StringIO(text))
    frame.rename(columns=lambda x: re.sub("^Unnamed.*", "", x)).to_excel(
        sheet := path.with_suffix(".xlsx"), index=False
    )
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow.csv")
    return [path, sheet, frame, polars.read_csv(path), arrow.read_csv(path)]


def arcs(G):
    return {(str(u), str(v)): w for u, v, w in G.edges(data="weight", default=1)}


WEB = {("p", "ant"): 4, ("p", "fly"): 1, ("q", "ant"): 2, ("q", "bee"): 3, ("r", "bee"): 5}
RING = {("a", "b"): 1, ("b", "c"): 2, ("c", "a"): 3}
NAMED = dict.fromkeys([("a", "b"), ("a", "c"), ("b", "a"), ("c", "d"), ("c", "b")], 1)
PLAIN = {
    "a word in the corner": ("plant,ant,bee,fly\np,4,0,1\nq,2,3,0\nr,0,5,0\n", WEB),
    "text beside the labels": ("kin,plant,ant,bee,fly\nA,p,4,0,1\nA,q,2,3,0\nB,r,0,5,0\n", WEB),
    "labels last": ("ant,bee,fly,plant\n4,0,1,p\n2,3,0,q\n0,5,0,r\n", WEB),
    "totals": (",ant,bee,fly,Total\np,4,0,1,5\nq,2,3,0,5\nr,0,5,0,5\nSum,6,8,1,15\n", WEB),
    "dashes": ("plant,ant,bee,fly\np,4,-,1\nq,2,3,-\nr,-,5,-\n", WEB),
    "another order": ("who,c,a,b\na,0,0,1\nb,2,0,0\nc,0,3,0\n", RING),
    "numbered rows": ("no,who,a,b,c\n1,a,0,1,0\n2,b,0,0,2\n3,c,3,0,0\n", RING),
    "a dot": (",a,b,c\na,0,1,.\nb,0,0,2\nc,3,0,0\n", RING),
    "some labels shared": (
        ",b,c,d\na,1,0,0\nb,0,2,0\nc,0,0,3\n",
        {("a", "b"): 1, ("b", "c"): 2, ("c", "d"): 3},
    ),
    "a firm called Total": (
        ",a,b,Total\na,0,1,7\nb,0,0,0\nTotal,2,0,0\n",
        {("a", "b"): 1, ("a", "Total"): 7, ("Total", "a"): 2},
    ),
    "nominations": ("name,pal1,pal2\na,b,c\nb,a,\nc,d,b\nd,,\n", NAMED),
    "with traits": (
        "name,sex,age,pal1,pal2\na,f,9,b,c\nb,m,8,a,NA\nc,f,9,d,b\nd,m,7,NA,NA\n",
        NAMED,
    ),
    "the respondents last": ("pal2,pal1,name\nc,b,a\n,a,b\nb,d,c\n,,d\n", NAMED),
    "in one cell": ("source,target\na,b; c\nb,a\nc,d;b\n", NAMED),
    "in one cell, with traits": ("name,age,pals\na,9,b; c\nb,8,a\nc,9,d;b\nd,7,\n", NAMED),
    "truth values": (
        "x,ant,bee,fly\np,True,False,True\nq,False,True,False\n",
        dict.fromkeys([("p", "ant"), ("p", "fly"), ("q", "bee")], 1),
    ),
    "codes for rows": (
        "plot,ant,bee,fly\n17,1,0,0\n12,1,0,0\n19,0,2,0\n11,0,0,1\n15,0,0,1\n",
        {("17", "ant"): 1, ("12", "ant"): 1, ("19", "bee"): 2, ("11", "fly"): 1, ("15", "fly"): 1},
    ),
    "a header that says arcs": ("sender,recipient\nb,a\nb,c\n", {("b", "a"): 1, ("b", "c"): 1}),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_table_with_one_reading_in_every_form(saved, name):
    text, expected = PLAIN[name]
    for source in forms(text, saved):
        G, _ = read(source)
        assert G.is_directed() and arcs(G) == expected, type(source)
        assert set(map(str, G)) == {node for pair in expected for node in pair}


def test_other_text_describes_the_rows(saved):
    assert read(saved(PLAIN["text beside the labels"][0]))[0].nodes["r"]["kin"] == "B"
    assert read(saved(PLAIN["with traits"][0]))[0].nodes["d"] == {"sex": "m", "age": 7}


def test_the_numbers_that_pandas_gives_are_a_header(saved, karate):
    text = nx.to_pandas_adjacency(karate).astype(int).to_csv(index=False)
    assert edges(read(saved(text))[0]) == edges(nx.relabel_nodes(karate, str))


def test_a_symmetric_table_needs_no_labels(saved):
    assert edges(read(saved("0 1 1\n1 0 0\n1 0 0\n"))[0]) == {("1", "2"): 1, ("1", "3"): 1}


def unclear_tables():
    rng = np.random.default_rng(0)

    def names(stem, count):
        return [f"{stem}{k}" for k in rng.integers(count, size=60)]

    log = {"site": names("s", 4), "round": rng.integers(1, 4, 60), "plant": names("p", 9)}
    log |= {"insect": names("i", 12), "visits": rng.integers(1, 30, 60)}
    counts = dict(
        zip(["oak", "ash", "elm", "fir"], rng.poisson([30, 60, 90, 120], (60, 4)).T, strict=True)
    )
    ratings = {"user": rng.integers(1, 9, 60), "film": rng.integers(500, 520, 60)}
    ratings |= {"stars": rng.integers(1, 6, 60), "minutes": rng.integers(60, 200, 60)}
    shelves = {"reader": rng.integers(1, 9, 60), "book": rng.integers(1, 9, 60)}
    meant = [{"columns": ["plant", "insect"]}, {"format": "matrix"}, {"columns": ["user", "film"]}]
    meant.append({"columns": ["reader", "book"], "two_mode": True})
    return list(zip(map(pd.DataFrame, [log, counts, ratings, shelves]), meant, strict=True))


@pytest.mark.parametrize(("table", "meant"), unclear_tables())
def test_every_option_that_a_refusal_names_gives_its_reading(saved, table, meant):
    for source in forms(table.to_csv(index=False), saved):
        options = offered(source)
        assert meant in options and len(options) > 1
        for option in options:
            G, _ = read(source, directed=True, multigraph=True, **option)
            if "columns" in option:
                rows = table[option["columns"]].astype(str).itertuples(index=False, name=None)
                found = [tuple(str(v).split()[-1] for v in edge) for edge in G.edges()]
                assert sorted(found) == sorted(rows)
                assert "two_mode" not in option or nx.is_bipartite(G)
            else:
                assert dict(G.in_degree(table.columns, "weight")) == table.sum().to_dict()


FOLDER = SHARED / "matrices"
EXPECTED = (
    json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.is_dir() else {"": {}}
)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_shared_matrix(shared, name):
    expected, (G, _) = EXPECTED[name], read(FOLDER / name)
    assert (len(G), G.number_of_edges()) == (expected["nodes"], expected["edges"])
    assert G.size("weight") == expected["total_weight"]
    assert expected["directed"] in (None, G.is_directed())
    assert set(expected.get("node_names", G)) == set(G)


def test_nominations_can_be_named(saved, capsys):
    path = saved("x,y,z\na,b,c\na,d,\n")
    assert set(read(path, columns=["x", "y", "z"])[0].edges) == {("a", v) for v in "bcd"}
    assert main(["fit", str(path), "--columns", "x", "y,z", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == 3


@pytest.mark.parametrize("filler", ["NA", "NULL", "#N/A", "None"])
def test_a_filler_is_no_hub(saved, filler):
    path = saved(f"from,to\n1,2\n3,{filler}\n4,{filler}\n")
    assert dict(read(path)[0].degree) == {"1": 1, "2": 1, "3": 0, "4": 0}
    assert read(path, na_values=[])[0].degree(filler) == 2


def test_words_that_never_recur_are_a_header(saved):
    text = "actor,movie\nann,Jaws\nbob,Jaws\ncy,Alien\nann,Alien\n"
    assert len(read(saved(text))[0]) == 5
    assert offered(saved(text + "dee,Up\n")) == [{"header": True}, {"header": False}]


def test_edges_listed_both_ways(saved):
    text = "source,target,weight\na,b,5\nb,a,{}\nb,c,2\nc,b,2\n"
    for source in forms(text.format(5), saved):
        assert edges(read(source)[0]) == {("a", "b"): 5, ("b", "c"): 2}
    assert arcs(read(saved(text.format(1)))[0])["b", "a"] == 1
    assert edges(read(saved(text.format(1)), directed=False)[0])["a", "b"] == 6
    assert nxm.fit(pd.read_csv(io.StringIO(text.format(1)))).directed


def test_repeats_are_merged_only_if_nothing_is_lost(saved):
    text = "source,target,kind,weight\na,b,loan,1\na,b,{},9\n"
    assert edges(read(saved(text.format("loan")))[0]) == {("a", "b"): 10}
    G, _ = read(saved(text.format("gift")))
    assert [kind for *_, kind in G.edges(data="kind")] == ["loan", "gift"]


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml", "json", "cyjs"])
def test_our_multigraphs_come_back_whole(tmp_path, suffix):
    nxm.write_graph(nx.MultiGraph([("a", "b"), ("a", "b"), ("b", "c")]), tmp_path / f"a.{suffix}")
    G, _ = read(tmp_path / f"a.{suffix}")
    assert list(G.edges(data=True)) == [("a", "b", {}), ("a", "b", {}), ("b", "c", {})]


@pytest.mark.parametrize("first", [1700000000, 1700000000000, 20240101, 2001])
def test_times_are_no_weights(saved, first):
    G, _ = read(saved(f"1 2 {first}\n2 3 {first + 5}\n3 1 {first + 2}\n"))
    assert G.size("weight") == 3 and G["1"]["2"]["column_3"] == first


def test_rising_numbers_may_be_times_or_weights(saved):
    path = saved("".join(f"n{k % 7} n{k % 5 + 3} {20 * k}\n" for k in range(30)))
    assert offered(path) == [{"weight": None}, {"weight": "column_3"}]


def test_a_blank_weight_is_an_ordinary_one(saved):
    G, _ = read(saved("from,to,weight\na,b,0.02\nb,c,\nc,d,0.01\nd,a,0.06\n"))
    assert G["b"]["c"]["weight"] == 0.02


def test_a_column_weight_outlasts_another_choice(saved):
    G, _ = read(saved("from,to,calls,weight\na,b,3,2.5\n"), weight="calls")
    assert G["a"]["b"] == {"weight": 3, "weight_": 2.5}


def test_nothing_about_the_nodes_is_lost(saved, tmp_path):
    nodes = saved("# u\tsection\n1\t1.1\n2\t1.10\n", "nodes.tsv")
    G, _ = read(saved("from,to\n1,2.0\n2,3\n"), nodes=nodes)
    assert dict(G.nodes(data="section")) == {"1": "1.1", "2": "1.10", "3": None}
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"id": list("abc"), "team": 1}).to_excel(book, sheet_name="Nodes", index=False)
        pd.DataFrame({"from": ["a"], "to": ["b"]}).to_excel(book, sheet_name="Sheet2", index=False)
    assert dict(read(tmp_path / "a.xlsx")[0].nodes(data="team")) == dict.fromkeys("abc", 1)


def test_decoding_logs_nothing(saved, caplog):
    with caplog.at_level(logging.DEBUG):
        G, note = read(saved(b"from,to\nK\xf6ln,\x81\n"))
    assert "Köln" in G and "Windows-1252" in note and not caplog.records


def test_no_output_replaces_another_kind_of_file(saved, karate):
    result = nxm.annotate(karate, 3, seed=0)
    for text in ("source,target\na,b\n", "id,age\n0,31\n"):
        path = saved(text)
        for write in (
            nxm.write_graph,
            lambda G, p: nxm.write_report(G, result, p),
            lambda _, p: result.save(p),
        ):
            with pytest.raises(ValueError, match="exists, and is not"):
                write(karate, path)
        assert path.read_text() == text
    nxm.write_graph(karate, table := path.with_name("groups.csv"))
    nxm.annotate(karate, 2, full=False, seed=0)
    nxm.write_graph(karate, table)
    assert pd.read_csv(table)["mixture_group"].max() == 1


def test_another_name_for_the_input_is_no_output(saved, capsys):
    path = saved(
        '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}', "a.json"
    )
    path.with_name("b.json").hardlink_to(path)
    assert main(["fit", str(path), "-o", str(path.with_name("b.json"))]) == 2
    assert "already an input" in capsys.readouterr().err


def test_a_locked_file_is_named(tmp_path, monkeypatch):
    def locked(self, target):
        raise PermissionError(13, "Access is denied", str(self), None, str(target))

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError, match=r"close it: '[^']*open.gexf'$"):
        nxm.write_graph(nx.path_graph(2), tmp_path / "open.gexf")


def test_cytoscapes_edges_have_ids_of_their_own(tmp_path):
    nxm.write_graph(nx.path_graph(["e0", "e1", "x"]), path := tmp_path / "a.cyjs")
    elements = json.loads(path.read_text())["elements"]
    assert len({part["data"]["id"] for part in elements["nodes"] + elements["edges"]}) == 5


@pytest.mark.parametrize(("own", "colours"), [(False, 4), (True, 3)])
def test_a_new_fit_renews_our_colours_and_not_the_users(tmp_path, own, colours):
    nxm.annotate(G := nx.ring_of_cliques(4, 8), 2, seed=1)
    nxm.write_graph(G, path := tmp_path / "a.gexf")
    G, _ = read(path)
    if own:
        G.nodes["0"]["viz"]["color"] = {"r": 1, "g": 2, "b": 3}
    nxm.annotate(G, 4, seed=1)
    nxm.write_graph(G, path)
    assert len({str(viz["color"]) for _, viz in nx.read_gexf(path).nodes(data="viz")}) == colours
