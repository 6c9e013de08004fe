"""Columns of times, as seconds: plain numbers in any unit, clock times and dates."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from tcon.io.context import shown
from tcon.io.options import TIME_UNITS
from tcon.io.tables import cells
from tcon.io.tables.names import time_unit_of
from tcon.io.tables.table import Floats, Table, mapped
from tcon.model.intervals import Text

DAY = 86_400
_SINCE_1970 = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"), (3e8, "s"))
_EXCEL_DAYS = 25_569
"""From the origin of spreadsheets' dates to 1970."""


@dataclass(frozen=True)
class Seconds:
    """Times in seconds, NaN where absent.

    `kind` is "bare" (numbers of no stated unit), "elapsed", "clock" (since midnight), "dated" (since 1970),
    or "undated" (right among themselves, but of an unknown date). A clock starts again after `period`.
    """

    values: Floats
    kind: str
    period: float = DAY

    def started(self) -> datetime | None:
        """The date and time of the earliest value."""
        first = float(np.nanmin(self.values))
        known = self.kind == "dated" and abs(first) < 6e10
        return datetime(1970, 1, 1) + timedelta(seconds=first) if known else None


def holds_times(table: Table, position: int) -> bool:
    """Whether a column is mostly dates or clock times."""
    column = table.columns[position]
    if not isinstance(column, Text):
        return column.dtype.kind == "M"
    said = [value for value in column.values[:50] if not cells.is_blank(value)]
    timed = (cells.time_parts(cell) or (":" in cell and cells.elapsed(cell) is not None) for cell in said)
    return bool(said) and 2 * sum(map(bool, timed)) >= len(said)


def seconds_of(table: Table, position: int, *, relative: bool = False, beside: Sequence[int] = ()) -> Seconds:
    """A column of times. If only their differences matter they are `relative`.

    The columns `beside` it may share its unit, and help to tell days from months.
    """
    column = table.columns[position]
    if not isinstance(column, Text) and column.dtype.kind == "M":
        return Seconds(np.where(np.isnat(column), np.nan, column.view(np.int64) / 1e6), "dated")
    if isinstance(column, Text) and (lengths := _with_units(column, table.decimal)) is not None:
        return Seconds(lengths, "elapsed")
    if isinstance(column, Text) and holds_times(table, position):
        return _Written(table, position, mapped(column, cells.unquoted)).seconds(relative, beside)
    found = table.numbers(position, " of seconds")
    if found is None:
        assert isinstance(column, Text)
        row = next(i for i, code in enumerate(column.codes) if cells.number(column.values[code]) is None)
        raise table.error(
            f"{shown(column.values[column.codes[row]])} in {table.title(position)} is no time", row
        )
    return _counted(table, position, *found, beside)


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


