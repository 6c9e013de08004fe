import gc
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, permutations

import pytest

from tcon.engine.querying import query
from tcon.language.parser import parse
from tcon.model.errors import InputError, PrologError, TconWarning
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import RELATIONS
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.intervals import Interval, related


def values(kb, source, goal, **options):
    return [answer["X"] for answer in query(kb, source, goal, **options)]


def test_values_arrive_as_python_values(kb):
    goal = """A = 1, B = -2.5, C = 'é"\\\\', D = "s", E = [1, [a]], F = f('A', G), _Hidden = 1, H is inf."""
    expected = {"A": 1, "B": -2.5, "C": 'é"\\', "D": "s", "E": [1, ["a"]], "F": "f('A', G)", "G": None}
    assert list(query(kb, None, goal)) == [expected | {"H": float("inf")}]


@pytest.mark.parametrize("goal", ["X = 1", "X = 1.", "?- X = 1. ", "X = 1 % one"])
def test_a_goal_may_be_typed_as_at_the_prompt(kb, goal):
    assert values(kb, None, goal) == [1]


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("sequence(X, S)", "Unknown procedure: sequence/2.*sequence/3"),
        ("member(X, [1", "cannot be read"),
        ("event(\u2018both\u2019, X, _)", "straight quotes"),
        ("pattern(X, _, _)", "did you mean temporal_pattern/3"),
        ("true. fail.", "goes on after a full stop"),
        ("X is foo + 1", "foo/0"),
        ("throw(oops)", "threw oops"),
        ("halt", "halt is not allowed"),
        ("halt(3)", "halt is not allowed"),
        ("allen(near, A, B)", "before"),
        ("sequence(N, soon, E)", "number"),
    ],
)
def test_errors_are_put_in_words(kb, table, goal, words):
    with pytest.raises(PrologError, match=words):
        list(query(kb, table, goal))


@pytest.mark.parametrize(
    ("goal", "limit"), [(" . ", None), ("true", 0), ("true", "1"), ("true", float("nan"))]
)
def test_bad_arguments(kb, goal, limit):
    with pytest.raises(InputError):
        query(kb, None, goal, time_limit=limit)


def test_a_misspelt_name_is_not_silent(kb, table):
    with pytest.warns(TconWarning, match="named 'vist'; did you mean 'visit'"):
        assert values(kb, table, "sequence(vist, X, _)") == []


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("event(visit, X, _)", "ask sequence/3"),
        ('sequence("visit", X, _)', "single quotes"),
        ("attribute(_, dorp, X)", "no interval has the attribute dorp"),
        ("in_recording(monday, occurs(X, _, _))", "no recording is named monday"),
    ],
)
def test_other_slips_are_not_silent(kb, table, goal, words):
    with pytest.warns(TconWarning, match=words):
        assert values(kb, table, goal) == []


def test_a_name_that_a_goal_finds_may_be_of_another_level(kb, table, recwarn):
    assert values(kb, table, "level(X, _), event(X, _, _)") == ["both"]
    assert not recwarn.list


def test_relations_in_every_mode_equal_the_oracle(kb):
    spans = [(a, b) for a in range(4) for b in range(a, 5)]
    table = Intervals.of((a, b, "i") for a, b in spans)
    pairs = list(permutations([Interval("i", *span) for span in spans], 2))
    one, other = "interval(i, A, B)", "interval(i, C, D)"
    for tolerance in (0, 1):
        expected = sorted(
            (kind, x.start, x.end, y.start, y.end)
            for kind in RELATIONS
            for x, y in pairs
            if related(kind, x, y, tolerance)
        )
        for given in ("true", "occurs(i, A, B)", "occurs(i, C, D)", "occurs(i, A, B), occurs(i, C, D)"):
            goal = f"member(R, {list(RELATIONS)}), {given}, allen(R, {one}, {other}, {tolerance})"
            assert sorted(tuple(a[key] for key in "RABCD") for a in query(kb, table, goal)) == expected


@pytest.mark.parametrize("header", ["", ":- module(more, [slow/1]).\n", ":- use_module(library(tcon)).\n"])
def test_own_programs_load_for_each_query_and_do_not_stay(kb, table, tmp_path, header):
    program = tmp_path / "more.pl"
    program.write_text(header + "slow(S) :- sequence(visit, S, E), E - S > 5.\n")
    assert values(kb, table, "slow(X)", load=program) == values(kb, table, "slow(X)", load=[program]) == [30]
    with pytest.raises(PrologError, match="slow/1"):
        values(kb, table, "slow(X)")


def test_own_programs_may_add_rules_and_intervals(kb, table, tmp_path):
    program = tmp_path / "more.pl"
    program.write_text(
        "interval(knock, 50, 51).\n"
        "sequence(again, S, E) --> first(visit), followed_after([sec(0), sec(20)], knock), span(S, E).\n"
    )
    assert values(kb, table, "sequence(X, 30, _)", load=program) == ["visit", "again"]


