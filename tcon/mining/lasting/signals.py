"""Recordings as the views see them: means over any stretch of time, and a grid of equal blocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tcon.features.labels import MISSING, Labels, runs, without_short_runs
from tcon.features.operations import fill
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.pace import Pace, paces_of
from tcon.model.recording import Channel, Recording

MOST_CHANNELS = 12
"""How many channels are studied. The cost of activity grows with their square."""

LONGEST_HOLE = 8
"""Holes of up to so many samples are filled. Longer ones interrupt a state."""

_PROBES = 10_000

WILD = 0.002
"""The share of the samples at either extreme that may be spikes. Those far beyond the rest are clipped."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Recordings laid end to end in blocks of `seconds`; recording `r` has those from `edges[r]` to `edges[r + 1]`."""

    edges: Indices
    seconds: float

    def __len__(self) -> int:
        return int(self.edges[-1])

    @property
    def owners(self) -> Indices:
        """The number of each block's recording."""
        return np.repeat(np.arange(len(self.edges) - 1), np.diff(self.edges))

    def parts(self) -> Iterator[slice]:
        """The blocks of each recording."""
        return (slice(*ends) for ends in pairwise(self.edges.tolist()))

    def times(self, points: int = 1) -> list[Floats]:
        """For each recording, so many evenly spaced times in each block."""
        return [(np.arange(count * points) + 0.5) * self.seconds / points for count in np.diff(self.edges)]

    def runs(self, labels: Labels) -> tuple[Indices, Indices, Labels]:
        """The start, length and state of each run of a state. None reaches from one recording into the next."""
        starts = np.union1d(runs(labels)[0], self.edges[self.edges < len(self)])
        known = labels[starts] >= 0
        return starts[known], np.diff(starts, append=len(self))[known], labels[starts][known]

    def dwell(self, labels: Labels) -> float:
        """The seconds of the run in which the median block lies."""
        lengths = self.runs(labels)[1]
        return self.seconds * float(np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf"))

    def without_short_runs(self, labels: Labels, seconds: float) -> Labels:
        """Give each run of under `seconds` to its neighbours."""
        shortest = round(seconds / self.seconds)
        return np.concatenate([without_short_runs(labels[part], shortest) for part in self.parts()])

    def cheapest_path(self, costs: Floats, switch: float) -> Labels:
        """Viterbi's path through each recording, where every change of state costs `switch`.

        `costs` has blocks on its first axis and states on its last; axes between are separate problems.
        """
        flat = costs.reshape(len(costs), -1, costs.shape[-1])
        behind, path = np.empty_like(flat), np.empty(flat.shape[:2], dtype=np.intp)
        problems, totals = np.arange(flat.shape[1]), np.zeros(flat.shape[1:])
        switches = np.full(len(flat) + 1, switch)
        switches[self.edges] = 0
        for row, cost, price in zip(behind, flat, switches, strict=False):
            np.minimum(totals, price, out=totals)
            totals += cost
            totals -= totals.min(axis=1, keepdims=True)
            row[:] = totals
        leaders, leaves = behind.argmin(axis=2), behind >= switches[1:, None, None]
        states = leaders[-1]
        for block in range(len(flat) - 1, -1, -1):
            path[block] = states = np.where(leaves[block, problems, states], leaders[block], states)
        return path.reshape(costs.shape[:-1])


class Signals:
    """The channels of `recordings`, ready to be averaged over any stretches of time.

    `names` are those that vary; of more than `MOST_CHANNELS`, those that change most.
    `period` is the time between the closest samples that every recording has.
    """

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self.recordings = recordings
        self.durations = np.array([recording.duration for recording in recordings])
        self.period = max(1 / max(channel.rate for channel in recording.channels) for recording in recordings)
        self._sums: dict[str, list[_Sums]] = {}
        self._shares: dict[float, float] = {}
        ranks, grid = {}, self.grid(0, _PROBES)
        for name in recordings[0].names:
            self._sums[name] = _running_sums([recording[name] for recording in recordings])
            ranks[name] = _changeability(self.means(name, grid.times(), self.period, 2))
            if not ranks[name] or len(self._sums) > MOST_CHANNELS:
                del self._sums[min(self._sums, key=ranks.__getitem__)]
        self.names = tuple(self._sums)

    @cached_property
    def paces(self) -> list[Pace]:
        """How fast the channels swing, fastest first."""
        return paces_of(self)

    def grid(self, shortest: float, most: int) -> Grid:
        """At `most` so many blocks, of `shortest` seconds or more."""
        seconds = max(shortest, self.period, float(self.durations.sum()) / most)
        return Grid(np.cumsum([0, *(self.durations / seconds + 1e-6).astype(np.intp)]), seconds)

    def means(self, name: str, times: Sequence[Floats], seconds: float, count: int = 1) -> Floats:
        """A row for each of the `times` in each recording: the means of `count` stretches of `seconds` around it.

        They are given less the channel's median, and are NaN where nothing is known.
        """
        offsets = np.linspace(-count / 2, count / 2, count + 1, dtype=np.float64) * seconds
        return np.concatenate(
            [own.between(at, offsets) for own, at in zip(self._sums[name], times, strict=True)]
        )

    def share_within(self, seconds: float) -> float:
        """The share of a channel's variance that lies within windows of so many `seconds`, on average."""
        if seconds not in self._shares:
            points, shares = int(np.clip(seconds / self.period, 2, 32)), []
            for name in self.names:
                windows = self.means(name, self.grid(seconds, 500).times(), seconds / points, points)
                if (windows := windows[np.isfinite(windows).all(axis=1)]).size:
                    shares.append(windows.var(axis=1).mean() / (windows.var() or 1))
            self._shares[seconds] = float(np.mean(shares or [1]))
        return self._shares[seconds]


@dataclass(frozen=True, eq=False)
class _Sums:
    """The running sum of a channel's known samples, and their running count if any is missing."""

    rate: float
    sums: Floats
    counts: Floats | None

    def between(self, times: Floats, offsets: Floats) -> Floats:
        """The means between neighbouring `offsets` from each time. The first falls on the start of a sample."""
        size = len(self.sums) - 1
        ends = np.round((times + offsets[0]) * self.rate)[:, None] + (offsets - offsets[0]) * self.rate
        if not size:
            return np.full_like(ends[:, 1:], np.nan)
        inside = (ends[:, :1] >= 0) & (ends[:, -1:] <= size + 0.5)
        ends = np.clip(ends, 0, size)
        whole = np.minimum(ends.astype(np.intp), size - 1)

        def gained(running: Floats) -> Floats:
            return np.diff(running[whole] + (ends - whole) * (running[whole + 1] - running[whole]), axis=1)

        sizes = np.diff(ends, axis=1) if self.counts is None else gained(self.counts)
        return gained(self.sums) / np.where(inside & (sizes > 1e-6), sizes, np.nan)


def _changeability(pairs: Floats) -> float:
    """How much the level and the speed differ over time, given pairs of adjoining samples; 0 if nothing is known."""
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not pairs.size or not np.ptp(pairs):
        return 0.0
    motion = np.column_stack([pairs.mean(axis=1), np.abs(pairs[:, 1] - pairs[:, 0])])
    means = np.array([part.mean(axis=0) for part in np.array_split(motion, min(len(motion), 100))])
    return float(np.sum(means.var(axis=0) / (motion.var(axis=0) + 1e-12))) + 1e-12


def _running_sums(channels: Sequence[Channel]) -> list[_Sums]:
    """One channel of every recording, less its median and in units of its range."""
    step = sum(len(channel.values) for channel in channels) // 5000 | 1
    some = np.concatenate([channel.values[::step] for channel in channels]).astype(np.float64)
    some = some[np.isfinite(some)]
    low, middle, high = np.quantile(some, [WILD, 0.5, 1 - WILD]) if len(some) else (0, 0, 0)
    unit, found = (high - low) or abs(middle) or 1, []
    for channel in channels:
        values, sums = channel.values, np.zeros(len(channel.values) + 1)
        if not (known := np.isfinite(values)).all():
            values = fill(np.where(known, values, np.nan), 1, LONGEST_HOLE)
            known = ~np.isnan(values)
        with np.errstate(over="ignore"):
            np.subtract(values, middle, out=sums[1:], where=known)
            sums /= unit
        np.cumsum(np.clip(sums, -2, 2, out=sums), out=sums)
        found.append(_Sums(channel.rate, sums, None if known.all() else np.append(0.0, known.cumsum())))
    return found


def excerpt(recording: Recording, start: float, seconds: float) -> Recording:
    """So many `seconds` of a recording, from `start`."""
    channels = (
        replace(c, values=c.values[round(start * c.rate) : round((start + seconds) * c.rate)])
        for c in recording.channels
    )
    return replace(recording, channels=tuple(channels))


def renumbered(labels: Labels) -> Labels:
    """The states numbered from 0 without a gap; what is in none is `MISSING`."""
    return np.where(labels >= 0, np.searchsorted(np.unique(labels[labels >= 0]), labels), MISSING)


def summed(values: Floats, labels: Labels) -> Floats:
    """The sum of the rows of each state."""
    members = labels == np.arange(labels.max() + 1)[:, None]
    return np.tensordot(members.astype(values.dtype), values, axes=1)
