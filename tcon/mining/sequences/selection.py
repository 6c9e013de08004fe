"""Choose the sequences worth reporting: the strongest first, then the strongest in what it leaves unexplained."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcon.mining.sequences import growth, strings, variants
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.chance import Judge
from tcon.mining.sequences.links import Link, regular
from tcon.mining.sequences.shaping import cyclic, shaped
from tcon.mining.settings import SequenceSettings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.model.progress import track

Family = list[Chain]
"""A sequence and its variants. They match in the same places, so they belong to one temporal pattern."""

_SEEDS_A_ROUND = 8
_REST = 0.7


def find_sequences(
    events: list[Candidate], timeline: Timeline, settings: SequenceSettings, most: int
) -> list[Family]:
    """Up to `most` families of sequences, best first. A cycle is reported once, in one rotation."""
    if len(events) < 2:
        return []
    judge = Judge(len(events), settings)
    explained = _Explained(events, judge)
    # A state of rest follows everything and would crowd out the steps that say more, so it gets what they leave.
    lively = [event for event in events if not _resting(event, timeline)]
    pools = [lively, events] if 2 <= len(lively) < len(events) else [events]
    found = (family for pool in pools for family in _families(pool, timeline, judge, explained))
    return [family for _, family in zip(track(range(most), "Finding sequences"), found, strict=False)]


def _resting(event: Candidate, timeline: Timeline) -> bool:
    """Whether it holds most of the time, and is neither the user's own nor the long phase of a cycle."""
    phase = len(timeline.aspects) == 1 and regular(event.spans.length)
    return event.spans.total > _REST * timeline.duration and not event.name and not phase


def _families(
    events: list[Candidate], timeline: Timeline, judge: Judge, explained: _Explained
) -> Iterator[Family]:
    waiting = _proposals(events, timeline, judge)
    while waiting := [chain for chain in waiting if explained.is_news(chain)]:
        finished = _grown(waiting, events, judge, explained) if judge.settings.method == "growth" else waiting
        shapely = (shaped(chain, judge.settings.max_steps) for chain in finished)
        accepted = [chain for chain in shapely if explained.accepts(chain)]
        if not accepted:
            return
        best = max(accepted, key=lambda chain: chain.rank * explained.share_new(chain))
        family = variants.kinds(best, events, judge)
        family += variants.fallbacks(best, family, events, judge)
        explained.add(family)
        yield family


def _proposals(events: list[Candidate], timeline: Timeline, judge: Judge) -> list[Chain]:
    if judge.settings.method == "growth":
        return growth.seeds(events, timeline, judge)
    string = strings.EventString.of(strings.exclusive(events, timeline), timeline)
    words = strings.trie_words if judge.settings.method == "trie" else strings.automaton_words
    return string.chains(words(string, judge.settings))


def _grown(
    seeds: list[Chain], events: list[Candidate], judge: Judge, explained: _Explained
) -> Iterator[Chain]:
    """Grow the strongest seeds, passing over those that an earlier one has grown through."""
    through: list[set[Candidate]] = []
    successes = 0
    for seed in seeds:
        if successes == _SEEDS_A_ROUND or len(through) == 4 * _SEEDS_A_ROUND:
            break
        if not any(set(seed.events) <= seen for seen in through):
            chain = growth.grown(seed, events, judge)
            through.append(set(chain.events))
            if explained.accepts(chain):
                successes += 1
                yield chain


class _Explained:
    """Which occurrences of each event the sequences chosen so far account for."""

    def __init__(self, events: list[Candidate], judge: Judge) -> None:
        self._judge = judge
        self._marks = {event: np.zeros(len(event.spans), dtype=bool) for event in events}
        self._borders = {event: np.zeros((2, len(event.spans)), dtype=bool) for event in events}

    def add(self, family: Family) -> None:
        """Mark what happens during the family's matches, of every event that is tied to them."""
        during = Spans.union([chain.spans for chain in family])
        first = family[0]
        if cyclic(first) or during.total > 0.5 * first.timeline.duration:
            during = during.merged(first.spans.median)
        slack = 0.25 * first.spans.median
        around = Spans(during.start - slack, during.end + slack).merged()
        for event, marks in self._marks.items():
            if any(self._tied(event, chain) for chain in family):
                # The rest between two matches begins and ends because of them.
                self._borders[event] |= around.holds_at(np.array([event.spans.start, event.spans.end]))
                marks |= during.holds_at(event.spans.middle) | self._borders[event].all(axis=0)

    def share_new(self, chain: Chain) -> float:
        """The share of matches that are mostly unexplained."""
        marked = [self._marks[event][chain.rows[:, step]] for step, event in enumerate(chain.events)]
        return float(np.mean(np.mean(marked, axis=0) < 0.5)) if len(chain) else 0.0

    def is_news(self, chain: Chain) -> bool:
        """Whether `chain` is more than a restatement of what is known."""
        return self.share_new(chain) >= 0.6

    def accepts(self, chain: Chain) -> bool:
        """Whether what is new in `chain` is more frequent than chance."""
        return self.is_news(chain) and self._judge.accepts(chain, self.share_new(chain))

    def _tied(self, event: Candidate, chain: Chain) -> bool:
        if any(set(event.aspects) & set(step.aspects) for step in chain.events):
            return True
        for step, before in enumerate(chain.events):
            starts = chain.step(step).start
            link = Link(before, Spans(starts, starts), event, chain.timeline)
            window = link.best_window(chain.period)
            if window is not None and link.tally(window).evidence > 1.5 * self._judge.price:
                return True
        return False
