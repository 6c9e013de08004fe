import json
import random
from dataclasses import replace

import numpy as np
import pytest

from tcon.explain.explaining import Explainer, explain
from tcon.explain.fuzzy import degree
from tcon.language.parser import parse
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording
from tests.language.test_logs import log
from tests.oracle import fuzzy
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import oracles

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")

SIGNAL_RULES = parse("""
    An aspect is a 'flow' ignoring runs under 2 sec.
    A primitive pattern is a 'still' of 'flow' if 'volume' in [0, 0.1].
    A primitive pattern is a 'weak' of 'flow' if 'volume' at most 0.5.
    A primitive pattern is a 'strong' of 'flow' if 'volume' above 0.9.
    An event is a 'pause' if 'still'.
    A sequence is a 'apnea' if 'pause' followed by 'strong'.
    A temporal pattern is a 'disturbance' if 'apnea'.""")


def table(text, **attributes):
    """Intervals from words such as `a:0-1`."""
    rows = [(*map(float, word[2:].split("-")), word[0]) for word in text.split()]
    return Intervals.of(rows, **{name: np.array(cells, dtype=float) for name, cells in attributes.items()})


def signal(*values):
    return Recording("r", (Channel("volume", np.array(values, dtype=float), 1.0),))


def of_kind(tree, kind):
    return [node for node in tree.walk() if node.kind == kind]


def causes(tree):
    """The failing nodes with no failing node below them."""
    return [node for node in tree.walk() if not node.holds and all(child.holds for child in node.children)]


def test_generated_matches_pass_every_test_and_misses_fail_one():
    counts = {True: 0, False: 0}
    for seed, kb, intervals in (*cases(range(12)), *cases(range(12, 24), CONSTRUCTS | OF_LOGS)):
        oracle = oracles(kb, intervals)["one"]
        explainer, draw = Explainer(kb, intervals, "one"), random.Random(seed)
        for name in (name for name, rule in kb.rules.items() if rule.level != "succession"):
            trees = [tree for tree in explainer.explain(name) if tree.holds]
            spans = sorted((round(tree.start * 1e6), round(tree.end * 1e6)) for tree in trees)
            assert spans == sorted((each.start, each.end) for each in oracle.intervals(name))
            row = draw.choice([row for row in oracle.rows if row.name != "tacets"])
            for tree in trees + explainer.explain(name, at=row.start / 1e6):
                assert all(node.holds for node in tree.walk()) if tree.holds else causes(tree) != [tree]
                json.dumps(tree.to_dict(), allow_nan=False)
                counts[tree.holds] += 1
    assert min(counts.values()) > 30


def test_degrees_equal_the_oracles():
    sets = [each for _, kb, _ in cases(range(40)) for v in kb.all(FuzzyVariable) for each in v.sets]
    assert len({each.shape for each in sets}) == 6
    for each in sets:
        for x in (-1, 0, 0.5, 1, 2, 2.5, 3, 5, 1e9):
            assert degree(each, x) == pytest.approx(fuzzy.degree(each, x))


def test_a_match_goes_down_to_the_observed_values():
    [tree] = explain(SIGNAL_RULES, signal(0.02, 0.08, 0.04, 1, 3, 2), "disturbance")
    assert [(node.name, node.start, node.end) for node in tree.walk() if node.name][:4] == [
        ("disturbance", 0, 6),
        ("apnea", 0, 6),
        ("pause", 0, 3),
        ("still", 0, 3),
    ]
    still, strong = of_kind(tree, "condition")
    assert still.text == "'volume' in [0, 0.1]: it runs from 0.02 to 0.08, median 0.04"
    assert strong.values == {"observed": 2, "lowest": 1, "highest": 3, "share": 1}


def test_a_miss_goes_down_to_the_condition_that_failed():
    [tree] = explain(SIGNAL_RULES, signal(0.7, 0.7, 0.13, 0.13, 0.13, 1, 1, 1), "disturbance", at=3)
    [cause] = causes(tree)
    assert cause.text == "'volume' in [0, 0.1]: it is 0.13, 0.03 too high"


