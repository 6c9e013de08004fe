"""The classifier, and its rules in Prolog."""

import doctest
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris
from sklearn.utils.estimator_checks import check_estimator

from tcon.engine import matching
from tcon.exports import rulefiles
from tcon.mining.trees import estimator
from tcon.mining.trees.estimator import FuzzyDecisionTree
from tcon.model.errors import InputError
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.rules import LEVELS


def patients(count, seed):
    """Ill with a fever over 38.5 if there is a rash, and with an age from 30 to 60 if there is none."""
    rng = np.random.default_rng(seed)
    rash = rng.random(count) < 0.5
    X = pd.DataFrame(
        {
            "rash": rash * 1.0,
            "fever": np.where(rash, rng.uniform(36, 41, count), np.nan),
            "mother's age": rng.uniform(0, 90, count),
            "noise": rng.normal(size=count),
        }
    )
    return X, np.where(rash, X["fever"] > 38.5, X["mother's age"].between(30, 60))


def premises(tree):
    return [[premise.variable for premise in rule.premises] for rule in tree.to_rules().all(FuzzyRule)]


def as_intervals(X):
    rows = Intervals.of((n, n + 1, "example") for n in range(len(X)))
    return replace(rows, attributes={name: X[name].to_numpy(dtype=float) for name in X})


@pytest.fixture(scope="module")
def tree():
    return FuzzyDecisionTree(hierarchy={"fever": "rash"}).fit(*patients(600, 0))


def test_the_docstring_runs():
    assert doctest.testmod(estimator) == (0, 3)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learn_accepts_it():
    results = check_estimator(FuzzyDecisionTree(max_depth=2), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


def test_planted_thresholds_are_found_and_noise_is_pruned(tree):
    assert tree.score(*patients(1000, 1)) > 0.97
    sets = {variable.name: variable.sets for variable in tree.to_rules().all(FuzzyVariable)}
    assert "noise" not in sets and tree.n_leaves_ <= 7
    assert [s.parameters[0] for s in sets["fever"]] == pytest.approx([38.5, 38.5], abs=0.15)
    bump = next(s for s in sets["mother's age"] if s.shape == "bump")
    assert bump.parameters[::2] == pytest.approx((30, 60), abs=2)


def test_random_classes_give_one_leaf():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(300, 4)), rng.random(300) < 0.3
    assert FuzzyDecisionTree().fit(X, y).n_leaves_ == 1
    assert FuzzyDecisionTree(tolerance=None, max_depth=3).fit(X, y).n_leaves_ > 4


def test_a_preliminary_is_tested_first_though_it_tells_nothing():
    X, y = patients(300, 0)
    forced = FuzzyDecisionTree(hierarchy={name: "noise" for name in X if name != "noise"}).fit(X, y)
    assert {path[0] for path in premises(forced)} == {"noise"}


def test_a_value_is_tested_only_where_its_flag_says_that_it_exists(tree):
    rules = [
        rule for rule in tree.to_rules().all(FuzzyRule) if "fever" in (p.variable for p in rule.premises)
    ]
    assert rules and all(
        (rule.premises[0].variable, rule.premises[0].value) == ("rash", "yes") for rule in rules
    )


def test_pruning_on_the_index_keeps_a_split_that_tells_recordings_apart():
    rng = np.random.default_rng(0)
    nights = np.repeat(np.arange(10), 200)
    severe, sign = nights % 2, rng.random(2000) < 0.5
    y = rng.random(2000) < np.where(sign, 0.05 + 0.25 * severe, 0.01)
    X = pd.DataFrame({"severe": severe, "sign": sign})
    assert FuzzyDecisionTree(tolerance=0.3).fit(X, y).n_leaves_ == 1
    by_index = FuzzyDecisionTree(tolerance=0.3).fit(X, y, groups=nights, durations=np.full(2000, 30))
    assert any("severe" in path for path in premises(by_index))


