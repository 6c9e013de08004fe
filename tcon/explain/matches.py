"""A match as a tree: its tests, its parts, and so on down to the samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tcon.engine.matching import Parse
from tcon.explain import derived
from tcon.explain.conditions import duration_test, gap_test
from tcon.explain.fuzzy import fuzzy_nodes
from tcon.explain.scene import Scene, Taken, key_of
from tcon.explain.tree import Node, group, note, span_fields, span_words, time_words, value_words
from tcon.language.literals import quote, time_text
from tcon.language.wording import choice_text, condition_text, step_text
from tcon.model import rules as model
from tcon.model.derived import Anything, Cut, Role
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.rules import MICROS, TACETS

Link = tuple[int, Parse, list[Node]]
"""The number of a step, an interval in it, and that interval's tests."""

MOST_SHOWN = 20
"""Intervals shown of one step or part; those in the middle of more are counted."""


class Tree:
    """Builds trees. An interval that appears twice has the same nodes below it, which `once` then leaves out."""

    def __init__(self, scene: Scene, insides: dict[Parse, list[Node]] | None = None) -> None:
        self.scene, self._insides = scene, {} if insides is None else insides

    def of(self, scene: Scene) -> Tree:
        """The same tree, where it goes on under another binding."""
        return Tree(scene, self._insides)

    def interval(self, parse: Parse, tests: Sequence[Node] = ()) -> Node:
        """An interval, with the `tests` that a rule above put to it."""
        if parse not in self._insides:
            keys = getattr(self.scene.kb.rules.get(parse.name), "keys", ())
            own = self.of(self.scene.under({key: key_of(parse, key) for key in keys}))
            self._insides[parse] = [*own._inside(parse), *fuzzy_nodes(self.scene.kb, parse)]
        return self.outline(parse, tests, [node for node in self._insides[parse] if node not in tests])

    def outline(self, parse: Parse, tests: Sequence[Node], inside: Sequence[Node] = ()) -> Node:
        """An interval with no more below it than is given."""
        real = self.scene.is_real(parse)
        text = f"{'' if real else 'almost '}{self.title(parse.name)} {span_words(parse.start, parse.end)}"
        unsaid = {v.name for v in self.scene.kb.all(FuzzyVariable) if v.subject == parse.name}
        unsaid |= parse.attributes.keys() if parse.name in self.scene.derived else set()
        if parse.name == TACETS and parse.channel:
            text += f" in {quote(parse.channel)}"
        cells = [(key, v) for key, v in parse.attributes.items() if key not in unsaid and v is not None]
        text += "".join(f", {quote(key)} {value_words(value)}" for key, value in cells[:4])
        text += ", ..." * (len(cells) > 4)
        values = {
            "recording": parse.recording,
            "channel": parse.channel,
            "attributes": dict(parse.attributes),
        }
        holds, fields = real and all(test.holds for test in tests), span_fields(parse.start, parse.end)
        return Node(
            parse.level,
            text,
            holds,
            self.name(parse.name),
            **fields,
            values=values,
            children=(*tests, *inside),
        )

    def name(self, name: str) -> str:
        """The name of a node."""
        return self.scene.called(name) if name in self.scene.derived else name

    def title(self, name: str) -> str:
        """Such as `event 'pause' labelled 'no breath'`."""
        rule = self.scene.kb.rules.get(name)
        if rule is None or name in self.scene.derived:
            return self.scene.called(name)
        return f"{rule.kind} {quote(name)}" + (f" labelled {quote(rule.label)}" if rule.label else "")

    def steps(self, rule: model.Sequence, filled: Sequence[Link], numbers: range) -> Iterator[Node]:
        """Some steps of a sequence, each interval with its tests."""
        for number in numbers:
            own = [(parse, tests) for position, parse, tests in filled if position == number]
            yield self.step(rule, number, self._listed(own) or [note("left out")])

    def step(self, rule: model.Sequence, number: int, children: list[Node]) -> Node:
        """One step in the words of the rule."""
        text = f"step {number + 1}: {step_text(rule.steps[number], first=not number)}"
        return group("step", text, children, number=number + 1)

    def part(self, rule: model.Event, number: int, children: list[Node]) -> Node:
        """One part of an event in the words of the rule."""
        opening = ("from", "until")[number] if rule.until else f"part {number + 1}:"
        return group(
            "part", f"{opening} {choice_text((*rule.parts, rule.until)[number])}", children, number=number + 1
        )

    def _inside(self, parse: Parse) -> Iterator[Node]:
        rule, scene = self.scene.kb.rules.get(parse.name), self.scene
        if isinstance(rule, model.Primitive):
            if scene.samples is not None:
                yield from scene.samples.observed(rule, parse.start, parse.end)
            elif rule.conditions:
                yield note(
                    f"as the table gives it; it stands for {' and '.join(map(condition_text, rule.conditions))}"
                )
        elif rule is None and parse.name == TACETS and scene.samples is not None:
            yield note("no primitive pattern of the aspect holds")
        elif node := scene.derived.get(parse.name):
            yield from self._sources(node, parse)
        elif isinstance(rule, model.Event):
            yield from own_tests(scene, parse)
            for number, choice in enumerate(filter(None, (*rule.parts, rule.until))):
                parts = [scene.named(choice, part) for position, part in parse.parts if position == number]
                listed = self._listed([(part, scene.filters(choice, part)) for part in parts])
                yield self.part(rule, number, listed or [note("none has come when the data end")])
        elif isinstance(rule, model.Sequence):
            yield from own_tests(scene, parse)
            taken = [
                (number, scene.named(rule.steps[number].alternatives, part)) for number, part in parse.parts
            ]
            yield from self.steps(rule, links_of(scene, rule, taken), range(len(rule.steps)))
            yield from closing_tests(scene, rule, taken)
        elif isinstance(rule, model.Pattern):
            yield from own_tests(scene, parse)
            for part in (scene.named(rule.alternatives, part) for _, part in parse.parts):
                yield self.interval(part, scene.filters(rule.alternatives, part))

    def _sources(self, node: model.Derived, parse: Parse) -> Iterator[Node]:
        """What a derived interval is made from. A cut or a role in between says nothing new, and is passed over."""
        for scene, choice in derived.operands(self.scene, node):
            tree, shown = self.of(scene), []
            for each in derived.sources(scene, node, choice, parse.start, parse.end):
                tests = scene.filters(choice, each)
                if (
                    isinstance(node, Cut | Role)
                    and isinstance(scene.derived.get(each.name), Cut | Role)
                    and not tests
                ):
                    yield from tree._sources(
                        scene.derived[each.name], replace(each, start=parse.start, end=parse.end)
                    )
                else:
                    shown.append((each, tests))
            yield from tree._listed(shown)

    def _listed(self, own: list[tuple[Parse, list[Node]]]) -> list[Node]:
        if len(own) <= MOST_SHOWN:
            return [self.interval(*each) for each in own]
        middle = own[MOST_SHOWN - 2 : -1]
        failing = [each for each in middle if not all(test.holds for test in each[1])]
        shown = [self.interval(*each) for each in own[: MOST_SHOWN - 2] + failing]
        return [*shown, note(f"{len(middle) - len(failing):,} more"), self.interval(*own[-1])]


