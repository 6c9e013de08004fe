"""Time stamps of every kind, and the samples that follow from them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

VALUES = [i * 7 % 11 for i in range(40)]
BEGIN = datetime(2024, 3, 14, 23, 59, 30)


def table(stamps, name="time", values=VALUES):
    return [f"{name},x", *(f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=False))]


def written(form, step=2):
    return [(BEGIN + timedelta(seconds=step * i)).strftime(form) for i in range(40)]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p"),
        *("%d.%m.%Y %H:%M:%S", "%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M%S"),
    ],
)
def test_dates(opened, form):
    recording = opened(table(written(form)))
    assert (recording["x"].rate, recording["x"].values.tolist(), recording.started) == (0.5, VALUES, BEGIN)


@pytest.mark.parametrize(
    "name, stamps, rate",
    [
        ("time", written("%H:%M:%S"), 0.5),
        ("time", written("%I:%M:%S %p"), 0.5),
        ("date,time", written("%Y-%m-%d,%H:%M:%S"), 0.5),
        ("time", [f"{(3590 + i) // 60 % 60}:{(3590 + i) % 60:02}.0" for i in range(40)], 1),
        ("timestamp", [f"{1_700_000_000 + i / 4:.2f}" for i in range(40)], 4),
        ("timestamp", [1_700_000_000_000 + 20 * i for i in range(40)], 50),
        ("timestamp", [1_700_000_000_000_000_000 + 10**8 * i for i in range(40)], 10),
        ("epoch", [1_700_000_000 + i for i in range(40)], 1),
        ("timestamp", [f"{45_365.75 + i / 1440:.10f}" for i in range(40)], 1 / 60),
        ("time", [45_365 + i / 32 for i in range(40)], 32),
        ("Time (ms)", [5 * i for i in range(40)], 200),
        ("time_min", [i / 2 for i in range(40)], 1 / 30),
        ("time", [f"{i / 120:.3f}" for i in range(40)], 120),
    ],
)
def test_clock_times_and_counts(opened, name, stamps, rate):
    channel = opened(table(stamps, name))["x"]
    assert channel.rate == pytest.approx(rate)
    assert channel.values.tolist() == VALUES


def test_a_change_to_summer_time_is_no_gap(opened):
    stamps = [f"2024-03-31T01:59:{40 + i}+01:00" for i in range(20)]
    stamps += [f"2024-03-31T03:00:{i:02}+02:00" for i in range(20)]
    assert opened(table(stamps))["x"].values.tolist() == VALUES


def test_day_or_month_first_needs_the_flag(opened, refused):
    lines = table([f"01/{day:02}/2024" for day in range(1, 9)], "date")
    assert "--dates day-first or month-first" in refused(lines)
    assert opened(lines, dates="month-first")["x"].rate == pytest.approx(1 / 86_400)


def test_hours_or_minutes_first_needs_the_flag(opened, refused):
    lines = table([f"10:{i:02}" for i in range(40)])
    assert "--time-unit h or min" in refused(lines)
    assert opened(lines, time_unit="min")["x"].rate == 1


def test_no_rate_is_said_with_the_flag(opened):
    assert any("--rate HZ" in note for note in opened(["x", *VALUES]).notes)
    assert opened(["x", *VALUES], rate=204.8)["x"].rate == 204.8


def test_whole_numbers_of_no_unit_are_doubted(opened):
    lines = table(range(0, 400, 10))
    assert any("--time-unit" in note for note in opened(lines).notes)
    assert opened(lines, time_unit="ms")["x"].rate == 100


def test_jitter_moves_no_sample(opened):
    stamps = np.arange(40) / 10 + np.random.default_rng(1).uniform(-0.01, 0.01, 40)
    channel = opened(table(stamps.round(4)))["x"]
    assert (channel.rate, channel.values.tolist()) == (10, VALUES)


def test_a_gap_stays_empty_and_later_samples_keep_their_time(opened):
    recording = opened(table([*range(20), *range(50, 70)]))
    assert np.array_equal(recording["x"].values, [*VALUES[:20], *[np.nan] * 30, *VALUES[20:]], equal_nan=True)
    assert any("1 gap" in note for note in recording.notes)


def test_uneven_stamps_hold_the_latest_value(opened):
    values = opened(table([0, 1, 3, 4, 7, 8], values=[5, 6, 7, 8, 9, 3]), rate=1)["x"].values
    assert values.tolist() == [5, 6, 6, 7, 8, 8, 8, 9, 3]


def test_a_repeated_row_counts_once(opened):
    lines = table(range(40))
    assert opened([*lines[:10], *lines[9:]])["x"].values.tolist() == VALUES


def test_rows_share_the_ticks_of_a_coarse_clock(opened):
    channel = opened(table([f"12:00:{i // 4:02}" for i in range(40)]))["x"]
    assert (channel.rate, channel.values.tolist()) == (4, VALUES)


def test_swapped_rows_are_sorted(opened):
    lines = table(range(40))
    lines[10], lines[11] = lines[11], lines[10]
    assert opened(lines)["x"].values.tolist() == VALUES


@pytest.mark.parametrize("stray", [3, 900])
def test_a_stray_stamp_is_put_between_its_neighbours(opened, stray):
    assert opened(table([*range(20), stray, *range(21, 40)]))["x"].values.tolist() == VALUES


def test_a_clock_that_starts_again_leaves_a_gap(opened):
    values = opened(table([*range(20), *range(20)]))["x"].values
    assert values[:20].tolist() + values[-20:].tolist() == VALUES
    assert np.isnan(values[20:-20]).all() and len(values) > 40


def test_rows_in_no_order_can_be_taken_as_they_stand(opened, refused):
    lines = table(np.random.default_rng(0).permutation(40))
    assert "--time none" in refused(lines)
    assert opened(lines, time="none", rate=5)["x"].values.tolist() == VALUES


def test_a_leap_of_years_is_refused_rather_than_filled(refused):
    assert ":41: time leaps" in refused(table([*range(39), 10**8]))


@pytest.mark.parametrize(
    "head, stamps",
    [
        ([",T"], ["0 days 00:00:00", "0 days 00:00:00.500000", "0 days 00:00:01"]),
        (["'Elapsed time','T'", "'hh:mm:ss.mmm','mV'"], ["'0:00.000'", "'0:00.500'", "'0:01.000'"]),
        (["X_Value,T"], ["0.0", "0.5", "1.0"]),
        (["TIMESTAMP,T", "TS,Deg C", ",Avg"], [f"2024-01-01 00:00:{s}" for s in ("00", "00.5", "01")]),
    ],
    ids=["pandas", "PhysioNet", "LabVIEW", "logger"],
)
def test_stamps_as_programs_write_them_beside_a_rising_temperature(opened, head, stamps):
    rows = [f"{stamp},{value}" for stamp, value in zip(stamps, (20, 21, 25), strict=True)]
    (channel,) = opened(head + rows).channels
    assert (channel.name, channel.rate, channel.values.tolist()) == ("T", 2, [20, 21, 25])


@pytest.mark.parametrize("hours", [[0, 7, 24, 47, 52, 120], [0, 20, 47, 60, 90]])
def test_each_value_at_an_uneven_time_begins_at_that_time(opened, hours):
    channel = opened(table(hours, "time_h"))["x"]
    assert channel.rate == pytest.approx(1 / 3600)
    assert [0, *np.flatnonzero(np.diff(channel.values)) + 1] == hours


def test_rows_that_fall_between_samples_are_warned_of(opened):
    with pytest.warns(UserWarning, match="1 row fell between samples"):
        opened(table([0, 1, 1.1, 2, 3], "time_s"), rate=1)


def test_lost_packets_leave_a_gap_also_where_the_counter_overflows(opened):
    values = opened(table([(65_530 + i + 5 * (i >= 20)) % 65_536 for i in range(40)], "packet"), rate=10)[
        "x"
    ].values
    assert np.array_equal(values, [*VALUES[:20], *[np.nan] * 5, *VALUES[20:]], equal_nan=True)


def test_a_clock_that_overflows_counts_on(opened):
    channel = opened(table([(65_400 + 20 * i) % 65_536 for i in range(40)], "time_ms"))["x"]
    assert (channel.rate, channel.values.tolist()) == (50, VALUES)


@pytest.mark.parametrize(
    "first, absurd", [(3_300_000_000, "the year 2074"), (1_500_000_000, "every 10000 s")]
)
def test_a_counter_of_the_size_of_a_date_is_doubted(opened, first, absurd):
    lines = table([first + 10_000 * i for i in range(40)], "timestamp")
    assert any(absurd in note and "--time-unit or --rate" in note for note in opened(lines).notes)
    for recording in (opened(lines, time_unit="us"), opened(lines, rate=100)):
        assert (recording["x"].rate, recording["x"].values.tolist(), recording.started) == (100, VALUES, None)
