"""States of activity, such as walking, running and sitting: Gaussians of the channels' positions and speeds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tcon.features.labels import MISSING, Labels
from tcon.features.windows import Floats, Indices
from tcon.mining.lasting.gaussians import Gaussians
from tcon.mining.lasting.pace import FEWEST_SAMPLES, Pace
from tcon.mining.lasting.signals import WILD, Grid, Signals, excerpt, renumbered, summed
from tcon.mining.lasting.study import Witness
from tcon.mining.lasting.views.levels import nearness
from tcon.mining.lasting.vocabulary import Vocabulary

NOUN = "activity"

ALIKE = 0.08
DOUBT = 1.5
LONG = 5
"""States of `m` and `n` windows are one if closer than `ALIKE * (1 + DOUBT / m + DOUBT / n)`.

Beyond `LONG` windows a state is known no better, since a real activity drifts.
"""

SWITCH = 0.7
"""The price of a change of state. Raising it gives fewer and longer runs."""

SHORTEST_RUN = 0.7
SMALLEST_STATE = 1.2
"""In windows."""

LEAST_SHARE = 0.012
MOST_STATES = 16
"""The time of smaller and further states goes to the others."""

SCALES = (3, 1 / 3)
SURCHARGE = 0.15
"""Beside the channels' own window, so many times its length are tried. They must score so much more to win."""

STEADY = 0.12
"""A channel's level bears witness if it usually moves by under this share as much within a run as between two."""

_BLOCKS_IN_WINDOW = 12
_MOST_BLOCKS = 4000
_MOST_POINTS = 60_000
_MOST_SEEDS = 120
_EXCERPTS = 6
_PAIRS = 3
"""These bound the cost: raising one measures more finely."""


def studies(signals: Signals, seed: int) -> Iterator[Activity]:
    """A study for each time scale; and one of excerpts, if the blocks of the whole would hide brief states."""
    near = (
        Pace(pace.period * factor, pace.window * factor) for pace in signals.paces[:1] for factor in SCALES
    )
    paces: list[Pace] = []
    for pace in (*signals.paces, *near):
        apart = all(abs(math.log2(pace.window / other.window)) > 1 for other in paces)
        if apart and pace.window >= FEWEST_SAMPLES * signals.period:
            paces.append(pace)
    studied = [(signals, pace) for pace in paces]
    if studied and signals.durations.sum() > (enough := _MOST_BLOCKS * signals.paces[0].window / 3):
        studied.append((_excerpts(signals, enough / 4), signals.paces[0]))
    for part, pace in studied:
        if (study := _measured(part, pace, seed)) is not None:
            yield study if pace in signals.paces else replace(study, surcharge=SURCHARGE)


def _excerpts(signals: Signals, seconds: float) -> Signals:
    """A few stretches from all over the recordings that last `seconds` together."""
    ends, length, parts = np.cumsum(signals.durations), seconds / _EXCERPTS, []
    for middle in (np.arange(_EXCERPTS) + 0.5) * ends[-1] / _EXCERPTS:
        number = int(np.searchsorted(ends, middle))
        start = min(middle - length / 2, ends[number] - length) - ends[number] + signals.durations[number]
        parts.append(excerpt(signals.recordings[number], max(0.0, start), length))
    return Signals(parts)


