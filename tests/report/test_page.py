import csv
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_mixture as nxm
from nx_mixture.cli.main import main
from nx_mixture.report import html

from .. import planted

HOSTILE = "</td><script>document.title='run'</script> $x^$ \"松\" & مرحبا"


@pytest.mark.parametrize("width", [1280, 375])
def test_in_a_browser(browser, karate, tmp_path, width):
    G = nx.relabel_nodes(karate, {0: HOSTILE})
    nx.set_node_attributes(G, {v: HOSTILE * (v == 33) + "x" for v in G}, "<img src=x>")
    nxm.write_report(G, nxm.fit(G, seed=4), path := tmp_path / "a.html", title="<b>", truth="club")
    page, events = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", events.append)
    page.on("console", events.append)
    page.goto(path.as_uri())

    assert [event for event in events if not str(event).startswith("data:")] == [path.as_uri()]
    assert page.title() == "<b>" and page.locator("h2").first.inner_text() == "Verdict: community"
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 6
    assert "0.971" in page.inner_text("#comparison") and "seed=4" in page.inner_text("#repeat")
    assert page.locator("#nodes tbody tr:visible").count() == 34
    page.fill("#search", "mr. hi")
    assert page.locator("#nodes tbody tr:visible").count() == 17
    assert page.locator("#nodes tbody tr:visible td").first.inner_text() == HOSTILE


def test_the_table_of_a_large_graph_is_capped(tmp_path):
    A, _ = planted.partition(2500, 2, 6, 0.05, seed=0)
    nxm.write_report(A, nxm.fit(A, 2, seed=0), path := tmp_path / "a.html")
    page = path.read_text("utf-8")
    assert (
        "2,000 best connected of 2,500" in page
        and page.partition('id="nodes"')[2].count("<tr><td>") == 2000
    )


def test_without_matplotlib_or_a_square_matrix(tmp_path, monkeypatch):
    monkeypatch.setattr(html, "find_spec", lambda _: None)
    A = np.tril(np.ones((9, 5)))
    nxm.write_report(A, nxm.fit(A, 2, seed=0), path := tmp_path / "a.html")
    assert "Pictures need Matplotlib" in path.read_text("utf-8")


@pytest.mark.parametrize("scripts", [True, False])
@pytest.mark.slow
def test_exploring(browser, tmp_path, scripts):
    G = planted.as_graph(planted.nested(1200, (3, 5), 24, seed=0)[0])
    nx.set_node_attributes(G, {7: "</script>Ada"}, "called")
    result = nxm.fit(G, seed=0)
    nxm.write_report(G, result, path := tmp_path / "a.html", node_label="called")
    page = browser.new_page(viewport={"width": 375, "height": 700}, java_script_enabled=scripts)
    page.goto(path.as_uri())
    picture = page.locator("#overview img").bounding_box()
    assert picture["y"] + picture["height"] < 700 and page.locator("summary:visible").count() == 3
    assert "seed 0" in page.inner_text("#methods") and "10.1073/pnas" in page.inner_text("#methods")

    page.locator("summary").first.focus(), page.keyboard.press("Enter")
    assert page.locator("summary:visible").count() == 8
    page.locator("details details summary").first.focus(), page.keyboard.press("Enter")
    assert page.locator("details details dt:visible").all_inner_texts() == ["Signature", "Members"]
    members = page.inner_text(".members:visible").replace("</script>Ada", "7").split(", ")
    assert set(map(int, members)) in result.communities()
    assert page.is_visible("#search") == scripts and "confidence" in page.inner_text("summary")
    if scripts:
        page.fill("#search", "ada")
        division, group = result.coarsen(3).labels[7], result.labels[7]
        hit = f"</script>Ada: Division {division} (100%) › Group {group} (100%)"
        assert page.inner_text("#hits") == hit
        page.locator("#hits a").last.click()
        page.wait_for_selector(f"[data-address=group-{group}] > dl")


LONG = "The " + "very " * 20 + "long Zoë"


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    A, (top, truth) = planted.nested(2400, (3, 5), 24, seed=0)
    names = [LONG, "=Émile", *(f"person {k}" for k in range(2, 2400))]
    G = planted.as_graph(A, name=names, town=np.array(["Oslo", "Málaga", "Kyiv"])[top])
    result = nxm.fit(G, seed=0, effort="quick")
    nxm.write_report(
        G, result, path := tmp_path_factory.mktemp("page") / "a.html", attributes=["town"]
    )
    return result, path.as_uri()


