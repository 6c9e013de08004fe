"""A match as a tree: its tests, its parts, and so on down to the samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tcon.engine.matching import Parse
from tcon.explain import derived
from tcon.explain.conditions import duration_tests, gap_test
from tcon.explain.fuzzy import fuzzy_nodes
from tcon.explain.scene import Scene, Taken
from tcon.explain.tree import Node, group, note, span_fields, span_words, time_words, value_words
from tcon.language.literals import quote, time_text
from tcon.language.wording import choice_text, condition_text, step_text
from tcon.model import rules as model
from tcon.model.derived import Anything, Cut, Role, has_role
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.rules import MICROS, TACETS

Link = tuple[int, Parse, list[Node]]
"""The number of a step, an interval in it, and that interval's tests."""

MOST_SHOWN = 20
"""Intervals shown of one step or part; those in the middle of more are counted."""

_MOST_CELLS = 4


def interval(scene: Scene, parse: Parse, tests: Sequence[Node] = ()) -> Node:
    """An interval, with the `tests` that a rule above put to it, and all that is inside it.

    One that appears twice has the same nodes below it, which `once` then leaves out.
    """
    if parse not in scene.insides:
        scene.insides[parse] = [*_inside(scene.of(parse), parse), *fuzzy_nodes(scene.kb, parse)]
    return outline(scene, parse, tests, [node for node in scene.insides[parse] if node not in tests])


def outline(scene: Scene, parse: Parse, tests: Sequence[Node], inside: Sequence[Node] = ()) -> Node:
    """An interval with no more below it than is given."""
    real = scene.is_real(parse)
    text = f"{'' if real else 'almost '}{scene.title(parse.name)} {span_words(parse.start, parse.end)}"
    if parse.name == TACETS and parse.channel:
        text += f" in {quote(parse.channel)}"
    if parse.name not in scene.derived:
        fuzzy = {v.name for v in scene.kb.all(FuzzyVariable) if v.subject == parse.name}
        cells = [(key, v) for key, v in parse.attributes.items() if key not in fuzzy and v is not None]
        text += "".join(f", {quote(key)} {value_words(value)}" for key, value in cells[:_MOST_CELLS])
        text += ", ..." * (len(cells) > _MOST_CELLS)
    values = {"recording": parse.recording, "channel": parse.channel, "attributes": dict(parse.attributes)}
    holds, span = real and all(test.holds for test in tests), span_fields(parse.start, parse.end)
    name, children = scene.shown_name(parse.name), (*tests, *inside)
    return Node(parse.level, text, holds, name, **span, values=values, children=children)


def steps(scene: Scene, rule: model.Sequence, links: Sequence[Link], numbers: range) -> Iterator[Node]:
    """Some steps of a sequence, each interval with its tests."""
    for number in numbers:
        own = [(parse, tests) for position, parse, tests in links if position == number]
        yield step_node(rule, number, _listed(scene, own) or [note("left out")])


def step_node(rule: model.Sequence, number: int, children: list[Node]) -> Node:
    """One step in the words of the rule."""
    text = f"step {number + 1}: {step_text(rule.steps[number], first=not number)}"
    return group("step", text, children, number=number + 1)


def part_node(rule: model.Event, number: int, children: list[Node]) -> Node:
    """One part of an event in the words of the rule."""
    opening = ("from", "until")[number] if rule.until else f"part {number + 1}:"
    text = f"{opening} {choice_text((*rule.parts, rule.until)[number])}"
    return group("part", text, children, number=number + 1)


def _inside(scene: Scene, parse: Parse) -> Iterator[Node]:
    yield from own_tests(scene, parse)
    node = scene.derived.get(parse.name)
    match rule := scene.kb.rules.get(parse.name):
        case model.Primitive() if scene.samples:
            yield from scene.samples.observed(rule, parse.start, parse.end)
        case model.Primitive() if rule.conditions:
            meaning = " and ".join(map(condition_text, rule.conditions))
            yield note(f"as the table gives it; it stands for {meaning}")
        case None if parse.name == TACETS and scene.samples:
            yield note("no primitive pattern of the aspect holds")
        case model.Event():
            for number, choice in enumerate(filter(None, (*rule.parts, rule.until))):
                parts = [scene.named(choice, part) for position, part in parse.parts if position == number]
                listed = _listed(scene, [(part, scene.filters(choice, part)) for part in parts])
                yield part_node(rule, number, listed or [note("none has come when the data end")])
        case model.Sequence():
            taken = [(n, scene.named(rule.steps[n].alternatives, part)) for n, part in parse.parts]
            yield from steps(scene, rule, links_of(scene, rule, taken), range(len(rule.steps)))
            yield from closing_tests(scene, rule, taken)
        case model.Pattern() if isinstance(node, Anything):
            yield interval(scene, parse.parts[0][1])
        case model.Pattern() if node:
            # The two ways round of a pair may rest on the same interval.
            sources = list(_sources(scene, node, parse.start, parse.end))
            yield from {each.text: each for each in sources}.values() if has_role(node) else sources
        case model.Pattern():
            for part in (scene.named(rule.alternatives, part) for _, part in parse.parts):
                yield interval(scene, part, scene.filters(rule.alternatives, part))


def _sources(scene: Scene, node: model.Derived, start: int, end: int) -> Iterator[Node]:
    """What a derived interval is made from. A cut or a role in between says nothing new, and is passed over."""
    for own, choice in derived.operands(scene, node):
        shown = []
        for each in derived.sources(own, node, choice, start, end):
            tests, inner = own.filters(choice, each), own.derived.get(each.name)
            if isinstance(node, Cut | Role) and isinstance(inner, Cut | Role) and not tests:
                yield from _sources(own, inner, start, end)
            else:
                shown.append((each, tests))
        yield from _listed(own, shown)


def _listed(scene: Scene, tested: list[tuple[Parse, list[Node]]]) -> list[Node]:
    if len(tested) <= MOST_SHOWN:
        return [interval(scene, *each) for each in tested]
    middle = tested[MOST_SHOWN - 2 : -1]
    failing = [each for each in middle if not all(test.holds for test in each[1])]
    shown = [interval(scene, *each) for each in tested[: MOST_SHOWN - 2] + failing]
    return [*shown, note(f"{len(middle) - len(failing):,} more"), interval(scene, *tested[-1])]


def own_tests(scene: Scene, parse: Parse) -> Iterator[Node]:
    """The bounds and the synchrony of the rule that an interval is named after."""
    rule = scene.kb.rules.get(parse.name)
    yield from duration_tests(parse.end - parse.start, getattr(rule, "bounds", None))
    if isinstance(rule, model.Event):
        yield from scene.of(parse).synchrony(rule, parse.start)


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
    edge = "start" if gap.from_start else "end"
    test = gap_test(parse.start - getattr(before, edge), gap, f"{called} {edge}s")
    if (lead := before.start - parse.start) > 0 and test.holds:
        text = f"starts {time_words(lead)} before {called} does, which no step may"
        test = Node("gap", text, False, values={**test.values, "excess": -lead / MICROS})
    yield test
    if gap.next:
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
        until = end + absence.window.micros
        where = f"for {'a full ' * absence.full}{time_text(absence.window)} afterwards"
        test = scene.absence(absence.alternatives, end, until, where, taken)
        if test.holds and absence.full and until > scene.end:
            text = f"{test.text}: undecided, as the data end {time_words(until - scene.end)} too early"
            test = replace(test, text=text, holds=False, values={"excess": (scene.end - until) / MICROS})
        yield test
