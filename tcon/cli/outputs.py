"""Results: an aligned table on a terminal, CSV when piped or sent to a file."""

from __future__ import annotations

import os
import pickle
import sys
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tcon.io.atomic import replacing
from tcon.io.escaping import is_number
from tcon.io.writing import cell_text, columns_of, csv_line, seconds_text, write_intervals
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals, Text

Destination = str | os.PathLike[str] | None

_SHOWN = 10_000
"""Rows shown on a terminal."""

_NOT_CSV = (".tcon", ".pl", ".json", ".clp", ".toml", ".xlsx", ".xls", ".parquet", ".edf", ".bdf", ".gz")
_OWN_HEADERS = (b"recording,level,name,start,end", b"recording,file,status")


def require_free(outputs: Sequence[str | None], inputs: Sequence[str]) -> None:
    """Refuse to write tables over each other, over an input, or under the name of another kind of file."""
    paths = [Path(output) for output in outputs if output and output != "-"]
    folders = [Path(path).resolve() for path in inputs if os.path.isdir(path)]
    for number, path in enumerate(paths):
        if path.is_file() and (
            any(os.path.exists(other) and path.samefile(other) for other in inputs)
            or (any(map(path.resolve().is_relative_to, folders)) and not _is_result(path))
        ):
            raise InputError("is also an input, and would be lost; write the results elsewhere", str(path))
        if path.suffix.lower() in _NOT_CSV:
            raise InputError(f"the table is CSV, so its name cannot end in {path.suffix}", str(path))
        if path.resolve() in map(Path.resolve, paths[:number]) and (path.is_file() or not path.exists()):
            raise InputError("is named for two tables; give each a file of its own", str(path))


def _is_result(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(100)
    return not start or start.startswith(_OWN_HEADERS)


def emit(intervals: Intervals, path: Destination = None) -> None:
    """Write intervals or matches to `path`, or to standard output."""
    if not on_terminal(path):
        with opened(path) as stream:
            write_intervals(intervals, stream)
    else:
        _show(intervals, len(intervals))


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


class Sink:
    """Several tables emitted as one, at the end of a `with` block. All but the last wait on disk."""

    def __init__(self, path: Destination = None) -> None:
        self._path = path
        self._last: Intervals | None = None
        self._columns = Intervals.of([])
        self._waiting = 0
        self._spool: BinaryIO | None = None

    def __enter__(self) -> Sink:
        return self

    def add(self, intervals: Intervals) -> None:
        """Add rows. Columns that only some tables have are empty in the others."""
        if self._last is not None:
            self._spool = self._spool or tempfile.TemporaryFile()  # noqa: SIM115
            pickle.dump(self._last, self._spool)
            self._waiting += 1
        self._last = intervals
        self._columns = _emptied(Intervals.concat([self._columns, _emptied(intervals)]))

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._spool or nullcontext():
            if kind is not None:
                return
            if self._spool is None:
                emit(Intervals.concat(list(self._tables())), self._path)
                return
            if on_terminal(self._path):
                shown, count = self._columns, 0
                for table in self._tables():
                    shown = shown if count >= _SHOWN else Intervals.concat([shown, table[:_SHOWN]])
                    count += len(table)
                _show(shown, count)
                return
            with opened(self._path) as stream:
                for number, table in enumerate(self._tables()):
                    write_intervals(Intervals.concat([self._columns, table]), stream, header=not number)

    def _tables(self) -> Iterator[Intervals]:
        if self._spool is not None:
            self._spool.seek(0)
            yield from (pickle.load(self._spool) for _ in range(self._waiting))
        if self._last is not None:
            yield self._last


def _emptied(table: Intervals) -> Intervals:
    """No rows and no values, but the same columns."""
    none, times = Text.of([]), np.empty(0, dtype=np.int64)
    attributes = {name: none if isinstance(c, Text) else np.empty(0) for name, c in table.attributes.items()}
    channel, recording = (None if text is None else none for text in (table.channel, table.recording))
    return Intervals(times, times, none, channel, recording, attributes)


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


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that none reaches a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def on_terminal(path: Destination = None) -> bool:
    """Whether a person will see what goes to `path`."""
    return path is None and sys.stdout.isatty()


def _short(cell: object) -> str:
    return cell_text(float(f"{cell:.6g}") if isinstance(cell, float) and abs(cell) < 1e5 else cell)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
