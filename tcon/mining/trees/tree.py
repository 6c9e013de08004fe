"""A fuzzy decision tree, and exemplar inference with it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Edge:
    """A soft threshold: the sigmoid through `centre`. Without a `slope` it parts no (0) from yes (1)."""

    centre: float
    slope: float | None

    def passed(self, values: Floats, upward: bool = True) -> Floats:
        """The degree to which each value lies above the edge, or below it."""
        if self.slope is None:
            return np.clip(values if upward else 1 - values, 0, 1)
        power = (self.slope if upward else -self.slope) * (self.centre - values)
        return 1 / (1 + np.exp(np.minimum(power, 700)))


FLAG = Edge(0.5, None)


@dataclass(frozen=True)
class Term:
    """The fuzzy set of an attribute's values that lie `over` one edge and `under` another."""

    attribute: int
    over: Edge | None = None
    under: Edge | None = None

    def degrees(self, values: Floats) -> Floats:
        """The membership of each row of `values`, which has no missing value."""
        column = values[:, self.attribute]
        above = self.over.passed(column) if self.over else 1.0
        return np.ones(len(column)) * above * (self.under.passed(column, False) if self.under else 1.0)


@dataclass(frozen=True, eq=False)
class Node:
    """The examples that meet `terms`: their summed memberships by class, and how they are split further.

    A path that tests an attribute again narrows its term, so there is one term an attribute.
    `gain` is the information that the split wins, in bits summed over the node's examples.
    """

    terms: tuple[Term, ...]
    counts: Floats
    gain: float = 0.0
    children: tuple[Node, ...] = ()

    def leaves(self) -> Iterator[Node]:
        """The leaves, depth first."""
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()


def membership(terms: Sequence[Term], values: Floats) -> Floats:
    """The degree to which each row meets all terms: their product."""
    degrees = np.ones(len(values))
    for term in terms:
        degrees *= term.degrees(values)
    return degrees


def infer(leaves: Sequence[Node], values: Floats) -> Floats:
    """Each row's class probabilities: the leaves' counts, pooled as far as the row belongs to them."""
    pooled = np.zeros((len(values), len(leaves[0].counts)))
    for leaf in leaves:
        pooled += np.outer(membership(leaf.terms, values), leaf.counts)
    return pooled / pooled.sum(axis=1, keepdims=True)


def information(counts: Floats) -> Floats:
    """The entropy of class counts (the last axis) times their sum, in bits."""
    counts = np.maximum(counts, 1e-300)
    return -(counts * np.log2(counts / counts.sum(axis=-1, keepdims=True))).sum(axis=-1)


def rounded(number: float, digits: int) -> float:
    """`number` to so many significant digits."""
    return float(f"{number:.{digits}g}")
