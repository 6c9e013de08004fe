"""`tcon fmt`: rule files in the standard layout."""

from __future__ import annotations

import argparse
import os

from tcon.cli.console import say
from tcon.exports import rulefiles
from tcon.io.atomic import write_text
from tcon.language import checks
from tcon.model.errors import RuleError


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("rules", metavar="RULES", nargs="+", help="a rule file: .tcon, .pl or .json")
    parser.add_argument(
        "--check", action="store_true", help="change nothing; exit with 1 if a file would change"
    )


def run(args: argparse.Namespace) -> int:
    """Rewrite the files that are not in the standard layout. If one cannot be read, none is changed."""
    changes = {path: text for path in args.rules if (text := _reformatted(path)) is not None}
    for path, text in changes.items():
        if args.check:
            print(f"{path}: would be reformatted")
        else:
            write_text(path, text)
            say(f"{path}: reformatted")
    return int(args.check and bool(changes))


def _reformatted(path: str) -> str | None:
    """The file's new content, or None if it needs none. A file keeps Windows line ends."""
    reading, form = rulefiles.read(path)
    if not os.path.isfile(path):
        raise RuleError(
            "is not a file that can be rewritten; to print rules, use: tcon export --to text", path
        )
    if form == "prolog" and reading.facts:
        raise RuleError(
            "holds intervals, which fmt would not keep as they are; move them to another file", path
        )
    if form != "text":  # text can be laid out whatever it means, but the writers need sound rules
        reading.problems += checks.errors(reading.kb, reading.unread)
    text = rulefiles.written(reading.settled(), form, reading.facts() if reading.facts else None)
    with open(path, "rb") as stream:
        old = stream.read()
    if b"\0" not in old and old.decode(errors="replace").encode() != old:
        raise RuleError(
            "is not Unicode, and a wrong guess would spoil its letters; save it as UTF-8 first", path
        )
    if old.count(b"\r\n") == old.count(b"\n") > 0:
        text = text.replace("\n", "\r\n")
    return None if text.encode() == old else text
