import numpy as np
import pytest

from tcon.mining.states.discretize import mixture, persist, quantiles, states_of

NOISE = np.random.default_rng(0).normal(size=6000)
STATES = np.tile(np.repeat([0, 1, 2], [120, 50, 30]), 30)


def test_given_thresholds_put_a_value_on_a_cut_above_it():
    assert states_of([0, 1, 1.5, 2, np.nan, np.inf], [1, 2]).tolist() == [0, 1, 1, 2, -1, -1]


def test_quantiles_are_equally_full_over_all_recordings():
    assert quantiles([np.arange(4), [np.nan], np.arange(4, 12)], 3) == (3.5, 7.5)


def test_quantiles_never_split_equal_values():
    assert quantiles([[0] * 90 + [1] * 10], 4) == (0.5,)


@pytest.mark.parametrize("method", [persist, mixture])
def test_unequal_levels_are_found_without_their_number(method):
    values = 7 * STATES + NOISE
    values[::97] = np.nan
    known = ~np.isnan(values)
    assert np.mean(states_of(values, method([values]))[known] == STATES[known]) > 0.99


def test_persist_needs_states_that_last_and_a_mixture_does_not():
    shuffled = np.random.default_rng(1).permutation(7 * STATES + NOISE)
    assert persist([shuffled]) == () and len(mixture([shuffled])) == 2


@pytest.mark.parametrize("values", [NOISE, np.exp(NOISE), NOISE.round()], ids=["normal", "skewed", "rounded"])
@pytest.mark.parametrize("method", [persist, mixture])
def test_noise_has_one_state(method, values):
    assert method([values]) == ()


@pytest.mark.parametrize("series", [[], [[]], [[np.nan] * 20], [[3.0] * 20], [[1.0]]])
@pytest.mark.parametrize("method", [persist, mixture, quantiles])
def test_nothing_to_cut_gives_no_cuts(method, series):
    assert method(series) == ()
