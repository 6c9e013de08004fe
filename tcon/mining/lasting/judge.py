"""The judge: how much a division of time into states tells, beyond what drift, a cycle and chance would give.

Two states are *distinct* as far as some witness jumps where one gives way to the other, by more than it does
at other places, and tells them apart on time that it did not learn from. The score is the entropy of the states
within a recording if those that are not distinct count as one, less the entropy lost in this way, less a price.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tcon.features.labels import MISSING, Labels, runs
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.signals import renumbered
from tcon.mining.lasting.study import Study, Witness
from tcon.model.knowledge import Statement
from tcon.model.rules import Feature, Primitive

JUMP = 2.2
JUMP_IN_DRIFT = 3.5
"""Two states are half distinct if a witness jumps so many times as far between them as within them.

The best cuts through noise come near these. Raising them gives fewer states, and fewer false ones.
"""

STEEPNESS = 4
"""How fast distinctness grows around that jump. Lowering it favours a few very clear states over many."""

PRICE = 0.15
"""What is taken off each score, in nats, for the many candidates tried. Raising it accepts fewer."""

BEYOND_DOUBT = 2
"""The price falls away for states that are many times so distinct, or a rare fault could not pay it."""

PRICE_OF_NUMBER = 0.001
"""And for each number that the rules state. Between views that do as well, it decides for the shorter rules."""

ABRUPT = 1.5
"""A drifting witness counts by the share of its change that happens at once, to this power."""

REPEATS = 0.15
"""Any other witness counts by the number of its jumps, to this power."""

FAINT = 0.03
"""Swings that hold this share of the channels' variance count half. Raising it ignores stronger ripples on a drift."""

BRIEF = 0.55
BRIEF_IN_CYCLE = 6
"""A state counts half if it lasts the first number of windows, times the root of its visits (up to 10).

The second is added as far as a metronome foretells the states. Both leave the phases of a cycle to its own search.
"""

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


def price_of(statements: Iterable[Statement]) -> float:
    """What their length takes off the score of rules."""
    numbers = 0
    for statement in statements:
        if isinstance(statement, Primitive):
            numbers += len(statement.conditions)
        elif isinstance(statement, Feature):
            numbers += sum(np.size(np.array(a)) for step in statement.operations for a in step.arguments)
    return PRICE_OF_NUMBER * numbers


def coarsenings(study: Study, labels: Labels) -> Iterator[Judged]:
    """The states as given; then with the two least distinct joined, and so on for as long as any are in doubt."""
    strengths = np.full((labels.max() + 1,) * 2, np.nan)
    while len(strengths) > 1:
        _measure(study, labels, strengths)
        alike, known = 1 / (1 + strengths**STEEPNESS), labels >= 0
        counts = np.zeros((len(study.grid.edges) - 1, len(strengths)))
        np.add.at(counts, (study.grid.owners[known], labels[known]), 1)
        together = counts.sum(axis=0, keepdims=True)
        entropy = _entropy(together, np.eye(len(alike)))
        kept, gone = min(combinations(range(len(strengths)), 2), key=lambda pair: strengths[pair])
        price = min(PRICE, entropy * (BEYOND_DOUBT / max(strengths[kept, gone], 1)) ** 2) + study.surcharge
        lost = entropy - _entropy(together, alike)
        yield Judged(labels, float(_entropy(counts, alike) - lost - price))
        if strengths[kept, gone] > 1:
            return
        labels = renumbered(np.where(labels == gone, kept, labels))
        strengths = np.delete(np.delete(strengths, gone, axis=0), gone, axis=1)
        strengths[kept] = strengths[:, kept] = np.nan


def _entropy(counts: Floats, alike: Floats) -> float:
    """The entropy of the states (columns) within a recording (row), where states count as one as far as `alike`."""
    rows, columns = np.nonzero(counts)
    shares = (counts @ alike)[rows, columns] / counts.sum(axis=1)[rows]
    return -float(counts[rows, columns] @ np.log(shares) / counts.sum())


