"""A naive matcher that follows docs/semantics.md sentence by sentence, and nothing else."""

import math
from copy import copy
from itertools import pairwise

from tcon.model.derived import Role
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Text
from tcon.model.rules import Bounds, Duration, Earlier, Event, Pattern, Primitive, Sequence, walk
from tests.oracle.derived import derived
from tests.oracle.fuzzy import infer
from tests.oracle.intervals import Interval, joined, lies_in, meets_condition, related, within

LEVELS = ("event", "sequence", "pattern")


class TooMany(Exception):
    """A case has more parses than a test should wait for."""


def matches(kb, table, *, every=False, levels=LEVELS, remembering=False):
    """Sorted `(recording, level, name, start, end, fuzzy)`; `fuzzy` is as `fuzzy_values` gives it, with keys too."""
    variables = kb.all(FuzzyVariable)
    return sorted(
        (recording, rule.level, name, match.start, match.end)
        + (
            fuzzy_values(
                {v.name: match.values[v.name] for v in variables if v.subject == name} | _keys(rule, match)
            ),
        )
        for recording, oracle in oracles(kb, table, every=every, remembering=remembering).items()
        for name, rule in kb.rules.items()
        if rule.level in levels
        for match in oracle.intervals(name)
    )


def _keys(rule, match):
    return {key: match.keys[key] for key in rule.keys}


def rows_of(kb, found):
    """The product's table of matches, in the form that `matches` gives."""
    variables = [variable for variable in kb.all(FuzzyVariable) if variable.name in found.attributes]
    recordings = found.recording.tolist() if found.recording is not None else [""] * len(found)
    levels = found.attributes["level"].tolist() if len(found) else []
    cells = {name: column.tolist() for name, column in found.attributes.items()}

    def columns(name):
        keys = kb.rules[name].keys if name in kb.rules else ()
        return [*keys, *(variable.name for variable in variables if variable.subject == name)]

    return sorted(
        (recordings[i], levels[i], name, int(found.start[i]), int(found.end[i]))
        + (fuzzy_values({column: cells[column][i] for column in columns(name)}),)
        for i, name in enumerate(found.label.tolist())
    )


def fuzzy_values(values):
    """Sorted `(name, value)` pairs of the values that are present, to six decimals."""
    texts = {name: value for name, value in values.items() if isinstance(value, str)}
    numbers = {name: value for name, value in values.items() if value is not None and name not in texts}
    # The offset keeps round fractions away from the places where rounding flips.
    rounded = {name: round(float(x) + 1.2345e-8, 6) for name, x in numbers.items() if not math.isnan(x)}
    return tuple(sorted((texts | rounded).items()))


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
            row.keys = values | ({"channel": channels[i]} if channels[i] else {})
            row.number = None if label == "tacets" else i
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


def _bridged(event, spans):
    """An event's stretches after its interruptions and bounds."""
    reach = event.interruption.micros if event.interruption else 0
    return [(start, end) for start, end in joined(spans, reach) if within(end - start, event.bounds)]


