"""Oxygen saturation: its artifacts and their reconstruction, desaturations and resaturations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask, Series

POSSIBLE = (40.0, 100.5)
"""Percent. Oximeters write 0, 127 and the like when they have no reading."""
FASTEST = 6.0
"""Points a second. Blood changes no faster, so a steeper step is a loss of signal."""
CRITICAL = 15
"""Seconds. An artifact this long is heavy: what it hides cannot be reconstructed."""
STUCK = 3600
"""Seconds without any change, after which the oximeter is taken to be off."""
LONG_SWING, LONG_PLATEAU = 30, 15
"""Seconds. A swing that lasts longer than the first is split at each plateau longer than the second."""
_TURN = 0.9
"""Points by which the smoothed saturation must turn back to end a fall or a rise."""


@dataclass(frozen=True, eq=False)
class Oximetry:
    """Saturation in percent, one value a second, with a straight line through each artifact.

    `lost` marks all artifacts; `valid` is False only in the heavy ones.
    """

    values: Series
    lost: Mask
    valid: Mask

    @cached_property
    def level(self) -> Series:
        """The median of three seconds, from which sizes are read: it removes spikes, and flattens no dip."""
        padded = np.pad(self.values, 1, "edge")
        return np.clip(self.values, np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:]))

    @property
    def usable(self) -> bool:
        """Whether there is a minute of believable readings, and they change."""
        good = self.values[~self.lost]
        return len(good) >= 60 and len(good) >= 0.05 * len(self.values) and bool(np.ptp(good) > 0)


def clean(channel: Channel, duration: float | None = None) -> Oximetry:
    """Find the losses of signal in an oximeter's channel, and bridge them. Fractions become percent."""
    count = max(1, math.ceil(duration or channel.duration))
    raw = np.asarray(channel.values, dtype=np.float64)
    if in_fractions(raw):
        raw = raw * 100
    possible = (raw >= POSSIBLE[0]) & (raw <= POSSIBLE[1])
    if not possible.any():
        return Oximetry(np.zeros(count), np.ones(count, dtype=bool), np.zeros(count, dtype=bool))
    values = series.resampled(series.reconstructed(raw, possible), channel.rate, 1.0, count)
    # In a table of faster channels, the cells between two readings are empty.
    gaps = np.isnan(raw)
    lost = series.anywhere(~possible & ~gaps | series.lasting(gaps, 4 * channel.rate), channel, 1.0, count)
    lost |= _jumps(values, lost) | series.lasting(np.diff(values, prepend=np.nan) == 0, STUCK)
    lost = series.bridged(lost, 3)
    return Oximetry(series.reconstructed(values, ~lost), lost, ~series.lasting(lost, CRITICAL))


def in_fractions(raw: NDArray[np.floating]) -> bool:
    """Whether saturations run up to 1, not up to 100."""
    return bool(
        np.sum((raw > 0.5) & (raw <= 1.0)) > 0.5 * np.sum(raw > 0) and np.sum(raw > 2) <= 0.05 * len(raw)
    )


def swings(oximetry: Oximetry) -> Intervals:
    """The 'desaturation' and 'resaturation' intervals, however slight, in order.

    A desaturation has its `drop` in points, its `nadir` in percent, and the seconds of the `plateau`
    that follows it. A resaturation has its `rise`. A swing that touches a heavy artifact is left out.
    """
    smooth = series.moving_mean(oximetry.values, 5)
    padded = np.pad(smooth, 2, mode="edge")
    slope = padded[4:] - padded[:-4]
    levels, found = oximetry.level.tolist(), []
    for first, last in pairwise(_turns(smooth)):
        sign = 1 if smooth[last] > smooth[first] else -1
        for start, end in _moves(sign * slope[first : last + 1] > 0.3):
            start, end = first + start, min(first + end, len(smooth) - 1)
            around = levels[max(0, start - 2) : end + 3]
            half = len(around) // 2
            early, late = around[: half + 1], around[half:]
            size = max(late) - min(early) if sign > 0 else max(early) - min(late)
            if size >= _TURN and oximetry.valid[start : end + 1].all():
                found.append((start, end, sign, size, min(late)))
    starts, ends, signs, sizes, nadir = np.array(found).reshape(-1, 5).T
    plateau, fall = np.maximum(0, np.append(starts[1:], len(smooth)) - ends), signs < 0
    falls = {"drop": sizes[fall].round(1), "nadir": nadir[fall].round(1), "plateau": plateau[fall]}
    return Intervals.concat(
        [
            series.stream("desaturation", starts[fall], ends[fall], 1.0, **falls),
            series.stream("resaturation", starts[~fall], ends[~fall], 1.0, rise=sizes[~fall].round(1)),
        ]
    ).sorted()


def _jumps(values: Series, lost: Mask) -> Mask:
    """Impossibly steep steps, and all between a step down and a step back up within a minute."""
    step = np.diff(values, prepend=values[0])
    steep = (np.abs(step) > FASTEST) & ~lost
    at = np.flatnonzero(steep)
    dip = (step[at[:-1]] < 0) & (step[at[1:]] > 0) & (np.diff(at) <= 60)
    return steep | np.roll(steep, -1) | series.painted(at[:-1][dip], at[1:][dip], len(values))


def _turns(smooth: Series) -> list[int]:
    """The places of the peaks and troughs, in turn, that stand out by at least `_TURN`."""
    values = smooth.round(6).tolist()
    turns: list[int] = []
    high = low = 0
    direction = 0
    for index, value in enumerate(values):
        if value >= values[high]:
            high = index
        if value <= values[low]:
            low = index
        if direction >= 0 and values[high] - value >= _TURN:
            turns.append(high)
            direction, low = -1, index
        elif direction <= 0 and value - values[low] >= _TURN:
            turns.append(low)
            direction, high = 1, index
    return [*turns, high if direction > 0 else low] if turns else []


def _moves(moving: Mask) -> list[tuple[int, int]]:
    """Chain the stretches in which the saturation moves into one, but not across a long plateau."""
    starts, ends = series.runs(moving)
    if not len(starts):
        return []
    if ends[-1] - starts[0] > LONG_SWING:
        cuts = (starts[1:] - ends[:-1] > LONG_PLATEAU).nonzero()[0]
        return list(zip([starts[0], *starts[cuts + 1]], [*ends[cuts], ends[-1]], strict=True))
    return [(int(starts[0]), int(ends[-1]))]
