"""Features computed while their channels' samples come, with the values that the whole recording would give.

Each operation is a stage that keeps only the samples within its reach. A stage takes the new samples of its
inputs and gives those of its result that are final. With `last` the recording ends, and it gives the rest.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tcon.features.compute import evaluation_order, feature_of
from tcon.features.live.reach import UNBOUNDED, reach_of
from tcon.features.windows import Floats
from tcon.model.errors import RuleError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.operations import operands
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Feature

_NONE: Floats = np.empty(0)


def refuse_unbounded(kb: KnowledgeBase, names: Iterable[str]) -> None:
    """Raise a `RuleError` if one of `names` is, or rests on, a feature that needs the whole recording."""
    for feature in _features(kb, names):
        if any(operation.kind in UNBOUNDED for operation in feature.operations):
            raise RuleError(
                f"the feature '{feature.name}' cannot be followed live: its modes are the best path through "
                "the whole recording; match the finished recording instead",
                kb.file,
                feature.place.line if feature.place else None,
            )


class LiveFeatures:
    """The channels and features `names` of a recording that comes in parts, as `compute` gives them."""

    def __init__(self, kb: KnowledgeBase, names: Iterable[str]) -> None:
        self._names = list(names)
        refuse_unbounded(kb, self._names)
        self._features = _features(kb, self._names)
        self._chains = {
            feature.name: [_Stage(replace(feature, operations=(op,)), kb.file) for op in feature.operations]
            for feature in self._features
        }

    def add(self, part: Recording, last: bool) -> dict[str, Channel]:
        """The samples of each name that `part` makes final. They go on where those of the call before stopped."""
        known: dict[str, Channel] = {}
        for feature in self._features:
            used = {name: known[name] if name in known else part[name] for name in operands(feature)}
            channel = used[feature.source]
            for stage in self._chains[feature.name]:
                channel = stage.add(channel, used, last)
            known[feature.name] = replace(channel, name=feature.name)
        return {name: known[name] if name in known else part[name] for name in self._names}


class Aligned:
    """Several signals side by side at one rate: a faster one is averaged, and a slower one held."""

    def __init__(self, rates: Sequence[float], rate: float) -> None:
        self._converters = [_Averaged(own, rate) if own > rate else _Held(own, rate) for own in rates]
        self._waiting = [_NONE] * len(rates)

    def add(self, signals: Sequence[Floats], last: bool, leading: bool = False) -> list[Floats]:
        """The samples that all now have. At the `last`, as many as the longest has, or the first if it is `leading`."""
        parts = zip(self._waiting, self._converters, signals, strict=True)
        columns = [np.concatenate([old, converter.add(new, last)]) for old, converter, new in parts]
        sizes = [len(column) for column in columns]
        count = min(sizes) if not last else sizes[0] if leading else max(sizes)
        self._waiting = [column[count:] for column in columns]
        return [np.append(column[:count], np.full(max(count - len(column), 0), np.nan)) for column in columns]


class _Stage:
    """A feature of one operation."""

    def __init__(self, feature: Feature, file: str | None) -> None:
        [self._operation] = feature.operations
        self._others = operands(replace(feature, source=""))[1:]
        self._feature, self._file = replace(feature, source=""), file
        self._like: Channel | None = None

    def add(self, channel: Channel, used: Mapping[str, Channel], last: bool) -> Channel:
        inputs = [channel, *(used[name] for name in self._others)]
        if self._like is None:
            self._begin(inputs)
        assert self._like is not None
        signals = [np.where(np.isinf(each.values), np.nan, each.values).astype(np.float64) for each in inputs]
        if self._like.rate < channel.rate:
            values = self._aligned.add(signals, last)[0]
        else:
            values = self._final(inputs, self._aligned.add(signals, last, leading=True), last)
        return replace(self._like, values=values, categories=channel.categories)

    def _begin(self, inputs: list[Channel]) -> None:
        """A trial on one sample shows the result's rate, and what is wrong with the operation."""
        self._like = self._computed(inputs, [np.zeros(1)] * len(inputs))
        self._aligned = Aligned([each.rate for each in inputs], self._like.rate)
        self._reach = reach_of(self._operation, self._like.rate)
        self._kept, self._given = [_NONE] * len(inputs), 0

    def _computed(self, inputs: list[Channel], signals: list[Floats]) -> Channel:
        named = zip(("", *self._others), inputs, signals, strict=True)
        used = {name: replace(each, values=values, rate=inputs[0].rate) for name, each, values in named}
        return feature_of(self._feature, used, self._file)

    def _final(self, inputs: list[Channel], new: list[Floats], last: bool) -> Floats:
        if self._operation.kind == "resample":  # to a rate that is no lower
            return new[0]
        kept = self._kept = [np.concatenate(pair) for pair in zip(self._kept, new, strict=True)]
        stop = len(kept[0]) - (0 if last else self._reach.ahead)
        if stop <= self._given:
            return _NONE
        values = np.asarray(self._computed(inputs, kept).values[self._given : stop], dtype=np.float64)
        cut = max(stop - self._reach.back, 0)
        if self._reach.hop > 1:
            missing = np.flatnonzero(np.isnan(np.sum([signal[:cut] for signal in kept], axis=0)))
            cut -= (cut - (missing[-1] + 1 if len(missing) else 0)) % self._reach.hop
        self._kept, self._given = [signal[cut:] for signal in kept], stop - cut
        return values


class _Converter:
    """A signal on its way to another rate. `_kept` begins with its sample number `_first`."""

    def __init__(self, rate: float, new_rate: float) -> None:
        self._ratio = rate / new_rate
        self._kept, self._first, self._given = _NONE, 0, 0

    def _take(self, values: Floats) -> int:
        self._kept = np.concatenate([self._kept, values])
        return self._first + len(self._kept)

    def _drop(self, before: int, given: int) -> None:
        self._kept, self._first, self._given = self._kept[before - self._first :], before, given


class _Held(_Converter):
    """`operations.held`, part by part."""

    def add(self, values: Floats, last: bool) -> Floats:
        if self._ratio == 1:
            return values
        size = self._take(values)
        rows = (np.arange(self._given, round(size / self._ratio) + 1) * self._ratio + 1e-6).astype(np.intp)
        count = int(np.searchsorted(rows[:-1], size))
        result = self._kept[rows[:count] - self._first]
        self._drop(min(int(rows[count]), size), self._given + count)
        return result


class _Averaged(_Converter):
    """`operations.resample`, part by part."""

    def add(self, values: Floats, last: bool) -> Floats:
        if not (size := self._take(values)):
            return _NONE
        periods = np.arange(self._given, int((size - 1) / self._ratio + 1e-6) + 2)
        edges = np.ceil(periods * self._ratio - 1e-6).astype(np.intp)
        edges = np.minimum(edges, size) if last else edges[edges <= size]
        if len(edges) < 2:
            return _NONE
        starts = np.minimum(edges[:-1], size - 1) - self._first
        result = np.add.reduceat(self._kept[: edges[-1] - self._first], starts) / np.maximum(
            np.diff(edges), 1
        )
        self._drop(int(edges[-1]), self._given + len(result))
        return result


def _features(kb: KnowledgeBase, names: Iterable[str]) -> list[Feature]:
    """The features among `names` and those that they need, each after what it needs."""
    features = {feature.name: feature for feature in kb.all(Feature)}
    return [features[name] for name in evaluation_order(kb, features, list(names)) if name in features]
