"""The levels above the successions: events, sequences and temporal patterns, from a stream of intervals."""

from __future__ import annotations

from collections.abc import Sequence as Many
from dataclasses import replace

import numpy as np

from tcon.mining.events.full import coincidence_events, conditional_events
from tcon.mining.events.partial import partial_events
from tcon.mining.events.reported import coincidences, single_states, telling_states
from tcon.mining.orders.search import find_orders
from tcon.mining.sequences import patterns
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.selection import find_sequences
from tcon.mining.settings import PatternSettings, Settings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.mining.wording import Found, Wording
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import MICROS, Event, Sequence

_EVENT_METHODS = {
    "partial": partial_events,
    "coincidence": coincidence_events,
    "conditional": conditional_events,
}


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
        kept, chosen = _regrouped(
            base.all(Sequence), Intervals.concat([stream, own]), timeline, settings.patterns
        )
        return [wording.pattern(group) for group in kept], replace(settings, patterns=chosen)
    if not timeline.states:
        return [], settings
    if written := bool(base.all(Event)):
        events = steps = _written(base, timeline)
    else:
        events = _EVENT_METHODS[settings.events.method](timeline, settings.events)
        steps = _order_steps(events, timeline, settings, gapless)
    groups, chosen = _grouped(_families(events, steps, timeline, settings, gapless), settings.patterns)
    states, further = [], []
    # A table's labels are given, not found. They become events only where nothing else would be said.
    if not written and (gapless or (len(timeline.aspects) == 1 and not groups)):
        chains = [group[0] for group in groups if isinstance(group[0], Chain)]
        states = telling_states(single_states(events, timeline), chains, base)
    if not written and not groups:
        further = coincidences(events)
    groups, further = _within(groups, states + further, chosen)
    return wording.statements(groups, chosen.max_count, further), replace(settings, patterns=chosen)


def _order_steps(
    events: list[Candidate], timeline: Timeline, settings: Settings, signals: bool
) -> list[Candidate]:
    """What the orders are made of. Their steps may overlap, so single states serve as well as coincidences."""
    if settings.events.method != "partial":
        return events
    if signals:
        return single_states(events, timeline)
    return [replace(state, name=state.parts[0][0]) for state in timeline.states]


def _families(
    events: list[Candidate], steps: list[Candidate], timeline: Timeline, settings: Settings, signals: bool
) -> list[list[Found]]:
    """The timed sequences of `events` with their variants, and the orders of `steps` that many recordings share.

    What is in such an order is timed as well only if it recurs within its recordings. Timed sequences come
    first, unless they match less than once a recording.
    """
    grow = settings.sequences.method == "growth"
    orders = find_orders(steps, timeline, settings, smooth=signals) if grow else []
    ordered = {part for order in orders for event in order.events for part in event.parts}

    def to_time(events: Many[Candidate], spans: Spans) -> bool:
        recurs = len(spans) >= settings.sequences.min_count * len(np.unique(timeline.piece_of(spans.start)))
        return recurs or not any(ordered.intersection(event.parts) for event in events)

    events = [event for event in events if to_time([event], event.spans)]
    timed = find_sequences(events, timeline, settings.sequences, settings.patterns.max_count)
    timed = [family for family in timed if to_time(family[0].events, family[0].spans)]
    common = [family for family in timed if len(family[0]) >= len(timeline.pieces) or not orders]
    rare = [family for family in timed if family not in common]
    ranked: list[Many[Found]] = [*common, *([order] for order in orders), *rare]
    return [list(family) for family in ranked]


def _grouped(
    families: list[list[Found]], settings: PatternSettings
) -> tuple[list[list[Found]], PatternSettings]:
    """Join the families whose first sequences are alike."""
    steps = [[(event, event.spans.median / MICROS) for event in family[0].events] for family in families]
    settings = _with_unit(settings, steps)
    numbers = patterns.clustered(patterns.distances(steps, settings.time_unit), settings.distance)
    return [[found for number in group for found in families[number]] for group in numbers], settings


def _events_of(groups: list[list[Found]]) -> set[Candidate]:
    return {event for group in groups for found in group for event in found.events}


def _size(groups: list[list[Found]], further: list[Candidate], settings: PatternSettings) -> int:
    """How many rules `groups` and the `further` events take."""
    events = sum(not event.name for event in _events_of(groups) | set(further))
    return events + sum(map(len, groups)) + min(len(groups), settings.max_count)


def _within(
    groups: list[list[Found]], further: list[Candidate], settings: PatternSettings
) -> tuple[list[list[Found]], list[Candidate]]:
    """Drop the weakest sequences and the last `further` events until the rules are few enough to read.

    The events may claim half the room.
    """
    claimed = further[: settings.max_rules // 2]
    while sum(map(len, groups)) > 1 and _size(groups, claimed, settings) > settings.max_rules:
        groups = [group for group in (*groups[:-1], groups[-1][:-1]) if group]
    used, room = _events_of(groups), max(settings.max_rules - _size(groups, [], settings), 0)
    return groups, [event for event in further if event not in used][:room]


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
