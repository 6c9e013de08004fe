"""Successions found while the samples come, the same as those of the whole recording."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tcon.features import labels as filters
from tcon.features.labels import MISSING, TRANSIENT_RATIO, Labels
from tcon.features.live.signals import Aligned, LiveFeatures
from tcon.features.successions import aspects_of, classify, intervals_of, subjects
from tcon.model.intervals import Intervals, Text, to_micros
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Channel, Recording
from tcon.model.rules import Aspect, Primitive

_NO_LABELS: Labels = np.empty(0, dtype=np.int32)


class LiveSuccessions:
    """The successions of a recording that comes in parts."""

    def __init__(self, kb: KnowledgeBase) -> None:
        stated = {aspect.name: aspect for aspect in kb.all(Aspect)}
        groups = aspects_of(kb).items()
        self._aspects = [_LiveAspect(stated.get(name, Aspect(name)), rules) for name, rules in groups]
        self._features = LiveFeatures(kb, subjects(kb.all(Primitive)))
        self._samples: dict[str, int] = {}
        self._time = 0

    def add(self, part: Recording, last: bool = False) -> tuple[Intervals, int]:
        """The successions that reach the time returned before, and the time up to which all are now known.

        One that ends at that time may go on, and comes again with the next part.
        """
        for channel in part.channels:
            self._samples[channel.name] = self._samples.get(channel.name, 0) + len(channel.values)
        end = int(to_micros(max(self._samples[channel.name] / channel.rate for channel in part.channels)))
        channels = self._features.add(part, last)
        known = [aspect.add(channels, end, last) for aspect in self._aspects]
        before, self._time = self._time, end if last else min([end, *known])
        table = Intervals.concat([aspect.between(before, self._time) for aspect in self._aspects])
        return table.sorted().in_recording(part.name), self._time


class _LiveAspect:
    def __init__(self, aspect: Aspect, rules: Sequence[Primitive]) -> None:
        self._aspect, self._rules, self._tested = aspect, rules, subjects(rules)
        self._aligned: Aligned | None = None
        self._runs = Intervals.of([])
        self._count = 0

    def add(self, channels: Mapping[str, Channel], end: int, last: bool) -> int:
        """Classify and filter new samples. Return the time up to which the runs are final."""
        names = [rule.name for rule in self._rules]
        if not self._tested:
            run = Intervals(np.array([0]), np.array([end]), Text.filled(names[0], 1))
            self._runs = replace(run, channel=Text.filled(self._aspect.name, 1))
            return end
        tested = [channels[name] for name in self._tested]
        rate = max(channel.rate for channel in tested)
        if self._aligned is None:
            self._aligned = Aligned([channel.rate for channel in tested], rate)
            longest, shortest = filters.in_samples(self._aspect, rate)
            self._filters = [
                _Filter(
                    lambda labels: _transients(labels, longest), math.ceil(longest / TRANSIENT_RATIO) + 1
                ),
                _Filter(lambda labels: _short_runs(labels, shortest), max(shortest, 1)),
            ]
        columns = self._aligned.add([np.asarray(c.values, dtype=np.float64) for c in tested], last)
        even = zip(self._tested, tested, columns, strict=True)
        labels, _ = classify(self._rules, {name: replace(c, values=v, rate=rate) for name, c, v in even})
        for each in self._filters:
            labels = each.add(labels, last)
        self._extend(intervals_of(labels, rate, names, self._aspect.name, self._count))
        self._count += len(labels)
        return int(to_micros(self._count / rate))

    def between(self, before: int, time: int) -> Intervals:
        """The runs that end at `before` or later, cut off at `time`. Earlier ones are forgotten."""
        runs = self._runs = self._runs[self._runs.end >= before]
        runs = replace(runs, end=np.minimum(runs.end, time))
        return runs[runs.start < runs.end]

    def _extend(self, new: Intervals) -> None:
        old = self._runs
        if len(old) and len(new) and (old.end[-1], old.label.codes[-1]) == (new.start[0], new.label.codes[0]):
            new.start[0], old = old.start[-1], old[:-1]
        self._runs = Intervals.concat([old, new]) if len(old) else new


class _Filter:
    """One of an aspect's filters. `settle` gives the labels to keep, of which a number are final.

    The final ones end with a run that no filter can remove, and `context` samples of it stand for it whole.
    """

    def __init__(self, settle: Callable[[Labels], tuple[Labels, Labels, int]], context: int) -> None:
        self._settle, self._context = settle, context
        self._kept, self._given = _NO_LABELS, 0

    def add(self, labels: Labels, last: bool) -> Labels:
        filtered, kept, final = self._settle(np.concatenate([self._kept, labels]))
        stop = len(filtered) if last else max(final, self._given)
        result = filtered[self._given : stop]
        other = np.flatnonzero(kept[:stop] != kept[max(stop - 1, 0) : stop])
        cut = max(stop - self._context, int(other[-1]) + 1 if len(other) else 0)
        self._kept, self._given = kept[cut:], stop - cut
        return result


def _transients(labels: Labels, longest: int) -> tuple[Labels, Labels, int]:
    """A run of over `longest` samples stays. All up to its end is final, unless it may yet grow over a transient."""
    labels = filters.without_transients(labels, longest)
    starts, sizes, values = filters.runs(labels)
    growing = np.zeros(len(sizes), dtype=bool)
    growing[2:] = (
        (values[2:] == values[:-2]) & (sizes[1:-1] <= longest) & (sizes[2:] * TRANSIENT_RATIO < longest)
    )
    firm = ((sizes > longest) & ~growing) | (values == MISSING)
    return labels, labels, int((starts + sizes)[firm].max(initial=0))


def _short_runs(labels: Labels, shortest: int) -> tuple[Labels, Labels, int]:
    """A run of `shortest` samples stays, and nothing after it changes what comes before."""
    starts, sizes, values = filters.runs(labels)
    firm = (sizes >= shortest) | (values == MISSING)
    return filters.without_short_runs(labels, shortest), labels, int((starts + sizes)[firm].max(initial=0))
