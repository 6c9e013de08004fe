"""The time scales of one signal: how long it remembers, how fast it oscillates, and how noisy it is.

All take `parts`, an array with one excerpt of the signal in each row and NaN for what is missing. Times are
in samples.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tcon.features.windows import Floats
from tcon.model.rules import UNITS, Duration

_EXCERPTS = 4
_EXCERPT_LENGTH = 1 << 14

_SURE = 4.5
"""Standard errors by which a correlation must differ from 0."""

_NOISY = 0.05
"""The share of the variance in white noise from which a signal is smoothed."""

_DEPTH = 2.5
"""How many times louder than its quiet windows a carrier's loud ones are."""

_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def round_time(seconds: float, *, up: bool = False) -> Duration:
    """The nearest round time, or with `up` the next, in a unit that suits it."""
    unit = next((u for u in ("days", "hours", "min") if seconds * 1e6 >= 2 * UNITS[u]), "sec")
    count = max(seconds * 1e6, 1) / UNITS[unit]
    options = [step * 10.0 ** math.floor(math.log10(count)) for step in _ROUND]
    options = [option for option in options if not up or option >= count * (1 - 1e-6)]
    return Duration(round(min(options, key=lambda option: abs(math.log(option / count))) * UNITS[unit]), unit)


def excerpts(series: Sequence[NDArray[np.floating]]) -> Floats:
    """A few stretches from all over `series`, where they have values; the whole if it is short."""
    longest = max(map(len, series))
    length = (
        longest if len(series) * longest <= _EXCERPTS * _EXCERPT_LENGTH else min(longest, _EXCERPT_LENGTH)
    )
    pieces = [values[first : first + length] for values in series for first in range(0, len(values), length)]
    worth = np.array([np.count_nonzero(np.abs(np.diff(piece)) > 0) for piece in pieces])
    lively = np.flatnonzero(worth >= worth.max() / 4)
    count = min(len(lively), _EXCERPTS * _EXCERPT_LENGTH // length)
    parts = np.full((count, length), np.nan)
    for row, place in zip(parts, np.linspace(0, len(lively) - 1, count).astype(int), strict=True):
        row[: len(pieces[lively[place]])] = pieces[lively[place]]
    parts[np.isinf(parts)] = np.nan
    return parts / (np.nanmax(np.abs(parts), initial=0) or 1)


def autocorrelation(parts: Floats) -> Floats:
    """The correlation of samples 0, 1, 2, ... apart, up to half an excerpt; wild values are clipped."""
    from scipy import fft

    known, size = ~np.isnan(parts), fft.next_fast_len(2 * parts.shape[1], real=True)
    if not known.any():
        return np.zeros(4)
    low, high = np.quantile(parts[known], [0.002, 0.998])
    clipped = np.clip(parts, low, high) if low < high else parts
    sums, pairs = (
        fft.irfft((np.abs(fft.rfft(x, size)) ** 2).sum(axis=0), size)[: max(parts.shape[1] // 2, 4)]
        for x in (np.where(known, clipped - clipped[known].mean(), 0), known.astype(np.float64))
    )
    lags = np.flatnonzero(pairs > 0.5)
    covariances = np.interp(np.arange(len(sums)), lags, sums[lags] / pairs[lags])
    return covariances / (covariances[0] or 1)


def fall_time(correlations: Floats, level: float) -> float:
    """The lag at which the correlation first falls to `level`."""
    below = np.flatnonzero(correlations[1:] <= level)
    if not len(below):
        return float(len(correlations))
    before, after = correlations[below[0]], correlations[below[0] + 1]
    return float(below[0] + (before - level) / (before - after)) if before > level else 0.0


def has_memory(parts: Floats) -> bool:
    """Whether a sample tells of the next few, by rank or by being extreme, beyond chance."""
    values = parts[~np.isnan(parts)]
    if len(values) < 3:
        return False
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")) / len(
        values
    ) - 1
    sure = min(_SURE, 0.5 * math.sqrt(len(values)))
    for series in (ranks - ranks.mean(), ranks**5 - (ranks**5).mean()):
        lagged = np.array([series[lag:] @ series[:-lag] for lag in range(1, min(9, len(series)))])
        lagged /= series @ series or 1
        strongest = max(np.abs(lagged[:3]).max(), lagged.sum() / math.sqrt(len(lagged)))
        if strongest > max(sure / math.sqrt(len(values)), 0.03):
            return True
    return False


@dataclass(frozen=True)
class Swing:
    """An oscillation that averages out within `width` samples, and whose amplitude changes more slowly.

    It is `clear` if the amplitude changes deeply, and rises several times.
    """

    width: int
    clear: bool


def swing_of(parts: Floats) -> Swing | None:
    """The shortest window in which a signal averages out, if its amplitude there foretells the next window's."""
    width, tried, faint = 8, 0, None
    # Given a long enough window anything averages out, but a carrier does so within a few swings.
    widest = min(parts.size / 50, 40 * max(1, fall_time(autocorrelation(parts), 0.75)))
    while tried < 3 and width <= min(parts.shape[1] / 8, parts.size / 30):
        blocks = _blocks(parts, width)
        if tried or _averages_out(blocks.mean(axis=2), blocks.std(axis=2)):
            tried += 1
            if (swing := swing_at(parts, width)) and swing.clear and width <= widest:
                return swing
            faint = faint or (swing and Swing(width, False))
        width = round(width * 1.3)
    return faint


def swing_at(parts: Floats, width: int, share: float = 0.4) -> Swing | None:
    """The swing within windows of `width`, if it holds a `share` of the variance, goes both ways, and lasts."""
    blocks = _blocks(parts, width)
    spreads = blocks.std(axis=2)
    if np.count_nonzero(spreads > 0) < 10:
        return None
    known = blocks[~np.isnan(spreads)]
    known = np.clip(known, *np.quantile(known, [0.002, 0.998]))
    swings = known - known.mean(axis=1, keepdims=True)
    lopsided = abs(np.mean(swings * np.abs(swings))) > 0.3 * swings.var()
    if lopsided or swings.var() <= share * np.var(known):
        return None
    quiet, loud = np.nanquantile(spreads, [0.15, 0.95])
    memory, pairs = _next_correlation(np.log(spreads + 0.05 * (loud or 1)))
    if memory <= max(0.3, 3.5 / math.sqrt(pairs + 1)) or loud <= _DEPTH**0.5 * quiet:
        return None
    return Swing(width, bool(memory > 0.5 and loud > _DEPTH * quiet and _bursts(spreads, quiet, loud) >= 3))


def _averages_out(means: Floats, spreads: Floats) -> bool:
    """Whether the mean of a loud window usually steps little to the next, for the spread within them."""
    steps, powers = np.diff(means, axis=1) ** 2, spreads[:, 1:] ** 2 + spreads[:, :-1] ** 2
    steps, powers = steps[powers > 0], powers[powers > 0]
    if len(powers) < 10:
        return False
    weights = np.minimum(steps + powers, np.quantile(steps + powers, 0.8))
    return bool(np.average(steps / (steps + powers), weights=weights) < 0.12)


def _bursts(spreads: Floats, quiet: float, loud: float) -> int:
    """How many separate loud stretches there are."""
    height = (spreads.ravel() - quiet) / (loud - quiet)
    sides = (height > 0.5)[(height > 0.5) | (height < 0.15)]
    return int(np.count_nonzero(np.diff(sides.astype(int), prepend=0) == 1))


def is_centred(parts: Floats, width: int) -> bool:
    """Whether a carrier swings about 0 even in its quiet windows."""
    blocks = _blocks(parts, width)
    return bool(np.mean(np.abs(blocks.mean(axis=2)) > 0.5 * blocks.std(axis=2)) < 0.2)


def smoothing(parts: Floats, correlations: Floats) -> tuple[str, int] | None:
    """The shortest moving level or median that foretells a sample left out of it nearly as well as any.

    None if the signal has little white noise, or no window foretells it.
    """
    first, second, third = correlations[1:4] if len(correlations) > 3 else (0, 0, 0)
    if 1 - max(2 * first - second, 3 * first - 3 * second + third) < _NOISY or parts.shape[1] < 40:
        return None
    reach = max(1, min(32, parts.shape[1] // 20))
    windows = sliding_window_view(parts, 2 * reach + 1, axis=1)[:, :: parts.size // 6000 | 1].reshape(
        -1, 2 * reach + 1
    )
    windows = windows[~np.isnan(windows[:, reach])]
    if len(windows) < 20:
        return None
    middle = windows[:, reach]
    windows = np.where(np.isnan(windows), np.nanmean(windows, axis=1, keepdims=True), windows)
    errors = {}
    for half in (h for h in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32) if h <= reach):
        around = np.delete(windows[:, reach - half : reach + half + 1], half, axis=1)
        errors["level", 2 * half + 1] = np.mean((around.mean(axis=1) - middle) ** 2)
        errors["median", 2 * half + 1] = np.mean((np.median(around, axis=1) - middle) ** 2) / 1.05
    least = min(errors.values())
    if least >= 0.98 * middle.var():
        return None
    enough = [key for key, error in errors.items() if error - least <= 0.1 * min(least, middle.var() - least)]
    return min(enough, key=lambda key: (key[1], errors[key]))


def _blocks(parts: Floats, width: int) -> Floats:
    """Each excerpt cut into windows, with the odd missing sample taken from before it."""
    rows = np.arange(parts.shape[1])
    last = np.maximum.accumulate(np.where(np.isnan(parts), 0, rows), axis=1)
    filled = np.where(rows - last <= width // 4, np.take_along_axis(parts, last, axis=1), np.nan)
    return filled[:, : parts.shape[1] // width * width].reshape(len(parts), parts.shape[1] // width, width)


def _next_correlation(parts: Floats) -> tuple[float, int]:
    """The correlation of each value with the next, and the number of such pairs."""
    known = ~np.isnan(parts[:, 1:] + parts[:, :-1])
    one, other = parts[:, 1:][known], parts[:, :-1][known]
    if len(one) < 3 or not one.std() or not other.std():
        return 0.0, len(one)
    return float(np.corrcoef(one, other)[0, 1]), len(one)