def _measure(study: Study, labels: Labels, strengths: Floats) -> None:
    """Fill in how strongly the best witness tells each two states apart, where that is not yet known."""
    np.fill_diagonal(strengths, 0)
    heard = [(each, each.evidence(labels), _held_out(each, labels)) for each in study.witnesses(labels)]
    window, share = study.window / study.grid.seconds, study.signals.share_within(study.window)
    in_cycle = BRIEF_IN_CYCLE * _regularity(labels) ** 2
    for one, other in zip(*np.nonzero(np.triu(np.isnan(strengths))), strict=True):
        rows = np.flatnonzero((labels == one) | (labels == other))
        pair = _Pair.of(labels[rows] == other)
        best = 0.0
        for witness, seen, unseen in heard:
            contrast = pair.contrast(witness, seen[rows, other] - seen[rows, one])
            if (contrast := contrast * (share / (share + FAINT) if witness.swings else 1)) > best:
                best = max(best, contrast * pair.skill(unseen[rows, other] - unseen[rows, one], window))
        brief = window * (BRIEF * np.sqrt(min(len(pair.starts) // 2, 10)) + in_cycle)
        strengths[one, other] = strengths[other, one] = best / (1 + (brief / pair.dwell) ** 2)


def _held_out(witness: Witness, labels: Labels) -> Floats:
    """The evidence on the later half of each state's time as learnt from the earlier half, and the reverse."""
    early, late = labels.copy(), labels.copy()
    for state in range(labels.max() + 1):
        own = np.flatnonzero(labels == state)
        early[own[(len(own) + 1) // 2 :]] = late[own[: len(own) // 2]] = MISSING
    return np.where((late >= 0)[:, None], witness.evidence(early), witness.evidence(late))


def _regularity(labels: Labels) -> float:
    """How well the states a fixed time ago foretell the present, from 0 to 1, if they come round four times or more."""
    members = (labels == np.arange(labels.max() + 1)[:, None]) * 1.0
    spectra = np.fft.rfft(members - members.mean(axis=1, keepdims=True), 2 * len(labels))
    covariances = np.fft.irfft((np.abs(spectra) ** 2).sum(axis=0))[: len(labels) // 4 + 1]
    fallen = np.logical_or.accumulate(covariances < 0)
    return float(covariances[fallen].max(initial=0) / covariances[0])


@dataclass(frozen=True, eq=False)
class _Pair:
    """The blocks of two states, with all else cut out: which are of the second, and the runs.

    `dwell` is the usual run of the briefer state. A *leaning* says how much more each block resembles the second.
    """

    second: NDArray[np.bool_]
    starts: Indices
    lengths: Indices
    dwell: float

    @classmethod
    def of(cls, second: NDArray[np.bool_]) -> _Pair:
        starts, lengths, _ = runs(second.astype(np.intp))
        return cls(
            second, starts, lengths, min(own @ own / own.sum() for own in (lengths[::2], lengths[1::2]))
        )

    def contrast(self, witness: Witness, leaning: Floats) -> float:
        """How clearly the leaning jumps at the changes of state; 1 is just enough."""
        if witness.scatters:
            leaning = np.sign(leaning) * np.sqrt(np.abs(leaning))
        if (difference := leaning[self.second].mean() - leaning[~self.second].mean()) <= 0:
            return 0.0
        sums = np.append(0, np.cumsum((leaning - leaning.mean()) / difference))
        long, short, instant = (max(1, int(self.dwell / part)) for part in _SPANS)
        jump = sum(self._jump(sums, span) / self._wander(sums, span) for span in (long, short)) / 2
        if witness.drifts:
            return jump * min(self._jump(sums, instant), 1) ** ABRUPT / JUMP_IN_DRIFT
        weights = np.minimum(self.lengths[:-1], self.lengths[1:]).clip(max=long)
        return float(jump * (weights.sum() / weights.max()) ** REPEATS / JUMP)

    def skill(self, leaning: Floats, window: float) -> float:
        """How much more often a `window` of blocks leans to its own state than to the other, from 0 to 1."""
        counts = np.round(self.lengths / max(1, min(window, self.dwell / 2))).clip(1).astype(np.intp)
        run = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
        firsts = self.starts[run] + place * self.lengths[run] // counts[run]
        sides, second = np.sign(np.add.reduceat(leaning, firsts)), self.second[firsts]
        return max(0.0, float(sides[second].mean() - sides[~second].mean()) / 2)

    def _jump(self, sums: Floats, span: int) -> float:
        """How far the mean over `span` blocks moves toward the new state at a change, on average."""
        at, before, after = self.starts[1:], self.lengths[:-1].clip(max=span), self.lengths[1:].clip(max=span)
        jumps = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before
        weights = np.minimum(before, after)
        return max(0.0, float(np.where(self.second[at], jumps, -jumps) @ weights / weights.sum()))

    def _wander(self, sums: Floats, span: int) -> float:
        """The surrogate: the root mean square of such a jump, if the change is put anywhere within a run."""
        counts = np.append(0, np.cumsum(self.second))
        within = (counts[2 * span :] - counts[: -2 * span]) % (2 * span) == 0
        jumps = (sums[2 * span :] - 2 * sums[span:-span] + sums[: -2 * span])[within] / span
        return float(np.sqrt(jumps @ jumps / len(jumps))) + 1e-3 if len(jumps) else np.inf
