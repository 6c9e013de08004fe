"""Give a sequence the shape that a reader expects: a cycle is whole, begins after its pause, and is short."""

from __future__ import annotations

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.links import Window
from tcon.mining.settings import SequenceSettings
from tcon.mining.timeline import Candidate

_PAUSE = 2.0
"""A wait that varies this many times as much as the one between matches is the true pause of a cycle."""


def shaped(chain: Chain, events: list[Candidate], settings: SequenceSettings) -> Chain:
    """Close a gapless cycle with one of `events`, start it after its pause, and drop the briefest steps."""
    chain = _unshared(chain)
    enough = (1 - settings.margin) * (len(chain) - len(np.unique(chain.timeline.piece_of(chain.spans.start))))
    if enough >= settings.min_count:
        chain = _rotated(_spanning(chain, events, enough), enough)
    return _thinned(chain, settings.max_steps)


def _unshared(chain: Chain) -> Chain:
    """Drop both ends if one match's last interval is another's first: that is the wait between any two."""
    while (
        len(chain.events) > 3
        and chain.events[0] is chain.events[-1]
        and np.isin(*chain.rows.T[[0, -1]]).any()
    ):
        chain = chain.keeping(range(1, len(chain.events) - 1))
    return chain


def _spanning(chain: Chain, events: list[Candidate], enough: float) -> Chain:
    """Add the event, if there is one, that fills the time from each match to the next, however long it lasts."""
    end, following = chain.spans.end[:-1], chain.spans.start[1:]
    for event in (event for event in events if event not in chain.events):
        rows = np.minimum(
            np.searchsorted(event.spans.start, chain.step(-1).middle[:-1]), len(event.spans) - 1
        )
        between, tick = event.spans[rows], chain.timeline.tick
        fills = (np.abs(between.start - end) <= tick) & (np.abs(between.end - following) <= tick)
        if fills.sum() >= enough:
            return chain.then(event, Window(-tick, tick))
    return chain


def _rotated(chain: Chain, enough: float) -> Chain:
    """Start a cycle after its least punctual link, if that is clearly less punctual than where it starts now."""
    turns = np.flatnonzero(chain.spans.start[1:] - chain.spans.end[:-1] <= chain.spans.median)
    if 2 * len(turns) < len(chain):
        return chain
    starts = [chain.step(step).start[turns] for step in range(len(chain.events))]
    waits = np.diff([*starts, chain.step(0).start[turns + 1]], axis=0)
    spreads = waits.std(axis=1) + chain.timeline.tick
    cut = int(np.argmax(spreads)) + 1
    if spreads[cut - 1] <= _PAUSE * spreads[-1]:
        return chain
    rows = np.column_stack([chain.rows[turns, cut:], chain.rows[turns + 1, :cut]])
    turned = Chain.fitted(chain.events[cut:] + chain.events[:cut], rows, chain.timeline)
    return turned if len(turned) >= enough else chain


def _thinned(chain: Chain, most: int) -> Chain:
    """Drop the briefest inner steps until `most` are left."""
    if len(chain.events) <= most:
        return chain
    inner = sorted(range(1, len(chain.events) - 1), key=lambda step: -chain.step(step).median)
    return chain.keeping([0, *sorted(inner[: most - 2]), len(chain.events) - 1])
