"""Interval streams and other tables as CSV, in UTF-8."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from tcon.io.escaping import guarded
from tcon.model.calendar import DATED
from tcon.model.intervals import Column, Intervals, Text, Times
from tcon.model.rules import MICROS

_ROWS = 16_384
"""Rows formatted at once: few enough to stay in the processor's cache."""

_PAD = b"\xff"
"""Fills fields to a fixed width until it is deleted. UTF-8 has no such byte."""

_WIDEST = 256
"""Beyond this many bytes in a cell, padding costs more than joining cells one by one."""

Fields = Callable[[slice], list[NDArray[Any]]]


def columns_of(intervals: Intervals) -> dict[str, Column | Times]:
    """A table's columns by name, in the order in which they are written. Integer columns are microseconds."""
    attributes = dict(intervals.attributes)
    columns: dict[str, Column | Times] = {}
    if "level" in attributes and isinstance(attributes["level"], Text):
        recording = intervals.in_recording("").recording
        assert recording is not None
        columns |= {"recording": recording, "level": attributes.pop("level"), "name": intervals.label}
        columns |= {"start": intervals.start, "end": intervals.end}
    else:
        columns |= {"start": intervals.start, "end": intervals.end, "label": intervals.label}
    for name, text in (("channel", intervals.channel), ("recording", intervals.recording)):
        if text is not None:
            columns.setdefault(name, text)
    columns |= {name: attributes.pop(key) for name, key in DATED.items() if key in attributes}
    for name, column in attributes.items():
        while name in columns:
            name += "_"
        columns[name] = column if isinstance(column, Text) else np.asarray(column, dtype=np.float64)
    return columns


def write_intervals(intervals: Intervals, stream: BinaryIO, header: bool = True) -> None:
    """Write a table that reads back the same. One with the attribute `level` is written as matches."""
    columns = columns_of(intervals)
    if header:
        stream.write(csv_line(columns))
    ends = [b","] * (len(columns) - 1) + [b"\n"]
    makers = [
        _fields(column, end, attribute=name in intervals.attributes)
        for (name, column), end in zip(columns.items(), ends, strict=True)
    ]
    for first in range(0, len(intervals), _ROWS):
        stream.write(_joined([field for make in makers for field in make(slice(first, first + _ROWS))]))


def csv_line(cells: Iterable[object]) -> bytes:
    """One row of CSV. Text is guarded against spreadsheets; None and NaN are empty."""
    texts = (guarded(cell) if isinstance(cell, str) else cell_text(cell) for cell in cells)
    return b",".join(map(_encoded, texts)) + b"\n"


def cell_text(cell: object) -> str:
    """A number in its shortest exact form; None and NaN are empty."""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def seconds_text(micros: int) -> str:
    """Microseconds as seconds, exactly, without trailing zeros."""
    whole, part = divmod(abs(int(micros)), MICROS)
    return f"{'-' * int(micros < 0)}{whole}.{part:06}".rstrip("0").rstrip(".")


def _encoded(cell: str) -> bytes:
    # A spreadsheet set up for semicolons or tabs would start a new cell, perhaps a formula, at one.
    if cell.startswith("#") or any(mark in cell for mark in ',;\t"\r\n'):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode("utf-8", "replace")


def _fields(column: Column | Times, end: bytes, attribute: bool) -> Fields:
    """A function from rows to arrays whose items, side by side, are the column's cells followed by `end`."""
    if isinstance(column, Text):
        cells = _padded(_encoded(guarded(value, attribute)) + end for value in column.values)
        return lambda rows: [cells[column.codes[rows]]]
    if column.dtype.kind == "i":
        return lambda rows: _time_fields(column[rows], end)

    def numbers(rows: slice) -> list[NDArray[Any]]:
        distinct, codes = np.unique(column[rows], return_inverse=True)
        return [_padded(cell_text(number).encode() + end for number in distinct.tolist())[codes]]

    return numbers


def _padded(cells: Iterable[bytes]) -> NDArray[Any]:
    items = list(cells)
    width = max(map(len, items), default=1)
    if width > _WIDEST:
        return np.array(items, dtype=object)
    return np.frombuffer(b"".join(item.ljust(width, _PAD) for item in items), dtype=f"V{width}")


@cache
def _digits(end: bytes) -> tuple[NDArray[np.uint32], ...]:
    """Groups of three digits as four-byte words. Items from 1000 on are for a group with more beside it."""

    def words(*groups: Iterable[bytes]) -> NDArray[np.uint32]:
        return np.frombuffer(b"".join(g.ljust(4, _PAD) for part in groups for g in part), dtype=np.uint32)

    full = [b"%03d" % number for number in range(1000)]
    return (
        words((group.lstrip(b"0") for group in full), full),
        words((group.lstrip(b"0") or b"0" for group in full), full),
        words(((b"." + group).rstrip(b"0").rstrip(b".") for group in full), (b"." + g for g in full)),
        words(group.rstrip(b"0") + end for group in full),
    )


def _time_fields(micros: NDArray[Any], end: bytes) -> list[NDArray[Any]]:
    thousands, units, millis, last = _digits(end)
    rest, group = _split(np.abs(micros))
    fields = [last[group]]
    more = group > 0
    rest, group = _split(rest)
    fields.append(millis[group + 1000 * more])
    table = units
    while table is units or rest.any():
        rest, group = _split(rest)
        fields.append(table[group + 1000 * (rest > 0)])
        table = thousands
    if micros.min() < 0:
        fields.append(np.where(micros < 0, ord("-"), _PAD[0]).astype(np.uint8))
    return fields[::-1]


def _split(numbers: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    rest = numbers // 1000  # several times faster than divmod
    return rest, numbers - rest * 1000


def _joined(fields: list[NDArray[Any]]) -> bytes:
    if any(field.dtype == object for field in fields):
        lists = [(f if f.dtype == object else f.view(f"V{f.itemsize}")).tolist() for f in fields]
        padded = b"".join(cell for row in zip(*lists, strict=True) for cell in row)
    else:
        rows = np.empty(len(fields[0]), dtype=[(str(i), field.dtype) for i, field in enumerate(fields)])
        for i, field in enumerate(fields):
            rows[str(i)] = field
        padded = rows.tobytes()
    return padded.translate(None, _PAD)
