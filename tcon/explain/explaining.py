"""Why a rule matched, or why it did not. The matches are the engine's; this only shows their tests."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from tcon.engine import matching
from tcon.engine.keys import column_of
from tcon.engine.matching import Parse
from tcon.explain.derived import stand_ins
from tcon.explain.intervals import agrees, instants_at
from tcon.explain.matches import interval, own_tests
from tcon.explain.misses import Misses, lack
from tcon.explain.samples import Samples
from tcon.explain.scene import Scene
from tcon.explain.tree import Node, note, once, span_words, time_words
from tcon.features.streams import gaps_of, stream_of
from tcon.language import checks
from tcon.language.literals import quote
from tcon.model.errors import InputError, did_you_mean
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, TACETS, Event, Rule, Span, mentions

Stretch = tuple[str, int, int]
"""A recording's name, and the start and end of a part of it that has no gap."""

Keys = Mapping[str, Any]
Parses = dict[str, list[Parse]]

_MOST_STRETCHES = 50
"""Recordings, or parts of one, in which a miss is sought."""


def explain(
    kb: KnowledgeBase,
    source: Recording | Intervals,
    name: str,
    *,
    at: float | None = None,
    recording: str | None = None,
    limit: int | None = None,
    keys: Keys | None = None,
) -> list[Node]:
    """A tree for each match of `name`, up to `limit`; with `at`, for each that covers that second.

    Where there is none, the one tree is the nearest miss, and its root does not hold. `name` is a rule
    or a label; a fuzzy variable or fuzzy rule stands for the name it is about. `recording` picks one
    recording of an interval table, and `keys` the values of a rule's keys.
    """
    return Explainer(kb, source, recording).explain(name, at=at, limit=limit, keys=keys)


class Explainer:
    """Explains many matches in one source, whose features and matches are computed once.

    With `check`, it warns of the names that the rules use and the source lacks.
    """

    def __init__(
        self,
        kb: KnowledgeBase,
        source: Recording | Intervals,
        recording: str | None = None,
        *,
        check: bool = True,
    ) -> None:
        if check:
            checks.against(kb, source)
        self._kb, self._stream = kb, _chosen(stream_of(kb, source), recording)
        self._samples = Samples(kb, source) if isinstance(source, Recording) else None
        self._stretches = list(_stretches(self._stream, Span() if self._samples else kb.span))
        self._extent = (0, round(source.duration * MICROS)) if isinstance(source, Recording) else None
        if self._extent is None and len(self._stream):
            self._extent = min(each[1] for each in self._stretches), max(each[2] for each in self._stretches)
        self._scenes: dict[tuple[str, bool], list[Scene]] = {}
        self._mark = "~" * (1 + max((name.count("~") for name in (*kb.rules, *kb.inputs)), default=0))

    def count(self, name: str) -> int:
        """How many matches `name` has."""
        name = self._subject(name)
        return sum(len(scene.found.get(name, ())) for scene in self._matched(name))

    def explain(
        self, name: str, *, at: float | None = None, limit: int | None = None, keys: Keys | None = None
    ) -> list[Node]:
        """As the function `explain`."""
        name, time = self._subject(name), self._time(at)
        keys = self._binding(name, keys or {})
        if limit is not None and limit < 1:
            raise InputError(f"the limit must be 1 or more, not {limit}")
        found = ((scene, parse) for scene in self._matched(name) for parse in _covering(scene, name, time))
        matches = [(scene, parse) for scene, parse in found if agrees(parse, keys)]
        trees = [self._placed(interval(scene, parse), parse.recording) for scene, parse in matches[:limit]]
        return trees or [self._miss(name, time, keys)]

    def _miss(self, name: str, time: int | None, keys: Keys) -> Node:
        pairs = list(zip(self._stretches, self._matched(name, near=True), strict=True))
        if time is not None and len(pairs) > 1:
            pairs = [(stretch, scene) for stretch, scene in pairs if scene.start <= time <= scene.end]
        misses = []
        for (recording, *_), scene in pairs[:_MOST_STRETCHES]:
            span = (scene.start, scene.end + 1) if time is None else (time, time + 1)
            node = Misses(scene).miss(name, *span, keys)
            if gaps_of(self._stream):
                part = f"this part of the recording is {span_words(scene.start, scene.end)}"
                node = replace(node, children=(*node.children, note(f"no match crosses a gap, and {part}")))
            misses.append(self._placed(node, recording))
        if misses:
            return min(misses, key=lack)
        span = (0, 2) if time is None else (time, time + 1)
        cause = "there are no intervals" if not self._stretches else "the recording has a gap there"
        return Misses(Scene(self._kb, 0, 1, {})).described(name, *span, [note(cause)])

    def _placed(self, node: Node, recording: str) -> Node:
        several = self._stretches[0][0] != self._stretches[-1][0]
        text = f"in {quote(recording)}: {node.text}" if several else node.text
        return replace(once(node), text=text, values={**node.values, "recording": recording})

    def _matched(self, name: str, near: bool = False) -> list[Scene]:
        if (name, near) not in self._scenes:
            self._scenes[name, near] = list(self._match(name, near))
        return self._scenes[name, near]

    def _match(self, name: str, near: bool) -> Iterator[Scene]:
        """For `near` misses, the engine matches each rule again without its own bounds and synchrony."""
        rules = _needed(self._kb, name)
        hidden = stand_ins(rules, self._mark)
        loose = {rule.name: _loose(rule, self._mark) for rule in rules if near and _loose(rule, "") != rule}
        added = (*hidden.values(), *loose.values())
        kb = replace(self._kb, statements=(*self._kb.statements, *added))
        parses = matching.parses(kb, self._stream, [name, *(rule.name for rule in added)])
        unbound = {own: parses.pop(rule.name) for own, rule in loose.items()}
        for own, each in unbound.items():
            for parse in each:
                parse.name = own
        stretches = zip(self._stretches, self._by_stretch(parses), self._by_stretch(unbound), strict=True)
        for (_, start, end), found, candidates in stretches:
            scene = Scene(kb, start, end, found, samples=self._samples, stand_ins=hidden)
            almost = {
                own: [parse for parse in each if not all(test.holds for test in own_tests(scene, parse))]
                for own, each in candidates.items()
            }
            yield replace(scene, almost=almost, others={})

    def _by_stretch(self, parses: Parses) -> list[Parses]:
        """For each stretch, the intervals of each name."""
        firsts = {recording: number for number, (recording, *_) in reversed(list(enumerate(self._stretches)))}
        cuts = [end for _, end in gaps_of(self._stream)]
        groups: list[Parses] = [{} for _ in self._stretches]
        for name, each in parses.items():
            for parse in each:
                number = firsts[parse.recording] + bisect_right(cuts, parse.start)
                groups[number].setdefault(name, []).append(parse)
        return groups

    def _subject(self, name: str) -> str:
        kb = self._kb
        about = {variable.name: variable.subject for variable in kb.all(FuzzyVariable)}
        about = {r.name: about[r.conclusions[0].variable] for r in kb.all(FuzzyRule) if r.conclusions} | about
        about |= {known: known for known in (TACETS, *kb.inputs, *self._stream.label.present(), *kb.rules)}
        if name in about:
            return about[name]
        labelled = [rule.name for rule in kb.rules.values() if rule.label == name]
        if len(labelled) == 1:
            return labelled[0]
        some = ", ".join(map(quote, list(kb.rules)[-12:])) + ", ..." * (len(kb.rules) > 12)
        hint = did_you_mean(name, about) or (some and f"; the rules are {some}")
        raise InputError(f"no rule or interval is named {quote(name)}{hint}", kb.file)

    def _binding(self, name: str, keys: Keys) -> Keys:
        """The chosen values as the table holds them, so a number that was typed as a number."""
        binding = {}
        for key, value in keys.items():
            if key not in getattr(self._kb.rules.get(name), "keys", ()):
                raise InputError(f"{quote(name)} is not matched for each {quote(key)}")
            column = column_of(self._stream, key)
            cells = set(column.present() if isinstance(column, Text) else column.tolist())
            known = {cell if isinstance(cell, str) else f"{cell:.15g}": cell for cell in cells}
            if value not in cells and value not in known:
                raise InputError(f"no row has {quote(key)} {value!r}{did_you_mean(str(value), known)}")
            binding[key] = known.get(value, value)
        return binding

    def _time(self, at: float | None) -> int | None:
        if at is None:
            return None
        if not isinstance(at, Real) or not math.isfinite(at) or abs(at) > 1e12:
            raise InputError(f"{at} is no time in a recording; give a number of seconds")
        time = round(at * MICROS)
        if self._extent and not self._extent[0] <= time <= self._extent[1]:
            raise InputError(f"{time_words(time)} is outside the data, which run {span_words(*self._extent)}")
        return time


