"""A table by column, as text files, workbooks and data frames give it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.io.context import Context, listed, shown, tidy
from tcon.io.options import NEXT, NONE, flag
from tcon.io.tables import cells
from tcon.io.writing import cell_text
from tcon.model.errors import InputError, did_you_mean
from tcon.model.intervals import Text

Cells = NDArray[Any] | Text
"""Numbers (float64), moments (datetime64[us]), or text as it was typed."""

Floats = NDArray[np.float64]

_MEASURED = 4
"""A column with this many different fractions holds measurements, however many cells are something else."""

_UNITS = 6


@dataclass
class Table:
    """Columns of equal length. A name is "" where the source gave none.

    Messages name a row by its `line_of` in a file, or else by its number as what the table `counts`.
    The text above it may have stated a rate and a start. Columns of moments are in UTC if it has a `zone`.
    """

    context: Context
    names: list[str]
    columns: list[Cells]
    units: list[str]
    decimal: str | None = None
    stated_rate: float | None = None
    line_of: Callable[[int], int] | None = None
    counts: str = "row"
    stated_start: str = ""
    zone: tzinfo | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def part(self, rows: NDArray[np.intp], positions: Sequence[int] | None = None) -> Table:
        """Some rows of some columns. Messages still name each row's own line."""
        kept = range(len(self.columns)) if positions is None else positions
        line_of = self.line_of
        return replace(
            self,
            names=[self.names[at] for at in kept],
            columns=[_taken(self.columns[at], rows) for at in kept],
            units=[self.units[at] for at in kept],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
        )

    def given(self, option: str) -> int | None:
        """The position of the column that an option names or numbers, if it does."""
        name = getattr(self.context, option)
        if name in (None, NONE) or (option, name) == ("end_column", NEXT):
            return None
        if (position := position_of(name, self.names)) is not None:
            return position
        known = [title or f"column {number}" for number, title in enumerate(self.names, 1)]
        hint = did_you_mean(name, known) or f"; it has {listed(known)}"
        raise self.context.error(f"has no column '{name}' for {flag(option)}{hint}")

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
        if None in parsed and (measured := self._with_units(position, column, decimal)):
            parsed, unit = measured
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
        digits = all(
            re.search(r"\d[.,]\d", v) for v, n in zip(column.values, parsed, strict=True) if n is None
        )
        if len(other) > np.count_nonzero(~np.isnan(values)) and fractions < (1 if digits else _MEASURED):
            return None
        raise self.error(f"{said} is not a number{advice}", other[0])

    def _with_units(
        self, position: int, column: Text, decimal: str | None
    ) -> tuple[list[float | None], str] | None:
        """The numbers of cells such as "980 MiB" and "1.05 GiB", in the first of their units."""
        split = [cells.split_unit(value, known=len(column.values) < 2 * _MEASURED) for value in column.values]
        units = list(dict.fromkeys(unit for _, unit in split if unit))
        factors = {unit: cells.conversion(unit, units[0]) for unit in units[:_UNITS]}
        if not units or len(units) > _UNITS:
            return None
        decimal = decimal or cells.decimal_of(bare for bare, _ in split)
        parsed = [cells.number(bare, decimal) for bare, _ in split]
        if None in factors.values():
            if None in parsed or len(parsed) < max(_MEASURED, 2 * len(units)):
                return None  # such as the states "1a", "1s" and "2a"
            row = int(
                np.argmax(
                    column.isin(
                        *(
                            v
                            for v, (_, u) in zip(column.values, split, strict=True)
                            if factors.get(u, 1) is None
                        )
                    )
                )
            )
            raise self.error(
                f"{self.title(position)} mixes the units {listed(units)}; mend it, or --ignore it", row
            )
        if len(units) > 1:
            self.context.note(
                f"{self.title(position)} mixes the units {listed(units)}; all are given in the first"
            )
        scaled = zip(parsed, (factors.get(unit) or 1.0 for _, unit in split), strict=True)
        return [number and float(f"{number * factor:.15g}") for number, factor in scaled], units[0]

    def filled(self) -> NDArray[np.bool_]:
        """Which rows hold anything."""
        rows = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            rows |= ~empty(column)
        return rows


def position_of(name: str, names: Sequence[str]) -> int | None:
    """The column that a user means by its name, in any case, or by "3" or "column 3"."""
    for spelled, wanted in (
        (list(names), name),
        ([each.casefold() for each in names], tidy(name).casefold()),
    ):
        if wanted in spelled and wanted:
            return spelled.index(wanted)
    number = name.casefold().removeprefix("column").strip()
    return (
        int(number) - 1 if number.isdecimal() and len(number) < 6 and 0 < int(number) <= len(names) else None
    )


def holds_words(table: Table, position: int) -> bool:
    """Whether a column is text, and mostly neither numbers nor times."""
    column = table.columns[position]
    if not isinstance(column, Text):
        return False
    said = [value for value in column.values[:100] if not cells.is_blank(value)]
    return 2 * sum(map(cells.is_value, said)) < len(said)


def floats_in(column: Cells) -> Floats | None:
    """A column's numbers without the missing ones, if it was read as numbers."""
    return None if isinstance(column, Text) or column.dtype.kind != "f" else column[np.isfinite(column)]


def codes_of(*columns: Cells) -> NDArray[np.intp]:
    """A number for each row, the same where all the columns agree."""
    codes = np.zeros(len(columns[0]), dtype=np.intp)
    for text in map(as_text, columns):
        codes = codes * len(text.values) + text.codes
        if len(codes) and codes.max() > len(codes):
            codes = np.unique(codes, return_inverse=True)[1]
    return codes


def varies(column: Cells, groups: NDArray[np.intp]) -> bool:
    """Whether a column changes within some group of rows."""
    values = column.codes if isinstance(column, Text) else np.nan_to_num(column)
    lasts = np.zeros(int(groups.max(initial=0)) + 1, dtype=values.dtype)
    lasts[groups] = values
    return bool((lasts[groups] != values).any())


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


def _taken(column: Cells, rows: NDArray[np.intp]) -> Cells:
    """Some rows, and of text only the values that they hold."""
    if not isinstance(column, Text):
        return column[rows]
    used, codes = np.unique(column.codes[rows], return_inverse=True)
    return Text(codes.astype(np.int32), tuple(column.values[code] for code in used.tolist()))


def joined(pieces: Sequence[Cells]) -> Cells:
    """Pieces of one column end to end: as text, unless all are of one other kind."""
    if len(pieces) == 1:
        return pieces[0]
    arrays = [piece for piece in pieces if not isinstance(piece, Text)]
    if len(arrays) == len(pieces) and len({array.dtype for array in arrays}) == 1:
        return np.concatenate(arrays)
    return Text.concat([as_text(piece) for piece in pieces])
