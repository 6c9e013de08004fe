"""`tcon match --follow`: the matches in a stream, as they become certain."""

from __future__ import annotations

import argparse

from tcon.cli.inputs import reading_options
from tcon.io.outputs import OutputFile
from tcon.io.writing import write_intervals
from tcon.model.errors import InputError
from tcon.model.knowledge import KnowledgeBase


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments for following."""
    parser.add_argument(
        "--follow",
        action="store_true",
        help="read rows or samples as they come, from standard input, and print each match once it is certain",
    )
    parser.add_argument(
        "--late",
        type=float,
        metavar="SEC",
        help="with --follow, take rows that come up to this much out of order, and skip later ones with a warning",
    )


def run(kb: KnowledgeBase, levels: tuple[str, ...], output: OutputFile, args: argparse.Namespace) -> None:
    """Write each match as soon as it is certain."""
    from tcon.api.following import matches_in

    if len(args.files) > 1 or args.jobs != 1 or args.scheduler or args.summary:
        raise InputError(
            "--follow reads one stream; it takes no further file, --jobs, --scheduler or --summary"
        )
    path = args.files[0] if args.files else "-"
    tables = matches_in(kb, path, levels, args.all, args.late, args.calendar, reading_options(args))
    blank = next(tables)  # bad rules or a bad header leave an earlier output as it is
    with output.growing() as written:
        write_intervals(blank, written)
        written.flush()
        for matches in tables:
            write_intervals(matches, written, header=False)
            written.flush()
