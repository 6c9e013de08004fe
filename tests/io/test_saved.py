"""Invented values in the layouts of devices and annotation tools: each is read rightly, with flags and without."""

from pathlib import Path

import numpy as np
import pytest

from tcon.io.reading import read

SAVED = Path(__file__).parent / "saved"
MORNING = 1_710_403_200
DOINGS = [
    (0, 12, "walk"),
    (15, 19, "sit"),
    (17, 40, "talk"),
    (44, 51, "walk"),
    (70, 72, "sit"),
    (73, 95, "talk"),
]
WAVE = [0, 0.309, 0.588]


def later(rows, seconds):
    return [(start + seconds, end + seconds, label) for start, end, label in rows]


def columns(start, end, label, **more):
    return {"start_column": start, "end_column": end, "label_column": label, **more}


# The channels, the rate, the samples, how the first channel begins, and the flags that say it all.
RECORDINGS = {
    "actiwatch-sections.csv": ("Activity", 1 / 30, 20, [0, 37, 74], {"table": "epoch"}),
    "bench.lvm": ("Voltage|Shake", 100, 20, WAVE, {"skip": 18}),
    "counts-raw.csv": ("Accelerometer X|Accelerometer Y|Accelerometer Z", 30, 60, WAVE, {"rate": 30}),
    "grafana.csv": ("cpu|mem", 1 / 15, 12, [40, 41], {"time": "Time"}),
    "hobo.csv": ("Temp, °F (LGR S/N: 1)|RH, % (LGR S/N: 1)", 1 / 900, 120, [50, 50.309], {"skip": 1}),
    "home-history.csv": ("sensor.temperature|sensor.humidity", 1 / 60, 20, [21, 21.3], {"channel_column": 1}),
    "long-offset.csv": ("temp|hum", 1, 20, [21, 21.31], {"channel_column": "sensor"}),
    "mocap-devices.csv": ("Fx|Fy|Fz|1|2", 1000, 40, WAVE, {"rate": 1000}),
    "mocap-two-sections.csv": ("Fx|Fy|Fz", 1000, 40, WAVE, {"table": 1, "rate": 1000}),
    "opensignals.txt": ("I1|I2|O1|O2|A2", 100, 64, [0, 0], {"rate": 100}),
    "wristband-eda.csv": ("column 1", 4, 40, [1, 1.0618], {"skip": 2, "rate": 4}),
    "xsens-dot.csv": ("Euler_X|Euler_Y", 60, 40, WAVE, {"rate": 60}),
    "xsens-fine.txt": ("Acc_X|Acc_Y", 100, 40, WAVE, {"rate": 100}),
    "zone-name.csv": ("acc", 1 / 30, 10, [5, 5.309], {"time": 1}),
}

# The number of intervals, the first of them, and the flags.
TABLES = {
    "audacity-numbered.txt": (6, [(0.5, 12.25, "1")], columns(1, 2, 3)),
    "audacity-spectral.txt": (6, DOINGS, columns(1, 2, 3)),
    "behaviour-aggregated.tsv": (6, DOINGS, {"label_column": "Behavior"}),
    "behaviour-start-stop.csv": (6, DOINGS, columns("Time", "Status", "Behavior")),
    "behaviour-two-observations.tsv": (12, DOINGS, {"recording_column": "observation id"}),
    "cpap-events.edf": (
        3,
        [(0, 0, "Recording starts"), (310, 322, "Obstructive Apnea")],
        {"kind": "intervals"},
    ),
    "elan-rows.txt": (6, DOINGS, columns(4, 6, 9, channel_column=1)),
    "elan-ssmsec.txt": (6, later(DOINGS, 0.25), columns(1, 2, "gesture", time_unit="s")),
    "eventlog.csv": (18, later([(37, 37, "open")], MORNING), columns(3, "none", 2, recording_column=1)),
    "events-french.csv": (6, later(DOINGS, MORNING), {"start_column": 1, "duration_column": "Durée"}),
    "events-range.txt": (6, later([(0.1, 12.212, "walk")], MORNING), {"label_column": 3}),
    "intervals-serial-dates.csv": (3, later([(0, 1800, "walk")], MORNING), {"time_unit": "d"}),
    "stage-changes.csv": (13, [(0, 600, "5"), (600, 630, "3")], columns("Time", "next", "Stage")),
    "stage-profile.txt": (
        3,
        later([(0, 90, "Wake"), (90, 150, "N1"), (150, 300, "N2")], MORNING + 50_400),
        {"end_column": "next"},
    ),
    "symbol-start-end.int": (5, [(1, 30, "1")], columns(2, 3, 1)),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings(name):
    names, rate, count, first, flags = RECORDINGS[name]
    for recording in (read(SAVED / name), read(SAVED / name, **flags)):
        assert "|".join(recording.names) == names
        for channel in recording.channels:
            assert (channel.rate, len(channel.values)) == (pytest.approx(rate), count)
            assert not np.isnan(channel.values).any()
        assert recording.channels[0].values[: len(first)].tolist() == first


@pytest.mark.parametrize("name", TABLES)
def test_intervals(name):
    count, first, flags = TABLES[name]
    for table in (read(SAVED / name), read(SAVED / name, **flags), read(SAVED / name, kind="intervals")):
        assert (len(table), table.rows()[: len(first)]) == (count, first)


def test_a_clock_for_each_channel():
    muscle, motion = read(SAVED / "emg-two-clocks.csv").channels
    assert (muscle.rate, len(muscle.values), motion.rate, len(motion.values)) == (1000, 100, 100, 10)
    assert motion.values[:5].tolist() == [0, 2, 2, 2, 4]


def test_the_second_of_two_tables_has_its_own_rate():
    assert any("holds 2 tables" in note for note in read(SAVED / "mocap-two-sections.csv").notes)
    heel = read(SAVED / "mocap-two-sections.csv", table="trajectories")
    assert (heel.names, heel["Z"].rate, heel["Z"].values.tolist()) == (("X", "Y", "Z"), 100, [50, 51, 52, 53])


def test_units():
    memory = read(SAVED / "grafana.csv")["mem"]
    assert (memory.unit, memory.values[4:6].tolist()) == ("MiB", [980, 1075.2])
    assert [channel.unit for channel in read(SAVED / "bench.lvm").channels] == ["V", "g"]
    assert [channel.unit for channel in read(SAVED / "mocap-devices.csv").channels] == [*"NNNVV"]


@pytest.mark.parametrize("name", ["wristband-eda.csv", "counts-raw.csv", "cpap-events.edf"])
def test_a_start_above_the_rows(name):
    assert str(read(SAVED / name).started) == "2024-03-14 08:00:00"


def test_cases_and_tiers_keep_rows_apart():
    assert len(read(SAVED / "eventlog.csv").recording.present()) == 6
    assert read(SAVED / "behaviour-two-observations.tsv").recording.present() == ("obs1", "obs2")
    assert read(SAVED / "elan-rows.txt").channel.present() == ("hands",)
