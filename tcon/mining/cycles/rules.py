"""A cycle as rules: its features and phases, and above them its events, sequences and temporal pattern."""

from __future__ import annotations

from collections.abc import Iterator
from collections.abc import Sequence as Many
from dataclasses import dataclass
from itertools import count

from tcon.features.labels import TACET
from tcon.mining.cycles.excerpts import HOLE
from tcon.mining.cycles.marks import HIGH, LOW, Marker
from tcon.mining.cycles.phases import FIRST, SECOND, Phases
from tcon.mining.cycles.search import Cycle
from tcon.mining.cycles.views import SWITCH
from tcon.mining.rounding import round_duration
from tcon.mining.states.conditioning import filling
from tcon.mining.wording import EVENT, PATTERN, SEQUENCE
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording
from tcon.model.rules import (
    MICROS,
    UNITS,
    Bounds,
    Comparison,
    Condition,
    Event,
    Feature,
    Operation,
    Pattern,
    Primitive,
    Reference,
    Relation,
    Sequence,
    Step,
)

_PACE_ROOM = 5
"""A turn may be so many times shorter or longer than those that were mined."""


@dataclass(frozen=True)
class Turn:
    """One turn of a cycle: its phases in order, as places among the aspect's primitive patterns, and its length.

    The phase at place 0 starts each turn. `remainder` are the words for all the others together. If the
    recordings hold times of rest, `from_rest` is true: whichever phase comes out of a rest starts no turn.
    """

    order: tuple[int, ...]
    bounds: Bounds
    remainder: str
    period: float
    from_rest: bool

    @property
    def label(self) -> str:
        """The cycle in words."""
        return f"a cycle of about {about(self.period)}"


def about(seconds: float) -> str:
    """A period to two digits, in a person's unit."""
    unit = round_duration(seconds * MICROS, "down").unit
    return f"{float(f'{seconds * MICROS / UNITS[unit]:.2g}'):g} {unit}"


def words(marker: Marker, state: int) -> str:
    """Such as 'high soleus'."""
    return marker.wave.view.words[state].format(marker.wave.channel)


def aspect_rules(cycle: Cycle, phases: Phases, recordings: Many[Recording]) -> tuple[list[Statement], Turn]:
    """The features, the aspect and its primitive patterns A1, A2 and so on; and the turn that they make."""
    marker, second = cycle.marker, 1 - cycle.first
    features, subject, moving = _features(marker, recordings)
    tests = {
        cycle.first: (_test(marker, subject, cycle.first), *moving),
        second: (_test(marker, subject, second), *moving),
    }
    described = {FIRST: (words(marker, cycle.first), tests[cycle.first])}
    for phase, divider in enumerate(phases.dividers, 2):
        more, subject, _ = _features(divider, recordings)
        features += more
        described[phase] = words(divider, HIGH), (_test(divider, subject, HIGH), *tests[second])
    low = [words(marker, second), *(words(divider, LOW) for divider in phases.dividers)]
    described[SECOND] = " and ".join(low), tests[second]
    rules = [Primitive(f"A{n}", tests, label=label) for n, (label, tests) in enumerate(described.values(), 1)]
    shortest, longest = min(cycle.fit.periods) / _PACE_ROOM, max(cycle.fit.periods) * _PACE_ROOM
    # A switch may stay off for any time, whereas a wave that stops comes to rest.
    most = None if marker.wave.view is SWITCH else round_duration(longest * MICROS, "up")
    turn = Turn(
        tuple(list(described).index(phase) for phase in phases.order),
        Bounds(round_duration(shortest * MICROS, "down"), most),
        words(marker, second),
        cycle.fit.period,
        bool((marker.labels == TACET).any()),
    )
    return [*features, marker.aspect, *rules], turn


def upper_rules(cycles: Many[tuple[Turn, Many[Primitive]]]) -> list[Statement]:
    """For each cycle a pattern that takes a turn through all its phases, or else just its start and the remainder."""
    names = {stem: _numbered(stem) for stem in (EVENT, SEQUENCE, PATTERN)}
    statements: list[Statement] = []
    for turn, phases in cycles:
        events = {
            place: Event(next(names[EVENT]), ((Reference(phases[place].name),),), label=phases[place].label)
            for place in dict.fromkeys(turn.order)
        }
        forms: dict[str | None, list[Event]] = {None: [events[place] for place in turn.order]}
        if len(phases) > 2:
            others = tuple(Reference(phase.name) for phase in phases[1:])
            events[-1] = Event(next(names[EVENT]), (others,), label=turn.remainder)
            forms = {"the usual turn": forms[None], "any turn": [events[0], events[-1]]}
        after = (Relation("met_by", [*events.values()][-1].name),) if turn.from_rest else ()
        sequences = [
            Sequence(
                next(names[SEQUENCE]), (_step(first, after), *map(_step, more)), turn.bounds, label=label
            )
            for label, (first, *more) in forms.items()
        ]
        alternatives = tuple(Reference(sequence.name) for sequence in sequences)
        statements += [
            *events.values(),
            *sequences,
            Pattern(next(names[PATTERN]), alternatives, label=turn.label),
        ]
    return statements


def _step(event: Event, relations: tuple[Relation, ...] = ()) -> Step:
    return Step((Reference(event.name, relations=relations, note=event.label),))


def _numbered(stem: str) -> Iterator[str]:
    return (f"{stem}{number}" for number in count(1))


def _features(
    marker: Marker, recordings: Many[Recording]
) -> tuple[list[Statement], str, tuple[Condition, ...]]:
    """A marker's features, the name of the one that is cut, and the condition that it is not at rest."""
    wave = marker.wave
    fill = filling([recording[wave.channel] for recording in recordings], HOLE * wave.excerpt.period)
    name = f"{wave.channel} {'filled' if wave.view is SWITCH else wave.view.name}"
    operations = (*fill, *wave.view.over(wave.window))
    if not operations:
        return [], wave.channel, ()
    features: list[Statement] = [Feature(name, wave.channel, operations)]
    if wave.view is SWITCH:
        return features, name, ()
    height = Feature(f"{wave.channel} position", name, (Operation("position", (wave.reach,)),))
    if marker.least_range is None:
        return [*features, height], height.name, ()
    swing = Feature(f"{wave.channel} range", name, (Operation("range", (wave.reach,)),))
    return (
        [*features, height, swing],
        height.name,
        (Condition(swing.name, Comparison(">", marker.least_range)),),
    )


def _test(marker: Marker, subject: str, state: int) -> Condition:
    return Condition(subject, Comparison(">=" if state == HIGH else "<", marker.threshold))
