"""Filters, and what is measured by frequency or by shifting one signal against another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tcon.features.windows import Floats, slices
from tcon.model.errors import InputError

_HOPS = 8
"""How many times a window is measured while it moves on by its own length."""

_BATCH = 1 << 20


def bandpass(values: Floats, rate: float, low: float, high: float) -> Floats:
    """Keep `low` to `high` Hz with a second-order Butterworth filter, run forward and backward.

    An edge at 0, or at or above half the rate, has nothing to remove.
    """
    require_band(rate, low)
    edges = [edge for edge in (low, high) if 0 < edge < rate / 2]
    if not edges:
        return values
    if edges[0] < rate * 1e-7:
        raise InputError(
            f"{edges[0]:g} Hz is too slow a filter for {rate:g} Hz; sample it at a lower rate first"
        )
    from scipy import signal

    kind = "bandpass" if len(edges) == 2 else "highpass" if low > 0 else "lowpass"
    sections = signal.butter(2, edges if len(edges) == 2 else edges[0], kind, fs=rate, output="sos")
    at_rest = signal.sosfilt_zi(sections)
    result = np.full(len(values), np.nan)
    for stretch in slices(values):
        part = values[stretch]
        margin = min(len(part) - 1, int(3 * rate / edges[0]))
        part = np.concatenate([part[margin:0:-1], part, part[-2 : -margin - 2 : -1]])
        for _ in range(2):
            part = signal.sosfilt(sections, part, zi=at_rest * part[0])[0][::-1]
        result[stretch] = part[margin : len(part) - margin]
    return result


def require_band(rate: float, low: float) -> None:
    """Refuse a band that starts above what the samples can hold."""
    if low >= rate / 2:
        raise InputError(f"samples at {rate:g} Hz hold nothing above {rate / 2:g} Hz, so not {low:g} Hz")


def dominant_frequency(values: Floats, rate: float, half: int, low: float, high: float) -> Floats:
    """The frequency of the highest peak of each window's spectrum between `low` and `high` Hz."""
    require_band(rate, low)

    def measure(frames: Floats) -> Floats:
        size = 4 * _power_of_two(frames.shape[1])
        hertz = np.fft.rfftfreq(size, 1 / rate)
        first = min(int(np.searchsorted(hertz, low)), len(hertz) - 1)
        last = max(int(np.searchsorted(hertz, high, side="right")), first + 1)
        spectrum = np.abs(np.fft.rfft(frames * np.hanning(frames.shape[1] + 2)[1:-1], size))
        return np.clip((first + _peak(spectrum[:, first:last])) * rate / size, low, high)

    return _framewise(measure, half, values)


def lag(values: Floats, other: Floats, rate: float, half: int) -> Floats:
    """By how many seconds `values` follows `other`: their cross-correlation's peak within half a window."""

    def measure(frames: Floats, others: Floats) -> Floats:
        size, reach = 2 * _power_of_two(frames.shape[1]), frames.shape[1] // 2
        products = np.fft.irfft(np.fft.rfft(frames, size) * np.fft.rfft(others, size).conj(), size)
        products = products[:, np.arange(-reach, reach + 1)]
        return np.where(products.any(axis=1), _peak(products) - reach, 0) / rate

    return _framewise(measure, half, values, other)


def _framewise(measure: Callable[..., Floats], half: int, *signals: Floats) -> Floats:
    """Give each sample the measure of the nearest of some overlapping whole windows, less their means."""
    result = np.full(len(signals[0]), np.nan)
    for stretch in slices(np.sum(signals, axis=0)):
        size = stretch.stop - stretch.start
        width = min(2 * half + 1, size)
        hop = max(1, width // _HOPS)
        views = [np.lib.stride_tricks.sliding_window_view(s[stretch], width)[::hop] for s in signals]
        batch = max(1, _BATCH // (8 * width))
        measured = []
        for first in range(0, len(views[0]), batch):
            frames = [view[first : first + batch] - view[first : first + batch, :1] for view in views]
            measured.append(measure(*(f - f.mean(axis=1, keepdims=True) for f in frames)))
        nearest = np.clip((np.arange(size) - width // 2 + hop // 2) // hop, 0, len(views[0]) - 1)
        result[stretch] = np.concatenate(measured)[nearest]
    return result


def _peak(curves: Floats) -> Floats:
    """Where each row is highest, placed between its points by a parabola."""
    rows, best = np.arange(len(curves)), curves.argmax(axis=1)
    inside = (best > 0) & (best < curves.shape[1] - 1)
    before, top, after = (curves[rows, best + side * inside] for side in (-1, 0, 1))
    bend = before - 2 * top + after
    return best + np.divide(before - after, 2 * bend, out=np.zeros(len(curves)), where=bend < 0)


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()
