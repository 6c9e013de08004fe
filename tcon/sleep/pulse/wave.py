"""From a finger's pulse wave to its amplitude and the heart rate, one value a second."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tcon.model.recording import Channel
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask, Places, Series

_RATE = 50
"""Hertz, at which beats are found."""
_REACH = 14
"""Samples. An upstroke is over within this, and no second beat follows so soon."""


@dataclass(frozen=True, eq=False)
class Leads:
    """Smoothed pulse amplitude (100 is the night's median) and heart rate, and where beats are regular."""

    amplitude: Series
    heart_rate: Series
    valid: Mask


def leads(channel: Channel, seconds: int) -> Leads:
    """Measure each beat, drop irregular ones and spikes, and smooth away the rhythm of breathing."""
    wave = _filtered(channel, seconds)
    upstrokes, times = _upstrokes(wave)
    if len(upstrokes) < 10:
        return Leads(np.ones(seconds), np.ones(seconds), np.zeros(seconds, dtype=bool))
    shapes = sliding_window_view(wave, 2 * _REACH + 1)[upstrokes - _REACH]
    heights = shapes[:, _REACH:].max(axis=1) - shapes[:, : _REACH + 1].min(axis=1)
    periods = np.diff(times, append=np.inf)
    usual = _moving_median(np.minimum(periods, 3), 9)
    sound = _alike(shapes)
    regular = sound & (periods < 2) & (np.abs(periods - usual) < 0.25 * usual)
    beating = np.bincount(times[regular].astype(np.intp), periods[regular], seconds).astype(np.float64)
    valid = (series.moving_mean(beating, 31) > 0.5) & (series.moving_max(beating, 9) > 0)
    if not valid.any():
        return Leads(np.ones(seconds), np.ones(seconds), valid)
    amplitude = _lead(times[sound], heights[sound], seconds)
    heart_rate = _lead((times + periods / 2)[regular], 60 / periods[regular], seconds)
    return Leads(100 * amplitude / np.median(amplitude[valid]), heart_rate, valid)


def _filtered(channel: Channel, seconds: int) -> Series:
    """The wave without drift and hiss, turned so that its steeper flank rises. Gaps are flat."""
    known = np.isfinite(channel.values)
    raw = series.reconstructed(np.asarray(channel.values, dtype=np.float64), known)
    wave = series.resampled(raw - raw.mean(), channel.rate, _RATE, seconds * _RATE)
    wave = series.moving_mean(series.moving_mean(wave, 5), 3)
    wave = wave - series.moving_mean(series.moving_mean(wave, 1.5 * _RATE), 1.5 * _RATE)
    slope = np.diff(wave)
    return wave if np.mean(slope > 0) <= np.mean(slope < 0) else -wave


def _upstrokes(wave: Series) -> tuple[Places, Series]:
    """The steepest sample of each beat, and its time in seconds, between samples.

    The rise after the dicrotic notch is told from a beat by being much less steep than its neighbours.
    """
    slope = np.gradient(wave)
    steepest = slope == series.moving_max(slope, 2 * _REACH)
    steep = slope > np.maximum(0.45 * series.moving_max(slope, 1.1 * _RATE), 1e-6 * slope.max())
    at = np.flatnonzero(steepest & steep & (slope > np.roll(slope, 1)))
    at = at[(at >= _REACH) & (at < len(wave) - _REACH)]
    before, top, after = slope[at - 1], slope[at], slope[at + 1]
    return at, (at + 0.5 + 0.5 * (before - after) / (before - 2 * top + after)) / _RATE


def _alike(shapes: Series) -> Mask:
    """Which beats have the night's usual shape, whatever their size."""
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    usual = np.median(centred, axis=0)
    return centred @ usual > 0.75 * np.linalg.norm(usual)


def _lead(times: Series, values: Series, seconds: int) -> Series:
    sampled = np.interp(np.arange(seconds), times, _moving_median(values, 3))
    return series.moving_mean(series.moving_mean(sampled, 5), 3)


def _moving_median(values: Series, width: int) -> Series:
    return np.median(sliding_window_view(np.pad(values, width // 2, mode="edge"), width), axis=1)
