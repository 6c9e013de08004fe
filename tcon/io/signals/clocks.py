"""Which columns of a table tell the time, and the grid of samples that follows from them."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np

from tcon.io.context import patterns
from tcon.io.options import NONE, TIME_UNITS
from tcon.io.signals.sampling import Grid, grid_of, held_grid
from tcon.io.signals.stamps import AS_THEY_STAND, ordered
from tcon.io.tables import names
from tcon.io.tables.column import Column, Floats
from tcon.io.tables.table import Table
from tcon.io.times import zones
from tcon.io.times.parsing import dates_from, seconds_of
from tcon.io.times.seconds import SINCE_1970, Seconds, are_even, carried_down
from tcon.model.calendar import DAY
from tcon.model.errors import InputError
from tcon.model.intervals import Text

_OVERFLOWS = [2.0**bits * TIME_UNITS[unit] for bits in (8, 16, 24, 32) for unit in ("s", "ms", "us")]
"""After so many seconds, a device's clock may start again at 0."""

_TELLING_ROWS = 10
"""In fewer rows, a signal too may rise evenly or by ones."""

_MISMATCH = 0.3
"""Stamps whose steps differ by a greater share from those of a stated rate are in another unit."""


@dataclass(frozen=True)
class Timing:
    """The `columns` that are times or row numbers, the `stamps` among them, and each row's time.

    Rows without stamps have a `rate`, and `seconds` only if their numbers show that some are missing.
    """

    columns: set[Column]
    seconds: Seconds | None = None
    stamps: Column | None = None
    rate: float | None = None


@dataclass(frozen=True)
class Clock:
    """The grid and the time of its first sample: as a date, and as the `origin` in the stamps' own seconds."""

    grid: Grid
    started: datetime | None = None
    zone: tzinfo | None = None
    origin: float = 0.0


def given_times(table: Table) -> list[Column]:
    """The columns that the option `time` names."""
    time = table.context.time
    if time is None or time == NONE:
        return []
    return [table.named(name, "time") for name in patterns(time, table.names)]


def time_columns(table: Table) -> list[Column]:
    """The columns that are times by their cells, and then those that are by their names."""
    written = [column for column in table.columns if column.holds_times]
    named = [column for column in table.columns if not column.holds_times and _is_named_time(column)]
    # Beside another time, a rising T, d or s is a temperature or a distance.
    return written + [column for column in named if not names.is_symbol(column.name)] or named


def timing_of(table: Table, guess: bool) -> Timing:
    """Find a table's time. With `guess`, an evenly rising first column is time whatever its name."""
    context, first, chosen = table.context, table.columns[0], time_columns(table)
    counters, numbers = ([], None) if first in chosen else _counters(table, guess)
    taken = {*chosen, *counters}
    if context.time is not None:
        chosen, numbers = given_times(table), None
    elif not taken and guess and len(table.columns) > 1 and _rises_evenly(first, context.rate):
        context.warn(f"{first.title} rises evenly, and was taken as time; else give --time {NONE}")
        chosen = [first]
    if chosen := [column for column in chosen if not column.empty.all()]:
        return replace(timing_from(table, chosen), columns=taken | set(chosen))
    rate = _rate_without_stamps(table)
    return Timing(taken, None if numbers is None else Seconds(numbers / rate, "elapsed"), rate=rate)


def timing_from(table: Table, candidates: list[Column]) -> Timing:
    """By the finest of some columns of times; a column of days joins one of clock times, and so do a date's fields."""
    context = table.context
    if context.time and len(candidates) > 2 and all(column.floats is not None for column in candidates):
        return Timing(set(candidates), dates_from(table, candidates), candidates[-1])
    read = {column: seconds_of(table, column, relative=True) for column in candidates[:3]}
    days = [column for column, seconds in read.items() if seconds.are_days()]
    clocks = [column for column, seconds in read.items() if seconds.kind == "clock"]
    if days and clocks:
        context.note(f"time comes from {days[0].title} and {clocks[0].title}")
        best, dates = clocks[0], read[days[0]]
        seconds = replace(dates, values=carried_down(dates.values) + read[best].values)
    else:
        best = max(read, key=lambda column: np.count_nonzero(np.abs(np.diff(read[column].values)) > 0))
        context.note(f"time comes from {best.title}")
        seconds = read[best]
    if np.isnan(seconds.values).all():
        raise context.error(f"{best.title} holds no times; {AS_THEY_STAND}")
    if np.nanmax(sizes := np.abs(seconds.values)) > 1e20:
        raise table.error(f"the number in {best.title} is too large for a time", np.nanargmax(sizes))
    if (doubt := seconds.doubt()) and seconds.guessed and table.rate:
        seconds = Seconds(np.rint(seconds.values / TIME_UNITS[seconds.guessed]), "bare")
        context.notes[:] = [note for note in context.notes if not note.startswith(f"{best.title} counts")]
    elif doubt:
        context.warn(f"{best.title} {doubt}; if it is a device's own clock, give --time-unit or --rate")
    stated = re.search(r"(?:UTC|GMT)(?: ?[+-][\d:]{1,5})?", best.name)
    if stated and seconds.kind == "dated" and not seconds.zone and (zone := zones.zone_of(stated[0])):
        seconds = replace(seconds, values=seconds.values - zones.offsets_at(np.zeros(1), zone), zone=zone)
    return Timing(set(candidates), seconds, best)


