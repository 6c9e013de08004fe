"""The variants of a sequence: the kinds that its matches fall into, and the forms that miss a step."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from tcon.mining.events.partial import joined, tidied
from tcon.mining.sequences.chains import Chain
from tcon.mining.sequences.chance import Judge
from tcon.mining.sequences.growth import extensions
from tcon.mining.sequences.links import Link, Tally
from tcon.mining.timeline import Candidate, Rows, Spans

_MOST_FALLBACKS = 4


@dataclass(frozen=True, eq=False)
class _Mark:
    """An event that occurs at a fixed place in only some matches: `rows[m]` is its occurrence in match `m`, or -1."""

    event: Candidate
    rows: Rows

    @property
    def present(self) -> np.ndarray:
        return self.rows >= 0


def kinds(chain: Chain, events: list[Candidate], judge: Judge) -> list[Chain]:
    """Split `chain` in two if each of its matches shows one or the other of two events, but not both."""
    marks = _marks(chain, events, judge)
    best, pair = 0.0, None
    for one, other in combinations(marks, 2):
        if np.mean(one.present ^ other.present) >= 0.93:
            # Of equally clean splits, the one that rests on most aspects says most.
            merit = np.mean(one.present ^ other.present) + 0.01 * len(one.event.parts + other.event.parts)
            if merit > best:
                best, pair = merit, (one, other)
    if pair is None:
        return [chain]
    found = []
    sides = [[other for other in marks if _alike(other, mark)] for mark in pair]
    sides = [sorted(side, key=lambda mark: -len(mark.event.parts))[:3] for side in sides]
    for mine, theirs in (sides, sides[::-1]):
        contrasts = [mark for mark in _contrasts(theirs[0], chain) if _alike(mark, mine[0])]
        within = [mark for mark in mine + contrasts if not _overruns(mark, chain)]
        found.append(_grafted(chain, within or mine, judge.settings.max_steps))
    complete = sum(map(len, found)) >= 0.85 * len(chain) and all(map(judge.accepts, found))
    return sorted(found, key=len, reverse=True) if complete else [chain]


def fallbacks(chain: Chain, family: list[Chain], events: list[Candidate], judge: Judge) -> list[Chain]:
    """Forms of `chain` that lack one step, or have another in its place, and match where `family` does not."""
    count = len(chain.events)
    if count < 3:
        return []
    options = [chain] if chain not in family else []
    for step in range(count):
        shorter = chain.keeping([other for other in range(count) if other != step])
        options += [shorter] if count > 3 else _mended(shorter, family, events, judge)
    added: list[Chain] = []
    while options and len(added) < _MOST_FALLBACKS:
        covered = Spans.union([member.spans for member in family + added])
        gains = [_gain(option, covered, judge) for option in options]
        if max(gains) < max(2, 0.02 * len(chain)):
            break
        added.append(options.pop(int(np.argmax(gains))))
    return added


def _alike(one: _Mark, other: _Mark) -> bool:
    return bool(np.mean(one.present == other.present) >= 0.97)


def _overruns(mark: _Mark, chain: Chain) -> bool:
    """Whether `mark` lasts into the next match, as the state in which a machine waits does."""
    late = mark.event.spans.end[mark.rows] > np.append(chain.spans.start[1:], np.inf)
    return bool(np.mean(late[mark.present]) > 0.5)


def _news(chain: Chain, covered: Spans) -> np.ndarray:
    """Which matches have no step inside `covered`."""
    return ~np.any([covered.holds_at(chain.step(step).middle) for step in range(len(chain.events))], axis=0)


def _gain(chain: Chain, covered: Spans, judge: Judge) -> int:
    """How many matches `chain` adds outside `covered`, if that is clearly more than chance would add."""
    if not len(chain):
        return 0
    news = int(_news(chain, covered).sum())
    trials = max(news, int(np.sum(~covered.holds_at(chain.events[0].spans.middle))), 1)
    tally = Tally(news, trials, min(max(chain.expected / len(chain.events[0].spans), 1e-9), 0.999))
    return news if tally.lift >= 3 and tally.evidence > judge.price else 0


def _mended(pair: Chain, family: list[Chain], events: list[Candidate], judge: Judge) -> list[Chain]:
    """Give the two steps that are left of three a third again, chosen where `family` does not match."""
    rows = pair.rows[_news(pair, Spans.union([member.spans for member in family]))]
    if len(rows) < judge.settings.min_count:
        return []
    missed = Chain(pair.events, pair.windows, rows, pair.timeline)
    mended = []
    for side, pool in ((missed, events), (missed.mirrored(), [event.mirrored for event in events])):
        near = [option for option in extensions(side, pool, judge) if option.delay < pair.period / 2]
        for option in sorted(near, key=lambda option: -option.tally.hits)[:2]:
            longer = Chain.found([*side.events, option.event], [*side.windows, option.window], side.timeline)
            mended.append(longer if side is missed else longer.mirrored())
    return mended


def _marks(chain: Chain, events: list[Candidate], judge: Judge) -> list[_Mark]:
    """Look in and after each match, and before it, as far as its neighbours."""
    spans = chain.spans
    around = 0.75 * spans.median
    before = np.maximum(spans.start - around, np.append(-np.inf, spans.end[:-1]))
    after = np.minimum(spans.end + around, np.append(spans.start[1:], np.inf))
    marks = []
    for event, (opens, closes) in product(events, [(spans.start, after), (before, spans.start)]):
        first = np.searchsorted(event.spans.start, opens)
        present = first < np.searchsorted(event.spans.start, closes)
        some = judge.settings.min_count <= present.sum() <= len(chain) - judge.settings.min_count
        if some and event not in chain.events and event.spans.median <= spans.median:
            marks.append(_punctual(_Mark(event, np.where(present, first, -1)), chain, judge))
    return [mark for mark in marks if mark is not None]


def _contrasts(mark: _Mark, chain: Chain) -> list[_Mark]:
    """Where `mark` takes the place of a step, say what its aspects do at that step in the other matches."""
    contrasts = []
    for step, event in enumerate(chain.events):
        if event.name or _in_order(mark.event.spans[mark.rows[mark.present]], chain.step(step)[mark.present]):
            continue
        middles, contrast = chain.step(step).middle, event
        for aspect in mark.event.aspects:
            for state in chain.timeline.aspects[aspect]:
                differs = np.mean(state.spans.holds_at(middles) != mark.present) >= 0.97
                if differs and aspect not in contrast.aspects and len(contrast.parts) < 3 and not state.name:
                    contrast = joined(contrast, state)
        if contrast is not event:
            contrast = tidied(contrast, chain.timeline)
            rows = np.searchsorted(contrast.spans.start, middles, "right") - 1
            contrasts.append(_Mark(contrast, np.where(contrast.spans.holds_at(middles), rows, -1)))
    return contrasts


def _punctual(mark: _Mark, chain: Chain, judge: Judge) -> _Mark | None:
    """Keep the occurrences of `mark` that lie at one distance from some step, if chance does not explain them."""
    start = mark.event.spans.start[mark.rows]
    best: tuple[float, _Mark] | None = None
    for step, before in enumerate(chain.events):
        anchors = chain.step(step)
        link = Link(before, anchors, mark.event, chain.timeline)
        window, tally = link.tally_of(np.where(mark.present, start - anchors.end, np.nan))
        if judge.believes(tally) and (best is None or tally.evidence > best[0]):
            inside = mark.present & (start - anchors.end >= window.low) & (start - anchors.end <= window.high)
            best = (tally.evidence, _Mark(mark.event, np.where(inside, mark.rows, -1)))
    return None if best is None else best[1]


def _grafted(chain: Chain, marks: list[_Mark], most_steps: int) -> Chain:
    """The matches that show the first of `marks`, with as many of `marks` as fit among their steps."""
    shown = np.all([mark.present for mark in marks], axis=0)
    steps = [(mark.event, mark.rows[shown]) for mark in marks]
    steps += [(event, chain.rows[shown, step]) for step, event in enumerate(chain.events)]
    kept: list[tuple[Candidate, Rows]] = []
    for event, rows in steps:
        if len(kept) < most_steps and all(_in_order(event.spans[rows], e.spans[r]) for e, r in kept):
            kept.append((event, rows))
    kept.sort(key=lambda step: float(np.median(step[0].spans.middle[step[1]] - chain.spans.start[shown])))
    return Chain.fitted(
        [event for event, _ in kept], np.column_stack([rows for _, rows in kept]), chain.timeline
    )


def _in_order(one: Spans, other: Spans) -> bool:
    """Whether one of the two nearly always follows the other."""
    pairs = ((one, other), (other, one))
    return any(np.mean((b.start > a.middle) & (b.middle >= a.end)) >= 0.95 for a, b in pairs)
