"""Graph formats, the limits, and damaged files."""

import gzip

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import nx_mixture as nxm

from ..helpers import edges, read

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?><graphml><key id="w" for="edge"
attr.name="weight" attr.type="double"><default>3</default></key><graph edgedefault="directed">
<node id="a"/><node id="b"/><edge id="e" source="a" target="b"><data key="w">1</data></edge>
<edge id="e" source="a" target="b" directed="false"/></graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected">
<nodes><node id="a" label="a"/><node id="b" label="b"/></nodes><edges><edge source="a" target="b"
weight="2.5"/><edge source="b" target="a"/></edges></graph></gexf>"""
SAMPLES = {
    "a.graphml": (GRAPHML, {("a", "b"): 4, ("b", "a"): 3}),
    "a.gexf": (GEXF, {("a", "b"): 3.5}),
    "a.gml": (
        'Creator "graph [ 1e5"\ngraph\n[ directed 1 '
        'node [ id 1 label "é" ] node [ id 2 label "b" ]\n'
        "edge [ source 1 target 2 weight 1e-05 ] edge [ source 1 target 2 ] ]",
        {("é", "b"): 1.00001},
    ),
    "b.gml": (
        'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]',
        {("1", "2"): 1},
    ),
    "a.json": (
        '{"nodes": [{"id": "a"}, {"id": "b"}], '
        '"links": [{"source": "b", "target": "a", "weight": 2}]}',
        {("a", "b"): 2},
    ),
    "b.json": (
        '{"directed": true, "nodes": [{"name": "x"}, {}], "edges": [{"source": 1, "target": 0}]}',
        {(1, 0): 1},
    ),
    "a.net": (
        '% remark\n*Network x\n*vertices 4 2\n1 "a b" 0.1 0.2\n'
        '*Arcslist\n1 3 4\n*Edges :2 "r"\n2 3 c Blue\n*arcs\n4 1 2.5',
        {("a b", "3"): 1, ("a b", "4"): 1, ("2", "3"): 1, ("3", "2"): 1, ("4", "a b"): 2.5},
    ),
    "b.net": ("*Vertices 2\n*Matrix\n0 2\n0 0\n", {("1", "2"): 2}),
    "a.dl": (
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\nx y 2\ny z\n",
        {("x", "y"): 2, ("y", "z"): 1},
    ),
    "b.dl": (
        "DL N = 3\nFORMAT = NODELIST1\nLABELS:\nx, y\nz\nDATA:\n1 2 3\n",
        {("x", "y"): 1, ("x", "z"): 1},
    ),
    "c.dl": ("dl n=2\ndata:\n0 4\n0 0\n", {("1", "2"): 4}),
    "a.mtx": (
        "%%MatrixMarket matrix coordinate real general\n%\n2 3 2\n1 3 .5\n2 1 1\n",
        {("row 1", "column 3"): 0.5, ("row 2", "column 1"): 1},
    ),
    "a.csv": ('from;to;weight\n"a";b;1,5\nb;c;2\n', {("a", "b"): 1.5, ("b", "c"): 2}),
    "b.csv": (",a,b\na,0,2\nb,1,0\n", {("a", "b"): 2, ("b", "a"): 1}),
    "c.txt": ("% asym positive\n1 2 3\n2 3 1\n", {("1", "2"): 3, ("2", "3"): 1}),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_in_any_wrapping(saved, name):
    text, expected = SAMPLES[name]
    windows = text.replace("\n", "\r\n").encode("utf-16")
    for content, as_name in (
        (text, name),
        (windows, "download"),
        (gzip.compress(text.encode()), f"{name}.gz"),
    ):
        assert edges(read(saved(content, as_name))[0]) == pytest.approx(expected)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
def test_matrix_market_as_scipy_writes_it(tmp_path, dense, symmetric):
    A = sparse.random_array((6, 6), density=0.3, random_state=0).toarray()
    A = A + A.T if symmetric else A
    io.mmwrite(path := tmp_path / "a.mtx", A if dense else sparse.coo_array(A))
    G, _ = read(path)
    assert G.is_directed() != symmetric
    np.testing.assert_allclose(nx.to_numpy_array(G), A)


@pytest.mark.parametrize("suffix", ["gml", "graphml", "net"])
def test_files_as_igraph_writes_them(tmp_path, suffix):
    igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [1e-5, 2]}).write(
        str(path := tmp_path / f"a.{suffix}")
    )
    assert list(edges(read(path)[0]).values()) == [1e-5, 2]


def test_published_files(shared):
    for name, n, m in (
        ("adjnoun", 112, 425),
        ("football", 115, 613),
        ("polbooks", 105, 441),
        ("polblogs", 1490, 19025),
    ):
        G, _ = read(shared / f"networks/original/{name}.gml")
        assert (len(G), G.number_of_edges()) == (n, m)
        assert all("value" in d for _, d in G.nodes(data=True))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.net", "*Vertices 10000000000\n*Edges\n", "line 1: it declares 10,000,000,000 nodes"),
        ("a.dl", "dl n=10000000000\ndata:\n", "line 1: it declares"),
        ("a.dl", "dl n=1000000\ndata:\n1", "1 entries follow"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n10000000000 2 1\n",
            "line 2: it declares",
        ),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 9999999999\n1 2\n",
            "but 1 follow",
        ),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 7\n",
            "line 3: .*more than",
        ),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 3 7\n",
            "line 3: '3' is not a node",
        ),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a node"),
        ("a.gml", "graph [\nnode [ id 1 ]\n? ]", "line 3"),
        ("a.gml", "graph [ " + "a [ " * 5000, "nesting"),
        ("a.json", '{"nodes": ' + "[" * 5000, "nesting"),
        (
            "a.json",
            '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}',
            "does not list: 2",
        ),
        ("a.graphml", "<graphml>" + "<a>" * 5000, "nesting"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ("a.gexf", '<!DOCTYPE g [<!ENTITY a SYSTEM "a.txt">]><gexf/>'.encode("utf-16"), "entities"),
        ("a.graphml", GRAPHML.replace(">1<", ">-1<"), r"\('a', 'b'\).*negative"),
        ("a.csv", "a,b\n" + "x" * (2**24 + 9), "line 2: .*longer"),
        ("a.csv.gz", gzip.compress(bytes(2**26 + 1)), "unpacks past"),
        ("a.csv.gz", gzip.compress(b"a,b\n" * 99)[:-9], "damaged"),
    ],
    ids=lambda value: ascii(value[:20]) if isinstance(value, str) else "bytes",
)
def test_wrong_and_hostile_files(saved, name, content, words):
    with pytest.raises(nxm.FileFormatError, match=f"{name}.*{words}"):
        read(saved(content, name))


NOISE = st.one_of(
    st.binary(max_size=3), st.text('"\n ,;<>[]{}*-.019e#%', max_size=4).map(str.encode)
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 5, 999]), NOISE),
        min_size=1,
        max_size=3,
    )
)
@pytest.mark.slow
def test_damage_gives_a_graph_or_our_error(saved, name, changes):
    data = SAMPLES[name][0].encode()
    for at, removed, added in changes:
        at %= len(data) + 1
        data = data[:at] + added + data[at + removed :]
    try:
        G, _ = read(saved(data, name))
    except nxm.FileFormatError as error:
        assert name in str(error)
    else:
        assert all(0 <= weight < np.inf for *_, weight in G.edges(data="weight", default=1))
