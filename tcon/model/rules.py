"""The statements of a knowledge base, from features to temporal patterns.

All are immutable and compare by value. `docs/semantics.md` says what they mean.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, Literal, TypeVar

T = TypeVar("T")
_PLAIN = (str, int, float)

MICROS = 1_000_000

UNITS = {"ms": 1_000, "sec": MICROS, "min": 60 * MICROS, "hours": 3_600 * MICROS, "days": 86_400 * MICROS}
"""Microseconds in each unit of time, by its printed name."""

TACETS = "tacets"
"""The label of the stretches in which no pattern of an aspect holds."""

DURATION = "duration"
"""The attribute that every interval has: its length in seconds."""

RELATIVE_MARGIN, WIDEST_MARGIN = 1e-9, 1e-7
"""A number this near a threshold equals it, so that 1.4 - 1.1 is at least 0.3, as it is in decimals."""


def margin(threshold: Any) -> Any:
    """How far a number may be from `threshold`, a number or an array, and still equal it."""
    relative = abs(threshold) * RELATIVE_MARGIN
    return relative.clip(max=WIDEST_MARGIN) if hasattr(relative, "clip") else min(relative, WIDEST_MARGIN)


OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": lambda x, t: x == t if isinstance(t, str) else (x >= t - margin(t)) & (x <= t + margin(t)),
    "!=": lambda x, t: x != t if isinstance(t, str) else (x < t - margin(t)) | (x > t + margin(t)),
    "<": lambda x, t: x < t - margin(t),
    "<=": lambda x, t: x <= t + margin(t),
    ">": lambda x, t: x > t + margin(t),
    ">=": lambda x, t: x >= t - margin(t),
}
"""What each operator of a `Comparison` does, to single values and to arrays of numbers."""

LEVELS = ("succession", "event", "sequence", "pattern")

RELATIONS = (
    *("before", "meets", "overlaps", "starts", "during", "finishes", "equals"),
    *("after", "met_by", "overlapped_by", "started_by", "contains", "finished_by"),
    *("inside", "intersects"),
)
"""Allen's thirteen relations, and two unions of them."""


@dataclass(frozen=True)
class Place:
    """Where something stands in its file; lines and columns count from 1."""

    line: int
    column: int = 1
    width: int = 1


@dataclass(frozen=True)
class Duration:
    """A signed length of time, and the unit in which it was written."""

    micros: int
    unit: str = "sec"

    @classmethod
    def of(cls, seconds: float) -> Duration:
        """`seconds`, rounded to the microsecond."""
        return cls(round(float(seconds) * MICROS))

    @property
    def seconds(self) -> float:
        """The length in seconds."""
        return self.micros / MICROS


@dataclass(frozen=True)
class Bounds:
    """Inclusive bounds on a length of time; None leaves an end open."""

    low: Duration | None = None
    high: Duration | None = None
    place: Place | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, low: float | None, high: float | None) -> Bounds:
        """Bounds given in seconds."""
        return cls(None if low is None else Duration.of(low), None if high is None else Duration.of(high))


@dataclass(frozen=True)
class Gap(Bounds):
    """Bounds on the time between two steps that run `from_start` to start, or allow only the `next` row."""

    next: bool = False
    from_start: bool = False


@dataclass(frozen=True)
class Range:
    """The test `in [low, high]`, both ends included."""

    low: float
    high: float

    def holds(self, value: Any) -> Any:
        """Whether a number, or each of an array, is in the range."""
        return OPERATORS[">="](value, self.low) & OPERATORS["<="](value, self.high)


@dataclass(frozen=True)
class Other:
    """Another feature of the same sample, or another attribute of the same interval."""

    name: str


@dataclass(frozen=True)
class Earlier:
    """`factor` times an attribute of the interval that a sequence took last, plus `offset`.

    With a `step`, counted from 1, it is the last interval that filled that step.
    """

    attribute: str
    step: int | None = None
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Comparison:
    """A test against a number, an `Other` or an `Earlier`; only `=` and `!=` take a category's text."""

    operator: Literal["=", "!=", "<", "<=", ">", ">="]
    value: float | str | Other | Earlier


