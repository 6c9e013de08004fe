import pytest

from tcon.model.recording import Recording

ROWS = [(0, 12, "a"), (15, 19, "b"), (17, 40, "c"), (44, 51, "a"), (53, 59, "b")]


@pytest.mark.parametrize(
    "header, form",
    [
        ("Alku;Loppu;Tapahtuma", "0:00:{start:02};0:00:{end:02};{label}"),
        ("what,t_a,t_b,score", "{label},{start},{end},0.5"),
        ("tmin\ttier\ttext\ttmax", "{start}\twords\t{label}\t{end}"),
        ("Time,Activity", "00:00:{start:02} - 00:00:{end:02},{label}"),
        ("Activity,Start Timestamp,Complete Timestamp,Cost", "{label},{start},{end},2.5"),
        ("Begin Time - msec,End Time - msec,gesture", "{start}000,{end}000,{label}"),
        ("start,end,description,gesture", "{start},{end},the same,{label}"),
    ],
)
def test_two_times_and_a_label_under_any_header(opened, header, form):
    assert (
        opened([header, *(form.format(start=s, end=e, label=label) for s, e, label in ROWS)]).rows() == ROWS
    )


@pytest.mark.parametrize(
    "header, row",
    [
        ("sent,received,heat,mode", lambda i: f"0:{i:02}:00,0:{i:02}:0{i % 3},{i % 7}.5,{'ab'[i // 10]}"),
        ("date,low,high,sky", lambda i: f"2024-03-{i + 1:02},{i % 3},{9 + i % 4},{'ab'[i // 10]}"),
        ("", lambda i: f"{80 + i * 7 % 9},{120 + i * 5 % 20},{i // 10}"),
    ],
    ids=["two clocks", "least and greatest", "three signals"],
)
def test_other_pairs_are_signals(opened, header, row):
    assert isinstance(opened([header, *map(row, range(20))]), Recording)


def test_a_constant_label_gives_way_only_if_its_name_is_vague(opened):
    assert opened(["start,end,label,by", "0,1,a,ann", "2,3,a,bo"]).label.values == ("a",)
    assert opened(["start,end,event,place", "0,1,a,hall", "2,3,a,yard"]).label.values == ("a",)


def test_options_overrule_the_header(opened):
    lines = ["start,end,label,kind,wait,bed", "0,1,a,x,5,007", "2,3,b,y,6,7"]
    table = opened(lines, label_column="KIND", duration_column=5, recording_column="bed")
    assert (table.rows(), table.recording.tolist()) == ([(0, 5, "x"), (2, 8, "y")], ["007", "7"])
    assert table.attributes["label"].tolist() == ["a", "b"]
    assert opened(lines, kind="signals", time="start").names[:2] == ("end", "label")


def test_none_keeps_cases_together_without_a_warning(opened):
    table = opened(["case,start,end,label", "1,0,1,a", "2,2,3,b"], recording_column="none")
    assert table.recording is None and not any("--recording-column" in note for note in table.notes)


def test_a_column_that_is_not_there(refused):
    assert "no column 'lable' for --label-column; did you mean 'label'?" in refused(
        ["start,end,label", "0,1,a"], label_column="lable"
    )


@pytest.mark.parametrize(
    "lines, options",
    [
        (["start,Minutes,label", "0:00:00,1,a", "0:01:00,0.5,b", "0:01:30,2,a"], {}),
        (["time,level,seconds", "0:00:00,a,60", "0:01:00,b,30", "0:01:30,a,120"], {}),
        (["start,duration,label", "0,PT1M,a", "60,PT30S,b", "90,PT0H2M0S,a"], {}),
        (["start,duration,label", "0,1m 0s,a", "60,30s,b", "90,0h 2m,a"], {}),
        (["0 600 a", "600 900 b", "900 2100 a"], {"start_column": 1, "end_column": 2, "rate": 10}),
    ],
)
def test_other_ways_to_give_a_length(opened, lines, options):
    assert opened(lines, **options).rows() == [(0, 60, "a"), (60, 90, "b"), (90, 210, "a")]


def test_evenly_spaced_stages_are_epochs(opened):
    assert opened(["start,stage", "0,W", "30,W", "60,N1"]).rows() == [(0, 60, "W"), (60, 90, "N1")]


def test_a_date_that_stands_only_in_the_first_row_of_its_day(opened):
    rows = ["1970-01-01,0:00:05,a", ",0:00:09,b", "1970-01-02,0:00:01,a", ",0:00:02,b"]
    assert [start for start, _, _ in opened(["date,start,label", *rows]).rows()] == [5, 9, 86_401, 86_402]


@pytest.mark.parametrize(
    "row, flag, options, first",
    [
        ("00:00:0{0}:05,00:00:0{0}:20,a", "--rate", {"rate": 25}, (1.2, 1.8, "a")),
        ("{1:.12f},{2:.12f},a", "--time-unit d", {"time_unit": "d"}, (600, 900, "a")),
    ],
    ids=["time codes", "parts of a day"],
)
def test_a_doubt_names_the_flag_that_settles_it(opened, row, flag, options, first):
    lines = ["start,end,label", *(row.format(i, i / 144, (i + 0.5) / 144) for i in range(1, 5))]
    assert any(flag in note for note in opened(lines).notes)
    assert opened(lines, **options).rows()[0] == first
