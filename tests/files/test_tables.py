"""Edge lists, matrices and node tables, as people save them."""

import gzip
import json

import pandas as pd
import pytest

import nx_mixture as nxm

from ..helpers import edges, read

CLEAN = "source,target,weight\nKöln,007,1.5\n007,7,2\nNA,C#,1000\n"
EXPECTED = {("007", "Köln"): 1.5, ("007", "7"): 2, ("C#", "NA"): 1000}
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "runs of spaces": CLEAN.replace(",", " \t  ").replace("\n", " \n  "),
    "decimal commas": SEMICOLONS.replace("1.5", "1,5").replace("1000", "1.000"),
    "decimal commas among spaces": CLEAN.replace(",", " ").replace("1.5", "1,5"),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"'),
    "thousands": CLEAN.replace("1000", '"1,000"'),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "title": "Trade, from town to town;;\n;;\n" + SEMICOLONS,
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "padding and case": CLEAN.replace("source,target,weight", " SOURCE,Target , Weight").replace(
        ",", " , "
    ),
    "quotes": "\n".join(", ".join(f'"{c}"' for c in row.split(",")) for row in CLEAN.split()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "one trailing separator": CLEAN.replace("2\n", "2,,\n"),
    "other order, more columns": (
        'id,weight,to,note,from\n1,1.5,Köln,,007\n2,2,7,"a,\nb",007\n3,1e3,NA,,C#'
    ),
    "data frame index": ",source,target,weight\n0,Köln,007,1.5\n1,007,7,2\n2,NA,C#,1000\n",
    "R's row names": "source target weight\n1 Köln 007 1.5\n2 007 7 2\n3 NA C# 1000\n",
    "unfamiliar header": CLEAN.replace("source,target", "seller,buyer"),
    "title and unfamiliar header": "Trade\n" + CLEAN.replace("source,target", "seller,buyer"),
    "no header": CLEAN.split("\n", 1)[1],
    "comments": "#made by hand\n" + CLEAN.replace("\nNA", "\n# a remark, with a comma\nNA"),
    "commented header": "# " + CLEAN,
    "header twice": CLEAN.replace("\nNA", "\nsource,target,weight\nNA"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(saved, form):
    G, _ = read(saved(FORMS[form]))
    assert edges(G) == EXPECTED and len(G) == 5


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_binary_tables(tmp_path, suffix):
    pytest.importorskip({"xlsx": "openpyxl", "parquet": "pyarrow"}[suffix])
    frame = pd.DataFrame(
        [(*pair, w) for pair, w in EXPECTED.items()], columns=["From", "To", "Weight"]
    )
    write = frame.to_excel if suffix == "xlsx" else frame.to_parquet
    write(path := tmp_path / f"edges.{suffix}")
    assert edges(read(path)[0]) == EXPECTED
    frame.loc[1, "Weight"] = -1
    write(path, index=False)
    with pytest.raises(nxm.FileFormatError, match=f"line {3 if suffix == 'xlsx' else 2}.*negative"):
        read(path)


@pytest.mark.parametrize(
    ("text", "options", "expected", "note"),
    [
        ("a b\nb c\n", {}, {("a", "b"): 1, ("b", "c"): 1}, "no header"),
        ("a b\nb c\n", {"header": True}, {("b", "c"): 1}, "'a', 'b'"),
        ("one,two\n1,2\n", {}, {("1", "2"): 1}, "line 1 was read as a header"),
        ("gene1,gene2\nabc,xyz\n", {}, {("abc", "xyz"): 1}, "read as a header"),
        ("to,from\nx,y\n", {"header": False}, {("from", "to"): 1, ("x", "y"): 1}, "undirected"),
        ("x,y,z\na,b,c\n", {"columns": ("Z", "x"), "directed": True}, {("c", "a"): 1}, ""),
        ("from,to\na,b\nb,a\n", {}, {("a", "b"): 1}, "as undirected"),
        (
            "from,to\na,b\nb,a\nb,c\n",
            {},
            {("a", "b"): 1, ("b", "a"): 1, ("b", "c"): 1},
            "both ways",
        ),
        ("from,to\na,b\n".encode("utf-16-be"), {"encoding": "utf-16-be"}, {("a", "b"): 1}, ""),
        ("from,to,weight\na,b,\nb,c,0\n", {}, {("a", "b"): 1, ("b", "c"): 0}, "median"),
        ("from,to,n\na,b,4\n", {"weight": "N"}, {("a", "b"): 4}, ""),
        ("from,to,weight\na,b,-4\n", {"weight": None}, {("a", "b"): 1}, ""),
        ("from;to;weight\na;b;1,250\n", {"decimal": ","}, {("a", "b"): 1.25}, ""),
        ("from,to\n#ai,#ml\n%x,#ai\n", {}, {("#ai", "#ml"): 1, ("#ai", "%x"): 1}, ""),
        (
            "New York,Los Angeles\nNew York,Rome\n",
            {},
            {("Los Angeles", "New York"): 1, ("New York", "Rome"): 1},
            "",
        ),
        ("a:b\n", {"delimiter": ":"}, {("a", "b"): 1}, ""),
        ("from,to\nŁ,ż\n".encode("cp1250"), {"encoding": "cp1250"}, {("Ł", "ż"): 1}, ""),
        ("# Directed graph\n# FromNodeId\tToNodeId\n2\t1\n", {}, {("2", "1"): 1}, ""),
        ("% asym positive\n% 1 2 2\n2 1 5 99\n", {}, {("2", "1"): 5}, ""),
        ("% bip unweighted\n1 1\n", {}, {("left 1", "right 1"): 1}, "bipartite"),
        (
            "Source,Target,Type\nb,a,Directed\nb,c,Undirected\n",
            {},
            {("b", "a"): 1, ("b", "c"): 1, ("c", "b"): 1},
            "two arcs",
        ),
        (";a;b\nb;3;0\na;0;2\n", {}, {("a", "b"): 2, ("b", "a"): 3}, ""),
        ("id,a,b\na,0,2\nb,2,0\n", {}, {("a", "b"): 2}, "symmetric"),
        ("a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", {}, {("a", "b"): 1, ("b", "c"): 1}, ""),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", {}, {("1", "2"): 1, ("2", "3"): 1}, ""),
        (",x,y,z\na,1,0,0\nb,0,0,2\n", {}, {("a", "x"): 1, ("b", "z"): 2}, "two-mode"),
        (",A,B\na,0,2\nb,0,0\n", {}, {("a", "b"): 2}, ""),
        ("a,b,c\n0,2,0\n0,0,1\n0,0,0\n", {}, {("a", "b"): 2, ("b", "c"): 1}, ""),
        ("sep=;\n1;2\n2;3\n", {}, {("1", "2"): 1, ("2", "3"): 1}, "no header"),
        ("0 1\n0 0\n", {"format": "matrix"}, {("1", "2"): 1}, ""),
    ],
)
def test_readings_notes_and_overrides(saved, text, options, expected, note):
    G, notes = read(saved(text), **options)
    assert edges(G) == expected and note in notes


def test_nothing_assumed_nothing_said(saved):
    assert read(saved(CLEAN), directed=True)[1] == ""


def test_repeats_can_be_kept_with_their_attributes(saved):
    G, _ = read(saved("from,to,year,code\na,b,2001,01\na,b,,02\n"), multigraph=True)
    assert [d for *_, d in G.edges(data=True)] == [{"year": 2001, "code": "01"}, {"code": "02"}]


LONG = "from,to,weight\n" + "a,b,1\n" * 500


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "from,to,weight\na,b,1\n\n# remark\nb,c,high\n",
            "line 5: the weight 'high' is not a number",
        ),
        ('from,to,weight,note\na,b,1,"two\nlines"\nb,c,-2,\n', "line 4: the weight -2 is negative"),
        ("from,to,weight\na,b,inf\n", "line 2: .*inf"),
        ("from,to,weight\na,b,nan\n", "line 2: .*'nan'"),
        ("a b 1\nb c high\n", "line 2: .*'high'"),
        ("from;to;weight\na;b;1,250\n", "line 2: .*ambiguous"),
        ("from;to;weight\na;b;1.5\nb;c;2,5\n", "line 3: .*one mark"),
        ("from,to,weight\na,b,1,5\n", "line 2: .*decimal commas"),
        (LONG + "a,b,1,5\n", "line 502: .*decimal commas"),
        (LONG + ",b,1\n", "line 502: the edge has no source"),
        (",2\n2,3\n", "line 1: the edge has no source"),
        ("target,weight,kind\na,1,x\n", "no source and target"),
        (",a,b,c\na,0,1,ok\nb,1,0,0\nc,1,0,0\n", "line 2: .*'ok'"),
        ("a b\nc\nd e\n", "line 2: the edge has no target"),
        ('from,to\na,"b\nc,d\n', "line 2: .*quote"),
        ('from,to\na,"b\nc,d"\n', "line 2: .*quote"),
        ("1 2 3 4 5\n2 3\n3 4 5\n", "one edge per line"),
        (b"from,to\na,b\0\n" + b"a,b\n" * 60, "line 2: .*binary"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        ("\n\n", "no rows"),
    ],
    ids=lambda value: ascii(value[-24:]),
)
def test_refusals_name_the_file_line_and_cause(saved, text, words):
    with pytest.raises(nxm.FileFormatError, match=f"edges.csv.*{words}"):
        read(saved(text))


