"""Every way into Prolog's matcher gives what the naive oracle gives."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from tcon.engine import matching, packing, session
from tcon.engine.querying import query
from tcon.features import streams
from tcon.language.parser import parse
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import RELATIONS, Duration, Reference, Relation, Sequence, Step
from tests.engine.following import followed
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches, oracles, rows_of

PLAIN = frozenset({"alternatives", "nesting", "instants"})


@pytest.mark.parametrize("every", [False, True])
def test_matches(every):
    for seed, kb, table in cases(range(1000 * every, 1000 * every + 60), CONSTRUCTS | OF_LOGS, every=every):
        assert rows_of(kb, matching.match(kb, table, every=every)) == matches(kb, table, every=every), seed


@pytest.mark.parametrize(("constructs", "every"), [(CONSTRUCTS, False), (CONSTRUCTS, True), (PLAIN, False)])
def test_matches_do_not_depend_on_where_the_stream_is_cut_or_how_it_travels(constructs, every, monkeypatch):
    for seed, kb, table in cases(range(2000, 2021), constructs, size=30, every=every):
        monkeypatch.setattr(streams, "PIECE_ROWS", 1 + seed % 7)
        monkeypatch.setattr(session, "_FEW", seed % 2 * 100)
        assert rows_of(kb, matching.match(kb, table, every=every)) == matches(kb, table, every=every), seed


def test_matches_in_parts_are_in_the_order_of_the_whole(monkeypatch):
    monkeypatch.setattr(streams, "PIECE_ROWS", 4)
    monkeypatch.setattr(matching, "_PART_ROWS", 3)
    most = 0
    for seed, kb, table in cases(range(9000, 9040), size=40):
        parts = list(matching.match_in_parts(kb, table))
        found, most = Intervals.concat(parts), max(most, len(parts))
        assert rows_of(kb, found) == matches(kb, table), seed
        recordings, rules = list(dict.fromkeys(found.recording.tolist())), list(kb.rules)
        places = [
            (recordings.index(recording), start, end, rules.index(name))
            for recording, (start, end, name) in zip(found.recording.tolist(), found.rows(), strict=True)
        ]
        assert places == sorted(places), seed
    assert most > 5


def test_plain_sequences_on_long_streams(monkeypatch):
    for seed, kb, table in cases(range(7000, 7016), PLAIN, size=240):
        monkeypatch.setattr(streams, "PIECE_ROWS", 1000 if seed % 2 else 130)
        assert rows_of(kb, matching.match(kb, table)) == matches(kb, table), seed


def test_runs_of_thousands_of_repetitions_give_back_what_the_rest_needs():
    kb = parse("A sequence is a 's' if 'a' followed by 'b' repeated 1 or more times followed by 'c'.")
    run = [(t, t + 1, "b") for t in range(1, 3000)]
    for last in (2, 513, 1100, 3000):
        table = Intervals.of([(0, 1, "a"), *run, (last, last + 1, "c")])
        assert matching.match(kb, table).rows() == [(0, last + 1, "s")]


@pytest.mark.parametrize("tolerance", [0, 2])
def test_relations_where_intervals_crowd(tolerance):
    draw = np.random.default_rng(tolerance)
    start = draw.integers(0, 150, 240)
    labels = Text((np.arange(240) % 4 > 0).astype(np.int32), ("a", "b"))
    table = Intervals(start, start + draw.integers(0, 300, 240), labels)
    relations = [Relation(kind, "b", Duration(tolerance)) for kind in RELATIONS]
    relations.append(Relation("equals", "b", Duration(9)))
    subjects = ["a"] * len(RELATIONS) + ["b"]
    steps = (Step((Reference(name, relations=(r,)),)) for name, r in zip(subjects, relations, strict=True))
    kb = KnowledgeBase(tuple(Sequence(f"s{number}", (step,)) for number, step in enumerate(steps)))
    assert rows_of(kb, matching.match(kb, table)) == matches(kb, table)


@pytest.mark.parametrize(
    "body",
    [
        "'a' followed after [0 sec, 6 sec] by 'b' repeated followed after [0 sec, 4 sec] by 'c'",
        "'a' repeated 2 or more times, [0 sec, 5 sec] apart followed by no 'c' for 1 sec",
        "'a' followed after [-2 sec, 6 sec] by ('a' or 'b') repeated followed after [0 sec, 1 sec] by 'c'",
    ],
)
def test_a_repeat_goes_on_across_batches_with_all_its_parts(body, monkeypatch):
    kb = parse(f"A sequence is a 's' if {body}. A temporal pattern is a 'p' if 's' or 'b'.")
    labels = np.random.default_rng(0).choice(list("aabbc"), 60).tolist()
    table = Intervals.of((t, t + 1 + t % 2, label) for t, label in enumerate(labels))
    found = followed(kb, table, 4)
    assert rows_of(kb, found) == matches(kb, table)
    monkeypatch.setattr(streams, "PIECE_ROWS", 5)
    [oracle] = oracles(kb, table).values()
    parts = [[part.start for _, part in each.parts] for each in matching.parses(kb, table)["s"]]
    assert parts == [[part[1] for part in each.tree()[3]] for each in oracle.intervals("s")]


def test_first_intervals_wait_behind_a_long_match_for_their_turn():
    kb = parse("""A sequence is a 's' if 'a' followed after [at least 0 sec] by 'b' repeated,
        [0 sec, 0 sec] apart followed by 'c'.""")
    run = [(t, t + 1, label) for t in range(2, 20) for label in "bc"]
    table = Intervals.of([(0, 1, "a"), (1, 2, "a"), *run, (30, 31, "b"), (31, 32, "c")])
    found = followed(kb, table, 3)
    assert found.rows() == [(0, 20, "s"), (1, 32, "s")]


def test_short_recordings_that_travel_together_stay_apart(monkeypatch):
    monkeypatch.setattr(streams, "PIECE_ROWS", 45)
    for seed, kb, table in cases(range(8000, 8025), size=30):
        names = Text.of(f"r{row * row % 7}" for row in range(len(table)))
        table = replace(table, recording=names)
        assert rows_of(kb, matching.match(kb, table)) == matches(kb, table), seed


def test_a_prolog_that_packs_differently_gets_text(monkeypatch):
    monkeypatch.setattr(session, "_FEW", 0)
    monkeypatch.setattr(packing, "_ITEM", b"\x0c\x04")
    for seed, kb, table in cases(range(10), PLAIN):
        assert rows_of(kb, matching.match(kb, table)) == matches(kb, table), seed


@pytest.mark.parametrize("every", [False, True])
def test_following(every):
    compared = 0
    for seed, kb, table in cases(range(3000, 3040), every=every):
        table = table[np.argsort(table.start, kind="stable")]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = followed(kb, table, 1 + seed % 4, every)
        # Whether a table has rows of tacets, and which channels it has, may show too late.
        if "tacets" in kb.inputs and ("tacets" in table.label.values or _says(caught, "came late")):
            continue
        compared += 1
        assert rows_of(kb, found) == matches(kb, table, every=every), seed
    assert compared > 30


def test_parses_have_the_same_parts():
    def tree(parse):
        return (parse.name, parse.start, parse.end, tuple(tree(part) for _, part in parse.parts))

    for seed, kb, table in cases(range(4000, 4040)):
        found = matching.parses(kb, table)
        for recording, oracle in oracles(kb, table).items():
            for name in kb.rules:
                own = [tree(parse) for parse in found[name] if parse.recording == recording]
                assert sorted(own) == sorted(interval.tree() for interval in oracle.intervals(name)), seed


def test_queries_see_the_same_matches():
    goal = "level(N, L), L \\== succession, in_recording(R, occurs(N, S, E))"
    for seed, kb, table in cases(range(5000, 5040)):
        answers = query(kb, table, goal)
        found = [(a["R"], a["L"], a["N"], round(a["S"] * 1e6), round(a["E"] * 1e6)) for a in answers]
        assert sorted(found) == [row[:5] for row in matches(kb, table)], seed


def test_successions_get_their_fuzzy_variables():
    levels = ("succession", "event", "sequence", "pattern")
    for seed, kb, table in cases(range(6000, 6040), frozenset({"fuzzy", "primitives"})):
        found = matching.match(kb, table, levels=levels)
        assert isinstance(found.attributes["level"], Text)
        ruled = found.labelled(*kb.rules)
        assert rows_of(kb, ruled) == matches(kb, table, levels=levels), seed


def _says(caught, words):
    return any(words in str(warning.message) for warning in caught)
