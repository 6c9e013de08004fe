"""An aspect's data and filters, and the primitive patterns of a single feature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tcon.features import labels as labelling
from tcon.features.compute import matrix
from tcon.features.successions import classify
from tcon.mining.cycles.rules import Turn
from tcon.mining.maps.clusters import ClusteredMap
from tcon.mining.rounding import duration
from tcon.mining.settings import AspectSettings
from tcon.mining.sigstar.words import roundest
from tcon.mining.states import discretize
from tcon.mining.timeline import Floats, typical
from tcon.model.errors import InputError
from tcon.model.knowledge import Statement
from tcon.model.recording import Channel
from tcon.model.rules import MICROS, Aspect, Comparison, Condition, Duration, Primitive, Range

_MAP_ROWS = 8_000
_PATH_ROWS = 60_000
_MOST_STATES = 40

_ROUNDING = 0.005
"""The share of the smaller neighbouring state that rounding a cut may move."""

_APART = 3
"""Plateaus lie so many times the sum of their spreads apart."""

_OFF = 0.05
"""A level within this share of the next from 0 is called off."""

_LEAST_SHARE = 0.15
"""Left to itself, Persist cuts off the thinnest tails that it may."""

_LEVEL_WORDS = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("very low", "low", "high", "very high"),
    5: ("very low", "low", "medium", "high", "very high"),
}


@dataclass(frozen=True, eq=False)
class FoundAspect:
    """An aspect's statements, the settings that give them again, and the map that they came from, if any."""

    settings: AspectSettings
    statements: tuple[Statement, ...]
    map: ClusteredMap | None = None
    agreement: float | None = None
    """The share of samples that the sig* rules put where their clusters are."""
    sample: dict[str, Channel] = field(default_factory=dict)
    """The rows that the map was trained on, by feature."""
    turn: Turn | None = None
    """The order of the primitive patterns, if they are the phases of a cycle."""
    explained: dict[str, float] = field(default_factory=dict)
    """The share of each channel that such a cycle foretells."""
    plateaus: bool = False
    """Whether its states are a discrete channel's values, or levels with next to nothing between them."""
    account: str = ""
    """In a sentence or two, what was chosen and what came second."""

    @property
    def rules(self) -> list[Primitive]:
        """Its primitive patterns."""
        return [statement for statement in self.statements if isinstance(statement, Primitive)]


@dataclass(frozen=True, eq=False)
class AspectData:
    """An aspect's features in each recording. Its rules are named A1, A2 and so on, and labelled by `words`."""

    settings: AspectSettings
    features: Sequence[dict[str, Channel]]
    seed: int
    words: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The features' names."""
        return list(self.features[0])

    @cached_property
    def sample(self) -> Floats:
        """Complete rows from all over the recordings."""
        rng, share = np.random.default_rng(self.seed), _MAP_ROWS // len(self.features) + 1
        picked = []
        for features in self.features:
            table = matrix(list(features.values()))[0]
            rows = np.flatnonzero(np.isfinite(table).all(axis=1))
            picked.append(table[np.sort(rng.choice(rows, min(share, len(rows)), replace=False))])
        return np.concatenate(picked)

    @cached_property
    def path(self) -> Floats:
        """Stretches of consecutive rows from all over the recordings, with a row of NaN after each."""
        stretches = []
        for features in self.features:
            table = matrix(list(features.values()))[0]
            size = _PATH_ROWS // (4 * len(self.features)) + 1
            whole = len(table) <= 4 * size
            for first in [0] if whole else np.linspace(0, len(table) - size, 4).astype(int):
                stretches += [
                    table if whole else table[first : first + size],
                    np.full_like(table[:1], np.nan),
                ]
        return np.concatenate(stretches)

    def scaled(self, table: Floats) -> Floats:
        """In units of each feature's spread. Spikes are clipped, or one would flatten all the rest."""
        low, high = np.quantile(self.sample, [0.002, 0.998], axis=0, method="nearest")
        limits = 1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low
        usual = np.clip(self.sample, *limits)
        spread = usual.std(axis=0)
        return (np.clip(table, *limits) - usual.mean(axis=0)) / np.where(spread > 0, spread, 1)


def given_states(data: AspectData) -> FoundAspect | None:
    """A binary or categorical channel: each of its values is a state."""
    (name,) = data.names
    channels = [features[name] for features in data.features]
    values: list[float] | list[str]
    if channels[0].categories:
        values = sorted({category for channel in channels for category in channel.categories})
    else:
        values = sorted(
            {value for c in channels for value in np.unique(c.values[np.isfinite(c.values)]).tolist()}
        )
    if len(values) > _MOST_STATES:
        raise InputError(
            f"'{name}' has {len(values)} values, and the method 'states' takes at most {_MOST_STATES}"
        )
    said = [v if isinstance(v, str) else f"{v:g}" for v in values]
    if values[0] == 0 and len(values) == 2:
        said = ["off", "on"]
    tests = [Comparison("=", value) for value in values]
    found = _one_feature(data, tests, [f"{name} {word}" for word in said], method="states")
    return found and replace(found, plateaus=True)


