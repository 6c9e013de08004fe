"""Write what was found as rules: names, labels in words, and rounded bounds with room for other recordings."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import count

import numpy as np

from tcon.mining.orders.search import FoundOrder
from tcon.mining.rounding import duration, round_duration, round_window
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.links import Window
from tcon.mining.timeline import Candidate, Floats, Timeline
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import (
    Bounds,
    Duration,
    Event,
    Pattern,
    Reference,
    Sequence,
    Step,
    Tolerance,
)

Found = Chain | FoundOrder
"""A sequence: timed, or an order without bounds."""

EVENT, SEQUENCE, PATTERN = "Event", "Sequence", "Pattern"
"""Generated names are one of these and a number."""

_LABEL_WIDTH = 100
"""An event's label names further parts only while it stays within so many characters."""

_ACCIDENTS, _REACH = 0.05, 0.25
"""A gap is widened until it would catch a stray this often, or reaches this share of the way to the next turn."""


class Wording:
    """Turns candidates and chains into statements above `base`, naming each once.

    Durations get the factor `room` beyond what was seen. The names of the `given` rules are taken too.
    """

    def __init__(
        self, base: KnowledgeBase, timeline: Timeline, room: float, given: Collection[Statement] = ()
    ) -> None:
        self._base = base = KnowledgeBase((*base.statements, *given))
        self._taken = {*base.rules, *base.inputs, *(state.parts[0][0] for state in timeline.states)}
        self._events: dict[Candidate, Event] = {}
        self._tolerance, self._room, self._tick = base.tolerance.micros, room, timeline.tick

    def statements(
        self, groups: list[list[Found]], patterns: int, events: Iterable[Candidate]
    ) -> list[Statement]:
        """The sequences in `groups`, with their events; a temporal pattern for the first `patterns`; and `events`."""
        found = [each for group in groups for each in group]
        stated: list[Statement] = []
        if not self._base.all(Tolerance) and not self._base.all(Sequence):
            windows = (window for each in found if isinstance(each, Chain) for window in self._windows(each))
            touching = min((window.high for window in windows if window.low == -window.high), default=0)
            self._tolerance = round_duration(touching, "down").micros
            stated += [Tolerance(duration(self._tolerance))] if self._tolerance else []
        sequences = {
            each: self._timed(each) if isinstance(each, Chain) else self._ordered(each) for each in found
        }
        for event in events:
            self._reference(event)
        joined = [self.pattern([sequences[each] for each in group]) for group in groups[:patterns]]
        return [*stated, *self._events.values(), *sequences.values(), *joined]

    def pattern(self, sequences: list[Sequence]) -> Pattern:
        """The temporal pattern that takes any of `sequences`."""
        alternatives = tuple(Reference(sequence.name) for sequence in sequences)
        lows = [(sequence.bounds or Bounds()).low for sequence in sequences]
        highs = [(sequence.bounds or Bounds()).high for sequence in sequences]
        bounds = Bounds(_extreme(lows, 0), _extreme(highs, -1))
        return Pattern(self._name(PATTERN), alternatives, None if bounds == Bounds() else bounds)

    def _name(self, stem: str) -> str:
        name = next(name for number in count(1) if (name := f"{stem}{number}") not in self._taken)
        self._taken.add(name)
        return name

    def _label(self, name: str) -> str | None:
        return self._base.rules[name].label if name in self._base.rules else None

    def _reference(self, event: Candidate, bounds: Bounds | None = None) -> Reference:
        if event.name is not None:
            return Reference(event.name, bounds, note=self._label(event.name))
        if event not in self._events:
            self._events[event] = self._event(event)
        return Reference(self._events[event].name, bounds, note=self._events[event].label)

    def _event(self, event: Candidate) -> Event:
        return Event(
            self._name(EVENT),
            tuple(tuple(Reference(name) for name in part) for part in event.parts),
            Bounds(duration(event.shortest)) if event.shortest else None,
            duration(event.synchrony) if event.synchrony else None,
            duration(event.interruption) if event.interruption else None,
            label=_listed([self._words(part[0]) for part in event.parts]),
        )

    def _words(self, name: str) -> str:
        """A generated name is a letter and a number, and says nothing; a name that someone chose does."""
        generated = name.rstrip("0123456789") != name and name.rstrip("0123456789").isupper()
        return (self._label(name) if generated else None) or name

    def _timed(self, chain: Chain) -> Sequence:
        gaps = [None, *(self._gap(window) for window in self._windows(chain))]
        steps = tuple(
            Step((self._reference(event, self._lasting(chain.step(step).length)),), gap)
            for step, (event, gap) in enumerate(zip(chain.events, gaps, strict=True))
        )
        return Sequence(self._name(SEQUENCE), steps, self._lasting(chain.spans.length))

    def _ordered(self, order: FoundOrder) -> Sequence:
        steps: list[Step] = []
        for kind, overlaps in zip(order.kinds, order.overlaps, strict=True):
            reference = self._reference(
                kind.event, Bounds(duration(kind.shortest)) if kind.shortest else None
            )
            gap = Bounds(high=Duration(0)) if overlaps else Bounds(low=Duration(0))
            steps.append(Step((reference,), gap if steps else None))
        return Sequence(self._name(SEQUENCE), tuple(steps))

    def _gap(self, window: Window) -> Bounds | None:
        touching = window.low == -window.high and (self._tolerance or not window.high)
        return None if touching else round_window(window.low, window.high)

    def _lasting(self, lengths: Floats) -> Bounds | None:
        """Durations vary by factors, so outliers are judged, and room is given, on a logarithmic scale."""
        if not lengths.any():
            return None
        seen = Window.around(np.log(lengths + self._tick))
        low, high = np.round(np.exp([seen.low, seen.high])) - self._tick
        if self._room > 1 and low < high:
            low = max(low - self._tick, 0)  # a few samples are as easily one fewer
        return Bounds(round_duration(low / self._room, "down"), round_duration(high * self._room, "up"))

    def _windows(self, chain: Chain) -> Iterator[Window]:
        """Give each gap room in proportion to the time from step to step, less where that would let chance in."""
        for step, event in enumerate(chain.events[1:]):
            gaps = chain.gaps(step)
            seen = Window.around(gaps)
            pace = float(np.median(chain.step(step + 1).middle - chain.step(step).middle))
            strays = max(len(event.spans) - len(chain), 1) / chain.timeline.duration
            wanted = (self._room - 1) * pace / 2
            unseen = max((seen.high - seen.low) / math.sqrt(len(gaps)), self._tick) * (self._room > 1)
            window = seen.widened(max(min(wanted, _ACCIDENTS / strays, _REACH * chain.period), unseen))
            yield Window(max(window.low, 0), window.high) if seen.high > 0 <= seen.low else window


def _listed(words: list[str]) -> str:
    """Join the parts' words; where they run long, the first stand for the rest."""
    kept = next((n for n in range(len(words), 1, -1) if sum(map(len, words[:n])) <= _LABEL_WIDTH), 1)
    return (", with " if any(" and " in word for word in words) else " and ").join(words[:kept])


def _extreme(ends: list[Duration | None], index: int) -> Duration | None:
    """The first or last of `ends` by size; open if any is."""
    known = sorted((end for end in ends if end is not None), key=lambda end: end.micros)
    return known[index] if len(known) == len(ends) else None
