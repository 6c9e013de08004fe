"""A table of samples, split into parts that each have one clock.

A long table has a row for each time and sensor. A wide one may have a column of times for each signal.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from tcon.io import limits
from tcon.io.context import counted, listed
from tcon.io.escaping import unguarded
from tcon.io.options import NONE
from tcon.io.tables import cells
from tcon.io.tables.names import is_counter, is_identifier, means, ranked, time_unit_of
from tcon.io.tables.table import Floats, Table, as_text, codes_of, empty, floats_in, holds_words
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
    if not clocks and (keys := _sensor_columns(table, timing, offered)):
        return _by_sensor(table, timing, keys, offered)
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


def _part(whole: Part, rows: Rows, channels: dict[int, str], named: bool = True) -> Part:
    """Some rows of some channels. Messages about them are `named` after the first."""
    table, seconds = whole.table.part(rows, list(channels)), whole.timing.seconds
    table.names = list(channels.values())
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


def _sensor_columns(table: Table, timing: Timing, offered: list[int]) -> list[int]:
    """The columns that name the sensor of each row, if the table is a long one."""
    names, context = table.names, table.context
    if (given := table.given("channel_column")) is not None:
        return [given]
    if context.channel_column == NONE or timing.seconds is None or timing.rate or len(offered) < 2:
        return []
    valued = [at for at in offered if means(names[at], "value")]
    naming = [
        at
        for at in offered
        if at not in valued[-1:] and not means(names[at], "unit") and _may_name(table, at)
    ]
    keys = [at for at in naming if means(names[at], "sensor") or names[at].casefold() in ("name", "id")]
    alone = sum(not means(names[at], "unit") for at in offered) == len(keys) + 1
    if keys and (valued or (alone and holds_words(table, keys[0]))):
        return keys
    for candidate in [*([keys] if len(keys) > 1 else []), *([at] for at in dict.fromkeys(keys + naming))]:
        named = candidate[0] in keys
        codes = codes_of(*(table.columns[at] for at in candidate))
        if _keeps_apart(
            codes,
            timing.seconds.values,
            named or len(offered) == 2,
            means(names[candidate[0]], "case", "subject"),
        ):
            said = f"was read as a long table, whose sensors {table.title(candidate[0])} names"
            (context.note if named else context.warn)(f"{said}; else give --channel-column {NONE}")
            return candidate
    return []


def _may_name(table: Table, position: int) -> bool:
    """Whether each row has one of a few names, or of a few numbers under a name such as "sensor_id"."""
    column = table.columns[position]
    if not holds_words(table, position):
        numbers = floats_in(column) if is_identifier(table.names[position]) else None
        if numbers is None or (numbers != np.rint(numbers)).any():
            return False
    text = as_text(column)
    return 1 < len(text.values) <= len(table) / 2 and not any(map(cells.is_blank, text.values))


def _keeps_apart(codes: Rows, seconds: Floats, likely: bool, subjects: bool) -> bool:
    """Whether rows of different names share stamps, follow each other or, where that is `likely`, take turns.

    `subjects` that follow each other were not recorded together.
    """
    moments, changes = np.unique(seconds, return_inverse=True)[1], np.diff(codes) != 0
    turns = changes.mean() > 0.3
    if subjects and not turns:
        return False
    shared = 2 <= moments.max() < 0.6 * len(codes)
    if shared and len(np.unique(moments * (int(codes.max()) + 1) + codes)) >= 0.98 * len(codes):
        return True
    back = np.diff(seconds) < 0
    follow = back.any() and np.array_equal(back, changes) and changes.sum() < len(np.unique(codes))
    return bool(follow or (likely and turns and len(codes) >= 6))


def _by_sensor(table: Table, timing: Timing, keys: list[int], offered: list[int]) -> list[Part]:
    names, context = table.names, table.context
    units = [at for at in offered if means(names[at], "unit")]
    values = [at for at in offered if at not in keys + units]
    values = (
        [at for at in ranked(names, "value") if at in values][:1]
        or [
            at
            for at in values
            if not (holds_words(table, at) or is_counter(names[at]) or is_identifier(names[at]))
        ]
        or values
    )
    if not values:
        raise context.error(f"has no column of samples beside {table.title(keys[0])}")
    if unused := [names[at] for at in offered if at not in keys + units + values]:
        context.note(f"of this long table, {listed(unused)} was not used")
    context.note(f"each name in {' and '.join(map(table.title, keys))} is a channel")
    texts, codes = [as_text(table.columns[at]) for at in keys], codes_of(*(table.columns[at] for at in keys))
    groups = sorted(
        (rows for _, rows in Text(codes, ("",) * (int(codes.max()) + 1)).groups()), key=lambda rows: rows[0]
    )
    if len(groups) * len(values) > limits.COLUMNS:
        raise context.error(
            f"{table.title(keys[0])} names more than the limit of {limits.COLUMNS:,} channels"
        )
    sensors = [" ".join(unguarded(text.values[text.codes[rows[0]]]) for text in texts) for rows in groups]
    titles = iter(
        context.distinct(f"{sensor} {names[at] * (len(values) > 1)}" for sensor in sensors for at in values)
    )
    whole, parts = Part(table, timing, {}), []
    for rows in groups:
        part = _part(whole, rows, {at: next(titles) for at in values})
        stated = [
            unit.strip()
            for at in units[:1]
            for unit in as_text(table.columns[at][rows]).present()
            if unit.strip()
        ]
        if len(stated) > 1:
            part.table.context.warn(
                f"its rows give the units {listed(stated)}; the values were left as they are"
            )
        part.table.units = [stated[0] if stated else unit for unit in part.table.units]
        parts.append(part)
    return parts