def test_an_error_in_a_program_names_its_line(kb, tmp_path):
    program = tmp_path / "more.pl"
    program.write_text("good(1).\nbad(1 x).\n")
    with pytest.raises(PrologError, match=r"more\.pl:2: Syntax error"):
        query(kb, None, "good(X)", load=program)
    with pytest.raises(InputError, match="absent.pl"):
        query(kb, None, "true", load=tmp_path / "absent.pl")


def test_knowledge_bases_stay_apart_also_when_queries_nest(kb, table):
    other = parse("A sequence is a 'visit' if 'answer' followed after [0 sec, 9 sec] by 'a'.")
    outer = query(kb, table, "sequence(visit, X, _), assertz(seen(X))")
    inner = "sequence(visit, X, _), \\+ current_predicate(seen/1)"
    assert [(a["X"], values(other, table, inner)) for a in outer] == [(0, [3]), (30, [3])]


def test_threads(kb):
    def starts(shift):
        return values(kb, Intervals.of([(shift, shift + 1, "knock"), (shift + 2, shift + 3, "answer")]), goal)

    goal = "temporal_pattern(caller, X, _)"
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(starts, range(30))) == [[shift] for shift in range(30)]


@pytest.mark.parametrize(
    "goal",
    ["repeat, fail", "repeat, catch((repeat, fail), _, true), fail", "sleep(0.3)", "between(1, inf, _)"],
)
def test_a_runaway_goal_is_stopped(kb, goal):
    with pytest.raises(PrologError, match="time limit of 0.05 sec"):
        for _ in query(kb, None, goal, time_limit=0.05):
            pass
    _await_idle(kb)


def test_abandoned_queries_stop(kb):
    for _ in range(20):
        answers = query(kb, None, "between(1, inf, X), (X > 2 -> repeat, fail ; true)")
        assert [answer["X"] for answer in islice(answers, 2)] == [1, 2]
    del answers
    _await_idle(kb)


def test_ctrl_c_stops_a_goal_and_prolog_goes_on(kb):
    answers = query(kb, None, "repeat, fail")
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        next(answers)
    _await_idle(kb)


def _await_idle(kb):
    """Until the query that counts the jobs is the only one."""
    gc.collect()
    goal = "aggregate_all(count, (thread_property(_, alias(_A)), sub_atom(_A, 0, _, _, tcon_job)), X)"
    for _ in range(200):
        if values(kb, None, goal) == [1]:
            return
        time.sleep(0.05)
    pytest.fail("a job is still running")


EVERYTHING = [
    "occurs(N, S, E)",
    "sequence(N, S, E), \\+ \\+ succession(_, _, _)",
    "part(W, P)",
    "attribute(I, A, _V), ( number(_V) -> V is round(_V*1e5 + 0.1234) ; V = _V )",
    "recording(R, S, E) ; level(R, S) ; interval(R, S, E, F)",
]


@pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
def test_tables_supplied_in_bulk_equal_those_from_facts():
    changed, count = "assertz(recorded(nowhere, 0, 1)), ", 0  # any change makes Prolog match the facts itself
    for seed, kb, table in cases(range(10), CONSTRUCTS | OF_LOGS):
        goal = " ; ".join(f"({each})" for each in EVERYTHING[seed % 2 :])
        supplied, own = (sorted(map(str, query(kb, table, f"{first}({goal})"))) for first in ("", changed))
        assert supplied == own, seed
        count += len(own)
    assert count > 1000


def test_keys_are_arguments_of_the_name():
    kb = parse("A sequence is a 'ab' for each 'machine' if 'a' followed after [0 sec, 9 sec] by 'b'.")
    rows = [(0, 1, "a"), (2, 3, "a"), (4, 5, "b"), (6, 7, "b")]
    table = Intervals.of(rows, machine=Text.of(["press", "lathe", "lathe", "press"]))
    assert values(kb, table, "sequence(X, _, _)") == ["ab(press)", "ab(lathe)"]
    assert values(kb, table, "sequence(ab(X), 2, _)") == ["lathe"]
    assert values(kb, table, "sequence(ab, X, _)") == [0, 2]
    assert values(kb, table, "allen(during, interval(ab(X), _, _), interval(ab, _, _))") == ["lathe"]


def test_a_goal_may_change_the_facts(kb, table):
    assert values(kb, table, "retract(interval(knock, 0, _)), sequence(visit, X, _)") == [30]
    goal = "once(sequence(_, _, _)), assertz(interval(answer, 2, 2)), sequence(visit, 0, X)"
    assert values(kb, table, goal) == [2]


def test_a_guard_reads_attributes_but_cannot_ask_for_matches(kb, table, tmp_path):
    rule = "sequence(own, S, E) --> match(knock, A), { %s }, span(S, E).\n"
    (tmp_path / "good.pl").write_text(rule % "attribute(A, duration, 1.5)")
    assert values(kb, table, "sequence(own, X, _)", load=tmp_path / "good.pl") == [30]
    (tmp_path / "bad.pl").write_text(rule % "A = interval(_, T, _), sequence(visit, T, _)")
    with pytest.raises(PrologError, match="cannot ask for matches while they are being found"):
        values(kb, table, "sequence(own, X, _)", load=tmp_path / "bad.pl")
