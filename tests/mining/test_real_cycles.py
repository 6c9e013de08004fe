"""Strides and machine cycles in the real recordings, with default settings."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mining import figures, on_second_half
from tcon.evaluation import event_scores
from tcon.io.reading import read, read_intervals
from tcon.mining.pipeline import mine
from tcon.model.rules import Pattern, Sequence

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")


def opened(data, name):
    return read(data / f"{name}.csv"), read_intervals(data / f"{name}.truth.csv")


def assert_short(found):
    assert found.patterns <= 8 and found.upper_rules <= 60 and found.most_conditions <= 4


@pytest.mark.parametrize("name", ["gait/walk", "gait/run"])
def test_the_first_pattern_is_the_stride(data, name):
    recording, strides = opened(data, name)
    found = figures(mine([recording]), strides)
    assert found.f1 >= 0.9 and 0.6 <= found.length <= 1.25 and found.fewest_steps >= 3
    assert found.agreement >= 0.85
    assert_short(found)
    assert on_second_half(recording, strides).f1 >= 0.85


def test_walking_and_running_mined_together_get_a_pattern_each(data):
    gaits = [opened(data, f"gait/{name}") for name in ("walk", "run")]
    mined = mine([recording for recording, _ in gaits])
    found = dict(mined.matches.labelled(*(pattern.name for pattern in mined.kb.all(Pattern))).by_recording())
    for recording, strides in gaits:
        assert event_scores(found[recording.name], strides).f1 >= 0.9
    assert not set(found["walk"].label.present()) & set(found["run"].label.present())


def test_the_machine_has_one_sequence_for_each_material(data):
    recording, cycles = opened(data, "machine/genesis")
    mined = mine([recording])
    found = figures(mined, cycles)
    assert found.f1_of_all >= 0.9
    assert_short(found)
    for material in cycles.label.values:
        own = cycles.labelled(material)
        assert (
            max(event_scores(mined.matches.labelled(s.name), own).f1 for s in mined.kb.all(Sequence)) >= 0.9
        )


def test_strides_are_found_in_raw_emg(data):
    recording, stances = opened(data, "gait/raw-emg")
    assert figures(mine([recording]), stances).recall >= 5 / 6


def test_the_skating_cycle_is_found_among_intervals(data):
    table, cycles = opened(data, "intervals/skating")
    found = figures(mine([table]), cycles)
    assert found.recall >= 0.8 and found.fewest_steps >= 3


def test_shuffled_rows_have_no_pattern(data):
    walk = read(data / "gait/walk.csv")
    order = np.random.default_rng(0).permutation(len(walk.channels[0].values))
    shuffled = replace(walk, channels=tuple(replace(c, values=c.values[order]) for c in walk.channels))
    assert mine([shuffled]).kb.all(Pattern) == ()
