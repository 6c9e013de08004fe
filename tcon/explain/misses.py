"""Why a name has no interval at some time: the nearest miss, followed down through the rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from tcon.engine.matching import Parse
from tcon.explain import derived
from tcon.explain.attempts import Attempt, nearest_attempt
from tcon.explain.conditions import cost, duration_tests
from tcon.explain.intervals import Binding, Track, Value, agrees, key_of
from tcon.explain.matches import interval, links_of, outline, own_tests, part_node, step_node, steps
from tcon.explain.scene import Choice, Scene
from tcon.explain.tree import (
    TESTS,
    Node,
    failure,
    note,
    once,
    span_fields,
    span_words,
    time_words,
    value_words,
)
from tcon.language.literals import quote
from tcon.model.derived import Burst, Tally
from tcon.model.rules import LEVELS, MICROS, Derived, Event, Pattern, Primitive, Reference, Sequence

_MOST_MISSES = 60
"""Rules whose miss one tree follows up."""

_MOST_ALTERNATIVES = 3
_MOST_BINDINGS = 8
_MOST_TESTED = 500


@dataclass
class Misses:
    """Builds the tree of one miss. Its stretches of time are half-open, so a moment is one microsecond."""

    scene: Scene
    known: dict[object, Node | None] = field(default_factory=dict)

    def miss(self, name: str, start: int, end: int, chosen: Binding | None = None) -> Node:
        """That nothing of `name` lies from `start` to `end`, and what came nearest, for the `chosen` keys."""
        keys = getattr(self.scene.kb.rules.get(name), "keys", None)
        given = self.scene.binding if chosen is None else chosen
        misses = []
        for binding in [given] if keys is None else self._bindings(keys, given, start, end):
            known = self.known if chosen is None else {}  # at the root, each binding is followed up as far
            misses.append((Misses(self.scene.under(binding), known)._miss(name, start, end), binding))
        if not misses:
            cause = failure(f"no row that it could use has {' and '.join(map(quote, keys or ()))}")
            return self.described(name, start, end, [cause])
        node, binding = min(misses, key=lambda pair: lack(pair[0])) if misses[1:] else misses[0]
        new = [(key, value) for key, value in binding.items() if value != self.scene.binding.get(key)]
        whose = " and ".join(f"{quote(key)} {value_words(value or 0)}" for key, value in new)
        return replace(node, text=f"for {whose}: {node.text}") if new else node

    def _bindings(self, keys: tuple[str, ...], given: Binding, start: int, end: int) -> list[Binding]:
        """Those that agree with what is `given`, and have an interval at most twice as far away as the nearest."""
        if all(key in given for key in keys):
            return [{key: given[key] for key in keys}]
        away: dict[tuple[Value, ...], int] = {}
        for parse in (parse for own in self.scene.found.values() for parse in own if agrees(parse, given)):
            if None not in (values := tuple(given.get(key, key_of(parse, key)) for key in keys)):
                distance = max(parse.start - end, start - parse.end, 0)
                away[values] = min(distance, away.get(values, distance))
        near = sorted(away, key=away.__getitem__)[:_MOST_BINDINGS]
        return [dict(zip(keys, each, strict=True)) for each in near if away[each] <= 2 * away[near[0]]]

    def _miss(self, name: str, start: int, end: int) -> Node:
        if (key := (name, start, end, *self.scene.binding.items())) not in self.known:
            self.known[key] = None
            self.known[key] = self.described(name, start, end, self._causes(name, start, end))
        return cast(Node, self.known[key])

    def _causes(self, name: str, start: int, end: int) -> list[Node]:
        rule = self.scene.kb.rules.get(name) if len(self.known) <= _MOST_MISSES else None
        match rule:
            case Primitive() if self.scene.samples is not None:
                return self.scene.samples.missed(rule, start, end)
            case Event():
                return self._event(rule, start, end)
            case Sequence():
                return self._sequence(rule, start, end)
            case Pattern() if name in self.scene.derived:
                return self._derived(self.scene.derived[name], start, end)
            case Pattern():
                return self._pattern(rule, start, end)
        return []

    def described(self, name: str, start: int, end: int, children: list[Node]) -> Node:
        """A miss, with the distance to the nearest interval."""
        rule = self.scene.kb.rules.get(name)
        last = end if end - start > 1 else start
        when = "anywhere" if start <= self.scene.start < self.scene.end < end else span_words(start, last)
        title = f"({self.scene.title(name)})" if name in self.scene.derived else self.scene.title(name)
        text, values = f"no {title} {when}", {}
        if (nearest := self.scene.track(name).nearest(start, last)) is not None:
            early, late = start - nearest.end, nearest.start - last
            values["distance"] = max(early, late, 0) / MICROS
            text += f"; the nearest {'match' if rule and rule.level != LEVELS[0] else 'one'}"
            if late > 0:
                text += f" starts {time_words(late)} later, at {time_words(nearest.start)}"
            elif early > 0:
                text += f" ends {time_words(early)} earlier, at {time_words(nearest.end)}"
            else:
                text += f" is {span_words(nearest.start, nearest.end)}"
        level, name = rule.level if rule else LEVELS[0], self.scene.shown_name(name)
        return Node(
            level, text, False, name, **span_fields(start, last), values=values, children=(*children,)
        )

    def _choice(self, choice: Choice, track: Track, start: int, end: int) -> list[Node]:
        """Why no alternative is there: an interval fails its filters, or there is none."""
        there = [(p, self.scene.filters(choice, p)) for p in track.lying_in(start, end)[:_MOST_TESTED]]
        return self._cheapest(there, 1) or self._absent(choice, start, end)

    def _cheapest(self, tested: list[tuple[Parse, list[Node]]], most: int) -> list[Node]:
        return [interval(self.scene, *each) for each in sorted(tested, key=lambda each: cost(each[1]))[:most]]

    def _absent(self, choice: Iterable[Reference], start: int, end: int) -> list[Node]:
        """The misses of the alternatives that lack least, and a count of the others."""
        misses = [self.miss(name, start, end) for name in dict.fromkeys(map(self.scene.name_of, choice))]
        shown = sorted(misses, key=lack)[:_MOST_ALTERNATIVES]
        if more := len(misses) - len(shown):
            shown.append(
                note(f"{more} more {'alternative is' if more == 1 else 'alternatives are'} further off")
            )
        return shown

    def _derived(self, node: Derived, start: int, end: int) -> list[Node]:
        """What its operands have there, and what it asks of them."""
        span, nodes = derived.reach(node, start, end), []
        for scene, choice in derived.operands(self.scene, node):
            nodes += Misses(scene, self.known)._choice(choice, scene.offered(choice), *span)
        time = max([start, *(round(n.start * MICROS) for n in nodes[:1] if n.holds and n.start is not None)])
        if tests := list(derived.tests_at(self.scene, node, min(time, end - 1), end)):
            nodes = [each for each in nodes if each.holds or not isinstance(node, Burst | Tally)] + tests
        return _failing(nodes, "this gives nothing at that time")

    def _state(self, rule: Event, start: int, end: int) -> list[Node]:
        """What switched it off last, or else why nothing switched it on."""
        (on,), scene = rule.parts, self.scene
        ons, offs = ([p for p in scene.offered(c).parses if scene.passes(c, p)] for c in (on, rule.until))
        if (last := next((parse for parse in reversed(ons) if parse.start < end), None)) is None:
            return [part_node(rule, 0, self._choice(on, scene.offered(on), scene.start, end))]
        off = next((parse for parse in offs if parse.start >= last.start), None)
        if off is None:
            ended = failure(f"the data end at {time_words(scene.end)}")
        else:
            effect = "switches it off" if off.start > last.start else "comes at once, so it stays as it was"
            ended = interval(scene, off, [failure(effect)])
        return [part_node(rule, 0, [interval(self.scene, last)]), part_node(rule, 1, [ended])]

    def _event(self, rule: Event, start: int, end: int) -> list[Node]:
        almost = Track(p for p in self.scene.almost.get(rule.name, ()) if agrees(p, self.scene.binding))
        if near := almost.lying_in(start, end):
            return [interval(self.scene, min(near, key=lambda parse: cost(own_tests(self.scene, parse))))]
        if rule.until:
            return self._state(rule, start, end)
        stretches = [self.scene.stretches(choice) for choice in rule.parts]
        time = _fullest(stretches, start, end)
        holding = [track.at(time) for track in stretches]
        around = [each for there in holding for each in there]
        if len(around) == len(rule.parts):
            return list(self.scene.synchrony(rule, time))
        for each in around:
            start, end = max(start, each.start), min(end, each.end)
        nodes = []
        for number, (choice, there) in enumerate(zip(rule.parts, holding, strict=True)):
            span = (time, time + 1) if there else (start, end)
            nodes.append(part_node(rule, number, self._choice(choice, self.scene.part(choice), *span)))
        other = almost.nearest(start, end)
        if other is not None and max(other.start - end, start - other.end) <= other.end - other.start:
            nodes.append(interval(self.scene, other))
        return nodes

    def _sequence(self, rule: Sequence, start: int, end: int) -> list[Node]:
        attempt = nearest_attempt(self.scene, rule, start, end)
        first = rule.steps[0].alternatives
        is_rule = self.scene.name_of(first[0]) in self.scene.kb.rules
        hopeless = attempt is None or (is_rule and _is_far(attempt, start, end))
        if hopeless and not self.scene.offered(first).lying_in(start, end):
            return [step_node(rule, 0, self._absent(first, start, end))]
        if attempt is None:
            return [failure("the intervals near it already serve other matches")]
        links, nodes = attempt.links, list(self._lacking_before(rule, attempt))
        whole = not nodes
        nodes += steps(self.scene, rule, links, range(links[0][0], links[-1][0] + 1))
        if attempt.number < len(rule.steps):
            children = self._lacking_next(rule, attempt)
            if attempt.times:
                needed = rule.steps[attempt.number].least
                text = f"is filled {attempt.times} of the {needed} times that it needs"
                few = failure(text, observed=attempt.times, excess=attempt.times - needed)
                children = [*nodes.pop().children, few, *children]
            nodes.append(step_node(rule, attempt.number, children))
        elif whole:
            nodes += attempt.last_tests(self.scene, rule)
        nodes = _failing(nodes, "another row of the same time comes between, or is taken first")
        failing = (node for node in nodes if not node.holds)
        faults = (f"step {n.values['number']}" if n.kind == "step" else f"its {n.kind}" for n in failing)
        text = f"the nearest miss, {span_words(attempt.start, attempt.end)}, fails at {' and '.join(faults)}"
        return [Node("note", text, **span_fields(attempt.start, attempt.end)), *nodes]

    def _lacking_next(self, rule: Sequence, attempt: Attempt) -> list[Node]:
        """Why the step after an attempt's last interval stays empty."""
        taken, step = attempt.taken, rule.steps[attempt.number]
        gap, last = self.scene.gap(step, attempt.times > 0), taken[-1][1]
        since = last.start if gap.from_start else last.end
        earliest = max(last.start, since + gap.low.micros) if gap.low else last.start
        if earliest > self.scene.end:
            return [_edge("end", self.scene.end)]
        track = self.scene.offered(step.alternatives, almost=True)
        place = track.place(earliest)
        near = [p for p in track.parses[max(track.place(last.start), place - 1) : place + 3] if p is not last]
        onward = (links_of(self.scene, rule, [*taken, (attempt.number, parse)])[-1] for parse in near)
        nearest = min(onward, key=lambda link: cost(link[2]), default=None)
        end = max(earliest + 1, min(since + gap.high.micros, self.scene.end) if gap.high else self.scene.end)
        return self._none_in(step.alternatives, earliest, end, nearest and outline(self.scene, *nearest[1:]))

    def _lacking_before(self, rule: Sequence, attempt: Attempt) -> Iterator[Node]:
        """Why the step before an attempt's first interval stays empty."""
        later, first, _ = attempt.links[0]
        if (number := max((n for n in range(later) if rule.steps[n].least), default=None)) is None:
            return
        choice, gap = rule.steps[number].alternatives, self.scene.gap(rule.steps[later], False)
        track, nearest = self.scene.offered(choice), None
        if first.start == self.scene.start:
            yield step_node(rule, number, [_edge("start", first.start)])
            return
        for parse in track.parses[: track.place(first.start + 1)][-2:]:
            if parse is not first:
                test = links_of(self.scene, rule, [(number, parse), (later, first)])[1][2][0]
                test = replace(test, text=f"{self.scene.called(first.name)} {test.text}")
                nearest = outline(self.scene, parse, [test, *self.scene.filters(choice, parse)])
        # The step must end in its window, so it would have held for a while before that.
        while_before = (first.end - first.start) // 2
        earliest = first.start - gap.high.micros - while_before if gap.high else self.scene.start
        end = min(first.start, first.start - gap.low.micros) if gap.low else first.start
        start = min(max(self.scene.start, earliest), end - 1)
        yield step_node(rule, number, self._none_in(choice, start, end, nearest))

    def _none_in(self, choice: Choice, start: int, end: int, nearest: Node | None) -> list[Node]:
        """Why an empty step's rules give nothing from `start` to `end`, and how its `nearest` interval fails."""
        lacking = (r for r in choice if not self.scene.offered((r,)).lying_in(start, end))
        telling = (r for r in lacking if not nearest or r.derived or self._has_inside(r.name))
        nodes = [*self._absent(telling, start, end), *filter(None, [nearest])]
        return _failing(nodes, "no other interval is left for this step")

    def _has_inside(self, name: str) -> bool:
        rule = self.scene.kb.rules.get(name)
        return rule is not None and (self.scene.samples is not None or not isinstance(rule, Primitive))

    def _pattern(self, rule: Pattern, start: int, end: int) -> list[Node]:
        serves = {step: match for match in self.scene.track(rule.name).parses for step in _steps(match)}
        nodes = []
        for parse in self.scene.offered(rule.alternatives).lying_in(start, end)[:_MOST_TESTED]:
            tests = duration_tests(parse.end - parse.start, rule.bounds)
            tests += self.scene.filters(rule.alternatives, parse)
            if match := next((serves[step] for step in _steps(parse) if step in serves), None):
                text = f"shares an interval with the match {span_words(match.start, match.end)}, which came first"
                tests.append(failure(text, match))
            nodes.append((parse, tests))
        return self._cheapest(nodes, _MOST_ALTERNATIVES) or self._absent(rule.alternatives, start, end)


