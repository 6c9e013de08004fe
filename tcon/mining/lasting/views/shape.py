"""States of wave shape: stretches of time whose pieces have their likest pieces among each other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tcon.features.labels import Labels
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.signals import Grid, Signals, renumbered, summed
from tcon.mining.lasting.study import Witness
from tcon.mining.lasting.vocabulary import Vocabulary

NOUN = "wave shape"

POINTS = 24
"""The most points by which a piece is drawn. More see finer detail, and more noise."""

NEIGHBOURS = 3
"""With how many of its likest pieces each is linked."""

FEWEST_PIECES = 14
"""The longest pieces tried fit so often into the recordings."""

CUT = 2
SWITCH = 3
"""The price, in log likelihood, of a first cut and of a change of state. Raising them gives longer runs."""

SHORTEST_RUN = 2
"""In lengths of a piece."""

MOST_STATES = 10

_BLOCKS = 240
_SCALES = 7
_QUERIES = 1200
_PIECES = 9000
"""These bound the cost: raising one measures more finely."""


def studies(signals: Signals, seed: int) -> Iterator[Shapes]:
    """A study for each length of piece."""
    samples = min(signals.durations.sum() / FEWEST_PIECES, signals.durations.max() / 3) / signals.period
    lengths = [length for length in 12 * 2 ** np.arange(10) if length <= samples]
    grid = signals.grid(0, _BLOCKS)
    for length in lengths if len(lengths) <= _SCALES else lengths[1 :: math.ceil(len(lengths) / _SCALES)]:
        if (study := _linked(signals, grid, length * signals.period, seed)) is not None:
            yield study


@dataclass(frozen=True, eq=False)
class Shapes:
    """How many `links` join the pieces of any two blocks, counted as if the pieces did not overlap."""

    signals: Signals
    grid: Grid
    window: float
    links: Floats

    def proposals(self) -> Iterator[Labels]:
        """Cut the time where few links cross; then join the two most linked states, one pair after another."""
        labels = _stretches(self.links)
        while labels.max() > 0:
            if labels.max() < MOST_STATES:
                path = self.grid.cheapest_path(-self.evidence(labels), SWITCH)
                labels = renumbered(self.grid.without_short_runs(path, SHORTEST_RUN * self.window))
                yield labels
            table = summed(summed(self.links, labels).T, labels)
            own = np.sqrt(np.diag(table) + 1e-9)
            one, other = divmod(int((table / np.outer(own, own) - 2 * np.eye(len(own))).argmax()), len(own))
            labels = renumbered(np.where(labels == other, one, labels))

    def evidence(self, labels: Labels) -> Floats:
        """The log likelihood of each block's links, given where each state's links lead."""
        votes = summed(self.links, labels).T
        table = summed(votes, labels)
        table += 0.05 * np.outer(table.sum(axis=1), table.sum(axis=0)) / (table.sum() or 1) + 1e-9
        return votes @ np.log(table / table.sum(axis=1, keepdims=True)).T

    def witnesses(self, labels: Labels) -> list[Witness]:
        """Where the links lead."""
        return [Witness(self.evidence)]

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """The likeness to a few pieces that tell the states apart, and the plain measures that may do as well."""
        for name in self.signals.names:
            vocabulary.add_level(name)
            vocabulary.add_motion(name)
        for name, wave, within in _telling_waves(self, labels, vocabulary.window.seconds):
            vocabulary.add_wave(name, wave, self.window, within)


@dataclass(frozen=True, eq=False)
class _Pieces:
    """Pieces of the signals: `points[shift, slot, channel]` draws one, `step` seconds a point.

    A slot is a place in time, from which a few pieces start one point after another. Each slot has its
    recording (`owners`), its time there, and its block of the grid.
    """

    points: NDArray[np.float32]
    step: float
    owners: Indices
    times: Floats
    blocks: Indices

    @classmethod
    def of(cls, signals: Signals, grid: Grid, seconds: float) -> _Pieces:
        count = min(round(seconds / signals.period), POINTS)
        shifts, step = count // 2, seconds / count
        times = signals.grid(shifts * step, _PIECES // shifts).times()
        drawn = np.stack(
            [signals.means(name, times, step, count + shifts - 1) for name in signals.names], axis=1
        )
        points = _standardised(sliding_window_view(drawn, count, axis=2).transpose(2, 0, 1, 3))
        owners, at = np.repeat(np.arange(len(times)), [len(own) for own in times]), np.concatenate(times)
        blocks = grid.edges[owners] + (at / grid.seconds).astype(np.intp)
        usable = points[0].any(axis=(1, 2)) & (blocks < grid.edges[owners + 1])
        return cls(points[:, usable], step, owners[usable], at[usable], blocks[usable])


def _likeness(queries: NDArray[np.float32], points: NDArray[np.float32]) -> NDArray[np.float32]:
    """For each query (row) and slot (column), the highest correlation at any shift."""
    likeness = np.full((len(queries), points.shape[1]), -np.inf, dtype=np.float32)
    for shifted in points:
        np.maximum(likeness, queries @ shifted.T, out=likeness)
    return likeness


def _linked(signals: Signals, grid: Grid, seconds: float, seed: int) -> Shapes | None:
    """Link pieces of so many `seconds` to their likest, wherever these lie apart from them."""
    pieces = _Pieces.of(signals, grid, seconds)
    shifts, slots = pieces.points.shape[:2]
    if slots < FEWEST_PIECES:
        return None
    points, count = pieces.points.reshape(shifts, slots, -1), min(_QUERIES, shifts * slots // 2)
    slot, shift = np.divmod(np.linspace(0, shifts * slots - 1, count).astype(np.intp), shifts)
    likeness = _likeness(points[shift, slot], points)
    # Among pieces that are equally alike, the earliest must not always win.
    likeness += 1e-6 * np.random.default_rng(seed).random(likeness.shape, dtype=np.float32)
    owners, at = pieces.owners[slot], pieces.times[slot] + (shift - (shifts - 1) / 2) * pieces.step
    likeness[
        (owners[:, None] == pieces.owners) & (np.abs(at[:, None] - pieces.times) < 1.25 * seconds)
    ] = -np.inf
    origins = np.minimum(grid.edges[owners] + (at / grid.seconds).astype(np.intp), grid.edges[owners + 1] - 1)
    links = np.zeros((len(grid), len(grid)))
    for _ in range(NEIGHBOURS):
        likest = likeness.argmax(axis=1)
        np.add.at(links, (origins, pieces.blocks[likest]), 1)
        for beside in (-1, 0, 1):
            likeness[np.arange(count), np.clip(likest + beside, 0, slots - 1)] = -np.inf
    independent = min(300, 0.75 * slots)
    return Shapes(signals, grid, seconds, (links + links.T) * independent / (2 * links.sum()))


def _telling_waves(
    study: Shapes, labels: Labels, window: float
) -> Iterator[tuple[str, tuple[float, ...], float]]:
    """For each state the pieces that it resembles most clearly beyond the others, until all are told from it.

    With each comes its channel, and the seconds within which it recurs.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    pieces = _Pieces.of(study.signals, study.grid, study.window)
    shifts, slots, channels, _ = pieces.points.shape
    states, slot_seconds = labels[pieces.blocks], shifts * pieces.step
    width = max(1, round(window / slot_seconds))
    reaches = [reach for reach in (3, 7, 15, 31) if reach == 3 or reach <= width]
    for state in np.unique(states[states >= 0]):
        own, trials = np.flatnonzero(states == state), np.arange(_TRIALS)
        waves = pieces.points[
            trials % shifts, own[(trials + 0.5).__mul__(len(own) / _TRIALS).astype(np.intp)]
        ]
        likeness = np.stack([_likeness(waves[:, c], pieces.points[:, :, c]) for c in range(channels)], axis=1)
        highest = np.stack([maximum_filter1d(likeness, reach) for reach in reaches], axis=2)
        curves = uniform_filter1d(highest, width).reshape(-1, slots)
        ranges = {
            s: np.quantile(curves[:, states == s], (0.15, 0.5, 0.85), axis=1) for s in set(states) - {-2}
        }
        low, middle, _ = ranges.pop(state)
        if not ranges:
            return
        margins = np.array(
            [(middle - mid) / (middle - low + high - mid + 1e-4) for _, mid, high in ranges.values()]
        )
        told = np.zeros((len(margins), 1))
        for _ in range(_WAVES):
            after = np.maximum(told, margins.clip(max=CLEAR))
            gains = np.sqrt(after).mean(axis=0) + 0.01 * margins.min(axis=0).clip(max=10)
            trial, channel, reach = np.unravel_index(best := gains.argmax(), highest.shape[:3])
            wave = waves[trial, channel] - waves[trial, channel].min()
            drawn = tuple(np.round(99 * wave / (wave.max() or 1)).tolist())
            yield study.signals.names[channel], drawn, reaches[reach] * slot_seconds
            if (told := after[:, best, None]).min() >= 1:
                break


