"""The phases of a smooth cycle, which has no gaps for a map's ridges to show.

Time tells what distance cannot. The moves between small regions of the map form a Markov chain, whose
slowest rotating eigenvector gives each region an angle round the cycle, however the pace varies.
Neighbouring angles are then joined into arcs of samples that are alike.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tcon.features.labels import Labels
from tcon.features.labels import runs as runs_of
from tcon.mining.timeline import Floats, Rows

_LEAST_ROTATION = 0.6
"""A cycle turns through at least this many radians while it forgets one nat of where it was."""

_BRIEF_PHASE = 0.1
"""A phase is brief if it often takes less than this share of a turn."""


def cycle_angles(regions: Rows, count: int) -> Floats | None:
    """Each region's angle round the cycle, or None if the path `regions` (-1 for missing) goes round none."""
    moved = (regions[:-1] >= 0) & (regions[1:] >= 0) & (regions[:-1] != regions[1:])
    moves = np.bincount(regions[:-1][moved] * count + regions[1:][moved], minlength=count**2).reshape(
        count, -1
    )
    values, vectors = np.linalg.eig(moves / np.maximum(moves.sum(axis=1, keepdims=True), 1))
    turning = np.flatnonzero(np.angle(values) > _LEAST_ROTATION * -np.log(np.abs(values) + 1e-12) + 1e-6)
    turning = turning[values[turning].real > 0.3]
    if not len(turning):
        return None
    return np.angle(vectors[:, turning[np.argmax(values[turning].real)]])


def arcs(angles: Floats, centres: Floats, sizes: Floats, counts: Iterable[int]) -> dict[int, Rows]:
    """For each of `counts`, the phase of each region, by Ward's joining of neighbours round the cycle."""
    wanted, found = set(counts), {}
    groups = [[int(region)] for region in np.argsort(angles) if sizes[region] > 0]
    while len(groups) >= max(min(wanted), 2):
        if len(groups) in wanted:
            found[len(groups)] = np.zeros(len(angles), dtype=np.intp)
            for phase, group in enumerate(groups):
                found[len(groups)][group] = phase
        weight = np.array([sizes[group].sum() for group in groups])
        mean = np.array([np.average(centres[group], axis=0, weights=sizes[group]) for group in groups])
        apart = ((mean - np.roll(mean, 1, axis=0)) ** 2).sum(axis=1)
        cheapest = int(np.argmin(apart * weight * np.roll(weight, 1) / (weight + np.roll(weight, 1))))
        groups[cheapest - 1] += groups[cheapest]
        del groups[cheapest]
    return found


def orderliness(labels: NDArray[np.integer], phases: int) -> float:
    """The share of all runs that lie in a complete turn through every phase, in the commonest order."""
    runs = labels[np.append(True, np.diff(labels) != 0)]
    runs = runs[runs >= 0]
    if len(runs) <= phases:
        return 0.0
    moves = np.zeros((runs.max() + 1,) * 2)
    np.add.at(moves, (runs[:-1], runs[1:]), 1)
    usual = runs[1:] == moves.argmax(axis=1)[runs[:-1]]
    turns = np.lib.stride_tricks.sliding_window_view(runs, phases + 1)
    whole = np.lib.stride_tricks.sliding_window_view(usual, phases).all(axis=1)
    return float(
        np.mean(whole & (turns[:, 0] == turns[:, -1]) & (turns[:, 1:-1] != turns[:, :1]).all(axis=1))
    )


def fragility(labels: Labels, count: int) -> float:
    """A handicap of up to 0.2 for a phase so brief that another recording may well skip it."""
    _, lengths, values = runs_of(labels)
    if len(np.unique(values[values >= 0])) < count:
        return 0.0
    own = [lengths[values == phase] for phase in range(count)]
    briefest = min(float(np.quantile(runs, 0.1)) for runs in own)
    return 0.2 * max(0.0, 1 - briefest / (_BRIEF_PHASE * sum(float(np.median(runs)) for runs in own)))
