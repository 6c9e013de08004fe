"""The pieces of recordings that have not ended, fed to Prolog in any order of recordings."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcon.engine import matching
from tcon.engine.session import Found, Session
from tcon.features import streams
from tcon.features.streams import END, FOREVER, START, Source
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase


class Span(NamedTuple):
    """When a recording starts, and the latest time of it that is known."""

    start: int
    end: int


class Lane:
    """A session for rules that are matched for each binding of `keys`, or else once. `kb` has them without keys."""

    def __init__(
        self, kb: KnowledgeBase, keys: tuple[str, ...], levels: Collection[str], every: bool
    ) -> None:
        levels = [level for level in levels if not keys or level != matching.SUCCESSION]
        self.kb, self.keys, self.successions = kb, keys, matching.SUCCESSION in levels
        self.session = Session(kb, matching.wanted_names(kb, levels), every=every, prompt=True)
        self.numbers = itertools.count()

    def table(self, found: Sequence[Found], recordings: Sequence[str]) -> Intervals:
        """Matches as a table, without successions. The pieces' codes index `recordings`."""
        nothing = replace(Intervals.of([]), recording=Text(np.empty(0, dtype=np.int32), tuple(recordings)))
        return matching.table_of(self.kb, self.session, found, nothing, None)


class Feed:
    """What Prolog takes as one recording."""

    def __init__(self, lane: Lane) -> None:
        self._lane, self._number, self._next_id, self._begun = lane, next(lane.numbers), 0, False

    def advance(
        self,
        table: Intervals,
        mark_of: Callable[[Source], int],
        span: Span,
        last: bool,
        seen: Collection[tuple[str, str]] = (),
        code: int = 0,
    ) -> list[Found]:
        """What more rows settle. No later row of a source starts before its mark, and after the `last` none comes.

        `seen` has the labels and channels of earlier rows, and `code` is the recording's in what is found.
        """
        session = self._lane.session
        due = [
            bound
            for bound, now in ((START, not self._begun), (END, last))
            if now and bound in session.sources
        ]
        if due:
            whole = Intervals(np.array([span.start]), np.array([span.end]), Text.filled("", 1))
            table = streams.with_bounds(table, whole, due)
        bounds = {START: FOREVER, END: span.end}
        marks = [FOREVER if last else bounds[s] if s in (START, END) else mark_of(s) for s in session.sources]
        rows = streams.source_rows(
            self._lane.kb, table, streams.in_order(table.start, table.end), session.sources, seen
        )
        piece = streams.Piece.of(rows, marks, last, code=code)
        session.send(session.request(table, piece, recording=self._number, first_id=self._next_id))
        self._next_id, self._begun = self._next_id + len(table), True
        return list(session.receive(piece))

    def matches(
        self,
        table: Intervals,
        given: int,
        recording: str,
        mark_of: Callable[[Source], int],
        span: Span,
        last: bool,
        seen: Collection[tuple[str, str]] = (),
    ) -> Intervals:
        """As `advance`, but as a table of matches. The first `given` rows are successions."""
        lane, first_id = self._lane, self._next_id
        found = self.advance(table, mark_of, span, last, seen)
        table = replace(table, recording=Text.filled(recording, len(table)))
        return matching.table_of(
            lane.kb, lane.session, found, table, given if lane.successions else None, first_id
        )
