from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from benchmarks import simulated
from tcon.evaluation import state_ari
from tcon.features.successions import subjects, successions
from tcon.io.reading import read_intervals, read_recording
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.mining.lasting.search import VIEWS, find
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature, Primitive

RATE = 30.0


def in_turn(kinds, order, seconds=(8, 16), seed=0, names=("x",)):
    """A simulated recording that goes through `kinds` of signal, each a function of time and chance; and when."""
    random, parts, truth, now = np.random.default_rng(seed), [], [], 0
    for letter in order:
        time = np.arange(int(random.uniform(*seconds) * RATE))[:, None] / RATE
        parts.append(kinds[letter](time, random.normal(size=(len(time), len(names)))))
        truth.append((now / RATE, (now := now + len(time)) / RATE, letter))
    channels = (Channel(name, values, RATE) for name, values in zip(names, np.vstack(parts).T, strict=True))
    return Recording("simulated", tuple(channels)), Intervals.of(truth)


def movement(hertz, amplitudes, levels):
    return lambda time, noise: levels + amplitudes * np.sin(2 * np.pi * hertz * time + (0, 2)) + noise / 2


def exercise(order="wrawsrwa", **options):
    """An arm and a leg that walk, run, wave the arm and sit."""
    kinds = {
        "w": movement(1.0, (5, 10), (0, 0)),
        "r": movement(1.8, (12, 20), (5, -10)),
        "a": movement(0.7, (40, 1), (30, 0)),
        "s": movement(1.0, (0, 0), (0, -40)),
    }
    return in_turn(kinds, order, names=("arm", "leg"), **options)


def watts(order="abacbadc", **options):
    """Levels of very unequal distance."""
    levels = zip("abcd", (0, 60, 800, 2000), strict=True)
    return in_turn(
        {letter: lambda _, noise, at=at: at + (3 + at / 50) * noise for letter, at in levels},
        order,
        **options,
    )


def saws(order="abab", **options):
    """A saw and its mirror image: the same level, spread and spectrum."""
    kinds = {
        letter: lambda time, noise, way=way: way * signal.sawtooth(7 * time) + noise / 10
        for letter, way in (("a", 1), ("b", -1))
    }
    return in_turn(kinds, order, **options)


def rhythms(order="abcab", **options):
    """Red noise with a faint rhythm of 3 Hz, 6 Hz or none."""

    def rhythm(hertz, strength):
        poles = [1, -1.9 * np.cos(2 * np.pi * hertz / RATE), 0.95**2]
        return lambda _, noise: (
            signal.lfilter([1], [1, -0.9], noise, axis=0)
            + strength * signal.lfilter([1], poles, noise[::-1], axis=0)
        )

    kinds = {"a": rhythm(3, 0.5), "b": rhythm(6, 0.8), "c": rhythm(1, 0)}
    return in_turn(kinds, order, seconds=(100, 150), **options)


def score(found, recording, truth):
    """The agreement of the rules, read back from their text, with the truth."""
    return state_ari(successions(parse(render(KnowledgeBase(found.statements))), recording), truth)


def changed(recording, change):
    return replace(recording, channels=tuple(replace(c, values=change(c.values)) for c in recording.channels))


@pytest.mark.parametrize(
    ("make", "view", "other"),
    [
        (exercise, "activity", "srawr"),
        (watts, "levels", "dabca"),
        (saws, "shape", "bab"),
        (rhythms, None, "cba"),
    ],
)
def test_states_are_counted_and_found_again_in_another_recording(make, view, other):
    recording, truth = make()
    best = find([recording]).best
    assert view in (None, best.view)
    assert score(best, recording, truth) > 0.9
    assert score(best, *make(other, seed=1)) > 0.75

    kb = KnowledgeBase(best.statements)
    rules = kb.all(Primitive)
    assert [rule.name for rule in rules] == [f"A{n + 1}" for n in range(len(set(truth.label.tolist())))]
    assert {rule.name for rule in rules} <= set(successions(kb, recording).label.tolist())
    assert {feature.name for feature in kb.all(Feature)} == set(subjects(rules))
    assert find([recording], view=best.view, insist=True).best == best


