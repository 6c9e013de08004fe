"""Which columns of a table tell the time, and the grid of samples that follows from them."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

import numpy as np

from tcon.io.options import NONE, TIME_UNITS
from tcon.io.tables import names
from tcon.io.tables.table import Floats, Table, empty, floats_in, holds_words
from tcon.io.times import zones
from tcon.io.times.parsing import holds_times, seconds_of
from tcon.io.times.sampling import Grid, grid_of, held_grid
from tcon.io.times.seconds import Seconds
from tcon.io.times.stamps import AS_THEY_STAND, are_even, ordered
from tcon.model.calendar import DAY
from tcon.model.errors import InputError
from tcon.model.intervals import Text

_EPOCH_SECONDS = 3e8
"""A count from here on is of seconds since 1970, not of rows."""

_OVERFLOWS = [2.0**bits * TIME_UNITS[unit] for bits in (8, 16, 24, 32) for unit in ("s", "ms", "us")]
"""After so many seconds, a device's clock may start again at 0."""


@dataclass(frozen=True)
class Timing:
    """The columns that are times or row numbers, and each row's time, if the one called `title` tells it.

    Rows that are only numbered have a `rate`.
    """

    columns: set[int]
    seconds: Seconds | None = None
    title: str = ""
    rate: float | None = None


@dataclass(frozen=True)
class Clock:
    """The grid, the time of its first sample, and the columns that are times or row numbers.

    `origin` is that time in the stamps' own seconds.
    """

    grid: Grid
    started: datetime | None
    columns: set[int]
    zone: tzinfo | None = None
    origin: float = 0.0


def time_columns(table: Table) -> list[int]:
    """The columns that are times by their cells, and then those that are by their names."""
    every = range(len(table.columns))
    written = [position for position in every if holds_times(table, position)]
    named = [position for position in every if position not in written and _is_named_time(table, position)]
    if written or not all(names.is_symbol(table.names[position]) for position in named):
        # Beside another time, a rising T, d or s is a temperature or a distance.
        named = [at for at in named if not names.is_symbol(table.names[at])]
    return written + named


def timing_of(table: Table, guess: bool) -> Timing:
    """Find a table's time. With `guess`, an evenly rising first column is time whatever its name."""
    context, chosen = table.context, time_columns(table)
    counters, numbers = (set(), None) if 0 in chosen else _counters(table, guess)
    taken = {*chosen, *counters}
    if context.time == NONE:
        chosen, numbers = [], None
    elif (given := table.given("time")) is not None:
        chosen = [given]
    elif not chosen and not counters and guess and _rises_evenly(table):
        context.warn(f"{table.title(0)} rises evenly, and was taken as time; else give --time {NONE}")
        chosen = [0]
    if chosen := [position for position in chosen if not empty(table.columns[position]).all()]:
        return replace(timing_from(table, chosen), columns=taken | set(chosen))
    rate = _rate_without_stamps(table)
    return Timing(taken, None if numbers is None else Seconds(numbers / rate, "elapsed"), rate=rate)


