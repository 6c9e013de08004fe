"""Names that depend on each other: their order, their circles and their depth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from tcon.language.problems import Problem, shown
from tcon.model.rules import Named

DEEPEST = 100
"""How many statements may rest on each other in one chain."""

_LISTED = 8
"""How many circles are shown, and how many names of each."""


def ordered(needs: Mapping[str, Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """The keys of `needs`, each after those it needs, and some circles; what rests on a circle is left out."""
    left = {name: [other for other in own if other in needs] for name, own in needs.items()}
    order: list[str] = []
    circles: list[list[str]] = []
    while len(circles) < _LISTED:
        sorter, circle = TopologicalSorter(left), []
        try:
            sorter.prepare()
        except CycleError as error:
            circle = error.args[1][:0:-1]
        while not circles and (ready := sorter.get_ready()):
            order += ready
            sorter.done(*ready)
        if not circle:
            break
        first = circle.index(next(filter(set(circle).__contains__, needs)))
        circles.append(circle[first:] + circle[:first])
        left |= dict.fromkeys(circle, [])
    return order, circles


def tangles(statements: Mapping[str, Named], needs: Mapping[str, Sequence[str]]) -> Iterator[Problem]:
    """The circles among `statements`, and chains that are too deep."""
    order, circles = ordered(needs)
    for circle in circles:
        first = statements[circle[0]]
        names = [shown(name) for name in circle[:_LISTED]] + ["..."] * (len(circle) > _LISTED)
        way = " -> ".join([*names, names[0]])
        yield Problem(f"the {first.kind} {names[0]} depends on itself, in a cycle: {way}", first.place)
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = 1 + max((depth.get(other, 0) for other in needs[name]), default=0)
        if depth[name] > DEEPEST:
            yield Problem(
                f"{shown(name)} is nested deeper than the limit of {DEEPEST} levels", statements[name].place
            )
            return
