"""Rows of samples that are still coming, laid on the even grid that their first rows show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, counted
from tcon.io.signals.building import parts_of, recording_of
from tcon.io.signals.clocks import clock_of, given_times, time_columns, timing_from, timing_of
from tcon.io.signals.sampling import GAP_STEPS, JITTER, NORMAL, pace_of
from tcon.io.signals.stamps import COARSE, STRAY_STEPS, strays_in
from tcon.io.tables import cells
from tcon.io.tables.column import Floats, joined
from tcon.io.tables.table import Table
from tcon.io.tables.values import numbers_in, samples_in, states_in, truths_in
from tcon.model.errors import InputError, warn
from tcon.model.recording import Channel, Recording

ENOUGH_ROWS = 200
"""So many rows always settle the rate. More would settle a jittering clock's more exactly, and start later."""

_EVEN_ROWS, _SLOW_ROWS, _SLOW_SECONDS = 12, 3, 60
"""Fewer do if their times are exactly even and no cell is empty, or if they have taken so long to come."""

_PART_SAMPLES = 1 << 20


def is_telling(head: Table) -> bool:
    """Whether the first rows show the rate, and which columns have one of their own."""
    if not _SLOW_ROWS <= len(head) < ENOUGH_ROWS:
        return len(head) >= ENOUGH_ROWS
    try:
        timing = timing_of(head.trial(), True)
    except InputError:
        return False
    steps = np.diff(timing.seconds.values) if timing.seconds else np.zeros(1)
    regular = np.ptp(steps) < 1.5e-6 and not any(column.empty.any() for column in head.columns)
    return bool(steps.sum() >= _SLOW_SECONDS or (regular and len(head) >= _EVEN_ROWS))


def end_to_end(first: Table, second: Table) -> Table:
    """The rows of two tables with the same columns, each named in messages as before."""
    pairs = zip(first.columns, second.columns, strict=True)
    table = replace(second, columns=[replace(a, cells=joined([a.cells, b.cells])) for a, b in pairs])
    before, after, size = first.line_of, second.line_of, len(first)
    if before is None or after is None:
        return table
    return replace(table, line_of=lambda row: before(row) if row < size else after(row - size))


@dataclass
class _Channel:
    """A channel's column. It has a sample in one of `stride` rows, from row `phase`."""

    position: int
    like: Channel
    stride: int
    phase: int
    has_numbers: bool
    codes: dict[str, float] = field(default_factory=dict)

    def values(self, table: Table) -> Floats:
        """The cells as numbers. Categories are numbered as they come."""
        column = replace(table.columns[self.position], name=self.like.name)
        if not self.codes and (found := samples_in(table, column)):
            self.has_numbers |= not np.isnan(found[0]).all()
            return np.where(np.isinf(found[0]), np.nan, found[0])
        states = states_in(column)
        if not self.codes and (truths := truths_in(states)) is not None:
            self.has_numbers = True
            return truths
        if self.has_numbers:
            row = int(column.where(lambda cell: cells.number(cell) is None).argmax())
            raise table.error(f"{column.cell(row)} is not a number", row)
        numbers = [self.codes.setdefault(word, len(self.codes)) if word else np.nan for word in states.values]
        return np.array(numbers, dtype=np.float64)[states.codes]

    def channel(self, samples: Floats, first: int, context: Context) -> Channel:
        """The channel's share of samples of the grid, which begin with number `first`."""
        own = samples[(self.phase - first) % self.stride :: self.stride]
        if self.stride > 1 and np.count_nonzero(~np.isnan(samples)) > np.count_nonzero(~np.isnan(own)):
            context.warn(
                f"'{self.like.name}' had a value in one row of {self.stride}; those between are passed over"
            )
        return replace(self.like, values=own, categories=tuple(self.codes))


