"""`tcon sleep simulate`: a simulated night, with its events and its hypnogram."""

from __future__ import annotations

import argparse

from tcon.api.sleeping import simulate_to


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="NAME.edf",
        help="also writes NAME.truth.csv and NAME.hypnogram.csv",
    )
    add("--seed", type=int, default=0, metavar="N", help="picks the sleeper and the night (default: 0)")
    add("--hours", type=float, default=8.0, metavar="H", help="the night's length (default: 8)")
    add(
        "--severity", type=float, default=30.0, metavar="N", help="about so many events an hour (default: 30)"
    )
    add("--pulse", action="store_true", help="add a pulse wave and an actigraph")
    add("--force", action="store_true", help="replace these files if they exist")


def run(args: argparse.Namespace) -> None:
    """Simulate and save."""
    simulate_to(
        args.output, **{name: getattr(args, name) for name in ("seed", "hours", "severity", "pulse", "force")}
    )
