"""The sparse search against a dense Viterbi that knows only the stated prices."""

import numpy as np
import pytest

from tcon.features.dynamics.experts import Basis, Experts, products, residuals, surprise, without_spikes
from tcon.features.dynamics.modes import codes
from tcon.features.dynamics.paths import Path, States


def price(old, new, levels, switch):
    """States are (first, second, level); a pure mode is (mode, mode, 0)."""
    step = switch / (levels + 1)

    def next_to(mode, mixture):
        return (mixture[0], mixture[2]) == (mode, 1) or (mixture[1], mixture[2]) == (mode, levels)

    if old == new:
        return 0
    if not old[2] and not new[2]:
        return switch
    if old[:2] == new[:2] and abs(old[2] - new[2]) == 1:
        return step
    if not old[2] and next_to(old[0], new):
        return step + 0.1 * switch
    return step if not new[2] and next_to(new[0], old) else 3 * switch


@pytest.mark.parametrize(("modes", "levels"), [(1, 4), (2, 1), (2, 5), (3, 0), (4, 3)])
@pytest.mark.parametrize("switch", [0.3, 2.0, 8.0])
def test_the_path_is_the_cheapest_of_all(modes, levels, switch):
    random, states = np.random.default_rng(modes), States(np.ones((modes, 1)), levels)
    pure = random.exponential(3, (20, modes)).repeat(3, axis=0)
    mixed = random.exponential(5, (30, len(states.pairs), levels + 2)).repeat(2, axis=0)
    names = [(mode, mode, 0) for mode in range(modes)]
    names += [(*pair, level) for pair in states.pairs.tolist() for level in range(1, levels + 1)]
    costs = np.hstack([pure, mixed[:, :, 1:-1].reshape(60, -1)])
    prices = np.array([[price(old, new, levels, switch) for new in names] for old in names])
    totals = costs[0]
    for cost in costs[1:]:
        totals = (totals[:, None] + prices).min(axis=0) + cost

    path = states.cheapest([(pure[:17], mixed[:17]), (pure[17:], mixed[17:])], switch)

    steps = zip(path.first, path.second, np.rint(path.share * (levels + 1)), strict=True)
    taken = [names.index(step) for step in steps]
    assert path.cost == pytest.approx(totals.min())
    assert costs[range(60), taken].sum() + prices[taken[:-1], taken[1:]].sum() == pytest.approx(totals.min())


def test_eight_experts_at_32_levels_are_the_papers_904_states():
    assert len(States(np.ones((8, 1)), 32)) == 904


def test_a_mixture_costs_what_its_own_prediction_misses():
    random = np.random.default_rng(0)
    design, targets = random.normal(size=(1, 7, 5)), random.normal(size=(1, 7, 2))
    weights, errors = random.normal(size=(2, 2, 5)), np.array([[1.0, 2.0], [16.0, 2.0]])
    found = products(residuals(design, targets, weights), np.array([7]))
    mixed = States(errors, 3).costs(found, np.array([7.0]))[1]
    missed = targets[0] - design[0] @ (0.75 * weights[0] + 0.25 * weights[1]).T
    assert mixed[0, 0, 1] == pytest.approx(7 * surprise((missed**2).mean(axis=0), np.array([2.0, 2.0])).sum())


def test_the_embedding_looks_back_in_every_channel_and_not_past_a_hole():
    table = np.column_stack([np.arange(10.0), 100 + np.arange(10.0)])
    table[3, 1] = np.nan
    basis = Basis(2, 2, np.zeros(2), np.ones(2), np.array([[4.0, 104, 2, 102], [5, 104, 2, 102]]), np.ones(2))
    design, targets, known = basis.design(table, np.arange(10))
    assert np.flatnonzero(known).tolist() == [4, 6, 8, 9]
    assert targets[6].tolist() == [6, 106]
    near = 1 / (1 + np.exp(-0.5))
    np.testing.assert_allclose(design[6], [near, 1 - near, 4, 104, 2, 102])


def test_only_glitches_are_taken_for_spikes():
    values = np.random.default_rng(0).normal(size=1000)
    values[500:] += 100
    values[[200, 700, 701]] = -9999
    assert np.flatnonzero(np.isnan(without_spikes(values[:, None]))).tolist() == [200, 700, 701]


@pytest.mark.parametrize(
    ("middle", "last", "expected"),
    [
        (np.linspace(0.1, 0.9, 20), 1, [1] * 10 + [12] * 20 + [2] * 10),
        (np.array([0.3, 0.7]), 1, [1] * 11 + [2] * 11),
        (np.full(20, 0.4), 0, [1] * 40),
        (np.repeat([0.2, 0.6, 0.4, 0.8], 5), 1, [1] * 10 + [12] * 20 + [2] * 10),
    ],
    ids=["gradual", "quick", "falling back", "wavering"],
)
def test_a_drift_is_a_gradual_change_of_leader(middle, last, expected):
    first, second = (np.repeat([0, mode, last], [10, len(middle), 10]) for mode in (0, 1))
    basis = Basis(1, 1, *[np.ones(1)] * 4)
    experts = Experts(("x",), ("a", "b"), 1.0, basis, np.ones(1), np.ones(1), 1, 1.0)
    assert codes(Path(first, second, np.pad(middle, 10), 0), experts).tolist() == expected
