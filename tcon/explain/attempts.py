"""The attempt at a sequence that comes nearest to a match at some time.

The plain grammar parses the intervals near that time, with up to two demands dropped (prolog/explain/attempts.pl).
Here each parse gets its tests and its cost.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from tcon.engine.matching import Parse
from tcon.engine.querying import query
from tcon.explain.conditions import cost, duration_tests
from tcon.explain.intervals import attribute
from tcon.explain.matches import Link, closing_tests, links_of, own_tests
from tcon.explain.scene import Scene, Taken
from tcon.explain.tree import Node, failure, span_words
from tcon.exports.facts import Fact, table_of
from tcon.exports.prolog import writer
from tcon.exports.prolog.terms import listed
from tcon.model.knowledge import KnowledgeBase
from tcon.model.resources import PROLOG
from tcon.model.rules import MICROS, Bounds, Comparison, Condition, Reference, Sequence, Step, walk

_GRAMMAR = PROLOG / "explain" / "attempts.pl"

_EMPTY = 2.3
"""The cost of a step that nothing fills. A failed test costs from 1 to 1.5."""

_UNTRIED = 0.3
"""The cost of each further step that an empty one cuts off."""

_BEFORE, _MOST = 12, 500
"""How many intervals of a step are tried before the time asked for, and from then on."""

_LATEST_BEGINNING = 10
"""The last step at which an attempt may begin."""

_MOST_TESTED = 10_000
"""Intervals in all attempts, after which the best so far is taken."""

_Marks = dict[Parse, dict[str, Any]]


@dataclass(frozen=True)
class Attempt:
    """Intervals in steps. The step `number` lacks some, and has `times`; past the last step, none does."""

    links: list[Link]
    number: int
    times: int

    @property
    def start(self) -> int:
        """The start of the first interval."""
        return self.links[0][1].start

    @property
    def end(self) -> int:
        """The latest end."""
        return max(parse.end for _, parse, _ in self.links)

    @property
    def taken(self) -> Taken:
        """The intervals without their tests."""
        return [link[:2] for link in self.links]

    def last_tests(self, scene: Scene, rule: Sequence) -> list[Node]:
        """What is asked once every step is filled: the rule's bounds and its absence."""
        return [*duration_tests(self.end - self.start, rule.bounds), *closing_tests(scene, rule, self.taken)]


def nearest_attempt(scene: Scene, rule: Sequence, start: int, end: int) -> Attempt | None:
    """The cheapest attempt. It may begin after the first step, and stop before the last."""
    serves = {
        scene.named(rule.steps[number].alternatives, part): match
        for match in scene.track(rule.name).parses
        for number, part in match.parts
    }
    attempts, left = {}, _MOST_TESTED
    for taken in _parses(scene, rule, _marked(scene, rule, start, end, serves)):
        if taken not in attempts and not all(parse in serves for _, parse in taken):
            attempts[taken] = _attempt(scene, rule, taken, serves)
            if (left := left - len(taken)) < 0:
                break
    return min(attempts.values(), key=lambda attempt: _cost(scene, rule, attempt, start, end), default=None)


def _marked(scene: Scene, rule: Sequence, start: int, end: int, serves: Collection[Parse]) -> _Marks:
    """The intervals near a stretch, with attributes that say which steps they fit, and which they may begin."""
    tracks = [scene.offered(step.alternatives, almost=True) for step in rule.steps]
    read = {name for condition in walk(rule, Condition) if condition.earlier for name in condition.subjects}
    marks: _Marks = defaultdict(dict)
    for number, track in enumerate(tracks):
        near = track.parses[max(0, track.place(start) - (1 if number else _BEFORE)) : track.place(start) + 2]
        for parse in near + track.lying_in(start, end)[:_MOST]:
            marks[parse] |= {f"~begins {number}": 1.0, f"~fits {number}": 0.0}
    earliest = min((parse.start for parse in marks), default=start)
    for number, (step, track) in enumerate(zip(rule.steps, tracks, strict=True)):
        for parse in track.parses[track.place(earliest) : track.place(start) + _MOST]:
            fits = parse not in serves and scene.is_real(parse) and scene.passes(step.alternatives, parse)
            marks[parse][f"~fits {number}"] = float(fits)
    for number, (parse, own) in enumerate(marks.items()):
        own |= {name: attribute(parse, name) for name in read} | {"~number": float(number)}
    return marks


