"""Where a breathing signal's amplitude falls below its moving baseline, and where it recovers."""

from __future__ import annotations

import numpy as np

from tcon.sleep.detectors import series
from tcon.sleep.detectors.breathing import RATE, WAVE_RATE, Breathing
from tcon.sleep.detectors.series import Places, Series

BASELINE = 120
"""Seconds of past breathing that make the baseline."""
LEAST = 0.1
"""The least reduction, as a share of the baseline."""
SHORTEST, LONGEST = 6, 60
"""Seconds. A reduction that is longer than the second is split."""
RALLY = 0.25
"""Breaths that regain this share of the baseline end one reduction, though another follows at once."""
CORE = 0.3
"""A reduction starts and ends where it has this share of its greatest depth."""
FLANK = 12
"""Seconds on either side in which the fullest breath is sought."""
AROUND = 60
"""Seconds on either side in which the pace of breathing is judged."""
UNLIKE = 4 / 3
"""A breath that is this many times as long as its neighbour is irregular."""
JOLT = 2.7
"""A belt that swings this many times as far as usual is moved by more than breathing."""

_POINTS = (np.arange(24) + 0.5) / 24


def baseline(signal: Breathing) -> Series:
    """The mean amplitude of the last two minutes, without the stretches in which it was reduced."""
    amplitude = signal.amplitude
    rough = _past_mean(amplitude, signal.valid)
    return np.maximum(_past_mean(amplitude, signal.valid & (amplitude >= (1 - LEAST) * rough)), 1e-300)


def reductions(signal: Breathing, base: Series) -> tuple[Places, Places, dict[str, Series]]:
    """The reductions' first samples, those after their last, and their attributes in percent.

    `reduction` is the median against the baseline, and `deepest` that of the quietest 10 seconds.
    `dip` is the median against the fullest breaths on both sides, and `rebound` against those after.
    """
    amplitude = signal.amplitude
    reduced = np.where(signal.valid, 1 - amplitude / base, 0)
    smooth = series.moving_mean(reduced, 5 * RATE)  # the amplitude is itself a mean over some 5 seconds
    runs = zip(
        *(edge.tolist() for edge in series.runs(series.lasting(reduced > LEAST, SHORTEST * RATE))),
        strict=True,
    )
    pieces = [piece for run in runs for piece in _split(reduced, smooth, *run)]
    starts, ends = _cores(reduced, smooth, *np.array(sorted(pieces), dtype=np.intp).reshape(-1, 2).T)
    inside = _spread(starts, ends)
    shares = {
        "reduction": np.median(reduced[inside], axis=1),
        "deepest": smooth[inside].max(axis=1, initial=0),
    }
    level, _, after = _levels(amplitude, starts, ends)
    shares["rebound"] = np.clip(1 - level / after, 0, 1)
    values = {name: np.rint(100 * share) for name, share in shares.items()}
    return starts, ends, {**values, "dip": dip(signal, starts, ends)}


def dip(signal: Breathing, starts: Places, ends: Places) -> Series:
    """By how many percent the amplitude in each interval is under the fullest breath before it and after it."""
    level, *sides = _levels(signal.amplitude, starts, ends)
    return np.rint(100 * np.clip(1 - level / sides, 0, 1).mean(axis=0))


