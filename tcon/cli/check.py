"""`tcon check`: every problem in a rule file, at once."""

from __future__ import annotations

import argparse
from collections import Counter

from tcon.cli.console import say
from tcon.cli.flags import add_rules
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.exports import rulefiles
from tcon.io.context import counted
from tcon.language import checks
from tcon.language.problems import Grade, in_order, report
from tcon.model.errors import InputError
from tcon.model.rules import Named


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_rules(parser)
    parser.add_argument(
        "files", metavar="FILE", nargs="*", help="data or folders in which to seek the rules' names"
    )
    parser.epilog = "Exits with 2 if there is an error, and with 1 if the data lacks a name."
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """List the problems on standard output, and count them on standard error."""
    reading, _ = rulefiles.read(args.rules)
    data, unreadable = None, None
    if args.files:
        from tcon.api.rules import vocabulary  # late, so that checking rules alone needs no NumPy

        try:
            data = vocabulary(reading.kb, args.files, reading_options(args))
        except InputError as error:
            unreadable = error
    problems = in_order(reading.problems + checks.review(reading.kb, data, reading.unread))
    if problems:
        print(report(problems, args.rules, reading.text), flush=True)
    if unreadable:
        raise unreadable
    if not problems:
        print(f"{args.rules}: no problems in {counted(len(reading.kb.all(Named)), 'statement')}")
        return 0
    counts = Counter(problem.severity for problem in problems)
    say(f"{args.rules}: {' and '.join(counted(count, name) for name, count in sorted(counts.items()))}")
    return 2 if counts["error"] else int(any(problem.grade is Grade.ABSENT for problem in problems))
