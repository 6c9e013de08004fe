import numpy as np
import pytest
from pytest import approx

from tcon.model.errors import InputError
from tcon.model.recording import Channel
from tcon.sleep import labels
from tcon.sleep.detectors import breathing, oximetry, series
from tcon.sleep.detectors.detection import detect
from tcon.sleep.simulate import simulate
from tests.sleep.signals import RATE, SECONDS, breaths, night, saturation, spoiled


def found(label, *channels):
    return detect(night(*channels)).streams.labelled(label)


def spans(table):
    return np.array([row[:2] for row in table.rows()])


@pytest.mark.parametrize(("rate", "hertz"), [(16, 0.25), (1, 0.23), (12.8, 0.15), (200, 0.5)])
def test_a_reduction_has_its_place_and_its_size(rate, hertz):
    flow = breaths(dips=[(300, 324, 0.4), (600, 680, 0.01)], rate=rate, hertz=hertz)
    table = found("airflow reduction", flow)
    assert spans(table) == approx(np.array([(300, 324), (600, 680)]), abs=0.6 / hertz)
    assert table.attributes["reduction"] == approx([60, 100], abs=5)


def test_units_offset_and_sign_change_nothing():
    flow = breaths(dips=[(300, 324, 0.4)])
    other = Channel("Flow", 5 - 1e-6 * flow.values, RATE)
    assert found("airflow reduction", other).rows() == found("airflow reduction", flow).rows()


def test_earlier_reductions_do_not_lower_the_baseline():
    dips = [(start, start + 32, 0.1) for start in range(200, 800, 52)]
    table = found("airflow reduction", breaths(dips=dips))
    assert table.attributes["reduction"] == approx([90] * len(dips), abs=3)


def test_a_long_reduction_is_split_into_its_deeper_parts():
    flow = breaths(dips=[(300, 400, 0.6), (308, 340, 0.7), (360, 392, 0.7)])
    assert spans(found("airflow reduction", flow)) == approx(np.array([(308, 340), (360, 392)]), abs=3)


@pytest.mark.parametrize(
    ("value", "length", "label", "cause"),
    [
        (1.5, 8, "weak", "overflow"),
        (-1.5, 40, "heavy", "overflow"),
        (np.nan, 8, "weak", "signal loss"),
        (np.nan, 40, "heavy", "signal loss"),
        (0, 60, "heavy", "signal loss"),
        (0, 300, "heavy", "signal loss"),
    ],
)
def test_an_artifact_is_graded_by_its_length_and_is_no_reduction(value, length, label, cause):
    streams = detect(night(spoiled(breaths(), 300, 300 + length, value))).streams
    artifacts = streams.labelled(f"{label} airflow artifact")
    assert spans(artifacts) == approx(np.array([(300, 300 + length)]), abs=3)
    assert artifacts.attributes["cause"].tolist() == [cause]
    assert not len(streams.labelled("airflow reduction"))


def test_weeks_of_samples_are_refused():
    with pytest.raises(InputError, match="lasts 1,000 days"):
        detect(night(Channel("SpO2", np.full(1000, 95.0), 1 / 86_400)))


def test_clipping_shorter_than_a_breath_is_no_artifact():
    clipped = breathing.clean(Channel("Thorax", breaths().values.clip(-0.3, 0.3), RATE))
    assert clipped.valid.all() and not clipped.overflow.any()


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(SECONDS * RATE),
        np.full(SECONDS * RATE, np.nan),
        np.random.default_rng(0).normal(size=SECONDS * RATE),
        series.moving_mean(np.random.default_rng(1).normal(size=SECONDS * RATE), RATE),
    ],
)
def test_a_dead_sensor_is_passed_over_for_the_next(values):
    detected = detect(night(Channel("Nasal Pressure", values, RATE), breaths("Thermistor")))
    assert detected.channels == {"airflow": "Thermistor"}
    assert "'Nasal Pressure' is not used" in detected.notes[0]


def test_swings_of_saturation_have_their_sizes_and_plateau():
    streams = detect(night(saturation([(100, 4), (400, 7)]))).streams
    falls, rises = streams.labelled("desaturation"), streams.labelled("resaturation")
    assert spans(falls) == approx(np.array([(100, 112), (400, 412)]), abs=3)
    assert falls.attributes["drop"] == approx([4, 7], abs=0.1)
    assert falls.attributes["nadir"] == approx([92, 89], abs=0.1)
    assert rises.attributes["rise"] == approx([4, 7], abs=0.1)


@pytest.mark.parametrize(("plateau", "drops"), [(25, [3, 4]), (10, [7])])
def test_only_a_long_plateau_splits_a_fall(plateau, drops):
    corners = np.cumsum([100, 12, plateau, 12, 30, 6])
    channel = Channel("SpO2", np.interp(np.arange(400), corners, [97, 94, 94, 90, 90, 97]), 1)
    falls = found("desaturation", channel)
    assert falls.attributes["drop"] == approx(drops, abs=0.1)
    assert falls.attributes["plateau"][-1] == approx(30, abs=6)


@pytest.mark.parametrize(
    ("value", "length", "valid"), [(0, 5, True), (127, 5, True), (70, 6, True), (0, 60, False)]
)
def test_a_loss_of_saturation_is_bridged_by_a_line(value, length, valid):
    line = Channel("SpO2", np.linspace(97, 93, 400), 1)
    cleaned = oximetry.clean(spoiled(line, 200, 200 + length, value))
    assert cleaned.values == approx(line.values)
    assert cleaned.lost[200 : 200 + length].all() and cleaned.valid.all() == valid


def test_saturation_may_be_a_fraction():
    fractions = Channel("SpO2", saturation([(100, 4)]).values / 100, 1)
    assert found("desaturation", fractions).attributes["drop"] == approx([4], abs=0.1)


@pytest.mark.parametrize("wiring", [1, -1])
def test_the_belts_show_movement_and_phase_in_each_third(wiring):
    thorax = breaths("Thorax", [(300, 316, 0)], opposed=[(316, 348)])
    abdomen = breaths("Abdomen", [(300, 316, 0), (0, SECONDS, wiring)])
    values = found("airflow reduction", breaths(dips=[(300, 348, 0.01)]), thorax, abdomen).attributes
    assert [values[f"{third} movement"][0] for third in labels.THIRDS] == approx([0, 100, 100], abs=25)
    assert values["late correlation"] == approx([-1], abs=0.02)


def test_the_simulated_artifacts_are_found_and_every_name_is_declared():
    simulated = simulate(3, hours=1, artifacts=12)
    streams = detect(simulated.recording).streams
    artifacts = streams.labelled(*(label for label in labels.SENSORS if "artifact" in label))
    true, marked = (series.covered(table, 1, 3600) for table in (simulated.artifacts, artifacts))
    assert (true & marked).sum() > 0.95 * (true | marked).sum()
    assert set(streams.label.present()) <= labels.SENSORS.keys()
    assert streams.attributes.keys() == labels.ATTRIBUTES.keys()


@pytest.mark.parametrize("width", [1, 4, 7, 50])
def test_moving_windows_agree_with_slices(width):
    values = np.random.default_rng(width).normal(size=20)
    windows = [values[max(0, at - width // 2) : at + width // 2 + 1] for at in range(20)]
    assert series.moving_mean(values, width) == approx([window.mean() for window in windows])
    assert series.moving_max(values, width) == approx([window.max() for window in windows])
