"""Columns of times, as seconds: plain numbers in any unit, clock times and dates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from tcon.io import limits
from tcon.io.options import TIME_UNITS
from tcon.io.tables import cells
from tcon.io.tables.column import Column, Floats
from tcon.io.tables.names import time_unit_of
from tcon.io.tables.table import Table
from tcon.io.tables.values import numbers_in
from tcon.io.times.seconds import SINCE_1970, Seconds, are_even
from tcon.io.times.written import Written
from tcon.model.calendar import DAY
from tcon.model.intervals import Text

_UNITS_BY_SIZE = {"ns": 1e17, "us": 1e14, "ms": 1e11, "s": SINCE_1970}
"""Numbers from this size to 80 times it count that unit since 1970."""

_PACKED = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}

_SERIAL_1954, _SERIAL_1970, _SERIAL_1982, _SERIAL_2119 = 20_000, 25_569, 30_000, 80_000
"""Years as a spreadsheet's dates, which count days. Only a name makes dates of numbers before 1982."""

_SERIAL_SPAN = 4000
"""Numbers that span more days than this are not taken for dates by their fractions alone."""

_ENDLESS, _WHOLE = 0.3, 0.05
"""Days have more than four decimals in this share of the rows, and lie this near to whole seconds."""

_ROUND_STEPS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 14_400, 28_800)


def stated_unit(table: Table, *columns: Column) -> str | None:
    """The unit of time that is given, or that the first of some columns states."""
    return table.context.time_unit or next((column.time_unit for column in columns if column.time_unit), None)


def seconds_of(
    table: Table,
    column: Column,
    beside: Sequence[Column] = (),
    *,
    relative: bool = False,
    lengths: bool = False,
) -> Seconds:
    """A column of times, or of `lengths` of time. If only their differences matter they are `relative`.

    The columns `beside` it may share its unit, and help to tell days from months.
    """
    data = column.cells
    if not isinstance(data, Text) and data.dtype.kind == "M":
        return Seconds(np.where(np.isnat(data), np.nan, data.view(np.int64) / 1e6), "dated", zone=table.zone)
    if isinstance(data, Text) and (elapsed := _elapsed(data)) is not None:
        return Seconds(elapsed, "elapsed")
    if column.holds_times:
        return Written(table, column).seconds(relative, beside)
    if (
        found := numbers_in(table, column, " of seconds; if it stands for none, give it to --missing")
    ) is None:
        row = column.where(lambda cell: cells.number(cell) is None).argmax()
        advice = (
            "give --time, or --time none and --rate"
            if relative
            else "mend it, or name another column by its flag"
        )
        advice = "time must run down the rows" if len(table.columns) > 2 * len(table) + 8 else advice
        raise table.error(f"{column.cell(row)} is no time; {advice}", row)
    numbers, unit = found
    if np.isinf(numbers).any():
        raise table.error(f"the time in {column.title} is infinite", np.isinf(numbers).argmax())
    in_cells = unit != column.unit and time_unit_of("", unit)
    stated = in_cells or stated_unit(table, column, *beside)
    if lengths:
        return Seconds(_scaled(numbers, stated or "s"), "elapsed" if stated else "bare")
    return _counted(table, column, numbers, stated, beside)


def dates_from(table: Table, fields: Sequence[Column]) -> Seconds:
    """The times in columns for the year, the month, the day, and perhaps the hour, the minute and the second."""
    import pandas as pd

    units = ("year", "month", "day", "hour", "minute", "second")
    frame = pd.DataFrame({unit: column.cells for unit, column in zip(units, fields, strict=False)})
    seconds = (pd.to_datetime(frame, errors="coerce") - pd.Timestamp(0)).dt.total_seconds()
    if len(wrong := np.flatnonzero(seconds.isna() & frame.notna().all(axis=1))):
        raise table.error(
            "gives no date; --time takes the year, the month and the day, in that order", wrong[0]
        )
    return Seconds(seconds.to_numpy(), "dated")


def are_days_by_fractions(numbers: Floats) -> tuple[bool, bool]:
    """Whether numbers have endless fractions, and whether they are then whole seconds if taken as days."""
    seconds, shifted = numbers * DAY, numbers * 10_000
    endless = len(numbers) > 2 and bool(np.mean(np.abs(shifted - np.rint(shifted)) > 1e-3) >= _ENDLESS)
    return endless, endless and bool(np.abs(seconds - np.rint(seconds)).max() <= _WHOLE)


