"""A column of dates, clock times, or both. Cells that differ only in their digits are read together."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tcon.io.tables import cells
from tcon.io.tables.column import Column, Floats, Mask
from tcon.io.tables.table import Table
from tcon.io.times import zones
from tcon.io.times.seconds import Seconds
from tcon.model.calendar import DAY, EPOCH
from tcon.model.intervals import Text

_FRAMES = 60
"""The most frames in a second of a time code."""

_TIME_CODE = re.compile(r"\s*\d\d?(?::\d\d){3}\s*")
_ZEROS = str.maketrans("123456789", "0" * 9)
_NUMBERS = ("first", "second", "third", "fraction")
_WORDS = ("date", "half", "zone", "place")


class Written:
    """The parts of each distinct cell: numbers (NaN where absent) and words ("" where absent)."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table, self._column, self._codes = table, column, column.text.codes
        values = np.array(column.text.values, dtype=object)
        self._numbers = {part: np.full(len(values), np.nan) for part in _NUMBERS}
        pieces: dict[str, list[Text]] = {part: [] for part in _WORDS}
        shapes = Text.of("\0".join(values).translate(_ZEROS).split("\0"))
        if len(shapes) != len(values):
            raise table.context.error(f"{column.title} holds zero bytes")
        for shape, codes in shapes.groups():
            parts = cells.time_parts(shape)
            if parts is None and not cells.is_blank(shape):
                raise self._error(codes[0], "is no date or time; if it stands for none, give it to --missing")
            text = "".join(values[codes]).encode("ascii", "replace")
            letters = np.frombuffer(text, np.uint8).reshape(len(codes), len(shape))
            for part in _NUMBERS:
                if parts and parts[part]:
                    digits = letters[:, slice(*parts.span(part))] - ord("0")
                    whole = digits @ 10.0 ** np.arange(digits.shape[1])[::-1]
                    self._numbers[part][codes] = whole / 10.0 ** (digits.shape[1] * (part == "fraction"))
            for part in _WORDS:
                said = parts and parts[part] and _distinct(letters[:, slice(*parts.span(part))])
                pieces[part].append(said or Text.filled("", len(codes)))
        back = np.argsort(np.argsort(shapes.codes, kind="stable"))
        self._words = {part: Text.concat(pieces[part])[back] for part in _WORDS}

    def seconds(self, relative: bool, beside: Sequence[Column]) -> Seconds:
        """The column in seconds. The columns `beside` it help to tell days from months."""
        days, half = self._words["date"], self._words["half"]
        first, second, third = (self._numbers[part] for part in _NUMBERS[:3])
        fraction = self._fractions()
        dated, twelve = ~days.isin(""), ~half.isin("")
        wrong = (second > 59) | (third > 60) | (twelve & (first > 12)) | (dated & (first > 24))
        self._refuse(wrong, "is no time of day")
        hours = np.where(twelve, first % 12 + 12 * half.isin("p", "P"), first)
        clock = 3600 * hours + 60 * second + np.nan_to_num(third) + np.nan_to_num(fraction)
        short, period = ~np.isnan(first) & np.isnan(third) & ~dated & ~twelve, DAY
        if short.any() and self._counts_minutes(short):
            clock, period = np.where(short, 60 * first + second + np.nan_to_num(fraction), clock), 3600
        if not dated.any():
            return self._zoned(Seconds(clock, "clock", period))
        self._refuse(~dated & ~np.isnan(clock), "has no date, as the others have")
        return self._zoned(self._dated(np.nan_to_num(clock), relative, beside))

    def _fractions(self) -> Floats:
        """The parts of a second. In a video's time code, 00:01:02:24, they count frames."""
        fraction, rate = self._numbers["fraction"], self._table.rate
        if not all(map(_TIME_CODE.fullmatch, filter(None, self._column.text.values))) or not fraction.any():
            return fraction
        frames = np.rint(fraction * 100)
        if rate is None and np.nanmax(frames) < _FRAMES:
            advice = "if they are frames, give --rate HZ, and for intervals --start-column and --end-column"
            self._table.context.warn(f"times such as {self._column.cell(0)} end in hundredths; {advice}")
        return frames / rate if rate and np.nanmax(frames) < rate <= _FRAMES else fraction

    def _counts_minutes(self, short: Mask) -> bool:
        """Whether times of two fields are minutes and seconds, rather than hours and minutes."""
        first = self._numbers["first"]
        stated = self._table.context.time_unit or self._column.time_unit
        if stated in ("h", "min"):
            return stated == "min"
        if (first[short] > 24).any() or not np.isnan(self._numbers["fraction"][short]).all():
            return True
        hours = first[self._codes]
        if ((hours[:-1] == 23) & (hours[1:] == 0)).any():
            return False
        fault = "may begin with hours or with minutes; give --time-unit h or min"
        raise self._error(np.flatnonzero(short)[-1], fault)

    def _dated(self, clock: Floats, relative: bool, beside: Sequence[Column]) -> Seconds:
        context, days = self._table.context, self._words["date"]
        orders = [context.dates] if context.dates else ["day-first", "month-first"]
        if not context.dates and all("." in day for day in days.values if day):
            orders = orders[:1] if all(_day(day, orders[0]) is not None for day in days.values) else orders
        numbered = {order: [_day(day, order) for day in days.values] for order in orders}
        if all(None in numbers for numbers in numbered.values()):
            wrong = max(numbers.index(None) for numbers in numbered.values())
            self._refuse(
                days.codes == wrong, "is no date, or not written as those above it; else give --missing"
            )
        readings = {
            order: np.array(numbers, dtype=np.float64)[days.codes] * DAY + clock
            for order, numbers in numbered.items()
            if None not in numbers
        }
        if len(readings) == 2 and np.array_equal(readings[orders[0]], readings[orders[1]], equal_nan=True):
            return Seconds(readings["day-first"], "dated")
        if len(readings) == 2:
            texts = (cell for other in beside if isinstance(other.cells, Text) for cell in other.cells.values)
            others = {parts["date"] for parts in map(cells.time_parts, texts) if parts and parts["date"]}
            fitting = {o: r for o, r in readings.items() if all(_day(d, o) is not None for d in others)}
            readings = fitting or readings
        if len(readings) == 1:
            ((order, values),) = readings.items()
            context.note(f"dates are {order}")
            return Seconds(values, "dated")
        rows = {order: reading[self._codes] for order, reading in readings.items()}
        apart = rows["day-first"] - rows["month-first"]
        if relative and np.nanmax(np.abs(np.diff(apart)), initial=0) <= 1e-3:
            context.note("day and month cannot be told apart, which changes no time; --dates settles it")
            return Seconds(readings["day-first"], "undated")
        steady = [order for order, reading in rows.items() if relative and _is_steady(reading)]
        if len(steady) == 1:
            context.warn(f"dates were read {steady[0]}, the one way without a leap; else give --dates")
            return Seconds(readings[steady[0]], "dated")
        code = self._codes[np.argmax(np.abs(apart) > 0)]
        raise self._error(code, "may have its day or its month first; give --dates day-first or month-first")

    def _zoned(self, local: Seconds) -> Seconds:
        """The rows' times, in UTC where a cell states an offset or, failing that, a place."""
        offsets = np.full(len(local.values), np.nan)
        zone: tzinfo | None = None
        for part in ("zone", "place"):
            for text, codes in self._words[part].groups():
                found, codes = text and zones.zone_of(text), codes[np.isnan(offsets[codes])]
                zone = found if isinstance(found, ZoneInfo) else zone
                if found:
                    offsets[codes] = zones.offsets_at(local.values[codes], found)
                elif text and len(codes):
                    raise self._error(codes[0], "is in no known time zone")
        values, stated = local.values - np.nan_to_num(offsets), ~np.isnan(offsets)
        if stated.any() and local.kind == "dated":
            zone = zone or zones.zone_from(values[stated], offsets[stated])
        return Seconds(values[self._codes], local.kind, local.period, zone)

    def _refuse(self, wrong: Mask, fault: str) -> None:
        if wrong.any():
            raise self._error(int(np.argmax(wrong)), fault)

    def _error(self, code: int, fault: str) -> Exception:
        row = int(np.argmax(self._codes == code))
        return self._table.error(f"{self._column.cell(row)} {fault}", row)


def _distinct(letters: NDArray[np.uint8]) -> Text:
    """Rows of ASCII as text. Neighbours are mostly alike, so only the changes are decoded."""
    changes = np.append(True, (letters[1:] != letters[:-1]).any(axis=1))
    texts = np.ascontiguousarray(letters[changes]).view(f"S{letters.shape[1]}")[:, 0].astype(str).tolist()
    return Text.of(text.replace("?", " ") for text in texts)[np.cumsum(changes) - 1]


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
        return (date(century + int(year), int(month), int(day)) - EPOCH.date()).days
    except ValueError:
        return None