def _counted(table: Table, position: int, numbers: Floats, unit: str, beside: Sequence[int]) -> Seconds:
    """Plain numbers, in the unit that is given, or stated, or that their size implies."""
    context, name = table.context, table.names[position]
    if np.isinf(numbers).any():
        raise table.error(f"the time in {table.title(position)} is infinite", int(np.isinf(numbers).argmax()))
    some = numbers[:: len(numbers) // 1000 + 1]
    some = some[~np.isnan(some)]
    size = float(np.sort(some)[len(some) // 2]) if len(some) else 0.0
    stated = context.time_unit or time_unit_of(name, unit)
    for other in beside:
        stated = stated or time_unit_of(table.names[other], table.units[other])
    if stated is None and (packed := _packed_dates(numbers, size)) is not None:
        context.note(f"{table.title(position)} holds dates written as digits")
        return Seconds(packed, "dated")
    if stated is None and 20_000 < size < 80_000 and ("dat" in name.casefold() or _are_serial(numbers)):
        context.warn(f"{table.title(position)} was read as a spreadsheet's dates; else give --time-unit")
        return Seconds(np.round((numbers - _EXCEL_DAYS) * DAY, 3), "dated")
    implied = next((unit for least, unit in _SINCE_1970 if least <= size < least * 80), None)
    chosen = stated or implied
    if chosen is None:
        return Seconds(numbers, "bare")
    dated = 3e8 <= size * TIME_UNITS[chosen] < 8e9
    if chosen != "s" or dated:
        context.note(f"{table.title(position)} counts {chosen}{' since 1970' * dated}")
    scale = TIME_UNITS[chosen]
    scaled = numbers if scale == 1 else numbers * scale if scale > 1 else numbers / round(1 / scale)
    return Seconds(scaled, "dated" if dated else "elapsed")


def _are_serial(numbers: Floats) -> bool:
    """Whether numbers are whole seconds if taken as days, but have endless fractions as they stand."""
    first = numbers[:200][~np.isnan(numbers[:200])]
    seconds, rounded = first * DAY, first * 10_000
    endless = np.abs(rounded - np.rint(rounded)) > 1e-3
    if len(first) < 3 or endless.mean() < 0.4 or np.abs(seconds - np.rint(seconds)).max() > 0.05:
        return False
    step = abs(round(float(np.median(np.diff(seconds)))))
    return step in (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)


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


class _Written:
    """A column of dates, clock times, or both."""

    def __init__(self, table: Table, position: int, column: Text) -> None:
        self._table, self._position, self._column = table, position, column
        self._period = DAY

    def seconds(self, relative: bool, beside: Sequence[int]) -> Seconds:
        """The column in seconds."""
        values, dates, short = [], [], []
        for code, cell in enumerate(self._column.values):
            parts = cells.time_parts(cell)
            if parts is None and not cells.is_blank(cell):
                raise self._error(code, "is no date or time")
            dates.append((parts and parts["date"]) or "")
            values.append(math.nan if parts is None else self._clock(parts, code))
            if parts and not (parts["date"] or parts["third"] or parts["half"]):
                short.append(code)
        clock = np.array(values)
        if short and self._counts_minutes(short):
            clock[short] = [self._minutes(code) for code in short]
            self._period = 3600
        if not any(dates):
            return Seconds(clock[self._column.codes], "clock", self._period)
        days = Text.of(dates)
        if len(bare := np.flatnonzero(days.isin("") & ~np.isnan(clock))):
            raise self._error(bare[0], "has no date, as the others have")
        return self._dated(days, clock, relative, beside)

    def _clock(self, parts: re.Match[str], code: int) -> float:
        if parts["first"] is None:
            return 0.0
        hours, minutes, seconds = int(parts["first"]), int(parts["second"]), int(parts["third"] or 0)
        if minutes > 59 or seconds > 60 or (parts["half"] and hours > 12) or (parts["date"] and hours > 24):
            raise self._error(code, "is no time of day")
        if parts["half"]:
            hours = hours % 12 + 12 * (parts["half"].lower() == "p")
        if zone := re.search(r"([+-])(\d\d?):?(\d\d)?$", parts["zone"] or ""):
            minutes -= int(f"{zone[1]}1") * (60 * int(zone[2]) + int(zone[3] or 0))
        return 3600 * hours + 60 * minutes + seconds + float(f"0.{parts['fraction'] or 0}")

    def _minutes(self, code: int) -> float:
        minutes, _, seconds = self._column.values[code].strip().partition(":")
        if (number := cells.number(seconds, "point")) is None:
            raise self._error(code, "is no time")
        return 60 * int(minutes) + number

    def _counts_minutes(self, short: list[int]) -> bool:
        """Whether times of two fields are minutes and seconds, rather than hours and minutes."""
        table, position = self._table, self._position
        stated = table.context.time_unit or time_unit_of(table.names[position], table.units[position])
        if stated in ("h", "min"):
            return stated == "min"
        texts = [self._column.values[code].strip() for code in short]
        if any(int(text.partition(":")[0]) > 24 or "." in text or "," in text for text in texts):
            return True
        if any(text.startswith("23:") for text in texts) and _wraps(self._column):
            return False
        raise self._error(short[-1], "may begin with hours or with minutes; give --time-unit h or min")

    def _dated(self, days: Text, clock: Floats, relative: bool, beside: Sequence[int]) -> Seconds:
        context = self._table.context
        others = [self._table.columns[position] for position in beside]
        parts = (cells.time_parts(v) for column in others if isinstance(column, Text) for v in column.values)
        helpers = {part["date"] for part in parts if part and part["date"]}
        orders = [context.dates] if context.dates else ["day-first", "month-first"]
        if not context.dates and all("." in day for day in days.values if day):
            orders = orders[:1] if all(_day(day, orders[0]) is not None for day in days.values) else orders
        numbered = {order: [_day(day, order) for day in days.values] for order in orders}
        readings = {
            order: (np.array(numbers, dtype=np.float64)[days.codes] * DAY + clock)[self._column.codes]
            for order, numbers in numbered.items()
            if None not in numbers
        }
        if not readings:
            wrong = max(numbers.index(None) for numbers in numbered.values())
            raise self._error(
                int(np.argmax(days.codes == wrong)), "is no date, or not written as those above it"
            )
        readings = {
            o: r for o, r in readings.items() if all(_day(d, o) is not None for d in helpers)
        } or readings
        order, values = next(iter(readings.items()))
        other = readings.get("month-first", values)
        if np.array_equal(values, other, equal_nan=True):
            if len(readings) == 1:
                context.note(f"dates are {order}")
            return Seconds(values, "dated")
        if relative and np.allclose(np.diff(values), np.diff(other), rtol=0, atol=1e-3, equal_nan=True):
            context.note("day and month cannot be told apart, which changes no time; --dates settles it")
            return Seconds(values, "undated")
        steady = [order for order, reading in readings.items() if relative and _is_steady(reading)]
        if len(steady) == 1:
            context.warn(f"dates were read {steady[0]}, the one way without a leap; else give --dates")
            return Seconds(readings[steady[0]], "dated")
        code = self._column.codes[np.argmax(np.abs(values - other) > 0)]
        raise self._error(code, "may have its day or its month first; give --dates day-first or month-first")

    def _error(self, code: int, fault: str) -> Exception:
        said = f"{shown(self._column.values[code].strip())} in {self._table.title(self._position)} {fault}"
        return self._table.error(said, int(np.argmax(self._column.codes == code)))


def _wraps(column: Text) -> bool:
    hours = np.array([value.strip().partition(":")[0].lstrip("0") for value in column.values])[column.codes]
    return bool(((hours[:-1] == "23") & (hours[1:] == "")).any())


def _is_steady(seconds: Floats) -> bool:
    steps = np.abs(np.diff(seconds[~np.isnan(seconds)]))
    return len(steps) > 2 and bool(steps.max() < max(5 * np.median(steps), 2 * DAY))


def _day(text: str, order: str) -> float | None:
    """Days from 1970 to a date; NaN for no text, and None if it is no date in that order."""
    if not text:
        return math.nan
    fields = re.findall(r"\d+|[a-z]+", text.lower())
    if named := [i for i, field in enumerate(fields) if field.isalpha()]:
        month = fields.pop(named[0])[:3]
        if month not in cells.MONTHS or len(fields) != 2:
            return None
        fields, order = [fields[0], str(cells.MONTHS.index(month) + 1), fields[1]], "day-first"
    if len(fields[0]) > 2 or order == "year-first":
        year, month, day = fields
    else:
        day, month, year = fields if order == "day-first" else (fields[1], fields[0], fields[2])
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    try:
        return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
