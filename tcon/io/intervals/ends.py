"""Intervals from rows that have no end of their own: pairs of START and STOP, and states that last until the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcon.io.intervals.keys import key_among, neighbours, owners, repeating
from tcon.io.intervals.roles import Roles, holds_labels_of_rules
from tcon.io.options import NEXT
from tcon.io.tables.column import Column, Rows
from tcon.io.tables.table import Table
from tcon.io.times.seconds import MOSTLY, are_even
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


def holds_marks(column: Column, switches: bool = False) -> bool:
    """Whether each cell says that an interval begins or ends, or is an instant."""
    if not (switches or isinstance(column.cells, Text)) or len(column.text.values) > 2 * len(_MARKS):
        return False
    known = _MARKS | _SWITCHES if switches else _MARKS
    marks = {known.get(value.strip().casefold()) for value in column.text.values}
    return None not in marks and {_OPENS, _CLOSES} <= marks


def with_ends(table: Table, roles: Roles, log: bool = False) -> Roles:
    """Where rows have no end of their own, a column of marks or the next row may give it.

    In a `log`, marks go before durations, and words such as on and off are marks too if they take turns.
    """
    context = table.context
    if context.end_column == NEXT:
        return replace(roles, until_next=True)
    if context.end_column and roles.end and holds_marks(roles.end, switches=True):
        return replace(roles, end=None, marks=roles.end)
    if context.end_column or context.duration_column or roles.end or (roles.duration and not log):
        return roles
    switched = log and roles.label is not None and roles.label.means("event", "doing") and not roles.duration
    for column in roles.free(table) if roles.label else ():
        if column.name in context.tested or holds_labels_of_rules(table, column):
            continue  # the rules pair the rows themselves
        if holds_marks(column) or (switched and _is_switch(table, roles, column)):
            return replace(roles, marks=column)
    return roles


def paired(rows: Intervals, table: Table, roles: Roles, marks: Column) -> Intervals:
    """Join each STOP to the latest open START of the same label and owner."""
    known, order = _MARKS | _SWITCHES, _by_time(rows.start)
    steps = np.array([known[value.strip().casefold()] for value in marks.text.values])[marks.text.codes]
    # One person may finish what another began, so named owners count only if they leave no more rows alone.
    offers = ([roles.label, *owners(table, roles)], [roles.label, roles.recording, roles.channel])
    within = min(offers, key=lambda columns: np.abs(np.bincount(table.groups(*columns), steps)).sum())
    if key := key_among(table, roles.free(table), within, repeating(marks), order[steps[order] != _POINT], 1):
        table.context.note(f"starts and stops belong together by {key.title}")
    keys = table.groups(*within, key)
    end, kept = rows.start.copy(), np.ones(len(rows), dtype=bool)
    waiting, latest, lone = dict[int, list[int]](), dict[int, int](), []
    for row, owner, step in zip(order.tolist(), keys[order].tolist(), steps[order].tolist(), strict=True):
        latest[owner] = row
        if step == _OPENS:
            waiting.setdefault(owner, []).append(row)
        elif step == _CLOSES and waiting.get(owner):
            end[waiting[owner].pop()], kept[row] = rows.start[row], False
        elif step == _CLOSES:
            lone.append(row)
    unclosed = [row for opened in waiting.values() for row in opened]
    still = np.sort([row for row in unclosed if latest[keys[row]] == row]).astype(np.intp)
    end[still] = _last_times(rows, table, roles)[still]
    table.warn_of(still, "start", "without a partner made to last until the final row")
    table.warn_of(np.setdiff1d(unclosed + lone, still), "row", "without a partner taken as instants")
    table.context.note("each start was joined to its stop")
    return replace(rows, end=end)[kept]


def until_next(rows: Intervals, table: Table, roles: Roles) -> Intervals:
    """Let each row last until the next of the same owner, and join neighbours of one label.

    Evenly spaced rows are epochs: the last has their length too, and missing ones stay empty.
    """
    if not len(rows):
        return rows
    keys, order = table.groups(*owners(table, roles)), _by_time(rows.start)
    order = order[np.argsort(keys[order], kind="stable")]
    start, label = rows.start[order], rows.label.codes[order]
    followed = np.append(np.diff(keys[order]) == 0, False)
    end = np.where(followed, np.roll(start, -1), _last_times(rows, table, roles)[order])
    steps = (end - start)[followed]
    if are_even(np.append(0.0, np.cumsum(steps))):
        epoch = round(float(np.median(steps)))
        end = np.where(followed & (end - start < 1.5 * epoch), end, start + epoch)
    elif table.rate:
        end = np.where(followed, end, end + round(MICROS / table.rate))
    else:
        table.context.note("the last state has no known end, and stops at the final row")
    continued = followed[:-1] & (np.diff(label) == 0) & (end[:-1] == start[1:])
    joined = replace(rows[order[np.append(True, ~continued)]], end=end[np.append(~continued, True)])
    return joined[np.argsort(joined.start, kind="stable")]


def _is_switch(table: Table, roles: Roles, column: Column) -> bool:
    """Whether words such as on and off nearly always change from one row of a label and owner to the next."""
    if not isinstance(column.cells, Text) or not holds_marks(column, switches=True):
        return False
    repeats = repeating(column)(*neighbours(table.groups(roles.label, *owners(table, roles))))
    return bool(len(repeats) and np.mean(~repeats) >= MOSTLY)


def _by_time(times: Times) -> Rows:
    """The rows from the oldest on. Those of one time keep their order, unless the log has the newest first."""
    steps = np.diff(times)
    rows = np.arange(len(times))[:: -1 if (steps <= 0).all() and steps.any() else 1]
    return rows[np.argsort(times[rows], kind="stable")]


def _last_times(rows: Intervals, table: Table, roles: Roles) -> Times:
    """For each row, the last time in its recording."""
    codes = table.groups(roles.recording)
    lasts = np.full(int(codes.max(initial=0)) + 1, np.iinfo(np.int64).min)
    np.maximum.at(lasts, codes, rows.start)
    return lasts[codes]
