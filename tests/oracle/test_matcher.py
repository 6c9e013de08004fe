"""The oracle itself, on cases that can be checked by eye."""

import numpy as np
import pytest

from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import (
    RELATIONS,
    Absence,
    Bounds,
    Duration,
    Event,
    Pattern,
    Range,
    Reference,
    Sequence,
    Step,
)
from tests.oracle.generators import cases
from tests.oracle.intervals import Interval, related
from tests.oracle.matcher import matches

A, B, C = ((Reference(name),) for name in "abc")


def spans(rules, rows, every=False):
    found = matches(KnowledgeBase(tuple(rules)), Intervals.of(rows), every=every)
    return [(start / 1e6, end / 1e6) for _, _, name, start, end, _ in found if name == rules[-1].name]


def test_an_event_joins_what_touches_and_bridges_interruptions():
    rows = [(0, 2, "a"), (2, 5, "a"), (6, 9, "a"), (1, 8, "b")]
    assert spans([Event("e", (A, B))], rows) == [(1, 5), (6, 8)]
    assert spans([Event("e", (A, B), interruption=Duration.of(1))], rows) == [(1, 8)]
    assert spans([Event("e", (A, B), synchrony=Duration.of(3))], rows) == [(1, 5)]


def test_an_interval_serves_one_match_unless_all_are_asked_for():
    rule = Sequence("s", (Step(A), Step(B, Bounds.of(0, 5))))
    rows = [(0, 1, "a"), (1, 2, "a"), (3, 4, "b"), (5, 6, "b")]
    assert spans([rule], rows) == [(0, 4), (1, 6)]
    assert spans([rule], rows, every=True) == [(0, 4), (0, 6), (1, 4), (1, 6)]


def test_a_repeated_step_gives_back_what_the_rest_needs():
    rule = Sequence("s", (Step(A, most=None), Step(B)))
    assert spans([rule], [(0, 1, "a"), (1, 2, "a"), (2, 3, "a"), (2, 9, "b")]) == [(0, 9)]


def test_absences_forbid_the_gap_and_the_time_after():
    rule = Sequence("s", (Step(A), Step(B, Bounds.of(0, 5), without=C)), absence=Absence(C, Duration.of(2)))
    rows = [(0, 1, "a"), (3, 4, "b")]
    assert spans([rule], [*rows, (0, 1, "c"), (3, 3, "c"), (6, 7, "c")]) == [(0, 4)]
    assert spans([rule], [*rows, (1, 1, "c")]) == spans([rule], [*rows, (5, 7, "c")]) == []


def test_a_pattern_prefers_the_longer_of_two_that_share_a_step():
    rules = [Sequence("ab", (Step(A), Step(B))), Pattern("p", (*A, Reference("ab")))]
    assert spans(rules, [(0, 1, "a"), (1, 2, "b"), (5, 6, "a")]) == [(0, 2), (5, 6)]


def test_exactly_one_of_allens_relations_holds():
    intervals = [Interval("a", start, end) for start in range(4) for end in range(start + 1, 5)]
    for one in intervals:
        for other in intervals:
            assert sum(related(kind, one, other, 0) for kind in RELATIONS[:13]) == 1


@pytest.mark.parametrize(("low", "high", "expected"), [(0.0, 8.0, 2.0), ("middle", "middle", 5.0)])
def test_fuzzy_outputs(low, high, expected):
    sets = (FuzzySet("low", "falling", (0, 4)), FuzzySet("high", "rising", (0, 4)))
    statements = (
        Pattern("p", A),
        FuzzyVariable("in", "p", sets, Measure("x")),
        FuzzyVariable("out", "p", (FuzzySet("middle", "triangle", (2, 5, 8)),), range=Range(0, 10)),
        FuzzyRule("1", (Premise("in", "low"),), (Conclusion("out", low),)),
        FuzzyRule("2", (Premise("in", "high"),), (Conclusion("out", high),)),
    )
    (match,) = matches(KnowledgeBase(statements), Intervals.of([(0, 1, "a")], x=np.array([1.0])))
    assert dict(match[-1]) == {"in": 1.0, "out": expected}


def test_generated_rules_mostly_match():
    drawn = list(cases(range(100)))
    rules = sum(rule.level != "succession" for _, kb, _ in drawn for rule in kb.rules.values())
    assert len(drawn) > 95
    assert sum(len({match[2] for match in matches(kb, table)}) for _, kb, table in drawn) > rules / 2


def test_remembering_changes_no_match():
    for seed, kb, table in cases(range(150)):
        assert matches(kb, table, remembering=True) == matches(kb, table), seed
