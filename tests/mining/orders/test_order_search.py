"""Orders in many short recordings: simulated ones, and a real log."""

import numpy as np
import pytest

import tcon
from benchmarks import cases
from tcon.engine.matching import match
from tcon.model.knowledge import KnowledgeBase


@pytest.mark.parametrize("words", [["abcd"], ["abc", "cba"], ["abc", "de", "fgh"]])
def test_every_planted_path_is_found_whole_and_nothing_else(words):
    assert sorted(cases.words_of(cases.sequences(cases.paths(20, words)))) == words


def test_a_path_matches_however_long_its_waits():
    kb = KnowledgeBase(tuple(cases.sequences(cases.paths(21, ["abcd"]))))
    slow = cases.table(
        [[(time, time, label) for time, label in zip((0, 1e-3, 1e8, 2e8), "abcd", strict=True)]]
    )
    assert len(match(kb, slow)) == 1


def test_noise_has_no_order():
    assert {name: cases.sequences(*noise) for name, noise in cases.noises(22, 80).items()} == {
        name: [] for name in cases.noises(22, 1)
    }


def test_a_duration_is_stated_only_where_it_tells_recordings_apart():
    rng = np.random.default_rng(0)

    def bounded(tied):
        lengths = np.repeat(rng.choice([1, 5], (100, 1)), 2, axis=1) if tied else rng.choice([1, 5], (100, 2))
        table = cases.table(
            [[(0, a, "a"), (10, 10 + b, "b")] for a, b in lengths * rng.uniform(1, 1.1, (100, 2))]
        )
        return any(step.alternatives[0].bounds for rule in cases.sequences(table) for step in rule.steps)

    assert bounded(tied=True) and not bounded(tied=False)


def test_the_main_path_of_a_real_log_comes_first(data):
    rules = tcon.mine(data / "logs/receipt.csv")
    counts = rules.matches.groupby("name").recording.nunique()
    assert counts["Sequence1"] == 1299 and counts["Pattern1"] == pytest.approx(1299, rel=0.02)
    assert len(rules.names("sequence")) <= 15
