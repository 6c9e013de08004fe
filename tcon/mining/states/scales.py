"""The time scales of one signal: whether it remembers, how fast it oscillates, and how noisy it is.

All take `parts`, an array with one excerpt of the signal in each row and NaN for what is missing. Times are
in samples.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tcon.features.windows import Floats

_EXCERPTS = 4
_EXCERPT_LENGTH = 1 << 14

_WILD = 0.002
"""This share of the values at either end is clipped, or one spike would set every measure."""

_SURE = 4.5
"""Standard errors by which a correlation must differ from 0. Raising it leaves more channels out as noise."""

_LAGS = 8
"""Memory is sought up to so many samples back."""

_NOISY = 0.05
"""The share of the variance in white noise from which a signal is smoothed."""

_HALF_WINDOWS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
"""The samples on either side that smoothing may take in."""

_TRIALS = 6000
"""Smoothing is tried at about so many samples."""

_NEARLY = 0.1
"""A shorter window is taken if its error exceeds the least by at most this share."""

_FEWEST_BLOCKS = 30
"""A carrier's window fits so many times into the excerpts."""

_AVERAGED = 0.12
"""A swing averages out if the steps between windows' means hold under this share of the variance."""

_QUIET, _LOUD, _DEPTH = 0.15, 0.95, 2.5
"""Between these two quantiles of its windows' spreads, a carrier grows so many times louder."""

_LOPSIDED = 0.3
"""The share of a carrier's power by which one side may exceed the other."""

_LASTING = 0.5
"""The correlation of a carrier's loudness from one window to the next."""


