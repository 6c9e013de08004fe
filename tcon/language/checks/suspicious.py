"""Rules that run, but probably not as their writer meant."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

from tcon.language.checks.names import uses
from tcon.language.checks.unsatisfiable import Limits, allowed
from tcon.language.problems import Grade, Problem, shown, suggestion
from tcon.model import rules as model
from tcon.model.knowledge import KnowledgeBase

_COMPARED = 200
"""How many primitive patterns of an aspect are compared with each other."""


def idle_clauses(kb: KnowledgeBase) -> Iterator[Problem]:
    """Clauses that have no effect, and aspects that look misspelt."""
    for condition in (each for rule in kb.rules.values() for each in model.walk(rule, model.Condition)):
        if getattr(condition.test, "value", None) == model.Other(condition.subject):
            name = shown(condition.subject)
            advice = f"for an earlier step, write: with the same {name}, or: that of the step before"
            message = f"this compares {name} with itself, in one interval or sample; {advice}"
            yield Problem(message, condition.place, Grade.DOUBT)
    for state in kb.all(model.Event):
        ons = set(state.parts[0]) if state.parts and state.until else set()
        if both := next((each for each in state.until if each in ons), None):
            message = "this switches the state both on and off, which leaves it as it was"
            yield Problem(message, both.place or state.place, Grade.DOUBT)
    for rule in kb.all(model.Sequence):
        for index, step in enumerate(rule.steps):
            if step.without and step.most == 1 and (index == 0 or _closed(step.gap, kb)):
                advice = "put 'without' after a step that follows after a gap, such as [0 sec, 5 sec]"
                message = f"nothing can lie in between here, because there is no gap; {advice}"
                yield Problem(message, step.without[0].place or rule.place, Grade.DOUBT)
    stated = {aspect.name: aspect for aspect in kb.all(model.Aspect)}
    used = {each.name if each.aspect is None else each.aspect: each for each in kb.all(model.Primitive)}
    for name, primitive in used.items():
        if name not in stated and primitive.aspect is not None and stated:
            message = (
                f"the aspect {shown(name)} is not stated, so it has no filters{suggestion(name, stated)}"
            )
            yield Problem(message, primitive.place, Grade.DOUBT)


def shadowed(kb: KnowledgeBase) -> Iterator[Problem]:
    """Primitive patterns all of whose samples go to one earlier pattern of their aspect."""
    earlier: dict[str, list[model.Primitive]] = defaultdict(list)
    for rule in kb.all(model.Primitive):
        if rule.aspect is not None and len(earlier[rule.aspect]) < _COMPARED:
            box: dict[str, Limits] = defaultdict(Limits)
            for condition in rule.conditions:
                box[condition.subject] = box[condition.subject].within(allowed(condition) or Limits())
            stated = set(rule.conditions)
            for other in earlier[rule.aspect]:
                if all(c in stated or _covers(allowed(c), box.get(c.subject)) for c in other.conditions):
                    message = (
                        f"{shown(rule.name)} gets no sample, because {shown(other.name)} takes them first"
                    )
                    yield Problem(message, rule.place, Grade.DOUBT)
                    break
            earlier[rule.aspect].append(rule)


def near_misses(kb: KnowledgeBase, unread: Collection[str] = ()) -> Iterator[Problem]:
    """Names that no rule defines, but that one nearly does. Only data can show that they are no labels."""
    slips: dict[str, list[str]] = defaultdict(list)
    for name in kb.rules:
        for form in _slips(name):
            slips[form].append(name)
    for name, (place, users) in uses(kb).items():
        if name not in kb.rules and name != model.TACETS and name not in unread:
            near = [
                other for form in _slips(name) for other in slips.get(form, ())[:10] if other not in users
            ]
            if near := [other for other in near if _digits(other) == _digits(name)]:
                message = f"no rule defines {shown(name)}, so it must be a label in the data"
                yield Problem(f"{message}; did you mean {shown(near[0])}?", place, Grade.DOUBT)


def _slips(name: str) -> list[str]:
    """The name and what is left without one letter. Names share a form if one slip of the hand parts them."""
    plain = "".join(name.casefold().split())
    return [plain] + [plain[:at] + plain[at + 1 :] for at in range(len(plain)) if 4 < len(plain) < 80]


def _digits(name: str) -> list[str]:
    """Numbers and lone letters tell the members of a family apart, and are no slips."""
    return re.findall(r"\d+|\b\w\b", name.casefold())


def _closed(gap: model.Bounds | None, kb: KnowledgeBase) -> bool:
    return (Limits.of(gap).high if gap else kb.tolerance.micros) <= 0


def _covers(outer: Limits | None, inner: Limits | None) -> bool:
    return bool(outer and inner and not inner.empty and outer.within(inner) == inner)
