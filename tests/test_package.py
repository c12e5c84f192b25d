"""The package as it is installed: its exports, its layers, its wheel and its git URL."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import nx_mixture as nxm

from .helpers import python

ROOT = Path(__file__).parents[1]
LAYERS = [
    "runtime",
    "inference",
    "graphs",
    "files",
    "model",
    "analysis",
    "plugins",
    "drawing",
    "cli",
]


def test_type_checkers_see_every_lazy_export():
    tree = ast.parse(Path(nxm.__file__).read_text("utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level]
    declared = {name.asname: f"nx_mixture.{node.module}" for node in imports for name in node.names}
    assert declared == {name: getattr(nxm, name).__module__ for name in nxm.__all__}


def test_public_functions_have_examples():
    bare = {name for name in nxm.__all__ if ">>>" not in getattr(nxm, name).__doc__}
    assert bare == {"ConvergenceWarning", "FileFormatError", "FileFormatWarning"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    source = "".join(path.read_text("utf-8") for path in ROOT.glob(f"nx_mixture/{layer}/*.py"))
    used = set(re.findall(r"from \.\.(\w+)", source)) - {"_checks", "exceptions"}
    assert source and used <= set(LAYERS[: LAYERS.index(layer)])


@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_the_demo_runs_outside_the_checkout(source, tmp_path, monkeypatch):
    def pip(command, *args):
        flags = ["-q", "--no-deps", "--no-index", "--no-build-isolation"]
        subprocess.run([sys.executable, "-m", "pip", command, *flags, *args], check=True)

    pytest.importorskip("pip")
    monkeypatch.chdir(tmp_path)
    if source == "wheel":
        pip("wheel", ROOT)
        pip("install", "--target", "site", *tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        pip("install", "--target", "site", f"git+{ROOT.as_uri()}")
    else:
        pytest.skip("this copy is not a git checkout")
    script = """
import runpy, nx_mixture
print(nx_mixture.__file__)
runpy.run_path("site/bin/nx-mixture", run_name="__main__")
"""
    out = python(script, "demo", PYTHONPATH=str(tmp_path / "site"))
    assert out.startswith(str(tmp_path)) and "defined by keystones" in out
    for name in ("py.typed", "drawing/report.html"):
        assert (tmp_path / "site/nx_mixture" / name).exists()
