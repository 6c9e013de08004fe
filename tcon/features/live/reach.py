"""How far from a sample each operation looks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tcon.features.operations import samples_in
from tcon.model.experts import MODE_PHRASES
from tcon.model.operations import PHRASES, slots
from tcon.model.rules import Duration, Operation

SETTLED = 1e-9
"""A filter has forgotten a sample once its response has fallen to this share. Lower is more exact, and later."""

UNBOUNDED = frozenset(MODE_PHRASES)
"""The operations whose result at any time may depend on the whole recording."""

_FRAMEWISE = {"dominant_frequency": 8, "lag": 8}
"""The operations that measure only some windows, and how many while a window moves on by its own length."""


@dataclass(frozen=True)
class Reach:
    """A result depends on the samples from `back` before it to `ahead` after it.

    Windows are measured at every `hop`-th sample, counted from the last missing one.
    """

    back: int
    ahead: int
    hop: int = 1


def reach_of(operation: Operation, rate: float) -> Reach:
    """The reach of an operation that is not `UNBOUNDED`, at a rate. As a rule it follows from the phrase."""
    kind = operation.kind
    seconds = sum(given.seconds for given in operation.arguments if isinstance(given, Duration))
    window = samples_in(abs(seconds), rate)
    if kind == "derivative":
        return Reach(1, 1)
    if kind == "delay":
        shift = round(seconds * rate)
        return Reach(max(shift, 0), max(-shift, 0))
    if kind in _FRAMEWISE:
        width = window // 2 * 2 + 1
        return Reach(2 * width, width, max(1, width // _FRAMEWISE[kind]))
    if "over the past {time}" in PHRASES[kind]:
        back, ahead = window, 0
    elif "over {time}" in PHRASES[kind]:
        back, ahead = window + 1, window // 2
    else:
        back, ahead = window, window
    settling = _settling(operation, rate) if "hertz" in slots(kind) else 0
    return Reach(back + 2 * settling, ahead + settling)


def _settling(operation: Operation, rate: float) -> int:
    """The samples after which the Butterworth filter for an operation's frequencies has `SETTLED`."""
    from scipy import signal

    given = zip(slots(operation.kind), operation.arguments, strict=True)
    hertz = [float(value) for slot, value in given if slot == "hertz" and isinstance(value, int | float)]
    if not (edges := [edge for edge in hertz if 0 < edge < rate / 2]):
        return 0
    band = (edges, "bandpass") if len(edges) == 2 else (edges[0], "lowpass")  # a high pass has the same poles
    slowest = np.abs(signal.butter(2, *band, fs=rate, output="zpk")[1]).max()
    return math.ceil(math.log(SETTLED) / math.log(slowest))