def test_the_search(browser, people):
    page = browser.new_page()
    page.goto(people[1])
    for text, found in (("LONG ZOE", LONG), ("emile", "=Émile (1)"), ("2399", "person 2399")):
        page.fill("#search", text)
        assert page.inner_text("#hits").startswith(found) and "1 found" in page.inner_text("#found")
    page.fill("#search", "malaga")
    assert page.inner_text("#hits").startswith("town = Málaga: 160 in Group ")
    assert page.locator("#nodes tbody tr").count() == 800
    page.fill("#search", "nobody")
    assert page.inner_text("#found").startswith("Nothing matches")


@pytest.mark.slow
def test_addresses(browser, people):
    page = browser.new_page()
    page.goto(f"{people[1]}#group-11")
    assert page.is_visible("[data-address=group-11] > dl")
    page.locator(".map a").nth(2).click()
    page.wait_for_selector("[data-address=division-2] > dl")
    page.locator("[data-address=division-2] details:not([open]) b").first.click()
    opened = page.url.partition("#")[2]
    page.reload()
    assert opened.startswith("group-") and page.is_visible(f"[data-address={opened}] > dl")
    page.go_back()
    page.wait_for_selector("[data-address=division-2] > dl")
    assert page.url.endswith("#division-2")
    links = page.eval_on_selector_all(
        "a", "all => all.map(a => !!document.getElementById(a.hash.slice(1)))"
    )
    assert len(links) > 25 and all(links) and "times chance" in page.inner_text("#pairs")


