"""Names that depend on each other: their order, their circles and their depth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tcon.language.problems import Problem, shown
from tcon.model.rules import Named

DEEPEST = 100
"""How many statements may rest on each other in one chain."""

_LISTED = 8


@dataclass
class Walk:
    """`order` has each name after those it needs, but for the `circles`; `depth` counts the chain below it."""

    order: list[str] = field(default_factory=list)
    circles: list[list[str]] = field(default_factory=list)
    depth: dict[str, int] = field(default_factory=dict)


def walk(needs: Mapping[str, Sequence[str]]) -> Walk:
    """Go through the keys of `needs` depth first. No name is in two of the circles found."""
    result = Walk()
    for root in needs:
        if root in result.depth:
            continue
        path, pending, position = [root], [iter(needs[root])], {root: 0}
        last_circled = [-1]
        while path:
            needed = next(pending[-1], None)
            if needed is None:
                name = path.pop()
                del pending[-1], position[name], last_circled[-1]
                result.depth[name] = 1 + max((result.depth.get(other, 0) for other in needs[name]), default=0)
                result.order.append(name)
            elif needed in position:
                if last_circled[-1] < (start := position[needed]):
                    result.circles.append(path[start:])
                    last_circled[start:] = range(start, len(path))
            elif needed in needs and needed not in result.depth:
                position[needed] = len(path)
                path.append(needed)
                pending.append(iter(needs[needed]))
                last_circled.append(last_circled[-1])
    return result


def tangles(statements: Mapping[str, Named], needs: Mapping[str, Sequence[str]]) -> Iterator[Problem]:
    """The circles among `statements`, and chains that are too deep."""
    found = walk(needs)
    for circle in found.circles:
        first = statements[circle[0]]
        names = [shown(name) for name in circle[:_LISTED]] + ["..."] * (len(circle) > _LISTED)
        way = " -> ".join([*names, names[0]])
        yield Problem(f"the {first.kind} {names[0]} depends on itself, in a cycle: {way}", first.place)
    if name := next((name for name, depth in found.depth.items() if depth > DEEPEST), None):
        message = f"{shown(name)} is nested deeper than the limit of {DEEPEST} levels"
        yield Problem(message, statements[name].place)
