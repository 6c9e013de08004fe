"""Growing a fuzzy decision tree from the root, by the greatest fuzzy information gain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tcon.mining.trees.edges import crisp_gains, fuzzy_gain, round_cuts, softened
from tcon.mining.trees.tree import FLAG, Edge, Floats, Node, Term, information, membership

_NEGLIGIBLE = 1e-4
"""An example that belongs to a node less than this is left out of it."""


@dataclass(frozen=True)
class Attributes:
    """What is known of the columns: which are yes or no, their usual values, and their preliminaries."""

    binary: NDArray[np.bool_]
    usual: Floats
    before: Sequence[frozenset[int]]

    @classmethod
    def of(cls, values: Floats, before: Sequence[frozenset[int]]) -> Attributes:
        """Describe the columns of `values`. The usual value is the median, or the share of yes."""
        columns = [column[~np.isnan(column)] for column in values.T]
        binary = np.array([np.isin(column, (0, 1)).all() for column in columns])
        usual = [_usual(column, flag) for column, flag in zip(columns, binary, strict=True)]
        return cls(binary, np.array(usual), before)

    def filled(self, values: Floats) -> Floats:
        """`values` with the usual value wherever one is missing."""
        return np.asfortranarray(np.where(np.isnan(values), self.usual, values))


def _usual(known: Floats, binary: bool) -> float:
    if not len(known):
        return 0.0
    if binary:
        return round(float(known.mean()), 2)
    spread = float(np.ptp(np.quantile(known, (0.25, 0.75)))) or float(np.ptp(known)) or 1.0
    return round(float(np.median(known)), 1 - int(np.floor(np.log10(spread)))) + 0.0


def grow(
    values: Floats, counts: Floats, attributes: Attributes, depth: int, least: float, sharpness: float
) -> Node:
    """The unpruned tree of at most `depth` levels, whose freely chosen splits leave `least` on each side.

    `values` has a row an example, NaN where missing; `counts` has its weight in the column of its class.
    """
    return _Grower(values, counts, attributes, least, sharpness).node((), np.arange(len(values)), depth)


class _Grower:
    """Grows depth first, so that memberships are held for one path only."""

    def __init__(
        self, values: Floats, counts: Floats, attributes: Attributes, least: float, sharpness: float
    ) -> None:
        self.values, self.filled, self.counts = np.asfortranarray(values), attributes.filled(values), counts
        self.attributes, self.least, self.sharpness = attributes, least, sharpness
        flags = zip(self.values.T, attributes.binary, strict=True)
        self.cuts = [np.array([FLAG.centre]) if flag else round_cuts(one, counts) for one, flag in flags]
        # An edge is found once and then shared, so that a set's name means the same in every rule.
        self.edges = {(int(column), FLAG.centre): FLAG for column in np.flatnonzero(attributes.binary)}

    def node(self, terms: tuple[Term, ...], rows: NDArray[np.intp], depth: int) -> Node:
        degrees = membership(terms, self.filled[rows])
        rows, degrees = rows[degrees > _NEGLIGIBLE], degrees[degrees > _NEGLIGIBLE]
        counts = self.counts[rows] * degrees[:, None]
        leaf = Node(terms, counts.sum(axis=0))
        if depth == 0 or information(leaf.counts) < 1 or not (split := self._split(terms, rows, counts)):
            return leaf
        gain, column, edge = split
        self.edges[column, edge.centre] = edge
        sides = (_narrowed(terms, column, over=edge), _narrowed(terms, column, under=edge))
        return replace(leaf, gain=gain, children=tuple(self.node(side, rows, depth - 1) for side in sides))

    def _split(
        self, terms: tuple[Term, ...], rows: NDArray[np.intp], counts: Floats
    ) -> tuple[float, int, Edge] | None:
        """The gain, attribute and edge of the best split, or of a preliminary that it still awaits."""
        tested = {term.attribute: term for term in terms}

        def best(columns: Sequence[int], flag_least: float) -> tuple[float, int, Edge] | None:
            crisp = [(*self._cut(c, tested.get(c), rows, counts, flag_least), c) for c in sorted(columns)]
            found = None
            for bound, centre, column in sorted(crisp, key=lambda cut: -cut[0]):
                if bound < 0 or (found and bound <= found[0]):  # softening a cut hardly ever adds to its gain
                    break
                known = self._known(column, rows, counts)
                edge = self.edges.get((column, centre)) or softened(*known, centre, self.sharpness)
                if not found or fuzzy_gain(*known, edge) > found[0]:
                    found = (fuzzy_gain(*known, edge), column, edge)
            return found

        split = best(range(len(self.cuts)), self.least)
        # A flag is tested however few examples lack it. One that is alike in all of them is passed over.
        while split and (earlier := best(list(self.attributes.before[split[1]] - tested.keys()), 0.5)):
            split = earlier
        return split

    def _cut(
        self, column: int, term: Term | None, rows: NDArray[np.intp], counts: Floats, flag_least: float
    ) -> tuple[float, float]:
        """The greatest gain of a crisp cut inside `term`, and its place; the gain is -1 if none is allowed."""
        cuts = self.cuts[column]
        if term and term.over:
            cuts = cuts[cuts > term.over.centre]
        if term and term.under:
            cuts = cuts[cuts < term.under.centre]
        if not len(cuts):
            return -1.0, 0.0
        least = flag_least if self.attributes.binary[column] else self.least
        gains = crisp_gains(*self._known(column, rows, counts), cuts, least)
        ties = np.flatnonzero(gains >= gains.max() - 1e-9)
        return float(gains.max()), float(cuts[ties[len(ties) // 2]])

    def _known(self, column: int, rows: NDArray[np.intp], counts: Floats) -> tuple[Floats, Floats]:
        """The values that are known, and their examples' counts. The others win no information."""
        values = self.values[rows, column]
        known = ~np.isnan(values)
        return (values, counts) if known.all() else (values[known], counts[known])


def _narrowed(terms: tuple[Term, ...], column: int, **edge: Edge) -> tuple[Term, ...]:
    by_column = {term.attribute: term for term in terms}
    by_column[column] = replace(by_column.get(column, Term(column)), **edge)  # type: ignore[arg-type]
    return tuple(by_column.values())
