"""What the belts do during a reduction of airflow: whether they move, and whether against each other."""

from __future__ import annotations

import numpy as np

from tcon.sleep.detectors import series
from tcon.sleep.detectors.breathing import RATE, WAVE_RATE, Breathing, polarity
from tcon.sleep.detectors.series import Mask, Places, Series
from tcon.sleep.labels import THIRDS

PRESENT = 0.15
"""A breath moves a belt if it has this share of the amplitude of the breaths before the reduction."""
REFERENCE = 60
"""Seconds before a reduction in which those breaths lie."""

_BREATHS = 4
"""Windows of one breath each, spread over a third."""
_MARGIN = 1.5
"""Seconds left out at either end, where the breaths around the reduction reach in."""


def working(belt: Breathing | None, starts: Places, ends: Places) -> Mask:
    """Whether the belt is there, and free of artifacts during each interval."""
    if belt is None:
        return np.zeros(len(starts), dtype=bool)
    return series.share(belt.overflow | belt.lost, starts, ends) == 0


def effort(belts: list[Breathing], starts: Places, ends: Places, period: float) -> dict[str, Series]:
    """For each third of each interval, the percent of `movement` and the belts' `correlation`.

    Movement is the mean over the working belts, and absent without one. The correlation needs both.
    """
    width = round(period * WAVE_RATE)
    edges = np.linspace(starts / RATE + _MARGIN, ends / RATE - _MARGIN, 4, axis=1) * WAVE_RATE
    firsts = np.linspace(edges[:, :-1], np.maximum(edges[:, :-1], edges[:, 1:] - width), _BREATHS, axis=2)
    firsts = np.minimum(firsts, edges[:, -1:, None] - width)
    past = starts[:, None] / RATE * WAVE_RATE - np.linspace(width, REFERENCE * WAVE_RATE, 15)
    moving, cycles, works = [], [], [working(belt, starts, ends) for belt in belts]
    for belt, ok in zip(belts, works, strict=True):
        smooth = series.moving_mean(belt.wave, WAVE_RATE - 1)  # the heartbeat shakes a belt too
        cycles.append(_cycles(smooth, firsts, width))
        usual = np.percentile(np.ptp(_cycles(smooth, np.abs(past), width), axis=-1), 60, axis=1)
        moving.append(
            (np.ptp(cycles[-1], axis=-1) > PRESENT * usual[:, None, None]).mean(axis=-1) * ok[:, None]
        )
    movement, correlation = np.full((2, len(starts), 3), np.nan)
    if belts:
        count = np.sum(works, axis=0)[:, None]
        np.divide(100 * sum(moving), count, out=movement, where=count > 0)
    if len(belts) == 2:
        one, other = cycles
        spread = np.sqrt((one**2).sum(axis=(2, 3)) * (other**2).sum(axis=(2, 3)))
        joint = polarity(*belts) * (one * other).sum(axis=(2, 3))
        np.divide(joint, spread, out=correlation, where=(count == 2) & (spread > 0))
    return {
        **{f"{third} movement": np.rint(movement[:, n]) for n, third in enumerate(THIRDS)},
        **{f"{third} correlation": correlation[:, n] for n, third in enumerate(THIRDS)},
    }


def _cycles(wave: Series, firsts: Series, width: int) -> Series:
    """The window of one breath from each of `firsts`, less the drift from its start to its end."""
    windows = wave.take(firsts.astype(np.intp)[..., None] + np.arange(0, width + 1, 2), mode="clip")
    windows -= (windows[..., -1:] - windows[..., :1]) * np.linspace(0, 1, windows.shape[-1])
    return windows - windows.mean(axis=-1, keepdims=True)
