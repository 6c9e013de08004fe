"""The columns beside the times: the label, the recording, and what ends a row that has no end."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from tcon.io.options import NEXT, NONE
from tcon.io.roles.ends import holds_marks
from tcon.io.tables.names import is_identifier, means, mentions, ranked
from tcon.io.tables.table import Table, codes_of, floats_in, holds_words, varies
from tcon.model.intervals import Text

Roles = dict[str, int]
"""Positions by role. Beside the `ROLES` there are `level`, in a table of matches; `marks`, for words such as
START and STOP; and `next`, whose presence alone says that each row lasts until the next."""

Given = dict[str, int | None]
"""The roles that the options give, with None where they say that there is no such column."""

_CODES = 64
"""With more different numbers than this, a column holds no labels."""


def overridden(roles: Roles, given: Given) -> Roles:
    """The roles, but for those given otherwise. Ends and durations are two ways to say one thing."""
    dropped = {*given, *(("end", "duration") if given.keys() & {"end", "duration"} else ())}
    kept = {role: at for role, at in roles.items() if role not in dropped and at not in given.values()}
    return kept | {role: at for role, at in given.items() if at is not None}


def case_of(names: Sequence[str], roles: Roles) -> Roles:
    """The role of the recording, if no column has it yet and one is named as a case or an observation is."""
    cases = [at for at in ranked(names, "recording", "case") if at not in roles.values()]
    return {"recording": cases[0]} if cases and "recording" not in roles else {}


def with_case(table: Table, roles: Roles, given: Given) -> Roles:
    """Several cases or observations are recordings. One alone keeps the file's name."""
    case = None if "recording" in given else case_of(table.names, roles).get("recording")
    if case is None or not (means(table.names[case], "recording") or _varies(table, case)):
        return roles
    table.context.note(f"{table.title(case)} tells the recordings apart; else give --recording-column {NONE}")
    return roles | {"recording": case}


def label_of(table: Table, roles: Roles, among: list[int], kinds: Sequence[str]) -> int | None:
    """Of some columns, the one with the surest name of the `kinds`, else of words, that changes if any does."""
    names, context = table.names, table.context
    words = [at for at in among if holds_words(table, at)]
    # Numbers are labels only under a name that says so.
    named = [at for at in ranked(names, *kinds) if at in words or at in among and _says_label(names[at])]
    named += [at for at in among if at not in named and mentions(names[at], "stage")]
    if named and names[named[0]].casefold() == "label":
        return named[0]
    others = [at for at in words if at not in named]
    others.sort(key=lambda at: (is_identifier(names[at]), not names[at] and at < roles.get("start", 0)))
    if not named + others:
        return None
    first = (named + others)[0]
    if named and not means(
        names[first], "vague"
    ):  # an event may well be the same throughout, and its status not
        rivals = [at for at in named if at == first or not means(names[at], "state")]
    else:
        rivals = named + [at for at in others if not is_identifier(names[at])]
    groupings = dict.fromkeys((roles.get("recording"), None)) if len(rivals) > 1 else ()
    label = next((at for within in groupings for at in rivals if _varies(table, at, within)), first)
    said, advice = f"the labels come from {table.title(label)}", "else give --label-column"
    if label != first:
        context.warn(f"{said}, as {table.title(first)} never changes; {advice}")
    elif len(rivals) > 1 or not named:
        (context.warn if len(rivals) > 1 and not named else context.note)(f"{said}; {advice}")
    return label


def with_ends(table: Table, roles: Roles, log: bool = False) -> Roles:
    """Where rows have no end of their own, a column of marks or the next row may give it.

    In a `log`, words such as on and off are marks too, if they take turns for each label.
    """
    end = table.context.end_column
    if end == NEXT:
        return roles | {"next": -1}
    if end and "end" in roles and holds_marks(table.columns[roles["end"]], switches=True):
        return {"marks" if role == "end" else role: at for role, at in roles.items()}
    if end or roles.keys() & {"end", "duration"} or "label" not in roles:
        return roles
    switched = log and means(table.names[roles["label"]], "event", "doing")
    for at, column in enumerate(table.columns):
        if at in roles.values() or not isinstance(column, Text):
            continue
        if holds_marks(column) or (holds_marks(column, switched) and _take_turns(table, roles, column)):
            return roles | {"marks": at}
    return roles


def holds_codes(table: Table, position: int) -> bool:
    """Whether a column has a few whole numbers, perhaps among letters, which may stand for labels."""
    column = table.columns[position]
    if isinstance(column, Text):
        return len(column.values) <= _CODES and all(
            re.fullmatch(r"\s*[-?]?\w*\s*", value) for value in column.values
        )
    numbers = floats_in(column)
    return numbers is not None and (numbers == np.rint(numbers)).all() and len(np.unique(numbers)) <= _CODES


def _take_turns(table: Table, roles: Roles, switch: Text) -> bool:
    """Whether a switch nearly always changes from one row of a label and owner to the next."""
    owners = [at for at, name in enumerate(table.names) if is_identifier(name) and _varies(table, at)]
    keys = codes_of(*(table.columns[at] for at in (roles["label"], *owners)))
    order = np.argsort(keys, kind="stable")
    turns = (np.diff(switch.codes[order]) != 0)[np.diff(keys[order]) == 0]
    return bool(len(turns) and turns.mean() >= 0.9)


def _says_label(name: str) -> bool:
    return means(name, "label") or means(name, "event", "stage")


def _varies(table: Table, position: int, within: int | None = None) -> bool:
    """Whether a column changes, `within` some group of rows."""
    groups = np.zeros(len(table), np.intp) if within is None else codes_of(table.columns[within])
    return varies(table.columns[position], groups)
