"""Give a sequence the shape that a reader expects: begin a cycle after its pause, and keep it short."""

from __future__ import annotations

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.timeline import Floats

_PAUSE = 4.0
"""A gap this many times as long, or as variable, as the rest of a sequence is a pause between two."""


def shaped(chain: Chain, most_steps: int) -> Chain:
    """Rotate, cut at a pause, trim idling from the ends, and drop weak steps."""
    return _thinned(_without_idling(_before_pause(_rotated(chain))), most_steps)


def cyclic(chain: Chain) -> bool:
    """Whether most matches are followed by the next in less time than they last."""
    return len(chain) > 2 and float(np.mean(_runs_on(chain))) >= 0.6


def _runs_on(chain: Chain) -> np.ndarray:
    return chain.spans.start[1:] - chain.spans.end[:-1] <= chain.spans.median


def _spread(times: Floats) -> float:
    low, high = np.quantile(times, [0.1, 0.9])
    return float(high - low)


def _rotated(chain: Chain) -> Chain:
    """Start a cycle after its least punctual link, if that is clearly less punctual than where it starts now."""
    if not cyclic(chain):
        return chain
    turns = np.flatnonzero(_runs_on(chain))
    starts = [chain.step(step).start[turns] for step in range(len(chain.events))]
    starts.append(chain.step(0).start[turns + 1])
    spreads = [_spread(later - earlier) for earlier, later in zip(starts, starts[1:], strict=False)]
    cut = int(np.argmax(spreads)) + 1
    if spreads[cut - 1] <= 2 * spreads[-1] or spreads[cut - 1] <= 0.05 * chain.period:
        return chain
    rows = np.column_stack([chain.rows[turns, cut:], chain.rows[turns + 1, :cut]])
    turned = Chain.fitted(chain.events[cut:] + chain.events[:cut], rows, chain.timeline)
    return turned if len(turned) >= 0.9 * (len(chain) - 1) else chain


def _before_pause(chain: Chain) -> Chain:
    """Two sequences that take turns are two: keep the longer side of a long pause."""
    count = len(chain.events)
    if count < 4:
        return chain
    gaps = [float(np.median(chain.gaps(step))) for step in range(count - 1)]
    cut = int(np.argmax(gaps)) + 1
    if 2 <= cut <= count - 2 and gaps[cut - 1] > _PAUSE / 2 * (chain.spans.median - gaps[cut - 1]):
        return _before_pause(chain.keeping(range(cut) if 2 * cut >= count else range(cut, count)))
    return chain


def _without_idling(chain: Chain) -> Chain:
    """Drop a first or last step that is only the wait between matches: long, and far more variable than the rest."""
    count = len(chain.events)
    for end, rest in ((-1, range(count - 1)), (0, range(1, count))):
        if count > 2:
            waiting, others = chain.step(end).length, chain.step(rest[-1]).end - chain.step(rest[0]).start
            long = np.mean(waiting) > (0.5 if count > 3 else 2) * np.mean(others)
            if long and _spread(waiting) > _PAUSE / 2 * _spread(others) + 0.05 * np.mean(others):
                return _without_idling(chain.keeping(rest))
    return chain


def _thinned(chain: Chain, most: int) -> Chain:
    """Drop the briefest inner steps until `most` are left."""
    if len(chain.events) <= most:
        return chain
    inner = sorted(range(1, len(chain.events) - 1), key=lambda step: -chain.step(step).median)
    return chain.keeping([0, *sorted(inner[: most - 2]), len(chain.events) - 1])
