"""An event, a sequence or a temporal pattern as the call that matches it.

The call nests the operators of prolog/clips/, each of which takes streams of intervals and gives one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tcon.exports.clips import terms
from tcon.exports.clips.runtime import call
from tcon.exports.clips.terms import form, string
from tcon.model.derived import Anything, Burst, Cut, Moved, Quorum, Role, Tally, Whole
from tcon.model.errors import RuleError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import (
    TACETS,
    Alternatives,
    Bounds,
    Comparison,
    Condition,
    Derived,
    Duration,
    Earlier,
    Event,
    Gap,
    Other,
    Pattern,
    Primitive,
    Range,
    Reference,
    Sequence,
    Step,
    mentions,
    walk,
)


class Calls:
    """Writes the calls of one knowledge base."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._labels: dict[Derived, str] = {}

    def matching(self, rule: Event | Sequence | Pattern) -> str:
        """The action that brings a rule's matches up to date."""
        leaf = "agreeing" if rule.keys else "named"
        lasting = _list([terms.bounds(rule.bounds or Bounds())])
        needs_rows = any(gap.next for gap in walk(rule, Gap))
        if isinstance(rule, Pattern):
            head, lines = f"match-pattern {lasting}", [self._any(rule.alternatives, leaf)]
        elif isinstance(rule, Sequence):
            head = f"match-sequence {lasting} {call(leaf, 'rows') if needs_rows else 'nil'}"
            lines = list(self._steps(rule, leaf))
        elif rule.until:
            head = f"match-state {lasting} {_time(rule.interruption)}"
            lines = [self._any(rule.parts[0], leaf), self._any(rule.until, leaf)]
        else:
            head = f"match-event {lasting} {terms.time(rule.synchrony)} {_time(rule.interruption)}"
            lines = [self._part(part, leaf) for part in rule.parts]
        if not rule.keys:
            return "\n    ".join([f"(tcon-{head}", *lines]) + ")"
        names = _list([*map(string, mentions(rule)), *["rows"] * (needs_rows or any(walk(rule, Anything)))])
        bindings = call("bindings", _list(map(string, rule.keys)), _truth(any(walk(rule, Role))), names)
        action = "\n        ".join([f"(tcon-{head}", *lines])
        return f"(foreach ?binding {bindings}\n    (if (tcon-entered ?binding) then\n      {action})))"

    def _steps(self, rule: Sequence, leaf: str) -> Iterator[str]:
        bare = Bounds(Duration(-self._kb.tolerance.micros), self._kb.tolerance)
        remembered = {earlier.step for earlier in walk(rule, Earlier)}
        for number, step in enumerate(rule.steps, 1):
            yield _step(
                takes=self._any(step.alternatives, leaf),
                gap=_gap(step.gap or bare) if number > 1 else None,
                times=_times(step),
                apart=None if step.most == 1 else _gap(step.repeat_gap or step.gap or bare),
                tests=_earlier_tests(rule, step.alternatives),
                remembered="TRUE" if number in remembered else None,
                **self._without(rule, step.without, leaf),
            )
        if absence := rule.absence:
            waiting = {"for": terms.time(absence.window), "in-full": "TRUE" if absence.full else None}
            yield _step(**self._without(rule, absence.alternatives, leaf), **waiting)

    def _without(self, rule: Sequence, references: Alternatives, leaf: str) -> dict[str, str | None]:
        if not references:
            return {}
        return {"without": self._any(references, leaf), "without-tests": _earlier_tests(rule, references)}

    def _part(self, references: Alternatives, leaf: str) -> str:
        """Beside other names, 'tacets' means only those of their aspects and channels."""
        names = list(dict.fromkeys(r.name for r in references if r.name not in (TACETS, "")))
        rules = (self._kb.rules.get(name) for name in names)
        aspects = dict.fromkeys(r.aspect or r.name for r in rules if isinstance(r, Primitive))
        own = _list(map(string, aspects)), _list(map(string, names))
        streams = ((self._stream(r, leaf), bool(names) and r.name == TACETS) for r in references)
        return _either([call("beside", stream, *own) if scoped else stream for stream, scoped in streams])

    def _any(self, references: Alternatives, leaf: str) -> str:
        return _either([self._stream(reference, leaf) for reference in references])

    def _stream(self, reference: Reference, leaf: str) -> str:
        """`leaf` is the function that gives the intervals of a name."""
        node = reference.derived
        stream = self._derived(node, leaf) if node else call(leaf, string(reference.name))
        if reference.bounds and (reference.bounds.low or reference.bounds.high):
            stream = call("lasting", stream, terms.bounds(reference.bounds))
        own = [condition for condition in reference.conditions if not _looks_back(condition)]
        if tests := [f"{string(c.subject)} {test}" for c in own for test in _tests(c.test)]:
            stream = call("having", stream, *tests)
        for relation in reference.relations:
            kind, others = relation.kind.replace("_", "-"), call(leaf, string(relation.other))
            stream = call(
                "unrelated" if relation.negated else "related",
                stream,
                kind,
                others,
                _time(relation.tolerance),
            )
        return stream

    def _derived(self, node: Derived, leaf: str) -> str:
        match node:
            case Whole():
                return call("the-recording")
            case Anything():
                return call("anything-but", call(leaf, "rows"), *map(string, node.but))
            case Moved():
                edges = (f"{edge} {terms.micros(offset)}" for edge, offset in node.anchors)
                return call("moved", self._any(node.of, leaf), *edges)
            case Cut():
                side = "outside" if node.outside else "inside"
                return call("cut", self._any(node.of, leaf), side, self._any(node.by, leaf))
            case Burst():
                return call(
                    "burst", self._label(node), str(node.count), self._any(node.of, leaf), _time(node.window)
                )
            case Quorum():
                return call(
                    "quorum", self._label(node), str(node.count), *(self._any(p, leaf) for p in node.parts)
                )
            case Tally():
                attribute = "nil" if node.attribute is None else string(node.attribute)
                arguments = node.measure, attribute, self._any(node.of, leaf), _time(node.window)
                return call("tally", self._label(node), *arguments, *_tests(node.test))
        assert isinstance(node, Role)
        own, other = (
            self._any(node.of, each) for each in (leaf, "agreeing" if leaf == "swapped" else "swapped")
        )
        roles = {"first": own, "second": other, "either": _either([own, other])}
        return roles.get(node.whose) or call("cut", own, "inside", other)

    def _label(self, node: Derived) -> str:
        """Equal nodes give the same intervals, wherever they stand."""
        return self._labels.setdefault(node, f"{type(node).__name__.lower()}-{len(self._labels) + 1}")


