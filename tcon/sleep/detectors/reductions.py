"""Where a breathing signal's breaths fall below their baseline: from the last full breath to the next."""

from __future__ import annotations

import numpy as np

from tcon.sleep.detectors import series
from tcon.sleep.detectors.baselines import LEAST, PAUSED
from tcon.sleep.detectors.breathing import Breathing
from tcon.sleep.detectors.breaths import LASTING, RATE
from tcon.sleep.detectors.series import Mask, Places, Series

SHORTEST, LONGEST = 6, 90
"""Seconds. A reduction that is longer than the second is cut into its deeper parts."""
LONGEST_STOP = 45
"""Seconds. The same for one that holds a pause, or a minute of small breaths would pass for an apnea."""
UNEVEN = 0.15
"""A long reduction stays whole if its breaths differ by less than this share of the baseline."""
FULL = 0.2
"""A breath is full, and ends a reduction, if it lacks less than this share of what the smallest lacks."""
RALLY = 0.6
"""So is a breath that exceeds the smallest by this share of the baseline."""
FLANK = 15
"""Seconds on either side in which the fullest breath is sought."""
LEAST_DIP = 20
"""Percent. A reduction that differs less from the breaths on both sides is no interval of its own."""

_POINTS = (np.arange(25) + 0.5) / 25
_CUTS = 4
_EDGE = 2 * RATE
"""Samples at either end of a reduction that may still belong to the breaths around it."""


def find(signal: Breathing, base: Series) -> tuple[Places, Places]:
    """The reductions' first samples, and those after their last."""
    reduced = np.where(signal.valid, 1 - signal.amplitude / base, 0)
    held = series.moving_min(reduced, 3 * RATE)
    starts, ends = _long_runs(reduced > LEAST)
    deepest = series.greatest(held, starts, ends)
    starts, ends = _deeper(reduced, starts, ends, np.maximum(FULL * deepest, deepest - RALLY))
    for _ in range(_CUTS):
        deepest = series.greatest(held, starts, ends)
        shallowest = -series.greatest(-reduced, starts + _EDGE, ends - _EDGE)
        longest = np.where(deepest > 1 - PAUSED, LONGEST_STOP, LONGEST)
        uneven = (ends - starts > longest * RATE) & (deepest - shallowest > UNEVEN)
        if not uneven.any():
            break
        starts, ends = _deeper(reduced, starts, ends, np.where(uneven, (deepest + shallowest) / 2, 0))
    clear = (dip(signal, starts, ends) >= LEAST_DIP) | (series.greatest(held, starts, ends) > 1 - PAUSED)
    return starts[clear], ends[clear]


def sizes(signal: Breathing, base: Series, starts: Places, ends: Places) -> dict[str, Series]:
    """The attributes of any signal's reductions, in percent.

    `reduction` is the median against the baseline, and `deepest` that of the quietest 10 seconds.
    `dip` is the median against the fullest breaths on both sides, and `rebound` against those after.
    """
    level, after = _level(signal, starts, ends), flanks(signal, starts, ends)[1]
    return {
        "reduction": percent_under(level, base[starts]),
        "deepest": percent_under(quietest(signal, starts, ends), base[starts]),
        "rebound": percent_under(level, after),
        "dip": dip(signal, starts, ends),
    }


def quietest(signal: Breathing, starts: Places, ends: Places) -> Series:
    """The excursion that no breath exceeds for `LASTING` seconds of each interval, or for all of a shorter one.

    In a long interval it must hold for a quarter of the time, as some 10 seconds of many are quiet by chance.
    """
    last = np.maximum(ends - LASTING * RATE, starts)
    held = -series.greatest(-signal.held, starts, last + 1)
    long = ends - starts > 4 * LASTING * RATE
    held = np.where(long, np.maximum(held, _level(signal, starts, ends, 0.25)), held)
    return np.minimum(held, series.greatest(signal.amplitude, starts, ends))


def stops(signal: Breathing, base: Series, starts: Places, ends: Places) -> tuple[Places, Places]:
    """The intervals, each narrowed to the time from its first to its last moment of pause if that lasts."""
    at = np.flatnonzero(signal.amplitude < PAUSED * base)
    first, last = np.searchsorted(at, starts), np.searchsorted(at, ends)
    lasts, at = last - first >= LASTING * RATE, np.append(at, 0)
    return np.where(lasts, at[first], starts), np.where(lasts, at[last - 1] + 1, ends)


def dip(signal: Breathing, starts: Places, ends: Places) -> Series:
    """By how many percent the breaths in each interval are under the fullest before it and after it."""
    level, (before, after) = _level(signal, starts, ends), flanks(signal, starts, ends)
    return np.rint((percent_under(level, before) + percent_under(level, after)) / 2)


def flanks(signal: Breathing, starts: Places, ends: Places) -> tuple[Series, Series]:
    """The fullest breath just before each interval, and just after it."""
    fullest = series.ahead_max(signal.amplitude, FLANK * RATE)
    return fullest.take(starts - FLANK * RATE, mode="clip"), fullest.take(ends, mode="clip")


def percent_under(level: Series, full: Series) -> Series:
    """By how many whole percent each `level` is under `full`; 0 if it is above."""
    return np.rint(100 * np.clip(1 - level / np.maximum(full, 1e-300), 0, 1))


def recoveries(signal: Breathing, base: Series) -> tuple[Places, Places]:
    """The stretches in which the breaths are above their baseline."""
    return series.runs(series.lasting(signal.valid & (signal.amplitude > (1 + LEAST) * base), RATE))


def _long_runs(mask: Mask) -> tuple[Places, Places]:
    return series.runs(series.lasting(mask, SHORTEST * RATE))


def _deeper(reduced: Series, starts: Places, ends: Places, levels: Series) -> tuple[Places, Places]:
    """The parts of each interval that are reduced by more than its level."""
    at, deep = series.within(starts, ends)[0], np.zeros(len(reduced), dtype=bool)
    deep[at] = reduced[at] > np.repeat(levels, ends - starts)
    return _long_runs(deep)


def _level(signal: Breathing, starts: Places, ends: Places, share: float = 0.5) -> Series:
    """The median amplitude in each interval, or another quantile."""
    spread = (starts[:, None] + (ends - starts)[:, None] * _POINTS).astype(np.intp)
    return np.sort(signal.amplitude[spread], axis=1)[:, int(share * len(_POINTS))]
