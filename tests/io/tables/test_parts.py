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
