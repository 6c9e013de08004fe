"""A naive matcher that follows docs/semantics.md sentence by sentence, and nothing else."""

import math
from itertools import pairwise

from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Text
from tcon.model.rules import Bounds, Duration, Event, Pattern, Primitive, Sequence
from tests.oracle.fuzzy import infer
from tests.oracle.intervals import Interval, lies_in, meets_condition, related, within

LEVELS = ("event", "sequence", "pattern")


class TooMany(Exception):
    """A case has more parses than a test should wait for."""


def matches(kb, table, *, every=False, levels=LEVELS, remembering=False):
    """Sorted `(recording, level, name, start, end, fuzzy)`; `fuzzy` is as `fuzzy_values` gives it."""
    variables = kb.all(FuzzyVariable)
    return sorted(
        (recording, rule.level, name, match.start, match.end)
        + (fuzzy_values({v.name: match.values[v.name] for v in variables if v.subject == name}),)
        for recording, oracle in oracles(kb, table, every=every, remembering=remembering).items()
        for name, rule in kb.rules.items()
        if rule.level in levels
        for match in oracle.intervals(name)
    )


def rows_of(kb, found):
    """The product's table of matches, in the form that `matches` gives."""
    variables = [variable for variable in kb.all(FuzzyVariable) if variable.name in found.attributes]
    recordings = found.recording.tolist() if found.recording is not None else [""] * len(found)
    levels = found.attributes["level"].tolist() if len(found) else []
    return sorted(
        (recordings[i], levels[i], name, int(found.start[i]), int(found.end[i]))
        + (fuzzy_values({v.name: found.attributes[v.name][i] for v in variables if v.subject == name}),)
        for i, name in enumerate(found.label.tolist())
    )


def fuzzy_values(values):
    """Sorted `(name, value)` pairs of the values that are present, to six decimals."""
    present = {name: value for name, value in values.items() if value is not None and not math.isnan(value)}
    # The offset keeps round fractions away from the places where rounding flips.
    return tuple(sorted((name, round(float(value) + 1.2345e-8, 6)) for name, value in present.items()))


def classify(kb, sample):
    """For each aspect, the primitive pattern or 'tacets' that a sample (a dict) belongs to, if any."""
    aspects = {}
    for rule in kb.all(Primitive):
        aspects.setdefault(rule.aspect or rule.name, []).append(rule)
    states = {}
    for aspect, rules in aspects.items():
        conditions = [condition for rule in rules for condition in rule.conditions]
        others = [getattr(getattr(c.test, "value", None), "name", c.subject) for c in conditions]
        if all(sample.get(name) is not None for name in [c.subject for c in conditions] + others):
            holding = (r.name for r in rules if all(meets_condition(c, sample.get) for c in r.conditions))
            states[aspect] = next(holding, "tacets")
    return states


def oracles(kb, table, *, every=False, remembering=False):
    """An `Oracle` for each recording of an interval table, by name."""
    blank = [""] * len(table)
    channels = blank if table.channel is None else table.channel.tolist()
    recordings = blank if table.recording is None else table.recording.tolist()
    columns = {name: (column.tolist(), isinstance(column, Text)) for name, column in table.attributes.items()}
    labels, rows = table.label.tolist(), {}
    for i, label in enumerate(labels):
        if not isinstance(kb.rules.get(label), Event | Sequence | Pattern):
            values = {
                name: cells[i]
                for name, (cells, text) in columns.items()
                if (cells[i] != "" if text else not math.isnan(cells[i]))
            }
            row = Interval(label, int(table.start[i]), int(table.end[i]), channels[i], values)
            rows.setdefault(recordings[i], []).append(row)
    return {
        name: Oracle(kb, given if "tacets" in labels else given + _silences(given), every, remembering)
        for name, given in rows.items()
    }


def _silences(rows):
    """The stretches in which a channel has no interval; an instant cuts one in two."""
    first, last = min(row.start for row in rows), max(row.end for row in rows)
    silences = []
    for channel in dict.fromkeys(row.channel for row in rows):
        own = [row for row in rows if row.channel == channel]
        times = sorted({first, last, *(row.start for row in own), *(row.end for row in own)})
        for start, end in pairwise(times):
            if not any(row.start <= start and end <= row.end for row in own):
                silences.append(Interval("tacets", start, end, channel))
    return silences


def _joined(spans, reach=0):
    """Spans in order, those no more than `reach` apart made one."""
    joined = []
    for start, end in sorted(spans):
        if joined and start - joined[-1][1] <= reach:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


