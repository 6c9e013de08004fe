"""The results of many files as one table, which need not fit in memory."""

from __future__ import annotations

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from tcon.io.atomic import writing
from tcon.io.writing import write_intervals
from tcon.model.intervals import Intervals, Text

_HELD_ROWS = 200_000
"""Once more rows than this are held, they move to a temporary file when the next table comes."""


class Spool:
    """Tables end to end. A column that only some have is empty in the others."""

    def __init__(self, tables: Iterable[Intervals] = ()) -> None:
        self._columns: Intervals | None = None
        self._held: list[Intervals] = []
        self._offsets: list[int] = []
        self._file: BinaryIO | None = None
        self._rows = self._moved_rows = 0
        for table in tables:
            self.add(table)

    def add(self, table: Intervals) -> None:
        """Add rows."""
        if self._rows - self._moved_rows > _HELD_ROWS:
            self._move_to_disk()
        self._held.append(table)
        self._rows += len(table)
        both = [table] if self._columns is None else [self._columns, _emptied(table)]
        self._columns = _emptied(Intervals.concat(both))

    def __len__(self) -> int:
        return self._rows

    def __iter__(self) -> Iterator[Intervals]:
        """The tables as they were added."""
        for offset in self._offsets:
            assert self._file is not None
            self._file.seek(offset)
            yield from pickle.load(self._file)
        yield from self._held

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (list(self),)

    def head(self, rows: int | None = None) -> Intervals:
        """The first rows, by default all, as one table."""
        tables, left = [], len(self) if rows is None else rows
        for table in self:
            tables.append(table[:left])
            left -= len(tables[-1])
            if not left:
                break
        return self._widened(*tables)

    def write(self, stream: BinaryIO) -> None:
        """Write all as CSV."""
        for number, table in enumerate(self if self._held else [self.head()]):
            write_intervals(self._widened(table), stream, header=not number)

    def _widened(self, *tables: Intervals) -> Intervals:
        alone = len(self._held) <= 1 and not self._offsets
        return Intervals.concat(tables if alone or self._columns is None else [self._columns, *tables])

    def _move_to_disk(self) -> None:
        with writing(tempfile.gettempdir()):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._offsets.append(self._file.seek(0, 2))
            pickle.dump(self._held, self._file)
        self._held, self._moved_rows = [], self._rows


def _emptied(table: Intervals) -> Intervals:
    """No rows and no values, but the same columns."""
    empty, none = table[np.empty(0, dtype=np.intp)], Text.of([])
    attributes = {name: none if isinstance(c, Text) else c for name, c in empty.attributes.items()}
    channel, recording = (None if text is None else none for text in (table.channel, table.recording))
    return replace(empty, label=none, channel=channel, recording=recording, attributes=attributes)
