"""What the samples showed where a primitive pattern held, or did not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tcon.explain.conditions import condition_test, cost
from tcon.explain.intervals import Value
from tcon.explain.tree import Node, note, span_fields, time_words, value_words
from tcon.features.compute import aligned, compute
from tcon.features.successions import aspects_of, classify, subjects
from tcon.language.literals import quote
from tcon.language.wording import condition_text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import MICROS, Condition, Other, Primitive, Range

_TRIED = 200
"""Samples of a stretch among which the nearest miss is sought."""


class Samples:
    """The features of one recording, computed when an aspect is first asked for."""

    def __init__(self, kb: KnowledgeBase, recording: Recording) -> None:
        self._kb, self._recording, self._aspects = kb, recording, aspects_of(kb)
        self._known: dict[str, dict[str, Channel]] = {}

    def observed(self, rule: Primitive, start: int, end: int) -> Iterator[Node]:
        """Each condition of a succession, with the values in its time."""
        channels = self._between(rule, start, end)
        for condition in rule.conditions:
            share = float(np.mean(classify([replace(rule, conditions=(condition,))], channels)[0] == 0))
            seen, values = _summary(channels[condition.subject], condition)
            if isinstance(other := getattr(condition.test, "value", None), Other):
                seen += f"; {quote(other.name)} {_summary(channels[other.name], condition)[0]}"
            if share < 1:
                seen += f"; true for {min(share, 0.99):.0%} of the samples"
                seen += ", and the aspect's filters add the rest"
            text, span = f"{condition_text(condition)}: it {seen}", span_fields(start, end)
            yield Node("condition", text, True, condition.subject, **span, values=values | {"share": share})

    def missed(self, rule: Primitive, start: int, end: int) -> list[Node]:
        """The conditions at the sample of a stretch that comes nearest to meeting them."""
        channels = self._between(rule, start, end)
        if not channels or not len((first := next(iter(channels.values()))).values):
            return []
        meeting = np.flatnonzero(classify([rule], channels)[0] == 0)[:1]
        spread = np.unique(np.linspace(0, len(first.values) - 1, _TRIED).astype(int))

        def tests(row: int) -> list[Node]:
            return [condition_test(each, partial(_value, channels, row)) for each in rule.conditions]

        row = int(min(meeting if len(meeting) else spread, key=lambda row: cost(tests(row))))
        time = round((_row(start, first.rate) + row) / first.rate * MICROS)
        nodes = [replace(test, **span_fields(time, time)) for test in tests(row)]
        if all(node.holds for node in nodes):
            nodes.append(self._overruled(rule, channels, row))
        return [note(f"the sample at {time_words(time)} comes nearest"), *nodes] if end - start > 1 else nodes

    def _overruled(self, rule: Primitive, channels: dict[str, Channel], row: int) -> Node:
        """Why a sample that meets the conditions is not in a succession of the rule."""
        aspect = rule.aspect or rule.name
        sample = {name: replace(c, values=c.values[row : row + 1]) for name, c in channels.items()}
        if lacking := [name for name, channel in sample.items() if np.isnan(channel.values[0])]:
            text = f"{quote(lacking[0])}, which the aspect {quote(aspect)} tests, has no value"
        elif (first := self._aspects[aspect][classify(self._aspects[aspect], sample)[0][0]]) is not rule:
            text = f"{quote(first.name)} holds too, and stands earlier in the aspect {quote(aspect)}"
        else:
            text = f"the run is so short that the filters of the aspect {quote(aspect)} remove it"
        return Node("counting", text, False, aspect)

    def _between(self, rule: Primitive, start: int, end: int) -> dict[str, Channel]:
        """What the rule's aspect tests, from `start` to `end`, and for one sample at least."""
        aspect = rule.aspect or rule.name
        if aspect not in self._known:
            channels = compute(self._kb, self._recording, subjects(self._aspects[aspect]))
            columns, rate = aligned(list(channels.values())) if channels else ([], 1.0)
            pairs = zip(channels.values(), columns, strict=True)
            self._known[aspect] = {c.name: replace(c, values=column, rate=rate) for c, column in pairs}
        return {
            name: replace(c, values=c.values[_row(start, c.rate) : _row(max(start, end - 1), c.rate) + 1])
            for name, c in self._known[aspect].items()
        }


def _row(time: int, rate: float) -> int:
    """The sample that holds at a time. Its start was rounded to the microsecond."""
    return max(0, int((time + 0.5 - 1e-3 * (time > 0)) * rate / MICROS))


def _value(channels: dict[str, Channel], row: int, name: str) -> Value:
    channel = channels[name]
    if np.isnan(value := float(channel.values[row])):
        return None
    return channel.categories[int(value)] if channel.categories else value


def _summary(channel: Channel, condition: Condition) -> tuple[str, dict[str, Value]]:
    values = channel.values[~np.isnan(channel.values)]
    if not len(values):
        return "has no value", {"observed": None}
    if channel.categories:
        counts = np.bincount(values.astype(np.intp))
        usual = channel.categories[int(counts.argmax())]
        return f"is {'mostly ' * int(counts.max() < len(values))}{quote(usual)}", {"observed": usual}
    test = condition.test
    given = (test.low, test.high) if isinstance(test, Range) else (test.value,)
    limits = [limit for limit in given if isinstance(limit, int | float)]
    figures = [float(figure) for figure in np.percentile(values, [0, 50, 100], method="nearest")]
    low, median, high = (value_words(figure, *limits) for figure in figures)
    unit = f" {channel.unit}" if channel.unit and channel.unit.isprintable() else ""
    words = f"is {low}{unit}" if low == high else f"runs from {low} to {high}{unit}, median {median}"
    return words, {"observed": figures[1], "lowest": figures[0], "highest": figures[2]}
