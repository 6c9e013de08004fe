"""The ISO Prolog and CLIPS exports, run in GNU Prolog and CLIPS, give the matches that tcon gives."""

import warnings

import numpy as np
import pandas as pd
import pytest

from benchmarks.simulated import cycle
from tcon.engine.matching import match
from tcon.exports import rulefiles
from tcon.exports.exporting import export
from tcon.language.parser import parse
from tcon.mining.pipeline import mine
from tcon.mining.trees.estimator import FuzzyDecisionTree
from tcon.model import rules as model
from tcon.model.errors import InputError, RuleError, TconWarning
from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.intervals import Intervals, Text, to_micros
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.resources import GRAMMARS
from tcon.sleep.detectors.detection import detect
from tcon.sleep.simulate import simulate
from tests.exports.foreign import assert_same_matches, clips_environment, clips_matches, iso_matches
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
targets = pytest.mark.parametrize("target", ["iso", "clips"])

TEXTS = [
    *(
        "it's",
        'say "x"',
        "back\\slash\\",
        "\\x41\\",
        "a\nb\r\nc\t",
        "呼吸 Ж é 😀",
        "\x1b[0m\x1a\x7f\x85\u2028\xa0",
    ),
    *("[]", "{}", "-", "is", "mod", ",", "|", "\\+", ".", "%x", "/* x", "X", "_", "inf", "end_of_file"),
    *("a::b", "[x]", "?x", "$?", ";x", "nil", "FALSE", "open", "1.5", ") (assert (x)) (", "'). x('"),
]


@pytest.mark.parametrize(("target", "count"), [("iso", 24), ("clips", 80)])
def test_generated_rules_match_as_the_oracle_does(target, count, tmp_path):
    found = [
        assert_same_matches(kb, table, target, tmp_path, matches(kb, table))
        for _, kb, table in cases(range(count), CONSTRUCTS | OF_LOGS if target == "iso" else CONSTRUCTS)
    ]
    assert sum(map(len, found)) > 3 * count


@pytest.fixture(scope="module")
def mined():
    recording = cycle(1, seconds=30.0, rate=50.0).source
    return mine([recording]).kb, recording


@targets
def test_mined_rules_match_the_successions_of_a_recording(mined, target, tmp_path):
    found = assert_same_matches(*mined, target, tmp_path)
    assert sum(level == "pattern" for _, level, *_ in found) > 20


def crowded(kb, count=400):
    """Random intervals of every label that the rules read, with every attribute that they test."""
    rng = np.random.default_rng(0)
    references = [reference for rule in kb.rules.values() for reference in model.references(rule)]
    names = {condition.subject for reference in references for condition in reference.conditions}
    names -= {variable.name for variable in kb.all(FuzzyVariable)}
    names |= {variable.measure.attribute for variable in kb.all(FuzzyVariable) if variable.measure}
    start = rng.uniform(0, 4 * count, count)
    attributes = {
        name: rng.random(count) * rng.choice([1, 10, 100], count) for name in sorted(names - {"duration"})
    }
    labels = Text.of(rng.choice(kb.inputs, count).tolist())
    return Intervals(
        to_micros(start), to_micros(start + rng.uniform(1, 30, count)), labels, attributes=attributes
    )


@targets
@pytest.mark.parametrize("path", sorted(GRAMMARS.glob("*.tcon")), ids=lambda path: path.stem)
def test_every_shipped_rule_file_runs(path, target, tmp_path):
    kb = rulefiles.load(path)
    assert assert_same_matches(kb, crowded(kb), target, tmp_path)


@targets
def test_the_apnea_rules_give_the_same_degrees_on_a_simulated_night(target, tmp_path):
    streams = detect(simulate(1, hours=0.4).recording).streams.in_recording("night")
    found = assert_same_matches(rulefiles.load(GRAMMARS / "apnea.tcon"), streams, target, tmp_path)
    assert any(values for *_, values in found)


@targets
def test_a_learned_tree_gives_the_same_degrees(target, tmp_path):
    x, y = np.random.default_rng(0).normal(size=(2, 120))
    tree = FuzzyDecisionTree().fit(pd.DataFrame({"x": x, "y": y}), (x > 0) & (y > -0.5))
    kb = KnowledgeBase((*tree.to_rules("case").statements, *parse("An event is a 'case' if 'a'.").statements))
    table = Intervals.of([(2 * n, 2 * n + 1, "a") for n in range(30)], x=x[:30], y=y[:30])
    found = assert_same_matches(kb, table, target, tmp_path)
    assert sum("probability" in dict(values) for *_, values in found) == 30


