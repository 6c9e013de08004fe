"""Bounds and conditions that can never be met.

Each rule gets limits on how long its matches last, from those of its parts. The limits are never too
narrow, so a rule that is called futile here matches on no data at all.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from tcon.language.checks.dependencies import ordered
from tcon.language.literals import bounds_text, time_text
from tcon.language.problems import MOST_PROBLEMS, Grade, Problem, shown
from tcon.language.wording import condition_text
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Bounds, Condition, Duration, Place, Reference


class Limits(NamedTuple):
    """The least and the most that a value can be."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def of(cls, bounds: Bounds | None) -> Limits:
        """Bounds in microseconds."""
        low, high = (bounds.low, bounds.high) if bounds else (None, None)
        return cls(low.micros if low else -math.inf, high.micros if high else math.inf)

    @property
    def empty(self) -> bool:
        """Whether no value lies within."""
        return self.low > self.high

    def within(self, other: Limits) -> Limits:
        """The values that both allow."""
        return Limits(max(self.low, other.low), min(self.high, other.high))


_ANY_LENGTH = Limits(0)


def futilities(kb: KnowledgeBase) -> list[Problem]:
    """What can never match. Reversed bounds and cycles are faults, and are passed over here."""
    lengths = _Lengths(kb)
    for name in ordered({name: model.mentions(rule) for name, rule in kb.rules.items()})[0]:
        if len(lengths.problems) <= MOST_PROBLEMS:
            lengths.add(kb.rules[name])
    return lengths.problems


def allowed(condition: Condition) -> Limits | None:
    """The numbers that pass a condition, if they are one stretch that is known in advance."""
    test = condition.test
    if isinstance(test, model.Range):
        return Limits(test.low, test.high)
    if isinstance(test.value, str | model.Other | model.Earlier):
        return None
    value = test.value
    return {
        "=": Limits(value, value),
        "<": Limits(high=math.nextafter(value, -math.inf)),
        "<=": Limits(high=value),
        ">": Limits(low=math.nextafter(value, math.inf)),
        ">=": Limits(low=value),
    }.get(test.operator)


def _contradiction(conditions: Iterable[Condition]) -> tuple[Condition, Condition] | None:
    """An earlier and a later condition that exclude each other."""
    lows: dict[str, tuple[float, Condition]] = {}
    highs: dict[str, tuple[float, Condition]] = {}
    texts: dict[str, Condition] = {}
    for condition in conditions:
        subject, test, limits = condition.subject, condition.test, allowed(condition)
        if isinstance(test, model.Comparison) and test.operator == "=" and isinstance(test.value, str):
            if texts.setdefault(subject, condition).test != test:
                return texts[subject], condition
        elif limits and not limits.empty:
            low, raised_by = lows.setdefault(subject, (limits.low, condition))
            high, lowered_by = highs.setdefault(subject, (limits.high, condition))
            if limits.high < low or limits.low > high:
                return raised_by if limits.high < low else lowered_by, condition
            if limits.low > low:
                lows[subject] = limits.low, condition
            if limits.high < high:
                highs[subject] = limits.high, condition
    return None


def _hull(limits: Iterable[Limits]) -> Limits:
    lows, highs = zip(*(list(limits) or [_ANY_LENGTH]), strict=True)
    return Limits(min(lows), max(highs))


def _called(name: str) -> str:
    return shown(name) if name else "this"


def _lasts(length: Limits, wanted: Limits) -> str:
    """The end of `length` that keeps it from what is wanted."""
    return f"at least {_time(length.low)}" if length.low > wanted.high else f"at most {_time(length.high)}"


def _time(micros: float) -> str:
    return time_text(Duration(int(micros)))


