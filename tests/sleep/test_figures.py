"""The figures beside the main indices, against values worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from tcon.model.intervals import Intervals
from tcon.model.recording import Channel
from tcon.report.night import findings_of
from tcon.sleep import position, scoring
from tests.sleep.signals import SECONDS, breaths, night, saturation, spoiled
from tests.sleep.test_scoring import FOUR_KINDS, rules, score


def test_the_saturation_figures_leave_out_time_awake_and_lost_readings():
    oxygen = spoiled(saturation([(60, 20), (322, 8), (622, 8)]), 750, 850, 0)
    stages = Intervals.of([(0, 200, "Wake"), (200, SECONDS, "N2")])
    scored = score(night(breaths(dips=[(300, 324, 0), (600, 624, 0)]), oxygen), hypnogram=stages)
    area = 2 * 8 * (12 / 2 + 4 + 6 / 2)  # two trapezoids, in points times seconds, within 600 s
    assert scored.figure("lowest saturation") == 88
    assert scored.figure("mean saturation") == approx(96 - area / 600, abs=0.01)
    assert scored.figure("time under 90%") == approx(2 * 8 / 60)
    assert scored.figure("hypoxic burden") == approx(area / 60 / (600 / 3600), rel=0.02)


def test_a_desaturation_without_an_event_is_no_burden_and_no_oximeter_gives_no_figure():
    assert score(night(breaths(), saturation([(322, 8)]))).figure("hypoxic burden") == 0
    assert {figure.value for figure in score(without=["saturation"]).figures} == {None}


def test_indices_by_type_stage_and_position():
    lying = Channel("Body", (np.arange(SECONDS) >= 600) * 1.0, 1, categories=("supine", "left"))
    scored = score(
        night(*FOUR_KINDS.channels, lying), hypnogram=Intervals.of([(0, 450, "N2"), (450, 900, "REM")])
    )
    assert {index.name: index.value for index in scored.indices[4:]} == {
        **{f"{kind} apnea index": 4 for kind in ("obstructive", "central", "mixed")},
        **{
            f"{part} apnea-hypopnea index": n
            for part, n in {"REM": 16, "non-REM": 16, "supine": 18, "left": 12}.items()
        },
    }
    assert score(without=["abdomen"]).index("central apnea index") is None


@pytest.mark.parametrize(("noise", "names"), [(0, ["position 1", "position 4"]), (0.05, 2), (3, 0)])
def test_positions_are_the_levels_at_which_a_channel_rests(noise, names):
    values = np.repeat([1.0, 4.0], 3000) + noise * np.random.default_rng(0).normal(size=6000)
    found = position.positions(Channel("Position", values, 1), 6000)
    assert (list(found) if noise == 0 else len(found)) == names


def test_the_typical_event_is_the_clear_one_and_has_breaths_around_it():
    doubtful = [(start, start + 20, 0.01) for start in (200, 228, 256, 284)]
    recording = night(breaths(dips=[*doubtful, (600, 624, 0.01)]))
    findings = findings_of(scoring.score(recording, rules("aasm")), recording, rules("aasm"))
    assert findings.examples["scored apnea"].start / 1e6 == approx(600, abs=1) and findings.margin >= 5 * 4