class Sampler:
    """Turns tables of rows into successive parts of a recording. A row may be up to `late` seconds out of order."""

    def __init__(self, head: Table, guess: bool, late: float | None) -> None:
        quiet = head.trial()
        parts = parts_of(quiet, guess)
        if len(parts) > 1 or head.given("recording_column"):
            raise head.context.error(
                "has more than one clock, sensor or subject; to follow it, give one row for each time"
            )
        self._like = recording_of(head, guess)
        timing = timing_of(quiet, guess)
        grid = clock_of(quiet, timing).grid
        self._rate = max(grid.rate, *(channel.rate for channel in self._like.channels))
        named = [column for column in given_times(head) or time_columns(head) if not column.empty.all()]
        self._stamps = [column.position for column in named or [timing.stamps]] if timing.stamps else []
        self._numbered = (
            not timing.stamps and timing.columns == {head.columns[0]} and head.context.time is None
        )
        positions = {column.name: column.position for column in parts[0].channels}
        self._columns = [self._column(head, positions[each.name], each) for each in self._like.channels]
        self._context, self._late, self._scale = head.context, late, 1.0
        self._before: Table | None = None  # the last row that had a time, which was `_clock`
        self._clock, self._latest = 0.0, -math.inf
        self._learn_steps(head, timing.seconds is not None and timing.seconds.kind == "bare")
        self._times, self._rows = np.empty(0), np.empty((0, len(self._columns)))
        self._doubtful = self._times, self._rows
        self._origin, self._count, self._placed = math.nan, 0, False

    def add(self, table: Table) -> Iterator[Recording]:
        """The samples that more rows make final. If a cell is bad, the call itself raises, and no row is taken."""
        values = np.column_stack([column.values(table) for column in self._columns])
        return self._take(table, self._seconds(table) * self._scale, values)

    def _take(self, table: Table, seconds: Floats, values: Floats) -> Iterator[Recording]:
        seconds, values, waited = self._without_strays(seconds, values)
        known = ~np.isnan(seconds)
        latest = np.fmax.accumulate(np.append(self._latest, seconds))
        tardy = np.flatnonzero(seconds < latest[:-1] - (self._late or 0) - 1e-6)
        row = max(tardy[0] - waited, 0) if len(tardy) else 0
        if len(tardy) and self._late is None:
            known[tardy[0] :] = False
        elif len(tardy):
            warn(
                f"{counted(len(tardy), 'row')} later than --late allows skipped, first in {table.place(row)}"
            )
            known[tardy] = False
        self._latest = float(np.max(seconds[known], initial=self._latest))
        times, rows = np.append(self._times, seconds[known]), np.vstack([self._rows, values[known]])
        order = np.argsort(times, kind="stable")
        self._times, self._rows = times[order], rows[order]
        final = int(np.searchsorted(self._times, self._latest - (self._late or 0), "right"))
        yield from self._release(final, False)
        if len(tardy) and self._late is None:
            raise table.error("time goes back; allow for it with --late SEC, or match without --follow", row)

    def finish(self) -> Iterator[Recording]:
        """The samples that waited for a later row."""
        times, rows = self._doubtful
        if len(times) and times[0] > self._latest:
            self._times, self._rows = np.append(self._times, times), np.vstack([self._rows, rows])
        yield from self._release(len(self._times), True)

    def _without_strays(self, seconds: Floats, values: Floats) -> tuple[Floats, Floats, int]:
        """As in a whole file, a stamp far from two neighbours that leave just room for it is put between them.

        A last one that may be such waits for the next row. The third value counts those that have waited.
        """
        if not self._leeway:
            return seconds, values, 0
        step, (waited, rows) = 1 / self._rate, self._doubtful
        times, values = np.concatenate([[self._latest], waited, seconds]), np.vstack([rows, values])
        strays, between = strays_in(times, step)
        if len(strays):
            self._context.warn("time stamps far from both neighbours are put between them")
            times[strays] = between
        sure = len(values) - bool(math.inf > abs(times[-1] - times[-2] - step) > STRAY_STEPS * step)
        self._doubtful = times[1 + sure :], values[sure:]
        return times[1 : 1 + sure], values[:sure], len(waited)

    def _column(self, head: Table, position: int, like: Channel) -> _Channel:
        stride = round(self._rate / like.rate)
        phase = int(np.argmin(head.columns[position].empty)) % stride
        codes = {category: float(code) for code, category in enumerate(like.categories)}
        return _Channel(position, like, stride, phase, False, codes)

    def _learn_steps(self, head: Table, bare: bool) -> None:
        """How many samples a row usually stands for, how far off its time may be, and what is a gap."""
        seconds = self._seconds(head)
        self._before, self._clock = None, 0.0
        steps = np.diff(np.sort(seconds[~np.isnan(seconds)])) * self._rate
        usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
        pace = pace_of(steps if len(steps) else np.ones(1), usual)
        coarse = (steps == 0).sum() > max(2, COARSE * len(steps))
        if bare and pace.regular and abs(usual - 1) > 0.1 and head.rate:
            self._scale, usual = 1 / float(steps[pace.normal].mean()), 1.0  # the rate says how long a step is
        even = coarse or (abs(usual - 1) < NORMAL and (pace.regular or bool(steps.max() < GAP_STEPS)))
        self._usual = 1.0 if even else usual
        self._leeway = max(JITTER, usual * bool(coarse)) if even else 0.0
        states = not even and all(head.columns[column.position].holds_words for column in self._columns)
        self._gap = math.inf if states else max(GAP_STEPS if even else pace.longest, 1.5 * self._leeway)

    def _seconds(self, table: Table) -> Floats:
        """Each row's time, or NaN. A table is read beside the row before it, as only differences are certain."""
        if not self._stamps and not self._numbered:
            self._clock += len(table)
            return np.arange(self._clock - len(table), self._clock) / self._rate
        first = int(self._before is not None)
        table = table if self._before is None else end_to_end(self._before, table)
        if self._stamps:
            read = timing_from(table.trial(), [table.columns[at] for at in self._stamps]).seconds
            assert read is not None
            stamps, period = read.values, read.period if read.kind == "clock" else None
        else:
            numbers, _ = numbers_in(table, table.columns[0]) or (np.full(len(table), np.nan), "")
            stamps, period = numbers / self._rate, None
        rows, seconds = np.flatnonzero(~np.isnan(stamps)), np.full(len(table), np.nan)
        if len(rows):
            since = stamps[rows] - stamps[rows[0]]
            if not self._stamps:  # a counter that starts again has lost no row
                since = np.cumsum(np.append(0, np.maximum(np.diff(since), 1 / self._rate)))
            since = since.round(6) if abs(stamps[rows[0]]) > 1e8 else since
            seconds[rows] = self._clock + (np.unwrap(since, period=period) if period else since)
            self._clock = float(seconds[rows[-1]])
            line = table.line_of(int(rows[-1])) if table.line_of else 0
            self._before = replace(table.part(rows[-1:]), line_of=(lambda _: line) if line else None)
        return seconds[first:]

    def _release(self, count: int, last: bool) -> Iterator[Recording]:
        """Give the samples of the first `count` rows. But for the `last`, one is kept: the next row ends it."""
        if count < (1 if last else 2):
            return
        self._origin = self._origin if self._placed else float(self._times[0])
        places = (self._times[:count] - self._origin) * self._rate
        starts = self._first_samples(places)
        own = starts + 1
        if not self._leeway:
            own = np.maximum(np.ceil(np.round(places + self._usual - 0.5, 3)), own)
        stops = np.append(starts[1:], own[-1]) if last else starts[1:]
        if (stops == starts[: len(stops)]).any():
            self._context.warn(
                f"rows fall between the samples at {self._rate:.6g} Hz, and are lost; --rate sets the rate"
            )
        held = np.where(np.append(np.diff(places) > self._gap, False), own, np.inf)
        if (leap := np.diff(stops, prepend=self._count).max()) * len(self._columns) > limits.GAP_SAMPLES:
            raise InputError(
                f"time leaps by {leap / self._rate:.6g} s, more than {limits.GAP_SAMPLES:,} samples"
            )
        for first in range(self._count, int(stops[-1]), _PART_SAMPLES):
            numbers = np.arange(first, min(first + _PART_SAMPLES, int(stops[-1])))
            rows = np.searchsorted(starts, numbers, side="right") - 1
            samples = np.where((numbers < held[rows])[:, None], self._rows[rows], np.nan)
            channels = (
                column.channel(samples[:, at], first, self._context)
                for at, column in enumerate(self._columns)
            )
            yield replace(self._like, channels=tuple(channels))
        self._times, self._rows = self._times[len(stops) :], self._rows[len(stops) :]
        self._count, self._placed = int(stops[-1]), True

    def _first_samples(self, places: Floats) -> Floats:
        """The sample at which each row begins to hold. The first row's is settled."""
        starts = self._count + np.arange(len(places), dtype=np.float64)
        nearest = np.maximum(np.floor(places + 0.5), self._count)
        if not self._leeway:
            return np.append(self._count, nearest[1:])
        if np.abs(places - starts).max() > self._leeway:
            for row, place in enumerate(places.tolist()[1:], 1):
                after = starts[row - 1] + 1
                starts[row] = after if abs(place - after) <= self._leeway else max(nearest[row], after - 1)
        return starts
