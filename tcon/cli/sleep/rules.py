"""`tcon sleep rules`: a copy of scoring rules that come with tcon."""

from __future__ import annotations

import argparse
import os

from tcon.cli.outputs import opened
from tcon.model.errors import InputError
from tcon.sleep.labels import DEFAULT_RULES, shipped


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "name", nargs="?", default=DEFAULT_RULES, choices=shipped(), help=f"default: {DEFAULT_RULES}"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file")
    parser.add_argument("--force", action="store_true", help="replace FILE though it holds other rules")


def run(args: argparse.Namespace) -> None:
    """Write the rules."""
    text = shipped()[args.name].read_bytes()
    if args.output and os.path.isfile(args.output) and not args.force:
        with open(args.output, "rb") as old:
            if old.read(len(text) + 1) not in (text, b""):
                raise InputError(
                    "holds something else; choose another -o, or add --force to replace it", args.output
                )
    with opened(args.output) as stream:
        stream.write(text)
