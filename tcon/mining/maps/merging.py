"""Which ridges of a map are real.

A map has far more ridges than the data has gaps: a torus must fold and tear to fit the data. So
neurons are joined wherever their rows are near each other, from the densest place to the sparsest,
and two groups stay apart only if the rows show a valley or a narrow neck between them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tcon.mining.maps.som import Floats, Indices, Map, distance_blocks

_SAMPLE = 4096
"""Rows on which ridges are tested."""

_LINKS = 12
"""Each row is linked to this many nearest rows. Groups that no link crosses are never joined."""

_STRETCH = 3.0
"""A link is dropped if it is this many times as long as all those of the row it leads to."""

_VALLEY, _NECK = 0.7, 0.25
"""A valley has at most this share of the lower peak's rows; a neck, of the links across the thinner side."""

_HINT, _SURE_VALLEY, _SURE_NECK = 1.0, 4.25, 6.25
"""Differences between the square roots of two counts, which makes their noise independent of their size.

The two sure ones lie above the largest that uniform and Gaussian noise give, searched at every place and radius.
"""


def evidence_sample(data: Floats, random: np.random.Generator) -> Floats:
    """Rows whose gaps mean something: those left by rounding or by repeating the data are closed."""
    sample = data[random.permutation(len(data))[:_SAMPLE]]
    for column in sample.T:
        steps = np.diff(np.unique(column))
        if len(steps) >= 4 and np.median(steps) < 1.1 * steps.min():
            column += np.median(steps) * random.uniform(-0.5, 0.5, len(column))
    distinct, copies = np.unique(sample, axis=0, return_counts=True)
    if len(distinct) <= 2 * _LINKS:
        return sample
    return np.repeat(distinct, np.ceil(copies / np.quantile(copies, 0.9)).astype(np.intp), axis=0)


def join_neurons(trained: Map, sample: Floats) -> tuple[Indices, NDArray[np.bool_]]:
    """The group of each neuron, as an arbitrary number, and whether its rows touch another group's."""
    live, homes = np.unique(trained.best_units(sample), return_inverse=True)
    groups = _Groups(trained.prototypes[live], homes, sample)
    # A neck shows only once every row has its side, so a first pass stops at each hint of a valley.
    groups.flood(groups.dip)
    groups.settle()
    # The faintest valleys go first, so that a cluster is whole before the deepest is tested.
    for margin in ((_HINT + _SURE_VALLEY) / 2, _SURE_VALLEY):
        groups.flood(partial(groups.parted, margin))
    # A neuron that holds no row goes with the nearest one that does.
    nearest = np.concatenate(
        [block.argmin(1) for _, block in distance_blocks(trained.prototypes, groups.places)]
    )
    return groups.owners[nearest], groups.borders()[nearest]


