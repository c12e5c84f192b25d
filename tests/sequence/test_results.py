"""A sequence as a result: saved, explained, and played in Gephi."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.drawing.alluvial import colours_of

from ..helpers import assert_same, read

pytestmark = pytest.mark.filterwarnings("ignore::nx_mixture.FileFormatWarning")
RING = nx.ring_of_cliques(4, 8)
THERE_AND_BACK = [RING, RING.subgraph(range(8, 32)), RING]


def table(times):
    steps = map(nx.to_pandas_edgelist, THERE_AND_BACK)
    edges = pd.concat([x.assign(time=t) for x, t in zip(steps, times, strict=True)])
    return edges.assign(weight=1 + np.arange(len(edges)) % 2)


def test_a_step_has_only_its_own_groups():
    sequence = nxm.fit_sequence(THERE_AND_BACK, seed=0)
    step = sequence.results[1]
    assert step.n_groups == len(step.communities()) == step.levels[-1] == 3
    assert sum(name.startswith("q_") for name in step.to_frame()) == 3
    assert not step.attribute_evidence and "attributes" not in step.options
    assert sequence.labels[0].equals(sequence.labels[2])
    assert f"Group {sequence.labels.loc[0, 0]} came back." in str(
        nxm.explain(THERE_AND_BACK, sequence)
    )


@pytest.mark.parametrize(
    ("times", "steps"),
    [
        ([2019, 2020, 2022], 1),
        (["pre", "mid", "post"], ["pre", "mid", "late", "post"]),
        (pd.to_datetime(["2020-01-05", "2020-02-07", "2020-04-01"]), "M"),
        (pd.to_datetime(["2020-01-05 09:00", "2020-01-05 10:00", "2020-01-06 09:30"]), None),
    ],
)
def test_saved_explained_and_exported(tmp_path, times, steps):
    edges = table(times)
    sequence = nxm.fit_sequence(edges, steps=steps, seed=0, effort="quick")
    sequence.save(tmp_path / "a.nxm")
    loaded = nxm.load_result(tmp_path / "a.nxm")
    for part in ("labels", "events"):
        pd.testing.assert_frame_equal(getattr(loaded, part), getattr(sequence, part))
    for time, result in sequence.results.items():
        assert_same(loaded.results[time], result)
    told = nxm.explain(edges, loaded)
    assert str(told) == str(nxm.explain(edges, sequence)) and list(told.steps) == list(
        loaded.results
    )
    assert ("no edges" in str(told)) == (steps is not None)
    nxm.write_graph(loaded.to_graph(edges), tmp_path / "a.gexf")
    groups = [r for r, *_ in nx.read_gexf(tmp_path / "a.gexf").nodes["0"]["mixture_group"]]
    assert groups == sequence.labels.loc[0].dropna().tolist()


def test_a_sequence_of_version_4_still_opens():
    sequence = nxm.load_result(Path(__file__).with_name("version_4.nxm"))
    assert list(map(str, sequence.labels)) == ["2020-01", "2020-02", "2020-03", "2020-04"]
    assert sequence.labels.count().tolist() == [32, 24, 0, 32]
    assert sequence.events["event"].tolist().count("returned") == 1


def test_one_step_is_a_sequence(tmp_path):
    sequence = nxm.fit_sequence([RING], seed=0)
    nxm.write_report([RING], sequence, tmp_path / "a.html")
    assert repr(sequence) == "<Sequence: 1 step, 32 nodes, 4 groups; no events>"
    with pytest.raises(ValueError, match="pass what fit_sequence was given"):
        nxm.explain([RING, RING], sequence)


def test_a_split_says_how_many_went_each_way():
    graphs = [nx.caveman_graph(2, 20), nx.disjoint_union_all(map(nx.complete_graph, [12, 8, 20]))]
    text = str(nxm.explain(graphs, nxm.fit_sequence(graphs, seed=0)))
    assert "split, and its nodes went 12 to group" in text and ", 8 to group 2." in text


def test_the_second_mode_counts():
    def step(moved):
        return [(i, j) for i in range(24) for j in range(24) if i % 2 == (j + (j < moved)) % 2]

    rows = [(*pair, time) for time, moved in enumerate([0, 4]) for pair in step(moved)]
    edges = pd.DataFrame(rows, columns=["source", "target", "time"])
    sequence = nxm.fit_sequence(edges, two_mode=True, seed=0)
    assert "4 groups of 48 nodes; all kept; 4 nodes changed group" in str(
        nxm.explain(edges, sequence)
    )
    groups = [r for r, *_ in sequence.to_graph(edges).nodes["column 0"]["mixture_group"]]
    assert sorted(groups) == [2, 3]


def test_the_diagram_names_every_group_and_repeats_no_colour():
    pytest.importorskip("matplotlib")
    G = nx.disjoint_union(nx.caveman_graph(20, 6), nx.complete_graph(80))
    sequence = nxm.fit_sequence([G, G], seed=0, effort="quick")
    assert len(np.unique(colours_of(sequence), axis=0)) == 21
    ax = nxm.draw_sequence(sequence)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 42 and all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize("name", ["primary_school_hours", "high_school_2012_days"])
@pytest.mark.slow
def test_gexf_holds_every_step(shared, tmp_path, name):
    edges = pd.read_csv(shared / f"temporal/{name}/edges.csv")
    sequence = nxm.fit_sequence(edges, seed=0, effort="quick")
    nxm.write_graph(sequence.to_graph(edges), path := tmp_path / "a.gexf")
    groups = {
        (str(v), t): r for v, t, r in sequence.to_frame()[["node", "time", "group"]].to_numpy()
    }
    rows = edges[["source", "target", "time", "weight"]].to_numpy().tolist()
    weights = {(frozenset([str(u), str(v)]), t): w for u, v, t, w in rows}
    for G in (nx.read_gexf(path), read(path)[0]):
        found = {(v, t): r for v, own in G.nodes(data="mixture_group") for r, t, _ in own if r >= 0}
        present = {(frozenset(e), t) for *e, own in G.edges(data="spells") for t, _ in own}
        assert found == groups and present == weights.keys()
    timed = G.edges(data="weight_spells")
    assert {(frozenset(e), t): w for *e, own in timed for w, t, _ in own} == weights


DYNAMIC = """<gexf version="1.3"><graph mode="dynamic" defaultedgetype="undirected">
<attributes class="edge" mode="dynamic"><attribute id="weight" title="Weight" type="double"/>
</attributes><attributes class="node" mode="dynamic"><attribute id="0" title="job" type="string"/>
</attributes><nodes><node id="a" start="9"><attvalues><attvalue for="0" value="cook" end="10"/>
</attvalues></node></nodes><edges>
<edge source="a" target="b"><attvalues><attvalue for="weight" value="1" start="9" end="10"/>
<attvalue for="weight" value="7" start="10" end="11"/></attvalues></edge>
<edge source="b" target="c" start="9" endopen="11"/>
<edge source="c" target="d" timestamps="&lt;[9.0, 11.0]&gt;"/>
</edges></graph></gexf>"""


def test_a_dynamic_file_is_read_as_gephi_does_and_keeps_its_timeline(saved, tmp_path):
    G, _ = read(saved(DYNAMIC, "a.gexf"))
    nxm.annotate(G, seed=0)
    nxm.write_graph(G, tmp_path / "b.gexf")
    again, _ = read(tmp_path / "b.gexf")
    assert again.nodes["a"]["job"] == [("cook", None, 10)] and again.nodes["a"]["start"] == 9
    for graph in (G, again):
        H = nxm.fit_sequence(graph, seed=0).to_graph(graph)
        assert H["a"]["b"]["weight"] == [(1, 9, 9), (7, 10, 10), (7, 11, 11)]
        assert H["b"]["c"]["spells"] == [(9, 9), (10, 10)]
        assert H["c"]["d"]["spells"] == [(9, 9), (11, 11)]
