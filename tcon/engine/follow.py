"""Matches in a stream that is still being written, each as soon as no later row can change it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from tcon.engine import matching
from tcon.engine.session import Session
from tcon.exports.prolog.terms import seconds
from tcon.features import streams
from tcon.features.streams import FOREVER
from tcon.language.checks.names import Vocabulary, absent, uses
from tcon.language.problems import settle
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import TACETS, Primitive

_TELLING_ROWS = 10_000
"""A label that has not come after so many rows is taken to be absent."""

_FAR = FOREVER // 2


def follow(
    kb: KnowledgeBase,
    batches: Iterable[Intervals],
    *,
    levels: str | Collection[str] | None = None,
    every: bool = False,
) -> Iterator[Intervals]:
    """For each batch of rows, and at the end, the matches that have become certain; there may be none.

    Within a recording, rows must come in the order of their starts. Together the tables hold the rows
    that `matching.match` gives for all the batches at once.
    """
    levels = matching.chosen_levels(levels)
    recordings: dict[str, _Recording] = {}
    vocabulary, count = Vocabulary(), 0
    with Session(kb, matching.wanted_names(kb, levels), every=every, prompt=True) as session:
        for batch in batches:
            if count < _TELLING_ROWS:
                vocabulary, count = vocabulary | Vocabulary.of(batch), count + len(batch)
                if count >= _TELLING_ROWS:
                    problems = absent(kb, vocabulary)
                    settle([replace(p, message=f"so far, {p.message}") for p in problems], kb.file)
            for name, rows in streams.stream_of(kb, batch).by_recording():
                if name not in recordings:
                    recordings[name] = _Recording(kb, session, len(recordings), matching.SUCCESSION in levels)
                if len(rows):
                    yield recordings[name].add(rows)
        if count < _TELLING_ROWS:
            settle(absent(kb, vocabulary), kb.file)
        ends = [recording.finish() for recording in recordings.values() if len(recording.held)]
        yield from ends or [matching.match(kb, Intervals.of([]), levels=levels)]


class _Recording:
    """The rows of one recording on their way to Prolog. Those that start last are held: more may start then."""

    def __init__(self, kb: KnowledgeBase, session: Session, number: int, successions: bool) -> None:
        self.held = Intervals.of([])
        self._kb, self._session, self._number, self._successions = kb, session, number, successions
        self._silences = _Silences(kb) if TACETS in kb.inputs else None
        self._next_id = 0

    def add(self, rows: Intervals) -> Intervals:
        table = Intervals.concat([self.held, rows]) if len(self.held) else rows
        if len(late := np.flatnonzero(table.start[1:] < table.start[:-1])):
            before, row = table[late[:1]], table[late[:1] + 1]
            raise InputError(
                f"rows must come in the order of their starts, but '{row.label.tolist()[0]}' at "
                f"{seconds(row.start[0])} comes after '{before.label.tolist()[0]}' at {seconds(before.start[0])}; "
                "sort them, or match without --follow"
            )
        mark = int(table.start[-1])
        cut = int(np.searchsorted(table.start, mark))
        self.held = _compact(table[cut:])
        return self._advance(table[:cut], mark)

    def finish(self) -> Intervals:
        return self._advance(self.held, FOREVER)

    def _advance(self, ready: Intervals, mark: int) -> Intervals:
        session, table, tacet_mark = self._session, ready, mark
        seen: Collection[tuple[str, str]] = ()
        if self._silences is not None:
            tacets, tacet_mark = self._silences.after(ready, self.held, mark)
            table, seen = Intervals.concat([ready, tacets]), self._silences.seen
        rows = streams.source_rows(
            self._kb, table, streams.in_order(table.start, table.end), session.sources, seen
        )
        marks = [mark if isinstance(s, str) and s != TACETS else tacet_mark for s in session.sources]
        first, piece = self._next_id, streams.Piece.of(rows, marks, last=mark == FOREVER)
        self._next_id += len(table)
        session.send(session.request(table, piece, recording=self._number, first_id=first))
        assert self.held.recording is not None
        table = replace(table, recording=Text.filled(self.held.recording.values[0], len(table)))
        successions = len(ready) if self._successions else None
        return matching.table_of(self._kb, session, list(session.receive(piece)), table, successions, first)


class _Silences:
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
        elif self._rows >= _TELLING_ROWS or self._named <= {label for label, _ in self.seen}:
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
