"""Clusters on an emergent map, found without being told how many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tcon.mining.maps.merging import evidence_sample, join_neurons
from tcon.mining.maps.som import EPOCHS, SHAPE, Floats, Indices, Map, distance_blocks, one_thread, train

TACET = -1

_LEAST_SHARE = 0.005
_LEAST_ROWS = 5
"""A cluster with a smaller share of the rows, or with fewer rows, is left in the tacet."""


@dataclass(frozen=True, eq=False)
class ClusteredMap:
    """A trained map, its landscapes and its clusters.

    `u`, `p`, `u_star` and `regions` have the map's shape. `regions` holds each neuron's cluster,
    numbered from the largest, or -1 on a ridge. `units` holds each training row's nearest neuron,
    and `labels` its cluster or -1.
    """

    map: Map
    u: Floats
    p: Floats
    u_star: Floats
    regions: Indices
    units: Indices
    labels: Indices
    quantisation_error: float
    topographic_error: float

    @property
    def count(self) -> int:
        """The number of clusters."""
        return int(self.regions.max()) + 1

    def predict(self, data: Floats) -> Indices:
        """The cluster of each row's nearest neuron, or -1."""
        return self.regions.ravel()[self.map.best_units(data)]


def cluster_map(
    data: Floats, *, shape: tuple[int, int] = SHAPE, epochs: int = EPOCHS, seed: int = 0
) -> ClusteredMap:
    """Train a map on finite `data` of shape (samples, features), and find its clusters.

    Neurons are joined until every ridge that is left has clearly fewer samples
    around it than the clusters on both sides have. Data without such a ridge is one cluster.
    """
    data = np.asarray(data, dtype=np.float64)
    ordered = data[np.lexsort(data.T)]  # so that the order of the rows changes nothing
    trained = train(ordered, shape=shape, epochs=epochs, seed=seed)
    best_two = trained.best_two(data)
    sample = evidence_sample(ordered, np.random.default_rng(seed))
    with one_thread():
        u = trained.u_matrix()
        p = p_matrix(trained, sample)
        u_star = u_star_matrix(u, p)
        owners, touching = join_neurons(trained, sample)
    regions = _regions(trained, owners, touching, u_star.ravel(), best_two[0]).reshape(shape)
    p = p * (len(data) / len(sample))
    units = best_two[0]
    return ClusteredMap(
        trained, u, p, u_star, regions, units, regions.ravel()[units], *trained.errors(data, best_two)
    )


def p_matrix(trained: Map, data: Floats) -> Floats:
    """The rows near each neuron: within the 18th percentile of the distances between rows."""
    few = data[:: len(data) // 500 + 1]
    square = np.quantile(np.concatenate([block for _, block in distance_blocks(few, few)]), 0.18)
    counts = [(block <= square).sum(axis=1) for _, block in distance_blocks(trained.prototypes, data)]
    return np.concatenate(counts).reshape(trained.shape).astype(np.float64)


def u_star_matrix(u: Floats, p: Floats) -> Floats:
    """U damped where P is high: unchanged at the median density, doubled at the lowest, near 0 at the top."""
    ordered = np.sort(p, axis=None)
    denser = p.size - (np.searchsorted(ordered, p, "left") + np.searchsorted(ordered, p, "right")) / 2
    return u * 2 * denser / p.size


def _regions(
    trained: Map, owners: Indices, touching: NDArray[np.bool_], heights: Floats, units: Indices
) -> Indices:
    """Number the clusters by size, and leave tiny ones and the crests between the others in the tacet."""
    hits = np.bincount(units, minlength=len(owners))
    sizes = np.bincount(owners, hits)
    order = np.argsort(-sizes, kind="stable")
    kept = order[: max(np.count_nonzero(sizes >= max(_LEAST_ROWS, _LEAST_SHARE * len(units))), 1)]
    numbers = np.full(len(sizes), TACET)
    numbers[kept] = np.arange(len(kept))
    regions = numbers[owners]
    around = trained.neighbours()
    crest = ((owners[around] != owners[:, None]) & (heights[around] <= heights[:, None])).any(axis=1)
    crest &= touching | (hits == 0)
    for number in range(len(kept)):
        own = heights[units[regions[units] == number]]
        ridge = np.where(crest, heights > np.quantile(own, 0.9), (hits == 0) & (heights > own.max()))
        regions[(regions == number) & ridge] = TACET
    return regions
