"""Small tools for sampled series and their runs. NumPy only: importing SciPy takes longer than a night."""

from __future__ import annotations

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tcon.model.intervals import Intervals, Text, to_micros
from tcon.model.recording import Channel
from tcon.model.rules import MICROS

Series = NDArray[np.float64]
Mask = NDArray[np.bool_]
Places = NDArray[np.intp]
Ordered = TypeVar("Ordered", bound=NDArray[Any])


def runs(mask: Mask) -> tuple[Places, Places]:
    """The first index of each run of True, and the index just after it."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def painted(starts: Places, ends: Places, count: int) -> Mask:
    """A mask of `count` samples that is True from each start up to its end."""
    if not len(starts):
        return np.zeros(count, dtype=bool)
    opened = np.bincount(np.clip(starts, 0, count), minlength=count + 1)
    closed = np.bincount(np.clip(ends, 0, count), minlength=count + 1)
    return np.cumsum(opened - closed)[:count] > 0


def lasting(mask: Mask, least: float) -> Mask:
    """`mask` without its runs of fewer than `least` samples."""
    starts, ends = runs(mask)
    keep = ends - starts >= least
    return painted(starts[keep], ends[keep], len(mask))


def bridged(mask: Mask, most: float) -> Mask:
    """`mask` with its inner gaps of up to `most` samples filled."""
    starts, ends = runs(mask)
    short = starts[1:] - ends[:-1] <= most
    return mask | painted(ends[:-1][short], starts[1:][short], len(mask))


def within(starts: Places, ends: Places) -> tuple[Places, Places]:
    """Every sample from each start up to its end, in one row, and where each interval begins in that row."""
    lengths = ends - starts
    firsts = np.cumsum(lengths) - lengths
    return np.arange(lengths.sum()) + np.repeat(starts - firsts, lengths), firsts


def greatest(values: Series, starts: Places, ends: Places) -> Series:
    """The greatest of `values` in each interval; none may be empty."""
    at, firsts = within(starts, ends)
    return np.maximum.reduceat(values[at], firsts) if len(at) else np.zeros(0)


def places(intervals: Intervals, rate: float) -> tuple[Places, Places]:
    """The nearest samples to the starts and the ends of `intervals`."""
    starts, ends = np.rint(np.array([intervals.start, intervals.end]) / MICROS * rate).astype(np.intp)
    return starts, ends


def covered(intervals: Intervals, rate: float, count: int) -> Mask:
    """Which of `count` samples lie in some interval."""
    return painted(*places(intervals, rate), count)


def stream(label: str, starts: ArrayLike, ends: ArrayLike, rate: float, **attributes: ArrayLike) -> Intervals:
    """Intervals of one label between sample numbers. Attributes are rounded to two decimals."""
    start, end = to_micros(np.asarray(starts) / rate), to_micros(np.asarray(ends) / rate)
    columns = {name: np.round(np.asarray(values, dtype=float), 2) for name, values in attributes.items()}
    return Intervals(start, end, Text.filled(label, len(start)), attributes=columns)


def moving_mean(values: Series, width: float) -> Series:
    """The centred mean of about `width` samples; the window shrinks at both ends."""
    half = min(int(width) // 2, len(values))
    if half == 0:
        return values
    count, reach = len(values), 2 * half + 1
    sums = np.zeros(count + reach)
    np.cumsum(values, out=sums[half + 1 : half + 1 + count])
    sums[half + 1 + count :] = sums[half + count]
    means = sums[reach:] - sums[:-reach]
    ends = np.r_[:half, count - half : count]
    shrunk = means[ends] / (np.minimum(ends + half + 1, count) - np.maximum(ends - half, 0))
    means /= reach
    means[ends] = shrunk
    return means


def moving_max(values: Ordered, width: float) -> Ordered:
    """The centred maximum of about `width` samples."""
    half = int(width) // 2
    return _window_max(values, half, half)


def ahead_max(values: Ordered, width: int) -> Ordered:
    """The maximum of the `width` samples from each on."""
    return _window_max(values, 0, width - 1)


def moving_quantile(values: Series, width: int, share: float) -> Series:
    """A centred quantile of `width` samples, estimated from 150 of them, twenty times in each width."""
    step, padded = max(1, width // 20), np.pad(values, width // 2, "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, width)[::step, :: max(1, width // 150)]
    quantiles = np.sort(windows, axis=1)[:, int(share * (windows.shape[1] - 1))]
    return np.interp(np.arange(len(values)), step * np.arange(len(quantiles)), quantiles)


def moving_min(values: Series, width: float) -> Series:
    """The centred minimum of about `width` samples."""
    return -moving_max(-values, width)


def reconstructed(values: Series, valid: Mask) -> Series:
    """`values` with a straight line through each stretch that is not valid; zeros if none is."""
    if valid.all() or not valid.any():
        return np.where(valid, values, 0.0)
    result, good = values.copy(), np.flatnonzero(valid)
    result[~valid] = np.interp(np.flatnonzero(~valid), good, values[good])
    return result


def resampled(values: Series, old: float, new: float, count: int) -> Series:
    """`count` samples at the rate `new`: means of the old ones, or a line through them if those are fewer."""
    if old < new:
        return np.interp((np.arange(count) + 0.5) / new, (np.arange(len(values)) + 0.5) / old, values)
    if old % new == 0 and len(values) >= count * (step := int(old // new)) and step <= 16:
        return sum((values[first : count * step : step] for first in range(step)), np.zeros(count)) / step
    edges = np.minimum(np.rint(np.arange(count + 1) * (old / new)).astype(np.intp), len(values))
    firsts = np.minimum(edges[:-1], len(values) - 1)
    sums = np.add.reduceat(values[: max(edges[-1], firsts[-1] + 1)], firsts, dtype=np.float64)
    return sums / np.maximum(np.diff(edges), 1)


def anywhere(mask: Mask, channel: Channel, rate: float, count: int) -> Mask:
    """Which of `count` samples at `rate` touch a marked sample of `channel`, or lie beyond its end."""
    starts, ends = np.array(runs(np.append(mask, True))) * (rate / channel.rate)
    ends[-1] = max(ends[-1], count)
    return painted(np.floor(starts + 1e-6).astype(np.intp), np.ceil(ends - 1e-6).astype(np.intp), count)


def share(mask: Mask, starts: Places, ends: Places) -> Series:
    """The share of marked samples from each start up to its end; beyond the mask none is marked."""
    sums = np.concatenate([[0], np.cumsum(mask)])
    return (sums.take(ends, mode="clip") - sums.take(starts, mode="clip")) / np.maximum(ends - starts, 1)


def _window_max(values: Ordered, before: int, after: int) -> Ordered:
    """The maximum from so many samples before each to so many after it, by doubling the window."""
    result, reach = np.pad(values, (before, after), mode="edge"), 1
    while reach <= before + after:
        step = min(reach, before + after + 1 - reach)
        result, reach = np.maximum(result[:-step], result[step:]), reach + step
    return cast(Ordered, result)
