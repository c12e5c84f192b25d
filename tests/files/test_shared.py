"""Ordinary files that were once misread."""

import json

import pytest

import nx_mixture as nxm

from ..helpers import edges, read
from ..networks import SHARED

FOLDER = SHARED / "misread"
EXPECTED = (
    json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.is_dir() else {"": {}}
)
OPTIONS = {"contacts_tij.dat": {"columns": (1, 2)}, "gephi_adjacency.csv": {"format": "adjlist"}}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_reads_as_expected(shared, name):
    expected, options = EXPECTED[name], OPTIONS.get(name, {})
    if options:
        assert expected["or_refuse"]
        with pytest.raises(nxm.FileFormatError, match=f"option: {next(iter(options))}"):
            read(FOLDER / name)
    G, _ = read(FOLDER / name, multigraph=False, **options)  # as the edges were counted
    assert (len(G), G.number_of_edges()) == (expected["nodes"], expected["edges"])
    assert G.size("weight") == pytest.approx(expected["total_weight"])
    assert expected["directed"] in (None, G.is_directed())
    assert set(expected.get("node_names", G)) == set(G)
    assert set(map(tuple, expected.get("pairs", edges(G)))) == set(edges(G))
