"""sig*: a short rule in the features' own units for each cluster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tcon.features.labels import MISSING, TACET, Labels
from tcon.features.successions import classify
from tcon.features.windows import Floats, Indices
from tcon.mining.sigstar.search import PRICE, Box, Sample, decision_list, significance
from tcon.mining.sigstar.words import Trait, Wording, distinct_labels, roundest
from tcon.model.recording import Channel
from tcon.model.rules import Comparison, Condition, Evidence, Primitive, Range

ROWS = 6000
"""About how many rows the search looks at."""

LEAST_WEIGHT = 0.02
"""A cluster with a smaller share of the rows counts as if it had this one."""

Limits = dict[int, list[float]]
"""For some features, an inclusive lower and upper bound; an open end is infinite."""


@dataclass(frozen=True, eq=False)
class Description:
    """A decision list, the cluster that each rule describes, and what the rules make of each row.

    `labels` index `rules`, or are `TACET` or `MISSING`. `agreement` is the share of the complete rows that the
    rules put into their own cluster, with the tacet as one more.
    """

    rules: tuple[Primitive, ...]
    clusters: tuple[int, ...]
    labels: Labels
    agreement: float


def describe(
    X: ArrayLike,
    labels: ArrayLike,
    names: Sequence[str],
    *,
    aspect: str | None,
    prefix: str = "A",
    most: int = 4,
    words: Mapping[str, Wording] | None = None,
    price: float = PRICE,
    share_cuts: bool = False,
) -> Description:
    """Describe each cluster by one rule of at most `most` conditions; the first rule that holds wins.

    `X` has a row for each sample and a column for each of `names`. `labels` number the clusters from 0; rows
    labelled `TACET` should meet no rule, and rows labelled `MISSING` or with a NaN are passed over. The rules
    are named `prefix` and a number. `words` says how their labels speak of a feature. A bound must put the
    share `price` of its cluster right. With `share_cuts`, it takes another rule's value if that does about as well.

    The search takes the same time on any number of rows; only the final count is linear in them.
    """
    values = np.asarray(X, dtype=np.float64).reshape(-1, len(names))
    given = np.where(np.isfinite(values).all(axis=1), np.asarray(labels, dtype=np.intp), MISSING)
    clusters = np.unique(given[given >= 0])
    if not len(clusters):
        return Description((), (), given, 1.0)
    sample = _sample(values, np.where(given >= 0, np.searchsorted(clusters, given), given))
    sample = replace(sample, price=price)
    scores = significance(sample)
    limits = _rounded(sample, decision_list(sample, scores, most), share_cuts)
    switches = [bool(np.isin(column, (0, 1)).all()) for column in sample.values.T]
    wordings = [
        (words or {}).get(name, (f"{name} off", f"{name} on or off", f"{name} on") if switch else name)
        for name, switch in zip(names, switches, strict=True)
    ]
    conditions, traits = [], []
    for number, box in limits.items():
        ranked = sorted(box, key=lambda feature: -scores[number, feature])
        conditions.append(tuple(Condition(names[f], _test(box[f], switches[f])) for f in ranked))
        traits.append([Trait(wordings[f], _position(sample, number, f, *box[f])) for f in ranked])
    rules = [
        Primitive(f"{prefix}{place + 1}", conditions[place], aspect, label=label)
        for place, label in enumerate(distinct_labels(traits))
    ]
    decided, _ = classify(rules, {name: Channel(name, values[:, i], 1) for i, name in enumerate(names)})
    return _judged(rules, clusters[list(limits)], decided, given)


def _sample(values: Floats, classes: Indices) -> Sample:
    """Rows drawn from every class, and weighted to stand for it."""
    random, total = np.random.default_rng(0), np.count_nonzero(classes != MISSING)
    rows, weights = [], []
    for number in np.unique(classes[classes != MISSING]):
        members = np.flatnonzero(classes == number)
        share = len(members) / total if number == TACET else max(len(members) / total, LEAST_WEIGHT)
        rows.append(random.choice(members, min(len(members), int(share * ROWS) + 1), replace=False))
        weights.append(np.full(len(rows[-1]), share / len(rows[-1])))
    picked = np.concatenate(rows)
    return Sample.of(values[picked], classes[picked], np.concatenate(weights))


def _rounded(sample: Sample, boxes: dict[int, Box], share_cuts: bool) -> dict[int, Limits]:
    """Turn bins into values, and move each bound to the roundest number that does about as well."""
    limits = {number: _limits(sample, number, box) for number, box in boxes.items()}
    holds = {number: _inside(sample, box) for number, box in limits.items()}
    cuts: dict[int, list[float]] = {}
    for number, box in limits.items():
        gains, own = sample.gains(number, list(limits), holds), sample.classes == number
        slack = sample.price * sample.weights[own].sum()
        for feature, bounds in box.items():
            for side, sign in enumerate((1, -1)):
                if np.isfinite(bounds[side]):
                    column, start = sign * sample.values[:, feature], sign * bounds[side]
                    bounds[side] = -sign * np.inf
                    rows = _inside(sample, box)
                    known = sign * np.array(cuts.get(feature, []) if share_cuts else [])
                    bounds[side] = sign * _lower_bound(column[rows], gains[rows], start, slack, known) + 0.0
            cuts.setdefault(feature, []).extend(bounds)
        holds[number] = _inside(sample, box)
    return limits


def _limits(sample: Sample, number: int, box: Box) -> Limits:
    """A box's bounds as values. One that excludes no row is left open, but a rule keeps one condition."""
    limits = {}
    for feature, (low, high) in box.items():
        column, bins = sample.values[:, feature], sample.bins[:, feature]
        kept = column[(bins >= low) & (bins < high)]
        bounds = [
            kept.min() if (bins < low).any() else -np.inf,
            kept.max() if (bins >= high).any() else np.inf,
        ]
        if np.isfinite(bounds).any():
            limits[feature] = bounds
    if limits:
        return limits
    feature = next(iter(box))
    column = sample.values[:, feature]
    own = column[sample.classes == number]
    return {feature: [own.min(), np.inf] if own.mean() >= column.mean() else [-np.inf, own.max()]}


