"""Interval streams, held by column. Input intervals, successions and matches are all of this type."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tcon.model.rules import MICROS, TACETS

Times = NDArray[np.int64]


def to_micros(seconds: ArrayLike) -> Times:
    """Round seconds to whole microseconds, the unit in which all times compare."""
    return np.rint(np.asarray(seconds, dtype=np.float64) * MICROS).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Text:
    """A column of text: `codes` index the distinct `values`. An empty cell is the value ""."""

    codes: NDArray[np.integer]
    values: tuple[str, ...]

    @classmethod
    def of(cls, cells: Iterable[str]) -> Text:
        """Encode cells, numbering values in the order in which they first appear."""
        numbers: dict[str, int] = {}
        codes = np.fromiter((numbers.setdefault(cell, len(numbers)) for cell in cells), dtype=np.int32)
        return cls(codes, tuple(str(value) for value in numbers))

    @classmethod
    def filled(cls, value: str, count: int) -> Text:
        """A column with `value` in every row."""
        return cls(np.zeros(count, dtype=np.int32), (value,))

    @classmethod
    def concat(cls, columns: Sequence[Text]) -> Text:
        """Join columns end to end."""
        numbers: dict[str, int] = {}
        parts = [np.empty(0, dtype=np.int32)]
        for column in columns:
            renumbered = [numbers.setdefault(value, len(numbers)) for value in column.values]
            parts.append(np.array(renumbered, dtype=np.int32)[column.codes])
        return cls(np.concatenate(parts), tuple(numbers))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Text:
        return Text(self.codes[rows], self.values)

    def isin(self, *values: str) -> NDArray[np.bool_]:
        """Which rows hold one of `values`."""
        wanted = set(values)
        return np.array([value in wanted for value in self.values], dtype=bool)[self.codes]

    def present(self) -> tuple[str, ...]:
        """The values that some row holds."""
        used = np.flatnonzero(np.bincount(self.codes, minlength=len(self.values)))
        return tuple(self.values[code] for code in used)

    def groups(self) -> Iterator[tuple[str, NDArray[np.intp]]]:
        """Each value that is present, with its rows in order."""
        order = np.argsort(self.codes, kind="stable")
        edges = np.searchsorted(self.codes[order], np.arange(len(self.values) + 1))
        for code in np.flatnonzero(np.diff(edges)):
            yield self.values[code], order[edges[code] : edges[code + 1]]

    def tolist(self) -> list[str]:
        """The cells."""
        return [self.values[code] for code in self.codes.tolist()]


Column = NDArray[np.float64] | Text
"""An attribute: numbers (NaN where absent) or text ("" where absent)."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """Labelled half-open intervals, in any order, with times in whole microseconds.

    In a table of matches, `label` is the rule's name and the text attribute `level` its level.
    `notes` say how the file was understood. `started` is the date and time of time 0, if the file tells
    it: in UTC if the file also tells its `zone`. With `time_of_day`, time 0 is a midnight, perhaps of unknown date.
    """

    start: Times
    end: Times
    label: Text
    channel: Text | None = None
    recording: Text | None = None
    attributes: Mapping[str, Column] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    started: datetime | None = None
    zone: tzinfo | None = None
    time_of_day: bool = False

    @classmethod
    def of(cls, rows: Iterable[tuple[float, float, str]], **attributes: Column) -> Intervals:
        """Build from `(start, end, label)` rows with times in seconds."""
        rows = list(rows)
        start, end = to_micros([row[0] for row in rows]), to_micros([row[1] for row in rows])
        return cls(start, end, Text.of(row[2] for row in rows), attributes=attributes)

    @classmethod
    def concat(cls, tables: Sequence[Intervals]) -> Intervals:
        """Join tables end to end; a column that one lacks is empty in its rows."""
        if len(tables) <= 1:
            return tables[0] if tables else cls.of([])
        sizes = [len(table) for table in tables]
        channels, recordings = [t.channel for t in tables], [t.recording for t in tables]
        names = dict.fromkeys(name for table in tables for name in table.attributes)
        first, *others = [table for table in tables if len(table)] or tables
        same = all((t.started, t.time_of_day) == (first.started, first.time_of_day) for t in others)
        return cls(
            np.concatenate([table.start for table in tables]),
            np.concatenate([table.end for table in tables]),
            Text.concat([table.label for table in tables]),
            None if all(c is None for c in channels) else _join_text(channels, sizes),
            None if all(r is None for r in recordings) else _join_text(recordings, sizes),
            {name: _join([table.attributes.get(name) for table in tables], sizes) for name in names},
            started=first.started if same else None,
            zone=first.zone if len({str(t.zone) for t in (first, *others)}) == 1 else UTC,
            time_of_day=first.time_of_day and same,
        )

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> Intervals:
        """The rows picked by a mask, an index array or a slice."""
        return replace(
            self,
            start=self.start[rows],
            end=self.end[rows],
            label=self.label[rows],
            channel=None if self.channel is None else self.channel[rows],
            recording=None if self.recording is None else self.recording[rows],
            attributes={name: column[rows] for name, column in self.attributes.items()},
        )

    def rows(self) -> list[tuple[float, float, str]]:
        """`(start, end, label)` rows with times in seconds."""
        start, end = (self.start / MICROS).tolist(), (self.end / MICROS).tolist()
        return list(zip(start, end, self.label.tolist(), strict=True))

    def labelled(self, *labels: str) -> Intervals:
        """The rows with one of `labels`."""
        return self[self.label.isin(*labels)]

    def sorted(self) -> Intervals:
        """The rows by recording, then start, then end; ties keep their order."""
        keys = (self.end, self.start) + (() if self.recording is None else (self.recording.codes,))
        return self[np.lexsort(keys)]

    def in_recording(self, name: str) -> Intervals:
        """The same rows, in the recording `name` unless they already say which they are in."""
        if self.recording is not None:
            return self
        return replace(self, recording=Text.filled(name, len(self)))

    def by_recording(self) -> Iterator[tuple[str, Intervals]]:
        """Each recording's name and rows; without the column there is one, named ""."""
        return self._split(self.recording)

    def by_channel(self) -> Iterator[tuple[str, Intervals]]:
        """Each channel's name and rows; without the column there is one, named ""."""
        return self._split(self.channel)

    def with_tacets(self) -> Intervals:
        """Add a 'tacets' interval wherever a channel is silent between a recording's first and last time.

        A table that already has the label is left as it is.
        """
        if TACETS in self.label.values or not len(self):
            return self
        added = []
        for _, recording in self.by_recording():
            first, last = recording.start.min(), recording.end.max()
            for _, rows in recording.by_channel():
                rows = rows.sorted()
                start, end = np.append(first, np.maximum.accumulate(rows.end)), np.append(rows.start, last)
                silent = start < end
                like = replace(rows, attributes={})[np.zeros(silent.sum(), dtype=np.intp)]
                label = Text.filled(TACETS, len(like))
                added.append(replace(like, start=start[silent], end=end[silent], label=label))
        return Intervals.concat([self, *added])

    def _split(self, column: Text | None) -> Iterator[tuple[str, Intervals]]:
        if column is None or len(column.values) == 1:
            yield ("" if column is None else column.values[0]), self
        else:
            for value, rows in column.groups():
                yield value, self[rows]


def _join(columns: Sequence[Column | None], sizes: Sequence[int]) -> Column:
    if any(isinstance(column, Text) for column in columns):
        return _join_text(columns, sizes)
    pairs = zip(columns, sizes, strict=True)
    return np.concatenate([np.full(size, np.nan) if c is None else np.asarray(c) for c, size in pairs])


def _join_text(columns: Sequence[Column | None], sizes: Sequence[int]) -> Text:
    def as_text(column: Column | None, size: int) -> Text:
        if column is None:
            return Text.filled("", size)
        if isinstance(column, Text):
            return column
        return Text.of("" if np.isnan(number) else f"{number:.15g}" for number in column)

    return Text.concat([as_text(column, size) for column, size in zip(columns, sizes, strict=True)])
