"""The engine's intervals in one stretch of a recording, and the tests that involve several of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from tcon.engine.matching import Parse
from tcon.explain.conditions import condition_test, cost, duration_tests
from tcon.explain.intervals import Binding, Track, agrees, attribute, instants_at, key_of, within
from tcon.explain.relations import relation_test
from tcon.explain.samples import Samples
from tcon.explain.tree import Node, span_fields, span_words, time_words
from tcon.features.streams import aspects_of
from tcon.language.literals import quote, time_text
from tcon.language.wording import choice_text, name_text
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import MICROS, TACETS, Bounds, Derived, Duration, Event, Gap, Pattern, Reference, Step

Choice = tuple[Reference, ...]

StandIns = dict[tuple[Derived, tuple[str, ...]], Pattern]
"""The rules that stand for derived intervals, by the keys with which these are used."""

Taken = Sequence[tuple[int, Parse]]
"""The intervals of a sequence so far, each with the number of its step."""


@dataclass
class Scene:
    """What was found from `start` to `end`, as far as it agrees with a `binding` of keys.

    `almost` has what would match but for a rule's own bounds or synchrony. `kb` includes the `stand_ins`.
    The scenes of one stretch share `others`, and the nodes of `insides`.
    """

    kb: KnowledgeBase
    start: int
    end: int
    found: Mapping[str, Sequence[Parse]]
    almost: Mapping[str, Sequence[Parse]] = field(default_factory=dict)
    samples: Samples | None = None
    stand_ins: StandIns = field(default_factory=dict)
    binding: Binding = field(default_factory=dict)
    others: dict[object, Scene] = field(default_factory=dict)
    insides: dict[Parse, list[Node]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._tracks: dict[object, Track] = {}
        self._filters: dict[tuple[Parse, Reference], list[Node]] = {}
        self._unreal = {parse for parses in self.almost.values() for parse in parses}
        self.derived = {rule.name: node for (node, _), rule in self.stand_ins.items()}
        self.others[tuple(self.binding.items())] = self

    def under(self, binding: Binding) -> Scene:
        """The same stretch under another binding."""
        return self.others.get(tuple(binding.items())) or replace(self, binding=binding)

    def of(self, parse: Parse) -> Scene:
        """The same stretch under the keys of a match."""
        keys = getattr(self.kb.rules.get(parse.name), "keys", ())
        return self.under({key: key_of(parse, key) for key in keys})

    def is_real(self, parse: Parse) -> bool:
        """Whether the engine reports this interval."""
        return parse not in self._unreal

    def name_of(self, reference: Reference) -> str:
        """The name under which the intervals of a reference were found."""
        node = reference.derived
        return self.stand_ins[node, tuple(self.binding)].name if node else reference.name

    def called(self, name: str) -> str:
        """A name in quotes, or the words for derived intervals."""
        return name_text(Reference(name, derived=self.derived.get(name)))

    def shown_name(self, name: str) -> str:
        """The name of a node."""
        return self.called(name) if name in self.derived else name

    def title(self, name: str) -> str:
        """Such as `event 'pause' labelled 'no breath'`."""
        rule = self.kb.rules.get(name)
        if rule is None or name in self.derived:
            return self.called(name)
        return f"{rule.kind} {quote(name)}" + (f" labelled {quote(rule.label)}" if rule.label else "")

    def named(self, choice: Choice, part: Parse) -> Parse:
        """A part of a match as `choice` offers it, so a derived one as the match of its stand-in."""
        if not any(reference.derived for reference in choice):
            return part
        there = self.offered(choice).at(part.start)
        alike = [p for p in there if (p.start, p.end) == (part.start, part.end) and self.passes(choice, p)]
        return min(alike, key=lambda parse: part not in within(parse), default=part)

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
        tests = ([*self._tests(each, parse), *_looking_back(each, parse, taken)] for each in own)
        return min(tests, key=cost, default=[])

    def gap(self, step: Step, repeated: bool) -> Gap:
        """The bounds on the time before a step's first interval, or before a repetition."""
        tolerance = self.kb.tolerance
        bare = Bounds(Duration(-tolerance.micros, tolerance.unit), tolerance)
        return Gap(**vars((step.repeat_gap if repeated else None) or step.gap or bare))

    def absence(self, choice: Choice, start: int, end: int, where: str, taken: Taken = ()) -> Node:
        """That nothing of `choice` lies from `start` to `end`, but for instants of the steps `taken`."""
        text, lying = f"no {choice_text(choice)} {where}", self.offered(choice).lying_in(start, end)
        own = {name for _, parse in taken if parse.end >= start for name in instants_at(parse, start)}
        lying = [p for p in lying if p.end > start or own.isdisjoint(part.name for part in within(p))]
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
            around = [each for part in event.parts for each in self.stretches(part).at(time)]
            starts, ends = [each.start for each in around], [each.end for each in around]
            early, late = max(starts) - min(starts), max(ends) - min(ends)
            excess = max(0, max(early, late) - event.synchrony.micros)
            verdict = f"{time_words(excess)} more than" if excess else "within"
            text = f"the parts start {time_words(early)} and end {time_words(late)} apart, {verdict}"
            values = {"observed": max(early, late) / MICROS, "excess": excess / MICROS}
            yield Node("synchrony", f"{text} {time_text(event.synchrony)}", not excess, values=values)

    def _tests(self, reference: Reference, parse: Parse) -> list[Node]:
        if (parse, reference) not in self._filters:
            # Fuzzy variables are computed only for what matches.
            unknown = set() if self.is_real(parse) else {v.name for v in self.kb.all(FuzzyVariable)}
            conditions = (c for c in reference.conditions if c.subject not in unknown and not c.earlier)
            self._filters[parse, reference] = [
                *duration_tests(parse.end - parse.start, reference.bounds),
                *(condition_test(condition, partial(attribute, parse)) for condition in conditions),
                *(relation_test(each, parse, self.track(each.other)) for each in reference.relations),
            ]
        return self._filters[parse, reference]


def _looking_back(reference: Reference, parse: Parse, taken: Taken) -> Iterator[Node]:
    for condition in reference.conditions:
        if earlier := condition.earlier:
            before = next((p for step, p in reversed(taken) if earlier.step in (None, step + 1)), None)
            if before is not None:
                then = attribute(before, earlier.attribute)
                yield condition_test(condition, partial(attribute, parse), then)
