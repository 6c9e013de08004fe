"""The roles of a table's columns: by the options, else by the header, else by the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcon.io.context import Context
from tcon.io.intervals.ends import with_ends
from tcon.io.intervals.logs import is_evenly_timed, roles_in_log
from tcon.io.intervals.pairs import with_pair
from tcon.io.intervals.roles import SAMPLE_ROWS, Roles, case_in, label_of, with_case
from tcon.io.options import NEXT, NONE, SIGNALS
from tcon.io.tables import cells
from tcon.io.tables.column import Column, ranked
from tcon.io.tables.names import interval_roles, named_roles
from tcon.io.tables.table import Table
from tcon.model.intervals import Text


def roles_in_header(names: Sequence[str], context: Context) -> Roles | None:
    """The roles that the options and the names alone give, as they must while a table is still being written."""
    table, wanted = Table.of(context, names, [np.empty(0)] * len(names)), context.wants_intervals
    named = _columns(table, interval_roles(names))
    if not named and (wanted or not _is_sampled(table)):
        times = [
            column for column in table.columns if column.means("time") and not column.means("start date")
        ]
        events = ranked(table.columns, "event", *["doing"] * bool(wanted or case_in(table, Roles())))
        # Beside signals, a column "label" says what goes on in each sample.
        if wanted or (events and (len(names) == 2 or events[0].name.casefold() != "label")):
            named = {role: found[0] for role, found in (("start", times), ("label", events)) if found}
    if context.kind == SIGNALS or not ("start" in named or context.start_column):
        return None
    if context.end_column == NEXT:
        raise context.error(f"--end-column {NEXT} needs the whole table")
    roles = Roles.given(table).guessing(context, **named)
    return roles.guessing(context, recording=case_in(table, roles)) if roles.start else None


def roles_of(table: Table, guess: bool = True) -> Roles | None:
    """The roles of an interval table's columns; None for a table of samples."""
    context = table.context
    if context.kind == SIGNALS:
        return None
    roles = Roles.given(table)
    if context.wants_intervals:
        roles = roles.guessing(context, start=table.given("time"))
    named = _columns(table, named_roles(table.names)) if roles.start else _in_header(table)
    if not named and not context.wants_intervals and (_is_sampled(table) or not guess):
        return None
    if "level" not in named:
        named.pop("label", None)  # the cells may speak against the surest name
    roles = roles.guessing(context, **named)
    head = table.part(np.arange(min(len(table), SAMPLE_ROWS)))
    sample = head.part(np.flatnonzero(head.filled()))
    if not (roles.end or roles.duration or context.end_column) and roles.start == named.get("start"):
        roles = with_pair(sample, roles.of(sample)).of(table)
    if roles.start is None:
        return roles_in_log(table, sample, roles)
    roles = with_case(table, roles)
    label = roles.label or label_of(table, roles, roles.free(table), ("label", "event", "doing"))
    return _with_lengths(table, with_ends(table, replace(roles, label=label)))


def with_ranges_split(table: Table) -> Table:
    """The table, with a column of cells such as "08:00:00-08:00:12" as the two columns `start` and `end`."""
    for column in table.columns if table.context.kind != SIGNALS else ():
        if not isinstance(column.cells, Text) or not any(map(cells.time_range, column.cells.values[:3])):
            continue
        ranges = [cells.time_range(value) or (value, "") for value in column.cells.values]
        starts, ends = (Text.of(half)[column.cells.codes] for half in zip(*ranges, strict=True))
        start = replace(column, name="start", cells=starts)
        end = Column(len(table.columns), "end", ends, column.unit)
        if start.holds_times and end.holds_times:
            table.context.note(f"{column.title} gives the start and the end")
            return replace(
                table, columns=[*(start if each == column else each for each in table.columns), end]
            )
    return table


def _with_lengths(table: Table, roles: Roles) -> Roles:
    """Starts alone are instants, unless a column is named by a unit of time, or each epoch has a stage."""
    context, label = table.context, roles.label
    if roles.end or roles.duration or roles.marks or context.end_column or not roles.start:
        return roles
    if spans := [column for column in ranked(roles.free(table), "span") if column.floats is not None]:
        context.warn(f"{spans[0].title} was read as the durations; else give --end-column {NONE}")
        return replace(roles, duration=spans[0])
    if label and label.mentions("stage") and is_evenly_timed(table, roles.start):
        context.note(f"each stage lasts for an epoch; else give --end-column {NONE}")
        return replace(roles, until_next=True)
    if label and (label.mentions("stage") or label.means("state")):
        context.warn(f"each row is an instant; to let it last until the next, give --end-column {NEXT}")
    return roles


def _columns(table: Table, positions: dict[str, int]) -> dict[str, Column]:
    return {role: table.columns[position] for role, position in positions.items()}


def _is_sampled(table: Table) -> bool:
    """Whether the options or the rules treat the rows as samples, so that only a header can say otherwise."""
    context, names = table.context, (column.name or column.title for column in table.columns)
    return bool(context.rate or context.time or {*context.sampled}.intersection(names))


def _in_header(table: Table) -> dict[str, Column]:
    named = _columns(table, interval_roles(table.names))
    if (
        named
        and len(table) > 2
        and any(each.means("time") for each in table.columns if each != named["start"])
    ):
        return {} if len(named["start"].text.values) <= 2 else named  # a start button
    return named
