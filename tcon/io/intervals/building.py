"""A table of starts, ends and labels to an interval stream."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, composed
from tcon.io.escaping import unguarded
from tcon.io.intervals.bounds import bounds_of
from tcon.io.intervals.ends import paired, until_next
from tcon.io.intervals.keys import key_among, repeating
from tcon.io.intervals.roles import SAMPLE_ROWS, Roles
from tcon.io.tables import cells
from tcon.io.tables.column import Column, Floats, mapped
from tcon.io.tables.table import Table
from tcon.io.tables.values import plain_numbers
from tcon.model.calendar import DAY, EPOCH
from tcon.model.intervals import Intervals, Text, Times, to_micros
from tcon.model.rules import DURATION, MICROS

_UNLABELLED = "interval"
_CODE = re.compile(r"\s*(?:0\d+|\d{16,})\s*")


def intervals_of(table: Table, roles: Roles) -> Intervals:
    """The intervals of a table, in its own order. Empty rows are passed over."""
    roles = roles.of(table)
    starts, end, origin = bounds_of(table, roles)
    start, blank = starts.values, np.isnan(starts.values)
    if blank.any():
        if roles.start and len(lacking := np.flatnonzero(blank & table.filled())):
            advice = "else give --start-column, or --kind signals"
            raise table.error(f"has no start in {roles.start.title}; {advice}", lacking[0])
        table, start, end = table.part(np.flatnonzero(~blank)), start[~blank], end[~blank]
        roles = roles.of(table)
    bounds = _micros(start, table), _micros(end, table)
    if len(backward := np.flatnonzero(bounds[1] < bounds[0])):
        row = backward[0]
        advice = "; if these are durations, give --duration-column" * (len(backward) > max(1, len(table) / 3))
        raise table.error(
            f"the interval ends at {end[row]:.15g}, before its start at {start[row]:.15g}{advice}", row
        )
    intervals = _described(*bounds, table, roles)
    if "" in intervals.label.values:
        table.warn_of(np.flatnonzero(intervals.label.isin("")), "interval", "without a label")
    _warn_of_keys(intervals, table, roles)
    if roles.marks:
        intervals = paired(intervals, table, roles, roles.marks)
    elif roles.until_next:
        intervals = until_next(intervals, table, roles)
    daily = starts.kind == "clock" and starts.period == DAY and origin != EPOCH
    return finished(replace(intervals, started=origin, zone=starts.zone, time_of_day=daily), table.context)


def finished(intervals: Intervals, context: Context) -> Intervals:
    """Spell text as rules do, keep the chosen channels, and attach the notes."""
    texts = {
        name: mapped(each, composed) for name, each in intervals.attributes.items() if isinstance(each, Text)
    }
    intervals = replace(
        intervals,
        label=mapped(intervals.label, composed),
        channel=None if intervals.channel is None else mapped(intervals.channel, composed),
        attributes={**intervals.attributes, **texts},
    )
    if intervals.channel is not None and (context.channels or context.ignore):
        names = intervals.channel.values
        intervals = intervals[intervals.channel.isin(*(names[i] for i in context.chosen(names)))]
    elif context.channels:
        context.warn("has no column 'channel', so --channels does not apply")
    return replace(intervals, notes=tuple(context.notes))


def _micros(seconds: Floats, table: Table) -> Times:
    largest = max(-seconds.min(initial=0), seconds.max(initial=0))
    if largest > limits.SECONDS:
        row = np.argmax(np.abs(seconds))
        fault = f"the time {seconds[row]:.15g} is beyond the limit of {limits.SECONDS:,.0f} seconds"
        raise table.error(f"{fault}; give --time-unit for another unit, or --missing if it is none", row)
    if largest < 1e9:
        return to_micros(seconds)
    whole = np.floor(seconds)  # the product of so large a number would be rounded
    return whole.astype(np.int64) * MICROS + to_micros(seconds - whole)


def _described(start: Times, end: Times, table: Table, roles: Roles) -> Intervals:
    """Times with their labels, channels, recordings and attributes. A key such as "machine" is an attribute too."""
    names = table.context.distinct(table.names)
    lengths = roles.duration
    if lengths and lengths.name.casefold() != DURATION and (roles.end or lengths.means("span")):
        roles = replace(roles, duration=None)
    attributes = {
        names[column.position]: _text(column) if column == roles.level else _attribute(column, table)
        for column in replace(roles, level=None).free(table)
        if column.name or (column.position and not column.empty.all())
    }
    label = _text(roles.label) if roles.label else _some_label(attributes, table)
    keys = {}
    for role, column in (("channel", roles.channel), ("recording", roles.recording)):
        if column and (role == "channel" or not column.empty.all()):
            keys[role] = _text(column)
            if column.name.casefold() not in ("", role):
                attributes[names[column.position]] = keys[role]
    return Intervals(start, end, label, keys.get("channel"), keys.get("recording"), attributes)


def _text(column: Column) -> Text:
    return mapped(column.text, unguarded)


def _attribute(column: Column, table: Table) -> Floats | Text:
    """Numbers if every cell is one or is missing; else text. So is a key such as 007, which a number would change."""
    if not isinstance(column.cells, Text) and column.cells.dtype.kind == "f":
        return column.cells
    if column.name in table.context.keys and any(map(_CODE.fullmatch, column.text.values)):
        return _text(column)
    numbers = plain_numbers(column.text, table.decimal or cells.decimal_of(column.text.values))
    if numbers is None or (np.isnan(numbers).all() and any(column.text.values)):
        return _text(column)
    return numbers


def _some_label(attributes: dict[str, Floats | Text], table: Table) -> Text:
    """Take the first attribute of text."""
    for name, column in attributes.items():
        if isinstance(column, Text):
            table.context.warn(
                f"has no column 'label'; the labels come from '{name}'; else give --label-column"
            )
            del attributes[name]
            return column
    table.context.warn(
        f"has no column 'label'; every interval is labelled '{_UNLABELLED}'; else give --label-column"
    )
    return Text.filled(_UNLABELLED, len(table))


def _warn_of_keys(rows: Intervals, table: Table, roles: Roles) -> None:
    """Warn where the rows are of several subjects, or of things within which labels neither repeat nor overlap."""
    context = table.context
    if rows.recording is not None or context.recording_column or context.keys or not roles.free(table):
        return
    keys = [c for c in roles.free(table) if c.means("subject", "case") and sum(map(bool, c.text.values)) > 1]
    if not keys and roles.label and not (roles.marks or roles.until_next or roles.level):
        table = table.part(np.arange(min(len(table), SAMPLE_ROWS)))
        label, channel = table.columns[roles.label.position], roles.of(table).channel
        order, free = (
            np.argsort(rows.start[:SAMPLE_ROWS], kind="stable"),
            [c for c in roles.free(table) if c.name],
        )
        if roles.end or roles.duration:
            key = key_among(table, free, [channel, label], lambda a, b: rows.start[b] < rows.end[a], order)
        else:
            key = key_among(table, free, [channel], repeating(label), order)
        keys = [key] if key else [column for column in free if column.means("thing") and column.names_things]
    for key in keys:
        context.warn_of_key(key.name)
