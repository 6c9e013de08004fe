"""`tcon query`: the answers to a Prolog goal about rules and their matches."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, read_sources
from tcon.cli.outputs import aligned, on_terminal
from tcon.engine import runtime
from tcon.engine.querying import Answers, query
from tcon.exports import rulefiles
from tcon.io.writing import cell_text, csv_line
from tcon.sleep.sources import prepared

_SCREEN = 1000
"""Answers that are aligned together on a terminal."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")
    parser.add_argument("files", nargs="+", metavar="FILE", help="recordings or interval tables")
    parser.add_argument("goal", metavar="GOAL", help='a Prolog goal, such as "sequence(Name, Start, End)"')
    parser.add_argument(
        "--load", action="append", default=[], metavar="MORE.pl", help="consult your own Prolog first"
    )
    parser.add_argument(
        "--json", action="store_true", help="print a JSON list, with an object for each answer"
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=60,
        metavar="SEC",
        help="stop the goal after this long; 0 for never (default: 60)",
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Print the answers as they come."""
    runtime.start_soon(for_queries=True)
    kb = rulefiles.load(args.rules)
    sources = prepared(kb, read_sources(args.files, args, kb))
    with closing(
        query(kb, sources, args.goal, load=args.load, time_limit=args.time_limit or None)
    ) as answers:
        if args.json:
            _print_json(answers)
        else:
            _print_table(answers)
    return 0


def _print_json(answers: Answers) -> None:
    opening, encode = "[", json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    try:
        for rows in answers.batches():
            objects = [dict(zip(answers.variables, row, strict=True)) for row in rows]
            try:
                lines = list(map(encode, objects))
            except ValueError:
                lines = [encode({name: _finite(value) for name, value in each.items()}) for each in objects]
            _write((opening + "\n  " + ",\n  ".join(lines)).encode())
            opening = ","
        if opening == "[":
            _write(b"[]\n")
    finally:
        if opening == ",":
            _write(b"\n]\n")


def _print_table(answers: Answers) -> None:
    """A row for each answer; but a goal that binds nothing is just true or false."""
    ahead = [list(answer.values()) for answer in islice(answers, 1)]
    unbound = bool(ahead) and all(value is None for value in ahead[0])
    if unbound and answers.variables:
        ahead += (list(answer.values()) for answer in islice(answers, 1))
    if not answers.variables or (unbound and len(ahead) == 1):
        print("true" if ahead else "false")
    elif not ahead:
        if not on_terminal():
            _write(csv_line(answers.variables))
        say("No answers.")
    elif on_terminal():
        rows = chain(ahead, chain.from_iterable(answers.batches()))
        _print_aligned(answers.variables, (list(map(_cell, row)) for row in rows))
    else:
        for batch in chain([[answers.variables], ahead], answers.batches()):
            columns = map(_csv_cells, zip(*batch, strict=True))
            _write(("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode())


def _csv_cells(column: tuple[Any, ...]) -> Iterable[str]:
    """What `csv_line` makes of each value, with less work for a column of numbers or of names."""
    kinds = set(map(type, column))
    if kinds == {int}:
        return map(str, column)
    if kinds <= {int, float}:
        return map(cell_text, column)
    if kinds == {str}:
        return map({text: csv_line([text])[:-1].decode() for text in set(column)}.__getitem__, column)
    return (csv_line([_cell(value)])[:-1].decode() for value in column)


def _print_aligned(header: list[str], rows: Iterator[list[Any]]) -> None:
    screen = []
    try:
        for row in rows:
            screen.append(row)
            if len(screen) == _SCREEN:
                print(aligned(header, screen), flush=True)
                screen.clear()
    finally:
        if screen:
            print(aligned(header, screen), flush=True)


def _cell(value: Any) -> Any:
    return _list_text(value) if isinstance(value, list) else value


def _list_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_list_text, value))}]"
    return "_" if value is None else str(value)


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they become text."""
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _write(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()
