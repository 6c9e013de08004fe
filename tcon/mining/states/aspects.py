"""From recordings to features, aspects and primitive patterns: the lowest levels of a knowledge base."""

from __future__ import annotations

import os
import string
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tcon.features.compute import compute, matrix
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.mining.settings import AspectSettings, Settings
from tcon.mining.states import primitives
from tcon.mining.states.conditioning import Conditioning, condition_all
from tcon.mining.states.grouping import dependent_groups
from tcon.mining.states.mapped import mapped_states
from tcon.mining.states.memberships import fuzzy_states
from tcon.mining.states.primitives import AspectData, FoundAspect
from tcon.model.errors import InputError, RuleError, did_you_mean, warn
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature, Primitive

_FEWEST_SAMPLES = 20
_DISCRETE = ("binary", "categorical", "discrete")
_FOR_ONE_FEATURE = ("states", "persist", "mixture", "quantiles", "thresholds", "memberships")
_ON_RAW_CHANNELS = ("regimes", "modes")


def find_aspects(
    recordings: Sequence[Recording], settings: Settings
) -> tuple[KnowledgeBase, list[FoundAspect], Settings]:
    """The statements up to the primitive patterns, each aspect as found, and the settings with all choices made."""
    names = _common_channels(recordings, settings)
    search = _Search(recordings, dict(zip(names, condition_all(recordings, names), strict=True)), settings)
    if not settings.aspects:
        search.automatically()
    for wanted in track(settings.aspects, "Finding primitive patterns"):
        if not search.add(wanted):
            warn(f"no states were found in {', '.join(wanted.channels)} by the method '{wanted.method}'")
    chosen = [aspect.settings for aspect in search.found]
    used = [
        name for name in names if any(name in a.channels and a.method not in _ON_RAW_CHANNELS for a in chosen)
    ]
    statements = [statement for aspect in search.found for statement in aspect.statements]
    tested = {c.subject for rule in statements if isinstance(rule, Primitive) for c in rule.conditions}
    tested |= {feature.source for feature in statements if isinstance(feature, Feature)}
    defined = [feature for name in used if (feature := search.features[name]) and feature.name in tested]
    said = {name: _words(search.features[name]) for name in used}
    resolved = replace(settings, aspects=tuple(chosen) or settings.aspects, features=said)
    return KnowledgeBase((*defined, *statements)), search.found, resolved


def _common_channels(recordings: Sequence[Recording], settings: Settings) -> list[str]:
    named = [name for aspect in settings.aspects for name in aspect.channels]
    for recording in recordings:
        for name in named:
            recording[name]  # raises, naming the recording and the nearest channel
        if (
            longest := max((len(channel.values) for channel in recording.channels), default=0)
        ) < _FEWEST_SAMPLES:
            raise InputError(
                f"'{recording.name}' is too short to mine: it has {longest} samples, and needs {_FEWEST_SAMPLES}"
            )
    every = list(dict.fromkeys(name for recording in recordings for name in recording.names))
    for name in settings.features:
        if name not in every and not settings.input.channels and not settings.input.ignore:
            raise InputError(
                f"the settings give a feature of '{name}', which is no channel{did_you_mean(name, every)}"
            )
    common = [name for name in every if all(name in recording for recording in recordings)]
    if not common:
        raise InputError("the recordings have no channel in common, so they cannot share rules")
    if len(common) < len(every) and not named:
        warn(f"left out, as not every recording has them: {', '.join(n for n in every if n not in common)}")
    return common


