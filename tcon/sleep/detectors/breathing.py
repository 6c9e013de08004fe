"""A breathing signal (airflow or a belt): its artifacts, their reconstruction, and its breaths."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tcon.model.recording import Channel
from tcon.sleep.detectors import breaths, series
from tcon.sleep.detectors.breaths import LASTING, RATE, WAVE_RATE, Breaths
from tcon.sleep.detectors.series import Mask, Series

SLOWEST = 0.9
"""Hertz. A channel that is sampled more slowly cannot show breaths."""
CRITICAL = 15
"""Seconds. An artifact this long is heavy: what it hides cannot be reconstructed."""
OFF = 240
"""Seconds without breaths, after which a sensor is taken to be off and not the sleeper to be in apnea."""
FLAT = 45
"""Seconds. Even an apnea leaves some trace, so a signal that keeps one value this long is lost."""

_FAINT = 0.03
"""The share of the night's usual amplitude under which a signal shows no breaths."""
_PEAK = 5.0
"""A peak of the spectrum is this many times as high as the frequencies just below it."""
_SLOW_SHARE = 0.3
"""Noise has less than this share of its power at the pace of breathing."""


@dataclass(frozen=True, eq=False)
class Breathing:
    """A cleaned signal. `wave` is at `WAVE_RATE`; `amplitude`, `held` and the masks are at `RATE`.

    `amplitude` is the peak excursion of the breath under way, and `held` the greatest in the `LASTING`
    seconds to come. A straight line runs through each `overflow` and each stretch that is `lost`, in the
    wave and in the amplitude. `valid` is False only in the heavy artifacts. `period` is a usual breath, in seconds.
    """

    wave: Series
    breaths: Breaths
    amplitude: Series
    held: Series
    period: float
    overflow: Mask
    lost: Mask
    valid: Mask

    @property
    def usable(self) -> bool:
        """Whether the signal shows breaths for a minute, and for a twentieth of the night."""
        return bool(self.valid.sum() >= max(60 * RATE, 0.05 * len(self.valid)))


