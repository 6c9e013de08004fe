"""A table of starts, ends and labels to an interval stream."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, composed, counted
from tcon.io.escaping import unguarded
from tcon.io.roles.ends import paired, until_next
from tcon.io.tables import cells
from tcon.io.tables.names import counts_samples, is_counter, means, ranked
from tcon.io.tables.table import Cells, Floats, Table, as_text, codes_of, empty, mapped
from tcon.io.times.parsing import holds_times, seconds_of, stated_unit
from tcon.io.times.seconds import Seconds
from tcon.model.calendar import DAY, EPOCH
from tcon.model.errors import InputError
from tcon.model.intervals import Column, Intervals, Text, Times
from tcon.model.rules import DURATION, MICROS

UNLABELLED = "interval"


def intervals_of(table: Table, roles: dict[str, int]) -> Intervals:
    """The intervals of a table, in its own order. Empty rows are passed over."""
    context = table.context
    starts, end, origin = _bounds(table, roles)
    start, blank = starts.values, np.isnan(starts.values)
    if blank.any():
        if len(lacking := np.flatnonzero(blank & table.filled())):
            raise table.error(f"has no start in {table.title(roles['start'])}", lacking[0])
        start, end = np.where(blank, 0, start), np.where(blank, 0, end)
    label, channel, recording, attributes = _described(table, roles)
    intervals = Intervals(_micros(start, table), _micros(end, table), label, channel, recording, attributes)
    if len(backward := np.flatnonzero(intervals.end < intervals.start)):
        row = backward[0]
        raise table.error(f"the interval ends at {end[row]:.15g}, before its start at {start[row]:.15g}", row)
    if "" in label.values and len(nameless := np.flatnonzero(label.isin("") & ~blank)):
        context.warn(
            f"{counted(len(nameless), 'interval')} without a label, first in {table.place(nameless[0])}"
        )
    intervals = intervals[~blank] if blank.any() else intervals
    if "marks" in roles:
        intervals = paired(intervals, table.columns[roles["marks"]][~blank], table, np.flatnonzero(~blank))
    elif "next" in roles:
        intervals = until_next(intervals, table)
    daily = starts.kind == "clock" and starts.period == DAY and origin != EPOCH
    return finished(replace(intervals, started=origin, zone=starts.zone, time_of_day=daily), context)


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


def _described(
    table: Table, roles: dict[str, int]
) -> tuple[Text, Text | None, Text | None, dict[str, Column]]:
    """The labels, channels, recordings and attributes. A key such as "machine" stays an attribute as well."""
    context, names = table.context, table.context.distinct(table.names)
    texts = {
        role: mapped(as_text(table.columns[roles[role]]), unguarded)
        for role in ("label", "channel", "recording")
        if role in roles
    }
    used = {position for role, position in roles.items() if role != "level"}
    if "end" in roles and "duration" in roles and names[roles["duration"]].casefold() != DURATION:
        used.discard(roles["duration"])
    attributes = {
        names[position]: _attribute(column, table.decimal, text=position == roles.get("level"))
        for position, column in enumerate(table.columns)
        if position not in used and (table.names[position] or (position and not empty(column).all()))
    }
    label = texts.pop("label") if "label" in texts else _some_label(attributes, len(table), context)
    if "recording" in texts and not any(texts["recording"].values):
        del texts["recording"]
    for name in () if "recording" in texts or context.recording_column else attributes:
        if means(name, "subject", "case") and sum(map(bool, as_text(attributes[name]).values)) > 1:
            advice = f"to keep each '{name}' apart, give --recording-column '{name}'"
            context.warn(f"all rows are one recording; {advice}")
    for role, text in texts.items():
        if (name := table.names[roles[role]]) and name.casefold() != role:
            attributes[names[roles[role]]] = text
    return label, texts.get("channel"), texts.get("recording"), attributes


def _bounds(table: Table, roles: dict[str, int]) -> tuple[Seconds, Floats, datetime | None]:
    """The starts, the ends, and the date and time from which they count."""
    context = table.context
    if "start" not in roles:
        rate = context.rate or table.stated_rate or 1.0
        context.note(f"each row is an epoch of {1 / rate:g} s")
        epochs = np.where(table.filled(), np.arange(len(table)) / rate, np.nan)
        return Seconds(epochs, "elapsed"), epochs, None
    first, last = roles["start"], [roles["end"]] if "end" in roles else []
    seconds = seconds_of(table, first, beside=last)
    if doubt := seconds.doubt():
        context.warn(
            f"{table.title(first)} was read as {seconds.guessed} since 1970, which gives {doubt}; else give --time-unit"
        )
    starts, origin, last_days = seconds, seconds.date_of(0), None
    if seconds.kind == "clock":
        first_days, last_days, origin = _days(table, roles)
        values = _past_midnight(seconds, context) if first_days is None else first_days + seconds.values
        starts = replace(seconds, values=values)
    if seconds.kind == "dated" and holds_times(table, first):
        context.note("dates count as seconds since 1970")
    start = end = starts.values
    if last:
        until = seconds_of(table, last[0], beside=[first])
        end = until.values
        if last_days is not None and until.kind == "clock":
            end = last_days + end
        elif seconds.kind == until.kind == "clock":
            length = end - seconds.values
            end = start + np.where(length < -until.period / 2, length + until.period, length)
        elif seconds.kind == "dated" and until.kind == "clock":
            end = start + (end - start % DAY).round(6) % DAY
    elif "duration" in roles:
        end = start + _durations(table, roles["duration"], first, seconds)
        context.note("each end is the start plus the duration")
    elif not roles.keys() & {"marks", "next"}:
        context.note("there is no end or duration: each row is an instant")
    if (open_ended := np.isnan(end)).any() and len(rows := np.flatnonzero(open_ended & ~np.isnan(start))):
        context.warn(
            f"{counted(len(rows), 'row')} without an end taken as instants, first in {table.place(rows[0])}"
        )
        end = np.where(open_ended, start, end)
    if frames := _frame_rate(table, first, seconds):
        return replace(starts, values=start / frames), end / frames, origin
    return starts, end, origin


def _days(table: Table, roles: dict[str, int]) -> tuple[Floats | None, Floats | None, datetime | None]:
    """The dates of the starts and of the ends, where they stand beside the clock times; and their origin.

    One date for a whole recording is only the day on which it began.
    """
    dated = [at for at in range(len(table.names)) if at not in roles.values() and holds_times(table, at)]
    unnamed = [at for at in dated if not table.names[at]]
    found = [[at for at in ranked(table.names, f"{role} date") if at in dated] for role in ("start", "end")]
    if not found[0] + unnamed:
        return None, None, None
    positions = (found[0] + unnamed)[:1] + found[1][:1]
    dates = Text.concat([as_text(table.columns[at]) for at in positions])
    owners = codes_of(table.columns[roles["recording"]]) if "recording" in roles else np.zeros(len(table))
    pairs = np.column_stack([np.tile(owners, len(positions)), dates.codes])[~empty(dates)]
    if len(np.unique(pairs[:, 1])) == 1:
        with suppress(InputError):
            day = seconds_of(replace(table, context=table.context.trial()), positions[0])
            return None, None, day.date_of(np.nanmax(day.values) // DAY * DAY)
    if len(np.unique(pairs, axis=0)) == len(np.unique(pairs[:, 0])):
        return None, None, None
    days = [seconds_of(table, at, beside=positions) for at in positions]
    if not days or any(day.kind != "dated" or np.nansum(day.values % DAY) for day in days):
        return None, None, None
    table.context.note(
        f"{table.title(positions[0])} dates the clock times, which count as seconds since 1970"
    )
    return days[0].values, days[1].values if len(days) > 1 else None, days[0].date_of(0)


def _frame_rate(table: Table, position: int, starts: Seconds) -> float | None:
    """Times that count frames, samples or epochs need the rate; no others do."""
    context, name = table.context, table.names[position]
    counts = counts_samples(name) or (name and is_counter(name))
    if context.time_unit or starts.kind != "bare" or not counts:
        if context.rate is not None:
            context.note("--rate does not apply to intervals")
        return None
    if (rate := context.rate or table.stated_rate) is None:
        context.warn(
            f"{table.title(position)} counts frames or samples, each taken as a second; give --rate HZ"
        )
    else:
        context.note(f"{table.title(position)} counts frames or samples at {rate:g} Hz")
    return rate


def _durations(table: Table, position: int, first: int, starts: Seconds) -> Floats:
    """Durations have their own unit, or else that of the starts."""
    durations = seconds_of(table, position, beside=[first], lengths=True)
    counted_dates = (
        starts.kind == "dated" and not holds_times(table, first) and not stated_unit(table, [first])
    )
    if durations.kind == "bare" and counted_dates and (starts.guessed or "s") != "s":
        raise table.context.error(f"the unit of {table.title(position)} is not clear; give --time-unit")
    if durations.kind == "bare" and counted_dates and not starts.guessed:
        table.context.warn(f"{table.title(position)} was read as seconds; if it is days, give --time-unit d")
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
            context.warn(f"has no column 'label'; the labels come from '{name}'; else give --label-column")
            del attributes[name]
            return column
    context.warn(
        f"has no column 'label'; every interval is labelled '{UNLABELLED}'; else give --label-column"
    )
    return Text.filled(UNLABELLED, count)
