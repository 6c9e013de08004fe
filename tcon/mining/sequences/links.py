"""One link of a sequence: the window in which an event follows, and how often chance would put it there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcon.mining.timeline import Candidate, Floats, Rows, Spans, Timeline

_LOOK_AHEAD, _MOST_ANCHORS = 4, 2000
"""A window may reach so many of an event's next occurrences, and is fitted on so many anchors. More is slower."""

_BLUR = 0.05
"""Borders are known to this share of the intervals' durations. Less lets narrow windows pass by luck."""

_SURE = 1 - 1e-9
"""No probability is nearer to 1 or 0, so that logarithms stay finite."""

_TAIL = 0.05
"""This share of the values at either end may be outliers."""

_STEADY = 0.5
"""Times are steady if their quartiles surely lie within this share of their median of each other.

The runs of a random switch have 1.6, and those of smooth noise about 0.8.
"""


@dataclass(frozen=True)
class Window:
    """Bounds on the gap from one step's end to the next one's start."""

    low: float
    high: float

    @staticmethod
    def around(values: Floats) -> Window:
        """The range of `values`, without those that lie over half the width of the bulk beyond it."""
        low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest")
        near = values[np.abs(values - (low + high) / 2) <= high - low]
        return Window(float(near.min()), float(near.max()))

    def widened(self, slack: float) -> Window:
        """The window with `slack` more on either side."""
        return Window(self.low - slack, self.high + slack)


@dataclass(frozen=True)
class Tally:
    """In `trials` tries an event followed `hits` times, where chance gives it the probability `chance`.

    `places` is how many windows of that width lie as near: a narrow one far off was picked from many.
    """

    hits: int
    trials: int
    chance: float
    places: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "chance", min(max(self.chance, 1 - _SURE), _SURE))

    @property
    def lift(self) -> float:
        """How many times more often than by chance."""
        return self.hits / (self.trials * self.chance) if self.trials else 0.0

    @property
    def evidence(self) -> float:
        """The log likelihood ratio against chance, less what fitting the window gained, in nats."""
        ratio = _evidence(np.float64(max(self.hits - 1, 0)), max(self.trials - 1, 1), np.float64(self.chance))
        return float(ratio - np.log(self.places))

    @property
    def genuine(self) -> float:
        """The hits that are left when those of chance are taken away."""
        return max(0.0, (self.hits - self.trials * self.chance) / (1 - self.chance))


def steady(times: Floats) -> bool:
    """Whether these durations keep to one length, as those of a random process do not."""
    low, middle, high = np.quantile(times, [0.25, 0.5, 0.75])
    # The distance between quartiles has a relative standard error of about 1 / sqrt(n); two are allowed for.
    return bool((high - low) * (1 + 2 / np.sqrt(len(times))) <= _STEADY * middle)


def candidates_after(anchors: Spans, spans: Spans, window: Window) -> tuple[Rows, Rows]:
    """For each anchor, the range of `spans` that start in its window and after its middle."""
    first = np.maximum(
        np.searchsorted(spans.start, anchors.end + window.low, "left"),
        np.searchsorted(spans.start, anchors.middle, "right"),
    )
    return first, np.searchsorted(spans.start, anchors.end + window.high, "right")


