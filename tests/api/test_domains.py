"""Sleep scoring and segmenting from Python give what the commands give."""

import numpy as np
import pandas as pd
import pytest

import tcon
from tcon.io.frames import to_frame
from tcon.sleep import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")


def test_a_simulated_night_is_scored_as_by_the_command(cli, tmp_path):
    night = simulate.simulate(1, hours=1, severity=30)
    simulate.save(night, tmp_path / "night.edf")
    cli("sleep", "score", tmp_path / "night.edf", "-o", tmp_path / "out")
    scored, columns = tcon.sleep_score(tmp_path / "night.edf"), ["start", "end", "label"]
    written = pd.read_csv(tmp_path / "out" / "events.csv")
    assert scored.events[columns].values.tolist() == written[columns].values.tolist()
    assert tcon.evaluate(scored.events, tmp_path / "night.truth.csv")["f1"] >= 0.85
    assert scored.indices["basis"].iloc[0] == "sleep" and "not a diagnosis" in repr(scored)


def test_stages_and_channels_can_be_given_as_data():
    night = simulate.simulate(1, hours=1, severity=30)
    staged = tcon.sleep_score(night.recording, hypnogram=to_frame(night.hypnogram), saturation="none")
    assert staged.indices["basis"].iloc[0] == "sleep" and "saturation" not in staged.channels
    assert staged.indices["value"].isna().any()
    assert tcon.sleep_score(night.recording, hypnogram="none").indices["basis"].iloc[0] == "valid recording"


def test_trained_rules_score_a_night_without_airflow():
    *known, new = (simulate.simulate(seed, hours=1, severity=30) for seed in range(3))
    rules = tcon.sleep_train([n.recording for n in known], [to_frame(n.events) for n in known])
    scored = tcon.sleep_score(new.recording, rules=rules, channels="SpO2")
    assert tcon.evaluate(scored.events, to_frame(new.events), slack=25)["f1"] >= 0.7
    with pytest.raises(tcon.InputError, match="same length"):
        tcon.sleep_train([new.recording], [])


def test_two_rhythms_are_segmented_and_their_experts_apply_again(tmp_path):
    pace = np.repeat([0.3, 1.1] * 3, 500)
    signal = np.sin(np.cumsum(pace)) + np.random.default_rng(0).normal(0, 0.03, len(pace))
    truth = [(500 * n, 500 * n + 500, "ab"[n % 2]) for n in range(6)]
    found = tcon.segment(signal, rate=1)
    assert tcon.evaluate(found.segments, truth)["ari"] >= 0.9
    assert found.mixing.shape[1] == 2 and len(found.rules.names("succession")) >= 2
    found.save(tmp_path)
    for experts in (found, tmp_path / "experts.json"):
        pd.testing.assert_frame_equal(tcon.segment(signal, rate=1, experts=experts).segments, found.segments)
