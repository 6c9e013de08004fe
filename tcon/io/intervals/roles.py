"""Which column of an interval table is what; and the choice of the recording and the label."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.io.context import Context
from tcon.io.options import NONE, ROLES
from tcon.io.tables.column import Column, ranked
from tcon.io.tables.table import Table
from tcon.model.intervals import Text

SAMPLE_ROWS = 2000
"""The rows by which a guess is made."""

_CODES = 64
"""With more different numbers than this, a column holds no labels."""


@dataclass(frozen=True)
class Roles:
    """The column for each role. A table of matches has a `level`, and `marks` are words such as START and STOP.

    With `until_next`, each row lasts until the next.
    """

    start: Column | None = None
    end: Column | None = None
    duration: Column | None = None
    label: Column | None = None
    channel: Column | None = None
    recording: Column | None = None
    level: Column | None = None
    marks: Column | None = None
    until_next: bool = False

    @classmethod
    def given(cls, table: Table) -> Roles:
        """The roles that the options give."""
        return cls().taking({role: table.given(f"{role}_column") for role in ROLES})

    def __contains__(self, column: Column) -> bool:
        return column in vars(self).values()

    def taking(self, columns: dict[str, Column | None]) -> Roles:
        """The roles, with other columns for some."""
        return replace(self, **columns)  # type: ignore[arg-type]

    def guessing(self, context: Context, **guesses: Column | None) -> Roles:
        """The roles with some guesses, except where the role or the column is taken, or an option has spoken."""
        said = {role for role in ROLES if getattr(context, f"{role}_column")}
        if said & {"end", "duration"}:  # two ways to say one thing
            said |= {"end", "duration"}
        open_roles = [role for role in guesses if role not in said and getattr(self, role) is None]
        return self.taking({role: c for role in open_roles if (c := guesses[role]) and c not in self})

    def of(self, table: Table) -> Roles:
        """The same roles in a table with the same columns, but other rows."""
        taken = {role: column for role, column in vars(self).items() if isinstance(column, Column)}
        return self.taking({role: table.columns[column.position] for role, column in taken.items()})

    def free(self, table: Table) -> list[Column]:
        """The columns that have no role."""
        return [column for column in table.columns if column not in self]


def case_in(table: Table, roles: Roles) -> Column | None:
    """The free column that is named as a recording, a case or an observation is."""
    return next(iter(ranked(roles.free(table), "recording", "case")), None)


def with_case(table: Table, roles: Roles) -> Roles:
    """Several cases or observations are recordings. One alone keeps the file's name."""
    case = None if roles.recording or table.context.recording_column else case_in(table, roles)
    if case is None or not (case.means("recording") or case.varies()):
        return roles
    table.context.note(f"{case.title} tells the recordings apart; else give --recording-column {NONE}")
    return replace(roles, recording=case)


def label_of(table: Table, roles: Roles, among: list[Column], kinds: Sequence[str]) -> Column | None:
    """Of some columns, the one with the surest name of the `kinds`, else of words, that changes if any does."""
    # Numbers are labels only under a name that says so.
    named = [
        each for each in ranked(among, *kinds) if each.holds_words or each.means("label", "event", "stage")
    ]
    named += [column for column in among if column not in named and column.mentions("stage")]
    if named and named[0].name.casefold() == "label":
        return named[0]
    start = roles.start.position if roles.start else 0
    others = [column for column in among if column.holds_words and column not in named]
    others.sort(key=lambda column: (column.is_identifier, not column.name and column.position < start))
    if not (first := next(iter(named + others), None)):
        return None
    if named and not first.means("vague"):  # an event may well be the same throughout, and its status not
        rivals = [column for column in named if column == first or not column.means("state")]
    else:
        rivals = named + [column for column in others if not column.is_identifier]
    groupings = (table.groups(roles.recording), None) if len(rivals) > 1 else ()
    label = next((column for within in groupings for column in rivals if column.varies(within)), first)
    said, advice = f"the labels come from {label.title}", "else give --label-column"
    if label != first:
        table.context.warn(f"{said}, as {first.title} never changes; {advice}")
    elif len(rivals) > 1 or not named:
        table.context.tell(f"{said}; {advice}", sure=bool(named) or len(rivals) <= 1)
    return label


def holds_labels_of_rules(table: Table, column: Column) -> bool:
    """Whether the rules at hand name some of a column's words as labels."""
    return isinstance(column.cells, Text) and not {*table.context.labels}.isdisjoint(column.cells.values)


def holds_codes(column: Column) -> bool:
    """Whether a column has a few whole numbers, perhaps among letters, which may stand for labels."""
    if isinstance(column.cells, Text):
        values = column.cells.values
        return len(values) <= _CODES and all(re.fullmatch(r"\s*[-?]?\w*\s*", value) for value in values)
    return column.integers is not None and len(np.unique(column.integers)) <= _CODES