class _Lengths:
    """How long the matches of each rule can last. After a problem, a length is taken as unknown."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self.kb = kb
        self.known: dict[str, Limits] = {}
        self.problems: list[Problem] = []
        self._place: Place | None = None

    def add(self, rule: model.Rule) -> None:
        self._place = rule.place
        if isinstance(rule, model.Primitive):
            self._conditions(rule.conditions)
            return
        if isinstance(rule, model.Event):
            length, whose = self._event(rule), "the stretches in which its parts hold last"
        elif isinstance(rule, model.Sequence):
            length, whose = self._sequence(rule), "its steps and gaps last"
        else:
            length, whose = self._pattern(rule), "its alternatives last"
        self.known[rule.name] = self._bounded(length, rule.bounds, rule.name, whose)

    def _say(self, message: str, place: Place | None, grade: Grade = Grade.FUTILE) -> None:
        self.problems.append(Problem(message, place or self._place, grade))

    def _bounded(self, length: Limits, bounds: Bounds | None, name: str, whose: str) -> Limits:
        wanted = Limits.of(bounds)
        if not length.within(wanted).empty:
            return length.within(wanted)
        if bounds and not wanted.empty:
            cause = "no duration is negative" if wanted.high < 0 else f"{whose} {_lasts(length, wanted)}"
            message = f"the bounds {bounds_text(bounds)} of {_called(name)} can never be met: {cause}"
            self._say(message, bounds.place)
        return _ANY_LENGTH

    def _conditions(self, conditions: tuple[Condition, ...]) -> bool:
        if pair := _contradiction(conditions):
            earlier, later = map(condition_text, pair)
            self._say(f"{later} can never be met together with {earlier}", pair[1].place)
        return pair is None

    def _reference(self, reference: Reference) -> Limits:
        name, node = reference.name, reference.derived
        length = self._derived(node) if node else self.known.get(name, _ANY_LENGTH)
        length = self._bounded(length, reference.bounds, name, "it lasts")
        if not self._conditions(reference.conditions):
            return length
        for condition in reference.conditions:
            seconds = allowed(condition) if condition.subject == model.DURATION else None
            if seconds and not seconds.empty:
                # The slack leaves it to the matcher how seconds round to microseconds.
                wanted = Limits(seconds.low * model.MICROS - 1, seconds.high * model.MICROS + 1)
                if length.within(wanted).empty and math.isfinite(min(map(abs, wanted))):
                    cause = f"{_called(name)} lasts {_lasts(length, wanted)} here"
                    self._say(f"{condition_text(condition)} can never be met: {cause}", condition.place)
        return length

    def _derived(self, node: model.Derived) -> Limits:
        length = _hull(map(self._reference, getattr(node, "of", ())))
        for held in (node.by,) if isinstance(node, derived.Cut) else getattr(node, "parts", ()):
            self._holding(held)
        if isinstance(node, derived.Cut | derived.Role | derived.Another):
            return Limits(0, length.high)
        if not isinstance(node, derived.Moved):
            return _ANY_LENGTH
        (first, early), (last, late) = node.anchors
        low, high = length if first != last else (0, 0)
        if high + late - early < 0:
            self._say(f"'held for' can never be met: this lasts at most {_time(high)}", None)
            return _ANY_LENGTH
        return Limits(max(0, low + late - early), high + late - early)

    def _holding(self, choice: model.Alternatives) -> Limits:
        length = _hull(map(self._reference, choice))
        if length.high <= 0 and choice[0].derived:
            advice = "write a temporal pattern to pick them, or make them last: the 5 sec after 'a'"
            self._say(f"these are instants, which hold at no time; {advice}", choice[0].place)
        return length

    def _event(self, rule: model.Event) -> Limits:
        if rule.until:
            for reference in chain(*rule.parts, rule.until):
                self._reference(reference)
            return _ANY_LENGTH
        longest = math.inf
        for part in rule.parts:
            length = self._holding(part)
            # Other intervals may touch and so join up, but the matches of one event never do.
            if len(part) == 1 and isinstance(self.kb.rules.get(part[0].name), model.Event):
                longest = min(longest, length.high)
        return Limits(1, math.inf if rule.interruption else max(longest, 1))

    def _pattern(self, rule: model.Pattern) -> Limits:
        lengths, wanted = [self._reference(each) for each in rule.alternatives], Limits.of(rule.bounds)
        if not _hull(lengths).within(wanted).empty:
            fitting = [length for length in lengths if not length.within(wanted).empty]
            for reference, length in zip(rule.alternatives, lengths, strict=True):
                if length.within(wanted).empty:
                    cause = f"{_called(reference.name)} lasts {_lasts(length, wanted)}"
                    message = f"{cause}, so it can never be within the bounds of {shown(rule.name)}"
                    self._say(message, reference.place, Grade.DOUBT if fitting else Grade.FUTILE)
        return _hull(lengths)

    def _sequence(self, rule: model.Sequence) -> Limits:
        """Follow the earliest start, and the earliest and latest end, of the interval taken last."""
        tolerance = abs(self.kb.tolerance.micros)
        start, earliest, latest, before, total = 0.0, 0.0, 0.0, math.inf, Limits(0, 0)
        for index, step in enumerate(rule.steps):
            length = _hull(map(self._reference, step.alternatives))
            gap = self._gap(step.gap, before) if step.gap else Limits(-tolerance, tolerance)
            again = self._gap(step.repeat_gap, length.high) if step.repeat_gap and step.most != 1 else gap
            lead = gap if index else Limits(0, 0)
            begins = max(start, earliest + lead.low) + max(step.least - 1, 0) * max(0, length.low + again.low)
            ends = latest + lead.high + length.high
            if step.most != 1 and length.high + again.high > 0:
                repeats = math.inf if step.most is None else max(step.most - 1, 1)
                ends += repeats * (length.high + again.high)
            if step.least > 0:
                start, earliest, latest, before = begins, begins + length.low, ends, length.high
                total = Limits(max(total.low, earliest), max(total.high, ends))
            else:
                earliest, latest = min(earliest, begins + length.low), max(latest, ends)
                before, total = max(before, length.high), Limits(total.low, max(total.high, ends))
            for reference in step.without:
                self._reference(reference)
        for reference in rule.absence.alternatives if rule.absence else ():
            self._reference(reference)
        # Beyond 2**53 microseconds, floats no longer count exactly.
        from_start = any(gap.from_start for gap in model.walk(rule, model.Gap))
        if total.empty or total.low > 2**52 or from_start or not all(step.least for step in rule.steps[:1]):
            return _ANY_LENGTH
        return Limits(total.low, total.high if total.high < 2**52 else math.inf)

    def _gap(self, bounds: Bounds, before: float) -> Limits:
        """A gap after an interval that lasts at most `before`."""
        gap, before = Limits.of(bounds), 0 if getattr(bounds, "from_start", False) else before
        if not gap.empty and gap.high < -before:
            cause = f"no step starts before the one ahead, which lasts at most {_time(before)}"
            self._say(f"the gap {bounds_text(bounds)} can never be met: {cause}", bounds.place)
        return Limits() if gap.empty or gap.high < -before else gap
