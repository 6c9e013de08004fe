from dataclasses import replace

import numpy as np

from tcon.mining.timeline import Spans, Timeline, typical
from tcon.model.intervals import Intervals, Text


def random_spans(rng):
    start = rng.integers(0, 60, 8).astype(float)
    return Spans.of(start, start + rng.integers(0, 8, 8))


def held(spans):
    return {t for start, end in zip(spans.start, spans.end, strict=True) for t in range(int(start), int(end))}


def test_set_operations_agree_with_sets_of_moments():
    rng = np.random.default_rng(0)
    for _ in range(200):
        one, other = random_spans(rng), random_spans(rng)
        assert held(Spans.union([one, other])) == held(one) | held(other)
        assert held(one.merged() & other.merged()) == held(one) & held(other)
        assert one.merged().shared(other.merged()) == len(held(one) & held(other))


def test_slivers_do_not_pull_the_typical_length_down():
    assert typical(np.array([0.1] * 20 + [10, 11, 12])) == 11


def test_recordings_and_gaps_lie_out_of_each_others_reach():
    table = Intervals.of([(0, 1, "a"), (1, 2, "b"), (3, 4, "a"), (0, 5, "b")])
    timeline = Timeline.of(replace(table, recording=Text.of("xxxy")), gapless=True)
    assert timeline.pieces.length.tolist() == [2e6, 1e6, 5e6]
    assert (timeline.pieces.start[1:] - timeline.pieces.end[:-1]).min() > timeline.reach


def test_overlapping_labels_are_aspects_of_their_own():
    in_turn = Timeline.of(Intervals.of([(0, 1, "a"), (1, 2, "b")]), gapless=False)
    at_once = Timeline.of(Intervals.of([(0, 2, "a"), (1, 3, "b")]), gapless=False)
    assert (len(in_turn.aspects), len(at_once.aspects)) == (1, 2)
