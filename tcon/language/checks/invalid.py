"""Faults that leave rules without a meaning: duplicates, cycles, and values that make no sense."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tcon.language.checks.dependencies import tangles
from tcon.language.literals import bounds_text, time_text
from tcon.language.problems import Problem, shown
from tcon.language.wording import range_text
from tcon.model import derived, operations
from tcon.model import rules as model
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import Bounds, Condition, Duration, Named, Place, Reference

LONGEST_NAME = 1000
MOST_REPEATS = 1_000_000


def faults(kb: KnowledgeBase) -> Iterator[Problem]:
    """The errors in everything but fuzzy variables and rules."""
    yield from _duplicates(kb)
    yield from tangles(kb.rules, {name: model.mentions(rule) for name, rule in kb.rules.items()})
    features = {feature.name: feature for feature in kb.all(model.Feature)}
    needs = {name: [n for n in operations.operands(each) if n != name] for name, each in features.items()}
    yield from tangles(features, needs)
    for statement in kb.statements:
        own = getattr(statement, "place", None)
        yield from (Problem(problem.message, problem.place or own) for problem in _statement(statement))


def _duplicates(kb: KnowledgeBase) -> Iterator[Problem]:
    seen: dict[tuple[str, str], Named] = {}
    for statement in kb.all(Named):
        key = ("rule" if isinstance(statement, model.Rule) else statement.kind, statement.name)
        if key in seen:
            first = f"the {seen[key].kind}{_on_line(seen[key].place)}"
            yield Problem(f"duplicate name: {shown(key[1])} is already defined, as {first}", statement.place)
        seen.setdefault(key, statement)
    for what, stated in ("tolerance", kb.all(model.Tolerance)), ("recording's span", kb.all(model.Span)):
        for later in stated[1:]:
            yield Problem(f"the {what} is already stated{_on_line(stated[0].place)}", later.place)


def _on_line(place: Place | None) -> str:
    return f" on line {place.line}" if place else " above"


def _statement(statement: Statement) -> Iterator[Problem]:
    if isinstance(statement, Named):
        yield from _named(statement)
    match statement:
        case model.Tolerance():
            yield from _not_negative("the tolerance", statement.duration)
        case model.Span(start=None, end=None):
            yield Problem("the recording's span needs a start or an end")
        case model.Span(start=Duration() as start, end=Duration() as end) if start.micros > end.micros:
            yield Problem("the recording cannot end before it starts")
        case model.Feature():
            causes = filter(None, map(operations.problem, statement.operations))
            yield from (Problem(f"feature {shown(statement.name)}: {cause}") for cause in causes)
        case model.Aspect():
            yield from _not_negative("an interruption", statement.transient)
            yield from _not_negative("a run", statement.shortest)
        case model.Primitive():
            for condition in statement.conditions:
                yield from _condition(condition)
                if condition.earlier:
                    message = "a sample has no step before it; use a feature such as 'delayed by'"
                    yield Problem(message, condition.place)
        case model.Event():
            if not (statement.parts and all(statement.parts)):
                yield Problem("an event needs parts, each with a name")
            yield from _not_negative("the time within which parts start and end", statement.synchrony)
            yield from _not_negative("an interruption", statement.interruption)
        case model.Sequence():
            yield from _sequence(statement)
        case model.Pattern() if not statement.alternatives:
            yield Problem("a temporal pattern needs an alternative")
    if isinstance(statement, model.Event | model.Sequence | model.Pattern):
        yield from _bounds(statement.bounds)
        if any(model.walk(statement, model.Derived)) and derived.depth(statement) > derived.DEEPEST:
            yield Problem(derived.TOO_DEEP)
        for reference in model.references(statement):
            for problem in _reference(reference):
                yield Problem(problem.message, problem.place or reference.place)


def _named(statement: Named) -> Iterator[Problem]:
    if not statement.name:
        yield Problem(f"this {statement.kind} needs a name between the quotes")
    if len(statement.name) > LONGEST_NAME:
        yield Problem(f"this name is longer than the limit of {LONGEST_NAME:,} characters")
    if statement.name == model.TACETS and isinstance(statement, model.Rule):
        yield Problem(f"'{model.TACETS}' means the stretches in which nothing holds; choose another name")
    if evidence := statement.evidence:
        shares = (evidence.coverage, evidence.sensitivity, evidence.specificity)
        if not all(share is None or math.isfinite(share) for share in shares) or (evidence.support or 0) < 0:
            yield Problem("what mining saw must be finite numbers, and its count not negative")


def _sequence(rule: model.Sequence) -> Iterator[Problem]:
    if not (rule.steps and all(step.alternatives for step in rule.steps)):
        yield Problem("a sequence needs steps, each with a name")
        return
    for index, step in enumerate(rule.steps):
        place = step.alternatives[0].place
        if index == 0 and not any(each.least for each in rule.steps):
            yield Problem("every step is optional; a sequence needs one that is not", place)
        if index == 0 and step.gap is not None:
            yield Problem("the first step follows nothing, so it takes no gap", place)
        if step.least < 0 or (step.most is not None and step.most < max(step.least, 1)):
            yield Problem(f"a step can never be repeated {step.least} to {step.most} times", place)
        if max(step.least, step.most or 0) > MOST_REPEATS:
            message = f"the limit is {MOST_REPEATS:,} repetitions; for any number, write 'or more'"
            yield Problem(message, place)
        yield from _bounds(step.gap)
        yield from _bounds(step.repeat_gap)
    if rule.absence:
        if not rule.absence.alternatives:
            yield Problem("an absence needs a name")
        yield from _not_negative("the time of an absence", rule.absence.window)


def _reference(reference: Reference) -> Iterator[Problem]:
    if not all([reference.name or reference.derived, *(relation.other for relation in reference.relations)]):
        yield Problem("there is no name between these quotes")
    yield from _bounds(reference.bounds)
    for condition in reference.conditions:
        yield from _condition(condition)
    if isinstance(tally := reference.derived, derived.Tally):
        yield from _condition(Condition("", tally.test))
    for relation in reference.relations:
        if relation.kind not in model.RELATIONS:
            yield Problem(f"there is no relation {shown(relation.kind)}", relation.place)
        yield from _not_negative("a tolerance", relation.tolerance, relation.place)


def _condition(condition: Condition) -> Iterator[Problem]:
    test, place = condition.test, condition.place
    if isinstance(test, model.Range):
        if not test.low <= test.high:
            cause = "its low end is above its high end"
            yield Problem(f"the range {range_text(test)} can never be met: {cause}", place)
    elif test.operator not in model.OPERATORS:
        yield Problem(f"there is no comparison {shown(test.operator)}", place)
    elif isinstance(test.value, str) and test.operator not in ("=", "!="):
        yield Problem(f"text such as {shown(test.value)} can only be equal or unequal", place)
    elif isinstance(test.value, float) and math.isnan(test.value):
        yield Problem("a condition needs a number, not NaN", place)


def _bounds(bounds: Bounds | None) -> Iterator[Problem]:
    if bounds and bounds.low and bounds.high and bounds.low.micros > bounds.high.micros:
        cause = "the lower bound is above the upper one"
        yield Problem(f"the bounds {bounds_text(bounds)} can never be met: {cause}", bounds.place)


def _not_negative(what: str, time: Duration | None, place: Place | None = None) -> Iterator[Problem]:
    if time and time.micros < 0:
        yield Problem(f"{what} cannot be negative, as {time_text(time)} is", place)
