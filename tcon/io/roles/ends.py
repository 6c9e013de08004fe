"""Intervals from rows that have no end of their own: pairs of START and STOP, and states that last until the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tcon.io.context import counted
from tcon.io.tables.names import is_identifier
from tcon.io.tables.table import Cells, Table, as_text, codes_of
from tcon.io.times.stamps import are_even
from tcon.model.intervals import Intervals, Text, Times
from tcon.model.rules import MICROS

_OPENS, _CLOSES, _POINT = 1, -1, 0
_MARKS = {
    **dict.fromkeys(("start", "started", "begin", "onset", "state start", "resume"), _OPENS),
    **dict.fromkeys(("stop", "stopped", "end", "ended", "offset", "state stop", "suspend"), _CLOSES),
    **dict.fromkeys(("complete", "completed", "finish", "finished"), _CLOSES),
    **dict.fromkeys(("point", "point event", "instant", "schedule", ""), _POINT),
}
_SWITCHES = {
    **dict.fromkeys(("on", "open", "true", "1", "enter", "in", "active", "raised", "set"), _OPENS),
    **dict.fromkeys(("off", "close", "closed", "false", "0", "exit", "out", "inactive", "cleared"), _CLOSES),
}
"""These are states as often as marks, so they count only where more speaks for it."""


def holds_marks(column: Cells, switches: bool = False) -> bool:
    """Whether each cell says that an interval begins or ends, or is an instant."""
    if len(column.values) > 2 * len(_MARKS) if isinstance(column, Text) else not switches:
        return False
    known = _MARKS | _SWITCHES if switches else _MARKS
    marks = {known.get(value.strip().casefold()) for value in as_text(column).values}
    return None not in marks and {_OPENS, _CLOSES} <= marks


def paired(rows: Intervals, marks: Cells, table: Table, lines: NDArray[np.intp]) -> Intervals:
    """Join each STOP to the latest open START of the same label and owner. `lines` are the rows' in the table."""
    text = as_text(marks)
    steps = np.array([(_MARKS | _SWITCHES)[value.strip().casefold()] for value in text.values])[text.codes]
    # One person may finish what another began.
    offers = (
        codes_of(rows.label, *_owners(rows)),
        codes_of(rows.label, *_owners(replace(rows, attributes={}))),
    )
    keys, order = min(offers, key=lambda keys: np.abs(np.bincount(keys, steps)).sum()), _by_time(rows.start)
    end, kept = rows.end.copy(), np.ones(len(rows), dtype=bool)
    waiting: dict[int, list[int]] = {}
    latest, lone = dict[int, int](), []
    for row, key, step in zip(order.tolist(), keys[order].tolist(), steps[order].tolist(), strict=True):
        latest[key] = row
        if step == _OPENS:
            waiting.setdefault(key, []).append(row)
        elif step == _CLOSES and waiting.get(key):
            end[waiting[key].pop()], kept[row] = rows.start[row], False
        elif step == _CLOSES:
            lone.append(row)
    unclosed = sorted(row for opened in waiting.values() for row in opened)
    still = [row for row in unclosed if latest[keys[row]] == row]
    end[still] = _last_times(rows)[still]
    for found, fate in ((still, "last until the final row"), ({*unclosed, *lone} - {*still}, "are instants")):
        if found:
            place = table.place(lines[min(found)])
            table.context.warn(
                f"starts or stops without a partner {fate}: {counted(len(found), 'row')}, first in {place}"
            )
    table.context.note("each start was joined to its stop")
    return replace(rows, end=end)[kept]


def until_next(rows: Intervals, table: Table) -> Intervals:
    """Let each row last until the next of the same owner, and join neighbours of one label.

    Evenly spaced rows are epochs: the last has their length too, and missing ones stay empty.
    """
    if not len(rows):
        return rows
    keys = codes_of(Text.filled("", len(rows)), *_owners(rows))
    order = _by_time(rows.start)
    order = order[np.argsort(keys[order], kind="stable")]
    start, label = rows.start[order], rows.label.codes[order]
    follows = np.diff(keys[order]) == 0
    end = np.where(np.append(follows, False), np.roll(start, -1), _last_times(rows)[order])
    rate, steps = table.context.rate or table.stated_rate, np.diff(start)[follows]
    if are_even(np.append(0, np.cumsum(steps)).astype(np.float64)):
        epoch = round(float(np.median(steps)))
        end = np.where(np.append(follows, False) & (end - start < 1.5 * epoch), end, start + epoch)
    elif rate:
        end = np.where(np.append(follows, False), end, end + round(MICROS / rate))
    else:
        table.context.note("the last state has no known end, and stops at the final row")
    firsts = np.flatnonzero(np.append(True, ~(follows & (np.diff(label) == 0) & (end[:-1] == start[1:]))))
    lasts = np.append(firsts[1:], len(rows)) - 1
    joined = replace(rows[order[firsts]], end=end[lasts])
    return joined[np.argsort(joined.start, kind="stable")]


def _owners(rows: Intervals) -> list[Cells]:
    """The columns that say whose a row is. One that is different in every row only numbers them."""
    named = [column for name, column in rows.attributes.items() if is_identifier(name)]
    shared = [column for column in named if len(as_text(column).present()) < len(rows)]
    return [column for column in (rows.recording, rows.channel) if column is not None] + shared


def _by_time(times: Times) -> NDArray[np.intp]:
    """The rows from the oldest on. Those of one time keep their order, unless the log has the newest first."""
    steps = np.diff(times)
    rows = np.arange(len(times))[:: -1 if (steps <= 0).all() and steps.any() else 1]
    return rows[np.argsort(times[rows], kind="stable")]


def _last_times(rows: Intervals) -> Times:
    """For each row, the last time in its recording."""
    codes = np.zeros(len(rows), dtype=np.intp) if rows.recording is None else rows.recording.codes
    lasts = np.full(int(codes.max(initial=0)) + 1, np.iinfo(np.int64).min)
    np.maximum.at(lasts, codes, rows.start)
    return lasts[codes]
