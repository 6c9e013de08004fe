"""Two times and a label, under any header or none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from tcon.io.intervals.roles import Roles, holds_codes
from tcon.io.tables.column import Column, Floats
from tcon.io.tables.table import Table
from tcon.io.times.parsing import seconds_of
from tcon.io.times.seconds import are_even
from tcon.model.errors import InputError

Pair = tuple[Column, Column]

_BRIEF = 0.02
"""Two times that lie closer than this share of a step are two clocks for one moment."""

_RISING, _RISING_LENIENT = 0.7, 0.5
"""The share of starts that must be no earlier than the one above."""


def with_pair(table: Table, roles: Roles) -> Roles:
    """The roles with a start and an end, if one time is never before another, and names or a label pair them."""
    context, wanted = table.context, table.context.wants_intervals
    free = replace(roles, start=None).free(table)
    words = [column for column in free if column.holds_words]
    numeric = [column for column in free if (numbers := column.floats) is not None and len(numbers)]
    named, others = _offers(free, numeric, roles.start, labelled=bool(words))
    for start, end in named + (others if words or wanted or table.names == [""] * 3 else []):
        rest = [column for column in numeric if column not in (start, end)]
        code = rest[0] if not words and len(rest) == 1 and holds_codes(rest[0]) else None
        if start in words or end in words or (times := _starts_and_lengths(table, start, end)) is None:
            continue
        if len(table) > 3 and not np.ptp(times[0] + times[1]):
            continue  # the bounds of a query, in every row
        if (start, end) not in named and (
            not (words or code or wanted)
            or any(column.means("value") for column in rest)
            or not _are_bounds(*times, plain=not rest and start.holds_times, lenient=wanted or not rest)
        ):
            continue
        advice = "else give --start-column and --end-column, or --kind signals"
        said = f"{start.title} and {end.title} were read as starts and ends; {advice}"
        context.tell(said, sure=(start, end) in named or wanted)
        if roles.start:
            return replace(roles, end=end)
        tiered = not any(table.names) and words and words[0].position < start.position < words[-1].position
        return roles.guessing(context, start=start, end=end, label=code, channel=words[0] if tiered else None)
    return roles


def _offers(
    free: list[Column], numeric: list[Column], start: Column | None, labelled: bool
) -> tuple[list[Pair], list[Pair]]:
    """The pairs whose names speak of a start and an end, and some others. Plain numbers end no known `start`."""
    starts = [start] if start else [column for column in free if column.mentions("start")][:2]
    ends = [column for column in free if column.mentions("end", "ending")][:2]
    clocks = [column for column in free if column.means("time") and not column.means("start date")]
    named = [(first, last) for first in starts + clocks * labelled for last in ends if first != last]
    named = [pair for pair in named if start in (None, pair[0])]
    if (
        clocks
    ):  # a table with a column "time" is one of samples or a log, unless that time has an end beside it
        return [pair for pair in named if {*clocks} <= {*pair}], []
    written = [column for column in free if column.holds_times]
    others = combinations(written[:6], 2) if written or start else pairwise(numeric[:8])
    return named, [pair for pair in others if start in (None, pair[0])]


def _starts_and_lengths(table: Table, start: Column, end: Column) -> tuple[Floats, Floats] | None:
    """None unless two columns are times of one kind, and no end is before its start."""
    for options in ({}, {"dates": "day-first", "time_unit": "h"}):  # a doubt is told when they are read
        with suppress(InputError):
            trial = table.trial(**options)
            first, last = seconds_of(trial, start, [end]), seconds_of(trial, end, [start])
            lengths = first.until(last)
            known = ~np.isnan(lengths)
            alike = (first.kind == "clock") == (last.kind == "clock") and 2 * known.sum() > len(table)
            return (first.values[known], lengths[known]) if alike and lengths[known].min() >= 0 else None
    return None


def _are_bounds(starts: Floats, lengths: Floats, plain: bool, lenient: bool) -> bool:
    """Whether two times behave as starts and ends, rather than as two clocks, two signals, or one of each.

    It is `plain` for dates or clock times beside nothing but words; without other numbers, one can be `lenient`.
    """
    steps = np.diff(starts)
    if plain or len(starts) <= 3:
        return plain or lenient
    if np.median(lengths) > np.ptp(starts) or np.mean(steps >= 0) < (_RISING_LENIENT if lenient else _RISING):
        return False
    if np.allclose(lengths[:-1], steps):
        return True
    if are_even(starts):
        return lenient and bool(np.ptp(lengths) < np.median(steps) * 2)
    return lenient or bool(np.ptp(lengths) > 0 and np.median(lengths) > _BRIEF * np.median(steps))
