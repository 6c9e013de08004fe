"""What each operation of `tcon.model.operations.PHRASES` computes.

A function here takes the values, their rate, and the operation's arguments: times as seconds, and other
channels as arrays at the same rate. It never changes its input.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tcon.features import shape, spectral
from tcon.features.dynamics.operation import joint_modes
from tcon.features.windows import Floats, Windows, slices, stretches
from tcon.model.errors import InputError

TINY = 1e-12
"""The logarithm of anything smaller is that of this."""


def samples_in(seconds: float, rate: float) -> int:
    """How many whole samples fit into a time, compared to the microsecond."""
    return math.floor((seconds + 5e-7) * rate)


def held(values: Floats, rate: float, new_rate: float, count: int) -> Floats:
    """`count` samples at `new_rate`, each the value in force at its start; missing beyond the end."""
    if rate == new_rate and len(values) >= count:
        return values[:count]
    rows = (np.arange(count) * (rate / new_rate) + 1e-6).astype(np.intp)
    return np.append(values, np.nan)[np.minimum(rows, len(values))]


def resample(values: Floats, rate: float, new_rate: float) -> Floats:
    """The mean of the samples that start in each period of a lower rate."""
    if new_rate >= rate or not len(values):
        return values
    count = int((len(values) - 1) * new_rate / rate + 1e-6) + 1
    starts = np.minimum(np.ceil(np.arange(count) * (rate / new_rate) - 1e-6), len(values) - 1).astype(np.intp)
    return np.add.reduceat(values, starts) / np.maximum(np.diff(starts, append=len(values)), 1)


def fill(values: Floats, rate: float, seconds: float) -> Floats:
    """Give each sample of a short hole the nearest value, so that no new value or category arises."""
    starts, stops = stretches(values)
    holes = np.flatnonzero(np.isnan(values))
    after = np.searchsorted(starts, holes)
    inside = (after > 0) & (after < len(starts))
    holes, left, right = holes[inside], stops[after[inside] - 1] - 1, starts[after[inside]]
    short = right - left - 1 <= samples_in(seconds, rate)
    result = values.copy()
    result[holes[short]] = values[np.where(holes - left <= right - holes, left, right)[short]]
    return result


def _valid(values: Floats, _: float, low: float, high: float) -> Floats:
    return np.where((values >= low) & (values <= high), values, np.nan)


def _replace(values: Floats, _: float, number: float) -> Floats:
    return np.where(np.isnan(values), number, values)


def _delay(values: Floats, rate: float, seconds: float) -> Floats:
    shift = round(seconds * rate)
    windows = Windows.centred(values, abs(shift))
    rows = np.arange(len(values)) - shift
    return np.where((rows >= windows.start) & (rows < windows.stop), values.take(rows, mode="clip"), np.nan)


def _derivative(values: Floats, rate: float) -> Floats:
    windows = Windows.centred(values, 1)
    first, last = windows.start, windows.stop - 1
    return (values[last] - values[first]) * rate / np.maximum(last - first, 1)


def _windows(values: Floats, rate: float, seconds: float) -> Windows:
    return Windows.centred(values, samples_in(seconds, rate) // 2)


def _half(rate: float, seconds: float) -> int:
    """Half a window, for a measure that needs several samples."""
    half = samples_in(seconds, rate) // 2
    if not half:
        raise InputError(f"at {rate:g} Hz the window must be {2 / rate:g} sec or longer, not {seconds:g} sec")
    return half


def _level(values: Floats, rate: float, seconds: float) -> Floats:
    return _windows(values, rate, seconds).mean(values)


def _envelope(values: Floats, rate: float, seconds: float) -> Floats:
    return np.sqrt(np.maximum(_level(values**2, rate, seconds), 0))


def _percentile(values: Floats, rate: float, percent: float, seconds: float) -> Floats:
    return _windows(values, rate, seconds).percentile(values, percent)


def extremes(values: Floats, rate: float, seconds: float) -> tuple[Floats, Floats]:
    """The lowest and the highest value of each window."""
    from scipy import ndimage

    width = 2 * min(samples_in(seconds, rate) // 2, len(values)) + 1
    low, high = values.copy(), values.copy()
    for part in slices(values):
        size = min(width, 2 * (part.stop - part.start) + 1)
        ndimage.minimum_filter1d(values[part], size, output=low[part], mode="nearest")
        ndimage.maximum_filter1d(values[part], size, output=high[part], mode="nearest")
    return low, high


def _range(values: Floats, rate: float, seconds: float) -> Floats:
    low, high = extremes(values, rate, seconds)
    return high - low


def _position(values: Floats, rate: float, seconds: float) -> Floats:
    low, high = extremes(values, rate, seconds)
    return _ratio(values - low, high - low)


def _past(values: Floats, rate: float, percent: float, seconds: float) -> Floats:
    return Windows.past(values, samples_in(seconds, rate)).percentile(values, percent)


def _spread(values: Floats, rate: float, seconds: float) -> Floats:
    return Windows.centred(values, _half(rate, seconds)).spread(values)


def _band_power(values: Floats, rate: float, low: float, high: float, seconds: float) -> Floats:
    return np.maximum(_level(spectral.bandpass(values, rate, low, high) ** 2, rate, seconds), 0)


def _frequency(values: Floats, rate: float, seconds: float) -> Floats:
    """The frequency of the sine whose steps from sample to sample are as large, for its spread."""
    windows, steps = Windows.centred(values, _half(rate, seconds)), np.diff(values, prepend=np.nan)
    known = ~np.isnan(steps)
    squares = _ratio(windows.mean(np.where(known, steps, 0) ** 2), windows.mean(known.astype(np.float64)))
    ratio = _ratio(np.sqrt(np.maximum(squares, 0)), 2 * windows.spread(values))
    return np.arcsin(np.minimum(ratio, 1)) * rate / np.pi


def _trend(values: Floats, rate: float, seconds: float) -> Floats:
    windows = Windows.centred(values, _half(rate, seconds))
    variance = ((windows.stop - windows.start).astype(np.float64) ** 2 - 1) / 12
    return _ratio(windows.covariance(values, np.arange(len(values), dtype=np.float64)), variance) * rate


def _correlation(values: Floats, rate: float, other: Floats, seconds: float) -> Floats:
    windows = Windows.centred(values + other, _half(rate, seconds))
    spreads = windows.spread(values) * windows.spread(other)
    return np.clip(_ratio(windows.covariance(values, other), spreads), -1, 1)


def _ratio(above: Floats, below: Floats) -> Floats:
    """`above / below`, and 0 where `below` is 0."""
    return np.divide(above, below, out=np.where(np.isnan(above), np.nan, 0.0), where=below != 0)


def _rising(values: Floats, _: float, low: float, high: float) -> Floats:
    return np.heaviside(values - low, 1) if low == high else np.clip((values - low) / (high - low), 0, 1)


def _falling(values: Floats, rate: float, low: float, high: float) -> Floats:
    return _rising(-values, rate, -high, -low)


FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "valid": _valid,
    "fill": fill,
    "replace": _replace,
    "resample": resample,
    "delay": _delay,
    "lowpass": lambda x, rate, high: spectral.bandpass(x, rate, 0, high),
    "highpass": lambda x, rate, low: spectral.bandpass(x, rate, low, math.inf),
    "bandpass": spectral.bandpass,
    "derivative": _derivative,
    "rectify": lambda x, _: np.abs(x),
    "scale": lambda x, _, factor: x * factor,
    "envelope": _envelope,
    "log": lambda x, _: np.log10(np.maximum(x, TINY)),
    "level": _level,
    "median": lambda x, rate, time: _percentile(x, rate, 50, time),
    "lowest": lambda x, rate, time: _percentile(x, rate, 0, time),
    "highest": lambda x, rate, time: _percentile(x, rate, 100, time),
    "range": _range,
    "position": _position,
    "percentile": _percentile,
    "spread": _spread,
    "band_power": _band_power,
    "frequency": _frequency,
    "dominant_frequency": lambda x, rate, low, high, time: spectral.dominant_frequency(
        x, rate, _half(rate, time), low, high
    ),
    "likeness": shape.likeness,
    "trend": _trend,
    "relative": lambda x, rate, percent, time: _ratio(x, _percentile(x, rate, percent, time)),
    "relative_past": lambda x, rate, percent, time: _ratio(x, _past(x, rate, percent, time)),
    "drop": lambda x, rate, time: _past(x, rate, 100, time) - x,
    "rise": lambda x, rate, time: x - _past(x, rate, 0, time),
    "minus": lambda x, _, other: x - other,
    "divide": lambda x, _, other: _ratio(x, other),
    "average": lambda x, _, others: np.mean([x, *others], axis=0),
    "magnitude": lambda x, _, others: np.sqrt(sum((other**2 for other in others), x**2)),
    "correlation": _correlation,
    "lag": lambda x, rate, other, time: spectral.lag(x, other, rate, _half(rate, time)),
    "rising": _rising,
    "falling": _falling,
    "trapezoid": lambda x, rate, a, b, c, d: np.minimum(_rising(x, rate, a, b), _falling(x, rate, c, d)),
    "modes": lambda x, rate, *experts: joint_modes(x, rate, [], *experts),
    "joint_modes": joint_modes,
}
