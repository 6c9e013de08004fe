"""Movements in an actigraph's signal.

The thesis's thresholds are counts of one device. Here they are multiples of the background, so any unit does.
"""

from __future__ import annotations

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Series
from tcon.sleep.pulse.labels import MOVEMENT

_RATE = 2
"""Hertz, of the energy."""
_ENTRY, _EXIT = 22.0, 18.0
_GAP, _LONGEST = 4, 30
_BREATH = (3.0, 5.5)
"""Seconds from one breath to the next."""


def movements(channel: Channel, seconds: int) -> Intervals:
    """Each movement with its `energy` and `peak energy` over the background (log10), and `peak time`."""
    energy = _energy(channel, seconds)
    level = energy / _background(energy)
    starts, ends = series.runs(level > _EXIT)
    entered = np.array([level[a:b].max() > _ENTRY for a, b in zip(starts, ends, strict=True)], dtype=bool)
    moving = series.bridged(series.painted(starts[entered], ends[entered], len(level)), _GAP * _RATE - 1)
    starts, ends = series.runs(moving & ~series.lasting(moving, _LONGEST * _RATE + 1))
    above = [np.maximum(level[a:b] - 1, 0) for a, b in zip(starts, ends, strict=True)]
    attributes = {
        "energy": np.log10([part.sum() / _RATE for part in above]),
        "peak energy": np.log10([part.max() for part in above]),
        "peak time": np.array([(part.argmax() + 0.5) / _RATE for part in above]),
    }
    return series.stream(MOVEMENT, starts, ends, _RATE, **attributes)


def _energy(channel: Channel, seconds: int) -> Series:
    """The mean square at 10 Hz of what is left without gravity, which changes with the posture."""
    raw = series.reconstructed(np.asarray(channel.values, dtype=np.float64), np.isfinite(channel.values))
    signal = series.resampled(raw - np.median(raw), channel.rate, 10, seconds * 10)
    padded = np.pad(signal[::10], 5, mode="edge")
    gravity = np.median(np.lib.stride_tricks.sliding_window_view(padded, 11), axis=1)
    return ((signal - np.repeat(gravity, 10)) ** 2).reshape(-1, 10 // _RATE).mean(axis=1)


def _background(energy: Series) -> Series:
    """Each minute's median energy at rest, or more where breathing rocks the arm."""
    # An actigraph that counts gives plain zeros at rest.
    quiet = max(float(np.median(energy)), 1e-4 * float(np.quantile(energy, 0.999)), 1e-300)
    levels = np.empty_like(energy)
    for first in range(0, len(energy), 60 * _RATE):
        minute = energy[first : first + 60 * _RATE]
        resting = minute[minute < 500 * quiet]
        median = float(np.median(resting)) if len(resting) else quiet
        levels[first : first + len(minute)] = max(quiet, median, 2 * _breathing_peaks(minute) / _EXIT)
    return levels


def _breathing_peaks(energy: Series) -> float:
    """The mean height of the peaks that recur at the pace of breathing; 0 if no such pace stands out."""
    peaks = np.flatnonzero(energy[1:-1] > np.maximum(energy[:-2], energy[2:])) + 1
    peaks = peaks[energy[peaks] >= 0.5 * series.moving_max(energy, 6 * _RATE)[peaks]]
    apart = peaks[None, :] - peaks[:, None]
    histogram = np.bincount(apart[(apart > 0) & (apart <= 13)], minlength=14)[1:]
    pace = int(histogram.argmax()) + 1
    stands_out = histogram.max() >= max(5, 2 * np.delete(histogram, pace - 1).mean())
    if not stands_out or not _BREATH[0] <= pace / _RATE <= _BREATH[1]:
        return 0.0
    return float(np.median(energy[peaks[(apart == pace).any(axis=1)]]))
