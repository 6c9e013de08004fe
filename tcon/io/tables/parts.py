"""A table of samples, split into parts that each have one clock.

A long table has a row for each time and sensor. A wide one may have a column of times for each signal.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from tcon.io.context import counted, listed
from tcon.io.tables.long import sensors_in
from tcon.io.tables.names import time_unit_of
from tcon.io.tables.table import Table, as_text, empty, floats_in, holds_words
from tcon.io.times.clocks import Timing, time_columns, timing_from, timing_of
from tcon.io.times.stamps import Rows, are_even
from tcon.model.intervals import Text

_RARE = 0.1
"""A column of words that is filled in a smaller share of the rows holds remarks."""


@dataclass(frozen=True)
class Part:
    """Rows with one clock, and the name of the channel in each column that has one."""

    table: Table
    timing: Timing
    channels: dict[int, str]


def parts_of(table: Table, guess: bool) -> list[Part]:
    """The parts of a table, in its own order; mostly there is one."""
    clocks = _own_clocks(table)
    timing = Timing(set(clocks)) if clocks else timing_of(table, guess)
    offered = [
        position
        for position, column in enumerate(table.columns)
        if position not in timing.columns and (table.names[position] or not empty(column).all())
    ]
    if not clocks and (sensors := sensors_in(table, timing, offered)):
        return [_part(Part(table, timing, {}), each.rows, each.channels, each.unit) for each in sensors]
    names = table.context.distinct("" if at in clocks else name for at, name in enumerate(table.names))
    whole = Part(table, timing, {position: names[position] for position in offered})
    if not clocks:
        return _in_turns(whole) or [_without_remarks(whole)]
    parts = []
    for clock, last in zip(clocks, [*clocks[1:], len(names)], strict=True):
        own = replace(whole, timing=timing_from(table, [clock]))
        channels = {at: names[at] for at in offered if clock < at < last}
        parts.append(_part(own, np.flatnonzero(~empty(table.columns[clock])), channels))
    table.context.note("each column of times is the clock of the columns after it")
    return parts


def _part(whole: Part, rows: Rows, channels: dict[int, str], unit: str = "", named: bool = True) -> Part:
    """Some rows of some channels. Messages about them are `named` after the first."""
    table, seconds = whole.table.part(rows, list(channels)), whole.timing.seconds
    table.names, table.units = list(channels.values()), [unit or own for own in table.units]
    if named and channels:
        table.context = replace(table.context, about=f"{listed(table.names, 1)}: ")
    timing = replace(whole.timing, columns=set(), seconds=seconds and seconds[rows])
    return Part(table, timing, dict(enumerate(table.names)))


def _own_clocks(table: Table) -> list[int]:
    """Columns of times that each stand before their signals, unless they may tell one time in two ways."""
    clocks = [] if table.context.time else sorted(time_columns(table))
    if len(clocks) < 2 or clocks[0] > 1 or np.diff([*clocks, len(table.names)]).min() < 2:
        return []
    names, columns = [table.names[at] for at in clocks], [table.columns[at] for at in clocks]
    filled = {int(np.count_nonzero(~empty(column))) for column in columns}
    if 0 in filled or len({isinstance(column, Text) for column in columns}) > 1:
        return []
    differ = len({tuple(as_text(column[:1000]).tolist()) for column in columns}) > 1
    alike = len({re.sub(r"[\d\W_]", "", name) for name in names}) == 1
    units = {time_unit_of(table.names[at], table.units[at]) for at in clocks}
    spans = [np.ptp(numbers) for numbers in map(floats_in, columns) if numbers is not None and len(numbers)]
    paced = len(units) == 1 and None not in units and spans and max(spans) > 1.05 * min(spans)
    return clocks if differ and (len(filled) > 1 or alike or paced) else []


def _in_turns(whole: Part) -> list[Part]:
    """A part for each signal, if they fill the rows in turns at uneven times; else none."""
    table, seconds = whole.table, whole.timing.seconds
    groups: dict[bytes, dict[int, str]] = {}
    for at, name in whole.channels.items():
        filled = ~empty(table.columns[at])
        if seconds is None or not 0 < filled.mean() < 0.9:
            return []
        groups.setdefault(filled.tobytes(), {})[at] = name
    rows = [np.frombuffer(filled, dtype=bool) for filled in groups]
    if seconds is None or len(rows) < 2 or np.sum(rows, axis=0).mean() > 1.1 or are_even(seconds.values):
        return []
    table.context.note("the columns are filled in turns, so each has the times of its own rows")
    return [_part(whole, np.flatnonzero(own), each) for own, each in zip(rows, groups.values(), strict=True)]


def _without_remarks(part: Part) -> Part:
    """Leave out the rows in which a logger only notes something, as they would blank the samples before."""
    table = part.table
    words = [at for at in part.channels if holds_words(table, at)]
    rare = [at for at in words if np.mean(~empty(table.columns[at])) < _RARE]
    if not rare or len(rare) == len(part.channels) or part.timing.seconds is None:
        return part
    noted = np.any([~empty(table.columns[at]) for at in rare], axis=0)
    remarks = noted & np.all([empty(table.columns[at]) for at in part.channels if at not in rare], axis=0)
    if not remarks.any():
        return part
    place = table.place(int(np.argmax(remarks)))
    table.context.warn(
        f"{counted(int(remarks.sum()), 'row')} with a remark and no sample left out, first in {place}"
    )
    kept = {at: name for at, name in part.channels.items() if not empty(table.columns[at])[~remarks].all()}
    return _part(part, np.flatnonzero(~remarks), kept, named=False)
