"""Events over some of the aspects only: single states, and states that coincide more than chance has them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcon.mining.rounding import round_duration
from tcon.mining.settings import EventSettings
from tcon.mining.timeline import Candidate, Spans, Timeline, typical

_MOST_STATES, _MOST_COMBINATIONS = 120, 40
"""So many states, and combinations of each size, go on to the search for sequences. More is slower."""

_LEAST_CORRELATION, _LEAST_Z = 0.25, 4.5
"""States combine if their correlation over time is this high, and so many standard errors above 0."""

_SAME = 0.85
"""Two events that share this much of the time in which either holds are one."""

_SLIVER = 0.15
"""A stretch or a break shorter than this share of the typical one is an accident of the borders."""


def partial_events(timeline: Timeline, settings: EventSettings) -> list[Candidate]:
    """The frequent states and their associated combinations, less those that a fuller one restates."""
    states = [state for state in timeline.states if len(state.spans) >= settings.min_count]
    states = sorted(states, key=lambda state: -len(state.spans))[:_MOST_STATES]
    lasting = [replace(state, spans=state.spans.merged(), name=None) for state in states]
    level = lasting
    combined: list[Candidate] = []
    for _ in range(1, settings.max_parts):
        level = _extend(level, lasting, timeline, settings.min_count)
        combined = level + combined
    kept: list[Candidate] = []
    for event in combined + states:
        if event.name or not any(alike(event.spans, other.spans) for other in kept if not other.name):
            kept.append(event)
    events = (event if event.name else tidied(event, timeline) for event in kept)
    return [event for event in events if len(event.spans) >= settings.min_count]


def tidied(event: Candidate, timeline: Timeline) -> Candidate:
    """Bridge an event's breaks if short ones abound, and drop the slivers that its parts' borders leave."""
    spans, interruption = event.spans, 0.0
    breaks = spans.start[1:] - spans.end[:-1]
    breaks = breaks[breaks <= timeline.reach]
    if len(breaks):
        limit = _sliver(min(typical(breaks), typical(spans.length)))
        expected = len(breaks) * -np.expm1(-limit / max(breaks.mean(), 1))
        if np.sum(breaks <= limit) > expected + _LEAST_Z * np.sqrt(expected):
            spans, interruption = spans.merged(limit), limit
    shortest = _sliver(typical(spans.length)) if len(event.parts) > 1 else 0
    if not np.any(spans.length < shortest):
        shortest = 0
    return replace(event, spans=spans[spans.length >= shortest], shortest=shortest, interruption=interruption)


def _sliver(usual: float) -> int:
    return round_duration(_SLIVER * usual, "up").micros


def _joined(event: Candidate, state: Candidate) -> Candidate:
    """The event in which `event` and `state` both hold."""
    return Candidate(event.parts + state.parts, event.aspects + state.aspects, event.spans & state.spans)


def _extend(
    events: list[Candidate], states: list[Candidate], timeline: Timeline, least: int
) -> list[Candidate]:
    """Add one associated state to each event; keep the strongest results that differ."""
    scored = []
    for event in events:
        for state in states:
            if state.aspects[0] not in event.aspects:
                correlation = _correlation(event.spans, state.spans, timeline.duration)
                if correlation < _LEAST_CORRELATION:
                    continue
                if correlation * np.sqrt(_looks(event.spans, state.spans, timeline.duration)) >= _LEAST_Z:
                    scored.append((correlation, event, state))
    found: list[Candidate] = []
    for _, event, state in sorted(scored, key=lambda entry: -entry[0]):
        both = _joined(event, state)
        if len(both.spans) >= least and not any(alike(both.spans, other.spans) for other in found):
            found.append(both)
            if len(found) == _MOST_COMBINATIONS:
                break
    return found


def _correlation(one: Spans, other: Spans, duration: float) -> float:
    """The correlation over time of two signals that are on in these spans and off elsewhere."""
    p, q = one.total / duration, other.total / duration
    spread = p * (1 - p) * q * (1 - q)
    return (one.shared(other) / duration - p * q) / np.sqrt(spread) if spread > 0 else 0.0


def _looks(one: Spans, other: Spans, duration: float) -> float:
    """About how many independent samples `duration` holds of the slower of two such signals."""
    shares = [(len(spans), spans.total / duration) for spans in (one, other)]
    return min(count / (2 * share * (1 - share)) for count, share in shares)


def alike(one: Spans, other: Spans) -> bool:
    """Whether two events hold at all but the same times."""
    if min(one.total, other.total) < _SAME * max(one.total, other.total):
        return False
    both = one.shared(other)
    return both >= _SAME * (one.total + other.total - both)
