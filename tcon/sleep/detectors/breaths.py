"""From a breathing wave to its breaths, and to the peak excursion that holds at each moment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Places, Series

WAVE_RATE, RATE = 8, 2
"""Hertz: of the wave, and of its amplitude and masks."""
NOTCH = 0.45
"""A stroke under this share of the wave's range around it is a notch in a breath, and no breath."""
STILL = 0.15
"""The wave pauses where it moves less than this share of the breath that it interrupts."""
LASTING = 9
"""Seconds for which a drop must hold: the manual's 10, less the second that smoothing blurs."""
RIPPLE = 0.35
"""The heartbeat, and a ventilator's test pulses, shake the wave by less than this share of a breath."""

_STEP = WAVE_RATE // RATE
_ZERO_RIPPLE = 0.1
"""The zero line sways a little with the breaths, and so can take this share off them."""


@dataclass(frozen=True, eq=False)
class Breaths:
    """Each breath's first sample at `WAVE_RATE`, and its excursion from peak to trough."""

    starts: Places
    excursions: Series


def smoothed(wave: Series, period: float) -> Series:
    """The wave without what is much faster than breaths of `period` seconds."""
    return series.moving_mean(series.moving_mean(wave, 3), np.clip(period * WAVE_RATE / 5, 3, 7))


def split(smooth: Series, period: float) -> Breaths:
    """The breaths of a smoothed wave, whichever way its sensor is wired.

    The wave is a chain of strokes, up and down. Those of the quicker direction lie within a breath, from
    breathing in to breathing out, and give its excursion. The others lead from one breath to the next.
    """
    turns = _turns(smooth, period)
    if len(turns) < 6:
        return Breaths(np.zeros(1, dtype=np.intp), np.array([np.ptp(smooth)]))
    sizes, times = np.abs(np.diff(smooth[turns])), np.diff(turns)
    pairs = len(times) // 2 * 2
    first = int((times[0:pairs:2] > times[1:pairs:2]).sum() > (times[0:pairs:2] < times[1:pairs:2]).sum())
    # A stroke that ends at rest, or starts from it, is only half of a breath.
    around = np.pad(sizes, 1, "edge")
    less, more = np.minimum(around[:-2], around[2:]), np.maximum(around[:-2], around[2:])
    excursions = np.where(less < STILL * sizes, np.clip(more, sizes, 2 * sizes), sizes)[first::2]
    # The zero line cuts the stroke between two breaths in proportion to their sizes.
    begin, end = turns[first + 1 :: 2][: len(excursions) - 1], turns[first + 2 :: 2][: len(excursions) - 1]
    share = excursions[:-1] / (excursions[:-1] + excursions[1:])
    return Breaths(np.append(0, _crossings(smooth, begin, end, share)), excursions)


def amplitudes(wave: Series, smooth: Series, breaths: Breaths, period: float) -> tuple[Series, Series]:
    """At `RATE`, the excursion at each moment, and the greatest within the `LASTING` seconds from then on.

    The first is that of the breath under way or, in a pause, the little that the wave still moves.
    """
    moments = np.arange(_STEP // 2, len(wave), _STEP)
    excursion = breaths.excursions[np.searchsorted(breaths.starts, moments, side="right") - 1]
    level, window = smooth - _zero_line(smooth, period), max(5.0, 1.25 * period)
    still = _least_range(level, window)
    excursion = np.where(still < STILL * excursion, still, excursion)
    # Smoothing wipes out panting too, which must not pass for a pause.
    fast = _least_range(series.moving_mean(wave, 3) - smooth, window)
    panting = fast - RIPPLE * np.percentile(excursion[::RATE], 60)
    # The breaths at the ends of those seconds count only as far as they reach in.
    reach = series.ahead_max(level, LASTING * WAVE_RATE) + series.ahead_max(-level, LASTING * WAVE_RATE)
    held = series.ahead_max(excursion, LASTING * RATE)
    held = np.where(reach[::_STEP] < (1 - _ZERO_RIPPLE) * held, reach[::_STEP], held)
    return np.maximum(excursion, panting), np.maximum(held, series.ahead_max(panting, LASTING * RATE))


def _turns(smooth: Series, period: float) -> Places:
    """The peaks and troughs, in turn, without those of notches."""
    steps = np.diff(smooth)
    moving = np.flatnonzero(np.abs(steps) > 1e-9 * np.ptp(smooth))
    turns = moving[1:][np.diff(steps[moving] > 0)]
    coarse = smooth[::2]
    least = NOTCH * _range(coarse, period * WAVE_RATE / 2)
    while len(turns) > 3:
        sizes = np.abs(np.diff(smooth[turns]))
        inner = sizes[1:-1]
        notches = 1 + np.flatnonzero(
            (inner < sizes[:-2]) & (inner <= sizes[2:]) & (inner < least[(turns[1:-2] + turns[2:-1]) // 4])
        )
        if not len(notches):
            break
        turns = np.delete(turns, np.concatenate([notches, notches + 1]))
    return turns


def _crossings(smooth: Series, begin: Places, end: Places, share: Series) -> Places:
    """Where each stroke from `begin` to `end` has gone `share` of its way."""
    lengths = end - begin
    at, firsts = series.within(begin, end)
    rise = smooth[end] - smooth[begin]
    short = (smooth[at] < np.repeat(smooth[begin] + share * rise, lengths)) == np.repeat(rise > 0, lengths)
    return begin + np.add.reduceat(short, firsts)


def _zero_line(smooth: Series, period: float) -> Series:
    """The median of two breaths. Unlike a mean, it follows a sensor's drift in a pause up to the very edges."""
    half = round(max(4.0, period) * RATE)
    windows = sliding_window_view(np.pad(smooth[::_STEP], half, "edge"), 2 * half + 1)[::RATE]
    medians = np.sort(windows, axis=1)[:, half]
    return np.interp(np.arange(len(smooth)), WAVE_RATE * np.arange(len(medians)), medians)


def _range(values: Series, width: float) -> Series:
    single = values.astype(np.float32)  # twice as fast
    return (series.moving_max(single, width) + series.moving_max(-single, width)).astype(np.float64)


def _least_range(values: Series, seconds: float) -> Series:
    """At `RATE`, the least range of any window of so many seconds that holds the moment."""
    width = seconds * WAVE_RATE
    return series.moving_min(_range(values, width), width)[_STEP // 2 :: _STEP]
