"""What can be wrong with fuzzy variables and rules."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from tcon.language.checks.dependencies import tangles
from tcon.language.literals import number_text
from tcon.language.problems import Grade, Problem, shown, suggestion
from tcon.model import rules as model
from tcon.model.fuzzy import SHAPES, Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Premise
from tcon.model.knowledge import KnowledgeBase

MOST_CONCLUSIONS = 100

_MOST_SUBJECTS = 200
"""How many subjects have their parts looked up, each of which may take a walk through all rules."""

_CURVES = ("sigmoid", "bump")
_Variables = Mapping[str, FuzzyVariable]


def fuzzy_faults(kb: KnowledgeBase, unread: Collection[str] = ()) -> Iterator[Problem]:
    """The errors. `unread` names statements that a syntax error hides."""
    variables = {variable.name: variable for variable in kb.all(FuzzyVariable)}
    sets = {name: dict.fromkeys(each.name for each in variable.sets) for name, variable in variables.items()}
    conclusions: dict[str, list[Conclusion]] = defaultdict(list)
    needs: dict[str, list[str]] = {name: [] for name in variables}
    for rule in kb.all(FuzzyRule):
        yield from _rule(rule, variables)
        clauses: tuple[Premise | Conclusion, ...] = (*rule.premises, *rule.conclusions)
        for clause in clauses:
            if clause.variable not in unread:
                yield from _clause(clause, sets, clause.place or rule.place)
        tested = list(dict.fromkeys(premise.variable for premise in rule.premises))
        for conclusion in rule.conclusions[:MOST_CONCLUSIONS]:
            conclusions[conclusion.variable].append(conclusion)
            if conclusion.variable in variables and not variables[conclusion.variable].measure:
                needs[conclusion.variable] += tested
    for variable in kb.all(FuzzyVariable):
        for problem in (*_variable(variable), *_concluded(variable, conclusions.pop(variable.name, []))):
            yield Problem(problem.message, problem.place or variable.place)
    yield from tangles(variables, needs)


def fuzzy_doubts(kb: KnowledgeBase) -> Iterator[Problem]:
    """Variables that can never have a value of their own, and conclusions that can never count."""
    concluded = {(c.variable, c.value) for rule in kb.all(FuzzyRule) for c in rule.conclusions}
    outputs = {variable for variable, _ in concluded}
    parts: dict[str, dict[str, None]] = {}
    for variable in kb.all(FuzzyVariable):
        name, subject = shown(variable.name), variable.subject
        if variable.measure is None and variable.name not in outputs:
            advice = "write a fuzzy rule that concludes it, or say what it is 'measuring'"
            yield Problem(f"{name} never has a value; {advice}", variable.place, Grade.DOUBT)
        if variable.measure and (part := variable.measure.part) is not None:
            if subject not in parts and len(parts) < _MOST_SUBJECTS:
                parts[subject] = _parts(kb, subject)
            if part not in parts.get(subject, [part]):
                message = f"{name} measures {shown(part)}, which is no part of {shown(subject)}"
                yield Problem(message + suggestion(part, parts[subject]), variable.place, Grade.FUTILE)
        for each in variable.sets:
            if variable.range and (variable.name, each.name) in concluded and _outside(each, variable.range):
                message = f"the set {shown(each.name)} lies outside the range of {name}, so it never counts"
                yield Problem(message, each.place or variable.place, Grade.DOUBT)


def _parts(kb: KnowledgeBase, subject: str) -> dict[str, None]:
    """The names that a match of `subject` may be made of, at any depth."""
    found: dict[str, None] = {}
    waiting = [subject]
    while waiting:
        if rule := kb.rules.get(waiting.pop()):
            steps = (
                tuple(step.alternatives for step in rule.steps) if isinstance(rule, model.Sequence) else rule
            )
            references = model.walk(steps, model.Reference)
            fresh = dict.fromkeys(reference.name for reference in references if reference.name not in found)
            found |= fresh
            waiting += fresh
    return found


def _outside(each: FuzzySet, extent: model.Range) -> bool:
    if each.shape in _CURVES or not each.parameters:
        return False
    below = each.shape != "rising" and each.parameters[-1] < extent.low
    return below or (each.shape != "falling" and each.parameters[0] > extent.high)


def _variable(variable: FuzzyVariable) -> Iterator[Problem]:
    seen = set()
    for each in variable.sets:
        name = shown(each.name)
        if each.name in seen:
            yield Problem(f"duplicate name: {shown(variable.name)} already has a set {name}", each.place)
        seen.add(each.name)
        if SHAPES.get(each.shape) != len(each.parameters):
            yield Problem(f"the set {name} has no known shape; these are {', '.join(SHAPES)}", each.place)
        elif not all(map(math.isfinite, each.parameters)):
            yield Problem(f"the numbers of the set {name} must be finite", each.place)
        elif each.shape not in _CURVES and list(each.parameters) != sorted(each.parameters):
            corners = ", ".join(map(number_text, each.parameters))
            yield Problem(f"the corners of the set {name} must ascend, but are {corners}", each.place)
    if variable.range and not -math.inf < variable.range.low < variable.range.high < math.inf:
        yield Problem(
            f"the range of {shown(variable.name)} must run from a lower number to a higher, both finite"
        )
    if variable.measure and not math.isfinite(variable.measure.default or 0):
        yield Problem(f"the default of {shown(variable.name)} must be finite")
    if variable.conjunction not in ("minimum", "product"):
        yield Problem("premises are joined by their minimum or their product")


def _concluded(variable: FuzzyVariable, conclusions: list[Conclusion]) -> Iterator[Problem]:
    if not conclusions:
        return
    name, by_sets = shown(variable.name), isinstance(conclusions[0].value, str)
    if variable.measure:
        yield Problem(f"{name} is measured, so no rule can conclude it", conclusions[0].place)
    elif other := next((c for c in conclusions if isinstance(c.value, str) != by_sets), None):
        yield Problem(
            f"the rules give {name} both sets (Mamdani) and numbers (Sugeno); choose one", other.place
        )
    elif by_sets and not variable.range:
        yield Problem(f"rules conclude the sets of {name}, so it needs a range, as in: ranging over [0, 1]")


def _rule(rule: FuzzyRule, variables: _Variables) -> Iterator[Problem]:
    if not 0 < len(rule.conclusions) <= MOST_CONCLUSIONS:
        yield Problem(f"a fuzzy rule has from 1 to {MOST_CONCLUSIONS} conclusions", rule.place)
    if not 0 <= rule.weight < math.inf:
        yield Problem(f"a weight must be finite and not negative, not {number_text(rule.weight)}", rule.place)
    clauses: tuple[Premise | Conclusion, ...] = (*rule.conclusions, *rule.premises)
    used = [(variables[c.variable], c.place) for c in clauses if c.variable in variables]
    for variable, place in used:
        if variable.subject != (first := used[0][0]).subject:
            whose = " and ".join(f"{shown(v.name)} describes {shown(v.subject)}" for v in (variable, first))
            yield Problem(
                f"a rule's variables must describe the same intervals, but {whose}", place or rule.place
            )
            return


def _clause(
    clause: Premise | Conclusion, sets: Mapping[str, Collection[str]], place: model.Place | None
) -> Iterator[Problem]:
    name = shown(clause.variable)
    if clause.variable not in sets:
        yield Problem(f"there is no fuzzy variable {name}{suggestion(clause.variable, sets)}", place)
    elif not isinstance(clause.value, str):
        if not math.isfinite(clause.value):
            yield Problem(f"the value of {name} must be finite", place)
    elif clause.value not in (known := sets[clause.variable]):
        hint = suggestion(clause.value, known) or f"; it has {', '.join(map(shown, [*known][:10])) or 'none'}"
        yield Problem(f"{name} has no set {shown(clause.value)}{hint}", place)
