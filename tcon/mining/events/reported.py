"""The events that are reported though no sequence may use them."""

from __future__ import annotations

from tcon.mining.events.partial import alike
from tcon.mining.sequences.chains import Chain
from tcon.mining.timeline import Candidate, Timeline
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Primitive

_COINCIDENCES = 12
"""So many events of several parts are reported where no sequence picks among them."""


def single_states(events: list[Candidate], timeline: Timeline) -> list[Candidate]:
    """Each state as an event; the one among `events`, where there is one, so that it gets a single rule."""
    known = {event.parts: event for event in events}
    return [known.get(state.parts, state) for state in timeline.states]


def telling_states(states: list[Candidate], chains: list[Chain], base: KnowledgeBase) -> list[Candidate]:
    """The `states` that say something, however seldom they hold, in the order of their rules in `base`.

    The first aspect is reported whole, so that the events divide the recording. Of the others, a state
    says nothing new if it restates an earlier one, or is a phase of one of `chains`.
    """
    ranks = {rule.name: rank for rank, rule in enumerate(base.all(Primitive))}
    states = sorted(states, key=lambda state: ranks.get(state.parts[0][0], len(ranks)))
    reported = [state for state in states if state.aspects == states[0].aspects]
    for state in (state for state in states if state.aspects != states[0].aspects):
        restates = any(alike(state.spans, other.spans) for other in reported)
        if not restates and not any(chain.has_phase(state) for chain in chains):
            reported.append(state)
    return reported


def coincidences(events: list[Candidate]) -> list[Candidate]:
    """The first few of `events` that have several parts."""
    return [event for event in events if len(event.parts) > 1][:_COINCIDENCES]
