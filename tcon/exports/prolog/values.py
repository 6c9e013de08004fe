"""Prolog terms as the small values of the model. Each function raises a `Mistake` at a term that does not fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from tcon.exports.prolog.derived import FORMS
from tcon.exports.prolog.syntax import Term
from tcon.language import literals
from tcon.language.problems import Mistake, suggestion
from tcon.model.derived import ROLES
from tcon.model.rules import (
    UNITS,
    Bounds,
    Comparison,
    Condition,
    Duration,
    Earlier,
    Gap,
    Other,
    Range,
    Reference,
    Relation,
)

_OPERATORS: dict[str, Any] = {"=": "=", "\\=": "!=", "<": "<", "=<": "<=", ">": ">", ">=": ">="}


def described(term: Term) -> str:
    """A term's principal part, for a message."""
    if term.kind == "list":
        return "a list"
    name = literals.quote(term.name[:60])
    if term.kind == "compound":
        return f"{name[1:-1] if term.name.isidentifier() else name}/{len(term.arguments)}"
    return name if term.kind == "quoted" else name[1:-1]


def unfit(term: Term, wanted: str) -> Mistake:
    """The complaint that `term` is not what the language has in its place."""
    return Mistake(f"outside the rule language: expected {wanted}, but found {described(term)}", term.place)


def text(term: Term) -> str:
    """An atom."""
    if term.kind not in ("word", "quoted"):
        raise unfit(term, "a name in single quotes")
    return term.name


def decimal(term: Term) -> Decimal:
    """A number, exactly; `inf` is infinity."""
    if term.key == ("-", 1):
        return decimal(term.arguments[0]).copy_negate()
    if (term.kind, term.name) in (("word", "inf"), ("number", "1.0Inf")):
        return Decimal("inf")
    if term.kind != "number" or "Inf" in term.name:
        raise unfit(term, "a number")
    try:
        return literals.read_decimal(term.name)
    except ValueError as error:
        raise Mistake(str(error), term.place) from None


def number(term: Term) -> float:
    """A number."""
    return float(decimal(term))


def count(term: Term) -> int:
    """A whole number that is not negative."""
    if not (term.kind == "number" and term.name.isdecimal() and len(term.name) < 16):
        raise unfit(term, "a whole number")
    return int(term.name)


def value(term: Term) -> str | float:
    """An atom or a number."""
    is_text = term.kind == "quoted" or (term.kind == "word" and term.name != "inf")
    return term.name if is_text else number(term)


def items(term: Term) -> tuple[Term, ...]:
    """The members of a list."""
    if term.kind != "list":
        raise unfit(term, "a list")
    return term.arguments


def options(terms: tuple[Term, ...], arities: Mapping[str, int]) -> dict[str, tuple[Term, ...]]:
    """The arguments of each of `terms`, by name. Each name of `arities` may stand once."""
    found: dict[str, tuple[Term, ...]] = {}
    for term in terms:
        name, arity = term.key
        if arities.get(name) != arity:
            raise unknown(term, [f"{key}/{size}" for key, size in arities.items()])
        if name in found:
            raise Mistake(f"{name} is given twice", term.place)
        found[name] = term.arguments
    return found


def unknown(term: Term, known: list[str]) -> Mistake:
    """The complaint that `term` is none of the `known` functors."""
    *others, last = known
    problem = unfit(term, f"{', '.join(others)} or {last}" if others else last).problem
    return Mistake(problem.message + suggestion(described(term), known), term.place)


def time(term: Term) -> Duration:
    """Such as `sec(1.5)`."""
    if term.key[0] not in UNITS or len(term.arguments) != 1:
        raise unfit(term, "a time such as sec(10), in ms, sec, min, hours or days")
    return duration(term.arguments[0], term.name)


def duration(amount: Term, unit: str) -> Duration:
    """A number as a time in `unit`."""
    try:
        return literals.to_duration(decimal(amount), unit)
    except ValueError as error:
        raise Mistake(str(error), amount.place) from None


def bounds(term: Term) -> Bounds:
    """Such as `[sec(1), open]`."""
    if term.kind != "list" or len(term.arguments) != 2:
        raise unfit(term, "bounds such as [sec(1), sec(5)]")
    return Bounds(edge(term.arguments[0]), edge(term.arguments[1]), term.place)


def edge(term: Term) -> Duration | None:
    """A time, or `open`."""
    return None if term.key == ("open", 0) else time(term)


