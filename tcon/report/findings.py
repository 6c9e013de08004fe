"""What a report shows, whichever command found it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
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
    from tcon.report.plots.states import AspectSample

_LONG_AGO = 1e7 * MICROS


@dataclass(frozen=True, eq=False)
class Excerpt:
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

    Attributes
    ----------
    summary, caution, notes, table, account
        The opening: what was found, a warning, what was left out, figures under a header row, and why.
    intervals, excerpts
        All that were found, and as many of them as a page can hold.
    featured, examples, margin
        The names that get a typical occurrence; for some, which one of the first excerpt, to be shown whole;
        and the least seconds to show on either side.
    states
        The names that the automaton orders.
    rules_file
        What `tcon review` is to be given.
    aspects, clustering
        What the plots of states, and the dendrogram, are made from.
    extra_lanes, set_colours
        The lanes of intervals that stand for no rule, and the colours that are not left to the page.
    calendar
        Whether time axes show dates at first.
    """

    title: str
    summary: Sequence[str]
    kb: KnowledgeBase
    intervals: Intervals
    excerpts: Sequence[Excerpt]
    featured: Sequence[str]
    states: Sequence[str]
    rules_file: str
    caution: str = ""
    notes: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    aspects: Sequence[AspectSample] = ()
    clustering: PatternSettings | None = None
    unrenamable: frozenset[str] = frozenset()
    extra_lanes: Sequence[Lane] = ()
    set_colours: Mapping[str, str] = field(default_factory=dict)
    account: Sequence[str] = ()
    calendar: bool = False
    examples: Mapping[str, Parse] = field(default_factory=dict)
    margin: float = 0.0

    def shows_dates(self, excerpt: Excerpt) -> bool:
        """Whether they were asked for, or else times count from so long ago that seconds tell nothing."""
        return excerpt.date(excerpt.start) is not None and (self.calendar or excerpt.start > _LONG_AGO)

    @cached_property
    def names(self) -> list[str]:
        """Every name that has a rule or an interval."""
        seen = (name for excerpt in self.excerpts for name in excerpt.spans)
        return list(dict.fromkeys([*self.kb.rules, *seen, *self.kb.inputs]))

    @cached_property
    def lanes(self) -> list[Lane]:
        """From the successions up to the patterns: a lane for each aspect, and for each name above."""
        own = {name for lane in self.extra_lanes for name in lane.names}
        seen = {name for excerpt in self.excerpts for name in excerpt.spans} - own - {TACETS}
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
        return sorted([*lanes, *self.extra_lanes], key=lambda lane: LEVELS.index(lane.level))

    @cached_property
    def colours(self) -> dict[str, str]:
        """Names near each other differ in colour; an event of one state has that state's. Unknown names are grey."""
        colours, turns = defaultdict(partial(str, GREY), {TACETS: GREY, **self.set_colours}), count()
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
        return next((lane.level for lane in self.extra_lanes if name in lane.names), LEVELS[0])

    def words(self, name: str) -> str:
        """A rule's label, or else the name."""
        return (self.kb.rules[name].label if name in self.kb.rules else None) or name

    def lengths(self, name: str) -> Floats:
        """The duration in seconds of each interval of a name."""
        rows = self._rows.get(name, np.empty(0, dtype=np.intp))
        return (self.intervals.end[rows] - self.intervals.start[rows]) / MICROS

    def occurrences(self, name: str) -> Iterator[tuple[Excerpt, Parse]]:
        """The intervals of a name that the timeline shows."""
        return ((excerpt, parse) for excerpt in self.excerpts for parse in excerpt.parses.get(name, ()))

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
        for excerpt in self.excerpts:
            if spans := [excerpt.spans[name] for name in names if name in excerpt.spans]:
                start, end = (np.sort(np.concatenate(side)) for side in zip(*spans, strict=True))
                if (start[1:] < end[:-1]).any():
                    return False
        return True
