"""Times as a person would write them."""

from __future__ import annotations

import math
from typing import Literal

from tcon.model.rules import MICROS, UNITS, Bounds, Duration

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
"""The round numbers of one decade."""

_GRAINS = 4
"""A window is at least so many grains wide."""

_WINDOWS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
"""The round lengths of a feature's window."""


def round_duration(micros: float, toward: Literal["down", "up"]) -> Duration:
    """The nearest round time at or below ("down") or at or above ("up") `micros`, in a person's unit for it.

    It differs from `micros` by a third at most.

    >>> round_duration(10_000e6, "up")
    Duration(micros=10800000000, unit='hours')
    >>> round_duration(0.46e6, "down").seconds
    0.4
    """
    size = round(abs(micros))
    if not size:
        return Duration(0)
    unit = UNITS[_unit(size)]
    decade = unit * 10.0 ** math.floor(math.log10(size / unit))
    ladder = [round(math.copysign(step * decade, micros)) for step in _ROUND]
    if toward == "up":
        return duration(min(step for step in ladder if step >= round(micros)))
    return duration(max(step for step in ladder if step <= round(micros)))


def round_window(low: float, high: float) -> Bounds:
    """Round both ends outward to one grain, so that a narrow window far from 0 keeps its shape.

    >>> window = round_window(61.23e6, 62.61e6)
    >>> window.low.seconds, window.high.seconds
    (61.2, 62.7)
    """
    width = max(high - low, 1)
    unit = UNITS[_unit(width)]
    grain = max(1, round(unit * 10.0 ** math.floor(math.log10(width / unit / _GRAINS))))
    return Bounds(duration(math.floor(low / grain) * grain), duration(math.ceil(high / grain) * grain))


def _unit(size: float) -> str:
    """The largest unit of which `size` holds two or more; milliseconds only below a tenth of a second."""
    fitting = (name for name in ("days", "hours", "min") if size >= 2 * UNITS[name])
    return next(fitting, "ms" if 0 < size < MICROS / 10 else "sec")


def duration(micros: float) -> Duration:
    """A time in the unit that a person would use for it."""
    whole = round(micros)
    for unit in ("days", "hours", "min"):
        if abs(whole) >= 2 * UNITS[unit] and whole % (UNITS[unit] // 10) == 0:
            return Duration(whole, unit)
    return Duration(whole, "ms" if _unit(abs(whole)) == "ms" else "sec")


def round_time(seconds: float, *, up: bool = False) -> Duration:
    """For a window, the nearest round time, or with `up` the next, in a unit that suits it."""
    unit = next((u for u in ("days", "hours", "min") if seconds * 1e6 >= 2 * UNITS[u]), "sec")
    count = max(seconds * 1e6, 1) / UNITS[unit]
    options = [step * 10.0 ** math.floor(math.log10(count)) for step in _WINDOWS]
    options = [option for option in options if not up or option >= count * (1 - 1e-6)]
    return Duration(round(min(options, key=lambda option: abs(math.log(option / count))) * UNITS[unit]), unit)
