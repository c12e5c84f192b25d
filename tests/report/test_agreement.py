"""A page agrees with itself and with its result, and holds no more than it shows."""

import csv
import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.cli import fit as command
from nx_mixture.cli.main import main

from .. import planted


def downloaded(page, button):
    with page.expect_download() as saved:
        button.click()
    with open(saved.value.path(), encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def staff(karate):
    G = nx.relabel_nodes(karate, "real{}@example.org".format)
    for k, (_, data) in enumerate(G.nodes(data=True)):
        data.update(alias=f"P{k}", phone=f"555-01{k:02}", desk=f"desk {k}")
    return G


def test_only_what_is_named_is_held(browser, staff, tmp_path):
    result, path = nxm.fit(staff, seed=0), tmp_path / "a.html"
    nxm.write_report(staff, result, path, node_label="alias", attributes=["desk"])
    assert not re.search("real7@|555-01", path.read_text("utf-8"))
    page = browser.new_page()
    page.goto(path.as_uri())
    page.fill("#search", "desk 33")
    assert page.inner_text("#hits").startswith("P33 (desk = desk 33): Group")


def test_the_command_names_no_folder_and_says_what_is_missing(saved, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(command, "can_draw", lambda: False)
    edges = nx.to_pandas_edgelist(nx.ring_of_cliques(3, 8))
    path = saved(edges.assign(kind=np.where(edges.index % 2, "loan", "gift")).to_csv(index=False))
    assert main(["fit", str(path), f"--report={tmp_path / 'a.html'}"]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "edges.csv" in page and tmp_path.name not in page and "--edge-type kind" in page
    assert "lacks its pictures" in capsys.readouterr().err


@pytest.mark.parametrize("groups", ["finest", "main"])
def test_every_view_of_three_levels_agrees(browser, saved, tmp_path, capsys, groups):
    G = planted.as_graph(planted.nested(540, (3, 3, 3), 34, seed=0)[0])
    nx.add_cycle(G, [0, 540, 200, 541, 400, 542])  # nodes in doubt
    G.add_edges_from([(1, 550), *nx.complete_graph(range(550, 575)).edges])  # an only child
    edges = saved(nx.to_pandas_edgelist(G).to_csv(index=False))
    outputs = ["--report", str(tmp_path / "a.html"), "-o", str(tmp_path / "a.csv"), "--json"]
    assert (
        main(["fit", str(edges), "--seed", "0", "--effort", "quick", "--groups", groups, *outputs])
        == 0
    )
    summary, table = (
        json.loads(capsys.readouterr().out),
        pd.read_csv(tmp_path / "a.csv", index_col=0),
    )
    sure = (100 * table["mixture_confidence"]).round().astype(int)
    assert len(summary["levels"]) >= 3 and sure.min() < 90
    page = browser.new_page()
    page.goto((tmp_path / "a.html").as_uri())
    rows = downloaded(page, page.get_by_text("Download these rows"))
    hits = page.evaluate("everyone.map(k => nodeHit(k).textContent)")
    cells = [row.split("\t") for row in page.locator("#nodes tbody tr").all_inner_texts()]
    assert len(rows) == len(G)
    for row, hit, shown in zip(rows, hits, cells, strict=True):
        node = int(row["node"])
        r, share = table["mixture_group"][node], sure[node]
        assert (row["group"], row["confidence"]) == (str(r), str(share))
        assert f"Group {r} ({share}%)" in hit
        assert [text.rstrip("%") for text in shown] == list(row.values())
    for group in summary["groups"]:
        card = page.locator(f"#group-{group['group']}").locator("xpath=../summary").text_content()
        assert f"confidence {group['confidence']:.0%}" in card and f"{group['size']} nodes" in card


def test_overlap_is_shown(browser, tmp_path):
    G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(9, 20)))
    result = nxm.fit(G, 2, method="overlap", seed=0)
    nxm.write_report(G, result, tmp_path / "a.html")
    page = browser.new_page()
    page.goto((tmp_path / "a.html").as_uri())
    assert "The groups overlap" in page.inner_text("#groups")
    for r, members in enumerate(result.cover()):
        card = page.locator(f"[data-address=group-{r}]")
        card.locator("summary").click()
        listed = dict(re.findall(r"(\d+) \((\d+)%\)", card.locator(".members").inner_text()))
        assert listed == {str(v): f"{100 * result.q[v, r]:.0f}" for v in members} and "10" in listed
        rows = downloaded(page, card.get_by_text("Download members"))
        assert {int(row["node"]) for row in rows} == members
        assert f"{r} ({listed['10']}%)" in next(x["all groups"] for x in rows if x["node"] == "10")
    page.fill("#search", "10")
    assert sorted(page.locator("#hits a").all_inner_texts()) == ["Group 0", "Group 1"]


def test_moving_about_on_a_phone(browser, tmp_path):
    G = planted.as_graph(nx.to_scipy_sparse_array(nx.ring_of_cliques(4, 10)), note=["w" * 80] * 40)
    result = nxm.fit(G, seed=0)
    nxm.write_report(G, result, tmp_path / "a.html", attributes=["note"])
    page = browser.new_page(viewport={"width": 375, "height": 600})
    page.goto((tmp_path / "a.html").as_uri())
    card = page.locator(f"[data-address=group-{result.labels[0]}]")
    card.locator("summary").click()
    for _ in range(2):
        card.get_by_text("Show in the table").click()
        assert 0 <= page.locator("#listed").bounding_box()["y"] < 600
        assert page.locator("#nodes tbody tr").count() == 10
    page.evaluate("document.querySelector('#nodes .scroll').scrollLeft = 300")
    assert page.locator("#nodes td").first.bounding_box()["x"] >= 0
    page.fill("#search", "39")
    assert page.locator("#nodes td").first.inner_text() == "39"


def test_every_loose_group_is_listed_and_the_word_explained():
    G = nx.gnp_random_graph(120, 0.08, seed=0)
    result = nxm.fit(G, 12, seed=0, effort="quick")
    stability = nxm.stability(G, result, n_runs=2, seed=0)
    loose = stability.groups.index[stability.groups["loose"]]
    assert len(loose) > 8 and "under 60%" in repr(stability)
    assert re.findall(r"group (\d+)[,.]", repr(stability)) == list(map(str, loose))


def test_tiers_are_numbered_from_the_core_and_chance_goes_by_their_sizes():
    G = nx.complete_graph(15)
    G.add_edges_from((15 + k, (k + j) % 15) for k in range(90) for j in range(3))
    result = nxm.fit(G, 2, degree_corrected=False, seed=0)
    explanation = nxm.explain(G, result)
    core, rim = explanation.groups["summary"]
    assert result.communities()[0] == set(range(15)) and core.startswith("15 nodes (14%), the core")
    assert f"100% go to group 0 ({15 / 104:.0%} by chance)" in rim and "core" not in rim
    assert explanation.links.loc[1, 0] == pytest.approx(3 / 15 / nx.density(G))


def test_a_small_group_is_known_by_what_sets_it_apart():
    G = nx.disjoint_union_all(map(nx.complete_graph, [30, 30, 4]))
    for v, data in G.nodes(data=True):
        data.update(party="Left" if v < 30 else "Right", state=f"S{v // 2}")
    summary = nxm.explain(G, nxm.fit(G, 3, seed=0)).groups["summary"][2]
    assert "100% have party = Right" in summary and "state" not in summary
