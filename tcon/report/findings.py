"""What a report shows, whichever command found it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from tcon.engine.matching import Parse
from tcon.model.calendar import moment
from tcon.model.intervals import Intervals, Times
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import LEVELS, MICROS, TACETS, Comparison, Event, Primitive, references
from tcon.report.plots.style import GREY, Floats, colour

if TYPE_CHECKING:
    from tcon.mining.settings import PatternSettings
    from tcon.report.plots.states import Sampled

_LONG_AGO = 1e7 * MICROS


@dataclass(frozen=True, eq=False)
class Take:
    """One recording as the timeline shows it, from `start` to `end` in microseconds.

    `parses` are the intervals of each name by start, and `signals` are in order of interest. `features`
    are what the primitive patterns test, by name. `curves` are results that are drawn below the signals.
    `source` tells the dates, if it has any.
    """

    name: str
    start: int
    end: int
    parses: Mapping[str, Sequence[Parse]]
    signals: Sequence[Channel] = ()
    features: Mapping[str, Channel] = field(default_factory=dict)
    curves: Sequence[Channel] = ()
    source: Recording | Intervals | None = None

    def date(self, micros: float) -> datetime | None:
        """The date and time at a place on the timeline, in the source's zone."""
        return None if self.source is None else moment(self.source, micros / MICROS)

    @cached_property
    def spans(self) -> dict[str, tuple[Times, Times]]:
        """The starts and the ends of each name's intervals."""
        return {
            name: (
                np.array([parse.start for parse in parses], dtype=np.int64),
                np.array([parse.end for parse in parses], dtype=np.int64),
            )
            for name, parses in self.parses.items()
            if parses
        }


@dataclass(frozen=True)
class Lane:
    """A row of the timeline, for the intervals of some names that do not overlap each other."""

    title: str
    level: str
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """Rules and their intervals, with the words that open the page.

    `intervals` are all that were found, and `takes` as many as a page can hold. `featured` names get
    a typical occurrence, and `states` are those of the automaton. `fixed` rules cannot be renamed.
    `given` are the lanes of intervals that stand for no rule. `rules_file` is what `tcon review` takes.
    `account` says why the rules are as they are. With `calendar`, time axes show dates at first.
    `examples`, from the first take, are shown whole as the typical occurrences, with `margin` seconds around.
    """

    title: str
    summary: Sequence[str]
    kb: KnowledgeBase
    intervals: Intervals
    takes: Sequence[Take]
    featured: Sequence[str]
    states: Sequence[str]
    rules_file: str
    caution: str = ""
    notes: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    aspects: Sequence[Sampled] = ()
    clustering: PatternSettings | None = None
    fixed: frozenset[str] = frozenset()
    given: Sequence[Lane] = ()
    painted: Mapping[str, str] = field(default_factory=dict)
    account: Sequence[str] = ()
    calendar: bool = False
    examples: Mapping[str, Parse] = field(default_factory=dict)
    margin: float = 0.0

    def shows_dates(self, take: Take) -> bool:
        """Whether they were asked for, or else times count from so long ago that seconds tell nothing."""
        return take.date(take.start) is not None and (self.calendar or take.start > _LONG_AGO)

    @cached_property
    def names(self) -> list[str]:
        """Every name that has a rule or an interval."""
        seen = (name for take in self.takes for name in take.spans)
        return list(dict.fromkeys([*self.kb.rules, *seen, *self.kb.inputs]))

    @cached_property
    def lanes(self) -> list[Lane]:
        """From the successions up to the patterns: a lane for each aspect, and for each name above."""
        own = {name for lane in self.given for name in lane.names}
        seen = {name for take in self.takes for name in take.spans} - own - {TACETS}
        names = [name for name in self.names if name in seen]
        aspects: dict[str | None, list[str]] = {}
        for name in names:
            aspects.setdefault(self._aspect(name) if self.level(name) == LEVELS[0] else None, []).append(name)
        lanes = []
        for aspect, members in aspects.items():
            if aspect and len(members) > 1 and self._exclusive(members):
                lanes.append(Lane(aspect, LEVELS[0], tuple(members)))
            else:
                lanes += [Lane(name, self.level(name), (name,)) for name in members]
        return sorted([*lanes, *self.given], key=lambda lane: LEVELS.index(lane.level))

    @cached_property
    def colours(self) -> dict[str, str]:
        """Names near each other differ in colour; an event of one state has that state's."""
        colours, turns = {TACETS: GREY, **self.painted}, count()
        for name in [*(name for lane in self.lanes for name in lane.names), *self.names]:
            rule = self.kb.rules.get(name)
            if name in colours:
                continue
            if isinstance(rule, Primitive) and [c.test for c in rule.conditions] == [Comparison("=", 0)]:
                colours[name] = GREY
            elif self._plain_events and isinstance(rule, Event) and len(references(rule)) == 1:
                colours[name] = colours.get(rule.parts[0][0].name, GREY)
            else:
                colours[name] = colour(next(turns))
        return colours

    def level(self, name: str) -> str:
        """A rule's level; any other name is that of successions, unless its lane says otherwise."""
        if name in self.kb.rules:
            return self.kb.rules[name].level
        return next((lane.level for lane in self.given if name in lane.names), LEVELS[0])

    def words(self, name: str) -> str:
        """A rule's label, or else the name."""
        return (self.kb.rules[name].label if name in self.kb.rules else None) or name

    def lengths(self, name: str) -> Floats:
        """The duration in seconds of each interval of a name."""
        rows = self._rows.get(name, np.empty(0, dtype=np.intp))
        return (self.intervals.end[rows] - self.intervals.start[rows]) / MICROS

    def occurrences(self, name: str) -> Iterator[tuple[Take, Parse]]:
        """The intervals of a name that the timeline shows."""
        return ((take, parse) for take in self.takes for parse in take.parses.get(name, ()))

    @cached_property
    def _rows(self) -> dict[str, np.ndarray]:
        return dict(self.intervals.label.groups())

    @cached_property
    def _plain_events(self) -> bool:
        return all(len(event.parts) == 1 for event in self.kb.all(Event))

    def _aspect(self, name: str) -> str | None:
        rule = self.kb.rules.get(name)
        return rule.aspect if isinstance(rule, Primitive) else next(self.occurrences(name))[1].channel

    def _exclusive(self, names: list[str]) -> bool:
        for take in self.takes:
            if spans := [take.spans[name] for name in names if name in take.spans]:
                start, end = (np.sort(np.concatenate(side)) for side in zip(*spans, strict=True))
                if (start[1:] < end[:-1]).any():
                    return False
        return True