def clean(channel: Channel, duration: float | None = None) -> Breathing:
    """Find a channel's overflows and losses of signal, bridge them, and measure the breaths."""
    seconds = max(1, math.ceil(duration or channel.duration))
    count, finite = seconds * RATE, np.isfinite(channel.values)
    if channel.rate < SLOWEST or not finite.any():
        nowhere = np.zeros(count, dtype=bool)
        line = np.zeros(seconds * WAVE_RATE)
        return Breathing(
            line, breaths.split(line, 4.0), np.zeros(count), np.zeros(count), 4.0, nowhere, ~nowhere, nowhere
        )
    raw = series.reconstructed(np.asarray(channel.values, dtype=np.float64), finite)
    wave = series.resampled(raw, channel.rate, WAVE_RATE, seconds * WAVE_RATE)
    wave -= np.median(wave[::WAVE_RATE])
    period = _period(wave)
    overflow = series.anywhere(_overflows(raw, period * channel.rate), channel, RATE, count)
    # A few missing samples are bridged by the line without any loss.
    lost = series.anywhere(series.lasting(~finite, channel.rate), channel, RATE, count)
    overflow &= ~lost
    flat = series.lasting(np.diff(raw, prepend=np.nan) == 0, FLAT * channel.rate)
    lost |= series.anywhere(flat, channel, RATE, count) & ~overflow
    wave = series.reconstructed(wave, np.repeat(~(overflow | lost), WAVE_RATE // RATE))
    smooth = breaths.smoothed(wave, period)
    each = breaths.split(smooth, period)
    amplitude, held = breaths.amplitudes(wave, smooth, each, period)
    lost |= (_off(wave, amplitude, ~(overflow | lost)) | (not _has_rhythm(wave, channel.rate))) & ~overflow
    spoiled = overflow | lost
    near = series.moving_max(spoiled, max(5.0, 1.25 * period) * RATE)
    amplitude = series.reconstructed(amplitude, ~near)
    held = np.where(series.ahead_max(near, LASTING * RATE), series.ahead_max(amplitude, LASTING * RATE), held)
    return Breathing(
        wave, each, amplitude, held, period, overflow, lost, ~series.lasting(spoiled, CRITICAL * RATE)
    )


def summed(belts: list[Breathing]) -> Channel:
    """The sum of belts, each on its own scale, which follows the volume breathed."""
    waves = [belt.wave / (np.median(belt.amplitude[belt.valid]) or 1) for belt in belts]
    total = waves[0] + sum(
        polarity(belts[0], belt) * wave for belt, wave in zip(belts[1:], waves[1:], strict=True)
    )
    valid = np.repeat(np.logical_and.reduce([belt.valid for belt in belts]), WAVE_RATE // RATE)
    return Channel("belts", np.where(valid, total, np.nan), WAVE_RATE)


def polarity(one: Breathing, other: Breathing) -> int:
    """-1 if two belts mostly move against each other in full breaths, for then one is wired in reverse."""
    full = np.repeat(one.amplitude >= np.median(one.amplitude), WAVE_RATE // RATE)
    steps = [np.sign(np.diff(series.moving_mean(b.wave, WAVE_RATE), prepend=0)) for b in (one, other)]
    return -1 if (steps[0] * steps[1])[full].sum() < 0 else 1


def _period(wave: Series) -> float:
    """The median time from one breath to the next."""
    swing = series.moving_mean(wave, WAVE_RATE) - series.moving_mean(wave, 10 * WAVE_RATE)
    clear = np.flatnonzero(np.abs(swing) > 0.4 * np.median(np.abs(swing[::WAVE_RATE])))
    rises = clear[1:][np.diff(np.sign(swing[clear])) > 0]
    return float(np.clip(np.median(np.diff(rises)) / WAVE_RATE, 2, 8)) if len(rises) > 2 else 4.0


def _overflows(raw: Series, least: float) -> Mask:
    """The runs of at least `least` samples at either limit. Mere clipping of each breath is shorter."""
    low, high, middle = float(raw.min()), float(raw.max()), float(np.median(raw[::7]))
    found = np.zeros(len(raw), dtype=bool)
    for limit in (low, high):
        reach = abs(limit - middle)
        # A signal that rests at its lowest between breaths is not against a limit there.
        if reach > 0.02 * (high - low):
            found |= series.lasting(np.abs(raw - limit) <= 0.005 * reach, least)
    return found


def _off(wave: Series, amplitude: Series, sound: Mask) -> Mask:
    """Long stretches that hold only noise, or next to nothing."""
    swing = wave - series.moving_mean(wave, 10 * WAVE_RATE)
    slow, whole = (
        series.moving_mean(series.resampled(part**2, WAVE_RATE, RATE, len(amplitude)), 20 * RATE)
        for part in (series.moving_mean(swing, WAVE_RATE - 1), swing)
    )
    moving = series.resampled(np.abs(np.diff(wave, prepend=wave[0])), WAVE_RATE, RATE, len(amplitude)) > 0
    alive = sound & (slow > _SLOW_SHARE * whole) & (series.moving_max(moving.astype(float), 5 * RATE) > 0)
    if not alive.any():
        return ~alive
    alive &= amplitude > _FAINT * np.percentile(amplitude[alive], 75)
    # A twitch of a loose sensor does not end the stretch. Its ends are blurred by the windows.
    off = series.lasting(~series.lasting(alive, 8 * RATE), OFF * RATE)
    return off & (sound | series.lasting(off & sound, OFF * RATE))


def _has_rhythm(wave: Series, rate: float) -> bool:
    """Whether the spectrum has a peak at a pace of breathing, in a twentieth of the night at least.

    Filtered noise can be as slow as breaths, but its spectrum only slopes.
    """
    slow, size = series.resampled(wave, WAVE_RATE, RATE, len(wave) * RATE // WAVE_RATE), 32 * RATE
    if len(slow) < 4 * size:
        return True
    pieces = np.lib.stride_tricks.sliding_window_view(slow, size)[:: size // 2]
    power = np.abs(np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * np.hanning(size))) ** 2
    power /= power[:, 3:].sum(axis=1, keepdims=True) + 1e-300  # or one movement would drown its neighbours
    power = np.lib.stride_tricks.sliding_window_view(np.pad(power, ((3, 3), (0, 0))), 7, axis=0).sum(axis=2)
    bins = np.arange(4, int(32 * min(RATE, rate) / 2) + 1)
    below = np.minimum(
        *((power[:, bins - step] + power[:, np.maximum(bins - step - 1, 1)]) / 2 for step in (2, 3))
    )
    peaked = (power[:, bins] > _PEAK * np.maximum(below, np.median(power[:, bins], axis=1)[:, None])).any(
        axis=1
    )
    return bool(peaked.mean() >= 0.05)
