"""Which ridges of a map are real.

A map has many more basins than the data has clusters. Basins are joined from the densest pass
between two of them down to the sparsest, unless the samples show a valley there.
"""

from __future__ import annotations

import numpy as np

from tcon.mining.som import Floats, Indices, Map, distance_blocks

_SAMPLE = 4096
"""Rows on which ridges are tested."""

_LINKS = 8
"""Each row is linked to this many nearest rows. Basins that no link crosses are never joined."""

_SURE = 2.5
"""The least difference of the square roots of two counts; each root has a standard error of 0.5."""

_VALLEY = 0.7
"""A valley has at most this share of the samples that the lower peak beside it has."""


def evidence_sample(data: Floats, random: np.random.Generator) -> Floats:
    """Rows whose gaps mean something: those left by rounding or by repeating the data are closed."""
    sample = data[random.permutation(len(data))[:_SAMPLE]]
    for column in sample.T:
        steps = np.diff(np.unique(column))
        if len(steps) >= 4 and np.median(steps) < 1.1 * steps.min():
            column += np.median(steps) * random.uniform(-0.5, 0.5, len(column))
    distinct, copies = np.unique(sample, axis=0, return_counts=True)
    if len(distinct) <= 3 * _LINKS:
        return sample
    return np.repeat(distinct, np.ceil(copies / np.quantile(copies, 0.9)).astype(np.intp), axis=0)


def counts_within(points: Floats, sample: Floats, radii: Floats) -> Floats:
    """How many rows of `sample` lie within each radius of each point, of shape (points, radii)."""
    return _survey(points, sample, radii)[0]


def join_neurons(trained: Map, sample: Floats) -> Indices:
    """The cluster of each neuron, named by one of its neurons."""
    live, homes = np.unique(trained.best_units(sample), return_inverse=True)
    places = trained.prototypes[live]
    links, radii = _links(sample, homes), _radii(sample)
    peaks, sparse = _survey(places, sample, radii)
    passes, sparser = _survey(places[links].mean(axis=1), sample, radii)
    passes = np.minimum(passes, peaks[links].min(axis=1))
    order = np.argsort(np.maximum(sparser, sparse[links].max(axis=1)), kind="stable")
    owners = _flood(links[order], passes[order], peaks, np.bincount(homes))
    # A neuron that holds no row goes with the nearest one that does.
    nearest = [block.argmin(axis=1) for _, block in distance_blocks(trained.prototypes, places)]
    return owners[np.concatenate(nearest)]


def _flood(links: Indices, passes: Floats, peaks: Floats, sizes: Indices) -> Indices:
    """Join neurons over `links` in order; return each neuron's cluster."""
    owners = np.arange(len(peaks))
    apart = set()
    for (first, second), here in zip(links.tolist(), passes, strict=True):
        one, other = int(owners[first]), int(owners[second])
        if one == other or (one, other) in apart:
            continue
        if sizes[one] < sizes[other]:
            one, other = other, one
        lower = np.minimum(peaks[one], peaks[other])
        if _is_valley(here, lower, sizes[other]):
            ends = owners[links]
            between = ((ends == one) | (ends == other)).all(axis=1) & (ends[:, 0] != ends[:, 1])
            if _is_valley(passes[between].max(axis=0), lower, sizes[other]):
                apart |= {(one, other), (other, one)}
                continue
        peaks[one] = np.maximum(peaks[one], peaks[other])
        sizes[one] += sizes[other]
        owners[owners == other] = one
    return owners


def _is_valley(saddle: Floats, peak: Floats, size: int) -> bool:
    """Whether, at some radius that stays inside the smaller side, the pass is clearly emptier than the peak."""
    return bool(
        ((np.sqrt(peak) - np.sqrt(saddle) > _SURE) & (saddle < _VALLEY * peak) & (peak <= size)).any()
    )


def _links(sample: Floats, homes: Indices) -> Indices:
    """The pairs of neurons that hold rows near each other, of shape (links, 2)."""
    count = min(_LINKS + 1, len(sample))
    near = [
        np.argpartition(block, count - 1)[:, :count].copy() for _, block in distance_blocks(sample, sample)
    ]
    first, second = np.repeat(homes, count), homes[np.concatenate(near).ravel()]
    codes = np.unique((np.minimum(first, second) * len(homes) + np.maximum(first, second))[first != second])
    return np.column_stack(np.divmod(codes, len(homes)))


def _radii(sample: Floats) -> Floats:
    """Radii whose balls hold from a few rows to half of them."""
    few = sample[:: len(sample) // 200 + 1]
    squares = np.concatenate([block.ravel() for _, block in distance_blocks(few, sample)])
    shares = np.geomspace(min(2 / len(sample), 0.5), 0.5, 24)
    return np.sqrt(np.maximum(np.quantile(squares, shares), 0))


def _survey(points: Floats, sample: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The rows within each radius of each point, and the point's mean log distance to its nearer rows."""
    counts, sparseness = np.empty((len(points), len(radii))), np.empty(len(points))
    ranks = np.unique(np.geomspace(2, max(len(sample) // 10, 2), 12).astype(np.intp)).clip(
        max=len(sample) - 1
    )
    limits = (radii**2).astype(np.float32)
    for rows, block in distance_blocks(points, sample):
        ordered = np.sort(block.astype(np.float32), axis=1)
        counts[rows] = [row.searchsorted(limits, "right") for row in ordered]
        sparseness[rows] = np.log(np.maximum(ordered[:, ranks], 1e-30)).mean(axis=1)
    return counts, sparseness
