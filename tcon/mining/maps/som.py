"""Emergent self-organizing maps: many neurons on a torus, trained in batches."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.model.progress import track

Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

SHAPE = (50, 82)
EPOCHS = 16

_LAST_RADIUS = 0.7
"""The deviation of the Gaussian neighbourhood in the last epoch, in neurons."""

_BLOCK = 1 << 17
"""Distances computed at a time: half a megabyte, which stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Map:
    """Weights of shape (rows, columns, features). A neuron's index is `row * columns + column`."""

    weights: Floats

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.weights.shape[0], self.weights.shape[1]

    @property
    def prototypes(self) -> Floats:
        """The weights, one row a neuron."""
        return self.weights.reshape(-1, self.weights.shape[2])

    def neighbours(self) -> Indices:
        """The eight neurons around each, of shape (neurons, 8)."""
        index = np.arange(len(self.prototypes)).reshape(self.shape)
        shifts = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
        return np.stack([np.roll(index, shift, axis=(0, 1)).ravel() for shift in shifts], axis=1)

    def u_matrix(self) -> Floats:
        """Each neuron's mean distance to its neighbours, of shape (rows, columns)."""
        own = self.prototypes
        distances = [np.linalg.norm(own[side] - own, axis=1) for side in self.neighbours().T]
        return np.mean(distances, axis=0).reshape(self.shape)

    def best_units(self, data: Floats) -> Indices:
        """The nearest neuron of each row."""
        return self.best_two(data)[0]

    def best_two(self, data: Floats) -> tuple[Indices, Indices]:
        """The nearest and the second nearest neuron of each row."""
        best, second = np.empty((2, len(data)), dtype=np.intp)
        with one_thread():
            for rows, block in distance_blocks(data, self.prototypes):
                best[rows] = block.argmin(axis=1)
                block[np.arange(len(block)), best[rows]] = np.inf
                second[rows] = block.argmin(axis=1)
        return best, second

    def errors(self, data: Floats, units: tuple[Indices, Indices] | None = None) -> tuple[float, float]:
        """The quantisation and the topographic error; `units` is `best_two(data)` if that is at hand.

        The first is the rows' mean distance to their nearest neuron, the second the share of rows
        whose two nearest neurons are not neighbours.
        """
        best, second = units or self.best_two(data)
        apart = (self.neighbours()[best] != second[:, None]).all(axis=1)
        return float(np.linalg.norm(data - self.prototypes[best], axis=1).mean()), float(apart.mean())


def train(data: Floats, *, shape: tuple[int, int] = SHAPE, epochs: int = EPOCHS, seed: int = 0) -> Map:
    """Fit a map to finite `data` of shape (samples, features). Every epoch sees every sample.

    The neighbourhood shrinks from epoch to epoch. While it is wide, nearby neurons are almost equal,
    so the lattice is only as fine as the neighbourhood, and reaches `shape` in the last epochs.
    """
    origin, scale = _frame(data)
    rows = np.ones((len(data), data.shape[1] + 1), dtype=np.float32)
    rows[:, :-1] = (data - origin) / scale
    columns = np.ascontiguousarray(rows.T, dtype=np.float64)
    radii = np.geomspace(_LAST_RADIUS, max(min(shape) / 4, _LAST_RADIUS), epochs)[::-1]
    lattices = [_lattice(shape, radius) for radius in radii]
    picked = np.random.default_rng(seed).integers(len(data), size=lattices[0])
    weights: Floats = rows[picked, :-1].astype(np.float64)
    with one_thread():
        for epoch in track(range(epochs), "training the map"):
            units = _nearest(rows, weights.reshape(-1, data.shape[1]))
            size = weights.shape[0] * weights.shape[1]
            sums = np.array([np.bincount(units, column, size) for column in columns], dtype=np.float64)
            following = lattices[min(epoch + 1, epochs - 1)]
            weights = _smoothed(sums.reshape(-1, *weights.shape[:2]), following, shape, radii[epoch])
    return Map(weights * scale + origin)


def distance_blocks(points: Floats, others: Floats) -> Iterator[tuple[slice, Floats]]:
    """Squared distances from `points` to `others`, a few rows at a time."""
    origin = np.median(others, axis=0)
    others = others - origin
    right = np.vstack([-2 * others.T, (others**2).sum(axis=1), np.ones(len(others))])
    step = max(_BLOCK // 2 // len(others), 8)
    for first in range(0, len(points), step):
        part = points[first : first + step] - origin
        yield (
            slice(first, first + step),
            np.column_stack([part, np.ones(len(part)), (part**2).sum(1)]) @ right,
        )


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread: on small blocks, threads that share a busy core are many times slower."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _frame(data: Floats) -> tuple[Floats, float]:
    """An origin and a scale in which single precision is enough."""
    origin = np.median(data[:: len(data) // 1000 + 1], axis=0)
    return origin, float(np.abs(data - origin).max()) or 1.0


def _lattice(shape: tuple[int, int], radius: float) -> tuple[int, int]:
    """The coarsest lattice that resolves a neighbourhood of `radius` neurons."""
    spacing = max(radius / _LAST_RADIUS, 1.0)
    return max(round(shape[0] / spacing), 2), max(round(shape[1] / spacing), 2)


def _nearest(rows: Floats, prototypes: Floats) -> Indices:
    """The nearest prototype of each row, whose last column is 1."""
    right = np.vstack([-2 * prototypes.T, (prototypes**2).sum(axis=1)]).astype(np.float32, order="C")
    step = max(_BLOCK // len(prototypes), 8)
    block = np.empty((step, len(prototypes)), dtype=np.float32)
    units = np.empty(len(rows), dtype=np.intp)
    for first in range(0, len(rows), step):
        part = rows[first : first + step]
        np.matmul(part, right, out=block[: len(part)]).argmin(axis=1, out=units[first : first + step])
    return units


def _smoothed(sums: Floats, lattice: tuple[int, int], shape: tuple[int, int], radius: float) -> Floats:
    """New weights on `lattice`, from each old neuron's sum of rows and, last, its count of them."""
    kernels = []
    for old, new, length in zip(sums.shape[1:], lattice, shape, strict=True):
        apart = np.abs(np.arange(new)[:, None] / new - np.arange(old) / old)
        # The floor keeps the product of two kernels above zero, however far the nearest hit is.
        kernels.append(np.exp(-np.minimum((np.minimum(apart, 1 - apart) * length / radius) ** 2 / 2, 300)))
    spread = kernels[0] @ sums @ kernels[1].T
    return np.moveaxis(spread[:-1] / spread[-1], 0, -1)
