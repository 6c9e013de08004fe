import functools

import numpy as np
import pytest
from pytest import approx

from tcon import evaluation
from tcon.engine import matching
from tcon.exports import rulefiles
from tcon.io.reading import read_intervals
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.model.errors import InputError, RuleError
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.sleep import labels, nights, scoring
from tcon.sleep.events import in_words
from tcon.sleep.indices import AHI, AI, HI, ODI
from tcon.sleep.simulate import simulate
from tests.conftest import ROOT
from tests.sleep.signals import RATE, SECONDS, breaths, night, saturation, spoiled

rules = functools.cache(scoring.load_rules)
both_files = pytest.mark.parametrize("name", ["apnea", "aasm"])

FOUR_KINDS = night(
    breaths(dips=[(200, 224, 0), (360, 384, 0), (520, 556, 0), (700, 724, 0.42)]),
    breaths("Thorax", [(360, 384, 0), (520, 540, 0), (700, 724, 0.7)], opposed=[(200, 224), (540, 556)]),
    breaths("Abdomen", [(360, 384, 0), (520, 540, 0), (700, 724, 0.7)]),
    saturation([(222, 6), (382, 6), (550, 8), (722, 3.5)]),
)


def score(recording=FOUR_KINDS, name="apnea", hypnogram=None, without=()):
    return scoring.score(recording, rules(name), hypnogram=hypnogram, channels=dict.fromkeys(without, "none"))


def text_of(name):
    return labels.shipped()[name].read_text(encoding="utf-8")


@both_files
def test_each_kind_of_event_is_found_timed_and_counted(name):
    scored = score(name=name)
    assert scored.events.label.tolist() == ["obstructive apnea", "central apnea", "mixed apnea", "hypopnea"]
    assert scored.events.start / 1e6 == approx([200, 360, 520, 700], abs=2)
    assert scored.events.end / 1e6 == approx([224, 384, 556, 724], abs=2)
    assert scored.events.attributes["desaturation"][-1] == approx(3.5, abs=0.1)
    assert [scored.index(index) for index in (AHI, AI, HI, ODI)] == approx([16, 12, 4, 16])
    assert {index.basis for index in scored.indices} == {"valid recording"}


def test_degrees_come_with_their_words():
    columns = score().events.attributes
    assert columns["nadir"] == approx([90, 90, 88, 92.5], abs=0.1)
    assert columns["central in words"].tolist() == ["very unlikely", "very likely", "very unlikely", ""]
    assert sum(columns[f"{kind} degree"] for kind in ("apnea", "hypopnea", "false positive")) == approx(
        1, abs=0.01
    )
    assert [in_words(degree) for degree in (0.12, 0.13, 0.5, 0.87)] == [
        "very unlikely",
        "unlikely",
        "possible",
        "likely",
    ]


@both_files
@pytest.mark.parametrize(
    ("without", "kinds"),
    [
        (["abdomen"], ["obstructive apnea", "apnea", "apnea", "hypopnea"]),
        (["thorax", "abdomen"], ["apnea", "apnea", "apnea", "hypopnea"]),
        (["airflow"], ["apneic event"] * 4),
    ],
)
def test_no_type_is_given_that_the_channels_cannot_show(name, without, kinds):
    scored = score(name=name, without=without)
    assert scored.events.label.tolist() == kinds
    assert scored.index(AHI) == 16 and (scored.index(AI) is None) == ("airflow" in without)
    assert scored.notes[0].startswith("No ") and without[0] not in scored.channels


def test_a_belt_that_falls_off_makes_no_central_apnea():
    flow, thorax, abdomen, oxygen = FOUR_KINDS.channels
    loose = night(flow, spoiled(thorax, 100, 330, 0), spoiled(abdomen, 100, 330, 0), oxygen)
    assert score(loose).events.label.tolist()[0] == "apnea"


