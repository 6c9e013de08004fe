"""Sequences by growth: take the strongest links, and add steps while hardly any matches are lost.

Other intervals may lie between steps, so this finds sequences in noise and among overlapping events.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.chance import Judge
from tcon.mining.sequences.links import Tally, Window, candidates_after
from tcon.mining.timeline import Candidate, Timeline

_LONGEST = 24
"""Growth stops at this many steps; the weakest are dropped afterwards."""

_AS_RELIABLE = 0.04
"""Steps that keep within this share of the most matches are equally good, and the nearest is taken."""


@dataclass(frozen=True)
class Extension:
    """A step that could follow a chain."""

    event: Candidate
    window: Window
    tally: Tally
    delay: float
    """The median time from the chain's end to the middle of the new step."""


def seeds(events: list[Candidate], timeline: Timeline, judge: Judge) -> list[Chain]:
    """Every pair of events that is linked, strongest first."""
    pairs = []
    for event in events:
        alone = Chain.found([event], [], timeline)
        pairs += [(found.tally.evidence, event, found) for found in extensions(alone, events, judge)]
    pairs.sort(key=lambda pair: -pair[0])
    return [Chain.found([event, found.event], [found.window], timeline) for _, event, found in pairs]


def grown(chain: Chain, events: list[Candidate], judge: Judge) -> Chain:
    """Extend `chain` at both ends until it is margin-closed, or has gone once round a cycle."""
    chain = _grown_forward(chain, events, judge)
    return _grown_forward(chain.mirrored(), [event.mirrored for event in events], judge).mirrored()


def extensions(chain: Chain, events: list[Candidate], judge: Judge, least: float = 0) -> Iterator[Extension]:
    """The events that follow `chain` more often than by chance, and in at least `least` matches."""
    last = chain.events[-1]
    for event in events:
        # An event that follows itself is a rhythm, and a pair that comes again is a second turn.
        if event is last or (last, event) in pairwise(chain.events) or len(event.spans) < least:
            continue
        link = chain.link_to(event)
        window = link.best_window(chain.period)
        if window is None or (tally := link.tally(window)).hits < least or not judge.believes(tally):
            continue
        first, beyond = candidates_after(link.anchors, event.spans, window)
        hit = first < beyond
        middle = event.spans.middle[first[hit]]
        next_start = np.append(chain.spans.start[1:], np.inf)[hit]
        # So is a step that often comes after the next match has begun.
        if len(chain.events) == 1 or np.mean(middle >= next_start) <= judge.settings.margin:
            yield Extension(event, window, tally, float(np.median(middle - link.anchors.end[hit])))


def _grown_forward(chain: Chain, events: list[Candidate], judge: Judge) -> Chain:
    while len(chain.events) < _LONGEST and len(chain):
        # The matches that are chance would be lost to any true next step, so they do not count.
        genuine = chain.tallies[-1].genuine if len(chain.events) == 2 else len(chain) - chain.expected
        options = list(extensions(chain, events, judge, (1 - judge.settings.margin) * genuine))
        if not options:
            break
        most = min(max(option.tally.hits for option in options), genuine)
        reliable = [option for option in options if option.tally.hits >= most - max(_AS_RELIABLE * most, 1)]
        best = min(reliable, key=lambda option: option.delay)
        chain = chain.then(best.event, best.window)
    return chain
