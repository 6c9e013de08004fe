"""Seeded sequences that make the search work hard, on streams too long for the naive oracle alone."""

import random

import numpy as np

from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Absence, Bounds, Duration, Pattern, Reference, Sequence, Step
from tests.oracle.matcher import TooMany, matches

COUNTS = [(1, 1)] * 5 + [(1, None)] * 3 + [(2, None), (1, 3), (2, 2), (2, 5), (3, 12), (4, None)]
OPTIONAL = [(0, 1), (0, 4), (0, None)]


def searches(seeds, sizes=(30, 100, 300)):
    """`(seed, kb, table, expected)` for each seed that the oracle can bear. The rows are by start."""
    for seed in seeds:
        draw = random.Random(seed)
        kb, table = _knowledge(draw), _stream(draw, draw.choice(sizes))
        try:
            yield seed, kb, table, matches(kb, table, remembering=True)
        except TooMany:
            continue


def _stream(draw, count):
    """Labels of unequal frequency, end to end, overlapping or in bursts that start together."""
    weights = draw.choice([(1, 1, 1), (1, 6, 1), (4, 20, 1), (10, 10, 0.1), (1, 1, 6)])
    advances = draw.choice([(1, 2), (0, 1, 1, 2), (0, 0, 1, 4), (1, 1, 1, 1, 9)])
    lengths = draw.choice([(1,), (1, 2), (0, 1, 2), (1, 2, 3, 8), (1, 1, 1, 1, 25)])
    start = np.cumsum(draw.choices(advances, k=count))
    end = start + draw.choices(lengths, k=count)
    return Intervals(start, end, Text.of([*draw.choices("abc", weights, k=count - 1), "c"]))


def _knowledge(draw):
    steps = tuple(_step(draw, first=not index) for index in range(draw.choice([1, 2, 2, 3, 3, 3, 4])))
    bounds = _bounds(draw, (0, 0, 3, 10, 40)) if draw.random() < 0.4 else None
    absence = Absence(_names(draw), Duration(draw.randint(1, 3))) if draw.random() < 0.2 else None
    rules = [Sequence("s", steps, bounds, absence)]
    if draw.random() < 0.25:
        rules.append(Pattern("p", (Reference("s"), *_names(draw))))
    return KnowledgeBase(tuple(rules))


def _step(draw, first):
    least, most = draw.choice(COUNTS if first else COUNTS + OPTIONAL)
    lows = (0, 0, 0, 0, 1, 5, -1, -6)
    return Step(
        _names(draw),
        gap=None if first else _bounds(draw, lows),
        least=least,
        most=most,
        repeat_gap=_bounds(draw, lows) if most != 1 and (first or draw.random() < 0.4) else None,
        without=_names(draw) if not first and draw.random() < 0.15 else (),
    )


def _names(draw):
    return tuple(Reference(name) for name in draw.sample("abc", draw.choice([1, 1, 1, 2])))


def _bounds(draw, lows):
    low, width = draw.choice(lows), draw.choice([0, 2, 5, 15, 60, None])
    return Bounds(Duration(low), None if width is None else Duration(low + width))
