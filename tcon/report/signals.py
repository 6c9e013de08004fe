"""Signals made small: fewer samples that keep the peaks, and one byte for each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tcon.report.plots.style import Floats

BLOCK = 256
"""Samples that share a scale. A spike costs only its own block any detail."""

_MISSING = 255


def thinned(values: Floats, size: int) -> Floats:
    """Of each `size` samples, the lowest and the highest, in the order in which they came."""
    if size <= 2:
        return values
    rows = _rows(values, size)
    known = np.isfinite(rows)
    whole = known.all()
    lowest = (rows if whole else np.where(known, rows, np.inf)).argmin(axis=1)
    highest = (rows if whole else np.where(known, rows, -np.inf)).argmax(axis=1)
    firsts = np.arange(len(rows)) * size
    places = np.column_stack([firsts + np.minimum(lowest, highest), firsts + np.maximum(lowest, highest)])
    return rows.ravel()[places.ravel()]


def places(count: int, size: int) -> Floats:
    """Where to draw `count` thinned values: at the first and the last of their samples, as on a slope."""
    order = np.arange(count, dtype=np.float64)
    return order if size <= 2 else order // 2 * size + order % 2 * (size - 1)


def sizes(lengths: Sequence[int], weights: Sequence[float], room: int) -> list[int]:
    """The `size` at which to thin each signal so that `room` values are left, shared out by weight."""
    found, weight = [1] * len(lengths), sum(weights)
    for number in sorted(range(len(lengths)), key=lambda n: lengths[n] / weights[n]):
        share = max(int(room * weights[number] / weight), 2)
        if (kept := lengths[number]) > share:
            found[number] = max(3, -(-2 * kept // share))
            kept = 2 * kept // found[number]
        room, weight = room - kept, weight - weights[number]
    return found


def quantised(values: Floats) -> bytes:
    """Each block's lowest level, then each block's step, as 64-bit floats; then a byte for each sample.

    A step is 1, 2 or 5 times a power of ten, so small whole numbers come back exactly. A byte is the
    difference from the level before, which compresses far better than the level. Level 255 is missing.
    """
    rows = _rows(values, BLOCK)
    known = np.abs(rows) < 1e300 if rows.dtype == np.float64 else np.isfinite(rows)
    rows = rows if known.all() else np.where(known, rows, np.nan)
    low, high = (np.nan_to_num(f.reduce(rows, axis=1).astype(np.float64)) for f in (np.fmin, np.fmax))
    least = np.maximum((high - low) / (_MISSING - 3), np.maximum(np.abs(low) * 1e-9, 1e-200))
    power = 10.0 ** np.floor(np.log10(least))
    step = power * np.array([1, 2, 5, 10])[np.searchsorted([1, 2, 5], least / power)]
    low = np.floor(low / step) * step
    levels = rows - low[:, None]
    levels /= step[:, None]
    levels += 0.5
    levels[~known] = _MISSING
    changes = np.diff(levels.astype(np.uint8).ravel()[: len(values)], prepend=np.uint8(0))
    return np.concatenate([low, step]).astype("<f8").tobytes() + changes.tobytes()


def usual_range(values: Floats, share: float) -> tuple[float, float]:
    """The range to draw: all the values, unless a `share` of them lie far out and would flatten the rest."""
    known = np.sort(values[np.isfinite(values)]).astype(np.float64)
    if not len(known):
        return 0.0, 0.0
    few = int(share * len(known))
    low, high = known[few], known[-1 - few]
    reach = (high - low) or np.inf
    return float(max(known[0], low - reach)), float(min(known[-1], high + reach))


def _rows(values: Floats, size: int) -> Floats:
    return np.concatenate([values, values[-1:].repeat(-len(values) % size)]).reshape(-1, size)
