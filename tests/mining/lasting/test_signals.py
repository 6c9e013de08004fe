from itertools import product

import numpy as np
import pytest

from tcon.mining.lasting.signals import MOST_CHANNELS, Grid, Signals
from tcon.model.recording import Channel, Recording


@pytest.mark.parametrize("edges", [(0, 6), (0, 2, 2, 6)])
def test_the_path_is_the_cheapest_of_all_and_starts_afresh_in_each_recording(edges):
    def total(path, costs):
        changes = np.flatnonzero(np.diff(path)) + 1
        return costs[range(6), path].sum() + 0.7 * len(np.setdiff1d(changes, edges))

    problems = np.random.default_rng(0).uniform(0, 1.4, (6, 3, 3))
    paths = Grid(np.array(edges), 1.0).cheapest_path(problems, 0.7)
    for path, costs in zip(paths.T, problems.transpose(1, 0, 2), strict=True):
        assert total(path, costs) == pytest.approx(min(total(p, costs) for p in product(range(3), repeat=6)))


def test_means_are_those_of_the_samples_but_for_origin_and_unit():
    values = np.random.default_rng(0).normal(5, 2, 200)
    values[100:140] = np.nan
    signals = Signals([Recording("r", (Channel("x", values, 10.0),))])
    found = signals.means("x", [np.array([1.0, 5.0, 12.0, 19.9])], 0.5, 4)
    assert (
        np.corrcoef(found[:2].ravel(), values.reshape(-1, 5).mean(axis=1)[np.r_[:4, 8:12]])[0, 1] > 1 - 1e-9
    )
    assert np.isnan(found[2:]).all()


def test_of_many_channels_those_that_change_are_kept():
    table = np.random.default_rng(0).normal(size=(30, 1000))
    table[20, 500:] += 3
    table[25, 500:] *= 4
    names = Signals([Recording("r", tuple(Channel(str(n), row, 1.0) for n, row in enumerate(table)))]).names
    assert len(names) == MOST_CHANNELS and {"20", "25"} <= set(names)
