"""Finding the fuzzy sets: where an attribute is best cut, and how softly.

The information gain always prefers a crisp cut (Boyen and Wehenkel), so it only places the centre.
The slope is the one under which exemplar inference explains the classes best.
"""

from __future__ import annotations

import numpy as np

from tcon.mining.trees.tree import Edge, Floats, information, rounded

_CUTS = 64


def round_cuts(column: Floats, counts: Floats) -> Floats:
    """Round numbers between the values of `column`, spread over every class so that a rare one is resolved."""
    known = ~np.isnan(column)
    distinct = np.unique(column[known])
    if len(distinct) < 2:
        return np.empty(0)
    levels = np.linspace(0, 1, max(3, _CUTS // counts.shape[1]))
    classes = (column[known & (of_class > 0)] for of_class in counts.T)
    marks = np.concatenate([np.quantile(own, levels, method="lower") for own in classes if len(own)])
    below = np.unique(np.searchsorted(distinct[:-1], marks).clip(max=len(distinct) - 2))
    middles = distinct[below] / 2 + distinct[below + 1] / 2
    apart = np.diff(middles, prepend=distinct[0], append=distinct[-1])
    room = np.maximum(np.minimum(apart[:-1], apart[1:]), distinct[below + 1] - distinct[below])
    decimals = (-np.floor(np.log10(room) - np.log10(2))).astype(int)
    return np.unique([round(m, d) + 0.0 for m, d in zip(middles.tolist(), decimals.tolist(), strict=True)])


def crisp_gains(column: Floats, counts: Floats, cuts: Floats, least: float) -> Floats:
    """The bits won by cutting at each of `cuts`; -1 where a side would weigh under `least`."""
    bins = np.searchsorted(cuts, column)
    sums = np.column_stack([np.bincount(bins, of_class, len(cuts) + 1) for of_class in counts.T]).astype(
        np.float64
    )
    below, total = np.cumsum(sums, axis=0)[:-1], sums.sum(axis=0)
    gains = information(total) - information(below) - information(total - below)
    allowed = np.minimum(below.sum(axis=1), (total - below).sum(axis=1)) >= least - 1e-9
    return np.where(allowed, np.maximum(gains, 0), -1.0)


def fuzzy_gain(column: Floats, counts: Floats, edge: Edge) -> float:
    """The bits won by sharing the examples out between the two sides of `edge`."""
    total, above = counts.sum(axis=0), edge.passed(column) @ counts
    return max(float(information(total) - information(above) - information(total - above)), 0.0)


def softened(column: Floats, counts: Floats, centre: float, sharpness: float) -> Edge:
    """The edge at `centre` whose two leaves give the examples' classes the greatest likelihood.

    Its slope times the examples' median distance from the centre is `sharpness`, or that halved some times.
    """
    distances, weights = np.abs(column - centre), counts.sum(axis=1)
    off = distances > 0
    scale = max(float(np.quantile(distances[off], 0.5, weights=weights[off], method="inverted_cdf")), 1e-100)

    def likelihood(edge: Edge) -> float:
        sides = np.column_stack([edge.passed(column), edge.passed(column, False)])
        pooled = sides @ (sides.T @ counts) + 1e-300
        return float((counts * np.log(pooled / pooled.sum(axis=1, keepdims=True))).sum())

    steepness = sharpness / 2.0 ** np.arange(max(1, int(np.log2(sharpness))))[::-1]
    return max((Edge(centre, rounded(steep / scale, 2)) for steep in steepness), key=likelihood)
