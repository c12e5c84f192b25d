"""The package as it is installed: its exports, its layers, its wheel and its git URL."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import nx_mixture as nxm

from .helpers import python

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "nx_mixture"
INFERENCE = ["problem", "terms", "search", "posterior", "driver", "bayes"]
LAYERS = [
    "runtime",
    "parameters",
    "levels",
    "inference",
    "graphs",
    "files",
    "model",
    "analysis",
    "links",
    "sequence",
    "results",
    "plugins",
    "drawing",
    "report",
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


def imports():
    """{module: the package's modules that it imports}, with names relative to the package."""
    paths = {
        ".".join(p.relative_to(PACKAGE).with_suffix("").parts): p for p in PACKAGE.glob("*/**/*.py")
    }
    found = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = module.split(".")[: -node.level] + [node.module] * bool(node.module)
                named = {".".join(base), *(".".join([*base, name.name]) for name in node.names)}
                found[module] |= named & paths.keys()
    return found


def test_imports_run_one_way():
    graph = nx.DiGraph(imports())
    assert list(nx.simple_cycles(graph)) == [] and graph.has_edge(
        "model.fitting", "inference.estimate"
    )
    for layers, depth in ((LAYERS, 0), (INFERENCE, 1)):
        ends = [[module.split(".")[depth] for module in edge] for edge in graph.edges]
        pairs = [(a, b) for a, b in ends if a in layers and b in layers]
        assert [(a, b) for a, b in pairs if layers.index(a) < layers.index(b)] == []


def lend_kernels(installed):
    """Spare a copy its compilation. numba trusts a cache whose source has the same time."""
    for cached in PACKAGE.glob("**/__pycache__/*.nb[ic]"):
        source = cached.parents[1] / f"{cached.name.partition('.')[0]}.py"
        copy = installed / source.relative_to(PACKAGE)
        if source.exists() and copy.exists() and copy.read_bytes() == source.read_bytes():
            shutil.copystat(source, copy)
            (copy.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(cached, copy.parent / "__pycache__")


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
    lend_kernels(tmp_path / "site/nx_mixture")
    script = """
import runpy, nx_mixture
print(nx_mixture.__file__)
runpy.run_path("site/bin/nx-mixture", run_name="__main__")
"""
    out = python(script, "demo", PYTHONPATH=str(tmp_path / "site"))
    assert out.startswith(str(tmp_path)) and "defined by keystones" in out
    for name in ("py.typed", *(f"templates/page.{end}" for end in ("html", "js", "css"))):
        assert (tmp_path / "site/nx_mixture" / name).exists()
