"""`tcon mine --preset sleep`: the TCon paper's features and its two aspects, from whichever channels exist."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tcon.mining.settings import Settings
from tcon.model.errors import InputError, warn
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.recording import Recording
from tcon.model.rules import Aspect, Comment, Comparison, Condition, Duration, Primitive
from tcon.sleep import channels
from tcon.sleep.detectors import breathing, oximetry
from tcon.sleep.labels import BELTS
from tcon.sleep.preset import events, features
from tcon.sleep.preset.features import LAG, LEVELS, NOUNS, SNORING, SWITCH
from tcon.sleep.result import CAUTION

_ROLES = ("airflow", *BELTS, "sound", "saturation")
_BREATH = Duration.of(5)
"""Nothing shorter than a breath is a state."""
_SURGE = 0.2
"""Breaths are strong after they have grown by this share of full ones, and steady if they stay as they are."""

States = dict[str, list[Primitive]]
"""The primitive patterns of one aspect, in the order in which they are tried, under their level."""


def settings(usual: Settings) -> Settings:
    """A pause and the breaths that end it make a sequence, and no match is given up for a further step."""
    return replace(usual, sequences=replace(usual.sequences, margin=0.0, directed=False, alternation=True))


def preset(recordings: Sequence[Recording], seed: int = 0) -> list[Statement]:
    """Features, aspects, primitive patterns and events for the channels that all `recordings` have.

    Nothing here is random, so the `seed` changes nothing.
    """
    for recording in recordings:
        channels.require_a_night(recording)
    taken = _shared_channels(recordings)
    said = ", ".join(f"{role} '{name}'" for role, name in taken.items())
    statements: list[Statement] = [Comment((f" Sleep preset, from {said}.", f" {CAUTION}"))]
    signals, belts = ([role for role in roles if role in taken] for roles in (NOUNS, BELTS))
    for role in signals:
        statements += features.volumes(role, taken[role], recordings)
    statements.append(features.surge(signals[0]))
    if len(belts) == 2:
        statements += features.lag(taken["thorax"], taken["abdomen"], recordings)
    if "sound" in taken:
        statements += features.snoring(taken["sound"], recordings)
    if "saturation" in taken:
        statements += features.switch(taken["saturation"], recordings)
    aspects = {"airflow": _airflow("sound" in taken)} if "airflow" in taken else {}
    if belts:
        aspects["movements"] = _movements(belts)
    leading = next(iter(aspects.values()))
    _set_steady_apart(leading, features.surge(signals[0]).name)
    for name, states in aspects.items():
        statements.append(Aspect(name, _BREATH, _BREATH))
        statements += [replace(rule, aspect=name) for rules in states.values() for rule in rules]
    if "saturation" in taken:
        statements.append(Primitive("desaturation", (Condition(SWITCH, Comparison("=", 1.0)),)))
    levels = {level: [rule.name for rule in leading[level]] for level in LEVELS}
    # Without airflow, belts that move against each other are the only sign of an obstruction.
    levels["reduced"][:0] = [rule.name for rule in leading.get("lagged", ())]
    return [*statements, *events.events(KnowledgeBase(tuple(statements)), recordings, levels)]


def _state(name: str, *having: str, least: float = 0.5) -> Primitive:
    return Primitive(name, tuple(Condition(feature, Comparison(">=", least)) for feature in having))


def _airflow(sound: bool) -> States:
    states = {level: [_state(f"{level} airflow", f"{level} airflow")] for level in LEVELS}
    for level in LEVELS[1:] if sound else ():
        states[level].insert(0, _state(f"{level} airflow{events.SNORING}", f"{level} airflow", SNORING))
    return states


def _movements(belts: list[str]) -> States:
    nouns = [NOUNS[belt] for belt in belts]
    if len(belts) == 1:
        return {level: [_state(f"{level} {nouns[0]}", f"{level} {nouns[0]}")] for level in LEVELS}
    no, strong = ([f"{level} {noun}" for noun in nouns] for level in ("no", "strong"))
    return {
        "no": [_state(events.STILL, *no)],
        "lagged": [_state("lagged respiratory movements", LAG, least=0.3)],
        "strong": [_state("strong respiratory movements", *strong, least=0.25)],
        "reduced": [_state("reduced respiratory movements")],
    }


def _set_steady_apart(states: States, surge: str) -> None:
    """Quiet breathing is full too. Without a state of its own it would prolong the breaths after a pause."""
    plain, growing = states["strong"][-1], Condition(surge, Comparison(">=", _SURGE))
    steady = replace(plain, name=plain.name.replace("strong", "steady"))
    strong = [replace(rule, conditions=(*rule.conditions, growing)) for rule in states["strong"]]
    reduced = states.pop("reduced")
    states.update(strong=strong, steady=[steady], reduced=reduced)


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
            "the preset 'sleep' needs a usable airflow or belt, under a usual name such as Flow, Thorax or Abdomen; "
            f"'{recordings[0].name}' has {', '.join(recordings[0].names[:25])}"
        )
    return taken


def _usable(role: str, recording: Recording, name: str) -> bool:
    if role == "sound":
        return channels.varies(recording[name])
    return (oximetry.clean if role == "saturation" else breathing.clean)(recording[name]).usable
