"""`tcon sleep score`: nights in; their events, annotations and indices out."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.cli.console import say
from tcon.cli.flags import add_cohort_options, add_folder
from tcon.cli.outputs import emit_rows
from tcon.cli.sleep.inputs import add_night_options, night_options
from tcon.engine import runtime
from tcon.sleep.channels import NONE, ROLES
from tcon.sleep.labels import DEFAULT_RULES, shipped
from tcon.sleep.result import CAUTION

_PASSED = ("hypnogram", "arousals", "rules", "jobs", "scheduler", "output", "force")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="nights, or folders of them")
    add_folder(parser)
    add(
        "--rules",
        metavar="RULES",
        help=f"a rule file, or one of {', '.join(shipped())} (default: {DEFAULT_RULES})",
    )
    add(
        "--arousals",
        metavar="FILE",
        help=f"scored arousals, or '{NONE}' (default: NIGHT.arousals.csv beside it)",
    )
    add_night_options(parser, [role for role in ROLES if role != "sound"])
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> None:
    """Score each night, write the folder, and list the indices."""
    runtime.start_soon()  # Prolog starts while the rest is imported
    from tcon.api.sleeping import INDEX_COLUMNS, sleep_score

    score = sleep_score(args.files, **{name: getattr(args, name) for name in _PASSED}, **night_options(args))
    emit_rows(INDEX_COLUMNS, score._index_rows())
    measured = [
        f"{name} {value:g} {unit}" for _, name, value, unit in score._figure_rows() if value is not None
    ]
    if score.channels and measured:
        say(f"Also: {', '.join(measured).replace(' %', '%')}.")
    say(f"Wrote {Path(args.output, 'events.csv')} and more. {CAUTION}")
