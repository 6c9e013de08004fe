"""The search for a decision list of boxes, one for each class, that agrees with a clustering."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tcon.features.labels import TACET
from tcon.features.windows import Floats, Indices

BINS = 128
"""Quantiles of each feature at which a bound may lie during the search."""

PRICE = 0.004
"""The share of its class that a bound must put right to be worth reading."""

ALONE = 0.25
"""How much it counts that a rule is right on its own, beside being right in its place in the list."""

Box = dict[int, tuple[int, int]]
"""For some features, the first bin inside the box and the first beyond it."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted rows with their classes, numbered from 0 or `TACET`, each value's bin, and a bound's price."""

    values: Floats
    classes: Indices
    weights: Floats
    bins: NDArray[np.int16]
    size: int
    price: float = PRICE

    @classmethod
    def of(cls, values: Floats, classes: Indices, weights: Floats) -> Sample:
        """Cut each feature at its quantiles and at the ends of every class."""
        members = [values[classes == number] for number in range(classes.max() + 1)]
        lows, highs = np.array([m.min(axis=0) for m in members]), np.array([m.max(axis=0) for m in members])
        quantiles = np.quantile(values, np.arange(BINS) / BINS, axis=0, method="lower")
        edges = np.vstack([quantiles, lows, np.nextafter(highs, np.inf)])
        bins = np.empty(values.shape, dtype=np.int16, order="F")
        for feature, column in enumerate(values.T):
            bins[:, feature] = np.searchsorted(np.unique(edges[:, feature]), column, side="right") - 1
        return cls(values, classes, weights, bins, int(bins.max()) + 1)

    def totals(self, rows: NDArray[np.bool_], weights: Floats) -> Floats:
        """For each feature and bin edge, the weight of those `rows` that lie below it."""
        features, picked = self.bins.shape[1], np.flatnonzero(rows & (weights != 0))
        sums = np.bincount(
            self._cells[picked].ravel(), weights[picked].repeat(features), features * self.size
        )
        totals = np.zeros((features, self.size + 1))
        np.cumsum(sums.reshape(features, self.size), axis=1, out=totals[:, 1:])
        return totals

    @cached_property
    def _cells(self) -> Indices:
        return np.ascontiguousarray(self.bins + np.arange(self.bins.shape[1]) * self.size)

    def inside(self, box: Box) -> NDArray[np.bool_]:
        """Which rows the box holds."""
        rows = np.ones(len(self.classes), dtype=bool)
        for feature, (low, high) in box.items():
            rows &= (self.bins[:, feature] >= low) & (self.bins[:, feature] < high)
        return rows

    def gains(self, number: int, order: list[int], holds: dict[int, NDArray[np.bool_]]) -> Floats:
        """What the list gains by each row that the rule of class `number` holds."""
        place = order.index(number)
        reaches = self.decide(order[:place], holds) == TACET
        own, otherwise = self.classes == number, self.classes == self.decide(order[place + 1 :], holds)
        return self.weights * (reaches * (own * 1.0 - otherwise) + ALONE * (2.0 * own - 1))

    def decide(self, order: list[int], holds: dict[int, NDArray[np.bool_]]) -> Indices:
        """The class of the first rule that holds for each row."""
        decided = np.full(len(self.classes), TACET)
        for number in reversed(order):
            decided[holds[number]] = number
        return decided


def significance(sample: Sample) -> Floats:
    """For each class and feature, the Kolmogorov-Smirnov distance from the other rows.

    Where that ties, as it does for every feature that separates perfectly, the wider margin scores more.
    """
    scores = np.zeros((sample.classes.max() + 1, sample.values.shape[1]))
    for number in range(len(scores)):
        own = sample.classes == number
        if own.all():
            continue
        inner, outer = sample.totals(own, sample.weights), sample.totals(~own, sample.weights)
        distance = np.abs(inner / inner[:, -1:] - outer / outer[:, -1:]).max(axis=1)
        centre, spread = sample.values[own].mean(axis=0), sample.values[own].std(axis=0)
        clear = np.quantile(np.abs(sample.values[~own] - centre), 0.1, axis=0)
        scores[number] = distance * (0.8 + 0.2 * clear / np.maximum(clear + 3 * spread, 1e-300))
    return scores


