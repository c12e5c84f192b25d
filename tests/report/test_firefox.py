"""Addresses, copying and downloading, which differ most between browsers."""

import csv
import os
import shutil

import pytest

import nx_mixture as nxm

from .. import planted


@pytest.fixture
def firefox(tmp_path):
    driver = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not on the PATH")
    downloads = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    offline = {"network.dns.disabled": True}
    browser = driver.Marionette(
        bin=os.path.realpath(program),
        headless=True,
        prefs=downloads | offline,
        gecko_log=str(tmp_path / "log"),
    )
    browser.start_session()
    yield browser
    browser.cleanup()


def test_an_address_its_members_and_their_file(firefox, tmp_path):
    from marionette_driver import Wait, keys

    A = planted.nested(600, (3, 5), 30, seed=0)[0]
    result = nxm.fit(A, seed=0, effort="quick")
    nxm.write_report(A, result, path := tmp_path / "a.html")
    firefox.navigate(f"{path.as_uri()}#group-11")
    entry = firefox.find_element("css selector", "[data-address=group-11]")
    top = "return arguments[0].getBoundingClientRect().top / innerHeight"
    Wait(firefox).until(
        lambda _: entry.is_displayed() and 0 <= firefox.execute_script(top, [entry]) < 0.9
    )

    copy, download, _ = entry.find_elements("tag name", "button")
    copy.click()
    box = firefox.find_element("id", "search")
    box.send_keys(keys.Keys.CONTROL + "v")
    assert set(map(int, box.get_property("value").split())) == result.communities()[11]

    download.click()
    saved = tmp_path / "group-11.csv"
    Wait(firefox, 20).until(lambda _: saved.exists() and saved.stat().st_size)
    rows = csv.DictReader(saved.read_text("utf-8-sig").splitlines())
    assert {int(row["node"]) for row in rows} == result.communities()[11]
