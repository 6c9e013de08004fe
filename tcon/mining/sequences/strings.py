"""The papers' two ways to find sequences in the string of events: a transition automaton and a suffix trie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.mining.sequences.chains import Chain
from tcon.mining.settings import SequenceSettings
from tcon.mining.timeline import Candidate, Floats, Rows, Spans, Timeline

_MOST_WORDS = 60
"""So many words, those that cover most of the string, are proposed."""

_LONG_TACET = 3.0
"""A tacet is long if it lasts this many times the median time from one event's start to the next."""

_FREQUENT_TRANSITION = 0.1
"""A path through the automaton ends where the next event is less probable than this."""

_OVERLAP = 0.3
"""Of two events that share more than this part of the briefer one's time, only one enters the string."""

Word = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class EventString:
    """All occurrences by start: which event each is, its row in that event, and whether a long tacet follows."""

    events: list[Candidate]
    symbols: Rows
    rows: Rows
    pause: np.ndarray
    timeline: Timeline

    @staticmethod
    def of(events: list[Candidate], timeline: Timeline) -> EventString:
        """Put the occurrences of `events` in order."""
        start = np.concatenate([event.spans.start for event in events])
        order = np.argsort(start, kind="stable")
        spans = Spans(start[order], np.concatenate([event.spans.end for event in events])[order])
        symbols = np.repeat(np.arange(len(events)), [len(event.spans) for event in events])
        rows = np.concatenate([np.arange(len(event.spans)) for event in events])
        limit = min(_LONG_TACET * float(np.median(np.diff(spans.start))), timeline.reach)
        pause = np.append(spans.start[1:] - spans.end[:-1] > limit, True)
        return EventString(events, symbols[order], rows[order], pause, timeline)

    def transitions(self) -> Floats:
        """The probabilistic automaton: the chance of each next event, given the present one."""
        counts = np.zeros((len(self.events), len(self.events)))
        linked = np.flatnonzero(~self.pause)
        np.add.at(counts, (self.symbols[linked], self.symbols[linked + 1]), 1)
        return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)

    def chains(self, words: dict[Word, Rows]) -> list[Chain]:
        """Fit the words that cover most of the string, each given with the places where it starts."""
        best = sorted(words, key=lambda word: -len(words[word]) * (len(word) - 1))[:_MOST_WORDS]
        return [
            Chain.fitted(
                [self.events[symbol] for symbol in word],
                self.rows[words[word][:, None] + np.arange(len(word))],
                self.timeline,
            )
            for word in best
        ]


def exclusive(events: list[Candidate], timeline: Timeline) -> list[Candidate]:
    """The events that make a string: one that overlaps a fuller or more frequent one would garble the order."""
    if len(timeline.aspects) == 1:
        return events
    kept: list[tuple[Candidate, Spans]] = []
    background = (event.spans.total > timeline.duration / 2 for event in events)
    ranks = [
        (rest, -len(event.parts), -len(event.spans)) for rest, event in zip(background, events, strict=True)
    ]
    for _, event in sorted(zip(ranks, events, strict=True), key=lambda entry: entry[0]):
        own = event.spans.merged()
        if all(own.shared(other) <= _OVERLAP * min(own.total, other.total) for _, other in kept):
            kept.append((event, own))
    return [event for event, _ in kept] if len(kept) > 1 else events


def automaton_words(string: EventString, settings: SequenceSettings) -> dict[Word, Rows]:
    """The frequent paths through the automaton that end at a long tacet or at the closing event (TCon).

    Where long tacets are too rare to divide the string, the closing event is the one that most paths
    lead into: the hyperpnea of the paper.
    """
    probability = string.transitions()
    ends = string.pause.copy()
    ends[:-1] |= probability[string.symbols[:-1], string.symbols[1:]] < _FREQUENT_TRANSITION
    if string.pause.sum() * settings.max_steps < len(ends):
        counts = np.bincount(string.symbols, minlength=len(probability))
        ends |= string.symbols == np.argmax(counts * (1 + probability.sum(axis=0)))
    last = np.flatnonzero(ends)
    places: dict[Word, list[int]] = {}
    for first, stop in zip(np.append(0, last[:-1] + 1), last + 1, strict=True):
        if settings.min_steps <= stop - first <= settings.max_steps:
            places.setdefault(tuple(string.symbols[first:stop].tolist()), []).append(first)
    return {word: np.array(found) for word, found in places.items() if len(found) >= settings.min_count}


def trie_words(string: EventString, settings: SequenceSettings) -> dict[Word, Rows]:
    """The frequent, margin-closed words of a suffix trie (TSKM), each at most one turn of a cycle."""
    trie: dict[Word, Rows] = {(s,): np.flatnonzero(string.symbols == s) for s in range(len(string.events))}
    level = dict(trie)
    for depth in range(1, settings.max_steps):
        deeper = {}
        for word, places in level.items():
            places = places[~string.pause[places + depth - 1]]
            following = string.symbols[places + depth]
            for symbol in np.flatnonzero(np.bincount(following) >= settings.min_count).tolist():
                found = places[following == symbol]
                second_turn = (word[-1], symbol) in zip(word, word[1:], strict=False)
                if not second_turn and np.mean(np.diff(found) <= depth) <= settings.margin:
                    deeper[(*word, symbol)] = found
        trie.update(deeper)
        level = deeper
    restated = {
        shorter
        for word, places in trie.items()
        for shorter in (word[1:], word[:-1])
        if shorter in trie and len(places) >= (1 - settings.margin) * len(trie[shorter])
    }
    return {word: places for word, places in trie.items() if len(word) > 1 and word not in restated}