def test_rhythms_are_told_by_the_power_in_their_bands():
    recording, truth = rhythms()
    best = find([recording], view="spectrum").best
    assert score(best, recording, truth) > 0.9
    assert "its power from" in render(KnowledgeBase(best.statements))


def test_the_second_comes_from_another_view_and_can_be_taken():
    recording, _ = exercise("wsws")
    verdict = find([recording])
    assert verdict.tried == VIEWS
    assert verdict.second.view != verdict.best.view and 0 < verdict.second.score <= verdict.best.score
    assert find([recording], view=verdict.second.view).best.view == verdict.second.view


def test_several_recordings_share_their_states():
    both = [exercise("wrw"), exercise("awsa", seed=1)]
    best = find([recording for recording, _ in both]).best
    assert best.description.startswith("4 states")
    assert all(score(best, *one) > 0.9 for one in both)


def test_what_only_tells_recordings_apart_takes_insisting():
    recordings = [watts(letter, seconds=(20, 30))[0] for letter in "ac"]
    assert find(recordings).best is None
    assert find(recordings, insist=True).best.description.startswith("2 states")


@pytest.mark.parametrize(
    "change",
    [
        lambda x: np.where(np.arange(len(x)) % 41 == 20, np.nan, x),
        lambda x: np.where(np.arange(len(x)) == 500, 1e7, x),
        lambda x: 1e6 + x / 1000,
    ],
    ids=["holes", "a spike", "other units"],
)
def test_flaws_do_not_hide_the_states(change):
    recording, truth = exercise()
    recording = changed(recording, change)
    assert score(find([recording]).best, recording, truth) > 0.88


def test_idle_channels_and_other_rates_do_no_harm():
    recording, truth = exercise()
    arm, leg = recording.channels
    noise = np.random.default_rng(0).normal(size=len(arm.values))
    idle = (
        Channel(name, x, RATE) for name, x in (("hiss", noise), ("flat", 0 * noise), ("no", noise * np.nan))
    )
    recording = replace(recording, channels=(arm, replace(leg, values=leg.values[::2], rate=RATE / 2), *idle))
    assert score(find([recording]).best, recording, truth) > 0.9


def test_a_rare_fault_is_found_beside_a_slow_drift():
    recording, truth = watts("a" * 15 + "b" + "a" * 14)
    drift = np.cumsum(np.random.default_rng(0).normal(size=len(recording["x"].values)))
    recording = replace(recording, channels=(*recording.channels, Channel("drift", drift, RATE)))
    assert score(find([recording]).best, recording, truth) > 0.95


def test_a_long_recording_is_described_from_excerpts():
    recording, truth = exercise(seconds=(600, 1400))
    assert score(find([recording], view="activity").best, recording, truth) > 0.95


STATELESS = {
    **{
        name: source
        for name, source in simulated.noises(0, 2000).items()
        if isinstance(source, Recording) and name != "random switches"
    },
    "a cycle": simulated.cycle(0, channels=1).source,
    "a ramp": changed(watts()[0], lambda x: np.arange(len(x)) + x % 1),
    "a few samples": changed(exercise()[0], lambda x: x[:30]),
    "no sample": changed(exercise()[0], lambda x: x[:0]),
}


@pytest.mark.parametrize("name", STATELESS)
def test_noise_drift_and_a_steady_cycle_have_no_states(name):
    assert find([STATELESS[name]]).best is None


@pytest.mark.parametrize(
    "name", ["states/mocap01", "field/states/room/office-test", "field/states/tssb/Coffee"]
)
def test_real_states(data, name):
    recording = read_recording(data / f"{name}.csv")
    assert score(find([recording]).best, recording, read_intervals(data / f"{name}.truth.csv")) > 0.8
