import io
from dataclasses import replace

import numpy as np
import pytest

from tcon.engine import matching
from tcon.engine.querying import query
from tcon.features import streams
from tcon.io.writing import write_intervals
from tcon.language.parser import parse
from tcon.model.errors import InputError, PrologError, RuleError
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Bounds, Reference, Sequence, Step

SWITCH = """
A primitive pattern is a 'low' if 'x' = 0.
A primitive pattern is a 'high' if 'x' = 1.
A sequence is a 'rise' if 'low' followed after [0 sec, 10 sec] by 'high'.
"""


def test_rows_are_in_order_of_time_and_then_of_rules(kb, table):
    found = matching.match(kb, table[::-1])
    assert found.rows() == [
        (0, 4, "visit"),
        (0, 4, "caller"),
        (12, 14, "both"),
        (30, 36, "visit"),
        (30, 36, "caller"),
    ]
    assert found.attributes["level"].tolist() == ["sequence", "pattern", "event", "sequence", "pattern"]


def test_levels(kb, table):
    assert matching.match(kb, table, levels="event").rows() == [(12, 14, "both")]
    assert matching.match(kb, table, levels=["succession"]).rows() == table.rows()
    with pytest.raises(InputError, match="no level 'events'"):
        matching.match(kb, table, levels="events")


def test_nothing_to_match_or_nothing_to_match_with(kb, table):
    assert len(matching.match(kb, Intervals.of([]))) == 0
    assert len(matching.match(KnowledgeBase(), table)) == 0


def test_no_match_crosses_a_gap_in_a_recording():
    kb = parse(SWITCH)
    recording = Recording("r", (Channel("x", np.array([0, 0, np.nan, np.nan, 1, 0, 1, 1]), 1.0),))
    assert matching.match(kb, recording).rows() == [(5, 8, "rise")]
    assert matching.match(kb, matching.stream_of(kb, recording)).rows() == [(5, 8, "rise")]
    assert list(query(kb, recording, "sequence(rise, S, E), rate_per_hour(rise, R)")) == [
        {"S": 5, "E": 8, "R": 600}
    ]


@pytest.mark.parametrize(
    "name", ["it's", "a\\", "x). :- halt. %", '"', "[]", "{0}", "呼吸", "😴", "a\nb", "end", "\x00"]
)
def test_names_stay_text(name):
    steps = (Step((Reference(name),)), Step((Reference("b"),), Bounds.of(0, 1)))
    kb, table = KnowledgeBase((Sequence(name + "!", steps),)), Intervals.of([(0, 1, name), (1, 2, "b")])
    assert matching.match(kb, table).rows() == [(0, 2, name + "!")]
    assert matching.parses(kb, table)[name + "!"][0].parts[0][1].name == name
    assert list(query(kb, table, "sequence(N, _, _)")) == [{"N": name + "!"}]


@pytest.mark.parametrize("origin", [0, -3_000_000_000_000_000, 7_999_000_000_000_000])
def test_long_streams_are_exact_to_the_microsecond_at_any_time(origin, monkeypatch):
    monkeypatch.setattr(streams, "PIECE_ROWS", 7000)
    kb = parse("A sequence is a 's' if 'a' followed after [0.001 ms, 0.001 ms] by 'b'.")
    start = origin + 3 * np.arange(20_000)
    found = matching.match(kb, Intervals(start, start + 2, Text(np.arange(20_000) % 2, ("a", "b"))))
    assert found.start.tolist() == start[0::2].tolist()
    assert found.end.tolist() == (start[1::2] + 2).tolist()


def test_a_rule_that_holds_much_back_still_gives_every_match(monkeypatch):
    monkeypatch.setattr(streams, "PIECE_ROWS", 500)
    kb = parse("""
        A sequence is a 's' if 'a' followed after [9000 sec, 9000 sec] by 'b'.
        A temporal pattern is a 'p' if 's' or 'a'.""")
    table = Intervals.of((t, t + 1, "ab"[t % 2]) for t in range(20_000))
    expected = [(t, t + 9002, "p") if t < 10_999 else (t, t + 1, "p") for t in range(0, 20_000, 2)]
    assert matching.match(kb, table, levels="pattern").rows() == expected