def _edge(verb: str, time: int) -> Node:
    return failure(f"there is no room for it: the data {verb} at {time_words(time)}")


def lack(miss: Node) -> tuple[float, float]:
    """What orders misses, nearest first: the cost of all that fails or is absent, then the distance to a match."""
    below = list(once(miss).walk())
    absent = sum(not each.holds and each.kind not in TESTS and not each.children for each in below)
    return cost(below) + 2 * absent, miss.values.get("distance", np.inf)


def _failing(nodes: list[Node], otherwise: str) -> list[Node]:
    """`nodes`, with a last cause if they show none."""
    return [*nodes, failure(otherwise)] if all(node.holds for node in nodes) else nodes


def _fullest(stretches: list[Track], start: int, end: int) -> int:
    """The first time from `start` to `end` at which most of the parts hold."""
    starts = (track.start[(track.start > start) & (track.start < end)] for track in stretches)
    times = np.unique(np.concatenate([[start], *starts]))
    holding = sum(
        t.start.searchsorted(times, "right") - t.end.searchsorted(times, "right") for t in stretches
    )
    return int(times[np.argmax(holding)])


def _is_far(attempt: Attempt, start: int, end: int) -> bool:
    return max(attempt.start - end, start - attempt.end) > attempt.end - attempt.start


def _steps(parse: Parse) -> list[Parse]:
    """The intervals that a temporal pattern's matches may not share."""
    while parse.level == Pattern.level and parse.parts:
        parse = parse.parts[0][1]
    return [part for _, part in parse.parts] if parse.level == Sequence.level else [parse]
