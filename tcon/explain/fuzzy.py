"""The degrees behind an interval's fuzzy variables, and the rules that fired. The values are the engine's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from tcon.engine.matching import Parse
from tcon.explain.intervals import attribute, within
from tcon.explain.tree import Node, note, value_words
from tcon.language.literals import number_text, quote
from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure
from tcon.model.knowledge import KnowledgeBase

_Variables = Mapping[str, FuzzyVariable]

_FAINT = 0.0005
"""A rule that fires at under this share of the strongest is only counted."""


def fuzzy_nodes(kb: KnowledgeBase, parse: Parse) -> Iterator[Node]:
    """The interval's own variables: first the inputs, then the outputs."""
    variables = {variable.name: variable for variable in kb.all(FuzzyVariable)}
    own = [v for v in variables.values() if v.subject == parse.name and v.name in parse.attributes]
    for variable in sorted(own, key=lambda variable: variable.measure is None):
        value = _number(parse, variable.name)
        degrees = {} if value is None else {each.name: degree(each, value) for each in variable.sets}
        text = f"{quote(variable.name)} {'has no value' if value is None else f'= {value_words(value)}'}"
        if variable.measure:
            text += _origin(variable.name, variable.measure, parse, value)
        if degrees:
            text += ": " + ", ".join(f"{quote(name)} {_degree_words(d)}" for name, d in degrees.items())
        children = () if variable.measure else tuple(_fired(kb, variable, variables, parse))
        values = {"observed": value, "degrees": degrees}
        yield Node("fuzzy variable", f"fuzzy {text}", name=variable.name, values=values, children=children)


def degree(fuzzy_set: FuzzySet, x: float) -> float:
    """How far `x` belongs to a set."""
    p = fuzzy_set.parameters
    if fuzzy_set.shape in ("sigmoid", "bump"):
        turns = zip(p[::2], p[1::2], strict=True)
        return math.prod(1 / (1 + math.exp(min(700, slope * (centre - x)))) for centre, slope in turns)
    up = 1.0 if fuzzy_set.shape == "falling" else _rising(x, p[0], p[1])
    return up if fuzzy_set.shape == "rising" else min(up, _rising(-x, -p[-1], -p[-2]))


def _rising(x: float, a: float, b: float) -> float:
    return 1.0 if x >= b else 0.0 if x <= a else (x - a) / (b - a)


def _number(parse: Parse, name: str) -> float | None:
    value = attribute(parse, name)
    return None if isinstance(value, str) else value


def _degree_words(value: float) -> str:
    return f"{value:.3f}".rstrip("0").removesuffix(".")


def _origin(name: str, measure: Measure, parse: Parse, value: float | None) -> str:
    source = quote(measure.attribute) + ("" if measure.part is None else f" of {quote(measure.part)}")
    if value is not None and value == measure.default and not _is_measured(name, measure, parse):
        return f" (the default, for want of {source})"
    return "" if source == quote(name) else f" ({source})"


def _is_measured(name: str, measure: Measure, parse: Parse) -> bool:
    if measure.part is None:
        # The variable hides an attribute of its own name, so that one is beyond telling.
        return measure.attribute == name or _number(parse, measure.attribute) is not None
    part = next((each for each in within(parse) if each is not parse and each.name == measure.part), None)
    return part is not None and _number(part, measure.attribute) is not None


def _fired(kb: KnowledgeBase, output: FuzzyVariable, variables: _Variables, parse: Parse) -> Iterator[Node]:
    nodes = [
        _rule(rule, conclusion, variables, parse)
        for rule in kb.all(FuzzyRule)
        for conclusion in rule.conclusions
        if conclusion.variable == output.name
    ]
    nodes.sort(key=lambda node: -node.values["strength"])
    fired = [node for node in nodes if node.values["strength"] > _FAINT * nodes[0].values["strength"]]
    yield from fired
    if idle := len(nodes) - len(fired):
        hardly = ", or hardly" if nodes[len(fired)].values["strength"] else ""
        rules_do = "rule does" if idle == 1 else "rules do"
        yield note(f"{idle} {'other ' * bool(fired)}{rules_do} not fire{hardly}")


def _rule(rule: FuzzyRule, conclusion: Conclusion, variables: _Variables, parse: Parse) -> Node:
    output, said = variables[conclusion.variable], conclusion.value
    premises = []
    for premise in rule.premises:
        value = _number(parse, premise.variable)
        fuzzy_set = next(each for each in variables[premise.variable].sets if each.name == premise.value)
        held = 0.0 if value is None else abs(premise.negated - degree(fuzzy_set, value))
        text = f"{quote(premise.variable)} is {'not ' * premise.negated}{quote(premise.value)}"
        text, values = f"{text}: {_degree_words(held)}", {"observed": value, "degree": held}
        premises.append(Node("premise", text, name=premise.variable, values=values))
    degrees = [node.values["degree"] for node in premises]
    joined = min(degrees, default=1.0) if output.conjunction == "minimum" else math.prod(degrees)
    strength = rule.weight * joined
    weight = "" if rule.weight == 1 else f", with weight {number_text(rule.weight)},"
    result = f"is {quote(said)}" if isinstance(said, str) else f"= {number_text(said)}"
    text = f"rule {quote(rule.name)}{weight} fires at {strength:.3g}: {quote(output.name)} {result}"
    figures = {"strength": strength, "conclusion": said}
    return Node("fuzzy rule", text, name=rule.name, values=figures, children=tuple(premises))