def timing_from(table: Table, candidates: list[int]) -> Timing:
    """By the finest of some columns of times; a column of days joins one of clock times."""
    context = table.context
    read = {position: seconds_of(table, position, relative=True) for position in candidates[:3]}
    days = [p for p, s in read.items() if s.kind in ("dated", "undated") and not np.nansum(s.values % DAY)]
    clocks = [position for position, seconds in read.items() if seconds.kind == "clock"]
    if days and clocks:
        context.note(f"time comes from {table.title(days[0])} and {table.title(clocks[0])}")
        best, seconds = (
            clocks[0],
            replace(read[days[0]], values=read[days[0]].values + read[clocks[0]].values),
        )
    else:
        best = max(read, key=lambda position: np.count_nonzero(np.abs(np.diff(read[position].values)) > 0))
        context.note(f"time comes from {table.title(best)}")
        seconds = read[best]
    if np.isnan(seconds.values).all():
        raise context.error(f"{table.title(best)} holds no times; {AS_THEY_STAND}")
    if np.nanmax(np.abs(seconds.values)) > 1e20:
        raise table.error(
            f"the number in {table.title(best)} is too large for a time",
            int(np.nanargmax(np.abs(seconds.values))),
        )
    if (doubt := seconds.doubt()) and seconds.guessed and (context.rate or table.stated_rate):
        seconds = Seconds(np.rint(seconds.values / TIME_UNITS[seconds.guessed]), "bare")
        context.notes[:] = [
            note for note in context.notes if not note.startswith(f"{table.title(best)} counts")
        ]
    elif doubt:
        said = f"{table.title(best)} was read as {seconds.guessed} since 1970, which gives {doubt}"
        context.warn(f"{said}; if it is a device's own clock, give --time-unit or --rate")
    stated = re.search(r"(?:UTC|GMT)(?: ?[+-][\d:]{1,5})?", table.names[best])
    if stated and seconds.kind == "dated" and not seconds.zone and (zone := zones.zone_of(stated[0])):
        seconds = replace(seconds, values=seconds.values - zones.offsets_at(np.zeros(1), zone), zone=zone)
    return Timing(set(candidates), seconds, table.title(best))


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
    context, seconds = table.context, timing.seconds
    if seconds is None:
        return _from_the_text(Clock(Grid(timing.rate or 1.0), None, timing.columns), table)
    if np.isnan(seconds.values).all():
        raise context.error("no row has a time")
    seconds = _unwrapped(seconds, table)
    stamps, bare = ordered(seconds.values, table), seconds.kind == "bare"
    rate = _rate_for_numbers(table, timing.title, stamps.times) if bare else context.rate
    origin = float(seconds.values[stamps.rows[0]])
    if origin and seconds.kind in ("bare", "elapsed") and timing.rate is None:
        context.note(f"the first stamp is {origin:.12g}; times count from there")
    if changes and not timing.rate and (span or (len(stamps.times) > 2 and not are_even(stamps.times))):
        first, last = (min(span[0], origin), span[1]) if span else (origin, origin)
        stamps = replace(stamps, times=stamps.times + round(origin - first, 6))
        grid, origin = held_grid(stamps, table, rate, round(last - first, 6), budget), float(first)
    else:
        grid = grid_of(stamps, table, timing.rate or rate, bare, budget)
    clock = Clock(grid, seconds.date_of(origin), timing.columns, seconds.zone, origin)
    return _from_the_text(clock, table) if timing.rate or not (origin or clock.started) else clock


def _is_named_time(table: Table, position: int) -> bool:
    name = table.names[position]
    if names.is_time(name):
        return True
    numbers = floats_in(table.columns[position]) if names.may_be_time(name) else None
    if numbers is None or len(numbers) < 2:
        return False
    steps = np.diff(numbers)
    rising, falling = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return rising > (0 if name == "t" else len(steps) / 2) and falling <= max(rising / 100, rising > 20)


def _counters(table: Table, guess: bool) -> tuple[set[int], Floats | None]:
    """The first columns, if they number the rows or packets; and the numbers, if some are missing."""
    numbers, name = _whole(table, 0), table.names[0]
    if numbers is None:
        return set(), None
    steps, named = np.diff(numbers), names.is_counter(name) and bool(guess or name)
    if named and steps.min() < 0:
        period = 2.0 ** math.ceil(math.log2(np.ptp(numbers) + 1))
        period = np.ptp(numbers) + 1 if (steps[steps != 1] == -np.ptp(numbers)).all() else period
        steps = np.where(steps < -period / 2, steps % period, steps) if period >= 8 else steps
    inner = _whole(table, 1) if names.means(table.names[1], "counter") and len(table.columns) > 2 else None
    if named and inner is not None and len(inner) == len(numbers):
        within = np.where(steps == 0, np.diff(inner) == 1, (steps == 1) & (inner[1:] == inner.min()))
        if within.all():
            table.context.note(f"{table.title(0)} and {table.title(1)} number the rows")
            return {0, 1}, None
    if named:
        counts = (steps.min() >= (0 if name else 1) and np.median(steps) == 1) or (
            not name and any(table.names)
        )
    else:
        counts = guess and len(numbers) >= 10 and (steps == 1).all() and numbers[0] < _EPOCH_SECONDS
    if not counts:
        return set(), None
    table.context.note(f"{table.title(0)} numbers the rows")
    holes = len(numbers) == len(table) and steps.min() > 0 and np.median(steps) == 1 and steps.max() > 1
    return {0}, np.append(0, np.cumsum(steps)) if holes else None


