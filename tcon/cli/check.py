"""`tcon check`: every problem in a rule file, at once."""

from __future__ import annotations

import argparse
from collections import Counter
from functools import reduce
from operator import or_

from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, read_source
from tcon.exports import rulefiles
from tcon.io.context import counted
from tcon.language import checks
from tcon.language.checks.names import Vocabulary
from tcon.language.problems import Grade, in_order, report
from tcon.model.errors import InputError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Named


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")
    parser.add_argument(
        "files", metavar="FILE", nargs="*", help="data or folders in which to seek the rules' names"
    )
    parser.epilog = "Exits with 2 if there is an error, and with 1 if the data lacks a name."
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """List the problems on standard output, and count them on standard error."""
    reading, _ = rulefiles.read(args.rules)
    data, unreadable = None, None
    try:
        data = _vocabulary(reading.kb, args) if args.files else None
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


def _vocabulary(kb: KnowledgeBase, args: argparse.Namespace) -> Vocabulary:
    from tcon.cohort.files import expand  # late, so that checking rules alone needs no NumPy
    from tcon.sleep.sources import vocabulary_for

    return reduce(or_, (vocabulary_for(kb, [read_source(path, args)]) for path in expand(args.files)))
