"""`tcon evaluate`: found intervals against a reference."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator

from tcon.api.evaluating import COLUMNS, EPOCHS, EVENTS, Row, Scoring, comparable
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import aligned, emit_rows, on_terminal
from tcon.model.rules import LEVELS


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("found", metavar="FOUND", help="matches, events or segments")
    add(
        "reference",
        metavar="REFERENCE",
        help="the intervals that should have been found; --skip, --table and the columns are its",
    )
    add("--level", choices=LEVELS, help="of a table of matches, take this level (default: its highest)")
    add("--name", action="append", metavar="A,B", help="take only these rules or labels; * matches any text")
    add("--against", action="append", metavar="A,B", help="take only these labels of the reference")
    add("--classes", metavar="A,B", help="compare these classes of labels (default: the labels in both)")
    add("--cycles", action="store_true", help="pair by phase, not by overlap: for strides, beats, breaths")
    add("--slack", type=float, default=0.0, metavar="SEC", help="also pair intervals less than SEC apart")
    add("--epoch", type=float, default=30.0, metavar="SEC", help="the length of an epoch (default: 30)")
    add("--duration", type=float, metavar="SEC", help="the length of a recording (default: to the last end)")
    add("--json", action="store_true", help="answer in JSON")
    add_reading_options(parser, signals=False)


def run(args: argparse.Namespace) -> None:
    """Print the scores: of everything chosen, of each name, of each recording, and of each class."""
    tables = comparable(
        args.found, args.reference, args.level, args.name, args.against, reading_options(args)
    )
    scored = Scoring(args.slack, args.epoch, args.duration, args.cycles).rows(*tables, args.classes)
    rows = [{column: _rounded(row.get(column)) for column in COLUMNS} for row in scored]
    if args.json:
        print(json.dumps({"version": 1, "scores": rows}, indent=2))
    elif on_terminal():
        print("\n\n".join(_sections(rows, args)))
    else:
        emit_rows(COLUMNS, (list(row.values()) for row in rows))


def _rounded(value: object) -> object:
    return (None if math.isnan(value) else round(value, 4)) if isinstance(value, float) else value


def _sections(rows: list[Row], args: argparse.Namespace) -> Iterator[str]:
    def section(title: str, scopes: tuple[str, ...], columns: tuple[str, ...]) -> str:
        def cell(value: object) -> object:
            return f"{value:.3f}" if isinstance(value, float) else value

        chosen = (row for row in rows if row["scope"] in scopes)
        table = ([row["name"] or "all", *(cell(row[column]) for column in columns)] for row in chosen)
        return f"{title}\n{aligned(('', *columns), table)}"

    paired = "Cycles, paired by phase" if args.cycles else "Events, paired one to one by overlap"
    title = f"{paired} (chance_f1: the same, shifted in time)"
    yield section(title, ("all", "name", "recording"), (*EVENTS, "chance_f1"))
    extent = "" if args.duration else " up to the last interval (--duration sets the end)"
    yield section(f"Epochs of {args.epoch:g} s{extent}", ("all", "recording"), EPOCHS)
    if any(row["scope"] == "class" for row in rows):
        yield section("Classes, in the epochs where both have just one event", ("class",), EPOCHS)
    yield section("States: the adjusted Rand index", ("all", "recording"), ("ari",))
