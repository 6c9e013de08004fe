"""`tcon sleep train`: scored nights in; rules for nights without airflow, and how well they do, out."""

from __future__ import annotations

import argparse
import math

from tcon.api.sleeping import FEWEST_NIGHTS, sleep_train
from tcon.cli.console import printable, say
from tcon.cli.outputs import emit_rows
from tcon.cli.sleep.inputs import add_night_options, night_options
from tcon.sleep.pulse.labels import ROLES
from tcon.sleep.result import CAUTION

_PASSED = ("events", "labels", "test", "always_tree", "output", "force")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add(
        "files", nargs="+", metavar="NIGHT", help="scored nights with a pulse wave or an oximeter, or folders"
    )
    add(
        "-o",
        "--output",
        required=True,
        metavar="RULES",
        help="the rule file to write, for `sleep score --rules`",
    )
    add(
        "--events",
        metavar="FILE",
        help="scored events (default: NIGHT.truth.csv beside it, or its annotations)",
    )
    add(
        "--labels",
        action="append",
        metavar="A,B",
        help="the labels that count (default: apneas and the like)",
    )
    add("--test", nargs="+", metavar="NIGHT", help="measure on these (default: cross-validate)")
    add(
        "--always-tree",
        action="store_true",
        help="take trees that are not shown to beat a count of desaturations",
    )
    add("--force", action="store_true", help="replace RULES though it was edited")
    add_night_options(parser, ROLES)


def run(args: argparse.Namespace) -> None:
    """Learn and write the rules, then compare them with the baselines on nights not learned from."""
    passed = {name: getattr(args, name) for name in _PASSED}
    trained = sleep_train(args.files, hypnograms=args.hypnogram, **passed, **night_options(args))
    say(printable(f"Wrote {args.output}; apply it with `tcon sleep score --rules`. {CAUTION}"))
    header, *rows = trained._agreement
    if not rows:
        say(f"To measure how well it does, give {FEWEST_NIGHTS} nights or more, or others with --test.")
        return
    say(
        f"Indices against the scored ones, {'on the test nights' if args.test else 'cross-validated by night'}:"
    )
    emit_rows(header, [(method, *map(_rounded, measures)) for method, *measures in rows])


def _rounded(number: float) -> float | None:
    return None if math.isnan(number) else round(number, 2) + 0
