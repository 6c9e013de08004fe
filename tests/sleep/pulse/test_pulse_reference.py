import pytest

from tcon.model.errors import InputError, TconWarning
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.sleep.pulse import reference

NIGHT = Recording("night", (Channel("SpO2", [97.0] * 600, 1),))


def taken(labels, chosen=None):
    table = Intervals.of((10 * n, 10 * n + 5, label) for n, label in enumerate(labels))
    return reference.events(table, NIGHT, chosen, "night.csv").label.tolist()


def test_respiratory_events_are_known_by_their_usual_names():
    usual = ["Obstructive Apnoea", "Hypopnée", "RERA", "respiratory event", "OA", "H", "apnea_central"]
    with pytest.warns(TconWarning, match="not taken as respiratory events: 'Arousal.*'no apnea'"):
        assert taken([*usual, "Arousal (apnea)", "SpO2 desaturation", "no apnea", "N2"]) == usual


def test_a_healthy_night_may_have_none():
    assert taken([]) == []
    with pytest.warns(TconWarning, match="'snoring'"):
        assert taken(["snoring"]) == []


def test_other_names_must_be_chosen():
    with pytest.raises(InputError, match="only 'x1', 'y'; say with --labels"):
        taken(["x1", "y"])
    assert taken(["x1", "y"], "X*") == ["x1"]


def test_times_in_another_unit_are_refused():
    with pytest.raises(InputError, match="all its events lie outside the 600 seconds"):
        reference.events(Intervals.of([(20_000, 35_000, "apnea")]), NIGHT, None, "night.csv")
