"""Events an hour, over the time in which the sensors that show them worked."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import MICROS, Event, Pattern, Reference, Sequence
from tcon.sleep import labels
from tcon.sleep.detectors.detection import Detected
from tcon.sleep.detectors.series import Mask
from tcon.sleep.result import RECORDING, SLEEP, Index

AHI, AI, HI, ODI = (f"{kind} index" for kind in ("apnea-hypopnea", "apnea", "hypopnea", "desaturation"))

_APNEA, _HYPOPNEA = (re.compile(rf"\b{stem}o?ea\b", re.IGNORECASE) for stem in ("apn", "hypopn"))
_BELTS_NEEDED = {"obstructive": 1, "central": 2, "mixed": 2}


def during(table: Intervals, seconds: Mask) -> Intervals:
    """The rows whose midpoints lie in marked seconds."""
    return table[seconds.take((table.start + table.end) // (2 * MICROS), mode="clip")]


def indices(
    kb: KnowledgeBase,
    night: Detected,
    events: Intervals,
    falls: Intervals | None,
    asleep: Mask | None,
    parts: Mapping[str, Mask | None],
) -> tuple[Index, ...]:
    """The four main indices, those of each type of apnea, and the first within each of the night's `parts`.

    An event is an apnea or a hypopnea if its name has that word. A part is None where it is not known.
    """
    basis = RECORDING if asleep is None else SLEEP
    names = [reference.name for reference in reported(kb)]
    unconfirmed = _possible(kb, (labels.DESATURATION, labels.RESATURATION, labels.AROUSAL))

    def index(name: str, rows: Intervals | None, roles: Collection[str], part: Mask | None = None) -> Index:
        if rows is None or any(role not in night.valid for role in roles):
            return Index(name, None, 0.0, basis)
        masks = [*(night.valid[role] for role in roles), asleep, part]
        seconds = np.logical_and.reduce([mask for mask in masks if mask is not None])
        return Index(name, len(during(rows, seconds)), float(seconds.sum()) / 3600, basis)

    def of_events(name: str, kinds: list[str], part: Mask | None = None) -> Index:
        roles = ["airflow"] if unconfirmed.issuperset(kinds) else ["airflow", "saturation"]
        return index(name, events.labelled(*kinds) if kinds else None, roles, part)

    told_apart = names if "airflow" in night.channels else []
    apneas = list(filter(_APNEA.search, told_apart))
    belts = sum(role in night.channels for role in labels.BELTS)
    return (
        of_events(AHI, names),
        of_events(AI, apneas),
        of_events(HI, list(filter(_HYPOPNEA.search, told_apart))),
        index(ODI, falls, ["saturation"]),
        *(
            of_events(f"{kind} {AI}", [name for name in apneas if kind in name.lower() and belts >= least])
            for kind, least in _BELTS_NEEDED.items()
        ),
        *(of_events(f"{name} {AHI}", [] if part is None else names, part) for name, part in parts.items()),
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
