"""A night's own tables: found beside it, and laid over it by their start times. And its events as EDF+."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

from tcon.io.context import listed
from tcon.io.reading import read_intervals, read_recording
from tcon.model import calendar
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import MICROS
from tcon.sleep import hypnogram as staging
from tcon.sleep.channels import NONE
from tcon.sleep.pulse import reference

File = str | os.PathLike[str]
Given = File | Intervals | None
"""A table as the user gives it: a file, its rows, "none", or None for the usual place."""

HYPNOGRAM, AROUSALS, EVENTS = "hypnogram", "arousals", "events"
BESIDE = {HYPNOGRAM: ("hypnogram",), AROUSALS: ("arousals", "arousal"), EVENTS: ("truth", "events", "nsrr")}
"""For each kind of table, the words that follow a night's name in the name of its file, the best first."""

_AROUSAL = re.compile(r"arous|[eé]veil|weckreak", re.IGNORECASE)


@dataclass(frozen=True)
class TableFile:
    """A file that the user named, with the reading options that say how it is laid out."""

    path: str
    options: Mapping[str, Any]

    def __fspath__(self) -> str:
        return self.path


@dataclass(frozen=True, eq=False)
class Table:
    """A night's `rows` in its own seconds, the `source` that they came from, and `notes` on how they were moved."""

    rows: Intervals
    source: str
    notes: tuple[str, ...] = ()


def file_of(kind: str, night: File | None, given: Given) -> File | None:
    """The file that was `given`, or else the one beside the night, such as NIGHT.hypnogram.csv."""
    if given is not None:
        return None if isinstance(given, Intervals) or (given == NONE and not os.path.exists(NONE)) else given
    if night is None or not (path := Path(night)).is_file():
        return None
    stems = "|".join(map(re.escape, (path.stem, re.sub(r"[-_. ]psg$", "", path.stem, flags=re.IGNORECASE))))
    others = sorted(path.parent.iterdir())
    usual = (re.compile(rf"({stems})[-_. ]{word}\.\w+", re.IGNORECASE) for word in BESIDE[kind])
    return next((other for name in usual for other in others if name.fullmatch(other.name)), None)


def rows_in(file: File) -> Intervals:
    """The table in a file."""
    return read_intervals(os.fspath(file), **(file.options if isinstance(file, TableFile) else {}))


def stages_of(recording: Recording, night: File | None, given: Given) -> Table | None:
    """The stages that were `given`, or else those beside the file `night`, or else its own annotations."""
    if table := _read(HYPNOGRAM, recording, night, given):
        return laid(staging.stages(table.rows, table.source), recording, table.source, HYPNOGRAM)
    stages = staging.inside(recording) if given is None else None
    return None if stages is None else Table(stages, "the recording's annotations")


def arousals_of(recording: Recording, night: File | None, given: Given) -> Table | None:
    """The arousals that were `given`, or else those beside the file `night`. Other rows are left out."""
    if (table := _read(AROUSALS, recording, night, given)) is None:
        return None
    present = table.rows.label.present()
    labels = list(filter(_AROUSAL.search, present)) or [label for label in present if label == "interval"]
    if present and not labels:
        raise InputError(f"has no label with the word 'arousal', only {listed(present)}", table.source)
    return laid(table.rows.labelled(*labels), recording, table.source, AROUSALS)


def events_of(
    recording: Recording, night: File | None, given: Given, labels: str | Sequence[str] | None
) -> Table:
    """The scored respiratory events, found as the stages are. `labels` are as `reference.events` takes them."""
    if table := _read(EVENTS, recording, night, given):
        table = laid(table.rows, recording, table.source, EVENTS)
    elif (rows := recording.annotations if labels else reference.inside(recording)) is not None:
        table = Table(rows, os.fspath(night or recording.name))
    else:
        hint = f"put {Path(night or recording.name).stem}.truth.csv (start,end,label) beside it, or give --events"
        raise InputError(f"has no scored respiratory events to learn from; {hint}", night or recording.name)
    return replace(table, rows=reference.events(table.rows, recording, labels, table.source))


