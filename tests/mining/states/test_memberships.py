import numpy as np

from tcon.features.compute import compute, transform
from tcon.features.successions import successions
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.mining.pipeline import mine
from tcon.mining.settings import AspectSettings, Settings
from tcon.mining.states.memberships import memberships
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Primitive

LEVELS = np.tile(np.repeat([0.0, 10, 20, 10], 100), 10)
VALUES = LEVELS + np.random.default_rng(0).normal(0, 1.5, len(LEVELS))


def test_memberships_sum_to_one_peak_at_the_modes_and_cross_at_the_cuts():
    probe = Channel("x", np.arange(-5, 26.0), 1)
    degrees = np.array([transform(probe, [operation]).values for operation in memberships(VALUES, [5, 15])])
    np.testing.assert_allclose(degrees.sum(axis=0), 1)
    np.testing.assert_allclose(degrees[:, [5, 15, 25]], np.eye(3))
    np.testing.assert_allclose(degrees[:, [10, 20]].T, [[0.5, 0.5, 0], [0, 0.5, 0.5]])
    assert 0.5 < degrees[0, 8] < 1


def test_a_mined_file_holds_the_memberships_and_the_feature_beneath_them():
    recording = Recording("simulated", (Channel("flow", VALUES, 10),))
    aspects = (AspectSettings(("flow",), method="memberships"),)
    mined = mine([recording], Settings(features={"flow": "its median over 1 sec"}, aspects=aspects))
    kb = parse(render(mined.kb))
    assert [rule.label for rule in kb.all(Primitive)] == ["flow off", "low flow", "high flow"]
    assert successions(kb, recording).label.tolist() == ["A1", "A2", "A3", "A2"] * 10
    (degree,) = compute(kb, recording, ["degree of high flow"]).values()
    assert degree.values[LEVELS == 20].mean() > 0.9
    assert render(mine([recording], mined.settings).kb) == render(kb)
