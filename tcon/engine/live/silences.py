"""The tacets of an interval table that is still being written."""

from __future__ import annotations

import numpy as np

from tcon.features import streams
from tcon.features.streams import FOREVER
from tcon.language.checks.names import uses
from tcon.model.errors import warn
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import TACETS, Primitive

TELLING_ROWS = 10_000
"""A label that has not come after so many rows is taken to be absent."""

_FAR = FOREVER // 2


class Silences:
    """The tacets of a stream without that label: on each channel, the stretches between its rows.

    They are kept back until every label that the rules name has come, because only then are the channels known.
    """

    def __init__(self, kb: KnowledgeBase) -> None:
        self.seen: set[tuple[str, str]] = set()
        self._named = {name for name in uses(kb) if isinstance(kb.rules.get(name), Primitive | None)} - {
            TACETS
        }
        self._reach: dict[str, int] = {}
        self._waiting: list[tuple[int, int, str]] = []
        self._first, self._mark, self._rows = _FAR, -_FAR, 0
        self._given = self._released = False

    def after(self, ready: Intervals, held: Intervals, mark: int) -> tuple[Intervals, int]:
        """The tacets that are certain once `ready` has come, and the time before which no other starts."""
        rows = Intervals.concat([ready, held])
        channels = [""] * len(rows) if rows.channel is None else rows.channel.tolist()
        labels = rows.label.tolist()
        self.seen.update(pair for pair in zip(labels, channels, strict=True) if pair[0] in self._named)
        self._first = min(self._first, int(rows.start[0]))
        if not self._given and TACETS in labels:
            self._given = True
            if self._released:
                warn(
                    "a row is labelled 'tacets', but the silences before it were already taken as the tacets"
                )
        if self._given:
            return ready[:0], mark
        for channel in channels:
            if channel not in self._reach:
                self._reach[channel] = max(self._first, self._mark)
                if self._mark > self._first:
                    warn(f"the channel '{channel}' came late, so its earlier silence was not taken as tacets")
        order = streams.in_order(ready.start, ready.end).tolist()
        start, end = ready.start.tolist(), ready.end.tolist()
        for row in order:
            self._close(channels[row], start[row], end[row])
        if mark == FOREVER:
            last = max(self._reach.values())
            for channel in self._reach:
                self._close(channel, last, last)
        self._rows += len(ready)
        if mark == FOREVER:
            self._mark = mark
        elif self._rows >= TELLING_ROWS or self._named <= {label for label, _ in self.seen}:
            self._mark = min(mark, *self._reach.values())
        return self._release(ready), self._mark

    def _close(self, channel: str, start: int, end: int) -> None:
        if self._reach[channel] < start:
            self._waiting.append((self._reach[channel], start, channel))
        self._reach[channel] = max(self._reach[channel], end)

    def _release(self, like: Intervals) -> Intervals:
        ranks = {channel: rank for rank, channel in enumerate(self._reach)}
        free = sorted((t for t in self._waiting if t[0] < self._mark), key=lambda t: ranks[t[2]])
        self._waiting = [tacet for tacet in self._waiting if tacet[0] >= self._mark]
        self._released |= bool(free)
        start, end = (np.array([tacet[side] for tacet in free], dtype=np.int64) for side in (0, 1))
        channel = None if like.channel is None else Text.of(tacet[2] for tacet in free)
        return Intervals(start, end, Text.filled(TACETS, len(free)), channel)
