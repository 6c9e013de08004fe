"""The emergent map as a scikit-learn estimator."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.metrics import adjusted_rand_score
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from tcon.mining.maps.clusters import ClusteredMap, cluster_map
from tcon.mining.maps.som import EPOCHS, SHAPE, Floats, Indices
from tcon.model.errors import InputError

_MOST_NEURONS = 250_000

_UNEQUAL = 1.5
"""Columns whose spreads differ by this factor are also tried standardised, which doubles the time."""

_SAME = 0.9
"""Two clusterings with this adjusted Rand index are the same."""


class _Unusable(InputError, ValueError):
    """Bad input, as both tcon's and scikit-learn's callers expect it."""


class EmergentSOM(ClusterMixin, BaseEstimator):
    """Clustering by an emergent self-organizing map, which finds the number of clusters itself.

    A toroidal map with thousands of neurons is fitted to the data. Its neurons are joined into
    clusters of any shape wherever no clear valley in the density lies between them. Samples on a
    ridge between clusters, and tiny groups, are left in the tacet, -1. Data with no valley is one
    cluster. The order of the rows changes nothing. Distances are Euclidean; columns of unequal spread
    may be in different units, so they are also tried standardised (see `scale_`).

    Parameters
    ----------
    shape : (int, int), default=(50, 82)
        Rows and columns of neurons; each at least 3.
    epochs : int, default=16
        Passes over the data.
    random_state : int, RandomState instance or None, default=0
        Seeds the first weights and the rows on which ridges are tested. None gives a new map each time.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each sample's cluster, numbered from the largest, or -1.
    n_clusters_ : int
        The number of clusters.
    weights_ : ndarray of shape (rows, columns, n_features)
        The neurons' weights.
    scale_ : ndarray of shape (n_features,)
        What each column is divided by for distances and errors: all 1, or its standard deviation where
        that gives more clusters, or as many but clearly others.
    best_units_ : ndarray of shape (n_samples, 2)
        The row and column of each sample's nearest neuron.
    neuron_labels_ : ndarray of shape (rows, columns)
        Each neuron's cluster, or -1.
    u_matrix_, p_matrix_, u_star_matrix_ : ndarray of shape (rows, columns)
        Each neuron's mean distance to its neighbours, the number of samples near it, and the first
        damped where the second is high.
    quantisation_error_ : float
        The samples' mean distance to their nearest neuron.
    topographic_error_ : float
        The share of samples whose two nearest neurons are not neighbours.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if `X` was a DataFrame whose column names are all text.

    Notes
    -----
    Time is O(n_samples * neurons * n_features), and memory O((n_samples + neurons) * n_features).
    Ridges are tested on at most 4,096 rows, so a cluster needs about half a percent of the samples.

    References
    ----------
    Mörchen, Ultsch and Hoos, "Extracting interpretable muscle activation patterns with time series
    knowledge mining".

    Examples
    --------
    >>> import numpy as np
    >>> from tcon import EmergentSOM
    >>> noise = np.random.default_rng(0).normal(size=(300, 2))
    >>> X = noise + np.repeat([[0, 0], [20, 0]], [200, 100], axis=0)
    >>> som = EmergentSOM().fit(X)
    >>> som.n_clusters_
    2
    >>> som.predict([[0, 0], [20, 0]]).tolist()
    [0, 1]
    """

    def __init__(
        self, shape: tuple[int, int] = SHAPE, *, epochs: int = EPOCHS, random_state: Any = 0
    ) -> None:
        self.shape = shape
        self.epochs = epochs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> EmergentSOM:
        """Fit the map and find its clusters.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Finite numbers.
        y : None
            Ignored; there for scikit-learn's pipelines.

        Returns
        -------
        EmergentSOM
            This estimator.
        """
        shape, epochs, seed = self._settings()
        rows = self._rows(X, reset=True)
        found, self.scale_ = _in_best_units(rows, partial(cluster_map, shape=shape, epochs=epochs, seed=seed))
        self._found = found
        self.labels_ = found.labels
        self.n_clusters_ = found.count
        self.weights_ = found.map.weights * self.scale_
        self.best_units_ = np.column_stack(np.unravel_index(found.units, shape))
        self.neuron_labels_ = found.regions
        self.u_matrix_, self.p_matrix_, self.u_star_matrix_ = found.u, found.p, found.u_star
        self.quantisation_error_ = found.quantisation_error
        self.topographic_error_ = found.topographic_error
        return self

    def predict(self, X: ArrayLike) -> Indices:
        """Give each sample the cluster of its nearest neuron.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Finite numbers, in the columns that `fit` saw.

        Returns
        -------
        ndarray of shape (n_samples,)
            The clusters, or -1 for the tacet.
        """
        check_is_fitted(self, "labels_")
        return self._found.predict(self._rows(X, reset=False) / self.scale_)

    def _settings(self) -> tuple[tuple[int, int], int, int]:
        shape = tuple(self.shape) if np.iterable(self.shape) else ()
        if len(shape) != 2 or not all(isinstance(side, Integral) and int(side) >= 3 for side in shape):
            raise _Unusable(f"shape must be two whole numbers of at least 3, not {self.shape!r}")
        if int(shape[0]) * int(shape[1]) > _MOST_NEURONS:
            raise _Unusable(f"shape {self.shape!r} has more than {_MOST_NEURONS:,} neurons")
        if not isinstance(self.epochs, Integral) or self.epochs < 1:
            raise _Unusable(f"epochs must be a whole number of at least 1, not {self.epochs!r}")
        try:
            drawn = check_random_state(self.random_state).randint(2**31 - 1)
        except ValueError as error:
            raise _Unusable(f"random_state {self.random_state!r} cannot be used: {error}") from error
        seed = self.random_state if isinstance(self.random_state, Integral) else drawn
        return (int(shape[0]), int(shape[1])), int(self.epochs), int(seed)

    def _rows(self, X: ArrayLike, *, reset: bool) -> Floats:
        for name, dtype in getattr(X, "dtypes", {}).items() if hasattr(X, "iloc") and np.ndim(X) == 2 else ():
            if dtype.kind not in "biuf":
                raise _Unusable(f"column '{name}' holds {dtype}, not numbers; drop it or convert it")
        try:
            rows = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite=False)
        except ValueError as error:
            raise _Unusable(str(error)) from error
        if not (usable := np.abs(rows) < 1e150).all():
            row, column = np.argwhere(~usable)[0]
            name = f"'{self.feature_names_in_[column]}'" if hasattr(self, "feature_names_in_") else column
            value = "NaN" if np.isnan(rows[row, column]) else rows[row, column]
            raise _Unusable(f"row {row} has {value} in column {name}; drop or fill such values first")
        return rows


def _in_best_units(rows: Floats, cluster: Callable[[Floats], ClusteredMap]) -> tuple[ClusteredMap, Floats]:
    """The clusters of the rows as they are, or of standardised columns if those show more; and the scale used."""
    plain, spread = cluster(rows), np.sort(rows, axis=0).std(axis=0)
    varying = np.ptp(rows, axis=0) > 0
    if varying.any() and spread.max() > _UNEQUAL * spread[varying].min():
        scale = np.where(varying, spread, 1.0)
        scaled = cluster(rows / scale)
        differs = scaled.count > 1 and adjusted_rand_score(plain.labels, scaled.labels) < _SAME
        if scaled.count >= plain.count and differs:
            return scaled, scale
    return plain, np.ones(rows.shape[1])
