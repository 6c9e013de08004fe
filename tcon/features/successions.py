"""From samples to successions: primitive rules classify, the aspect filters, and runs become intervals."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tcon.features.compute import aligned, compute
from tcon.features.labels import MISSING, TACET, Labels, filtered, runs
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals, Text, to_micros
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import OPERATORS, TACETS, Aspect, Condition, Other, Primitive, Range


def successions(
    kb: KnowledgeBase, recording: Recording, *, aspects: Collection[str] | None = None
) -> Intervals:
    """The runs of every primitive pattern and tacet, by start; `channel` is the aspect.

    With `aspects`, only those are computed.
    """
    groups = {name: rules for name, rules in aspects_of(kb).items() if aspects is None or name in aspects}
    filters = {aspect.name: aspect for aspect in kb.all(Aspect)}
    channels = compute(kb, recording, subjects(rule for rules in groups.values() for rule in rules))
    tables = []
    for name, rules in groups.items():
        if subjects(rules):
            labels, rate = classify(rules, channels)
        else:
            labels, rate = (
                np.zeros(int(recording.duration > 0), dtype=np.int32),
                1 / (recording.duration or 1),
            )
        labels = filtered(labels, rate, filters.get(name, Aspect(name)))
        tables.append(intervals_of(labels, rate, [rule.name for rule in rules], name))
    table = Intervals.concat(tables)
    table = replace(table, end=np.minimum(table.end, to_micros(recording.duration)))
    return table[table.start < table.end].sorted().in_recording(recording.name)


def aspects_of(kb: KnowledgeBase) -> dict[str, list[Primitive]]:
    """Each aspect's primitive patterns, in order."""
    groups: dict[str, list[Primitive]] = {}
    for rule in kb.all(Primitive):
        groups.setdefault(rule.name if rule.aspect is None else rule.aspect, []).append(rule)
    return groups


def subjects(rules: Iterable[Primitive]) -> list[str]:
    """The channels and features that `rules` test, each once."""
    names = (name for rule in rules for condition in rule.conditions for name in condition.subjects)
    return list(dict.fromkeys(names))


def classify(rules: Sequence[Primitive], channels: Mapping[str, Channel]) -> tuple[Labels, float]:
    """For each sample the index of the first rule that holds, `TACET` or `MISSING`; and the samples' rate.

    The rate is the fastest among the channels tested.
    """
    names = subjects(rules) or list(channels)
    columns, rate = aligned([channels[name] for name in names])
    tested = {name: replace(channels[name], values=c) for name, c in zip(names, columns, strict=True)}
    labels = np.full(len(columns[0]), TACET, dtype=np.int32)
    for index, rule in reversed(list(enumerate(rules))):
        holds = np.ones(len(labels), dtype=bool)
        for condition in rule.conditions:
            try:
                holds &= _holds(condition, tested)
            except InputError as error:
                raise InputError(f"primitive pattern '{rule.name}': {error.message}") from None
        labels[holds] = index
    for column in columns:
        labels[np.isnan(column)] = MISSING
    return labels, rate


def intervals_of(labels: Labels, rate: float, names: Sequence[str], aspect: str, first: int = 0) -> Intervals:
    """The runs of `labels`, which index `names` and begin at sample `first`, as intervals on the channel `aspect`."""
    starts, lengths, values = runs(labels)
    present = values != MISSING
    starts, lengths, values = first + starts[present], lengths[present], values[present]
    label = Text(np.where(values == TACET, len(names), values).astype(np.int32), (*names, TACETS))
    start, end = to_micros(starts / rate), to_micros((starts + lengths) / rate)
    return Intervals(start, end, label, Text.filled(aspect, len(starts)))


def _holds(condition: Condition, channels: Mapping[str, Channel]) -> NDArray[np.bool_]:
    channel, test = channels[condition.subject], condition.test
    if isinstance(test, Range):
        return np.asarray(test.holds(_numbers(channel)))
    compare = OPERATORS[test.operator]
    if isinstance(test.value, str):
        return compare(channel.values, _code(channel, test.value))
    if not isinstance(test.value, Other):
        return compare(_numbers(channel), test.value)
    other = channels[test.value.name]
    if channel.categories and other.categories and test.operator in ("=", "!="):
        codes = np.array([_code(channel, text) for text in other.categories])
        return compare(channel.values, codes[np.nan_to_num(other.values).astype(np.intp)])
    return compare(_numbers(channel), _numbers(other))


def _numbers(channel: Channel) -> NDArray[np.floating]:
    if channel.categories:
        raise InputError(
            f"'{channel.name}' holds text, not numbers; test it with = '{channel.categories[0]}'"
        )
    return channel.values


def _code(channel: Channel, text: str) -> float:
    """The value that stands for `text`; -1, which no sample has, for a category that does not occur."""
    if channel.categories:
        return channel.categories.index(text) if text in channel.categories else -1
    try:
        return float(text)
    except ValueError:
        raise InputError(f"'{channel.name}' holds numbers, so it cannot be '{text}'") from None