def test_an_index_that_cannot_be_measured_is_absent_not_zero():
    flow, thorax, abdomen, oxygen = FOUR_KINDS.channels
    dead = night(flow, thorax, abdomen, spoiled(oxygen, 0, SECONDS, 0))
    assert [index.value for index in score(dead, "aasm").indices[:4]] == [None, 12, None, None]
    assert [index.value for index in score(dead).indices[:4]] == [16, 12, 4, None]
    assert [index.value for index in score(night(oxygen)).indices[:4]] == [None, None, None, 16]
    with pytest.raises(InputError, match="'Flow' is not used.*--airflow"):
        score(night(spoiled(flow, 0, SECONDS, 0)))


def test_time_without_a_signal_is_neither_an_apnea_nor_counted():
    scored = score(night(spoiled(breaths(dips=[(200, 224, 0)]), 420, SECONDS, 0)))
    assert scored.events.label.tolist() == ["apnea"]
    assert scored.index() == approx(3600 / 420, abs=0.1)
    assert "shows nothing for 8 min" in scored.notes[-1]


def test_with_a_hypnogram_only_sleep_counts():
    scored = score(hypnogram=Intervals.of([(0, 300, "W"), (300, 660, "Stage 2"), (660, 900, "REM")]))
    assert len(scored.events) == 3 and scored.index() == approx(18) and scored.indices[0].basis == "sleep"
    assert score(hypnogram=Intervals.of([(0, 900, "Wake")])).index() is None


@both_files
def test_a_short_pause_a_lone_desaturation_and_a_change_of_posture_are_no_events(name):
    dips = [(200, 206, 0), (600, SECONDS, 0.4)]
    calm = night(*(breaths(n, dips) for n in ("Flow", "Thorax", "Abdomen")), saturation([(400, 5)]))
    assert score(calm, name).events.rows() == []


@pytest.mark.parametrize(("name", "three"), [("apnea", "turns at 3 "), ("aasm", "'drop' at least 3")])
def test_one_edit_changes_three_percent_to_four(name, three):
    mild = [(300, 324, 0.68)]
    recording = night(breaths(dips=mild), breaths("Thorax", [(300, 324, 0.8)]), saturation([(322, 3)]))
    assert text_of(name).count(three) == 1
    four = parse(text_of(name).replace(three, three.replace("3", "4")))
    assert [score(recording, name).index(index) for index in (HI, ODI)] == [4, 4]
    assert [scoring.score(recording, four).index(index) for index in (HI, ODI)] == [0, 0]


@both_files
def test_the_shipped_rules_are_in_the_standard_layout_and_survive_prolog(name, tmp_path):
    assert render(rules(name)) == text_of(name)
    rulefiles.save(rules(name), tmp_path / "rules.pl")
    assert scoring.load_rules(tmp_path / "rules.pl") == rules(name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("if 'desaturation'", "if 'desaturaton'", "did you mean 'desaturation'"),
        ("'drop' at", "'drops' at", "did you mean 'drop'"),
        ("'respiratory event'", "'event'", "no temporal pattern 'respiratory event'"),
    ],
)
def test_a_slip_in_the_rules_is_refused_and_gives_no_healthy_night(old, new, message):
    with pytest.raises(RuleError, match=message):
        scoring.load_rules(parse(text_of("aasm").replace(old, new)))


def test_rules_may_have_primitive_patterns_of_their_own():
    supine = "A primitive pattern is a 'supine' if 'Position' = 1.\n"
    own = parse(
        supine + text_of("aasm").replace("that intersects no", "that is inside 'supine' that intersects no")
    )
    position = Channel("Position", (np.arange(SECONDS) > 450) * 1.0, 1)
    events = scoring.score(night(*FOUR_KINDS.channels, position), own).events
    assert events.label.tolist() == ["mixed apnea", "hypopnea"]


@pytest.mark.parametrize("thermistor", [False, True])
def test_simulated_events_and_their_types_are_found(thermistor):
    simulated = simulate(11, hours=1.5, severity=45, thermistor=thermistor)
    events = score(simulated.recording, hypnogram=simulated.hypnogram).events
    ours, theirs = evaluation.pairs(events, simulated.events)
    assert evaluation.event_scores(events, simulated.events).f1 > 0.9
    assert np.mean(np.array(events.label[ours].tolist()) == simulated.events.label[theirs].tolist()) > 0.9


