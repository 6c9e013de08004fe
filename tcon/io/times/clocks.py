"""Which columns of a table tell the time, and the grid of samples that follows from them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from tcon.io.context import listed
from tcon.io.options import NONE
from tcon.io.tables import cells, names
from tcon.io.tables.table import Floats, Table, empty
from tcon.io.times.parsing import DAY, Seconds, holds_times, seconds_of
from tcon.io.times.sampling import Grid, grid_of
from tcon.io.times.stamps import AS_THEY_STAND, ordered
from tcon.model.errors import did_you_mean
from tcon.model.intervals import Text

_EPOCH_SECONDS = 3e8
"""A count from here on is of seconds since 1970, not of rows."""


@dataclass(frozen=True)
class Clock:
    """The grid, the time of its first sample, and the columns that are times or row numbers."""

    grid: Grid
    started: datetime | None
    columns: set[int]


def clock_of(table: Table, guess: bool) -> Clock:
    """Find a table's time. With `guess`, an evenly rising first column is time whatever its name."""
    context = table.context
    every = range(len(table.columns))
    written = [position for position in every if holds_times(table, position)]
    named = [position for position in every if position not in written and _is_named_time(table, position)]
    if written or not all(names.is_symbol(table.names[position]) for position in named):
        # Beside another time, a rising T, d or s is a temperature or a distance.
        named = [at for at in named if not names.is_symbol(table.names[at])]
    counter = _counter(table, guess) if 0 not in written + named else None
    taken = {*written, *named, *([0] if counter is not None else [])}
    chosen = written + named
    if context.time == NONE:
        chosen, counter = [], None
    elif context.time is not None:
        chosen = [_given(table, context.time)]
    elif not chosen and counter is None and guess and _rises_evenly(table):
        context.warn(f"{table.title(0)} rises evenly, and was taken as time; else give --time {NONE}")
        chosen = [0]
    chosen = [position for position in chosen if not empty(table.columns[position]).all()]
    if not chosen:
        rate = _rate_without_stamps(table)
        if counter is None or (np.diff(counter) == 1).all():
            return Clock(Grid(rate), None, taken)
        return Clock(grid_of(ordered(counter / rate, table), table, rate, False), None, taken)
    seconds = _stamps(table, chosen)
    if np.isnan(seconds.values).all():
        raise context.error(f"{table.title(chosen[0])} holds no times; {AS_THEY_STAND}")
    _refuse_long_form(table, seconds.values, taken | set(chosen))
    stamps = ordered(seconds.values, table)
    grid = grid_of(stamps, table, context.rate, rescale=seconds.kind == "bare")
    if seconds.kind == "bare":
        _doubt_unit(table, chosen[0], stamps.times, grid.rate)
    if first := (seconds.kind in ("bare", "elapsed") and seconds.values[stamps.rows[0]]):
        context.note(f"the first stamp is {first:.12g}; times count from there")
    started = replace(seconds, values=seconds.values[stamps.rows[:1]]).started()
    return Clock(grid, started, taken | set(chosen))


def _given(table: Table, name: str) -> int:
    known = [title or f"column {position}" for position, title in enumerate(table.names, 1)]
    for spelled in (known, [title.casefold() for title in known]):
        for wanted in (name, name.casefold()):
            if wanted in spelled:
                return spelled.index(wanted)
    hint = did_you_mean(name, known) or f"; it has {listed(known)}"
    raise table.context.error(f"has no column '{name}' for --time{hint}")


def _floats(table: Table, position: int) -> Floats | None:
    """A column's numbers without the missing ones, if it was read as numbers."""
    column = table.columns[position]
    return None if isinstance(column, Text) or column.dtype.kind != "f" else column[np.isfinite(column)]


def _is_named_time(table: Table, position: int) -> bool:
    name = table.names[position]
    if names.is_time(name):
        return True
    numbers = _floats(table, position) if names.may_be_time(name) else None
    if numbers is None or len(numbers) < 2:
        return False
    steps = np.diff(numbers)
    rising, falling = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return rising > (0 if name == "t" else len(steps) / 2) and falling <= rising / 100


