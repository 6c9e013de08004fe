import io
import pickle
from dataclasses import replace
from datetime import datetime

import pandas as pd
import pytest

import tcon
from tcon.api.data import source_of
from tcon.io.frames import to_frame
from tcon.io.writing import write_intervals
from tcon.model.calendar import laid_over, lead, with_dates
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording

NIGHT = Recording("night", (), started=datetime(2024, 3, 14, 23, 30))


def log(*times):
    return source_of({"start": list(times), "label": ["a"] * len(times)}, {})


def written(table):
    write_intervals(with_dates(table, [table]), stream := io.BytesIO())
    return [line.partition(",")[0] for line in stream.getvalue().decode().splitlines()[1:]]


@pytest.mark.parametrize(
    "stamps, shown",
    [
        (["14.03.2024 08:00:00,25"], ["2024-03-14 08:00:00.250"]),
        ([1_710_403_200], ["2024-03-14 08:00:00+00:00"]),
        (["2024-07-01 08:00:00 Europe/Paris"], ["2024-07-01 08:00:00+02:00"]),
        (
            ["2024-03-31T01:59:00+01:00", "2024-03-31 03:00:00 CEST"],
            ["2024-03-31 01:59:00+01:00", "2024-03-31 03:00:00+02:00"],
        ),
        (pd.to_datetime(["2024-01-01 09:00"]).tz_localize("Asia/Tokyo"), ["2024-01-01 09:00:00+09:00"]),
    ],
)
def test_dates_come_out_in_the_zone_in_which_they_came(stamps, shown, tmp_path):
    table = pickle.loads(pickle.dumps(log(*stamps)))
    assert written(table) == shown
    assert to_frame(with_dates(table, [table]))["start"].tolist() == [pd.Timestamp(each) for each in shown]
    tcon.read({"start": list(stamps), "label": "a"}).to_parquet(tmp_path / "saved")
    assert written(source_of(pd.read_parquet(tmp_path / "saved"), {})) == shown


def test_no_date_is_invented():
    with pytest.raises(tcon.InputError, match="gives no date"):
        written(log(1, 2))


@pytest.mark.parametrize(
    "table",
    [
        log("2024-03-15 00:10:00"),
        log("2024-03-15 00:10:00+05:00"),
        log("00:10:00"),
        replace(Intervals.of([(600, 600, "a")]), started=datetime(2024, 3, 15)),
    ],
    ids=["dates", "a zone that the night lacks", "the time of day", "a start of its own"],
)
def test_a_table_is_laid_over_a_recording_by_their_starts(table):
    assert laid_over(table, NIGHT).rows() == [(2400, 2400, "a")]


def test_plain_seconds_stay_where_they_are():
    assert lead(log(5), NIGHT) is None and lead(log("00:10:00"), replace(NIGHT, started=None)) is None
