"""Every way into Prolog's matcher gives what the naive oracle gives."""

import warnings

import numpy as np
import pytest

from tcon.language.parser import parse
from tcon.logic import follow, matching, packing, session, streams
from tcon.logic.querying import query
from tcon.model.intervals import Intervals, Text
from tests.oracle.generators import CONSTRUCTS, cases
from tests.oracle.matcher import matches, oracles, rows_of

PLAIN = frozenset({"alternatives", "nesting", "instants"})


@pytest.mark.parametrize("every", [False, True])
def test_matches(every):
    for seed, kb, table in cases(range(1000 * every, 1000 * every + 300), every=every):
        assert rows_of(kb, matching.match(kb, table, every=every)) == matches(kb, table, every=every), seed


@pytest.mark.parametrize(("constructs", "every"), [(CONSTRUCTS, False), (CONSTRUCTS, True), (PLAIN, False)])
def test_matches_do_not_depend_on_where_the_stream_is_cut_or_how_it_travels(constructs, every, monkeypatch):
    for seed, kb, table in cases(range(2000, 2040), constructs, size=30, every=every):
        monkeypatch.setattr(streams, "PIECE_ROWS", 1 + seed % 7)
        monkeypatch.setattr(session, "_FEW", seed % 2 * 100)
        assert rows_of(kb, matching.match(kb, table, every=every)) == matches(kb, table, every=every), seed


def test_plain_sequences_on_streams_long_enough_to_be_compiled(monkeypatch):
    for seed, kb, table in cases(range(7000, 7030), PLAIN, size=240):
        monkeypatch.setattr(streams, "PIECE_ROWS", 1000 if seed % 2 else 130)
        assert rows_of(kb, matching.match(kb, table)) == matches(kb, table), seed


def test_runs_of_thousands_of_repetitions_give_back_what_the_rest_needs():
    kb = parse("A sequence is a 's' if 'a' followed by 'b' repeated 1 or more times followed by 'c'.")
    run = [(t, t + 1, "b") for t in range(1, 3000)]
    for last in (2, 513, 1100, 3000):
        table = Intervals.of([(0, 1, "a"), *run, (last, last + 1, "c")])
        assert matching.match(kb, table).rows() == [(0, last + 1, "s")]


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
        size = 1 + seed % 4
        batches = [table[first : first + size] for first in range(0, len(table), size)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = Intervals.concat(list(follow.follow(kb, batches, every=every)))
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
