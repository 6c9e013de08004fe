"""Rule files on disk: text, Prolog or JSON."""

from __future__ import annotations

import os

from tcon.io.atomic import write_text
from tcon.io.decoding import read_text
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.model.knowledge import KnowledgeBase


def load(path: str | os.PathLike[str]) -> KnowledgeBase:
    """Read a rule file."""
    return parse(read_text(path, 1 << 24), os.fspath(path))


def save(kb: KnowledgeBase, path: str | os.PathLike[str]) -> None:
    """Write a rule file."""
    from tcon.logic.writer import to_prolog

    write_text(path, to_prolog(kb) if os.fspath(path).endswith(".pl") else render(kb))
