"""Cutting a night into examples: where they lie, how long they stand for, and what is matched to them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tcon.model.intervals import Column, Intervals
from tcon.model.rules import MICROS
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask, Places, Series
from tcon.sleep.pulse.labels import AMPLITUDE_FALL, HEART_RATE_RISE, MOVEMENT, OXYGEN_FALL, OXYGEN_RISE

REACH = 25
"""Seconds. Nothing farther from an example belongs to it."""

_RESPONSE, _CIRCULATION = 8, 10
"""Seconds from the end of an event to the height of the arousal, and on to the oximeter's turn."""

_WEIGHTS = {AMPLITUDE_FALL: 3 / 30, HEART_RATE_RISE: 3 / 10, OXYGEN_FALL: 1 / 3, OXYGEN_RISE: 2 / 3}
"""What each percent of a sign weighs: how exactly it tells when an event ended, over its usual size."""

_NEAR = 15
"""Seconds around its densest marker that make a cluster."""

_ECHO = 0.7
"""A cluster within reach of another, and with less than this share of its weight, gives no example."""


def markers(signs: Intervals, label: str) -> Series:
    """When a respiratory event would have ended, in seconds, if it caused each of `signs`."""
    if label == MOVEMENT:
        return signs.start / MICROS + np.asarray(signs.attributes["peak time"])
    delay = _RESPONSE + _CIRCULATION * (label in (OXYGEN_FALL, OXYGEN_RISE))
    return (signs.start if label == OXYGEN_RISE else signs.end) / MICROS - delay


def weight(label: str, sign: Mapping[str, Column]) -> Series:
    """What each of the signs called `label` weighs, from their attributes; NaN for one that is absent."""
    if label == MOVEMENT:
        return np.where(np.isfinite(np.asarray(sign["peak time"])), 1, np.nan)
    return _WEIGHTS[label] * np.asarray(sign["percent"])


def locations(signs: Mapping[str, Intervals], valid: Mask) -> Places:
    """The second of each example, in order: the centre of gravity of each cluster of markers.

    Quiet stretches get examples too, so that every valid second is within reach of one, and an event
    that left no sign is still counted in learning.
    """
    weights = np.zeros(len(valid))
    for label, own in signs.items():
        seconds = np.rint(markers(own, label)).astype(np.intp).clip(0, len(valid) - 1)
        np.add.at(weights, seconds, weight(label, own.attributes))
    places = _centres(weights * valid, valid)
    reached = series.painted(places - REACH, places + REACH + 1, len(valid))
    for start, end in zip(*series.runs(valid), strict=True):
        if np.searchsorted(places, start) == np.searchsorted(places, end):
            reached[start:end] = False
    found = places.tolist()
    for start, end in zip(*series.runs(valid & ~reached), strict=True):
        count = -(-(end - start) // (2 * REACH))
        found += (start + (np.arange(count) + 0.5) * (end - start) / count).astype(np.intp).tolist()
    return np.unique(np.array(found, dtype=np.intp))


def _centres(weights: Series, valid: Mask) -> Places:
    """The centres of the clusters of `weights`, found from the densest down."""
    density = series.moving_mean(series.moving_mean(weights, REACH / 2), REACH / 2).round(9)
    left, heaviest = weights.copy(), np.zeros(len(valid))
    at = np.flatnonzero(weights)
    found = []
    for peak in at[np.argsort(-density[at], kind="stable")]:
        if not left[peak]:
            continue
        near = np.arange(max(0, peak - _NEAR), min(len(valid), peak + _NEAR + 1))
        centre, weight = round(np.average(near, weights=left[near])), left[near].sum()
        left[near] = 0
        if weight >= _ECHO * heaviest[centre]:
            found.append(centre if valid[centre] else peak)
            around = slice(max(0, centre - REACH), centre + REACH + 1)
            heaviest[around] = np.maximum(heaviest[around], weight)
    return np.unique(np.array(found, dtype=np.intp))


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
