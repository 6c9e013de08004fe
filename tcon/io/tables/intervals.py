"""A table of starts, ends and labels to an interval stream."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, composed, counted
from tcon.io.escaping import unguarded
from tcon.io.tables import cells
from tcon.io.tables.names import (
    counts_samples,
    interval_roles,
    is_time,
    names_dates,
    names_events,
    names_subjects,
    time_unit_of,
)
from tcon.io.tables.table import Cells, Floats, Table, as_text, empty, mapped
from tcon.io.times.parsing import DAY, Seconds, holds_times, seconds_of
from tcon.model.calendar import EPOCH
from tcon.model.intervals import Column, Intervals, Text, Times
from tcon.model.rules import DURATION, MICROS

UNLABELLED = "interval"


def roles_of(table: Table) -> dict[str, int]:
    """The positions of an interval table's columns by role; nothing for a table of samples."""
    if not any(table.names):
        return _roles_without_header(table)
    roles = interval_roles(table.names)
    if roles and any(is_time(name) for i, name in enumerate(table.names) if i != roles["start"]):
        starts = table.columns[roles["start"]]
        switch = len(table) > 2 and len(as_text(starts).values) <= 2  # a machine's start button
        return {} if switch else roles
    return roles or _roles_in_log(table)


def intervals_of(table: Table, roles: dict[str, int]) -> Intervals:
    """The intervals of a table, in its own order. Empty rows are passed over."""
    context = table.context
    start, end, kind = _bounds(table, roles)
    start, end = _in_seconds(start, end, table, roles["start"])
    texts = {
        role: mapped(as_text(table.columns[roles[role]]), unguarded)
        for role in ("label", "channel", "recording")
        if role in roles
    }
    used = {position for role, position in roles.items() if role != "level"}
    if "end" in roles and "duration" in roles and table.names[roles["duration"]].casefold() != DURATION:
        used.discard(roles["duration"])
    names = context.distinct(table.names)
    attributes = {
        names[position]: _attribute(column, table.decimal, text=position == roles.get("level"))
        for position, column in enumerate(table.columns)
        if position not in used and table.names[position]
    }
    if "label" not in texts:
        texts["label"] = _some_label(attributes, len(table), context)
    if "recording" in texts and not any(texts["recording"].values):
        del texts["recording"]
    for name in () if "recording" in texts else filter(names_subjects, attributes):
        if sum(map(bool, as_text(attributes[name]).values)) > 1:
            context.warn(
                f"all rows are one recording; to keep each '{name}' apart, name that column 'recording'"
            )
    blank = np.isnan(start)
    if blank.any():
        if len(lacking := np.flatnonzero(blank & table.filled())):
            raise table.error(f"has no start in {table.title(roles['start'])}", lacking[0])
        start, end = np.where(blank, 0, start), np.where(blank, 0, end)
    label, channel, recording = texts["label"], texts.get("channel"), texts.get("recording")
    intervals = Intervals(_micros(start, table), _micros(end, table), label, channel, recording, attributes)
    intervals = replace(intervals, started=EPOCH if kind == "dated" else None, time_of_day=kind == "clock")
    if len(backward := np.flatnonzero(intervals.end < intervals.start)):
        row = backward[0]
        raise table.error(f"the interval ends at {end[row]:.15g}, before its start at {start[row]:.15g}", row)
    if "" in label.values and len(nameless := np.flatnonzero(label.isin("") & ~blank)):
        context.warn(
            f"{counted(len(nameless), 'interval')} without a label, first in {table.place(nameless[0])}"
        )
    return finished(intervals[~blank] if blank.any() else intervals, context)


def finished(intervals: Intervals, context: Context) -> Intervals:
    """Spell text as rules do, keep the chosen channels, and attach the notes."""
    intervals = replace(
        intervals,
        label=mapped(intervals.label, composed),
        channel=None if intervals.channel is None else mapped(intervals.channel, composed),
        attributes={
            n: mapped(c, composed) if isinstance(c, Text) else c for n, c in intervals.attributes.items()
        },
    )
    if intervals.channel is not None and (context.channels or context.ignore):
        names = intervals.channel.values
        intervals = intervals[intervals.channel.isin(*(names[i] for i in context.chosen(names)))]
    elif context.channels:
        context.warn("has no column 'channel', so --channels does not apply")
    return replace(intervals, notes=tuple(context.notes))