class Oracle:
    """The intervals of every name in one recording.

    One that is `remembering` does not search on twice from the same place, and so bears longer streams.
    """

    def __init__(self, kb, rows, every=False, remembering=False):
        self.kb, self.rows, self.every, self.limit = kb, rows, every, 2000
        self.remembering = remembering and not every
        self.binding, self._known, self._made = {}, {}, {}
        stated = kb.span.start, kb.span.end
        self.span = (
            min([row.start for row in rows] + [time.micros for time in stated[:1] if time]),
            max([row.end for row in rows] + [time.micros for time in stated[1:] if time]),
        )

    def under(self, binding):
        """The same oracle, seeing only what agrees with `binding`."""
        other = copy(self)
        other.binding = binding
        return other

    def intervals(self, name):
        """The rows of a label in input order, or the matches of a rule in the order found."""
        if name not in self._known:
            rule = self.kb.rules.get(name)
            if isinstance(rule, Event | Sequence | Pattern):
                found = [
                    match for binding in self._bindings(rule) for match in self.under(binding)._matches(rule)
                ]
            else:
                found = [row for row in self.rows if row.name == name]
            self._known[name] = found
            for interval in found:
                interval.values |= infer(self.kb, interval)
        return self._known[name]

    def copy_of(self, interval, start, end):
        """`interval` with other times."""
        root = interval.original or interval
        if (start, end) == (root.start, root.end):
            return root
        return self._made.setdefault(
            (root, start, end), Interval(root.name, start, end, parts=[root], original=root)
        )

    def nameless(self, node, start, end):
        return self._made.setdefault((node, start, end), Interval(repr(node), start, end))

    def _bindings(self, rule):
        values = [tuple(row.keys.get(key) for key in rule.keys) for row in self.rows if row.name != "tacets"]
        values += [each[::-1] for each in values if any(walk(rule, Role))]
        return [dict(zip(rule.keys, each, strict=True)) for each in dict.fromkeys(values) if None not in each]

    def _matches(self, rule):
        found = {Event: self._event, Sequence: self._sequence, Pattern: self._pattern}[type(rule)](rule)
        for match in found:
            match.keys, match.values = self.binding, dict(self.binding)
        return found

    def agreeing(self, intervals):
        return [
            i
            for i in intervals
            if all(i.keys.get(key, value) == value for key, value in self.binding.items())
        ]

    def _passes(self, interval, reference, taken):
        return (
            within(interval.end - interval.start, reference.bounds)
            and all(meets_condition(each, interval.attribute, taken) for each in reference.conditions)
            and all(
                self._stands_in(interval, relation) != relation.negated for relation in reference.relations
            )
        )

    def _stands_in(self, interval, relation):
        tolerance = relation.tolerance.micros if relation.tolerance else 0
        others = (other for other in self.agreeing(self.intervals(relation.other)) if other is not interval)
        return any(related(relation.kind, interval, other, tolerance) for other in others)

    def _named(self, reference):
        if reference.derived:
            return derived(reference.derived, self)
        return self.agreeing(self.intervals(reference.name))

    def _listed(self, references, taken=()):
        """What passes any of the alternatives, each once, as listed and then in input order."""
        passing = (i for ref in references for i in self._named(ref) if self._passes(i, ref, taken))
        return list(dict.fromkeys(passing))

    def candidates(self, references, taken=()):
        return sorted(self._listed(references, taken), key=lambda interval: (interval.start, interval.end))

    def _part(self, references):
        """The intervals during which a part of an event holds."""
        found = [interval for interval in self.candidates(references) if interval.start < interval.end]
        names = {reference.name for reference in references} - {"tacets", ""}
        if not names:
            return found
        channels = {row.channel for row in self.rows if row.name in names} | {""}
        channels |= {rule.aspect or rule.name for rule in self.kb.all(Primitive) if rule.name in names}
        return [interval for interval in found if interval.name != "tacets" or interval.channel in channels]

    def _event(self, rule):
        if rule.until:
            return self._state(rule)
        parts = [self._part(references) for references in rule.parts]
        stretches = [joined((interval.start, interval.end) for interval in part) for part in parts]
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
            for a, b in _bridged(rule, kept)
        ]

    def _state(self, rule):
        ons, offs = ({i.start: i for i in self.candidates(each)[::-1]} for each in (*rule.parts, rule.until))
        switches = []
        for time in sorted(ons.keys() ^ offs.keys()):
            if (time in ons) == (len(switches) % 2 == 0):
                switches.append(ons.get(time) or offs[time])
        times = [switch.start for switch in switches]
        times += [max(time, self.span[1]) for time in times[-1:]]
        return [
            Interval(rule.name, a, b, parts=[i for i in switches[0::2] + switches[1::2] if a <= i.start <= b])
            for a, b in _bridged(rule, zip(times[0::2], times[1::2], strict=False))
        ]

    def _breaks(self, intervals, start, end, taken):
        """Whether one of `intervals` breaks an absence. An instant of the match itself does not."""
        held = [each for _, interval in taken for each in (interval, *interval.descendants())]
        own = [each for each in held if each.start == each.end == start]

        def rank(interval):
            root = interval.original or interval
            return named.index(root) if root in (named := self._known.get(root.name, [])) else 0

        def excused(other):
            return other.start == other.end == start and any(
                each.name == other.name and rank(other) <= rank(each) for each in own
            )

        return any(lies_in(other, start, end) and not excused(other) for other in intervals)

    def _is_next(self, last, candidate):
        def place(row):
            return row.start, row.end, row.number

        def after(row):
            return (
                (row.start, row.end) > (last.end, last.end)
                if last.number is None
                else place(row) > place(last)
            )

        def before(row):
            return row.start < candidate.start if candidate.number is None else place(row) < place(candidate)

        if None not in (last.number, candidate.number) and not after(candidate):
            return False
        return not any(
            row.number is not None and after(row) and before(row) for row in self.agreeing(self.rows)
        )

    def _sequence(self, rule):
        bare = Bounds(Duration(-self.kb.tolerance.micros), self.kb.tolerance)
        used, found, tries, seen, lists = set(), [], iter(range(50 * self.limit)), set(), {}
        looks_back = any(walk(rule, Earlier))

        def offered(references, taken):
            if looks_back or id(references) not in lists:
                lists[id(references)] = self.candidates(references, taken)
            return lists[id(references)]

        def finished(taken):
            start, end = taken[0][1].start, max(interval.end for _, interval in taken)
            if absence := rule.absence:
                until = end + absence.window.micros
                if absence.full and until > self.span[1]:
                    return
                if self._breaks(offered(absence.alternatives, taken), end, until, taken):
                    return
            if within(end - start, rule.bounds):
                yield Interval(rule.name, start, end, parts=[interval for _, interval in taken])

        def parses(index, count, taken):
            """Every way to go on when step `index` holds `count` of the `(step, interval)` pairs `taken`."""
            if next(tries, None) is None or len(found) > self.limit:
                raise TooMany
            if index == len(rule.steps):
                yield from finished(taken)
                return
            step, intervals, last = rule.steps[index], [interval for _, interval in taken], taken[-1][1]
            if self.remembering and not looks_back:
                counted = min(count, step.least + 1) if step.most is None else count
                tied = frozenset(i for i in intervals if i.start == last.start or i.end >= last.end)
                place = (intervals[0], index, counted, last, tied)
                if place in seen:
                    return
                seen.add(place)
            gap = (step.repeat_gap if count else None) or step.gap or bare
            origin = last.start if getattr(gap, "from_start", False) else last.end
            if step.most is None or count < step.most:
                forbidden = offered(step.without, taken)
                for candidate in offered(step.alternatives, taken):
                    if (
                        candidate not in used
                        and candidate not in intervals
                        and candidate.start >= last.start
                        and within(candidate.start - origin, gap)
                        and (not getattr(gap, "next", False) or self._is_next(last, candidate))
                        and not (forbidden and self._breaks(forbidden, last.end, candidate.start, taken))
                    ):
                        yield from parses(index, count + 1, [*taken, (index, candidate)])
            if count >= step.least:
                yield from parses(index + 1, 0, taken)

        required = next(index for index, step in enumerate(rule.steps) if step.least)
        firsts = [(n, i) for n in range(required + 1) for i in offered(rule.steps[n].alternatives, ())]
        for index, first in sorted(firsts, key=lambda pair: (pair[1].start, pair[0], pair[1].end)):
            if first not in used:
                for match in parses(index, 1, [(index, first)]):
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
        rule = None if interval.original else self.kb.rules.get(interval.name)
        if isinstance(rule, Pattern):
            return self._steps(interval.parts[0])
        return interval.parts if isinstance(rule, Sequence) else [interval]
