"""A table by column, as text files, workbooks and data frames give it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.io.context import Context, shown
from tcon.io.tables import cells
from tcon.io.writing import cell_text
from tcon.model.errors import InputError
from tcon.model.intervals import Text

Cells = NDArray[Any] | Text
"""Numbers (float64), moments (datetime64[us]), or text as it was typed."""

Floats = NDArray[np.float64]

_MEASURED = 4
"""A column with this many different fractions holds measurements, however many cells are something else."""


@dataclass
class Table:
    """Columns of equal length. A name is "" where the source gave none.

    Messages name a row by its `line_of` in a file, or else by its number as what the table `counts`.
    """

    context: Context
    names: list[str]
    columns: list[Cells]
    units: list[str]
    decimal: str | None = None
    stated_rate: float | None = None
    line_of: Callable[[int], int] | None = None
    counts: str = "row"

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def title(self, position: int) -> str:
        """A column, for a message."""
        return f"column {shown(self.names[position]) if self.names[position] else position + 1}"

    def place(self, row: int) -> str:
        """A row, for a message."""
        return f"line {self.line_of(int(row))}" if self.line_of else f"{self.counts} {row + 1}"

    def error(self, message: str, row: int) -> InputError:
        """An error in a row, to be raised."""
        if self.line_of is None:
            return self.context.error(f"{self.place(row)}: {message}")
        return self.context.error(message, self.line_of(int(row)))

    def numbers(self, position: int, advice: str = "") -> tuple[Floats, str] | None:
        """A column's numbers and their unit, or None if it is mostly not numbers.

        A few other cells among the numbers are an error, which ends with `advice`.
        """
        column, unit = self.columns[position], self.units[position]
        if not isinstance(column, Text):
            return (column, unit) if column.dtype.kind == "f" else None
        decimal = self.decimal or cells.decimal_of(column.values)
        parsed = [cells.number(value, decimal) for value in column.values]
        if None in parsed:
            split = [cells.split_unit(value) for value in column.values]
            if len(suffixes := {suffix for _, suffix in split if suffix}) == 1:
                unit, decimal = suffixes.pop(), decimal or cells.decimal_of(bare for bare, _ in split)
                parsed = [cells.number(bare, decimal) for bare, _ in split]
        values = np.array([math.nan if number is None else number for number in parsed])[column.codes]
        other = np.flatnonzero(np.array([number is None for number in parsed], dtype=bool)[column.codes])
        if not len(other):
            return values, unit
        cell = column.values[column.codes[other[0]]].strip()
        said = f"{shown(cell)} in {self.title(position)}"
        if cells.is_ambiguous(cell):
            raise self.error(
                f"{said} may be a fraction or thousands; give --decimal comma or point", other[0]
            )
        fractions = sum(1 for number in parsed if number is not None and number % 1 > 0)
        if len(other) > np.count_nonzero(~np.isnan(values)) and fractions < _MEASURED:
            return None
        raise self.error(f"{said} is not a number{advice}", other[0])

    def filled(self) -> NDArray[np.bool_]:
        """Which rows hold anything."""
        rows = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            rows |= ~empty(column)
        return rows


def empty(column: Cells) -> NDArray[np.bool_]:
    """Which cells hold nothing."""
    if isinstance(column, Text):
        return np.array([not value.strip() for value in column.values], dtype=bool)[column.codes]
    return np.isnan(column)


def as_text(column: Cells) -> Text:
    """Any column as text."""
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
