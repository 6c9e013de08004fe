"""The time scales of one signal: how long it remembers, how fast it oscillates, and how noisy it is.

All take `parts`, an array with one excerpt of the signal in each row and NaN for what is missing. Times are
in samples.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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


def excerpts(series: Sequence[Floats]) -> Floats:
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


def envelope_width(parts: Floats, correlations: Floats) -> int | None:
    """The window in which a carrier's amplitude best foretells the next window's; None if it is no carrier.

    A carrier averages out within the window, and its amplitude changes deeply, but not from one window to
    the next.
    """
    best: tuple[float, int | None] = (0.0, None)
    width = max(8, round(4 * fall_time(autocorrelation(np.diff(parts, axis=1)), 0.1)))
    shortest = width
    while width <= 64 * shortest and parts.shape[1] // width >= 8 and parts.size // width >= 40:
        blocks = _blocks(parts, width)
        means, spreads = blocks.mean(axis=2), blocks.std(axis=2)
        known = spreads[~np.isnan(spreads)]
        if len(known) >= 40 and known.any():
            quiet, loud = np.quantile(known, [0.15, 0.95])
            memory, pairs = _next_correlation(np.log(spreads + 0.05 * (loud or known.max())))
            swift = np.nansum(np.diff(means, axis=1) ** 2) / 2 < 0.1 * (known**2).sum()
            if swift and loud > _DEPTH * quiet and memory > max(0.5, _SURE / math.sqrt(pairs + 1)):
                if memory > best[0] + 0.01:
                    best = (memory, width)
        width = round(width * 1.5)
    return best[1]


def is_centred(parts: Floats, width: int) -> bool:
    """Whether a carrier swings about 0 even in its quiet windows."""
    blocks = _blocks(parts, width)
    return bool(np.nanmedian(np.abs(blocks.mean(axis=2)) - 0.4 * blocks.std(axis=2)) <= 0)


def smoothing(parts: Floats, correlations: Floats) -> tuple[str, int] | None:
    """The moving level or median, and its width, that best foretells a sample left out of it.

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
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < 0.98 * middle.var() else None


def _blocks(parts: Floats, width: int) -> Floats:
    """Each excerpt cut into windows, with the odd missing sample taken from before it."""
    rows = np.arange(parts.shape[1])
    last = np.maximum.accumulate(np.where(np.isnan(parts), 0, rows), axis=1)
    filled = np.where(rows - last <= width // 4, np.take_along_axis(parts, last, axis=1), np.nan)
    return filled[:, : parts.shape[1] // width * width].reshape(len(parts), -1, width)


def _next_correlation(parts: Floats) -> tuple[float, int]:
    """The correlation of each value with the next, and the number of such pairs."""
    known = ~np.isnan(parts[:, 1:] + parts[:, :-1])
    one, other = parts[:, 1:][known], parts[:, :-1][known]
    if len(one) < 3 or not one.std() or not other.std():
        return 0.0, len(one)
    return float(np.corrcoef(one, other)[0, 1]), len(one)
