"""One typical occurrence of a name, drawn over its signals."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcon.engine.matching import Parse
from tcon.features.compute import channels_needed
from tcon.features.successions import aspects_of, subjects
from tcon.model.recording import Channel
from tcon.model.rules import MICROS, Feature, Primitive
from tcon.report.findings import Excerpt, Findings
from tcon.report.plots.stack import Spread, Stack
from tcon.report.plots.states import telling
from tcon.report.plots.style import Floats, Plot

_SIGNALS, _FEATURES = 6, 3
_STEPS = 12
_CANDIDATES = 2000
_AROUND = 0.3
_FEWEST_FOR_SPREAD, _MOST_FOR_SPREAD, _POINTS = 5, 200, 160


@dataclass(frozen=True, eq=False)
class Typical:
    """An interval in its recording."""

    findings: Findings
    excerpt: Excerpt
    parse: Parse

    @staticmethod
    def of(findings: Findings, name: str) -> Typical | None:
        """Of those with the most usual steps, the one whose length and steps' times are nearest to the medians."""
        if name in findings.examples:
            return Typical(findings, findings.excerpts[0], findings.examples[name])
        found = list(findings.occurrences(name))
        if not found:
            return None
        found = found[:: len(found) // _CANDIDATES + 1]
        shapes = [tuple(step.name for step in steps_of(parse)) for _, parse in found]
        usual = Counter(shapes).most_common(1)[0][0]
        found = [each for each, shape in zip(found, shapes, strict=True) if shape == usual]
        times = np.array(
            [[t - p.start for s in (p, *steps_of(p)) for t in (s.start, s.end)] for _, p in found],
            dtype=float,
        )
        return Typical(findings, *found[int(np.abs(times - np.median(times, axis=0)).sum(axis=1).argmin())])

    @property
    def steps(self) -> list[Parse]:
        """The intervals that fill its steps."""
        return [self.parse] if self.parse.name in self.findings.examples else steps_of(self.parse)[:_STEPS]

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """Of a sequence or pattern, by signal: the range within which its occurrences usually run."""
        found = list(self.findings.occurrences(self.parse.name))
        if len(found) < _FEWEST_FOR_SPREAD or len(self.steps) < 2:
            return {}
        found = found[:: len(found) // _MOST_FOR_SPREAD + 1]
        spreads = {}
        for channel in (channel for channel in self._signals if not channel.categories):
            own = _course(channel, self.parse)
            others = [
                _course(c, parse)
                for excerpt, parse in found
                for c in excerpt.signals
                if c.name == channel.name
            ]
            whole = [course - course.mean() for course in others if np.isfinite(course).all()]
            if whole and np.isfinite(own).all():
                low, high = np.quantile(whole, [0.1, 0.9], axis=0) + own.mean()
                spreads[channel.name] = Spread(_times(self.parse), low, high)
        return spreads

    def plot(self, width: int = 900) -> Plot:
        """The signals, features and lanes that it rests on, with some time on either side."""
        start = min(step.start for step in (self.parse, *self.steps))
        end = max(step.end for step in (self.parse, *self.steps))
        around = _AROUND * ((end - start) or (self.excerpt.end - self.excerpt.start) / 50 or MICROS)
        around = max(around, self.findings.margin * MICROS)
        lanes = [lane for lane in self.findings.lanes if self._names.intersection(lane.names)]
        if self.findings.extra_lanes:
            lanes = [
                lane for lane in lanes if lane in self.findings.extra_lanes or lane.level == "succession"
            ]
        return Stack(
            self.findings,
            self.excerpt,
            max(start - around, min(self.excerpt.start, start)) / MICROS,
            min(end + around, max(self.excerpt.end, start + 1)) / MICROS,
            self._signals + self._features,
            lanes,
            strong=self._names,
            bands=[(step.start / MICROS, step.end / MICROS, step.name) for step in self.steps],
            spreads=self.spreads,
            width=width,
        ).plot()

    @cached_property
    def _names(self) -> set[str]:
        """Its own name, and those of its parts at any depth."""
        below, waiting = set(), [self.parse]
        while waiting:
            if (parse := waiting.pop()) not in below:
                below.add(parse)
                waiting += [part for _, part in parse.parts]
        return {parse.name for parse in below}

    @cached_property
    def _signals(self) -> list[Channel]:
        """Those that its primitive patterns test most; where there are only a few signals, all."""
        kb, signals = self.findings.kb, self.excerpt.signals
        rules = [rule for rule in kb.all(Primitive) if rule.name in self._names]
        tested = Counter(channel for rule in rules for channel in channels_needed(kb, subjects([rule])))
        if not tested or len(signals) <= _SIGNALS:
            return list(signals[:_SIGNALS])
        best = dict(tested.most_common(_SIGNALS))
        return [channel for channel in signals if channel.name in best]

    @property
    def _features(self) -> list[Channel]:
        """The first that its primitive patterns test, for the signals alone seldom show why they hold."""
        kb = self.findings.kb
        shown = {name for rules in aspects_of(kb).values() for name in telling(rules)}
        shown &= {feature.name for feature in kb.all(Feature)} & self.excerpt.features.keys()
        tested = subjects([rule for rule in kb.all(Primitive) if rule.name in self._names])
        return [self.excerpt.features[name] for name in tested if name in shown][:_FEATURES]


def _times(parse: Parse) -> Floats:
    return np.linspace(parse.start, parse.end, _POINTS, endpoint=False) / MICROS


def _course(channel: Channel, parse: Parse) -> Floats:
    """A signal at so many even steps through an interval."""
    return channel.values.take((_times(parse) * channel.rate + 1e-6).astype(np.intp), mode="clip")


def steps_of(parse: Parse) -> list[Parse]:
    """The steps of the sequence that an interval stands for; or else the interval itself."""
    inner = parse
    while inner.level == "pattern" and inner.parts:
        inner = inner.parts[0][1]
    return [part for _, part in inner.parts] if inner.level == "sequence" else [parse]