def decision_list(sample: Sample, scores: Floats, most: int) -> dict[int, Box]:
    """A box of at most `most` features for each class, in the order in which they are to be tried."""
    boxes = {number: _characterise(sample, number, row, most) for number, row in enumerate(scores)}
    holds = {number: sample.inside(box) for number, box in boxes.items()}
    order = list(boxes)
    for _ in range(6):
        order, before = _reorder(sample, order, holds), dict(boxes)
        for number in order:
            rule = _Rule(sample, number, sample.gains(number, order, holds), scores[number], most)
            boxes[number] = max(rule.improved(boxes[number]), rule.improved({}), key=rule.worth)
            holds[number] = sample.inside(boxes[number])
        if boxes == before:
            break
    return {number: boxes[number] for number in order}


def _characterise(sample: Sample, number: int, scores: Floats, most: int) -> Box:
    """The class's ranges in its best features, up to half of all its significance."""
    ranked = np.argsort(-scores, kind="stable")
    count = int(np.searchsorted(np.cumsum(scores[ranked]), scores.sum() / 2)) + 1
    lows, highs = np.quantile(sample.bins[sample.classes == number], [0.01, 0.99], axis=0, method="nearest")
    return {int(f): (int(lows[f]), int(highs[f]) + 1) for f in ranked[: min(count, most)]}


def _reorder(sample: Sample, order: list[int], holds: dict[int, NDArray[np.bool_]]) -> list[int]:
    """Move each rule in turn to the place where the list agrees best."""
    for number in list(order):
        others, rows = [other for other in order if other != number], holds[number]
        decided, classes = sample.decide(others, holds)[rows], sample.classes[rows]
        gains = sample.weights[rows] * ((classes == number) * 1.0 - (classes == decided))
        by_rule = np.bincount(decided + 1, gains, len(order) + 1)[np.array(others, dtype=np.intp) + 1]
        at_place = np.append(np.cumsum(by_rule[::-1])[::-1], 0)
        if at_place.max() > at_place[order.index(number)] + 1e-9:
            others.insert(int(at_place.argmax()), number)
            order = others
    return order


class _Rule:
    """One class's box, improved while the other rules stay as they are."""

    def __init__(self, sample: Sample, number: int, gains: Floats, scores: Floats, most: int) -> None:
        self.sample, self.gains, self.most = sample, gains, most
        own = sample.classes == number
        self.price = sample.price * sample.weights[own].sum()
        self.fees = self.price * (2 - scores)
        self.useful = (scores > 0) | (not scores.any())
        edges = np.arange(sample.size + 1)
        below = edges <= np.quantile(sample.bins[own], 0.5, axis=0, method="lower")[:, None]
        self.low_prices = np.where(below, self.price * (edges > 0), np.inf)
        self.high_prices = np.where(below, np.inf, self.price * (edges < sample.size))
        self._extensions: dict[tuple[tuple[int, tuple[int, int]], ...], Box] = {}

    def worth(self, box: Box) -> float:
        """The box's gain, less the price of its bounds; a less significant feature costs more."""
        bounds = sum((low > 0) + (high < self.sample.size) for low, high in box.values())
        return float(self.gains @ self.sample.inside(box) - self.price * bounds - self.fees[list(box)].sum())

    def improved(self, box: Box) -> Box:
        """Add, drop and exchange conditions for as long as that pays."""
        box = box or self._extended({})
        worth = self.worth(box)
        for _ in range(3 * self.most):
            smaller = [{f: bounds for f, bounds in box.items() if f != dropped} for dropped in box]
            trials = [self._extended(rest) for rest in smaller] + [rest for rest in smaller if rest]
            if len(box) < self.most:
                trials.append(self._extended(box))
            worths = [self.worth(trial) for trial in trials]
            if max(worths) <= worth + 1e-9:
                break
            box, worth = trials[int(np.argmax(worths))], max(worths)
        return box

    def _extended(self, box: Box) -> Box:
        """The box with the best further condition that keeps the class's median."""
        if (key := tuple(box.items())) not in self._extensions:
            self._extensions[key] = self._best_extension(box)
        return self._extensions[key]

    def _best_extension(self, box: Box) -> Box:
        totals = self.sample.totals(self.sample.inside(box), self.gains)
        lows, highs = -totals - self.low_prices, totals - self.high_prices
        worth = np.where(self.useful, lows.max(axis=1) + highs.max(axis=1) - self.fees, -np.inf)
        worth[list(box)] = -np.inf
        feature = int(worth.argmax())
        if worth[feature] == -np.inf:
            return box
        return {**box, feature: (int(lows[feature].argmax()), int(highs[feature].argmax()))}
