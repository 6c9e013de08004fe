"""Training and scoring, on simulated nights and through the commands."""

import csv
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tcon import evaluation
from tcon.engine import matching
from tcon.exports import rulefiles
from tcon.io.reading import read_intervals, read_recording
from tcon.language.printer import render
from tcon.model.errors import InputError, TconWarning
from tcon.model.fuzzy import FuzzyRule
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.model.resources import GRAMMARS
from tcon.sleep import simulate
from tcon.sleep.pulse import scoring, validation
from tcon.sleep.pulse.labels import KINDS
from tcon.sleep.pulse.training import ScoredNight, train
from tests.conftest import ROOT
from tests.sleep.signals import saturation

FROZEN = ROOT / "tests" / "formats" / "v1" / "trained-pulse.tcon"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(scope="module")
def nights():
    """Sleepers without airflow or belts: three to learn from, and three to test on."""
    made = [
        simulate.simulate(seed, hours=1, severity=[12, 30, 55][seed % 3], pulse=True) for seed in range(6)
    ]
    worn = (tuple(n.recording[name] for name in ("Pleth", "SpO2", "Actigraph")) for n in made)
    return [replace(n, recording=replace(n.recording, channels=c)) for n, c in zip(made, worn, strict=True)]


@pytest.fixture(scope="module")
def scored(nights):
    return [ScoredNight.of(night.recording, night.events, night.hypnogram) for night in nights]


@pytest.fixture(scope="module")
def kb(scored):
    return train(scored[:3], always_tree=True)


