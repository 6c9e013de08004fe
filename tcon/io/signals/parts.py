"""A table of samples, split into parts that each have one clock."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tcon.io.context import listed
from tcon.io.signals.clocks import Timing, given_times, time_columns, timing_from, unwrapped
from tcon.io.signals.stamps import RESTART_STEPS
from tcon.io.tables.column import Column, Rows
from tcon.io.tables.table import Table
from tcon.io.times.seconds import Seconds, are_even
from tcon.model.intervals import Text

_RARE = 0.1
"""Columns that are filled together in a smaller share of the rows take turns; words as rare are remarks."""

_PACE = 1.05
"""Clocks whose spans differ by a greater factor do not tell one time in two ways."""


@dataclass(frozen=True)
class Part:
    """Rows with one clock, and the columns of their channels."""

    table: Table
    timing: Timing
    channels: list[Column]

    def cut(self, rows: Rows, channels: list[Column], named: bool = True) -> Part:
        """Some rows of some channels. Messages about them are `named` after the first."""
        table, seconds = self.table.part(rows, channels), self.timing.seconds
        if named and channels:
            table = replace(table, context=replace(table.context, about=f"{listed(table.names, 1)}: "))
        return Part(table, replace(self.timing, seconds=seconds and seconds[rows]), table.columns)


def own_clocks(table: Table) -> list[Column]:
    """Columns of times that each stand before their signals, unless they may tell one time in two ways."""
    given = table.context.time is not None
    clocks = given_times(table) if given else time_columns(table) or _rising_namesakes(table)
    positions = sorted(clock.position for clock in clocks)
    if len(clocks) < 2 or np.diff([*positions, len(table.columns)]).min() < 2:
        return []
    return [table.columns[at] for at in positions] if given or (positions[0] < 2 and _differ(clocks)) else []


def by_clock(whole: Part, clocks: list[Column]) -> list[Part]:
    """A part for each of a table's `own_clocks`, with the channels after it."""
    table, parts = whole.table, []
    for first, last in pairwise([*(clock.position for clock in clocks), len(table.columns)]):
        own = replace(whole, timing=timing_from(table, [table.columns[first]]))
        channels = [channel for channel in whole.channels if first < channel.position < last]
        parts.append(own.cut(np.flatnonzero(~table.columns[first].empty), channels))
    table.context.note("each column of times is the clock of the columns after it")
    return parts


def in_turns(whole: Part) -> list[Part]:
    """A part for each signal, if they fill the rows in turns at uneven times; else none."""
    seconds, groups = whole.timing.seconds, dict[bytes, list[Column]]()
    if seconds is None or not all(_RARE < channel.empty.mean() < 1 for channel in whole.channels):
        return []
    for channel in whole.channels:
        groups.setdefault(channel.empty.tobytes(), []).append(channel)
    filled = [~channels[0].empty for channels in groups.values()]
    if len(groups) < 2 or np.sum(filled, axis=0).mean() > 1 + _RARE or are_even(seconds.values):
        return []
    whole.table.context.note("the columns are filled in turns, so each has the times of its own rows")
    return [whole.cut(np.flatnonzero(~channels[0].empty), channels) for channels in groups.values()]


def without_remarks(part: Part) -> Part:
    """Leave out the rows in which a logger only notes something, as they would blank the samples before."""
    rare = [channel for channel in part.channels if channel.holds_words and np.mean(~channel.empty) < _RARE]
    others = [channel for channel in part.channels if channel not in rare]
    if not rare or not others or part.timing.seconds is None:
        return part
    remarks = np.any([~each.empty for each in rare], axis=0) & np.all([each.empty for each in others], axis=0)
    if not remarks.any():
        return part
    part.table.warn_of(np.flatnonzero(remarks), "row", "with a remark and no sample left out")
    kept = [channel for channel in part.channels if not channel.empty[~remarks].all()]
    return part.cut(np.flatnonzero(~remarks), kept, named=False)


def warn_of_subjects(table: Table, columns: list[Column]) -> None:
    """Warn if some columns name several subjects, whose rows are about to be taken together."""
    for column in () if table.context.recording_column else columns:
        if column.means("subject", "case", "actor", "thing") and column.names_things:
            table.context.warn_of_key(column.name)


def one_after_another(whole: Part, subject: Column) -> Part:
    """The rows of each subject after those of the one before, and after a gap that no match crosses."""
    table, timing = whole.table, whole.timing
    seconds = timing.seconds or Seconds(np.arange(len(table)) / (timing.rate or 1), "elapsed")
    groups = [rows[~np.isnan(seconds.values[rows])] for _, rows in subject.text.groups()]
    groups = sorted((rows for rows in groups if len(rows)), key=lambda rows: rows[0])
    pieces = [np.array(unwrapped(seconds[rows], table).values) for rows in groups]
    steps = np.abs(np.concatenate([np.diff(piece) for piece in pieces]))
    gap, begin = RESTART_STEPS * float(np.median(steps[steps > 0]) if steps.any() else 1), 0.0
    for rows, piece in zip(groups, pieces, strict=True):
        piece += begin - piece.min()
        table.context.note(f"{subject.cell(rows[0])} begins at {begin:.12g}")
        begin = piece.max() + gap
    laid = Seconds(np.concatenate(pieces), "bare" if seconds.kind == "bare" else "elapsed")
    table = table.part(np.concatenate(groups))
    channels = [table.columns[channel.position] for channel in whole.channels if channel != subject]
    return Part(table, replace(timing, seconds=laid), channels)


def _rising_namesakes(table: Table) -> list[Column]:
    """The columns that rise and are named as the first is, as "t1" and "t2" are."""
    stem = _stem(table.columns[0])
    alike = [column for column in table.columns if stem and _stem(column) == stem]
    if len(alike) < 2 or not all(column.rises for column in alike):
        return []
    return alike


def _differ(clocks: list[Column]) -> bool:
    """Whether columns of times are several clocks: by their lengths, their like names or their paces."""
    lengths = {int(np.count_nonzero(~clock.empty)) for clock in clocks}
    if 0 in lengths or len({isinstance(clock.cells, Text) for clock in clocks}) > 1:
        return False
    if len({tuple(clock.part(slice(1000)).text.tolist()) for clock in clocks}) == 1:
        return False
    units = {clock.time_unit for clock in clocks}
    spans = [np.ptp(numbers) for clock in clocks if (numbers := clock.floats) is not None and len(numbers)]
    paced = len(units) == 1 and None not in units and spans and max(spans) > _PACE * min(spans)
    return len(lengths) > 1 or len(set(map(_stem, clocks))) == 1 or bool(paced)


def _stem(column: Column) -> str:
    return re.sub(r"[\d\W_]", "", column.name)