def own_tests(scene: Scene, parse: Parse) -> Iterator[Node]:
    """The bounds and the synchrony of the rule that an interval is named after."""
    rule = scene.kb.rules.get(parse.name)
    scene = scene.under({key: key_of(parse, key) for key in getattr(rule, "keys", ())})
    if bounds := getattr(rule, "bounds", None):
        yield duration_test(parse.end - parse.start, bounds)
    if isinstance(rule, model.Event):
        yield from scene.synchrony(rule, parse.start)


def links_of(scene: Scene, rule: model.Sequence, taken: Taken) -> list[Link]:
    """Each interval of a sequence with its tests."""
    links, before = [], list(taken[:0])
    for number, parse in taken:
        tests = list(_link_tests(scene, rule.steps[number], number, parse, before)) if before else []
        links.append((number, parse, tests + scene.filters(rule.steps[number].alternatives, parse, before)))
        before.append((number, parse))
    return links


def _link_tests(scene: Scene, step: model.Step, number: int, parse: Parse, taken: Taken) -> Iterator[Node]:
    last, before = taken[-1]
    gap, called = scene.gap(step, last == number), scene.called(before.name)
    edge = "start" if getattr(gap, "from_start", False) else "end"
    test = gap_test(parse.start - getattr(before, edge), gap, f"{called} {edge}s")
    if (lead := before.start - parse.start) > 0 and test.holds:
        text = f"starts {time_words(lead)} before {called} does, which no step may"
        test = Node("gap", text, False, values={**test.values, "excess": -lead / MICROS})
    yield test
    if getattr(gap, "next", False):
        since = (before.start if before.level == model.LEVELS[0] else before.end, before.end)
        rows = scene.offered((model.Reference(derived=Anything()),))
        near = rows.parses[rows.place(since[0]) : rows.place(parse.start)]
        row = next((each for each in near if (each.start, each.end) > since), None)
        other = row and f": there is {quote(row.parts[0][1].name)} {span_words(row.start, row.end)}"
        yield Node("absence", f"no other row in between{other or ''}", not row)
    if step.without:
        yield scene.absence(step.without, before.end, parse.start, "in between", taken)


def closing_tests(scene: Scene, rule: model.Sequence, taken: Taken) -> Iterator[Node]:
    """The absence after a sequence's last step."""
    if absence := rule.absence:
        end = max(parse.end for _, parse in taken)
        where, until = (
            f"for {'a full ' * absence.full}{time_text(absence.window)} afterwards",
            end + absence.window.micros,
        )
        test = scene.absence(absence.alternatives, end, until, where, taken)
        if test.holds and absence.full and until > scene.end:
            text = f"{test.text}: undecided, as the data end {time_words(until - scene.end)} too early"
            test = replace(test, text=text, holds=False, values={"excess": (scene.end - until) / MICROS})
        yield test
