"""The AASM's rules for adults, each on a signal made to meet it or just to miss it."""

import functools

import numpy as np
import pytest
from pytest import approx

from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.sleep import scoring
from tests.sleep.signals import RATE, SECONDS, breaths, night, saturation, spoiled

rules = functools.cache(scoring.load_rules)
both_files = pytest.mark.parametrize("name", ["apnea", "aasm"])
TIME = np.arange(SECONDS * RATE) / RATE


def events(name, *channels, **more):
    return scoring.score(night(*channels), rules(name), **more).events.rows()


def labels(name, *channels, **more):
    return [label for *_, label in events(name, *channels, **more)]


@both_files
@pytest.mark.parametrize("length", [12, 100, 200])
def test_an_apnea_lasts_from_the_last_full_breath_to_the_next(name, length):
    [(start, end, label)] = events(name, breaths(dips=[(300, 300 + length, 0.01)]))
    assert (start, end, label) == (approx(300, abs=1), approx(300 + length, abs=1), "apnea")


@both_files
def test_long_apneas_are_found_though_few_breaths_part_them(name):
    pauses = [(start, start + 96, 0.01) for start in range(24, 800, 112)]
    found = events(name, breaths(dips=pauses, seconds=812))
    assert found == [(approx(start, abs=1), approx(end, abs=1), "apnea") for start, end, _ in pauses]


@both_files
def test_slower_breaths_of_full_size_are_no_hypopnea(name):
    pace = np.where((TIME > 300) & (TIME < 348), 1 / 8, 1 / 4)
    flow = Channel("Flow", np.sin(2 * np.pi * np.cumsum(pace) / RATE), RATE)
    assert events(name, flow, saturation([(346, 4)])) == []


@both_files
def test_panting_and_small_breaths_between_movements_are_no_apnea(name):
    panting = breaths().values
    panting[300 * RATE : 396 * RATE] = breaths(hertz=1.1).values[300 * RATE : 396 * RATE]
    jolted = breaths(dips=[(260, 300, 15), (396, 420, 15)])
    for flow in (Channel("Flow", panting, RATE), jolted):
        assert "apnea" not in labels(name, flow)


@both_files
def test_a_sensor_that_slips_for_good_makes_no_apnea(name):
    assert "apnea" not in labels(name, breaths(dips=[(400, SECONDS, 0.06)]))


@both_files
@pytest.mark.parametrize(
    ("pressure", "thermal", "falls", "scored"),
    [
        (0.01, 0.01, [], ["apnea"]),
        (0.01, 1, [], []),
        (0.01, 0.6, [(322, 4)], ["hypopnea"]),
        (0.5, 0.9, [(322, 4)], ["hypopnea"]),
        (1, 0.01, [], []),
    ],
)
def test_the_thermal_sensor_decides_apneas_and_pressure_hypopneas(name, pressure, thermal, falls, scored):
    sensors = breaths("Thermistor", [(300, 324, thermal)]), breaths("Flow", [(300, 324, pressure)])
    assert labels(name, *sensors, saturation([(60, 1), *falls])) == scored


@both_files
@pytest.mark.parametrize("lost", [0, 1])
def test_either_airflow_sensor_stands_in_while_the_other_is_lost(name, lost):
    sensors = [breaths(sensor, [(500, 524, 0.01)]) for sensor in ("Nasal Pressure", "Thermistor")]
    sensors[lost] = spoiled(sensors[lost], 300, 700, np.nan)
    scored = scoring.score(night(*sensors), rules(name))
    assert scored.events.label.tolist() == ["apnea"] and scored.index("apnea index") == 4


def test_a_drop_must_last():
    fall = saturation([(322, 4)])
    assert labels("aasm", breaths(dips=[(300, 324, 0.6)]), fall) == ["hypopnea"]
    assert labels("aasm", breaths(dips=[(300, 324, 0.78), (308, 312, 0.1)]), fall) == []


def test_in_unstable_breathing_the_three_largest_breaths_are_the_baseline():
    def sustained(*before):
        streams = scoring.score(night(breaths(dips=[*before, (300, 324, 0.6)])), rules("aasm")).streams
        return streams.labelled("airflow reduction").attributes["sustained"][-1]

    assert sustained() == approx(40, abs=2)
    assert sustained((200, 228, 0.2), (228, 244, 1.5)) == approx(60, abs=2)


@both_files
def test_effort_at_the_start_rules_out_a_central_apnea(name):
    belts = [breaths(belt, [(312, 336, 0.01)]) for belt in ("Thorax", "Abdomen")]
    assert labels(name, breaths(dips=[(300, 336, 0.01)]), *belts) == ["apnea"]


@both_files
@pytest.mark.parametrize(("at", "scored"), [(323, ["hypopnea"]), (345, [])])
def test_a_scored_arousal_confirms_a_hypopnea(name, at, scored):
    arousals = Intervals.of([(at, at + 5, "Arousal")])
    assert labels(name, breaths(dips=[(300, 324, 0.65)]), saturation([(60, 1)]), arousals=arousals) == scored


@pytest.mark.parametrize(
    ("cycle", "cycles", "gradual", "minutes"),
    [(60, 8, True, 7.4), (60, 2, True, 0), (60, 8, False, 0), (32, 8, True, 0)],
)
def test_cheyne_stokes_breathing_is_three_long_cycles_that_wax_and_wane(cycle, cycles, gradual, minutes):
    swell = np.clip((0.4 + np.cos(2 * np.pi * (TIME - 200) / cycle)) / 1.4, 0.01, 1)
    size = np.where((TIME > 200) & (200 + cycles * cycle > TIME), swell if gradual else swell > 0.01, 1)
    channels = [Channel(name, size * breaths().values, RATE) for name in ("Flow", "Thorax", "Abdomen")]
    scored = scoring.score(night(*channels), rules("aasm"))
    assert scored.events.label.tolist() == ["central apnea"] * cycles
    assert scored.figure("time in Cheyne-Stokes breathing") == approx(minutes, abs=0.3)