CLEAR = 1.5
_TRIALS = 48
_WAVES = 2


def _standardised(pieces: Floats) -> NDArray[np.float32]:
    """Each piece less its mean and at length 1, so that products are correlations; 0 if flat or incomplete."""
    centred = pieces - pieces.mean(axis=-1, keepdims=True)
    norms = np.sqrt(np.einsum("...i,...i", centred, centred))[..., None]
    return np.divide(centred, norms, out=np.zeros(pieces.shape), where=norms > 1e-8).astype(np.float32)


def _stretches(links: Floats) -> Indices:
    """Number the stretches that keep more links to themselves than their size explains: the best such division."""
    from scipy.special import rel_entr

    sums = np.pad(links.cumsum(axis=0).cumsum(axis=1), (1, 0))
    inside = np.diag(sums)[:, None] + np.diag(sums) - 2 * sums
    total = np.abs(sums[-1] - sums[-1, :, None]) + 1e-9
    kept, share = np.clip(inside / total, 0, 1), np.clip(total / sums[-1, -1], 1e-6, 1 - 1e-6)
    gains = total * (rel_entr(kept, share) + rel_entr(1 - kept, 1 - share)) * (kept > share)
    best, starts = np.zeros(len(sums)), np.zeros(len(sums), dtype=np.intp)
    for stop in range(1, len(sums)):
        totals = best[:stop] + gains[:stop, stop]
        starts[stop], best[stop] = totals.argmax(), totals.max() - CUT
    cuts = [len(links)]
    while cuts[-1]:
        cuts.append(starts[cuts[-1]])
    return np.repeat(np.arange(len(cuts) - 1), np.diff(cuts[::-1]))