def clock_of(
    table: Table,
    timing: Timing,
    changes: bool = False,
    span: tuple[float, float] | None = None,
    budget: float = 0,
) -> Clock:
    """Lay a table's rows on a grid, for which uneven rows may take `budget` samples.

    Rows that log `changes` at uneven times, or beside other parts of a file with a `span`, leave no gaps.
    """
    context = table.context
    if timing.seconds is None:
        return _with_stated_start(Clock(Grid(timing.rate or 1.0)), table)
    if np.isnan(timing.seconds.values).all():
        raise context.error("no row has a time")
    seconds = unwrapped(timing.seconds, table)
    stamps, bare = ordered(seconds.values, table), seconds.kind == "bare"
    rate = _rate_for_numbers(table, timing.stamps, stamps.times) if bare and timing.stamps else context.rate
    origin = float(seconds.values[stamps.rows[0]])
    if origin and seconds.kind in ("bare", "elapsed") and timing.stamps:
        context.note(f"the first stamp is {origin:.12g}; times count from there")
    if changes and timing.stamps and (span or (len(stamps.times) > 2 and not are_even(stamps.times))):
        first, last = (min(span[0], origin), span[1]) if span else (origin, origin)
        stamps = replace(stamps, times=stamps.times + round(origin - first, 6))
        grid, origin = held_grid(stamps, table, rate, round(last - first, 6), budget), float(first)
    else:
        grid = grid_of(stamps, table, timing.rate or rate, bare, budget)
    clock = Clock(grid, seconds.date_of(origin), seconds.zone, origin)
    return clock if timing.stamps and (origin or clock.started) else _with_stated_start(clock, table)


def _rises_evenly(column: Column, rate: float | None = None) -> bool:
    """Whether a column's numbers rise as times would. Under a name they must do so more exactly, and at the `rate`."""
    numbers = column.floats
    if numbers is None or len(numbers) < (_TELLING_ROWS if column.name else 3):
        return False
    steps = np.diff(numbers)
    usual = np.median(steps)
    if usual <= 0 or (column.name and rate and abs(usual * rate - 1) > 0.01):
        return False
    if usual == 1 and np.count_nonzero(steps < 0) > 1:
        return False  # it counts something round and round
    return are_even(numbers, 0.1 if column.name else 0.5)


def unwrapped(seconds: Seconds, table: Table) -> Seconds:
    """Count on where a clock passes midnight or the hour, or a device's counter overflows."""
    values, known = seconds.values.copy(), ~np.isnan(seconds.values)
    steps = np.diff(values[known])
    if seconds.kind == "clock" and values[known].max(initial=0) < seconds.period:
        period = seconds.period
        said = f"the clock passes {'midnight' if period == DAY else 'the hour'}"
    elif seconds.kind in ("bare", "elapsed") and len(steps) and steps.min() < 0 < (usual := np.median(steps)):
        period = min(_OVERFLOWS, key=lambda period: abs(usual - steps.min() - period))
        said = f"the clock overflows at {period:.10g}"
        if abs(usual - steps.min() - period) > usual / 2 or period < 20 * usual:
            return seconds
    else:
        return seconds
    values[known] = np.unwrap(values[known], period=period)
    if (np.abs(values - seconds.values) > period / 2).any():
        table.context.note(said)
    return replace(seconds, values=values)


def _is_named_time(column: Column) -> bool:
    if column.means("time"):
        return True
    numbers = column.floats if names.may_be_time(column.name) else None
    if numbers is None or len(numbers) < 2:
        return False
    steps = np.diff(numbers)
    rising, falling = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return rising > (0 if column.name == "t" else len(steps) / 2) and falling <= max(
        rising / 100, rising > 20
    )


