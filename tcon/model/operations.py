"""The words of each feature operation. `tcon.features` computes them; the language reads and prints them.

A slot takes: `{time}` a `Duration`, `{hertz}` and `{number}` a float, `{name}` a channel or feature,
`{names}` a tuple of channels or features, `{numbers}` a tuple of floats.
"""

from __future__ import annotations

import math
import re
from typing import Any

from tcon.model.experts import MODE_PHRASES, experts_problem
from tcon.model.rules import Duration, Feature, Operation

PHRASES: dict[str, str] = {
    "valid": "valid from {number} to {number}",
    "fill": "with holes up to {time} filled",
    "replace": "with missing values taken as {number}",
    "resample": "sampled at {hertz}",
    "delay": "delayed by {time}",
    "lowpass": "filtered below {hertz}",
    "highpass": "filtered above {hertz}",
    "bandpass": "filtered from {hertz} to {hertz}",
    "derivative": "differentiated",
    "rectify": "rectified",
    "scale": "scaled by {number}",
    "envelope": "its envelope over {time}",
    "log": "its logarithm",
    "level": "its level over {time}",
    "median": "its median over {time}",
    "lowest": "its lowest over {time}",
    "highest": "its highest over {time}",
    "range": "its range over {time}",
    "position": "its position in its range over {time}",
    "percentile": "its percentile {number} over {time}",
    "spread": "its spread over {time}",
    "band_power": "its power from {hertz} to {hertz} over {time}",
    "frequency": "its mean frequency over {time}",
    "dominant_frequency": "its dominant frequency from {hertz} to {hertz} over {time}",
    "likeness": "its likeness to the wave {numbers} lasting {time}",
    "trend": "its trend over {time}",
    "relative": "relative to its percentile {number} over {time}",
    "relative_past": "relative to its percentile {number} over the past {time}",
    "drop": "its drop over the past {time}",
    "rise": "its rise over the past {time}",
    "minus": "minus {name}",
    "divide": "divided by {name}",
    "average": "averaged with {names}",
    "magnitude": "its magnitude with {names}",
    "correlation": "its correlation with {name} over {time}",
    "lag": "its lag behind {name} over {time}",
    "rising": "its membership rising from {number} to {number}",
    "falling": "its membership falling from {number} to {number}",
    "trapezoid": "its membership rising from {number} to {number} and falling from {number} to {number}",
    **MODE_PHRASES,
}

_ASCENDING = ("valid", "rising", "falling", "trapezoid")
_PERCENTILES = ("percentile", "relative", "relative_past")


def slots(kind: str) -> list[str]:
    """The kinds of argument that an operation takes, in order."""
    return re.findall(r"\{(\w+)\}", PHRASES[kind])


def operands(feature: Feature) -> tuple[str, ...]:
    """The channels and features from which `feature` is computed, its source first."""
    names = [feature.source]
    for operation in feature.operations:
        for argument in operation.arguments:
            values = argument if isinstance(argument, tuple) else (argument,)
            names += [value for value in values if isinstance(value, str)]
    return tuple(dict.fromkeys(names))


def problem(operation: Operation) -> str | None:
    """Why `operation` cannot be computed on any recording, or None if it can."""
    kind = operation.kind
    if kind not in PHRASES:
        return f"there is no operation '{kind}'"
    wanted = slots(kind)
    types: dict[str, Any] = {"time": Duration, "name": str, "names": tuple, "numbers": tuple}
    types.update(hertz=int | float, number=int | float)
    if len(wanted) != len(operation.arguments) or not all(
        isinstance(argument, types[slot]) for slot, argument in zip(wanted, operation.arguments, strict=True)
    ):
        return f"the arguments do not fit '{PHRASES[kind]}'"
    if kind in MODE_PHRASES:
        return experts_problem(operation.arguments)
    if kind != "delay" and any(isinstance(a, Duration) and a.micros <= 0 for a in operation.arguments):
        return "the time must be longer than 0"
    numbers = [argument for argument in operation.arguments if isinstance(argument, int | float)]
    if any(math.isnan(number) or (math.isinf(number) and kind != "valid") for number in numbers):
        return "the numbers must be finite"
    if "hertz" in wanted:
        return _band_problem(numbers)
    if kind in _ASCENDING and numbers != sorted(numbers):
        return "the numbers must be in ascending order"
    if kind in _PERCENTILES and not 0 <= numbers[0] <= 100:
        return f"a percentile is from 0 to 100, not {numbers[0]:g}"
    return None


def _band_problem(hertz: list[float]) -> str | None:
    if hertz[-1] <= 0 or hertz[0] < 0:
        return "the frequency must be above 0 Hz"
    if len(hertz) == 2 and hertz[0] >= hertz[1]:
        return (
            f"the band must run from a lower frequency to a higher, not from {hertz[0]:g} to {hertz[1]:g} Hz"
        )
    return None
