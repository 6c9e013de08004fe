"""`tcon sleep train`: scored nights in; rules for nights without airflow, and how well they do, out."""

from __future__ import annotations

import argparse
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING

from tcon.cli.console import say
from tcon.cli.inputs import reading_options
from tcon.cli.outputs import emit_rows, printable
from tcon.cli.sleep.inputs import add_night_options, chosen_channels
from tcon.cohort.files import ENDINGS, expand
from tcon.io import manifest
from tcon.io.context import counted
from tcon.io.reading import names_of, read_intervals
from tcon.model.errors import InputError
from tcon.model.progress import track
from tcon.sleep import nights
from tcon.sleep.channels import NONE
from tcon.sleep.pulse import reference
from tcon.sleep.pulse.labels import ROLES
from tcon.sleep.pulse.measures import Agreement
from tcon.sleep.result import CAUTION

if TYPE_CHECKING:
    from tcon.sleep.pulse.training import ScoredNight

_FEWEST = 3
"""Nights, below which cross-validation says nothing."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add(
        "files", nargs="+", metavar="NIGHT", help="scored nights with a pulse wave or an oximeter, or folders"
    )
    add(
        "-o",
        "--output",
        required=True,
        metavar="RULES",
        help="the rule file to write, for `sleep score --rules`",
    )
    add(
        "--events",
        metavar="FILE",
        help="scored events (default: NIGHT.truth.csv beside it, or its annotations)",
    )
    add(
        "--labels",
        action="append",
        metavar="A,B",
        help="the labels that count (default: apneas and the like)",
    )
    add("--test", nargs="+", default=[], metavar="NIGHT", help="measure on these (default: cross-validate)")
    add("--force", action="store_true", help="replace RULES though it was edited")
    add_night_options(parser, ROLES)


def run(args: argparse.Namespace) -> None:
    """Learn and write the rules, then compare them with the baselines on nights not learned from."""
    from tcon.engine import runtime
    from tcon.exports import rulefiles
    from tcon.sleep.pulse import training, validation

    _guard(args)
    learning, testing = _nights(args.files, args), _nights(args.test, args)
    if both := set(map(os.path.realpath, learning)) & set(map(os.path.realpath, testing)):
        raise InputError("is given for training and for testing; a test needs other nights", min(both))
    files = [*learning, *testing]
    _require_for_each(len(files), args)
    if measured := bool(testing) or len(learning) >= _FEWEST:
        runtime.require()
    read = [
        _read(path, name, args)
        for path, name in track(list(zip(files, names_of(files), strict=True)), "Reading")
    ]
    lessons, tests = read[: len(learning)], read[len(learning) :]
    kb = training.train(lessons)
    _guard(args)
    manifest.write_noted(args.output, rulefiles.written(kb, rulefiles.form_of(args.output)))
    say(printable(f"Wrote {args.output}; apply it with `tcon sleep score --rules`. {CAUTION}"))
    if not measured:
        say(f"To measure how well it does, give {_FEWEST} nights or more, or others with --test.")
        return
    results = validation.tested(kb, tests) if tests else validation.cross_validated(lessons)
    say(f"Indices against the scored ones, {'on the test nights' if tests else 'cross-validated by night'}:")
    rows = [(method, *map(_rounded, astuple(result))) for method, result in results.items()]
    emit_rows(("method", *(field.name for field in fields(Agreement))), rows)


def _guard(args: argparse.Namespace) -> None:
    output = Path(args.output)
    if (
        output.is_dir()
        or args.output == "-"
        or output.suffix[1:].lower() in ENDINGS
        and output.suffix != ".txt"
    ):
        raise InputError("-o names the rule file to write, such as pulse.tcon", args.output)
    if not args.force:
        manifest.require_unedited(output)


def _nights(paths: Sequence[str], args: argparse.Namespace) -> list[str]:
    """The files, each once, less those that are the events or the stages of others."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* passed over as companions")
        files = list({os.path.realpath(file): file for file in expand(paths)}.values())
    others = [nights.hypnogram_file(file, args.hypnogram) for file in files] + list(
        map(reference.beside, files)
    )
    companions = {os.path.realpath(other) for other in (*others, args.events) if other is not None}
    return [file for file in files if os.path.realpath(file) not in companions] or files


def _require_for_each(count: int, args: argparse.Namespace) -> None:
    """One night's table cannot serve several."""
    for given, kind in ((args.events, "truth"), (args.hypnogram, "hypnogram")):
        if count > 1 and given not in (None, NONE):
            column = read_intervals(given).recording
            if column is None or len(column.present()) < 2:
                hint = f"give it a column 'recording', or put NIGHT.{kind}.csv beside each night"
                raise InputError(f"is about one night, but there are {count:,}; {hint}", given)


def _read(path: str, name: str, args: argparse.Namespace) -> ScoredNight:
    from tcon.sleep.pulse.training import ScoredNight

    recording, stages = nights.read_night(path, name, args.hypnogram, reading_options(args))
    file = args.events or reference.beside(path)
    annotations = recording.annotations if args.labels else reference.inside(recording)
    table = annotations if file is None else read_intervals(file)
    if table is None:
        hint = f"put {Path(path).stem}.truth.csv (start,end,label) beside it, or give --events"
        raise InputError(f"has no scored respiratory events to learn from; {hint}", path)
    events = reference.events(table, recording, args.labels, os.fspath(file or path))
    scored = ScoredNight.of(recording, events, stages, chosen_channels(args))
    night = scored.night
    taken = ", ".join(f"{role} {sensor.name!r}" for role, sensor in night.sensors.items())
    time = f"{night.hours:.1f} hours of {'valid recording' if stages is None else 'sleep'}"
    say(printable(f"{name}: {taken}; {counted(len(night.counted(events)), 'scored event')} in {time}"))
    return scored


def _rounded(number: float) -> float | None:
    return None if math.isnan(number) else round(number, 2) + 0
