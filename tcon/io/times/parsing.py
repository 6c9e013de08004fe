"""Columns of times, as seconds: plain numbers in any unit, clock times and dates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from tcon.io.context import shown
from tcon.io.options import TIME_UNITS
from tcon.io.tables import cells
from tcon.io.tables.names import time_unit_of
from tcon.io.tables.table import Floats, Table
from tcon.io.times.seconds import Seconds
from tcon.io.times.stamps import are_even
from tcon.io.times.written import Written
from tcon.model.calendar import DAY
from tcon.model.intervals import Text

_SINCE_1970 = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"), (3e8, "s"))
_SERIAL_1970 = 25_569
"""From the origin of spreadsheets' dates to 1970, in days."""

_SERIAL_1982 = 30_000
"""Fewer days than this count from 1970, if from any date."""

_SERIAL_SPAN = 4000
"""Numbers that span more days than this are not taken for dates by their fractions alone."""

_ROUND_STEPS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 14_400, 28_800)


def holds_times(table: Table, position: int) -> bool:
    """Whether a column is mostly dates or clock times."""
    column = table.columns[position]
    if not isinstance(column, Text):
        return column.dtype.kind == "M"
    said = [value for value in column.values[:50] if not cells.is_blank(value)]
    timed = (cells.time_parts(cell) or (":" in cell and cells.elapsed(cell) is not None) for cell in said)
    return bool(said) and 2 * sum(map(bool, timed)) >= len(said)


def stated_unit(table: Table, positions: Sequence[int]) -> str | None:
    """The unit of time that is given, or that the first of some columns states."""
    units = (time_unit_of(table.names[position], table.units[position]) for position in positions)
    return table.context.time_unit or next(filter(None, units), None)


def seconds_of(
    table: Table, position: int, *, relative: bool = False, beside: Sequence[int] = (), lengths: bool = False
) -> Seconds:
    """A column of times, or of `lengths` of time. If only their differences matter they are `relative`.

    The columns `beside` it may share its unit, and help to tell days from months.
    """
    column = table.columns[position]
    if not isinstance(column, Text) and column.dtype.kind == "M":
        values = np.where(np.isnat(column), np.nan, column.view(np.int64) / 1e6)
        return Seconds(values, "dated", zone=table.zone)
    if isinstance(column, Text) and (own := _with_units(column, table.decimal)) is not None:
        return Seconds(own, "elapsed")
    if isinstance(column, Text) and holds_times(table, position):
        return Written(table, position).seconds(relative, beside)
    found = table.numbers(position, " of seconds")
    if found is None:
        assert isinstance(column, Text)
        row = next(i for i, code in enumerate(column.codes) if cells.number(column.values[code]) is None)
        raise table.error(
            f"{shown(column.values[column.codes[row]])} in {table.title(position)} is no time", row
        )
    numbers, unit = found
    if np.isinf(numbers).any():
        raise table.error(f"the time in {table.title(position)} is infinite", int(np.isinf(numbers).argmax()))
    stated = table.context.time_unit or time_unit_of("", unit) or stated_unit(table, [position, *beside])
    if lengths:
        return Seconds(_scaled(numbers, stated or "s"), "elapsed" if stated else "bare")
    return _counted(table, position, numbers, stated, beside)


def _with_units(column: Text, decimal: str | None) -> Floats | None:
    """Seconds, if cells state their own units: "1 days 00:00:02", or "90 sec" among "2 min"."""
    values, units = [], set[str | None]()
    for cell in column.values:
        if cells.is_blank(cell):
            values.append(math.nan)
        elif (seconds := cells.elapsed(cell)) is not None:
            values.append(seconds)
            units |= {"d", "s"}
        else:
            bare, suffix = cells.split_unit(cell)
            unit, number = time_unit_of("", suffix), cells.number(bare, decimal)
            if unit is None or number is None:
                return None
            values.append(number * TIME_UNITS[unit])
            units.add(unit)
    return np.array(values)[column.codes] if len(units) > 1 else None


