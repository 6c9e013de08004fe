"""Saved experts, as JSON and as rules. The frozen ones are written by formula: x follows +0.9 or -0.9 times itself."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drifting import recording_of
from tcon.exports import rulefiles
from tcon.features.successions import successions
from tcon.io.reading import read_intervals, read_recording
from tcon.mining.drift import storage
from tcon.mining.drift.segmenting import segment
from tcon.mining.drift.statements import statements_of
from tcon.model.errors import InputError, RuleError, TconWarning
from tcon.model.knowledge import KnowledgeBase
from tests.conftest import ROOT

FROZEN = ROOT / "tests" / "formats" / "v1" / "experts.json"
STORY = ["smooth", "drift from smooth to jagged", "jagged", "smooth"]


def signal():
    """At 10 Hz: smooth for 40 sec, drifting for 60, jagged for 40, and smooth again for 40."""
    slopes = np.concatenate([np.full(400, 0.9), np.linspace(0.9, -0.9, 600), np.repeat([-0.9, 0.9], 400)])
    values = [0.0]
    for slope, noise in zip(slopes, np.random.default_rng(0).normal(0, 0.42, 1800), strict=True):
        values.append(slope * values[-1] + noise)
    return 5 + 2 * np.array(values[1:])


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "x.csv", signal(), header="x", comments="")
    return tmp_path / "x.csv"


def test_version_1_opens_whole_and_means_the_same():
    experts = storage.load(FROZEN)
    assert storage.dumps(experts) == FROZEN.read_text()
    found = segment(recording_of(signal(), 10), experts=experts)
    starts, _, labels = zip(*found.segments.rows(), strict=True)
    assert list(labels) == STORY
    assert (np.abs(np.subtract(starts, [0, 40, 100, 140])) <= [0, 12, 12, 1]).all()
    assert found.switches.label.tolist() == ["smooth", "jagged", "smooth"]


def test_version_1_rules_hold_the_same_experts():
    frozen = rulefiles.load(FROZEN.with_name("modes.tcon"))
    found = successions(frozen, recording_of(signal(), 10))
    assert found.rows() == segment(recording_of(signal(), 10), experts=storage.load(FROZEN)).segments.rows()


@pytest.mark.parametrize("suffix", [".tcon", ".pl", ".json"])
def test_rules_of_several_channels_give_the_segments_in_every_format(tmp_path, suffix):
    values = np.column_stack([signal(), signal()[::-1]])[::3][:500]
    recording = recording_of(values, 10)
    basis = replace(storage.load(FROZEN).basis, dimension=1, means=np.full(2, 5.0), spreads=np.full(2, 2.0))
    weights = np.array([[[0, 0, slope, 0], [0, 0, 0, 0.1]] for slope in (0.7, -0.7)])
    changes = {"channels": ("x", "x2"), "basis": basis, "weights": weights, "errors": np.full((2, 2), 0.7)}
    experts = replace(storage.load(FROZEN), **changes)
    rulefiles.save(KnowledgeBase(statements_of(experts)), tmp_path / f"modes{suffix}")
    found = successions(rulefiles.load(tmp_path / f"modes{suffix}"), recording)
    assert len(found) >= 3 and found.rows() == segment(recording, experts=experts).segments.rows()


def test_a_gap_has_no_mode():
    values = signal()
    values[100:200] = np.nan
    found = segment(recording_of(values, 10), experts=storage.load(FROZEN))
    assert found.segments.rows()[0] == (0, 10, "smooth") and found.segments.rows()[1][0] == 20
    assert np.flatnonzero(np.isnan(found.mixing[:, 0])).tolist() == list(range(50, 100))


def test_a_faster_recording_is_followed_and_a_slower_one_refused():
    experts = storage.load(FROZEN)
    fast = segment(recording_of(signal().repeat(3), 30), experts=experts)
    assert fast.segments.rows() == segment(recording_of(signal(), 10), experts=experts).segments.rows()
    with pytest.raises(InputError, match="trained at 10 Hz, and cannot follow a signal of 5 Hz"):
        segment(recording_of(signal(), 5), experts=experts)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_another_unit_is_noticed(factor):
    with pytest.warns(TconWarning, match="the unit the same"):
        segment(recording_of(signal() * factor, 10), experts=storage.load(FROZEN))


@pytest.mark.parametrize(("values", "cause"), [([1.0, 2.0], "need 3 samples"), ([4.0] * 50, "is flat")])
def test_saved_experts_refuse_what_has_no_dynamics(values, cause):
    with pytest.raises(InputError, match=cause):
        segment(recording_of(np.array(values), 10), experts=storage.load(FROZEN))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2.*upgrade tcon"),
        ({"format": "other"}, "holds no experts"),
        ({"names": ["a"]}, "2 experts, but 1 names"),
        ({"names": ["a", "a"]}, "must all differ"),
        ({"names": ["a", "tacets"]}, "'tacets' is already"),
        ({"widths": [2, 0]}, "above 0"),
        ({"frame": 1e12}, "the frame must be a whole number"),
        ({"rate": "ten"}, "finite numbers"),
        ({"means": [float("nan")]}, "finite numbers"),
        ({"centres": [[1, 2], [3]]}, "equally long lists"),
        ({"weights": [[[1, 2, 3]], [[1, 2, 3]]]}, "need 8 weights, not 6"),
    ],
)
def test_a_damaged_file_names_its_fault(tmp_path, change, cause):
    (tmp_path / "e.json").write_text(json.dumps(json.loads(FROZEN.read_text()) | change))
    with pytest.raises(InputError, match=f"e.json: .*{cause}"):
        storage.load(tmp_path / "e.json")


@pytest.mark.parametrize("text", ["", '{"format": ', "[" * 100_000], ids=["empty", "cut", "deep"])
def test_what_is_not_json_is_refused(tmp_path, text):
    (tmp_path / "e.json").write_text(text)
    with pytest.raises(InputError, match="not the JSON|nested too deeply"):
        storage.load(tmp_path / "e.json")


def test_a_number_lost_from_a_rule_file_is_noticed_on_loading(tmp_path):
    (tmp_path / "m.tcon").write_text(FROZEN.with_name("modes.tcon").read_text().replace("0.01, ", "", 1))
    with pytest.raises(RuleError, match="need 8 weights, not 7"):
        rulefiles.load(tmp_path / "m.tcon")


def test_the_command_trains_and_then_keeps_the_names_that_people_give(cli, file, tmp_path):
    out = tmp_path / "out"
    trained = cli("segment", file, "--rate", 10, "-o", out, "--dimension", 1, "--memory", 3.2)
    assert trained.status == 0 and "drift from mode 1 to mode 2,1," in trained.out
    assert (out / "segments.png").read_bytes().startswith(b"\x89PNG")
    mixing = read_recording(out / "mixing.csv")
    np.testing.assert_allclose(mixing["mode 1"].values + mixing["mode 2"].values, 1, atol=1e-3)

    named = (out / "experts.json").read_text().replace("mode 1", "smooth").replace("mode 2", "$\\\\jagged$")
    (out / "experts.json").write_text(named)
    refused = cli("segment", file, "--rate", 10, "-o", out)
    assert refused.status == 2 and "--force" in refused.err
    assert cli("segment", file, "--rate", 10, "-o", out, "--experts", out / "experts.json").status == 0
    assert (out / "experts.json").read_text() == named
    labels = read_intervals(out / "segments.csv").label.tolist()
    assert labels == [label.replace("jagged", "$\\jagged$") for label in STORY]


def test_training_flags_do_not_go_with_saved_experts(cli, file, tmp_path):
    outcome = cli("segment", file, "--rate", 10, "-o", tmp_path / "out", "--experts", FROZEN, "--modes", 3)
    assert outcome.status == 2 and "trained already" in outcome.err and not (tmp_path / "out").exists()


def test_mine_takes_modes_as_primitive_patterns_and_a_rule_can_name_a_drift(cli, file, tmp_path):
    (tmp_path / "s.toml").write_text('[[aspects]]\nchannels = ["x"]\nmethod = "modes"\n')
    assert (
        cli("mine", file, "--rate", 10, "--config", tmp_path / "s.toml", "-o", tmp_path / "out").status == 0
    )
    rules = tmp_path / "out" / "rules.tcon"
    assert rulefiles.load(rules).rules["A12"].label == "drift from mode 1 to mode 2"
    rules.write_text(rules.read_text() + "\nA sequence is a 'onset' if 'A1' followed by 'A12'.\n")
    (onset,) = (row for row in cli("match", rules, file, "--rate", 10).out.splitlines() if ",onset," in row)
    assert onset.split(",")[3] == "0" and 85 < float(onset.split(",")[4]) < 115
