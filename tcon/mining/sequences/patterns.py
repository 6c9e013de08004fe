"""Temporal patterns: sequences clustered by TCon's duration-weighted edit distance."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from tcon.mining.timeline import Floats
from tcon.model import rules
from tcon.model.intervals import Intervals

_INSERT, _REPLACE, _SWAP = 2, 1, 3
"""The costs that TCon gives."""

Timed = Sequence[tuple[Hashable, float]]
"""A sequence as its events, each with its duration."""


def edit_distance(one: Timed, other: Timed, unit: float) -> int:
    """The cheapest way to turn `one` into `other`.

    To insert or delete an event costs 2, to replace it 1, and to swap two neighbours 3, each times the
    `unit`s of time begun by the longest event involved. The same event costs nothing, however long.

    >>> edit_distance([("E6", 22), ("E5", 13)], [("E4", 4), ("E6", 14), ("E5", 13)], unit=5)
    2
    """
    a, b = [event for event, _ in one], [event for event, _ in other]
    wa, wb = _weights(one, unit), _weights(other, unit)
    cost = np.zeros((len(a) + 1, len(b) + 1), dtype=int)
    cost[1:, 0], cost[0, 1:] = _INSERT * np.cumsum(wa), _INSERT * np.cumsum(wb)
    for i in range(len(a)):
        for j in range(len(b)):
            ways = [
                cost[i, j + 1] + _INSERT * wa[i],
                cost[i + 1, j] + _INSERT * wb[j],
                cost[i, j] + (0 if a[i] == b[j] else _REPLACE * max(wa[i], wb[j])),
            ]
            if i and j and a[i] == b[j - 1] and a[i - 1] == b[j]:
                ways.append(cost[i - 1, j - 1] + _SWAP * max(wa[i - 1], wa[i], wb[j - 1], wb[j]))
            cost[i + 1, j + 1] = min(ways)
    return int(cost[-1, -1])


def distances(sequences: Sequence[Timed], unit: float) -> Floats:
    """All pairs' edit distances, each as a share of the heavier sequence's weight: 1 if all is replaced."""
    weights = [sum(_weights(sequence, unit)) for sequence in sequences]
    shares = np.zeros((len(sequences), len(sequences)))
    for i, one in enumerate(sequences):
        for j, other in enumerate(sequences[:i]):
            shares[i, j] = shares[j, i] = edit_distance(one, other, unit) / max(weights[i], weights[j])
    return shares


def time_unit(sequences: Sequence[Timed]) -> float:
    """A unit in seconds that gives the median step a weight of 3, as 5 s does the paper's events."""
    lengths = [length for sequence in sequences for _, length in sequence if length > 0]
    return float(f"{np.median(lengths) / 3:.2g}") if lengths else 1.0


def dendrogram(apart: Floats) -> Floats:
    """Average linkage over a square matrix of distances, in SciPy's form."""
    from scipy.cluster.hierarchy import linkage

    return linkage(apart[np.triu_indices(len(apart), 1)], "average")


def clustered(apart: Floats, limit: float) -> list[list[int]]:
    """The groups that lie within `limit` of each other, in the order of their first members."""
    if len(apart) < 2:
        return [[0]] * len(apart)
    from scipy.cluster.hierarchy import fcluster

    groups: dict[int, list[int]] = {}
    for member, number in enumerate(fcluster(dendrogram(apart), limit, "distance")):
        groups.setdefault(number, []).append(member)
    return list(groups.values())


def timed(sequence: rules.Sequence, intervals: Intervals) -> Timed:
    """A rule's steps, each with the median duration in seconds of the `intervals` that it names."""
    names = [tuple(reference.name for reference in step.alternatives) for step in sequence.steps]
    found = [intervals.labelled(*step) for step in names]
    lengths = [float(np.median(rows.end - rows.start)) / rules.MICROS if len(rows) else 0.0 for rows in found]
    return list(zip(names, lengths, strict=True))


def _weights(sequence: Timed, unit: float) -> list[int]:
    return [max(1, math.ceil(length / unit)) for _, length in sequence]
