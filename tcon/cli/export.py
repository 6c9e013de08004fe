"""`tcon export`: a rule file in another notation."""

from __future__ import annotations

import argparse
import os

from tcon.cli.inputs import add_reading_options, read_sources, reading_options
from tcon.cli.outputs import opened
from tcon.exports import rulefiles
from tcon.exports.exporting import TARGETS, export
from tcon.io.manifest import require_replaceable, write_noted
from tcon.model.errors import InputError
from tcon.sleep.sources import source_for


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")
    add(
        "--to",
        required=True,
        choices=TARGETS,
        type=str.lower,
        help="rule text, SWI-Prolog, ISO Prolog (GNU Prolog), CLIPS or JSON",
    )
    add("--facts", metavar="FILE", help="include the intervals of this recording or interval table")
    add("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add("--force", action="store_true", help="replace the output even if someone edited it")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    """Write the export."""
    if args.facts is None and (given := reading_options(args)):
        raise InputError(
            f"--{next(iter(given)).replace('_', '-')} says how to read --facts, which is missing"
        )
    output = None if args.output == "-" else args.output
    if output is not None and _is_same(output, args.facts):
        raise InputError("is also the input of --facts, and would be lost; choose another -o", output)
    if output is not None and _is_same(output, args.rules) and not args.force:
        raise InputError("is the rule file itself; choose another -o, or add --force to replace it", output)
    kb = rulefiles.load(args.rules)
    source = None if args.facts is None else read_sources([args.facts], args)[0]
    facts = None if source is None else source_for(kb, source)
    text = export(kb, args.to, facts, check=facts is source)
    if output is None or (os.path.exists(output) and not os.path.isfile(output)):
        with opened(output) as stream:
            stream.write(text.encode())
        return
    if not args.force:
        require_replaceable(output, text)
    write_noted(output, text)


def _is_same(output: str, other: str | None) -> bool:
    both = other is not None and os.path.isfile(output) and os.path.isfile(other)
    return both and os.path.samefile(output, str(other))
