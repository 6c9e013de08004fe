"""The primitive patterns of several features: the clusters of an emergent map, and the phases of its cycles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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

_NEARLY = 0.03
"""More phases are taken if their rules go round less surely by at most this share."""


def mapped_states(data: AspectData) -> FoundAspect | None:
    """The clusters of the map or, with the method `phases`, the phases of the path over it."""
    if len(data.sample) < _FEWEST_ROWS:
        return None
    scaled = data.scaled(data.sample)
    clustered = cluster_map(scaled, shape=(50, 82) if len(scaled) > 4000 else (30, 48), seed=data.seed)
    settings, count = replace(data.settings, method="map"), clustered.count
    if data.settings.method == "phases":
        count, states = _PhaseSearch(data, clustered).best()
        settings = replace(data.settings, states=count)
        if count:
            clustered = replace(
                clustered, regions=states.reshape(clustered.u.shape), labels=states[clustered.units]
            )
    if count < 2:
        return None
    description = _described(data, data.sample, clustered.labels)
    sample = {
        name: Channel(name, column, 1.0) for name, column in zip(data.names, data.sample.T, strict=True)
    }
    found = filtered(data, description.rules, settings)
    return found and replace(found, map=clustered, agreement=description.agreement, sample=sample)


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

    def best(self) -> tuple[int, Rows]:
        """The most phases whose rules go round about as surely as any (0 without a cycle), and each neuron's phase."""
        from scipy.cluster.vq import kmeans2, vq

        data, units = self.data, self.clustered.units
        distinct = np.unique(self.neurons[units], axis=0)
        centres = kmeans2(distinct, min(_REGIONS, len(distinct)), minit="++", seed=data.seed)[0]
        regions = vq(self.neurons, centres)[0]
        angles = phases.cycle_angles(np.where(self.path >= 0, regions[self.path], -1), len(centres))
        if angles is None:
            return 0, regions
        sizes = np.bincount(regions[units], minlength=len(centres)).astype(np.float64)
        trial = {
            name: Channel(name, column, 1.0) for name, column in zip(data.names, data.path.T, strict=True)
        }
        counts, tried = [data.settings.states] if data.settings.states else _PHASE_COUNTS, []
        for count, phase in phases.arcs(angles, centres, sizes, counts).items():
            labels = classify(_described(data, data.sample, phase[regions[units]]).rules, trial)[0]
            brief = int(brief_run([labels]))
            steady = labelling.without_short_runs(labelling.without_transients(labels, brief), brief)
            tried.append(
                (phases.orderliness(steady, count) - phases.fragility(steady, count), count, phase[regions])
            )
        enough = max((order for order, _, _ in tried), default=0.0) - _NEARLY
        good = ((count, phase) for order, count, phase in tried if order >= enough)
        return max(good, key=lambda entry: entry[0], default=(0, regions))


def _described(data: AspectData, rows: Floats, clusters: Rows) -> rules.Description:
    return rules.describe(rows, clusters, data.names, aspect=data.settings.name, words=data.words)
