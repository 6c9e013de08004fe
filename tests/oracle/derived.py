"""The oracle's derived intervals. Each is worked out from its wording, not from the operators that it lowers to."""

from fractions import Fraction
from itertools import pairwise

from tcon.model.derived import Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally, Whole
from tests.oracle.intervals import joined, passes


def derived(node, oracle):
    """The intervals of `node` under the oracle's binding."""
    if isinstance(node, Role):
        return _role(node, oracle)
    if isinstance(node, Anything):
        for name in {row.name for row in oracle.rows}:
            oracle.intervals(name)  # which gives the rows their fuzzy variables
        return [row for row in oracle.agreeing(oracle.rows) if row.name not in ("tacets", *node.but)]
    if isinstance(node, Another):
        rest = oracle.under({key: value for key, value in oracle.binding.items() if key != node.key})
        values = ((i, (i.original or i).keys.get(node.key)) for i in rest.candidates(node.of))
        return [interval for interval, value in values if value not in (None, oracle.binding[node.key])]
    if isinstance(node, Moved | Cut):
        change = _moved if isinstance(node, Moved) else _pieces
        made = (
            oracle.copy_of(i, *span) for i in oracle.candidates(node.of) for span in change(node, i, oracle)
        )
        return list(dict.fromkeys(made))
    find = {Whole: lambda *_: [oracle.span], Burst: _burst, Quorum: _quorum, Tally: _tally}[type(node)]
    return [oracle.nameless(node, *span) for span in find(node, oracle)]


def _holding(intervals, time):
    return [interval for interval in intervals if interval.start <= time < interval.end]


def _stretches(holds, times):
    """The longest stretches in which `holds`, which changes only at `times`."""
    return joined((a, b) for a, b in pairwise(sorted(set(times))) if holds(a))


def _edges(intervals):
    return [time for interval in intervals for time in (interval.start, interval.end)]


def _moved(node, interval, _):
    a, b, time = interval.start, interval.end, node.time.micros if node.time else None
    start, end = {
        "start_of": lambda: (a, a),
        "end_of": lambda: (b, b),
        "delayed": lambda: (a + time, b + time),
        "held": lambda: (a + time, b),
        "prolonged": lambda: (a, b + time),
        "time_after": lambda: (b, b + time),
        "time_before": lambda: (a - time, a),
    }[node.move]()
    return [(start, end)] if start <= end else []


def _pieces(node, interval, oracle):
    return _cut(interval, oracle.candidates(node.by), node.outside)


def _cut(interval, others, outside):
    def kept(time):
        return bool(_holding(others, time)) != outside

    a, b = interval.start, interval.end
    if a == b:
        return [(a, b)] * kept(a)
    return _stretches(kept, [a, b, *(time for time in _edges(others) if a < time < b)])


def _role(node, oracle):
    (first, one), (second, other) = oracle.binding.items()
    own, swapped = (each.candidates(node.of) for each in (oracle, oracle.under({first: other, second: one})))
    if node.whose == "both":
        return list(dict.fromkeys(oracle.copy_of(i, *span) for i in own for span in _cut(i, swapped, False)))
    return {"first": own, "second": swapped, "either": list(dict.fromkeys(own + swapped))}[node.whose]


def _burst(node, oracle):
    found = oracle.candidates(node.of)
    groups = (found[at : at + node.count] for at in range(len(found) - node.count + 1))
    close = (group for group in groups if group[-1].start - group[0].start <= node.window.micros)
    return joined((group[0].start, max(interval.end for interval in group)) for group in close)


def _quorum(node, oracle):
    parts = [oracle.candidates(part) for part in node.parts]
    times = [time for part in parts for time in _edges(part)]
    return _stretches(lambda time: sum(bool(_holding(part, time)) for part in parts) >= node.count, times)


def _tally(node, oracle):
    found, window = oracle.candidates(node.of), node.window.micros if node.window else 0
    spans = [(i.start, i.start + window if window else i.end) for i in found]
    values = [1 if node.measure == "count" else i.attribute(node.attribute) for i in found]
    first, last = oracle.span[0] + window, oracle.span[1]

    def holds(time):
        pairs = zip(spans, values, strict=True)
        now = [Fraction(repr(v)) for (a, b), v in pairs if a <= time < b and isinstance(v, int | float)]
        if node.measure == "mean":
            return bool(now) and passes(node.test, float(sum(now) / len(now)))
        if passes(node.test, 0) and not first <= time < last:
            return False
        return passes(node.test, float(sum(now)))

    return _stretches(holds, [first, last, *(time for span in spans for time in span)])
