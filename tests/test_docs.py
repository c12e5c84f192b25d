"""The examples in the README and the manual run, and the manual covers the public names."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import nx_mixture as nxm
from nx_mixture.cli import main

from .networks import SHARED

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("nx-mixture ")
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page):
        if language == "python":
            if "distributed" in block:
                pytest.importorskip("distributed")
            exec(block, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert not runner.run(examples, clear_globs=False).failed
            names = examples.globs
        elif language == "sh":
            for words in commands(block):
                if any(word.startswith("DATA/") for word in words) and not SHARED.is_dir():
                    pytest.skip("needs the data sets in ../shared, which are not in the project")
                words = [word.replace("DATA/", f"{SHARED}/networks/") for word in words]
                assert main.main(words) == 0, words


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_reference_has_every_public_name_and_flag():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    flags = re.findall(r'add\("(?:-\w", ")?(--[\w-]+)', Path(main.__file__).read_text("utf-8"))
    members = [*nxm.MixtureResult.__annotations__, *vars(nxm.MixtureResult)]
    public = [name for name in (*nxm.__all__, *members, *flags) if not name.startswith("_")]
    assert len(flags) > 20
    assert [name for name in public if not re.search(rf"(?<!\w){name}\b", reference)] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest$", PAGES[0].read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text()


def test_the_reference_gives_the_true_signatures():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    public = {name: getattr(nxm, name) for name in nxm.__all__} | dict(vars(nxm.MixtureResult))
    for name, function in public.items():
        if inspect.isfunction(function) and not name.startswith("_"):
            parameters = inspect.signature(function).parameters.values()
            bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
            assert f"`{name}{inspect.Signature(bare)}`".replace("'", '"') in reference
