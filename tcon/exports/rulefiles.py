"""Rule files on disk: text (.tcon), Prolog (.pl) or JSON (.json)."""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from tcon.io import limits
from tcon.io.atomic import write_text
from tcon.io.decoding import read_text
from tcon.language import checks
from tcon.language.parser import LONGEST_TEXT, Reading
from tcon.language.printer import render
from tcon.model.errors import RuleError, warn
from tcon.model.knowledge import KnowledgeBase

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals

Path = str | os.PathLike[str]
Form = Literal["text", "prolog", "json"]

LARGEST_EXPORT = 128 * limits.MIB
"""A Prolog or JSON file, which may carry intervals."""

_SUFFIXES: dict[str, Form] = {".tcon": "text", ".pl": "prolog", ".pro": "prolog", ".json": "json"}
_READERS = {
    "text": "tcon.language.parser",
    "prolog": "tcon.exports.prolog.reader",
    "json": "tcon.exports.json.reader",
}
_DATA = (".csv", ".tsv", ".edf", ".bdf", ".parquet", ".xlsx", ".hea", ".gz")
_OPENINGS: dict[Form, re.Pattern[str]] = {
    "prolog": re.compile(r"\s*(%\||:-)"),
    "json": re.compile(r'\s*\{\s*"'),
}


def load(path: Path) -> KnowledgeBase:
    """The rules in a file. Raises a `RuleError` that lists every error, and warns of what can never match."""
    reading = read(path)[0]
    reading.problems += checks.problems(reading.kb, reading.unread)
    return reading.settled()


def load_facts(path: Path) -> Intervals | None:
    """The intervals that a Prolog or JSON file carries beside its rules, if any."""
    reading = read(path)[0]
    reading.settled()
    return reading.facts() if reading.facts else None


def save(kb: KnowledgeBase, path: Path, facts: Intervals | None = None) -> None:
    """Write the rules in the form that the file's suffix names; any other suffix means text."""
    form = form_of(path)
    if facts is not None and form == "text":
        raise RuleError("rule text cannot carry intervals; save as .pl or .json", path)
    write_text(path, written(kb, form, facts))


def read(path: Path) -> tuple[Reading, Form]:
    """What can be read of a file, unchecked, and its form: as its text begins, or else as its suffix says."""
    suffix = _suffix(path)
    form = _SUFFIXES.get(suffix, "text")
    if suffix in _DATA and os.path.isfile(path):
        raise RuleError("this is data, not a rule file; give the rules (.tcon, .pl or .json) first", path)
    if suffix == ".clp":
        raise RuleError("tcon does not read CLIPS; give the rules as .tcon, .pl or .json", path)
    text = read_text(path, 2 * LONGEST_TEXT if form == "text" else LARGEST_EXPORT)
    if text.startswith("% A tcon knowledge base in ISO Prolog"):
        raise RuleError("tcon does not read an ISO export; give the rules that it was made from", path)
    if text.startswith("{\\rtf"):
        raise RuleError("is rich text (RTF); save it as plain text", path)
    if not text.strip():
        warn(f"{os.fspath(path)}: is empty, so it holds no rules")
    form = next((other for other, opening in _OPENINGS.items() if opening.match(text)), form)
    return import_module(_READERS[form]).read(text, os.fspath(path)), form


def written(kb: KnowledgeBase, form: Form, facts: Intervals | None = None) -> str:
    """The content of a rule file."""
    if form == "prolog":
        from tcon.exports.prolog.writer import to_prolog

        return to_prolog(kb, facts)
    if form == "json":
        from tcon.exports.json.writer import to_json

        return to_json(kb, facts)
    return render(kb)


def form_of(path: Path) -> Form:
    """The form that a file's suffix names; any other suffix means text."""
    return _SUFFIXES.get(_suffix(path), "text")


def _suffix(path: Path) -> str:
    return os.path.splitext(path)[1].lower()