def excerpts(series: Sequence[NDArray[np.floating]]) -> Floats:
    """A few stretches from all over `series`, where they have values; the whole if it is short."""
    longest = max(map(len, series))
    length = (
        longest if len(series) * longest <= _EXCERPTS * _EXCERPT_LENGTH else min(longest, _EXCERPT_LENGTH)
    )
    pieces = [values[first : first + length] for values in series for first in range(0, len(values), length)]
    worth = np.array([np.count_nonzero(np.abs(np.diff(piece)) > 0) for piece in pieces])
    lively = np.flatnonzero(worth >= worth.max() / _EXCERPTS)
    count = min(len(lively), _EXCERPTS * _EXCERPT_LENGTH // length)
    parts = np.full((count, length), np.nan)
    for row, place in zip(parts, np.linspace(0, len(lively) - 1, count).astype(int), strict=True):
        row[: len(pieces[lively[place]])] = pieces[lively[place]]
    parts[np.isinf(parts)] = np.nan
    return parts / (np.nanmax(np.abs(parts), initial=0) or 1)


def has_memory(parts: Floats) -> bool:
    """Whether a sample tells of the next few beyond chance: by its rank, or by being extreme."""
    from scipy.stats import rankdata

    values = parts[~np.isnan(parts)]
    ranks = 2 * rankdata(values) / (len(values) + 1) - 1
    sure = min(_SURE / math.sqrt(len(values)), 1 / 2)
    for series in (ranks, np.arctanh(ranks) * ranks**2, ranks**2):
        lagged = _correlations(series[None], min(_LAGS, len(series) - 1))
        if len(lagged) > 1 and max(np.abs(lagged).max(), lagged.sum() / math.sqrt(len(lagged))) > sure:
            return True
    return False


def carrier_width(parts: Floats) -> int | None:
    """The shortest window in which a signal averages out, if its loudness there changes deeply and slowly."""
    width = _LAGS
    while width * _FEWEST_BLOCKS <= parts.size and 2 * width <= parts.shape[1]:
        if averages_out(parts, width):
            blocks = _blocks(parts, width)
            spreads = blocks.std(axis=2)
            quiet, loud = np.nanquantile(spreads, [_QUIET, _LOUD])
            lasting = _correlations(np.log(spreads + loud / _DEPTH**2), 1)[0]
            return width if loud > _DEPTH * quiet and lasting > _LASTING and _swings_evenly(blocks) else None
        width = round(width * math.sqrt(2))
    return None


def _swings_evenly(blocks: Floats) -> bool:
    """Whether it swings as far down as up. Pulses, such as a compressor's, do not."""
    blocks = np.clip(blocks, *np.nanquantile(blocks, [_WILD, 1 - _WILD]))
    swings = blocks - blocks.mean(axis=2, keepdims=True)
    return bool(abs(np.nanmean(swings * np.abs(swings))) <= _LOPSIDED * np.nanvar(swings))


def averages_out(parts: Floats, width: int) -> bool:
    """Whether the mean of a loud window steps little to the next, for the spread within them."""
    blocks = _blocks(parts, width)
    means, spreads = blocks.mean(axis=2), blocks.std(axis=2)
    steps, powers = np.diff(means, axis=1) ** 2, spreads[:, 1:] ** 2 + spreads[:, :-1] ** 2
    steps, both = steps[powers > 0], (steps + powers)[powers > 0]
    if len(both) < _LAGS:
        return False
    return bool(np.average(steps / both, weights=np.minimum(both, np.quantile(both, 1 - _QUIET))) < _AVERAGED)


def is_centred(parts: Floats, width: int) -> bool:
    """Whether a carrier swings about 0 even in its quiet windows."""
    blocks = _blocks(parts, width)
    return bool(np.mean(np.abs(blocks.mean(axis=2)) > blocks.std(axis=2) / 2) < _QUIET)


def smoothing(parts: Floats) -> tuple[str, int] | None:
    """The shortest moving level or median that foretells a sample left out of it nearly as well as any.

    None if the signal has little white noise, or no window foretells it.
    """
    halves = [half for half in _HALF_WINDOWS if half * _FEWEST_BLOCKS <= parts.shape[1]]
    if not halves or _white_share(parts) < _NOISY:
        return None
    reach = halves[-1]
    windows = sliding_window_view(parts, 2 * reach + 1, axis=1)[:, :: parts.size // _TRIALS | 1]
    windows = windows[~np.isnan(windows[..., reach])]
    if len(windows) < _FEWEST_BLOCKS:
        return None
    middle = windows[:, reach]
    windows = np.where(np.isnan(windows), np.nanmean(windows, axis=1, keepdims=True), windows)
    errors = {}
    for half in halves:
        around = np.delete(windows[:, reach - half : reach + half + 1], half, axis=1)
        errors["level", 2 * half + 1] = np.mean((around.mean(axis=1) - middle) ** 2)
        # A median keeps edges sharp, so it may err a little more.
        errors["median", 2 * half + 1] = np.mean((np.median(around, axis=1) - middle) ** 2) / (
            1 + _NEARLY / 2
        )
    least = min(errors.values())
    if (gain := middle.var() - least) <= _NEARLY**2 * middle.var():
        return None
    enough = [key for key, error in errors.items() if error - least <= _NEARLY * min(least, gain)]
    return min(enough, key=lambda key: (key[1], errors[key]))


def _white_share(parts: Floats) -> float:
    """The share of the variance that the correlations at the first lags miss, if carried on to lag 0."""
    low, high = np.nanquantile(parts, [_WILD, 1 - _WILD])
    lagged = _correlations(np.clip(parts, low, high) if low < high else parts, 3)
    straight, curved = 2 * lagged[0] - lagged[1], 3 * (lagged[0] - lagged[1]) + lagged[2]
    return float(1 - max(straight, curved))


def _correlations(parts: Floats, lags: int) -> Floats:
    """The correlation of values 1, 2, ... `lags` apart within a row."""
    centred = parts - np.nanmean(parts)
    products = [centred[:, lag:] * centred[:, : parts.shape[1] - lag] for lag in range(lags + 1)]
    means = np.array([np.nansum(each) / max(np.count_nonzero(~np.isnan(each)), 1) for each in products])
    return means[1:] / (means[0] or 1)


def _blocks(parts: Floats, width: int) -> Floats:
    """Each excerpt cut into windows, with the odd missing sample taken from before it."""
    rows = np.arange(parts.shape[1])
    last = np.maximum.accumulate(np.where(np.isnan(parts), 0, rows), axis=1)
    filled = np.where(rows - last <= width // 2, np.take_along_axis(parts, last, axis=1), np.nan)
    return filled[:, : parts.shape[1] // width * width].reshape(len(parts), parts.shape[1] // width, width)
