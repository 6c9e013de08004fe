"""What kind of signal each channel is, and the operations that make it fit for mining."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tcon.features.windows import Floats, stretches
from tcon.mining.states import scales
from tcon.mining.states.scales import round_time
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
_SHORTEST_HOLE = 3

_EVEN = 1.1
"""The steps between rounded values differ by at most this multiple of the least: one value may be unseen."""

_Choice = tuple[Kind, str, tuple[Operation, ...]]


@dataclass(frozen=True)
class Conditioning:
    """A channel's kind, the feature that stands for it (None for the channel itself), and why."""

    channel: str
    kind: Kind
    reason: str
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
        kind, reason, operations = signal.plain or _enveloped(signal, signals) or _levelled(signal)
        title = unused(f"{name} {_SUFFIXES.get(kind, 'filled')}", taken)
        chosen.append(
            Conditioning(name, kind, reason, Feature(title, name, operations) if operations else None)
        )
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
        self.plain, self.swing = _by_values(channels, self.rate), None
        if self.plain is None:
            self.parts = scales.excerpts([c.values for c in channels if abs(c.rate / self.rate - 1) <= 0.01])
            self.swing = scales.swing_of(self.parts)


def _by_values(channels: list[Channel], rate: float) -> _Choice | None:
    known = [channel.values[np.isfinite(channel.values)] for channel in channels]
    if not any(map(len, known)):
        return "empty", "it has no value", ()
    levels = _levels(channels, known)
    if len(levels) == 1:
        return "constant", "it never changes", ()
    held = sum(map(len, known)) / sum(1 + np.count_nonzero(np.diff(values)) for values in known)
    text = any(channel.categories for channel in channels)
    if text and len(levels) > MOST_CATEGORIES:
        return "counter", f"it holds {len(levels)} different texts, like an identifier", ()
    if text or len(levels) == 2 or (len(levels) <= MOST_LEVELS and held >= 3 and not _is_rounded(known)):
        kind: Kind = "categorical" if text else "binary" if len(levels) == 2 else "discrete"
        return kind, f"it takes {len(levels)} values", filling(channels, min(held / 10, 20) / rate)
    if all(map(_counts, known)):
        return "counter", "it only counts up or down", ()
    return None


def _enveloped(signal: _Signal, signals: list[_Signal]) -> _Choice | None:
    """A carrier's envelope. Channels that swing alike share one window, and a clear carrier vouches for the rest."""
    clear = [
        other.swing.width
        for other in signals
        if other.swing and other.swing.clear and (other.rate, other.unit) == (signal.rate, signal.unit)
    ]
    if not clear:
        return None
    alike = [width for width in clear if signal.swing and 1 / 3 <= width / signal.swing.width <= 3]
    width = statistics.median_low(alike or clear)
    if not alike and not scales.swing_at(signal.parts, width, 0.15 if signal.swing else 0.4):
        return None
    window = round_time(2 * width / signal.rate)
    baseline = Operation("highpass", (float(f"{1 / window.seconds:.1g}"),))
    operations = (
        *filling(signal.channels, window.seconds / 4),
        *(() if scales.is_centred(signal.parts, 2 * width) else (baseline,)),
        Operation("envelope", (window,)),
    )
    return "carrier", "it oscillates much faster than its amplitude changes", operations


def _levelled(signal: _Signal) -> _Choice:
    channels, parts, rate = signal.channels, signal.parts, signal.rate
    if not scales.has_memory(parts):
        return "noise", "no sample says anything about the next", ()
    correlations = scales.autocorrelation(parts)
    fill = filling(channels, min(scales.fall_time(correlations, 0.5) / 2, 50) / rate)
    if smoothing := scales.smoothing(parts, correlations):
        kind, width = smoothing
        operations = (*fill, Operation(kind, (round_time((width - 1) / rate, up=True),)))
        return "noisy", "its neighbours say more about a sample than its own noisy value", operations
    return "smooth", "it changes little from sample to sample", fill


def _levels(channels: list[Channel], known: list[Floats]) -> set[float | str]:
    """The distinct values; of numbers, only some if there are more than a discrete channel has."""
    levels: set[float | str] = set()
    for channel, values in zip(channels, known, strict=True):
        distinct = np.unique(values[:: len(values) // 1000 + 1])
        if channel.categories:
            levels.update(channel.categories[int(code)] for code in np.unique(values))
        else:
            levels.update((distinct if len(distinct) > MOST_LEVELS else np.unique(values)[:100]).tolist())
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
    return bool(np.mean(steps == 1) > 0.98 and np.log2(np.ptp(values) + 1.0) % 1 == 0)
