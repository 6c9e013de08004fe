import numpy as np
import pytest

from tcon.features.labels import MISSING, TACET
from tcon.mining.sigstar.rules import describe
from tcon.mining.sigstar.words import roundest
from tcon.model.rules import Comparison, Range


def blobs(centres, size=300, sigma=1.0, seed=0):
    labels = np.repeat(np.arange(len(centres)), size)
    values = np.array(centres, dtype=float)[labels]
    return values + np.random.default_rng(seed).normal(0, sigma, values.shape), labels


def holds(condition, value):
    test = condition.test
    if isinstance(test, Range):
        return test.low <= value <= test.high
    return {">=": value >= test.value, "<=": value <= test.value, "=": value == test.value}[test.operator]


def by_hand(description, X, names):
    """The cluster of the first rule that holds for each row."""
    pairs = list(zip(description.rules, description.clusters, strict=True))
    rows = (dict(zip(names, row, strict=True)) for row in X)
    return np.array(
        [
            next((c for r, c in pairs if all(holds(t, row[t.subject]) for t in r.conditions)), TACET)
            for row in rows
        ]
    )


def test_labels_say_where_each_cluster_lies():
    X, labels = blobs([(0, 0), (0, 20), (20, 0), (20, 20)])
    found = describe(X, labels, ["s", "t"], aspect="leg", prefix="B", words={"s": "soleus", "t": "tibialis"})
    said = {c: set(rule.label.split(" and ")) for c, rule in zip(found.clusters, found.rules, strict=True)}
    assert said[2] == {"high soleus", "low tibialis"}
    assert said[0] == {"low soleus", "low tibialis"}
    assert [(rule.name, rule.aspect) for rule in found.rules] == [(f"B{n}", "leg") for n in (1, 2, 3, 4)]
    assert found.agreement == 1


def test_two_classes_get_one_round_condition_each_on_the_telling_feature():
    X, labels = blobs([(0, 9000, 0), (0, 11000, 0)], sigma=100)
    found = describe(X, labels, ["a", "b", "c"], aspect=None)
    tests = {
        cluster: [(c.subject, c.test) for c in r.conditions]
        for cluster, r in zip(found.clusters, found.rules, strict=True)
    }
    assert tests == {0: [("b", Comparison("<=", 10000))], 1: [("b", Comparison(">=", 10000))]}


def test_the_evidence_is_what_the_rules_do():
    X, labels = blobs([(0, 0, 0), (3, 1, 0), (0, 3, 2), (3, 3, 3)])
    labels[::17] = TACET
    found = describe(X, labels, "abc", aspect=None)
    taken = by_hand(found, X, "abc")
    assert 0.75 < found.agreement == pytest.approx(np.mean(taken == labels))
    for cluster, rule in zip(found.clusters, found.rules, strict=True):
        assert rule.evidence.sensitivity == pytest.approx(
            np.mean(taken[labels == cluster] == cluster), abs=1e-3
        )
        assert rule.evidence.specificity == pytest.approx(
            np.mean(taken[labels != cluster] != cluster), abs=1e-3
        )


def test_a_weak_feature_differentiates_two_clusters_that_are_otherwise_alike():
    X, labels = blobs([(0, 0, 0, 0), (30, 30, 30, -4), (30, 30, 30, 4)])
    found = describe(X, labels, "abcd", aspect=None)
    assert found.agreement > 0.995
    assert "d" in {condition.subject for rule in found.rules for condition in rule.conditions}


def test_the_tacet_between_clusters_meets_no_rule():
    X = np.linspace(0, 30, 900)[:, None]
    labels = np.repeat([0, TACET, 1], 300)
    assert np.mean(by_hand(describe(X, labels, "a", aspect=None), X, "a") == labels) > 0.99


def test_a_cluster_of_one_member_gets_its_rule():
    X, labels = blobs([(0, 0), (10, 0)])
    found = describe(np.vstack([X, (5, 50)]), np.append(labels, 7), "ab", aspect=None)
    assert found.clusters[found.labels[-1]] == 7
    assert found.agreement == 1


@pytest.mark.parametrize("most", [1, 2, 4])
def test_rules_keep_to_their_length_and_have_distinct_labels(most):
    X, labels = blobs(np.random.default_rng(1).normal(0, 1.5, (6, 8)), size=100)
    rules = describe(X, labels, "abcdefgh", aspect=None, most=most).rules
    assert all(1 <= len(rule.conditions) <= most for rule in rules)
    assert len({rule.label for rule in rules}) == 6


def test_a_switch_is_on_or_off_and_a_constant_is_not_tested():
    labels = np.repeat([0, 1], 50)
    found = describe(np.column_stack([np.full(100, 3.0), labels]), labels, ["same", "valve"], aspect=None)
    assert {(rule.label, rule.conditions[0].test) for rule in found.rules} == {
        ("valve off", Comparison("=", 0)),
        ("valve on", Comparison("=", 1)),
    }


def test_incomplete_rows_are_passed_over():
    X, labels = blobs([(0, 0), (20, 20)])
    X[:10] = np.nan
    found = describe(X, labels, "ab", aspect=None)
    assert found.agreement == 1
    assert set(found.labels[:10]) == {MISSING}
    assert describe(X, np.full(len(X), TACET), "ab", aspect=None).rules == ()


@pytest.mark.parametrize(
    ("low", "high", "number"),
    [(-3, 8, 0), (0.0123, 0.0234, 0.02), (1234, 1260, 1250), (-97, -93.5, -95), (7, 7, 7)],
)
def test_roundest(low, high, number):
    assert roundest(low, high) == number
