"""The attempt at a sequence that comes nearest to a match at some time.

A search by least cost, in which a step may take an interval that fails its tests, or stay empty.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from tcon.engine.matching import Parse
from tcon.explain.conditions import cost, duration_test
from tcon.explain.matches import closing_tests, link_tests, own_tests
from tcon.explain.scene import Scene
from tcon.explain.tree import Node, span_fields, span_words
from tcon.model.rules import MICROS, Sequence

Link = tuple[int, Parse, list[Node]]
"""The number of a step, an interval in it, and that interval's tests."""

_EMPTY = 2.3
"""The cost of a step that nothing fills. A failed test costs from 1 to 1.5."""

_UNTRIED = 0.3
"""The cost of each further step that an empty one cuts off."""

_STARTS = 500
_NEIGHBOURS = 12
_BUDGET = 5_000
"""Attempts that are extended before the best so far is taken."""


@dataclass(frozen=True)
class Attempt:
    """Intervals in steps. The step `number` has been filled `times` times; past the last, all are done."""

    cost: float
    number: int
    times: int
    links: tuple[Link, ...]
    end: int

    @property
    def start(self) -> int:
        """The start of the first interval."""
        return self.links[0][1].start


class Search:
    """Looks for the nearest miss of one sequence from `start` to `end`."""

    def __init__(self, scene: Scene, rule: Sequence, start: int, end: int) -> None:
        self.scene, self.rule, self.start, self.end = scene, rule, start, end
        self._serves = {part: match for match in scene.track(rule.name).parses for _, part in match.parts}

    def best(self) -> Attempt | None:
        """The cheapest attempt. It may begin after the first step, and stop before the last."""
        order, best = count(), None
        seen: set[object] = set()
        waiting = [(attempt.cost, -next(order), attempt) for attempt in [*self._first_attempts()][::-1]]
        heapq.heapify(waiting)
        while waiting and len(seen) < _BUDGET and (best is None or waiting[0][0] < best.cost):
            attempt = heapq.heappop(waiting)[2]
            key = (attempt.links[0][:2], attempt.links[-1][:2], attempt.number, attempt.times, attempt.end)
            if key in seen:
                continue
            seen.add(key)
            if (done := self._finished(attempt)) and (best is None or done.cost < best.cost):
                best = done
            for extended in self._extensions(attempt):
                heapq.heappush(waiting, (extended.cost, -next(order), extended))
        return best

    def window(self, attempt: Attempt) -> tuple[int, int]:
        """The earliest and latest time at which the next interval could start."""
        last = attempt.links[-1][1]
        gap = self.scene.gap(self.rule.steps[attempt.number], attempt.times > 0)
        earliest = max(last.start, last.end + gap.low.micros) if gap.low else last.start
        return earliest, max(earliest, last.end + gap.high.micros if gap.high else self.scene.end)

    def candidates(self, attempt: Attempt) -> Iterator[Link]:
        """What the next step might take: the intervals in its window, and those next to it."""
        track = self.scene.offered(self.rule.steps[attempt.number].alternatives, almost=True)
        earliest, latest = self.window(attempt)
        first, stop = track.place(earliest), track.place(latest + 1)
        near = track.parses[max(0, first - 2) : min(stop, first + _NEIGHBOURS) + 2]
        within = track.lying_in(self.start, self.end)[:2] if stop > first + _NEIGHBOURS else []
        taken = {parse for _, parse, _ in attempt.links}
        for parse in near + within:
            if parse not in taken:
                yield self._link(attempt.links[-1], attempt.number, parse)

    def price(self, link: Link, after: Link | None = None) -> float:
        """The cost of an interval in a step."""
        _, parse, tests = link
        total = cost(tests) + (0 if self.scene.is_real(parse) else cost(own_tests(self.scene, parse)))
        if after is not None and not tests[0].holds:
            total += 1 + 2 * _stray(link, after) - cost(tests[:1]) + (parse.start < after[1].start)
        return total

    def _link(self, last: Link | None, number: int, parse: Parse) -> Link:
        tests = link_tests(self.scene, self.rule, last and last[:2], (number, parse))
        if match := self._serves.get(parse):
            text = f"already serves the match {span_words(match.start, match.end)}"
            tests = [*tests, Node("counting", text, False, match.name, **span_fields(match.start, match.end))]
        return number, parse, tests

    def _first_attempts(self) -> Iterator[Attempt]:
        for number, step in enumerate(self.rule.steps):
            track = self.scene.offered(step.alternatives, almost=True)
            near, place = track.lying_in(self.start, self.end)[:_STARTS], track.place(self.start)
            near += track.parses[max(0, place - (1 if number else _NEIGHBOURS)) : place + 2]
            before = sum(earlier.least > 0 for earlier in self.rule.steps[:number])
            for parse in dict.fromkeys(near):
                link = self._link(None, number, parse)
                price = self.price(link) + (_EMPTY + _UNTRIED * before if before else 0)
                yield Attempt(price, number, 1, (link,), parse.end)

    def _extensions(self, attempt: Attempt) -> Iterator[Attempt]:
        if attempt.number == len(self.rule.steps):
            return
        step = self.rule.steps[attempt.number]
        if attempt.times >= step.least:
            yield replace(attempt, number=attempt.number + 1, times=0)
        if step.most is None or attempt.times < step.most:
            for link in reversed(list(self.candidates(attempt))):
                price = self.price(link, attempt.links[-1])
                wanted = attempt.times < step.least or not price or link[1].start < self.end <= link[1].end
                if wanted and _stray(link, attempt.links[-1]) <= 0.5:
                    links, end = (*attempt.links, link), max(attempt.end, link[1].end)
                    yield Attempt(attempt.cost + price, attempt.number, attempt.times + 1, links, end)

    def _finished(self, attempt: Attempt) -> Attempt | None:
        """The attempt with the cost of stopping here, unless it must go on or is a match."""
        steps, start, end = self.rule.steps[attempt.number :], attempt.start, attempt.end
        if all(parse in self._serves for _, parse, _ in attempt.links):
            return None
        if not steps:
            lasting = [duration_test(end - start, self.rule.bounds)] if self.rule.bounds else []
            whole = not attempt.links[0][0]
            price = cost([*lasting, *closing_tests(self.scene, self.rule, end)]) if whole else 0.0
        elif attempt.times < steps[0].least:
            price = _EMPTY + _UNTRIED * sum(step.least > 0 for step in steps[1:])
            price += _UNTRIED * (steps[0].least - attempt.times - 1) / steps[0].least
        else:
            return None
        # An empty step would have made the attempt longer, by a guess twice as long.
        first = start - (end - start if attempt.links[0][0] else 0)
        last = max(end, start + 1) + (end - start if steps else 0)
        away = max(first - self.end + 1, self.start - last + 1, 0)
        price += 0.2 * (start >= self.end or end <= self.start)
        return replace(
            attempt, cost=attempt.cost + price + (0.7 + 4 * away / (away + end - start) if away else 0)
        )


def _stray(link: Link, after: Link) -> float:
    """How far an interval is from its window, from 0 to 1; at 0.5, as far as the two and their gap are long."""
    off, gap = link[2][0].values["excess"], link[2][0].values["observed"]
    size = sum(parse.end - parse.start for _, parse, _ in (link, after)) / MICROS + abs(gap - off)
    return abs(off) / (abs(off) + size) if off else 0.0
