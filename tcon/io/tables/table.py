"""A table by column, as text files, workbooks and data frames give it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np

from tcon.io.context import Context, counted, listed, patterns, tidy
from tcon.io.options import NEXT, NONE, flag
from tcon.io.tables import cells
from tcon.io.tables.column import Cells, Column, Mask, Rows, mapped
from tcon.model.errors import InputError, did_you_mean
from tcon.model.intervals import Text


@dataclass(frozen=True)
class Table:
    """Columns of equal length.

    Messages name a row by its `line_of` in a file, or else by its number as what the table `counts`.
    The text above it may have stated a rate and a start. Columns of moments are in UTC if it has a `zone`.
    """

    context: Context
    columns: list[Column]
    decimal: str | None = None
    stated_rate: float | None = None
    stated_start: str = ""
    zone: tzinfo | None = None
    line_of: Callable[[int], int] | None = None
    counts: str = "row"

    @classmethod
    def of(
        cls,
        context: Context,
        names: Sequence[str],
        data: Sequence[Cells],
        units: Sequence[str] = (),
        **more: Any,
    ) -> Table:
        """The table with some names and cells, of which those that the option `missing` gives are emptied."""
        data = [_emptied(each, patterns(context.missing, ())) for each in data] if context.missing else data
        fields = zip(names, data, units or [""] * len(names), strict=True)
        return cls(context, [Column(position, *each) for position, each in enumerate(fields)], **more)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def names(self) -> list[str]:
        """The columns' names."""
        return [column.name for column in self.columns]

    @property
    def rate(self) -> float | None:
        """The rows a second, as the user or else the text above says."""
        return self.context.rate or self.stated_rate

    def filled(self) -> Mask:
        """Which rows hold anything."""
        rows = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            rows |= ~column.empty
        return rows

    def groups(self, *columns: Column | None) -> Rows:
        """A number for each row, the same where all the columns agree."""
        codes = np.zeros(len(self), dtype=np.intp)
        for column in filter(None, columns):
            codes = codes * len(column.text.values) + column.text.codes
            if len(codes) and codes.max() > len(codes):
                codes = np.unique(codes, return_inverse=True)[1]
        return codes

    def part(self, rows: Rows, columns: Iterable[Column] | None = None) -> Table:
        """Some rows of some columns. Messages still name each row's own line."""
        kept, line_of = self.columns if columns is None else columns, self.line_of
        return replace(
            self,
            columns=[column.part(rows) for column in kept],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
        )

    def trial(self, **options: Any) -> Table:
        """The table, to try a reading without telling anyone."""
        return replace(self, context=self.context.trial(**options))

    def given(self, option: str) -> Column | None:
        """The column that an option names or numbers, if it does."""
        name = getattr(self.context, option)
        if name in (None, NONE) or (option, name) == ("end_column", NEXT):
            return None
        return self.named(name, option)

    def named(self, name: str, option: str) -> Column:
        """The column that the user means by a name or a number in an option."""
        if (position := position_of(name, self.names)) is not None:
            return self.columns[position]
        known = [column.name or column.title for column in self.columns]
        hint = did_you_mean(name, known) or f"; it has {listed(known)}"
        raise self.context.error(f"has no column '{name}' for {flag(option)}{hint}")

    def place(self, row: int) -> str:
        """A row, for a message."""
        return f"line {self.line_of(int(row))}" if self.line_of else f"{self.counts} {row + 1}"

    def warn_of(self, rows: Rows, noun: str, what: str) -> None:
        """If there are any such rows, warn with their number and the place of the first."""
        if len(rows):
            self.context.warn(f"{counted(len(rows), noun)} {what}, first in {self.place(rows[0])}")

    def error(self, message: str, row: int | np.integer) -> InputError:
        """An error in a row, to be raised."""
        if self.line_of is None:
            return self.context.error(f"{self.place(int(row))}: {message}")
        return self.context.error(message, self.line_of(int(row)))


def position_of(name: str, names: Sequence[str]) -> int | None:
    """The column that a user means by its name, in any case, or by "3" or "column 3"."""
    folded = [each.casefold() for each in names]
    for spelled, wanted in ((list(names), name), (folded, tidy(name).casefold())):
        if wanted and wanted in spelled:
            return spelled.index(wanted)
    positions = {str(position + 1): position for position in range(len(names))}
    return positions.get(name.casefold().removeprefix("column").strip())


def _emptied(data: Cells, missing: list[str]) -> Cells:
    numbers = [number for number in map(cells.number, missing) if number is not None]
    if isinstance(data, Text):
        return mapped(
            data, lambda cell: "" if tidy(cell) in missing or cells.number(cell) in numbers else cell
        )
    return np.where(np.isin(data, numbers), np.nan, data) if data.dtype.kind == "f" else data
