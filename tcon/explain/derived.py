"""Derived intervals in an explanation. The engine matches each as a temporal pattern, whose name no one sees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tcon.engine.matching import Parse
from tcon.explain.conditions import condition_test, duration_tests
from tcon.explain.intervals import attribute
from tcon.explain.scene import Scene, StandIns
from tcon.explain.tree import Node
from tcon.language.literals import time_text
from tcon.model.derived import Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally, has_role
from tcon.model.rules import Alternatives, Bounds, Condition, Derived, Gap, Pattern, Reference, Rule, walk

_MOST_COUNTED = 2000


def stand_ins(rules: Iterable[Rule], mark: str) -> StandIns:
    """A rule for all derived intervals, under the keys with which they are used."""
    found: StandIns = {}
    for rule in rules:
        nodes = [(node, rule.keys) for node in walk(rule, Derived)]
        nodes += [(Anything(), rule.keys) for gap in walk(rule, Gap) if gap.next]
        for another in walk(rule, Another):
            others = tuple(key for key in rule.keys if key != another.key)
            nodes += [(node, others) for node in walk(another.of, Derived)]
        for node, keys in nodes:
            own = (Reference(derived=node),)
            if any(walk(rule, Role)) and len(keys) == 2 and not has_role(node):
                own = (Reference(derived=Role("first", own)),)  # so that it has each pair both ways round
            found.setdefault((node, keys), Pattern(f"{mark}{len(found)}", own, keys=keys))
    return found


def operands(scene: Scene, node: Derived) -> list[tuple[Scene, Alternatives]]:
    """What `node` is made from, each with the scene in which it is meant."""
    match node:
        case Role():
            swapped = scene.under(dict(zip(scene.binding, [*scene.binding.values()][::-1], strict=True)))
            scenes = {"first": [scene], "second": [swapped]}.get(node.whose, [scene, swapped])
            return [(each, node.of) for each in scenes]
        case Another():
            others = {key: value for key, value in scene.binding.items() if key != node.key}
            return [(scene.under(others), node.of)]
        case Quorum():
            return [(scene, part) for part in node.parts]
        case Cut(outside=False):
            return [(scene, node.of), (scene, node.by)]
    return [(scene, node.of)] if hasattr(node, "of") else []


def reach(node: Derived, start: int, end: int) -> tuple[int, int]:
    """The stretch in which the intervals lie that make `node` from `start` to `end`."""
    if isinstance(node, Moved):
        offsets = [offset for _, offset in node.anchors]
        return start - max(*offsets, 0) - 1, end - min(*offsets, 0)
    return start - (node.window.micros if isinstance(node, Tally) and node.window else 0), end


def sources(scene: Scene, node: Derived, choice: Alternatives, start: int, end: int) -> list[Parse]:
    """The intervals of an operand that count from `start` to `end`."""
    first, last = reach(node, start, max(end, start + 1) + isinstance(node, Burst))
    found = [parse for parse in scene.offered(choice).lying_in(first, last) if scene.passes(choice, parse)]
    if isinstance(node, Moved):
        return [p for p in found if [getattr(p, edge) + by for edge, by in node.anchors] == [start, end]]
    windowed = isinstance(node, Tally) and node.window
    return [parse for parse in found if not windowed or parse.start > first]


def tests_at(scene: Scene, node: Derived, time: int, end: int) -> Iterator[Node]:
    """What `node` itself asks of its operands at `time`, or for a burst anywhere up to `end`."""
    held = [sources(own, node, choice, time, time + 1) for own, choice in operands(scene, node)]
    match node:
        case Cut(outside=True):
            yield scene.absence(node.by, time, time + 1, "at that time")
        case Moved(move="held"):
            for parse in scene.offered(node.of).at(time)[:1]:
                yield from duration_tests(time - parse.start, Bounds(node.time))
        case Quorum():
            yield _enough(sum(map(bool, held)), node.count, "hold")
        case Burst():
            window = node.window.micros
            near = [
                p.start for p in sources(scene, node, node.of, time - window, end + window)[:_MOST_COUNTED]
            ]
            groups = ([t for t in near if first <= t <= first + window] for first in near if first < end)
            most = max((len(group) for group in groups if group[-1] >= time), default=0)
            yield _enough(most, node.count, f"start within {time_text(node.window)}")
        case Tally():
            values = [1 if node.attribute is None else attribute(parse, node.attribute) for parse in held[0]]
            numbers = [value for value in values if isinstance(value, int | float)]
            mean = sum(numbers) / len(numbers) if numbers else None
            total = mean if node.measure == "mean" else sum(numbers)
            yield condition_test(Condition(node.measure, node.test), lambda _: total)


def _enough(count: int, needed: int, verb: str) -> Node:
    values = {"observed": count, "excess": min(0, count - needed)}
    return Node("counting", f"{count} {verb}, and {needed} must", count >= needed, values=values)
