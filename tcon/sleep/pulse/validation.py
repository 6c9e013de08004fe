"""Learned rules beside the two baselines, on nights that they were not learned from."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from tcon.exports import rulefiles
from tcon.model.errors import InputError, TconWarning
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.resources import GRAMMARS
from tcon.sleep.pulse import scoring
from tcon.sleep.pulse.labels import KINDS
from tcon.sleep.pulse.measures import Agreement, agreement
from tcon.sleep.pulse.training import ScoredNight, folds, train

BASELINES = ("pulse-basic", "pulse-rule-base")


def tested(kb: KnowledgeBase, nights: Sequence[ScoredNight]) -> dict[str, Agreement]:
    """How the indices of `kb`, of the baselines and of a count of desaturations agree with the scored ones."""
    return _compared([(kb, night) for night in nights])


def cross_validated(nights: Sequence[ScoredNight]) -> dict[str, Agreement]:
    """The same, each night being scored by trees learned from others. A night is left out if they cannot be."""
    best = {next(kind for kind, roles in KINDS.items() if one.night.has(roles)) for one in nights}
    trials = []
    for held in track(folds([len(one.events) / one.night.hours for one in nights]), "Cross-validating"):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=TconWarning):
            kb = train(
                [night for number, night in enumerate(nights) if number not in held],
                best if len(best) == 1 else KINDS,
                always_tree=True,
            )
            suited = (
                n for n in held if scoring.roles_read(kb) & nights[n].night.sensors.keys() - {"movement"}
            )
            trials += [(kb, nights[number]) for number in suited]
    return _compared(trials)


def _compared(trials: Sequence[tuple[KnowledgeBase, ScoredNight]]) -> dict[str, Agreement]:
    baselines = {name: rulefiles.load(GRAMMARS / f"{name}.tcon") for name in BASELINES}
    pairs: dict[str, list[tuple[float, float]]] = {}
    for kb, one in track(trials, "Comparing"):
        scored = len(one.night.counted(one.events)) / one.night.hours
        for method, index in _indices(kb, baselines, one):
            if index is not None:
                pairs.setdefault(method, []).append((index, scored))
    return {method: agreement(*np.transpose(own)) for method, own in pairs.items()}


def _indices(
    kb: KnowledgeBase, baselines: dict[str, KnowledgeBase], one: ScoredNight
) -> Iterator[tuple[str, float | None]]:
    learned = scoring.score_night(one.night, kb)
    yield "tree", learned.index()
    yield "tree (expected)", learned.index(scoring.EXPECTED)
    for name, rules in baselines.items():
        yield name, scoring.score_night(one.night, rules).index()
    yield "3% desaturations", learned.index(scoring.DESATURATIONS)
