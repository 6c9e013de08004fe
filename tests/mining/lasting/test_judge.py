import math

import numpy as np
import pytest

from tcon.mining.lasting import judge
from tcon.mining.lasting.signals import Signals
from tcon.mining.lasting.views import levels
from tcon.model.recording import Channel, Recording


def study_of(values):
    """The study of levels in 250 blocks of 8 samples."""
    noisy = np.repeat(values, 8) + np.random.default_rng(0).normal(0, 0.02, 2000)
    return next(levels.studies(Signals([Recording("r", (Channel("x", noisy, 1.0),))]), 0))


def test_states_beyond_doubt_score_their_entropy():
    labels = np.repeat([0, 1, 2, 0], [50, 50, 100, 50])
    entropy = -2 * 0.4 * math.log(0.4) - 0.2 * math.log(0.2)
    assert judge.judged(study_of(labels), labels).score == pytest.approx(entropy, abs=0.01)


def test_two_names_for_one_state_are_joined():
    truth = np.repeat([0, 1, 0], [80, 90, 80])
    given, joined = judge.coarsenings(study_of(truth), np.repeat([0, 1, 2], [80, 90, 80]))
    assert joined.labels.tolist() == truth.tolist() and joined.score > given.score


def test_the_halves_of_a_step_are_states_and_those_of_a_ramp_or_a_shifted_copy_are_not():
    halves = np.repeat([0, 1], 125)
    assert judge.judged(study_of(halves), halves).score > 0.5
    assert judge.judged(study_of(np.linspace(0, 1, 250)), halves).score < 0
    assert judge.judged(study_of(halves), np.roll(halves, 60)).score < 0
