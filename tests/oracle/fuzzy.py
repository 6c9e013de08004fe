"""The oracle's fuzzy inference."""

import math

from tcon.model.fuzzy import FuzzyRule, FuzzyVariable


def degree(fuzzy_set, x):
    p = fuzzy_set.parameters
    match fuzzy_set.shape:
        case "rising":
            return _rising(x, *p)
        case "falling":
            return _falling(x, *p)
        case "triangle":
            return min(_rising(x, p[0], p[1]), _falling(x, p[1], p[2]))
        case "trapezoid":
            return min(_rising(x, p[0], p[1]), _falling(x, p[2], p[3]))
        case "sigmoid":
            return _sigmoid(x, *p)
        case "bump":
            return _sigmoid(x, p[0], p[1]) * _sigmoid(x, p[2], p[3])


def _rising(x, a, b):
    return 1.0 if x >= b else 0.0 if x <= a else (x - a) / (b - a)


def _falling(x, a, b):
    return 1.0 if x <= a else 0.0 if x >= b else (b - x) / (b - a)


def _sigmoid(x, centre, slope):
    return 1 / (1 + math.exp(min(700, -slope * (x - centre))))


def infer(kb, interval):
    """The fuzzy variables of `interval` by name; None where one is absent."""
    variables = {variable.name: variable for variable in kb.all(FuzzyVariable)}

    def value(name):
        variable = variables[name]
        if variable.subject != interval.name:
            return _number(interval.attribute(name))
        return _measured(variable.measure, interval) if variable.measure else concluded(variable)

    def holds(premise):
        x = value(premise.variable)
        if x is None:
            return 0.0
        membership = degree(_set(variables[premise.variable], premise.value), x)
        return 1 - membership if premise.negated else membership

    def concluded(variable):
        join = min if variable.conjunction == "minimum" else math.prod
        fired = [
            (conclusion.value, rule.weight * join([holds(premise) for premise in rule.premises]))
            for rule in kb.all(FuzzyRule)
            for conclusion in rule.conclusions
            if conclusion.variable == variable.name
        ]
        if any(isinstance(said, str) for said, _ in fired):
            low, high = variable.range.low, variable.range.high
            points = [low + (high - low) * i / 100 for i in range(101)]
            fired = [(x, max(min(w, degree(_set(variable, s), x)) for s, w in fired)) for x in points]
        total = sum(weight for _, weight in fired)
        return sum(x * weight for x, weight in fired) / total if total > 0 else None

    return {name: value(name) for name, variable in variables.items() if variable.subject == interval.name}


def _measured(measure, interval):
    if measure.part is not None:
        interval = next((part for part in interval.descendants() if part.name == measure.part), None)
    value = _number(interval.attribute(measure.attribute)) if interval else None
    return measure.default if value is None else value


def _number(value):
    return None if isinstance(value, str) else value


def _set(variable, name):
    return next(fuzzy_set for fuzzy_set in variable.sets if fuzzy_set.name == name)