@pytest.mark.parametrize(
    ("values", "name", "cause"),
    [
        ((1, 1, 0, 1, 1), "still", "the filters of the aspect 'flow' remove it"),
        ((0, 0, 0, 0, 0), "weak", "'still' holds too, and stands earlier"),
        ((0, 0, np.nan, 0, 0), "apnea", "the recording has a gap there"),
    ],
)
def test_a_sample_may_be_lost_to_a_filter_an_earlier_rule_or_a_gap(values, name, cause):
    [tree] = explain(SIGNAL_RULES, signal(*values), name, at=2.5)
    assert not tree.holds and cause in str(tree)


@pytest.mark.parametrize(
    ("body", "rows", "kind", "excess", "words"),
    [
        ("if 'a' followed after [0 s, 2 s] by 'b'", "a:0-2 b:7-9", "gap", 3, "3 sec too late"),
        ("if 'a' followed after [0 s, 2 s] by 'b'", "a:0-2 b:900-901", "gap", 896, "896 sec too late"),
        ("if 'a' followed after [1 s, 2 s] by 'b'", "a:0-2 b:2.5-9", "gap", -0.5, "0.5 sec too early"),
        ("if 'a' followed by 'b' [3 s, 4 s]", "a:0-2 b:2-4", "duration", -1, "1 sec too short"),
        ("[1 s, 3 s] if 'a' followed by 'b'", "a:0-2 b:2-4", "duration", 1, "1 sec too long"),
        ("if 'a' that meets 'b'", "a:0-2 b:2.25-4", "relation", 0.25, "off by 0.25 sec"),
        ("if 'a' that overlaps no 'b'", "a:0-2 b:1-4", "relation", None, "there is one from 1 to 4 sec"),
        ("if 'a' followed by no 'b' for 5 s", "a:0-2 b:6-9", "absence", 1, "1 sec of it in that time"),
        (
            "if 'a' followed after [0 s, 9 s] by 'b' without 'c' in between",
            "a:0-2 c:3-4 b:6-9",
            "absence",
            1,
            "'c'",
        ),
        ("if 'a' repeated 3 times", "a:0-2 a:2-4 b:4-9", "counting", -1, "2 of the 3 times"),
    ],
)
def test_the_nearest_miss_of_a_sequence(body, rows, kind, excess, words):
    [tree] = explain(parse(f"A sequence is a 's' {body}."), table(rows), "s", at=1)
    cause = causes(tree)[0]
    assert (cause.kind, cause.values["excess"]) == (kind, excess) and words in cause.text


@pytest.mark.parametrize(
    ("rule", "rows", "words"),
    [
        ("event is a 'r' from 'on' until 'off'", "on:0 off:2 x:9", "switches it off"),
        ("event is a 'r' from 'on' until 'off'", "on:2 off:2 x:9", "stays as it was"),
        ("event is a 'r' from 'on' until 'off'", "x:0 on:7 off:9", "no 'on' from 0 to"),
        ("event is a 'r' if 'a' except while 'b'", "a:0-9 b:4-6", "there is 'b' from 4 to 6 sec"),
        ("event is a 'r' if 'a' while 'b'", "a:0-9 b:7-8", "no 'b' at 5 sec"),
        ("event is a 'r' if 'a' once it has held for 7 s", "a:0-9", "2 sec too short"),
        (
            "event is a 'r' if at least 3 'a' within 4 s",
            "a:0 a:4 a:6 a:9",
            "2 start within 4 sec, and 3 must",
        ),
        ("event is a 'r' if at least 2 of ('a', 'b')", "a:0-9 b:0-1", "1 hold, and 2 must"),
        (
            "event is a 'r' if the sum of 'x' of 'a' over the past 3 s is above 4",
            "a:1:x=2 a:4:x=3 b:9",
            "1 too low",
        ),
        ("sequence is a 'r' if 'a' followed next by 'b'", "a:5 c:6 b:7", "there is 'c' at 6 sec"),
        (
            "sequence is a 'r' if 'a' followed next by 'b' with the same 'u'",
            "a:5:u=al b:7:u=bo",
            "that is 'al'",
        ),
        (
            "sequence is a 'r' if 'a' followed after [0, 2 s] from start to start by 'b'",
            "a:4-6 b:7",
            "after 'a' starts",
        ),
        ("sequence is a 'r' if 'a' followed by no 'b' for a full 9 s", "a:5 c:7", "end 7 sec too early"),
        (
            "event is a 'r' for each 'p' and 'q' if 'a' of both",
            "a:0-9:p=al a:0-2:p=bo c:1:p=al:q=bo",
            "at 2 sec",
        ),
    ],
)
def test_the_nearest_miss_in_a_log(rule, rows, words):
    [tree] = explain(parse(f"A {rule}."), log(rows), "r", at=5)
    assert not tree.holds and any(words in cause.text for cause in causes(tree)), tree


