"""Further phases of a cycle: other channels that rise and fall in the same order in most turns."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.labels import Labels, filtered, runs
from tcon.mining.cycles.judge import Judge
from tcon.mining.cycles.marks import Marker, marks_of
from tcon.mining.cycles.search import Cycle
from tcon.mining.cycles.views import VIEWS

_MOST_CHANNELS = 2
"""So many further channels may name a phase. Each adds a condition to read."""

_MOST_STEPS = 5

_USUAL = 0.8
"""The share of turns that must pass through the phases in the same order."""

_GAIN = 0.2
"""By so many nats a further channel must sharpen what the phase tells of the time in the turn.

A phase that comes twice in a turn costs half as much.
"""

_LOSS = 0.005
"""The share of the cycle's score that may be lost, where a phase moves its marks."""

FIRST, SECOND = 0, 1
"""The marker's two states, in a turn's order. Phases from 2 on are where a divider is high within the second."""


@dataclass(frozen=True, eq=False)
class Phases:
    """The markers that divide a cycle's second state, the first that holds winning, and the phases' usual order."""

    dividers: tuple[Marker, ...] = ()
    order: tuple[int, ...] = (FIRST, SECOND)
    information: float = 0.0


def phases_of(cycle: Cycle) -> Phases:
    """Add the channel that says most, while one says enough."""
    wave = cycle.marker.wave
    judge, best = Judge(wave.excerpt), _tried(cycle, ())[0]
    waves = [replace(wave, channel=name, view=view) for name in wave.excerpt.names for view in VIEWS]
    markers = [Marker(other, 0.5) for other in waves if other.channel != wave.channel and other.applies]
    for _ in range(_MOST_CHANNELS):
        used = {divider.wave.channel for divider in best.dividers}
        tried = [_tried(cycle, (*best.dividers, m)) for m in markers if m.wave.channel not in used]
        tried.sort(key=lambda entry: -entry[0].information)
        for phases, labels in tried:
            if phases.information < best.information + _GAIN:
                return best
            if judge.fit(marks_of(labels, FIRST)).score >= (1 - _LOSS) * cycle.fit.score:
                best = phases
                break
    return best


def _tried(cycle: Cycle, dividers: tuple[Marker, ...]) -> tuple[Phases, Labels]:
    marker = cycle.marker
    labels = np.where(marker.unfiltered < 0, marker.unfiltered, marker.unfiltered != cycle.first).astype(
        np.int32
    )
    for number, divider in enumerate(dividers, 2):
        labels[(labels == SECOND) & divider.high] = number
    labels = filtered(labels, marker.wave.excerpt.rate, marker.aspect)
    _, lengths, states = runs(labels)
    firsts = np.flatnonzero(states == FIRST).tolist()
    turns = [slice(a, b) for a, b in zip(firsts, firsts[1:], strict=False) if states[a:b].min() >= 0]
    orders = [tuple(states[turn].tolist()) for turn in turns]
    order, count = Counter(orders).most_common(1)[0] if orders else ((), 0)
    if (
        not count
        or count < _USUAL * len(turns)
        or len(order) > _MOST_STEPS
        or len(set(order)) < len(dividers) + 2
    ):
        return Phases(), labels
    time = np.sum([lengths[turn] for turn, own in zip(turns, orders, strict=True) if own == order], axis=0)
    shares = np.bincount(order, time) / time.sum()
    plainness = min((divider.wave.view.favour for divider in dividers), default=1.0) ** 4
    information = (
        -(shares @ np.log(shares)) * count / len(turns) * plainness - _GAIN * (len(order) - len(shares)) / 2
    )
    return Phases(dividers, order, float(information)), labels
