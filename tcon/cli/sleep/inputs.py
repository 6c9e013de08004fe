"""The flags that say how to read a night, shared by the `tcon sleep` commands."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

from tcon.cli.inputs import add_reading_options, reading_options
from tcon.sleep.channels import NONE, ROLES

_ALIASES = {"saturation": ("--spo2",)}


def add_night_options(parser: argparse.ArgumentParser, roles: Iterable[str] = ROLES) -> None:
    """Add --hypnogram, a flag for the channel of each of `roles`, and the reading options."""
    parser.add_argument(
        "--hypnogram",
        metavar="FILE",
        help=f"sleep stages, or '{NONE}' (default: NIGHT.hypnogram.csv beside the night, or the night's annotations)",
    )
    group = parser.add_argument_group(
        "channels", f"Found by their usual names unless given; '{NONE}' leaves one out."
    )
    for role in roles:
        group.add_argument(f"--{role}", *_ALIASES.get(role, ()), metavar="NAME", help=f"the {ROLES[role]}")
    add_reading_options(parser)


def night_options(args: argparse.Namespace) -> dict[str, Any]:
    """The channel that was named for each role, and the reading options."""
    return {role: getattr(args, role) for role in ROLES if hasattr(args, role)} | reading_options(args)
