"""A small sample of the recordings at one time scale, so that trying a candidate costs the same on any input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.operations import fill
from tcon.features.windows import Floats, Indices
from tcon.model.recording import Channel, Recording

PERIODS = 160
"""An excerpt is about so many periods long. More tell rare faults of a candidate apart, and take longer."""

HOLE = 0.1
"""Holes of up to this share of a period are filled."""

_PIECE = 20
"""Periods in one unbroken piece of an excerpt."""

_RESOLUTION = 64
"""At least so many samples of a period are kept, if there are as many."""


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Pieces of the recordings end to end, with a missing sample after each. `values` has a row for each channel."""

    names: tuple[str, ...]
    values: Floats
    rate: float
    period: float
    recording: Indices
    """The recording of each sample."""

    def channel(self, name: str) -> Channel:
        """One row, for the feature operations."""
        return Channel(name, self.values[self.names.index(name)], self.rate)

    def only(self, name: str) -> Excerpt:
        """The same with one channel."""
        return replace(self, names=(name,), values=self.values[[self.names.index(name)]])


def excerpt(recordings: Sequence[Recording], period: float, seed: int) -> Excerpt:
    """Evenly spread pieces of all channels, thinned out as far as cycles of about `period` seconds allow."""
    rng = np.random.default_rng(seed)
    fastest = max(channel.rate for channel in recordings[0].channels)
    rate = fastest / max(1, int(period * fastest / _RESOLUTION))
    chosen = _spread(len(recordings), PERIODS // _PIECE)
    share = PERIODS * period / len(chosen)
    pieces, owners = [], []
    for number, recording in enumerate(recordings[index] for index in chosen):
        count = 1 if recording.duration <= share else round(PERIODS / _PIECE / len(chosen))
        length = min(share / count, recording.duration)
        for start in (np.arange(count) + 0.5) / count * (recording.duration - length):
            # A sample from anywhere in its step, since a regular stride would alias a fast cycle to a slow one.
            steps = np.arange(int(length * rate)) + int(start * rate)
            times = (steps + (rng.random(len(steps)) if rate < fastest else 0.5)) / rate
            rows = [fill(_at(channel, times), rate, HOLE * period) for channel in recording.channels]
            pieces += [np.array(rows), np.full((len(rows), 1), np.nan)]
            owners.append(np.full(len(steps) + 1, number))
    return Excerpt(recordings[0].names, np.concatenate(pieces, axis=1), rate, period, np.concatenate(owners))


def _at(channel: Channel, times: np.ndarray) -> Floats:
    rows = (times * channel.rate).astype(np.intp)
    values = channel.values.take(rows, mode="clip").astype(np.float64)
    return np.where(np.isfinite(values) & (rows < len(channel.values)), values, np.nan)


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
