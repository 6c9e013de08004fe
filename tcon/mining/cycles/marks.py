"""A candidate cycle: a feature of one channel, cut into two states. Each start of the first state marks a turn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tcon.features.compute import transform
from tcon.features.labels import MISSING, TACET, Labels, filtered, runs
from tcon.features.operations import extremes
from tcon.features.windows import Floats, Indices
from tcon.mining.cycles.excerpts import Excerpt
from tcon.mining.cycles.views import SWITCH, View
from tcon.mining.rounding import round_time
from tcon.mining.sigstar.words import roundest
from tcon.model.rules import Aspect, Duration

HIGH, LOW = 0, 1

_OFF = 0.03
"""A channel is off within this share of its usual height from 0."""


@dataclass(frozen=True, eq=False)
class Wave:
    """A channel in one view over `window`. Its height is measured against its own range over `reach`."""

    excerpt: Excerpt
    channel: str
    view: View
    window: Duration
    reach: Duration

    @classmethod
    def of(cls, excerpt: Excerpt, channel: str, view: View, window: float, reach: float) -> Wave:
        """With `window` and `reach` in periods, made round. A window holds three samples or more."""
        times = round_time(window * excerpt.period), round_time(2 / excerpt.rate, up=True)
        return cls(
            excerpt, channel, view, max(times, key=lambda t: t.micros), round_time(reach * excerpt.period)
        )

    @cached_property
    def values(self) -> Floats:
        """The feature, in its own units."""
        feature = transform(self.excerpt.channel(self.channel), self.view.over(self.window))
        return np.asarray(feature.values, dtype=np.float64)

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """Its lowest and highest values within reach."""
        return extremes(self.values, self.excerpt.rate, self.reach.seconds)

    @cached_property
    def swing(self) -> float:
        """A switch's usual height, or else the usual range while the channel moves; the least of any recording."""
        heights = self.values if self.view is SWITCH else self.extremes[1] - self.extremes[0]
        owners = np.where(heights > 0, self.excerpt.recording, -1)
        each = (np.sort(heights[owners == number]) for number in np.unique(owners[owners >= 0]))
        # A median in which each sample weighs as much as its height, so that long rests do not count.
        return min((float(h[np.searchsorted(h.cumsum(), h.sum() / 2)]) for h in each), default=0.0)

    @property
    def applies(self) -> bool:
        """Whether the feature varies and, for a switch, whether most of its lower values are off."""
        if self.view is not SWITCH or not self.swing:
            return self.swing > 0
        lower = self.values[self.values < self.swing / 2] / self.swing
        return bool(len(lower) and lower.min() > -_OFF and np.quantile(lower, 0.75) < _OFF)


@dataclass(frozen=True, eq=False)
class Marker:
    """A wave is `HIGH` from the share `cut` of its range up, and `LOW` below.

    It is neither where its range is at most the share `rest` of the usual one.
    """

    wave: Wave
    cut: float
    rest: float = 0.0

    @property
    def threshold(self) -> float:
        """The cut as the rule states it: in a switch's own units, or else as a position in the range."""
        return _round(self.cut * self.wave.swing) if self.wave.view is SWITCH else self.cut

    @property
    def least_range(self) -> float | None:
        """The range of rest as the rule states it. A switch has none."""
        return _round(self.rest * self.wave.swing) if self.rest and self.wave.view is not SWITCH else None

    @property
    def aspect(self) -> Aspect:
        """The filter: a run under half a window is an accident."""
        return Aspect("", shortest=round_time(self.wave.window.seconds / 2))

    @cached_property
    def high(self) -> NDArray[np.bool_]:
        """Where the wave is at or above the cut."""
        if self.wave.view is SWITCH:
            return self.wave.values >= self.threshold
        low, high = self.wave.extremes
        return (self.wave.values - low >= self.cut * (high - low)) & (high > low)

    @cached_property
    def unfiltered(self) -> Labels:
        """The state of each sample of the excerpt."""
        labels = np.where(self.high, HIGH, LOW).astype(np.int32)
        if (least := self.least_range) is not None:
            labels[self.wave.extremes[1] - self.wave.extremes[0] <= least] = TACET
        labels[np.isnan(self.wave.values)] = MISSING
        return labels

    @cached_property
    def labels(self) -> Labels:
        """The states as the finished rules will give them."""
        return filtered(self.unfiltered, self.wave.excerpt.rate, self.aspect)


def marks_of(labels: Labels, first: int) -> Indices:
    """Where the state `first` starts, between two others."""
    starts, _, states = runs(labels)
    return starts[1:-1][(states[:-2] >= 0) & (states[1:-1] == first) & (states[2:] >= 0)]


def _round(value: float) -> float:
    return roundest(0.9 * value, 1.1 * value)
