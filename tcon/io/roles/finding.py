"""The roles of a table's columns: by the options, else by the header, else by the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcon.io.context import Context
from tcon.io.options import INTERVALS, NEXT, NONE, ROLES, SIGNALS
from tcon.io.roles.columns import Roles, case_of, label_of, overridden, with_case, with_ends
from tcon.io.roles.logs import roles_in_log
from tcon.io.roles.pairs import roles_in_pair
from tcon.io.tables import cells
from tcon.io.tables.names import (
    interval_roles,
    is_time,
    means,
    named_roles,
    ranked,
)
from tcon.io.tables.table import Cells, Table, as_text, position_of
from tcon.io.times.parsing import holds_times
from tcon.model.intervals import Text

_SAMPLE = 2000
"""Rows by which a guess is made."""


def roles_in_header(names: Sequence[str], context: Context) -> Roles:
    """The roles that the options and the names alone give, as they must while a table is still being written."""
    given = {role: position_of(name, names) for role in ROLES if (name := getattr(context, f"{role}_column"))}
    roles, wanted = interval_roles(names), _is_wanted(context)
    if not roles and (wanted or not _is_sampled(names, context)):
        times = [at for at, name in enumerate(names) if is_time(name) and not means(name, "start date")]
        events = ranked(names, "event", *["doing"] * bool(wanted or case_of(names, {})))
        # Beside signals, a column "label" says what goes on in each sample.
        if wanted or (events and (len(names) == 2 or names[events[0]].casefold() != "label")):
            roles = {role: found[0] for role, found in (("start", times), ("label", events)) if found}
    roles = overridden(roles | case_of(names, roles), given)
    if "start" in roles and context.end_column == NEXT:
        raise context.error(f"--end-column {NEXT} needs the whole table")
    return roles if "start" in roles and context.kind != SIGNALS else {}


def roles_of(table: Table, guess: bool = True) -> Roles:
    """The positions of an interval table's columns by role; nothing for a table of samples."""
    context, names = table.context, table.names
    if context.kind == SIGNALS:
        return {}
    options = {role: f"{role}_column" for role in ROLES}
    given = {role: table.given(option) for role, option in options.items() if getattr(context, option)}
    wanted = _is_wanted(context)
    if wanted and "start" not in given and context.time not in (None, NONE):
        given["start"] = table.given("time")
    roles = named_roles(names) if "start" in given else _in_header(table)
    if not roles and not wanted and (_is_sampled(names, context) or not guess):
        return {}
    sample = table.part(np.arange(min(len(table), _SAMPLE)))
    sample = sample.part(np.flatnonzero(sample.filled()))
    if "level" not in roles:
        roles.pop("label", None)  # the cells may speak against the surest name
    if not roles and not given.keys() & {"start", "end", "duration"}:
        roles = roles_in_pair(sample, given, wanted)
    elif "start" in roles and not {*roles, *given} & {"end", "duration"}:
        pair = roles_in_pair(sample, given, wanted, roles["start"])
        roles |= {"end": pair["end"]} if pair.get("start") == roles["start"] else {}
    if "start" not in roles and given.get("start") is None:
        return roles_in_log(table, sample, given, wanted)
    roles = overridden(roles, given)
    roles = with_case(table, roles, given)
    free = [at for at in range(len(names)) if at not in roles.values()]
    if (
        "label" not in roles
        and (label := label_of(table, roles, free, ("label", "event", "doing"))) is not None
    ):
        roles["label"] = label
    return with_ends(table, roles)


def with_ranges_split(table: Table) -> Table:
    """The table, with a column of cells such as "08:00:00-08:00:12" as the two columns `start` and `end`."""
    for at, column in enumerate(table.columns if table.context.kind != SIGNALS else ()):
        if not isinstance(column, Text) or not any(map(cells.time_range, column.values[:3])):
            continue
        ranges = [cells.time_range(value) or (value, "") for value in column.values]
        halves: list[Cells] = [Text.of(half)[column.codes] for half in zip(*ranges, strict=True)]
        if all(holds_times(replace(table, columns=halves), half) for half in (0, 1)):
            table.context.note(f"{table.title(at)} gives the start and the end")
            names = [*table.names[:at], "start", *table.names[at + 1 :], "end"]
            columns = [*table.columns[:at], halves[0], *table.columns[at + 1 :], halves[1]]
            return replace(table, names=names, columns=columns, units=[*table.units, table.units[at]])
    return table


def _is_wanted(context: Context) -> bool:
    """Whether the options say that the rows are intervals. A long table of signals has channels too."""
    named = (getattr(context, f"{role}_column") for role in ROLES if role != "channel")
    return context.kind == INTERVALS or any(named)


def _is_sampled(names: Sequence[str], context: Context) -> bool:
    """Whether the options or the rules treat the rows as samples, so that only a header can say otherwise."""
    columns = (name or f"column {number}" for number, name in enumerate(names, 1))
    return bool(context.rate or context.time or {*context.sampled}.intersection(columns))


def _in_header(table: Table) -> Roles:
    roles = interval_roles(table.names)
    if (
        roles
        and len(table) > 2
        and any(is_time(n) for at, n in enumerate(table.names) if at != roles["start"])
    ):
        return {} if len(as_text(table.columns[roles["start"]]).values) <= 2 else roles  # a start button
    return roles
