"""Sequences that make the search remember and wait, against the oracle or a count by hand."""

import numpy as np
import pytest

from tcon.engine import matching
from tcon.features import streams
from tcon.language.parser import parse
from tcon.model.errors import PrologError
from tcon.model.intervals import Intervals, Text
from tests.engine.following import followed
from tests.oracle.matcher import matches, rows_of
from tests.oracle.searches import searches

SECOND = 1_000_000


def end_to_end(labels, **attributes):
    start = np.arange(len(labels)) * SECOND
    return Intervals(start, start + SECOND, Text.of(labels), attributes=attributes)


@pytest.mark.parametrize("first_seed", [0, 40])
def test_hard_searches_in_pieces_and_followed(first_seed, monkeypatch):
    compared = 0
    for seed, kb, table, expected in searches(range(first_seed, first_seed + 20), sizes=(30, 100, 160)):
        monkeypatch.setattr(streams, "PIECE_ROWS", (3, 17, 64, 1000)[seed % 4])
        assert rows_of(kb, matching.match(kb, table)) == expected, seed
        assert rows_of(kb, followed(kb, table, (1, 5, 40)[seed % 3])) == expected, seed
        compared += len(expected)
    assert compared > 100


@pytest.mark.parametrize("times", ["3 times", "2 to 4 times"])
@pytest.mark.parametrize("rows", [7, 1000])
def test_a_counted_repeat_stretches_to_a_rare_next_step(times, rows, monkeypatch):
    gap = "followed after [0 sec, 6 sec] by"
    kb = parse(f"A sequence is a 's' if 'a' {gap} 'b' repeated {times} {gap} 'c'.")
    draw = np.random.default_rng(0)
    start = np.arange(400) * SECOND
    labels = Text.of(draw.choice(list("abc"), 400, p=[0.49, 0.49, 0.02]).tolist())
    table = Intervals(start, start + draw.choice([1, 1, 1, 1, 2, 9], 400) * SECOND, labels)
    monkeypatch.setattr(streams, "PIECE_ROWS", rows)
    expected = matches(kb, table, remembering=True)
    assert len(expected) > 3
    assert rows_of(kb, matching.match(kb, table)) == expected


def test_steps_wait_in_queues_for_a_label_that_comes_last(monkeypatch):
    gap = "followed after [at least 0 sec] by"
    kb = parse(f"A sequence is a 's' if 'a' {gap} 'b' {gap} 'c'.")
    monkeypatch.setattr(streams, "PIECE_ROWS", 500)
    found = matching.match(kb, end_to_end("ab" * 6000 + "c" * 5000))
    assert found.rows() == [(2 * number, 12_001 + number, "s") for number in range(5000)]


def test_a_match_of_very_many_parts_has_them_all_and_their_attributes():
    kb = parse("""A sequence is a 's' if 'a' followed by 'b' repeated 1 or more times followed by 'c'.
        A temporal pattern is a 'deep' if 's' with 'drop' at least 3.
        A temporal pattern is a 'shallow' if 's' with 'drop' at most 2.""")
    drop = np.full(102_002, np.nan)
    drop[101_000:] = 1
    drop[101_000] = 5
    table = end_to_end("a" + "b" * 102_000 + "c", drop=drop)
    assert matching.match(kb, table).rows() == [(0, 102_002, "s"), (0, 102_002, "deep")]
    [whole] = matching.parses(kb, end_to_end("a" + "b" * 3000 + "c", drop=drop[:3002]))["s"]
    assert [(position, part.start // SECOND) for position, part in whole.parts] == list(
        zip([0, *[1] * 3000, 2], range(3002), strict=True)
    )


def test_a_pattern_knows_the_settled_parts_of_a_followed_repeat():
    gap = "followed after [0 sec, 9 sec] by"
    kb = parse(f"""A sequence is a 's' if 'a' {gap} 'b' repeated 1 or more times {gap} 'c'.
        A temporal pattern is a 'p' if 's' or 'b'.""")
    found = followed(kb, end_to_end("a" + "bbc" * 1500 + "b"), 100)
    assert sorted(found.rows()) == [(0, 4501, "p"), (0, 4501, "s"), (4501, 4502, "p")]


def burst(count, **attributes):
    """So many instants 'a' at one time, and then a 'b' that comes too late."""
    times = np.array([0] * count + [9 * SECOND])
    return Intervals(times, times, Text.of("a" * count + "b"), attributes=attributes)


@pytest.mark.parametrize(
    "start", ["'a' repeated 3 or more times", "'a' followed by 'a' repeated 2 to 50 times"]
)
def test_the_subsets_of_simultaneous_instants_are_not_all_tried(start):
    kb = parse(f"A sequence is a 's' if {start} followed after [0 sec, 1 sec] by 'b'.")
    assert len(matching.match(kb, burst(60))) == 0


def test_instants_that_a_rule_can_order_in_too_many_ways_are_refused():
    kb = parse("A sequence is a 's' if 'a' with a different 'x' repeated 3 or more times followed by 'b'.")
    with pytest.raises(PrologError, match="'s' has more than 2,000 ways"):
        matching.match(kb, burst(14, x=np.arange(15.0)))
