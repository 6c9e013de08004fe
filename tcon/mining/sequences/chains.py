"""A sequence under test: events, the windows between them, and where they occur.

The counts made here only guide the search. What tcon reports is matched by Prolog from the finished rules.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcon.mining.sequences.links import Link, Tally, Window, candidates_after
from tcon.mining.timeline import Candidate, Floats, Rows, Spans, Timeline


@dataclass(frozen=True, eq=False)
class Chain:
    """`rows[m, s]` is the occurrence of `events[s]` that fills that step of match `m`."""

    events: tuple[Candidate, ...]
    windows: tuple[Window, ...]
    rows: Rows
    timeline: Timeline

    @staticmethod
    def found(events: Sequence[Candidate], windows: Sequence[Window], timeline: Timeline) -> Chain:
        """Find every match, earliest first; no occurrence fills a step of two."""
        # Working back from the last step marks the occurrences from which the rest can still succeed.
        usable = [np.arange(len(events[-1].spans))]
        for step in reversed(range(len(windows))):
            first, last = candidates_after(
                events[step].spans, events[step + 1].spans[usable[0]], windows[step]
            )
            usable.insert(0, np.flatnonzero(first < last))
        rows = usable[0][:, None]
        for step, window in enumerate(windows):
            anchors, allowed = events[step].spans[rows[:, -1]], usable[step + 1]
            first, _ = candidates_after(anchors, events[step + 1].spans[allowed], window)
            taken, kept = np.unique(first, return_index=True)
            rows = np.column_stack([rows[kept], allowed[taken]])
        return Chain(tuple(events), tuple(windows), rows, timeline)

    @staticmethod
    def fitted(events: Sequence[Candidate], rows: Rows, timeline: Timeline) -> Chain:
        """Take the windows from the examples `rows`, and find every match."""
        windows = []
        for step, (before, event) in enumerate(zip(events, events[1:], strict=False)):
            anchors = before.spans[rows[:, step]]
            gaps = event.spans.start[rows[:, step + 1]] - anchors.end
            windows.append(Window.around(gaps).widened(Link(before, anchors, event, timeline).blur / 2))
        return Chain.found(events, windows, timeline)

    def __len__(self) -> int:
        return len(self.rows)

    def step(self, index: int) -> Spans:
        """The intervals that fill one step, match by match."""
        return self.events[index].spans[self.rows[:, index]]

    def gaps(self, index: int) -> Floats:
        """The gaps after step `index`, match by match."""
        return self.step(index + 1).start - self.step(index).end

    def keeping(self, steps: Sequence[int]) -> Chain:
        """The sequence of only these steps, fitted to the same matches."""
        return Chain.fitted([self.events[step] for step in steps], self.rows[:, list(steps)], self.timeline)

    def then(self, event: Candidate, window: Window) -> Chain:
        """The sequence with one more step."""
        return Chain.found([*self.events, event], [*self.windows, window], self.timeline)

    def link_to(self, event: Candidate) -> Link:
        """The question whether `event` follows the last step."""
        return Link(self.events[-1], self.step(-1), event, self.timeline)

    @cached_property
    def spans(self) -> Spans:
        """Each match from its first start to its last end."""
        return Spans(self.step(0).start, self.step(-1).end)

    @cached_property
    def period(self) -> float:
        """The median time from one match's start to the next, at most the length of a recording."""
        waits = np.diff(self.spans.start)
        return min(float(np.median(waits)) if len(waits) else np.inf, self.timeline.reach)

    @cached_property
    def tallies(self) -> list[Tally]:
        """For each link, how often it continued the steps before it."""
        tallies = []
        for count, window in enumerate(self.windows, 1):
            start = Chain.found(self.events[:count], self.windows[: count - 1], self.timeline)
            tallies.append(start.link_to(self.events[count]).tally(window))
        return tallies

    @cached_property
    def rank(self) -> float:
        """The evidence of the links, as far as it lies in whole matches."""
        return sum(tally.evidence * len(self) / max(tally.hits, len(self), 1) for tally in self.tallies)

    @cached_property
    def expected(self) -> float:
        """How many matches chance alone would give."""
        return len(self.events[0].spans) * float(np.prod([tally.chance for tally in self.tallies]))

    def has_phase(self, state: Candidate) -> bool:
        """Whether `state` comes and goes with the matches: it starts in or just after most, and mostly there."""
        around = Spans(self.spans.start, self.spans.end + self.spans.median).merged()
        return 2 * int(around.holds_at(state.spans.start).sum()) > max(len(state.spans), len(self))

    def mirrored(self) -> Chain:
        """The same sequence with time running backwards."""
        events = [event.mirrored for event in reversed(self.events)]
        return Chain.found(events, self.windows[::-1], self.timeline.mirrored)