def read_night(path: File) -> tuple[Recording, Intervals | None]:
    """A recording, and its stages if they are in the usual places."""
    stages = stages_of(recording := read_recording(path), path, None)
    return recording, None if stages is None else stages.rows


def laid(rows: Intervals, recording: Recording, source: str, kind: str) -> Table:
    """The rows in the recording's seconds, by the start times of both.

    Dates are often blanked or moved to hide who slept. So where the two do not meet, the clock alone
    decides unless it is blanked too, or else they are taken to start together; and a warning says which.
    """
    if not len(rows):
        return Table(rows, source)
    # A table of dates or clock times begins with its first row, and a file with a header at its time 0.
    dated = rows.time_of_day or rows.started == calendar.EPOCH
    begin, lead = rows.start.min() / MICROS if dated else 0.0, calendar.lead(rows, recording)
    if lead is not None and _meets(rows, lead, recording):
        said = f"{source} is laid over the night by their start times: {_beginning(begin + lead)}."
        return Table(_moved(rows, lead, recording), source, (said,) if abs(lead) >= 0.5 else ())
    ours, theirs = calendar.moment(rows, begin), calendar.moment(recording)
    why = f"'{recording.name}' has no start time" if lead is None else f"it lies outside '{recording.name}'"
    if lead is not None and ours and theirs:
        why = f"it starts at {ours:%Y-%m-%d %H:%M:%S}, but '{recording.name}' at {theirs:%Y-%m-%d %H:%M:%S}"
        lead -= calendar.DAY * round((begin + lead) / calendar.DAY)
        if time() not in (ours.time(), theirs.time()) and _meets(rows, lead, recording):
            warn(f"{source}: {why}; the dates are ignored, so {_beginning(begin + lead)}")
            return Table(_moved(rows, lead, recording), source)
    if dated and kind != HYPNOGRAM:
        raise InputError(
            f"cannot be laid over the night, for {why}; give seconds from the first sample", source
        )
    if dated or lead is not None:
        warn(f"{source}: {why}; the two are taken to start together")
    return Table(_moved(rows, -begin, recording), source)


def as_edf(events: Intervals, started: datetime | None) -> bytes:
    """An EDF+ file that holds only the events, timed from the start of their recording."""
    import edfio

    notes = [edfio.EdfAnnotation(start, round(end - start, 6), label) for start, end, label in events.rows()]
    dated = started is not None and 1985 <= started.year <= 2084
    edf = edfio.Edf(
        [],
        annotations=notes or [edfio.EdfAnnotation(0, None, NONE)],
        recording=edfio.Recording(
            startdate=started.date() if started and dated else None,
            equipment_code="tcon",
            additional=("for_research_only,_not_a_diagnosis",),
        ),
        starttime=started.time() if started else None,
    )
    if not notes:  # edfio cannot make an empty file, but it can empty one
        edf.drop_annotations(NONE)
    return edf.to_bytes()


def _read(kind: str, recording: Recording, night: File | None, given: Given) -> Table | None:
    """The table as it stands. Of one that covers several recordings, the rows of this one."""
    if isinstance(given, Intervals):
        rows, source = given, f"the {kind} of '{recording.name}'"
    elif (file := file_of(kind, night, given)) is not None:
        rows, source = rows_in(file), os.fspath(file)
    else:
        return None
    if rows.recording is not None and len(names := rows.recording.present()) > 1:
        if recording.name not in names:
            what = "stages" if kind == HYPNOGRAM else kind
            raise InputError(f"has no {what} of '{recording.name}', only of {listed(names)}", source)
        rows = rows[rows.recording.isin(recording.name)]
    return Table(rows, source)


def _meets(rows: Intervals, lead: float, recording: Recording) -> bool:
    return bool(rows.start.min() / MICROS + lead < recording.duration and rows.end.max() / MICROS + lead > 0)


def _moved(rows: Intervals, seconds: float, recording: Recording) -> Intervals:
    by = round(seconds * MICROS)
    rows = replace(rows, start=rows.start + by, end=rows.end + by)
    return replace(rows, started=recording.started, zone=recording.zone, time_of_day=False)


def _beginning(seconds: float) -> str:
    return f"it begins {abs(seconds):,.0f} s {'before' if seconds < 0 else 'after'} the recording"
