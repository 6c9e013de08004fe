"""Why a name has no interval at some time: the nearest miss, followed down through the rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcon.engine.matching import Parse
from tcon.explain.conditions import cost, duration_test
from tcon.explain.matches import Tree, closing_tests, link_tests, own_tests
from tcon.explain.scene import Choice, Scene, Track
from tcon.explain.search import Attempt, Search
from tcon.explain.tree import TESTS, Node, note, once, span_fields, span_words, time_words
from tcon.language.literals import quote
from tcon.model.rules import LEVELS, MICROS, Event, Pattern, Primitive, Sequence

_MOST_MISSES = 60
"""Rules whose miss one tree follows up."""

_MOST_ALTERNATIVES = 3


class Misses:
    """Builds the tree of one miss. Its stretches of time are half-open, so a moment is one microsecond."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.tree, self._left = scene, Tree(scene), _MOST_MISSES
        self._known: dict[tuple[str, int, int], Node] = {}

    def miss(self, name: str, start: int, end: int) -> Node:
        """That nothing of `name` lies from `start` to `end`, and what came nearest."""
        if (name, start, end) not in self._known:
            self._known[name, start, end] = self._miss(name, start, end)
        return self._known[name, start, end]

    def _miss(self, name: str, start: int, end: int) -> Node:
        rule, self._left = self.scene.kb.rules.get(name), self._left - 1
        children: list[Node] = []
        if self._left >= 0:
            if isinstance(rule, Primitive) and self.scene.samples is not None:
                children = self.scene.samples.missed(rule, start, end)
            elif isinstance(rule, Event):
                children = self._event(rule, start, end)
            elif isinstance(rule, Sequence):
                children = self._sequence(rule, start, end)
            elif isinstance(rule, Pattern):
                children = self._pattern(rule, start, end)
        last = end if end - start > 1 else start
        when = "anywhere" if start <= self.scene.start < self.scene.end < end else span_words(start, last)
        text, values = f"no {self.tree.title(name)} {when}", {}
        if (nearest := self.scene.track(name).nearest(start, last)) is not None:
            early, late = start - nearest.end, nearest.start - last
            values["distance"] = max(early, late, 0) / MICROS
            text += f"; the nearest {'match' if rule and rule.level != LEVELS[0] else 'one'}"
            if late > 0 or early > 0:
                text += (
                    f" starts {time_words(late)} later,"
                    if late > 0
                    else f" ends {time_words(early)} earlier,"
                )
                text += f" at {time_words(nearest.start if late > 0 else nearest.end)}"
            else:
                text += f" is {span_words(nearest.start, nearest.end)}"
        level = rule.level if rule else LEVELS[0]
        return Node(
            level, text, False, name, **span_fields(start, last), values=values, children=tuple(children)
        )

    def _choice(self, choice: Choice, track: Track, start: int, end: int) -> list[Node]:
        """Why no alternative is there: an interval fails its filters, or there is none."""
        there = track.lying_in(start, end)[:500]
        there.sort(key=lambda parse: cost(self.scene.filters(choice, parse)))
        nodes = [self.tree.interval(parse, self.scene.filters(choice, parse)) for parse in there[:1]]
        return nodes or self._absent([reference.name for reference in choice], start, end)

    def _absent(self, names: list[str], start: int, end: int) -> list[Node]:
        return _nearest_few([self.miss(name, start, end) for name in dict.fromkeys(names)])

    def _event(self, rule: Event, start: int, end: int) -> list[Node]:
        almost = Track(self.scene.almost.get(rule.name, ()))
        if near := almost.lying_in(start, end):
            return [self.tree.interval(min(near, key=lambda parse: cost(own_tests(self.scene, parse))))]
        stretches = [self.scene.stretches(choice) for choice in rule.parts]
        time = _fullest(stretches, start, end)
        holding = [track.lying_in(time, time + 1) for track in stretches]
        around = [each for there in holding for each in there]
        if len(around) == len(rule.parts):
            return list(self.scene.synchrony(rule, time))
        for each in around:
            start, end = max(start, each.start), min(end, each.end)
        nodes = []
        for number, (choice, there) in enumerate(zip(rule.parts, holding, strict=True)):
            span = (time, time + 1) if there else (start, end)
            nodes.append(self.tree.part(rule, number, self._choice(choice, self.scene.part(choice), *span)))
        other = almost.nearest(start, end)
        if other is not None and max(other.start - end, start - other.end) <= other.end - other.start:
            nodes.append(self.tree.interval(other))
        return nodes

    def _sequence(self, rule: Sequence, start: int, end: int) -> list[Node]:
        search = Search(self.scene, rule, start, end)
        attempt = search.best()
        first = rule.steps[0].alternatives
        if attempt is None or _is_far(attempt, start, end):
            track = self.scene.offered(first)
            if not track.lying_in(start, end) and (attempt is None or first[0].name in self.scene.kb.rules):
                return [self.tree.step(rule, 0, self._choice(first, track, start, end))]
        if attempt is None:
            return [Node("counting", "the intervals near it already serve other matches", False)]
        nodes = [*self._lacking_before(rule, attempt), *self.tree.steps(rule, attempt.links)]
        if attempt.number < len(rule.steps):
            children = self._lacking_next(search, attempt)
            if attempt.times:
                needed = rule.steps[attempt.number].least
                text = f"is filled {attempt.times} of the {needed} times that it needs"
                values = {"observed": attempt.times, "excess": attempt.times - needed}
                children = [*nodes.pop().children, Node("counting", text, False, values=values), *children]
            nodes.append(self.tree.step(rule, attempt.number, children))
        elif not attempt.links[0][0]:
            nodes += [duration_test(attempt.end - attempt.start, rule.bounds)] if rule.bounds else []
            nodes += closing_tests(self.scene, rule, attempt.end)
        failing = (node for node in nodes if not node.holds)
        faults = " and ".join(
            f"step {n.values['number']}" if n.kind == "step" else f"its {n.kind}" for n in failing
        )
        text = f"the nearest miss, {span_words(attempt.start, attempt.end)}, fails at {faults}"
        return [Node("note", text, **span_fields(attempt.start, attempt.end)), *nodes]

    def _lacking_next(self, search: Search, attempt: Attempt) -> list[Node]:
        """Why the step after an attempt's last interval stays empty."""
        earliest, latest = search.window(attempt)
        last = attempt.links[-1]
        if earliest >= self.scene.end:
            return [_edge("end", self.scene.end)]
        onward = [link for link in search.candidates(attempt) if link[1].start >= last[1].start]
        nearest = min(onward, key=lambda link: search.price(link, last), default=None)
        choice = search.rule.steps[attempt.number].alternatives
        end = max(earliest + 1, min(latest, self.scene.end))
        return self._none_in(choice, earliest, end, nearest and self.tree.outline(*nearest[1:]))

    def _lacking_before(self, rule: Sequence, attempt: Attempt) -> Iterator[Node]:
        """Why the step before an attempt's first interval stays empty."""
        later, first, _ = attempt.links[0]
        if not later:
            return
        number = max(number for number in range(later) if rule.steps[number].least)
        choice, gap = rule.steps[number].alternatives, self.scene.gap(rule.steps[later], False)
        track, nearest = self.scene.offered(choice), None
        if first.start == self.scene.start:
            yield self.tree.step(rule, number, [_edge("start", first.start)])
            return
        for parse in track.parses[: track.place(first.start + 1)][-2:]:
            if parse is not first:
                test = link_tests(self.scene, rule, (number, parse), (later, first))[0]
                test = replace(test, text=f"{quote(first.name)} {test.text}")
                nearest = self.tree.outline(parse, [test, *self.scene.filters(choice, parse)])
        # The step must end in its window, so it would have held for a while before that.
        earliest = (
            first.start - gap.high.micros - (first.end - first.start) // 2 if gap.high else self.scene.start
        )
        end = min(first.start, first.start - gap.low.micros) if gap.low else first.start
        start = min(max(self.scene.start, earliest), end - 1)
        yield self.tree.step(rule, number, self._none_in(choice, start, end, nearest))

    def _none_in(self, choice: Choice, start: int, end: int, nearest: Node | None) -> list[Node]:
        """Why an empty step's rules give nothing from `start` to `end`, and how its `nearest` interval fails."""
        names = [r.name for r in choice if not self.scene.track(r.name).lying_in(start, end)]
        nodes = self._absent([name for name in names if not nearest or self._has_inside(name)], start, end)
        nodes += [nearest] if nearest else []
        if all(node.holds for node in nodes):
            nodes.append(Node("counting", "no other interval is left for this step", False))
        return nodes

    def _has_inside(self, name: str) -> bool:
        rule = self.scene.kb.rules.get(name)
        return rule is not None and (self.scene.samples is not None or not isinstance(rule, Primitive))

    def _pattern(self, rule: Pattern, start: int, end: int) -> list[Node]:
        serves = {step: match for match in self.scene.track(rule.name).parses for step in _steps(match)}
        nodes = []
        for parse in self.scene.offered(rule.alternatives).lying_in(start, end)[:500]:
            tests = [duration_test(parse.end - parse.start, rule.bounds)] if rule.bounds else []
            tests += self.scene.filters(rule.alternatives, parse)
            if match := next((serves[step] for step in _steps(parse) if step in serves), None):
                text = f"shares an interval with the match {span_words(match.start, match.end)}, which came first"
                tests.append(Node("counting", text, False, rule.name, **span_fields(match.start, match.end)))
            nodes.append((parse, tests))
        nodes.sort(key=lambda each: cost(each[1]))
        there = [self.tree.interval(*each) for each in nodes[:_MOST_ALTERNATIVES]]
        return there or self._absent([reference.name for reference in rule.alternatives], start, end)


