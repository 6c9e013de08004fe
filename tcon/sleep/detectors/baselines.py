"""The excursion of a full breath, against which a reduction is measured."""

from __future__ import annotations

import numpy as np

from tcon.sleep.detectors import series
from tcon.sleep.detectors.breathing import Breathing
from tcon.sleep.detectors.breaths import RATE, WAVE_RATE
from tcon.sleep.detectors.series import Mask, Places, Series

PAST = 120
"""Seconds of past breathing that make a baseline."""
LEAST = 0.1
"""A breath that is this share under the baseline is reduced."""
PAUSED, JOLTED = 0.15, 1.75
"""Against the usual breath: a smaller excursion is a pause, and a larger one is movement or a sigh."""
UNSTABLE = 0.25
"""Breathing is unstable if its excursions' standard deviation is above this share of their mean."""

_NEXT_TO_NOTHING = 0.1


def usual(signal: Breathing) -> Series:
    """The upper quartile of the amplitude in the ten minutes around, which few pauses or jolts can move.

    Where pauses fill even more of that time, it is the largest breaths, as far as the night has many so large.
    """
    quartile, largest = (
        series.moving_quantile(signal.amplitude, 600 * RATE, share) for share in (0.75, 0.95)
    )
    largest = np.minimum(largest, np.quantile(signal.amplitude[:: 2 * RATE], 0.9))
    return np.where(quartile < _NEXT_TO_NOTHING * largest, largest, quartile)


def moving(signal: Breathing) -> Series:
    """The mean excursion of the last two minutes' breaths, without those that were reduced.

    Pauses take no time here, so the baseline holds through one of any length.
    """
    level = usual(signal)
    breathing = signal.valid & (level > 0) & (signal.amplitude > PAUSED * level)
    if not breathing.any():
        return np.full(len(level), np.inf)
    sizes = np.minimum(signal.amplitude, JOLTED * level)[breathing]
    rough = _past_mean(sizes, np.ones(len(sizes), dtype=bool))
    return _past_mean(sizes, sizes >= (1 - LEAST) * rough)[np.maximum(np.cumsum(breathing) - 1, 0)]


def of_the_manual(signal: Breathing, base: Series, starts: Places) -> Series:
    """The AASM's baseline at each of `starts`, from the two minutes before.

    It is the mean breath where breathing is stable, and else the mean of the three largest. Where there
    were not three breaths it is `base`, the moving baseline.
    """
    times = signal.breaths.starts * RATE // WAVE_RATE
    sizes = np.minimum(signal.breaths.excursions, JOLTED * base[times])
    first, last = np.searchsorted(times, starts - PAST * RATE), np.searchsorted(times, starts - 1)
    places = first[:, None] + np.arange(max(3, (last - first).max(initial=0)))
    taken = (places < last[:, None]) & signal.valid[times].take(places, mode="clip")
    past = np.where(taken, sizes.take(places, mode="clip"), 0)
    count = np.maximum(taken.sum(axis=1), 1)
    mean = past.sum(axis=1) / count
    stable = (past**2).sum(axis=1) / count <= (1 + UNSTABLE**2) * mean**2
    largest = np.sort(past, axis=1)[:, -3:]
    enough = largest[:, 0] > PAUSED * base[starts]
    return np.where(enough, np.where(stable, mean, largest.mean(axis=1)), base[starts])


def _past_mean(values: Series, taken: Mask) -> Series:
    """The mean of the values `taken` in the past; the first window serves the start of the night too."""
    width = min(PAST * RATE, len(values))
    sums, counts = (np.concatenate([[0], np.cumsum(part)]) for part in (values * taken, taken))
    sums, counts = sums[width:] - sums[:-width], counts[width:] - counts[:-width]
    means = series.reconstructed(sums / np.maximum(counts, 1), counts > 0)
    return np.concatenate([np.full(width - 1, means[0]), means])
