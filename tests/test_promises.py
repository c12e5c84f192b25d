"""Whatever a program could use in a release is still there. See released.json."""

import inspect
import json
from pathlib import Path

import networkx as nx
import pytest

import nx_mixture as nxm
from nx_mixture.cli.main import main

RELEASES = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


@pytest.mark.parametrize(("part", "owner"), [("functions", nxm), ("methods", nxm.MixtureResult)])
def test_signatures(released, part, owner):
    for name, old in released[part].items():
        now = [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(getattr(owner, name)).parameters.values()
        ]
        assert [p for p in now if p in old] == old, name
        assert all(p[1] == "KEYWORD_ONLY" and p[2] for p in now if p not in old), name


def begins(now, old):
    return list(now)[: len(old)] == old


def test_names_and_columns(released, keystone):
    result = nxm.fit(keystone, 4, direction="both", seed=0)
    explanation = nxm.explain(keystone, result)
    for owner, part in ((nxm, "names"), (result, "result"), (explanation, "explanation")):
        assert [name for name in released[part] if not hasattr(owner, name)] == []
    assert begins(result.to_frame(), released["frame"]) and begins(
        result.options, released["options"]
    )
    assert all(begins(getattr(explanation, name), old) for name, old in released["tables"].items())


def test_the_command(released, keystone, tmp_path, capsys):
    nx.write_graphml(keystone, path := tmp_path / "a.graphml")
    main(["fit", str(path), "--json"])
    summary = json.loads(capsys.readouterr().out)
    assert begins(summary, released["json"]) and begins(
        summary["groups"][0], released["json groups"]
    )
    for command in ("fit", "keystone"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    assert set(released["flags"]) <= set(capsys.readouterr().out.replace(",", " ").split())
