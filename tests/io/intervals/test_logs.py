import io

import pandas as pd
import pytest

import tcon
from tcon.io.frames import from_data
from tcon.io.options import for_rules
from tcon.model.recording import Recording

INSTANTS = [(0, 0, "a"), (3, 3, "b"), (70, 70, "a")]


@pytest.mark.parametrize(
    "header, rows",
    [
        ("timestamp,event,user", "0,a,ann 3,b,ann 70,a,bo"),
        ("time,user,action", "0,ann,a 3,ann,b 70,bo,a"),
        ("time,event,amount", "0,a,1.5 3,b,2.25 70,a,9"),
        ("time,level,message", "0,INFO,a 3,WARN,b 70,INFO,a"),
        ("case,activity,time", "07,a,0 07,b,3 7,a,70"),
    ],
)
def test_events_are_instants_also_while_they_are_written(opened, follow, header, rows):
    text = "\n".join([header, *rows.split()]) + "\n"
    table = opened(text)
    assert table.rows() == INSTANTS and len(table.attributes) == 1
    assert [row for batch in follow(io.BytesIO(text.encode())) for row in batch.rows()] == INSTANTS
    assert from_data(pd.read_csv(io.StringIO(text))).rows() == INSTANTS


def test_a_log_under_unknown_names_or_with_durations(opened):
    table = opened(["Aika;Tilaus;Vaihe", "0:00:00;A;x", "0:00:03;A;y", "0:01:10;B;z", "0:01:11;B;x"])
    assert (table.label.tolist(), table.attributes["Tilaus"].tolist()) == ([*"xyzx"], [*"AABB"])
    lasting = opened(["Hora;Duración;Evento", "0:00:00;2;a", "0:00:03;5;b", "0:01:10;1;a"])
    assert lasting.rows() == [(0, 2, "a"), (3, 8, "b"), (70, 71, "a")]


def test_the_date_of_an_observation_is_not_the_time_of_its_rows(opened):
    rows = [f"2024-03-14 08:00:00,{label},{start}" for start, _, label in INSTANTS]
    assert opened(["observed,event,time", *rows]).rows() == INSTANTS


def test_a_state_lasts_until_the_next_of_its_machine(opened):
    table = opened(
        ["time,pump,state", "0,p,run", "5,q,run", "7,p,idle", "20,q,fault", "21,p,idle", "30,q,run"]
    )
    assert list(zip(table.channel.tolist(), table.rows(), strict=True)) == [
        *(("p", (0, 7, "run")), ("q", (5, 20, "run")), ("p", (7, 30, "idle"))),
        *(("q", (20, 30, "fault")), ("q", (30, 30, "run"))),
    ]


def test_the_user_says_whether_rows_last(opened):
    lines = ["time,event", "0,a", "3,b", "70,a"]
    assert opened(lines, end_column="next").rows() == [(0, 3, "a"), (3, 70, "b"), (70, 70, "a")]
    assert opened(["time,state", *lines[1:]], end_column="none").rows() == INSTANTS
    states = opened(lines, kind="signals")["event"]
    assert (states.rate, states.values.tolist()) == (1, [0] * 3 + [1] * 67 + [0])


def test_dates_beside_the_clock_times_of_a_log(opened):
    lines = ["date,time,event", "1970-01-02,10:00:00,a", "1970-01-04,09:00:00,b"]
    assert opened(lines, end_column="next").rows()[0] == (122_400, 291_600, "a")


def test_rules_that_test_a_column_make_it_a_channel(opened):
    kb = tcon.parse("A primitive pattern is a 'ajar' if 'door' is 'open'.")._kb
    lines = ["time,door", "0,shut", "10,open", "13,shut", "40,open"]
    assert opened(lines).rows()[1] == (10, 13, "open")
    assert opened(lines, **for_rules(kb, {}))["door"].categories == ("open", "shut")


def test_epochs_are_joined_and_missing_ones_stay_empty(opened):
    stages = "WWWW1122222" + "R" * 10
    rows = [f"{i + 1},{30 * i},{stage}" for i, stage in enumerate(stages) if i != 15]
    assert opened(["Epoch,Time,Sleep Stage", *rows]).rows() == [
        *((0, 120, "W"), (120, 180, "1"), (180, 330, "2"), (330, 450, "R"), (480, 630, "R")),
    ]