def _inside(sample: Sample, box: Limits) -> NDArray[np.bool_]:
    lows, highs = np.array(list(box.values())).T
    values = sample.values[:, list(box)]
    return ((values >= lows) & (values <= highs)).all(axis=1)


def _lower_bound(values: Floats, gains: Floats, start: float, slack: float, known: Floats) -> float:
    """A round lower bound around `start` that loses at most `slack`, well inside the stretch of those that do.

    A `known` one that loses at most four times as much comes first.
    """
    levels, level_of = np.unique(np.append(values, start), return_inverse=True)
    kept = np.cumsum(np.bincount(level_of, np.append(gains, 0))[::-1])[::-1]
    at = level_of[-1]
    fitting = known[np.append(kept, 0)[np.searchsorted(levels, known)] >= kept[at] - 4 * slack]
    if len(fitting := fitting[np.isfinite(fitting)]):
        return float(fitting[np.abs(fitting - start).argmin()])
    poor = np.flatnonzero(kept < kept[at] - slack)
    first, last = poor[poor < at].max(initial=-1), poor[poor > at].min(initial=len(levels)) - 1
    high = levels[last]
    low = levels[first] if first >= 0 else levels[0] - (levels[-1] - levels[0]) / 10
    return roundest(low + (high - low) / 5, high - (high - low) / 5)


def _test(bounds: list[float], switch: bool) -> Range | Comparison:
    low, high = bounds
    if switch and (low > 0) != (high < 1):
        return Comparison("=", float(low > 0))
    if np.isfinite(low) and np.isfinite(high):
        return Range(float(low), float(high))
    return Comparison(">=", float(low)) if np.isfinite(low) else Comparison("<=", float(high))


def _position(sample: Sample, number: int, feature: int, low: float, high: float) -> float:
    """Where the class lies in a feature, by rank and by value, in words that its condition bears out."""
    column = sample.values[:, feature]
    middle = np.median(column[sample.classes == number])
    rank = np.average((np.sign(middle - column) + 1) / 2, weights=sample.weights)
    least, greatest = np.quantile(column, [0.02, 0.98])
    place = np.clip((middle - least) / (greatest - least), 0, 1) if greatest > least else rank
    position = float(rank + place) / 2
    if np.isfinite(low) and np.isfinite(high):
        return min(max(position, 0.2), 0.8)
    if np.isfinite(low):
        return max(position, 0.7) if position > 0.5 else 0.5
    return min(position, 0.3) if position < 0.5 else 0.5


def _judged(rules: list[Primitive], clusters: Indices, decided: Labels, given: Indices) -> Description:
    """The rules with their sensitivity and specificity."""
    known = given != MISSING
    found, given = np.append(clusters, TACET)[decided[known]], given[known]
    for place, cluster in enumerate(clusters):
        own, taken = given == cluster, found == cluster
        specificity = 1.0 if own.all() else 1 - float(taken[~own].mean())
        evidence = Evidence(sensitivity=round(float(taken[own].mean()), 3), specificity=round(specificity, 3))
        rules[place] = replace(rules[place], evidence=evidence)
    return Description(tuple(rules), tuple(clusters.tolist()), decided, float((found == given).mean()))
