"""Why a name has no interval at some time: the nearest miss, followed down through the rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tcon.engine.matching import Parse
from tcon.explain import derived
from tcon.explain.attempts import Attempt, nearest_attempt
from tcon.explain.conditions import Value, cost, duration_test
from tcon.explain.matches import Tree, closing_tests, links_of, own_tests
from tcon.explain.scene import Choice, Track, agrees, key_of
from tcon.explain.tree import TESTS, Node, note, once, span_fields, span_words, time_words, value_words
from tcon.language.literals import quote
from tcon.model.derived import Burst, Tally
from tcon.model.rules import LEVELS, MICROS, Derived, Event, Pattern, Primitive, Reference, Sequence

_MOST_MISSES = 60
"""Rules whose miss one tree follows up."""

_MOST_ALTERNATIVES = 3
_MOST_BINDINGS = 8


class Misses:
    """Builds the tree of one miss. Its stretches of time are half-open, so a moment is one microsecond."""

    def __init__(self, tree: Tree, known: dict[object, Node | None] | None = None) -> None:
        self.scene, self.tree, self._known = tree.scene, tree, {} if known is None else known

    def miss(self, name: str, start: int, end: int, chosen: Mapping[str, Value] | None = None) -> Node:
        """That nothing of `name` lies from `start` to `end`, and what came nearest, for the `chosen` keys."""
        keys = getattr(self.scene.kb.rules.get(name), "keys", None)
        given = self.scene.binding if chosen is None else chosen
        bindings = [given] if keys is None else self._bindings(keys, given, start, end)
        known = self._known if chosen is None else None  # at the root, each binding is followed up as far
        trees = (self.tree.of(self.scene.under(each)) for each in bindings)
        misses = [(Misses(tree, known)._miss(name, start, end), tree.scene.binding) for tree in trees]
        if not misses:
            text = f"no row that it could use has {' and '.join(map(quote, keys or ()))}"
            return self.described(name, start, end, [Node("counting", text, False)])
        node, binding = min(misses, key=lambda pair: lack(pair[0])) if misses[1:] else misses[0]
        news = [
            f"{quote(key)} {value_words(v or 0)}"
            for key, v in binding.items()
            if v != self.scene.binding.get(key)
        ]
        return replace(node, text=f"for {' and '.join(news)}: {node.text}") if news else node

    def _bindings(self, keys: tuple[str, ...], given: Mapping[str, Value], start: int, end: int) -> list[Any]:
        """Those that agree with what is `given`, and have intervals nearest to a stretch."""
        if all(key in given for key in keys):
            return [{key: given[key] for key in keys}]
        parses = (parse for own in self.scene.found.values() for parse in own if agrees(parse, given))
        near = sorted(parses, key=lambda parse: max(parse.start - end, start - parse.end, 0))
        values = dict.fromkeys(tuple(given.get(key, key_of(parse, key)) for key in keys) for parse in near)
        return [dict(zip(keys, each, strict=True)) for each in values if None not in each][:_MOST_BINDINGS]

    def _miss(self, name: str, start: int, end: int) -> Node:
        if (key := (name, start, end, *self.scene.binding.items())) not in self._known:
            self._known[key] = None
            self._known[key] = self.described(name, start, end, self._causes(name, start, end))
        return cast(Node, self._known[key])

    def _causes(self, name: str, start: int, end: int) -> list[Node]:
        rule = self.scene.kb.rules.get(name) if len(self._known) <= _MOST_MISSES else None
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
        text, values = f"no {self.tree.title(name)} {when}", {}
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
        level, fields = rule.level if rule else LEVELS[0], span_fields(start, last)
        return Node(
            level, text, False, self.tree.name(name), **fields, values=values, children=tuple(children)
        )

    def _choice(self, choice: Choice, track: Track, start: int, end: int) -> list[Node]:
        """Why no alternative is there: an interval fails its filters, or there is none."""
        there = track.lying_in(start, end)[:500]
        there.sort(key=lambda parse: cost(self.scene.filters(choice, parse)))
        nodes = [self.tree.interval(parse, self.scene.filters(choice, parse)) for parse in there[:1]]
        return nodes or self._absent(choice, start, end)

    def _absent(self, choice: Iterable[Reference], start: int, end: int) -> list[Node]:
        return _nearest_few(
            [self.miss(name, start, end) for name in dict.fromkeys(map(self.scene.name_of, choice))]
        )

    def _derived(self, node: Derived, start: int, end: int) -> list[Node]:
        """What its operands have there, and what it asks of them."""
        span, nodes = derived.reach(node, start, end), []
        for scene, choice in derived.operands(self.scene, node):
            nodes += Misses(self.tree.of(scene), self._known)._choice(choice, scene.offered(choice), *span)
        time = max([start, *(round(n.start * MICROS) for n in nodes[:1] if n.holds and n.start is not None)])
        if tests := list(derived.tests_at(self.scene, node, min(time, end - 1), end)):
            nodes = [each for each in nodes if each.holds or not isinstance(node, Burst | Tally)] + tests
        if all(each.holds for each in nodes):
            nodes.append(Node("counting", "this gives nothing at that time", False))
        return nodes

    def _state(self, rule: Event, start: int, end: int) -> list[Node]:
        """What switched it off last, or else why nothing switched it on."""
        (on,), scene = rule.parts, self.scene
        ons, offs = ([p for p in scene.offered(c).parses if scene.passes(c, p)] for c in (on, rule.until))
        if (last := next((parse for parse in reversed(ons) if parse.start < end), None)) is None:
            return [self.tree.part(rule, 0, self._choice(on, scene.offered(on), scene.start, end))]
        off = next((parse for parse in offs if parse.start >= last.start), None)
        if off is None:
            ended = Node("counting", f"the data end at {time_words(scene.end)}", False)
        else:
            ended = self.tree.interval(off, [Node("counting", "switches it off", False)])
        return [self.tree.part(rule, 0, [self.tree.interval(last)]), self.tree.part(rule, 1, [ended])]

    def _event(self, rule: Event, start: int, end: int) -> list[Node]:
        almost = Track(p for p in self.scene.almost.get(rule.name, ()) if agrees(p, self.scene.binding))
        if near := almost.lying_in(start, end):
            return [self.tree.interval(min(near, key=lambda parse: cost(own_tests(self.scene, parse))))]
        if rule.until:
            return self._state(rule, start, end)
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
        attempt = nearest_attempt(self.scene, rule, start, end)
        first = rule.steps[0].alternatives
        if attempt is None or _is_far(attempt, start, end):
            track = self.scene.offered(first)
            if not track.lying_in(start, end) and (
                attempt is None or self.scene.name_of(first[0]) in self.scene.kb.rules
            ):
                return [self.tree.step(rule, 0, self._choice(first, track, start, end))]
        if attempt is None:
            return [Node("counting", "the intervals near it already serve other matches", False)]
        links, nodes = attempt.links, list(self._lacking_before(rule, attempt))
        whole = not nodes
        nodes += self.tree.steps(rule, links, range(links[0][0], links[-1][0] + 1))
        if attempt.number < len(rule.steps):
            children = self._lacking_next(rule, attempt)
            if attempt.times:
                needed = rule.steps[attempt.number].least
                text = f"is filled {attempt.times} of the {needed} times that it needs"
                values = {"observed": attempt.times, "excess": attempt.times - needed}
                children = [*nodes.pop().children, Node("counting", text, False, values=values), *children]
            nodes.append(self.tree.step(rule, attempt.number, children))
        elif whole:
            nodes += [duration_test(attempt.end - attempt.start, rule.bounds)] if rule.bounds else []
            nodes += closing_tests(self.scene, rule, [link[:2] for link in links])
        if all(node.holds for node in nodes):
            nodes.append(
                Node("counting", "another row of the same time comes between, or is taken first", False)
            )
        failing = (node for node in nodes if not node.holds)
        faults = " and ".join(
            f"step {n.values['number']}" if n.kind == "step" else f"its {n.kind}" for n in failing
        )
        text = f"the nearest miss, {span_words(attempt.start, attempt.end)}, fails at {faults}"
        return [Node("note", text, **span_fields(attempt.start, attempt.end)), *nodes]

    def _lacking_next(self, rule: Sequence, attempt: Attempt) -> list[Node]:
        """Why the step after an attempt's last interval stays empty."""
        taken, step = [link[:2] for link in attempt.links], rule.steps[attempt.number]
        gap, last = self.scene.gap(step, attempt.times > 0), taken[-1][1]
        since = last.start if getattr(gap, "from_start", False) else last.end
        earliest = max(last.start, since + gap.low.micros) if gap.low else last.start
        if earliest > self.scene.end:
            return [_edge("end", self.scene.end)]
        track = self.scene.offered(step.alternatives, almost=True)
        near = track.parses[
            max(track.place(last.start), track.place(earliest) - 1) : track.place(earliest) + 3
        ]
        onward = (
            links_of(self.scene, rule, [*taken, (attempt.number, p)])[-1] for p in near if p is not last
        )
        nearest = min(onward, key=lambda link: cost(link[2]), default=None)
        end = max(earliest + 1, min(since + gap.high.micros, self.scene.end) if gap.high else self.scene.end)
        return self._none_in(step.alternatives, earliest, end, nearest and self.tree.outline(*nearest[1:]))

    def _lacking_before(self, rule: Sequence, attempt: Attempt) -> Iterator[Node]:
        """Why the step before an attempt's first interval stays empty."""
        later, first, _ = attempt.links[0]
        if (number := max((n for n in range(later) if rule.steps[n].least), default=None)) is None:
            return
        choice, gap = rule.steps[number].alternatives, self.scene.gap(rule.steps[later], False)
        track, nearest = self.scene.offered(choice), None
        if first.start == self.scene.start:
            yield self.tree.step(rule, number, [_edge("start", first.start)])
            return
        for parse in track.parses[: track.place(first.start + 1)][-2:]:
            if parse is not first:
                test = links_of(self.scene, rule, [(number, parse), (later, first)])[1][2][0]
                test = replace(test, text=f"{self.scene.called(first.name)} {test.text}")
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
        lacking = (r for r in choice if not self.scene.offered((r,)).lying_in(start, end))
        nodes = self._absent(
            (r for r in lacking if not nearest or r.derived or self._has_inside(r.name)), start, end
        )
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
        return there or self._absent(rule.alternatives, start, end)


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
    while parse.level == Pattern.level and parse.parts:
        parse = parse.parts[0][1]
    return [part for _, part in parse.parts] if parse.level == Sequence.level else [parse]
