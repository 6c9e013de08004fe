"""States as Gaussians of position and speed: cut at the changes, join what is alike, and follow the likeliest path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.labels import MISSING, Labels, runs, without_short_runs
from tcon.features.windows import Floats, Indices
from tcon.mining.states.regimes.moments import Blocks

FLOOR = 0.1
"""Added to every variance, so that differences far smaller than a channel's whole swing do not count."""

ALIKE = 0.08
DOUBT = 1.5
LONG = 5
"""States of `m` and `n` windows are one if closer than `ALIKE * (1 + DOUBT / m + DOUBT / n)`.

Beyond `LONG` windows a state is known no better, since a real activity drifts.
"""

SWITCH = 0.7
"""The price of a change of state."""

SHORTEST_RUN = 0.7
SMALLEST_STATE = 1.2
"""In windows."""

LEAST_SHARE = 0.012
MOST_STATES = 16

_MOST_SEEDS = 120


@dataclass(frozen=True, eq=False)
class Gaussians:
    """Counts, means and covariances, with the covariances' log determinants."""

    counts: Floats
    means: Floats
    covariances: Floats
    volumes: Floats

    @classmethod
    def of(cls, moments: Floats) -> Gaussians:
        """From sums of moments."""
        counts = moments[:, 0, 0]
        scaled = moments / np.maximum(counts, 1e-9)[:, None, None]
        means = scaled[:, 0, 1:]
        covariances = (
            scaled[:, 1:, 1:] - means[:, :, None] * means[:, None, :] + FLOOR * np.eye(means.shape[1])
        )
        return cls(counts, means, covariances, np.linalg.slogdet(covariances)[1])

    @property
    def variances(self) -> Floats:
        """The covariances' diagonals."""
        return np.diagonal(self.covariances, axis1=1, axis2=2)

    def __getitem__(self, rows: slice | Indices) -> Gaussians:
        return Gaussians(self.counts[rows], self.means[rows], self.covariances[rows], self.volumes[rows])

    def distance(self, other: Gaussians) -> Floats:
        """Bhattacharyya's distance over the root of the dimension, with the means' part growing by its logarithm."""
        apart = self.means - other.means
        between = (self.covariances + other.covariances) / 2 + apart[:, :, None] * apart[:, None, :] / 4
        distance = np.linalg.slogdet(between)[1] / 2 - (self.volumes + other.volumes) / 4
        return distance / np.sqrt(apart.shape[1])

    def costs(self, moments: Floats) -> Floats:
        """Minus the log likelihood of each block under each Gaussian, in the units of `distance`."""
        size = self.means.shape[1]
        precisions = np.linalg.inv(self.covariances)
        centring = np.concatenate(
            [-self.means[:, :, None], np.broadcast_to(np.eye(size), precisions.shape)], axis=2
        )
        forms = centring.transpose(0, 2, 1) @ precisions @ centring
        forms[:, 0, 0] += self.volumes + FLOOR * np.trace(precisions, axis1=1, axis2=2)
        return moments.reshape(len(moments), -1) @ forms.reshape(len(forms), -1).T / (2 * np.sqrt(size))


def states_of(blocks: Blocks) -> Labels:
    """The state of each block, numbered from 0, or `MISSING`."""
    known = blocks.counts > 0
    labels = np.where(known, 0, MISSING)
    moments, least = _seeds(blocks), max(SMALLEST_STATE, LEAST_SHARE * blocks.counts.sum())
    for turn, strictness in enumerate((0.6, 0.8, 1, 1, 1)):
        moments = _joined(moments, strictness * ALIKE)
        if turn:
            largest = np.argsort(-moments[:, 0, 0], kind="stable")[: None if turn == 1 else MOST_STATES]
            moments = moments[largest[moments[largest, 0, 0] >= least * min(turn / 2, 1)]]
        if len(moments) < 2:
            return np.where(known, 0, MISSING)
        costs = Gaussians.of(moments).costs(blocks.moments)
        for first, stop in zip(blocks.edges, blocks.edges[1:], strict=False):
            path = np.where(known[first:stop], _cheapest_path(costs[first:stop]), MISSING)
            labels[first:stop] = without_short_runs(path, round(SHORTEST_RUN * blocks.window))
        labels[known] = np.unique(labels[known], return_inverse=True)[1]
        moments = _cores(blocks, labels)
    return labels


def summed(moments: Floats, labels: Labels) -> Floats:
    """The moments of each state."""
    return np.array([moments[labels == state].sum(axis=0) for state in range(labels.max() + 1)])


def explained(states: Labels, values: Floats) -> Floats:
    """The variance of each column that lies between the states."""
    return (summed(values, states) / np.maximum(np.bincount(states), 1)[:, None])[states].var(axis=0)


def _cores(blocks: Blocks, labels: Labels) -> Floats:
    """The moments of each state, judged without the ends of its runs, where one movement turns into the next."""
    starts, lengths, _ = runs(labels)
    margins = np.repeat(np.minimum(lengths // 4, round(0.4 * blocks.window)), lengths)
    place = np.arange(len(labels)) - np.repeat(starts, lengths)
    inner = (place >= margins) & (place < np.repeat(lengths, lengths) - margins)
    cores = summed(blocks.moments, np.where(inner, labels, MISSING))
    return cores * (summed(blocks.counts, labels) / cores[:, 0, 0])[:, None, None]


def _seeds(blocks: Blocks) -> Floats:
    """The moments of the stretches between the places where two adjoining windows differ most; some, if many."""
    from scipy.signal import find_peaks

    windows, width = Gaussians.of(blocks.windows()), blocks.window
    changes = find_peaks(windows[:-width].distance(windows[width:]), distance=width)[0] + width
    moments = np.add.reduceat(blocks.moments, np.union1d(changes, blocks.edges)[:-1])
    moments = moments[moments[:, 0, 0] >= 0.5]
    return moments[np.linspace(0, len(moments) - 1, min(len(moments), _MOST_SEEDS)).astype(np.intp)]


def _joined(moments: Floats, limit: float) -> Floats:
    """Join the two closest states until none are within `limit`."""
    moments, alive = moments.copy(), np.ones(len(moments), dtype=bool)
    table = np.full((len(moments),) * 2, np.inf)

    def measure(one: int, others: Indices) -> None:
        first, rest = Gaussians.of(moments[[one]]), Gaussians.of(moments[others])
        doubt = 1 + DOUBT * (1 / np.minimum(first.counts, LONG) + 1 / np.minimum(rest.counts, LONG))
        table[one, others] = table[others, one] = first.distance(rest) / doubt

    for state in range(1, len(moments)):
        measure(state, np.arange(state))
    while table.min(initial=np.inf) < limit:
        kept, gone = divmod(int(table.argmin()), len(moments))
        moments[kept] += moments[gone]
        alive[gone], table[gone], table[:, gone] = False, np.inf, np.inf
        measure(kept, np.setdiff1d(np.flatnonzero(alive), [kept]))
    return moments[alive]


def _cheapest_path(costs: Floats) -> Indices:
    """Viterbi's path, where every change of state has the same price."""
    totals, before = np.zeros(costs.shape[1]), np.empty_like(costs)
    for row, cost in zip(before, costs, strict=True):
        np.subtract(totals, totals.min(), out=row)
        totals = np.minimum(row, SWITCH) + cost
    path, state = np.empty(len(costs), dtype=np.intp), totals.argmin()
    for block in range(len(costs) - 1, -1, -1):
        path[block] = state
        if before[block, state] > SWITCH:
            state = before[block].argmin()
    return path
