"""Group channels into aspects: those that tell much about each other belong together."""

from __future__ import annotations

import numpy as np

from tcon.mining.timeline import Floats

_BINS = 6
_MOST_ROWS = 20_000
_LEAST_DEPENDENCE = 0.5
"""As a correlation: that of two Gaussian signals with the same mutual information."""


def dependent_groups(table: Floats) -> list[list[int]]:
    """The columns of `table` (samples in order of time), grouped by chains of pairwise dependence."""
    from scipy.sparse.csgraph import connected_components

    table = table[:: max(1, len(table) // _MOST_ROWS)]
    linked = np.zeros((table.shape[1],) * 2, dtype=bool)
    # Bins of equal count see little in a signal that mostly rests, and bins of equal width in a skewed one.
    for equal_width in (False, True):
        binned = [_binned(column, equal_width) for column in table.T]
        for i, one in enumerate(binned):
            for j, other in enumerate(binned[:i]):
                linked[i, j] = linked[i, j] or _dependence(one, other) >= _LEAST_DEPENDENCE
    count, groups = connected_components(linked, directed=False)
    return [np.flatnonzero(groups == group).tolist() for group in range(count)]


def _binned(values: Floats, equal_width: bool) -> np.ndarray:
    known = np.isfinite(values)
    if not known.any():
        cuts = np.empty(0)
    elif equal_width:
        low, high = np.quantile(values[known], [0.01, 0.99])
        cuts = np.linspace(low, high, _BINS)[1:-1]
    else:
        cuts = np.quantile(values[known], np.arange(1, _BINS) / _BINS)
    return np.where(known, np.searchsorted(cuts, values), -1)


def _dependence(one: np.ndarray, other: np.ndarray) -> float:
    """Mutual information sees a sine and its cosine as tied, though they are uncorrelated."""
    known = (one >= 0) & (other >= 0)
    one, other = one[known], other[known]
    changes = min(np.count_nonzero(np.diff(one)), np.count_nonzero(np.diff(other)))
    if not changes:
        return 0.0
    joint = np.bincount(one * _BINS + other, minlength=_BINS**2).reshape(_BINS, _BINS) / len(one)
    apart = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    information = float((joint[joint > 0] * np.log(joint[joint > 0] / apart[joint > 0])).sum())
    # Slow signals share some information by luck: each change of bin is about one fresh observation.
    information -= (_BINS - 1) ** 2 / (2 * changes)
    return float(np.sqrt(1 - np.exp(-2 * max(information, 0.0))))
