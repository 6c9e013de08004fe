"""The variants of a sequence: the kinds that its matches fall into, and the forms that miss a step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.chance import Judge
from tcon.mining.sequences.links import Link, Tally, Window, candidates_after
from tcon.mining.timeline import Candidate, Rows, Spans

_MOST_FALLBACKS = 3
"""So many forms that miss a step may join a sequence. More find a few more matches, in a longer list."""


@dataclass(frozen=True, eq=False)
class _Mark:
    """An event at a fixed place in only some matches: `rows[m]` is its occurrence in match `m`, if `present[m]`."""

    event: Candidate
    rows: Rows
    present: NDArray[np.bool_]


def kinds(chain: Chain, events: list[Candidate], judge: Judge) -> list[Chain]:
    """Split `chain` in two if its matches show one or the other of two events, in them, after or before."""
    if found := _split(chain, events, judge):
        return found
    backwards = _split(chain.mirrored(), [event.mirrored for event in events], judge)
    return [kind.mirrored() for kind in backwards] or [chain]


def fallbacks(chain: Chain, family: list[Chain], judge: Judge) -> list[Chain]:
    """Forms of `chain` that lack a step, and match beyond chance where `family` does not."""
    steps = range(len(chain.events))
    options = [chain] if chain not in family else []
    if len(steps) > judge.settings.min_steps:
        options += [chain.keeping(kept) for kept in combinations(steps, len(steps) - 1)]
    added: list[Chain] = []
    while len(added) < _MOST_FALLBACKS:
        covered = Spans.union([member.spans for member in family + added])
        gains = {option: tally for option in options if judge.believes(tally := _outside(option, covered))}
        if not gains:
            break
        added.append(max(gains, key=lambda option: gains[option].evidence))
    return added


def _outside(chain: Chain, covered: Spans) -> Tally:
    """How often `chain` matches with no step inside `covered`."""
    inside = [covered.holds_at(chain.step(step).middle) for step in range(len(chain.events))]
    hits, firsts = int(np.sum(~np.any(inside, axis=0))), chain.events[0].spans
    return Tally(hits, max(hits, int(np.sum(~covered.holds_at(firsts.middle)))), chain.expected / len(firsts))


def _split(chain: Chain, events: list[Candidate], judge: Judge) -> list[Chain]:
    enough = (1 - judge.settings.margin) * len(chain)
    pairs = combinations(_marks(chain, events, judge, enough), 2)
    # Of equally clean splits, the one that rests on most aspects says most.
    merits = {(a, b): (np.sum(a.present ^ b.present), len(a.event.parts + b.event.parts)) for a, b in pairs}
    best = max(merits, key=lambda pair: merits[pair], default=None)
    if best is None or merits[best][0] < enough:
        return []
    found = sorted((_grafted(chain, mark, judge.settings.max_steps) for mark in best), key=len, reverse=True)
    return found if sum(map(len, found)) >= enough and all(map(judge.accepts, found)) else []


def _marks(chain: Chain, events: list[Candidate], judge: Judge, most: float) -> Iterator[_Mark]:
    """The events that follow some step beyond chance, but in fewer than `most` matches."""
    brief = [
        event for event in events if event not in chain.events and event.spans.median <= chain.spans.median
    ]
    for event in brief:
        for step, before in enumerate(chain.events):
            link = Link(before, chain.step(step), event, chain.timeline)
            window = link.best_window(chain.spans.median / 2)
            if window is not None and (tally := link.tally(window)).hits < most and judge.believes(tally):
                first, last = candidates_after(link.anchors, event.spans, window)
                yield _Mark(event, first, first < last)


def _grafted(chain: Chain, mark: _Mark, most_steps: int) -> Chain:
    """The matches that show `mark`, with it among their steps, in place of any that it overlaps."""
    rows = np.column_stack([mark.rows, chain.rows])[mark.present]
    events = [mark.event, *chain.events]
    spans = [event.spans[column] for event, column in zip(events, rows.T, strict=True)]
    kept = [0, *(step for step in range(1, len(events)) if _in_order(spans[0], spans[step]))][:most_steps]
    kept.sort(key=lambda step: float(np.median(spans[step].middle - spans[0].middle)))
    return Chain.fitted([events[step] for step in kept], rows[:, kept], chain.timeline)


def _in_order(one: Spans, other: Spans) -> bool:
    """Whether one of the two always follows the other, outliers aside."""
    pairs = ((one, other), (other, one))
    return any(Window.around(np.minimum(b.start - a.middle, b.middle - a.end)).low > 0 for a, b in pairs)
