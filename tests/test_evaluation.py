"""The measures, against SciPy, scikit-learn and a published table."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, cohen_kappa_score

from tcon.evaluation import (
    EpochTable,
    chance_f1,
    class_tables,
    cycle_scores,
    epoch_table,
    event_scores,
    pairs,
    state_ari,
)
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals

SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 9)), max_size=10)


def table(spans):
    return Intervals.of((start, start + length, "a") for start, length in spans)


@given(SPANS, SPANS)
def test_the_pairing_is_as_large_as_any(ours, theirs):
    overlap = np.array([[a < b + m and b < a + n for b, m in theirs] for a, n in ours], dtype=bool)
    overlap = overlap.reshape(len(ours), len(theirs))
    found, reference = pairs(table(ours), table(theirs))
    assert overlap[found, reference].all()
    assert len(set(found)) == len(set(reference)) == overlap[linear_sum_assignment(overlap, True)].sum()


def test_touching_is_no_overlap_but_an_instant_within_is():
    assert event_scores(table([(0, 5)]), table([(5, 5)])).f1 == 0
    assert event_scores(table([(0, 5)]), table([(5, 5)]), slack=0.1).f1 == 1
    assert event_scores(table([(5, 0)]), table([(5, 5)])).f1 == 1


def test_one_long_interval_pairs_once():
    scores = event_scores(table([(0, 100)]), table([(0, 1), (5, 1), (9, 1)]))
    assert (scores.precision, scores.recall, scores.f1) == (1, 1 / 3, 0.5)
    assert math.isnan(event_scores(table([]), table([])).f1)


def test_recordings_pair_by_name():
    def nights(**spans):
        return Intervals.concat([table(rows).in_recording(name) for name, rows in spans.items()])

    found = nights(a=[(0, 5)], b=[(10, 5)])
    assert event_scores(found, nights(b=[(0, 5), (10, 5)], a=[(10, 5)])).paired == 1
    with pytest.raises(InputError, match="share no recording"):
        event_scores(found, nights(c=[(0, 5)]))


def test_an_epoch_is_positive_if_it_holds_a_midpoint():
    found, reference = table([(20, 30), (61, 2), (65, 2)]), table([(35, 5), (100, 10)])
    assert epoch_table(found, reference) == EpochTable(tp=1, fn=1, tn=1, fp=1)
    assert epoch_table(found, reference, duration=300) == EpochTable(tp=1, fn=1, tn=7, fp=1)


def test_the_measures_of_a_published_night():
    """Recording 200088 in Table 1 of Moret-Bonillo and others."""
    night = EpochTable(tp=87, fn=75, tn=989, fp=49)
    measures = (night.agreement, night.sensitivity, night.specificity, night.auc)
    assert measures == pytest.approx((0.897, 0.537, 0.953, 0.745), abs=0.0005)
    truth, said = (np.repeat(side, (87, 75, 989, 49)) for side in ((1, 1, 0, 0), (1, 0, 0, 1)))
    assert night.kappa == pytest.approx(cohen_kappa_score(truth, said))


def test_classes_count_only_epochs_with_one_event_on_each_side():
    found = Intervals.of([(0, 9, "A"), (30, 39, "A"), (60, 62, "H"), (70, 72, "H"), (90, 99, "H")])
    reference = Intervals.of([(0, 9, "A"), (30, 39, "H"), (60, 69, "H")])
    tables = class_tables(found, reference, {"A": "apnea", "H": "hypopnea"})
    assert tables == {"apnea": EpochTable(tp=1, fp=1), "hypopnea": EpochTable(fn=1, tn=1)}


@pytest.mark.parametrize("seed", range(3))
def test_the_rand_index_is_that_of_densely_sampled_labels(seed):
    chance = np.random.default_rng(seed)
    truth = chance.integers(0, 4, 40)
    said = np.where(chance.random(40) < 0.7, truth, chance.integers(0, 4, 40))
    found, reference = (
        Intervals.of((second, second + 1, f"state {state}") for second, state in enumerate(states) if state)
        for states in (said, truth)
    )
    expected = adjusted_rand_score(np.repeat(truth, 500), np.repeat(said, 500))
    assert state_ari(found, reference, duration=40) == pytest.approx(expected, abs=0.001)


def uneven_cycles(count=200):
    edges = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.4, count + 1))
    return edges, Intervals.of((a, b, "cycle") for a, b in zip(edges, edges[1:], strict=False))


def test_cycles_may_be_cut_at_any_fixed_phase():
    edges, reference = uneven_cycles()
    cuts = edges[:-1] + 0.37 * np.diff(edges)
    found = Intervals.of((cut, cut + 0.1, "turn") for cut in cuts)
    assert cycle_scores(found, reference).f1 == 1
    beats = Intervals.of((edge, edge, "beat") for edge in edges[:-1])
    assert cycle_scores(found, beats).f1 >= 0.99
    assert cycle_scores(found[::2], reference).recall == 0.5


def test_a_metronome_passes_by_overlap_but_not_by_phase():
    edges, reference = uneven_cycles()
    ticks = np.linspace(edges[0], edges[-1], len(edges))
    metronome = Intervals.of((a, b, "tick") for a, b in zip(ticks, ticks[1:], strict=False))
    assert event_scores(metronome, reference).f1 > 0.95
    assert cycle_scores(metronome, reference).f1 < 0.35


def test_two_matches_a_cycle_halve_the_precision():
    edges, reference = uneven_cycles()
    twice = Intervals.of((edge + late, edge + 0.3, "half") for edge in edges[:-1] for late in (0, 0.02))
    assert cycle_scores(twice, reference).precision == 0.5


def test_chance_is_the_share_of_time_in_which_an_interval_would_overlap_one():
    # Intervals of 1 s, one in 20 s on average: a copy put anywhere meets one with probability 1 - exp(-2 / 20).
    starts = np.random.default_rng(0).uniform(0, 20_000, 1000)
    sparse = Intervals.of((start, start + 1, "a") for start in starts)
    assert chance_f1(sparse, sparse) == pytest.approx(1 - np.exp(-0.1), abs=0.015)
    _, gapless = uneven_cycles()
    assert chance_f1(gapless, gapless) > 0.95 and chance_f1(gapless, gapless, cycles=True) < 0.4