@dataclass(frozen=True, eq=False)
class Link:
    """The question whether `event` follows the `anchors`, which are occurrences of `before`."""

    before: Candidate
    anchors: Spans
    event: Candidate
    timeline: Timeline

    @cached_property
    def blur(self) -> float:
        """The least width that a window counts as having: borders are not known more finely."""
        return _BLUR * (self.before.spans.median + self.event.spans.median) + self.timeline.tick

    def best_window(self, horizon: float) -> Window | None:
        """The window, no further off than `horizon`, that makes the event least likely to be there by chance."""
        gaps = self._gaps(horizon)
        ordered = np.sort(gaps[np.isfinite(gaps)])
        if len(ordered) < 2:
            return None
        # Start where the gaps are densest, then move each end in turn to its best place.
        count = max(2, int(np.sqrt(len(ordered))))
        densest = int(np.argmin(ordered[count - 1 :] - ordered[: len(ordered) - count + 1]))
        low = high = float(ordered[densest])
        for _ in range(2):
            high = self._far_end(gaps, low)
            low = -self._far_end(-gaps, -high)
        return Window(low, high).widened(self.blur / 2)

    def tally(self, window: Window) -> Tally:
        """Count the anchors that the event follows, each with an occurrence of its own."""
        first, last = candidates_after(self.anchors, self.event.spans, window)
        hits = len(np.unique(first[first < last]))
        width = max(window.high - window.low, self.blur)
        chance = float(self._chance_in_time(np.float64(width * (hits + 1) / max(hits - 1, 1))))
        chance = max(chance, self._chance_nearby(window, width))
        if hits and not self.timeline.alternation and not self._keeps_time(first[first < last]):
            shared = (aspect for aspect in self.event.aspects if aspect in self.before.aspects)
            chance = max([chance, *(self._chance_in_aspect(aspect, window) for aspect in shared)])
        return Tally(hits, len(first), chance, 1 + abs(window.low) / width)

    def _gaps(self, horizon: float) -> Floats:
        """For each anchor, the gaps to the event's next occurrences; NaN where there is none."""
        anchors, spans = self.anchors, self.event.spans
        if len(anchors) > _MOST_ANCHORS:
            anchors = anchors[np.linspace(0, len(anchors) - 1, _MOST_ANCHORS).astype(np.intp)]
        rows = np.searchsorted(spans.start, anchors.middle, "right")[:, None] + np.arange(_LOOK_AHEAD)
        exists = rows < len(spans)
        rows = np.minimum(rows, len(spans) - 1)
        gaps = spans.start[rows] - anchors.end[:, None]
        return np.where(
            exists & (gaps <= horizon) & (spans.middle[rows] >= anchors.end[:, None]), gaps, np.nan
        )

    def _far_end(self, gaps: Floats, near: float) -> float:
        nearest = np.where(gaps >= near, gaps, np.inf).min(axis=1)
        ends = np.sort(nearest[np.isfinite(nearest)])
        chance = self._chance_in_time(ends - near + self.blur)
        return float(ends[np.argmax(_evidence(np.arange(1.0, len(ends) + 1), len(gaps), chance))])

    def _chance_in_time(self, width: Floats | np.float64) -> Floats:
        """The probability that a window of this width, placed at random, holds a start of the event."""
        waits, summed = self.event.spans.waits
        shorter = np.searchsorted(waits, width)
        covered = summed[shorter] + (len(waits) - shorter) * width
        return np.clip(covered / self.timeline.duration, 1 - _SURE, _SURE)

    def _chance_nearby(self, window: Window, width: float) -> float:
        """The same probability at the event's rate on both sides of the window, which is high in a burst."""
        reach = 2 * (width + self.before.spans.median + self.event.spans.median)
        edges = np.array([window.low - reach, window.low, window.high, window.high + reach])
        starts, ends = self.event.spans.start, self.anchors.end
        counts = np.diff([np.searchsorted(starts, ends + edge).sum() for edge in edges])
        return float(-np.expm1(-(counts[0] + counts[2]) / max(len(ends), 1) * width / (2 * reach)))

    def _chance_in_aspect(self, aspect: str, window: Window) -> float:
        """The probability that the event follows the end of any state of the aspect.

        Within an aspect one state always follows another at once, which is no sequence.
        """
        own = self.event.parts[self.event.aspects.index(aspect)]
        hits = trials = 0
        for state in self.timeline.aspects[aspect]:
            if state.name or state.parts[0][0] not in own:
                first, last = candidates_after(state.spans, self.event.spans, window)
                hits, trials = hits + int(np.count_nonzero(first < last)), trials + len(first)
        return hits / max(trials, 1)

    def _keeps_time(self, hits: Rows) -> bool:
        """Whether both events last a steady time: then even mere alternation is a cycle."""
        return steady(self.anchors.length) and steady(self.event.spans.length[hits])


def _evidence(hits: Floats | np.float64, trials: int, chance: Floats | np.float64) -> Floats:
    rate = np.clip(hits / trials, 1 - _SURE, _SURE)
    ratio = hits * np.log(rate / chance) + (trials - hits) * np.log((1 - rate) / (1 - chance))
    return np.where(rate > chance, ratio, 0.0)