def _counters(table: Table, guess: bool) -> tuple[list[Column], Floats | None]:
    """The first columns, if they number the rows or packets; and the numbers, if some are missing."""
    first, *others = table.columns
    numbers = first.integers if others else None
    if numbers is None or len(numbers) < 2 or np.abs(numbers).max() > 2**53:
        return [], None
    if not (names.is_counter(first.name) and (guess or first.name)):
        steps = np.diff(numbers)
        counts = guess and len(numbers) >= _TELLING_ROWS and (steps == 1).all() and numbers[0] < SINCE_1970
    else:
        steps = _counter_steps(numbers)
        if len(others) > 1 and _counts_within(others[0], steps):
            table.context.note(f"{first.title} and {others[0].title} number the rows")
            return [first, others[0]], None
        row_names = not first.name and any(table.names)
        counts = row_names or (steps.min() >= (0 if first.name else 1) and np.median(steps) == 1)
    if not counts:
        return [], None
    table.context.note(f"{first.title} numbers the rows")
    holes = len(numbers) == len(table) and steps.min() > 0 and np.median(steps) == 1 and steps.max() > 1
    return [first], np.append(0, np.cumsum(steps)) if holes else None


def _counter_steps(numbers: Floats) -> Floats:
    """The steps of a counter that may start again, after its largest number or else at a power of two."""
    steps, spread = np.diff(numbers), np.ptp(numbers)
    exact = (steps[steps != 1] == -spread).all()
    period = spread + 1 if exact else 2.0 ** math.ceil(math.log2(spread + 1))
    return np.where(steps < -period / 2, steps % period, steps) if period >= 8 else steps


def _counts_within(column: Column, frames: Floats) -> bool:
    """Whether a column numbers the rows within each frame, given the steps of the `frames`."""
    inner = column.integers if column.means("counter") else None
    if inner is None or len(inner) != len(frames) + 1:
        return False
    return bool(np.where(frames == 0, np.diff(inner) == 1, (frames == 1) & (inner[1:] == inner.min())).all())


def _rate_without_stamps(table: Table) -> float:
    context = table.context
    if table.rate is None:
        labelled = any(column.holds_words for column in table.columns)
        advice = "give --rate HZ" + ", or for intervals --start-column and --end-column" * labelled
        advice += ", or --time YEAR,MONTH,DAY,HOUR" * any(column.means("year") for column in table.columns)
        context.warn(f"has no time stamps and states no rate, so each row counts as one second; {advice}")
    elif context.rate is None:
        context.warn(f"the text above the table gives {table.rate:g} Hz; else give --rate")
    return float(table.rate or 1)


def _rate_for_numbers(table: Table, stamps: Column, times: Floats) -> float | None:
    """The rate for stamps of no stated unit, with a warning where they may not be seconds."""
    context, stated = table.context, table.stated_rate
    if len(times) < 2:
        return context.rate
    step = float(np.median(np.diff(times)))
    rises = f"{stamps.title} rises by {step:.6g} a row"
    if context.rate is not None:
        if abs(step * context.rate - 1) > _MISMATCH:
            context.warn(f"{rises}, but --rate gives {context.rate:g} Hz")
    elif stated and abs(step * stated - 1) > _MISMATCH:
        ticks = math.log10(step * stated)  # a second has a power of ten of them, or very many
        if step >= 1 and ticks > 1.5 and (abs(ticks - round(ticks)) < 0.02 or step >= 100):
            context.warn(
                f"{rises}, taken as {stated:g} Hz, which the text above gives; else give --time-unit"
            )
            return stated
        context.warn(
            f"{rises}, taken as seconds; for the {stated:g} Hz of the text above give --rate {stated:g}"
        )
    elif step >= 2 and not stated and (times == np.rint(times)).all():
        context.warn(f"{rises}, taken as seconds; else give --time-unit or --rate")
    return context.rate


def _with_stated_start(clock: Clock, table: Table) -> Clock:
    """The clock with the start that the text above the table states, if that is beyond doubt."""
    with suppress(InputError):
        seconds = seconds_of(table.trial(time_unit=None), Column(0, "", Text.of([table.stated_start])))
        if started := seconds.date_of(seconds.values[0]):
            table.context.note("the start comes from the text above the table")
            return replace(clock, started=started, zone=seconds.zone)
    return clock
