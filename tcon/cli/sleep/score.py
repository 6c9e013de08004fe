"""`tcon sleep score`: nights in; their events, annotations and indices out."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.cli.cohort import Study, add_cohort_options
from tcon.cli.console import say
from tcon.cli.inputs import reading_options
from tcon.cli.outputs import Sink, emit, emit_rows, printable
from tcon.cli.sleep.inputs import add_night_options, chosen_channels
from tcon.io import atomic
from tcon.model.errors import InputError
from tcon.sleep import nights
from tcon.sleep.channels import NONE, ROLES
from tcon.sleep.labels import DEFAULT_RULES, shipped
from tcon.sleep.result import CAUTION, NightScore

if TYPE_CHECKING:
    from tcon.model.knowledge import KnowledgeBase

_WRITTEN = ("events.csv", "events.edf", "indices.csv", "streams.csv", "summary.csv")
_INDICES = ("recording", "index", "value", "count", "hours", "per hour of")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="nights, or folders of them")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument(
        "--rules",
        metavar="RULES",
        help=f"a rule file, or one of {', '.join(shipped())} (default: {DEFAULT_RULES})",
    )
    add_night_options(parser, [role for role in ROLES if role != "sound"])
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> int:
    """Score each night, write the folder, and list the indices."""
    from tcon.engine import runtime

    runtime.start_soon()
    from tcon.report import page
    from tcon.sleep.scoring import load_rules

    folder = Path(args.output)
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, but -o names a folder", folder)
    kb = load_rules(args.rules)
    study = Study(args, args.files, folder, folder / "summary.csv")
    study.files = _nights(study.files, args.hypnogram)
    _spare_inputs([*study.files, args.hypnogram], folder)
    if not study.is_cohort:
        page.prepare_soon()
    work = partial(_score_file, kb, args.hypnogram, chosen_channels(args), reading_options(args))
    rows = []
    with study, Sink(folder / "events.csv") as sink:
        for done in study.each(work, "Scoring", partial(_hypnogram_files, args.hypnogram)):
            night = done.value
            own = folder / "nights" / done.name if study.is_cohort else folder
            _write_night(night, own, study.is_cohort)
            sink.add(night["events"].in_recording(done.name) if study.is_cohort else night["events"])
            rows += [(done.name, *row) for row in night["indices"]]
            done.summary.update({name: value for name, value, *_ in night["indices"]})
            done.summary.update({"per hour of": night["indices"][0][-1], **night["sources"]})
            done.summary["notes"] = " ".join([*night["notes"], CAUTION])
            say(
                printable(
                    f"{done.name}: {', '.join(f'{role} {name!r}' for role, name in night['sources'].items())}"
                )
            )
            for note in night["notes"]:
                say(printable(f"  {note}"))
    emit_rows(_INDICES, rows, folder / "indices.csv")
    emit_rows(_INDICES, rows)
    say(f"Wrote {folder / 'events.csv'} and more. {CAUTION}")
    return study.status


def _nights(files: list[str], hypnogram: str | None) -> list[str]:
    """The files, less those that are the hypnograms of others. One night's hypnogram cannot serve several."""
    if len(files) == 1:
        return files
    stages = {Path(found).resolve() for file in files for found in _hypnogram_files(hypnogram, file)}
    files = [file for file in files if Path(file).resolve() not in stages]
    if len(files) > 1 and hypnogram not in (None, NONE):
        from tcon.io.reading import read_intervals

        column = read_intervals(hypnogram or "").recording
        if column is None or len(column.present()) < 2:
            raise InputError(
                f"is the hypnogram of one night, but there are {len(files):,}; "
                "give it a column 'recording', or put NIGHT.hypnogram.csv beside each night",
                hypnogram,
            )
    return files


def _spare_inputs(files: list[str | None], folder: Path) -> None:
    written = {(folder / name).resolve() for name in _WRITTEN}
    for file in files:
        if file is not None and Path(file).resolve() in written:
            raise InputError("would be replaced by the results; choose another -o", file)


def _hypnogram_files(given: str | None, path: str) -> list[str]:
    return [str(file) for file in [nights.hypnogram_file(path, given)] if file is not None]


def _score_file(
    kb: KnowledgeBase,
    hypnogram: str | None,
    channels: Mapping[str, str],
    reading: dict[str, Any],
    path: str,
    name: str,
) -> dict[str, Any]:
    """One night's results, as plain data that can be kept for resuming."""
    from tcon.report.night import page_of
    from tcon.sleep.scoring import score

    recording, stages = nights.read_night(path, name, hypnogram, reading)
    night = score(recording, kb, hypnogram=stages, channels=channels)
    return {
        "events": replace(night.events, recording=None),
        "streams": night.streams,
        "annotations": nights.as_edf(night.events, night.started),
        "indices": _index_rows(night),
        "sources": {**night.channels, **({} if stages is None else {"hypnogram": stages.notes[0]})},
        "notes": list(night.notes),
        "report": page_of(night, recording, kb),
    }


def _index_rows(night: NightScore) -> list[tuple[object, ...]]:
    def rounded(number: float | None, digits: int) -> float | None:
        return None if number is None else round(number, digits)

    return [
        (
            i.name,
            rounded(i.value, 1),
            rounded(i.count, 1),
            None if i.count is None else round(i.hours, 3),
            i.basis,
        )
        for i in night.indices
    ]


def _write_night(night: dict[str, Any], folder: Path, with_events: bool) -> None:
    from tcon.report import page

    page.write(folder / "report.html", night["report"])
    emit(night["streams"], folder / "streams.csv")
    with atomic.replacing(folder / "events.edf") as stream:
        stream.write(night["annotations"])
    if with_events:
        emit(night["events"], folder / "events.csv")
