"""`tcon match --follow`: the matches in a stream, as they become certain."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from tcon.cli.inputs import reading_options
from tcon.engine import runtime
from tcon.engine.follow import follow
from tcon.io.outputs import OutputFile
from tcon.io.reading import name_of
from tcon.io.tables import rows
from tcon.io.writing import write_intervals
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments for following."""
    parser.add_argument(
        "--follow",
        action="store_true",
        help="read intervals from standard input by start, and print each match once it is certain",
    )


def run(kb: KnowledgeBase, levels: tuple[str, ...], output: OutputFile, args: argparse.Namespace) -> None:
    """Write each match as soon as it is certain."""
    if len(args.files) > 1 or args.jobs != 1 or args.scheduler or args.summary or args.calendar:
        raise InputError(
            "--follow reads one stream; it takes no further file, --jobs, --scheduler, --summary or --calendar"
        )
    runtime.require()
    path = args.files[0] if args.files else "-"
    source = nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb")  # noqa: SIM115
    with source as stream, output.growing() as written:
        tables = follow(kb, _batches(stream, path, args), levels=levels, every=args.all)
        for number, matches in enumerate(tables):
            if len(matches) or not number:
                write_intervals(matches, written, header=not number)
                written.flush()


def _batches(stream: Any, path: str, args: argparse.Namespace) -> Iterator[Intervals]:
    for batch in rows.follow(stream, "standard input" if path == "-" else path, **reading_options(args)):
        yield batch.in_recording(name_of(path))
