"""Propose the orders that more recordings have than chance would give them, and keep those that say most.

Support is counted by recording, and what is kept is margin-closed (Mörchen and Fradkin).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.mining.orders.corpus import Corpus, Mask, Order, Step, reversed_in_time, shuffled
from tcon.mining.orders.steps import Kind, Kinds, standardised
from tcon.mining.settings import SequenceSettings, Settings
from tcon.mining.timeline import Candidate, Rows, Timeline
from tcon.model.progress import track

_MOST_PREFIXES, _MOST_PROPOSALS = 300, 6_000
"""So many orders of one or two steps are extended, and so many results are chosen among. More is slower."""

_SHUFFLES = 2
"""Copies shuffled in each way. More would detect an order in fewer recordings, in more time."""

_LEAST_SHARE = 0.02
"""An order holds in at least this share of the recordings. Less lists rarer exceptions."""

_RIDGE = 0.1
"""Discounts a proposal of which the chosen ones leave about this share of the variance, or less."""


@dataclass(frozen=True, eq=False)
class FoundOrder:
    """Steps in order; `overlaps` says of each whether it starts before the one ahead of it ends."""

    kinds: tuple[Kind, ...]
    overlaps: tuple[bool, ...]

    @property
    def events(self) -> tuple[Candidate, ...]:
        """The event of each step."""
        return tuple(kind.event for kind in self.kinds)


@dataclass(frozen=True, eq=False)
class _Proposal:
    """`matches` holds about how often the order matches in each recording."""

    order: Order
    matches: Rows
    evidence: float


def find_orders(
    events: list[Candidate], timeline: Timeline, settings: Settings, *, smooth: bool
) -> list[FoundOrder]:
    """The orders worth reporting; first those that take in most of what the recordings hold.

    The states of `smooth` signals pass through each other in order, so theirs must also be rarer backwards.
    """
    if len(timeline.pieces) < settings.sequences.min_count:
        return []
    kinds = Kinds.of(events, timeline, settings.sequences)
    if kinds is None:
        return []
    surrogates = shuffled(kinds.table, _SHUFFLES, np.random.default_rng(settings.seed))
    if smooth and settings.sequences.directed:
        surrogates.append([reversed_in_time(kinds.table)])
    search = _Search(Corpus(kinds.table, surrogates, kinds.fills), kinds, settings.sequences)
    return [
        FoundOrder(tuple(kinds.all[s.kind] for s in found.order), tuple(s.overlaps for s in found.order))
        for found in search.chosen(settings.patterns.max_rules - settings.patterns.max_count)
    ]


class _Search:
    def __init__(self, corpus: Corpus, kinds: Kinds, settings: SequenceSettings) -> None:
        self._corpus, self._kinds, self._settings = corpus, kinds, settings
        self._luck = float(np.log(corpus.kinds))
        """The evidence that the best of all kinds shows by luck."""

    def chosen(self, most: int) -> list[_Proposal]:
        """Take the proposal that gains most, close it, and discount what it says, while one is worth its price.

        The gain, in nats, is the evidence for its order where no chosen one has its events, and what its
        matches add to the chosen ones in telling what a recording holds.
        """
        pool = self._proposals()
        if not pool:
            return []
        matches = np.column_stack([proposal.matches for proposal in pool])
        named = np.column_stack([self._named(proposal.order) for proposal in pool])
        open_ = matches > 0
        each = [0 if all(s.overlaps for s in p.order[1:]) else p.evidence for p in pool] / open_.sum(axis=0)
        columns, contents = _scaled(matches), _scaled(self._corpus.contents[:, self._kinds.telling])
        known = columns[:, :0]
        waiting = np.ones(len(pool), dtype=bool)
        chosen: dict[Order, _Proposal] = {}
        while len(chosen) < max(most, 1):
            told = len(matches) / 2 * (contents.T @ columns) ** 2 / (np.sum(columns**2, axis=0) + _RIDGE)
            gain = np.maximum(told - self._luck, 0).sum(axis=0) + each * open_.sum(axis=0)
            best = int(np.argmax(gain * waiting))
            if gain[best] * waiting[best] < self._luck - np.log(self._settings.chance):
                break
            waiting[best] = False
            found = self._closed(pool[best])
            if len(found.order) >= self._settings.min_steps:
                chosen[found.order] = found
                open_ &= ~np.outer(found.matches > 0, named[self._named(found.order)].any(axis=0))
                column = _scaled(found.matches[:, None])
                column = standardised(column - known @ (known.T @ column))
                known = np.hstack([known, column])
                columns -= column @ (column.T @ columns)
        return sorted(chosen.values(), key=_prominence, reverse=True)

    def _named(self, order: Order) -> Mask:
        """Which kinds are of an event that `order` has."""
        return np.isin(self._kinds.event, self._kinds.event[[step.kind for step in order]])

    def _proposals(self) -> list[_Proposal]:
        """The orders of two or three steps that beat the surrogates, at a false discovery rate of `chance`."""
        from scipy.special import ndtr, ndtri

        settings, corpus = self._settings, self._corpus
        least = max(settings.min_count, _LEAST_SHARE * corpus.recordings)
        hopeless = ndtri(min(settings.chance, 1 / 2)) ** 2 / 2
        prefixes: dict[Order, float] = {(Step(kind),): 0.0 for kind in range(corpus.kinds)}
        found: list[_Proposal] = []
        tried = 0
        for _ in range(min(2, settings.max_steps - 1)):
            frequent: list[tuple[bool, int, Order, float]] = []
            for prefix in track(list(prefixes), "Finding orders"):
                for overlaps in (False, True):
                    support = corpus.extended(prefix, len(prefix), overlaps)
                    counts = support.recordings * ~(overlaps & self._named(prefix))
                    for kind in np.flatnonzero(counts >= least).tolist():
                        order, evidence = (*prefix, Step(kind, overlaps)), support.evidence[kind]
                        frequent.append((overlaps, -counts[kind], order, evidence))
                        if evidence > max(prefixes[prefix], hopeless):
                            found.append(
                                _Proposal(order, support.matches[:, kind].astype(np.int16), evidence)
                            )
            tried += len(frequent)
            prefixes = {order: e for *_, order, e in sorted(frequent)[: _MOST_PREFIXES - corpus.kinds]}
        found.sort(key=lambda proposal: -proposal.evidence)
        luck = ndtr(-np.sqrt([2 * proposal.evidence for proposal in found]))
        passed = np.flatnonzero(luck * tried <= settings.chance * np.arange(1, len(found) + 1))
        # Where there are too many, those whose counts differ most between recordings can tell most.
        return sorted(found[: passed.max(initial=-1) + 1], key=lambda p: -p.matches.std())[:_MOST_PROPOSALS]

    def _closed(self, proposal: _Proposal) -> _Proposal:
        """Add steps of other events, wherever they fit, while they add evidence and keep all but the margin."""
        least = (1 - self._settings.margin) * proposal.matches.sum()
        plain = np.array([not kind.shortest for kind in self._kinds.all])
        while len(order := proposal.order) < self._settings.max_steps:
            options = []
            first = max((position + 1 for position, step in enumerate(order) if step.overlaps), default=0)
            for position in range(first, len(order) + 1):
                support = self._corpus.extended(order, position)
                matches = np.minimum(support.matches, proposal.matches[:, None])
                good = (matches.sum(axis=0) >= least) & (support.evidence > proposal.evidence + self._luck)
                for kind in np.flatnonzero(good & plain & ~self._named(order)).tolist():
                    longer = (*order[:position], Step(kind), *order[position:])
                    options.append(_Proposal(longer, matches[:, kind], support.evidence[kind]))
            if not options:
                break
            proposal = max(options, key=lambda option: option.matches.sum())
        return proposal


def _scaled(counts: Rows) -> np.ndarray:
    """Square roots, whose noise does not grow with the count, standardised."""
    return standardised(np.sqrt(counts, dtype=np.float32))


def _prominence(found: _Proposal) -> int:
    """The steps that do not overlap, times the recordings that have them."""
    return int(np.count_nonzero(found.matches)) * sum(not step.overlaps for step in found.order)
