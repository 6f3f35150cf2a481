"""Every example in the manual runs as it is written."""

import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import paper_numbers
import tannery as tn

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "__main__"}
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        assert language in ("python", "sh", "toml", "text", "console")
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", text], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


def test_every_public_name_is_in_the_manual():
    assert [
        name for name in tn.__all__ + tn.bounds.__all__ if not re.search(rf"[`.]{name}\b", MANUAL)
    ] == []


def test_the_version_is_the_one_installed():
    assert tn.__version__ == metadata.version("tannery")


def test_the_papers_numbers_are_current():
    assert paper_numbers.table() in MANUAL
