"""How fast the channels swing."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tcon.features.windows import Floats

if TYPE_CHECKING:
    from tcon.mining.lasting.signals import Signals

FEWEST_SAMPLES = 32
"""In a window. Fewer make briefer states visible, and every measure noisier."""

FEWEST_SWINGS = 10
"""What goes to and fro less often than this is no swing, but a change of state."""

HUMP = 0.25
FALL = 0.55
"""A swing is a hump in the variance by time scale: at least `HUMP` of the highest, and falling to `FALL` of itself."""

_PLACES = 2000
"""At how many places each time scale is measured."""


@dataclass(frozen=True)
class Pace:
    """The period of the fastest strong swing, and a window that holds nearly all of such swings; in seconds."""

    period: float
    window: float


def paces_of(signals: Signals) -> list[Pace]:
    """The pace of the first high hump of the variance by time scale; and of the next, if that may be noise.

    Where changes of level drown every hump, faster scales are given more weight until one stands out.
    """
    finest, longest = signals.period, float(signals.durations.max())
    if longest < 4 * FEWEST_SAMPLES * finest:
        return []
    lengths = finest * np.unique(np.round(2 ** np.arange(0, math.log2(longest / finest / 8), 0.25)))
    variance = np.sum([_by_scale(signals, name, lengths) for name in signals.names], axis=0)
    found = [_pace(variance, lengths, longest)]
    if found[0] and found[0].period < 5 * finest:
        rising = np.logical_or.accumulate(np.diff(variance, append=0) > 0) & (lengths > 4 * finest)
        found.append(_pace(variance[rising], lengths[rising], longest))
    return [Pace(pace.period, max(pace.window, FEWEST_SAMPLES * finest)) for pace in found if pace]


def _pace(variance: Floats, lengths: Floats, duration: float) -> Pace | None:
    for tilt in (0, 0.5, 1, 1.5):
        hump = _hump(variance / lengths**tilt, lengths)
        if hump and hump.window < duration / (6 if tilt else FEWEST_SWINGS):
            return hump
    return None


def _hump(variance: Floats, lengths: Floats) -> Pace | None:
    """The first peak of some height after which the variance nearly halves, and where it has."""
    for top, height in enumerate(variance):
        if height > HUMP * variance.max() and height == variance[: top + 1].max():
            beyond = np.flatnonzero((variance[top:] <= FALL * height) | (variance[top:] > height)) + top
            if len(beyond) and variance[end := beyond[0]] < height:
                length = np.interp(FALL * height, variance[[end, end - 1]], lengths[[end, end - 1]])
                return Pace(2 * float(lengths[top]), 2 * float(length))
    return None


def _by_scale(signals: Signals, name: str, lengths: Floats) -> Floats:
    """For each length, how much a channel's means over it bend, as a share of all lengths."""
    times = []
    for duration in signals.durations:
        places = np.arange(math.ceil(_PLACES * duration / signals.durations.sum()))
        # Even steps could keep time with a cycle, which steps of the golden ratio cannot.
        times.append((places + places * 0.618034 % 1) * duration / max(len(places), 1))
    variance = np.zeros(len(lengths))
    for scale in np.flatnonzero(lengths * max(r[name].rate for r in signals.recordings) > 0.75):
        bends = np.diff(signals.means(name, times, lengths[scale], 3), 2) ** 2
        variance[scale] = np.nansum(bends) / max(np.isfinite(bends).sum(), 1)
    return variance / (variance.sum() or 1)
