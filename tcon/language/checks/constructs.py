"""Faults in keys, states, derived intervals and the values of earlier steps."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tcon.language.problems import Problem, shown
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Condition, Reference

MOST_KEYS = 8

_NO_KEYS = {
    "": "there is no name between the quotes of this key",
    "recording": "each recording is matched on its own anyway; leave this key out",
    **{name: f"'{name}' cannot be a key" for name in ("start", "end", "label", model.DURATION)},
}


def construct_faults(kb: KnowledgeBase) -> Iterator[Problem]:
    """The errors in every event, sequence and temporal pattern."""
    variables = {variable.name for variable in kb.all(FuzzyVariable)}
    for rule in kb.statements:
        if isinstance(rule, model.Event | model.Sequence | model.Pattern):
            for reference in model.references(rule):
                for name in getattr(reference.derived, "but", ()):
                    if not isinstance(kb.rules.get(name), model.Primitive | None):
                        message = f"'anything' means the input rows, and {shown(name)} is a rule"
                        yield Problem(message, reference.place or rule.place)
            for problem in (*_keys(rule, variables), *_state(rule), *_references(rule)):
                yield Problem(problem.message, problem.place or rule.place)


def _keys(rule: model.Rule, variables: set[str]) -> Iterator[Problem]:
    if len(rule.keys) > MOST_KEYS:
        yield Problem(f"the limit is {MOST_KEYS} keys")
        return
    for at, key in enumerate(rule.keys):
        if key in _NO_KEYS:
            yield Problem(_NO_KEYS[key])
        elif key in rule.keys[:at]:
            yield Problem(f"the key {shown(key)} is given twice; a rule for pairs needs two columns")
        elif key in variables:
            yield Problem(f"{shown(key)} is a fuzzy variable, but a key must be a column of the data")


def _state(rule: model.Rule) -> Iterator[Problem]:
    if isinstance(rule, model.Event) and rule.until and (len(rule.parts) > 1 or rule.synchrony):
        yield Problem("an event with 'until' has one part, which switches it on, and is not synchronous")


def _references(rule: model.Rule) -> Iterator[Problem]:
    reach = _reach(rule) if isinstance(rule, model.Sequence) else {}
    for reference in model.references(rule):
        if reference.derived and (fault := _derived(reference, rule)):
            yield Problem(fault, reference.place)
        for condition in reference.conditions:
            if fault := _earlier(condition, reach.get(id(reference))):
                yield Problem(fault, condition.place)


def _reach(rule: model.Sequence) -> dict[int, int]:
    """How many steps each reference of a step or an absence can look back at, by its identity."""
    reach = {id(each): len(rule.steps) for each in (rule.absence.alternatives if rule.absence else ())}
    for index, step in enumerate(rule.steps):
        reach |= {id(each): index + (step.most != 1) for each in step.alternatives + step.without}
    return reach


def _earlier(condition: Condition, steps: int | None) -> str | None:
    if (earlier := condition.earlier) is None:
        return None
    if steps is None:
        name = shown(condition.subject)
        advice = f"make it a key, as in: for each {name}, and then 'a' of another {name} has the other values"
        return f"only a step of a sequence, or an absence, can be compared with an earlier step; {advice}"
    if not steps:
        return "the first step has none before it; put this condition on a later step"
    if earlier.step is not None and not 1 <= earlier.step <= steps:
        return f"step {earlier.step} does not come before this; steps are counted from 1"
    if not (math.isfinite(earlier.factor) and math.isfinite(earlier.offset)):
        return "these numbers must be finite"
    return None


def _derived(reference: Reference, rule: model.Rule) -> str | None:
    node = reference.derived
    time = getattr(node, "time", None) or getattr(node, "window", None)
    lists = [getattr(node, field) for field in ("of", "by", "parts") if hasattr(node, field)]
    if reference.name or reference.note is not None:
        return "derived intervals take no name and no note"
    if not all([*lists, *getattr(node, "parts", ())]):
        return "a name is missing here"
    if time and time.micros <= 0:
        return "this time must be longer than 0"
    if getattr(node, "count", 1) < 1:
        return "this count must be 1 or more"
    match node:
        case derived.Moved() if (time is None) != node.move.endswith("_of"):
            return f"'{node.move}' {'takes no' if time else 'needs a'} time"
        case derived.Quorum() if node.count > len(node.parts):
            advice = f"to count intervals in time, write: at least {node.count} 'a' within 10 min"
            return f"{node.count} of {len(node.parts)} can never hold; {advice}"
        case derived.Quorum() if len(set(node.parts)) < len(node.parts):
            return "one of these is listed twice"
        case derived.Tally() if (node.measure == "count") != (node.attribute is None):
            return "a sum or a mean is of an attribute, and a count is not"
        case derived.Tally() if not isinstance(getattr(node.test, "value", 0), int | float):
            return f"a {node.measure} can only be compared with a number"
        case derived.Anything() if not all(node.but):
            return "there is no name between these quotes"
        case derived.Another() if node.key not in rule.keys:
            key = shown(node.key)
            return f"{key} is no key of this rule; after its name, write: for each {key}"
        case derived.Another() | derived.Role() if derived.has_role(node.of):
            return "what is in the brackets has a role already"
        case derived.Role() if len(rule.keys) != 2:
            return "a role needs a rule for pairs, as in: An event is a 'x' for each 'who' and 'other'"
    return None
