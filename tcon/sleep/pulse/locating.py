"""Cutting a night into examples: where they lie, how long they stand for, and what is matched to them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.rules import MICROS
from tcon.sleep import series
from tcon.sleep.pulse.labels import AMPLITUDE_FALL, HEART_RATE_RISE, MOVEMENT, OXYGEN_FALL, OXYGEN_RISE
from tcon.sleep.series import Mask, Places, Series

REACH = 25
"""Seconds. Nothing farther from an example belongs to it."""

_RESPONSE, _CIRCULATION = 8, 10
"""Seconds from the end of an event to the height of the arousal, and on to the oximeter's turn."""

_WEIGHTS = {AMPLITUDE_FALL: 3, HEART_RATE_RISE: 3, OXYGEN_FALL: 1, OXYGEN_RISE: 2, MOVEMENT: 1}
"""How exactly each sign tells when an event ended."""


def markers(signs: Intervals, label: str) -> Series:
    """When a respiratory event would have ended, in seconds, if it caused each of `signs`."""
    if label == MOVEMENT:
        return signs.start / MICROS + np.asarray(signs.attributes["peak time"])
    delay = _RESPONSE + _CIRCULATION * (label in (OXYGEN_FALL, OXYGEN_RISE))
    return (signs.start if label == OXYGEN_RISE else signs.end) / MICROS - delay


def locations(marked: Mapping[str, Series], valid: Mask) -> Places:
    """The second of each example, in order: the centre of gravity of each cluster of markers.

    The densest clusters are taken first. Quiet stretches get examples too, so that every valid second
    is within reach of one, and an event that left no sign is still counted in learning.
    """
    weights = np.zeros(len(valid))
    for label, times in marked.items():
        np.add.at(weights, np.rint(times).astype(np.intp).clip(0, len(valid) - 1), _WEIGHTS[label])
    weights *= valid
    density = series.moving_mean(series.moving_mean(weights, REACH / 2), REACH / 2).round(9)
    at = np.flatnonzero(weights)
    found = []
    for peak in at[np.argsort(-density[at], kind="stable")]:
        if weights[peak]:
            near = np.arange(max(0, peak - NEAR), min(len(valid), peak + NEAR + 1))
            centre = round(np.average(near, weights=weights[near]))
            found.append(centre if valid[centre] else peak)
            weights[near] = 0
    places = np.unique(np.array(found, dtype=np.intp))
    reached = series.painted(places - REACH, places + REACH + 1, len(valid))
    for start, end in zip(*series.runs(valid), strict=True):
        if np.searchsorted(places, start) == np.searchsorted(places, end):
            reached[start:end] = False
    for start, end in zip(*series.runs(valid & ~reached), strict=True):
        count = -(-(end - start) // (2 * REACH))
        found += (start + (np.arange(count) + 0.5) * (end - start) / count).astype(np.intp).tolist()
    return np.unique(np.array(found, dtype=np.intp))


NEAR = 18


def durations(places: Places, valid: Mask) -> Series:
    """The seconds that each example stands for: from half way to half way, within its valid stretch."""
    starts, ends = series.runs(valid)
    stretch = np.searchsorted(starts, places, side="right") - 1
    halfway = (places[:-1] + places[1:] + 1) / 2
    together = np.diff(stretch) == 0
    first, last = starts[stretch].astype(np.float64), ends[stretch].astype(np.float64)
    first[1:][together] = last[:-1][together] = halfway[together]
    return last - first


def matched(places: Places, times: Series) -> Places:
    """For each example, the index of its partner in `times`, or -1. The closest pairs are made first."""
    lows, highs = np.searchsorted(places, times - REACH), np.searchsorted(places, times + REACH, side="right")
    near = [
        (abs(float(places[example] - time)), example, partner)
        for partner, (time, low, high) in enumerate(zip(times, lows, highs, strict=True))
        for example in range(low, high)
    ]
    partners, taken = np.full(len(places), -1, dtype=np.intp), set()
    for _, example, partner in sorted(near):
        if partners[example] < 0 and partner not in taken:
            partners[example] = partner
            taken.add(partner)
    return partners
