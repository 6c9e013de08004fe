"""Arrays with one label for each sample: their runs, and an aspect's two filters."""

from __future__ import annotations

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from tcon.features.operations import samples_in
from tcon.model.rules import Aspect

Labels = NDArray[np.signedinteger]

TACET = -1
"""The label of a sample for which no rule holds."""

MISSING = -2
"""The label of a sample that lacks a value. No filter changes it or reaches across it."""

TRANSIENT_RATIO = 0.5
"""How long a transient may be, relative to the two runs around it together."""


def runs(labels: Labels) -> tuple[NDArray[np.intp], NDArray[np.intp], Labels]:
    """The start, length and label of each run."""
    starts = np.flatnonzero(np.append(len(labels) > 0, labels[1:] != labels[:-1]))
    return starts, np.diff(starts, append=len(labels)), labels[starts]


def filtered(labels: Labels, rate: float, aspect: Aspect) -> Labels:
    """The labels after the aspect's filters."""
    longest, shortest = in_samples(aspect, rate)
    return without_short_runs(without_transients(labels, longest), shortest)


def in_samples(aspect: Aspect, rate: float) -> tuple[int, int]:
    """The longest transient that is filled, and the shortest run that stays."""
    transient, shortest = aspect.transient, aspect.shortest
    return (
        0 if transient is None else samples_in(transient.seconds, rate),
        0 if shortest is None else math.ceil((shortest.seconds - 5e-7) * rate),
    )


def without_transients(labels: Labels, longest: int) -> Labels:
    """Fill each run of up to `longest` samples between two runs of one pattern: TSKM's transient filter.

    It works from left to right, and a joined run counts with its whole length from then on.
    """
    if longest < 1:
        return labels
    _, lengths, values = runs(labels)
    kept, sizes = [MISSING, MISSING], [0, 0]
    for label, size in zip(values.tolist(), lengths.tolist(), strict=True):
        while (
            kept[-2] == label >= 0
            and kept[-1] != MISSING
            and sizes[-1] <= longest
            and sizes[-1] <= TRANSIENT_RATIO * (sizes[-2] + size)
        ):
            size += sizes.pop() + sizes.pop()
            del kept[-2:]
        kept.append(label)
        sizes.append(size)
    return np.repeat(np.array(kept, dtype=labels.dtype), sizes)


def without_short_runs(labels: Labels, shortest: int) -> Labels:
    """Share each run of under `shortest` samples between its neighbours.

    The shortest goes first, then the earliest. The earlier neighbour gets an odd sample.
    A run that has no neighbour stays.
    """
    if shortest <= 1:
        return labels
    _, lengths, values = runs(labels)
    label, size = [MISSING, *values.tolist(), MISSING], [0, *lengths.tolist(), 0]
    count = len(label)
    before, after = list(range(-1, count - 1)), list(range(1, count + 1))
    queue = [
        size[run] * count + run for run in range(count) if size[run] < shortest and label[run] != MISSING
    ]
    heapq.heapify(queue)
    while queue:
        length, run = divmod(heapq.heappop(queue), count)
        left, right = before[run], after[run]
        if size[run] != length or label[left] == label[right] == MISSING:
            continue
        size[run] = 0
        if label[left] == label[right]:
            length, size[right], right = length + size[right], 0, after[right]
            share = length
        else:
            share = length if label[right] == MISSING else 0 if label[left] == MISSING else (length + 1) // 2
        after[left], before[right] = right, left
        for neighbour, gain in ((left, share), (right, length - share)):
            size[neighbour] += gain
            if gain and size[neighbour] < shortest:
                heapq.heappush(queue, size[neighbour] * count + neighbour)
    return np.repeat(np.array(label, dtype=labels.dtype), size)
