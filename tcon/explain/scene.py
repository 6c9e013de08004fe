"""The engine's intervals in one stretch of a recording, and the tests that involve several of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from tcon.engine.matching import Parse
from tcon.explain.allen import differences
from tcon.explain.conditions import Value, condition_test, cost, duration_test
from tcon.explain.samples import Samples
from tcon.explain.tree import Node, span_fields, span_words, time_words
from tcon.features.streams import aspects_of
from tcon.language.literals import time_text
from tcon.language.wording import choice_text, name_text, relation_text
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import (
    DURATION,
    MICROS,
    TACETS,
    Bounds,
    Derived,
    Duration,
    Event,
    Pattern,
    Reference,
    Relation,
    Step,
)

Choice = tuple[Reference, ...]

Taken = Sequence[tuple[int, Parse]]
"""The intervals of a sequence so far, each with the number of its step."""


class Track:
    """Intervals by start, then end, to be found by their times."""

    def __init__(self, parses: Iterable[Parse]) -> None:
        self.parses = sorted(parses, key=lambda parse: (parse.start, parse.end))
        self.start = np.array([parse.start for parse in self.parses], dtype=np.int64)
        self.end = np.array([parse.end for parse in self.parses], dtype=np.int64)
        self._until = np.maximum(self.end, self.start + 1)
        self._reach = np.maximum.accumulate(self._until)

    def lying_in(self, start: int, end: int) -> list[Parse]:
        """Those that share some time with a stretch; an instant counts from its start to before its end."""
        first, stop = int(np.searchsorted(self._reach, start, side="right")), self.place(end)
        rows = first + np.flatnonzero(self._until[first:stop] > start)
        return [self.parses[row] for row in rows] if start < end else []

    def place(self, time: int) -> int:
        """The place of the first that starts at `time` or later."""
        return int(np.searchsorted(self.start, time))

    def nearest(self, start: int, end: int) -> Parse | None:
        """The one that is least far from a stretch."""
        if not self.parses:
            return None
        return self.parses[int(np.argmin(np.maximum(self.start - end, start - self.end)))]


@dataclass
class Scene:
    """What was found from `start` to `end`, as far as it agrees with a `binding` of keys.

    `almost` has what would match but for a rule's own bounds or synchrony. `stand_ins` are the rules of `kb`
    that stand for derived intervals.
    """

    kb: KnowledgeBase
    start: int
    end: int
    found: Mapping[str, Sequence[Parse]]
    almost: Mapping[str, Sequence[Parse]] = field(default_factory=dict)
    samples: Samples | None = None
    stand_ins: Mapping[tuple[Derived, tuple[str, ...]], Pattern] = field(default_factory=dict)
    binding: Mapping[str, Value] = field(default_factory=dict)
    others: dict[object, Scene] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._tracks: dict[object, Track] = {}
        self._filters: dict[tuple[Parse, Reference], list[Node]] = {}
        self._unreal = {parse for parses in self.almost.values() for parse in parses}
        self.derived = {rule.name: node for (node, _), rule in self.stand_ins.items()}
        self.others[tuple(self.binding.items())] = self

    def under(self, binding: Mapping[str, Value]) -> Scene:
        """The same stretch under another binding."""
        return self.others.get(tuple(binding.items())) or replace(self, binding=binding)

    def is_real(self, parse: Parse) -> bool:
        """Whether the engine reports this interval."""
        return parse not in self._unreal

    def name_of(self, reference: Reference) -> str:
        """The name under which the intervals of a reference were found."""
        return (
            self.stand_ins[reference.derived, tuple(self.binding)].name
            if reference.derived
            else reference.name
        )

    def called(self, name: str) -> str:
        """A name in quotes, or the words for derived intervals."""
        return name_text(Reference(name, derived=self.derived.get(name)))

    def named(self, choice: Choice, part: Parse) -> Parse:
        """A part of a match as `choice` offers it, so a derived one as the match of its stand-in."""
        alike = (
            self.offered(choice).lying_in(part.start, part.start + 1)
            if any(r.derived for r in choice)
            else []
        )
        alike = [p for p in alike if (p.start, p.end) == (part.start, part.end) and self.passes(choice, p)]
        return min(alike, key=lambda parse: part is not parse and part not in _within(parse), default=part)

    def track(self, *names: str, almost: bool = False) -> Track:
        """The intervals of some names; with `almost`, the near misses too."""
        if (names, almost) not in self._tracks:
            tables = (self.found, self.almost) if almost else (self.found,)
            parses = (p for name in dict.fromkeys(names) for table in tables for p in table.get(name, ()))
            self._tracks[names, almost] = Track(parse for parse in parses if agrees(parse, self.binding))
        return self._tracks[names, almost]

    def offered(self, choice: Choice, almost: bool = False) -> Track:
        """The intervals that some alternatives name, whether or not they pass the filters."""
        return self.track(*map(self.name_of, choice), almost=almost)

    def part(self, choice: Choice) -> Track:
        """The intervals that a part of an event names: no instants, and only the tacets that belong there."""
        if choice not in self._tracks:
            names = [reference.name for reference in choice if reference.name not in (TACETS, "")]
            channels = aspects_of(self.kb, names) | {parse.channel for parse in self.track(*names).parses}
            self._tracks[choice] = Track(
                parse
                for parse in self.offered(choice).parses
                if parse.start < parse.end
                and (parse.name != TACETS or not names or parse.channel in channels)
            )
        return self._tracks[choice]

    def stretches(self, choice: Choice) -> Track:
        """The longest stretches in which a part of an event holds."""
        if ("joined", choice) not in self._tracks:
            joined: list[Parse] = []
            for parse in filter(partial(self.passes, choice), self.part(choice).parses):
                if joined and parse.start <= joined[-1].end:
                    joined[-1].end = max(joined[-1].end, parse.end)
                else:
                    joined.append(Parse(parse.name, parse.level, parse.recording, parse.start, parse.end))
            self._tracks["joined", choice] = Track(joined)
        return self._tracks["joined", choice]

    def passes(self, choice: Choice, parse: Parse, taken: Taken = ()) -> bool:
        """Whether one of the alternatives accepts an interval."""
        return all(test.holds for test in self.filters(choice, parse, taken))

    def filters(self, choice: Choice, parse: Parse, taken: Taken = ()) -> list[Node]:
        """The tests of the alternative that comes nearest to accepting an interval, after the steps `taken`."""
        own = (reference for reference in choice if self.name_of(reference) == parse.name)
        return min(
            (self._tests(r, parse) + [*_looking_back(r, parse, taken)] for r in own), key=cost, default=[]
        )

    def gap(self, step: Step, repeated: bool) -> Bounds:
        """The bounds on the time before a step's first interval, or before a repetition."""
        tolerance = self.kb.tolerance
        bare = Bounds(Duration(-tolerance.micros, tolerance.unit), tolerance)
        return (step.repeat_gap if repeated else None) or step.gap or bare

    def absence(self, choice: Choice, start: int, end: int, where: str, taken: Taken = ()) -> Node:
        """That nothing of `choice` lies from `start` to `end`, but for instants of the steps `taken`."""
        text, lying = f"no {choice_text(choice)} {where}", self.offered(choice).lying_in(start, end)
        own = {
            p.name
            for _, step in taken
            if step.end >= start
            for p in _within(step)
            if p.start == p.end == start
        }
        lying = [p for p in lying if p.end > start or own.isdisjoint(part.name for part in _within(p))]
        found = next((parse for parse in lying if self.passes(choice, parse, taken)), None)
        if found is None:
            return Node("absence", text, **span_fields(start, max(start, end)))
        shared = min(end, found.end) - max(start, found.start)
        text += f": there is {self.called(found.name)} {span_words(found.start, found.end)}"
        text += f", {time_words(shared)} of it in that time" if 1 < shared < found.end - found.start else ""
        values = {"observed": (end - start) / MICROS, "excess": shared / MICROS}
        return Node("absence", text, False, found.name, **span_fields(found.start, found.end), values=values)

    def synchrony(self, event: Event, time: int) -> Iterator[Node]:
        """That the parts' stretches around `time` start and end together."""
        if event.synchrony is not None:
            around = [each for part in event.parts for each in self.stretches(part).lying_in(time, time + 1)]
            starts, ends = [each.start for each in around], [each.end for each in around]
            early, late = max(starts) - min(starts), max(ends) - min(ends)
            excess = max(0, max(early, late) - event.synchrony.micros)
            verdict = f"{time_words(excess)} more than" if excess else "within"
            text = f"the parts start {time_words(early)} and end {time_words(late)} apart, {verdict}"
            values = {"observed": max(early, late) / MICROS, "excess": excess / MICROS}
            yield Node("synchrony", f"{text} {time_text(event.synchrony)}", not excess, values=values)

    def _tests(self, reference: Reference, parse: Parse) -> list[Node]:
        if (parse, reference) not in self._filters:
            tests = [duration_test(parse.end - parse.start, reference.bounds)] if reference.bounds else []
            # Fuzzy variables are computed only for what matches.
            unknown = set() if self.is_real(parse) else {v.name for v in self.kb.all(FuzzyVariable)}
            known = (
                condition
                for condition in reference.conditions
                if not (condition.subject in unknown or condition.earlier)
            )
            tests += [condition_test(condition, partial(attribute, parse)) for condition in known]
            self._filters[parse, reference] = tests + [self._relation(r, parse) for r in reference.relations]
        return self._filters[parse, reference]

    def _relation(self, relation: Relation, parse: Parse) -> Node:
        others, text = self.track(relation.other), relation_text(relation).removeprefix("that ")
        ends: dict[str, ArrayLike] = {"a": parse.start, "b": parse.end, "c": others.start, "d": others.end}
        off = np.zeros(len(others.parses))
        for x, y, low, high in differences(
            relation.kind, relation.tolerance.micros if relation.tolerance else 0
        ):
            difference = np.subtract(ends[y], ends[x], dtype=np.float64)
            off = np.maximum(off, np.maximum(low - difference, 0 if high is None else difference - high))
        off[[row for row in np.flatnonzero(others.start == parse.start) if others.parses[row] is parse]] = (
            np.inf
        )
        if not len(off) or np.isinf(least := off.min()):
            return Node("relation", f"{text}: there is none", relation.negated, relation.other)
        tied = np.flatnonzero(off == least)
        other = others.parses[tied[np.argmin(np.abs(others.start[tied] - parse.start))]]
        where, excess = span_words(other.start, other.end), 0.0
        if not least:
            text += f": {'there is one' if relation.negated else 'the one'} {where}"
        elif not relation.negated:
            # A strict comparison is off by one microsecond more than it looks.
            excess = float(least - (least % 10 == 1)) / MICROS
            by = f"off by {time_words(round(excess * MICROS))}" if excess else "just at the limit"
            text += f": the nearest, {where}, is {by}"
        values = {"excess": None if relation.negated else excess}
        holds = (not least) != relation.negated
        return Node("relation", text, holds, other.name, **span_fields(other.start, other.end), values=values)


