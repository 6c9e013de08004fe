"""Short pieces of the signals, compared by their shape alone: which are alike, and which tell states apart."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tcon.features.labels import Labels
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.signals import Grid, Signals

Singles = NDArray[np.float32]

POINTS = 24
"""The most points by which a piece is drawn. More see finer detail, and more noise."""

NEIGHBOURS = 2
"""With how many of its likest pieces each is linked. More blur small differences."""

STRETCH = 0.1
"""A piece is also compared so much longer and shorter, so that a wandering pace is no change of shape."""

FLAT = 0.003
"""A piece whose spread is under this share of its channel's range is flat, and has no shape."""

MOST_WAVES = 2
"""For each state. A further one is taken only if some other state is not yet told from it."""

_PIECES = 9000
_QUERIES = 1000
_TRIALS = 48
"""These bound the cost: the pieces drawn, those that are linked, and those tried as a state's wave."""


@dataclass(frozen=True)
class Wave:
    """A piece of a channel, scaled from 0 to 99, and the seconds within which its like recurs."""

    channel: str
    points: tuple[float, ...]
    within: float


@dataclass(frozen=True, eq=False)
class Pieces:
    """Pieces of so many `seconds` from all over the signals; `points[shift, slot, channel]` draws one.

    A slot is a place in time, from which a few pieces start one point after another. Each slot has its
    recording in `owners`, its time there, and its block of the grid.
    """

    signals: Signals
    grid: Grid
    seconds: float
    points: Singles
    owners: Indices
    times: Floats
    blocks: Indices

    @classmethod
    def of(cls, signals: Signals, grid: Grid, seconds: float, seed: int) -> Pieces:
        """Draw the pieces, where something moves and nothing is missing."""
        count = min(round(seconds / signals.period), POINTS)
        shifts, step = count // 2, seconds / count
        slots, random = signals.grid(shifts * step, _PIECES // shifts), np.random.default_rng(seed)
        # Even steps could keep time with a cycle, and see each of its runs at a phase of its own.
        leeway = slots.seconds - shifts * step + max(0, step - 2 * signals.period)
        times = [own + leeway * (random.random(len(own)) - 0.5) for own in slots.times()]
        points = _drawn(signals, times, step, count, shifts)
        owners, at = slots.owners, np.concatenate(times)
        blocks = grid.edges[owners] + (at / grid.seconds).astype(np.intp)
        usable = points[0].any(axis=(1, 2)) & (blocks < grid.edges[owners + 1])
        return cls(signals, grid, seconds, points[:, usable], owners[usable], at[usable], blocks[usable])

    def __len__(self) -> int:
        return len(self.times)

    def links(self, seed: int) -> Floats:
        """For any two blocks, their share of the links from a piece to its likest that lie apart from it."""
        shifts, slots, _, count = self.points.shape
        step, edges = self.seconds / count, self.grid.edges
        picked = np.linspace(0, shifts * slots - 1, min(_QUERIES, shifts * slots // 2)).astype(np.intp)
        slot, shift = np.divmod(picked, shifts)
        owners, at = self.owners[slot], self.times[slot] + (shift - (shifts - 1) / 2) * step
        times = [at[owners == number] for number in range(len(edges) - 1)]
        variants = [
            _drawn(self.signals, [own + late * step for own in times], step * pace, count, 1)
            for pace, late in ((1, 0), (1, 0.5), (1 - STRETCH, 0), (1 + STRETCH, 0))
        ]
        queries = np.concatenate(variants).reshape(len(variants) * len(at), -1)
        likeness = _likeness(queries, self.points.reshape(shifts, slots, -1))
        likeness = likeness.reshape(len(variants), len(at), slots).max(axis=0)
        # Among pieces that are equally alike, the earliest must not always win.
        likeness += 1e-6 * np.random.default_rng(seed).random(likeness.shape, dtype=np.float32)
        overlapping = np.abs(at[:, None] - self.times) < self.seconds + shifts * step / 2
        likeness[overlapping & (owners[:, None] == self.owners)] = -np.inf
        origins = np.minimum(edges[owners] + (at / self.grid.seconds).astype(np.intp), edges[owners + 1] - 1)
        links = np.zeros((len(self.grid),) * 2)
        shaped = variants[0][0].any(axis=(1, 2))
        for _ in range(NEIGHBOURS):
            likest = likeness.argmax(axis=1)
            np.add.at(links, (origins, self.blocks[likest]), shaped)
            for beside in (-1, 0, 1):
                likeness[np.arange(len(at)), np.clip(likest + beside, 0, slots - 1)] = -np.inf
        return (links + links.T) / (2 * links.sum() or 1)

    def telling_waves(self, labels: Labels, window: float) -> Iterator[Wave]:
        """For each state the pieces that it resembles most clearly beyond the others, on average over a `window`."""
        from scipy.ndimage import maximum_filter1d, uniform_filter1d

        shifts, slots, channels, count = self.points.shape
        states, slot_seconds = labels[self.blocks], shifts * self.seconds / count
        present, width = np.unique(states[states >= 0]), max(1, round(window / slot_seconds))
        reaches = [reach for reach in (3, 7, 15, 31) if reach <= max(3, width)]
        for place, state in enumerate(present if len(present) > 1 else ()):
            own, trials = np.flatnonzero(states == state), np.arange(_TRIALS)
            waves = self.points[trials % shifts, own[(2 * trials + 1) * len(own) // (2 * _TRIALS)]]
            likeness = np.stack([_likeness(waves[:, c], self.points[:, :, c]) for c in range(channels)], 1)
            highest = np.stack([maximum_filter1d(likeness, reach) for reach in reaches], axis=2)
            curves = uniform_filter1d(highest, width).reshape(-1, slots)
            quantiles = [
                np.quantile(curves[:, states == other], (0.15, 0.5, 0.85), axis=1) for other in present
            ]
            low, middle, _ = quantiles.pop(place)
            margins = np.array(
                [(middle - mid) / (middle - low + high - mid + 1e-4) for _, mid, high in quantiles]
            )
            for best in _covering(margins):
                trial, channel, reach = np.unravel_index(best, highest.shape[:3])
                wave = waves[trial, channel] - waves[trial, channel].min()
                points = tuple(np.round(99 * wave / (wave.max() or 1)).tolist())
                yield Wave(self.signals.names[channel], points, reaches[reach] * slot_seconds)


def _covering(margins: Floats) -> Iterator[int]:
    """The columns that bring most rows' margin to 1, where two states' ranges part; of equals, the clearest."""
    told = np.zeros((len(margins), 1))
    for _ in range(MOST_WAVES):
        after = np.maximum(told, margins.clip(max=1.5))
        yield (best := int((np.sqrt(after).mean(axis=0) + margins.min(axis=0).clip(max=10) / 100).argmax()))
        if (told := after[:, best, None]).min() >= 1:
            return


def _likeness(queries: Singles, points: Singles) -> Singles:
    """For each query (row) and slot (column), the highest correlation at any shift."""
    likeness = np.full((len(queries), points.shape[1]), -np.inf, dtype=np.float32)
    for first in range(0, len(queries), 128):  # so that the products stay in the cache
        rows = slice(first, first + 128)
        for shifted in points:
            np.maximum(likeness[rows], queries[rows] @ shifted.T, out=likeness[rows])
    return likeness


def _drawn(signals: Signals, times: list[Floats], step: float, count: int, shifts: int) -> Singles:
    """Pieces of `count` points, by shift, time and channel.

    Each is taken less its mean and at length 1, so that products are correlations; 0 if flat or incomplete.
    """
    drawn = np.stack([signals.means(name, times, step, count + shifts - 1) for name in signals.names], axis=1)
    pieces = sliding_window_view(drawn, count, axis=2).transpose(2, 0, 1, 3)
    centred = pieces - pieces.mean(axis=-1, keepdims=True)
    norms = np.sqrt(np.einsum("...i,...i", centred, centred))[..., None]
    return np.divide(centred, norms, out=np.zeros(pieces.shape), where=norms > FLAT * count**0.5).astype(
        np.float32
    )
