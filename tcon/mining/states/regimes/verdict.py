"""Whether states are regimes, or the recording is better told by cycles, levels or short patterns."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tcon.features.labels import MISSING, Labels, runs
from tcon.features.windows import Floats
from tcon.mining.states.regimes.gaussians import FLOOR, Gaussians, explained, summed
from tcon.mining.states.regimes.moments import Blocks

_LARGEST_SHARE = 0.85
"""A state that fills more of its recordings is one steady activity with interruptions."""

_EXPLAINED = 0.62
_EXPLAINED_BY_EACH = 0.011
"""The share of the variance in log speed for which the states must account, and how much more for each."""

_CONTRAST = 0.25
"""The least standard deviation among the states of some channel's log speed."""

_STILL = 0.03
"""A state with less than this share of the liveliest state's squared speed is at rest."""


def are_regimes(blocks: Blocks, labels: Labels, window: float) -> bool:
    """Whether the states differ in activity, last beyond a `window` of seconds, and are no phases of a cycle."""
    size = len(blocks.names)
    speeds = np.log(Gaussians.of(blocks.windows()).variances[:, size:]) / 2
    if not _differ(blocks, labels, speeds):
        return False
    activity = Gaussians.of(summed(blocks.moments, labels)).variances[:, size:].mean(axis=1)
    windows = dwell(labels, activity) * blocks.seconds / window
    visits = np.sum(runs(labels)[2] >= 0) / len(activity)
    if windows < 1.5 or (windows < 4 and visits >= 8) or (windows < 15 and _repeats(speeds)):
        return False
    moving = np.isin(labels, np.flatnonzero(activity - FLOOR > _STILL * (activity.max() - FLOOR)))
    return _differ(blocks, np.where(moving, labels, MISSING), speeds) or not _idles(blocks, labels, moving)


def dwell(labels: Labels, weights: Floats | None = None) -> float:
    """The length of the run in which the median block lies, where each counts by its state's weight."""
    _, lengths, states = runs(labels)
    lengths, states = lengths[states >= 0], states[states >= 0]
    counted = lengths if weights is None else lengths * weights[states]
    return float(np.quantile(lengths, 0.5, weights=counted, method="inverted_cdf"))


def _differ(blocks: Blocks, labels: Labels, speeds: Floats) -> bool:
    """Whether several states share each recording, and account for the `speeds` of the windows within them."""
    each = np.split(labels, blocks.edges[1:-1])
    if sum(np.bincount(own[own >= 0]).max(initial=0) for own in each) > _LARGEST_SHARE * np.sum(labels >= 0):
        return False
    first, last = labels[: len(speeds)], labels[blocks.window - 1 :]
    within = (first == last) & (first >= 0)
    if not within.any():
        return False
    states, speeds = first[within], speeds[within]
    between = explained(states, speeds)
    share = _EXPLAINED + _EXPLAINED_BY_EACH * len(np.unique(states))
    return bool(between.sum() >= share * speeds.var(axis=0).sum() and between.max() >= _CONTRAST**2)


def _idles(blocks: Blocks, labels: Labels, moving: NDArray[np.bool_]) -> bool:
    """Whether rest only frames one activity, whose own cycle is then what recurs."""
    bouts = max(np.sum(runs(own.astype(np.intp))[2]) for own in np.split(moving, blocks.edges[1:-1]))
    resting = np.bincount(labels[(labels >= 0) & ~moving]) / np.sum(labels >= 0)
    postures = np.sum(resting > 0.1) > 1 and resting.sum() > 0.5
    return bool(bouts < 4 and not postures and (bouts == 1 or moving.sum() >= 12 * blocks.window))


def _repeats(series: Floats) -> bool:
    """Whether the columns go round at least three times at a steady pace."""
    power = (np.abs(np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)) ** 2).sum(axis=1)
    covariances = np.fft.irfft(power)[: len(series) // 3 + 1]
    fallen = np.logical_or.accumulate(covariances < 0)
    return bool(covariances[fallen].max(initial=0) > 0.4 * covariances[0])
