"""Regimes: long states that differ in how the channels move, such as walking, running and sitting."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.labels import MISSING, Labels, runs
from tcon.mining.states.regimes.gaussians import states_of
from tcon.mining.states.regimes.moments import MOST_BLOCKS, Pace, blocks_of, paces_of
from tcon.mining.states.regimes.rules import described
from tcon.mining.states.regimes.verdict import are_regimes, dwell
from tcon.mining.states.scales import excerpts, has_memory
from tcon.model.knowledge import Statement
from tcon.model.recording import Channel, Recording

_EXCERPTS = 6


@dataclass(frozen=True)
class Regimes:
    """The features, the aspect and its primitive patterns, and how well these agree with the states found."""

    statements: tuple[Statement, ...]
    agreement: float


def find(recordings: Sequence[Recording], seed: int = 0, *, insist: bool = False) -> Regimes | None:
    """Rules for the regimes of recordings that have the same channels.

    None unless the recordings consist of lasting states of differing activity, which a steady cycle, noise,
    plain levels and short patterns do not. With `insist`, any two or more states will do. Apart from a few
    passes over the samples, the cost does not grow with their number.
    """
    names = [name for name in recordings[0].names if _may_tell([recording[name] for recording in recordings])]
    if not names:
        return None
    recordings = [replace(r, channels=tuple(r[name] for name in names)) for r in recordings]
    for parts, pace in _views(recordings):
        if (blocks := blocks_of(parts, pace, seed)) is None:
            continue
        labels = states_of(blocks)
        if labels.max() > 0 and (insist or are_regimes(blocks, labels, pace.window)):
            # Longer states bear a longer window, which gives steadier features.
            window = pace.window * max(1, dwell(labels) * blocks.seconds / pace.window / 3) ** 0.25
            statements, agreement = described(parts, blocks, _without_incidents(labels), window)
            return Regimes(statements, agreement) if statements else None
    return None


def _may_tell(channels: list[Channel]) -> bool:
    """Whether a channel holds numbers, and more than white noise of a steady strength."""
    if any(channel.categories for channel in channels) or not any(len(c.values) for c in channels):
        return False
    parts = excerpts([channel.values for channel in channels])
    return has_memory(parts) or has_memory(np.abs(np.diff(parts, axis=1))[:, ::2])


def _views(recordings: Sequence[Recording]) -> Iterator[tuple[Sequence[Recording], Pace]]:
    """The whole at each pace; then excerpts, if the blocks of the whole are long enough to hide short regimes."""
    paces = paces_of(recordings)
    yield from ((recordings, pace) for pace in paces)
    if paces and sum(recording.duration for recording in recordings) > MOST_BLOCKS * paces[0].window / 3:
        yield _excerpts(recordings, MOST_BLOCKS * paces[0].window / 12), paces[0]


def _without_incidents(labels: Labels) -> Labels:
    """Leave open the rare states whose runs are far shorter than usual: transitions and mishaps."""
    states = runs(labels)[2]
    sizes, visits = np.bincount(labels[labels >= 0]), np.bincount(states[states >= 0])
    incidents = np.flatnonzero((sizes < 0.05 * sizes.sum()) & (sizes / visits < dwell(labels) / 12))
    return np.where(np.isin(labels, incidents), MISSING, labels)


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
