"""Several tables in a file, and the text above them."""

import pytest

FIRST = ["Trial 1", "time,x", *(f"{i},{i % 3}" for i in range(6))]
SECOND = ["Trial 2", "time,y,z", *(f"{i},{i % 4},1" for i in range(9))]
ROWS = ["a,b", *(f"{i * 7 % 5}.5,{i % 3}" for i in range(9))]


def test_the_longest_table_is_read_unless_another_is_chosen(opened, refused):
    lines = [*FIRST, "", *SECOND]
    assert opened(lines).names == ("y", "z")
    assert any("1 'Trial 1', 2 'Trial 2'" in note and "--table" in note for note in opened(lines).notes)
    assert opened(lines, table=1).names == opened(lines, table="trial 1").names == ("x",)
    assert "has no table '3'; it holds 1 'Trial 1'" in refused(lines, table=3)
    assert "file.csv:21: 'oops'" in refused([*lines, "9,oops,1"])


def test_a_table_in_a_later_block(opened, monkeypatch):
    monkeypatch.setattr("tcon.io.reading._CHUNK", 30_000)
    lines = ["time,x", *(f"{i},{i % 3}" for i in range(20_000)), "", *SECOND]
    assert len(opened(lines)["x"].values) == 20_000
    assert opened(lines, table=2).names == ("y", "z")


def test_tables_with_no_line_between_them(opened, refused):
    lines = [*FIRST, *SECOND]
    assert (opened(lines).names, opened(lines, table=1).names) == (("y", "z"), ("x",))
    assert opened([*FIRST, "start,end,label", "0,1,a"], table=2).rows() == [(0, 1, "a")]
    untimed = [*FIRST, "Trial 2", "y,z", "0,1", "1,3"]  # the words may as well be faulty rows
    assert "--skip 8 reads it, and --table 1 the one above" in refused(untimed)
    assert (opened(untimed, skip=8).names, len(opened(untimed, table=1)["x"].values)) == (("y", "z"), 6)


@pytest.mark.parametrize(
    "above, row, below",
    [
        ([" time | flow ", "------+------"], " {} | {} ", ["(9 rows)"]),
        (["+------+------+", "| time | flow |", "+------+------+"], "| {} | {} |", ["+------+------+"]),
        (["| time | flow |", "|---|--:|"], "| {} | {} |", []),
        (["time,flow"], "{},{}", ["Total,9"]),
    ],
)
def test_frames_and_totals_are_no_rows(opened, above, row, below):
    flow = opened([*above, *(row.format(i / 2, i % 3) for i in range(9)), *below])["flow"]
    assert (flow.rate, flow.values.tolist()) == (2, [0, 1, 2] * 3)


def test_further_marks_of_missing_values(opened, refused):
    lines = ["time,x", "0,1.5", "1,Bad Input", "2,-9999.0", "3,2"]
    assert "--missing" in refused(lines)
    assert str(opened(lines, missing="Bad Input,-9999")["x"].values.tolist()) == "[1.5, nan, nan, 2.0]"


def test_skipping(opened, refused):
    assert opened(["junk, 1"] * 1500 + FIRST, skip=1500).names == ("x",)
    assert "nothing left after --skip 99" in refused(FIRST, skip=99)


@pytest.mark.parametrize(
    "above, rate",
    [
        ("SampleRate,250", 250),
        ("Measurement Frequency,85.7 Hz", 85.7),
        ("2 msec/sample", 500),
        ("Interval=,0.01 s", 100),
        ("Sampling interval (ms): 20", 50),
        ("recorded at 30 Hz\nEpoch Period (hh:mm:ss) 00:01:00", 1 / 60),
        ("Notch filter at 50 Hz\nHeart rate: 60\nBaud rate: 9600", 1),
    ],
)
def test_a_stated_rate(opened, above, rate):
    assert opened([above, *ROWS])["a"].rate == pytest.approx(rate)


def test_units_that_cannot_be_converted(refused):
    lines = ["time,t", *(f"{i},{20 + i} {'°C' if i < 5 else '°F'}" for i in range(9))]
    assert ":7: column 't' mixes the units '°C', '°F'" in refused(lines)
