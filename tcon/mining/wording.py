"""Write what was found as rules: names, labels in words, and rounded bounds with room for other recordings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Literal

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.links import Window
from tcon.mining.sequences.selection import Family
from tcon.mining.timeline import Candidate, Floats, Timeline
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import (
    MICROS,
    UNITS,
    Bounds,
    Duration,
    Event,
    Pattern,
    Reference,
    Sequence,
    Step,
    Tolerance,
)

EVENT, SEQUENCE, PATTERN = "Event", "Sequence", "Pattern"
"""Generated names are one of these and a number."""

_ROOM, _STEP_ROOM = 1.5, 2.0
"""Duration bounds reach these factors beyond what was seen. A step varies more than its whole sequence."""

_LABEL_WIDTH = 100

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
"""The round numbers of one decade."""


class Wording:
    """Turns candidates and chains into statements above `base`, naming each once."""

    def __init__(self, base: KnowledgeBase, timeline: Timeline, given: Iterable[Statement] = ()) -> None:
        self._base = base = KnowledgeBase((*base.statements, *given))
        self._taken = {*base.rules, *base.inputs, *(state.parts[0][0] for state in timeline.states)}
        self._events: dict[Candidate, Event] = {}
        self._tolerance = base.tolerance.micros

    def statements(self, patterns: list[Family], events: Iterable[Candidate]) -> list[Statement]:
        """The rules of `patterns`, their sequences and their events, and of these further `events`."""
        chains = [chain for pattern in patterns for chain in pattern]
        stated: list[Statement] = []
        if not self._base.all(Tolerance) and not self._base.all(Sequence):
            self._tolerance = _tolerance(chains)
            stated += [Tolerance(duration(self._tolerance))] if self._tolerance else []
        sequences = {chain: self._sequence(chain) for chain in chains}
        for event in events:
            self._reference(event)
        joined = [self.pattern([sequences[chain] for chain in pattern]) for pattern in patterns]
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

    def _sequence(self, chain: Chain) -> Sequence:
        gaps = [None, *(self._gap(window) for window in _roomy_windows(chain))]
        tick = chain.timeline.tick
        steps = tuple(
            Step((self._reference(event, _lasting(chain.step(step).length, _STEP_ROOM, tick)),), gap)
            for step, (event, gap) in enumerate(zip(chain.events, gaps, strict=True))
        )
        return Sequence(self._name(SEQUENCE), steps, _lasting(chain.spans.length, _ROOM, tick))

    def _gap(self, window: Window) -> Bounds | None:
        if window.low == -window.high and self._tolerance:
            return None
        # Both ends share a grain, or a narrow window far from 0 would be rounded out of all shape.
        grain = _grain(window.high - window.low)
        low, high = math.floor(window.low / grain) * grain, math.ceil(window.high / grain) * grain
        return Bounds(duration(low), duration(high))


def round_duration(micros: float, toward: Literal["down", "up"]) -> Duration:
    """The nearest round time at or below ("down") or at or above ("up") `micros`, in a person's unit for it.

    It differs from `micros` by a third at most.

    >>> round_duration(10_000e6, "up")
    Duration(micros=10800000000, unit='hours')
    >>> round_duration(0.46e6, "down").seconds
    0.4
    """
    size = round(abs(micros))
    if not size:
        return Duration(0)
    unit = UNITS[_unit(size)]
    decade = unit * 10.0 ** math.floor(math.log10(size / unit))
    ladder = [round(math.copysign(step * decade, micros)) for step in _ROUND]
    if toward == "up":
        return duration(min(step for step in ladder if step >= round(micros)))
    return duration(max(step for step in ladder if step <= round(micros)))


def _unit(size: float) -> str:
    """The largest unit of which `size` holds two or more; milliseconds only below a tenth of a second."""
    fitting = (name for name in ("days", "hours", "min") if size >= 2 * UNITS[name])
    return next(fitting, "ms" if 0 < size < MICROS / 10 else "sec")


def duration(micros: float) -> Duration:
    """A time in the unit that a person would use for it."""
    whole = round(micros)
    for unit in ("days", "hours", "min"):
        if abs(whole) >= 2 * UNITS[unit] and whole % (UNITS[unit] // 2) == 0:
            return Duration(whole, unit)
    return Duration(whole, "ms" if _unit(abs(whole)) == "ms" else "sec")


def _listed(words: list[str]) -> str:
    """Join the parts' words; where they run long, the first stand for the rest."""
    kept = next((n for n in range(len(words), 1, -1) if sum(map(len, words[:n])) <= _LABEL_WIDTH), 1)
    return (", with " if any(" and " in word for word in words) else " and ").join(words[:kept])


def _extreme(ends: list[Duration | None], index: int) -> Duration | None:
    """The first or last of `ends` by size; open if any is."""
    known = sorted((end for end in ends if end is not None), key=lambda end: end.micros)
    return known[index] if len(known) == len(ends) else None


def _grain(micros: float) -> int:
    """A round unit of time, of which `micros` holds about ten to a hundred."""
    unit = next((UNITS[name] for name in ("days", "hours", "min") if micros >= 10 * UNITS[name]), MICROS)
    return max(1, round(unit * 10 ** math.floor(math.log10(max(micros, 1) / unit / 5))))


def _lasting(lengths: Floats, room: float, tick: float) -> Bounds | None:
    seen = Window.around(lengths)
    if seen.high <= 0:
        return None
    low, high = seen.low / room, seen.high * room
    if seen.high > seen.low and low < 3 * tick:
        low = 0  # so few samples are as easily fewer
    return Bounds(
        duration(math.floor(low / _grain(low)) * _grain(low)),
        duration(math.ceil(high / _grain(high)) * _grain(high)),
    )


def _roomy_windows(chain: Chain) -> Iterator[Window]:
    """Widen each window by part of the time from step to step, less where that would let chance in."""
    for step in range(len(chain.windows)):
        gaps = chain.gaps(step)
        seen = Window.around(gaps)
        pace = float(np.median(chain.step(step + 1).middle - chain.step(step).middle))
        spare = max(len(chain.events[step + 1].spans) - len(chain), 1)
        slack = min(0.25 * max(pace, seen.high - seen.low), 0.05 * chain.timeline.duration / spare)
        window = seen.widened(max(slack, (seen.high - seen.low) / math.sqrt(len(gaps)), chain.timeline.tick))
        yield Window(max(window.low, 0), window.high) if seen.low > 0 or seen.low == 0 < seen.high else window


def _tolerance(chains: list[Chain]) -> int:
    """The least room that any link between touching steps gets, or 0 if no steps touch."""
    windows = (window for chain in chains for window in _roomy_windows(chain))
    rooms = [window.high for window in windows if window.low == -window.high]
    return round(float(f"{min(rooms):.1g}")) if rooms else 0
