"""The levels above the successions: events, sequences and temporal patterns, from a stream of intervals."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import replace

import numpy as np

from tcon.mining.events.full import coincidence_events, conditional_events
from tcon.mining.events.partial import partial_events
from tcon.mining.sequences import patterns
from tcon.mining.sequences.selection import Family, find_sequences
from tcon.mining.settings import PatternSettings, Settings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.mining.wording import Wording
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import MICROS, Event, Sequence

_EVENT_METHODS = {
    "partial": partial_events,
    "coincidence": coincidence_events,
    "conditional": conditional_events,
}

_LONE_EVENTS = 12
"""So many events are reported where no sequence picks among them."""


def mine_above(
    base: KnowledgeBase,
    stream: Intervals,
    matches: Intervals,
    settings: Settings,
    *,
    gapless: bool,
    given: Many[Statement] = (),
) -> tuple[list[Statement], Settings]:
    """The rules above the highest level of `base`, whose successions are `stream` and whose rules give `matches`.

    `given` are finished rules that will stand beside the result: their names are taken, and they are not
    returned. Also returns the settings with the choices made here.
    """
    own = replace(matches, channel=matches.label, attributes={})
    timeline = Timeline.of(Intervals.concat([_bare(stream), own]), gapless=gapless)
    timeline = replace(timeline, alternation=settings.sequences.alternation)
    wording = Wording(base, timeline, given)
    if base.all(Sequence):
        groups, chosen = _regrouped(
            base.all(Sequence), Intervals.concat([stream, own]), timeline, settings.patterns
        )
        return [wording.pattern(group) for group in groups], replace(settings, patterns=chosen)
    if not timeline.states:
        return [], settings
    if base.all(Event):
        events = _written(base, timeline)
    else:
        events = _EVENT_METHODS[settings.events.method](timeline, settings.events)
    families = find_sequences(events, timeline, settings.sequences, settings.patterns.max_count)
    steps = [[(e, f[0].step(n).median / MICROS) for n, e in enumerate(f[0].events)] for f in families]
    chosen = _with_unit(settings.patterns, steps)
    numbers = patterns.clustered(patterns.distances(steps, chosen.time_unit), chosen.distance)
    found = [[chain for number in group for chain in families[number]] for group in numbers]
    further = [] if base.all(Event) else _further_events(events, timeline, bool(found))
    return wording.statements(_within(found, further, chosen), further), replace(settings, patterns=chosen)


def _bare(stream: Intervals) -> Intervals:
    return replace(stream, attributes={}, channel=stream.channel or Text.filled("", len(stream)))


def _with_unit(settings: PatternSettings, sequences: list) -> PatternSettings:
    if settings.time_unit or not sequences:
        return settings
    return replace(settings, time_unit=patterns.time_unit(sequences))


def _written(base: KnowledgeBase, timeline: Timeline) -> list[Candidate]:
    """The user's own events as candidates, each knowing the aspects that it draws on."""
    states = {state.parts[0][0]: state for state in timeline.states}
    events = []
    for rule in base.all(Event):
        if rule.name in states:
            parts = [tuple(r.name for r in part if r.name in states) for part in rule.parts]
            parts = [part for part in parts if part]
            aspects = tuple(states[part[0]].aspects[0] for part in parts)
            events.append(Candidate(tuple(parts), aspects, states[rule.name].spans, name=rule.name))
    return events


def _further_events(events: list[Candidate], timeline: Timeline, sequenced: bool) -> list[Candidate]:
    """The events to report though no sequence uses them.

    With one aspect these are all its states, so that the event level divides the whole recording.
    With several, and no sequence, they are the coincidences.
    """
    if len(timeline.aspects) == 1:
        known = {event.parts: event for event in events}
        states = [known.get(state.parts, state) for state in timeline.states]
        return sorted(states, key=lambda state: -state.spans.total)[: 3 * _LONE_EVENTS]
    return [] if sequenced else [event for event in events if len(event.parts) > 1][:_LONE_EVENTS]


def _within(found: list[Family], further: list[Candidate], settings: PatternSettings) -> list[Family]:
    """Drop the weakest sequences until the rules are few enough to read."""
    while found:
        chains = [chain for pattern in found for chain in pattern]
        events = {event for chain in chains for event in chain.events} | set(further)
        if len(chains) == 1 or len(events) + len(chains) + len(found) <= settings.max_rules:
            break
        found = [pattern for pattern in (*found[:-1], found[-1][:-1]) if pattern]
    return found


def _regrouped(
    sequences: tuple[Sequence, ...], intervals: Intervals, timeline: Timeline, settings: PatternSettings
) -> tuple[list[list[Sequence]], PatternSettings]:
    """Cluster the user's own sequences; those that match in the same places count as alike."""
    held = {state.parts[0][0]: state.spans.merged() for state in timeline.states}
    spans = {rule.name: held.get(rule.name, Spans.union([])) for rule in sequences}
    ordered = sorted(sequences, key=lambda rule: -spans[rule.name].total)
    steps = [patterns.timed(rule, intervals) for rule in ordered]
    settings = _with_unit(settings, steps)
    apart = patterns.distances(steps, settings.time_unit)
    for i, j in np.ndindex(apart.shape):
        one, other = spans[ordered[i].name], spans[ordered[j].name]
        if one.shared(other) > 0.5 * min(one.total, other.total):
            apart[i, j] = 0
    groups = patterns.clustered(apart, settings.distance)[: settings.max_count]
    return [[ordered[number] for number in group] for group in groups], settings