def _edge(verb: str, time: int) -> Node:
    return Node("counting", f"there is no room for it: the data {verb} at {time_words(time)}", False)


def lack(miss: Node) -> tuple[float, float]:
    """What orders misses, nearest first: the cost of all that fails or is absent, then the distance to a match."""
    below = list(once(miss).walk())
    absent = sum(not each.holds and each.kind not in TESTS and not each.children for each in below)
    return cost(below) + 2 * absent, miss.values.get("distance", np.inf)


def _nearest_few(nodes: list[Node]) -> list[Node]:
    """The misses of some alternatives that lack least, and a count of the others."""
    shown = sorted(nodes, key=lack)[:_MOST_ALTERNATIVES]
    if more := len(nodes) - len(shown):
        shown.append(note(f"{more} more {'alternative is' if more == 1 else 'alternatives are'} further off"))
    return shown


def _fullest(stretches: list[Track], start: int, end: int) -> int:
    """The first time from `start` to `end` at which most of the parts hold."""
    times = np.unique(
        np.concatenate([[start], *(t.start[(t.start > start) & (t.start < end)] for t in stretches)])
    )
    holding = sum(
        np.searchsorted(t.start, times, "right") - np.searchsorted(t.end, times, "right") for t in stretches
    )
    return int(times[np.argmax(holding)])


def _is_far(attempt: Attempt, start: int, end: int) -> bool:
    return max(attempt.start - end, start - attempt.end) > attempt.end - attempt.start


def _steps(parse: Parse) -> list[Parse]:
    """The intervals that a temporal pattern's matches may not share."""
    while parse.level == Pattern.level:
        parse = parse.parts[0][1]
    return [part for _, part in parse.parts] if parse.level == Sequence.level else [parse]
