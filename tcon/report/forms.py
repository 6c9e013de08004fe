"""Rules as the page's scripts need them, to unfold a match into its conditions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tcon.language import wording
from tcon.language.literals import bounds_text, quote, time_text
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Bounds, Condition, Event, Other, Primitive, Reference, Rule, Sequence
from tcon.report.words import series

Form = dict[str, Any]


def rule_form(rule: Rule) -> Form:
    """A rule's bounds, its conditions, its slots (steps, parts or alternatives), and what else it demands."""
    if isinstance(rule, Primitive):
        return {"conditions": [_condition(condition) for condition in rule.conditions]}
    return {"bounds": _bounds(rule.bounds), "slots": list(_slots(rule)), "also": list(_further(rule))}


def fuzzy_forms(kb: KnowledgeBase, subject: str) -> list[Form]:
    """The fuzzy variables of a name, inputs first, each with its sets and the rules that conclude it."""
    own = [variable for variable in kb.all(FuzzyVariable) if variable.subject == subject]
    rules = kb.all(FuzzyRule) if own else ()
    return [
        {
            "name": variable.name,
            "sets": [[each.name, each.shape, each.parameters] for each in variable.sets],
            "product": variable.conjunction == "product",
            "rules": [
                {
                    "name": rule.name,
                    "weight": rule.weight,
                    "premises": [[each.variable, each.value, each.negated] for each in rule.premises],
                    "gives": conclusion.value,
                }
                for rule in rules
                for conclusion in rule.conclusions
                if conclusion.variable == variable.name
            ],
        }
        for variable in sorted(own, key=lambda variable: variable.measure is None)
    ]


def _slots(rule: Rule) -> Iterator[Form]:
    if isinstance(rule, Sequence):
        for number, step in enumerate(rule.steps):
            yield _slot(f"step {number + 1}: {wording.step_text(step, first=not number)}", step.alternatives)
    elif isinstance(rule, Event) and rule.until:
        for word, switch in (("from", rule.parts[0]), ("until", rule.until)):
            yield _slot(f"{word} {wording.choice_text(switch)}", switch)
    elif isinstance(rule, Event):
        for number, part in enumerate(rule.parts):
            yield _slot(f"part {number + 1}: {wording.choice_text(part)}", part)
    elif not isinstance(rule, Primitive):
        yield from (_slot("", (alternative,)) for alternative in rule.alternatives)


def _slot(text: str, alternatives: tuple[Reference, ...]) -> Form:
    """Where a name is given twice, the match does not say which filters it passed, so none is shown."""
    names = [reference.name for reference in alternatives]
    filters = [
        {
            "name": reference.name,
            "bounds": _bounds(reference.bounds),
            "conditions": [_condition(condition) for condition in reference.conditions],
            "relations": [wording.relation_text(relation) for relation in reference.relations],
        }
        for reference in alternatives
        if reference.name and names.count(reference.name) == 1
    ]
    return {"text": text, "filters": filters}


def _further(rule: Rule) -> Iterator[str]:
    if rule.keys:
        yield f"its parts agree in {series([quote(key) for key in rule.keys])}"
    if isinstance(rule, Event) and rule.synchrony:
        yield f"its parts start and end together within {time_text(rule.synchrony)}"
    if isinstance(rule, Sequence) and rule.absence:
        absent = wording.choice_text(rule.absence.alternatives)
        yield f"followed by no {absent} for {'a full ' * rule.absence.full}{time_text(rule.absence.window)}"


def _bounds(bounds: Bounds | None) -> str | None:
    return None if bounds is None else bounds_text(bounds)


def _condition(condition: Condition) -> Form:
    value = getattr(condition.test, "value", None)
    limits = [getattr(condition.test, end, None) for end in ("low", "high", "value")]
    return {
        "text": wording.condition_text(condition),
        "subject": condition.subject,
        "other": value.name if isinstance(value, Other) else None,
        "limits": [limit for limit in limits if isinstance(limit, int | float)],
    }
