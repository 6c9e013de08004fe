"""The oracle's intervals, and the tests that a rule may put to one."""

import operator
from dataclasses import dataclass, field

from tcon.model.rules import MICROS, Earlier, Other, Range

OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

CONVERSES = {
    "after": "before",
    "met_by": "meets",
    "overlapped_by": "overlaps",
    "started_by": "starts",
    "contains": "during",
    "finished_by": "finishes",
}


@dataclass(eq=False)
class Interval:
    """An input row or a match; two are the same only if they are one object. Times are microseconds.

    `values` are a row's attributes and the fuzzy variables, None where a variable is absent, and the
    `keys` of a match. A row's `number` is its place in the input. A moved or cut interval has an `original`.
    """

    name: str
    start: int
    end: int
    channel: str = ""
    values: dict = field(default_factory=dict)
    parts: list = field(default_factory=list)
    keys: dict = field(default_factory=dict)
    number: int | None = None
    original: "Interval | None" = None

    def attribute(self, name):
        """A number, a text, or None."""
        if name == "duration":
            return (self.end - self.start) / MICROS
        if name in self.values:
            return self.values[name]
        return next((value for part in self.parts if (value := part.attribute(name)) is not None), None)

    def descendants(self):
        """All parts, depth first."""
        for part in self.parts:
            yield part
            yield from part.descendants()

    def tree(self):
        """`(name, start, end, parts)`, all the way down."""
        return (self.name, self.start, self.end, tuple(part.tree() for part in self.parts))


def within(length, bounds):
    if bounds is None:
        return True
    low, high = bounds.low, bounds.high
    return (low is None or low.micros <= length) and (high is None or length <= high.micros)


def joined(spans, reach=0):
    """Spans in order, those no more than `reach` apart made one."""
    result = []
    for start, end in sorted(spans):
        if result and start - result[-1][1] <= reach:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def compares(sign, value, other):
    if value is None or other is None or isinstance(value, str) != isinstance(other, str):
        return False
    if isinstance(value, str):
        return sign in ("=", "!=") and OPERATORS[sign](value, other)
    equal = abs(value - other) <= min(1e-9 * abs(other), 1e-7)
    return OPERATORS[sign](other if equal else value, other)


def passes(test, value):
    if isinstance(test, Range):
        return compares(">=", value, test.low) and compares("<=", value, test.high)
    return compares(test.operator, value, test.value)


def meets_condition(condition, value_of, taken=()):
    """`taken` has the `(step, interval)` pairs of a sequence so far, with steps counted from 0."""
    value, test = value_of(condition.subject), condition.test
    if isinstance(other := getattr(test, "value", None), Other):
        return compares(test.operator, value, value_of(other.name))
    if not isinstance(other, Earlier):
        return passes(test, value)
    before = [interval for step, interval in taken if other.step in (None, step + 1)]
    if not before:
        return True
    then = before[-1].attribute(other.attribute)
    if (other.factor, other.offset) != (1, 0):
        then = None if then is None or isinstance(then, str) else then * other.factor + other.offset
    return compares(test.operator, value, then)


def related(kind, one, other, tolerance):
    if kind in CONVERSES:
        return related(CONVERSES[kind], other, one, tolerance)
    a, b, c, d = one.start, one.end, other.start, other.end

    def same(x, y):
        return abs(x - y) <= tolerance

    def less(x, y):
        return y - x > tolerance

    return {
        "before": less(b, c),
        "meets": same(b, c),
        "overlaps": less(a, c) and less(c, b) and less(b, d),
        "starts": same(a, c) and less(b, d),
        "during": less(c, a) and less(b, d),
        "finishes": less(c, a) and same(b, d),
        "equals": same(a, c) and same(b, d),
        "inside": not less(a, c) and not less(d, b),
        "intersects": less(c, b) and less(a, d),
    }[kind]


def lies_in(interval, start, end):
    """Whether `interval` breaks an absence from `start` to `end`."""
    if end <= start:
        return False
    if interval.start == interval.end:
        return start <= interval.start < end
    return interval.end > start and interval.start < end