def ordered_states(data: AspectData) -> FoundAspect | None:
    """One feature, cut into a few levels: at the valleys of its histogram, or else where it stays longest."""
    (name,), wanted = data.names, data.settings
    series = [features[name].values for features in data.features]
    cutters = {
        "thresholds": lambda: sorted(set(wanted.thresholds)),
        "mixture": lambda: discretize.mixture(series),
        "persist": lambda: discretize.persist(series, most=3, least_share=_LEAST_SHARE),
        "quantiles": lambda: discretize.quantiles(series, wanted.states or 3),
    }
    for method in ("mixture", "persist") if wanted.method == "auto" else (wanted.method,):
        if cuts := list(cutters[method]()):
            break
    else:
        return None
    values = np.sort(data.sample[:, 0])
    if method != "thresholds":
        cuts = [_rounded(values, cuts, number) for number in range(len(cuts))]
    middle = [Range(low, high) for low, high in zip(cuts, cuts[1:], strict=False)]
    tests: list[Range | Comparison] = [Comparison("<", cuts[0]), *middle]
    tests.append(Comparison(">" if middle else ">=", cuts[-1]))
    levels = np.split(values, np.searchsorted(values, cuts))
    found = _one_feature(data, tests, _level_labels(data.words.get(name, name), levels), method=method)
    return found and replace(found, plateaus=all(map(_stand_apart, levels, levels[1:])))


def _stand_apart(lower: Floats, higher: Floats) -> bool:
    if not len(lower) or not len(higher):
        return False
    return bool(higher.mean() - lower.mean() >= _APART * (lower.std() + higher.std()))


def _rounded(values: Floats, cuts: list[float], number: int) -> float:
    """The roundest number that parts the sorted `values` as this cut does, and lies well inside any empty stretch."""
    before, at, after = np.array([0, *np.searchsorted(values, cuts), len(values)])[number : number + 3]
    if not before < at < after:
        return cuts[number]
    spare = int(_ROUNDING * min(at - before, after - at))
    low, high = values[at - 1 - spare], values[at + spare]
    return roundest(0.8 * low + 0.2 * high, 0.2 * low + 0.8 * high)


def _level_labels(noun: str, levels: list[Floats]) -> list[str]:
    """From 'low' to 'high'; but a lowest level of about 0 is 'off'."""
    lowest, *others = (float(np.median(level)) if len(level) else np.nan for level in levels)
    off = abs(lowest) <= _OFF * others[0]
    said = _LEVEL_WORDS.get(len(levels) - off) or [f"level {n + 1}" for n in range(len(levels) - off)]
    labels = [f"{word} {noun}" for word in said]
    return [f"{noun} off", *(labels if len(labels) > 1 else [f"{noun} on"])] if off else labels


def adopted(statements: Sequence[Statement], wanted: AspectSettings) -> FoundAspect:
    """Make one aspect's ready statements fit in: give it its name, and apply the filters that were asked for."""
    (own,) = (statement for statement in statements if isinstance(statement, Aspect))
    transient = (own.transient or Duration(0)).seconds if wanted.transient is None else wanted.transient
    shortest = (own.shortest or Duration(0)).seconds if wanted.shortest is None else wanted.shortest
    settings = replace(wanted, transient=transient, shortest=shortest)
    rules = [replace(rule, aspect=wanted.name) for rule in statements if isinstance(rule, Primitive)]
    others = [statement for statement in statements if not isinstance(statement, Aspect | Primitive)]
    return FoundAspect(settings, (*others, _aspect(settings), *rules))


def _aspect(settings: AspectSettings) -> Aspect:
    filters = (
        duration(length * MICROS) if length else None for length in (settings.transient, settings.shortest)
    )
    return Aspect(settings.name or "", *filters)


def _one_feature(
    data: AspectData, tests: Sequence[Range | Comparison], labels: list[str], *, method: str
) -> FoundAspect | None:
    rules = [
        Primitive(f"A{number}", (Condition(data.names[0], test),), data.settings.name, label=label)
        for number, (test, label) in enumerate(zip(tests, labels, strict=True), 1)
    ]
    return filtered(data, rules, replace(data.settings, method=method))


def filtered(data: AspectData, rules: Sequence[Primitive], settings: AspectSettings) -> FoundAspect | None:
    """Add the aspect's own statement, with the filters that the runs of its `rules` call for.

    A rule that catches nothing after the filters is dropped, unless its thresholds were given.
    """
    classified = [classify(rules, features) for features in data.features]
    rate = classified[0][1]
    # A value that a machine has logged is seldom an accident, as one side of a threshold often is.
    brief = brief_run([labels for labels, _ in classified], 0.05 if settings.method == "states" else 0.25)
    seconds = float(f"{brief / rate:.1g}") if brief >= 1 else 0.0
    transient = seconds if settings.transient is None else settings.transient
    shortest = seconds if settings.shortest is None else settings.shortest
    settings = replace(settings, transient=transient, shortest=shortest)
    aspect = _aspect(settings)
    if settings.method != "thresholds":
        seen = set().union(*(np.unique(labelling.filtered(*each, aspect)).tolist() for each in classified))
        alive = (rule for number, rule in enumerate(rules) if number in seen)
        rules = [replace(rule, name=f"A{number}") for number, rule in enumerate(alive, 1)]
    return FoundAspect(settings, (aspect, *rules)) if len(rules) > 1 else None


def brief_run(labellings: list[np.ndarray], share: float = 0.25) -> float:
    """How many samples a run may have and yet be an accident: a `share` of the briefest real state's usual run."""
    runs = [labelling.runs(labels) for labels in labellings]
    lengths, values = np.concatenate([run[1] for run in runs]), np.concatenate([run[2] for run in runs])
    usual = [typical(lengths[values == state].astype(np.float64)) for state in np.unique(values[values >= 0])]
    brief = share * min(usual, default=0.0)
    return brief if np.any(lengths[1:-1] <= brief) else 0.0
