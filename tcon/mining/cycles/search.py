"""Try every view of every channel at every time scale, and let the judge choose.

A cheap first round scores a few cuts by their own channel. The best go on to a second, at their own period, with
every window and cut and all channels. The winner must then beat noise that is cut in the same way.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import numpy as np

from tcon.mining.cycles.excerpts import Excerpt, excerpt
from tcon.mining.cycles.judge import Fit, Judge
from tcon.mining.cycles.marks import HIGH, LOW, Marker, Wave, marks_of
from tcon.mining.cycles.surrogates import surrogate
from tcon.mining.cycles.views import VIEWS
from tcon.model.progress import track
from tcon.model.recording import Recording

_FEWEST_SAMPLES = 12
"""The shortest period that is tried, in samples. Each next one is twice as long."""

_FEWEST_TURNS = 5
"""The longest period that is tried fits so many times into a recording."""

_NEAR = (0.2, 2)
"""Turns shorter or longer than these multiples of the period tried are left to another time scale."""

_WINDOWS = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
"""A view's windows, in periods."""

_CUTS = (0.2, 0.35, 0.5, 0.65, 0.8)
_FIRST_CUTS = (0.3, 0.5, 0.7)
"""Shares of the range, for the second round and the first."""

_REACHES = (5, 2.5)
"""The window of the range, in periods. The first suits other paces, and the second a changing height."""

_RESTS = (0.05, 0.3)
"""A channel rests where its range is under this share of the usual. The first suits other gains."""

_TIE = 0.01
"""By this share a later reach or rest must beat the first."""

_LONG_START = 0.04
"""The handicap of turns that start with their longer state: a reader looks for the burst, then the pause."""

_OFF_CENTRE = 0.15
"""The handicap of a cut, for its distance from its view's middle."""

_NEIGHBOURS = 0.5
"""The weight in a score of the next windows and cuts. Raising it favours rules that carry over to other subjects."""

_FINALISTS = 8
"""So many pairs of a channel and a view reach the second round. Raising it takes longer, and seldom helps."""

_RANDOM_PACE = 0.4
"""The steadiness of marks that keep no pace."""

_LUCK = 1.5
"""Among thousands of candidates a few turns keep pace by luck: this, divided by their number, is taken off."""

_LEAST_FILLED = 0.25
"""Turns that fill only part of the time, as strides do in a day, are forgiven in part, down to this share."""