@dataclass(frozen=True)
class Condition:
    """A test of a feature or channel of a sample, or of an attribute of an interval."""

    subject: str
    test: Range | Comparison
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def earlier(self) -> Earlier | None:
        """The value of an earlier step that the subject is compared with, if any."""
        value = getattr(self.test, "value", None)
        return value if isinstance(value, Earlier) else None

    @property
    def subjects(self) -> list[str]:
        """The `subject`, and the other feature or attribute that it is compared with, if any."""
        other = self.test.value if isinstance(self.test, Comparison) else None
        if isinstance(other, Earlier):
            return [self.subject, other.attribute]
        return [self.subject, other.name] if isinstance(other, Other) else [self.subject]


@dataclass(frozen=True)
class Relation:
    """Holds for an interval that stands in `kind`, one of `RELATIONS`, to some interval of `other`."""

    kind: str
    other: str
    tolerance: Duration | None = None
    negated: bool = False
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Derived:
    """Intervals that are made from others where they are named. `tcon.model.derived` has the kinds."""


@dataclass(frozen=True)
class Reference:
    """The intervals of a rule or an input label that pass every filter given here.

    If they are `derived` instead, `name` is empty.

    `note` is the reminder in `'Event2': 'its label'`, and has no effect.
    """

    name: str = ""
    bounds: Bounds | None = None
    conditions: tuple[Condition, ...] = ()
    relations: tuple[Relation, ...] = ()
    note: str | None = None
    place: Place | None = field(default=None, compare=False, repr=False)
    derived: Derived | None = None


Alternatives = tuple[Reference, ...]


@dataclass(frozen=True)
class Remark:
    """A comment that belongs to a statement; `text` is all that follows the `#`.

    `line` counts the statement's printed lines from 0. The comment stands above that line, or at
    its end if `trailing`.
    """

    text: str
    line: int = 0
    trailing: bool = False


@dataclass(frozen=True)
class Evidence:
    """What mining saw: matches, their share of the time, and a sig* rule's agreement with its cluster."""

    support: int | None = None
    coverage: float | None = None
    sensitivity: float | None = None
    specificity: float | None = None


@dataclass(frozen=True)
class Comment:
    """Comment lines that stand alone, set off by blank lines; each is all that follows the `#`."""

    lines: tuple[str, ...]


@dataclass(frozen=True)
class Tolerance:
    """The file's tolerance `t`: a bare `followed by` then allows a gap in `[-t, t]`."""

    duration: Duration
    remarks: tuple[Remark, ...] = ()
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Span:
    """When each recording of an interval table starts and ends, if that is outside its rows."""

    start: Duration | None = None
    end: Duration | None = None
    remarks: tuple[Remark, ...] = ()
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Named:
    """What every named statement has."""

    kind: ClassVar[str]

    name: str
    label: str | None = field(default=None, kw_only=True)
    evidence: Evidence | None = field(default=None, kw_only=True)
    remarks: tuple[Remark, ...] = field(default=(), kw_only=True)
    place: Place | None = field(default=None, kw_only=True, compare=False, repr=False)

    @cached_property
    def _contents(self) -> tuple[object, ...]:
        """Kept, because the checks walk each statement many times."""
        return tuple(_walked(self))

    @cached_property
    def _references(self) -> tuple[Reference, ...]:
        return tuple(walk(self, Reference))


Argument = Duration | float | str | tuple[float, ...] | tuple[str, ...]


@dataclass(frozen=True)
class Operation:
    """One step from signal to feature: a key of `model.operations.PHRASES` and its slots' values."""

    kind: str
    arguments: tuple[Argument, ...] = ()


@dataclass(frozen=True)
class Feature(Named):
    """A channel or feature `source`, put through `operations` in order."""

    kind = "feature"

    source: str
    operations: tuple[Operation, ...] = ()


