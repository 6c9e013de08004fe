"""States of level: a channel stays near one of a few values, such as the light in a room or a pump's flow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcon.features.labels import MISSING, Labels
from tcon.features.windows import Floats
from tcon.mining.lasting.pace import FEWEST_SAMPLES
from tcon.mining.lasting.signals import Grid, Signals, renumbered, summed
from tcon.mining.lasting.study import Witness
from tcon.mining.lasting.vocabulary import Vocabulary

NOUN = "level"

LEVELS = (2, 3, 6)
SURCHARGE = 0.15
"""The numbers of levels proposed. The last also tells very close levels apart, and must score so much more to win."""

SWITCH = 12
"""The price of a change of level, in log likelihood. Raising it gives fewer and longer runs."""

BLOCKS = (250, 1500)
"""Into how many blocks the time is cut, for each time scale. More make briefer states visible."""

MANY_TURNS = 30
"""Levels must outlast a swing that comes round so often. The days of a few weeks may still be states."""

_ROUNDS = 3


def studies(signals: Signals, seed: int) -> Iterator[Levels]:
    """For each channel and time scale, a study of a few levels and one of many."""
    cycles = (pace.window for pace in signals.paces if pace.window * MANY_TURNS < signals.durations.max())
    swing = next(cycles, FEWEST_SAMPLES * signals.period)
    grids = (signals.grid(2 * signals.period, count) for count in BLOCKS)
    for grid in {grid.seconds: grid for grid in grids}.values():
        means = {name: signals.means(name, grid.times(), grid.seconds)[:, 0] for name in signals.names}
        means = {name: own for name, own in means.items() if len(np.unique(own[~np.isnan(own)])) > 1}
        if means:
            paths = _paths(grid, np.column_stack(list(means.values())))
            for (name, own), found in zip(means.items(), paths, strict=True):
                window = max(swing, grid.seconds)
                yield Levels(signals, name, grid, window, own, found[:-1])
                yield Levels(signals, name, grid, window, own, found[-1:], SURCHARGE)


@dataclass(frozen=True, eq=False)
class Levels:
    """The mean of the channel `name` in each block, and its `paths` through some numbers of levels."""

    signals: Signals
    name: str
    grid: Grid
    window: float
    means: Floats
    paths: Labels
    surcharge: float = 0

    def proposals(self) -> Iterator[Labels]:
        """The paths."""
        return (renumbered(np.where(np.isnan(self.means), MISSING, path)) for path in self.paths)

    def witnesses(self, labels: Labels) -> list[Witness]:
        """The channel's level."""
        return [nearness(self.means[:, None], np.ones(1))]

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """The channel's mean, and its median, which passes no level between two others on its way."""
        vocabulary.add_level(self.name)
        vocabulary.add_median(self.name)


def nearness(means: Floats, weights: Floats) -> Witness:
    """The witness of levels: how near the weighted channels (columns) of each block are to each state's means."""
    known, means = ~np.isnan(means), np.nan_to_num(means)

    def evidence(labels: Labels) -> Floats:
        levels = summed(means, labels) / np.maximum(summed(known * 1.0, labels), 1)
        return (means * weights) @ levels.T - (known * weights) @ (levels**2).T / 2

    return Witness(evidence, drifts=True, swings=False)


def _paths(grid: Grid, means: Floats) -> Labels:
    """For each channel and number of levels, the path that k-means finds when a change of level has a price.

    A few levels start evenly spread and see only large differences. The most start where the values are dense,
    and see whatever stands out from the noise.
    """
    counts, states = np.array(LEVELS)[:, None], np.arange(max(LEVELS))
    low, high = np.nanquantile(means, [0.01, 0.99], axis=0)[:, :, None, None]
    levels = np.where(states < counts, low + (high - low) * (states + 0.5) / counts, np.inf)
    levels[:, -1] = np.nanquantile(means, 0.01 + 0.98 * states / states[-1], axis=0).T
    variance = np.nanvar(means, axis=0)[:, None, None] / counts
    known, values = ~np.isnan(means)[:, :, None, None], np.nan_to_num(means)[:, :, None, None]
    for turn in range(2 * _ROUNDS):
        squares = np.where(known, (values - levels) ** 2, np.where(np.isinf(levels), np.inf, 0))
        if turn < _ROUNDS:
            paths = squares.argmin(axis=3)
        else:
            if turn == _ROUNDS:
                left = squares[:, :, -1].min(axis=2).mean(axis=0) * len(states)
                variance[:, -1, 0] = left.clip(variance[:, -1, 0] / 1000, variance[:, -1, 0])
            paths = grid.cheapest_path(squares / (2 * variance), SWITCH)
        members = (paths[..., None] == states) & known
        sizes = members.sum(axis=0)
        levels = np.where(sizes > 0, (members * values).sum(axis=0) / np.maximum(sizes, 1), np.inf)
    return paths.transpose(1, 2, 0)