def wander(signal: Breathing, starts: Places, ends: Places) -> Series:
    """The slow swings of the signal in the minute around each interval, in percent of its breaths."""
    slow = series.resampled(signal.wave, WAVE_RATE, RATE, len(signal.amplitude))
    slow = series.moving_mean(slow, 2 * signal.period * RATE)
    slow = np.abs(slow - series.moving_mean(slow, 60 * RATE))
    swings, breaths = (
        series.moving_mean(part, 60 * RATE)[(starts + ends) // 2] for part in (slow, signal.amplitude)
    )
    return np.rint(100 * swings / np.maximum(breaths, 0.1 * swings + 1e-300))


def irregularity(signal: Breathing, starts: Places, ends: Places) -> Series:
    """The percent of the full breaths around each interval whose length is unlike that of the one before.

    Only breaths in a row are compared, so the pauses themselves do not count.
    """
    breath = signal.period * WAVE_RATE
    swing = series.moving_mean(signal.wave, 0.2 * breath) - series.moving_mean(signal.wave, 2 * breath)
    fullest = np.repeat(series.moving_max(signal.amplitude, 30 * RATE), WAVE_RATE // RATE)
    clear = np.flatnonzero(np.abs(swing) > 0.5 * fullest)
    turns = clear[1:][np.diff(np.sign(swing[clear])) != 0]
    # A breath is timed from each of its two turns, so the sensor's polarity does not matter.
    lengths = turns[2:] - turns[:-2]
    longer, shorter = np.maximum(lengths[2:], lengths[:-2]), np.minimum(lengths[2:], lengths[:-2])
    in_a_row = longer < min(2 * breath, 10 * WAVE_RATE)
    at = turns[2:-2][in_a_row] * (RATE / WAVE_RATE)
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


def recoveries(signal: Breathing, base: Series) -> tuple[Places, Places]:
    """The stretches in which the amplitude is above its baseline."""
    return series.runs(series.lasting(signal.valid & (signal.amplitude > (1 + LEAST) * base), RATE))


def _swell(signal: Breathing) -> Series:
    """The amplitude over its median of five minutes, which is taken every half minute."""
    amplitude, step, reach = signal.amplitude, 30 * RATE, 150 * RATE
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(amplitude, reach, "reflect"), 2 * reach + 1)
    medians = np.median(windows[::step, :: 2 * RATE], axis=1)
    usual = np.interp(np.arange(len(amplitude)), step * np.arange(len(medians)), medians)
    return np.where(signal.valid & (usual > 0), amplitude / np.where(usual > 0, usual, 1), 1)


def _past_mean(values: Series, taken: series.Mask) -> Series:
    """The mean of the values `taken` in the past; the first window serves the start of the night too."""
    width = min(BASELINE * RATE, len(values))
    sums, counts = (np.concatenate([[0], np.cumsum(part)]) for part in (values * taken, taken))
    sums, counts = sums[width:] - sums[:-width], counts[width:] - counts[:-width]
    means = series.reconstructed(sums / np.maximum(counts, 1), counts > 0)
    return np.concatenate([np.full(width - 1, means[0]), means])


def _split(reduced: Series, smooth: Series, start: int, end: int) -> list[tuple[int, int]]:
    """Cut a reduction where breathing picks up inside it, and a long one into the parts deeper than its mean."""
    pieces, waiting = [], [(start, end)]
    while waiting:
        start, end = waiting.pop()
        parts = _around_a_rally(reduced, smooth, start, end) or _deeper_parts(reduced, start, end)
        if parts:
            waiting += parts
        else:
            pieces.append((start, end))
    return pieces


def _around_a_rally(reduced: Series, smooth: Series, start: int, end: int) -> list[tuple[int, int]]:
    room = 8 * RATE
    if end - start <= 2 * room + 1:
        return []
    own = smooth[start:end]
    troughs = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
    rally = (troughs - reduced[start:end])[room:-room]
    at = int(rally.argmax())
    return [(start, start + room + at), (start + room + at + 1, end)] if rally[at] > RALLY else []


def _deeper_parts(reduced: Series, start: int, end: int) -> list[tuple[int, int]]:
    if end - start <= LONGEST * RATE:
        return []
    own = reduced[start:end]
    # Ripples about the mean of one long, even pause are no reason to cut it.
    starts, ends = series.runs(series.lasting(own > min(own.mean(), np.median(own) - LEAST), SHORTEST * RATE))
    parts = list(zip((start + starts).tolist(), (start + ends).tolist(), strict=True))
    return [] if len(parts) == 1 and ends[0] - starts[0] > 0.75 * len(own) else parts


def _levels(amplitude: Series, starts: Places, ends: Places) -> tuple[Series, Series, Series]:
    """The median amplitude in each interval, and the highest before it and after it."""
    fullest, half = np.maximum(series.moving_max(amplitude, FLANK * RATE), 1e-300), FLANK * RATE // 2
    before, after = (fullest.take(at, mode="clip") for at in (starts - half, ends + half))
    return np.median(amplitude[_spread(starts, ends)], axis=1), before, after


def _spread(starts: Places, ends: Places) -> Places:
    """Evenly spaced samples of each interval, a row for each."""
    return (starts[:, None] + (ends - starts)[:, None] * _POINTS).astype(np.intp)


def _cores(reduced: Series, smooth: Series, starts: Places, ends: Places) -> tuple[Places, Places]:
    """The reductions without their shallow shoulders, which are mostly the blur of the amplitude's window."""
    if not len(starts):
        return starts, ends
    lengths = ends - starts
    firsts = np.cumsum(lengths) - lengths
    at = np.arange(lengths.sum()) + np.repeat(starts - firsts, lengths)
    lasting, greatest = (np.maximum.reduceat(values[at], firsts) for values in (smooth, reduced))
    # The edges of a full stop are sharp, and lie where half the amplitude is gone.
    least = np.clip(CORE * lasting, greatest - 0.5, greatest)
    deep = reduced[at] >= np.repeat(least, lengths)
    return np.minimum.reduceat(np.where(deep, at, len(reduced)), firsts), np.maximum.reduceat(
        at * deep, firsts
    ) + 1