def _elapsed(column: Text) -> Floats | None:
    """Seconds, if all cells are such as "1 days 00:00:02" or "PT1M30S"."""
    values = []
    for cell in column.values:
        if (seconds := math.nan if cells.is_blank(cell) else cells.elapsed(cell)) is None:
            return None
        values.append(seconds)
    return None if np.isnan(values).all() else np.array(values)[column.codes]


def _counted(
    table: Table, column: Column, numbers: Floats, stated: str | None, beside: Sequence[Column]
) -> Seconds:
    """Plain numbers, in the unit that is stated or that their size implies."""
    context, some = table.context, numbers[:: len(numbers) // 1000 + 1]
    some = np.sort(some[~np.isnan(some)])
    size = float(some[len(some) // 2]) if len(some) else 0.0
    if stated is None and (packed := _packed_dates(numbers, size)) is not None:
        context.note(f"{column.title} holds dates written as digits")
        return Seconds(packed, "dated")
    serial = stated == "d" and _SERIAL_1982 < size < _SERIAL_2119
    if stated is None and _SERIAL_1954 < size < _SERIAL_2119:
        serial = _are_serial(table, sorted({column, *beside}, key=lambda each: each.position))
    if serial:
        context.note("numbers of days count from 1900, as a spreadsheet's dates do")
        return Seconds(np.round((numbers - _SERIAL_1970) * DAY, 3), "dated")
    unit = stated or next(
        (unit for unit, least in _UNITS_BY_SIZE.items() if least <= size < least * 80), None
    )
    if unit is None:
        return Seconds(numbers, "bare")
    dated = SINCE_1970 <= size * TIME_UNITS[unit] < limits.SECONDS
    if unit != "s" or dated:
        context.note(f"{column.title} counts {unit}{' since 1970' * dated}")
    kind, zone = ("dated", UTC) if dated else ("elapsed", None)
    return Seconds(_scaled(numbers, unit), kind, zone=zone, guessed=None if stated else unit)


def _scaled(numbers: Floats, unit: str) -> Floats:
    scale = TIME_UNITS[unit]
    return numbers if scale == 1 else numbers * scale if scale > 1 else numbers / round(1 / scale)


def _are_serial(table: Table, columns: list[Column]) -> bool:
    """Whether times of the right size are a spreadsheet's dates: by their name, or by their fractions.

    Seconds that count frames at 30 Hz have such fractions too, but their steps would be odd ones, and
    intervals would last for days.
    """
    heads = [
        found[0][:200] for each in columns if not each.holds_times and (found := numbers_in(table, each))
    ]
    days = np.concatenate(heads)
    days = days[~np.isnan(days)]
    endless, whole = are_days_by_fractions(days)
    if len(heads) > 1:
        possible = bool(len(days) and 0 < abs(np.nanmedian(heads[1] - heads[0])) < 1)
    elif endless and are_even(days):
        usual = np.median(np.abs(np.diff(days))) * DAY
        possible = any(abs(usual / step - 1) < 0.02 for step in _ROUND_STEPS)
    else:
        possible = endless
    possible = possible and bool(days.min() > _SERIAL_1982 and np.ptp(days) < _SERIAL_SPAN)
    read = f"{columns[0].title} was read as"
    if serial := (possible and whole) or any("dat" in column.name.casefold() for column in columns):
        table.context.warn(f"{read} a spreadsheet's dates; else give --time-unit s")
    elif possible:
        table.context.warn(f"{read} seconds; if it holds a spreadsheet's dates, give --time-unit d")
    return serial


def _packed_dates(numbers: Floats, size: float) -> Floats | None:
    """Numbers such as 20240131 and 20240131235959, if all of them are dates."""
    for digits, form in _PACKED.items():
        if 1950 <= size / 10 ** (digits - 4) < 2100 and (numbers == np.floor(numbers)).all():
            try:
                moments = [datetime.strptime(f"{number:.0f}", form) for number in numbers.tolist()]
            except ValueError:
                return None
            return np.array(moments, dtype="datetime64[s]").astype(np.float64)
    return None