@pytest.mark.parametrize("suffix", ["tcon", "pl", "json"])
def test_saved_rules_read_back_the_same(tree, tmp_path, suffix):
    tree.save(tmp_path / f"tree.{suffix}")
    assert rulefiles.load(tmp_path / f"tree.{suffix}") == tree.to_rules()


def test_prolog_gives_the_same_degrees_also_for_missing_and_extreme_values(tree, tmp_path):
    X, _ = patients(300, 2)
    X = X.mask(np.random.default_rng(3).random(X.shape) < 0.2)
    X.iloc[:2] = [[1, 1e9, -1e9, 0], [0, -1e9, 1e9, 0]]
    tree.save(tmp_path / "tree.tcon")
    found = matching.match(rulefiles.load(tmp_path / "tree.tcon"), as_intervals(X), levels=LEVELS)
    degrees = found.labelled("example").attributes["probability"]
    assert degrees == pytest.approx(tree.predict_proba(X)[:, 1], abs=1e-6)
    assert (found.labelled("class True").start // 10**6).tolist() == np.flatnonzero(tree.predict(X)).tolist()


def test_three_classes_are_matched_from_a_table_as_predicted(cli, tmp_path):
    iris = load_iris(as_frame=True)
    X, y = iris.data, iris.target_names[iris.target]
    tree = FuzzyDecisionTree().fit(X, y)
    tree.save(tmp_path / "iris.tcon", subject="flower")
    X.assign(start=range(150), end=range(1, 151), label="flower").to_csv(tmp_path / "iris.csv", index=False)
    done = cli("match", tmp_path / "iris.tcon", tmp_path / "iris.csv")
    assert [row.split(",")[2] for row in done.out.splitlines()[1:]] == [f"class {c}" for c in tree.predict(X)]
    assert done.err == "" and tree.score(X, y) > 0.93


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_unit_of_a_column_does_not_matter(scale, tmp_path):
    X, y = patients(200, 0)
    X["fever"] *= scale
    tree = FuzzyDecisionTree().fit(X, y)
    tree.save(tmp_path / "tree.tcon")
    assert tree.score(X, y) > 0.93 and rulefiles.load(tmp_path / "tree.tcon") == tree.to_rules()


AB = pd.DataFrame({"a": [1.0, 2, 3, 4], "b": [0, 1, 0, 1]})


@pytest.mark.parametrize(
    ("options", "X", "y", "more", "cause"),
    [
        ({}, AB, [1, 1, 1, 1], {}, "one class only"),
        ({"hierarchy": {"a": "b", "b": "a"}}, AB, [0, 0, 1, 1], {}, "loop: '.' before '.' before"),
        ({"hierarchy": {"a": "a"}}, AB, [0, 0, 1, 1], {}, "loop"),
        ({"hierarchy": {"aa": "b"}}, AB, [0, 0, 1, 1], {}, "did you mean 'a'"),
        ({}, AB.assign(b=list("wxyz")), [0, 0, 1, 1], {}, "'b' holds text"),
        ({}, AB.assign(b=pd.date_range("2020", periods=4)), [0, 0, 1, 1], {}, "'b' holds times"),
        ({}, AB * 1e300, [0, 0, 1, 1], {}, "numbers beyond"),
        ({}, AB * 0, [0, 0, 1, 1], {}, "no attribute varies"),
        ({}, AB.assign(a=np.inf), [0, 0, 1, 1], {}, "infinity"),
        ({}, AB, [0, 1], {}, "inconsistent numbers"),
        ({}, AB, [0.1, 0.5, 0.7, 0.2], {}, "continuous"),
        ({}, AB, [0, 0, 1, 1], {"groups": [1, 2]}, "groups has shape"),
        ({}, AB, [0, 0, 1, 1], {"durations": [1, 1, 0, 1]}, "above 0"),
        ({"max_depth": 0}, AB, [0, 0, 1, 1], {}, "max_depth"),
        ({"sharpness": 0}, AB, [0, 0, 1, 1], {}, "sharpness"),
    ],
)
def test_bad_input_is_named(options, X, y, more, cause):
    with pytest.raises(InputError, match=cause):
        FuzzyDecisionTree(**options).fit(X, y, **more)
