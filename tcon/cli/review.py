"""`tcon review`: rules and the answers saved from their report in; the named rules and a tally out."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.cli.console import say
from tcon.cli.flags import add_force
from tcon.cli.outputs import emit_rows
from tcon.exports import rulefiles
from tcon.io.atomic import write_text
from tcon.io.context import counted
from tcon.io.outputs import write_file
from tcon.model.errors import InputError
from tcon.report.review import answers
from tcon.report.review.tally import TALLY, review

_IN_A_FOLDER = ("rules.tcon", "modes.tcon")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("rules", metavar="RULES", help="the rule file, or the folder that holds it and the report")
    add("answers", nargs="+", metavar="ANSWERS", help="files saved from the report, one for each person")
    add("-o", "--output", metavar="FILE", help="write here (default: NAME.reviewed.tcon beside RULES)")
    add("--by-name", action="store_true", help="apply answers even to rules rebuilt since the report")
    add_force(parser)


def run(args: argparse.Namespace) -> None:
    """Write the named rules, and list the tally."""
    source = _rule_file(Path(args.rules))
    sheets = [answers.load(path) for path in dict.fromkeys(args.answers)]
    done = review(rulefiles.load(source), sheets, by_name=args.by_name)
    output = Path(args.output or source.with_name(f"{source.stem.removesuffix('.reviewed')}.reviewed.tcon"))
    if output.exists() and any(output.samefile(sheet.file) for sheet in sheets):
        raise InputError("holds the answers, which would be lost; choose another -o", output)
    form = rulefiles.form_of(output)
    text = rulefiles.written(done.kb, form, None if form == "text" else rulefiles.load_facts(source))
    if not (output.exists() and output.samefile(source)):
        write_file(output, text, force=args.force)
    elif args.force:
        write_text(output, text)  # with no checksum it counts as edited, so mining again spares the names
    else:
        raise InputError("is the rule file itself; choose another -o, or add --force to replace it", output)
    say(f"Wrote {output}, with {counted(len(done.names), 'new name')} and the verdicts as comments.")
    emit_rows(TALLY, done.tally)


def _rule_file(given: Path) -> Path:
    if given.name == answers.FILE:
        raise InputError("these are the answers; give the rules first", given)
    candidates = [given / name for name in _IN_A_FOLDER] if given.is_dir() else [given]
    return next(filter(Path.is_file, candidates), candidates[0])
