"""What goes on around a reduction of airflow: other reductions, and the signs of being awake."""

from __future__ import annotations

import numpy as np

from tcon.sleep.detectors import series
from tcon.sleep.detectors.breathing import Breathing
from tcon.sleep.detectors.breaths import RATE, WAVE_RATE
from tcon.sleep.detectors.reductions import percent_under
from tcon.sleep.detectors.series import Mask, Places, Series

AROUND = 60
"""Seconds on either side in which the pace of breathing is judged."""
UNLIKE = 4 / 3
"""A breath that is this many times as long as its neighbour is irregular."""
JOLT = 2.7
"""A belt that swings this many times as far as usual is moved by more than breathing."""


def neighbours(starts: Places, ends: Places, marked: Mask) -> Series:
    """How many other marked reductions lie within two minutes of each."""
    middles = (starts + ends) / (2 * RATE)
    first, last = (np.searchsorted(middles[marked], middles + reach) for reach in (-120, 120))
    return last - first - marked * 1.0


def cycles(signal: Breathing, starts: Places, ends: Places) -> dict[str, Series]:
    """The `cycle` in seconds from each reduction's start to the next one's, and the `crescendo` between them.

    That is the percent by which both the first and the last quarter of those breaths are under their
    middle half. It is 0 where breathing resumes with a gasp or stops at once. The last reduction has neither.
    """
    spread = ends[:-1, None] + (starts[1:] - ends[:-1])[:, None] * (np.arange(16) + 0.5) / 16
    first, early, late, last = signal.amplitude[spread.astype(np.intp)].reshape(-1, 4, 4).mean(axis=2).T
    measures = {
        "cycle": np.diff(starts) / RATE,
        "crescendo": percent_under(np.maximum(first, last), (early + late) / 2),
    }
    return {name: np.append(values, np.nan)[: len(starts)] for name, values in measures.items()}


def wander(signal: Breathing, base: Series, starts: Places, ends: Places) -> Series:
    """The slow swings of the signal in the minute around each interval, in percent of a full breath's."""
    slow = series.resampled(signal.wave, WAVE_RATE, RATE, len(signal.amplitude))
    slow = series.moving_mean(slow, 2 * signal.period * RATE)
    swings = series.moving_mean(np.abs(slow - series.moving_mean(slow, 60 * RATE)), 60 * RATE)
    # A sine swings about its middle by its excursion over pi, on average.
    return np.rint(100 * swings[(starts + ends) // 2] / (base[starts] / np.pi))


def irregularity(signal: Breathing, base: Series, starts: Places, ends: Places) -> Series:
    """The percent of the full breaths around each interval whose length is unlike that of the one before.

    Only full breaths in a row are compared, so the pauses themselves do not count.
    """
    breaths = signal.breaths
    at, lengths = breaths.starts * RATE // WAVE_RATE, np.diff(breaths.starts)
    full = breaths.excursions > 0.5 * base[at]
    longer, shorter = np.maximum(lengths[1:], lengths[:-1]), np.minimum(lengths[1:], lengths[:-1])
    in_a_row = full[:-2] & full[1:-1] & full[2:] & (longer < min(2 * signal.period, 10) * WAVE_RATE)
    at = at[1:-1][in_a_row]
    first, last = np.searchsorted(at, starts - AROUND * RATE), np.searchsorted(at, ends + AROUND * RATE)
    return np.rint(100 * series.share((longer > UNLIKE * shorter)[in_a_row], first, last))


def restlessness(airflow: Breathing, belts: list[Breathing], starts: Places, ends: Places) -> Series:
    """The percent of the ten minutes around each interval in which the body moves; NaN without a belt.

    The body moves where every belt swings far more than usual, and the airflow does not grow with it.
    """
    if not belts:
        return np.full(len(starts), np.nan)
    swell = np.min([_swell(belt) for belt in belts], axis=0) / np.maximum(_swell(airflow), 1)
    return np.round(100 * series.moving_mean((swell > JOLT) * 1.0, 600 * RATE)[(starts + ends) // 2], 1)


def _swell(signal: Breathing) -> Series:
    """The amplitude over its median of five minutes."""
    usual = series.moving_quantile(signal.amplitude, 300 * RATE, 0.5)
    return np.where(signal.valid & (usual > 0), signal.amplitude / np.where(usual > 0, usual, 1), 1)