def _roles_without_header(table: Table) -> dict[str, int]:
    """Two times and a label, as audio editors save them."""
    if len(table.columns) != 3 or not len(table) or table.context.rate or table.context.time:
        return {}
    start, end, label = table.columns
    if (
        isinstance(start, Text)
        or isinstance(end, Text)
        or not isinstance(label, Text)
        or start.dtype != end.dtype
    ):
        return {}
    known = ~(empty(start) | empty(end))
    start, end = start[known], end[known]
    if not len(start) or (end < start).any() or (len(start) > 3 and np.median(end - start) > np.ptp(start)):
        return {}
    table.context.warn("has no header, and was read as start, end and label; for a recording give --time")
    return {"start": 0, "end": 1, "label": 2}


def _roles_in_log(table: Table) -> dict[str, int]:
    """A time and the name of what happened then, at uneven steps."""
    context, names = table.context, table.names
    if len(names) != 2 or context.rate or context.time or not any(map(is_time, names)):
        return {}
    start, label = (0, 1) if is_time(names[0]) else (1, 0)
    if not names_events(names[label]) or not isinstance(table.columns[label], Text):
        return {}
    steps = np.diff(seconds_of(table, start, relative=True).values)
    if len(steps) > 1 and np.mean(np.abs(steps - np.median(steps)) < 0.1 * np.median(steps)) >= 0.9:
        return {}
    context.warn(
        "was read as a list of instant events; for states that last until the next row give --rate HZ"
    )
    return {"start": start, "label": label}


def _bounds(table: Table, roles: dict[str, int]) -> tuple[Floats, Floats, str]:
    context, first = table.context, roles["start"]
    last = [roles["end"]] if "end" in roles else []
    seconds = seconds_of(table, first, beside=last)
    start, last_days, kind = seconds.values, None, seconds.kind
    if seconds.kind == "clock":
        first_days, last_days = _days(table, roles)
        start = _past_midnight(seconds, context) if first_days is None else first_days + start
        kind = kind if first_days is None else "dated"
    if seconds.kind == "dated" and holds_times(table, first):
        context.note("dates count as seconds since 1970")
    if last:
        until = seconds_of(table, last[0], beside=[first])
        end = until.values
        if last_days is not None and until.kind == "clock":
            end = last_days + end
        elif seconds.kind == until.kind == "clock":
            length = end - seconds.values
            end = start + np.where(length < -until.period / 2, length + until.period, length)
    elif "duration" in roles:
        end = start + _durations(table, roles["duration"], first, seconds)
        context.note("each end is the start plus the duration")
    else:
        context.note("there is no end or duration: each row is an instant")
        return start, start, kind
    if (open_ended := np.isnan(end)).any() and len(rows := np.flatnonzero(open_ended & ~np.isnan(start))):
        context.warn(
            f"{counted(len(rows), 'row')} without an end taken as instants, first in {table.place(rows[0])}"
        )
        end = np.where(open_ended, start, end)
    return start, end, kind


def _days(table: Table, roles: dict[str, int]) -> tuple[Floats | None, Floats | None]:
    """The dates of the starts and of the ends, where they stand in columns beside the clock times.

    One date for a whole recording is only the day on which it began.
    """
    free = [at for at in range(len(table.names)) if at not in roles.values()]
    found = [
        next((at for at in free if names_dates(table.names[at], role) and holds_times(table, at)), None)
        for role in ("start", "end")
    ]
    if found[0] is None:
        return None, None
    positions = [at for at in found if at is not None]
    dates = Text.concat([as_text(table.columns[at]) for at in positions])
    owners = (
        as_text(table.columns[roles["recording"]]).codes if "recording" in roles else np.zeros(len(table))
    )
    pairs = np.column_stack([np.tile(owners, len(positions)), dates.codes])[~empty(dates)]
    if len(np.unique(pairs, axis=0)) == len(np.unique(pairs[:, 0])):
        return None, None
    days = [seconds_of(table, at, beside=positions) for at in positions]
    if any(day.kind != "dated" or np.nansum(day.values % DAY) for day in days):
        return None, None
    table.context.note(f"{table.title(found[0])} dates the clock times, which count as seconds since 1970")
    return days[0].values, days[1].values if len(days) > 1 else None


