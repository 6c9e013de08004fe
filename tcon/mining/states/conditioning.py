"""What kind of signal each channel is, and the operations that make it fit for mining."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tcon.features.windows import Floats, stretches
from tcon.mining.rounding import round_time
from tcon.mining.states import scales
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature, Operation

Kind = Literal[
    "smooth", "noisy", "carrier", "binary", "categorical", "discrete", "constant", "counter", "noise", "empty"
]

MOST_LEVELS = 8
"""A channel that holds each of at most so many numbers for a while is discrete."""

MOST_CATEGORIES = 40

_UNUSABLE = ("constant", "counter", "noise", "empty")
_SUFFIXES = {"carrier": "envelope", "noisy": "smoothed"}

_SHORTEST_HOLE, _HOLE = 3, 0.25
"""Holes are filled up to so many samples, or up to this share of a feature's window."""

_HELD = 3
"""A discrete channel keeps a value for at least so many samples on average."""

_PROBES = 1000
"""So many samples are looked at first, to see whether a channel has few values."""

_COUNTING = 0.98
"""The share of a packet counter's steps that are 1."""

_EVEN = 1.1
"""The steps between rounded values differ by at most this multiple of the least: one value may be unseen."""

_Choice = tuple[Kind, tuple[Operation, ...]]


@dataclass(frozen=True)
class Conditioning:
    """A channel's kind, and the feature that stands for it (None for the channel itself)."""

    channel: str
    kind: Kind
    feature: Feature | None = None

    @property
    def usable(self) -> bool:
        """Whether the channel can have states."""
        return self.kind not in _UNUSABLE

    @property
    def operations(self) -> tuple[Operation, ...]:
        """What is done to the channel."""
        return self.feature.operations if self.feature else ()

    @property
    def subject(self) -> str:
        """The name that rules test."""
        return self.feature.name if self.feature else self.channel


def condition_all(recordings: Sequence[Recording], names: Sequence[str]) -> list[Conditioning]:
    """Choose each channel's conditioning from all the recordings together.

    Time scales are measured on excerpts, so beyond a few passes the cost does not grow with the length.
    """
    taken = {name for recording in recordings for name in recording.names}
    signals = [_Signal([recording[name] for recording in recordings]) for name in names]
    chosen = []
    for name, signal in zip(names, signals, strict=True):
        kind, operations = signal.plain or _enveloped(signal, signals) or _levelled(signal)
        title = unused(f"{name} {_SUFFIXES.get(kind, 'filled')}", taken)
        chosen.append(Conditioning(name, kind, Feature(title, name, operations) if operations else None))
    return chosen


def unused(name: str, taken: set[str]) -> str:
    """`name`, with a number if it is among `taken`, to which it is added."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name} {number}"
    taken.add(free)
    return free


def filling(channels: Sequence[Channel], seconds: float) -> tuple[Operation, ...]:
    """The operation that fills holes of up to about `seconds`, or a few samples, if there are any."""
    limit = round_time(max(seconds, _SHORTEST_HOLE / min(channel.rate for channel in channels)), up=True)
    for channel in channels:
        starts, stops = stretches(np.where(np.isfinite(channel.values), 0.0, np.nan))
        if np.any(starts[1:] - stops[:-1] <= limit.seconds * channel.rate + 1e-6):
            return (Operation("fill", (limit,)),)
    return ()


class _Signal:
    """One channel of every recording: the choice that its values alone make, or else excerpts to measure."""

    def __init__(self, channels: list[Channel]) -> None:
        longest = max(channels, key=lambda channel: len(channel.values))
        self.channels, self.rate, self.unit = channels, longest.rate, longest.unit
        self.plain, self.width = _by_values(channels), None
        if self.plain is None:
            self.parts = scales.excerpts(
                [c.values for c in channels if math.isclose(c.rate, self.rate, rel_tol=0.01)]
            )
            self.width = scales.carrier_width(self.parts)


def _by_values(channels: list[Channel]) -> _Choice | None:
    known = [channel.values[np.isfinite(channel.values)] for channel in channels]
    if not any(map(len, known)):
        return "empty", ()
    levels = _levels(channels, known)
    if len(levels) == 1:
        return "constant", ()
    held = sum(map(len, known)) / sum(1 + np.count_nonzero(np.diff(values)) for values in known)
    text = any(channel.categories for channel in channels)
    if text and len(levels) > MOST_CATEGORIES:
        return "counter", ()
    if text or len(levels) == 2 or (len(levels) <= MOST_LEVELS and held >= _HELD and not _is_rounded(known)):
        kind: Kind = "categorical" if text else "binary" if len(levels) == 2 else "discrete"
        return kind, filling(channels, 0)
    if all(map(_counts, known)):
        return "counter", ()
    return None


def _enveloped(signal: _Signal, signals: list[_Signal]) -> _Choice | None:
    """A carrier's envelope. Where most channels of one rate and unit are carriers, all share one window."""
    peers = [s for s in signals if not s.plain and (s.rate, s.unit) == (signal.rate, signal.unit)]
    widths = [peer.width for peer in peers if peer.width]
    shared = 2 * len(widths) > len(peers) and (
        signal.width or scales.averages_out(signal.parts, 2 * max(widths))
    )
    if not (width := statistics.median_low(widths) if shared else signal.width):
        return None
    window = round_time(2 * width / signal.rate)
    baseline = Operation("highpass", (float(f"{1 / window.seconds:.1g}"),))
    operations = (
        *filling(signal.channels, _HOLE * window.seconds),
        *(() if scales.is_centred(signal.parts, 2 * width) else (baseline,)),
        Operation("envelope", (window,)),
    )
    return "carrier", operations


def _levelled(signal: _Signal) -> _Choice:
    if not scales.has_memory(signal.parts):
        return "noise", ()
    if not (smoothing := scales.smoothing(signal.parts)):
        return "smooth", filling(signal.channels, 0)
    kind, width = smoothing
    window = round_time((width - 1) / signal.rate, up=True)
    return "noisy", (*filling(signal.channels, _HOLE * window.seconds), Operation(kind, (window,)))


def _levels(channels: list[Channel], known: list[Floats]) -> set[float | str]:
    """The distinct values; of numbers, only some if there are more than a discrete channel has."""
    levels: set[float | str] = set()
    for channel, values in zip(channels, known, strict=True):
        distinct = np.unique(values[:: len(values) // _PROBES + 1])
        if channel.categories:
            levels.update(channel.categories[int(code)] for code in np.unique(values))
        else:
            levels.update(
                (distinct if len(distinct) > MOST_LEVELS else np.unique(values)[: MOST_LEVELS + 1]).tolist()
            )
    return levels


def _is_rounded(known: list[Floats]) -> bool:
    """Whether a few values are an analogue one, rounded: it moves to the next value, and often straight back."""
    levels = np.unique(np.concatenate(known))
    steps = np.concatenate([np.diff(np.searchsorted(levels, values)) for values in known])
    steps = steps[steps != 0]
    if len(steps) < 2 * len(levels) or np.ptp(np.diff(levels)) > _EVEN * np.diff(levels).min():
        return False
    return bool(np.mean(np.abs(steps) == 1) > 1 / 2 and np.mean(steps[1:] == -steps[:-1]) > 1 / 3)


def _counts(values: Floats) -> bool:
    """Whether the values never turn back, or go up by one at each sample and start again at a power of two."""
    steps = np.diff(values)
    if not np.any(steps < 0) or not np.any(steps > 0):
        return True
    return bool(np.mean(steps == 1) > _COUNTING and np.log2(np.ptp(values) + 1.0) % 1 == 0)