def about(text):
    """Statements in which `text` is every kind of name, a label, a value and a comment."""
    equal = (model.Condition(text, model.Comparison("=", text)),)
    alone = model.Reference(text, conditions=equal, relations=(model.Relation("equals", text, negated=True),))
    sets, pair = (FuzzySet(text, "rising", (0, 4)),), f"{text} pair"
    return [
        model.Comment((text,)),
        model.Primitive(text, equal),
        model.Sequence(pair, (model.Step((alone,)), model.Step((model.Reference(text),))), label=text),
        FuzzyVariable(f"{text} in", pair, sets, Measure("duration", text)),
        FuzzyVariable(f"{text} out", pair, sets, range=model.Range(0, 4)),
        FuzzyRule(text, (Premise(f"{text} in", text),), (Conclusion(f"{text} out", text),)),
    ]


@targets
def test_text_stays_text(target, tmp_path):
    kb = KnowledgeBase(tuple(statement for text in TEXTS for statement in about(text)))
    tables = []
    for text in TEXTS:
        column = Text.filled(text, 2)
        tables.append(Intervals(to_micros([0, 1]), to_micros([1, 3]), column, column, column, {text: column}))
    table = Intervals.concat(tables)
    found = assert_same_matches(kb, table, target, tmp_path, matches(kb, table))
    assert sorted(row[2] for row in found) == sorted(f"{text} pair" for text in TEXTS)


@pytest.mark.parametrize(("target", "character"), [("iso", "\0"), ("clips", "\0"), ("clips", "\b")])
def test_a_character_that_the_target_cannot_hold_is_refused_by_name(target, character):
    kb = KnowledgeBase(tuple(about(f"odd{character}name")))
    with pytest.raises(RuleError, match=rf"cannot express the character U\+000{ord(character)} in .odd"):
        export(kb, target)


def test_a_text_too_long_for_gnu_prolog_is_refused():
    table = Intervals.of([(0, 1, "a")], remark=Text.filled("long " * 3000, 1))
    with pytest.raises(RuleError, match="ISO Prolog cannot express a text of over 10,000 bytes: 'long long"):
        export(parse("An event is a 'e' if 'a'."), "iso", table)


@targets
def test_signal_processing_is_named_as_left_to_tcon(target):
    kb = parse("A feature is a 'size' from 'x', rectified. A primitive pattern is a 'big' if 'size' above 1.")
    with pytest.warns(TconWarning, match="only describes feature 'size'"):
        export(kb, target)


@targets
def test_thousands_of_intervals_over_many_hours_from_a_far_origin(target, tmp_path):
    """GNU Prolog compiles no predicate this long, and misorders integers that lie this far apart."""
    kb = parse(
        "A sequence is a 's' if 'a' followed after [0.000001 sec, 0.000001 sec] by 'b' followed by 'tacets'."
    )
    start = 1_700_000_000_123_456 + np.random.default_rng(0).permutation(1200) * 61_000_000
    table = Intervals(
        np.r_[start, start + 10_000_001],
        np.r_[start + 10_000_000, start + 20_000_000],
        Text.of("a" * 1200 + "b" * 1200),
    )
    assert len(assert_same_matches(kb, table, target, tmp_path)) == 1199


@targets
def test_no_match_crosses_a_gap_in_a_recording(target, tmp_path):
    kb = parse("""
        A primitive pattern is a 'up' if 'x' above 0.
        A sequence is a 'twice' if 'up' followed after [0 sec, 5 sec] by 'up'.""")
    recording = Recording("r", (Channel("x", np.array([1, np.nan, 1, 0, 1, 0]), 1.0),))
    with pytest.warns(TconWarning, match=r"'r \(part 1\)' to 'r \(part 2\)'"):
        text = export(kb, target, recording)
    found = (
        iso_matches(text, tmp_path)[0]
        if target == "iso"
        else clips_matches(clips_environment(text, tmp_path))
    )
    assert [row[:5] for row in found] == [("r (part 2)", "sequence", "twice", 2_000_000, 5_000_000)]
    assert match(kb, recording).rows() == [(2, 5, "twice")]


@pytest.mark.parametrize(("target", "suffix"), [("prolog", "pl"), ("json", "json")])
def test_rules_and_facts_read_back(target, suffix, tmp_path):
    kb = parse("A sequence is a 's' if 'a' with 'x' above 1 followed by 'b'.")
    table = Intervals.of([(0, 1, "a"), (1, 2.5, "b")], x=np.array([2, np.nan]))
    path = tmp_path / f"rules.{suffix}"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        path.write_text(export(kb, target, table), encoding="utf-8")
    assert rulefiles.load(path) == kb
    assert rows_of(kb, match(kb, rulefiles.load_facts(path))) == [("", "sequence", "s", 0, 2_500_000, ())]


def test_an_unknown_target_and_facts_in_text_are_refused():
    kb = parse("An event is a 'e' if 'a'.")
    with pytest.raises(InputError, match="did you mean 'clips'"):
        export(kb, "clip")
    with pytest.raises(InputError, match="rule text cannot hold intervals"):
        export(kb, "text", Intervals.of([(0, 1, "a")]))
