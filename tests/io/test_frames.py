"""Data frames and arrays, and the formats that libraries read: Parquet, xlsx and WFDB."""

import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tcon.io.frames import from_data, to_frame
from tcon.io.reading import read
from tcon.model.errors import InputError

X = [1.5, -2.0, 4.25, 0.0]
BEGIN = datetime(2024, 3, 14, 12)
STAMPS = [BEGIN + timedelta(seconds=i / 2) for i in range(4)]


@pytest.mark.parametrize(
    "data, options",
    [
        (pd.DataFrame({"time": [0, 0.5, 1, 1.5], "x": X}), {}),
        (pd.DataFrame({"x": X}, index=STAMPS), {}),
        (pd.DataFrame({"x": X}, index=pd.to_timedelta([0, 0.5, 1, 1.5], unit="s")), {}),
        (pd.Series(X), {"rate": 2}),
        ({"x": X}, {"rate": 2}),
        (np.array(X), {"rate": 2}),
    ],
)
def test_data_in_memory(data, options):
    (channel,) = from_data(data, **options).channels
    assert (channel.rate, channel.values.tolist()) == (2, X)


@pytest.mark.parametrize(
    "data, cause",
    [
        (np.zeros((3, 500)), "transpose"),
        (np.zeros((2, 2, 2)), "shape"),
        ([1j, 2j], "complex"),
        ({"x": [[1], [2]]}, "lists"),
        ([], "no rows"),
    ],
)
def test_data_that_is_no_table(data, cause):
    with pytest.raises(InputError, match=cause):
        from_data(data, rate=1)


def test_intervals_go_to_a_frame_and_back():
    frame = pd.DataFrame({"start": [0.1, 2], "end": [0.3, 5], "label": ["=a", " b"], "depth": [np.nan, 4]})
    pd.testing.assert_frame_equal(to_frame(from_data(frame)), frame)


def test_parquet(opened, refused):
    content = pd.DataFrame({"x": X, "door": list("abba")}, index=STAMPS).to_parquet()
    recording = opened(content)
    assert (recording["x"].rate, recording["x"].values.tolist(), recording.started) == (2, X, BEGIN)
    assert recording["door"].categories == ("a", "b")
    assert opened(pd.DataFrame({"start": [1], "end": [2], "label": ["a"]}).to_parquet()).rows() == [
        (1, 2, "a")
    ]
    assert "damaged Parquet" in refused(content[:-9])


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_with_a_title_a_margin_and_further_sheets(opened, refused):
    rows = [[None, "Bed 2"], [], [None, "when", "x"], *([None, *row] for row in zip(STAMPS, X, strict=True))]
    recording = opened(workbook(rows, [["remarks"]]))
    assert (recording["x"].rate, recording["x"].values.tolist(), recording.started) == (2, X, BEGIN)
    assert any("only the sheet" in note for note in recording.notes)
    assert opened(workbook([["remarks"]], rows), table=2).names == ("x",)
    assert "has no sheet 'Data'" in refused(workbook(rows, rows), table="Data")
    assert "damaged workbook" in refused(workbook(rows)[:-30])


def test_a_workbook_of_intervals(opened):
    rows = [["start", "duration", "label"], [timedelta(minutes=1), 2.5, 'the "big" one']]
    assert opened(workbook(rows)).rows() == [(60, 62.5, 'the "big" one')]


def test_wfdb(tmp_path):
    (tmp_path / "r.hea").write_text(
        "r 2 10 3\nr.dat 16x2 100/mV 16 0 0 0 0 ECG\nr.dat 16 2/% 16 0 0 0 0 SpO2\n"
    )
    with pytest.raises(InputError, match="'r.dat', which is not beside it"):
        read(tmp_path / "r.hea")
    np.array([100, 200, 190, 300, -32768, 192, -100, 0, 194], "<i2").tofile(tmp_path / "r.dat")
    for name in ("r.hea", "r.dat", "r"):
        heart, oxygen = read(tmp_path / name).channels
        assert np.array_equal(heart.values, [1, 2, 3, np.nan, -1, 0], equal_nan=True)
        assert (heart.rate, oxygen.rate, oxygen.values.tolist()) == (20, 10, [95, 96, 97])


def test_rows_dropped_from_a_frame_leave_a_gap():
    values = np.array([1, 2, 3, *[np.nan] * 6, 4, 5, 6])
    (channel,) = from_data(pd.DataFrame({"x": values}).dropna(), rate=2).channels
    assert channel.rate == 2
    np.testing.assert_array_equal(channel.values, values)


def test_an_index_of_periods_is_time():
    frame = pd.DataFrame({"x": X}, index=pd.period_range("2024", periods=4, freq="min"))
    assert from_data(frame).duration == pytest.approx(240)
