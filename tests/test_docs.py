"""Every example in the manual runs as it is written."""

import doctest
import importlib
import inspect
import pydoc
import re
from importlib import metadata
from pathlib import Path

import pytest

import graph_code_picture
import one_component
import paper_numbers
import tannery as tn
from pages import run_examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)
SOURCES = (ROOT / "host").rglob("*.py")
DOCUMENTED = [path.relative_to(ROOT / "host") for path in SOURCES if ">>>" in path.read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page)
    if page.parent.name == "tutorials":
        shown = set(re.findall(r"pictures/(\w+\.png)", page.read_text()))
        assert {path.name for path in tmp_path.glob("*.png")} == shown != set()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), page


def test_every_public_name_is_in_the_manual():
    assert [
        name for name in tn.__all__ + tn.bounds.__all__ if not re.search(rf"[`.]{name}\b", MANUAL)
    ] == []


@pytest.mark.parametrize("module", [tn, tn.bounds])
def test_every_public_name_has_an_example_and_names_its_arguments(module):
    for value in (getattr(module, name) for name in module.__all__ if name != "bounds"):
        text, example = inspect.getdoc(value).split(">>>", 1)
        arguments = inspect.signature(value).parameters if inspect.isfunction(value) else ()
        assert [own for own in arguments if not re.search(rf"\b{own}\b", text)] == [], value
        assert "tn." in example


def test_help_and_completion_show_only_what_users_need():
    code = tn.ldpc([[1, 1, 0], [0, 1, 1]])
    names = [name for name in dir(code) if not name.startswith("_")]
    assert {"encode", "decode", "n", "k", "parity_check", "write_alist"} < set(names)
    assert [name for name in names if not re.search(rf"[`.]{name}\b", MANUAL)] == []
    text = pydoc.render_doc(code, renderer=pydoc.plaintext)
    assert ("is_codeword(" in text, "_batch" in text) == (True, False)


def test_the_version_is_the_one_installed():
    assert tn.__version__ == metadata.version("tannery")


@pytest.mark.slow
def test_the_papers_numbers_are_current():
    assert paper_numbers.table() in MANUAL


@pytest.mark.parametrize("module", sorted(path.as_posix() for path in DOCUMENTED))
def test_docstrings(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(Path(module).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.slow
def test_the_examples_draw_their_figures(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_component.main("one_component.png", bits=2e6)
    graph_code_picture.main("graph_code.png")
    campaign = (ROOT / "examples" / "product_and_expander.toml").read_text()
    Path("short.toml").write_text(re.sub("max_frames = .*", "max_frames = 20", campaign))
    assert command("simulate", "short.toml")[0] == 0
    assert len(list(tmp_path.glob("*.png"))) == 3
