"""Logs: one time a row, and what happened or began then."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tcon.io.intervals.ends import holds_marks, with_ends
from tcon.io.intervals.keys import key_among, neighbours, repeating
from tcon.io.intervals.roles import Roles, holds_codes, holds_labels_of_rules, label_of, with_case
from tcon.io.options import NEXT, NONE
from tcon.io.signals.clocks import time_columns
from tcon.io.tables import cells
from tcon.io.tables.column import Column, ranked
from tcon.io.tables.names import is_counter
from tcon.io.tables.table import Table
from tcon.io.times.parsing import seconds_of
from tcon.io.times.seconds import MOSTLY, are_even
from tcon.model.errors import InputError

_CHANGES = 0.3
"""A log says something new in at least this share of its rows; a signal's state lasts for many."""

_LABELS = ("event", "doing", "stage", "state", "label")


@dataclass(frozen=True)
class _Evidence:
    """What speaks for a log. `changes` is the share of rows whose label is not that of their owner's last.

    The times may be `even`, and the label's name may be one for what `happens` rather than lasts.
    """

    label: Column
    even: bool
    changes: float
    happens: bool


def roles_in_log(table: Table, sample: Table, given: Roles) -> Roles | None:
    """The roles if the rows are a log, as a `sample` of them shows; an error if it must be one and cannot."""
    context, wanted, sample = table.context, table.context.wants_intervals, sample.trial()
    if not len(sample) or not (wanted or any(c.holds_words or c.means(*_LABELS) for c in sample.columns)):
        return _refused(table, "--start-column and --label-column")
    times = _times(sample, given.free(sample))
    if not times and not (table.rate if wanted else table.stated_rate):
        return _refused(table, "--start-column, or --rate for a row an epoch")
    lengths = (column for column in sample.columns if times and column not in times and _is_duration(column))
    roles = given.guessing(context, start=next(iter(times), None), duration=next(lengths, None))
    roles = with_case(table.trial(), roles).of(sample)
    rest = [column for column in roles.free(sample) if column not in times and not column.empty.all()]
    if not (label := roles.label or _label(sample, roles, rest)):
        return _refused(table, "--label-column, or --start-column if it has no labels")
    roles = with_ends(table, replace(roles, label=label).of(table), log=True).of(sample)
    roles = roles.guessing(context, channel=_thing(sample, roles, label, rest))
    labels = table.columns[label.position].text.values[:10_000] if roles.channel and not wanted else ()
    if any(map(cells.is_value, labels)):
        return None  # a long table, in which some sensors give numbers
    others = [column for column in rest if column not in roles]
    key = (
        None if roles.marks else key_among(sample, others, [roles.recording, roles.channel], repeating(label))
    )
    seen = _evidence(sample, roles, label, key)
    if not (wanted or roles.marks or _is_log(sample, roles, [c for c in others if c != key], seen)):
        return None
    named = given.label or label.means(*_LABELS) or label.mentions("stage") or len(rest) == 1
    named = named or holds_labels_of_rules(sample, label)
    context.tell(f"was read as a log of {label.title}; else give --label-column", sure=bool(named))
    if roles.marks or roles.end or roles.duration or context.end_column:
        return roles
    if _lasts(seen, alone=not others):
        return _lasting(table, roles.guessing(context, channel=key), seen, others)
    advice = f"else give --end-column {NEXT}, or --kind signals"
    context.tell(f"each row of the log is an instant; {advice}", sure=seen.happens)
    return roles


def is_evenly_timed(table: Table, times: Column) -> bool:
    """Whether the rows are evenly spaced. A fault in their times will be told when they are read."""
    with suppress(InputError):
        return are_even(seconds_of(table.trial(), table.columns[times.position], relative=True).values)
    return False


def _lasting(table: Table, roles: Roles, seen: _Evidence, others: list[Column]) -> Roles:
    """The roles of a log whose rows last until the next, with a warning unless they are stages or epochs."""
    context, advice = table.context, f"--end-column {NONE}, or --kind signals"
    if any(column.names_things and column not in roles for column in others):
        advice = f"--channel-column for the next of one thing, {advice}"
    whose = f" of its {roles.channel.title}" if roles.channel else ""
    epochs = seen.even and not seen.happens and (context.wants_intervals or table.stated_rate)
    said = f"each row of the log lasts until the next{whose}; else give {advice}"
    context.tell(said, sure=bool(epochs) or seen.label.mentions("stage"))
    return replace(roles, until_next=True)


def _times(table: Table, free: list[Column]) -> list[Column]:
    """The columns of times, constant ones and bare dates last. Failing those, one of rising numbers."""
    times = [column for column in time_columns(table) if column in free]
    if not times and len(table.columns) > 1 and (table.context.wants_intervals or table.names == ["", ""]):
        return [column for column in free if not column.means("counter") and column.rises][:1]
    return sorted(times, key=lambda column: (len(column.text.values) == 1, _holds_days(column)))


