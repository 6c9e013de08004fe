"""The embedding and the memory, chosen by how well competing experts predict frames that they did not see."""

from __future__ import annotations

import warnings

import numpy as np

from tcon.features.dynamics.experts import Basis
from tcon.features.windows import Floats
from tcon.mining.drift.competition import compete, remembered, shares_of
from tcon.mining.drift.frames import FRAMES_IN_MEMORY, Lessons
from tcon.model.experts import MOST_INPUTS
from tcon.model.progress import track

EXPERTS = 8

_BASES = ((1, 24), (2, 24), (4, 24), (6, 40), (2, 1), (6, 6))
"""The embedding dimensions and numbers of centres that are tried. With one centre an expert is linear."""

_ALIKE = 0.9
"""The delay is the first lag at which a signal's autocorrelation falls under this."""

_LONGEST_FRAME = 128
"""In delays. A memory of eight such frames tells errors apart that differ by a tenth."""

_FEWEST_MEMORIES = 60
_KEPT_GAIN = 0.7


def rounded(values: Floats, digits: int = 5) -> Floats:
    """To so many significant digits. Experts are kept as they are written, so every copy gives the same result."""
    return np.array([float(f"{value:.{digits}g}") + 0.0 for value in values.flat]).reshape(values.shape)


def choose_delay(table: Floats) -> int:
    """The median over stretches and channels, so that neither a change of level nor one channel decides."""
    size, lags = min(len(table), 1024), []
    for first in np.unique(np.linspace(0, len(table) - size, 32).astype(int)):
        for column in table[first : first + size].T:
            known = column[np.isfinite(column)]
            if len(known) > 20 and (variance := known.var()) > 0:
                lag = 1
                while (
                    lag < len(known) // 32
                    and np.mean((known[lag:] - known[:-lag]) ** 2) < 2 * (1 - _ALIKE) * variance
                ):
                    lag += 1
                lags.append(lag)
    return int(np.median(lags or [1]))


def choose_basis(table: Floats, dimension: int | None, delay: int, frame: int, seed: int) -> Basis | None:
    """The basis with which experts predict well and one predictor does not; None if too few rows are complete.

    A rich basis may let one predictor tell the mode from its inputs, and leave nothing to compete for.
    """
    widest = max(MOST_INPUTS // 4 // table.shape[1], 1)
    shapes = dict.fromkeys((dimension or min(depth, widest), centres) for depth, centres in _BASES)
    best: tuple[float, Basis | None] = np.inf, None
    for depth, centres in track(list(shapes), "Choosing the embedding"):
        if (basis := make_basis(table, depth, delay, centres, seed)) is not None:
            lessons = Lessons(table, basis, frame)
            cost, gain = _trial(lessons, seed)
            cost += lessons.chance / max(lessons.evidence.sum(), 1) - max(gain, 0)
            best = min(best, (cost, basis), key=lambda tried: tried[0])
    return best[1]


def choose_frame(table: Floats, basis: Basis, seed: int) -> int:
    """An eighth of the longest memory at which experts keep most of their advantage over one predictor."""
    known = np.isfinite(table).all(axis=1).sum()
    longest = min(known / (_FEWEST_MEMORIES * FRAMES_IN_MEMORY), _LONGEST_FRAME * basis.delay)
    frames = [basis.delay << doubling for doubling in range(max(int(longest / basis.delay), 1).bit_length())]
    gains: list[float] = []
    for frame in track(frames, "Choosing the memory"):
        gains.append(_trial(Lessons(table, basis, frame), seed)[1])
    return max(
        frame
        for frame, gain in zip(frames, gains, strict=True)
        if gain >= min(max(gains), _KEPT_GAIN * max(gains))
    )


def make_basis(table: Floats, dimension: int, delay: int, centres: int, seed: int) -> Basis | None:
    """Centres by k-means, each as wide as its nearest neighbour is far; None if too few rows are complete."""
    from scipy.cluster.vq import kmeans2
    from scipy.spatial.distance import cdist

    random = np.random.default_rng(seed)
    rows = np.flatnonzero(np.isfinite(table).all(axis=1))
    spreads = rounded(np.array([_spread(column[rows]) for column in table.T]))
    means = rounded(np.array([column[rows].mean() for column in table.T]), 10)
    bare = Basis(dimension, delay, means, spreads, np.empty((0, 0)), np.empty(0))
    inputs, _, known = bare.embed(table, random.choice(rows, min(len(rows), 4000), replace=False))
    if known.sum() < max(40, 2 * inputs.shape[1]):
        return None
    distinct = np.unique(inputs[known].round(6), axis=0)
    with warnings.catch_warnings(action="ignore"):  # a centre that loses all its rows stays where it was
        found = kmeans2(distinct, min(centres, len(distinct), known.sum() // 10), minit="++", seed=random)[0]
    found = np.unique(found.round(3) + 0.0, axis=0)
    widths = np.sort(cdist(found, found))[:, 1] if len(found) > 1 else np.ones(1)
    return Basis(dimension, delay, means, spreads, found, rounded(widths, 3))


def _spread(values: Floats) -> float:
    """The standard deviation, without the wildest values unless they are all that varies."""
    return float(np.clip(values, *np.quantile(values, [0.002, 0.998])).std() or values.std())


def _trial(lessons: Lessons, seed: int) -> tuple[float, float]:
    """The cost of an unseen sample to experts chosen by its neighbours, and how much less that is than to one."""
    unseen = np.arange(len(lessons)) % 4 == 2
    if not (evidence := lessons.evidence[unseen].sum()) or not lessons.evidence[~unseen].any():
        return 1e300, 0.0
    taught = 1.0 - unseen
    team, single = compete(lessons, EXPERTS, np.random.default_rng(seed), 16, taught), lessons.single(taught)
    costs = lessons.costs(team, lessons.squares(team))
    priors = 0.98 * shares_of(remembered(costs * taught[:, None])) + 0.02 / EXPERTS
    together = -np.logaddexp.reduce(np.log(priors) - costs, axis=1)[unseen].sum() / evidence
    alone = lessons.costs(single, lessons.squares(single))[unseen].sum() / evidence
    return float(min(together, alone)), float(alone - together)
