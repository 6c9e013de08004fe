"""Two times and a label, under any header or none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from tcon.io.roles.columns import Given, Roles, holds_codes
from tcon.io.tables.names import is_time, means, mentions
from tcon.io.tables.table import Floats, Table, floats_in, holds_words
from tcon.io.times.parsing import holds_times, seconds_of
from tcon.io.times.stamps import are_even
from tcon.model.errors import InputError

_BRIEF = 0.02
"""Two times that lie closer than this share of a step are two clocks for one moment."""


def roles_in_pair(table: Table, given: Given, wanted: bool, start: int | None = None) -> Roles:
    """The roles, if a column of times is never before another, and their names or a label say that they pair.

    Where the `start` is known already, plain numbers are its end only by their name.
    """
    names = table.names
    free = [at for at in range(len(names)) if at not in given.values()]
    words = [at for at in free if holds_words(table, at)]
    starts = [at for at in free if mentions(names[at], "start")][:2] if start is None else [start]
    ends = [at for at in free if mentions(names[at], "end", "ending")][:2]
    named = [(first, last) for first in starts for last in ends if first != last]
    if not (words or wanted or named or names == [""] * 3):
        return {}
    written = [at for at in free if holds_times(table, at)]
    numeric = [at for at in free if (numbers := floats_in(table.columns[at])) is not None and len(numbers)]
    clocks = {at for at in free if is_time(names[at]) and not means(names[at], "start date")}
    # A table with a column "time" is one of samples or a log, unless that time has an end beside it.
    named += [(clock, end) for clock in clocks for end in ends if words and clock != end]
    others = [*combinations(written[:6], 2)] if written or start is not None else [*pairwise(numeric[:8])]
    others = [pair for pair in others if not clocks and start in (None, pair[0])]
    for pair in [*(pair for pair in named if clocks <= {*pair}), *others]:
        rest = [at for at in numeric if at not in pair]
        coded = not words and len(rest) == 1 and holds_codes(table, rest[0])
        if not {*pair}.isdisjoint(words) or (times := _both(table, *pair)) is None:
            continue
        if len(table) > 3 and not np.ptp(times[0] + times[1]):
            continue  # the bounds of a query, in every row
        if pair not in named and (
            not (words or coded or wanted)
            or any(means(names[at], "value") for at in rest)
            or not _are_bounds(*times, plain=not rest and pair[0] in written, lenient=wanted or not rest)
        ):
            continue
        roles = {"start": pair[0], "end": pair[1]} | ({"label": rest[0]} if coded else {})
        if not any(names) and words and words[0] < pair[0] and words[-1] > pair[1]:
            roles["channel"] = words[0]  # a tier, before the times
        said = (
            f"{' and '.join(map(table.title, pair))} were read as starts and ends; else give --kind signals"
        )
        (table.context.note if pair in named or wanted else table.context.warn)(said)
        return roles
    return {}


def _both(table: Table, start: int, end: int) -> tuple[Floats, Floats] | None:
    """The starts and the lengths, if two columns are times of one kind, and no end is before its start."""
    for options in ({}, {"dates": "day-first", "time_unit": "h"}):  # a doubt is told when they are read
        with suppress(InputError):
            trial = replace(table, context=table.context.trial(**options))
            first, last = seconds_of(trial, start, beside=[end]), seconds_of(trial, end, beside=[start])
            lengths = last.values - first.values
            if first.kind == last.kind == "clock":
                lengths = np.where(lengths < -first.period / 2, lengths + first.period, lengths)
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
    if np.median(lengths) > np.ptp(starts) or np.mean(steps >= 0) < (0.5 if lenient else 0.7):
        return False
    if np.allclose(lengths[:-1], steps):
        return True
    if are_even(starts):
        return lenient and bool(np.ptp(lengths) < np.median(steps) * 2)
    return lenient or bool(np.ptp(lengths) > 0 and np.median(lengths) > _BRIEF * np.median(steps))
