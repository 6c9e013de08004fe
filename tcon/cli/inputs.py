"""The flags that say how to read a file, shared by every command that reads one."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tcon.io.context import DATE_ORDERS, DECIMALS, NO_TIME, TIME_UNITS

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.recording import Recording

_OPTIONS: dict[str, dict[str, Any]] = {
    "channels": {"metavar": "A,B", "action": "append", "help": "use only these channels; * matches any text"},
    "ignore": {"metavar": "A,B", "action": "append", "help": "leave these channels out; * matches any text"},
    "rate": {"metavar": "HZ", "type": float, "help": "samples a second, where the file does not say"},
    "time": {"metavar": "COLUMN", "help": f"the column of time stamps, or '{NO_TIME}'"},
    "time_unit": {"choices": tuple(TIME_UNITS), "help": "the unit of times that are plain numbers"},
    "dates": {"choices": DATE_ORDERS, "help": "how to read a date such as 01/02/03"},
    "decimal": {"choices": DECIMALS, "help": "how to read a number such as 1,234"},
    "encoding": {"metavar": "NAME", "help": "the encoding of text that is not Unicode, such as cp1252"},
}


_FOR_SIGNALS = ("channels", "ignore", "rate", "time")


def add_reading_options(parser: argparse.ArgumentParser, signals: bool = True) -> None:
    """Add the flags that `read_source` obeys; without `signals`, only those for interval tables."""
    group = parser.add_argument_group("reading files")
    for option, how in _OPTIONS.items():
        if signals or option not in _FOR_SIGNALS:
            group.add_argument(f"--{option.replace('_', '-')}", **how)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keyword arguments of `read`."""
    return {option: value for option in _OPTIONS if (value := getattr(args, option, None)) is not None}


def read_source(path: str | os.PathLike[str], args: argparse.Namespace) -> Recording | Intervals:
    """Read one file; "-" is standard input."""
    from tcon.io.reading import read  # late, so that checking rules alone needs no NumPy

    return read(path, **reading_options(args))


def read_sources(
    paths: Sequence[str | os.PathLike[str]], args: argparse.Namespace
) -> list[Recording | Intervals]:
    """Read several files, each under a name of its own."""
    from tcon.io.reading import named, names_of

    return [named(read_source(path, args), name) for path, name in zip(paths, names_of(paths), strict=True)]
