"""A column of a table, and what its name and its cells show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.io.context import shown
from tcon.io.tables import cells, names
from tcon.io.writing import cell_text
from tcon.model.intervals import Text

Cells = NDArray[Any] | Text
"""Numbers (float64), moments (datetime64[us]), or text as it was typed."""

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

_JUDGED = 100
"""The different texts by which a column is taken for words or for times."""


@dataclass(frozen=True)
class Column:
    """The name and the unit are "" where the source gave none. Columns are equal if their positions are."""

    position: int
    name: str = field(compare=False)
    cells: Cells = field(compare=False)
    unit: str = field(default="", compare=False)

    @property
    def title(self) -> str:
        """For a message."""
        numbered = f"column {self.position + 1}"
        return numbered if self.name in ("", numbered) else f"column {shown(self.name)}"

    def means(self, *kinds: str) -> bool:
        """Whether the name is one of those for any of the `kinds`, such as "time", "event" or "subject"."""
        return names.means(self.name, *kinds)

    def mentions(self, *kinds: str) -> bool:
        """Whether any word of the name is one for the `kinds`, as "Heure de début" has one for "start"."""
        return names.mentions(self.name, *kinds)

    @property
    def is_identifier(self) -> bool:
        """Whether the name means whose a row is, so that its numbers measure nothing."""
        return names.is_identifier(self.name)

    @property
    def time_unit(self) -> str | None:
        """The unit of time that the unit or the name states."""
        return names.time_unit_of(self.name, self.unit)

    @cached_property
    def empty(self) -> Mask:
        """Which cells hold nothing."""
        if isinstance(self.cells, Text):
            return self.where(lambda cell: not cell.strip())
        return np.isnan(self.cells)

    @cached_property
    def text(self) -> Text:
        """The cells as text, whatever they are."""
        return as_text(self.cells)

    @property
    def floats(self) -> Floats | None:
        """The numbers without the missing ones, if the column was read as numbers."""
        if isinstance(self.cells, Text) or self.cells.dtype.kind != "f":
            return None
        return self.cells[np.isfinite(self.cells)]

    @property
    def integers(self) -> Floats | None:
        """The `floats`, if all are whole."""
        numbers = self.floats
        return numbers if numbers is not None and (numbers == np.rint(numbers)).all() else None

    @property
    def rises(self) -> bool:
        """Whether the numbers rise, and never fall."""
        numbers = self.floats
        return numbers is not None and len(numbers) > 1 and np.diff(numbers).min() >= 0 < np.ptp(numbers)

    @property
    def names_things(self) -> bool:
        """Whether the cells are words or whole numbers, and each of several has two rows on average."""
        if not self.holds_words and self.integers is None:
            return False
        return 1 < sum(map(bool, self.text.values)) <= len(self.cells) / 2

    @cached_property
    def holds_words(self) -> bool:
        """Whether the cells are text, and mostly neither numbers nor times."""
        return bool(self._said) and 2 * sum(map(cells.is_value, self._said)) < len(self._said)

    @cached_property
    def holds_times(self) -> bool:
        """Whether the cells are mostly dates or clock times."""
        if not isinstance(self.cells, Text):
            return self.cells.dtype.kind == "M"
        return bool(self._said) and 2 * sum(map(cells.is_time, self._said)) >= len(self._said)

    @property
    def _said(self) -> list[str]:
        texts = self.cells.values[:_JUDGED] if isinstance(self.cells, Text) else ()
        return [cell for cell in texts if not cells.is_blank(cell)]

    def where(self, test: Callable[[str], bool]) -> Mask:
        """Which rows have a text that passes a test."""
        return np.array([test(value) for value in self.text.values], dtype=bool)[self.text.codes]

    def cell(self, row: int | np.integer) -> str:
        """One cell, for a message."""
        return f"{shown(self.text.values[self.text.codes[row]].strip())} in {self.title}"

    def varies(self, within: Rows | None = None) -> bool:
        """Whether the cells change; or whether they do `within` some group of rows."""
        values = self.cells.codes if isinstance(self.cells, Text) else np.nan_to_num(self.cells)
        groups = np.zeros(len(values), dtype=np.intp) if within is None else within
        lasts = np.zeros(int(groups.max(initial=0)) + 1, dtype=values.dtype)
        lasts[groups] = values
        return bool((lasts[groups] != values).any())

    def part(self, rows: Rows | slice) -> Column:
        """Some rows, and of text only the values that they hold."""
        if not isinstance(self.cells, Text):
            return replace(self, cells=self.cells[rows])
        used, codes = np.unique(self.cells.codes[rows], return_inverse=True)
        values = tuple(self.cells.values[code] for code in used.tolist())
        return replace(self, cells=Text(codes.astype(np.int32), values))


def ranked(columns: Sequence[Column], *kinds: str) -> list[Column]:
    """The columns whose names mean one of the `kinds`, the surest first."""
    return [columns[at] for at in names.ranked([column.name for column in columns], *kinds)]


def as_text(column: Cells) -> Text:
    """Any cells as text."""
    if isinstance(column, Text):
        return column
    distinct, codes = np.unique(column, return_inverse=True)
    if column.dtype.kind == "M":
        values = ["" if value == "NaT" else str(value) for value in np.datetime_as_string(distinct)]
    else:
        values = [cell_text(value) for value in distinct.tolist()]
    return Text(codes.astype(np.int32), tuple(values))


def mapped(column: Text, change: Callable[[str], str]) -> Text:
    """Change each value, merging those that become equal."""
    merged = Text.of(map(change, column.values))
    return column if merged.values == column.values else merged[column.codes]


def joined(pieces: Sequence[Cells]) -> Cells:
    """Pieces of one column end to end: as text, unless all are of one other kind."""
    if len(pieces) == 1:
        return pieces[0]
    arrays = [piece for piece in pieces if not isinstance(piece, Text)]
    if len(arrays) == len(pieces) and len({array.dtype for array in arrays}) == 1:
        return np.concatenate(arrays)
    return Text.concat([as_text(piece) for piece in pieces])
