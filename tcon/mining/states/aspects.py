"""The channels of some recordings, and the primitive patterns that each method finds in them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcon.features.compute import channels_needed, compute, matrix
from tcon.features.successions import subjects
from tcon.language.parser import parse
from tcon.language.printer import render
from tcon.mining.cycles import search as cycles
from tcon.mining.cycles.phases import phases_of
from tcon.mining.cycles.rules import about, aspect_rules, words
from tcon.mining.lasting import search as lasting
from tcon.mining.settings import AspectSettings, Settings
from tcon.mining.states import primitives
from tcon.mining.states.conditioning import condition_all
from tcon.mining.states.grouping import dependent_groups
from tcon.mining.states.mapped import mapped_states
from tcon.mining.states.memberships import fuzzy_states
from tcon.mining.states.primitives import AspectData, FoundAspect
from tcon.model.errors import InputError, RuleError, did_you_mean, warn
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature, Primitive

LASTING = ("regimes", *lasting.VIEWS)
"""The methods that find lasting states."""

_FEWEST_SAMPLES = 20
_DISCRETE = ("binary", "categorical", "discrete")
_FOR_ONE_FEATURE = ("states", "persist", "mixture", "quantiles", "thresholds", "memberships")
_WITH_OWN_FEATURES = (*LASTING, "cycle", "modes")


class Channels:
    """The channels that all recordings have, each with its kind and the feature that stands for it."""

    def __init__(self, recordings: Sequence[Recording], settings: Settings) -> None:
        self.recordings, self._seed = recordings, settings.seed
        names = _common_channels(recordings, settings)
        conditioned = dict(zip(names, condition_all(recordings, names), strict=True))
        self.kinds = {name: chosen.kind for name, chosen in conditioned.items()}
        self._features = {name: chosen.feature for name, chosen in conditioned.items()}
        self._given = {
            name: _feature(name, text)
            for name, text in settings.features.items()
            if name in names and text != _words(self._features[name])
        }
        self._features |= self._given
        self._computed: dict[str, list[Channel]] = {}
        self.discrete = [name for name in names if self.kinds[name] in _DISCRETE]
        self.analogue = [
            n for n in names if self.kinds[n] not in (*_DISCRETE, "constant", "counter", "empty")
        ]
        self.usable = [
            name for name in self.analogue if conditioned[name].usable or name in settings.features
        ]

    def feature_words(self, aspects: Sequence[FoundAspect]) -> dict[str, str]:
        """For the settings, the operations of each channel whose feature these aspects use."""
        wanted = [aspect.settings for aspect in aspects]
        return {
            name: _words(feature)
            for name, feature in self._features.items()
            if any(
                name in w.channels and (w.method not in _WITH_OWN_FEATURES or name in self._given)
                for w in wanted
            )
        }

    def groups(self, names: list[str]) -> list[tuple[str, ...]]:
        """The channels `names`, with those together that depend on each other."""
        if not names:
            return []
        tables = (matrix(row)[0] for row in zip(*map(self._channels, names), strict=True))
        table = np.concatenate([table[:: max(1, len(table) // 20_000)].copy() for table in tables])
        return [tuple(names[column] for column in group) for group in dependent_groups(table)]

    def find(self, wanted: AspectSettings) -> list[FoundAspect]:
        """The aspect that is `wanted`, if there is one. Channels that show no joint states are tried one by one."""
        _check(wanted)
        if wanted.method in LASTING:
            found = self.lasting(wanted, insist=True)
        elif wanted.method == "cycle":
            found = self.cycle(wanted)
        else:
            named = replace(wanted, name=wanted.name or self._name_for(wanted.channels))
            found = self._modes(named) if wanted.method == "modes" else self._on_features(named)
        if found is None and wanted.method == "auto" and len(wanted.channels) > 1:
            return [
                each
                for name in wanted.channels
                for each in self.find(replace(wanted, channels=(name,), name=None))
            ]
        return [] if found is None else [found]

    def lasting(self, wanted: AspectSettings, *, insist: bool = False) -> FoundAspect | None:
        """The states that last, in the view that the method names or else in the best."""
        view = wanted.method if wanted.method in lasting.VIEWS else None
        verdict = lasting.find(self._signals(wanted.channels), self._seed, view=view, insist=insist)
        if (best := verdict.best) is None:
            return None
        account = f"What lasts: {best.description}."
        if second := verdict.second:
            account += second_choice(second.description, f'method = "{second.view}"')
        rules = KnowledgeBase((*self._given_for(wanted), *best.statements))
        tested = channels_needed(rules, subjects(rules.all(Primitive)))
        name = wanted.name or self._name_for(tuple(name for name in wanted.channels if name in tested))
        found = primitives.adopted(rules.statements, replace(wanted, name=name, method=best.view))
        return replace(found, agreement=best.agreement, account=account)

    def cycle(self, wanted: AspectSettings) -> FoundAspect | None:
        """The phases of the cycle that foretells these channels best."""
        signals = self._signals(wanted.channels)
        if not (ranked := cycles.find(signals, self._seed, wanted.period)):
            return None
        best = ranked[0]
        named = dict(zip(signals[0].names, wanted.channels, strict=True))
        statements, turn = aspect_rules(best, phases_of(best), signals)
        account = f"What recurs: {turn.label}, each turn from {words(best.marker, best.first)}."
        others = (
            c for c in ranked if c.channel != best.channel or not cycles.alike(c.fit.period, turn.period)
        )
        if second := next(others, None):
            same = cycles.alike(second.fit.period, turn.period)
            what = "the same cycle" if same else f"one of about {about(second.fit.period)}"
            setting = f'channels = ["{named[second.channel]}"]'
            setting += "" if same else f" and period = {float(f'{second.fit.period:.2g}'):g}"
            account += second_choice(f"{what} in {second.channel}", setting)
        name = wanted.name or f"cycle of {named[best.channel]}"
        found = primitives.adopted([*self._given_for(wanted), *statements], replace(wanted, name=name))
        explained = dict(zip(wanted.channels, best.fit.explained.tolist(), strict=True))
        return replace(found, turn=turn, explained=explained, account=account)

    def _modes(self, wanted: AspectSettings) -> FoundAspect:
        from tcon.mining.drift.statements import mode_statements

        recordings = [
            replace(r, channels=tuple(r[name] for name in wanted.channels)) for r in self.recordings
        ]
        return primitives.adopted(mode_statements(recordings, wanted.channels, self._seed), wanted)

    def _on_features(self, wanted: AspectSettings) -> FoundAspect | None:
        columns = [self._channels(name) for name in wanted.channels]
        features = [{channel.name: channel for channel in row} for row in zip(*columns, strict=True)]
        data = AspectData(wanted, features, self._seed, dict(zip(features[0], wanted.channels, strict=True)))
        if len(columns) > 1 or wanted.method in ("map", "phases"):
            self._require_numbers(wanted.channels)
            found = mapped_states(data)
        elif wanted.method == "memberships":
            found = fuzzy_states(data)
        elif wanted.method == "states" or (wanted.method == "auto" and wanted.channels[0] in self.discrete):
            found = primitives.given_states(data)
        else:
            found = primitives.ordered_states(data)
        used = [feature for name in wanted.channels if (feature := self._features[name])]
        return found and replace(found, statements=(*used, *found.statements))

    def _signals(self, names: Sequence[str]) -> list[Recording]:
        """For a view that chooses its own features: the channels, or the features that the settings give for them."""
        self._require_numbers(names)
        columns = [self._channels(n) if n in self._given else [r[n] for r in self.recordings] for n in names]
        rows = zip(self.recordings, zip(*columns, strict=True), strict=True)
        return [Recording(recording.name, row) for recording, row in rows]

    def _given_for(self, wanted: AspectSettings) -> list[Feature]:
        return [feature for name in wanted.channels if (feature := self._given.get(name))]

    def _require_numbers(self, names: Sequence[str]) -> None:
        for name in names:
            if self.kinds[name] == "categorical":
                raise InputError(f"'{name}' holds categories, so it must be an aspect of its own")

    def _channels(self, name: str) -> list[Channel]:
        """The feature that stands for channel `name`, in each recording."""
        if name not in self._computed:
            feature = self._features[name]
            kb, subject = (KnowledgeBase((feature,)), feature.name) if feature else (KnowledgeBase(), name)
            self._computed[name] = [
                compute(kb, recording, [subject])[subject] for recording in self.recordings
            ]
        return self._computed[name]

    def _name_for(self, channels: tuple[str, ...]) -> str:
        if len(channels) <= 2:
            return " and ".join(channels)
        if len(channels) == len(self.kinds):
            return "all channels"
        stem = os.path.commonprefix(channels).rstrip(" ._-")
        return stem if len(stem) > 3 else f"{channels[0]} and {len(channels) - 1} more"


def second_choice(what: str, setting: str) -> str:
    """A further sentence for an account: the runner-up, and how to get it."""
    return f" Second came {what}; to take it, put {setting} under [[aspects]] in the settings."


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
