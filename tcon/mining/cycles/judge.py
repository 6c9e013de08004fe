"""How well a cycle's marks foretell the signals: each turn is compared with the mean of all the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcon.features.windows import Floats, Indices
from tcon.mining.cycles.excerpts import Excerpt

_BINS = 24
"""A turn is compared in so many parts. More would reward marks for a precision that nobody needs."""

_LEAD = 0.3
"""The share of a period before each mark that is compared too, since a mark seldom lies at a wave's very start."""

_PAUSE = 3
"""A turn of so many usual periods holds a pause, and is not stretched to fit."""

_WILD = 0.002
"""This share of the values at either end is clipped, or one spike would outweigh all turns."""

_BLOCK = 3
"""The spread is averaged over blocks of so many periods, so that neither a loud artifact nor a long rest sets it."""

_LOUD = 2
"""No turn earns more than this many times the upper quartile, however loud it is."""

_FEWEST_TURNS = 4
"""A recording with fewer whole turns adds nothing to a score."""

_MARK_PRICE = 0.08
"""What each turn must earn to be worth marking, as a share of the usual earnings. Raising it drops faint turns."""

_SHAPE_PRICE = 2
"""So many turns' earnings pay for describing the mean turn. Raising it favours cycles that recur more often."""

_PACE_WEIGHT = 0.35
"""The score is multiplied by this power of the steadiness. Raising it favours an even pace over a like shape."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What some marks explain."""

    explained: Floats
    """For each channel, about the share of its swing and of its activity that the other turns foretell."""
    turns: int
    steadiness: float
    """The mean ratio of two neighbouring turns' lengths, shorter to longer; 0.39 for marks at random."""
    periods: tuple[float, ...]
    """The usual turn of each recording that has any, in seconds."""
    score: float

    @property
    def period(self) -> float:
        """The usual turn of the middling recording."""
        return _median(np.array(self.periods or (0.0,)))


class Judge:
    """Scores marks on one excerpt, by its channels' values and by their steps from sample to sample."""

    def __init__(self, excerpt: Excerpt) -> None:
        self._excerpt = excerpt
        missing = np.isnan(excerpt.values).all(axis=0)
        self._pieces = np.cumsum(missing)
        self._ends = np.flatnonzero(missing)
        targets = np.concatenate([excerpt.values, np.abs(np.diff(excerpt.values, prepend=np.nan))])
        block = round(_BLOCK * excerpt.period * excerpt.rate)
        for number in np.unique(excerpt.recording):
            own = excerpt.recording == number
            targets[:, own] = [_standardised(row, block) for row in targets[:, own]]
        self._sums = np.cumsum(np.vstack([np.zeros(len(targets)), targets.T]), axis=0)
        self._size = np.count_nonzero(~missing)

    def fit(self, marks: Indices) -> Fit:
        """Judge the marks, which are samples of the excerpt in order. Each recording has its own pace and shape."""
        owners = self._excerpt.recording[marks]
        fits = (self._fit(marks[owners == number]) for number in np.unique(owners))
        found = [fit for fit in fits if fit is not None]
        if not found:
            return Fit(np.zeros(len(self._excerpt.names)), 0, 0.0, (), 0.0)
        return Fit(
            np.sum([fit.explained for fit in found], axis=0),
            sum(fit.turns for fit in found),
            _median(np.array([fit.steadiness for fit in found])),
            tuple(fit.period for fit in found),
            sum(fit.score for fit in found),
        )

    def _fit(self, marks: Indices) -> Fit | None:
        pieces = self._pieces[marks]
        whole = np.diff(pieces, append=-1) == 0
        lengths = np.where(whole, np.diff(marks, append=0), self._ends[pieces] - marks).astype(np.float64)
        turns = lengths[whole]
        if len(turns) < _FEWEST_TURNS:
            return None
        period = _median(turns)
        # A turn is compared as it is and stretched to fit, since some cycles wait longer and some slow down.
        stretched = np.where(whole & (lengths < _PAUSE * period), lengths, period)
        both = [
            self._compared(marks - _LEAD * period, np.full(len(marks), period)),
            self._compared(marks, stretched),
        ]
        swing = (both[0] + both[1]) / 2
        most = _LOUD * np.sort(np.abs(swing), axis=0)[3 * len(swing) // 4]
        swing = np.clip(swing, -most, most)
        earned = np.minimum(lengths, period) @ swing / self._size
        explained = earned.reshape(2, -1).mean(axis=0)
        typical = swing.mean(axis=1)
        price = _MARK_PRICE * np.maximum(typical, 0) @ typical / max(np.abs(typical).sum(), 1e-12)
        net = explained.mean() - price * len(marks) * period / self._size
        score = net * len(marks) / (len(marks) + _SHAPE_PRICE)
        steadiness = float(np.mean(np.minimum(turns[1:], turns[:-1]) / np.maximum(turns[1:], turns[:-1])))
        seconds = (period / self._excerpt.rate,)
        return Fit(explained, len(turns), steadiness, seconds, float(score) * steadiness**_PACE_WEIGHT)

    def _compared(self, starts: np.ndarray, lengths: Floats) -> Floats:
        """For each turn and target, its spread times its correlation with the other turns."""
        edges = starts[:, None] + lengths[:, None] * np.linspace(0, 1, _BINS + 1)
        edges = np.clip(edges, 0, len(self._sums) - 1.001)
        rows = edges.astype(np.intp)
        sums = self._sums[rows]
        sums += (edges - rows)[..., None] * (self._sums[rows + 1] - sums)
        shapes = np.diff(sums, axis=1) * (_BINS / lengths)[:, None, None]
        shapes -= shapes.mean(axis=1, keepdims=True)
        sizes = np.sqrt(np.einsum("nbt,nbt->nt", shapes, shapes)) + 1e-9
        votes = shapes / np.sqrt(sizes)[:, None]
        others = votes.sum(axis=0) - votes
        scale = np.sqrt(_BINS * np.einsum("nbt,nbt->nt", others, others)) + 1e-9
        return np.einsum("nbt,nbt->nt", shapes, others) / scale


def _standardised(values: Floats, block: int) -> Floats:
    """About the median, in units of the mean spread of a block; 0 for what is missing."""
    known = values[~np.isnan(values)]
    if not len(known):
        return np.zeros(len(values))
    low, middle, high = np.quantile(known, [_WILD, 0.5, 1 - _WILD], method="nearest")
    squares = (np.clip(known, low, high) - middle) ** 2
    starts = np.arange(0, len(known), block)
    spread = np.sqrt(np.add.reduceat(squares, starts) * np.diff(starts, append=len(known))).sum() / len(known)
    return np.nan_to_num((np.clip(values, low, high) - middle) / (spread or 1))


def _median(values: Floats) -> float:
    """Many times faster than NumPy's on so few values."""
    return float(np.sort(values)[len(values) // 2])
