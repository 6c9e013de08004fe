"""States of the spectrum, as in EEG, sound or vibration: the power in each band of frequencies, on a log scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.labels import MISSING, Labels
from tcon.features.windows import Floats
from tcon.mining.lasting.pace import FEWEST_SAMPLES
from tcon.mining.lasting.signals import Grid, Signals, renumbered, summed
from tcon.mining.lasting.study import Witness
from tcon.mining.lasting.views.levels import nearness
from tcon.mining.lasting.vocabulary import Vocabulary

NOUN = "the spectrum"

BANDS_IN_OCTAVE = 2
"""More bands tell closer frequencies apart, and each is noisier."""

SWITCH = 12
"""The price of a change of state, in log likelihood. Raising it gives fewer and longer runs."""

MOST_STATES = 8
"""Every number of states from this down to 2 is proposed."""

SURCHARGE = 0.1
"""States of the spectrum must score so much more than others to win, since hertz are harder to picture."""

_BLOCKS = 400
_MOST_SAMPLES = 1024
_COMPONENTS = 6
_STRETCHES = 50
"""These bound the cost: the blocks of time, the samples seen of each, the directions kept, and the first cuts."""


def studies(signals: Signals, seed: int) -> Iterator[Spectra]:
    """One study, in which each block of time has a spectrum."""
    grid = signals.grid(2 * FEWEST_SAMPLES * signals.period, _BLOCKS)
    if len(grid) < _STRETCHES // 2:
        return
    size = min(int(grid.seconds / signals.period), _MOST_SAMPLES)
    octaves = np.arange(0, np.log2(size / 4), 1 / BANDS_IN_OCTAVE)
    edges = np.append(np.unique(np.round(2 * 2**octaves).astype(np.intp)), size // 2 + 1)
    bands, columns = [], []
    for name in signals.names:
        frames = signals.means(name, grid.times(), signals.period, size)
        spectra = np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size))) ** 2
        powers = np.add.reduceat(spectra, edges[:-1], axis=1)
        if np.count_nonzero(known := powers[:, 0] >= 0) > len(grid) / 2 and powers[known].any():
            columns.append(np.log(powers + 1e-6 * powers[known].mean()))
            hertz = (edges - 0.5) / (size * signals.period)
            bands += [(name, low, high) for low, high in zip(hertz, hertz[1:], strict=False)]
    if columns:
        logs = np.hstack(columns)
        steps = np.diff(logs, axis=0)
        if (complete := ~np.isnan(steps).any(axis=1)).sum() > _STRETCHES // 4:
            noise = np.sqrt(np.mean(steps[complete] ** 2, axis=0) / 2 + 0.01)
            yield Spectra(signals, grid, tuple(bands), (logs - np.nanmean(logs, axis=0)) / noise)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The log power of each block (row) in each of `bands`, in units of its change from block to block."""

    signals: Signals
    grid: Grid
    bands: tuple[tuple[str, float, float], ...]
    powers: Floats
    surcharge: float = SURCHARGE

    @property
    def window(self) -> float:
        """One block."""
        return self.grid.seconds

    def proposals(self) -> Iterator[Labels]:
        """Cluster even stretches of time by Ward's criterion, and follow the likeliest path through the clusters."""
        from scipy.cluster import hierarchy

        known, points = ~np.isnan(self.powers.sum(axis=1)), np.nan_to_num(self.powers)
        stretches = renumbered(np.where(known, np.arange(len(known)) * _STRETCHES // len(known), MISSING))
        means = _means(points, stretches)
        axes = np.linalg.svd(means, full_matrices=False)[2][:_COMPONENTS].T
        points, tree = points @ axes, hierarchy.ward(means @ axes)
        noise = np.mean(np.diff(points[known], axis=0) ** 2) / 2 + 1e-9
        for count in range(2, MOST_STATES + 1):
            labels = np.where(known, hierarchy.fcluster(tree, count, "maxclust")[stretches] - 1, MISSING)
            for _ in range(2):
                squares = ((points[:, None] - _means(points, labels)) ** 2).sum(axis=2) * known[:, None]
                path = self.grid.cheapest_path(squares / (2 * noise), SWITCH)
                labels = renumbered(np.where(known, path, MISSING))
            yield labels

    def witnesses(self, labels: Labels) -> list[Witness]:
        """How near each block's spectrum is to each state's."""
        return [replace(nearness(self.powers, np.ones(len(self.bands))), swings=True)]

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """For each two states, the band in which they differ most; and the plain measures of those channels."""
        means = _means(np.nan_to_num(self.powers), labels)
        best = np.unique(np.abs(means[:, None] - means)[np.triu_indices(len(means), 1)].argmax(axis=1))
        for name in dict.fromkeys(self.bands[band][0] for band in best):
            vocabulary.add_motion(name)
        for band in best:
            vocabulary.add_band(*self.bands[band])


def _means(points: Floats, labels: Labels) -> Floats:
    return summed(points, labels) / np.bincount(labels[labels >= 0])[:, None]
