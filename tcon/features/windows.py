"""Moving windows that stop at gaps and at both ends of a series."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def stretches(values: Floats) -> tuple[Indices, Indices]:
    """Where each stretch without a missing sample starts, and where it stops."""
    edges = np.flatnonzero(np.diff(~np.isnan(values), prepend=False, append=False))
    return edges[::2], edges[1::2]


def slices(values: Floats) -> Iterator[slice]:
    """The stretches without a missing sample."""
    return map(slice, *(edges.tolist() for edges in stretches(values)))


@dataclass(frozen=True, eq=False)
class Windows:
    """For each sample, the samples from `start` up to `stop`; a missing sample's window is itself."""

    start: Indices
    stop: Indices
    missing: NDArray[np.bool_]

    @classmethod
    def centred(cls, values: Floats, half: int) -> Windows:
        """Windows of `half` samples on either side."""
        return cls._reaching(values, half, half)

    @classmethod
    def past(cls, values: Floats, count: int) -> Windows:
        """Windows of each sample and the `count` before it."""
        return cls._reaching(values, count, 0)

    @classmethod
    def _reaching(cls, values: Floats, back: int, ahead: int) -> Windows:
        size, missing = len(values), np.isnan(values)
        at = np.arange(size)
        start, stop = at - min(back, size), at + (min(ahead, size) + 1)
        if not missing.any():
            return cls(np.maximum(start, 0, out=start), np.minimum(stop, size, out=stop), missing)
        first = np.maximum.accumulate(np.where(missing, at + 1, 0))
        last = np.minimum.accumulate(np.where(missing, at, size)[::-1])[::-1]
        return cls(np.clip(start, first - missing, at), np.clip(stop, at + 1, last + missing), missing)

    def mean(self, values: Floats) -> Floats:
        """The mean of each window.

        The running sums start anew in each block, so a wild value costs no precision far from it.
        """
        if not len(values):
            return values.copy()
        count = self.stop - self.start
        width = int(count.max())
        sums = np.zeros((len(values) // width + 1, width))
        np.copyto(sums.ravel()[: len(values)], values, where=~self.missing)
        np.cumsum(sums, axis=1, out=sums)
        totals = sums[:, -1].copy()
        sums[:, 1:] = sums[:, :-1]
        sums[:, 0] = 0
        block = self.start // width
        result = totals[block] * (self.stop >= (block + 1) * width)
        result -= sums.ravel()[self.start]
        result += sums.ravel()[self.stop]
        result /= count
        result[self.missing] = np.nan
        return result

    def covariance(self, one: Floats, other: Floats) -> Floats:
        """The covariance in each window; 0 where it is only rounding error."""
        same = one is other
        one = one - _typical(one)
        other = one if same else other - _typical(other)
        product, mean = self.mean(one * other), self.mean(one)
        covariance = product - mean * (mean if same else self.mean(other))
        covariance[np.abs(covariance) < 1e-12 * np.abs(product)] = 0
        return covariance

    def spread(self, values: Floats) -> Floats:
        """The standard deviation of each window."""
        return np.sqrt(np.maximum(self.covariance(values, values), 0))

    def percentile(self, values: Floats, percent: float) -> Floats:
        """A percentile of each window, interpolated linearly; 0 is the lowest value and 100 the highest."""
        count = self.stop - self.start
        width = int(count.max(initial=1))
        rank = (width - 1) * percent / 100
        if rank % 1 or len(values) < 8 * width:
            return self._rolled(values, percent)
        from scipy import ndimage

        # Whole windows take the fast filter; only the samples around those cut short take the general way.
        cut, whole = count < width, int(count.argmax())
        origin = whole - int(self.start[whole]) - width // 2
        result = ndimage.rank_filter(np.where(self.missing, 0.0, values), int(rank), width, origin=origin)
        rows = np.flatnonzero(ndimage.maximum_filter1d(cut, 2 * width + 1))
        start, stop = (np.searchsorted(rows, ends[rows]) for ends in (self.start, self.stop))
        result[cut] = Windows(start, stop, self.missing[rows])._rolled(values[rows], percent)[cut[rows]]
        result[self.missing] = np.nan
        return result

    def _rolled(self, values: Floats, percent: float) -> Floats:
        import pandas as pd

        bounds = self.start.astype(np.int64), self.stop.astype(np.int64)

        class Indexer(pd.api.indexers.BaseIndexer):
            def get_window_bounds(self, num_values, min_periods, center, closed, step):  # type: ignore[no-untyped-def]
                return bounds

        rolling = pd.Series(values, copy=False).rolling(Indexer(), min_periods=1)
        return rolling.quantile(percent / 100).to_numpy(copy=True)


def _typical(values: Floats) -> float:
    """One of the middling values, whose subtraction keeps an offset from costing precision."""
    some = values[:: len(values) // 1000 + 1]
    some = np.sort(some[~np.isnan(some)])
    return float(some[len(some) // 2]) if len(some) else 0.0
