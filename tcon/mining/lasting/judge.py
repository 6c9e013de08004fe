"""The judge: how much a division of time into states tells, beyond what drift and chance would give.

Two states are *distinct* as far as some witness jumps where one gives way to the other, by more than it does
at any other place, and tells them apart on time that it did not learn from. The score is the entropy of the
states where those that are not distinct count as one, less the entropy that this takes away, less a price.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tcon.features.labels import MISSING, Labels, runs
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.signals import renumbered
from tcon.mining.lasting.study import Study, Witness

JUMP = 2.5
JUMP_IN_DRIFT = 3.5
"""Two states are half distinct if a witness jumps so many times as far between them as within them.

The best cuts through noise come near these. Raising them gives fewer states, and fewer false ones.
"""

STEEPNESS = 4
"""How fast distinctness grows around that jump. Lowering it favours a few very clear states over many."""

PRICE = 0.15
"""What the best of all candidates must score, in nats, for the many that were tried. Raising it accepts fewer."""

REPEATS = 0.15
"""A jump seen `n` times counts `n ** REPEATS` times as much, unless the witness drifts."""

_SPANS = (2.2, 4, 10)
"""Jumps are measured between means over these parts of a run: the first two for size, the last for abruptness."""


@dataclass(frozen=True, eq=False)
class Judged:
    """States and their score, which is above 0 if they are accepted."""

    labels: Labels
    score: float


def judged(study: Study, labels: Labels) -> Judged:
    """The score of two or more states."""
    return next(coarsenings(study, labels))


def coarsenings(study: Study, labels: Labels) -> Iterator[Judged]:
    """The states as given; then with the two least distinct joined, and so on for as long as any are in doubt."""
    strengths = np.full((labels.max() + 1,) * 2, np.nan)
    while len(strengths) > 1:
        shares = np.bincount(labels[labels >= 0]) / np.count_nonzero(labels >= 0)
        _measure(study, labels, strengths)
        alike = 1 / (1 + strengths**STEEPNESS)
        entropy, distinct = -shares @ np.log(shares), -shares @ np.log(alike @ shares)
        yield Judged(labels, float(2 * distinct - entropy - PRICE))
        kept, gone = min(combinations(range(len(shares)), 2), key=lambda pair: strengths[pair])
        if strengths[kept, gone] > 1:
            return
        labels = renumbered(np.where(labels == gone, kept, labels))
        strengths = np.delete(np.delete(strengths, gone, axis=0), gone, axis=1)
        strengths[kept] = strengths[:, kept] = np.nan


def _measure(study: Study, labels: Labels, strengths: Floats) -> None:
    """Fill in how strongly the best witness tells each two states apart, where that is not yet known."""
    np.fill_diagonal(strengths, 0)
    late = np.zeros(len(labels), dtype=bool)
    for state in range(len(strengths)):
        own = np.flatnonzero(labels == state)
        late[own[len(own) // 2 :]] = True
    if np.bincount(labels[labels >= 0]).min() < 2:
        late[:] = True
    halves = [np.where(half, labels, MISSING) for half in (late, ~late if not late.all() else late)]
    heard = [
        (each, each.evidence(labels), np.where(late[:, None], *map(each.evidence, halves[::-1])))
        for each in study.witnesses(labels)
    ]
    for one, other in zip(*np.nonzero(np.triu(np.isnan(strengths))), strict=True):
        rows = np.flatnonzero((labels == one) | (labels == other))
        pair = _Pair.of(labels[rows] == other, study.window / study.grid.seconds)
        strengths[one, other] = strengths[other, one] = max(
            pair.strength(witness, *(table[rows, other] - table[rows, one] for table in tables))
            for witness, *tables in heard
        )


@dataclass(frozen=True, eq=False)
class _Pair:
    """The time of two states, with all else cut out: which blocks are of the second, and its runs.

    `dwell` is the usual run of the briefer state, and `window` the study's; both in blocks.
    """

    second: NDArray[np.bool_]
    starts: Indices
    lengths: Indices
    dwell: float
    window: float

    @classmethod
    def of(cls, second: NDArray[np.bool_], window: float) -> _Pair:
        starts, lengths, _ = runs(second.astype(np.intp))
        dwell = min(own @ own / own.sum() for own in (lengths[::2], lengths[1::2]))
        return cls(second, starts, lengths, dwell, window)

    def strength(self, witness: Witness, leaning: Floats, held_out: Floats) -> float:
        """From how far each block leans to the second state, 1 if that is just enough to tell them apart."""
        if (skill := self._skill(held_out)) <= 0:
            return 0.0
        if witness.scatters:
            leaning = np.sign(leaning) * np.sqrt(np.abs(leaning))
        sums = np.append(0, np.cumsum(leaning - leaning.mean()))
        *spans, brief = (max(1, int(self.dwell / part)) for part in _SPANS)
        jump = np.mean([self._jump(sums, span) / self._wander(sums, span) for span in spans])
        if witness.drifts:
            difference = leaning[self.second].mean() - leaning[~self.second].mean()
            abruptness = np.clip(self._jump(sums, brief) / difference, 0, 1) if difference > 0 else 0
            jump *= abruptness**ABRUPT / JUMP_IN_DRIFT
        else:
            weights = np.minimum(self.lengths[:-1], self.lengths[1:]).clip(max=spans[0])
            jump *= (weights.sum() / weights.max()) ** REPEATS / JUMP
        return float(max(jump, 0) * skill / (1 + (BRIEF * self.window / self.dwell) ** 2))

    def _jump(self, sums: Floats, span: int) -> float:
        """How far the mean over `span` blocks moves toward the new state at a change, on average."""
        at, before, after = self.starts[1:], self.lengths[:-1].clip(max=span), self.lengths[1:].clip(max=span)
        jumps = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before
        return float(np.average(np.where(self.second[at], jumps, -jumps), weights=np.minimum(before, after)))

    def _wander(self, sums: Floats, span: int) -> float:
        """The surrogate: the root mean square of such a jump at all places within a run."""
        counts = np.append(0, np.cumsum(self.second))
        within = (counts[2 * span :] - counts[: -2 * span]) % (2 * span) == 0
        jumps = (sums[2 * span :] - 2 * sums[span:-span] + sums[: -2 * span])[within] / span
        return float(np.sqrt(np.mean(jumps**2))) + 1e-9 if len(jumps) else np.inf

    def _skill(self, leaning: Floats) -> float:
        """How much more often a window leans to its own state than to the other, from -1 to 1."""
        counts = np.maximum(1, np.round(self.lengths / max(1, min(self.window, self.dwell / 2)))).astype(
            np.intp
        )
        run = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
        firsts = self.starts[run] + place * self.lengths[run] // counts[run]
        sides, second = np.sign(np.add.reduceat(leaning, firsts)), self.second[firsts]
        return float(sides[second].mean() - sides[~second].mean()) / 2


ABRUPT = 1.5
BRIEF = 0.7
