"""Results: an aligned table on a terminal, CSV when piped or sent to a file."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Iterable, Sequence

from tcon.cli.console import printable
from tcon.cohort.spool import Spool
from tcon.io.escaping import is_number
from tcon.io.outputs import OutputFile
from tcon.io.writing import cell_text, columns_of, csv_line, seconds_text
from tcon.model.intervals import Intervals, Text

_SHOWN = 10_000
"""Rows shown on a terminal."""


def emit(tables: Spool, output: OutputFile) -> None:
    """Write intervals or matches."""
    if output.path is None and on_terminal():
        return _show(tables.head(_SHOWN), len(tables))
    with output.open() as stream:
        tables.write(stream)


def _show(intervals: Intervals, count: int) -> None:
    """Print the beginning of a table that has `count` rows."""
    columns = columns_of(intervals[:_SHOWN])
    cells = [
        column.tolist()
        if isinstance(column, Text)
        else [seconds_text(time) for time in column.tolist()]
        if column.dtype.kind == "i"
        else column.tolist()
        for column in columns.values()
    ]
    print(aligned(list(columns), zip(*cells, strict=True)))
    if count > _SHOWN:
        print(f"... and {count - _SHOWN:,} more rows; pipe the output or give -o FILE for all")


def emit_rows(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write any table of text and numbers to standard output."""
    if on_terminal():
        return print(aligned(header, rows))
    with OutputFile(None).open() as stream:
        stream.writelines(map(csv_line, [header, *rows]))


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table for people: text to the left, numbers to the right."""
    table = [[printable(_short(cell)) for cell in row] for row in (header, *rows)]
    columns = []
    for cells in zip(*table, strict=True):
        width = max(map(_width, cells))
        numeric = len(cells) > 1 and all(is_number(cell) for cell in cells[1:] if cell)
        gaps = [" " * (width - _width(cell)) for cell in cells]
        columns.append([gap + c if numeric else c + gap for gap, c in zip(gaps, cells, strict=True)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def on_terminal() -> bool:
    """Whether a person will see standard output."""
    return sys.stdout.isatty()


def _short(cell: object) -> str:
    return cell_text(float(f"{cell:.6g}") if isinstance(cell, float) and abs(cell) < 1e5 else cell)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