class _Groups:
    """Groups of the neurons at `places`; `homes` gives the neuron of each row of `sample`.

    `counts`, `peaks` and `passes` count the rows within each of several radii: around a neuron, the most
    around any neuron of a group, and the fewest along a link.
    """

    def __init__(self, places: Floats, homes: Indices, sample: Floats) -> None:
        self.places, self.homes, self.sample = places, homes, sample
        self.row_links = _row_links(sample)
        low, high = np.sort(homes[self.row_links], axis=1).T
        links = np.column_stack(np.divmod(np.unique((low * len(places) + high)[low < high]), len(places)))
        radii = _radii(sample)
        self.counts, sparse = _survey(places, sample, radii)
        self.peaks = self.counts.copy()
        halfway, sparse_halfway = _survey(places[links].mean(axis=1), sample, radii)
        order = np.argsort(np.maximum(sparse_halfway, sparse[links].max(axis=1)), kind="stable")
        self.links = links[order]
        self.passes = np.minimum(halfway, self.peaks[links].min(axis=1))[order]
        self.sizes = np.bincount(homes)
        self.owners = np.arange(len(places))

    def flood(self, stay_apart: Callable[[int, int, int], bool]) -> None:
        """Join the two groups of each link, densest first, unless they are to `stay_apart`."""
        apart = set()
        for link, (first, second) in enumerate(self.links.tolist()):
            one, other = int(self.owners[first]), int(self.owners[second])
            if one == other or (one, other) in apart:
                continue
            if self.sizes[one] < self.sizes[other]:
                one, other = other, one
            if self.sizes[other] > 2 and stay_apart(one, other, link):
                apart |= {(one, other), (other, one)}
                continue
            self.peaks[one] = np.maximum(self.peaks[one], self.peaks[other])
            self.sizes[one] += self.sizes[other]
            self.owners[self.owners == other] = one

    def settle(self) -> None:
        """Move each neuron to the group into which most of its links lead."""
        ends = self.homes[np.concatenate([self.row_links, self.row_links[:, ::-1]])]
        for _ in range(3):
            names, groups = np.unique(self.owners, return_inverse=True)
            votes = np.bincount(
                ends[:, 0] * len(names) + groups[ends[:, 1]], minlength=len(groups) * len(names)
            )
            self.owners = names[votes.reshape(len(groups), -1).argmax(axis=1)]
        self.sizes = np.bincount(self.owners[self.homes], minlength=len(self.sizes))

    def borders(self) -> NDArray[np.bool_]:
        """Which neurons are linked to another group."""
        crossing = self.links[self.owners[self.links[:, 0]] != self.owners[self.links[:, 1]]]
        return np.bincount(crossing.ravel(), minlength=len(self.owners)) > 0

    def dip(self, one: int, other: int, link: int) -> bool:
        """Whether every pass between two groups, `link` among them, seems to have fewer rows than both peaks."""
        peak = self._lower_peak(self.peaks[[one, other]], other)
        if not _fewer(self.passes[link], peak, _VALLEY, _HINT):
            return False
        return _fewer(self.passes[self._between(self.links, one, other)].max(axis=0), peak, _VALLEY, _HINT)

    def parted(self, margin: float, one: int, other: int, _: int) -> bool:
        """Whether a valley or a neck lies between two groups."""
        return self.valley(one, other, margin) or self.neck(one, other)

    def valley(self, one: int, other: int, margin: float) -> bool:
        """Whether, at some radius, every path between the two groups' peaks crosses a clearly sparser place.

        Paths are tested and not the border, which a fold of the map may have put on a slope.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        members = [np.flatnonzero(self.owners == group) for group in (one, other)]
        tops = np.array([each[self.counts[each].argmax(axis=0)] for each in members])
        peak = self._lower_peak(np.take_along_axis(self.counts, tops, axis=0), other)
        floor = np.minimum(_VALLEY * peak, np.maximum(np.sqrt(peak) - margin, 0) ** 2)
        for radius in np.flatnonzero(floor):
            links = self.links[self.passes[:, radius] >= floor[radius]]
            graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(self.owners),) * 2)
            first, second = connected_components(graph, directed=False)[1][tops[:, radius]]
            if first != second:
                return True
        return False

    def _lower_peak(self, peaks: Floats, smaller: int) -> Floats:
        """A ball with more rows than the `smaller` group has measures something else, and counts as 0."""
        peak = peaks.min(axis=0)
        return np.where(peak <= self.sizes[smaller], peak, 0)

    def neck(self, one: int, other: int) -> bool:
        """Whether far fewer links run between two groups than across the middle of each."""
        between = int(np.count_nonzero(self._between(self.homes[self.row_links], one, other)))
        return all(_fewer(between, self._waist(group), _NECK, _SURE_NECK) for group in (other, one))

    def _between(self, links: Indices, one: int, other: int) -> Indices:
        sides = (self.owners == one).astype(np.int8) - (self.owners == other)
        return sides[links[:, 0]] * sides[links[:, 1]] < 0

    def _waist(self, group: int) -> int:
        """The middle one of the numbers of links that are cut at three places along a group's longest axis."""
        members = self.owners[self.homes] == group
        rows = self.sample[members] - self.sample[members].mean(axis=0)
        along = np.full(len(members), np.nan)
        along[members] = np.linalg.svd(rows, full_matrices=False)[0][:, 0]
        above = along[self.row_links][:, :, None] - np.quantile(along[members], [0.3, 0.5, 0.7])
        return int(np.median((above[:, 0] * above[:, 1] < 0).sum(axis=0)))


def _fewer(low: Floats | int, high: Floats | int, share: float, margin: float) -> bool:
    """Whether some count of `low` is under `share` of its `high`, by more than chance."""
    return bool(np.any((low < share * high) & (np.sqrt(high) - np.sqrt(low) > margin)))


def _row_links(sample: Floats) -> Indices:
    """Pairs of a row and one of its nearest rows, of shape (links, 2)."""
    count = min(_LINKS + 1, len(sample))
    near, squares = np.empty((len(sample), count), dtype=np.intp), np.empty((len(sample), count))
    for rows, block in distance_blocks(sample, sample):
        near[rows] = np.argpartition(block, count - 1)[:, :count]
        squares[rows] = np.take_along_axis(block, near[rows], axis=1)
    squares = np.maximum(squares, 1e-12 * sample.var(axis=0).sum())
    linked, ranks = np.nonzero(squares <= _STRETCH**2 * squares.max(axis=1)[near])
    return np.column_stack([linked, near[linked, ranks]])


def _radii(sample: Floats) -> Floats:
    """Radii whose balls hold from a few rows to half of them."""
    few = sample[:: len(sample) // 200 + 1]
    squares = np.concatenate([block.ravel() for _, block in distance_blocks(few, sample)])
    shares = np.geomspace(min(2 / len(sample), 0.5), 0.5, 24)
    return np.sqrt(np.maximum(np.quantile(squares, shares), 0))


def _survey(points: Floats, sample: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The rows within each radius of each point, and the point's mean log distance to its nearer rows."""
    counts, sparseness = np.empty((len(points), len(radii))), np.empty(len(points))
    ranks = np.unique(np.geomspace(4, max(len(sample) // 5, 4), 12).astype(np.intp).clip(max=len(sample) - 1))
    limits = (radii**2).astype(np.float32)
    for rows, block in distance_blocks(points, sample):
        ordered = np.sort(block.astype(np.float32), axis=1)
        counts[rows] = [row.searchsorted(limits, "right") for row in ordered]
        sparseness[rows] = np.log(np.maximum(ordered[:, ranks], 1e-30)).mean(axis=1)
    return counts, sparseness
