"""How fast the channels swing, and the moments of their positions and speeds in short blocks of time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tcon.features.windows import Floats, Indices
from tcon.model.recording import Channel, Recording

MOST_CHANNELS = 12
MOST_BLOCKS = 4000

_FEWEST_SAMPLES = 32
"""In a window."""

_BLOCKS_IN_WINDOW = 12
_MOST_POINTS = 60_000
_PLACES = 2000
"""At how many places each time scale is measured."""


@dataclass(frozen=True)
class Pace:
    """The period of the fastest strong swing, and a window that holds nearly all of such swings; in seconds."""

    period: float
    window: float


@dataclass(frozen=True, eq=False)
class Blocks:
    """Recordings laid end to end in blocks of `seconds`.

    `moments[b]` sums the products of 1, the positions of `names` and their speeds, in units of each one's
    spread, such that the count `moments[b, 0, 0]` is 1 for a whole window, which is `window` blocks.
    Recording `r` has the blocks from `edges[r]` up to `edges[r + 1]`.
    """

    names: tuple[str, ...]
    moments: Floats
    edges: Indices
    seconds: float
    window: int

    @property
    def counts(self) -> Floats:
        """How much of a window each block knows."""
        return self.moments[:, 0, 0]

    def windows(self) -> Floats:
        """The moments of every window, in steps of a block."""
        sums = np.concatenate([np.zeros_like(self.moments[:1]), self.moments.cumsum(axis=0)])
        return sums[self.window :] - sums[: -self.window]


def paces_of(recordings: Sequence[Recording]) -> list[Pace]:
    """The pace of the first high hump of the variance by time scale; and of the next, if that may be noise.

    Where changes of level drown every hump, faster scales are given more weight until one stands out.
    """
    finest = 1 / max(channel.rate for recording in recordings for channel in recording.channels)
    longest = max(recording.duration for recording in recordings)
    if longest < 4 * _FEWEST_SAMPLES * finest:
        return []
    lengths = finest * np.unique(np.round(2 ** np.arange(0, math.log2(longest / finest / 8), 0.25)))
    variance = np.sum([_by_scale(recordings, name, lengths) for name in recordings[0].names], axis=0)
    found = [_pace(variance, lengths, longest)]
    if found[0] and found[0].period < 5 * finest:
        rising = np.logical_or.accumulate(np.diff(variance, append=0) > 0) & (lengths > 4 * finest)
        found.append(_pace(variance[rising], lengths[rising], longest))
    return [Pace(pace.period, max(pace.window, _FEWEST_SAMPLES * finest)) for pace in found if pace]


def _pace(variance: Floats, lengths: Floats, duration: float) -> Pace | None:
    for tilt in (0, 0.5, 1, 1.5):
        hump = _hump(variance / lengths**tilt, lengths)
        if hump and hump.window < duration / (6 if tilt else 10):
            return hump
    return None


def _hump(variance: Floats, lengths: Floats) -> Pace | None:
    """The first peak of some height after which the variance nearly halves, and where it has."""
    for top, height in enumerate(variance):
        if height > 0.25 * variance.max() and height == variance[: top + 1].max():
            beyond = np.flatnonzero((variance[top:] <= 0.55 * height) | (variance[top:] > height)) + top
            if len(beyond) and variance[end := beyond[0]] < height:
                length = np.interp(0.55 * height, variance[[end, end - 1]], lengths[[end, end - 1]])
                return Pace(2 * float(lengths[top]), 2 * float(length))
    return None


def blocks_of(recordings: Sequence[Recording], pace: Pace, seed: int) -> Blocks | None:
    """The moments of the channels whose activity changes most; None if too little is known."""
    duration = sum(recording.duration for recording in recordings)
    seconds = max(pace.window / _BLOCKS_IN_WINDOW, duration / MOST_BLOCKS)
    window = max(2, round(pace.window / seconds))
    edges = np.cumsum([0, *(int(recording.duration / seconds) for recording in recordings)])
    if edges[-1] < 4 * window:
        return None
    points = min(_MOST_POINTS // edges[-1], math.ceil(20 * seconds / pace.period))
    # Even steps could keep time with a cycle.
    random = np.random.default_rng(seed)
    times = [
        (np.arange(count * points) + random.random(count * points)) * seconds / points
        for count in np.diff(edges)
    ]
    motions = {name: _motion(recordings, name, times, pace.period / 10) for name in recordings[0].names}
    known = {name: np.isfinite(motion).all(axis=0).mean() for name, motion in motions.items()}
    names = [name for name in motions if known[name] > 0.8 * max(known.values())]
    liveliest = sorted(names, key=lambda name: -_unevenness(motions[name], points * window))[:MOST_CHANNELS]
    if not (names := [name for name in names if name in liveliest]):
        return None
    rows = np.column_stack(
        [np.ones(edges[-1] * points), *(motions[name][part] for part in (0, 1) for name in names)]
    )
    rows[np.isnan(rows).any(axis=1)] = 0
    cube = rows.reshape(edges[-1], points, -1)
    return Blocks(tuple(names), cube.transpose(0, 2, 1) @ cube / (points * window), edges, seconds, window)


class _Means:
    """The means of a channel, less its median and with spikes clipped, over any stretches of time."""

    def __init__(self, channel: Channel) -> None:
        known = np.isfinite(channel.values)
        self.rate, self.size = channel.rate, len(known)
        self.sums, self.counts = (
            np.zeros(self.size + 1),
            None if known.all() else np.append(0, known.cumsum()),
        )
        np.copyto(self.sums[1:], channel.values, where=known)
        if known.any():
            low, middle, high = np.quantile(
                channel.values[known][:: self.size // 5000 | 1], [0.002, 0.5, 0.998]
            )
            reach = 2 * (high - low) or np.inf
            np.subtract(self.sums[1:], middle, out=self.sums[1:], where=known)
            np.clip(self.sums, -reach, reach, out=self.sums)
        with np.errstate(over="ignore", invalid="ignore"):
            np.cumsum(self.sums, out=self.sums)

    def in_turn(self, times: Floats, seconds: float, count: int) -> Floats:
        """The means of `count` stretches that follow each other around each time; NaN outside the channel."""
        width = max(1, round(seconds * self.rate))
        ends = (times * self.rate).astype(np.intp) + (
            np.arange(count + 1)[:, None] * width - count * width // 2
        )
        inside = (ends[0] >= 0) & (ends[-1] <= self.size)
        ends = np.clip(ends, 0, self.size)
        sizes = width if self.counts is None else np.diff(self.counts[ends], axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(inside, np.diff(self.sums[ends], axis=0) / sizes, np.nan)


def _by_scale(recordings: Sequence[Recording], name: str, lengths: Floats) -> Floats:
    """For each length, how much a channel's means over it bend, as a share of all lengths."""
    sums, counts = np.zeros((2, len(lengths)))
    duration = sum(recording.duration for recording in recordings)
    for recording in recordings:
        means = _Means(recording[name])
        places = np.arange(math.ceil(_PLACES * recording.duration / duration))
        times = (places + places * 0.618034 % 1) * recording.duration / max(len(places), 1)
        for scale in np.flatnonzero(lengths * means.rate > 0.75):
            with np.errstate(over="ignore", invalid="ignore"):
                bends = np.diff(means.in_turn(times, lengths[scale], 3), 2, axis=0) ** 2
            sums[scale] += bends[np.isfinite(bends)].sum()
            counts[scale] += np.isfinite(bends).sum()
    variance = sums / np.maximum(counts, 1)
    return variance / (variance.sum() or 1)


def _motion(recordings: Sequence[Recording], name: str, times: list[Floats], seconds: float) -> Floats:
    """A channel's standardised position and speed at the `times` of each recording."""
    before, after = np.hstack(
        [_Means(r[name]).in_turn(at, seconds, 2) for r, at in zip(recordings, times, strict=True)]
    )
    motion = np.array([after + before, after - before])
    known = motion[:, np.isfinite(motion).all(axis=0)]
    if not known.size:
        return np.full_like(motion, np.nan)
    low, high = np.quantile(known, [0.001, 0.999], axis=1, keepdims=True)
    known, motion = np.clip(known, low, high), np.clip(motion, low, high)
    spread = known.std(axis=1, keepdims=True)
    return (motion - known.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, np.nan)


def _unevenness(motion: Floats, size: int) -> float:
    """How much the level and the speed differ from one window of `size` points to another."""
    position, speed = np.nan_to_num(motion[:, : motion.shape[1] // size * size]).reshape(2, -1, size)
    return float(position.mean(axis=1).var() + speed.std(axis=1).var())
