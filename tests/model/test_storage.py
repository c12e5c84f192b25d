import io
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_mixture as nxm

from ..helpers import assert_same

VERSION_1 = Path(__file__).with_name("version_1.nxm")
IDS = [
    1,
    "1",
    2.5,
    10**30,
    float("inf"),
    "松\0",
    np.int32(7),
    np.float32(0.1),
    np.str_("s"),
    ("a", (np.uint8(2), 3.0)),
]


FITS = [
    (nx.karate_club_graph(), {"weight": "weight", "known": {0: 1}}),
    (nxm.keystone_graph(seed=0), {"n_groups": [3, 4], "direction": "out", "method": "ml"}),
    (nx.cycle_graph(IDS), {"n_groups": 2, "known": {IDS[-1]: 0}}),
    (np.tril(np.ones((9, 5))), {"n_groups": 2}),
]


@pytest.mark.parametrize(("G", "options"), FITS)
def test_a_loaded_result_is_the_same(G, options, tmp_path):
    fresh = nxm.fit(G, **options)
    fresh.save(tmp_path / "a.nxm")
    loaded = nxm.load_result(tmp_path / "a.nxm")
    assert_same(fresh, loaded)
    assert repr(loaded.nodes) == repr(fresh.nodes) and repr(loaded) == repr(fresh)
    assert (loaded.options, loaded.selection) == (fresh.options, fresh.selection)
    assert loaded.to_frame().equals(fresh.to_frame())
    pair = [fresh.nodes[:2]]
    assert loaded.link_scores(pair) == fresh.link_scores(pair)
    assert str(nxm.explain(G, loaded)) == str(nxm.explain(G, fresh))
    again = nxm.fit(G, fresh.n_groups, init=loaded, direction=fresh.options["direction"])
    assert again.n_groups == fresh.n_groups


@pytest.mark.parametrize(("G", "options"), FITS)
def test_a_warm_start_from_a_loaded_result_keeps_its_count(G, options, tmp_path):
    (fresh := nxm.fit(G, seed=0, **options)).save(tmp_path / "a.nxm")
    assert nxm.fit(G, init=nxm.load_result(tmp_path / "a.nxm"), seed=0).n_groups == fresh.n_groups


def test_version_1_still_opens():
    result = nxm.load_result(VERSION_1)
    assert result.nodes == ["ash", 2, 3.5, ("oak", np.int64(1)), "elm", "yew"]
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]
    assert result.options["seed"] == 7 and result.options["known"] == {"ash": 0}
    assert result.directed and list(result.selection) == [2, 3]
    assert result.predict({"new": ["elm"]}).argmax() == 0


def test_other_ids_are_refused_and_the_old_file_stays(saved):
    path = saved("old", "a.nxm")
    with pytest.raises(TypeError, match="frozenset.*relabel"):
        nxm.fit(nx.path_graph([1, frozenset([2])]), 1).save(path)
    assert path.read_text() == "old" and len(list(path.parent.iterdir())) == 1


def changed(name, change):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        (
            "result.json",
            lambda old: json.dumps(json.loads(old) | {"version": 5}),
            "version 5.*upgrade",
        ),
        ("result.json", lambda old: json.dumps(json.loads(old) | {"nodes": [1]}), "damaged"),
        ("q.npy", lambda _: npy(np.full((6, 2), np.nan)), "impossible"),
        ("q.npy", lambda _: npy(np.full((6, 2), None)), "object"),
    ],
)
def test_wrong_files(saved, name, change, words):
    with pytest.raises(nxm.FileFormatError, match=words):
        nxm.load_result(saved(changed(name, change), "a.nxm"))


@given(st.integers(0, 10**6), st.booleans())
def test_damage_is_never_silent(saved, at, cut):
    data = bytearray(VERSION_1.read_bytes())
    data[at % len(data)] ^= 0x41
    try:
        loaded = nxm.load_result(saved(bytes(data[: at % len(data)] if cut else data), "a.nxm"))
    except nxm.FileFormatError as error:
        assert "a.nxm" in str(error)
    else:  # the byte was one that a zip does not use
        assert_same(loaded, nxm.load_result(VERSION_1))


def test_version_2_still_opens():
    result = nxm.load_result(VERSION_1.with_name("version_2.nxm"))
    assert result.nodes == [f"voter {k}" for k in range(12)] and result.names == ("even", "odd")
    assert result.labels.tolist() == [0, 1] * 6 and result.levels == (2,)
    assert result.edge_types == ("nay", "yea") and result.attribute_evidence["party"] > 0
    assert result.other_side.communities() == [{0, 2, 4, 6, 8}, {1, 3, 5, 7}]
    assert result.theta_by_type["yea"][0, ::2].sum() > 0.95 and result.options["init"] == "result"
    assert result.predict({"new": {"yea": [1]}}).argmax() == 1


def test_version_3_still_opens():
    result = nxm.load_result(VERSION_1.with_name("version_3.nxm"))
    assert result.labels[:8].tolist() == [0, 1, 0, 0, 2, 1, 1, 2] and result.levels == (2, 3)
    assert "merged from 6 groups" in repr(result) and result.degree_corrected is False
    assert result.coarsen(2).labels[:5].tolist() == [0, 1, 0, 0, 1]


def test_version_1_survives_a_new_save(tmp_path):
    (old := nxm.load_result(VERSION_1)).save(tmp_path / "a.nxm")
    assert_same(old, new := nxm.load_result(tmp_path / "a.nxm"))
    with zipfile.ZipFile(VERSION_1) as archive:
        for name in ("q", "theta", "theta_in"):
            np.testing.assert_array_equal(
                getattr(new, name), np.load(io.BytesIO(archive.read(f"{name}.npy")))
            )


def test_a_default_fit_of_version_3_still_opens():
    result = nxm.load_result(VERSION_1.with_name("version_3_finest.nxm"))
    assert result.labels[::12].tolist() == [2, 3, 1, 0, 4, 5, 0] and result.levels == (2, 6)
    assert (result.score, result.log_likelihood) == pytest.approx((463.92476, -2438.38078))
    assert result.theta[0, :2] == pytest.approx([1.35717936e-04, 1.11792230e-04])
    assert result.options["direction"] == "out" and result.options["weight"] is None
    assert result.communities()[-1] == {"alone"} and result.finest is result
    assert result.coarsen(2).labels[:72].tolist() == [1] * 36 + [0] * 36


def test_version_4_still_opens():
    result = nxm.load_result(VERSION_1.with_name("version_4.nxm"))
    assert result.n_groups == 2 and result.levels == (2, 6) and result.finest.n_groups == 6
    assert len(set(result.labels[:36])) == len(set(result.finest.labels[:12])) == 1
    assert result.communities()[-2:] == [{"x", "y"}, {"alone"}]


def test_a_saved_result_holds_nothing_of_strangers(karate, tmp_path):
    G = nx.relabel_nodes(karate, "p{}".format)
    earlier = nxm.fit(nx.compose(G, nx.Graph([("p0", "stranger")])), 2, seed=0)
    pay = {"pay": dict.fromkeys(G, 1) | {"p0": 2, "outsider": 98765}}
    nxm.fit(G, attributes=pay, init=earlier, seed=0).save(tmp_path / "a.nxm")
    with zipfile.ZipFile(tmp_path / "a.nxm") as archive:
        record = archive.read("result.json").decode()
    assert "p33" in record and not any(x in record for x in ("stranger", "outsider", "98765"))
