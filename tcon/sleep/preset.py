"""`tcon mine --preset sleep`: the TCon paper's features and its two aspects, from whichever channels exist."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tcon.mining.settings import Settings
from tcon.model.errors import InputError, warn
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording
from tcon.model.rules import Aspect, Comment, Comparison, Condition, Duration, Primitive
from tcon.sleep import breathing, channels, oximetry
from tcon.sleep import preset_features as features
from tcon.sleep.labels import BELTS
from tcon.sleep.preset_features import LAG, LEVELS, NOUNS, SNORING, SWITCH
from tcon.sleep.result import CAUTION

_ROLES = ("airflow", *BELTS, "sound", "saturation")
SHORT=4

def settings(usual: Settings) -> Settings:
    """The settings from which the preset starts."""
    return replace(usual, sequences=replace(usual.sequences, directed=False))


def preset(recordings: Sequence[Recording], seed: int = 0) -> list[Statement]:
    """Features, aspects and primitive patterns for the channels that all `recordings` have."""
    taken = _shared_channels(recordings)
    said = ", ".join(f"{channels.ROLES[role]} '{name}'" for role, name in taken.items())
    statements: list[Statement] = [Comment((f" Sleep preset, from {said}.", f" {CAUTION}"))]
    for role in NOUNS:
        statements += features.volumes(role, taken[role], recordings) if role in taken else []
    belts = [role for role in BELTS if role in taken]
    if len(belts) == 2:
        statements += features.lag(taken["thorax"], taken["abdomen"], recordings)
    if "sound" in taken:
        statements += features.snoring(taken["sound"], recordings)
    if "saturation" in taken:
        statements += features.switch(taken["saturation"], recordings)
    if "airflow" in taken:
        statements += _aspect("airflow", _airflow("sound" in taken))
    if belts:
        statements += _aspect("movements", _movements(belts))
    if "saturation" in taken:
        statements.append(Primitive("desaturation", (Condition(SWITCH, Comparison("=", 1.0)),)))
    return statements


def _has(feature, least=0.5):
    return Condition(feature, Comparison(">=", least))


def _aspect(name, rules):
    return [Aspect(name, Duration.of(SHORT), Duration.of(SHORT)), *(Primitive(n, tuple(c), name) for n, c in rules)]


def _airflow(sound):
    yield "no airflow", [_has("no airflow")]
    for level in LEVELS[1:]:
        if sound and level == "strong":
            yield f"{level} airflow with snoring", [_has(f"{level} airflow"), _has(SNORING)]
        yield f"{level} airflow", [_has(f"{level} airflow")]


def _movements(belts):
    nouns = [NOUNS[b] for b in belts]
    if len(belts) == 1:
        for level in LEVELS:
            yield f"{level} {nouns[0]}", [_has(f"{level} {nouns[0]}")]
        return
    yield "no respiratory movements", [_has(f"no {n}") for n in nouns]
    yield "lagged respiratory movements", [_has(LAG, 0.3)]
    yield "strong respiratory movements", [_has(f"strong {n}", 0.25) for n in nouns]
    yield "reduced respiratory movements", []


def _shared_channels(recordings: Sequence[Recording]) -> dict[str, str]:
    """For each role, the best channel that every recording has and that is usable in one at least."""
    taken = {}
    for role, offered in channels.choices(recordings[0], None, _ROLES).items():
        for name in (channel.name for channel in offered):
            if not all(name in recording for recording in recordings):
                warn(f"channel '{name}' is not used: not every recording has it")
            elif not any(_usable(role, recording, name) for recording in recordings):
                warn(f"channel '{name}' is not used: it shows no believable {channels.ROLES[role]}")
            else:
                taken[role] = name
                break
    if taken.keys().isdisjoint(NOUNS):
        raise InputError(
            f"the preset 'sleep' needs airflow or a belt, under a usual name such as Flow, Thorax or Abdomen; "
            f"'{recordings[0].name}' has {', '.join(recordings[0].names[:25])}"
        )
    return taken


def _usable(role: str, recording: Recording, name: str) -> bool:
    if role == "sound":
        return channels.varies(recording[name])
    return (oximetry.clean if role == "saturation" else breathing.clean)(recording[name]).usable