@pytest.mark.slow
def test_members_the_table_and_saving(browser, people):
    (result, address), page = people, browser.new_page()
    group = result.labels[1]
    page.goto(f"{address}#group-{group}")
    entry = page.locator(f"[data-address=group-{group}]")
    with page.expect_download() as saved:
        entry.get_by_text("Download members").click()
    with open(saved.value.path(), encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {int(row["id"]) for row in rows} == result.communities()[group]
    assert "'=Émile" in [row["node"] for row in rows]
    entry.get_by_text("Copy members").click()
    assert entry.get_by_text("Copied").is_visible()
    page.select_option("#chooser", f"group-{group}")
    page.locator("#nodes th button", has_text="links").click()
    degrees = list(map(int, page.locator("#nodes td:nth-child(7)").all_inner_texts()))
    assert len(degrees) == len(rows) and degrees == sorted(degrees)
    page.select_option("#chooser", "")
    assert "Showing 2,000 of 2,400" in page.inner_text("#listed")
    page.evaluate("dispatchEvent(new Event('beforeprint'))"), page.emulate_media(media="print")
    assert page.locator("#nodes .scroll").bounding_box()["height"] > 2400 * 20
    page.emulate_media(media="screen")
    with page.expect_download() as saved:
        page.locator("figcaption button").first.click()
    assert (
        saved.value.suggested_filename == "the-network.svg"
        and b"<svg" in saved.value.path().read_bytes()
    )


def test_both_sides_are_listed_and_found(browser, tmp_path):
    D = nx.davis_southern_women_graph()
    nxm.write_report(D, nxm.fit(D, 2, top_nodes="bipartite", seed=0), path := tmp_path / "a.html")
    page = browser.new_page()
    page.goto(path.as_uri())
    page.fill("#search", "E14")
    assert "The other side" in page.inner_text("#groups") and "E14: Group" in page.inner_text(
        "#hits"
    )


@pytest.mark.slow
def test_a_division_with_one_child_is_said_once_and_no_python_is_asked_for(tmp_path):
    A = planted.nested(600, (3, 5), 30, seed=0)[0]
    G = nx.disjoint_union(planted.as_graph(A), nx.complete_graph(25))
    nxm.write_report(G, nxm.fit(G, seed=0), path := tmp_path / "a.html")
    assert path.read_text("utf-8").count("<span>25 nodes (4%)") == 1
    G = nx.barabasi_albert_graph(400, 4, seed=0)
    nxm.write_report(G, nxm.fit(G, seed=0), path)
    assert "tiers, use a fit without degree correction" in path.read_text("utf-8")


@pytest.fixture(scope="module")
def cliques(tmp_path_factory):
    """Users' values that look like our own words, and like parts of other ids."""
    G = nx.ring_of_cliques(4, 12)
    for v, d in G.nodes(data=True):
        d.update(team=f"Group {3 - v // 12}", label=[3, 4, 13, 34][v // 12])
    result = nxm.fit(G, seed=0)
    path = tmp_path_factory.mktemp("page") / "a.html"
    nxm.write_report(G, result, path, attributes=["team", "label"])
    return result, path.as_uri()


def test_a_users_value_is_never_a_link(browser, cliques):
    page = browser.new_page()
    page.goto(cliques[1])
    assert "Group 3" in page.inner_text(f"[data-address=group-{cliques[0].labels[0]}] summary")
    assert page.locator("#groups summary a").count() == 0
    assert "Firmness was not tested" in page.inner_text("#remarks")


def test_exact_matches_come_first_and_filters_are_said(browser, cliques):
    (result, address), page = cliques, browser.new_page()
    page.goto(address)
    page.fill("#search", "3")
    first, second = page.locator("#hits li").all_inner_texts()[:2]
    assert first == f"label = 3: 12 in Group {result.labels[0]}" and second.startswith("3: Group")
    page.fill("#search", "label = 4")
    assert page.inner_text("#hits") == f"label = 4: 12 in Group {result.labels[12]}"
    page.select_option("#chooser", f"group-{result.labels[0]}")
    told = f"no nodes that match “label = 4” and are in Group {result.labels[0]}"
    assert told in page.inner_text("#listed") and page.is_disabled("text=Download these rows")
    page.click("text=Clear the filters")
    assert page.locator("#nodes tbody tr").count() == 48


@pytest.mark.parametrize("scripts", [True, False])
@pytest.mark.slow
def test_a_link_lands_with_its_heading_on_the_screen(browser, people, scripts):
    page = browser.new_page(viewport={"width": 375, "height": 600}, java_script_enabled=scripts)
    page.goto(people[1])
    link = page.locator("#pairs a[href^='#group-']").first
    address = link.get_attribute("href")[1:]
    link.click()
    heading = page.locator(f"[data-address={address}] > summary b")
    heading.wait_for()
    assert 0 <= heading.bounding_box()["y"] < 550
    if scripts:
        page.fill("#search", "group 11")
        assert page.locator("#hits li").first.inner_text() == "Group 11"
        assert page.locator("#nodes tbody tr").count() == 160


@pytest.mark.slow
def test_the_busiest_pair_has_both_ways_summed(browser, tmp_path):
    affinity = [[9, 1, 0, 3], [1, 9, 2, 0], [0, 2, 9, 0], [0, 0, 0, 9]]
    A, _ = planted.blocks(240, np.array(affinity), 20, seed=0, directed=True)
    result = nxm.fit(A, direction="both", seed=0)
    nxm.write_report(A, result, path := tmp_path / "a.html")
    members = np.eye(result.n_groups)[result.labels]
    flows = members.T @ (A > 0) @ members
    both = np.triu(flows + flows.T, 1)
    r, s = np.unravel_index(both.argmax(), both.shape)
    page = browser.new_page()
    page.goto(path.as_uri())
    first = page.locator("#pairs li").first
    assert first.locator("a").all_inner_texts() == [f"Group {r}", f"group {s}"]
    assert f": {both.max():.0f} links" in first.inner_text()
    assert "busiest pairs of groups, both ways summed" in page.inner_text("#pairs")


def test_every_entry_has_one_address(tmp_path):
    A = planted.nested(1080, (3, 3, 3), 40, seed=0)[0]
    result = nxm.fit(A, seed=0, effort="quick")
    nxm.write_report(A, result, path := tmp_path / "a.html")
    page = path.read_text("utf-8")
    entries = re.findall(r'data-address="(.*?)".*?<b>(.*?)[<,]', page, re.S)
    assert len(result.levels) == 3 and "division-1.2" in dict(entries)
    assert all(title.lower().replace(" ", "-") == address for address, title in entries)
    assert set(re.findall(r'href="#((?:group|division)-.*?)"', page)) <= set(dict(entries))


def test_a_level_is_reported_as_what_it_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.ring_of_cliques(8, 8), "edges.txt", data=False)
    words = ["fit", "edges.txt", "--undirected", "--seed", "0", "--level", "3"]
    assert main([*words, "--report", "a.html", "-o", "out.csv"]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "set beforehand" not in page and ".coarsen(3)" in page
    assert "group numbers are <code>mixture_coarsened</code>" in page
    table = pd.read_csv("out.csv")
    entries = re.split(r'data-address="group-(\d)"', page)[1:]
    for r, entry in zip(entries[::2], entries[1::2], strict=True):
        members = ", ".join(re.findall(r'"members">(.*?)<', entry, re.S))
        column = table["id"][table["mixture_coarsened"] == int(r)]
        assert set(map(int, members.split(", "))) == set(column)
    assert table["mixture_coarsened"].nunique() == len(entries) / 2 == 3
