"""`tcon sleep rules`: a copy of scoring rules that come with tcon."""

from __future__ import annotations

import argparse

from tcon.cli.flags import add_force
from tcon.io.outputs import write_file
from tcon.sleep.labels import DEFAULT_RULES, shipped


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "name", nargs="?", default=DEFAULT_RULES, choices=shipped(), help=f"default: {DEFAULT_RULES}"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file")
    add_force(parser)


def run(args: argparse.Namespace) -> None:
    """Write the rules."""
    write_file(args.output, shipped()[args.name].read_bytes(), force=args.force)
