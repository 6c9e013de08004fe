"""The start and the end of each row of an interval table, in seconds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from tcon.io.context import Context
from tcon.io.intervals.roles import Roles
from tcon.io.tables.column import Column, Floats, ranked
from tcon.io.tables.names import counts_samples
from tcon.io.tables.table import Table
from tcon.io.times.parsing import are_days_by_fractions, seconds_of, stated_unit
from tcon.io.times.seconds import Seconds, carried_down
from tcon.model.calendar import DAY
from tcon.model.errors import InputError
from tcon.model.intervals import Text


def bounds_of(table: Table, roles: Roles) -> tuple[Seconds, Floats, datetime | None]:
    """The starts, the ends, and the date and time from which they count."""
    context, first = table.context, roles.start
    if first is None:
        context.note(f"each row is an epoch of {1 / (table.rate or 1):g} s")
        epochs = np.where(table.filled(), np.arange(len(table)) / (table.rate or 1), np.nan)
        return Seconds(epochs, "elapsed"), epochs, None
    seconds = seconds_of(table, first, [roles.end] if roles.end else [])
    if doubt := seconds.doubt():
        context.warn(f"{first.title} {doubt}; else give --time-unit")
    if seconds.kind == "dated" and first.holds_times:
        context.note("dates count as seconds since 1970")
    start, origin, days = seconds.values, seconds.date_of(0), list[Floats]()
    if seconds.kind == "clock":
        days, origin = _days(table, roles)
        start = days[0] + start if days else _past_midnight(seconds, context)
    if roles.end:
        end = _ends(start, seconds, seconds_of(table, roles.end, [first]), days)
    elif roles.duration and not roles.marks:
        end = start + _durations(table, roles.duration, first, seconds)
        context.note("each end is the start plus the duration")
    else:
        end = start
        if not (roles.marks or roles.until_next):
            context.note("there is no end or duration: each row is an instant")
    if (open_ended := np.isnan(end) & ~np.isnan(start)).any():
        table.warn_of(np.flatnonzero(open_ended), "row", "without an end taken as instants")
        end = np.where(open_ended, start, end)
    if seconds.kind == "bare" and (end <= 1).all() and are_days_by_fractions(start)[1]:
        context.warn(f"{first.title} was read as seconds; if it holds parts of a day, give --time-unit d")
    if frames := _frame_rate(table, first, seconds):
        start, end = start / frames, end / frames
    return replace(seconds, values=start), end, origin


def _ends(start: Floats, first: Seconds, last: Seconds, days: list[Floats]) -> Floats:
    """A clock time is on the date beside it, or else on the day of its start or the next."""
    if last.kind == "clock" and len(days) > 1:
        return days[1] + last.values
    if last.kind == first.kind == "clock":
        return start + first.until(last)
    if last.kind == "clock" and first.kind == "dated":
        return start + (last.values - start % DAY).round(6) % DAY
    return last.values


def _days(table: Table, roles: Roles) -> tuple[list[Floats], datetime | None]:
    """The dates of the starts and perhaps of the ends, where they stand beside the clock times; and their origin.

    One date for a whole recording is only the day on which it began.
    """
    dated = [column for column in roles.free(table) if column.holds_times]
    if not (starts := ranked(dated, "start date") + [column for column in dated if not column.name]):
        return [], None
    columns = starts[:1] + ranked(dated, "end date")[:1]
    dates = Column(0, "", Text.concat([column.text for column in columns]))
    said = np.flatnonzero(~dates.empty)
    if not dates.part(said).varies():
        with suppress(InputError):
            day = seconds_of(table.trial(), columns[0])
            return [], day.date_of(np.nanmax(day.values) // DAY * DAY)
    if not dates.part(said).varies(np.tile(table.groups(roles.recording), len(columns))[said]):
        return [], None
    days = [seconds_of(table, column, columns) for column in columns]
    if not all(day.kind == "dated" and day.are_days() for day in days):
        return [], None
    table.context.note(f"{columns[0].title} dates the clock times, which count as seconds since 1970")
    return [carried_down(days[0].values), *(day.values for day in days[1:])], days[0].date_of(0)


def _frame_rate(table: Table, column: Column, starts: Seconds) -> float | None:
    """The rate for times that count frames, samples or epochs: by their name, or as the options pair the two."""
    context = table.context
    counts = counts_samples(column.name) or column.means("counter") or (context.rate and context.start_column)
    if context.time_unit or starts.kind != "bare" or not counts:
        if context.rate is not None and starts.kind != "clock":
            context.note("--rate does not apply to intervals")
        return None
    if table.rate is None:
        context.warn(f"{column.title} counts frames or samples, each taken as a second; give --rate HZ")
    else:
        context.note(f"{column.title} counts frames or samples at {table.rate:g} Hz")
    return table.rate


def _durations(table: Table, column: Column, first: Column, starts: Seconds) -> Floats:
    """Durations have their own unit, or else that of the starts."""
    durations = seconds_of(table, column, [first], lengths=True)
    if (
        durations.kind == "bare"
        and starts.kind == "dated"
        and not (first.holds_times or stated_unit(table, first))
    ):
        if starts.guessed is None:
            table.context.warn(f"{column.title} was read as seconds; if it is days, give --time-unit d")
        elif starts.guessed != "s":
            raise table.context.error(f"the unit of {column.title} is not clear; give --time-unit")
    return durations.values


def _past_midnight(clock: Seconds, context: Context) -> Floats:
    """Clock times after midnight count on from 24 hours."""
    values, known = clock.values.copy(), ~np.isnan(clock.values)
    times = values[known]
    if len(times) < 2 or times.max() >= clock.period:
        return values
    steps = np.diff(times)
    if np.abs(steps).max() <= clock.period / 2 or steps.min() >= 0:
        context.note("clock times count as seconds since midnight")
        return values
    if np.diff(later := np.unwrap(times, period=clock.period)).min() < 0:
        ascending = np.sort(times)  # the rows are in no order, so they begin after the longest pause
        pauses = np.diff(ascending, prepend=ascending[-1] - clock.period)
        later = times + clock.period * (times < ascending[np.argmax(pauses)])
    if (later != times).any():
        context.warn("the clock times pass midnight: they count as seconds since the midnight before")
    values[known] = later
    return values
