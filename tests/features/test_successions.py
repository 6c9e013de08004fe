import numpy as np
import pytest

from tcon.features.successions import successions
from tcon.language.parser import parse
from tcon.model.errors import InputError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Aspect, Comparison, Condition, Duration, Other, Primitive, Range

RECORDING = Recording(
    "r",
    (
        Channel("x", np.array([0, 5, 9, 9, 0, 9, np.nan, 9]), 2),
        Channel("y", np.array([1.0, 9, 1, 1]), 1),
        Channel("part", np.array([0.0, 1, 1, 0]), 1, categories=("metal", "wood")),
        Channel("wanted", np.array([0.0, 0, 1, 1]), 1, categories=("wood", "metal")),
    ),
)


def rule(name, subject, operator, value, aspect=None):
    return Primitive(name, (Condition(subject, Comparison(operator, value)),), aspect)


def rows(*statements):
    return successions(KnowledgeBase(statements), RECORDING).rows()


def test_the_first_rule_wins_and_missing_samples_belong_to_nothing():
    found = rows(rule("high", "x", ">", 5, "a"), Primitive("some", (Condition("x", Range(5, 9)),), "a"))
    assert found == [
        (0, 0.5, "tacets"),
        (0.5, 1, "some"),
        (1, 2, "high"),
        (2, 2.5, "tacets"),
        (2.5, 3, "high"),
        (3.5, 4, "high"),
    ]


def test_the_transient_filter_bridges_a_tacet_but_no_gap():
    found = rows(Aspect("a", transient=Duration.of(1)), rule("high", "x", ">", 5, "a"))
    assert found == [(0, 1, "tacets"), (1, 3, "high"), (3.5, 4, "high")]


def test_a_rule_without_an_aspect_is_its_own():
    table = successions(KnowledgeBase((rule("one", "y", ">", 0), rule("two", "y", ">=", 1))), RECORDING)
    assert table.rows() == [(0, 4, "one"), (0, 4, "two")]
    assert table.channel.tolist() == ["one", "two"] and table.recording.tolist() == ["r", "r"]


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        (("x", ">", Other("y")), [(0.5, 1), (2.5, 3), (3.5, 4)]),
        (("part", "=", "wood"), [(1, 3)]),
        (("part", "=", "glass"), []),
        (("part", "!=", "glass"), [(0, 4)]),
        (("part", "=", Other("wanted")), [(1, 2), (3, 4)]),
    ],
)
def test_comparisons(test, expected):
    assert [row[:2] for row in rows(rule("p", *test)) if row[2] == "p"] == expected


def test_a_rule_without_conditions_always_holds():
    assert rows(Primitive("always", ())) == [(0, 4, "always")]


@pytest.mark.parametrize(
    ("test", "cause"), [(("part", ">", 0), "holds text"), (("x", "=", "on"), "holds numbers")]
)
def test_text_and_numbers_do_not_compare(test, cause):
    with pytest.raises(InputError, match=f"primitive pattern 'p': .*{cause}"):
        rows(rule("p", *test))


@pytest.mark.parametrize("test", ["at least 0.3", "in [0.3, 0.5]", "= 0.3"])
def test_thresholds_compare_as_the_decimals_that_were_typed(test):
    rise = "A feature is a 'rise' from 'x', its rise over the past 1 sec."
    kb = parse(f"{rise} A primitive pattern is a 'p' if 'rise' {test}.")
    recording = Recording("r", (Channel("x", np.array([1.1, 1.4, 1.6999]), 1.0),))
    assert successions(kb, recording).labelled("p").rows() == [(1, 2, "p")]
