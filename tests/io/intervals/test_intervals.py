"""Interval tables, KarmaLego's format and XML annotations."""

import pytest

from tcon.model.intervals import Intervals

ROWS = [(1.5, 4.0, "rest"), (10.0, 12.25, "big step"), (3.0, 3.0, "click")]

FORMS = {
    "plain": "start,end,label\n1.5,4,rest\n10,12.25,big step\n3,3,click\n",
    "reordered": "Label,End,Start\nrest,4,1.5\nbig step,12.25,10\nclick,3,3\n",
    "onset and duration": "onset\tduration\ttrial_type\n1.5\t2.5\trest\n10\t2.25\tbig step\n3\tn/a\tclick\n",
    "decimal commas": "Beginn;Ende;Name\n1,5;4;rest\n10;12,25;big step\n3;3;click\n",
    "milliseconds": "start_ms,end_ms,event\n1500,4000,rest\n10000,12250,big step\n3000,3000,click\n",
    "clock times": "from,to,event\n0:00:01.5,0:00:04,rest\n0:00:10,0:00:12.25,big step\n0:00:03,0:00:03,click\n",
    "title": "Scored on Monday\n\nstart, end, label\n1.5, 4, rest\n,,\n10, 12.25, big step\n3, 3, click\n",
    "row numbers": "start,end,label\n1,1.5,4,rest\n2,10,12.25,big step\n3,3,3,click\n",
    "spaces": "start end label\n1.5 4 rest\n10 12.25 big step\n3 3 click\n",
    "no header": "1.5\t4\trest\n10\t12.25\tbig step\n3\t3\tclick\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_intervals(opened, form):
    assert opened(FORMS[form]).rows() == ROWS


def test_further_columns_are_channel_recording_and_attributes(opened):
    table = opened(
        ["start,end,label,channel,recording,depth,by", "0,1,007,flow,n1,3.5,A", "1,2,NA,flow,n2,,B"]
    )
    assert table.label.tolist() == ["007", "NA"]
    assert (table.channel.tolist(), table.recording.tolist()) == (["flow", "flow"], ["n1", "n2"])
    assert str(table.attributes["depth"].tolist()) == "[3.5, nan]"
    assert table.attributes["by"].tolist() == ["A", "B"]


@pytest.mark.parametrize("header", ["onset,label", "time,event"])
def test_a_time_alone_is_an_instant(opened, header):
    assert opened([header, "1,a", "1.2,b", "9,a"]).rows() == [(1, 1, "a"), (1.2, 1.2, "b"), (9, 9, "a")]


def test_labels_are_spelled_as_in_a_rule_file(opened):
    table = opened(["start,end,label", "0,1,cafe\u0301\u00a0noir", "1,2,caf\u00e9 noir"])
    assert table.label.values == ("caf\u00e9 noir",)


def test_a_start_button_makes_no_interval_table(opened):
    recording = opened(["time,start,stop,state", *(f"{i},{i % 2},{1 - i % 2},idle" for i in range(9))])
    assert recording.names == ("start", "stop", "state")


def test_frames_need_the_rate(opened):
    lines = ["start_frame,end_frame,label", "100,150,a"]
    assert any("--rate HZ" in note for note in opened(lines).notes)
    assert opened(lines, rate=25).rows() == [(4, 6, "a")]


def test_clock_times_count_on_past_midnight(opened):
    table = opened(["start,end,label", "23:59:50,00:00:10,a", "00:01:00,00:01:05,b"])
    assert table.rows() == [(86_390, 86_410, "a"), (86_460, 86_465, "b")]


def test_seconds_since_1970_keep_their_microseconds(opened):
    table = opened(["start,end,label", "1700000000.000001,1700000000.3,a"])
    assert (table.start[0], table.end[0]) == (1_700_000_000_000_001, 1_700_000_000_300_000)


def test_a_header_alone_is_a_table_of_no_intervals(opened):
    table = opened(["start,end,label"])
    assert isinstance(table, Intervals) and not len(table)


@pytest.mark.parametrize(
    "row, cause",
    [
        ("5,4,a", ":3: the interval ends at 4, before its start at 5"),
        (",4,a", ":3: has no start"),
        ("#REF!,4,a", ":3: has no start"),
        ("soon,4,a", ":3: 'soon' in column 'start' is not a number"),
        ("1,2,a, b", ":3: has 4 cells"),
        ("1,1e12,a", ":3: the time 1000000000000 is beyond the limit"),
    ],
)
def test_a_bad_row_is_named(refused, row, cause):
    assert cause in refused(["start,end,label", "0,1,a", row, "7,8,b"])


def test_karmalego(opened, refused):
    lines = ["", "startToncepts", "numberOfEntities,2", "1,1;", "0,5,3;2,9,8;", "7,2;", "4,6,3;"]
    table = opened(lines)
    assert table.rows() == [(0, 5, "3"), (2, 9, "8"), (4, 6, "3")]
    assert table.recording.tolist() == ["1", "1", "7"]
    assert ":8: 'x,6,3' stands where start,end,symbol belongs" in refused([*lines, "x,6,3;"])


def test_nsrr_annotations(opened):
    def event(kind, concept, start, duration, more=""):
        return (
            f"<ScoredEvent><EventType>{kind}</EventType><EventConcept>{concept}</EventConcept>"
            f"<Start>{start}</Start><Duration>{duration}</Duration>{more}</ScoredEvent>"
        )

    events = [
        event("", "Recording Start Time", 0, 900, "<ClockTime>00.00.00 22.00.00</ClockTime>"),
        event(
            "Respiratory|Respiratory", "Hypopnea|Hypopnea", 31.5, 12, "<SignalLocation>Flow</SignalLocation>"
        ),
        event(
            "Respiratory|Respiratory",
            "SpO2 desaturation|SpO2 desaturation",
            40,
            20,
            "<SpO2Nadir>88</SpO2Nadir>",
        ),
        event("Stages|Stages", "Stage 2 sleep|2", 0, 60),
    ]
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<PSGAnnotation><ScoredEvents>'
    table = opened(f"{head}{''.join(events)}</ScoredEvents></PSGAnnotation>", "night.xml")
    assert table.rows() == [(31.5, 43.5, "Hypopnea"), (40, 60, "SpO2 desaturation"), (0, 60, "Stage 2 sleep")]
    assert table.channel.tolist() == ["Flow", "", "Stages"]
    assert table.attributes["SpO2Nadir"][1] == 88


def test_profusion_annotations(opened):
    stages = "".join(f"<SleepStage>{code}</SleepStage>" for code in (0, 0, 2, 5))
    table = opened(
        "<CMPStudyConfig><EpochLength>30</EpochLength><ScoredEvents><ScoredEvent><Name>Central Apnea</Name>"
        "<Start>70</Start><Duration>15.5</Duration><Input>Flow</Input></ScoredEvent></ScoredEvents>"
        f"<SleepStages>{stages}</SleepStages></CMPStudyConfig>"
    )
    assert table.rows() == [
        *((70, 85.5, "Central Apnea"), (0, 60, "Wake"), (60, 90, "Stage 2 sleep"), (90, 120, "REM sleep")),
    ]


@pytest.mark.parametrize(
    "content, cause",
    [
        ("<html><body>404</body></html>", "not NSRR or Profusion"),
        ("<PSGAnnotation>\n<ScoredEvents></PSGAnnotation>", ":2: is damaged XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation>&b;</PSGAnnotation>', "entities"),
    ],
)
def test_other_markup_is_refused(refused, content, cause):
    assert cause in refused(content)


def test_dates_beside_clock_times(opened):
    days = opened(
        ["Date,Start,End,Label", "1970-01-02,10:00:00,10:00:10,a", "1970-01-03,23:59:50,00:00:10,b"]
    )
    assert days.rows() == [(122_400, 122_410, "a"), (259_190, 259_210, "b")]
    ends = opened(
        ["Start Date,Start Time,End Date,End Time,Label", "1970-01-02,00:00:00,1970-01-04,00:00:10,a"]
    )
    assert ends.rows() == [(86_400, 259_210, "a")]


def test_the_date_of_a_night_moves_no_clock_time(opened):
    night = opened(
        ["date,start,end,label", "2024-03-14,23:59:50,23:59:55,a", "2024-03-14,00:00:10,00:00:20,b"]
    )
    assert night.rows() == [(86_390, 86_395, "a"), (86_410, 86_420, "b")]


@pytest.mark.parametrize("row", ["0 days 00:01:30,1 days 00:00:00,a", "90 sec,24 h,a"])
def test_times_with_their_own_units(opened, row):
    first = "0 days 00:00:00,0 days 00:01:00,a" if "days" in row else "0 min,1 min,a"
    assert opened(["start,end,label", first, row]).rows() == [(0, 60, "a"), (90, 86_400, "a")]


@pytest.mark.parametrize(
    "lines, words",
    [
        (["Patient ID,start,end,label", "1,0,1,a", "2,1,2,b"], "--recording-column 'Patient ID'"),
        (["start;end;label", "1.000;2.500;a"], "--decimal comma"),
    ],
)
def test_a_reading_that_may_be_wrong_is_named(opened, lines, words):
    assert any(words in note for note in opened(lines).notes)