def _covering(scene: Scene, name: str, time: int | None) -> list[Parse]:
    """The matches at a time, if one is given. A sequence whose last step is an instant covers that instant too."""
    if time is None:
        return list(scene.found.get(name, ()))
    near = scene.track(name).lying_in(time - 1, time + 1)
    return [p for p in near if p.end > time or (p.level != Event.level and instants_at(p, time))]


def _needed(kb: KnowledgeBase, name: str) -> list[Rule]:
    """The rule of a name, and those beneath it."""
    names = [name]
    for each in names:
        names += (
            [other for other in mentions(kb.rules[each]) if other not in names] if each in kb.rules else []
        )
    return [kb.rules[each] for each in names if each in kb.rules]


def _loose(rule: Rule, mark: str) -> Rule:
    """`rule` without its own bounds and synchrony, under a marked name."""
    fields: dict[str, Any] = {key: None for key in ("bounds", "synchrony") if hasattr(rule, key)}
    return replace(rule, name=rule.name + mark, **fields)


def _chosen(stream: Intervals, recording: str | None) -> Intervals:
    names = stream.recording.present() if stream.recording else ()
    if recording is None or names == (recording,):
        return stream
    if stream.recording is None or recording not in names:
        hint = did_you_mean(recording, names) or f"; there is {', '.join(map(quote, names[:12])) or 'none'}"
        raise InputError(f"there is no recording {quote(recording)}{hint}")
    return stream[stream.recording.isin(recording)]


def _stretches(stream: Intervals, span: Span) -> Iterator[Stretch]:
    edges = [time for gap in gaps_of(stream) for time in gap]
    for name, rows in stream.by_recording() if len(stream) else ():
        times = [int(rows.start.min()), *edges, int(rows.end.max())]
        times[0] = min(times[0], span.start.micros) if span.start else times[0]
        times[-1] = max(times[-1], span.end.micros) if span.end else times[-1]
        yield from ((name, start, end) for start, end in zip(times[::2], times[1::2], strict=True))
