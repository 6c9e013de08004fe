import numpy as np
import pytest

from tcon.features.compute import channels_needed, compute, matrix
from tcon.model.errors import InputError, RuleError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature, Operation

RECORDING = Recording(
    "r",
    (
        Channel("fast", np.array([1.0, -3, 5, 7]), 2),
        Channel("slow", np.array([10.0, 20]), 1),
        Channel("part", np.array([0.0, 1]), 1, categories=("metal", "wood")),
    ),
)


def minus(name, source, other):
    return Feature(name, source, (Operation("minus", (other,)),))


def values(name, *features):
    return compute(KnowledgeBase(features), RECORDING, [name])[name].values.tolist()


def test_a_slower_channel_is_held_and_a_faster_one_averaged():
    assert values("d", minus("d", "fast", "slow")) == [-9, -13, -15, -13]
    assert values("d", minus("d", "slow", "fast")) == [11, 14]


def test_a_feature_may_use_later_features_and_the_channel_that_it_hides():
    features = minus("d", "fast", "slow"), Feature("fast", "fast", (Operation("rectify"),))
    assert values("d", *features) == [-9, -7, -15, -13]
    assert set(channels_needed(KnowledgeBase(features), ["d"])) == {"fast", "slow"}


def test_only_what_is_asked_for_is_computed():
    assert values("slow", Feature("broken", "absent")) == [10, 20]


def test_a_long_chain_of_features_needs_no_recursion():
    chain = [minus(f"f{i + 1}", f"f{i}", "slow") for i in range(2000)]
    assert values("f2000", Feature("f0", "slow"), *chain) == [-19990, -39980]


def test_errors_name_their_cause():
    with pytest.raises(InputError, match="no channel 'fats'; did you mean 'fast'"):
        values("d", Feature("d", "fats"))
    with pytest.raises(InputError, match="feature 'd': 'part' holds text"):
        values("d", minus("d", "slow", "part"))
    with pytest.raises(RuleError, match="defined by each other"):
        values("a", Feature("a", "b"), Feature("b", "a"))


def test_matrix_holds_slow_channels_and_pads_short_ones():
    table, rate = matrix([RECORDING["fast"], Channel("short", np.array([4.0]), 1)])
    assert rate == 2
    np.testing.assert_array_equal(table, [[1, 4], [-3, 4], [5, np.nan], [7, np.nan]])
