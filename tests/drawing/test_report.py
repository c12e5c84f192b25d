import shutil

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm
from nx_mixture.drawing import report

from .. import planted

HOSTILE = "</td><script>document.title='run'</script> $x^$ \"松\" & مرحبا"
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        yield driver.chromium.launch(executable_path=chromium, args=flags)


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
    assert "2,000 best connected of 2,500" in page and page.count('data-name="node"') == 2000


def test_without_matplotlib_or_a_square_matrix(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "find_spec", lambda _: None)
    A = np.tril(np.ones((9, 5)))
    nxm.write_report(A, nxm.fit(A, 2, seed=0), path := tmp_path / "a.html")
    assert "Pictures need Matplotlib" in path.read_text("utf-8")


@pytest.mark.parametrize("scripts", [True, False])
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

    page.keyboard.press("Tab"), page.keyboard.press("Enter")
    assert page.locator("summary:visible").count() == 8
    page.keyboard.press("Tab"), page.keyboard.press("Enter")
    assert page.locator("details details dt:visible").all_inner_texts() == ["Signature", "Members"]
    assert page.is_visible("#search") == scripts
    if scripts:
        page.fill("#search", "ada")
        division, group = result.coarsen(3).labels[7], result.labels[7]
        assert page.inner_text("#hits") == f"</script>Ada (7): Division {division} › Group {group}"
        page.locator("#hits a").last.click()
        assert page.is_visible(f"#part-1-{group} dl")
