"""The events of a night, by the TCon paper's conditional probabilities, with the airflow in the lead.

Each level of airflow makes one event. The states of the movements that accompany it are its
alternatives, the likeliest first. Giving each pair an event of its own would cut a pause into pieces.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tcon.features.successions import successions
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import Bounds, Duration, Event, Primitive, Reference
from tcon.sleep.detectors import series
from tcon.sleep.preset.features import LEVELS

SNORING = " with snoring"
STILL = "no respiratory movements"

_SIGNIFICANT, _RARE = 0.5, 0.02
"""Conditional probabilities: from the first a state names its event, and under the second it is left out."""
_SHORTEST = {"no": 6, "reduced": 7, "strong": 0}
"""Seconds. Airflow passes through 'reduced' between any pause and the breaths after it."""
_INTERRUPTION = 2
_LEAST_STILLNESS = 40
"""Seconds without airflow and movements, in all, that earn an event of their own."""
_FEW = 0.3
"""Airflow that stops for less than this share of the time that it is reduced makes no event of its own.

It would only break up the reductions that it lies in, and be too rare for a sequence.
"""

Times = Counter[tuple[str, str]]


def events(
    kb: KnowledgeBase, recordings: Sequence[Recording], levels: Mapping[str, Sequence[str]]
) -> list[Event]:
    """The events over the aspects of `kb`. `levels` has the states of the leading aspect for each level."""
    times = _times(kb, recordings, [state for states in levels.values() for state in states])
    no, reduced, strong = (_where(times, 0, levels[level]) for level in LEVELS)
    still = _where(no, 1, [STILL])
    if still.total() < _LEAST_STILLNESS:
        still = Counter()
    no -= still
    plain = {level: states[-1] for level, states in levels.items()}
    if 0 < no.total() < _FEW * reduced.total():
        no, reduced = Counter(), reduced + no
        plain["reduced"] = f"no or {plain['reduced']}"
    parts = (("no", still), ("no", no), ("reduced", reduced), ("strong", strong))
    return [
        event
        for level, part in parts
        for event in _event(level, plain[level], part, split=level == "no" and bool(still))
    ]


def _where(times: Times, side: int, states: Sequence[str]) -> Times:
    return Counter({pair: time for pair, time in times.items() if pair[side] in states})


def _times(kb: KnowledgeBase, recordings: Sequence[Recording], leading: list[str]) -> Times:
    """The seconds for which each leading state holds with each state of the movements; "" if there are none."""
    aspects = {rule.name: rule.aspect for rule in kb.all(Primitive) if rule.aspect}
    others = [name for name, aspect in aspects.items() if aspect != aspects[leading[0]]]
    times: Times = Counter()
    for recording in recordings:
        runs, count = successions(kb, recording), int(recording.duration)
        holds = {name: series.covered(runs.labelled(name), 1, count) for name in leading + others}
        for state in leading:
            for other in others or [""]:
                times[state, other] += int(np.sum(holds[state] & holds.get(other, True)))
    return +times


def _event(level: str, plain: str, times: Times, split: bool) -> Iterator[Event]:
    if not times:
        return
    airflow, movements = (_shares(times, side) for side in (0, 1))
    snores = sum(share for state, share in airflow.items() if state.endswith(SNORING)) >= _SIGNIFICANT
    name, likeliest = (
        ("strong breathing" if level == "strong" else plain) + SNORING * snores,
        next(iter(movements)),
    )
    if level != "strong":
        if likeliest and movements[likeliest] >= _SIGNIFICANT:
            name = f"{name} and {likeliest}"
        else:
            # The bare name is that of a primitive pattern.
            name = f"{name} and some respiratory movements" if split else f"spell of {name}"
    parts = tuple(
        tuple(Reference(state) for state in side) for side in (airflow, movements) if "" not in side
    )
    bounds = Bounds.of(_SHORTEST[level], None) if _SHORTEST[level] else None
    yield Event(name, parts, bounds, interruption=Duration.of(_INTERRUPTION))


def _shares(times: Times, side: int) -> dict[str, float]:
    """The probability of each state of one aspect within an event, the highest first, without the rare ones."""
    totals = Counter[str]()
    for pair, time in times.items():
        totals[pair[side]] += time
    return {
        state: time / times.total() for state, time in totals.most_common() if time >= _RARE * times.total()
    }
