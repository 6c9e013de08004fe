"""What goes on around a moment: the local index of resaturations, and periodicity."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask, Places, Series

_GAP, _SHORTEST, _WINDOW = 5 * 60, 15 * 60, 20 * 60
_REACH, _PADDED = 75, 1024
_PERIODS = (10.0, 75.0)
"""Seconds. The window holds two of the longest; faster swings are breathing."""
_SHARE = 0.4


def local_index(times: Places, valid: Mask) -> Series:
    """For each second, the events at `times` an hour of valid time, in its segment of about 20 minutes."""
    counted = np.bincount(times, minlength=len(valid))[: len(valid)] * valid
    index = np.zeros(len(valid))
    for start, end in pairwise(_borders(valid)):
        index[start:end] = 3600 * counted[start:end].sum() / max(1, valid[start:end].sum())
    return index


def _borders(valid: Mask) -> list[int]:
    """Cut the night: long stretches of valid time into equal parts, while a short one joins the next."""
    joined = series.bridged(valid, _GAP - 1)
    borders = [0]
    for end in series.runs(joined)[1]:
        seconds = borders[-1] + np.flatnonzero(joined[borders[-1] : end])
        if len(seconds) >= _SHORTEST:
            borders += [
                int(part[-1]) + 1 for part in np.array_split(seconds, max(1, len(seconds) // _WINDOW))
            ]
    return [*(borders[:-1] or [0]), len(valid)]


def periods(lead: Series, times: Places) -> Series:
    """The period in seconds with which `lead` swings around each of `times`; NaN where it has none.

    It has one if the main lobe around its spectrum's peak holds 40% of the power.
    """
    windows = sliding_window_view(np.pad(lead, _REACH, mode="reflect"), 2 * _REACH + 1)[times]
    tapered = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(2 * _REACH + 1)
    power = np.abs(np.fft.rfft(tapered, _PADDED)) ** 2
    peak = power.argmax(axis=1)
    lobe = np.abs(np.arange(power.shape[1]) - peak[:, None]) <= _PADDED / (2 * _REACH + 1)
    period = _PADDED / np.maximum(peak, 1)
    strong = (power * lobe).sum(axis=1) > _SHARE * power.sum(axis=1) + 1e-9
    return np.where(strong & (period >= _PERIODS[0]) & (period <= _PERIODS[1]), period, np.nan)
