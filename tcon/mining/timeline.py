"""All recordings' successions on one axis of time, and the set operations that the miners search with.

Times are microseconds held as floats. Recordings, and the pieces of one that a gap separates, lie so far
apart on the axis that nothing links them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tcon.model.intervals import Intervals
from tcon.model.rules import TACETS

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

_OVERLAP_ALLOWED = 0.05
"""A channel is one aspect if at most this share of its intervals start before the one ahead has ended."""

_FUSED_ALLOWED = 0.1
"""A label becomes an event if that fuses or drops at most this share of its intervals; else steps name it."""

_APART = 8
"""Pieces start so many times the longest one apart, which is further than any window reaches."""

_ROUNDING = 2
"""Times that differ by so many microseconds or less differ only by rounding."""


@dataclass(frozen=True, eq=False)
class Spans:
    """Intervals sorted by start. The set operations need them disjoint, as `merged` leaves them."""

    start: Floats
    end: Floats

    @staticmethod
    def of(start: Floats, end: Floats) -> Spans:
        """Sort intervals given in any order."""
        order = np.lexsort((end, start))
        return Spans(start[order], end[order])

    @staticmethod
    def union(many: list[Spans]) -> Spans:
        """Where any of `many` holds."""
        start = np.concatenate([np.empty(0), *(spans.start for spans in many)])
        return Spans.of(start, np.concatenate([np.empty(0), *(spans.end for spans in many)])).merged()

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Rows | NDArray[np.bool_]) -> Spans:
        return Spans(self.start[rows], self.end[rows])

    @cached_property
    def length(self) -> Floats:
        """Each interval's duration."""
        return self.end - self.start

    @cached_property
    def middle(self) -> Floats:
        """Each interval's midpoint."""
        return (self.start + self.end) / 2

    @cached_property
    def total(self) -> float:
        """The sum of the durations."""
        return float(self.length.sum())

    @cached_property
    def median(self) -> float:
        """The median duration."""
        return float(np.median(self.length)) if len(self) else 0.0

    @cached_property
    def waits(self) -> tuple[Floats, Floats]:
        """The times from one start to the next (the first is endless) in order of size, and their running sum."""
        waits = np.sort(np.diff(self.start))
        return np.append(waits, np.inf), np.append(0.0, np.cumsum(waits))

    @cached_property
    def mirrored(self) -> Spans:
        """The same intervals with time running backwards."""
        return Spans.of(-self.end, -self.start)

    def merged(self, bridge: float = 0.0) -> Spans:
        """Join intervals that overlap, touch, or lie at most `bridge` apart; drop instants."""
        start, end = self.start[self.length > 0], self.end[self.length > 0]
        if not len(start):
            return Spans(start, end)
        reach = np.maximum.accumulate(end)
        opens = np.append(True, start[1:] > reach[:-1] + bridge)
        return Spans(start[opens], reach[np.append(opens[1:], True)])

    def __and__(self, other: Spans) -> Spans:
        first = np.searchsorted(other.end, self.start, "right")
        count = np.maximum(np.searchsorted(other.start, self.end, "left") - first, 0)
        mine = np.repeat(np.arange(len(self)), count)
        theirs = np.arange(count.sum()) + np.repeat(first - np.cumsum(count) + count, count)
        start = np.maximum(self.start[mine], other.start[theirs])
        return Spans(start, np.minimum(self.end[mine], other.end[theirs]))

    def shared(self, other: Spans) -> float:
        """For how long both hold."""
        if not len(self):
            return 0.0
        times, held = self._held
        return float((np.interp(other.end, times, held) - np.interp(other.start, times, held)).sum())

    def holds_at(self, times: Floats) -> NDArray[np.bool_]:
        """Which of `times` lie in an interval, ends included."""
        return np.append(self.end, -np.inf)[np.searchsorted(self.start, times, "right") - 1] >= times

    def meets(self, other: Spans) -> NDArray[np.bool_]:
        """Which of `other` overlap or touch an interval."""
        return np.searchsorted(self.end, other.start, "left") < np.searchsorted(
            self.start, other.end, "right"
        )

    def widened(self, slack: float) -> Spans:
        """Each interval with `slack` more at either end."""
        return Spans(self.start - slack, self.end + slack)

    @cached_property
    def _held(self) -> tuple[Floats, Floats]:
        after = np.cumsum(self.length)
        return np.ravel([self.start, self.end], "F"), np.ravel([after - self.length, after], "F")


