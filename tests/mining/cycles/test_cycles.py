"""Cycles in simulated signals whose turns are known, judged by phase."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import simulated
from tcon.engine.matching import match
from tcon.evaluation import cycle_scores
from tcon.mining.pipeline import mine
from tcon.mining.settings_file import settings_from
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Pattern, Primitive

RATE = 50.0
SHAPES = {
    "a brief peak": lambda phase, noise: np.exp(-((phase - 0.5) ** 2) / 0.0005),
    "a burst of noise": lambda phase, noise: (phase < 0.3) * noise,
    "two peaks a turn": lambda phase, noise: np.sin(2 * np.pi * phase) + 0.9 * np.sin(4 * np.pi * phase),
    "a damped ringing": lambda phase, noise: np.exp(-4 * phase) * np.sin(12 * np.pi * phase),
}


def repeated(shape, seed=0, seconds=1.5, count=24):
    """Turns whose lengths vary by a tenth, and where they lie."""
    rng = np.random.default_rng(seed)
    edges = np.append(0, np.cumsum(seconds * rng.lognormal(0, 0.1, count)))
    phase = np.interp(np.arange(int(edges[-1] * RATE)) / RATE, edges, np.arange(count + 1)) % 1
    values = SHAPES[shape](phase, rng.normal(size=len(phase)))
    turns = Intervals.of((start, end, "turn") for start, end in zip(edges, edges[1:], strict=False))
    return values + rng.normal(0, 0.05 * values.std(), len(values)), turns


def recording(name="simulated", **channels):
    return Recording(name, tuple(Channel(name, values, RATE) for name, values in channels.items()))


def cycle_of(*recordings, **aspect):
    aspect = {"channels": list(recordings[0].names), "method": "cycle", **aspect}
    return mine(recordings, settings_from({"aspects": [aspect]}))


@pytest.mark.parametrize("shape", SHAPES)
def test_each_turn_is_marked_at_one_phase_despite_a_wandering_baseline(shape):
    values, turns = repeated(shape)
    wander = values.std() * np.sin(np.arange(len(values)) / RATE / 2)
    assert cycle_scores(cycle_of(recording(x=values + wander)).matches.labelled("Pattern1"), turns).f1 >= 0.9


@pytest.mark.parametrize(("gain", "offset", "seconds"), [(100, -40, 1.5), (0.2, 7, 0.8), (1, 0, 3)])
def test_the_rules_carry_over_to_another_gain_offset_and_pace(gain, offset, seconds):
    kb = cycle_of(recording(x=repeated("a brief peak")[0])).kb
    values, turns = repeated("a brief peak", seed=1, seconds=seconds)
    assert cycle_scores(match(kb, recording(x=gain * values + offset), levels="pattern"), turns).f1 >= 0.9


def test_subjects_of_different_gain_and_pace_share_one_pattern():
    subjects = [repeated("two peaks a turn", seed, seconds) for seed, seconds in enumerate((1, 1.5, 2.2))]
    mined = cycle_of(*(recording(f"{n}", x=5**n * values) for n, (values, _) in enumerate(subjects)))
    found = dict(mined.matches.labelled("Pattern1").by_recording())
    assert all(cycle_scores(found[f"{n}"], turns).f1 >= 0.9 for n, (_, turns) in enumerate(subjects))


def test_no_turn_lies_in_a_rest():
    values, turns = repeated("two peaks a turn")
    rest = np.random.default_rng(0).normal(0, 0.01, int(60 * RATE))
    found = cycle_of(recording(x=np.concatenate([rest, values, rest]))).matches.labelled("Pattern1")
    turns = replace(turns, start=turns.start + 60_000_000, end=turns.end + 60_000_000)
    assert cycle_scores(found, turns).f1 >= 0.9
    assert found.start.min() >= 59e6 and found.end.max() <= turns.end.max() + 5e6


def test_a_compressor_is_on_and_off_in_its_own_units():
    lengths = np.random.default_rng(0).integers([30, 60], [40, 90], (20, 2)).ravel()
    power = Channel("power", np.repeat([0.46, 0.0] * 20, lengths), 1 / 30)
    kb = mine([Recording("fridge", (power,))]).kb
    on, off = kb.all(Primitive)
    assert (on.label, off.label) == ("power on", "power off")
    assert on.conditions[0].subject == "power" and 0 < on.conditions[0].test.value < 0.46
    assert kb.rules["Pattern1"].evidence.support == 20 and kb.rules["Pattern1"].label.endswith(" min")


def test_two_rhythms_in_different_channels_get_a_pattern_each():
    beats, turns = repeated("a brief peak", seconds=0.8, count=75)
    breaths, slow_turns = repeated("two peaks a turn", seed=1, seconds=4, count=15)
    size = min(len(beats), len(breaths))
    mined = mine([recording(heart=beats[:size], chest=breaths[:size])])
    assert len(mined.kb.all(Pattern)) == 2
    for truth in (turns, slow_turns):
        assert (
            max(cycle_scores(mined.matches.labelled(p.name), truth).f1 for p in mined.kb.all(Pattern)) >= 0.85
        )


def test_the_runner_up_is_named_with_the_setting_that_takes_it():
    source = simulated.cycle(1, seconds=30, channels=2).source
    first = cycle_of(source)
    (second,) = (name for name in source.names if f'channels = ["{name}"]' in first.account[0])
    assert first.aspects[0].settings.name != f"cycle of {second}"
    assert cycle_of(source, channels=[second]).aspects[0].settings.name == f"cycle of {second}"


def test_a_given_period_takes_the_slower_of_two_rhythms():
    beats, _ = repeated("a damped ringing", seconds=0.6, count=120)
    breath = 0.3 * np.sin(2 * np.pi * np.arange(len(beats)) / RATE / 6)
    assert cycle_of(recording(x=beats + breath), period=6).aspects[0].turn.period == pytest.approx(6, rel=0.1)


def test_a_flat_and_a_brief_recording_do_not_hide_the_cycle_of_another():
    values, turns = repeated("two peaks a turn")
    others = recording("flat", x=np.zeros(300)), recording("brief", x=values[:30])
    found = dict(cycle_of(recording(x=values), *others).matches.labelled("Pattern1").by_recording())
    assert "flat" not in found and cycle_scores(found["simulated"], turns).f1 >= 0.9
