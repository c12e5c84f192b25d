"""The page on groups through time, as a reader uses it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nx_mixture.cli.main import main

from ..sequence.test_sequence import step

THREE = np.arange(90) % 3
MOVED = np.where(np.arange(90) == 0, 1, THREE)


def run(folder, *flags):
    words = ["fit", str(folder / "edges.csv"), "--undirected", "--time", "year", "--seed", "0"]
    outputs = ["--report", str(folder / "a.html"), "-o", str(folder / "out.csv")]
    assert main([*words, *flags, *outputs]) == 0
    return pd.read_csv(folder / "out.csv"), (folder / "a.html").as_uri()


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    folder, truths = tmp_path_factory.mktemp("years"), [THREE, MOVED, np.minimum(MOVED, 1)]
    steps = [
        nx.to_pandas_edgelist(step(x, k, 0.6)).assign(year=2020 + k) for k, x in enumerate(truths)
    ]
    edges = pd.concat(steps, ignore_index=True)
    edges.assign(weight=1 + edges.index % 3).to_csv(folder / "edges.csv", index=False)
    names = ["Korea, South", *(f"land {k}" for k in range(1, 90))]
    nodes = pd.DataFrame({"name": names, "area": np.array(["east", "west", "south"])[THREE]})
    nodes.to_csv(folder / "nodes.csv", index_label="id")
    return run(folder, "--nodes", str(folder / "nodes.csv"))


@pytest.mark.parametrize("scripts", [True, False])
@pytest.mark.slow
def test_groups_moves_and_changes(browser, years, scripts):
    table, address = years
    page = browser.new_page(viewport={"width": 375, "height": 700}, java_script_enabled=scripts)
    page.goto(address)
    assert page.locator("figure img").bounding_box()["width"] <= 375
    group = table.set_index(["time", "node"])["group"]
    old, new = group[2020, 0], group[2021, 0]
    moved = f"From group {old} (100% east) to group {new} (97% west), 1 node: Korea, South"
    assert moved in page.inner_text("#time-1") and "merged into" in page.inner_text("#time-2")

    entry = page.locator(f"[data-address=step-1-group-{new}]")
    entry.locator("summary").focus(), page.keyboard.press("Enter")
    members = table.query("time == 2021 and group == @new")["label"]
    assert set(entry.locator(".members").inner_text().split("; ")) == set(members)
    assert "31 nodes (34%); 97% have area = west" in entry.inner_text()
    if scripts:
        page.fill("#search", "korea")
        links = page.locator("#hits a").all_inner_texts()
        assert links == [f"Group {group[year, 0]}" for year in (2020, 2021, 2022)]
        assert f"2021 moved to Group {new}" in page.inner_text("#hits")
        with page.expect_download() as saved:
            entry.get_by_text("Download members").click()
        assert saved.value.suggested_filename == f"group-{new}-2021.csv"


def test_two_modes_keep_their_second_side(browser, tmp_path):
    pairs = [(f"p{i}", f"e{j}") for i in range(24) for j in range(16) if i % 2 == j % 2]
    rows = [(*pair, year) for year in (1, 2) for pair in pairs]
    pd.DataFrame(rows, columns=["person", "event", "year"]).to_csv(
        tmp_path / "edges.csv", index=False
    )
    table, address = run(tmp_path, "--two-mode")
    assert table.groupby("side")["group"].unique().map(set).tolist() == [{0, 1}, {2, 3}]
    page = browser.new_page()
    page.goto(address)
    page.fill("#search", "e15")
    group = table.query("node == 'e15'")["group"]
    assert page.locator("#hits a").all_inner_texts() == [f"Group {r}" for r in group]
    assert "The other side" in page.inner_text("#time-1")
