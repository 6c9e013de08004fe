from dataclasses import replace

import numpy as np
import pytest

from benchmarks import simulated
from tcon.evaluation import state_ari
from tcon.features.successions import successions
from tcon.io.reading import read_intervals, read_recording
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.mining.lasting import search
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Primitive

RATE = 30.0
ACTIVITIES = {  # hertz, the amplitudes of arm and leg, and their levels
    "w": (1.0, (5, 10), (0, 0)),
    "r": (1.8, (12, 20), (5, -10)),
    "a": (0.7, (40, 1), (30, 0)),
    "s": (1.0, (0, 0), (0, -40)),
}


def exercise(order="wrawsrwa", seconds=(8, 16), seed=0):
    """A simulated arm and leg that go through activities, and when each is done."""
    random, parts, truth, now = np.random.default_rng(seed), [], [], 0
    for letter in order:
        hertz, amplitudes, levels = ACTIVITIES[letter]
        time = np.arange(int(random.uniform(*seconds) * RATE))[:, None] / RATE
        parts.append(levels + amplitudes * np.sin(2 * np.pi * hertz * time + (0, 2)))
        truth.append((now / RATE, (now := now + len(time)) / RATE, letter))
    arm, leg = (np.vstack(parts) + random.normal(0, 0.5, (now, 2))).T
    return Recording("simulated", (Channel("arm", arm, RATE), Channel("leg", leg, RATE))), Intervals.of(truth)


def score(found, recording, truth):
    """The agreement of the rules, read back from their text, with the truth."""
    return state_ari(successions(parse(render(KnowledgeBase(found.statements))), recording), truth)


def best(recordings, **options):
    return search.find(recordings, **options).best


def changed(recording, change):
    return replace(recording, channels=tuple(replace(c, values=change(c.values)) for c in recording.channels))


def test_the_activities_are_counted_and_found_again_in_another_recording():
    recording, truth = exercise()
    found = best([recording])
    rules = [statement for statement in found.statements if isinstance(statement, Primitive)]
    assert len(rules) == 4
    assert max(len(rule.conditions) for rule in rules) <= 4
    assert found.agreement > 0.95
    assert score(found, recording, truth) > 0.93
    assert score(found, *exercise("srawr", seed=1)) > 0.8
    assert best([recording]) == found


def test_several_recordings_share_their_regimes():
    both = [exercise("wrw"), exercise("awsa", seed=1)]
    found = best([recording for recording, _ in both])
    assert sum(isinstance(statement, Primitive) for statement in found.statements) == 4
    assert all(score(found, *one) > 0.9 for one in both)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: np.where(np.arange(len(x)) % 41 == 20, np.nan, x),
        lambda x: np.where(np.arange(len(x)) == 500, 1e7, x),
        lambda x: 1e6 + x / 1000,
    ],
    ids=["holes", "a spike", "other units"],
)
def test_flaws_do_not_hide_the_regimes(change):
    recording, truth = exercise()
    recording = changed(recording, change)
    assert score(best([recording]), recording, truth) > 0.88


def test_idle_channels_and_other_rates_do_no_harm():
    recording, truth = exercise()
    arm, leg = recording.channels
    noise = np.random.default_rng(0).normal(size=len(arm.values))
    idle = (
        Channel(name, values, RATE)
        for name, values in (("hiss", noise), ("flat", 0 * noise), ("no", noise * np.nan))
    )
    recording = replace(recording, channels=(arm, replace(leg, values=leg.values[::2], rate=RATE / 2), *idle))
    assert score(best([recording]), recording, truth) > 0.9


def test_a_long_recording_is_described_from_excerpts():
    recording, truth = exercise(seconds=(600, 1400))
    assert score(best([recording]), recording, truth) > 0.95


OTHERS = {
    **{name: source for name, source in simulated.noises(0, 2000).items() if isinstance(source, Recording)},
    "a cycle": simulated.cycle(0).source,
    "bursts": simulated.planted_bursts(0, patterns=1, occurrences=10).source,
    "a few samples": changed(exercise()[0], lambda x: x[:30]),
    "no sample": changed(exercise()[0], lambda x: x[:0]),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_recordings_have_no_regimes(name):
    assert best([OTHERS[name]]) is None


def test_one_activity_from_rest():
    recording, truth = exercise("swwwws")
    assert score(best([recording]), recording, truth) > 0.9


@pytest.mark.parametrize("name", ["mocap01"])
def test_real_activities(data, name):
    recording = read_recording(data / "states" / f"{name}.csv")
    assert score(best([recording]), recording, read_intervals(data / "states" / f"{name}.truth.csv")) > 0.85


@pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
@pytest.mark.parametrize("name", ["gait/walk"])
def test_real_cycles_have_no_regimes(data, name):
    assert best([read_recording(data / f"{name}.csv")]) is None