@pytest.fixture(scope="module")
def folder(nights, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    for number, night in enumerate(nights[:3]):
        simulate.save(night, folder / f"n{number}.edf")
    return folder


def test_the_tree_beats_both_baselines_on_other_sleepers(kb, scored):
    results = validation.tested(kb, scored[3:])
    assert results["tree"].error < min(results[name].error for name in validation.BASELINES)
    assert results["tree"].error < 3


@pytest.mark.parametrize(
    ("absent", "kind", "least"),
    [
        ({}, "combined", 0.9),
        ({"pulse": "none", "movement": "none"}, "oxygen", 0.9),
        ({"saturation": "none"}, "pulse", 0.6),
    ],
)
def test_each_set_of_sensors_has_its_tree(kb, nights, absent, kind, least):
    night = nights[5]
    score = scoring.score(night.recording, kb, night.hypnogram, absent)
    assert set(score.streams.label.present()) & set(KINDS) == {f"{kind} candidate"}
    assert evaluation.event_scores(score.events, night.events).f1 > least
    assert (
        score.indices[0].count == len(score.events) and (score.events.attributes["probability"] > 0.1).all()
    )
    assert (score.index(scoring.DESATURATIONS) is None) == (kind == "pulse")


def test_rules_need_the_sensor_that_they_were_learned_from(scored, nights):
    by_oxygen = train(
        [replace(one, night=one.night.only(["saturation"]), _examples={}) for one in scored[:3]]
    )
    assert scoring.score(nights[3].recording, by_oxygen).channels == {"saturation": "SpO2"}
    with pytest.raises(InputError, match="the oxygen saturation is left out"):
        scoring.score(nights[3].recording, by_oxygen, None, {"saturation": "none"})


def oximetry_night(seed, scored_from):
    """Half an hour with falls of 2.2 and of 4 points, of which those from `scored_from` points are events."""
    rng = np.random.default_rng(seed)
    falls = [(start, rng.choice([2.2, 4])) for start in range(60, 1700, 110)]
    events = Intervals.of((start - 25, start - 5, "hypopnea") for start, size in falls if size >= scored_from)
    return ScoredNight.of(Recording("night", (saturation(falls, 1800),)), events)


@pytest.mark.parametrize(("count", "scored_from", "is_tree"), [(6, 2, True), (4, 2, False), (6, 3, False)])
def test_a_tree_must_beat_the_count_of_desaturations_on_enough_nights_left_out(count, scored_from, is_tree):
    kb, new = (
        train([oximetry_night(seed, scored_from) for seed in range(count)]),
        oximetry_night(9, scored_from),
    )
    assert ("'leaf 1'" in render(kb)) == is_tree
    score = scoring.score_night(new.night, kb)
    assert score.index() == (2 * len(new.events) if is_tree else score.index(scoring.DESATURATIONS))
    assert (score.events.attributes["probability"] > 0.5).all()


def test_a_night_without_sleep_has_no_index(kb, nights):
    score = scoring.score(nights[3].recording, kb, Intervals.of([(0, 3600, "Wake")]))
    assert len(score.events) == 0 and score.index() is None


def test_the_basic_algorithm_follows_its_three_rules():
    signs = [
        *[(0, "amplitude fall", 30), (5, "heart rate rise", 10)],
        *[(100, "oxygen fall", 4)],
        *[(200, "amplitude fall", 30), (205, "oxygen fall", 3)],
        *[(300, "amplitude fall", 29), (300, "heart rate rise", 20), (300, "oxygen fall", 3.9)],
        *[(400, "amplitude fall", 50), (400, "heart rate rise", 20), (408, "oxygen fall", 6)],
    ]
    table = Intervals.of(
        [(t, t + 10, label) for t, label, _ in signs], percent=np.array([s[2] for s in signs])
    )
    found = matching.match(rulefiles.load(GRAMMARS / "pulse-basic.tcon"), table).labelled("respiratory event")
    assert [row[:2] for row in found.rows()] == [(5, 10), (100, 110), (205, 210), (400, 418)]


def test_the_rule_base_needs_two_signs_and_some_change_in_oxygen():
    nan = np.nan
    attributes = {
        "amplitude fall percent": [60, 60, 60, 60, nan],
        "heart rate rise percent": [20, nan, 20, 20, nan],
        "oxygen fall percent": [nan, nan, nan, nan, 4],
        "oxygen rise percent": [nan, nan, nan, nan, 4],
        "oxygen range": [2, 2, 1, nan, 4],
    }
    table = Intervals.of(
        [(n, n + 1, "candidate") for n in range(5)], **{k: np.array(v, float) for k, v in attributes.items()}
    )
    found = matching.match(rulefiles.load(GRAMMARS / "pulse-rule-base.tcon"), table)
    assert [row[0] for row in found.rows()] == [0, 3, 4]


def test_train_then_score(cli, folder, tmp_path):
    rules = tmp_path / "pulse.tcon"
    done = cli("sleep", "train", folder, "--pulse", "none", "-o", rules)
    assert "a count of desaturations is taken" in done.err
    assert done.status == 0 and "not a diagnosis" in done.err and "warning" not in done.err
    tree = rows(done.out)[0]
    assert (tree["method"], tree["nights"]) == ("tree", "3") and float(tree["correlation"]) > 0.95
    assert {"sensitivity", "specificity", "auc", "white"} <= tree.keys()
    assert cli("fmt", "--check", rules).status == 0 and cli("check", rules, folder / "n2.edf").status == 0
    done = cli("sleep", "score", folder / "n2.edf", "--rules", rules, "-o", tmp_path / "out")
    found, truth = read_intervals(tmp_path / "out" / "events.csv"), read_intervals(folder / "n2.truth.csv")
    assert float(rows(done.out)[0]["count"]) == len(found) and evaluation.event_scores(found, truth).f1 > 0.9


def test_edited_rules_are_kept_unless_forced(cli, folder, tmp_path):
    rules = tmp_path / "pulse.tcon"
    words = ("sleep", "train", folder / "n2.edf", folder / "n2.truth.csv", "--channels", "SpO2", "-o", rules)
    assert cli(*words).status == 0
    learned = rules.read_text()
    assert cli(*words).status == 0 and rules.read_text() == learned
    rules.write_text(f"# Mine.\n{learned}")
    done = cli(*words)
    assert done.status == 2 and "--force" in done.err and rules.read_text().startswith("# Mine.")
    assert cli(*words, "--force").status == 0 and rules.read_text() == learned


def test_bad_training_input_is_named_and_writes_nothing(cli, folder, tmp_path):
    night, rules = shutil.copy(folder / "n1.edf", tmp_path), tmp_path / "pulse.tcon"
    (tmp_path / "none.csv").write_text("start,end,label\n")
    cases = {
        "put n1.truth.csv": [night],
        "one class only": [night, "--events", tmp_path / "none.csv"],
        "is about one night, but there are 3": [folder, "--events", folder / "n1.truth.csv"],
        "for training and for testing": [folder, "--test", folder / "n1.edf"],
        "there is no pulse wave and there is no oxygen": [folder, "--channels", "Actigraph"],
    }
    for cause, words in cases.items():
        done = cli("sleep", "train", *words, "-o", rules)
        assert done.status == 2 and cause in done.err and not rules.exists()
    assert "names the rule file" in cli("sleep", "train", folder, "-o", night, "--force").err


def test_a_misspelt_attribute_is_pointed_out(nights, tmp_path):
    text = (GRAMMARS / "pulse-basic.tcon").read_text().replace("'percent' at least 4", "'precent' at least 4")
    (tmp_path / "mine.tcon").write_text(text)
    with pytest.warns(TconWarning, match="did you mean 'percent'"):
        scoring.score(nights[3].recording, rulefiles.load(tmp_path / "mine.tcon"))


def test_a_trained_file_of_version_1_opens_whole_and_scores(nights):
    kb = rulefiles.load(FROZEN)
    assert set(kb.inputs) == set(KINDS) and len(kb.all(FuzzyRule)) == FROZEN.read_text().count("A fuzzy rule")
    night = nights[5]
    for absent, least in (({}, 0.9), ({"pulse": "none"}, 0.9), ({"saturation": "none"}, 0.6)):
        found = scoring.score(night.recording, kb, night.hypnogram, absent).events
        assert evaluation.event_scores(found, night.events).f1 > least


@pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
def test_a_real_pulse_wave_alone_finds_the_events_of_the_other_half(data):
    wave = read_recording(data / "sleep" / "dreams3.edf", channels="PULSE")["PULSE"]
    first, second = (
        Recording("half", (Channel("PULSE", v, wave.rate),)) for v in np.array_split(wave.values, 2)
    )
    truth, half = read_intervals(data / "sleep" / "dreams3.truth.csv"), 900 * 10**6
    later = truth[truth.end > half]
    later = replace(later, start=later.start - half, end=later.end - half)
    found = scoring.score(second, train([ScoredNight.of(first, truth[truth.end <= half])])).events
    assert evaluation.event_scores(found, later, 25).f1 >= 0.9  # all candidates together give 0.86
    assert np.median(np.abs(found.end[:, None] - later.end).min(axis=1)) < 6 * 10**6
