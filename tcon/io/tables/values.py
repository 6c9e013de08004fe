"""A column's cells as numbers, perhaps with units, or as the words of states."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from tcon.io.context import composed, listed
from tcon.io.escaping import unguarded
from tcon.io.tables import cells
from tcon.io.tables.column import Column, Floats, mapped
from tcon.io.tables.table import Table
from tcon.model.intervals import Text

_MEASURED = 4
"""A column with this many different fractions holds measurements, however many cells are something else."""

_UNITS = 6
"""With more different words after its numbers, a column holds text."""


def plain_numbers(column: Text, decimal: str | None) -> Floats | None:
    """The numbers, if every cell is one or is missing."""
    numbers = []
    for value in column.values:
        if (number := cells.number(value, decimal)) is None:
            return None
        numbers.append(number)
    return np.array(numbers, dtype=np.float64)[column.codes]


def numbers_in(table: Table, column: Column, advice: str = "") -> tuple[Floats, str] | None:
    """A column's numbers and their unit, or None if it is mostly not numbers.

    A few other cells among the numbers are an error, which ends with `advice`.
    """
    if not isinstance(column.cells, Text):
        return (column.cells, column.unit) if column.cells.dtype.kind == "f" else None
    texts, unit = column.cells.values, column.unit
    parsed = _parsed(texts, table.decimal)
    if None in parsed and (measured := _with_units(table, column)):
        parsed, unit = measured
    values = np.array(parsed, dtype=np.float64)[column.cells.codes]
    words = [text for text, number in zip(texts, parsed, strict=True) if number is None]
    if not len(rows := np.flatnonzero(column.cells.isin(*words))):
        return values, unit
    said = column.cell(rows[0])
    if cells.is_ambiguous(texts[column.cells.codes[rows[0]]]):
        raise table.error(f"{said} may be a fraction or thousands; give --decimal comma or point", rows[0])
    fractions = sum(1 for number in parsed if number is not None and number % 1 > 0)
    enough = 1 if all(re.search(r"\d[.,]\d", word) for word in words) else _MEASURED
    if len(rows) > np.count_nonzero(~np.isnan(values)) and fractions < enough:
        return None
    raise table.error(f"{said} is not a number{advice}", rows[0])


def samples_in(table: Table, column: Column) -> tuple[Floats, str] | None:
    """The `numbers_in` a channel's column."""
    advice = (
        f"; if it stands for no value, give it to --missing; else mend it, or give --ignore '{column.name}'"
    )
    return numbers_in(table, column, advice)


def states_in(column: Column) -> Text:
    """The cells as a rule file would spell them, with "" for a missing one."""
    return mapped(
        column.text, lambda cell: "" if cell.strip().casefold() in cells.ABSENT else composed(unguarded(cell))
    )


def truths_in(states: Text) -> Floats | None:
    """1 and 0, if all states are true or false."""
    numbers = [cells.TRUTH.get(state.casefold()) for state in states.values]
    return None if None in numbers else np.array(numbers)[states.codes]


def _parsed(texts: Sequence[str], decimal: str | None) -> list[float | None]:
    decimal = decimal or cells.decimal_of(texts)
    return [cells.number(text, decimal) for text in texts]


def _with_units(table: Table, column: Column) -> tuple[list[float | None], str] | None:
    """The numbers of cells such as "980 MiB" and "1.05 GiB", in the first of their units."""
    few = len(column.text.values) < 2 * _MEASURED
    digits, suffixes = zip(*(cells.split_unit(cell, known=few) for cell in column.text.values), strict=True)
    units = list(dict.fromkeys(filter(None, suffixes)))
    if not 0 < len(units) <= _UNITS:
        return None
    parsed = _parsed(digits, table.decimal)
    factors = {"": 1.0} | {unit: cells.conversion(unit, units[0]) for unit in units}
    mixes = f"{column.title} mixes the units {listed(units)}"
    if None in factors.values():
        if None in parsed or len(parsed) < max(_MEASURED, 2 * len(units)):
            return None  # such as the states "1a", "1s" and "2a"
        foreign = np.array([factors[suffix] is None for suffix in suffixes])[column.text.codes]
        raise table.error(f"{mixes}; mend it, or --ignore it", foreign.argmax())
    if len(units) > 1:
        table.context.note(f"{mixes}; all are given in the first")
    scaled = zip(parsed, (factors[suffix] or 1.0 for suffix in suffixes), strict=True)
    return [number and float(f"{number * factor:.15g}") for number, factor in scaled], units[0]
