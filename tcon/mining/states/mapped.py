"""The primitive patterns of several features: the clusters of an emergent map, and the phases of its cycles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tcon.features import labels as labelling
from tcon.features.successions import classify
from tcon.mining.maps.clusters import ClusteredMap, cluster_map
from tcon.mining.sigstar import rules
from tcon.mining.states import phases
from tcon.mining.states.primitives import AspectData, FoundAspect, brief_run, filtered
from tcon.mining.timeline import Floats, Rows
from tcon.model.recording import Channel

_REGIONS = 40
_PHASE_COUNTS = (3, 4, 5, 6)
_FEWEST_ROWS = 30
_BLOCKS = 40

_COMPACT = 0.85
"""Clusters that explain this share of the variance are states of their own, not parts of a smooth path."""

_ORDERLY = 0.4
"""Phases are taken if at least this share of their runs lie in complete turns."""

_TOGETHER = 0.25
"""Two clusters belong to one activity if this share of each falls into the same blocks of time."""


def mapped_states(data: AspectData) -> FoundAspect | None:
    """The clusters of the map. Where an activity, such as walking, is a smooth cycle, its phases replace them."""
    if len(data.sample) < _FEWEST_ROWS:
        return None
    scaled, method = data.scaled(data.sample), data.settings.method
    clustered = cluster_map(scaled, shape=(50, 82) if len(scaled) > 4000 else (30, 48), seed=data.seed)
    search = _PhaseSearch(data, clustered)
    activities = search.activities() if method == "auto" else [np.ones(clustered.u.size, dtype=bool)]
    states, counts = clustered.regions.ravel().copy(), []
    for neurons in activities if method != "map" else ():
        rows = neurons[clustered.units]
        if method == "auto" and (
            rows.mean() < 0.05 or _explained(scaled[rows], clustered.labels[rows]) >= _COMPACT
        ):
            continue
        order, count, phase = search.best(neurons)
        if count and (method == "phases" or order >= _ORDERLY):
            states[neurons] = states.max() + 1 + phase[neurons]
            counts.append(count)
    if not counts and (method == "phases" or clustered.count < 2):
        return None
    states = np.where(states < 0, -1, np.searchsorted(np.unique(states[states >= 0]), states))
    shown = replace(clustered, regions=states.reshape(clustered.u.shape), labels=states[clustered.units])
    if len(activities) == 1 and counts:
        settings = replace(data.settings, method="phases", states=counts[0])
    else:
        settings = data.settings if counts else replace(data.settings, method="map")
    description = _described(data, data.sample, shown.labels)
    sample = {
        name: Channel(name, column, 1.0) for name, column in zip(data.names, data.sample.T, strict=True)
    }
    found = filtered(data, description.rules, settings)
    return replace(found, map=shown, agreement=description.agreement, sample=sample)


@dataclass(frozen=True, eq=False)
class _PhaseSearch:
    """The path of the recordings over a map."""

    data: AspectData
    clustered: ClusteredMap

    @cached_property
    def neurons(self) -> Floats:
        return self.clustered.map.prototypes.astype(np.float64)

    @cached_property
    def path(self) -> Rows:
        """The neuron of each row of the path, or -1."""
        known = np.isfinite(self.data.path).all(axis=1)
        path = np.full(len(self.data.path), -1)
        path[known] = self.clustered.map.best_units(self.data.scaled(self.data.path[known]))
        return path

    def activities(self) -> list[NDArray[np.bool_]]:
        """The neurons of each group of clusters that are visited in the same stretches of time."""
        from scipy.cluster.vq import vq
        from scipy.sparse.csgraph import connected_components

        if self.clustered.count < 2:
            return [np.ones(len(self.neurons), dtype=bool)]
        regions = self.clustered.regions.ravel()
        nearest = regions[regions >= 0][vq(self.neurons, self.neurons[regions >= 0])[0]]
        visits = nearest[self.path[self.path >= 0]]
        shares = np.zeros((self.clustered.count, _BLOCKS))
        np.add.at(shares, (visits, np.arange(len(visits)) * _BLOCKS // max(len(visits), 1)), 1)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
        together = np.minimum(shares[:, None], shares[None]).sum(axis=2) >= _TOGETHER
        count, groups = connected_components(together, directed=False)
        return [groups[nearest] == group for group in range(count)]

    def best(self, within: NDArray[np.bool_]) -> tuple[float, int, Rows]:
        """Of the cycle on these neurons, the most phases whose rules go round about as surely as any.

        Returns how surely, how many (0 where there is no cycle), and each neuron's phase.
        """
        from scipy.cluster.vq import kmeans2, vq

        data, rows = self.data, within[self.clustered.units]
        none, units = (0.0, 0, np.empty(0, dtype=np.intp)), self.clustered.units[rows]
        distinct = np.unique(self.neurons[units], axis=0)
        centres = kmeans2(distinct, min(_REGIONS, len(distinct)), minit="++", seed=data.seed)[0]
        regions = vq(self.neurons, centres)[0]
        inside = (self.path >= 0) & within[self.path]
        angles = phases.cycle_angles(np.where(inside, regions[self.path], -1), len(centres))
        if angles is None:
            return none
        sizes = np.bincount(regions[units], minlength=len(centres)).astype(np.float64)
        columns = np.where(inside, data.path.T, np.nan)
        trial = {name: Channel(name, column, 1.0) for name, column in zip(data.names, columns, strict=True)}
        counts, tried = [data.settings.states] if data.settings.states else _PHASE_COUNTS, []
        for count, phase in phases.arcs(angles, centres, sizes, counts).items():
            labels = classify(_described(data, data.sample[rows], phase[regions[units]]).rules, trial)[0]
            brief = int(brief_run([labels]))
            steady = labelling.without_short_runs(labelling.without_transients(labels, brief), brief)
            tried.append(
                (phases.orderliness(steady, count) - phases.fragility(steady, count), count, phase[regions])
            )
        enough = max((order for order, _, _ in tried), default=0.0) - 0.03
        return max((entry for entry in tried if entry[0] >= enough), key=lambda entry: entry[1], default=none)


def _described(data: AspectData, rows: Floats, clusters: Rows) -> rules.Description:
    return rules.describe(
        rows, clusters, data.names, aspect=data.settings.name, prefix=data.prefix, words=data.words
    )


def _explained(scaled: Floats, clusters: Rows) -> float:
    groups = [scaled[clusters == cluster] for cluster in np.unique(clusters[clusters >= 0])]
    within = sum(len(group) * group.var(axis=0).sum() for group in groups) / max(sum(map(len, groups)), 1)
    return float(1 - within / max(scaled.var(axis=0).sum(), 1e-12))