def operator(test: Comparison) -> str:
    """The function that compares."""
    return test.operator.replace("!=", "<>")


def _tests(test: Range | Comparison) -> list[str]:
    if isinstance(test, Range):
        return [f">= {terms.number(test.low)}", f"<= {terms.number(test.high)}"]
    assert not isinstance(test.value, Earlier)
    value = (
        call("value-of", string(test.value.name))
        if isinstance(test.value, Other)
        else terms.value(test.value)
    )
    return [f"{operator(test)} {value}"]


def _looks_back(condition: Condition) -> bool:
    return isinstance(condition.test, Comparison) and isinstance(condition.test.value, Earlier)


def _earlier_tests(rule: Sequence, references: Alternatives) -> str | None:
    """The tests against earlier steps. They are put to all alternatives alike, or to each by its name."""
    tests = [(r.name, tuple(filter(_looks_back, r.conditions))) for r in references]
    if len({conditions for _, conditions in tests}) == 1:
        tests = [("", tests[0][1])]
    elif not all(name for name, _ in tests) or len(dict(tests)) < len(set(tests)):
        raise RuleError(
            f"'{rule.name}' has alternatives that differ in their tests against an earlier step, which the CLIPS "
            "export supports only if each is a name of its own",
            line=rule.place.line if rule.place else None,
        )
    words = []
    for name, conditions in dict(tests).items():
        for condition in conditions:
            test = condition.test
            assert isinstance(test, Comparison) and isinstance(earlier := test.value, Earlier)
            words += [
                string(name) if name else "any",
                string(condition.subject),
                operator(test),
                str(earlier.step or 0),
            ]
            words += [string(earlier.attribute), terms.number(earlier.factor), terms.number(earlier.offset)]
    return " ".join(words) or None


def _step(**slots: str | None) -> str:
    return form("make-instance of tcon-STEP", **slots)


def _times(step: Step) -> str | None:
    return (
        None
        if (step.least, step.most) == (1, 1)
        else f"{step.least} {'open' if step.most is None else step.most}"
    )


def _gap(gap: Bounds) -> str:
    flags = {"next": gap.next, "from-start": gap.from_start} if isinstance(gap, Gap) else {}
    return " ".join([terms.bounds(gap), *(flag for flag, given in flags.items() if given)])


def _either(streams: list[str]) -> str:
    return streams[0] if len(streams) == 1 else call("either", *streams)


def _list(items: Iterable[str]) -> str:
    return form("create$", *items)


def _time(duration: Duration | None) -> str:
    return terms.time(duration) if duration else "0"


def _truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"
