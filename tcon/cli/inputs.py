"""The flags that say how to read a file, shared by every command that reads one."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tcon.io.options import OPTIONS, flag, for_rules

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.knowledge import KnowledgeBase
    from tcon.model.recording import Recording

_PARSED: dict[str, dict[str, Any]] = {
    "A,B": {"action": "append"},
    "HZ": {"type": float},
    "LINES": {"type": int},
}
_FOR_SIGNALS = ("channels", "ignore", "rate", "time", "kind")


def add_reading_options(parser: argparse.ArgumentParser, signals: bool = True) -> None:
    """Add the flags that `read_source` obeys; without `signals`, only those for interval tables."""
    group = parser.add_argument_group("reading files", "A COLUMN is a name, or a position counted from 1.")
    for name, option in OPTIONS.items():
        if signals or name not in _FOR_SIGNALS:
            word, about, among = (option.metadata[key] for key in ("word", "about", "among"))
            how = {"choices": among} if among else {"metavar": word, **_PARSED.get(word, {})}
            group.add_argument(flag(name), help=about, **how)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keyword arguments of `read`."""
    return {option: value for option in OPTIONS if (value := getattr(args, option, None)) is not None}


def read_source(path: str | os.PathLike[str], args: argparse.Namespace) -> Recording | Intervals:
    """Read one file; "-" is standard input."""
    from tcon.io.reading import read  # late, so that checking rules alone needs no NumPy

    return read(path, **reading_options(args))


def read_sources(
    paths: Sequence[str | os.PathLike[str]], args: argparse.Namespace, kb: KnowledgeBase | None = None
) -> list[Recording | Intervals]:
    """Read several files, perhaps for some rules, each under a name of its own."""
    from tcon.io.reading import named, names_of, read

    options = reading_options(args) if kb is None else for_rules(kb, reading_options(args))
    return [named(read(path, **options), name) for path, name in zip(paths, names_of(paths), strict=True)]
