"""Ordered states of one feature, given as ascending cut points.

Every method takes one array for each recording, skips missing values, and returns `()` where the
feature has only one state. After one pass over the samples they work on a table of counts.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from sklearn.mixture import GaussianMixture

Cuts = tuple[float, ...]
Floats = NDArray[np.float64]

_SAMPLE = 200_000
"""Values from which percentiles are taken."""

_GRID = 100
"""Cuts are tried at so many percentiles and even steps, and valleys sought at as many places between two peaks."""

_POINTS, _WORTH = 1000, 5000
"""A mixture is fitted to so many quantiles, which count as at most so many samples: neighbours are not independent."""

_STEP = 0.6
"""A component is at least this share of the usual step between values wide."""

_SURE = 4.5
"""Standard errors by which a state must outlast chance; the best of some 200 cuts is tested."""

_LEAST_MEMORY = 0.1
"""The correlation of a two-state series with its next sample, under which nothing is said to persist."""

_VALLEY = 0.75
"""A mixture is cut where its density falls under this share of the peaks on both sides."""


def states_of(values: ArrayLike, cuts: Sequence[float]) -> NDArray[np.intp]:
    """The state of each value, from 0 to `len(cuts)`; a value on a cut lies above it, and a missing one is -1."""
    values = np.asarray(values, dtype=np.float64)
    return np.where(np.isfinite(values), np.searchsorted(cuts, values, side="right"), -1)


def quantiles(series: Sequence[ArrayLike], states: int = 3) -> Cuts:
    """Cuts into `states` of equal frequency; fewer where many values are equal."""
    return tuple(_between(_sorted_sample(series), np.arange(1, states) / states).tolist())


def persist(series: Sequence[ArrayLike], *, most: int = 5, least_share: float = 0.05) -> Cuts:
    """The cuts whose states last longest against chance, by Persist (Mörchen and Ultsch).

    Cuts are added greedily, and the best-scoring number of states up to `most` is kept. Each state
    holds at least `least_share` of the samples.
    """
    values = _sorted_sample(series)
    if not len(values):
        return ()
    # Percentiles alone step over the empty stretch between two levels, which is the best place to cut.
    low, high = np.quantile(values, [0.5 / _GRID, 1 - 0.5 / _GRID])
    even = np.searchsorted(values, np.linspace(low, high, _GRID)) / len(values)
    candidates = _between(values, np.concatenate([np.arange(1, _GRID) / _GRID, even]))
    table = _transition_table(series, candidates)
    chosen: list[int] = []
    best: tuple[float, list[int]] = (0.0, [])
    for _ in range(min(most - 1, len(candidates))):
        trials = np.sort([[0, *chosen, new, len(table) - 1] for new in range(1, len(table) - 1)], axis=1)
        scores = _persistence(table, trials, least_share)
        if scores.max() <= 0 or (not chosen and not _outlasts_chance(table, int(scores.argmax()) + 1)):
            break
        chosen.append(int(scores.argmax()) + 1)
        best = max(best, (scores.max(), sorted(chosen)))
    return tuple(float(candidates[edge - 1]) for edge in best[1])


def mixture(series: Sequence[ArrayLike], *, most: int = 5, least_share: float = 0.02) -> Cuts:
    """Cuts at the valleys of a Gaussian mixture, whose size up to `most` is chosen by BIC.

    Components with no valley between them are one state, so a skewed feature is not cut. Each state
    holds at least `least_share` of the samples.
    """
    values = _sorted_sample(series)
    if len(values) < 10 or values[0] == values[-1]:
        return ()
    points = np.quantile(values, (np.arange(_POINTS) + 0.5) / _POINTS, method="nearest")
    if points[0] == points[-1]:
        return ()
    origin, span = np.median(points), np.ptp(points)
    points = (points - origin) / span
    fit = _best_mixture(points, min(len(values), _WORTH), most)
    cuts: list[float] = []
    for cut in _valleys(fit):
        shares = np.diff(np.searchsorted(points, [-np.inf, *cuts, cut, np.inf])) / len(points)
        if shares.min() >= least_share:
            cuts.append(cut)
    return tuple(float(origin + span * cut) for cut in cuts)


def _sorted_sample(series: Sequence[ArrayLike]) -> Floats:
    values = np.concatenate([np.empty(0), *(np.asarray(part, dtype=np.float64) for part in series)])
    values = values[np.isfinite(values)]
    if len(values) > _SAMPLE:  # drawn at random, since a stride could fall in step with a cycle
        values = values[np.random.default_rng(0).integers(len(values), size=_SAMPLE)]
    return np.sort(values)


def _between(values: Floats, shares: Floats) -> Floats:
    """For each share of the sorted `values`, the nearest place halfway between two distinct values."""
    steps = np.flatnonzero(np.diff(values)) + 1
    if not len(steps):
        return np.empty(0)
    nearest = np.unique(steps[np.searchsorted((steps[:-1] + steps[1:]) / 2, shares * len(values))])
    return values[nearest - 1] / 2 + values[nearest] / 2


def _transition_table(series: Sequence[ArrayLike], cuts: Floats) -> Floats:
    """Cumulative counts: `table[i, j]` steps lead from a bin below `i` to a bin below `j`."""
    size = len(cuts) + 2
    counts = np.zeros(size * size)
    for part in series:
        bins = states_of(part, cuts.tolist()) + 1
        counts += np.bincount(bins[:-1] * size + bins[1:], minlength=size * size)
    table = counts.reshape(size, size)
    table[0] = table[:, 0] = 0  # the steps from or to a missing value
    return table.cumsum(axis=0).cumsum(axis=1)


def _persistence(table: Floats, edges: NDArray[np.intp], least_share: float) -> Floats:
    """For each row of bin edges, the mean signed symmetric divergence of staying from being in a state."""
    low, high = edges[:, :-1], edges[:, 1:]
    stays = table[high, high] - table[low, high] - table[high, low] + table[low, low]
    visits = table[high, -1] - table[low, -1]
    staying, being = (stays + 0.5) / (visits + 1), (visits + 0.5) / (table[-1, -1] + 1)
    divergence = np.abs(staying - being) * np.log(staying * (1 - being) / (being * (1 - staying))) / 2
    large = visits.min(axis=1) >= max(least_share * table[-1, -1], 1)
    return np.where(large, divergence.mean(axis=1), -np.inf)


def _outlasts_chance(table: Floats, edge: int) -> bool:
    """Whether the side of one cut on which a sample lies says something of the next sample's side."""
    steps = table[-1, -1]
    both, first, second = table[edge, edge] / steps, table[edge, -1] / steps, table[-1, edge] / steps
    spread = np.sqrt(first * (1 - first) * second * (1 - second))
    # The second bound is for rare states, whose few chance repeats are far from normally distributed.
    excess = 2 * np.sqrt(steps) * (np.sqrt(both) - np.sqrt(first * second)) / (1 - min(first, second))
    return bool(
        both - first * second > spread * max(_LEAST_MEMORY, _SURE / np.sqrt(steps)) and excess > _SURE - 1
    )


