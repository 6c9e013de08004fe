"""The table of a night's events, from the parses of its scoring rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tcon.model.intervals import Column, Intervals, Text
from tcon.sleep import labels
from tcon.sleep.detectors.series import Series

if TYPE_CHECKING:
    from tcon.engine.matching import Parse

WORDS = ("very unlikely", "unlikely", "possible", "likely", "very likely")
"""The linguistic labels of a degree: five triangles that peak at 0, 0.25, ... 1, of which the highest is taken."""

DEGREE = " degree"
"""How the names of the fuzzy variables end that are reported with each event."""

_MEASURES = {
    "reduction": (labels.REDUCTIONS["airflow"], "deepest"),
    "desaturation": (labels.DESATURATION, "drop"),
    "nadir": (labels.DESATURATION, "nadir"),
}


def table(parses: Sequence[Parse], degrees: Sequence[str]) -> Intervals:
    """One row for each match, named after the alternative that matched.

    An event lasts as long as its reductions of airflow, not on into the desaturation. Each of `degrees`
    gives two columns: the number, and its linguistic label.
    """
    trees = [list(_within(parse)) for parse in parses]
    spans = [
        [part for part in tree if part.name == labels.REDUCTIONS["airflow"]] or tree[:1] for tree in trees
    ]
    columns: dict[str, Column] = {
        column: _column([_attributes(tree, label) for tree in trees], attribute)
        for column, (label, attribute) in _MEASURES.items()
    }
    rows = [_attributes(tree) for tree in trees]
    for name in degrees:
        values = _column(rows, name)
        columns[name] = values.round(3)
        columns[f"{name.removesuffix(DEGREE)} in words"] = Text.of(map(in_words, values))
    return Intervals(
        np.array([min(part.start for part in span) for span in spans], dtype=np.int64),
        np.array([max(part.end for part in span) for span in spans], dtype=np.int64),
        Text.of(parse.parts[0][1].name for parse in parses),
        attributes=columns,
    ).sorted()


def in_words(degree: float) -> str:
    """The linguistic label of a degree from 0 to 1; none for an absent one."""
    return "" if np.isnan(degree) else WORDS[int(np.clip(degree, 0, 1) * 4 + 0.5)]


def _within(parse: Parse) -> Iterator[Parse]:
    waiting = [parse]
    while waiting:
        yield (parse := waiting.pop())
        waiting += [part for _, part in reversed(parse.parts)]


def _attributes(tree: list[Parse], label: str | None = None) -> dict[str, Any]:
    """The attributes of the parts with this label, or of all; of several values, the first part's."""
    merged: dict[str, Any] = {}
    for part in reversed(tree):
        if label is None or part.name == label:
            merged.update(part.attributes)
    return merged


def _column(rows: list[dict[str, Any]], name: str) -> Series:
    return np.array([row.get(name) for row in rows], dtype=np.float64)