@dataclass
class _Search:
    """The channels, what is done to each, and the aspects found so far."""

    recordings: Sequence[Recording]
    conditioned: dict[str, Conditioning]
    settings: Settings
    found: list[FoundAspect] = field(default_factory=list)
    features: dict[str, Feature | None] = field(default_factory=dict)
    _computed: dict[str, list[Channel]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, chosen in self.conditioned.items():
            words = self.settings.features.get(name)
            self.features[name] = (
                chosen.feature if words in (None, _words(chosen.feature)) else _feature(name, words)
            )

    def automatically(self) -> None:
        """Each discrete channel is an aspect; the others are one with regimes, or else grouped by dependence."""
        kinds = {name: chosen.kind for name, chosen in self.conditioned.items()}
        varying = [
            name for name, kind in kinds.items() if kind not in (*_DISCRETE, "constant", "counter", "empty")
        ]
        regimes = (
            varying
            and not self.settings.features
            and self.add(AspectSettings(tuple(varying), None, "regimes"))
        )
        usable = [name for name in varying if self.conditioned[name].usable or name in self.settings.features]
        self._warn_of(
            [n for n in kinds if kinds[n] not in _DISCRETE and n not in (varying if regimes else usable)]
        )
        if usable and not regimes:
            table = np.concatenate(
                [self._sparse_table(usable, number) for number in range(len(self.recordings))]
            )
            for group in track(dependent_groups(table), "Finding primitive patterns"):
                self.add(AspectSettings(tuple(usable[column] for column in group)))
        for name in (name for name, kind in kinds.items() if kind in _DISCRETE):
            self.add(AspectSettings((name,)))

    def add(self, wanted: AspectSettings) -> bool:
        """Find one aspect's patterns. Channels that show no joint states are tried one by one."""
        _check(wanted)
        named = replace(wanted, name=wanted.name or self._name_for(wanted.channels))
        if any(aspect.settings.name == named.name for aspect in self.found):
            raise InputError(f"two aspects are named '{named.name}'")
        found = (
            self._on_raw_channels(named) if wanted.method in _ON_RAW_CHANNELS else self._on_features(named)
        )
        if found is not None:
            self.found.append(found)
        elif wanted.method == "auto" and len(wanted.channels) > 1:
            return any([self.add(replace(wanted, channels=(name,), name=None)) for name in wanted.channels])  # noqa: C419
        return found is not None

    @property
    def _prefix(self) -> str:
        turn, letter = divmod(len(self.found), 26)
        return string.ascii_uppercase[letter] * (turn + 1)

    def _on_features(self, wanted: AspectSettings) -> FoundAspect | None:
        columns = [self._channels(name) for name in wanted.channels]
        features = [{channel.name: channel for channel in row} for row in zip(*columns, strict=True)]
        words = dict(zip(features[0], wanted.channels, strict=True))
        data = AspectData(wanted, features, self._prefix, self.settings.seed, words)
        if len(columns) > 1 or wanted.method in ("map", "phases"):
            for name, column in zip(wanted.channels, columns, strict=True):
                if column[0].categories:
                    raise InputError(f"'{name}' holds categories, so it must be an aspect of its own")
            return mapped_states(data)
        if wanted.method == "memberships":
            return fuzzy_states(data)
        discrete = self.conditioned[wanted.channels[0]].kind in _DISCRETE and wanted.method == "auto"
        return (
            primitives.given_states if discrete or wanted.method == "states" else primitives.ordered_states
        )(data)

    def _on_raw_channels(self, wanted: AspectSettings) -> FoundAspect | None:
        """Regimes and dynamical modes choose their own features."""
        recordings = [
            replace(r, channels=tuple(r[name] for name in wanted.channels)) for r in self.recordings
        ]
        if wanted.method == "modes":
            from tcon.mining.drift.statements import mode_statements

            statements, agreement = mode_statements(recordings, wanted.channels, self.settings.seed), None
        else:
            from tcon.mining.states.regimes import search as regimes

            if (
                found := regimes.find(recordings, self.settings.seed, insist=bool(self.settings.aspects))
            ) is None:
                return None
            statements, agreement = found.statements, found.agreement
        return replace(primitives.adopted(statements, wanted, self._prefix), agreement=agreement)

    def _channels(self, name: str) -> list[Channel]:
        """The feature that stands for channel `name`, in each recording."""
        if name not in self._computed:
            feature = self.features[name]
            kb, subject = (KnowledgeBase((feature,)), feature.name) if feature else (KnowledgeBase(), name)
            self._computed[name] = [
                compute(kb, recording, [subject])[subject] for recording in self.recordings
            ]
        return self._computed[name]

    def _sparse_table(self, names: list[str], number: int) -> np.ndarray:
        table = matrix([self._channels(name)[number] for name in names])[0]
        return table[:: max(1, len(table) // 20_000)].copy()

    def _name_for(self, channels: tuple[str, ...]) -> str:
        stem = os.path.commonprefix(channels).rstrip(" ._-")
        if len(channels) <= 2:
            name = " and ".join(channels)
        elif len(channels) == len(self.conditioned):
            name = "all channels"
        else:
            name = stem if len(stem) > 3 else f"{channels[0]} and {len(channels) - 1} more"
        return (
            f"{name} {self._prefix}" if any(aspect.settings.name == name for aspect in self.found) else name
        )

    def _warn_of(self, left_out: list[str]) -> None:
        causes = {"noise": "white noise", "counter": "a counter or a clock"}
        for kind in dict.fromkeys(self.conditioned[name].kind for name in left_out):
            names = [name for name in left_out if self.conditioned[name].kind == kind]
            warn(f"left out as {causes.get(kind, kind)}: {', '.join(names)}")


def _check(wanted: AspectSettings) -> None:
    if not wanted.channels or len(set(wanted.channels)) < len(wanted.channels):
        raise InputError("each of the settings' aspects must list its channels, each once")
    if wanted.method in _FOR_ONE_FEATURE and len(wanted.channels) > 1:
        raise InputError(f"the method '{wanted.method}' takes one channel, not {', '.join(wanted.channels)}")
    if (wanted.method == "thresholds") != bool(wanted.thresholds):
        raise InputError(
            f'the aspect of {wanted.channels[0]} needs both method = "thresholds" and its thresholds'
        )


def _words(feature: Feature | None) -> str:
    """A feature's operations as the rule language says them."""
    if feature is None:
        return ""
    text = render(KnowledgeBase((Feature("x", "y", feature.operations),)))
    return " ".join(text.partition("'y',")[2].split()).removesuffix(".")


def _feature(channel: str, words: str | None) -> Feature | None:
    if not words or not words.strip():
        return None
    try:
        (statement,) = parse(f"A feature is a 'x' from 'y', {words.removesuffix('.')}.").all(Feature)
    except (RuleError, ValueError):
        raise InputError(
            f"the settings' feature of '{channel}' cannot be read: {words!r}; try \"its envelope over 0.05 sec\""
        ) from None
    return Feature(f"{channel} feature", channel, statement.operations)
