"""`tcon sleep simulate`: a simulated night, with its events and its hypnogram."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.cli.console import say
from tcon.model.errors import InputError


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
    from tcon.sleep import simulate

    path = Path(args.output)
    if path.suffix.lower() != ".edf":
        raise InputError("the name of a simulated night must end in .edf", path)
    for file in simulate.files(path):
        if file.exists() and not args.force:
            raise InputError("exists already; choose another -o, or add --force to replace it", file)
    night = simulate.simulate(args.seed, hours=args.hours, severity=args.severity, pulse=args.pulse)
    say(
        f"Wrote a simulated night with {len(night.events):,} events: {', '.join(map(str, simulate.save(night, path)))}"
    )
