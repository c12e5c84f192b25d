import copy
import csv
import datetime
import json
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_mixture as nxm

from .. import planted
from ..helpers import edges, read

FORMATS = ["graphml", "gexf", "gml", "json", "cyjs"]
TEXT = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=6)
WEIGHTS = st.floats(0, 1e100, allow_subnormal=False).filter(lambda w: not 0 < w < 1e-100)


@pytest.mark.parametrize("suffix", [*FORMATS, "graphml.gz"])
@given(
    st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    st.lists(st.tuples(TEXT, TEXT, WEIGHTS), min_size=1, max_size=5),
    st.fixed_dictionaries(
        {
            "t": TEXT,
            "i": st.integers(-(10**9), 10**9),
            "x": st.floats(-1e300, 1e300, allow_subnormal=False),
        }
    ),
)
def test_write_then_read_gives_the_same_graph(tmp_path, suffix, kind, weighted, data):
    G = kind()
    G.add_node("lone", **data)
    G.add_weighted_edges_from([*weighted, weighted[0]])
    nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
    H, _ = read(path, multigraph=G.is_multigraph())
    assert type(H) is kind and edges(H) == edges(G) and H.size() == G.size()
    assert list(H) == list(G) and data.items() <= H.nodes["lone"].items()


@pytest.mark.filterwarnings("ignore::nx_mixture.FileFormatWarning")
@pytest.mark.parametrize("suffix", ["graphml", "gml"])
def test_both_libraries_read_the_same_values(tmp_path, suffix):
    values = [
        1e-5,
        1e-300,
        1e22,
        np.float64(0.1),
        np.float32(2),
        np.int64(3),
        1e-320,
        np.inf,
        2**40,
    ]
    G = nx.path_graph(len(values))
    nx.set_node_attributes(G, dict(enumerate(values)), "tiny_x")
    nx.set_node_attributes(G, 'say "a & b"', "text")
    nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
    H, g = getattr(nx, f"read_{suffix}")(path), igraph.Graph.Read(str(path))
    expected = [0 if value == 1e-320 else value for value in values]
    if suffix == "gml":  # Cytoscape would refuse the file, so infinity is left out
        expected[values.index(np.inf)] = None
    in_igraph = [None if np.isnan(x) else x for x in g.vs["tiny_x"]]
    assert [x for _, x in H.nodes(data="tiny_x")] == in_igraph == expected
    assert H.nodes["0"]["text"] == g.vs["text"][0] == 'say "a & b"'


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_attribute_survives_or_is_named(tmp_path, suffix):
    odd = {
        "id": "x",
        "label": "L",
        "start": 3,
        "a b": 1,
        "θ": 0.5,
        "list": [1, 2],
        "dict": {"k": 1},
    }
    odd |= {
        "none": None,
        "day": datetime.date(2020, 1, 2),
        "bell": "\a",
        "flag": True,
        "big": 10**30,
    }
    odd |= {
        "nan": np.nan,
        "type": "kin",
        "source": "web",
        "key": "k",
        "name": "N",
        "value": 4,
        5: "five",
    }
    G = nx.Graph()
    G.graph.update(odd)
    G.add_nodes_from([("a", odd), "b"])
    G.add_edges_from([("a", "b", odd)])
    before = copy.deepcopy(G)
    with pytest.warns(nxm.FileFormatWarning) as caught:
        nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
    H, _ = read(path)
    for owner, kept in (("node", H.nodes["a"]), ("edge", H.edges["a", "b"]), ("graph", H.graph)):
        for name, value in odd.items():
            named = f"{owner} attribute {name!r}" in str(caught[0].message)
            assert named or repr(kept.get(name, "lost")) == repr(value), (owner, name)
    assert repr(G.nodes(data=True)) == repr(before.nodes(data=True))


def test_json_is_what_networkx_and_cytoscape_expect(tmp_path):
    G = nx.grid_2d_graph(2, 2)
    nxm.write_graph(G, tmp_path / "a.json")
    assert nx.utils.graphs_equal(
        G, nx.node_link_graph(json.loads((tmp_path / "a.json").read_text()), edges="edges")
    )
    nxm.write_graph(G, tmp_path / "a.cyjs")
    H = nx.cytoscape_graph(json.loads((tmp_path / "a.cyjs").read_text()))
    assert nx.utils.edges_equal(H.edges, nx.relabel_nodes(G, str).edges)


def test_igraph_graph(tmp_path):
    g = igraph.Graph.TupleList([("a", "b", 2.0)], directed=True, weights=True)
    nxm.write_graph(g, tmp_path / "a.gexf")
    assert edges(read(tmp_path / "a.gexf")[0]) == {("a", "b"): 2}


