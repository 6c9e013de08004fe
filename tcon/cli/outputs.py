"""Results: an aligned table on a terminal, CSV when piped or sent to a file."""

from __future__ import annotations

import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from tcon.cli.console import printable
from tcon.cohort.spool import Spool
from tcon.io.atomic import replacing
from tcon.io.escaping import is_number
from tcon.io.outputs import OutputFile
from tcon.io.writing import cell_text, columns_of, csv_line, seconds_text
from tcon.model.intervals import Intervals, Text

Destination = str | os.PathLike[str] | None

_SHOWN = 10_000
"""Rows shown on a terminal."""


def emit(tables: Spool | Intervals, output: OutputFile | Destination = None) -> None:
    """Write intervals or matches to `output`, by default standard output."""
    tables = tables if isinstance(tables, Spool) else Spool([tables])
    if on_terminal(output.path if isinstance(output, OutputFile) else output):
        return _show(tables.head(_SHOWN), len(tables))
    with output.open() if isinstance(output, OutputFile) else opened(output) as stream:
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


def emit_rows(header: Sequence[str], rows: Iterable[Sequence[object]], path: Destination = None) -> None:
    """Write any table of text and numbers to `path`, or to standard output."""
    if on_terminal(path):
        print(aligned(header, rows))
        return
    with opened(path) as stream:
        stream.write(csv_line(header))
        stream.writelines(map(csv_line, rows))


class Sink(Spool):
    """Several tables emitted as one, at the end of a `with` block."""

    def __init__(self, path: Destination = None) -> None:
        super().__init__()
        self._path = path

    def __enter__(self) -> Sink:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            emit(self, self._path)


@contextmanager
def opened(path: Destination) -> Iterator[BinaryIO]:
    """A stream that replaces `path` when done, or standard output."""
    if path is None or path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with replacing(path) as stream:
            yield stream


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


def on_terminal(path: Destination = None) -> bool:
    """Whether a person will see what goes to `path`."""
    return path is None and sys.stdout.isatty()


def _short(cell: object) -> str:
    return cell_text(float(f"{cell:.6g}") if isinstance(cell, float) and abs(cell) < 1e5 else cell)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