def test_a_key_can_be_chosen(cli, tmp_path):
    (rules := tmp_path / "r.tcon").write_text("A sequence is a 's' for each 'm' if 'a' followed next by 'b'.")
    (rows := tmp_path / "t.csv").write_text(
        "start,end,label,m\n0,0,a,1\n1,1,a,2\n2,2,c,2\n3,3,b,1\n4,4,b,2\n"
    )
    assert cli("explain", rules, rows, "s").out.startswith("sequence 's' from 0 to 3 sec, 'm' 1")
    miss = cli("explain", rules, rows, "s", "--for", "m=2").out
    assert miss.startswith("✗ for 'm' 2: no sequence 's' anywhere") and "there is 'c' at 2 sec" in miss
    assert "no row has 'm' '3'" in cli("explain", rules, rows, "s", "--for", "m=3").err


def test_a_sequence_covers_the_instant_that_ends_it():
    kb = parse("A sequence is a 's' if 'a' followed next by anything but 'b'.")
    [tree] = explain(kb, log("a:0:x=12345678 c:3"), "s", at=3)
    assert tree.holds and "'x' 12345678" in str(tree) and "'c' at 3 sec" in str(tree)
    assert not explain(kb, log("a:0 c:2-3"), "s", at=3)[0].holds


def test_a_miss_is_for_the_key_that_has_rows_at_that_time():
    kb = parse("A sequence is a 's' for each 'o' if 'a' followed by no 'b' for a full 20 s.")
    [tree] = explain(kb, log("a:0:o=old b:1:o=old a:90:o=new c:99"), "s", at=89)
    assert tree.text.startswith("for 'o' 'new'") and "undecided" in causes(tree)[0].text


def test_the_miss_at_the_time_asked_for_wins_over_a_closer_one_elsewhere():
    kb = parse("A sequence is a 's' if 'a' followed by 'b' with 'x' at least 3.")
    intervals = table("a:0-2 b:2-4 a:50-52 b:52-54", x=[0, 2.9, 0, 1])
    assert causes(explain(kb, intervals, "s", at=53)[0])[0].values == {"observed": 1, "excess": -2}
    assert causes(explain(kb, intervals, "s")[0])[0].values["observed"] == 2.9


def test_an_interval_that_serves_another_match_is_named_as_the_cause():
    kb = parse("A sequence is a 's' if 'a' followed after [0 s, 9 s] by 'b'.")
    [tree] = explain(kb, table("a:0-1 b:2-3 b:5-7"), "s", at=6)
    assert [cause.text for cause in causes(tree)] == ["already serves the match from 0 to 3 sec"]


