"""Columns that say whose a row is, such as a machine or an order: by their names, or by what they keep apart."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tcon.io.intervals.roles import Roles
from tcon.io.tables.column import Column, Mask, Rows
from tcon.io.tables.table import Table

Clash = Callable[[Rows, Rows], Mask]
"""Which rows could not follow those before them, if both belonged to one thing."""

_EVIDENCE = 3
"""A key must avoid at least so many clashes, or it may do so by chance."""

_LEFT = 0.1
"""The share of the clashes that may be left among the rows of a key's values."""


def owners(table: Table, roles: Roles) -> list[Column | None]:
    """The recording, the channel, and the columns named as keys. One that never repeats only numbers the rows."""
    named = [each for each in roles.free(table) if each.is_identifier or each.name in table.context.keys]
    named = [column for column in named if len(column.text.values) < len(table)]
    return [roles.recording, roles.channel, *named]


def neighbours(groups: Rows, order: Rows | None = None) -> tuple[Rows, Rows]:
    """Each row that has a next one in its group, and that one: in some `order` of rows, else the table's."""
    order = np.arange(len(groups)) if order is None else order
    order = order[np.argsort(groups[order], kind="stable")]
    together = np.diff(groups[order]) == 0
    return order[:-1][together], order[1:][together]


def repeating(column: Column) -> Clash:
    """The clash of a row that says what the one before did."""
    codes = column.text.codes
    return lambda before, after: codes[before] == codes[after]


def key_among(
    table: Table,
    columns: list[Column],
    within: list[Column | None],
    clash: Clash,
    order: Rows | None = None,
    evidence: float = _EVIDENCE,
) -> Column | None:
    """The first of some columns that does away with the clashes of neighbouring rows `within` other columns."""
    if not (offers := [column for column in columns if column.names_things]):
        return None
    clashes = clash(*neighbours(table.groups(*within), order))
    for column in offers if clashes.any() else ():
        left = clash(*neighbours(table.groups(*within, column), order))
        by_chance = clashes.mean() * len(left)
        if by_chance >= evidence and left.sum() <= _LEFT * by_chance:
            return column
    return None
