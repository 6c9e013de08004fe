"""When the sleeper lies in which position, from a channel of names, of codes, or of a sensor's levels."""

from __future__ import annotations

import numpy as np

from tcon.model.recording import Channel
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Mask

MOST = 10
"""A channel with more levels than this tells no positions."""
SHORTEST = 60
"""Seconds. A level that is held for less in all is passed over."""

_BINS = 40


def positions(channel: Channel, seconds: int) -> dict[str, Mask]:
    """The seconds spent in each position; none unless the channel rests at a few levels.

    Devices number the positions differently, so a number stays one, as in 'position 2'.
    """
    at = ((np.arange(seconds) + 0.5) * channel.rate).astype(np.intp)
    values = np.append(channel.values, np.nan).take(at, mode="clip")
    known = np.isfinite(values)
    levels = np.unique(values[known])
    if channel.categories:
        found = {channel.categories[int(level)]: values == level for level in levels}
    elif len(levels) <= 2 * MOST:
        found = {_name(level, levels): values == level for level in levels}
    else:  # the levels of a noisy sensor are the humps of its histogram
        counts, edges = np.histogram(values[known], _BINS)
        edges[-1] = np.nextafter(edges[-1], np.inf)
        humps = zip(*(edges[side] for side in series.runs(counts >= SHORTEST / 2)), strict=True)
        masks = [(values >= low) & (values < high) for low, high in humps if high - low < np.ptp(levels) / 4]
        found = {_name(np.median(values[mask]), levels): mask for mask in masks}
    found = {name: mask for name, mask in found.items() if name and mask.sum() >= SHORTEST}
    held = sum(mask.sum() for mask in found.values())
    return found if len(found) <= MOST and held >= 0.8 * known.sum() else {}


def _name(level: float, levels: np.ndarray) -> str:
    return f"position {round(float(level), 2 if np.ptp(levels) < 20 else 0) + 0:g}"
