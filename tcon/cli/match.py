"""`tcon match`: the matches of a rule file in recordings or interval tables."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from tcon.cli.flags import add_calendar, add_cohort_options, add_force, add_rules
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.engine import runtime
from tcon.model.errors import InputError
from tcon.model.rules import LEVELS


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    runtime.start_soon()  # it starts while the rest is imported
    from tcon.cli import follow

    add = parser.add_argument
    add_rules(parser)
    files = add(
        "files", nargs="+", metavar="FILE", help="recordings or interval tables, folders of them, or -"
    )
    files.required, files.default = False, []  # with "*", no FILE could follow a flag
    levels = f"one or more of {', '.join(LEVELS)}, with commas (default: the last three)"
    add("--level", action="append", metavar="L", help=levels)
    add("--all", action="store_true", help="give every parse, also those that share intervals")
    add_calendar(parser)
    add("-o", "--output", metavar="FILE", help="write the matches here, as CSV")
    add("--summary", metavar="FILE", help="also write a row for each file, with its counts")
    add_force(parser)
    follow.configure(parser)
    add_reading_options(parser)
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> None:
    """Match each file, and write one table."""
    from tcon.api.cohorts import Cohort
    from tcon.api.matching import matches
    from tcon.cli import follow
    from tcon.cli.outputs import emit
    from tcon.engine.matching import chosen_levels
    from tcon.exports import rulefiles
    from tcon.io.outputs import OutputFile

    levels = chosen_levels([word.strip() for given in args.level or () for word in given.split(",")] or None)
    if args.late is not None and not args.follow:
        raise InputError("--late goes with --follow; without it, rows may come in any order")
    if not args.files and not args.follow:
        raise InputError("give a FILE to match, or - for standard input")
    output, summary = (
        OutputFile(path, inputs=[args.rules, *args.files], force=args.force, table=True)
        for path in (args.output, args.summary)
    )
    if output.is_same(summary):
        raise InputError("is named for two tables; give each a file of its own", args.output)
    kb = rulefiles.load(args.rules)
    if args.follow:
        return follow.run(kb, levels, output, args)
    cohort = Cohort(args.files, jobs=args.jobs, scheduler=args.scheduler, outputs=[args.output, args.summary])
    with cohort, ExitStack() as both:
        found = matches(
            kb, cohort, reading_options(args), levels=levels, every=args.all, calendar=args.calendar
        )
        if summary.path is not None:  # it takes its place only once the matches have
            both.enter_context(summary.open()).write(cohort.summary())
        emit(found, output)
        if args.summary == "-":
            both.enter_context(summary.open()).write(cohort.summary())
