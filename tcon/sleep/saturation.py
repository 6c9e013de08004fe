"""The usual figures of a night's oxygen saturation."""

from __future__ import annotations

import numpy as np

from tcon.model.intervals import Intervals
from tcon.sleep.detectors import series
from tcon.sleep.detectors.oximetry import Oximetry
from tcon.sleep.detectors.series import Mask, Places, Series
from tcon.sleep.result import LEAST_HOURS, Figure

LOW = 90
"""Percent."""
BASELINE = 100
"""Seconds before an event's end in which the highest saturation is its baseline."""
USUAL_WINDOW = (-5, 45)
"""Seconds from an event's end in which its desaturation is sought, if the night's events show no better."""

UNITS = {
    "lowest saturation": "%",
    "mean saturation": "%",
    f"time under {LOW}%": "min",
    f"share under {LOW}%": "%",
    "hypoxic burden": "% min/h",
}

_REACH, _LEAST_DIP = 90, 0.5
"""Seconds on either side over which the saturation is averaged, and the points by which that must dip."""


def figures(oxygen: Oximetry | None, asleep: Mask | None, events: Intervals | None) -> tuple[Figure, ...]:
    """The figures of the seconds in which the oximeter works and, if that is known, the sleeper sleeps.

    Without `events`, because the channels cannot show them, there is no hypoxic burden.
    """
    values: list[float | None] = [None] * len(UNITS)
    if oxygen is not None:
        counted = oxygen.valid if asleep is None else oxygen.valid & asleep
        if (hours := counted.sum() / 3600) >= LEAST_HOURS:
            read = oxygen.level[counted].round(1)  # a file's scaling can turn 90 into 89.999
            ends = None if events is None else np.minimum(series.places(events, 1)[1], len(counted) - 1)
            burden = None if ends is None else _area(oxygen, ends[oxygen.valid[ends]]) / 60 / hours
            values = [read.min(), read.mean(), (read < LOW).sum() / 60, 100 * (read < LOW).mean(), burden]
    pairs = zip(UNITS.items(), values, strict=True)
    return tuple(Figure(name, None if value is None else float(value), unit) for (name, unit), value in pairs)


def _area(oxygen: Oximetry, ends: Places) -> float:
    """The points times seconds by which the saturation lies under each event's baseline, after Azarbarzin.

    A second in the windows of two events counts once.
    """
    if not len(ends):
        return 0.0
    level = np.where(oxygen.valid, oxygen.level, np.nan)
    base = np.nanmax(level.take(ends[:, None] + np.arange(-BASELINE, 1), mode="clip"), axis=1)
    at = np.clip(ends[:, None] + np.arange(*_window(oxygen.level, ends)), 0, len(level) - 1)
    lacking = np.zeros(len(level))
    np.fmax.at(lacking, at, base[:, None] - level[at])
    return float(lacking.sum())


def _window(level: Series, ends: Places) -> tuple[int, int]:
    """From the peak before to the peak after the dip in the mean saturation around the events' ends."""
    mean = level.take(ends[:, None] + np.arange(-_REACH, _REACH + 1), mode="clip").mean(axis=0)
    mean = series.moving_mean(mean, 9).round(3)
    nadir = _REACH - 10 + int(mean[_REACH - 10 : _REACH + 60].argmin())
    before, after = _to_the_peak(mean[nadir::-1]), _to_the_peak(mean[nadir:])
    dip = min(mean[nadir - before], mean[nadir + after]) - mean[nadir]
    return (nadir - before - _REACH, nadir + after - _REACH + 1) if dip >= _LEAST_DIP else USUAL_WINDOW


def _to_the_peak(side: Series) -> int:
    """The steps from the nadir to where the mean has risen, and rises no more."""
    return int(np.append((np.diff(side) <= 0) & (side[:-1] > side[0] + _LEAST_DIP / 2), True).argmax())