def test_a_healthy_simulated_night_gives_no_alarm_from_airflow_alone():
    recording = simulate(12, hours=2, severity=0, artifacts=6).recording
    assert score(recording, without=["thorax", "abdomen", "saturation"]).index() == 0


@pytest.mark.parametrize(("unevenness", "size", "count"), [(0, 0.35, 4), (0.3, 0.35, 0), (0.3, 0, 4)])
def test_among_irregular_breaths_airflow_alone_must_cease_to_count(unevenness, size, count):
    turns = np.cumsum([0, *4 * np.exp(unevenness * np.resize([1, -1, 0], 240))])
    dips = [(start, start + 20, size) for start in (300, 360, 420, 480)]
    time = np.arange(SECONDS * RATE) / RATE
    wave = np.sin(2 * np.pi * np.interp(time, turns, np.arange(len(turns))))
    for start, end, scale in dips:
        wave[start * RATE : end * RATE] *= scale
    assert len(score(night(Channel("Flow", wave, RATE))).events) == count


@pytest.mark.parametrize(("jolt", "falls", "count"), [(1, [], 1), (6, [], 0), (6, [(472, 4)], 1)])
def test_while_the_body_moves_a_hypopnea_needs_its_desaturation(jolt, falls, count):
    dip, jolts = (450, 474, 0.45), [(start, start + 12, jolt) for start in (200, 280, 360, 560, 640)]
    recording = night(breaths(dips=[dip]), breaths("Thorax", [dip, *jolts]), saturation([(60, 1), *falls]))
    assert len(score(recording).events) == count


def test_a_short_recording_is_refused_or_its_indices_are_qualified():
    with pytest.raises(InputError, match=r"too short.*\(30 s\)"):
        score(night(breaths(seconds=30)))
    assert any("only 2 min" in note for note in score(night(breaths(seconds=120))).notes)


def test_the_simulator_follows_its_seed():
    one, same, other = (simulate(seed, hours=0.1).recording["Flow"].values for seed in (1, 1, 2))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


@both_files
def test_pauses_in_real_airflow_are_found_at_their_lengths(data, name):
    for altered in ("short", "long"):
        path = data / "field" / "sleep" / "altered" / f"{altered}.edf"
        found, truth = (
            score(nights.read_night(path)[0], name).events.labelled("apnea"),
            read_intervals(path.with_suffix(".truth.csv")),
        )
        ours, theirs = evaluation.pairs(found, truth)
        assert len(ours) >= 0.95 * len(truth)
        assert np.median(np.abs((found.end - found.start)[ours] - (truth.end - truth.start)[theirs])) < 2e6


def test_version_1_rules_and_streams_keep_their_meaning():
    folder = ROOT / "tests" / "formats" / "v1"
    kb = scoring.load_rules(folder / "scoring.tcon")
    assert scoring.score(FOUR_KINDS, kb).events.label.tolist() == [
        "apnea",
        "central apnea",
        "apnea",
        "hypopnea",
    ]
    streams = read_intervals(folder / "scoring-streams.csv")
    assert streams.attributes.keys() <= labels.ATTRIBUTES.keys()
    assert len(matching.match(kb, streams).labelled(labels.EVENT)) == 4


@pytest.mark.parametrize(("names", "floor"), [(["dreams3"], 0.9), (["AP01", "AP02", "AP03", "AP05"], 0.58)])
def test_real_nights(data, names, floor):
    scores = []
    for name in names:
        recording, hypnogram = nights.read_night(data / "sleep" / f"{name}.edf")
        truth = read_intervals(data / "sleep" / f"{name}.truth.csv")
        scores.append(evaluation.event_scores(score(recording, hypnogram=hypnogram).events, truth).f1)
    assert np.mean(scores) >= floor
