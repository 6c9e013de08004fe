"""From the seconds of a recording or an interval table to dates and times, and from one file's to another's."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tcon.model.errors import InputError
from tcon.model.intervals import Intervals, Text, Times
from tcon.model.recording import Recording
from tcon.model.rules import MICROS

Source = Recording | Intervals

EPOCH = datetime(1970, 1, 1)
DAY = 86_400
DATED = {"start": "@start", "end": "@end"}
"""The attributes that `with_dates` adds. They are written in place of the times."""


def moment(source: Source, seconds: float = 0.0) -> datetime | None:
    """The date and time at so many `seconds` in a source, in its zone if it has one; None if it has no dates."""
    if source.started is None:
        return None
    then = source.started + timedelta(seconds=seconds)
    return then if source.zone is None else then.replace(tzinfo=UTC).astimezone(source.zone)


def lead(table: Intervals, other: Source) -> float | None:
    """The seconds to add to a table's times to make them the `other`'s; None unless both tell when they are.

    If only one has a zone, both are taken to show the same wall clock. Times of day are put on the day
    on which the table begins nearest to the other.
    """
    if table.time_of_day and isinstance(other, Intervals) and other.time_of_day:
        return DAY * float(round((_first(other) - _first(table)) / DAY))
    if isinstance(other, Intervals) and other.time_of_day:
        back = lead(other, table)
        return None if back is None else -back
    ours, theirs = moment(table, _first(table)), moment(other, _first(other))
    if theirs is None:
        return None
    if table.time_of_day:
        midnight = theirs.replace(hour=0, minute=0, second=0, microsecond=0)
        apart = (_first(table) - (theirs - midnight).total_seconds() + DAY / 2) % DAY - DAY / 2
    elif ours is None:
        return None
    elif ours.tzinfo and theirs.tzinfo:
        apart = (ours.astimezone(UTC) - theirs.astimezone(UTC)).total_seconds()
    else:
        apart = (ours.replace(tzinfo=None) - theirs.replace(tzinfo=None)).total_seconds()
    return round(apart + _first(other) - _first(table), 6)


def laid_over(table: Intervals, other: Source) -> Intervals:
    """The table with the `other`'s time 0; as it is unless both tell when they are."""
    if (seconds := lead(table, other)) is None:
        return table
    by, clock = round(seconds * MICROS), isinstance(other, Intervals) and other.time_of_day
    moved = replace(table, start=table.start + by, end=table.end + by)
    return replace(moved, started=other.started, zone=other.zone, time_of_day=clock)


def with_dates(matches: Intervals, sources: Iterable[Source]) -> Intervals:
    """The matches, to be written with ISO 8601 dates and times, each in the zone of its source.

    Raises:
        InputError: a source has no dates.
    """
    sources = list(sources)
    texts = {name: np.empty(len(matches), dtype=object) for name in DATED}
    for source in sources:
        names = (source.name,) if isinstance(source, Recording) else _recordings(source)
        if source.started is None:
            raise InputError(f"'{names[0]}' gives no date, so its times can only be seconds from its start")
        rows = (
            slice(None) if len(sources) == 1 or matches.recording is None else matches.recording.isin(*names)
        )
        for name, column in texts.items():
            column[rows] = _iso(source, getattr(matches, name)[rows])
    dated = {DATED[name]: Text.of(column.tolist()) for name, column in texts.items()}
    zone = sources[0].zone if sources else None
    return replace(matches, attributes={**matches.attributes, **dated}, zone=zone)


def _first(source: Source) -> float:
    return float(source.start.min()) / MICROS if isinstance(source, Intervals) and len(source) else 0.0


def _recordings(table: Intervals) -> tuple[str, ...]:
    return (table.recording and table.recording.present()) or ("the table",)


def _iso(source: Source, micros: Times) -> list[str]:
    """All with as many decimals as the finest needs, so that a program which guesses the format reads them."""
    moments = np.datetime64(source.started, "us") + micros.astype("timedelta64[us]")
    suffixes = [""] * len(moments)
    if source.zone is not None:  # an offset changes only on the minute
        minutes, codes = np.unique(moments.astype("datetime64[m]"), return_inverse=True)
        local = [minute.replace(tzinfo=UTC).astimezone(source.zone) for minute in minutes.tolist()]
        moments += np.array([each.utcoffset() for each in local], dtype="timedelta64[us]")[codes]
        suffixes = np.array([each.isoformat()[19:] for each in local], dtype=object)[codes].tolist()
    fractions = moments.view(np.int64) % MICROS
    unit = "us" if (fractions % 1000).any() else "ms" if fractions.any() else "s"
    texts = np.datetime_as_string(moments.astype(f"datetime64[{unit}]")).tolist()
    return [f"{text[:10]} {text[11:]}{suffix}" for text, suffix in zip(texts, suffixes, strict=True)]