def test_epochs_without_stamps(opened, refused):
    lines = ["epoch,stage", "1,W", "2,W", "3,N1"]
    assert opened(["Epoch length: 20 s", *lines]).rows() == [(0, 40, "W"), (40, 60, "N1")]
    assert opened(["W", "W", "N1"], kind="intervals", rate=0.05).rows() == [(0, 40, "W"), (40, 60, "N1")]
    assert "--rate" in refused(lines, kind="intervals")
    assert opened(lines, kind="intervals", rate=0.05).rows() == [(0, 40, "W"), (40, 60, "N1")]


@pytest.mark.parametrize("opens, closes", [("START", "STOP"), ("start", "complete"), ("ON", "OFF")])
@pytest.mark.parametrize("order", [1, -1])
def test_each_stop_closes_the_start_of_its_own_subject(opened, opens, closes, order):
    rows = [f"0,dog,eat,{opens}", f"1,cat,eat,{opens}", f"5,dog,eat,{closes}", f"9,cat,eat,{closes}"]
    table = opened(["time,subject,behavior,status", *rows[::order]]).sorted()
    assert (table.rows(), table.attributes["subject"].tolist()) == (
        [(0, 5, "eat"), (1, 9, "eat")],
        ["dog", "cat"],
    )


def test_a_lost_start_or_stop_shifts_no_other_pair(opened):
    rows = ["0,a,STOP", "1,a,START", "4,a,START", "6,a,STOP", "7,b,START", "12,c,POINT"]
    table = opened(["time,behavior,status", *rows])
    assert table.rows() == [(0, 0, "a"), (1, 1, "a"), (4, 6, "a"), (7, 12, "b"), (12, 12, "c")]
    assert sum("without a partner" in note for note in table.notes) == 2


def test_start_and_stop_may_be_the_events_themselves(opened):
    assert opened(["time,machine,event", "0,m,start", "4,m,stop", "5,m,start"]).label.values == (
        "start",
        "stop",
    )


@pytest.mark.parametrize(
    "header, row",
    [
        ("time,x,event", lambda i: f"{i},{i % 7}.5,{'go' * (i == 7)}"),
        ("time,x,activity", lambda i: f"{i + i % 3 / 4},{i % 7}.5,{'ab'[i // 10]}"),
        ("time,door,window", lambda i: f"{i * i},{'ab'[i % 2]},{'ab'[i // 10]}"),
        ("time,door", lambda i: f"{i},{'ab'[i % 2]}"),
        ("time,state", lambda i: f"{i * i},{i % 2}"),
    ],
    ids=["markers", "a state beside a signal", "two states", "even steps", "a switch"],
)
def test_samples_are_no_log(opened, header, row):
    assert isinstance(opened([header, *map(row, range(20))]), Recording)


def test_evenly_spaced_events_stay_apart(opened):
    lines = ["date,event,price", *(f"2024-03-{day:02},tick,{day % 5}" for day in range(1, 20))]
    kb = tcon.parse("A sequence is a 'two' if 'tick' followed next by 'tick'.")._kb
    for options in ({"label_column": "event"}, for_rules(kb, {})):
        assert opened(lines, **options).attributes["price"].tolist() == [day % 5 for day in range(1, 20)]


def test_a_stop_that_has_a_duration_beside_it_is_no_interval(opened):
    rows = ["0,5,a,State start", "5,0,a,State stop", "6,1,b,State start", "7,0,b,State stop"]
    assert opened(["time,Duration_sf,behavior,kind", *rows]).rows() == [(0, 5, "a"), (6, 7, "b")]


@pytest.mark.parametrize(
    "rule, header, rows",
    [
        ("for each 'm' from 'start' until 'stop'", "time,event,m", "0,start,a 5,stop,a 6,start,b 9,stop,b"),
        (
            "from 'door' with 'open' = 'true' until 'door' with 'open' = 'false'",
            "time,event,open",
            "0,door,true 5,door,false 7,door,true 9,door,false",
        ),
        (
            "from 'tick' until 'tock'",
            "time,event,symbol,price",
            "1,tick,A,12 1,tick,B,1 2,tick,A,17 2,tick,B,2",
        ),
    ],
)
def test_rows_that_the_rules_speak_of_stay_as_they_are(opened, rule, header, rows):
    table = opened([header, *rows.split()], **for_rules(tcon.parse(f"An event is a 'r' {rule}.")._kb, {}))
    cells = [row.split(",") for row in rows.split()]
    assert table.rows() == [(int(time), int(time), label) for time, label, *_ in cells]