def typical(lengths: Floats) -> float:
    """The length that a random moment lies in: a median that many slivers do not pull down."""
    ordered = np.sort(lengths)
    total = np.cumsum(ordered)
    return float(ordered[np.searchsorted(total, total[-1] / 2)]) if len(ordered) else 0.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A possible event: its parts, each a tuple of alternative labels, and where it holds.

    `aspects` names each part's aspect. A candidate with a `name` needs no rule of its own: that is an
    input label, or an event that the user wrote. Its occurrences may touch and overlap.
    """

    parts: tuple[tuple[str, ...], ...]
    aspects: tuple[str, ...]
    spans: Spans
    shortest: float = 0.0
    interruption: float = 0.0
    synchrony: float = 0.0
    name: str | None = None

    @cached_property
    def mirrored(self) -> Candidate:
        """The same event with time running backwards."""
        mirror = replace(self, spans=self.spans.mirrored)
        mirror.__dict__["mirrored"] = self
        return mirror


@dataclass(frozen=True, eq=False)
class Timeline:
    """One candidate for each label, the tacets of each aspect, and the `pieces` of time that were recorded."""

    states: tuple[Candidate, ...]
    tacets: dict[str, Spans]
    pieces: Spans
    alternation: bool = False
    """Whether it is a finding that one state of an aspect follows another."""

    @staticmethod
    def of(stream: Intervals, *, gapless: bool) -> Timeline:
        """Lay `stream` out. If it is `gapless`, as successions are, time without any interval is a gap."""
        if not len(stream):
            return Timeline((), {}, Spans(np.empty(0), np.empty(0)))
        start, end, pieces = _lay_out(stream, gapless)
        states: dict[str, Candidate] = {}
        tacets: dict[str, Spans] = {}
        silent = stream.label.isin(TACETS)
        everywhere = dict(stream.label.groups())
        channels = [("", np.arange(len(stream)))] if stream.channel is None else stream.channel.groups()
        for channel, rows in channels:
            quiet, rows = rows[silent[rows]], rows[~silent[rows]]
            tacets[channel] = Spans.of(start[quiet], end[quiet]).merged()
            exclusive = _exclusive(Spans.of(start[rows], end[rows]))
            for label in stream.label[rows].present():
                # A rule names a label whatever its channel, so a label counts once, with all its rows.
                spans = Spans.of(start[everywhere[label]], end[everywhere[label]])
                aspect = channel if exclusive else f"{channel}/{label}"
                states.setdefault(label, _state(label, aspect, spans))
        return Timeline(tuple(states[label] for label in sorted(states)), tacets, pieces)

    def piece_of(self, times: Floats) -> Rows:
        """The number of the piece in which each of `times` lies."""
        return np.searchsorted(self.pieces.start, times, "right") - 1

    @cached_property
    def aspects(self) -> dict[str, list[Candidate]]:
        """The states that exclude each other, by aspect."""
        grouped: dict[str, list[Candidate]] = {}
        for state in self.states:
            grouped.setdefault(state.aspects[0], []).append(state)
        return grouped

    @cached_property
    def duration(self) -> float:
        """How much time was recorded."""
        return max(self.pieces.total, 1.0)

    @cached_property
    def reach(self) -> float:
        """No gap within a piece is longer than this, and every gap between pieces is."""
        return float(self.pieces.length.max(initial=0.0))

    @cached_property
    def tick(self) -> float:
        """The finest step of time seen: a sample, a frame."""
        edges = np.unique(
            np.concatenate([[], *(t for s in self.states for t in (s.spans.start, s.spans.end))])
        )
        apart = np.diff(edges)
        # Edges may never lie in neighbouring samples, but some two distances between them differ by one.
        steps = np.concatenate([apart, np.diff(np.unique(apart))])
        steps = steps[steps > _ROUNDING]
        return float(steps.min()) if len(steps) else 1.0

    @cached_property
    def mirrored(self) -> Timeline:
        """The same timeline with time running backwards."""
        mirror = Timeline(
            tuple(state.mirrored for state in self.states), {}, self.pieces.mirrored, self.alternation
        )
        mirror.__dict__.update(mirrored=self, tick=self.tick)
        return mirror


def _state(label: str, aspect: str, spans: Spans) -> Candidate:
    """An event would drop instants and fuse intervals that touch, so steps name such labels as they are."""
    merged = spans.merged()
    if len(merged) < (1 - _FUSED_ALLOWED) * len(spans):
        return Candidate(((label,),), (aspect,), spans, name=label)
    return Candidate(((label,),), (aspect,), merged)


def _exclusive(spans: Spans) -> bool:
    overlaps = np.count_nonzero(spans.start[1:] < np.maximum.accumulate(spans.end)[:-1])
    return spans.total > 0 and int(overlaps) <= _OVERLAP_ALLOWED * len(spans)


def _lay_out(stream: Intervals, gapless: bool) -> tuple[Floats, Floats, Spans]:
    start, end = stream.start.astype(np.float64), stream.end.astype(np.float64)
    piece = np.zeros(len(stream), dtype=np.intp)
    extents: list[tuple[float, float]] = []
    for _, rows in [("", np.arange(len(stream)))] if stream.recording is None else stream.recording.groups():
        whole = Spans(start[rows].min(keepdims=True), end[rows].max(keepdims=True))
        recorded = Spans.of(start[rows], end[rows]).merged() if gapless else whole
        piece[rows] = len(extents) + np.searchsorted(recorded.start, start[rows], "right") - 1
        extents += zip(recorded.start, recorded.end, strict=True)
    first, last = np.array(extents).T
    origin = np.arange(len(first)) * _APART * ((last - first).max() + 1)
    shift = (origin - first)[piece]
    return start + shift, end + shift, Spans(origin, origin + last - first)
