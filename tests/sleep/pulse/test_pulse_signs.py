"""The detectors, on signals whose content is known by construction."""

import numpy as np
import pytest

from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.sleep.pulse import changes, context, locating, wave
from tcon.sleep.pulse.attributes import FLAGS, MEANINGS
from tcon.sleep.pulse.candidates import candidates
from tcon.sleep.pulse.movements import movements
from tcon.sleep.pulse.signs import survey

SECONDS = np.arange(300)


def through(*corners):
    return np.interp(SECONDS, *zip(*corners, strict=True))


def finger(amplitude, beats, rate=50):
    """A wave with a dicrotic notch, on a drifting baseline."""
    time = np.arange(300 * rate) / rate
    cycle = np.cumsum(np.interp(time, SECONDS, beats) / 60 / rate) % 1
    shape = np.exp(-(((cycle - 0.2) / 0.1) ** 2)) + 0.45 * np.exp(-(((cycle - 0.5) / 0.18) ** 2))
    return np.interp(time, SECONDS, amplitude) * shape + 0.5 * np.sin(time / 9) + 40


def wrist(*bursts, breathing=0.0):
    time = np.arange(300 * 25) / 25
    size = 0.005 + sum(0.3 * ((start <= time) & (time < end)) for start, end in bursts)
    rocking = breathing * np.exp(-(((time % 4 - 2) / 0.3) ** 2))
    return Channel("Actigraph", 1 + rocking + size * np.random.default_rng(0).normal(size=len(time)), 25)


@pytest.mark.parametrize(("beats", "rate", "sign"), [(42, 25, 1), (70, 256, -1), (130, 100, 1), (60, 16, 1)])
def test_amplitude_and_heart_rate_follow_the_wave(beats, rate, sign):
    amplitude, pace = through((200, 1), (210, 0.5)), beats * through((100, 1), (110, 1.2))
    leads = wave.leads(Channel("Pleth", sign * finger(amplitude, pace, rate), rate), 300)
    assert leads.valid.mean() > 0.98
    assert leads.heart_rate[[50, 150, 250]] == pytest.approx(pace[[50, 150, 250]], rel=0.02)
    assert leads.amplitude[250] / leads.amplitude[150] == pytest.approx(0.5, abs=0.04)


def test_a_gap_or_noise_in_the_wave_is_not_valid():
    values = finger(np.ones(300), np.full(300, 60))
    values[50 * 50 : 100 * 50] = np.nan
    values[200 * 50 : 250 * 50] = 40 + np.random.default_rng(0).normal(size=2500)
    valid = wave.leads(Channel("Pleth", values, 50), 300).valid
    assert valid[[20, 150, 280]].all() and not valid[60:90].any() and not valid[215:235].any()


def test_changes_keep_to_their_limits_and_join_across_a_pause():
    slight, sudden = [(20, 100), (30, 90), (40, 100)], [(60, 100), (62, 50), (80, 100)]
    plain, paused = [(100, 100), (110, 60), (130, 100)], [(200, 100), (206, 75), (210, 77), (216, 50)]
    falls = changes.changes(through(*slight, *sudden, *plain, *paused), np.ones(300, bool), changes.FALL)
    assert [row[:2] for row in falls.rows()] == [(100, 110), (200, 216)]
    assert falls.attributes["percent"].tolist() == [40, 50] and falls.attributes["slope"][0] == 4


def test_movements_are_joined_and_breathing_is_none():
    assert [row[:2] for row in movements(wrist((50, 53), (55, 58), (200, 204)), 300).rows()] == [
        (50, 58),
        (200, 204),
    ]
    assert [row[:2] for row in movements(wrist((200, 204), breathing=0.05), 300).rows()] == [(200, 204)]


def test_the_local_index_is_by_segments_of_twenty_minutes():
    index = context.local_index(np.arange(1200, 2400, 120), np.ones(3600, bool))
    assert index[[0, 1199, 1200, 2399, 2400]].tolist() == [0, 0, 30, 30, 0]


def test_periodicity():
    at = np.array([150])
    assert context.periods(np.sin(2 * np.pi * SECONDS / 40), at) == pytest.approx([40], rel=0.03)
    for lead in (np.random.default_rng(0).normal(size=300), np.sin(2 * np.pi * SECONDS / 4), np.ones(300)):
        assert np.isnan(context.periods(lead, at)).all()


def test_examples_share_out_the_valid_time():
    valid = (SECONDS < 100) | ((SECONDS >= 150) & (SECONDS < 170)) | (SECONDS >= 200)
    falls = Intervals.of([(50, 58, "amplitude fall")], percent=np.array([30.0]))
    rises = Intervals.of([(54, 62, "heart rate rise")], percent=np.array([10.0]))
    places = locating.locations({"amplitude fall": falls, "heart rate rise": rises}, valid)
    assert {52, 160} <= set(places) and valid[places].all()
    assert locating.durations(places, valid).sum() == valid.sum()


def test_the_closest_pairs_are_matched_first_and_within_25_seconds():
    assert locating.matched(np.array([10, 30, 100, 200]), np.array([22.0, 125, 226])).tolist() == [
        -1,
        0,
        1,
        -1,
    ]


def test_one_event_gives_one_candidate_with_all_its_signs():
    amplitude = through((150, 1), (158, 0.5), (185, 1))
    pace = through((150, 60), (158, 72), (185, 60))
    oxygen = through((145, 97), (168, 91), (180, 97))
    channels = (Channel("Pleth", finger(amplitude, pace), 50), Channel("SpO2", oxygen, 1), wrist((151, 154)))
    stages = Intervals.of([(0, 120, "N2"), (120, 300, "REM")])
    found = candidates(survey(Recording("one", channels), stages))
    (row,) = np.flatnonzero(found.attributes["amplitude fall"])
    own = {name: values[row] for name, values in found.attributes.items()}
    assert own.keys() == MEANINGS.keys() and found.places[row] == pytest.approx(150, abs=3)
    expected = {"amplitude fall percent": 45, "heart rate rise percent": 18, "oxygen fall percent": 6}
    expected |= {"heart rate rise baseline": 60, "oxygen rise lag": 10, "oxygen recovers": 1, "REM": 1}
    assert {name: own[name] for name in expected} == pytest.approx(expected, rel=0.2)
    for name, flags in FLAGS.items():
        assert (
            np.isfinite(found.attributes[name]) == np.all([found.attributes[f] for f in flags], axis=0)
        ).all()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.zeros(15_000), "'Pleth' is flat"),
        (np.random.default_rng(0).normal(size=15_000), "'Pleth' shows under a minute of usable pulse wave"),
        (np.sin(np.arange(5.0)), "under a minute"),
    ],
)
def test_an_unusable_wave_is_named(values, cause):
    with pytest.raises(InputError, match=cause):
        survey(Recording("night", (Channel("Pleth", values, 50),)))
