"""Real files, against what pandas, edfio and their own headers say."""

import edfio
import numpy as np
import pandas as pd
import pytest

from tcon.io.reading import read, read_intervals


@pytest.mark.parametrize(
    "name, how, width, rate",
    [
        ("as-saved/knee-emg.txt", {"sep": "\t", "skiprows": 7, "header": None}, 5, 1000),
        ("as-saved/occupancy.txt", {}, 6, 1 / 60),
        ("as-saved/opensim-emg.sto", {"sep": r"\s+", "skiprows": 5}, 9, 100),
        ("as-saved/two-header-rows.csv", {"header": [0, 1]}, 12, 1),
        ("sleep/santa-fe-b.txt", {"sep": r"\s+", "comment": "%", "header": None}, 3, 1),
        ("states/mocap01.csv", {}, 4, 120),
    ],
)
def test_even_tables(data, name, how, width, rate):
    channels = read(data / name).channels
    expected = pd.read_csv(data / name, **how).dropna(how="all").iloc[:, -width:].to_numpy(float)
    np.testing.assert_allclose(np.column_stack([channel.values for channel in channels]), expected)
    assert channels[0].rate == pytest.approx(rate)


@pytest.mark.parametrize(
    "name, how", [("skab-valve.csv", {}), ("washing-machine.csv", {"header": None, "dayfirst": True})]
)
def test_uneven_tables_hold_the_latest_row(data, name, how):
    frame = pd.read_csv(data / "as-saved" / name, sep=";", index_col=0, parse_dates=True, **how)
    channel = read(data / "as-saved" / name, rate=1).channels[0]
    expected = frame.iloc[:, 0].groupby(level=0).last().asfreq("s").ffill().to_numpy()
    present = ~np.isnan(channel.values[: len(expected)])
    assert present.mean() > 0.95
    np.testing.assert_allclose(channel.values[: len(expected)][present], expected[present])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_edf_and_bdf(data):
    for path in (data / "as-saved").glob("*.[eb]df"):
        expected = (edfio.read_edf if path.suffix == ".edf" else edfio.read_bdf)(
            path, header_encoding="latin-1"
        )
        for channel, signal in zip(getattr(read(path), "channels", ()), expected.signals, strict=True):
            assert channel.rate == pytest.approx(signal.sampling_frequency)
            np.testing.assert_allclose(channel.values, signal.data, atol=1e-9 * np.abs(signal.data).max())
        if notes := sorted((round(a.onset, 6), a.text) for a in expected.annotations if a.text):
            assert sorted((start, label) for start, _, label in read_intervals(path).rows()) == notes


def test_a_drifting_clock_keeps_each_change_at_its_time(data):
    frame, name = pd.read_csv(data / "machine" / "genesis.csv"), "MotorData.Motor_Pos1reached"
    channel = read(data / "machine" / "genesis.csv")[name]
    stamps = frame["Timestamp"].to_numpy() - frame["Timestamp"][0]
    expected = stamps[1:][np.diff(frame[name]) != 0]
    changes = (np.flatnonzero(np.diff(channel.values)) + 1) / channel.rate
    np.testing.assert_allclose(changes, expected, atol=1.5 / channel.rate)


def test_wfdb_records(data):
    recording = read(data / "as-saved" / "a103l.hea")
    gain = float((data / "as-saved" / "a103l.hea").read_text().splitlines()[1].split()[2].partition("/")[0])
    raw = np.fromfile(data / "as-saved" / "a103l.mat", "<i2", offset=24).reshape(-1, 3)
    np.testing.assert_allclose(recording["II"].values, raw[:, 0] / gain)
    channels = read(data / "as-saved" / "03700181.hea").channels
    assert [(channel.rate, channel.duration) for channel in channels] == [(500, 600), (125, 600), (125, 600)]


def test_karmalego_holds_the_same_clips_as_the_plain_table(data):
    ours, plain = read(data / "as-saved" / "karmalego-blocks.csv"), read(data / "intervals" / "blocks.csv")
    assert [len(rows) for _, rows in ours.by_recording()] == [len(rows) for _, rows in plain.by_recording()]
