"""From the grammar's rules to the model: one method for each rule of grammars/tcon.lark."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import lark

from tcon.language.phrases import read_operations
from tcon.language.problems import Mistake
from tcon.language.tokens import Token
from tcon.model import rules as model
from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.rules import Bounds, Duration, Place, Reference

_OPERATORS = {"other than": "!=", "below": "<", "above": ">", "at most": "<=", "at least": ">="}
_MOST_SHARED = 200
_TRAITS = {"bounds": "duration bounds", "of": "'of'", "weight": "weight"}


class _Option(NamedTuple):
    """A clause that may stand once in a statement, and sets the field `key`."""

    key: str
    value: Any
    place: Place | None = None


@dataclass(frozen=True)
class _Choice:
    """Alternatives, and the first `and` that stands between two of them."""

    references: tuple[Reference, ...]
    conjunction: Token | None

    def strict(self) -> tuple[Reference, ...]:
        """The alternatives, where `and` cannot mean `or`."""
        if self.conjunction:
            advice = "write 'or' between alternatives; for things that hold together, define an event"
            raise Mistake(advice, self.conjunction.place)
        return self.references


def _unwrapping(method: Callable[..., Any], _: str, children: list[Any], __: object) -> Any:
    return method(*(child.value if isinstance(child, lark.Token) else child for child in children))


def _of(kind: type, parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(part for part in parts if isinstance(part, kind))


def _options(parts: tuple[Any, ...], place: Place | None) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for option in _of(_Option, parts):
        if option.key in options:
            raise Mistake(f"this statement gives its {option.key} twice", option.place or place)
        options[option.key] = option.value
    return options


def _named(kind: Any, heading: tuple[Any, ...], parts: tuple[Any, ...], /, *takes: str, **fields: Any) -> Any:
    """A named statement from its heading, the options among `parts`, and its other fields."""
    name, *traits = heading
    for trait in traits:
        if trait.key not in ("label", *takes):
            raise Mistake(f"this {kind.kind} takes no {_TRAITS[trait.key]}", trait.place or name.place)
    options = _options((*traits, *parts), name.place)
    if "of" in options:
        options["aspect" if kind is model.Primitive else "subject"] = options.pop("of")
    elif kind is FuzzyVariable:
        raise Mistake("say whose intervals this variable describes, as in: of 'apnea'", name.place)
    return kind(name.text, **options, **fields, place=name.place)


def _option(key: str, read: Callable[[Any], Any] = lambda value: value) -> Any:
    def build(_: object, value: Any) -> _Option:
        return _Option(key, read(value), getattr(value, "place", None))

    return build


def _share(key: str) -> Any:
    return _option(key, lambda percent: float(percent.decimal.scaleb(-2)))


def _shape(shape: str) -> Any:
    def build(_: object, name: Token, *numbers: Token) -> FuzzySet:
        return FuzzySet(name.text, shape, tuple(number.number for number in numbers), name.place)

    return build


def _bound(amount: Token, unit: Token | None, sign: int) -> Duration | None:
    """One end of bounds, which infinity with the right `sign` leaves open."""
    if amount.number == sign * float("inf"):
        return None
    if unit is None and amount.number:
        raise Mistake(f"this time needs a unit, such as {amount.written} sec", amount.place)
    return amount.duration(unit) if unit else Duration(0)


def _filtered(reference: Reference, filters: tuple[Any, ...]) -> Reference:
    """`reference` with more bounds, conditions and relations; the words between them are among `filters`."""
    if not filters:
        return reference
    if joint := next((word for word in _of(Token, filters) if word.value == "or"), None):
        raise Mistake("'or' joins names, not filters; repeat the name after it", joint.place)
    bounds = next(iter(_of(Bounds, filters)), None)
    if bounds and reference.bounds:
        raise Mistake("a name in the brackets already has bounds of its own", bounds.place)
    return replace(
        reference,
        bounds=bounds or reference.bounds,
        conditions=reference.conditions + _of(model.Condition, filters),
        relations=reference.relations + _of(model.Relation, filters),
    )


def _between(opening: Token, closing: Token) -> Place:
    if opening.line != closing.line:
        return opening.place
    return Place(opening.line, opening.column, closing.column - opening.column + 1)


@lark.v_args(wrapper=_unwrapping)
class Builder(lark.Transformer):
    """Each method takes the rule's children: tokens, and what the methods of inner rules gave."""

    label = _option("label", lambda token: token.text)
    owner = _option("of", lambda token: token.text)
    weight = _option("weight", lambda token: token.number)
    lasting = _option("bounds")
    transient, shortest = _option("transient"), _option("shortest")
    synchrony, interruption = _option("synchrony"), _option("interruption")
    support = _option("support", lambda token: token.count)
    coverage, sensitivity, specificity = _share("coverage"), _share("sensitivity"), _share("specificity")
    rising, falling, trapezoid = _shape("rising"), _shape("falling"), _shape("trapezoid")
    sigmoid, bump = _shape("sigmoid"), _shape("bump")

    def heading(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    def name(self, token: Token) -> Token:
        return token

    def equal(self, *words: Token) -> str:
        said = " ".join(word.value for word in words)
        return _OPERATORS.get(said, said)

    end, either, optionally, unequal = heading, name, name, equal

    def version(self, number: Token) -> int:
        return number.count

    def tolerance(self, duration: Duration) -> model.Tolerance:
        return model.Tolerance(duration)

    def evidence(self, *parts: _Option) -> _Option:
        return _Option("evidence", model.Evidence(**_options(parts, None)))

    # Time

    def time(self, amount: Token, unit: Token) -> Duration:
        return amount.duration(unit)

    def bounds(self, opening: Token, bounds: Bounds, closing: Token) -> Bounds:
        return replace(bounds, place=_between(opening, closing))

    def both_bounds(self, low: tuple[Token, ...], high: tuple[Token, ...]) -> Bounds:
        high_unit = high[1] if len(high) > 1 else None
        low_unit = low[1] if len(low) > 1 else high_unit
        return Bounds(_bound(low[0], low_unit, -1), _bound(high[0], high_unit, 1))

    def low_bound(self, low: Duration) -> Bounds:
        return Bounds(low=low)

    def high_bound(self, high: Duration) -> Bounds:
        return Bounds(high=high)

    def no_bound(self) -> Bounds:
        return Bounds()

    # Features, aspects and primitive patterns

    def feature(self, heading: Any, source: Token, operations: Any, *parts: Any) -> model.Feature:
        return _named(model.Feature, heading, parts, source=source.text, operations=operations)

    def operations(self, *pieces: Any) -> tuple[model.Operation, ...]:
        return tuple(read_operations(list(pieces)))

    def listing(self, *tokens: Token) -> list[Token]:
        return list(tokens)

    def aspect(self, heading: Any, *parts: Any) -> model.Aspect:
        return _named(model.Aspect, heading, parts)

    def primitive(self, heading: Any, *parts: Any) -> model.Primitive:
        return _named(model.Primitive, heading, parts, "of", conditions=_of(model.Condition, parts))

    def condition(self, subject: Token, test: model.Range | model.Comparison) -> model.Condition:
        return model.Condition(subject.text, test, subject.place)

    def being(self, subject: Token, *parts: Any) -> model.Condition:
        return self.condition(subject, self.equality("!=" if len(parts) > 1 else "=", parts[-1]))

    def range(self, low: Token, high: Token) -> model.Range:
        return model.Range(low.number, high.number)

    def equality(self, operator: Any, value: Token | model.Other) -> model.Comparison:
        if isinstance(value, model.Other):
            return model.Comparison(operator, value)
        return model.Comparison(operator, value.text if value.type == "TEXT" else value.number)

    def order(self, operator: Any, value: Token | model.Other) -> model.Comparison:
        named = isinstance(value, Token) and value.type == "TEXT"
        return self.equality(operator, self.other(value) if named else value)

    def other(self, name: Any) -> model.Other:
        return model.Other(name.text)

    # Names of intervals

    def members(self, *parts: Any) -> _Choice:
        groups: list[list[Any]] = []
        conjunction = None
        for before, part in zip((None, *parts), parts, strict=False):
            if isinstance(part, Reference):
                groups.append([part])
                conjunction = conjunction or (before if before and before.value == "and" else None)
            elif not isinstance(part, Token):
                groups[-1] += (before, part) if isinstance(before, Token) else (part,)
        return _Choice(tuple(_filtered(name, (*rest,)) for name, *rest in groups), conjunction)

    def choice(self, members: _Choice, *filters: Any) -> _Choice:
        if len(members.references) * len(filters) > _MOST_SHARED:
            message = (
                f"these names and the filters after them make more than {_MOST_SHARED:,} pairs, the limit"
            )
            raise Mistake(message, members.references[0].place)
        return replace(members, references=tuple(_filtered(each, filters) for each in members.references))

    def mention(self, name: Token, *parts: Any) -> Reference:
        note = next((token.text for token in _of(Token, parts)), None)
        return Reference(name.text, next(iter(_of(Bounds, parts)), None), note=note, place=name.place)

    def relation(self, kind: str, *parts: Any) -> model.Relation:
        (other,) = _of(Token, parts)
        word, tolerance = next(iter(_of(tuple, parts)), (None, None))
        if word and word.value == "within" and kind in ("before", "after"):
            advice = "to limit the time between them, write a sequence; for a tolerance, 'give or take'"
            raise Mistake(f"'within' is unclear beside '{kind}': {advice}", word.place)
        return model.Relation(kind, other.text, tolerance, bool(_of(bool, parts)), other.place)

    def verb(self, *words: Token) -> str:
        return "_".join(word.value for word in words if word.value != "is")

    def negation(self) -> bool:
        return True

    denial = negation

    def leeway(self, *parts: Any) -> tuple[Token, Duration]:
        return parts[0], parts[-1]

    # Events, sequences and temporal patterns

    def event(self, heading: Any, *parts: Any) -> model.Event:
        choices = tuple(choice.references for choice in _of(_Choice, parts))
        return _named(model.Event, heading, parts, "bounds", parts=choices)

    def sequence(self, heading: Any, *parts: Any) -> model.Sequence:
        return _named(model.Sequence, heading, parts, "bounds", steps=_of(model.Step, parts))

    def link(self, *parts: Any) -> model.Step:
        step = replace(parts[-1], gap=next(iter(_of(Bounds, parts)), None))
        if not isinstance(parts[0], Token):
            return step
        if step.least > 1:
            advice = "define the repetition as a sequence of its own, and make that optional"
            raise Mistake(
                f"an optional step cannot ask for {step.least} repetitions; {advice}", parts[0].place
            )
        return replace(step, least=0)

    def step(self, choice: _Choice, *parts: dict[str, Any]) -> model.Step:
        return model.Step(choice.strict(), **{key: value for part in parts for key, value in part.items()})

    def repetition(self, *parts: Any) -> dict[str, Any]:
        least, most = next(iter(_of(tuple, parts)), (1, None))
        return {"least": least, "most": most, "repeat_gap": next(iter(_of(Bounds, parts)), None)}

    def count(self, least: Token, most: Token) -> tuple[int, int]:
        return least.count, most.count

    def exact_count(self, number: Token) -> tuple[int, int]:
        return number.count, number.count

    def least_count(self, least: Token) -> tuple[int, None]:
        return least.count, None

    def most_count(self, most: Token) -> tuple[int, int]:
        return 1, most.count

    def without(self, choice: _Choice) -> dict[str, Any]:
        return {"without": choice.strict()}

    def absence(self, choice: _Choice, window: Duration) -> _Option:
        return _Option("absence", model.Absence(choice.strict(), window))

    def pattern(self, heading: Any, choice: _Choice, *parts: Any) -> model.Pattern:
        return _named(model.Pattern, heading, parts, "bounds", alternatives=choice.strict())

    # Fuzzy variables and rules

    def variable(self, heading: Any, *parts: Any) -> FuzzyVariable:
        return _named(FuzzyVariable, heading, parts, "of", sets=_of(FuzzySet, parts))

    def measure(self, attribute: Token, *tokens: Token) -> _Option:
        part = next((token.text for token in tokens if token.type == "TEXT"), None)
        default = next((token.number for token in tokens if token.type == "NUMBER"), None)
        return _Option("measure", Measure(attribute.text, part, default), attribute.place)

    def extent(self, low: Token, high: Token) -> _Option:
        return _Option("range", self.range(low, high), low.place)

    def conjunction(self, *words: Token) -> _Option:
        return _Option("conjunction", words[-1].value, words[0].place)

    def triangle(self, name: Token, peak: Token, low: Token, high: Token) -> FuzzySet:
        return FuzzySet(name.text, "triangle", (low.number, peak.number, high.number), name.place)

    def fuzzy_rule(self, heading: Any, *parts: Any) -> FuzzyRule:
        premises, conclusions = _of(Premise, parts), _of(Conclusion, parts)
        return _named(FuzzyRule, heading, parts, "weight", premises=premises, conclusions=conclusions)

    def premise(self, variable: Token, *parts: Any) -> Premise:
        return Premise(variable.text, parts[-1].text, len(parts) > 1, variable.place)

    def conclusion(self, variable: Token, value: Token) -> Conclusion:
        return Conclusion(variable.text, value.text if value.type == "TEXT" else value.number, variable.place)
