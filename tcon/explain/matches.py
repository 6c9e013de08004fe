"""A match as a tree: its tests, its parts, and so on down to the samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tcon.engine.matching import Parse
from tcon.explain.conditions import duration_test, gap_test
from tcon.explain.fuzzy import fuzzy_nodes
from tcon.explain.scene import Scene
from tcon.explain.tree import Node, group, note, span_fields, span_words, time_words, value_words
from tcon.language.literals import quote, time_text
from tcon.language.wording import choice_text, condition_text, step_text
from tcon.model import rules as model
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.rules import MICROS, TACETS

MOST_SHOWN = 20
"""Intervals shown of one step or part; those in the middle of more are counted."""


class Tree:
    """Builds trees. An interval that appears twice has the same nodes below it, which `once` then leaves out."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._insides: dict[Parse, list[Node]] = {}

    def interval(self, parse: Parse, tests: Sequence[Node] = ()) -> Node:
        """An interval, with the `tests` that a rule above put to it."""
        if parse not in self._insides:
            self._insides[parse] = [*self._inside(parse), *fuzzy_nodes(self.scene.kb, parse)]
        return self.outline(parse, tests, [node for node in self._insides[parse] if node not in tests])

    def outline(self, parse: Parse, tests: Sequence[Node], inside: Sequence[Node] = ()) -> Node:
        """An interval with no more below it than is given."""
        real = self.scene.is_real(parse)
        text = f"{'' if real else 'almost '}{self.title(parse.name)} {span_words(parse.start, parse.end)}"
        fuzzy = {
            variable.name for variable in self.scene.kb.all(FuzzyVariable) if variable.subject == parse.name
        }
        if parse.name == TACETS and parse.channel:
            text += f" in {quote(parse.channel)}"
        cells = [
            (key, value) for key, value in parse.attributes.items() if key not in fuzzy and value is not None
        ]
        text += "".join(f", {quote(key)} {value_words(value)}" for key, value in cells[:4])
        text += ", ..." * (len(cells) > 4)
        values = {
            "recording": parse.recording,
            "channel": parse.channel,
            "attributes": dict(parse.attributes),
        }
        holds, fields = real and all(test.holds for test in tests), span_fields(parse.start, parse.end)
        return Node(parse.level, text, holds, parse.name, **fields, values=values, children=(*tests, *inside))

    def title(self, name: str) -> str:
        """Such as `event 'pause' labelled 'no breath'`."""
        rule = self.scene.kb.rules.get(name)
        if rule is None:
            return quote(name)
        return f"{rule.kind} {quote(name)}" + (f" labelled {quote(rule.label)}" if rule.label else "")

    def steps(self, rule: model.Sequence, filled: Sequence[tuple[int, Parse, list[Node]]]) -> Iterator[Node]:
        """The steps of a sequence from the first that is filled to the last, each interval with its tests."""
        for number in range(filled[0][0], filled[-1][0] + 1) if filled else ():
            own = [(parse, tests) for position, parse, tests in filled if position == number]
            yield self.step(rule, number, self._listed(own) or [note("left out")])

    def step(self, rule: model.Sequence, number: int, children: list[Node]) -> Node:
        """One step in the words of the rule."""
        text = f"step {number + 1}: {step_text(rule.steps[number], first=not number)}"
        return group("step", text, children, number=number + 1)

    def part(self, rule: model.Event, number: int, children: list[Node]) -> Node:
        """One part of an event in the words of the rule."""
        return group(
            "part", f"part {number + 1}: {choice_text(rule.parts[number])}", children, number=number + 1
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
        elif isinstance(rule, model.Event):
            yield from own_tests(scene, parse)
            for number, choice in enumerate(rule.parts):
                own = [
                    (part, scene.filters(choice, part))
                    for position, part in parse.parts
                    if position == number
                ]
                yield self.part(rule, number, self._listed(own))
        elif isinstance(rule, model.Sequence):
            yield from own_tests(scene, parse)
            links = zip([None, *parse.parts], parse.parts, strict=False)
            yield from self.steps(
                rule, [(*link, link_tests(scene, rule, last, link)) for last, link in links]
            )
            for number in range(parse.parts[-1][0] + 1, len(rule.steps)):
                yield self.step(rule, number, [note("left out")])
            yield from closing_tests(scene, rule, parse.end)
        elif isinstance(rule, model.Pattern):
            yield from own_tests(scene, parse)
            yield from (
                self.interval(part, scene.filters(rule.alternatives, part)) for _, part in parse.parts
            )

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
    if bounds := getattr(rule, "bounds", None):
        yield duration_test(parse.end - parse.start, bounds)
    if isinstance(rule, model.Event):
        yield from scene.synchrony(rule, parse.start)


def link_tests(
    scene: Scene, rule: model.Sequence, last: tuple[int, Parse] | None, link: tuple[int, Parse]
) -> list[Node]:
    """The tests of an interval in a step, after the `last` one taken. Both come with their step's number."""
    (number, parse), tests = link, []
    step = rule.steps[number]
    if last is not None:
        before = last[1]
        tests.append(gap_test(parse.start - before.end, scene.gap(step, last[0] == number), before.name))
        if (lead := before.start - parse.start) > 0 and tests[0].holds:
            text = f"starts {time_words(lead)} before {quote(before.name)} does, which no step may"
            tests[0] = Node("gap", text, False, values={**tests[0].values, "excess": -lead / MICROS})
        if step.without:
            tests.append(scene.absence(step.without, before.end, parse.start, "in between"))
    return tests + scene.filters(step.alternatives, parse)


def closing_tests(scene: Scene, rule: model.Sequence, end: int) -> Iterator[Node]:
    """The absence after a sequence's last step."""
    if absence := rule.absence:
        where = f"for {time_text(absence.window)} afterwards"
        yield scene.absence(absence.alternatives, end, end + absence.window.micros, where)
