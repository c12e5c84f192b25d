"""Kinds of file that were once misread, written here by the tools that write them."""

import json
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_mixture as nxm

from ..helpers import edges, python, read

KARATE = nx.relabel_nodes(nx.karate_club_graph(), str)
FRAME = nx.to_pandas_edgelist(nx.karate_club_graph())
PLAIN = dict.fromkeys(edges(KARATE), 1)
PAIRS = pd.DataFrame(nx.karate_club_graph().edges)
TIMED = pd.concat([pd.Series(20 * np.arange(78) + 7, name="when"), FRAME], axis=1)
WRITERS = {
    "dicts": lambda path: nx.write_edgelist(KARATE, path),
    "dicts and commas": lambda path: nx.write_edgelist(KARATE, path, delimiter=","),
    "a shuffled index": lambda path: (
        FRAME.set_axis(["user1", "user2", "weight"], axis=1)
        .set_axis(range(300, 222, -1))
        .to_csv(path)
    ),
    "a time first": lambda path: TIMED.to_csv(path, sep="\t", index=False, header=False),
    "a time and unknown names": lambda path: TIMED.set_axis(
        ["when", "who", "whom", "weight"], axis=1
    ).to_csv(path, index=False),
    "R's row names": lambda path: FRAME.set_axis(range(5, 161, 2)).to_csv(
        path, sep=" ", index_label=False
    ),
    "R's column names": lambda path: (
        nx.to_pandas_adjacency(KARATE).add_prefix("X", axis=1).to_csv(path)
    ),
}
UNWEIGHTED = {
    "the header 0,1": lambda path: PAIRS.to_csv(path, index=False),
    "the header 0,1 and an index": PAIRS.to_csv,
    "an adjacency list": lambda path: nx.write_adjlist(KARATE, path),
    "triples": lambda path: path.write_text("".join(f"{u} knows {v}\n" for u, v in PLAIN)),
}


@pytest.mark.parametrize("name", [*WRITERS, *UNWEIGHTED])
def test_what_other_tools_write(tmp_path, name):
    (WRITERS | UNWEIGHTED)[name](path := tmp_path / "a.txt")
    assert edges(read(path)[0]) == (edges(KARATE) if name in WRITERS else PLAIN)


@pytest.mark.parametrize("row", ["{0},u{1},item{2}", "u{1},likes,item{2}"])
def test_a_row_number_or_a_constant_is_no_end(saved, row):
    G, _ = read(saved("".join(row.format(k, k % 5, k % 7) + "\n" for k in range(20))))
    assert set(edges(G)) == {(f"item{k % 7}", f"u{k % 5}") for k in range(20)}


def test_ratings_are_no_ends(saved):
    rng = np.random.default_rng(0)
    rows = np.c_[np.repeat(range(1001, 1041), 5), np.tile(range(1, 9), 25), rng.integers(1, 6, 200)]
    path = saved("".join(f"{u} {v} {w}\n" for u, v, w in rows))
    with pytest.raises(nxm.FileFormatError, match="unclear"):
        read(path)
    assert read(path, columns=(0, 1))[0].size("weight") == rows[:, 2].sum()


@given(st.lists(st.text("#% \t=-*x", max_size=60), max_size=40), st.sampled_from(["#", "%"]))
def test_comments_banners_and_padding(saved, remarks, mark):
    head = "".join(f"{mark} {remark}{' ' * 40}\n" for remark in remarks) + f"{mark} " * 200
    assert edges(read(saved(f"{head}\na b\nb c\n", "a.txt"))[0]) == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.slow
def test_a_very_wide_matrix(saved):
    names = ",".join(f"column{k:05}" for k in range(15_000))
    G, _ = read(saved(f",{names}\n" + "".join(f"{row},{'0,' * 14_999}2\n" for row in "abc")))
    assert edges(G) == {(row, "column14999"): 2 for row in "abc"}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.txt", "// x\ndigraph G {\na -> b;\n}\n", "DOT"),
        ("a.graph", "3 2\n2\n1 3\n2\n", "METIS"),
        ("a.graphml", "<graphml>\n<graph>\n<node></graph>", "line 3.*damaged"),
        (
            "a.json",
            '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 1, "weight": []}]}',
            r"edge \(1, 1\).*not a finite number",
        ),
        ("a.json", '{"nodes": 3, "links": []}', "not a list of objects"),
    ],
)
def test_refusals(saved, name, text, words):
    with pytest.raises(nxm.FileFormatError, match=words):
        read(saved(text, name))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.sif", "a x\tlikes\tb\na x\tfears\tb\tc\n"),
        (
            "a.net",
            '*Vertices 3\n1 "a x"\n2 b\n3 c\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "fears"\n1 2\n1 3\n',
        ),
        (
            "a.dl",
            'dl nm=2 n=3 format=el1\nlabels:\n"a x" b c\n'
            "level labels:\nlikes fears\ndata:\n1 2\n!\n1 2\n1 3\n",
        ),
    ],
)
def test_relations(saved, name, text):
    G, _ = read(path := saved(text, name))
    assert list(G.edges(data="relation")) == [
        ("a x", "b", "likes"),
        ("a x", "b", "fears"),
        ("a x", "c", "fears"),
    ]
    assert nxm.fit(G, 1, edge_type="relation").edge_types == ("fears", "likes")
    G, notes = read(path, multigraph=False)
    assert G["a x"]["b"]["relation"] == "fears+likes" and "pooling" in notes


