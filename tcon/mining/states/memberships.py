"""Fuzzy memberships of one feature, taken from its histogram, and a primitive pattern for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcon.features.windows import Floats
from tcon.mining.sigstar.words import roundest
from tcon.mining.states.primitives import AspectData, FoundAspect, ordered_states
from tcon.model.rules import Aspect, Comparison, Condition, Feature, Operation, Primitive, Range


def memberships(values: Floats, cuts: Sequence[float]) -> list[Operation]:
    """A membership for each stretch between the ascending `cuts`. Together they are 1 everywhere.

    Two neighbours cross at their cut. Their slopes span the valley, up to the nearer quartile on either side.
    """
    states = np.searchsorted(cuts, values, side="right")
    corners = []
    for number, cut in enumerate(cuts):
        sides = [np.abs(values[states == state] - cut) for state in (number, number + 1)]
        reach = min(float(np.quantile(side, 0.25)) if len(side) else 0.0 for side in sides)
        reach = roundest(0.8 * reach, reach) if reach else 0.0
        corners += [float(f"{cut - reach:.12g}"), float(f"{cut + reach:.12g}")]
    between = [Operation("trapezoid", tuple(corners[at : at + 4])) for at in range(0, len(corners) - 2, 2)]
    return [Operation("falling", tuple(corners[:2])), *between, Operation("rising", tuple(corners[-2:]))]


def fuzzy_states(data: AspectData) -> FoundAspect | None:
    """One feature's levels as membership features; a pattern holds where its membership is at least a half."""
    crisp = ordered_states(replace(data, settings=replace(data.settings, method="auto")))
    if crisp is None:
        return None
    rules = [statement for statement in crisp.statements if isinstance(statement, Primitive)]
    tests = [rule.conditions[0].test for rule in rules[1:]]
    cuts = [test.low if isinstance(test, Range) else test.value for test in tests]
    features = [
        Feature(f"degree of {rule.label}", data.names[0], (operation,))
        for rule, operation in zip(
            rules, memberships(data.sample[:, 0], np.array(cuts).tolist()), strict=True
        )
    ]
    fuzzy = [
        replace(rule, conditions=(Condition(feature.name, Comparison(">=", 0.5)),))
        for rule, feature in zip(rules, features, strict=True)
    ]
    filters = [statement for statement in crisp.statements if isinstance(statement, Aspect)]
    settings = replace(crisp.settings, method="memberships", thresholds=())
    return FoundAspect(settings, (*features, *filters, *fuzzy))
