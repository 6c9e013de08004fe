"""`tcon evaluate`: found intervals against a reference."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator
from typing import Any

from tcon import evaluation
from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import aligned, emit_rows, on_terminal
from tcon.io.context import counted, listed, matching, patterns
from tcon.io.reading import name_of, read_intervals
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import LEVELS

_EVENTS = ("found", "reference", "paired", "precision", "recall", "f1")
_EPOCHS = ("epochs", "tp", "fn", "tn", "fp", "agreement", "sensitivity", "specificity", "auc", "kappa")
_COLUMNS = ("scope", "name", *_EVENTS, *_EPOCHS, "ari")
_MOST_NAMES = 100
"""With more names than this, none has a row of its own."""

Row = dict[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("found", metavar="FOUND", help="matches, events or segments")
    add("reference", metavar="REFERENCE", help="the intervals that should have been found")
    add("--level", choices=LEVELS, help="of a table of matches, take this level (default: its highest)")
    add("--name", action="append", metavar="A,B", help="take only these rules or labels; * matches any text")
    add("--against", action="append", metavar="A,B", help="take only these labels of the reference")
    add("--classes", metavar="A,B", help="compare these classes of labels (default: the labels in both)")
    add("--slack", type=float, default=0.0, metavar="SEC", help="also pair intervals less than SEC apart")
    add("--epoch", type=float, default=30.0, metavar="SEC", help="the length of an epoch (default: 30)")
    add("--duration", type=float, metavar="SEC", help="the length of a recording (default: to the last end)")
    add("--json", action="store_true", help="answer in JSON")
    add_reading_options(parser, signals=False)


def run(args: argparse.Namespace) -> None:
    """Print the scores: of everything chosen, of each name, of each recording, and of each class."""
    found, reference = (
        read_intervals(path, **reading_options(args)) for path in (args.found, args.reference)
    )
    found = _chosen(found, args.found, args.name, args.level)
    reference = _chosen(reference, args.reference, args.against, args.level, of_found=False)
    found, reference = _same_recordings(found, reference, args)
    rows = [
        {column: _rounded(row.get(column)) for column in _COLUMNS} for row in _rows(found, reference, args)
    ]
    if args.json:
        print(json.dumps({"version": 1, "scores": rows}, indent=2))
    elif on_terminal():
        print("\n\n".join(_sections(rows, args)))
    else:
        emit_rows(_COLUMNS, (list(row.values()) for row in rows))


def _chosen(
    table: Intervals, file: str, names: list[str] | None, level: str | None, of_found: bool = True
) -> Intervals:
    """The rows with the wanted names and level. Without either, a table of matches gives its highest level."""
    levels = table.attributes.get("level")
    present = [each for each in LEVELS if isinstance(levels, Text) and each in levels.present()]
    if level is None and names is None and len(present) > 1:
        level = present[-1]
        say(
            f"tcon: {file}: taking the level '{level}'; choose with --level or --{'name' if of_found else 'against'}"
        )
    if level is not None and isinstance(levels, Text) and present:
        if level not in present:
            warn(f"{file}: has no match at the level '{level}', only at {listed(present)}")
        table = table[levels.isin(level)]
    elif level is not None and of_found and len(table):
        raise InputError("is no table of matches, so --level does not apply", file)
    if names is None or not len(table):
        return table
    return table.labelled(
        *(label for name in patterns(names, table.label.values) for label in _like(name, table, file))
    )


def _like(pattern: str, table: Intervals, file: str) -> list[str]:
    labels = table.label.present()
    if not (found := matching(pattern, labels)):
        hint = did_you_mean(pattern, labels) or f"; it has {listed(labels)}"
        raise InputError(f"has nothing named '{pattern}'{hint}", file)
    return [labels[position] for position in found]


def _same_recordings(
    found: Intervals, reference: Intervals, args: argparse.Namespace
) -> tuple[Intervals, Intervals]:
    """A file such as night1.truth.csv belongs to the recording night1 of a table that holds several."""
    tables, files = [found, reference], [args.found, args.reference]
    names = [table.recording.values if table.recording else () for table in tables]
    for ours, theirs in ((0, 1), (1, 0)):
        stem, column = name_of(files[ours]), tables[theirs].recording
        owner = next((name for name in (stem, stem.rpartition(".")[0]) if name in names[theirs]), None)
        if not names[ours] and len(names[theirs]) > 1 and owner is not None and column is not None:
            say(f"tcon: {files[theirs]}: taking the recording '{owner}'")
            tables[theirs] = tables[theirs][column.isin(owner)]
        elif (
            len(names[ours]) > 1 and (lone := sorted(set(names[ours]) - set(names[theirs]))) and names[theirs]
        ):
            warn(
                f"{files[theirs]}: has nothing for {counted(len(lone), 'recording')} of the other: {listed(lone, 3)}"
            )
    return tables[0], tables[1]


def _rows(found: Intervals, reference: Intervals, args: argparse.Namespace) -> Iterator[Row]:
    def scores(ours: Intervals, theirs: Intervals) -> Row:
        events = evaluation.event_scores(ours, theirs, args.slack)
        epochs = evaluation.epoch_table(ours, theirs, epoch=args.epoch, duration=args.duration)
        ari = evaluation.state_ari(ours, theirs, duration=args.duration)
        return {**_fields(events, _EVENTS), **_fields(epochs, _EPOCHS), "ari": ari}

    yield {"scope": "all", "name": "", **scores(found, reference)}
    if 1 < len(found.label.present()) <= _MOST_NAMES:
        for name, rows in found.label.groups():
            events = evaluation.event_scores(found[rows], reference, args.slack)
            yield {"scope": "name", "name": name, **_fields(events, _EVENTS)}
    parts = list(evaluation.recordings(found, reference))
    for name, ours, theirs in parts if len(parts) > 1 else ():
        yield {"scope": "recording", "name": name, **scores(found[ours], reference[theirs])}
    tables = evaluation.class_tables(
        found, reference, _classes(found, reference, args.classes), epoch=args.epoch
    )
    for name, table in tables.items():
        yield {"scope": "class", "name": name, **_fields(table, _EPOCHS)}


def _classes(found: Intervals, reference: Intervals, given: str | None) -> dict[str, str]:
    """Each label's class: the first of the given patterns that it matches, or else itself in lower case."""
    ours, theirs = found.label.present(), reference.label.present()
    labels = list(dict.fromkeys(theirs + ours))
    if given is None:
        shared = set(map(str.casefold, ours)) & set(map(str.casefold, theirs))
        return (
            {label: label.casefold() for label in labels} if shared and 1 < len(labels) <= _MOST_NAMES else {}
        )
    classes: dict[str, str] = {}
    for pattern in patterns(given, labels):
        if not (positions := matching(pattern, labels)):
            warn(f"no label is of the class '{pattern}'{did_you_mean(pattern, labels)}")
        for position in positions:
            classes.setdefault(labels[position], pattern)
    return classes


def _fields(scores: object, names: tuple[str, ...]) -> Row:
    return {name: getattr(scores, name) for name in names}


def _rounded(value: object) -> object:
    return (None if math.isnan(value) else round(value, 4)) if isinstance(value, float) else value


def _sections(rows: list[Row], args: argparse.Namespace) -> Iterator[str]:
    def section(title: str, scopes: tuple[str, ...], columns: tuple[str, ...]) -> str:
        def cell(value: object) -> object:
            return f"{value:.3f}" if isinstance(value, float) else value

        chosen = (row for row in rows if row["scope"] in scopes)
        table = ([row["name"] or "all", *(cell(row[column]) for column in columns)] for row in chosen)
        return f"{title}\n{aligned(('', *columns), table)}"

    yield section("Events, paired one to one by overlap", ("all", "name", "recording"), _EVENTS)
    extent = "" if args.duration else " up to the last interval (--duration sets the end)"
    yield section(f"Epochs of {args.epoch:g} s{extent}", ("all", "recording"), _EPOCHS)
    if any(row["scope"] == "class" for row in rows):
        yield section("Classes, in the epochs where both have just one event", ("class",), _EPOCHS)
    yield section("States: the adjusted Rand index", ("all", "recording"), ("ari",))
