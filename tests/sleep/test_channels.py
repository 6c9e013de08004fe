import pytest

from tcon.model.errors import InputError, TconWarning
from tcon.model.intervals import Intervals
from tcon.sleep import channels, hypnogram
from tests.sleep.signals import breaths, night


def named(*names):
    return night(*(breaths(name, seconds=10) for name in names))


@pytest.mark.parametrize(
    "names",
    [
        ("Flow", "Thorax", "Abdomen", "SpO2"),
        ("NEW AIR", "THOR RES", "ABDO RES", "SaO2"),
        ("NAF1", "VTH", "VAB", "SAO2"),
        ("Resp N", "Resp C", "Resp A", "SpO2 (%)"),
        ("Nasal Pressure", "Chest", "ABD", "Saturation"),
        ("nasal_airflow", "ribcage", "Abdominal Effort", "Sp02"),
    ],
)
def test_channels_are_known_by_their_usual_names(names):
    found = channels.find(named("ECG", "event_flow", "SpO2 status", "Flow limitation", *names[::-1]))
    assert [channel.name for channel in found.values()] == list(names)


def test_a_choice_overrides_the_usual_names():
    recording = named("Flow", "Thorax", "X1")
    found = channels.find(recording, {"airflow": "x1", "thorax": "none"})
    assert {role: channel.name for role, channel in found.items()} == {"airflow": "X1"}
    with pytest.raises(InputError, match="two roles"):
        channels.find(recording, {"airflow": "X1", "thorax": "X1"})


def test_stages_are_known_under_their_many_names():
    spellings = ["Sleep stage W", "Stage 1 sleep|1", "N2", "S4", "REM sleep", "Movement time"]
    assert list(map(hypnogram.stage_of, spellings)) == ["Wake", "N1", "N2", "N3", "REM", "unscored"]


def test_stages_marked_by_their_starts_last_until_the_next():
    with pytest.warns(TconWarning, match="numbered stages"):
        table = hypnogram.stages(Intervals.of([(0, 0, "0"), (90, 90, "2")]))
    assert table.rows() == [(0, 90, "Wake"), (90, 120, "N2")]


def test_a_table_of_events_is_no_hypnogram():
    with pytest.raises(InputError, match="holds no sleep stages"):
        hypnogram.stages(Intervals.of([(0, 10, "hypopnea")]))
