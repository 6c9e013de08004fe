"""Why a rule matched, or why it did not. The matches are the engine's; this only shows their tests."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real

from tcon.engine import matching
from tcon.engine.matching import Parse
from tcon.explain.matches import Tree, own_tests
from tcon.explain.misses import Misses, lack
from tcon.explain.samples import Samples
from tcon.explain.scene import Scene
from tcon.explain.tree import Node, note, once, span_words, time_words
from tcon.features.streams import gaps_of, stream_of
from tcon.language import checks
from tcon.language.literals import quote
from tcon.model.errors import InputError, did_you_mean
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS, TACETS, Event, Pattern, Sequence

Stretch = tuple[str, int, int]
"""A recording's name, and the start and end of a part of it that has no gap."""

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
) -> list[Node]:
    """A tree for each match of `name`, up to `limit`; with `at`, for each that covers that second.

    Where there is none, the one tree is the nearest miss, and its root does not hold. `name` is a rule
    or a label; a fuzzy variable or fuzzy rule stands for the name it is about. `recording` picks one
    recording of an interval table.
    """
    return Explainer(kb, source, recording).explain(name, at=at, limit=limit)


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
        self._stretches = list(_stretches(self._stream))
        self._extent = (0, round(source.duration * MICROS)) if isinstance(source, Recording) else None
        if self._extent is None and len(self._stream):
            self._extent = int(self._stream.start.min()), int(self._stream.end.max())
        self._scenes: dict[str, list[Scene]] = {}

    def count(self, name: str) -> int:
        """How many matches `name` has."""
        name = self._subject(name)
        return sum(len(scene.found.get(name, ())) for scene in self._matched(name))

    def explain(self, name: str, *, at: float | None = None, limit: int | None = None) -> list[Node]:
        """As the function `explain`."""
        name, time = self._subject(name), self._time(at)
        if limit is not None and limit < 1:
            raise InputError(f"the limit must be 1 or more, not {limit}")
        matches = [
            (scene, parse)
            for scene in self._matched(name)
            for parse in (
                scene.found.get(name, ()) if time is None else scene.track(name).lying_in(time, time + 1)
            )
        ]
        trees = [
            self._placed(Tree(scene).interval(parse), parse.recording) for scene, parse in matches[:limit]
        ]
        return trees or [self._miss(name, time)]

    def _miss(self, name: str, time: int | None) -> Node:
        pairs = list(zip(self._stretches, self._with_near_misses(name), strict=True))
        if time is not None and len(pairs) > 1:
            pairs = [(stretch, scene) for stretch, scene in pairs if scene.start <= time <= scene.end]
        misses = []
        for (recording, *_), scene in pairs[:_MOST_STRETCHES]:
            span = (scene.start, scene.end + 1) if time is None else (time, time + 1)
            node = Misses(scene).miss(name, *span)
            misses.append(
                self._placed(replace(node, children=node.children + self._gap_notes(scene)), recording)
            )
        if misses:
            return min(misses, key=lack)
        span = (0, 2) if time is None else (time, time + 1)
        cause = "there are no intervals" if not self._stretches else "the recording has a gap there"
        return replace(Misses(Scene(self._kb, 0, 1, {})).miss(name, *span), children=(note(cause),))

    def _gap_notes(self, scene: Scene) -> tuple[Node, ...]:
        if not gaps_of(self._stream):
            return ()
        return (
            note(
                f"no match crosses a gap, and this part of the recording is {span_words(scene.start, scene.end)}"
            ),
        )

    def _placed(self, node: Node, recording: str) -> Node:
        several = self._stretches[0][0] != self._stretches[-1][0]
        text = f"in {quote(recording)}: {node.text}" if several else node.text
        return replace(once(node), text=text, values={**node.values, "recording": recording})

    def _matched(self, name: str) -> list[Scene]:
        if name not in self._scenes:
            found = self._by_stretch(matching.parses(self._kb, self._stream, [name]))
            self._scenes[name] = [
                Scene(self._kb, start, end, found(number), samples=self._samples)
                for number, (_, start, end) in enumerate(self._stretches)
            ]
        return self._scenes[name]

    def _with_near_misses(self, name: str) -> list[Scene]:
        """The engine matches each rule again without its own bounds and synchrony, under another name."""
        needed = {each for scene in self._matched(name) for each in scene.found} | {name}
        taken, loose = {*self._kb.rules, *self._kb.inputs}, {}
        for rule in self._kb.rules.values():
            if rule.name in needed and isinstance(rule, Event | Sequence | Pattern):
                free = replace(rule, bounds=None)
                if (free := replace(free, synchrony=None) if isinstance(free, Event) else free) != rule:
                    while free.name in taken:
                        free = replace(free, name=f"{free.name}~")
                    taken.add(free.name)
                    loose[rule.name] = free
        if not loose:
            return self._matched(name)
        kb = replace(self._kb, statements=(*self._kb.statements, *loose.values()))
        parses = matching.parses(kb, self._stream, [name, *(rule.name for rule in loose.values())])
        unbound = {own: parses.pop(rule.name) for own, rule in loose.items()}
        for own, each in unbound.items():
            for parse in each:
                parse.name = own
        found, near, scenes = self._by_stretch(parses), self._by_stretch(unbound), []
        for number, (_, start, end) in enumerate(self._stretches):
            scene = Scene(self._kb, start, end, found(number), samples=self._samples)
            almost = {
                own: [parse for parse in each if not all(test.holds for test in own_tests(scene, parse))]
                for own, each in near(number).items()
            }
            scenes.append(replace(scene, almost=almost))
        return scenes

    def _by_stretch(self, parses: dict[str, list[Parse]]) -> Callable[[int], dict[str, list[Parse]]]:
        """The intervals of each name, by the number of their stretch."""
        firsts = {recording: number for number, (recording, *_) in reversed(list(enumerate(self._stretches)))}
        cuts = [end for _, end in gaps_of(self._stream)]
        groups: dict[tuple[int, str], list[Parse]] = defaultdict(list)
        for name, each in parses.items():
            for parse in each:
                groups[firsts[parse.recording] + bisect_right(cuts, parse.start), name].append(parse)
        return lambda number: {name: groups.get((number, name), []) for name in parses}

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

    def _time(self, at: float | None) -> int | None:
        if at is None:
            return None
        if not isinstance(at, Real) or not math.isfinite(at) or abs(at) > 1e12:
            raise InputError(f"{at} is no time in a recording; give a number of seconds")
        time = round(at * MICROS)
        if self._extent and not self._extent[0] <= time <= self._extent[1]:
            raise InputError(f"{time_words(time)} is outside the data, which run {span_words(*self._extent)}")
        return time


def _chosen(stream: Intervals, recording: str | None) -> Intervals:
    names = stream.recording.present() if stream.recording else ()
    if recording is None or names == (recording,):
        return stream
    if stream.recording is None or recording not in names:
        hint = did_you_mean(recording, names) or f"; there is {', '.join(map(quote, names[:12])) or 'none'}"
        raise InputError(f"there is no recording {quote(recording)}{hint}")
    return stream[stream.recording.isin(recording)]


def _stretches(stream: Intervals) -> Iterator[Stretch]:
    edges = [time for gap in gaps_of(stream) for time in gap]
    for name, rows in stream.by_recording() if len(stream) else ():
        times = [int(rows.start.min()), *edges, int(rows.end.max())]
        yield from ((name, start, end) for start, end in zip(times[::2], times[1::2], strict=True))