def _parses(scene: Scene, rule: Sequence, marks: _Marks) -> Iterator[Taken]:
    """What the grammar finds: each interval with the number of its step."""
    parses, steps = list(marks), range(len(rule.steps))
    table = table_of([Fact("x", parse.start, parse.end, attributes=marks[parse]) for parse in parses])
    beginnings = (
        f"{first}-where(x, [value('~begins {first}') = 1])-"
        + listed(_ways(scene, rule.steps[number], number, number == first) for number in steps[first:])
        for first in steps[:_LATEST_BEGINNING]
    )
    goal = f"member(First-_Opening-_Steps, {listed(beginnings)}), attempt(_Opening, _Steps, Taken)"
    for answer in query(KnowledgeBase(), table, goal, load=_GRAMMAR) if parses else ():
        filled = zip((answer["First"], *steps[answer["First"] :]), answer["Taken"], strict=False)
        yield tuple((step, parses[int(number)]) for step, numbers in filled for number in numbers)


def _ways(scene: Scene, step: Step, number: int, begun: bool) -> str:
    """A step as it stands; then unfiltered, early, late, or with too few. If `begun`, it has one interval."""
    least, most = max(0, step.least - begun), step.most and step.most - begun
    if most == 0:
        return "[way(0, [], [])]"
    # Prolog sees only some rows, so whether one lies between is tested afterwards.
    gap, again = (replace(scene.gap(step, repeated), next=False) for repeated in (begun, True))
    looking = [c for c in step.alternatives[0].conditions if c.earlier and c.earlier.step is None]
    fits = Condition(f"~fits {number}", Comparison("=", 1))
    fitting = (Reference("x", conditions=(fits, *(() if step.alternatives[1:] else looking))),)
    offered = (Reference("x", conditions=(replace(fits, test=Comparison(">=", 0)),)),)
    exact, fewest = Step(fitting, gap, least, most, again), max(least, 1)
    late = replace(gap, low=gap.high, high=None)
    loose = [Step(offered, gap, fewest, fewest, again), replace(exact, gap=replace(gap, low=None))]
    loose += [Step(each, late, fewest, fewest, Bounds()) for each in (fitting, offered) if gap.high]
    loose += [replace(exact, least=1, most=least - 1)] * (least > 1)
    return listed([_way(0, exact), *(_way(1, each) for each in loose)])


def _way(faults: int, step: Step) -> str:
    nonterminal = writer.steps(Sequence("", (step, step)), ["_", "_Taken"])[1]
    return f"way({faults}, {nonterminal}, {'[_Taken]' if (step.least, step.most) == (1, 1) else '_Taken'})"


def _attempt(scene: Scene, rule: Sequence, taken: Taken, serves: dict[Parse, Parse]) -> Attempt:
    """The intervals up to the first step that has too few, each with its tests."""
    number, times = len(rule.steps), 0
    for index in reversed(range(taken[0][0], len(rule.steps))):
        if (count := sum(step == index for step, _ in taken)) < rule.steps[index].least:
            number, times = index, count
    links = links_of(scene, rule, [(step, parse) for step, parse in taken if step <= number])
    for _, parse, tests in links:
        if match := serves.get(parse):
            tests.append(failure(f"already serves the match {span_words(match.start, match.end)}", match))
    return Attempt(links, number, times)


def _cost(scene: Scene, rule: Sequence, attempt: Attempt, start: int, end: int) -> float:
    """What fails, what stays empty, and how far the attempt is from the time asked for."""
    links, left, length = attempt.links, rule.steps[attempt.number :], attempt.end - attempt.start
    tests = [test for _, _, own in links for test in own]
    tests += [test for _, parse, _ in links if not scene.is_real(parse) for test in own_tests(scene, parse)]
    total = sum(_stray(before[1], *link[1:]) for before, link in zip(links, links[1:], strict=False))
    if skipped := sum(step.least > 0 for step in rule.steps[: links[0][0]]):
        total += _EMPTY + _UNTRIED * skipped
    if left:
        untried = sum(step.least > 0 for step in left) - (attempt.times + 1) / left[0].least
        total += _EMPTY + _UNTRIED * untried
    elif not skipped:
        tests += attempt.last_tests(scene, rule)
    # An empty step would have made the attempt longer, by a guess twice as long.
    first, last = attempt.start, max(attempt.end, attempt.start + 1)
    away = max(first - length * bool(skipped) - end + 1, start - last - length * bool(left) + 1, 0)
    total += 0.2 * (first >= end or last <= start) + (0.7 + 4 * away / (away + length) if away else 0)
    return total + cost(tests)


def _stray(before: Parse, parse: Parse, tests: list[Node]) -> float:
    """An interval that is further from its window than the two and their gap are long is worse than none."""
    off, gap = abs(tests[0].values["excess"]), tests[0].values["observed"] - tests[0].values["excess"]
    size = (before.end - before.start + parse.end - parse.start) / MICROS + abs(gap)
    return off / size if off < size else _EMPTY * bool(off)