def _counted(
    table: Table, position: int, numbers: Floats, stated: str | None, beside: Sequence[int]
) -> Seconds:
    """Plain numbers, in the unit that is stated or that their size implies."""
    context, title = table.context, table.title(position)
    some = numbers[:: len(numbers) // 1000 + 1]
    some = some[~np.isnan(some)]
    size = float(np.sort(some)[len(some) // 2]) if len(some) else 0.0
    if stated is None and (packed := _packed_dates(numbers, size)) is not None:
        context.note(f"{title} holds dates written as digits")
        return Seconds(packed, "dated")
    serial = stated == "d" and _SERIAL_1982 < size < 80_000
    if stated is None and 20_000 < size < 80_000:
        serial = _are_serial(table, sorted({position, *beside}))
    if serial:
        context.note("numbers of days count from 1900, as a spreadsheet's dates do")
        return Seconds(np.round((numbers - _SERIAL_1970) * DAY, 3), "dated")
    unit = stated or next((unit for least, unit in _SINCE_1970 if least <= size < least * 80), None)
    if unit is None:
        return Seconds(numbers, "bare")
    dated = 3e8 <= size * TIME_UNITS[unit] < 8e9
    if unit != "s" or dated:
        context.note(f"{title} counts {unit}{' since 1970' * dated}")
    kind, zone = ("dated", UTC) if dated else ("elapsed", None)
    return Seconds(_scaled(numbers, unit), kind, zone=zone, guessed=None if stated else unit)


def _scaled(numbers: Floats, unit: str) -> Floats:
    scale = TIME_UNITS[unit]
    return numbers if scale == 1 else numbers * scale if scale > 1 else numbers / round(1 / scale)


def _are_serial(table: Table, positions: list[int]) -> bool:
    """Whether times of the right size are a spreadsheet's dates: by their name, or by their fractions.

    Those are endless, yet whole seconds if taken as days. So are seconds that count frames at 30 Hz, but
    their steps would be odd ones, and intervals would last for days.
    """
    context, title = table.context, table.title(positions[0])
    columns = [
        found[0][:200] for at in positions if not holds_times(table, at) and (found := table.numbers(at))
    ]
    days = np.concatenate(columns)
    days = days[~np.isnan(days)]
    seconds, rounded = days * DAY, days * 10_000
    endless = len(days) > 2 and np.mean(np.abs(rounded - np.rint(rounded)) > 1e-3) >= 0.3
    likely = endless and np.abs(seconds - np.rint(seconds)).max() <= 0.05
    if len(columns) > 1:
        possible = bool(len(days) and 0 < abs(np.nanmedian(columns[1] - columns[0])) < 1)
    else:
        usual = float(np.median(np.abs(np.diff(seconds)))) if endless else 0.0
        possible = bool(endless) and (
            not are_even(seconds) or any(abs(usual / step - 1) < 0.02 for step in _ROUND_STEPS)
        )
    possible = possible and bool(days.min() > _SERIAL_1982 and np.ptp(days) < _SERIAL_SPAN)
    likely = likely and possible
    if serial := bool(likely or any("dat" in table.names[at].casefold() for at in positions)):
        context.warn(f"{title} was read as a spreadsheet's dates; else give --time-unit s")
    elif possible:
        context.warn(f"{title} was read as seconds; if it holds a spreadsheet's dates, give --time-unit d")
    return serial


def _packed_dates(numbers: Floats, size: float) -> Floats | None:
    """Numbers such as 20240131 and 20240131235959, if all of them are dates."""
    for digits, form in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        if 1950 <= size / 10 ** (digits - 4) < 2100 and (numbers == np.floor(numbers)).all():
            try:
                moments = [datetime.strptime(f"{number:.0f}", form) for number in numbers.tolist()]
            except ValueError:
                return None
            return np.array(moments, dtype="datetime64[s]").astype(np.float64)
    return None
