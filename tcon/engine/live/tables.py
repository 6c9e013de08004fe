"""An interval table that is still being written: its rows are put in order, and dealt out by their keys."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tcon.engine import keys
from tcon.engine.live.feeds import Feed, Lane, Span
from tcon.engine.live.silences import Silences
from tcon.engine.session import Found
from tcon.features.streams import FOREVER, ROWS, Rows, Source
from tcon.io.writing import cell_text, seconds_text
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import TACETS, Derived, walk

Values = tuple[str, ...]
"""The value of each key as text, or "" where there is none."""


class LiveTable:
    """The rows of a table on their way to Prolog. A row may start up to `late` microseconds before an earlier one."""

    def __init__(self, lanes: Sequence[Lane], late: int | None) -> None:
        self._lanes, self._late = lanes, late
        self._recordings: dict[str, _Recording] = {}

    def add(self, batch: Intervals) -> Iterator[Intervals]:
        """The matches that more rows make certain. A row too late is skipped; without `late`, an error follows."""
        errors = []
        for name, rows in batch.by_recording():
            if not len(rows):
                continue
            if name not in self._recordings:
                self._recordings[name] = _Recording(name, self._lanes)
            recording = self._recordings[name]
            latest = np.maximum.accumulate(np.append(recording.latest, rows.start))[:-1]
            if len(tardy := np.flatnonzero(rows.start < latest - (self._late or 0))):
                said = _lateness(rows, tardy, recording.latest_label, int(latest[tardy[0]]))
                if self._late is None:
                    errors.append(said)
                    rows = rows[: tardy[0]]
                else:
                    more = f", as were {len(tardy) - 1:,} more" * (len(tardy) > 1)
                    warn(f"{said}, which is more than --late allows, and was skipped{more}")
                    rows = rows[np.delete(np.arange(len(rows)), tardy)]
            if len(rows):
                yield from recording.add(rows, self._late or 0)
        if errors:
            raise InputError(
                f"rows must come in the order of their starts, but {errors[0]}; "
                "allow for it with --late SEC, or match without --follow"
            )

    def finish(self) -> Iterator[Intervals]:
        """The matches that waited for the end."""
        for recording in self._recordings.values():
            yield from recording.advance(FOREVER)


class _Recording:
    def __init__(self, name: str, lanes: Sequence[Lane]) -> None:
        self.latest, self.latest_label = -FOREVER, ""
        self._held = Intervals.of([])
        self._matchers = [(_Keyed if lane.keys else _Plain)(lane, name) for lane in lanes]
        stated = lanes[0].kb.span
        self._span = Span(
            stated.start.micros if stated.start else FOREVER, stated.end.micros if stated.end else -FOREVER
        )

    def add(self, rows: Intervals, late: int) -> Iterator[Intervals]:
        held = Intervals.concat([self._held, rows]) if len(self._held) else rows
        held = self._held = held[np.argsort(held.start, kind="stable")] if late else held
        self.latest, self.latest_label = int(held.start[-1]), held.label.values[held.label.codes[-1]]
        self._span = Span(min(self._span.start, int(held.start[0])), max(self._span.end, int(rows.end.max())))
        yield from self.advance(self.latest - late)

    def advance(self, mark: int) -> Iterator[Intervals]:
        """Match the rows that start before `mark`, where no other can now start."""
        cut = int(np.searchsorted(self._held.start, mark))
        ready, self._held = self._held[:cut], _compact(self._held[cut:])
        if mark >= self._span.start:  # else a late row may yet move the recording's start
            for matcher in self._matchers:
                yield matcher.advance(ready, self._held, mark, self._span)


class _Plain:
    """The rules without keys, in one recording."""

    def __init__(self, lane: Lane, name: str) -> None:
        self._lane, self._name, self._feed = lane, name, Feed(lane)
        self._silences = Silences(lane.kb) if TACETS in lane.kb.inputs else None

    def advance(self, ready: Intervals, held: Intervals, mark: int, span: Span) -> Intervals:
        table, tacet_mark = ready, mark
        seen: Collection[tuple[str, str]] = ()
        if self._silences is not None:
            tacets, tacet_mark = self._silences.after(ready, held, mark)
            table, seen = Intervals.concat([ready, tacets]), self._silences.seen

        def mark_of(source: Source) -> int:
            return mark if isinstance(source, str) and source != TACETS else tacet_mark

        return self._feed.matches(table, len(ready), self._name, mark_of, span, mark == FOREVER, seen)


@dataclass
class _Binding:
    feed: Feed
    cells: list[float | str]


class _Keyed:
    """The rules with one set of keys, in one recording. Each binding is fed to Prolog as a recording of its own."""

    def __init__(self, lane: Lane, name: str) -> None:
        self._lane, self._name = lane, name
        self._bindings: dict[Values, _Binding] = {}
        self._shared = Intervals.of([])  # rows that lack a key serve the bindings that come later too
        self._undecided: dict[Values, None] = {}
        self._timed = any(walk(lane.kb.statements, Derived))  # time alone may then bring a match

    def advance(self, ready: Intervals, _: Intervals, mark: int, span: Span) -> Intervals:
        ready = ready[~ready.label.isin(TACETS)]
        sources = [source for source in self._lane.session.sources if isinstance(source, str)]
        needed = np.ones(len(ready), dtype=bool) if ROWS in sources else ready.label.isin(*sources)
        own = self._by_values(ready)
        partial = [rows[needed[rows]] for values, rows in own.items() if "" in values]
        shared = np.sort(np.concatenate([np.empty(0, dtype=np.intp), *partial]))
        everyone = len(shared) or self._timed or mark == FOREVER
        due = {**(self._bindings if everyone else self._undecided), **own}
        found: list[Found] = []
        served: list[_Binding] = []
        for values in (values for values in due if "" not in values):
            rows = own.get(values, shared[:0])
            table = ready[np.union1d(rows, self._agreeing(ready, shared, values)) if len(shared) else rows]
            if values not in self._bindings:
                cells = [keys.column_of(ready, key)[rows[:1]].tolist()[0] for key in self._lane.keys]
                self._bindings[values] = _Binding(Feed(self._lane), cells)
                if len(earlier := self._agreeing(self._shared, np.arange(len(self._shared)), values)):
                    table = Intervals.concat([self._shared[earlier], table])
            binding = self._bindings[values]
            found += binding.feed.advance(table, lambda _: mark, span, mark == FOREVER, code=len(served))
            served.append(binding)
            self._undecided.pop(values, None)
            if found[-1].mark < mark:
                self._undecided[values] = None
        if len(shared):
            self._shared = Intervals.concat([self._shared, _compact(ready[shared])])
        columns = {
            key: keys.column_from([b.cells[n] for b in served]) for n, key in enumerate(self._lane.keys)
        }
        matches = self._lane.table(found, [str(number) for number in range(len(served))])
        return keys.unbound(matches, keys.Bindings(Text.filled(self._name, len(served)), columns))

    def _by_values(self, table: Intervals) -> dict[Values, Rows]:
        columns = (map(cell_text, keys.column_of(table, key).tolist()) for key in self._lane.keys)
        rows: dict[Values, list[int]] = {}
        for row, values in enumerate(zip(*columns, strict=True)):
            rows.setdefault(values, []).append(row)
        return {values: np.array(own, dtype=np.intp) for values, own in rows.items()}

    def _agreeing(self, table: Intervals, rows: Rows, values: Values) -> Rows:
        for key, value in zip(self._lane.keys, values, strict=True):
            cells = keys.column_of(table, key)[rows].tolist()
            rows = rows[np.array([cell_text(cell) in ("", value) for cell in cells], dtype=bool)]
        return rows


def _lateness(rows: Intervals, tardy: Rows, label_before: str, latest: int) -> str:
    """Words for the first row that is too late, and the one that it should have come before."""
    row, labels = int(tardy[0]), rows.label[: tardy[0] + 1].tolist()
    ahead = np.flatnonzero(rows.start[:row] == latest)
    label = labels[ahead[-1]] if len(ahead) else label_before
    return (
        f"'{labels[row]}' at {seconds_text(rows.start[row])} comes after '{label}' at {seconds_text(latest)}"
    )


def _compact(table: Intervals) -> Intervals:
    """The same rows, without the texts of the rows that are gone."""

    def own(column: Text) -> Text:
        return Text.of(column.tolist())

    return Intervals(
        table.start.copy(),
        table.end.copy(),
        own(table.label),
        table.channel and own(table.channel),
        table.recording and own(table.recording),
        {name: own(c) if isinstance(c, Text) else c.copy() for name, c in table.attributes.items()},
    )
