"""The examples in the manual run, and give what it says they give.

Each page runs in a folder of its own that holds a copy of examples/. A `tcon` block must parse, a `python` block
runs, and the commands of a `console` block must print what stands below them, where `...` is any text.
`<!-- file: NAME -->` saves the block after it.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tcon.language.parser import parse
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PROMPT = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
LINK = re.compile(r"\]\(([^)#\s]*)(?:#([^)\s]*))?\)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shell(command):
    """Both outputs of a command, as they would reach a terminal."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-c", command],
        env={**os.environ, "PATH": path, "PYTHONUNBUFFERED": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    ).stdout


def agrees(shown, printed):
    pieces = (re.escape(piece.strip()) for piece in " ".join(shown.split()).split("..."))
    return re.fullmatch(".*".join(pieces), " ".join(printed.split())) is not None


@each_page
@pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    for file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        if language == "tcon":
            parse(text, page.name)
        elif language == "python" and not file:
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            for command, shown in PROMPT.findall(text):
                if (program := command.split()[0]) == "gprolog" and not shutil.which(program):
                    continue
                printed = shell(command)
                assert "Traceback" not in printed and agrees(shown, printed), f"$ {command}\n{printed}"


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in LINK.findall(BLOCK.sub("", page.read_text(encoding="utf-8"))):
        if "://" not in target:
            path = page.parent / target if target else page
            assert path.exists(), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                    target
                )


def test_the_readme_leads_to_every_page():
    linked = {(ROOT / target).resolve() for target, _ in LINK.findall(PAGES[0].read_text(encoding="utf-8"))}
    assert [str(page) for page in PAGES[1:] if page not in linked] == []
