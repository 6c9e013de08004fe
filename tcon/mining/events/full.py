"""Events over all aspects: TSKM's full coincidence, and TCon's significance by conditional probability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from tcon.mining.events.partial import tidied
from tcon.mining.settings import EventSettings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.model.rules import MICROS, TACETS

_MOST_EVENTS, _MOST_COMBINATIONS = 30, 300
"""So many events are kept, from so many of the combinations that hold longest."""

Combination = tuple[str, ...]
"""One label, or the tacet, for each aspect."""


def coincidence_events(timeline: Timeline, settings: EventSettings) -> list[Candidate]:
    """The frequent stretches in which one state of every aspect holds (TSKM).

    With `settings.synchrony`, only those whose states start and end within that time of each other.
    """
    events = []
    for combination in _combinations(timeline):
        if TACETS not in combination:
            events.append(_event([[label] for label in combination], timeline, settings))
    return _frequent(events, settings)


def conditional_events(timeline: Timeline, settings: EventSettings) -> list[Candidate]:
    """Significant combinations of states, each joined by the lesser ones that resemble it (TCon).

    A combination's significance is the largest probability of the rest of it, given one of its states.
    """
    times = _combinations(timeline)
    totals = {state.parts[0][0]: state.spans.total for state in timeline.states}
    significance = {
        combination: max((time / totals[label] for label in combination if label != TACETS), default=0.0)
        for combination, time in times.items()
    }
    leading = [c for c in times if significance[c] >= settings.significant and TACETS not in c]
    groups = {leader: [[label] for label in leader] for leader in leading}
    for lesser in times:
        if lesser in groups or significance[lesser] < settings.lesser:
            continue
        for leader in sorted(leading, key=lambda leader: -_in_common(leader, lesser)):
            pairs = zip(groups[leader], lesser, strict=True)
            widened = [part if label in part else [*part, label] for part, label in pairs]
            clash = any(_overlap(widened, parts) for other, parts in groups.items() if other != leader)
            if 2 * _in_common(leader, lesser) >= len(lesser) and not clash:
                groups[leader] = widened
                break
    return _frequent([_event(parts, timeline, settings) for parts in groups.values()], settings)


def _in_common(one: Combination, other: Combination) -> int:
    return sum(a == b for a, b in zip(one, other, strict=True))


def _overlap(one: list[list[str]], other: list[list[str]]) -> bool:
    """Whether some combination would belong to both events."""
    return all(set(a) & set(b) for a, b in zip(one, other, strict=True))


def _combinations(timeline: Timeline) -> dict[Combination, float]:
    """How long each combination holds, longest first."""
    edges = [spans for state in timeline.states for spans in (state.spans.start, state.spans.end)]
    times = np.unique(np.concatenate(edges))
    cells = Spans(times[:-1], times[1:])
    cells = cells[timeline.pieces.holds_at(cells.middle)]
    codes = np.full((len(cells), len(timeline.aspects)), -1)
    for column, states in enumerate(timeline.aspects.values()):
        for code, state in enumerate(states):
            codes[state.spans.merged().holds_at(cells.middle), column] = code
    distinct, which = np.unique(codes, axis=0, return_inverse=True)
    total = np.bincount(which.ravel(), cells.length, len(distinct))
    labels = [[state.parts[0][0] for state in states] + [TACETS] for states in timeline.aspects.values()]
    return {
        tuple(names[code] for names, code in zip(labels, distinct[row], strict=True)): float(total[row])
        for row in np.argsort(-total, kind="stable")[:_MOST_COMBINATIONS]
    }


def _event(parts: list[list[str]], timeline: Timeline, settings: EventSettings) -> Candidate:
    held = list(_part_spans(parts, timeline))
    event = Candidate(tuple(map(tuple, parts)), tuple(timeline.aspects), reduce(Spans.__and__, held))
    if settings.synchrony and len(event.spans):
        limit = round(settings.synchrony * MICROS)
        around = [part[np.searchsorted(part.start, event.spans.start, "right") - 1] for part in held]
        starts, ends = np.array([part.start for part in around]), np.array([part.end for part in around])
        together = (np.ptp(starts, axis=0) <= limit) & (np.ptp(ends, axis=0) <= limit)
        event = replace(event, spans=event.spans[together], synchrony=limit)
    return tidied(event, timeline)


def _part_spans(parts: list[list[str]], timeline: Timeline) -> Iterator[Spans]:
    for part, (aspect, states) in zip(parts, timeline.aspects.items(), strict=True):
        held = [state.spans for state in states if state.parts[0][0] in part]
        if TACETS in part and aspect in timeline.tacets:
            held.append(timeline.tacets[aspect])
        yield Spans.union(held)


def _frequent(events: list[Candidate], settings: EventSettings) -> list[Candidate]:
    return [event for event in events if len(event.spans) >= settings.min_count][:_MOST_EVENTS]
