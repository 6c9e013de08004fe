"""From the grammar's rules to the model: one method for each rule of grammars/tcon.lark."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import lark

from tcon.language import choices
from tcon.language.choices import Choice, Wrap
from tcon.language.phrases import read_operations
from tcon.language.problems import Mistake
from tcon.language.tokens import Token
from tcon.model import derived
from tcon.model import rules as model
from tcon.model.fuzzy import Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.rules import Bounds, Duration, Place, Reference

_OPERATORS = {"other than": "!=", "below": "<", "above": ">", "at most": "<=", "at least": ">="}
_MEASURES: dict[str, Any] = {"total": "sum", "average": "mean"}
_TRAITS = {"bounds": "duration bounds", "of": "'of'", "weight": "weight", "keys": "'for each'"}


class _Option(NamedTuple):
    """A clause that may stand once in a statement, and sets the field `key`."""

    key: str
    value: Any
    place: Place | None = None


def _unwrapping(method: Callable[..., Any], _: str, children: list[Any], __: object) -> Any:
    return method(*[child.value if isinstance(child, lark.Token) else child for child in children])


def _of(kind: type, parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple([part for part in parts if isinstance(part, kind)])


def _first(kind: type, parts: tuple[Any, ...]) -> Any:
    return next(iter(_of(kind, parts)), None)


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


def _gap(parts: tuple[Any, ...]) -> Bounds | None:
    """The bounds among `parts`, with the flags that stand beside them."""
    bounds = _first(Bounds, parts)
    flags: dict[str, Any] = dict.fromkeys(_of(str, parts), True)
    return model.Gap(**vars(bounds or Bounds()), **flags) if flags else bounds


def _optional(step: model.Step, word: Token) -> model.Step:
    if step.least > 1:
        advice = "define the repetition as a sequence of its own, and make that optional"
        raise Mistake(f"an optional step cannot ask for {step.least} repetitions; {advice}", word.place)
    return replace(step, least=0)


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
    factor = _option("factor", lambda token: token.number)
    lasting = _option("bounds")
    transient, shortest = _option("transient"), _option("shortest")
    synchrony, interruption = _option("synchrony"), _option("interruption")
    opening, closing = _option("start"), _option("end")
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

    end, total, either, cutting, optionally, unequal = heading, heading, name, heading, name, equal

    def version(self, number: Token) -> int:
        return number.count

    def tolerance(self, duration: Duration) -> model.Tolerance:
        return model.Tolerance(duration)

    def span(self, *edges: _Option) -> model.Span:
        return model.Span(**_options(edges, None))

    def keys(self, *names: Token) -> _Option:
        return _Option("keys", tuple(name.text for name in names), names[0].place)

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
        if isinstance(test, model.Comparison) and isinstance(earlier := test.value, model.Earlier):
            test = replace(test, value=replace(earlier, attribute=earlier.attribute or subject.text))
        return model.Condition(subject.text, test, subject.place)

    def same(self, subject: Token, *step: _Option) -> model.Condition:
        return self.condition(subject, model.Comparison("=", self.earlier(*step)))

    def different(self, subject: Token, *step: _Option) -> model.Condition:
        return self.condition(subject, model.Comparison("!=", self.earlier(*step)))

    def earlier(self, *parts: Any) -> model.Earlier:
        attribute = _first(Token, parts)
        return model.Earlier(attribute.text if attribute else "", **_options(parts, None))

    def which(self, *words: Token) -> _Option:
        said = words[1]
        return _Option("step", said.count if said.type == "NUMBER" else 1 if said.value == "first" else None)

    def offset(self, sign: Token, amount: Token) -> _Option:
        return _Option("offset", amount.number if sign.value == "plus" else -amount.number)

    def being(self, subject: Token, *parts: Any) -> model.Condition:
        return self.condition(subject, self.equality("!=" if len(parts) > 1 else "=", parts[-1]))

    def range(self, low: Token, high: Token) -> model.Range:
        return model.Range(low.number, high.number)

    def equality(self, operator: Any, value: Token | model.Other) -> model.Comparison:
        if not isinstance(value, Token):
            return model.Comparison(operator, value)
        return model.Comparison(operator, value.text if value.type == "TEXT" else value.number)

    def order(self, operator: Any, value: Token | model.Other) -> model.Comparison:
        named = isinstance(value, Token) and value.type == "TEXT"
        return self.equality(operator, self.other(value) if named else value)

    def other(self, name: Any) -> model.Other:
        return model.Other(name.text)

    # Names of intervals

    def choice(self, *parts: Any) -> Choice:
        return choices.structured(parts)

    def mention(self, name: Token, *parts: Any) -> Choice:
        note = next((token.text for token in _of(Token, parts)), None)
        named = Choice.of(Reference(name.text, note=note, place=name.place))
        return choices.structured((named, *_of(Wrap, parts)))

    def whole(self, _: Token, word: Token) -> Choice:
        return Choice.derived(derived.Whole(), word.place)

    def anything(self, word: Token, *words: Token) -> Choice:
        return Choice.derived(derived.Anything(tuple(w.text for w in words if w.type == "TEXT")), word.place)

    nothing = anything

    def prefix(self, first: Token, said: Token | Duration, last: Token) -> Wrap:
        move, time = (f"{said.value}_of", None) if isinstance(said, Token) else (f"time_{last.value}", said)
        return Wrap(partial(derived.Moved, move, time=time), first, ahead=True)  # type: ignore[arg-type]

    def suffix(self, *parts: Any) -> Wrap:
        return Wrap(partial(derived.Moved, parts[-3].value, time=parts[-1]), parts[-3])

    def role(self, *words: Any) -> Wrap:
        if words[-1].type == "TEXT":
            return Wrap(partial(derived.Another, words[-1].text), words[1])
        return Wrap(partial(derived.Role, words[-1].value), words[-1])

    def burst(self, count: Token, choice: Choice, window: Duration) -> Choice:
        return Choice.derived(derived.Burst(count.count, choice.strict(), window), count.place)

    def quorum(self, count: Token, choice: Choice) -> Choice:
        return Choice.derived(derived.Quorum(count.count, choice.members), count.place)

    def tally(self, words: tuple[Token, ...], choice: Choice, *parts: Any) -> Choice:
        measure = _MEASURES.get(words[1].value, words[1].value)
        attribute = words[3].text if words[3:] else None
        test = self.equality("=", parts[-1]) if isinstance(parts[-1], Token) else parts[-1]
        tally = derived.Tally(measure, choice.strict(), test, attribute, _first(Duration, parts))
        return Choice.derived(tally, words[1].place)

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

    denial = full = negation

    def leeway(self, *parts: Any) -> tuple[Token, Duration]:
        return parts[0], parts[-1]

    # Events, sequences and temporal patterns

    def event(self, heading: Any, *parts: Any) -> model.Event:
        held = tuple(choice.references for choice in _of(Choice, parts))
        return _named(model.Event, heading, parts, "bounds", "keys", parts=held)

    def state(self, heading: Any, on: Choice, off: Choice, *parts: Any) -> model.Event:
        return _named(model.Event, heading, parts, "bounds", "keys", parts=(on.strict(),), until=off.strict())

    def sequence(self, heading: Any, *parts: Any) -> model.Sequence:
        return _named(model.Sequence, heading, parts, "bounds", "keys", steps=_of(model.Step, parts))

    def first_step(self, *parts: Any) -> model.Step:
        return _optional(parts[-1], parts[0]) if isinstance(parts[0], Token) else parts[-1]

    def link(self, *parts: Any) -> model.Step:
        return replace(self.first_step(*parts), gap=_gap(parts))

    def deadline(self, time: Duration) -> Bounds:
        return Bounds(Duration(0, time.unit), time)

    def next(self) -> str:
        return "next"

    def from_start(self) -> str:
        return "from_start"

    in_a_row = next

    def step(self, choice: Choice, *parts: dict[str, Any]) -> model.Step:
        return model.Step(choice.strict(), **{key: value for part in parts for key, value in part.items()})

    def repetition(self, *parts: Any) -> dict[str, Any]:
        least, most = _first(tuple, parts) or (1, None)
        return {"least": least, "most": most, "repeat_gap": _gap(parts)}

    def count(self, least: Token, most: Token) -> tuple[int, int]:
        return least.count, most.count

    def exact_count(self, number: Token) -> tuple[int, int]:
        return number.count, number.count

    def least_count(self, least: Token) -> tuple[int, None]:
        return least.count, None

    def most_count(self, most: Token) -> tuple[int, int]:
        return 1, most.count

    def without(self, choice: Choice) -> dict[str, Any]:
        return {"without": choice.strict()}

    def absence(self, choice: Choice, *parts: Any) -> _Option:
        return _Option("absence", model.Absence(choice.strict(), parts[-1], full=len(parts) > 1))

    def pattern(self, heading: Any, choice: Choice, *parts: Any) -> model.Pattern:
        return _named(model.Pattern, heading, parts, "bounds", "keys", alternatives=choice.strict())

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
