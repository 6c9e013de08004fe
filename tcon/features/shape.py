"""How much a signal is shaped like a given wave."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tcon.features.windows import Floats, Windows, slices

_BATCH = 1 << 17


def likeness(values: Floats, rate: float, wave: Sequence[float], seconds: float) -> Floats:
    """Pearson's correlation of the `seconds` around each sample with a `wave` of evenly spaced points.

    Each point is compared with the mean of the samples around its time. Beyond the ends and into gaps, the
    nearest value holds. Where the signal or the wave is flat, the result is 0.
    """
    points = np.asarray(wave, dtype=np.float64)
    result = np.where(np.isnan(values), np.nan, 0.0)
    if len(points) < 2 or points.min() == points.max():
        return result
    points = points / np.abs(points).max()
    points = (points - points.mean()) / np.linalg.norm(points - points.mean())
    step = seconds * rate / len(points)
    offsets = np.floor((np.arange(len(points)) - (len(points) - 1) / 2) * step + 0.5 + 1e-6)
    means = Windows.centred(values, int(step / 2 + 1e-6)).mean(values) if step >= 2 - 1e-6 else values
    for stretch in slices(values):
        part, out = means[stretch], result[stretch]
        reach = int(min(np.abs(offsets).max(), len(part)))
        columns = np.clip(offsets, -reach, reach).astype(np.intp) + reach
        around = sliding_window_view(np.pad(part, reach, "edge"), 2 * reach + 1)
        batch = _BATCH // len(points) + 1
        for first in range(0, len(part), batch):
            rows = slice(first, first + batch)
            pieces = around[rows][:, columns]
            pieces -= pieces.mean(axis=1, keepdims=True)
            norms = np.sqrt(np.einsum("ij,ij->i", pieces, pieces))
            # The running means of a flat signal differ by their rounding errors.
            varied = np.isfinite(norms) & (norms > 1e-11 * np.abs(part[rows]))
            np.divide(pieces @ points, norms, out=out[rows], where=varied)
    return np.clip(result, -1, 1)