_SURE = 0.07
"""The least `Cycle.evidence`. Raising it lets less noise pass, and loses faint or uneven cycles."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """A marker, the state with which its turns start, and what they explain."""

    marker: Marker
    first: int
    fit: Fit
    score: float

    @property
    def channel(self) -> str:
        """The channel that marks the turns."""
        return self.marker.wave.channel

    @cached_property
    def evidence(self) -> float:
        """How far the turns are more alike than those of noise, times how far their pace is surely steadier."""
        wave = self.marker.wave
        own = wave.excerpt.only(self.channel)
        noise = Marker(replace(wave, excerpt=surrogate(own)), self.marker.cut)
        fit, chance = (
            Judge(sample).fit(marks_of(marker.labels, self.first))
            for sample, marker in ((own, self.marker), (noise.wave.excerpt, noise))
        )
        pace = fit.steadiness - _LUCK / max(fit.turns, 1) - _RANDOM_PACE
        filled = max(fit.turns * fit.period * own.rate / own.values.shape[1], _LEAST_FILLED)
        return max(float(fit.explained[0] / min(filled, 1) ** 0.5 - chance.explained[0]), 0) * max(pace, 0)


def find(recordings: Sequence[Recording], seed: int = 0, period: float | None = None) -> list[Cycle]:
    """The cycles that beat chance in recordings of the same numeric channels, best first, one for each finalist."""

    @cache
    def judged(seconds: float) -> tuple[Excerpt, Judge]:
        sample = excerpt(recordings, seconds, seed)
        return sample, Judge(sample)

    scales = [period] if period else list(periods(recordings))
    rough = [cycle for seconds in track(scales, "Finding cycles") for cycle in _first_round(*judged(seconds))]
    finalists: list[Cycle] = []
    for cycle in sorted(rough, key=lambda cycle: -cycle.score):
        if len(finalists) < _FINALISTS and not any(_same(cycle, other) for other in finalists):
            finalists += [cycle] if cycle.evidence >= _SURE / 2 else []
    paces = [cycle.fit.period for cycle in finalists]
    paces = [next(other for other in paces if alike(pace, other)) for pace in paces]
    found = [_second_round(cycle, *judged(pace)) for cycle, pace in zip(finalists, paces, strict=True)]
    return sorted((cycle for cycle in found if cycle.evidence >= _SURE), key=lambda cycle: -cycle.score)


def alike(one: float, other: float) -> bool:
    """Whether two periods are about the same."""
    return 3 / 4 < one / other < 4 / 3


def _same(one: Cycle, other: Cycle) -> bool:
    same_view = one.marker.wave.view is other.marker.wave.view
    return one.channel == other.channel and same_view and alike(one.fit.period, other.fit.period)


def periods(recordings: Sequence[Recording]) -> Iterator[float]:
    """The periods that are tried."""
    period = _FEWEST_SAMPLES / max(channel.rate for channel in recordings[0].channels)
    while period * _FEWEST_TURNS <= max(recording.duration for recording in recordings):
        yield period
        period *= 2


def _scored(marker: Marker, first: int, judge: Judge) -> Cycle:
    fit = judge.fit(marks_of(marker.labels, first))
    return Cycle(marker, first, fit, fit.score * marker.wave.view.favour)


def _is_near(marker: Marker) -> bool:
    """Whether its turns belong to this time scale. Far too many crossings spare the cost of the filter."""
    sample = marker.wave.excerpt
    shortest, longest = (factor * sample.period * sample.rate for factor in _NEAR)
    if np.count_nonzero(np.diff(marker.high)) * shortest > 2 * len(marker.high):
        return False
    turns = np.sort(np.diff(marks_of(marker.labels, HIGH)))
    return bool(len(turns) and shortest < turns[len(turns) // 2] < longest)


def _first_round(sample: Excerpt, judge: Judge) -> list[Cycle]:
    """The best cut of each channel in each view, by that channel alone; then the best of them by all channels."""
    found = []
    for channel in sample.names:
        alone = Judge(sample.only(channel))
        for wave in (Wave.of(sample, channel, view, _WINDOWS[1], _REACHES[0]) for view in VIEWS):
            markers = [Marker(wave, cut, _RESTS[0]) for cut in _FIRST_CUTS] if wave.applies else []
            tried = [_scored(marker, HIGH, alone) for marker in markers if _is_near(marker)]
            found += sorted((cycle for cycle in tried if cycle.fit.turns), key=lambda cycle: -cycle.score)[:1]
    best = sorted(found, key=lambda cycle: -cycle.score)[:_FINALISTS]
    return [_scored(cycle.marker, HIGH, judge) for cycle in best]


def _second_round(rough: Cycle, sample: Excerpt, judge: Judge) -> Cycle:
    """The window, cut and first state that do best together with their neighbours; then the reach and the rest."""
    channel, view = rough.channel, rough.marker.wave.view
    waves = [Wave.of(sample, channel, view, window, _REACHES[0]) for window in _WINDOWS]
    markers = [Marker(wave, cut, _RESTS[0]) for wave in waves for cut in _CUTS]
    tried = [_scored(marker, first, judge) for marker in markers for first in (HIGH, LOW)]
    scores = np.reshape([cycle.score for cycle in tried], (len(waves), len(_CUTS), 2))
    padded = np.pad(scores, ((1, 1), (1, 1), (0, 0)), mode="reflect")
    around = (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
    steady = ((1 - _NEIGHBOURS) * scores + _NEIGHBOURS * around).ravel()
    steady *= [
        1 - _LONG_START * _starts_long(c) - _OFF_CENTRE * abs(c.marker.cut - view.middle) for c in tried
    ]
    best = plain = tried[int(steady.argmax())]
    window = _WINDOWS[waves.index(plain.marker.wave)]
    for reach, rest in product(_REACHES, _RESTS):
        marker = Marker(Wave.of(sample, channel, view, window, reach), plain.marker.cut, rest)
        if (other := _scored(marker, plain.first, judge)).score > best.score * (1 + _TIE):
            best = other
    return replace(best, score=float(steady.max()) + best.score - plain.score)


def _starts_long(cycle: Cycle) -> bool:
    labels = cycle.marker.labels
    return bool(np.sum(labels == cycle.first) > np.sum(labels == 1 - cycle.first))
