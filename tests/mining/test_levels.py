"""Events, sequences and temporal patterns above simulated successions."""

from dataclasses import replace

import numpy as np
import pytest

from tcon.api import presets
from tcon.engine.matching import match
from tcon.language.printer import render
from tcon.mining.levels import mine_above
from tcon.mining.rounding import round_duration, round_window
from tcon.mining.settings import PatternSettings, Settings
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Event, Pattern, Reference, Sequence


def aspect(name, labels, lengths):
    edges = np.append(0, np.cumsum(lengths)).round(2)
    table = Intervals.of(zip(edges, edges[1:], labels, strict=False))
    return replace(table, channel=Text.filled(name, len(table)))


def mined(*aspects, settings=None, given=()):
    stream = Intervals.concat(aspects)
    above, _ = mine_above(
        KnowledgeBase(), stream, stream[:0], settings or Settings(), gapless=True, given=given
    )
    return KnowledgeBase(tuple(above))


def states_of(kb):
    return [part[0].name for event in kb.all(Event) for part in event.parts]


def strides(seed=0, pace=1.0, turns=40):
    """Three brief phases that keep time, and a long one that does not."""
    rng = np.random.default_rng(seed)
    lengths = np.column_stack([rng.uniform(0.9, 1.1, (turns, 3)), 2 + rng.exponential(6, turns)])
    return aspect("foot", ["lift", "swing", "strike", "stance"] * turns, pace * lengths.ravel())


def test_states_seen_once_are_events_whatever_else_there_is():
    activity = aspect("activity", ["sit", "walk", "lie"], [100, 150, 200])
    switch = aspect("switch", ["off", "on"], [170, 280])
    assert set(states_of(mined(activity, switch))) == {"sit", "walk", "lie", "off", "on"}
    beside = mined(activity, switch, strides())
    assert {"sit", "walk", "lie", "off", "on"} < set(states_of(beside)) and beside.all(Pattern)


def test_a_state_that_restates_another_is_no_further_event():
    kb = mined(aspect("activity", ["sit", "walk"], [100, 150]), aspect("switch", ["off", "on"], [101, 149]))
    assert len(kb.all(Event)) == 2


def test_the_sequence_of_a_gapless_cycle_spans_it():
    table = strides()
    found = match(mined(table), table, levels="pattern")
    assert len(found) == 40 and (found.end - found.start).sum() == table.end.max()


@pytest.mark.parametrize("pace", [0.5, 2])
def test_durations_carry_over_to_another_pace(pace):
    assert len(match(mined(strides()), strides(1, pace), levels="pattern")) >= 38


def test_long_times_are_written_in_large_units():
    text = render(mined(strides(pace=10_000)))
    assert "hours" in text and "00 sec" not in text


def test_given_names_are_taken_and_the_list_keeps_its_limit():
    many = aspect("mode", [f"mode {number}" for number in range(30)], np.full(30, 15))
    given = [Event("Event1", ((Reference("other"),),))]
    kb = mined(many, strides(), settings=Settings(patterns=PatternSettings(max_rules=20)), given=given)
    assert len(kb.rules) == 20 and "Event1" not in kb.rules and kb.all(Pattern)


def test_the_papers_report_what_is_frequent_untested_and_with_the_bounds_seen():
    rng = np.random.default_rng(0)
    chance = aspect("die", rng.choice(list("abcd"), 400).tolist(), rng.exponential(1, 400) + 0.1)
    papers = presets.defaults("papers")
    assert mined(chance, settings=papers).all(Sequence) and not mined(chance).all(Sequence)
    kb = mined(strides(), settings=papers)
    assert len(match(kb, strides(), levels="pattern")) >= 39
    assert not len(match(kb, strides(1, pace=2), levels="pattern"))


def test_rounding_goes_outward_by_a_third_at_most():
    for micros in np.geomspace(7, 1e13, 500).round():
        down, up = (round_duration(micros, toward).micros for toward in ("down", "up"))
        assert micros / 1.34 <= down <= micros <= up <= micros * 1.34
        assert round_duration(-micros, "down").micros == -up
        window = round_window(micros, 1.5 * micros)
        assert 0.85 * micros <= window.low.micros <= micros and 1.5 * micros <= window.high.micros
