"""Falls of the pulse amplitude and rises of the heart rate: the marks of an arousal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.model.intervals import Intervals
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask, Series
from tcon.sleep.pulse.labels import AMPLITUDE_FALL, HEART_RATE_RISE

_SHORTEST, _LONGEST = 4, 40
_MOST_OF_IT = 0.85
"""A change inside another replaces it if it has this share of its size."""
_GAP, _REBOUND = 10, 0.25
"""Two changes are one if less than so many seconds, and this share of the whole, lie between them."""


@dataclass(frozen=True)
class Change:
    """What counts as a change: its direction, its least size in percent, and its most a second."""

    label: str
    direction: int
    least: float
    steepest: float


FALL = Change(AMPLITUDE_FALL, -1, 15, 20)
RISE = Change(HEART_RATE_RISE, 1, 5, 15)


def changes(lead: Series, valid: Mask, kind: Change) -> Intervals:
    """The changes in a positive lead of one value a second, with their `percent`, `slope` and `baseline`."""
    rising = kind.direction * lead
    bend = np.pad(np.diff(rising, 2), 1)
    knees = (bend > 0) & (bend > np.roll(bend, 1)) & (bend >= np.roll(bend, -1))

    def percent(start: int, end: int) -> float:
        return float(100 * (rising[end] - rising[start]) / lead[start])

    def counts(start: int, end: int) -> bool:
        within = _SHORTEST <= end - start <= _LONGEST and valid[start : end + 1].all()
        return bool(within) and kind.least <= percent(start, end) <= min(100, kind.steepest * (end - start))

    found: list[tuple[int, int]] = []
    for first, end in zip(*series.runs(np.diff(rising) > 1e-9), strict=True):
        starts = [s for s in (first, *(first + 1 + np.flatnonzero(knees[first + 1 : end]))) if counts(s, end)]
        if not starts:
            continue
        start = max(s for s in starts if percent(s, end) >= _MOST_OF_IT * percent(starts[0], end))
        if found and start - found[-1][1] < _GAP:
            earlier, paused = found[-1]
            if rising[paused] - rising[start] < _REBOUND * (rising[end] - rising[earlier]):
                start = found.pop()[0]
        found.append((start, end))
    begins, ends = np.array(found, dtype=np.intp).reshape(-1, 2).T
    sizes = np.array([percent(*change) for change in found])
    slopes = sizes / (ends - begins)
    return series.stream(kind.label, begins, ends, 1, percent=sizes, slope=slopes, baseline=lead[begins])
