"""Long tables, against the wide table that pandas makes of them."""

import numpy as np
import pandas as pd
import pytest

WIDE = pd.DataFrame(
    {"heat": np.arange(20) % 7 + 0.5, "damp": 50 - np.arange(20) % 3}, index=np.arange(20) * 0.5
)
LONG = WIDE.rename_axis("time").reset_index().melt("time", var_name="sensor")

FORMS = {
    "one after the other": LONG,
    "shared stamps": LONG.sort_values("time", kind="stable"),
    "interleaved": LONG.assign(time=LONG.time + 0.2 * (LONG.sensor == "damp")).sort_values("time"),
    "newest first": LONG.sort_values("time", ascending=False, kind="stable"),
    "with empty rows and stray spaces": LONG.assign(sensor=LONG.sensor + [" ", ""] * 20).reindex(
        [*range(9), -1, *range(9, 40)]
    ),
    "with further columns": LONG.assign(quality=192, site="shed", unit="%"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("names", [{}, {"sensor": "Fühler", "value": "Wert"}])
def test_each_form_gives_the_wide_table(opened, form, names):
    recording = opened(FORMS[form].rename(columns=names).to_csv(index=False))
    assert {c.name: (c.rate, c.values.tolist()) for c in recording.channels} == {
        n: (2, [*WIDE[n]]) for n in WIDE
    }


def test_several_keys_and_values_are_joined_in_the_names(opened):
    keys = [
        f"{i},{device},{metric},{i % 3}" for i in range(5) for device in "pq" for metric in ("rpm", "amps")
    ]
    assert opened(["time,device,metric,value", *keys]).names == ("p rpm", "p amps", "q rpm", "q amps")
    axes = ["time,sensor,x,y", *(f"{i / 2},{'ab'[i % 2]},{i % 3},{i % 5}" for i in range(12))]
    assert opened(axes, ignore="a y").names == ("a x", "b x", "b y")
    assert opened(axes, channel_column="none").names == ("sensor", "x", "y")


def test_a_sensor_that_reports_changes_holds_them_beside_one_that_began_earlier(opened):
    heat = [f"heat,{'unavailable' if i == 2 else i % 3 + 0.5},{10 * i}" for i in range(20)]
    recording = opened(["entity_id,state,time", *heat, "door,open,25", "door,shut,30", "door,open,185"])
    assert np.array_equal(recording["heat"].values[:4], [0.5, 1.5, np.nan, 0.5], equal_nan=True)
    door = recording["door"]
    assert (door.rate, door.categories) == (0.2, ("open", "shut"))
    assert np.array_equal(door.values, [np.nan] * 5 + [0] + [1] * 31 + [0] * 2, equal_nan=True)


def test_a_clock_that_begins_later_delays_its_channel(opened):
    recording = opened(["t1 (s),a,t2 (s),b", *(f"{i / 4},{i % 3},{2 + i / 2},{i % 5}" for i in range(8))])
    assert np.array_equal(recording["b"].values[:6], [np.nan] * 4 + [0, 1], equal_nan=True)
    assert (recording["a"].rate, recording["b"].rate) == (4, 2)


def test_columns_that_are_filled_in_turns(opened):
    recording = opened(["time,a,b", "0,1,", "1,,5", "10,2,", "13,,6", "20,3,", "25,,7"])
    assert [channel.values.tolist() for channel in recording.channels] == [[1, 2, 3], [5, 6, 7]]


@pytest.mark.parametrize("header, time", [("t1,a,t2,b", None), ("Aika,a,Kello,b", "1,Kello")])
def test_clocks_by_like_names_or_as_given(opened, header, time):
    rows = [f"{10 * i},{i % 3}," + (f"{50 * i},{i % 3}" if i < 4 else ",") for i in range(20)]
    recording = opened([header, *rows], time=time, time_unit="ms")
    assert [(c.name, c.rate, len(c.values)) for c in recording.channels] == [("a", 100, 20), ("b", 20, 4)]


def test_a_date_in_several_columns(opened, refused):
    lines = ["year,month,day,hour,heat", *(f"2024,2,{28 + i // 24},{i % 24},{i % 7}" for i in range(20, 30))]
    assert any("--time YEAR,MONTH,DAY" in note for note in opened(lines).notes)
    recording = opened(lines, time="year,month,day,hour")
    assert (recording.names, recording.duration, str(recording.started)) == (
        ("heat",),
        36_000,
        "2024-02-28 20:00:00",
    )
    assert ":2: gives no date" in refused(lines, time="day,month,year")


@pytest.mark.parametrize("stamp", ["{i}", "{on}", "2024-03-1{k} 08:00:0{i}", ""])
def test_subjects_give_a_warning_or_follow_each_other_after_a_gap(opened, stamp):
    rows = [f"{k + 1},{stamp.format(i=i, k=k, on=4 * k + i)},{i % 3 + k}" for k in range(2) for i in range(4)]
    lines = ["subject,time,x", *rows]
    assert any("--recording-column 'subject'" in note for note in opened(lines).notes)
    (x,) = opened(lines, recording_column="subject").channels
    assert np.array_equal(x.values, [0, 1, 2, 0, *[np.nan] * 9, 1, 2, 3, 1], equal_nan=True)