def test_a_pajek_project(saved):
    text = "*Network n\n*Description\nany words\n*Vertices 3 1\n*Edges\n1 2 [1-2]\n1 3 4 [5]\n"
    text += "*Partition kind.clu\n*Vertices 3\n1\n1\n2\n*Vector age\n*Vertices 3\n1.5\n2\n3\n"
    G, _ = read(saved(text, "a.paj"))
    assert edges(G) == {("1", "2"): 1, ("1", "3"): 4} and G.nodes["3"] == {
        "bipartite": 1,
        "kind": 2,
        "age": 3,
    }


def test_ucinets_halves_and_orders(saved):
    half = "dl n=3 format=lowerhalf diagonal absent\nlabels:\nn format b\ndata:\n2\n0 3\n"
    assert edges(read(saved(half, "a.dl"))[0]) == {("format", "n"): 2, ("b", "format"): 3}
    turned = "dl n=2\nrow labels:\na b\ncolumn labels:\nb a\ndata:\n5 0\n0 0\n"
    assert edges(read(saved(turned, "a.dl"))[0]) == {("a", "b"): 5}


def test_gml_infinity(saved):
    assert read(saved("graph [ node [ id 1 x +inF ] ]", "a.gml"))[0].nodes["1"]["x"] == np.inf


def test_our_node_table_reads_back(tmp_path):
    G = nx.path_graph(["@ann", "-bob", "'cy"])
    nx.set_node_attributes(G, "=1", "id")
    nx.to_pandas_edgelist(G).to_csv(tmp_path / "e.csv", index=False)
    nxm.write_graph(G, tmp_path / "n.csv")
    assert dict(read(tmp_path / "e.csv", nodes=tmp_path / "n.csv")[0].nodes(data=True)) == dict(
        G.nodes(data=True)
    )


def test_exports_keep_to_their_schemas(tmp_path):
    G = nx.MultiGraph([(0, 1), (0, 1), (1, 2)], name="three")
    G.nodes[1]["parent"] = "0"
    for suffix in ("graphml", "gexf"):
        nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
        graph = ElementTree.parse(path).find("{*}graph")
        assert len(
            {edge.get("id") for edge in graph.iterfind(".//{*}edge")}
        ) == 3 and not graph.get("name")
    with pytest.warns(nxm.FileFormatWarning, match="'parent' was renamed"):
        nxm.write_graph(G, path := tmp_path / "a.cyjs")
    assert "parent" not in json.loads(path.read_text())["elements"]["nodes"][1]["data"]


def test_gephis_looks_survive_or_follow_the_groups(saved, tmp_path, karate):
    text = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz"
    version="1.3"><graph>
    <nodes><node id="a"><viz:color hex="#FF7700"/><viz:size value="3"/>
    <viz:position x="1" y="2"/></node>
    <node id="b"/></nodes><edges><edge source="a" target="b"/></edges></graph></gexf>"""
    nxm.annotate(G := read(saved(text, "a.gexf"))[0], 1)
    nxm.write_graph(G, path := tmp_path / "b.gexf")
    assert nx.read_gexf(path).nodes["a"]["viz"] == {
        "color": {"r": 255, "g": 119, "b": 0, "a": 1},
        "size": 3,
        "position": {"x": 1, "y": 2, "z": 0},
    }
    nxm.annotate(karate, 2, seed=0)
    nxm.write_graph(karate, path)
    nodes = nx.read_gexf(path).nodes.values()
    assert len({str(d["viz"]["position"]) for d in nodes}) == 34
    looks = {(d["mixture_group"], str(d["viz"]["color"])) for d in nodes}
    assert len(looks) == len({look for _, look in looks}) == 2 and "viz" not in karate.nodes[0]


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.slow
def test_parquets_dictionaries_are_held_to_the_limit(tmp_path, nested):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    pytest.importorskip("resource")
    text = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 2**20])
    column = pa.ListArray.from_arrays([0, 20_000], text) if nested else text
    parquet.write_table(
        pa.table({"source": column, "target": column}),
        path := tmp_path / "a.parquet",
        compression="zstd",
        store_schema=False,
    )
    script = """
import resource, sys, nx_mixture as nxm
resource.setrlimit(resource.RLIMIT_AS, (6 * 2**30, 6 * 2**30))
try:
    nxm.read_graph(sys.argv[1])
except nxm.FileFormatError as error:
    print(error)
"""
    assert "unpacks past the limit" in python(script, path)
