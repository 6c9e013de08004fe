"""Choose the sequences worth reporting: the strongest first, then the strongest in what it leaves unexplained."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcon.mining.sequences import growth, strings, variants
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.chance import Judge
from tcon.mining.sequences.links import Link
from tcon.mining.sequences.shaping import shaped
from tcon.mining.settings import SequenceSettings
from tcon.mining.timeline import Candidate, Spans, Timeline
from tcon.model.progress import track

Family = list[Chain]
"""A sequence and its variants. They match in the same places, so they belong to one temporal pattern."""

_GROWN, _TRIED = 8, 32
"""A round chooses among so many sequences, grown from at most so many pairs. More is slower."""


def find_sequences(
    events: list[Candidate], timeline: Timeline, settings: SequenceSettings, most: int
) -> list[Family]:
    """Up to `most` families of sequences, best first. A cycle is reported once, in one rotation."""
    if len(events) < 2:
        return []
    if not settings.judged and settings.method != "growth":
        return [[chain] for chain in _words(events, timeline, settings)]
    judge = Judge(len(events), settings)
    explained = _Explained(events, judge)
    # What holds most of the time follows everything, and would crowd out the steps that say more.
    lively = [event for event in events if event.spans.merged().total <= timeline.duration / 2]
    pools = [lively, events] if 2 <= len(lively) < len(events) else [events]
    found = (family for pool in pools for family in _families(pool, events, timeline, judge, explained))
    return [family for _, family in zip(track(range(most), "Finding sequences"), found, strict=False)]


def _families(
    pool: list[Candidate], events: list[Candidate], timeline: Timeline, judge: Judge, explained: _Explained
) -> Iterator[Family]:
    """The sequences made of `pool`; any of `events` may close a cycle."""
    grow = judge.settings.method == "growth"
    waiting = growth.seeds(pool, timeline, judge) if grow else _words(pool, timeline, judge.settings)
    while waiting := [chain for chain in waiting if explained.is_news(chain)]:
        finished = _grown(waiting, pool, judge, explained) if grow else filter(explained.accepts, waiting)
        best = max(finished, key=lambda chain: chain.rank * explained.share_new(chain), default=None)
        if best is None:
            return
        whole = shaped(best, events, judge.settings)
        family = variants.kinds(whole, pool, judge)
        family += variants.fallbacks(whole, family, judge)
        explained.add([*family, best])
        yield family


def _words(events: list[Candidate], timeline: Timeline, settings: SequenceSettings) -> list[Chain]:
    string = strings.EventString.of(strings.exclusive(events, timeline), timeline)
    words = strings.trie_words if settings.method == "trie" else strings.automaton_words
    return string.chains(words(string, settings))


def _grown(
    seeds: list[Chain], events: list[Candidate], judge: Judge, explained: _Explained
) -> Iterator[Chain]:
    """Grow the strongest seeds, passing over those that an earlier one has grown through."""
    through: list[set[Candidate]] = []
    successes = 0
    for seed in seeds:
        if successes == _GROWN or len(through) == _TRIED:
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

    def add(self, family: Family) -> None:
        """Mark what overlaps the family's matches, or the brief time between two, of every event tied to them."""
        during = Spans.union([chain.spans.widened(chain.timeline.tick) for chain in family])
        during = during.merged(family[0].spans.median)
        for event, marks in self._marks.items():
            if any(self._tied(event, chain) for chain in family):
                marks |= during.meets(event.spans)

    def share_new(self, chain: Chain) -> float:
        """The share of matches that are mostly unexplained."""
        marked = [self._marks[event][chain.rows[:, step]] for step, event in enumerate(chain.events)]
        return float(np.mean(np.mean(marked, axis=0) < 1 / 2)) if len(chain) else 0.0

    def is_news(self, chain: Chain) -> bool:
        """Whether `chain` is more than a restatement of what is known."""
        return self.share_new(chain) > 1 / 2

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
            if window is not None and self._judge.believes(link.tally(window)):
                return True
        return False