def _is_duration(column: Column) -> bool:
    return column.means("span") or (column.mentions("duration") and "length" not in column.name.casefold())


def _label(table: Table, roles: Roles, rest: list[Column]) -> Column | None:
    """A column of marks is the label only if no other could be: "start" and "stop" are events too."""
    usable = [column for column in rest if column.holds_words or holds_codes(column)]
    if spoken := [column for column in usable if holds_labels_of_rules(table, column)]:
        return (ranked(spoken, *_LABELS) + spoken)[0]
    lively = sorted(usable, key=lambda column: (-round(_changes(column), 1), -column.position))
    label = label_of(table, roles, [column for column in lively if not holds_marks(column)], _LABELS)
    if label is None or label.is_identifier:
        label = label_of(table, roles, lively, _LABELS)
    coded = [column for column in usable if table.context.wants_intervals and not column.means("counter")]
    return label or (coded[-1] if coded else None)


def _thing(table: Table, roles: Roles, label: Column, rest: list[Column]) -> Column | None:
    """The column that says whose state a label is: by its name, or as names that come and go before it."""
    if label.means("event", "doing"):
        return None
    free = [column for column in rest if column not in roles]
    sensor = next((column for column in free if column.means("sensor")), None)
    if sensor or not label.means("state"):
        return sensor
    before = [c for c in free if c.position < label.position and not c.means("subject", *_LABELS)]
    return next((c for c in before if c.holds_words and c.names_things and _changes(c) > _CHANGES), None)


def _evidence(table: Table, roles: Roles, label: Column, key: Column | None) -> _Evidence:
    groups = table.groups(roles.recording, roles.channel, key)
    repeats = repeating(label)(*neighbours(groups))
    even = roles.start is None or is_evenly_timed(table.part(np.argsort(groups, kind="stable")), roles.start)
    happens = label.means("event") and not (even and label.name.casefold() == "label")
    happens = happens or (label.means("doing") and roles.recording is not None)
    return _Evidence(label, even, float(np.mean(~repeats)) if len(repeats) else 1.0, happens)


def _is_log(table: Table, roles: Roles, others: list[Column], seen: _Evidence) -> bool:
    """Whether the rows are no samples: of a state among signals, or of several states."""
    label, headed = seen.label, any(table.names)
    others = [
        column for column in others if not column.is_identifier and not (headed and is_counter(column.name))
    ]
    measured = any(not column.holds_words and not column.where(cells.is_blank).all() for column in others)
    values = [value.strip().casefold() for value in label.text.values]
    numbered = all(cells.is_value(value) or cells.is_blank(value) or value in cells.TRUTH for value in values)
    if np.mean(~label.empty) < MOSTLY:
        return False
    if holds_labels_of_rules(table, label) and (seen.happens or not table.context.sampled):
        return True
    if label.mentions("stage"):
        return not measured
    if numbered and (len(values) <= 2 or seen.even or seen.changes < MOSTLY):
        return False  # a switch, or a signal of whole numbers
    if seen.happens or label.means("doing"):
        signs = (seen.changes >= _CHANGES and (seen.happens or not seen.even), not seen.even)
        return all(signs) if measured else any(signs)
    if measured or (others and len(values) <= 2 and not label.means("state", "vague")):
        return False
    if seen.even and not roles.channel:
        return not headed  # a stamp and a word for each epoch
    return len(table) > 2 and seen.changes >= _CHANGES


def _lasts(seen: _Evidence, alone: bool) -> bool:
    """Whether each row lasts until the next, rather than being an instant. A label `alone` may be a diary's."""
    if seen.happens:
        return seen.even and 0 < seen.changes < _CHANGES
    states = seen.label.means("state") or seen.label.mentions("stage")
    return seen.even or states or (alone and seen.changes == 1 and not seen.label.means("vague"))


def _changes(column: Column) -> float:
    """The share of rows in which a column differs from the row above."""
    return float(np.count_nonzero(np.diff(column.text.codes))) / max(len(column.cells) - 1, 1)


def _holds_days(column: Column) -> bool:
    """Whether a column has dates without times."""
    parts = map(cells.time_parts, filter(None, column.part(slice(50)).text.values))
    return all(
        part and part["date"] and not part[0].partition(part["date"])[2].strip("T 0:.") for part in parts
    )


def _refused(table: Table, flags: str) -> Roles | None:
    if table.context.wants_intervals:
        needs = "an interval table needs the columns start, end and label"
        raise table.context.error(f"holds no intervals: {needs}; or give {flags}")
    return None
