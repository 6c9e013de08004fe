"""A recording whose samples are still coming: its successions go to Prolog as they become known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcon.engine.live.feeds import Feed, Lane, Span
from tcon.features.live.runs import LiveSuccessions
from tcon.features.streams import FOREVER, ROWS, Source, aspects_of
from tcon.model import walking
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import TACETS, Alternatives, Event, Primitive, Reference


class SoFar(NamedTuple):
    """The runs of a label on a channel, bit by bit while they last, once they are `shortest` microseconds long."""

    label: str
    channel: str
    shortest: int

    @property
    def name(self) -> str:
        """The label that the bits are given."""
        return f"{self.label} of {self.channel}, from {self.shortest} so far"


def on_unfinished_runs(kb: KnowledgeBase) -> tuple[KnowledgeBase, list[SoFar]]:
    """The same rules, with events that need not wait until each of their parts has ended.

    An event joins the intervals of a part that touch, so it can be given a run in bits. That is left undone
    where a rule might tell the difference.
    """
    used = {name for statement in kb.statements for name in walking.constructs(statement)}
    subjects = [(v.measure and v.measure.part, kb.rules.get(v.subject)) for v in kb.all(FuzzyVariable)]
    if used & {"next", "anything"} or any(
        part or isinstance(rule, Primitive | None) for part, rule in subjects
    ):
        return kb, []
    all_aspects = sorted(aspects_of(kb, list(kb.rules)) - {""})
    wanted: dict[SoFar, None] = {}

    def in_bits(part: Alternatives) -> Iterator[Reference]:
        others = [each.name for each in part if each.name not in (TACETS, "")]
        if any(each.name == TACETS and not _may_be_cut(each) for each in part):
            yield from part  # which tacets are meant depends on the other names
            return
        for each in part:
            if not _may_be_cut(each) or not (
                each.name == TACETS or isinstance(kb.rules.get(each.name), Primitive)
            ):
                yield each
                continue
            channels = sorted(aspects_of(kb, others if each.name == TACETS else [each.name]) - {""})
            shortest = each.bounds.low.micros if each.bounds and each.bounds.low else 0
            for channel in channels if others else all_aspects:
                wanted[bits := SoFar(each.name, channel, shortest)] = None
                yield Reference(bits.name)

    def prompt(event: Event) -> Event:
        parts = tuple(tuple(in_bits(part)) or part for part in event.parts)
        return event if event.until else replace(event, parts=parts)

    return replace(kb, statements=walking.rewritten(kb.statements, Event, prompt)), list(wanted)


def _may_be_cut(reference: Reference) -> bool:
    return not (reference.conditions or reference.relations or (reference.bounds and reference.bounds.high))


class LiveRecording:
    """The samples of one recording on their way to Prolog. Each stretch between gaps has a feed of its own."""

    def __init__(self, lane: Lane, bits: list[SoFar]) -> None:
        self._lane, self._bits = lane, bits
        self._successions = LiveSuccessions(lane.kb)
        self._stretch: _Stretch | None = None
        self._latest: Recording | None = None
        self._time = 0

    def add(self, part: Recording, last: bool = False) -> Iterator[Intervals]:
        """The matches that more samples make certain."""
        self._latest = part
        runs, time = self._successions.add(part, last)
        if time == self._time and not last:
            return
        reach = np.maximum.accumulate(runs.end)
        edges = (
            [0, *(np.flatnonzero(reach[:-1] < runs.start[1:]) + 1).tolist(), len(runs)] if len(runs) else []
        )
        for first, stop in zip(edges, edges[1:], strict=False):
            end = int(reach[stop - 1])
            stretch = self._stretch or _Stretch(self._lane, self._bits, int(runs.start[first]))
            self._stretch = None if last or end < time else stretch
            yield stretch.advance(runs[first:stop], end, self._stretch is None, part.name)
        self._time = time

    def finish(self) -> Iterator[Intervals]:
        """The matches that waited for the end."""
        if (part := self._latest) is not None:
            spent = tuple(replace(channel, values=channel.values[:0]) for channel in part.channels)
            yield from self.add(replace(part, channels=spent), last=True)


class _Stretch:
    def __init__(self, lane: Lane, bits: list[SoFar], start: int) -> None:
        self._lane, self._feed, self._start = lane, Feed(lane), start
        self._given = dict.fromkeys(bits, start)
        self._held = Intervals.of([])

    def advance(self, runs: Intervals, time: int, last: bool, recording: str) -> Intervals:
        """Unless they are the `last`, the runs that end at `time` go on, and come again."""
        lasting = (runs.end == time) & (not last)
        marks: dict[str, int] = {}
        for label, start in zip(runs.label[lasting].tolist(), runs.start[lasting].tolist(), strict=True):
            marks.setdefault(label, start)
        ended = Intervals.concat([self._held, runs[~lasting]])
        if ROWS in self._lane.session.sources:
            marks = dict.fromkeys([ROWS, TACETS, *self._lane.kb.rules], min(marks.values(), default=time))
        own = np.array([marks.get(label, FOREVER) for label in ended.label.values], dtype=np.int64)
        free = ended.start < own[ended.label.codes]
        self._held, tables = ended[~free], [ended[free]]
        for bits in self._given:
            table, marks[bits.name] = self._bits_of(bits, runs, time)
            tables.append(table)

        def mark_of(source: Source) -> int:
            return marks.get(source if isinstance(source, str) else TACETS, time)

        table, span = Intervals.concat(tables), Span(self._start, time)
        return self._feed.matches(table, len(tables[0]), recording, mark_of, span, last)

    def _bits_of(self, bits: SoFar, runs: Intervals, time: int) -> tuple[Intervals, int]:
        """What is new of some runs, and the time before which no more of them starts."""
        assert runs.channel is not None
        own = runs.label.isin(bits.label) & runs.channel.isin(bits.channel)
        start, end = runs.start[own], runs.end[own]
        long = end - start >= bits.shortest
        mark = int(start[-1]) if len(start) and end[-1] == time and not long[-1] else time
        start, end = np.maximum(start[long], self._given[bits]), end[long]
        self._given[bits] = mark
        return Intervals(start, end, Text.filled(bits.name, len(start)))[start < end], mark
