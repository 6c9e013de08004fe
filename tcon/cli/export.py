"""`tcon export`: a rule file in another notation."""

from __future__ import annotations

import argparse
import os

from tcon.api.rules import Rules
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.exports import rulefiles
from tcon.exports.exporting import TARGETS
from tcon.io.outputs import write_file
from tcon.model.errors import InputError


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
    if output is not None and _is_same(output, args.rules) and not args.force:
        raise InputError("is the rule file itself; choose another -o, or add --force to replace it", output)
    rules = Rules(rulefiles.load(args.rules))
    text = rules.export(args.to, args.facts, **reading_options(args))
    write_file(output, text, inputs=[args.facts], force=args.force)


def _is_same(one: str, other: str) -> bool:
    return os.path.isfile(one) and os.path.isfile(other) and os.path.samefile(one, other)