def _in_seconds(start: Floats, end: Floats, table: Table, position: int) -> tuple[Floats, Floats]:
    """Times that count frames or samples need the rate; no others do."""
    context = table.context
    if context.time_unit or not counts_samples(table.names[position]):
        if context.rate is not None:
            context.note("--rate does not apply to intervals")
        return start, end
    if context.rate is None:
        context.warn(
            f"{table.title(position)} counts frames or samples, each taken as a second; give --rate HZ"
        )
        return start, end
    context.note(f"{table.title(position)} counts frames or samples at {context.rate:g} Hz")
    return start / context.rate, end / context.rate


def _durations(table: Table, position: int, first: int, starts: Seconds) -> Floats:
    """Durations have their own unit, or else that of the starts."""
    durations = seconds_of(table, position, beside=[first])
    implied = starts.kind == "dated" and not holds_times(table, first) and durations.kind == "bare"
    column = table.columns[first]
    finer = implied and not isinstance(column, Text) and np.nanmax(column) > 1e11
    if finer and time_unit_of(table.names[first], table.units[first]) is None:
        raise table.context.error(f"the unit of {table.title(position)} is not clear; give --time-unit")
    return durations.values


def _past_midnight(clock: Seconds, context: Context) -> Floats:
    """Clock times after midnight count on from 24 hours."""
    values, known = clock.values.copy(), ~np.isnan(clock.values)
    times, half = values[known], clock.period / 2
    steps = np.diff(times)
    if (
        not len(steps)
        or steps.min() >= -half
        and steps.max() <= half
        or (steps >= 0).all()
        or times.max() >= 2 * half
    ):
        if len(steps) and times.max() < 2 * half:
            context.note("clock times count as seconds since midnight")
        return values
    if (np.diff(unwrapped := np.unwrap(times, period=clock.period)) >= 0).all():
        values[known] = unwrapped
    else:  # unsorted: the table begins after the longest pause
        ascending = np.sort(times)
        pauses = np.diff(ascending, prepend=ascending[-1] - clock.period)
        values[known] = times + clock.period * (times < ascending[np.argmax(pauses)])
    if not np.array_equal(values, clock.values, equal_nan=True):
        context.warn("the clock times pass midnight: they count as seconds since the midnight before")
    return values


def _micros(seconds: Floats, table: Table) -> Times:
    if not len(seconds):
        return np.empty(0, dtype=np.int64)
    largest = max(-seconds.min(), seconds.max())
    if largest > limits.SECONDS:
        row = int(np.argmax(np.abs(seconds)))
        fault = f"the time {seconds[row]:.15g} is beyond the limit of {limits.SECONDS:,.0f} seconds"
        raise table.error(f"{fault}; if it is in another unit, give --time-unit", row)
    if largest < 1e9:
        scaled = seconds * MICROS
        return np.rint(scaled, out=scaled).astype(np.int64)
    whole = np.floor(seconds)  # the product of so large a number would be rounded
    return whole.astype(np.int64) * MICROS + np.rint((seconds - whole) * MICROS).astype(np.int64)


def _attribute(column: Cells, decimal: str | None, text: bool) -> Column:
    """Numbers if every cell is one or is missing; else text."""
    if not isinstance(column, Text) and column.dtype.kind == "f" and not text:
        return column
    column = as_text(column)
    decimal = decimal or cells.decimal_of(column.values)
    numbers = []
    for value in () if text else column.values:
        if (number := cells.number(value, decimal)) is None:
            break
        numbers.append(number)
    if (
        len(numbers) == len(column.values)
        and not text
        and not (np.isnan(numbers).all() and any(column.values))
    ):
        return np.array(numbers, dtype=np.float64)[column.codes]
    return mapped(column, unguarded)


def _some_label(attributes: dict[str, Column], count: int, context: Context) -> Text:
    for name, column in attributes.items():
        if isinstance(column, Text):
            context.warn(f"has no column 'label'; the labels come from '{name}'")
            del attributes[name]
            return column
    context.warn(f"has no column 'label'; every interval is labelled '{UNLABELLED}'")
    return Text.filled(UNLABELLED, count)