def _counter(table: Table, guess: bool) -> Floats | None:
    """The first column, if it numbers the rows."""
    numbers = _floats(table, 0)
    if numbers is None or len(table.columns) < 2 or len(numbers) < 2 or (numbers != np.rint(numbers)).any():
        return None
    steps = np.diff(numbers)
    if names.is_counter(table.names[0]) and (guess or table.names[0]):
        counts = steps.min() > 0 and np.median(steps) == 1 or (not table.names[0] and any(table.names))
    else:
        counts = guess and len(numbers) >= 10 and (steps == 1).all() and numbers[0] < _EPOCH_SECONDS
    if not counts:
        return None
    table.context.note(f"{table.title(0)} numbers the rows")
    whole = len(numbers) == len(table) and steps.min() > 0 and np.median(steps) == 1
    return numbers if whole else np.arange(len(table), dtype=np.float64)


def _rises_evenly(table: Table) -> bool:
    numbers = _floats(table, 0)
    if numbers is None or len(table.columns) < 2 or len(numbers) < (10 if table.names[0] else 3):
        return False
    steps = np.diff(numbers)
    usual = np.median(steps)
    if usual <= 0 or (table.names[0] and table.context.rate and abs(usual * table.context.rate - 1) > 0.01):
        return False
    return bool(np.mean(np.abs(steps - usual) < (0.1 if table.names[0] else 0.5) * usual) >= 0.9)


def _rate_without_stamps(table: Table) -> float:
    context = table.context
    if context.rate is not None:
        return float(context.rate)
    if table.stated_rate is not None:
        context.warn(f"the text above the table gives {table.stated_rate:g} Hz; else give --rate")
        return table.stated_rate
    context.warn("has no time stamps and states no rate, so each row counts as one second; give --rate HZ")
    return 1.0


def _stamps(table: Table, candidates: list[int]) -> Seconds:
    """The finest of the columns of times; a column of days joins one of clock times."""
    read = {position: seconds_of(table, position, relative=True) for position in candidates[:3]}
    days = [p for p, s in read.items() if s.kind in ("dated", "undated") and not np.nansum(s.values % DAY)]
    clocks = [position for position, seconds in read.items() if seconds.kind == "clock"]
    if days and clocks:
        table.context.note(f"time comes from {table.title(days[0])} and {table.title(clocks[0])}")
        return replace(read[days[0]], values=read[days[0]].values + read[clocks[0]].values)
    best = max(read, key=lambda position: np.count_nonzero(np.abs(np.diff(read[position].values)) > 0))
    table.context.note(f"time comes from {table.title(best)}")
    seconds = read[best]
    if seconds.kind == "clock" and np.nanmax(seconds.values, initial=0) < seconds.period:
        values, known = seconds.values.copy(), ~np.isnan(seconds.values)
        values[known] = np.unwrap(values[known], period=seconds.period)
        if np.nanmax(np.abs(values - seconds.values), initial=0) > 1:
            table.context.note(f"the clock passes {'midnight' if seconds.period == DAY else 'the hour'}")
        return replace(seconds, values=values)
    return seconds


def _refuse_long_form(table: Table, seconds: Floats, clocks: set[int]) -> None:
    """Rows that share a stamp, and differ in a column of names, are several signals and not one."""
    texts = [(at, c) for at, c in enumerate(table.columns) if isinstance(c, Text) and at not in clocks]
    texts = [(at, column) for at, column in texts if 1 < len(column.values) <= len(table) / 3]
    if not texts:
        return
    moments, codes = np.unique(seconds, return_inverse=True)
    if not 2 < len(moments) <= 0.6 * len(table):
        return
    for position, column in texts:
        distinct = len(np.unique(codes * len(column.values) + column.codes))
        if distinct >= 0.98 * len(table) and not any(map(cells.is_value, column.values)):
            raise table.context.error(
                f"has a row for each time and each of {listed(column.values, 3)} in {table.title(position)}; "
                "give each signal a column of its own, and each recording a file"
            )


def _doubt_unit(table: Table, position: int, times: Floats, rate: float) -> None:
    """Warn where numbers of no stated unit may not be seconds."""
    if len(times) < 2:
        return
    step = float(np.median(np.diff(times)))
    if table.context.rate is not None and abs(step * rate - 1) > 0.3:
        table.context.warn(f"{table.title(position)} rises by {step:.6g} a row, but --rate gives {rate:g} Hz")
    elif table.context.rate is None and step >= 2 and (times == np.rint(times)).all():
        table.context.warn(
            f"{table.title(position)} rises by {step:.6g} a row, taken as seconds; else give --time-unit"
        )
