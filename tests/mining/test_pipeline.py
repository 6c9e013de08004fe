"""Mining from end to end, on simulated data in which the truth is known."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks import simulated
from benchmarks.planted import recovered
from tcon.engine.matching import match
from tcon.evaluation import cycle_scores
from tcon.mining.pipeline import mine
from tcon.mining.settings_file import settings_from
from tcon.model.errors import InputError, TconWarning
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Event, Pattern, Primitive, Sequence

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")


def steps_of(kb, sequence):
    """The input labels of each step."""
    names = [step.alternatives[0].name for step in sequence.steps]
    return ["+".join(sorted(p[0].name for p in kb.rules[n].parts)) if n in kb.rules else n for n in names]


@pytest.fixture(scope="module")
def cycle():
    planted = simulated.cycle(1, seconds=30)
    return planted, mine([planted.source])


def test_a_smooth_cycle_gets_phases_and_is_reported_once(cycle):
    planted, mined = cycle
    (pattern,) = mined.kb.all(Pattern)
    turns = mined.matches.labelled(pattern.name)
    assert cycle_scores(turns, planted.truth).f1 >= 0.9
    assert np.median(turns.end - turns.start) == pytest.approx(1e6, rel=0.15)
    assert len(mined.kb.all(Sequence)[0].steps) >= 3


def test_every_rule_carries_its_evidence(cycle):
    _, mined = cycle
    found = Intervals.concat([mined.successions, mined.matches])
    for name, rule in mined.kb.rules.items():
        own = found.labelled(name)
        assert rule.evidence.support == len(own)
        assert rule.evidence.coverage == pytest.approx((own.end - own.start).sum() / 30e6, rel=0.06)


def test_the_rules_find_the_cycle_at_another_pace(cycle):
    planted, mined = cycle
    slower = tuple(replace(channel, rate=channel.rate / 1.2) for channel in planted.source.channels)
    found = match(mined.kb, replace(planted.source, channels=slower), levels="pattern")
    assert len(found) >= 0.9 * len(planted.truth)


def test_the_recorded_settings_give_the_same_rules(cycle):
    planted, mined = cycle
    assert mine([planted.source], mined.settings).kb == mined.kb


def test_a_spike_and_missing_values_do_not_hide_the_cycle():
    planted = simulated.cycle(2, seconds=30)
    for number, channel in enumerate(planted.source.channels):
        channel.values[100 + number] = 1e6
        channel.values[number::97] = np.nan
    assert recovered(mine([planted.source]), planted.truth) == (1, 0)


@pytest.mark.parametrize(
    "make",
    [
        simulated.planted_table,
        partial(simulated.planted_bursts, patterns=1, sensors=6, occurrences=20),
        partial(simulated.planted_levels, occurrences=20),
    ],
    ids=["intervals", "bursts", "levels"],
)
def test_planted_patterns_are_recovered_and_none_is_invented(make):
    planted = make(11)
    assert recovered(mine([planted.source]), planted.truth) == (len(planted.steps), 0)


def test_the_sequences_have_the_planted_steps():
    planted = simulated.planted_table(12)
    kb = mine([planted.source]).kb
    leading = [steps_of(kb, kb.rules[pattern.alternatives[0].name]) for pattern in kb.all(Pattern)]
    assert sorted(leading) == sorted(planted.steps.values())


@pytest.mark.parametrize("kind", list(simulated.noises(0, samples=100)))
def test_noise_has_no_temporal_pattern(kind):
    assert mine([simulated.noises(13, samples=1200)[kind]]).kb.all(Pattern) == ()


@pytest.mark.parametrize("method", ["growth", "trie", "automaton"])
def test_each_way_to_sequences_finds_the_planted_words(method):
    planted = simulated.planted_table(14, patterns=2, noise=0.05)
    kb = mine([planted.source], settings_from({"sequences": {"method": method}})).kb
    leading = [steps_of(kb, kb.rules[pattern.alternatives[0].name]) for pattern in kb.all(Pattern)]
    assert sorted(leading) == sorted(planted.steps.values())


def test_a_sequence_and_its_reverse_are_both_found_if_they_keep_time():
    rng, rows, now = np.random.default_rng(0), [], 0.0
    for word in rng.permutation(["abc", "cba"] * 30).tolist():
        now += rng.uniform(10, 40)
        rows += [(now + 3 * n, now + 3 * n + rng.uniform(1.8, 2.2), label) for n, label in enumerate(word)]
    kb = mine([Intervals.of(rows)]).kb
    assert sorted("".join(steps_of(kb, sequence)) for sequence in kb.all(Sequence)) == ["abc", "cba"]


def two_aspects(*combinations):
    """Each of `(first, second, seconds)` in turn, twenty times."""
    rows, now = [], 0
    for first, second, seconds in combinations * 20:
        rows += [(now, now + seconds, first), (now, now + seconds, second)]
        now += seconds
    return replace(Intervals.of(rows), channel=Text.of(["one", "two"] * (len(rows) // 2)))


def event_parts(mined):
    return {tuple(tuple(r.name for r in part) for part in event.parts) for event in mined.kb.all(Event)}


def test_full_coincidence_needs_a_state_of_every_aspect():
    table = two_aspects(("a", "x", 5), ("b", "y", 3), ("c", "y", 4))
    mined = mine([table], settings_from({"events": {"method": "coincidence"}}))
    assert event_parts(mined) == {(("a",), ("x",)), (("b",), ("y",)), (("c",), ("y",))}


def test_a_lesser_event_is_joined_to_the_significant_one_that_it_resembles():
    # P(y | a) = 0.2 and P(a | y) = 0.2: too little to lead, enough to join.
    table = two_aspects(("a", "x", 8), ("a", "y", 2), ("b", "y", 8), ("c", "z", 6))
    parts = event_parts(mine([table], settings_from({"events": {"method": "conditional"}})))
    assert parts in (
        {(("a",), ("x", "y")), (("b",), ("y",)), (("c",), ("z",))},
        {(("a",), ("x",)), (("b", "a"), ("y",)), (("c",), ("z",))},
    )


def test_synchronous_events_leave_out_states_that_start_apart():
    table = two_aspects(("a", "x", 5), ("b", "y", 3), ("c", "y", 4), ("d", "z", 2))
    mined = mine([table], settings_from({"events": {"method": "coincidence", "synchrony": 1}}))
    assert event_parts(mined) == {(("a",), ("x",)), (("d",), ("z",))}


def test_an_event_may_leave_out_an_aspect_that_has_nothing_to_do_with_it():
    rng = np.random.default_rng(0)
    starts = np.cumsum(rng.uniform(20, 60, 40))
    rows = [(s + d, s + d + 4, x) for s in starts for d, x in ((0, "a"), (2, "x"), (8, "b"))]
    edges = np.cumsum(rng.exponential(3, 600))
    rows += [(s, e, "pq"[n % 2]) for n, (s, e) in enumerate(zip(edges, edges[1:], strict=False))]
    channels = Text.of({"a": "one", "b": "one", "x": "two"}.get(label, "three") for *_, label in rows)
    mined = mine([replace(Intervals.of(rows), channel=channels)])
    named = {name for parts in event_parts(mined) for part in parts for name in part}
    assert named == {"a", "b", "x"}


def test_two_kinds_of_cycle_become_two_sequences_of_one_pattern():
    rng, rows, now = np.random.default_rng(0), [], 0.0
    for kind in rng.choice(["metal", "wood"], 40).tolist():
        rows += [(now + 2 * n, now + 2 * n + 1.5, x) for n, x in enumerate(["fetch", "sense", kind, "drop"])]
        now += 12 + rng.exponential(5)
    kb = mine([Intervals.of(rows)]).kb
    (pattern,) = kb.all(Pattern)
    assert sorted(steps_of(kb, kb.rules[sequence.name]) for sequence in pattern.alternatives) == [
        ["fetch", "sense", "metal", "drop"],
        ["fetch", "sense", "wood", "drop"],
    ]


def test_no_sequence_joins_the_end_of_one_recording_to_the_start_of_the_next():
    tables = [
        Intervals.of([(0, 1, "b"), (50 + 7 * n, 51 + 7 * n, "a")]).in_recording(f"{n}") for n in range(20)
    ]
    kb = mine(tables).kb
    assert ["a", "b"] not in [steps_of(kb, sequence) for sequence in kb.all(Sequence)]


def test_given_thresholds_are_kept_as_they_are():
    ramp = Recording("ramp", (Channel("x", np.tile(np.linspace(0, 1, 50), 20), 10.0),))
    aspect = {"channels": ["x"], "method": "thresholds", "thresholds": [0.25, 0.7]}
    mined = mine([ramp], settings_from({"aspects": [aspect]}))
    assert [rule.label for rule in mined.kb.all(Primitive)] == ["low x", "medium x", "high x"]
    assert mined.successions.rows()[:3] == [(0.0, 1.3, "A1"), (1.3, 3.5, "A2"), (3.5, 5.0, "A3")]


def test_a_loose_sensor_does_not_hide_the_states_of_the_rest():
    values = 95 + np.sin(np.arange(6000) / 20) + np.random.default_rng(0).normal(0, 0.02, 6000)
    values[3000:3400] = 0
    assert (
        mine([Recording("night", (Channel("oxygen", values, 1.0),))]).kb.all(Pattern)[0].evidence.support
        >= 40
    )


def test_unusable_channels_are_named():
    flat = Recording("flat", (Channel("a", np.ones(100), 1.0), Channel("b", np.full(100, np.nan), 1.0)))
    with pytest.warns(TconWarning) as said:
        assert mine([flat]).kb.rules == {}
    assert {str(warning.message) for warning in said} == {"left out as constant: a", "left out as empty: b"}


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ([], "nothing to mine"),
        ([Recording("brief", (Channel("a", np.arange(5.0), 1.0),))], "'brief' is too short"),
        ([Recording(n, (Channel(n, np.arange(50.0), 1.0),)) for n in "ab"], "no channel in common"),
        (
            [Recording("r", (Channel("a", np.arange(50.0), 1.0),)), Intervals.of([(0, 1, "a")])],
            "one kind at a time",
        ),
    ],
)
def test_bad_input_names_the_cause(sources, cause):
    with pytest.raises(InputError, match=cause):
        mine(sources)


def test_rounding_leaves_each_level_its_samples():
    levels = np.tile(np.repeat([0.1, 0.8, 2000], [50, 30, 20]), 10)
    source = Recording("wash", (Channel("x", levels * np.random.default_rng(0).normal(1, 0.02, 1000), 1.0),))
    mined = mine(
        [source], settings_from({"aspects": [{"channels": ["x"], "method": "quantiles", "states": 2}]})
    )
    assert [rule.evidence.coverage for rule in mined.kb.all(Primitive)] == [0.5, 0.5]


def test_a_column_that_is_switched_once_is_reported_and_hides_nothing(cycle):
    planted, alone = cycle
    switch = Channel("door", np.repeat([0.0, 1.0], 1500), 100.0)
    mined = mine([replace(planted.source, channels=(*planted.source.channels, switch))])
    assert {"door off", "door on"} <= {event.label for event in mined.kb.all(Event)}
    assert mined.kb.rules["Pattern1"].evidence.support == alone.kb.rules["Pattern1"].evidence.support


def test_with_nothing_found_it_says_what_was_tried():
    lasting, recurring = mine([simulated.noises(0, samples=2000)["white noise"]]).account
    assert "no states beat chance; tried levels" in lasting
    assert "nothing beat chance; tried cycles of 0.6 sec to 19 sec" in recurring