def _whole(table: Table, position: int) -> Floats | None:
    """The numbers of one of several columns, if they are whole."""
    numbers = floats_in(table.columns[position]) if len(table.columns) > 1 else None
    if numbers is None or len(numbers) < 2 or np.abs(numbers).max() > 2**53:
        return None
    return numbers if (numbers == np.rint(numbers)).all() else None


def _rises_evenly(table: Table) -> bool:
    numbers = floats_in(table.columns[0])
    if numbers is None or len(table.columns) < 2 or len(numbers) < (10 if table.names[0] else 3):
        return False
    steps = np.diff(numbers)
    usual = np.median(steps)
    if usual <= 0 or (table.names[0] and table.context.rate and abs(usual * table.context.rate - 1) > 0.01):
        return False
    if usual == 1 and np.count_nonzero(steps < 0) > 1:
        return False  # it counts something round and round
    return bool(np.mean(np.abs(steps - usual) < (0.1 if table.names[0] else 0.5) * usual) >= 0.9)


def _rate_without_stamps(table: Table) -> float:
    context = table.context
    if context.rate is not None:
        return float(context.rate)
    if table.stated_rate is not None:
        context.warn(f"the text above the table gives {table.stated_rate:g} Hz; else give --rate")
        return table.stated_rate
    labelled = any(holds_words(table, position) for position in range(len(table.names)))
    advice = "give --rate HZ" + ", or for intervals --start-column" * labelled
    context.warn(f"has no time stamps and states no rate, so each row counts as one second; {advice}")
    return 1.0


def _rate_for_numbers(table: Table, title: str, times: Floats) -> float | None:
    """The rate for stamps of no stated unit, with a warning where they may not be seconds."""
    context, stated = table.context, table.stated_rate
    if len(times) < 2:
        return context.rate
    step = float(np.median(np.diff(times)))
    rises = f"{title} rises by {step:.6g} a row"
    if context.rate is not None:
        if abs(step * context.rate - 1) > 0.3:
            context.warn(f"{rises}, but --rate gives {context.rate:g} Hz")
    elif stated and abs(step * stated - 1) > 0.3:
        ticks = math.log10(step * stated)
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


def _unwrapped(seconds: Seconds, table: Table) -> Seconds:
    """Count on where a clock passes midnight or the hour, or a device's counter overflows."""
    values, known = seconds.values.copy(), ~np.isnan(seconds.values)
    steps = np.diff(values[known])
    if seconds.kind == "clock" and values[known].max() < seconds.period:
        period, said = (
            seconds.period,
            f"the clock passes {'midnight' if seconds.period == DAY else 'the hour'}",
        )
    elif seconds.kind in ("bare", "elapsed") and len(steps) and steps.min() < 0 < (usual := np.median(steps)):
        period = min(_OVERFLOWS, key=lambda period: abs(usual - steps.min() - period))
        said = f"the clock overflows at {period:.10g}"
        if abs(usual - steps.min() - period) > usual / 2 or period < 20 * usual:
            return seconds
    else:
        return seconds
    values[known] = np.unwrap(values[known], period=period)
    if np.nanmax(np.abs(values - seconds.values)) > period / 2:
        table.context.note(said)
    return replace(seconds, values=values)


def _from_the_text(clock: Clock, table: Table) -> Clock:
    """The clock with the start that the text above the table states, if that is beyond doubt."""
    with suppress(InputError):
        stated = Table(table.context.trial(time_unit=None), [""], [Text.of([table.stated_start])], [""])
        seconds = seconds_of(stated, 0)
        if started := seconds.date_of(seconds.values[0]):
            table.context.note("the start comes from the text above the table")
            return replace(clock, started=started, zone=seconds.zone)
    return clock
