"""The features of the TCon paper as statements of a rule file, with their fuzzy sets taken from the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tcon.features.compute import compute
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import Duration, Feature, Operation, Remark
from tcon.sleep.detectors.oximetry import POSSIBLE, in_fractions
from tcon.sleep.detectors.series import Series

NOUNS = {"airflow": "airflow", "thorax": "ribcage movements", "abdomen": "abdominal movements"}
LEVELS = ("no", "reduced", "strong")
LAG, SNORING, SWITCH = "lag of respiratory movements", "snoring intensity", "oxygen drop of 4%"

_RATE = 2.5
"""Hertz, as in the paper."""
_VALLEYS = {"airflow": ((0.15, 0.25), (0.5, 0.62)), "belt": ((0.12, 0.25), (0.5, 0.7))}
"""Where the borders between no, reduced and strong are sought, as shares of full breaths."""
_SURGE = 12
"""Seconds over which growth is measured, and so about how long the strong breaths after a pause last."""
_BLUR = 0.08
"""How far a fuzzy border reaches to either side."""


def _step(kind: str, *arguments: float | str | Duration) -> Operation:
    return Operation(kind, arguments)


def _seconds(seconds: float) -> Duration:
    return Duration.of(seconds) if seconds < 120 else Duration(Duration.of(seconds).micros, "min")


def _pooled(features: Sequence[Feature], recordings: Sequence[Recording]) -> Series:
    """The known values of the last of `features` in all recordings."""
    kb, name = KnowledgeBase(tuple(features)), features[-1].name
    values = np.concatenate([compute(kb, recording, [name])[name].values for recording in recordings])
    return values[np.isfinite(values)].astype(np.float64)


def volumes(role: str, channel: str, recordings: Sequence[Recording]) -> list[Feature]:
    """A signal's breath volume, and its memberships in 'no', 'reduced' and 'strong'."""
    noun = NOUNS[role]
    steps = (
        _step("resample", _RATE),
        _step("highpass", 0.1),
        _step("envelope", _seconds(7)),
        _step("relative", 85.0, _seconds(120)),
    )
    remark = Remark(" The size of a breath, as a share of the full breaths around it.")
    volume = Feature(f"{noun.removesuffix(' movements')} volume", channel, steps, remarks=(remark,))
    values = _pooled([volume], recordings)
    low, high = (_valley(values, *span) for span in _VALLEYS[role if role == "airflow" else "belt"])
    a, b, c, d = (round(cut + side * _BLUR, 2) for cut in (low, high) for side in (-1, 1))
    shapes = (_step("falling", a, b), _step("trapezoid", a, b, c, d), _step("rising", c, d))
    named = zip(LEVELS, shapes, strict=True)
    return [volume, *(Feature(f"{level} {noun}", volume.name, (shape,)) for level, shape in named)]


def surge(role: str) -> Feature:
    """By how much the breath volume has grown of late."""
    word = NOUNS[role].removesuffix(" movements")
    return Feature(f"{word} surge", f"{word} volume", (_step("rise", _seconds(_SURGE)),))


def lag(thorax: str, abdomen: str, recordings: Sequence[Recording]) -> list[Feature]:
    """The belts' correlation, signed so that -1 is moving together and 1 against each other."""
    smooth = (_step("resample", _RATE), _step("highpass", 0.1))
    wave = Feature("abdominal wave", abdomen, smooth)
    together = (*smooth, _step("correlation", wave.name, _seconds(8)))
    # Belts mostly move together, so if they seem not to, one of them is wired in reverse.
    reverse = _pooled([wave, Feature(LAG, thorax, together)], recordings).sum() < 0
    remark = Remark(" From -1, when the belts move together, to 1, when they move against each other.")
    return [
        wave,
        Feature(LAG, thorax, together if reverse else (*together, _step("scale", -1.0)), remarks=(remark,)),
    ]


def snoring(channel: str, recordings: Sequence[Recording]) -> list[Feature]:
    """The loudest moment of each breath against the quiet between breaths, rescaled from 0 to 1."""
    slowest = min(recording[channel].rate for recording in recordings)
    # A slow channel holds a loudness already, not a sound.
    loudness = (_step("spread", _seconds(0.4)),) if slowest >= 20 else ()
    steps = (
        *loudness,
        _step("resample", _RATE),
        _step("relative", 20.0, _seconds(300)),
        _step("highest", _seconds(5)),
        _step("rising", 2.0, 6.0),
    )
    return [Feature(SNORING, channel, steps)]


def switch(channel: str, recordings: Sequence[Recording]) -> list[Feature]:
    """1 while the saturation lies 4 points or more under its highest of the last 10 seconds, else 0."""
    percent = (_step("scale", 100.0),) if in_fractions(recordings[0][channel].values) else ()
    steps = (
        *percent,
        _step("valid", POSSIBLE[0], POSSIBLE[1]),
        _step("drop", _seconds(10)),
        # Stored readings are seldom whole numbers exactly.
        _step("rising", 3.9, 3.9),
        _step("replace", 0.0),
    )
    return [Feature(SWITCH, channel, steps)]


def _valley(values: Series, low: float, high: float) -> float:
    """The lowest place of the histogram from `low` to `high`, or their middle where it only slopes."""
    places = np.arange(low, high + 0.005, 0.01)
    ordered = np.sort(values)
    counts = np.searchsorted(ordered, places + _BLUR / 2) - np.searchsorted(ordered, places - _BLUR / 2)
    lowest = int(counts.argmin())
    return round(float(places[lowest] if 0 < lowest < len(places) - 1 else (low + high) / 2), 2)
