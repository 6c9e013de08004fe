"""Pruning a tree by how well it estimates each recording's index, on examples it was not grown on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tcon.mining.trees.tree import Floats, Node, infer, information
from tcon.model.progress import track

_FOLDS = 5


@dataclass(frozen=True)
class Examples:
    """The examples' filled values and class counts; and perhaps each one's recording and duration."""

    values: Floats
    counts: Floats
    recordings: NDArray[np.intp] | None = None
    durations: Floats | None = None

    def indices(self, shares: Floats) -> Floats:
        """Each recording's rate of examples outside the first class, if they belong to classes by `shares`."""
        assert self.recordings is not None
        events = np.bincount(self.recordings, self.counts.sum(axis=1) * (1 - shares[:, 0]))
        return events / np.bincount(self.recordings, self.durations)

    def error(self, probabilities: Floats) -> float:
        """Betito's measure, as a loss: the mean error an example, the mean index error, and the index's bias.

        Index errors are relative, as they matter more where the index is low. An index under a
        quarter of the mean is taken as that, so that one nearly empty recording does not decide alone.
        """
        by_example = 1 - float((probabilities * self.counts).sum() / self.counts.sum())
        if self.recordings is None:
            return by_example
        scored = self.indices(self.counts)
        errors = (self.indices(probabilities) - scored) / np.maximum(scored, scored.mean() / 4)
        return by_example + float(np.abs(errors).mean() + abs(errors.mean()))

    def folds(self) -> NDArray[np.intp]:
        """Each example's fold. Recordings stay whole if there are enough; else each class is dealt out."""
        if self.recordings is not None and self.recordings.max() + 1 >= _FOLDS:
            return _dealt(self.indices(self.counts))[self.recordings]
        return _dealt(self.counts.argmax(axis=1))


def _dealt(keys: NDArray[np.number]) -> NDArray[np.intp]:
    return np.argsort(np.argsort(keys, kind="stable")) % _FOLDS


def pruned(node: Node, price: float) -> Node:
    """The subtree that wins most information when each split costs `price` bits."""

    def cut(node: Node) -> tuple[float, Node]:
        below = [cut(child) for child in node.children]
        profit = node.gain - price + sum(won for won, _ in below)
        if not below or profit <= 0:
            return 0.0, replace(node, gain=0.0, children=())
        return profit, replace(node, children=tuple(child for _, child in below))

    return cut(node)[1]


def best_price(examples: Examples, grow: Callable[[NDArray[np.bool_]], Node], tolerance: float) -> float:
    """The price of a split, by cross-validation.

    It is the highest whose error exceeds the least by no more than `tolerance` times a bare root's error.
    `grow` gives the tree of the rows in a mask.
    """
    folds = examples.folds()
    trees = [(folds == fold, grow(folds != fold)) for fold in track(np.unique(folds).tolist(), "Pruning")]

    def held_out(price: float) -> Floats:
        probabilities = np.empty_like(examples.counts)
        for rows, tree in trees:
            leaves = list(pruned(tree, price * (1 - rows.mean())).leaves())
            probabilities[rows] = infer(leaves, np.asfortranarray(examples.values[rows]))
        return probabilities

    # A split must at least pay for naming its attribute and, roughly, its place.
    prices = [np.log2(examples.values.shape[1]) + 2]
    while prices[-1] <= information(examples.counts.sum(axis=0)):
        prices.append(prices[-1] * 1.4)
    errors = np.array([examples.error(held_out(price)) for price in prices])
    return float(prices[np.flatnonzero(errors <= errors.min() + tolerance * errors[-1])[-1]])