@dataclass(frozen=True, eq=False)
class Activity:
    """The moments of the channels `names` in each block.

    `moments[b]` sums the products of 1, the positions and the speeds, in units of each one's spread, such that
    the count `moments[b, 0, 0]` adds up to 1 in a window, which is `width` blocks.
    """

    signals: Signals
    names: tuple[str, ...]
    grid: Grid
    moments: Floats
    width: int
    window: float
    surcharge: float = 0

    def proposals(self) -> Iterator[Labels]:
        """Cut at the changes, join what is alike, follow the likeliest path; and again, more strictly."""
        counts = self.moments[:, 0, 0]
        moments, least = self._seeds(), max(SMALLEST_STATE, LEAST_SHARE * counts.sum())
        for turn, strictness in enumerate((0.6, 0.8, 1, 1, 1)):
            moments = _joined(moments, strictness * ALIKE)
            if turn:
                largest = np.argsort(-moments[:, 0, 0], kind="stable")[: None if turn == 1 else MOST_STATES]
                moments = moments[largest[moments[largest, 0, 0] >= least * min(turn / 2, 1)]]
            if len(moments) < 2:
                return
            path = self.grid.cheapest_path(Gaussians.of(moments).costs(self.moments), SWITCH)
            path[counts == 0] = MISSING
            labels = renumbered(
                self.grid.without_short_runs(path, SHORTEST_RUN * self.width * self.grid.seconds)
            )
            moments = self._cores(labels)
        yield labels

    def witnesses(self, labels: Labels) -> list[Witness]:
        """The motion about each window's own level, which no drift can feign; and the levels that hold steady."""
        counts = self.moments[:, 0, :1]
        levels = self.moments[:, 0, 1 : len(self.names) + 1] / np.where(counts > 0, counts, np.nan)
        return [
            Witness(self._likelihoods, scatters=True),
            nearness(levels, np.maximum(0, 1 - self._unsteadiness(levels, labels) / STEADY)),
        ]

    def name_features(self, labels: Labels, vocabulary: Vocabulary) -> None:
        """Each channel's level, spread and frequency; and correlation and lag for the pairs that differ most."""
        for name in self.names:
            vocabulary.add_level(name)
            vocabulary.add_motion(name)
        states = Gaussians.of(summed(self.moments, labels))
        spreads = np.sqrt(states.variances)
        variety = (states.covariances / spreads[:, :, None] / spreads[:, None, :]).std(axis=0)
        pairs = zip(*np.triu_indices(len(self.names), 1), strict=True)
        for one, other in sorted(pairs, key=lambda pair: -variety[pair])[:_PAIRS]:
            vocabulary.add_pair(self.names[one], self.names[other])

    def _likelihoods(self, labels: Labels) -> Floats:
        return -Gaussians.of(summed(self._motions, labels)).costs(self._motions)

    @cached_property
    def _motions(self) -> Floats:
        """The moments, with each position taken from its mean in the window around."""
        from scipy.ndimage import uniform_filter1d

        size = len(self.names)
        sums = uniform_filter1d(self.moments[:, 0, : size + 1], self.width, axis=0)
        shift = np.tile(np.eye(2 * size + 1), (len(sums), 1, 1))
        shift[:, 1 : size + 1, 0] = -sums[:, 1:] / np.maximum(sums[:, :1], 1e-9)
        return shift @ self.moments @ shift.transpose(0, 2, 1)

    def _unsteadiness(self, levels: Floats, labels: Labels) -> Floats:
        """How far each channel's level moves between the halves of a run, relative to that between runs."""
        starts, lengths, _ = self.grid.runs(labels)
        sums = np.pad(np.nancumsum(levels, axis=0), ((1, 0), (0, 0)))
        half = np.maximum(lengths // 2, 1)
        early, late = (
            (sums[at + half] - sums[at]) / half[:, None] for at in (starts, starts + lengths - half)
        )
        within = np.quantile(np.abs(late - early), 0.5, axis=0, weights=lengths, method="inverted_cdf")
        steps = np.diff((early + late) / 2, axis=0) ** 2
        between = np.average(steps, axis=0, weights=np.minimum(lengths[:-1], lengths[1:]))
        return within / (np.sqrt(between) + 1e-12)

    def _seeds(self) -> Floats:
        """The moments of the stretches between the places where two adjoining windows differ most; some, if many."""
        from scipy.signal import find_peaks

        sums = np.concatenate([np.zeros_like(self.moments[:1]), self.moments.cumsum(axis=0)])
        windows, width = Gaussians.of(sums[self.width :] - sums[: -self.width]), self.width
        changes = find_peaks(windows[:-width].distance(windows[width:]), distance=width)[0] + width
        moments = np.add.reduceat(self.moments, np.union1d(changes, self.grid.edges)[:-1])
        moments = moments[moments[:, 0, 0] >= 0.5]
        return moments[np.linspace(0, len(moments) - 1, min(len(moments), _MOST_SEEDS)).astype(np.intp)]

    def _cores(self, labels: Labels) -> Floats:
        """The moments of each state, judged without the ends of its runs, where one movement turns into the next."""
        inner = np.full_like(labels, MISSING)
        for start, length, state in zip(*self.grid.runs(labels), strict=True):
            margin = min(length // 4, round(0.4 * self.width))
            inner[start + margin : start + length - margin] = state
        cores = summed(self.moments, inner)
        return cores * (summed(self.moments[:, 0, 0], labels) / cores[:, 0, 0])[:, None, None]


def _measured(signals: Signals, pace: Pace, seed: int) -> Activity | None:
    """The study at one pace; None if too little is known."""
    grid = signals.grid(pace.window / _BLOCKS_IN_WINDOW, _MOST_BLOCKS)
    width = max(2, round(pace.window / grid.seconds))
    if len(grid) < 4 * width:
        return None
    points = min(_MOST_POINTS // len(grid), math.ceil(20 * grid.seconds / pace.period))
    random = np.random.default_rng(seed)  # even steps could keep time with a cycle
    times = [at + (random.random(len(at)) - 0.5) * grid.seconds / points for at in grid.times(points)]
    motions = {name: _motion(signals, name, times, pace.period / 10) for name in signals.names}
    known = {name: np.isfinite(motion).all(axis=1).mean() for name, motion in motions.items()}
    if not (names := tuple(name for name in motions if known[name] > 0.8 * max(known.values()))):
        return None
    rows = np.column_stack([np.ones(len(grid) * points), *(motions[n][:, i] for i in (0, 1) for n in names)])
    rows[np.isnan(rows).any(axis=1)] = 0
    cube = rows.reshape(len(grid), points, -1)
    return Activity(
        signals, names, grid, cube.transpose(0, 2, 1) @ cube / (points * width), width, pace.window
    )


def _motion(signals: Signals, name: str, times: list[Floats], seconds: float) -> Floats:
    """A channel's standardised position and speed at the `times` of each recording."""
    rate = max(recording[name].rate for recording in signals.recordings)
    motion = signals.means(name, times, max(1, round(seconds * rate)) / rate, 2) @ [[1, -1], [1, 1]]
    known = motion[np.isfinite(motion).all(axis=1)]
    if not known.size:
        return motion
    low, high = np.quantile(known, [WILD / 2, 1 - WILD / 2], axis=0)
    known, motion = np.clip(known, low, high), np.clip(motion, low, high)
    spread = known.std(axis=0)
    return (motion - known.mean(axis=0)) / np.where(spread > 1e-9, spread, np.nan)


def _joined(moments: Floats, limit: float) -> Floats:
    """Join the two closest states until none are within `limit`."""
    moments, alive = moments.copy(), np.ones(len(moments), dtype=bool)
    table = np.full((len(moments),) * 2, np.inf)

    def measure(one: int, others: Indices) -> None:
        first, rest = Gaussians.of(moments[[one]]), Gaussians.of(moments[others])
        doubt = 1 + DOUBT * (1 / np.minimum(first.counts, LONG) + 1 / np.minimum(rest.counts, LONG))
        table[one, others] = table[others, one] = first.distance(rest) / doubt

    for state in range(1, len(moments)):
        measure(state, np.arange(state))
    while table.min(initial=np.inf) < limit:
        kept, gone = divmod(int(table.argmin()), len(moments))
        moments[kept] += moments[gone]
        alive[gone], table[gone], table[:, gone] = False, np.inf, np.inf
        measure(kept, np.setdiff1d(np.flatnonzero(alive), [kept]))
    return moments[alive]
