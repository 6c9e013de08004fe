"""Events an hour, over the time in which the sensors that show them worked."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import MICROS, Event, Pattern, Reference, Sequence
from tcon.sleep import labels
from tcon.sleep.detectors.detection import Detected
from tcon.sleep.detectors.series import Mask
from tcon.sleep.result import RECORDING, SLEEP, Index

AHI, AI, HI, ODI = (f"{kind} index" for kind in ("apnea-hypopnea", "apnea", "hypopnea", "desaturation"))

_KINDS = {AI: re.compile(r"\bapno?ea\b", re.IGNORECASE), HI: re.compile(r"\bhypopno?ea\b", re.IGNORECASE)}


def during(table: Intervals, seconds: Mask) -> Intervals:
    """The rows whose midpoints lie in marked seconds."""
    return table[seconds.take((table.start + table.end) // (2 * MICROS), mode="clip")]


def indices(
    kb: KnowledgeBase, night: Detected, events: Intervals, falls: Intervals | None, asleep: Mask | None
) -> tuple[Index, ...]:
    """The four indices. An event is an apnea or a hypopnea if its name has that word."""
    basis = RECORDING if asleep is None else SLEEP
    names = [reference.name for reference in reported(kb)]
    without_oxygen = _possible(kb, (labels.DESATURATION, labels.RESATURATION, labels.AROUSAL))

    def index(name: str, rows: Intervals | None, roles: Collection[str]) -> Index:
        if rows is None or any(role not in night.valid for role in roles):
            return Index(name, None, 0.0, basis)
        seconds = np.logical_and.reduce(
            [night.valid[role] for role in roles] + ([] if asleep is None else [asleep])
        )
        return Index(name, len(during(rows, seconds)), float(seconds.sum()) / 3600, basis)

    def of_events(name: str, kinds: list[str]) -> Index:
        roles = ["airflow"] if without_oxygen.issuperset(kinds) else ["airflow", "saturation"]
        return index(name, events.labelled(*kinds) if kinds else None, roles)

    told_apart = names if "airflow" in night.channels else []
    return (
        of_events(AHI, names),
        *(of_events(name, list(filter(word.search, told_apart))) for name, word in _KINDS.items()),
        index(ODI, falls, ["saturation"]),
    )


def reported(kb: KnowledgeBase) -> tuple[Reference, ...]:
    """The alternatives of the pattern that is reported."""
    rule = kb.rules.get(labels.EVENT)
    return rule.alternatives if isinstance(rule, Pattern) else ()


def _possible(kb: KnowledgeBase, absent: Collection[str]) -> set[str]:
    """The rules and labels that can match where no interval is called one of `absent`."""
    possible = set(kb.inputs) - set(absent)

    def some(alternatives: Iterable[Reference]) -> bool:
        return any(
            one.name in possible and all(r.negated or r.other in possible for r in one.relations)
            for one in alternatives
        )

    def can_match(rule: object) -> bool:
        if isinstance(rule, Sequence):
            return all(some(step.alternatives) for step in rule.steps if step.least)
        if isinstance(rule, Event):
            return all(map(some, rule.parts))
        return some(rule.alternatives) if isinstance(rule, Pattern) else True

    while more := {name for name, rule in kb.rules.items() if name not in possible and can_match(rule)}:
        possible |= more
    return possible
