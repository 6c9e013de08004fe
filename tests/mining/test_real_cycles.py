"""Strides, beats and machine cycles in the real recordings, with default settings, judged by phase."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mining import first_pattern, on_second_half
from tcon.evaluation import cycle_scores, event_scores
from tcon.io.reading import read, read_intervals
from tcon.mining.pipeline import mine
from tcon.model.rules import Pattern, Primitive, Sequence

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")


def opened(data, name):
    return read(data / f"{name}.csv"), read_intervals(data / f"{name}.truth.csv")


def assert_readable(kb):
    assert len(kb.all(Pattern)) <= 8 and len(kb.rules) - len(kb.all(Primitive)) <= 60
    assert all(len(rule.conditions) <= 4 for rule in kb.all(Primitive))
    assert all(rule.evidence.support for rule in kb.rules.values())


@pytest.mark.parametrize(
    "name",
    [
        *("gait/walk", "field/cycles/foot-uncut/s05"),
        *("field/cycles/ecg/cpsc84_2", "field/cycles/fridge/76C07F"),
    ],
)
def test_the_first_pattern_is_the_cycle_and_spans_it(data, name):
    recording, cycles = opened(data, name)
    mined = mine([recording])
    found = mined.matches.labelled("Pattern1")
    assert cycle_scores(found, cycles).f1 >= 0.9
    assert np.median(found.end - found.start) == pytest.approx(np.median(np.diff(cycles.start)), rel=0.1)
    assert_readable(mined.kb)


def test_strides_are_found_in_the_raw_emg_of_a_few_muscles(data):
    recording, stances = opened(data, "gait/raw-emg")
    found = mine([replace(recording, channels=recording.channels[:3])]).matches.labelled("Pattern1")
    assert cycle_scores(found, replace(stances[:-1], end=stances.start[1:])).f1 >= 0.9


def test_rules_from_half_a_run_find_the_other_half(data):
    assert on_second_half(*opened(data, "gait/run")) >= 0.9


@pytest.mark.parametrize(("mined", "matched"), [("breath/p01", "breath/p04"), ("foot/s05", "foot/s10")])
def test_one_subjects_rules_find_anothers_cycles(data, mined, matched):
    recording, cycles = opened(data, f"field/cycles/{matched}")
    kb = mine([read(data / f"field/cycles/{mined}.csv")]).kb
    assert cycle_scores(first_pattern(kb, recording), cycles).f1 >= 0.9


def test_the_machine_has_one_sequence_for_each_material(data):
    recording, cycles = opened(data, "machine/genesis")
    mined = mine([recording])
    assert cycle_scores(mined.matches.labelled("Pattern1"), cycles).f1 >= 0.9
    assert_readable(mined.kb)
    for material in cycles.label.values:
        own = cycles.labelled(material)
        assert (
            max(event_scores(mined.matches.labelled(s.name), own).f1 for s in mined.kb.all(Sequence)) >= 0.9
        )


def test_the_skating_cycle_is_found_among_intervals(data):
    table, cycles = opened(data, "intervals/skating")
    assert cycle_scores(mine([table]).matches.labelled("Pattern1"), cycles).recall >= 0.8


def test_shuffled_rows_have_no_pattern(data):
    walk = read(data / "gait/walk.csv")
    order = np.random.default_rng(0).permutation(len(walk.channels[0].values))
    shuffled = replace(walk, channels=tuple(replace(c, values=c.values[order]) for c in walk.channels[:4]))
    assert mine([shuffled]).kb.all(Pattern) == ()
