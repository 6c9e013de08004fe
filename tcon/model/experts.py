"""The operations that hold prediction experts, and what makes their numbers fit together."""

from __future__ import annotations

import math
from typing import Any

MOST_MODES = 9
"""So that a mode is one digit, and a drift two."""

MOST_CHANNELS = 32
MOST_CENTRES = 256
MOST_INPUTS = 256
"""Channels times embedding dimension."""

MOST_SAMPLES = 1_000_000
"""In a frame or a delay."""

_LARGEST = 1e100

_EXPERTS = (
    "at {hertz} in frames of {number} samples switching at cost {number} "
    "looking back {number} steps of {number} samples with means {numbers} and spreads {numbers} "
    "through centres {numbers} of widths {numbers} by weights {numbers} with errors {numbers}"
)

MODE_PHRASES = {"modes": f"its mode {_EXPERTS}", "joint_modes": f"its mode with {{names}} {_EXPERTS}"}


def experts_problem(arguments: tuple[Any, ...]) -> str | None:
    """Why the arguments of one of `MODE_PHRASES`, which are of the right types, are no experts; or None."""
    channels = 1 + (len(arguments[0]) if isinstance(arguments[0], tuple) else 0)
    rate, frame, switch, dimension, delay, means, spreads, centres, widths, weights, errors = arguments[-11:]
    lists = (means, spreads, centres, widths, weights, errors)
    numbers = [rate, frame, switch, dimension, delay, *(number for part in lists for number in part)]
    if not all(type(n) is not bool and isinstance(n, int | float) and abs(n) <= _LARGEST for n in numbers):
        return "the experts must consist of finite numbers"
    for name, count, most in (
        ("number of channels", channels, MOST_CHANNELS),
        ("frame", frame, MOST_SAMPLES),
        ("dimension", dimension, MOST_INPUTS // channels),
        ("delay", delay, MOST_SAMPLES),
        ("number of widths", len(widths), MOST_CENTRES),
        ("number of errors for each channel", len(errors) / channels, MOST_MODES),
    ):
        if not 1 <= count <= most or count != math.floor(count):
            return f"the {name} must be a whole number from 1 to {most:,}, not {count:g}"
    inputs = int(dimension) * channels
    for name, part, count in (
        ("means", means, channels),
        ("spreads", spreads, channels),
        ("numbers in the centres", centres, len(widths) * inputs),
        ("weights", weights, len(errors) * (len(widths) + inputs)),
    ):
        if len(part) != count:
            return f"the experts need {count} {name}, not {len(part)}"
    if min(rate, switch, *spreads) <= 0 or min(*widths, *errors) < 1e-12:
        return "the rate, the cost of a switch, and all spreads, widths and errors must be above 0"
    if max(map(abs, (switch, *centres, *widths, *weights, *errors))) > 1e30:
        return "the experts hold a number that is too large to compute with"
    return None
