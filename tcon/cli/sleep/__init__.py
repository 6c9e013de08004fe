"""`tcon sleep`: the commands of the sleep domain."""

from __future__ import annotations

import argparse
from importlib import import_module
from typing import Any

from tcon.sleep.result import CAUTION

COMMANDS = {
    "score": "find the apneas and hypopneas of nights, and count them",
    "train": "learn rules for nights without airflow from scored nights",
    "rules": "print a rule file that comes with tcon, to edit it",
    "simulate": "write a simulated night with known events",
}


class _Command(argparse.ArgumentParser):
    """A parser that imports its command's module only when it is chosen, which keeps start-up short."""

    def parse_known_args(self, *args: Any, **options: Any) -> Any:
        module = import_module(f"tcon.cli.sleep.{self.prog.split()[-1]}")
        self.set_defaults(sleep_command=module.run)
        module.configure(self)
        return super().parse_known_args(*args, **options)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the commands."""
    commands = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=_Command)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}. {CAUTION}"
        commands.add_parser(name, help=summary, description=description, allow_abbrev=False)


def run(args: argparse.Namespace) -> int | None:
    """Run the chosen command."""
    status: int | None = args.sleep_command(args)
    return status
