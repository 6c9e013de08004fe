"""Intervals that are made from others in the place where a rule names them. They nest freely."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from tcon.model.rules import Alternatives, Comparison, Derived, Duration, Range, children, walk

DEEPEST = 10
"""How many levels deep they may nest."""

TOO_DEEP = f"this is nested deeper than the limit of {DEEPEST}; give a part its own rule"

MOVES = {
    "start_of": (("start", 0), ("start", 0)),
    "end_of": (("end", 0), ("end", 0)),
    "delayed": (("start", 1), ("end", 1)),
    "held": (("start", 1), ("end", 0)),
    "prolonged": (("start", 0), ("end", 1)),
    "time_after": (("end", 0), ("end", 1)),
    "time_before": (("start", -1), ("start", 0)),
}
"""The new start and end of a moved interval: an edge of the old one, plus a multiple of the stated time."""

ROLES = ("first", "second", "either", "both")


@dataclass(frozen=True)
class Whole(Derived):
    """The recording, as one interval."""


@dataclass(frozen=True)
class Anything(Derived):
    """Every input row, `but` for those with some labels."""

    but: tuple[str, ...] = ()


@dataclass(frozen=True)
class Moved(Derived):
    """Each interval with its start and end moved. Only a start or an end alone takes no `time`."""

    move: Literal["start_of", "end_of", "delayed", "held", "prolonged", "time_after", "time_before"]
    of: Alternatives
    time: Duration | None = None

    @property
    def anchors(self) -> tuple[tuple[str, int], ...]:
        """The new start and end, each as "start" or "end" and the microseconds added to it."""
        micros = self.time.micros if self.time else 0
        return tuple((edge, times * micros) for edge, times in MOVES[self.move])


@dataclass(frozen=True)
class Cut(Derived):
    """The pieces of each interval during which `by` holds, or, if `outside`, does not hold."""

    of: Alternatives
    by: Alternatives
    outside: bool = False


@dataclass(frozen=True)
class Burst(Derived):
    """From the first to the last of any `count` intervals that start within `window`; what overlaps is joined."""

    count: int
    of: Alternatives
    window: Duration


@dataclass(frozen=True)
class Quorum(Derived):
    """The stretches in which at least `count` of the `parts` hold."""

    count: int
    parts: tuple[Alternatives, ...]


@dataclass(frozen=True)
class Tally(Derived):
    """The stretches in which the count of intervals, or the sum or mean of an `attribute`, passes a test.

    It is taken over those that started within the past `window`, or else over those that hold.
    """

    measure: Literal["count", "sum", "mean"]
    of: Alternatives
    test: Range | Comparison
    attribute: str | None = None
    window: Duration | None = None


@dataclass(frozen=True)
class Role(Derived):
    """In a rule for pairs, the intervals of the first of the two, the second, either or both."""

    whose: Literal["first", "second", "either", "both"]
    of: Alternatives


@dataclass(frozen=True)
class Another(Derived):
    """In a rule with keys, the intervals that have another value of one `key`, and agree in the rest."""

    key: str
    of: Alternatives


KINDS = (Whole, Anything, Moved, Cut, Burst, Quorum, Tally, Role, Another)


def has_role(node: object) -> bool:
    """Whether any part of the model looks at other values of the keys than its own."""
    return any(isinstance(each, Role | Another) for each in walk(node, Derived))


def depth(node: object) -> int:
    """How many levels of derived intervals there are in any part of the model."""
    deepest, waiting = 0, [(node, 0)]
    while waiting:
        each, level = waiting.pop()
        deepest = max(deepest, level := level + isinstance(each, Derived))
        waiting += [(part, level) for part in children(each) if part and not isinstance(part, str)]
    return deepest