@pytest.mark.parametrize(
    "bad",
    [
        {"format": "dot"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"encoding": "x"},
        {"columns": "ab"},
    ],
)
def test_bad_options(saved, bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}="):
        read(saved(CLEAN), **bad)


def test_node_table(saved):
    table = saved(
        "People\nLabel;ID;age;zip;ok\nAnn;007;31,5;0123;true\n\nBo;lone;NA;9;False\n", "n.csv"
    )
    G, notes = read(saved(CLEAN), nodes=table)
    assert G.nodes["007"] == {"Label": "Ann", "age": 31.5, "zip": "0123", "ok": True}
    assert G.nodes["lone"] == {"Label": "Bo", "zip": "9", "ok": False} and G.degree("lone") == 0
    assert G.nodes["7"] == {} and "no row for 4 nodes" in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x\n7,1\n7,2\n", "line 3: the id '7' is repeated"),
        ("id,x\n,1\n", "line 2: .*no id"),
        ("id\nzz\n", "none of its ids"),
    ],
)
def test_wrong_node_tables(saved, text, words):
    with pytest.raises(nxm.FileFormatError, match=f"n.csv: {words}"):
        read(saved(CLEAN), nodes=saved(text, "n.csv"))


def test_shared_inputs(shared):
    for name, expected in json.loads((shared / "inputs/expected.json").read_text("utf-8")).items():
        path = shared / "inputs" / name
        if "error" in expected:
            with pytest.raises(
                nxm.FileFormatError, match=f"{name}: line {expected['line']}"
            ) as caught:
                read(path)
            assert all(
                word in str(caught.value).split(": ", 1)[1] for word in expected["must_name"]
            )
            continue
        G, notes = read(path)
        found = {
            "nodes": len(G),
            "edges": G.number_of_edges(),
            "directed": G.is_directed(),
            "total_weight": G.size("weight"),
            "direction_declared": "declares no direction" not in notes,
            "node_names": list(G),
            "isolated": sum(degree == 0 for _, degree in G.degree),
        }
        assert expected | {key: found[key] for key in found if key in expected} == expected, name


def test_a_cover_sheet_is_passed_over(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Survey of 2020"])
    sheet = book.create_sheet("ties")
    for row in (["from", "to"], ["a", "b"]):
        sheet.append(row)
    book.save(path := tmp_path / "survey.xlsx")
    G, notes = read(path)
    assert edges(G) == {("a", "b"): 1} and "'ties'" in notes


def test_class_numbers_are_not_taken_for_ids_where_some_nodes_have_no_edge(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n0,1\n1,2\n")
    (tmp_path / "nodes.csv").write_text("id,label\n0,1\n1,1\n2,0\n3,0\n")
    G = nxm.read_graph(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv", directed=False)
    assert dict(G.nodes(data="label")) == {"0": 1, "1": 1, "2": 0, "3": 0}
