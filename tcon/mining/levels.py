"""The levels above the successions: events, sequences and temporal patterns, from a stream of intervals."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import replace

import numpy as np

from tcon.mining.events.full import coincidence_events, conditional_events
from tcon.mining.events.partial import alike, partial_events
from tcon.mining.orders.search import find_orders
from tcon.mining.sequences import patterns
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.selection import find_sequences
from tcon.mining.settings import PatternSettings, Settings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.mining.wording import Found, Wording
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import MICROS, Event, Primitive, Sequence

_EVENT_METHODS = {
    "partial": partial_events,
    "coincidence": coincidence_events,
    "conditional": conditional_events,
}

_LONE_COINCIDENCES = 12
"""So many events of several parts are reported where no sequence picks among them."""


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
    wording = Wording(base, timeline, settings.sequences.room, given)
    if base.all(Sequence):
        groups, chosen = _regrouped(
            base.all(Sequence), Intervals.concat([stream, own]), timeline, settings.patterns
        )
        return [wording.pattern(group) for group in groups], replace(settings, patterns=chosen)
    if not timeline.states:
        return [], settings
    written = bool(base.all(Event))
    events = (
        _written(base, timeline)
        if written
        else _EVENT_METHODS[settings.events.method](timeline, settings.events)
    )
    families = _families(events, timeline, settings, written=written, signals=gapless)
    steps = [[(event, event.spans.median / MICROS) for event in family[0].events] for family in families]
    chosen = _with_unit(settings.patterns, steps)
    numbers = patterns.clustered(patterns.distances(steps, chosen.time_unit), chosen.distance)
    groups = [[found for number in group for found in families[number]] for group in numbers]
    states = [] if written else _states(base, events, groups, timeline, signals=gapless)
    groups = _within(groups, states, chosen)
    lone = (
        [] if groups or written else [event for event in events if len(event.parts) > 1][:_LONE_COINCIDENCES]
    )
    used = _events_of(groups)
    further = [event for event in (*states, *lone) if event not in used]
    room = max(chosen.max_rules - _size(groups, [], chosen), 0)
    return wording.statements(groups, chosen.max_count, further[:room]), replace(settings, patterns=chosen)


def _families(
    events: list[Candidate], timeline: Timeline, settings: Settings, *, written: bool, signals: bool
) -> list[list[Found]]:
    """The timed sequences with their variants, then the orders that many recordings share.

    Where there are such orders, only events that recur within their recordings are left to be timed.
    """
    orders = []
    if settings.sequences.method == "growth":
        steps = (
            events if written or settings.events.method != "partial" else _singles(events, timeline, signals)
        )
        orders = find_orders(steps, timeline, settings, smooth=signals)

    def recurs(spans: Spans) -> bool:
        return not orders or len(spans) >= settings.sequences.min_count * len(
            set(timeline.piece_of(spans.start))
        )

    recurring = [event for event in events if recurs(event.spans)]
    timed = find_sequences(recurring, timeline, settings.sequences, settings.patterns.max_count)
    families: list[list[Found]] = [list(family) for family in timed if recurs(family[0].spans)]
    return families + [[order] for order in orders]


def _singles(events: list[Candidate], timeline: Timeline, signals: bool) -> list[Candidate]:
    """Each state as an event. The label of a table needs no rule of its own."""
    if not signals:
        return [replace(state, name=state.parts[0][0]) for state in timeline.states]
    known = {event.parts: event for event in events}
    return [known.get(state.parts, state) for state in timeline.states]


def _states(
    base: KnowledgeBase,
    events: list[Candidate],
    groups: list[list[Found]],
    timeline: Timeline,
    *,
    signals: bool,
) -> list[Candidate]:
    """The states to report as events, whether or not a sequence uses them, in the order of their rules.

    The first aspect is reported whole, so that the events divide the recording. Of the others, a state says
    nothing new if it is a phase of a sequence or restates an event. A table's labels are given, not found.
    """
    if not signals and (len(timeline.aspects) > 1 or groups):
        return []
    ranks = {rule.name: rank for rank, rule in enumerate(base.all(Primitive))}
    states = sorted(
        _singles(events, timeline, True), key=lambda state: ranks.get(state.parts[0][0], len(ranks))
    )
    chains = [group[0] for group in groups if isinstance(group[0], Chain)]
    reported = [state for state in states if state.aspects == states[0].aspects]
    for state in [s for s in states if s not in reported]:
        restates = any(alike(state.spans, other.spans) for other in reported)
        if not restates and not any(chain.has_phase(state) for chain in chains):
            reported.append(state)
    return reported


def _events_of(groups: list[list[Found]]) -> set[Candidate]:
    return {event for group in groups for found in group for event in found.events}


def _size(groups: list[list[Found]], further: list[Candidate], settings: PatternSettings) -> int:
    """How many rules `groups` and the `further` events take."""
    events = sum(not event.name for event in _events_of(groups) | set(further))
    return events + sum(map(len, groups)) + min(len(groups), settings.max_count)


def _within(
    groups: list[list[Found]], states: list[Candidate], settings: PatternSettings
) -> list[list[Found]]:
    """Drop the weakest sequences until the rules are few enough to read. `states` may claim half the room."""
    claimed = states[: settings.max_rules // 2]
    while sum(map(len, groups)) > 1 and _size(groups, claimed, settings) > settings.max_rules:
        groups = [group for group in (*groups[:-1], groups[-1][:-1]) if group]
    return groups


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
        if one.shared(other) > min(one.total, other.total) / 2:
            apart[i, j] = 0
    groups = patterns.clustered(apart, settings.distance)[: settings.max_count]
    return [[ordered[number] for number in group] for group in groups], settings