def test_formulas_stay_text_in_csv(tmp_path):
    G = nx.Graph([("=1+1", "@a"), ("-2+3", "-4"), ('松,"', " +x")])
    nx.set_node_attributes(G, -0.5, "=name")
    nxm.write_graph(G, path := tmp_path / "a.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:2] == [["id", "'=name"], ["'=1+1", "-0.5"]]
    assert [row[0] for row in rows[2:]] == ["'@a", "'-2+3", "-4", '松,"', "' +x"]


def test_a_failed_write_leaves_the_old_file(saved, monkeypatch):
    path = saved("old", "a.graphml")
    with pytest.raises(ValueError, match="1, '1' would all be '1'"):
        nxm.write_graph(nx.Graph([(1, "1")]), path)

    def disk_full(self, data):
        self.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(OSError, match="disk full"):
        nxm.write_graph(nx.path_graph(2), path)
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_bad_paths(tmp_path, karate):
    with pytest.raises(ValueError, match="'.graphml'"):
        nxm.write_graph(karate, tmp_path / "a.dot")
    with pytest.raises(FileNotFoundError, match="create it"):
        nxm.write_graph(karate, tmp_path / "none" / "a.gml")


@pytest.mark.parametrize("suffix", [*FORMATS, "csv"])
def test_our_own_attributes_need_no_warning(tmp_path, karate, suffix):
    nxm.annotate(karate, 2, method="ml", seed=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nxm.write_graph(karate, path := tmp_path / f"a.{suffix}")
    assert b"mixture_theta_1" in path.read_bytes()


def test_an_annotated_graph_is_laid_out_by_division_and_group(tmp_path):
    G = planted.as_graph(planted.nested(600, (3, 4), 30, seed=0)[0])
    result = nxm.annotate(G, seed=0, full=False)
    nxm.write_graph(G, tmp_path / "a.gexf"), nxm.write_graph(G, tmp_path / "a.cyjs")
    H = nx.read_gexf(tmp_path / "a.gexf")
    xy = np.array([[d["viz"]["position"][k] for k in "xy"] for d in H.nodes.values()])
    nodes = json.loads((tmp_path / "a.cyjs").read_text())["elements"]["nodes"]
    np.testing.assert_array_equal(xy, [list(node["position"].values()) for node in nodes])
    apart = np.hypot(*(xy[:, None] - xy).T) + 1e9 * np.eye(600)
    assert apart.min() > 20 and (result.labels[apart.argmin(1)] == result.labels).all()
    G.nodes[0]["viz"] = {"position": {"x": 1.0, "y": 2.0}}
    nxm.write_graph(G, tmp_path / "a.gexf")
    assert (tmp_path / "a.gexf").read_text().count("viz:position") == 1


@pytest.mark.parametrize(
    ("suffix", "data", "words"),
    [
        ("graphml", {"Size": 3}, "'Size' will be a look in Gephi"),
        ("graphml", {"b": 0.5}, "'b' will be a look in Gephi"),
        ("gml", {"h": 12}, "'h' will be dropped by Gephi"),
        ("gml", {"town": "Köln"}, "'Köln'.*Gephi does not decode"),
    ],
)
def test_what_gephi_would_lose_is_said(tmp_path, suffix, data, words):
    (G := nx.path_graph(2)).nodes[0].update(data)
    with pytest.warns(nxm.FileFormatWarning, match=words):
        nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
    assert read(path)[0].nodes["0"] == data


def test_a_column_for_cytoscape_has_one_type(tmp_path):
    G = nx.Graph([(0, 1)])
    G.add_nodes_from([(0, {"age": 1, "mass": 2}), (1, {"age": "n/a", "mass": 2.5})])
    with pytest.warns(nxm.FileFormatWarning, match="'age' has several types"):
        nxm.write_graph(G, path := tmp_path / "a.cyjs")
    rows = [node["data"] for node in json.loads(path.read_text())["elements"]["nodes"]]
    assert repr([(d["age"], d["mass"]) for d in rows]) == "[('1', 2.0), ('n/a', 2.5)]"


@pytest.mark.filterwarnings("ignore::nx_mixture.FileFormatWarning")
@pytest.mark.parametrize("suffix", [*FORMATS, "csv"])
def test_numpy_dates_stay_dates(tmp_path, suffix):
    G = nx.Graph([(0, 1)])
    G.nodes[0]["born"], G.nodes[1]["born"] = np.array(["2020-01-02", "NaT"], "datetime64[ns]")
    nxm.write_graph(G, path := tmp_path / f"a.{suffix}")
    assert "2020-01-02T00:00:00" in path.read_text() and "NaT" not in path.read_text()
