"""Tables of matches in their order: by recording, start and end, then by rule."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tcon.features.streams import in_order, in_order_by_recording
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import LEVELS

Place = tuple[int, int]
"""A recording's code and a time in it."""


def ordered(matches: Intervals, ranks: Any) -> Intervals:
    """`matches` in order, with `ranks` for the order of the rules."""
    assert matches.recording is not None
    if len(matches.recording.values) > 1:
        by_rule = np.argsort(ranks, kind="stable")
        return matches[by_rule[in_order_by_recording(replace(matches, attributes={})[by_rule])]]
    if (matches.start[:-1] < matches.start[1:]).all():
        return matches
    return matches[in_order(matches.start, matches.end, np.argsort(ranks, kind="stable"))]


def joined(tables: Sequence[Intervals], rules: Sequence[str]) -> Intervals:
    """Tables of matches as one, in order. Successions come before the matches of `rules`."""
    matches = Intervals.concat(tables)
    level, ranks = matches.attributes["level"], {name: rank for rank, name in enumerate(rules)}
    assert isinstance(level, Text)
    by_label = np.array([ranks.get(name, -1) for name in matches.label.values], dtype=np.int32)
    return ordered(matches, np.where(level.isin(LEVELS[0]), -1, by_label[matches.label.codes]))


def merged(tables: Iterable[tuple[Intervals, Place]]) -> Iterator[Intervals]:
    """The rows of ordered tables as one order, in parts of about their size.

    Each table comes with a place before which no later one has a row, and the last with one past all rows.
    Their labels must be coded alike, in the order of the rules.
    """
    held: list[Intervals] = []
    for table, certain in tables:
        held.append(table)
        while held := [each for each in held if len(each)]:
            code, time = _place(held[0], -1)
            cut = min(certain, (code, time + 1))
            counts = [_rows_before(each, cut) for each in held]
            fronts = [each[:count] for each, count in zip(held, counts, strict=True) if count]
            if not fronts:
                break
            held = [each[count:] for each, count in zip(held, counts, strict=True)]
            part = Intervals.concat(fronts)
            yield part if len(fronts) == 1 else ordered(part, part.label.codes)


def _place(table: Intervals, row: int) -> Place:
    assert table.recording is not None
    return int(table.recording.codes[row]), int(table.start[row])


def _rows_before(table: Intervals, place: Place) -> int:
    return bisect_left(range(len(table)), place, key=lambda row: _place(table, row))