@pytest.mark.parametrize(
    ("more", "rows", "words"),
    [
        ("", "a:0-9 b:0-8.5 c:9-10", "lasts 8.5 sec, 1.5 sec too short"),
        ("starting and ending together within 1 s", "a:0-20 b:3-20 c:20-21", "2 sec more than 1 sec"),
        ("", "a:0-20 b:30-40 c:20-21", "no 'b' from"),
    ],
)
def test_a_miss_is_followed_into_the_event_that_a_step_needs(more, rows, words):
    kb = parse(f"""
        An event is a 'e' [at least 10 s] if 'a' is more or less simultaneous 'b' {more}.
        A sequence is a 's' if 'e' followed after [0 s, 1 s] by 'c'.""")
    intervals = table(rows)
    [tree] = explain(kb, intervals, "s", at=intervals.rows()[-1][0])
    assert [words in cause.text for cause in causes(tree)] == [True]


def test_a_temporal_pattern_passes_over_what_shares_an_interval():
    kb = parse("""
        A sequence is a 'x' if 'a' followed by 'b'. A sequence is a 'y' if 'b' followed by 'c'.
        A temporal pattern is a 'p' if 'x' or 'y'.""")
    [tree] = explain(kb, table("a:0-1 b:1-2 c:2-3"), "p", at=2.5)
    assert "shares an interval with the match from 0 to 2 sec" in causes(tree)[0].text


def test_fuzzy_degrees_and_the_rules_that_fired():
    kb = parse("""
        A fuzzy variable is a 'depth' of 'a' measuring 'x' where 'small' falls from 3 to 7 and 'huge' rises from 8 to 9.
        A fuzzy variable is a 'severity' of 'a'.
        A fuzzy rule is a 'mild' if 'depth' is 'small' then 'severity' = 1.
        A fuzzy rule is a 'severe' if 'depth' is not 'small' then 'severity' = 3.
        A fuzzy rule is a 'extreme' if 'depth' is 'huge' then 'severity' = 9.""")
    [tree] = explain(kb, table("a:0-1", x=[6]), "severity")
    depth, severity = of_kind(tree, "fuzzy variable")
    assert depth.values == {"observed": 6, "degrees": {"small": 0.25, "huge": 0}}
    assert severity.values["observed"] == 2.5
    assert [(n.name, n.values["strength"]) for n in of_kind(tree, "fuzzy rule")] == [
        ("severe", 0.75),
        ("mild", 0.25),
    ]
    assert severity.children[-1].text == "1 other rule does not fire"


def test_a_value_is_never_rounded_onto_the_limit_that_it_misses():
    [tree] = explain(parse("An event is a 'e' if 'a' with 'x' at least 3."), table("a:0-1", x=[2.99999]), "e")
    assert "it is 2.99999," in causes(tree)[0].text


def test_recordings_are_told_apart():
    kb = parse("A sequence is a 's' if 'a' followed by 'b'.")
    intervals = replace(table("a:0-1 b:1-2 a:0-1 b:1.5-2"), recording=Text.of(["one", "one", "two", "two"]))
    assert [tree.text for tree in explain(kb, intervals, "s")] == ["in 'one': sequence 's' from 0 to 2 sec"]
    assert causes(explain(kb, intervals, "s", recording="two")[0])[0].values["excess"] == 0.5


def test_trees_stay_small_where_rules_share_parts_or_steps_repeat():
    levels = [f"An event is a 'e{n + 1}' if 'e{n}' is more or less simultaneous 'e{n}'." for n in range(60)]
    kb = parse("\n".join(["A sequence is a 'e0' if 'a' repeated 1 or more times.", *levels]))
    intervals = Intervals.of([(n, n + 1, "a") for n in range(500)] + [(600, 601, "b")])
    for at in (1, 550):
        [tree] = explain(kb, intervals, "e60", at=at)
        assert len(list(tree.walk())) < 500 and tree.to_dict()["holds"] == (at == 1)


def test_control_characters_never_reach_the_terminal():
    intervals = Intervals.of([(0, 1, "a\x1b[2J")], remark=Text.of(["two\nlines"]))
    [tree] = explain(parse("An event is a 'e' if 'a\\u{1b}[2J'."), intervals, "e")
    assert all(node.text.isprintable() for node in tree.walk()) and "two\\nlines" in str(tree)
