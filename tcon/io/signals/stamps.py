"""Time stamps put in order: missing, stray, backward and repeated ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.io.context import counted
from tcon.io.options import NONE
from tcon.io.tables.column import Floats, Mask, Rows
from tcon.io.tables.table import Table
from tcon.model.intervals import Text

AS_THEY_STAND = f"give --time {NONE} --rate HZ to take the rows as they stand"
RESTART_STEPS = 10
"""The gap left where a clock starts again."""

STRAY_STEPS = 3
"""A stamp may be a stray if it lies so many steps from its place."""

_CLASHES, _COPIES = 4, 0.45
"""Rows are sorted if that interleaves at most so many for each step back, or this share of those are copies."""

COARSE = 0.05
"""If a greater share of the stamps repeats, the clock ticks more slowly than the rows come."""


@dataclass(frozen=True)
class Stamps:
    """Rising times from 0 and the table's row for each. Rows shared stamps that were `tick` seconds apart."""

    times: Floats
    rows: Rows
    tick: float = 0.0


def ordered(seconds: Floats, table: Table) -> Stamps:
    """Mend a column of stamps, and say how."""
    rows = np.flatnonzero(~np.isnan(seconds))
    if len(rows) < len(seconds):
        table.warn_of(np.flatnonzero(np.isnan(seconds) & table.filled()), "row", "without a time left out")
    times = seconds[rows] - seconds[rows[0]]
    if abs(seconds[rows[0]]) > 1e8:  # in seconds since 1970, anything finer than a microsecond is rounding
        times = times.round(6)
    steps = np.diff(times)
    if len(steps) and not steps.any():
        raise table.context.error(f"all rows have the same time; {AS_THEY_STAND}")
    if np.count_nonzero(steps < 0) > 9 * np.count_nonzero(steps > 0):
        table.context.note("the rows run from the newest to the oldest, and were turned round")
        times, rows = times[::-1].copy(), rows[::-1]
    if (np.diff(times) < 0).any():
        strays, between = strays_in(times, _usual_step(times))
        if len(strays) <= max(1, len(times) // 20):
            times[strays] = between
            table.warn_of(rows[strays], "time stamp", "far from both neighbours put between them")
    if (np.diff(times) < 0).any():
        times, rows = _forward(times, rows, table)
    return _unrepeated(times - times[0], rows, table)


def strays_in(times: Floats, step: float) -> tuple[Rows, Floats]:
    """The stamps that lie far from two neighbours which leave just room for them, and the times between those."""
    room, middle = times[2:] - times[:-2], (times[2:] + times[:-2]) / 2
    stray = np.flatnonzero(
        (np.abs(room - 2 * step) < 0.7 * step) & (np.abs(times[1:-1] - middle) > STRAY_STEPS * step)
    )
    return stray + 1, middle[stray]


def _advice(table: Table) -> str:
    """Disordered stamps may mean that the rows are not the samples of one clock."""
    settled = table.context.about or table.context.kind
    return "" if settled else "; for a long table give --channel-column, and for a log --kind intervals"


def _usual_step(times: Floats) -> float:
    steps = np.abs(np.diff(times))
    return float(np.median(steps[steps > 0]))


def _forward(times: Floats, rows: Rows, table: Table) -> tuple[Floats, Rows]:
    """Sort the rows, unless that would interleave stretches between which the clock was set back."""
    steps = np.diff(times)
    back = np.flatnonzero(steps < 0)
    where = f"time goes back {counted(len(back), 'time')}, first in {table.place(rows[back[0] + 1])}"
    if len(back) > max(5, len(steps) // 4):
        raise table.context.error(
            f"the rows are in no order: {where}; sort them, or {AS_THEY_STAND}{_advice(table)}"
        )
    step = _usual_step(times)
    order = np.argsort(times, kind="stable")
    stretch = np.searchsorted(back, order)
    crossings = np.flatnonzero(np.diff(stretch))
    clashes = np.count_nonzero(~_alike(table, rows[order[crossings]], rows[order[crossings + 1]]))
    copies = len(crossings) - clashes
    hardly_mixed, sent_twice = clashes <= _CLASHES * len(back), copies >= _COPIES * len(crossings)
    if hardly_mixed or sent_twice or steps.min() > -RESTART_STEPS * step:
        table.context.warn(f"{where}: the rows were sorted")
        return times[order], rows[order]
    table.context.warn(
        f"{where}: the clock seems to start again, so what follows was put after a short gap{_advice(table)}"
    )
    steps[back] = np.where(steps[back] > -RESTART_STEPS * step, 0, RESTART_STEPS * step)
    return np.append(0.0, np.cumsum(steps)), rows


def _alike(table: Table, first: Rows, second: Rows) -> Mask:
    """Which pairs of rows are copies of each other."""
    alike = np.ones(len(first), dtype=bool)
    for column in table.columns:
        values = column.cells.codes if isinstance(column.cells, Text) else column.cells
        ours, theirs = values[first], values[second]
        alike &= (ours == theirs) | ((ours != ours) & (theirs != theirs))
    return alike


def _unrepeated(times: Floats, rows: Rows, table: Table) -> Stamps:
    """Spread rows over the ticks of a coarse clock; otherwise drop the copies among repeated stamps."""
    repeats = np.flatnonzero(np.diff(times) == 0)
    if not len(repeats):
        return Stamps(times, rows)
    where = f"{counted(len(repeats), 'time stamp')} repeated, first in {table.place(rows[repeats[0] + 1])}"
    copies = repeats[_alike(table, rows[repeats], rows[repeats + 1])]
    ticks, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    if len(copies) == len(repeats) or len(repeats) < max(3, COARSE * len(times)) or len(ticks) < 2:
        table.context.warn(f"{where}: the last row of each was kept{_advice(table)}")
        return Stamps(ticks, rows[firsts + counts - 1])
    tick = _usual_step(ticks)
    table.context.warn(f"{where}: the rows were spread evenly over each {tick:.6g} s{_advice(table)}")
    shares = counts.astype(np.float64)
    if len(ticks) > 2:  # the first tick and the last may be incomplete
        shares[[0, -1]] = np.maximum(shares[[0, -1]], np.median(counts[1:-1]))
    within = np.arange(len(times)) - np.repeat(firsts, counts).astype(np.float64)
    within[: counts[0]] += shares[0] - counts[0]
    lengths = np.minimum(np.append(np.diff(ticks), tick), tick)
    spread = times + within * np.repeat(lengths / shares, counts)
    return Stamps(spread - spread[0], rows, tick)
