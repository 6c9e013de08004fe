"""Regimes: long states that differ in how the channels move, such as walking, running and sitting."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.labels import MISSING, Labels, runs
from tcon.features.windows import Floats
from tcon.mining.regimes_moments import MOST_BLOCKS, Blocks, blocks_of, pace_of
from tcon.mining.regimes_rules import described
from tcon.mining.regimes_states import Gaussians, states_of, summed
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording

_LARGEST_SHARE = 0.85
"""A state that fills more of its recordings is one steady activity with interruptions."""

_EXPLAINED = 0.7
"""The share of the changes in speed, from window to window, for which the states must account."""

_CONTRAST = 0.25
"""The least standard deviation among the states of some channel's log speed."""

_EXCERPTS = 6


@dataclass(frozen=True)
class Regimes:
    """The features, the aspect and its primitive patterns; their window in seconds; their agreement with the states."""

    statements: tuple[Statement, ...]
    window: float
    agreement: float


def find(recordings: Sequence[Recording], seed: int = 0, *, insist: bool = False) -> Regimes | None:
    """Rules for the regimes of recordings that have the same numeric channels.

    None unless the recordings consist of lasting states of differing activity, which a steady cycle, noise,
    plain levels and short patterns do not. With `insist`, any two or more states will do. Apart from a few
    passes over the samples, the cost does not grow with their number.
    """
    if (pace := pace_of(recordings)) is None:
        return None
    attempts = [list(recordings)]
    # The blocks of a long recording are long, and could hide short regimes.
    if sum(recording.duration for recording in recordings) > MOST_BLOCKS * pace.window / 3:
        attempts.insert(0, _excerpts(recordings, MOST_BLOCKS * pace.window / 8))
    for parts in attempts[::-1]:
        if (blocks := blocks_of(parts, pace, seed)) is None:
            continue
        labels = states_of(blocks)
        if labels.max() > 0 and (insist or _are_regimes(blocks, labels, pace.window)):
            dwell = _dwell(labels, np.ones(labels.max() + 1)) * blocks.seconds
            window = pace.window * max(1, dwell / pace.window / 3) ** 0.25
            lasting = _without_incidents(labels, dwell / blocks.seconds)
            statements, agreement = described(parts, blocks, lasting, window)
            return Regimes(statements, window, agreement) if statements else None
    return None


def _are_regimes(blocks: Blocks, labels: Labels, window: float) -> bool:
    """Whether the states share the time, differ in activity, last, and are no mere phases of a cycle."""
    each = [labels[first:stop] for first, stop in zip(blocks.edges, blocks.edges[1:], strict=False)]
    if sum(np.bincount(own[own >= 0]).max(initial=0) for own in each) > _LARGEST_SHARE * np.sum(labels >= 0):
        return False
    size, windows = len(blocks.names), blocks.windows()
    speeds = np.log(Gaussians.of(windows).variances[:, size:]) / 2
    first, last = labels[: len(windows)], labels[blocks.window - 1 :]
    within = (first == last) & (first >= 0) & (windows[:, 0, 0] > 0.5)
    if not within.any() or not _explain(first[within], speeds[within]):
        return False
    activity = Gaussians.of(summed(blocks.moments, labels)).variances[:, size:].mean(axis=1)
    dwell = _dwell(labels, activity) * blocks.seconds / window
    visits = np.sum(runs(labels)[2] >= 0) / len(activity)
    return dwell >= 1.5 and not (dwell < 4 and visits >= 8) and not (dwell < 15 and _repeats(speeds))


def _explain(states: Labels, speeds: Floats) -> bool:
    means = summed(speeds, states) / np.maximum(np.bincount(states), 1)[:, None]
    between = means[states].var(axis=0)
    return bool(between.sum() >= _EXPLAINED * speeds.var(axis=0).sum() and between.max() >= _CONTRAST**2)


def _without_incidents(labels: Labels, dwell: float) -> Labels:
    """Leave open the rare states whose runs are far shorter than the usual `dwell`: transitions and mishaps."""
    states = runs(labels)[2]
    sizes, visits = np.bincount(labels[labels >= 0]), np.bincount(states[states >= 0])
    incidents = np.flatnonzero((sizes < 0.05 * sizes.sum()) & (sizes / visits < dwell / 12))
    return np.where(np.isin(labels, incidents), MISSING, labels)


def _dwell(labels: Labels, weights: Floats) -> float:
    """The length of the run in which the median block lies, where each counts by its state's weight."""
    _, lengths, states = runs(labels)
    lengths, states = lengths[states >= 0], states[states >= 0]
    return float(np.quantile(lengths, 0.5, weights=lengths * weights[states], method="inverted_cdf"))


def _repeats(series: Floats) -> bool:
    """Whether the columns go round at least three times at a steady pace."""
    power = (np.abs(np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)) ** 2).sum(axis=1)
    covariances = np.fft.irfft(power)[: len(series) // 3 + 1]
    fallen = np.logical_or.accumulate(covariances < 0)
    return bool(covariances[fallen].max(initial=0) > 0.4 * covariances[0])


def _excerpts(recordings: Sequence[Recording], seconds: float) -> list[Recording]:
    """A few stretches from all over the recordings that last `seconds` together."""
    ends = np.cumsum([recording.duration for recording in recordings])
    length, parts = seconds / _EXCERPTS, []
    for middle in (np.arange(_EXCERPTS) + 0.5) * ends[-1] / _EXCERPTS:
        number = int(np.searchsorted(ends, middle))
        recording = recordings[number]
        start = max(0.0, min(middle - length / 2, ends[number] - length) - ends[number] + recording.duration)
        channels = (
            replace(c, values=c.values[round(start * c.rate) : round((start + length) * c.rate)])
            for c in recording.channels
        )
        parts.append(replace(recording, channels=tuple(channels)))
    return parts
