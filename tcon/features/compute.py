"""From a recording's channels to the features that a knowledge base defines."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from tcon.features.operations import FUNCTIONS, held, resample
from tcon.features.windows import Floats
from tcon.model.errors import InputError, RuleError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.operations import operands, problem
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Argument, Duration, Feature, Operation

_FOR_CATEGORIES = ("fill", "delay")
_SAME_UNIT = (
    *("valid", "fill", "resample", "delay", "lowpass", "highpass", "bandpass", "rectify", "envelope"),
    *("level", "median", "lowest", "highest", "percentile", "spread", "drop", "rise"),
    *("replace", "range", "minus", "average", "magnitude"),
)


def compute(kb: KnowledgeBase, recording: Recording, names: Iterable[str]) -> dict[str, Channel]:
    """The channels and features `names` of a recording; nothing else is computed.

    A feature hides a channel of the same name, except in its own definition.
    """
    names = list(names)
    features = {feature.name: feature for feature in kb.all(Feature)}
    order = evaluation_order(kb, features, names)
    last_use = {used: name for name in order if name in features for used in operands(features[name])}
    known: dict[str, Channel] = {}
    for name in order:
        if name not in features:
            known[name] = recording[name]
            continue
        used = {n: recording[n] if n == name else known[n] for n in operands(features[name])}
        known[name] = feature_of(features[name], used, kb.file)
        for done in used:
            if last_use[done] == name != done and done not in names:
                del known[done]
    return {name: known[name] for name in names}


def channels_needed(kb: KnowledgeBase, names: Iterable[str]) -> tuple[str, ...]:
    """The channels that a recording must have for `names` to be computed."""
    features = {feature.name: feature for feature in kb.all(Feature)}
    order = evaluation_order(kb, features, list(names))
    return tuple(name for name in order if name not in features or name in operands(features[name]))


def transform(
    channel: Channel, operations: Iterable[Operation], others: Mapping[str, Channel] | None = None
) -> Channel:
    """Put a channel through `operations`; `others` are the channels that they name."""
    for operation in operations:
        if cause := problem(operation):
            raise InputError(cause)
        values = _numbers(channel, operation)
        arguments = [_argument(a, channel, operation, others or {}) for a in operation.arguments]
        with np.errstate(over="ignore", invalid="ignore"):
            values = FUNCTIONS[operation.kind](values, channel.rate, *arguments)
        rate = min(channel.rate, cast(float, arguments[0])) if operation.kind == "resample" else channel.rate
        unit = channel.unit if operation.kind in _SAME_UNIT else ""
        channel = replace(channel, values=values, rate=rate, unit=unit)
    return channel


def aligned(channels: Sequence[Channel]) -> tuple[list[Floats], float]:
    """The channels' values at the fastest of their rates, as long as the longest, and that rate."""
    rate = max(channel.rate for channel in channels)
    count = max(round(channel.duration * rate) for channel in channels)
    return [held(np.asarray(c.values, dtype=np.float64), c.rate, rate, count) for c in channels], rate


def matrix(channels: Iterable[Channel]) -> tuple[Floats, float]:
    """The aligned channels as the columns of one array, and their rate."""
    columns, rate = aligned(list(channels))
    return np.column_stack(columns), rate


def evaluation_order(kb: KnowledgeBase, features: Mapping[str, Feature], names: list[str]) -> list[str]:
    """`names` and all that they need, each after what it needs."""
    needs: dict[str, list[str]] = {}
    waiting = names[::-1]
    while waiting:
        name = waiting.pop()
        if name not in needs:
            needs[name] = [n for n in operands(features[name]) if n != name] if name in features else []
            waiting += needs[name]
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " and ".join(f"'{name}'" for name in error.args[1][1:])
        raise RuleError(f"the features {circle} are defined by each other", kb.file) from None


def feature_of(feature: Feature, used: Mapping[str, Channel], file: str | None) -> Channel:
    """One feature, from the channels that it names. An error gives its place in `file`."""
    try:
        return replace(transform(used[feature.source], feature.operations, used), name=feature.name)
    except InputError as error:
        line = feature.place.line if feature.place else None
        raise InputError(f"feature '{feature.name}': {error.message}", file, line) from None


def _numbers(channel: Channel, operation: Operation) -> Floats:
    """A channel's values for an operation, to which an infinite one is as good as missing."""
    if channel.categories and operation.kind not in _FOR_CATEGORIES:
        raise InputError(f"'{channel.name}' holds text, such as '{channel.categories[0]}', not numbers")
    values = np.asarray(channel.values, dtype=np.float64)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def _argument(value: Argument, like: Channel, operation: Operation, others: Mapping[str, Channel]) -> object:
    """An argument as the functions take it; another channel is brought to the rate and length of `like`."""
    if isinstance(value, Duration):
        return value.seconds
    if isinstance(value, tuple):
        return [_argument(item, like, operation, others) for item in value]
    if not isinstance(value, str):
        return value
    if value not in others:
        raise InputError(f"there is no channel or feature '{value}'")
    other = others[value]
    values = resample(_numbers(other, operation), other.rate, like.rate)
    return held(values, min(other.rate, like.rate), like.rate, len(like.values))
