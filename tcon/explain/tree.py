"""An explanation as data, and as a drawn tree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tcon.engine.matching import Parse
from tcon.exports.prolog.terms import seconds
from tcon.language.literals import quote
from tcon.model.rules import LEVELS, MICROS

TESTS = ("duration", "gap", "condition", "relation", "absence", "synchrony", "counting")
"""The kinds of node that put one test to an interval."""


@dataclass(frozen=True)
class Node:
    """One line of an explanation, and the lines below it. `docs/explain.md` lists the kinds and their values.

    `text` is the line as people read it, and `values` has its figures. Times are seconds.
    """

    kind: str
    text: str
    holds: bool = True
    name: str | None = None
    start: float | None = None
    end: float | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    children: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order in which they are drawn."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    def to_dict(self) -> dict[str, Any]:
        """The tree as data that JSON can hold; a number that is not finite is None."""
        children = [child.to_dict() for child in self.children]
        return {**vars(self), "values": _finite(self.values), "children": children}

    def __str__(self) -> str:
        lines, waiting = [], [(self, "", "")]
        while waiting:
            node, branch, indent = waiting.pop()
            mark = "✗ " if not node.holds else "✓ " if node.kind in TESTS else ""
            lines.append(branch + mark + node.text)
            for number, child in enumerate(reversed(node.children)):
                stem, below = ("├─ ", "│  ") if number else ("└─ ", "   ")
                waiting.append((child, indent + stem, indent + below))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return str(self)


def once(node: Node, seen: set[int] | None = None) -> Node:
    """A tree in which a branch that appears several times, as one object, is kept only the first time."""
    seen = set() if seen is None else seen
    children, repeated = [], False
    for child in node.children:
        if not child.children or id(child) not in seen:
            seen.add(id(child))
            children.append(once(child, seen))
        elif child.kind in LEVELS:
            children.append(replace(child, text=f"{child.text} (see above)", children=()))
        else:
            repeated = True
    return replace(node, children=(*children, *[note("the rest is shown above")] * repeated))


def note(text: str) -> Node:
    """A line that tests nothing."""
    return Node("note", text)


def failure(text: str, match: Parse | None = None, **values: Any) -> Node:
    """A cause that lies in how intervals are counted, perhaps in another `match`."""
    if match is None:
        return Node("counting", text, False, values=values)
    return Node("counting", text, False, match.name, **span_fields(match.start, match.end))


def group(kind: str, text: str, children: list[Node], **values: Any) -> Node:
    """A step or a part, which holds if all below it does."""
    return Node(kind, text, all(child.holds for child in children), values=values, children=tuple(children))


def time_words(micros: int) -> str:
    """Such as `1.5 sec`."""
    return f"{seconds(int(micros))} sec"


def span_words(start: int, end: int) -> str:
    """Such as `from 1 to 2.5 sec`."""
    return f"at {time_words(start)}" if start == end else f"from {seconds(int(start))} to {time_words(end)}"


def span_fields(start: int, end: int) -> dict[str, Any]:
    """A node's `start` and `end`."""
    return {"start": int(start) / MICROS, "end": int(end) / MICROS}


def value_words(value: float | str, *limits: float) -> str:
    """A text in quotes, a whole number, or four digits of any other: more, if it would look equal to a limit."""
    if isinstance(value, str):
        return quote(value)
    digits = 16 if value % 1 == 0 and abs(value) < 1e16 else 4 if abs(value) < 1e4 else 7
    while digits < 17 and any(_order(float(f"{value:.{digits}g}"), x) != _order(value, x) for x in limits):
        digits += 1
    return f"{value + 0.0:.{digits}g}"


def _order(x: float, y: float) -> int:
    return int(x > y) - int(x < y)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
