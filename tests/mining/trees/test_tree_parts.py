"""The learner's parts, on cases that can be worked out on paper."""

import numpy as np
import pytest

from tcon.mining.trees.edges import fuzzy_gain, softened
from tcon.mining.trees.hierarchy import preliminaries
from tcon.mining.trees.pruning import Examples, pruned
from tcon.mining.trees.tree import FLAG, Edge, Node, Term, infer


def test_a_sigmoid_set_and_its_complement():
    values = np.array([3.0, 3 + np.log(3) / 2, -1e300, 1e300])
    assert Edge(3, 2).passed(values) == pytest.approx([0.5, 0.75, 0, 1])
    assert Edge(3, 2).passed(values, upward=False) == pytest.approx([0.5, 0.25, 1, 0])


def test_fuzzy_gain_shares_each_example_between_the_sides():
    counts = np.eye(2)
    assert fuzzy_gain(np.array([0.0, 1.0]), counts, FLAG) == pytest.approx(2)
    # Each side holds 3/4 of one class and 1/4 of the other: 0.811 bits an example remain.
    soft = fuzzy_gain(np.array([-1.0, 1.0]), counts, Edge(0, np.log(3)))
    assert soft == pytest.approx(2 * (1 - 0.811278), abs=1e-5)


def test_exemplar_inference_pools_the_leaves_by_their_weight():
    edge = Edge(0, np.log(3))
    leaves = [
        Node((Term(0, over=edge),), np.array([2.0, 8])),
        Node((Term(0, under=edge),), np.array([27.0, 3])),
    ]
    expected = (0.75 * 8 + 0.25 * 3) / (0.75 * 10 + 0.25 * 30)
    assert infer(leaves, np.array([[1.0]]))[0, 1] == pytest.approx(expected)


def test_a_set_is_as_soft_as_the_border_between_the_classes():
    rng = np.random.default_rng(0)
    x = rng.uniform(-4, 4, 4000)
    blurred = np.eye(2)[(rng.random(4000) < 1 / (1 + np.exp(-x))) * 1]
    assert 1 <= softened(x, blurred, 0, 32).slope <= 4
    assert softened(x, np.eye(2)[(x > 0) * 1], 0, 32).slope == pytest.approx(16, rel=0.1)
    assert softened(x, np.eye(2)[(x > 0) * 1], 0, 4).slope == pytest.approx(2, rel=0.1)


def test_preliminaries_are_inherited():
    assert preliminaries({"c": "b", 1: ["a"]}, ["a", "b", "c"]) == [set(), {0}, {0, 1}]


def test_the_pruning_measure_has_three_terms():
    classes = np.array([1, 1, 0, 0, 1, 0, 0, 0])
    examples = Examples(np.zeros((8, 1)), np.eye(2)[classes], np.repeat([0, 1], 4), np.ones(8))
    guess = np.tile([0.625, 0.375], (8, 1))
    # Scored indices 0.5 and 0.25 are both estimated as 0.375: errors of -25% and +50%.
    by_example = (3 * 0.625 + 5 * 0.375) / 8
    assert examples.error(guess) == pytest.approx(by_example + 0.375 + 0.125)
    assert examples.error(np.eye(2)[classes]) == 0


def test_folds_keep_recordings_whole():
    recordings = np.repeat(np.arange(10), 6)
    folds = Examples(np.zeros((60, 1)), np.eye(2)[np.arange(60) % 2], recordings, np.ones(60)).folds()
    assert len(set(zip(recordings, folds, strict=True))) == 10 and len(set(folds)) == 5


def test_a_split_that_wins_nothing_stays_if_those_below_it_pay():
    leaf = Node((), np.ones(2))
    root = Node((), np.ones(2), 0.0, (Node((), np.ones(2), 10.0, (leaf, leaf)), leaf))
    assert [len(list(pruned(root, price).leaves())) for price in (4, 6)] == [3, 1]