def test_infinite_attributes_have_degrees():
    kb = parse("""
        A fuzzy variable is a 'size' of 'a' measuring 'x'
        where 'big' turns at 3 with slope 2 and 'small' falls from 1 to 2.
        A fuzzy variable is a 'out' of 'a'.
        A fuzzy rule is a 'r' if 'size' is 'big' then 'out' = 1.
        A fuzzy rule is a 'q' if 'size' is 'small' then 'out' = 0.""")
    table = replace(Intervals.of([(0, 1, "a"), (1, 2, "a")]), attributes={"x": np.array([np.inf, -np.inf])})
    assert matching.match(kb, table, levels="succession").attributes["out"].tolist() == [1, 0]


def test_a_variable_or_column_named_level_is_kept_beside_the_level():
    kb = parse("""
        An event is a 'e' if 'a'.
        A fuzzy variable is a 'level' of 'e' measuring 'duration' where 'long' rises from 1 to 2.""")
    table = Intervals.of([(0, 3, "a")], level=np.array([7.0]))
    found = matching.match(kb, table, levels=("succession", "event"))
    assert found.attributes["level"].tolist() == ["succession", "event"]
    assert found.attributes["level_"].tolist() == [7, 3]


@pytest.mark.parametrize("name", ["level", "name", "start", "end", "recording", "channel"])
@pytest.mark.parametrize("cells", [np.array([7.0, 8.0]), Text.of(["x", "y"])])
def test_no_variable_or_attribute_overwrites_a_column(name, cells):
    kb = parse(f"""
        An event is a 'e' if 'a'.
        A fuzzy variable is a '{name}' of 'e' measuring 'duration' where 'long' rises from 1 to 2.
        A fuzzy variable is a '{name}_' of 'b' measuring 'duration' where 'long' rises from 1 to 2.""")
    table = replace(Intervals.of([(0, 3, "a"), (4, 9, "b")]).in_recording("r"), attributes={name: cells})
    output = io.BytesIO()
    write_intervals(matching.match(kb, table, levels=("succession", "event")), output)
    header, *rows = (line.split(",") for line in output.getvalue().decode().splitlines())
    assert header[:5] == ["recording", "level", "name", "start", "end"]
    assert len(set(header)) == len(header)
    assert [",".join(row[:5]) for row in rows] == [
        "r,succession,a,0,3",
        "r,event,e,0,3",
        "r,succession,b,4,9",
    ]
    first, second = "xy" if isinstance(cells, Text) else "78"
    assert [set(row[5:]) - {""} for row in rows] == [{first}, {"3"}, {second, "5"}]


def test_a_variable_leaves_other_labels_their_cells():
    kb = parse("A fuzzy variable is a 'x' of 'a' measuring 'duration' where 'long' rises from 1 to 2.")
    table = Intervals.of([(0, 3, "a"), (4, 9, "b")], x=np.array([7.0, 8.0]))
    assert matching.match(kb, table, levels="succession").attributes["x"].tolist() == [3, 8]


def test_more_parses_than_the_limit_are_refused_by_name():
    kb = parse(
        "A sequence is a 'many' if 'a' followed after [0 sec, 99 sec] by 'b' repeated 1 or more times."
    )
    table = Intervals.of([(0, 1, "a"), *((t, t + 1, "b") for t in range(1, 60))])
    with pytest.raises(PrologError, match="'many' has more than 100,000 parses that start at 0 sec"):
        matching.match(kb, table, every=True)


def test_rules_that_name_each_other_are_refused(table):
    kb = parse("A temporal pattern is a 'p' if 'q'. A temporal pattern is a 'q' if 'p'.")
    with pytest.raises(RuleError):
        matching.match(kb, table)
