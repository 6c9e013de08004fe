"""The test of a relation between intervals, as comparisons of their ends."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tcon.engine.matching import Parse
from tcon.explain.intervals import Track
from tcon.explain.tree import Node, span_fields, span_words, time_words
from tcon.language.wording import relation_text
from tcon.model.rules import MICROS, Relation

_BASIC = {
    "before": "b<c",
    "meets": "b=c",
    "overlaps": "a<c c<b b<d",
    "starts": "a=c b<d",
    "during": "c<a b<d",
    "finishes": "c<a b=d",
    "equals": "a=c b=d",
    "inside": "c≤a b≤d",
    "intersects": "c<b a<d",
}
"""The interval runs from `a` to `b`, and the other from `c` to `d`."""

_CONVERSES = {
    "after": "before",
    "met_by": "meets",
    "overlapped_by": "overlaps",
    "started_by": "starts",
    "contains": "during",
    "finished_by": "finishes",
}


def relation_test(relation: Relation, parse: Parse, others: Track) -> Node:
    """That an interval stands in a relation to one of `others`, or to none, with the one that comes nearest."""
    text, off = relation_text(relation).removeprefix("that "), _distances(relation, parse, others)
    if not len(off) or np.isinf(least := off.min()):
        return Node("relation", f"{text}: there is none", relation.negated, relation.other)
    tied = np.flatnonzero(off == least)
    other = others.parses[tied[np.argmin(np.abs(others.start[tied] - parse.start))]]
    where, excess = span_words(other.start, other.end), 0
    if not least:
        text += f": {'there is one' if relation.negated else 'the one'} {where}"
    elif not relation.negated:
        excess = int(
            least - (least % 10 == 1)
        )  # a strict comparison is a microsecond further off than it looks
        by = f"off by {time_words(excess)}" if excess else "just at the limit"
        text += f": the nearest, {where}, is {by}"
    values = {"excess": None if relation.negated else excess / MICROS}
    holds = (not least) != relation.negated
    return Node("relation", text, holds, other.name, **span_fields(other.start, other.end), values=values)


def _distances(relation: Relation, parse: Parse, others: Track) -> NDArray[np.float64]:
    """By how many microseconds each of `others` misses the relation. The interval itself never has it."""
    kind, tolerance = relation.kind, relation.tolerance.micros if relation.tolerance else 0
    tests = _BASIC.get(kind) or _BASIC[_CONVERSES[kind]].translate(str.maketrans("abcd", "cdab"))
    limits = {"<": (tolerance + 1, np.inf), "≤": (-tolerance, np.inf), "=": (-tolerance, tolerance)}
    ends: dict[str, ArrayLike] = {"a": parse.start, "b": parse.end, "c": others.start, "d": others.end}
    off = np.zeros(len(others.parses))
    for x, sign, y in map(tuple, tests.split()):
        difference, (low, high) = np.subtract(ends[y], ends[x], dtype=np.float64), limits[sign]
        off = np.maximum(off, np.maximum(low - difference, difference - high))
    itself = [row for row in np.flatnonzero(others.start == parse.start) if others.parses[row] is parse]
    off[itself] = np.inf
    return off
