"""The arguments that several commands share. Those for reading files are in `inputs`."""

from __future__ import annotations

import argparse


def add_rules(parser: argparse.ArgumentParser) -> None:
    """Add the rule file."""
    parser.add_argument("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")


def add_force(parser: argparse.ArgumentParser) -> None:
    """Add --force."""
    parser.add_argument(
        "--force", action="store_true", help="replace output files that were edited, or not written by tcon"
    )


def add_folder(parser: argparse.ArgumentParser) -> None:
    """Add -o for a folder of results, and --force."""
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")
    add_force(parser)


def add_calendar(parser: argparse.ArgumentParser) -> None:
    """Add --calendar."""
    parser.add_argument(
        "--calendar",
        action="store_true",
        help="give times as dates, in the input's time zone, not as seconds",
    )


def add_cohort_options(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --scheduler."""
    group = parser.add_argument_group("many files").add_mutually_exclusive_group()
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="work on N files at once")
    group.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
