"""The intervals that a Prolog or JSON file carries beside its rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from tcon.model.intervals import Column, Intervals


class Fact(NamedTuple):
    """One interval, with its times in microseconds."""

    label: str
    start: int
    end: int
    recording: str = ""
    channel: str = ""
    attributes: Mapping[str, float | str] = {}


def table_of(facts: Sequence[Fact]) -> Intervals:
    """The facts as a table. An attribute is text if any of its values is."""
    import numpy as np

    from tcon.model.intervals import Intervals, Text

    def optional(cells: list[str]) -> Text | None:
        return Text.of(cells) if any(cells) else None

    def column(name: str) -> Column:
        cells = [fact.attributes.get(name) for fact in facts]
        if any(isinstance(cell, str) for cell in cells):
            return Text.of(f"{cell:.15g}" if isinstance(cell, float) else cell or "" for cell in cells)
        return np.array(cells, dtype=np.float64)

    return Intervals(
        np.array([fact.start for fact in facts], dtype=np.int64),
        np.array([fact.end for fact in facts], dtype=np.int64),
        Text.of(fact.label for fact in facts),
        optional([fact.channel for fact in facts]),
        optional([fact.recording for fact in facts]),
        {name: column(name) for name in dict.fromkeys(name for fact in facts for name in fact.attributes)},
    )
