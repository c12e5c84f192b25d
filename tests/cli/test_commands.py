import json
import subprocess
import sys
import warnings

import igraph
import networkx as nx
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.cli import fit
from nx_mixture.cli.main import main
from nx_mixture.files.records import Records

from ..helpers import assert_same, read


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, karate):
    """Run a command beside the karate club's files: (status, output, notes)."""
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(karate).to_csv("edges.csv", index=False)
    pd.DataFrame(karate.nodes(data="club"), columns=["id", "club"]).to_csv("nodes.csv", index=False)
    return lambda words, *more: (main([*words.split(), *map(str, more)]), *capsys.readouterr())


@pytest.mark.slow
def test_demo_as_a_module():
    done = subprocess.run([sys.executable, "-m", "nx_mixture", "demo"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Verdict: community" in done.stdout and b"defined by keystones" in done.stdout


def test_keystone(run, tmp_path):
    pytest.importorskip("matplotlib")
    status, out, _ = run("keystone --graphs 3 --seed 5 --json --plot a.png")
    accuracy = {name: m["accuracy"] for name, m in json.loads(out)["methods"].items()}
    assert status == 0 and accuracy["mixture"]["worst"] > 0.95 > accuracy["paper"]["mean"]
    assert max(accuracy["louvain"]["mean"], accuracy["leiden"]["mean"]) < 0.6
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "louvain" in run("keystone --graphs 1")[1]


def test_fit_with_every_output(run, tmp_path):
    status, out, notes = run(
        "fit edges.csv --nodes nodes.csv --groups 2 --truth club --seed 1 "
        "-o a.gexf -o a.csv --save a.nxm --report a.html"
    )
    assert status == 0 and "Verdict: community" in out and "0.971" in out
    assert "of the weight stays" in out and "undirected" in notes
    result = nxm.load_result("a.nxm")
    assert_same(result, nxm.fit(read("edges.csv")[0], 2, seed=1))
    G, table = nx.read_gexf("a.gexf"), pd.read_csv("a.csv")
    assert (
        [r for _, r in G.nodes(data="mixture_group")]
        == table["mixture_group"].tolist()
        == result.labels.tolist()
    )
    assert G.size("weight") == 231 and G.nodes["0"]["club"] == table["club"][0] == "Mr. Hi"
    assert "nx-mixture fit edges.csv" in (tmp_path / "a.html").read_text("utf-8")


def test_json_and_csv_need_no_networkx_graph(run, monkeypatch):
    monkeypatch.delattr(Records, "to_networkx")
    status, out, notes = run(
        "fit edges.csv --undirected --weight weight --groups 1,2 --json -o a.csv"
    )
    summary = json.loads(out)
    assert (status, notes, summary["edges"], summary["n_groups"]) == (0, "", 78, 2)
    assert list(summary["selection"]) == ["1", "2"] and summary["options"]["weight"] == "weight"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fit none.csv", "none.csv: No such file"),
        ("fit .", "directory"),
        ("fit edges.csv --weight strength", "no column 'strength'"),
        ("fit edges.csv --truth club", "no node has the attribute 'club'"),
        ("fit edges.csv -o a.dot", "no known extension"),
        ("fit edges.csv -o edges.csv", "already an input"),
        ("fit edges.csv --save none/a.nxm", "does not exist"),
        ("fit edges.csv --report .", "is a folder"),
        ("keystone --graphs 0", "--graphs=0"),
        ("keystone --plot a.doc", "'.doc'"),
    ],
)
def test_bad_input_is_refused_before_the_fit(run, monkeypatch, words, cause):
    monkeypatch.delattr(fit, "fit")
    status, out, notes = run(words)
    assert (status, out) == (2, "") and cause in notes.splitlines()[-1]


def test_bad_counts(run):
    assert "choose 34 or fewer" in run("fit edges.csv --groups 99")[2]
    with pytest.raises(SystemExit, match="2"):
        run("fit edges.csv --groups 2.5")


@pytest.mark.slow
def test_political_blogs(run, shared):
    path = shared / "networks/original/polblogs.gml"
    assert run("fit --groups 2 --direction both --seed 0 -o a.graphml --save a.nxm", path)[0] == 0
    G = nx.read_graphml("a.graphml")
    same = pd.Series(
        [d["value"] == d["mixture_group"] for v, d in G.nodes(data=True) if G.degree(v)]
    )
    assert max(same.mean(), 1 - same.mean()) > 0.93
    assert (
        igraph.Graph.Read_GraphML("a.graphml").vs["mixture_q_0"]
        == nxm.load_result("a.nxm").q[:, 0].tolist()
    )


def test_levels_compact_exports_and_stability(run):
    status, out, _ = run(
        "fit edges.csv --nodes nodes.csv --attributes club --groups 4 --level 2 --stability 3 "
        "--node-label club --compact --seed 0 -o a.csv --report a.html"
    )
    table = pd.read_csv("a.csv")
    assert status == 0 and "2 groups of 34" in out and "3 refits" in out and "no finding" in out
    assert table["mixture_group"].nunique() == 4 and "mixture_q_0" not in table
    assert table["mixture_stability"].between(0, 1).all() and "mixture_runner_up" in table


def test_types_signs_and_sides(run, saved):
    votes = [(f"s{i}", f"v{j}", (-1) ** (i + j)) for i in range(12) for j in range(10)]
    pd.DataFrame(votes, columns=["source", "target", "weight"]).eval("vote = weight").to_csv(
        "v.csv", index=False
    )
    saved(
        "id,side\n"
        + "".join(f"s{i},0\n" for i in range(12))
        + "".join(f"v{j},1\n" for j in range(10)),
        "n.csv",
    )
    for flags in ("--signed", "--edge-type vote --ignore-weights"):
        status, out, _ = run(
            f"fit v.csv --nodes n.csv --top-nodes side {flags} --seed 0 "
            "--json -o a.gexf -o a.csv --report a.html"
        )
        assert status == 0 and len(json.loads(out)["types"]) == 2
        groups = pd.read_csv("a.csv", index_col="id")["mixture_group"]
        assert groups.nunique() == 4 and groups["s0"] == groups["s2"] != groups["s1"] < groups["v0"]
    assert "signed" in run("fit v.csv")[2]


def test_other_libraries_warnings_are_no_notes(run, monkeypatch):
    monkeypatch.setattr(fit, "run", lambda args: warnings.warn("theirs", stacklevel=1))
    with pytest.warns(UserWarning, match="theirs"):
        assert run("fit edges.csv") == (0, "", "")