def _best_mixture(points: Floats, count: int, most: int) -> GaussianMixture:
    """The mixture of the best size by BIC, if the sorted `points` stand for `count` samples."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    gaps = np.diff(np.unique(points))
    # A component narrower than the step of a quantised feature would make a state of each value.
    narrowest = max(_STEP * np.median(gaps) if len(gaps) > most else 0.0, 1e-6)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fits = [
            GaussianMixture(size, covariance_type="diag", reg_covar=narrowest**2, random_state=0).fit(
                points[:, None]
            )
            for size in range(1, min(most, len(gaps) + 1) + 1)
        ]
    return max(fits, key=lambda fit: 2 * count * fit.lower_bound_ - 3 * fit.n_components * np.log(count))


def _valleys(fit: GaussianMixture) -> list[float]:
    """The lowest places between the peaks of a mixture, where they are clearly lower than both."""
    means = np.sort(fit.means_[:, 0])
    grid = np.interp(
        np.linspace(0, len(means) - 1, _GRID * (len(means) - 1) + 1), np.arange(len(means)), means
    )
    density, depth = fit.score_samples(grid[:, None]), -np.log(_VALLEY)
    valleys, peak, lowest = [], 0, 0
    for here, height in enumerate(density):
        if min(height, density[peak]) - density[lowest] > depth:
            valleys.append(float(grid[lowest]))
            peak = lowest = here
        elif height > density[peak]:
            peak = lowest = here
        elif height < density[lowest]:
            lowest = here
    return valleys
