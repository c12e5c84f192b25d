"""Which edges make which step, and in what order."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_mixture as nxm
from nx_mixture.cli.main import main
from nx_mixture.files.records import objects
from nx_mixture.sequence.timetable import edges_by_time

from ..networks import SHARED


def cut(*columns, steps=None):
    """({time: edges}, the notes)."""
    named = dict(
        zip("tu", (x if hasattr(x, "dtype") else objects(x) for x in columns), strict=False)
    )
    found = edges_by_time(named, steps, notes := [])
    return {time: edges.tolist() for time, edges in found.items()}, " ".join(notes)


PLAIN = [
    [2, 10.5, 100],
    ["2", "10", "100"],
    ["1st", "2nd", "10th"],
    ["day 2", "day 10", "day 11"],
    ["day -7", "day -1", "day 3"],
    ["day-1", "day-7", "day-10"],
    ["2020 wave 2", "2020 wave 3", "2020 wave 10"],
    ["Q4 2019", "Q1 2020", "Q2 2020"],
    ["2019Q4", "2020Q1", "2020Q2"],
    ["2023.1", "2023.2", "2023.10"],
    ["2019-11", "2019-12", "2020-01"],
    ["2019-12-31", "2020-01-02T10:00:00Z", "2020-02-01"],
    ["31/12/2019", "02/01/2020", "01/02/2020"],
    ["12/31/2019", "01/02/2020", "02/01/2020"],
    ["11/30/65", "12/15/72", "1/20/85"],
    ["12/30/99", "1/15/00", "1/20/01"],
    ["5 Dec 2019", "Jan 3, 2020", "1 February 2020"],
    ["Nov 2019", "Sept 2020", "February 2021"],
    list(pd.date_range("2020", periods=3)),
    list(pd.period_range("2020-11", periods=3, freq="M")),
]
UNCLEAR = [
    ["Monday", "Thursday", "Friday"],
    ["Nov-23", "Dec-23", "Jan-24"],
    ["Q3 23", "Q4 23", "Q1 24"],
    ["11/23", "12/23", "01/24"],
    ["11.2023", "12.2023", "01.2024"],
    ["9:00 AM", "11:00 AM", "1:00 PM"],
    ["Fall 2019", "Spring 2020", "Fall 2020"],
    ["2020-W05", "2020-W10", "2021-W01"],
]
OWN = [
    ["Nov", "Dec", "Jan"],
    ["Dec-30", "Dec-31", "Jan-01"],
    ["11:00 PM", "1:00 AM", "3:00 AM"],
    ["März 2023", "Oktober 2023", "Dezember 2023"],
    ["30min", "2h", "1d"],
    ["E12.5", "E18.5", "P0"],
    ["pre", "mid", "post"],
    ["01/02/2020", "02/01/2020", "03/01/2020"],
]


@pytest.mark.parametrize("times", PLAIN, ids=str)
def test_rows_in_any_order(times):
    found, note = cut([times[k] for k in (2, 0, 1, 0)])
    assert list(found.items()) == list(zip(times, [[1, 3], [2], [0]], strict=True)) and not note
    assert list(cut(times[::-1])[0]) == times


@pytest.mark.parametrize("times", UNCLEAR, ids=str)
def test_an_unclear_order_is_refused(times):
    for rows in ([times[k] for k in (2, 0, 1, 0)], times[::-1]):
        with pytest.raises(ValueError, match="unclear.*steps="):
            cut(rows)
        assert list(cut(rows, steps=times)[0]) == times


@pytest.mark.parametrize("times", [[11, 12, 1, 2], ["22", "23", "0"], [52, 1]])
def test_numbers_that_begin_again_are_refused(times):
    with pytest.raises(ValueError, match="unclear.*steps="):
        cut(times)


@pytest.mark.parametrize("times", PLAIN + UNCLEAR + OWN, ids=str)
def test_rows_in_runs_keep_their_order(times):
    assert cut([t for t in times for _ in range(2)]) == (
        dict(zip(times, [[0, 1], [2, 3], [4, 5]], strict=True)),
        "",
    )
    assert list(cut(times)[0]) == times


def test_the_alphabet_is_no_order_of_the_users():
    with pytest.raises(ValueError, match="unclear"):
        cut(["Fall 2019", "Fall 2020", "Spring 2020"])


def test_the_users_order_wins():
    order = ["pre", "post", "later"]
    assert list(cut(pd.Series(pd.Categorical(order[::-1], order, ordered=True)))[0]) == order
    assert cut([1, 3, 1], steps=["3", 2, 1])[0] == {"3": [1], 2: [], 1: [0, 2]}
    R = nx.ring_of_cliques(3, 6)
    assert list(nxm.fit_sequence(dict.fromkeys(order, R), effort="quick").labels) == order
    assert list(nxm.fit_sequence([R, R, R], steps=order, effort="quick").labels) == order
    assert list(nxm.fit_sequence({1: R, 2: R}, steps=[2, 1], effort="quick").labels) == [2, 1]
    assert list(nxm.fit_sequence({2: R, 1: R}, effort="quick").labels) == [1, 2]


@pytest.mark.parametrize(
    ("times", "steps", "expected"),
    [
        (
            [1989, 1990, 1999, 2021],
            10,
            {"1980": [0], "1990": [1, 2], "2000": [], "2010": [], "2020": [3]},
        ),
        ([0.3, 0.29, -0.01], 0.1, {"-0.1": [2], "0.0": [], "0.1": [], "0.2": [1], "0.3": [0]}),
        (["31/01/2020", "01/02/2020", "02/01/2020"], "M", {"2020-01": [0, 2], "2020-02": [1]}),
        (["Nov-23", "Dec-23", "Jan-24"], "YE", {"2023": [0, 1], "2024": [2]}),
        ([20200131, 20200201], "MS", {"2020-01": [0], "2020-02": [1]}),
        ([1082040961, 1088155839], "M", {"2004-04": [0], "2004-05": [], "2004-06": [1]}),
        ([202401011200, 202402011200], "M", {"2024-01": [0], "2024-02": [1]}),
        (["24-03-01", "24-03-15", "24-04-02"], "M", {"2024-03": [0, 1], "2024-04": [2]}),
        (
            ["2020-01-01 05:59", "2020-01-01 07:00"],
            "6h",
            {"2020-01-01 00:00": [0], "2020-01-01 06:00": [1]},
        ),
        ([pd.Timestamp("2020-01-01 00:30", tz="Asia/Tokyo")], "Y", {"2020": [0]}),
    ],
)
def test_bins(times, steps, expected):
    found = cut(times, steps=steps)[0]
    assert [(str(time), edges) for time, edges in found.items()] == list(expected.items())


@pytest.mark.parametrize(
    "width", ["7D", "36h", "W", "2W-MON", "2ME", "MS", "SME", "QS-FEB", "B", pd.Timedelta(days=10)]
)
def test_bins_are_those_of_resample(width):
    hours = np.random.default_rng(0).choice(24 * 300, 80, replace=False)
    times = pd.Timestamp("2020-01-17") + pd.to_timedelta(hours, "h")
    expected = pd.Series(range(80), times).sort_index().resample(width).agg(sorted)
    assert list(cut(list(times), steps=width)[0].values()) == expected.tolist()


@given(
    st.lists(st.tuples(st.integers(-20, 20), st.integers(0, 15)), min_size=1, max_size=8),
    st.sampled_from([None, 1, 4, [-5, 0, 7]]),
)
def test_a_span_is_in_every_step_that_it_touches(spans, steps):
    starts, ends = [a for a, _ in spans], [a + length for a, length in spans]
    found, width = cut(starts, ends, steps=steps)[0], steps if isinstance(steps, int) else 1
    assert list(found) == sorted(found)
    for time, edges in found.items():
        assert edges == [
            k for k in range(len(spans)) if starts[k] < time + width and time <= ends[k]
        ]
    assert isinstance(steps, list) or set(sum(found.values(), [])) == set(range(len(spans)))


def test_open_spans_and_lists_of_times():
    assert cut([1, None, 3], [np.nan, 1.0, 4.0])[0] == {1: [0, 1], 3: [0, 2], 4: [0, 2]}
    assert cut(["<[1.0, 2.0, 3.0]>", "<[1.0, 3.0]>"])[0] == {1: [0, 1], 2: [0], 3: [0, 1]}
    found, note = cut(["<[1, 2]; [4, Infinity]>", "<[2, 3]>"])
    assert found == {1: [0], 2: [0, 1], 3: [1], 4: [0]} and not note
    assert "a start and an end" in cut(["<[1, 3]>", "<[2, 3]>"])[1]
    assert cut([[(1, 1), (3, 3)], None, [(2, 3)]])[0] == {1: [0, 1], 2: [1, 2], 3: [0, 1, 2]}


@pytest.mark.parametrize(
    ("columns", "steps", "words"),
    [
        ([range(3000)], None, "3,000 distinct.*bin them.*option: steps"),
        ([range(3000)], 2, "1,500 steps"),
        ([[1, None]], None, "no 't'.*number 2"),
        (
            [["01/02/2020", "02/01/2020", "03/01/2020", "01/02/2020"][::-1] + ["02/03/2019"]],
            None,
            "day first",
        ),
        ([["30/01/2023", "15/03/2023", "31/04/2023"]], None, "'31/04/2023'.*not a date"),
        ([["2024-01-02", "NA", "2024-02-01"]], "M", "'NA'.*not a date"),
        ([["24-03-01", "24-03-02"]], "M", "year first"),
        ([[1, 2]], [1], "2, which steps does not list"),
        ([[1, 2]], [1, 1, 2], "each time once"),
        ([[1, 2]], 0, "width above 0"),
        ([[2019, 2020]], "M", "no dates"),
        ([["2024-01-02"]], 7, "'7D'"),
        ([["2024-01-02"]], "fortnight", "not a frequency"),
        ([[1, 5], [2, 3]], None, "number 2 starts at 5"),
    ],
)
def test_times_that_cannot_be_used(columns, steps, words):
    with pytest.raises(ValueError, match=words):
        cut(*columns, steps=steps)


def times_of(capsys, path, *flags):
    status = main(["fit", str(path), "--json", "--effort", "quick", *flags])
    out, err = capsys.readouterr()
    return err if status else list(map(str, json.loads(out)["times"]))


def test_the_flags(saved, capsys):
    spans = saved("person,partner,start,end\nann,bob,2019,2021\nbob,cy,2020,\n")
    assert times_of(capsys, spans, "--time", "Start,End", "--steps", "2") == ["2018", "2020"]
    assert times_of(capsys, spans, "--time", "start", "--steps", "2020,2019") == ["2020", "2019"]
    assert "--time" in times_of(capsys, spans, "--steps", "M")
    bare = saved("1 2 1082040961\n2 3 1088155839\n", "a.txt")
    assert times_of(capsys, bare, "--time", "column_3", "--steps", "M") == [
        "2004-04",
        "2004-05",
        "2004-06",
    ]


def test_parquets_periods(tmp_path, capsys):
    pytest.importorskip("pyarrow")
    months = pd.PeriodIndex(["2024-01", "2023-12"], freq="M")
    pd.DataFrame({"from": [1, 2], "to": [2, 3], "month": months}).to_parquet(tmp_path / "a.parquet")
    assert times_of(capsys, tmp_path / "a.parquet", "--time", "month") == ["2023-12", "2024-01"]


def test_gexf_lifetimes_and_spells_together(saved, capsys):
    path = saved(
        """<gexf version="1.2"><graph mode="dynamic" timeformat="double"><nodes/><edges>
        <edge source="a" target="b" start="1" end="2"/><edge source="a" target="d"/>
        <edge source="b" target="c"><spells><spell start="2" end="3"/></spells></edge>
        </edges></graph></gexf>""",
        "a.gexf",
    )
    for time in ("spells", ("start", "end")):
        labels = nxm.fit_sequence(nxm.read_graph(path, directed=False), time=time).labels.notna()
        assert labels.loc[["b", "c", "d"]].to_numpy().tolist() == [[1, 1, 1], [0, 1, 1], [1, 1, 1]]
    assert times_of(capsys, path, "--time", "spells") == ["1", "2", "3"]


FOLDER = SHARED / "times"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.is_dir() else {}
BAD = {"one_impossible_date.csv": "'31/04/2023'", "one_unknown_date.csv": "'NA'"}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "time" in EXPECTED[name]] or [""])
def test_each_shared_file_has_its_steps(shared, name, capsys):
    found = times_of(capsys, FOLDER / name, "--time", EXPECTED[name]["time"])
    assert BAD[name] in found if name in BAD else found == EXPECTED[name]["steps"]
