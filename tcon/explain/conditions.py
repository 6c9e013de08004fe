"""The tests that a rule puts to one value, each with what was seen and by how much it failed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from tcon.explain.intervals import Value
from tcon.explain.tree import TESTS, Node, time_words, value_words
from tcon.language.literals import bounds_text, quote
from tcon.language.wording import condition_text
from tcon.model.rules import MICROS, OPERATORS, Bounds, Condition, Earlier, Other, Range


def duration_tests(length: int, bounds: Bounds | None) -> list[Node]:
    """An interval's length against bounds, if there are any."""
    seen = f"lasts {time_words(length)}"
    return [_timed("duration", seen, length, bounds, ("short", "long"))] if bounds else []


def gap_test(gap: int, bounds: Bounds, before: str) -> Node:
    """The time since the interval `before`, which is in words, against bounds."""
    when = f"{time_words(abs(gap))} {'after' if gap > 0 else 'before'}" if gap else "as"
    return _timed("gap", f"starts {when} {before}", gap, bounds, ("early", "late"))


def condition_test(condition: Condition, value_of: Callable[[str], Value], then: Value = None) -> Node:
    """A condition against the values of an interval or a sample. `then` is the value of an earlier step."""
    value, test = value_of(condition.subject), condition.test
    other: Any = getattr(test, "value", None)
    beside = ""
    if isinstance(other, Other):
        beside, other = f" and {quote(other.name)}", value_of(other.name)
    elif isinstance(other, Earlier) and (other.factor, other.offset) == (1, 0):
        beside, other = " and that", then
    elif isinstance(other, Earlier):
        scaled = None if isinstance(then, str | None) else then * other.factor + other.offset
        beside, other = " and the limit", scaled
    limits = [test.low, test.high] if isinstance(test, Range) else [other]
    numbers = [limit for limit in limits if isinstance(limit, int | float)]
    seen = "it has no value" if value is None else f"it is {value_words(value, *numbers)}"
    seen += beside and f"{beside} {'has no value' if other is None else f'is {value_words(other)}'}"
    holds, excess = False, None
    if isinstance(value, str):
        holds = isinstance(other, str) and getattr(test, "operator", "") == ("=" if value == other else "!=")
    elif value is not None and numbers:
        holds = test.holds(value) if isinstance(test, Range) else OPERATORS[test.operator](value, other)
        excess = 0.0 if holds else value - min(max(value, numbers[0]), numbers[-1])
    if excess:
        seen += f", {value_words(abs(excess))} too {'high' if excess > 0 else 'low'}"
    text, values = f"{condition_text(condition)}: {seen}", {"observed": value, "excess": excess}
    return Node("condition", text, bool(holds), condition.subject, values=values)


def cost(nodes: Iterable[Node]) -> float:
    """How far some tests are from holding: 1 for each that fails, and up to half as much again by its excess."""
    total = 0.0
    for node in nodes:
        if not node.holds and node.kind in TESTS:
            excess, seen = node.values.get("excess"), node.values.get("observed")
            size = abs(excess or 0) + abs(seen - excess if excess and isinstance(seen, int | float) else 0)
            total += 1 + 0.5 * (abs(excess) / size if excess and math.isfinite(size) else excess != 0)
    return total


def _timed(kind: str, seen: str, length: int, bounds: Bounds, faults: tuple[str, str]) -> Node:
    excess = max(0, length - bounds.high.micros) if bounds.high else 0
    if bounds.low and length < bounds.low.micros:
        excess = length - bounds.low.micros
    verdict = f"{time_words(abs(excess))} too {faults[excess > 0]} for" if excess else "within"
    low, high = (end and end.seconds for end in (bounds.low, bounds.high))
    values = {"observed": length / MICROS, "low": low, "high": high, "excess": excess / MICROS}
    text = f"{seen}, {verdict} {bounds_text(bounds)}" if bounds.low or bounds.high else seen
    return Node(kind, text, not excess, values=values)