@dataclass(frozen=True)
class Aspect(Named):
    """A group of primitive patterns that exclude each other, and its filters.

    An interruption of up to `transient` between two runs of one pattern is filled. After that, a run
    under `shortest` is given to its neighbours.
    """

    kind = "aspect"

    transient: Duration | None = None
    shortest: Duration | None = None


@dataclass(frozen=True)
class Primitive(Named):
    """Holds for a sample that meets all `conditions`. Without an `aspect` it is an aspect of its own."""

    kind = "primitive pattern"
    level: ClassVar[str] = "succession"
    keys: ClassVar[tuple[str, ...]] = ()

    conditions: tuple[Condition, ...]
    aspect: str | None = None


@dataclass(frozen=True)
class Event(Named):
    """The longest stretches in which every part holds; a part is a tuple of alternatives.

    With `synchrony`, the parts must start and end within that time of each other. Breaks of up to
    `interruption` are bridged.

    With `until` the event is a state: its one part switches it on, and `until` switches it off.
    Like a sequence or a temporal pattern, it is matched once for each value of its `keys`.
    """

    kind = "event"
    level: ClassVar[str] = "event"

    parts: tuple[tuple[Reference, ...], ...]
    bounds: Bounds | None = None
    synchrony: Duration | None = None
    interruption: Duration | None = None
    until: tuple[Reference, ...] = ()
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Step:
    """A step of a sequence, filled `least` to `most` times (None: no limit) by any of its alternatives.

    `gap` bounds the time since the interval taken before; None is a bare `followed by`. Repetitions
    are `repeat_gap` apart, or else `gap`. Nothing of `without` may lie in these gaps. A first step has
    no `gap`.
    """

    alternatives: tuple[Reference, ...]
    gap: Bounds | Gap | None = None
    least: int = 1
    most: int | None = 1
    repeat_gap: Bounds | Gap | None = None
    without: tuple[Reference, ...] = ()


@dataclass(frozen=True)
class Absence:
    """Nothing of `alternatives` for `window` after a match's end. A `full` window lies within the recording."""

    alternatives: tuple[Reference, ...]
    window: Duration
    full: bool = False


@dataclass(frozen=True)
class Sequence(Named):
    """Steps in order, then perhaps an absence."""

    kind = "sequence"
    level: ClassVar[str] = "sequence"

    steps: tuple[Step, ...]
    bounds: Bounds | None = None
    absence: Absence | None = None
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pattern(Named):
    """A temporal pattern: the matches of any of its alternatives."""

    kind = "temporal pattern"
    level: ClassVar[str] = "pattern"

    alternatives: tuple[Reference, ...]
    bounds: Bounds | None = None
    keys: tuple[str, ...] = ()


Rule = Primitive | Event | Sequence | Pattern
"""The statements that give intervals. Each has a `level`, one of `LEVELS`."""


@cache
def _compared(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.compare) if is_dataclass(kind) else ()


def children(node: Any) -> Iterable[Any]:
    """The members of a tuple, or the fields of a part of the model, but for its place."""
    return node if isinstance(node, tuple) else [getattr(node, name) for name in _compared(node.__class__)]


def walk(node: object, kind: type[T]) -> Iterator[T]:
    """Everything of one class in `node`, which is any part of the model: outside in, in the order written."""
    contents = node._contents if isinstance(node, Named) else _walked(node)
    return (each for each in contents if isinstance(each, kind))


def _walked(node: object) -> Iterator[object]:
    waiting = [node]
    while waiting:
        if not isinstance(each := waiting.pop(), tuple):
            yield each
        if not isinstance(each, Duration):
            waiting += [part for part in children(each) if part and not isinstance(part, _PLAIN)][::-1]


def references(rule: Rule) -> tuple[Reference, ...]:
    """Every reference in `rule`, at any depth and in absences too, in the order written."""
    return rule._references


def mentions(rule: Rule) -> tuple[str, ...]:
    """The names of the rules and input labels whose intervals `rule` needs, each once."""
    names = (name for ref in references(rule) for name in (ref.name, *(r.other for r in ref.relations)))
    return tuple(dict.fromkeys(filter(None, names)))
