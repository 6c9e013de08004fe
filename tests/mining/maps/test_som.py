import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from benchmarks.fcps import fcps_problem, judged
from benchmarks.shapes import problems
from tcon import EmergentSOM, InputError
from tcon.mining.maps.clusters import p_matrix, u_star_matrix
from tcon.mining.maps.som import Map, train

RANDOM = np.random.default_rng(0)
BLOBS = RANDOM.normal(size=(300, 2)) + np.repeat([[0, 0], [20, 0]], [200, 100], axis=0)
SMALL = (12, 18)


def test_the_u_matrix_wraps_round_both_edges():
    weights = np.zeros((4, 5, 1))
    weights[0, 0] = 8
    expected = np.zeros((4, 5))
    expected[np.ix_([3, 0, 1], [4, 0, 1])] = 1
    expected[0, 0] = 8
    np.testing.assert_array_equal(Map(weights).u_matrix(), expected)


def test_errors_follow_their_definitions():
    weights = RANDOM.normal(size=(5, 6, 2))
    distances = cdist(BLOBS, weights.reshape(-1, 2))
    rows, columns = np.divmod(distances.argsort(axis=1)[:, :2], 6)
    near = np.isin(np.diff(rows) % 5, [0, 1, 4]) & np.isin(np.diff(columns) % 6, [0, 1, 5])
    assert Map(weights).errors(BLOBS) == pytest.approx((distances.min(axis=1).mean(), 1 - near.mean()))


def test_p_counts_the_rows_near_a_neuron_and_damps_u():
    weights = np.array([[[0.0, 0.0], [10.0, 0.0], [20.0, 0.0]]])
    radius = np.quantile(cdist(BLOBS, BLOBS), 0.18)
    p = p_matrix(Map(weights), BLOBS)
    assert p[0].tolist() == (cdist(weights[0], BLOBS) <= radius).sum(axis=1).tolist()
    dense, empty, middling = u_star_matrix(np.ones((1, 3)), p)[0]
    assert dense < middling == 1 < empty


def test_training_orders_a_map_on_a_ring_wherever_the_ring_lies():
    angles = RANDOM.uniform(0, 2 * np.pi, 500)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) + 1e9
    quantisation, topographic = train(ring, shape=(3, 60)).errors(ring)
    assert quantisation < 0.06 and topographic < 0.3


@pytest.mark.parametrize("name", ["moons", "one Gaussian, 60 rows", "3 of 15 rows", "3 repeated points"])
def test_simulated_problems_are_solved(name):
    rows, truth = problems(0)[name]
    assert judged(name, truth, EmergentSOM().fit_predict(rows))[1]


@pytest.mark.parametrize("name", ["EngyTime", "Target", "TwoDiamonds"])
def test_fcps_problems_are_solved(data, name):
    rows, truth = fcps_problem(name)
    assert judged(name, truth, EmergentSOM().fit_predict(rows))[1]


def test_the_order_of_the_rows_changes_nothing():
    order = RANDOM.permutation(len(BLOBS))
    one, other = (EmergentSOM(SMALL).fit(rows) for rows in (BLOBS, BLOBS[order]))
    np.testing.assert_array_equal(one.weights_, other.weights_)
    np.testing.assert_array_equal(one.labels_[order], other.labels_)


def test_a_column_in_larger_units_does_not_hide_the_clusters():
    som = EmergentSOM(SMALL).fit(BLOBS * [1, 1000])
    assert judged("blobs", np.repeat([0, 1], [200, 100]), som.labels_)[1]
    assert som.predict([[0, 0], [20, 0]]).tolist() == [0, 1]
    assert EmergentSOM(SMALL).fit(BLOBS).scale_.tolist() == [1, 1]


def test_the_estimator_behaves_as_scikit_learns_do():
    frame = pd.DataFrame(BLOBS, columns=["a", "b"])
    som = EmergentSOM(SMALL, random_state=3)
    with pytest.raises(NotFittedError):
        som.predict(frame)
    assert som.fit(frame) is som and som.n_clusters_ == 2
    assert som.u_matrix_.shape == som.p_matrix_.shape == som.u_star_matrix_.shape == SMALL
    np.testing.assert_array_equal(som.predict(frame), som.labels_)
    np.testing.assert_array_equal(clone(som).fit(frame).weights_, som.weights_)
    assert som.predict(pd.DataFrame({"a": [0, 10, 20], "b": 0})).tolist() == [0, -1, 1]


@pytest.mark.parametrize("rows", [[[1.0, 2.0]], np.ones((50, 3))], ids=["one row", "equal rows"])
def test_data_without_spread_is_one_cluster(rows):
    assert set(EmergentSOM(SMALL).fit_predict(rows)) == {0}


@pytest.mark.parametrize(
    ("settings", "rows", "cause"),
    [
        ({}, [[1, 2], [3, np.nan]], "row 1 has NaN in column 1"),
        ({}, pd.DataFrame({"a": [1], "kind": ["x"]}), "column 'kind' holds"),
        ({}, np.empty((0, 2)), "0 sample"),
        ({"shape": (2, 50)}, BLOBS, "at least 3"),
        ({"shape": (1000, 1000)}, BLOBS, "more than 250,000 neurons"),
        ({"epochs": 0}, BLOBS, "epochs must be"),
    ],
)
def test_bad_input_names_its_cause(settings, rows, cause):
    with pytest.raises(InputError, match=cause) as raised:
        EmergentSOM(**settings).fit(rows)
    assert isinstance(raised.value, ValueError)