def key_of(parse: Parse, key: str) -> Value:
    """An interval's own value of a key."""
    return parse.attributes.get(key, parse.channel or None if key == "channel" else None)


def agrees(parse: Parse, binding: Mapping[str, Value]) -> bool:
    """Whether an interval has, for each key, that value or none."""
    return all(key_of(parse, key) in (None, value) for key, value in binding.items())


def _within(parse: Parse) -> set[Parse]:
    """An interval and its parts, at any depth."""
    found, waiting = {parse}, [parse]
    while waiting:
        waiting += (fresh := {part for _, part in waiting.pop().parts} - found)
        found |= fresh
    return found


def _looking_back(reference: Reference, parse: Parse, taken: Taken) -> Iterator[Node]:
    for condition in reference.conditions:
        if earlier := condition.earlier:
            for before in islice((p for step, p in reversed(taken) if earlier.step in (None, step + 1)), 1):
                yield condition_test(
                    condition, partial(attribute, parse), attribute(before, earlier.attribute)
                )


def attribute(parse: Parse, name: str) -> Value:
    """An interval's own value, or that of its first part that has one."""
    if name == DURATION:
        return (parse.end - parse.start) / MICROS
    seen, waiting = set(), [parse]
    while waiting:
        if (each := waiting.pop()) not in seen:
            seen.add(each)
            if name not in each.attributes:
                waiting += [part for _, part in reversed(each.parts)]
            elif each.attributes[name] is not None or each is parse:
                return each.attributes[name]
    return None
