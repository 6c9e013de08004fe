"""Many recordings beside shuffled copies of them, and the recordings in which an order of events holds.

The counts made here only guide the search. What tcon reports is matched by Prolog from the finished rules.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcon.mining.timeline import Floats, Rows

Mask = NDArray[np.bool_]


class Step(NamedTuple):
    """A step of an order: its kind of interval, and whether it starts before the step ahead of it ends."""

    kind: int
    overlaps: bool = False


Order = tuple[Step, ...]


class Table(NamedTuple):
    """Intervals by column. Recordings lie apart on the axis of time, in the order of their numbers."""

    start: Floats
    end: Floats
    recording: Rows


def shuffled(table: Table, copies: int, random: np.random.Generator) -> list[list[Table]]:
    """Copies in which each recording has the same intervals in random order, made in two ways.

    To trade places suits intervals that take turns. To trade only starts suits those that overlap.
    """
    start, end, recording = table
    by_recording = np.argsort(recording, kind="stable")
    places, starts = [], []
    for _ in range(copies):
        partner = np.empty_like(by_recording)
        partner[by_recording] = np.lexsort((random.random(len(start)), recording))
        places.append(Table(start[partner], end[partner], recording))
        starts.append(Table(start[partner], start[partner] + (end - start), recording))
    return [places, starts]


def reversed_in_time(table: Table) -> Table:
    """The same intervals with each recording running backwards."""
    last = np.full(table.recording.max() + 1, -np.inf)
    first = np.full(len(last), np.inf)
    np.maximum.at(last, table.recording, table.end)
    np.minimum.at(first, table.recording, table.start)
    turn = first[table.recording] + last[table.recording]
    return Table(turn - table.end, turn - table.start, table.recording)


@dataclass(frozen=True, eq=False)
class Support:
    """What one more step would give, for each kind of step.

    `matches[r, k]` is about how often the order then matches in recording `r`. `evidence[k]` is the log
    likelihood ratio, in nats, that more recordings have it than in the surrogates that come nearest.
    """

    matches: Rows
    evidence: Floats

    @property
    def recordings(self) -> Rows:
        """In how many recordings it matches."""
        return np.count_nonzero(self.matches, axis=0)


class Corpus:
    """A table and groups of surrogates for it, searched in one pass as if each copy were further recordings.

    `kinds[i, k]` says whether interval `i` can fill a step of kind `k`.
    """

    def __init__(self, table: Table, surrogates: list[list[Table]], kinds: Mask) -> None:
        tables = [table, *(copy for group in surrogates for copy in group)]
        self.recordings, self.kinds = int(table.recording.max()) + 1, kinds.shape[1]
        self._groups = np.repeat(np.arange(len(surrogates) + 1), [1, *map(len, surrogates)])
        rows, kind = np.nonzero(kinds)
        copy = np.repeat(np.arange(len(tables)), len(rows))
        times = np.hstack([(each.start[rows], each.end[rows]) for each in tables])
        distinct, ranks = np.unique(times, return_inverse=True)
        start, end = 2 * (ranks.reshape(times.shape) + copy * len(distinct))
        order = np.argsort(start, kind="stable")
        # An instant ends just after it starts, so that instants at one time are in no order.
        self._start, self._end = start[order], np.maximum(end, start + 1)[order]
        self._kind = np.tile(kind, len(tables))[order]
        self._recording = (np.tile(table.recording[rows], len(tables)) + copy * self.recordings)[order]
        self._rows = [np.flatnonzero(self._kind == each) for each in range(self.kinds)]
        # A cell is one kind in one recording.
        cells, self._cell = np.unique(self._recording * self.kinds + self._kind, return_inverse=True)
        self._cell_recording, self._cell_kind = np.divmod(cells, self.kinds)
        self._size = len(tables) * self.recordings
        self.contents = self._by_kind(np.bincount(self._cell))
        """How many intervals of each kind each recording has."""
        self._present = (self.contents > 0).astype(np.float32)

    def extended(self, order: Order, position: int, overlaps: bool = False) -> Support:
        """Put one more step into `order` at `position`. No step from there on may overlap the one ahead."""
        fits = np.ones(len(self._start), dtype=bool)
        most = np.full(self._size, len(self._start))
        if position:
            *_, last = reached = list(self._reached(order[:position]))
            fits &= self._follow(last, slice(None), overlaps)
            most = np.min([np.bincount(self._recording[r], minlength=self._size) for r in reached], axis=0)
        if position < len(order):
            fits &= self._end <= self._latest_start(order[position:])[self._recording]
        hits = np.minimum(
            np.bincount(self._cell[fits], minlength=len(self._cell_kind)), most[self._cell_recording]
        )
        group = self._groups[self._cell_recording[hits > 0] // self.recordings]
        copies = np.bincount(self._groups)
        support = np.bincount(
            group * self.kinds + self._cell_kind[hits > 0], minlength=len(copies) * self.kinds
        )
        own, *others = support.reshape(len(copies), -1)
        trials = self._present[:, [step.kind for step in order]].prod(axis=1) @ self._present
        evidence = [_evidence(own, other, trials, n) for other, n in zip(others, copies[1:], strict=True)]
        return Support(self._by_kind(hits), np.min(evidence, axis=0))

    def _reached(self, order: Order) -> Iterator[Rows]:
        """For each step, the intervals that can fill it after the steps before."""
        rows = self._rows[order[0].kind]
        yield rows
        for kind, overlaps in order[1:]:
            rows = self._rows[kind][self._follow(rows, self._rows[kind], overlaps)]
            yield rows

    def _follow(self, before: Rows, rows: Rows | slice, overlaps: bool) -> Mask:
        """Which of `rows` start in one of `before`, if they are to overlap, or else after one's end."""
        start = self._start[rows]
        if overlaps:
            reach = np.append(-1, np.maximum.accumulate(self._end[before]))
            return reach[np.searchsorted(self._start[before], start, "right")] >= start
        earliest = np.full(self._size, np.iinfo(np.intp).max)
        np.minimum.at(earliest, self._recording[before], self._end[before])
        return start >= earliest[self._recording[rows]]

    def _latest_start(self, order: Order) -> Rows:
        """For each recording, the latest time at which `order` can start, or -1."""
        latest = np.full(self._size, np.iinfo(np.intp).max)
        for step in reversed(order):
            rows = self._rows[step.kind]
            rows = rows[self._end[rows] <= latest[self._recording[rows]]]
            latest = np.full(self._size, -1)
            np.maximum.at(latest, self._recording[rows], self._start[rows])
        return latest

    def _by_kind(self, cells: Rows) -> Rows:
        real = np.searchsorted(self._cell_recording, self.recordings)
        table = np.zeros((self.recordings, self.kinds), dtype=np.intp)
        table[self._cell_recording[:real], self._cell_kind[:real]] = cells[:real]
        return table


def _evidence(hits: Rows, by_chance: Rows, trials: Floats, copies: int) -> Floats:
    """The log likelihood ratio that `hits` in `trials` is a higher rate than `by_chance` in `copies` times as many."""
    from scipy.special import rel_entr

    trials = np.maximum(trials.astype(np.float64), 1)
    own, other = hits / trials, by_chance / (copies * trials)
    both = (hits + by_chance) / ((1 + copies) * trials)
    apart = [rel_entr(rate, both) + rel_entr(1 - rate, 1 - both) for rate in (own, other)]
    return np.where(own > other, trials * (apart[0] + copies * apart[1]), 0.0)
