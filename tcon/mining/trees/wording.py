"""A tree as fuzzy rules: a rule a leaf, whose weighted Sugeno mean is exemplar inference."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tcon.mining.trees.tree import FLAG, Floats, Node, Term, rounded
from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.rules import Comparison, Condition, Other, Pattern, Reference

_DECIMALS = 3


def as_written(leaf: Node) -> Node:
    """`leaf` with its weight and shares rounded as its rule shows them, so that tree and rules agree."""
    shares = np.round(leaf.counts / leaf.counts.sum(), _DECIMALS)
    shares[shares.argmax()] += 1 - shares.sum()
    return replace(leaf, counts=shares * _weight(leaf))


def statements(
    leaves: Sequence[Node], names: Sequence[str], usual: Floats, subject: str, outputs: Mapping[int, str]
) -> list[FuzzyVariable | FuzzyRule]:
    """An output for each class number in `outputs`, the rules, and the inputs that they test."""
    used: dict[int, set[FuzzySet]] = {}
    for term in (term for leaf in leaves for term in leaf.terms):
        used.setdefault(term.attribute, set()).add(_fuzzy_set(term))
    inputs = [
        FuzzyVariable(
            names[column],
            subject,
            tuple(sorted(sets, key=_position)),
            Measure(names[column], default=float(usual[column])),
        )
        for column, sets in used.items()
    ]
    concluded = [FuzzyVariable(name, subject, conjunction="product") for name in outputs.values()]
    rules = [
        FuzzyRule(
            f"leaf {number}",
            tuple(Premise(names[term.attribute], _fuzzy_set(term).name) for term in leaf.terms),
            tuple(Conclusion(name, _share(leaf, index)) for index, name in outputs.items()),
            _weight(leaf),
        )
        for number, leaf in enumerate(leaves, 1)
    ]
    return [*concluded, *rules, *inputs]


def decisions(subject: str, classes: Sequence[str], outputs: Mapping[int, str]) -> list[Pattern]:
    """For each class, the pattern of the intervals for which it is the most probable; the first wins a tie."""

    def tests(own: int) -> tuple[Condition, ...]:
        if len(outputs) == 1:
            return (Condition(outputs[1], Comparison(">" if own else "<=", 0.5)),)
        rivals = (other for other in outputs if other != own)
        return tuple(
            Condition(outputs[own], Comparison(">" if r < own else ">=", Other(outputs[r]))) for r in rivals
        )

    return [
        Pattern(f"class {name}", (Reference(subject, conditions=tests(own)),))
        for own, name in enumerate(classes)
    ]


def renamed(fuzzy: Iterable[FuzzyVariable | FuzzyRule], suffix: str) -> Iterator[FuzzyVariable | FuzzyRule]:
    """A tree's statements with `suffix` after each name, so that it can share a file with another."""
    for statement in fuzzy:
        if isinstance(statement, FuzzyRule):
            premises = tuple(replace(p, variable=p.variable + suffix) for p in statement.premises)
            conclusions = tuple(replace(c, variable=c.variable + suffix) for c in statement.conclusions)
            statement = replace(statement, premises=premises, conclusions=conclusions)
        yield replace(statement, name=statement.name + suffix)


def _weight(leaf: Node) -> float:
    total = float(leaf.counts.sum())
    return float(round(total)) if total >= 100 else rounded(total, 3)


def _share(leaf: Node, index: int) -> float:
    return round(float(leaf.counts[index] / leaf.counts.sum()), _DECIMALS)


def _fuzzy_set(term: Term) -> FuzzySet:
    """The set, named after its thresholds: a reader need not look up what 'high' means."""
    if FLAG in (term.over, term.under):
        return FuzzySet("yes", "rising", (0.0, 1.0)) if term.over else FuzzySet("no", "falling", (0.0, 1.0))
    up = (term.over.centre, term.over.slope or 0.0) if term.over else ()
    down = (term.under.centre, -(term.under.slope or 0.0)) if term.under else ()
    if up and down:
        return FuzzySet(f"between {up[0]:.15g} and {down[0]:.15g}", "bump", up + down)
    return FuzzySet(f"{'over' if up else 'under'} {(up + down)[0]:.15g}", "sigmoid", up + down)


def _position(fuzzy_set: FuzzySet) -> tuple[int, tuple[float, ...]]:
    kind = ("yes", "no", "under", "between", "over").index(fuzzy_set.name.split()[0])
    return kind, fuzzy_set.parameters