def gap(term: Term) -> Bounds:
    """Bounds, perhaps within `next` and `from_start`."""
    flags: dict[str, Any] = {}
    for flag in ("next", "from_start"):
        if term.key == (flag, 1):
            flags[flag], (term,) = True, term.arguments
    return Gap(**vars(bounds(term)), **flags) if flags else bounds(term)


def condition(term: Term) -> Condition:
    """Such as `value(x) >= 3` or `within(value(x), 1, 2)`."""
    subject, test = _test(term)
    return Condition(_subject(subject), test, subject.place)


def _test(term: Term) -> tuple[Term, Range | Comparison]:
    name, arity = term.key
    if (name, arity) == ("within", 3):
        return term.arguments[0], Range(*map(number, term.arguments[1:]))
    if name not in _OPERATORS or arity != 2:
        raise unfit(term, "a condition such as value('x') >= 3")
    return term.arguments[0], Comparison(_OPERATORS[name], _operand(term.arguments[1]))


def _operand(term: Term) -> Any:
    if term.key == ("value", 1):
        return Other(_subject(term))
    if term.key in (("previous", 1), ("step", 2)):
        return Earlier(text(term.arguments[-1]), *map(count, term.arguments[:-1]))
    if term.key != ("scaled", 3):
        return value(term)
    inner, factor, offset = term.arguments
    if inner.key not in (("previous", 1), ("step", 2)):
        raise unknown(inner, ["previous/1", "step/2"])
    return replace(_operand(inner), factor=number(factor), offset=number(offset))


def alternatives(term: Term) -> tuple[Reference, ...]:
    """A reference, or a list of them."""
    return tuple(map(_reference, term.arguments if term.kind == "list" else [term]))


def _subject(term: Term) -> str:
    if term.key != ("value", 1):
        raise unfit(term, "value('name')")
    return text(term.arguments[0])


def _reference(term: Term) -> Reference:
    if term.key != ("where", 2):
        return _source(term)
    name, filters = term.arguments
    conditions, relations, others = [], [], []
    for each in items(filters):
        if each.key[0] in ("related", "unrelated") and len(each.arguments) in (2, 3):
            kind, other, *leeway = each.arguments
            tolerance = time(leeway[0]) if leeway else None
            negated = each.name == "unrelated"
            relations.append(Relation(text(kind), text(other), tolerance, negated, other.place))
        elif each.key[0] == "within" or each.key[0] in _OPERATORS:
            conditions.append(condition(each))
        else:
            others.append(each)
    given = options(tuple(others), {"lasting": 1, "note": 1})
    lasting = bounds(*given["lasting"]) if "lasting" in given else None
    note = text(*given["note"]) if "note" in given else None
    plain = _source(name)
    return Reference(plain.name, lasting, (*conditions,), (*relations,), note, plain.place, plain.derived)


def _source(term: Term) -> Reference:
    """A name, or the term of derived intervals."""
    if term.kind != "compound":
        return Reference(text(term), place=term.place)
    form = next((form for form in FORMS if term.key == (form.name, len(form.arguments))), None)
    if form is None:
        hint = suggestion(described(term), [f"{form.name}/{len(form.arguments)}" for form in FORMS])
        raise Mistake(unfit(term, "a name in single quotes").problem.message + hint, term.place)
    fields = dict(form.fixed)
    for field, argument in zip(form.arguments, term.arguments, strict=True):
        fields |= _field(field, argument)
    return Reference(place=term.place, derived=form.kind(**fields))


def _field(field: str, term: Term) -> dict[str, Any]:
    """What one argument of a `Form` says."""
    match field:
        case "recording":
            options((term,), {"recording": 0})
            return {}
        case "whose":
            options((term,), dict.fromkeys(ROLES, 0))
            return {field: term.name}
        case "measure":
            (attribute,) = options((term,), {"count": 0, "sum": 1, "mean": 1}).values()
            return {field: term.name, "attribute": text(*attribute) if attribute else None}
        case "test":
            subject, test = _test(term)
            options((subject,), {"total": 0})
            return {field: test}
        case "parts" | "but":
            return {field: tuple(map(text if field == "but" else alternatives, items(term)))}
        case "of" | "by":
            return {field: alternatives(term)}
    return {field: {"key": text, "count": count, "time": time, "window": time}[field](term)}
