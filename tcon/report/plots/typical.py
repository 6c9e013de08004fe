"""One typical occurrence of a name, drawn over its signals."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tcon.engine.matching import Parse
from tcon.features.compute import channels_needed
from tcon.features.successions import subjects
from tcon.model.recording import Channel
from tcon.model.rules import MICROS, Primitive
from tcon.report.findings import Findings, Take
from tcon.report.plots.stack import Stack
from tcon.report.plots.style import Plot

_SIGNALS = 6
_STEPS = 12
_CANDIDATES = 2000
_AROUND = 0.3


@dataclass(frozen=True, eq=False)
class Typical:
    """An interval in its recording."""

    findings: Findings
    take: Take
    parse: Parse

    @staticmethod
    def of(findings: Findings, name: str) -> Typical | None:
        """Of those with the most usual steps, the one whose length and steps' times are nearest to the medians."""
        if name in findings.examples:
            return Typical(findings, findings.takes[0], findings.examples[name])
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

    def plot(self, width: int = 900) -> Plot:
        """The signals and lanes that it rests on, with some time on either side."""
        below, waiting = {}, [self.parse]
        while waiting:
            if (parse := waiting.pop()) not in below:
                below[parse] = parse.name
                waiting += [part for _, part in parse.parts]
        names = set(below.values())
        start = min(step.start for step in (self.parse, *self.steps))
        end = max(step.end for step in (self.parse, *self.steps))
        around = _AROUND * ((end - start) or (self.take.end - self.take.start) / 50 or MICROS)
        around = max(around, self.findings.margin * MICROS)
        lanes = [lane for lane in self.findings.lanes if names.intersection(lane.names)]
        if self.findings.given:
            lanes = [lane for lane in lanes if lane in self.findings.given or lane.level == "succession"]
        stack = Stack(
            self.findings,
            self.take,
            max(start - around, min(self.take.start, start)) / MICROS,
            min(end + around, max(self.take.end, start + 1)) / MICROS,
            self._signals(names),
            lanes,
            names,
        )
        bands = [(step.start / MICROS, step.end / MICROS, step.name) for step in self.steps]
        return replace(stack, bands=bands, width=width).plot()

    def _signals(self, names: set[str]) -> list[Channel]:
        """Those that its primitive patterns test most; where there are only a few signals, all."""
        kb, signals = self.findings.kb, self.take.signals
        rules = [rule for rule in kb.all(Primitive) if rule.name in names]
        tested = Counter(channel for rule in rules for channel in channels_needed(kb, subjects([rule])))
        if not tested or len(signals) <= _SIGNALS:
            return list(signals[:_SIGNALS])
        best = dict(tested.most_common(_SIGNALS))
        return [channel for channel in signals if channel.name in best]


def steps_of(parse: Parse) -> list[Parse]:
    """The steps of the sequence that an interval stands for; or else the interval itself."""
    inner = parse
    while inner.level == "pattern" and inner.parts:
        inner = inner.parts[0][1]
    return [part for _, part in inner.parts] if inner.level == "sequence" else [parse]
