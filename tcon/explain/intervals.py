"""Looking into the engine's intervals, and finding them by their times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from tcon.engine.matching import Parse
from tcon.model.rules import DURATION, MICROS

Value = float | str | None
Binding = Mapping[str, Value]


class Track:
    """Intervals by start, then end."""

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

    def at(self, time: int) -> list[Parse]:
        """Those that hold at a time, or are an instant there."""
        return self.lying_in(time, time + 1)

    def place(self, time: int) -> int:
        """The place of the first that starts at `time` or later."""
        return int(np.searchsorted(self.start, time))

    def nearest(self, start: int, end: int) -> Parse | None:
        """The one that is least far from a stretch."""
        if not self.parses:
            return None
        return self.parses[int(np.argmin(np.maximum(self.start - end, start - self.end)))]


def within(parse: Parse) -> Iterator[Parse]:
    """An interval and its parts at any depth, each once, depth first."""
    seen, waiting = set(), [parse]
    while waiting:
        if (each := waiting.pop()) not in seen:
            seen.add(each)
            yield each
            waiting += [part for _, part in reversed(each.parts)]


def instants_at(parse: Parse, time: int) -> set[str]:
    """The names of the instants that an interval has at a time, at any depth."""
    return {part.name for part in within(parse) if part.start == part.end == time}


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
            elif each.attributes[name] is not None:
                return each.attributes[name]
    return None


def key_of(parse: Parse, key: str) -> Value:
    """An interval's own value of a key."""
    return parse.attributes.get(key, parse.channel or None if key == "channel" else None)


def agrees(parse: Parse, binding: Binding) -> bool:
    """Whether an interval has, for each key, that value or none."""
    return all(key_of(parse, key) in (None, value) for key, value in binding.items())