class Oracle:
    """The intervals of every name in one recording.

    One that is `remembering` does not search on twice from the same place, and so bears longer streams.
    """

    def __init__(self, kb, rows, every=False, remembering=False):
        self.kb, self.rows, self.every, self.limit = kb, rows, every, 2000
        self.remembering = remembering and not every
        self._known = {}

    def intervals(self, name):
        """The rows of a label in input order, or the matches of a rule in the order found."""
        if name not in self._known:
            rule = self.kb.rules.get(name)
            find = {Event: self._event, Sequence: self._sequence, Pattern: self._pattern}.get(type(rule))
            self._known[name] = find(rule) if find else [row for row in self.rows if row.name == name]
            for interval in self._known[name]:
                interval.values |= infer(self.kb, interval)
        return self._known[name]

    def _passes(self, interval, reference):
        return (
            within(interval.end - interval.start, reference.bounds)
            and all(meets_condition(condition, interval.attribute) for condition in reference.conditions)
            and all(
                self._stands_in(interval, relation) != relation.negated for relation in reference.relations
            )
        )

    def _stands_in(self, interval, relation):
        tolerance = relation.tolerance.micros if relation.tolerance else 0
        others = (other for other in self.intervals(relation.other) if other is not interval)
        return any(related(relation.kind, interval, other, tolerance) for other in others)

    def _listed(self, references):
        """What passes any of the alternatives, each once, as listed and then in input order."""
        passing = (i for ref in references for i in self.intervals(ref.name) if self._passes(i, ref))
        return list(dict.fromkeys(passing))

    def _candidates(self, references):
        return sorted(self._listed(references), key=lambda interval: (interval.start, interval.end))

    def _part(self, references):
        """The intervals during which a part of an event holds."""
        found = [interval for interval in self._candidates(references) if interval.start < interval.end]
        names = {reference.name for reference in references} - {"tacets"}
        if not names:
            return found
        channels = {row.channel for row in self.rows if row.name in names} | {""}
        channels |= {rule.aspect or rule.name for rule in self.kb.all(Primitive) if rule.name in names}
        return [interval for interval in found if interval.name != "tacets" or interval.channel in channels]

    def _event(self, rule):
        parts = [self._part(references) for references in rule.parts]
        stretches = [_joined((interval.start, interval.end) for interval in part) for part in parts]
        times = sorted({time for part in stretches for stretch in part for time in stretch})
        kept = []
        for start, end in pairwise(times):
            around = [(a, b) for part in stretches for a, b in part if a <= start and end <= b]
            if len(around) == len(parts):
                spread = max(max(edges) - min(edges) for edges in zip(*around, strict=True))
                if rule.synchrony is None or spread <= rule.synchrony.micros:
                    kept.append((start, end))
        return [
            Interval(rule.name, a, b, parts=[i for part in parts for i in part if i.start < b and a < i.end])
            for a, b in _joined(kept, rule.interruption.micros if rule.interruption else 0)
            if within(b - a, rule.bounds)
        ]

    def _sequence(self, rule):
        candidates = [self._candidates(step.alternatives) for step in rule.steps]
        forbidden = [self._listed(step.without) for step in rule.steps]
        afterwards = self._listed(rule.absence.alternatives) if rule.absence else []
        bare = Bounds(Duration(-self.kb.tolerance.micros), self.kb.tolerance)
        used, found, tries, seen = set(), [], iter(range(50 * self.limit)), set()

        def parses(index, count, taken):
            """Every way to go on when step `index` holds `count` of the intervals `taken`, best first."""
            if next(tries, None) is None or len(found) > self.limit:
                raise TooMany
            if index == len(rule.steps):
                start, end = taken[0].start, max(interval.end for interval in taken)
                if within(end - start, rule.bounds) and not any(
                    lies_in(interval, end, end + rule.absence.window.micros) for interval in afterwards
                ):
                    yield Interval(rule.name, start, end, parts=taken)
                return
            step, last = rule.steps[index], taken[-1]
            if self.remembering:
                counted = min(count, step.least + 1) if step.most is None else count
                tied = frozenset(interval for interval in taken if interval.start == last.start)
                place = (taken[0], index, counted, last, tied, max(interval.end for interval in taken))
                if place in seen:
                    return
                seen.add(place)
            gap = (step.repeat_gap if count else None) or step.gap or bare
            if step.most is None or count < step.most:
                for candidate in candidates[index]:
                    if (
                        candidate not in used
                        and candidate not in taken
                        and candidate.start >= last.start
                        and within(candidate.start - last.end, gap)
                        and not any(lies_in(other, last.end, candidate.start) for other in forbidden[index])
                    ):
                        yield from parses(index, count + 1, [*taken, candidate])
            if count >= step.least:
                yield from parses(index + 1, 0, taken)

        for first in candidates[0]:
            if first not in used:
                for match in parses(0, 1, [first]):
                    found.append(match)
                    if not self.every:
                        used.update(match.parts)
                        break
        return found

    def _pattern(self, rule):
        offered = [i for i in self._listed(rule.alternatives) if within(i.end - i.start, rule.bounds)]
        used, found = set(), []
        for interval in sorted(offered, key=lambda interval: (interval.start, -interval.end)):
            if self.every or used.isdisjoint(self._steps(interval)):
                used.update(self._steps(interval))
                found.append(Interval(rule.name, interval.start, interval.end, parts=[interval]))
        return found

    def _steps(self, interval):
        rule = self.kb.rules.get(interval.name)
        if isinstance(rule, Pattern):
            return self._steps(interval.parts[0])
        return interval.parts if isinstance(rule, Sequence) else [interval]
