"""The clauses that `tcon.exports.prolog.writer` prints, as statements and as additions to statements."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from tcon.exports.prolog import values as read
from tcon.exports.prolog.syntax import Term
from tcon.language.problems import Mistake, suggestion
from tcon.model import rules as model
from tcon.model.fuzzy import SHAPES, Conclusion, FuzzyRule, FuzzySet, FuzzyVariable, Measure, Premise
from tcon.model.knowledge import Statement
from tcon.model.operations import PHRASES, slots

_STEPS = [("first", 1), ("first", 2), ("followed_by", 1), ("followed_by", 2)]
_STEPS += [("followed_after", 2), ("followed_after", 3)]


class Addition(NamedTuple):
    """A fact that sets a field of the statement `kind` `name`, or adds to one that is a tuple."""

    kind: str
    name: Term
    field: str
    value: Any


def read_clause(term: Term) -> Statement | Addition:
    """What one clause says."""
    neck = term.name if term.key in ((":-", 2), ("-->", 2)) else ""
    head, *bodies = term.arguments if neck else (term,)
    if neck == "-->" and head.key in _GRAMMAR:
        return _grammar_rule(head, _goals(bodies))
    if neck != "-->" and head.key == ("primitive", 2):
        return _primitive(head, _goals(bodies))
    if not neck and head.key in _FACTS:
        return _FACTS[head.key](*head.arguments)
    known = [f"{name}/{arity}" for name, arity in [*_GRAMMAR, *_FACTS, ("primitive", 2), ("interval", 3)]]
    hint = "" if read.described(head) in known else suggestion(read.described(head), known)
    advice = hint or "; keep your own Prolog in another file, and give it with --load"
    raise Mistake(f"this clause for {read.described(head)} is outside the rule language{advice}", term.place)


def _goals(terms: list[Term] | tuple[Term, ...]) -> list[Term]:
    return [goal for term in terms for goal in (_goals(term.arguments) if term.key[0] == "," else [term])]


def _same_variable(term: Term, variable: Term) -> None:
    if variable.kind != "variable" or variable.name == "_":
        raise read.unfit(variable, "a variable")
    if term != variable:
        raise read.unfit(term, f"the variable {variable.name}")


def _primitive(head: Term, goals: list[Term]) -> model.Primitive:
    name, sample = head.arguments
    if sample.kind != "variable":
        raise read.unfit(sample, "a variable")
    for goal in goals:
        if goal.key != ("holds", 2):
            raise read.unknown(goal, ["holds/2"])
        _same_variable(goal.arguments[0], sample)
    conditions = tuple(read.condition(goal.arguments[1]) for goal in goals)
    return model.Primitive(read.text(name), conditions, place=name.place)


def _grammar_rule(head: Term, goals: list[Term]) -> Statement:
    (name, start, end), (*body, span) = head.arguments, goals
    if span.key not in (("span", 2), ("span", 3)):
        raise read.unfit(span, "span(Start, End) at the end of the rule")
    _same_variable(span.arguments[0], start)
    _same_variable(span.arguments[1], end)
    if start == end:
        raise read.unfit(end, "a second variable")
    bounds = read.bounds(span.arguments[2]) if len(span.arguments) == 3 else None
    kind, fields = _GRAMMAR[head.key]
    keys: tuple[str, ...] = ()
    if name.kind == "compound" or (body and body[0].key == ("for_each", 1)):
        keys = _keys(name, body.pop(0) if body else span, {start, end})
    text = name.name if keys else read.text(name)
    return kind(text, **fields(body), bounds=bounds, keys=keys, place=name.place)


def _keys(name: Term, goal: Term, taken: set[Term]) -> tuple[str, ...]:
    """Keys are the arguments of a rule's name, and `for_each` gives their columns."""
    pairs = read.items(*goal.arguments) if goal.key == ("for_each", 1) and name.arguments else ()
    if not pairs or len(pairs) != len(name.arguments):
        raise read.unfit(goal, "for_each(['key' = Value]), with a pair for each argument of the rule's name")
    keys = []
    for pair, variable in zip(pairs, name.arguments, strict=True):
        if pair.key != ("=", 2):
            raise read.unfit(pair, "'key' = Value")
        _same_variable(pair.arguments[1], variable)
        if variable in taken:
            raise read.unfit(variable, "a variable of its own")
        taken.add(variable)
        keys.append(read.text(pair.arguments[0]))
    return tuple(keys)


def _event(body: list[Term]) -> dict[str, Any]:
    parts = tuple(read.alternatives(*goal.arguments) for goal in body if goal.key == ("while", 1))
    others = tuple(goal for goal in body if goal.key != ("while", 1))
    given = read.options(others, {"while": 1, "synchronous": 1, "interrupted": 1, "from": 1, "until": 1})
    fields: dict[str, Any] = {"parts": parts}
    if "from" in given or "until" in given:
        if parts or not given.keys() >= {"from", "until"}:
            raise Mistake("a state has one from/1 and one until/1, and no while/1", body[0].place)
        on, off = (read.alternatives(*given.pop(word)) for word in ("from", "until"))
        fields = {"parts": (on,), "until": off}
    names = {"synchronous": "synchrony", "interrupted": "interruption"}
    return fields | {names[key]: read.time(*time) for key, time in given.items()}


def _sequence(body: list[Term]) -> dict[str, Any]:
    absence = None
    if body and body[-1].key == ("then_no", 2):
        names, window = body.pop().arguments
        full = window.key == ("full", 1)
        time = window.arguments[0] if full else window
        absence = model.Absence(read.alternatives(names), read.time(time), full)
    return {"steps": tuple(_step(goal, not index) for index, goal in enumerate(body)), "absence": absence}


def _step(goal: Term, first: bool) -> model.Step:
    if goal.key not in (allowed := _STEPS[:2] if first else _STEPS[2:]):
        raise read.unknown(goal, [f"{name}/{arity}" for name, arity in allowed])
    arguments = list(goal.arguments)
    gap = read.gap(arguments.pop(0)) if goal.name == "followed_after" else None
    options = read.items(arguments[1]) if arguments[1:] else ()
    given = read.options(options, {"times": 2, "apart": 1, "without": 1})
    fields: dict[str, Any] = {}
    if "times" in given:
        least, most = given["times"]
        fields |= {"least": read.count(least), "most": None if most.key == ("open", 0) else read.count(most)}
    if "apart" in given:
        fields["repeat_gap"] = read.gap(*given["apart"])
    if "without" in given:
        fields["without"] = read.alternatives(*given["without"])
    return model.Step(read.alternatives(arguments[0]), gap, **fields)


def _pattern(body: list[Term]) -> dict[str, Any]:
    given = read.options(tuple(body), {"one_of": 1})
    return {"alternatives": read.alternatives(*given["one_of"]) if given else ()}


def _feature(name: Term, source: Term, steps: Term) -> model.Feature:
    operations = tuple(map(_operation, read.items(steps)))
    return model.Feature(read.text(name), read.text(source), operations, place=name.place)


def _operation(term: Term) -> model.Operation:
    kind, arity = term.key
    if kind not in PHRASES or arity != len(slots(kind)):
        hint = suggestion(read.described(term), [f"{known}/{len(slots(known))}" for known in PHRASES])
        raise Mistake(f"{read.described(term)} is no operation that tcon knows{hint}", term.place)
    return model.Operation(kind, tuple(map(_argument, slots(kind), term.arguments)))


def _argument(slot: str, term: Term) -> Any:
    if slot in ("names", "numbers"):
        return tuple(_argument(slot[:-1], item) for item in read.items(term))
    return {"time": read.time, "name": read.text, "text": read.text}.get(slot, read.number)(term)


def _aspect(name: Term, filters: Term) -> model.Aspect:
    given = read.options(read.items(filters), {"transient": 1, "shortest": 1})
    times: dict[str, Any] = {key: read.time(*time) for key, time in given.items()}
    return model.Aspect(read.text(name), **times, place=name.place)


def _variable(name: Term, subject: Term, options: Term) -> FuzzyVariable:
    arities = {"measure": 1, "part": 1, "default": 1, "range": 2, "conjunction": 1}
    given = read.options(read.items(options), arities)
    fields: dict[str, Any] = {}
    if "measure" in given:
        part = read.text(*given["part"]) if "part" in given else None
        default = read.number(*given["default"]) if "default" in given else None
        fields["measure"] = Measure(read.text(*given["measure"]), part, default)
    elif "part" in given or "default" in given:
        raise Mistake("a part or a default needs a measure", options.place)
    if "range" in given:
        fields["range"] = model.Range(*map(read.number, given["range"]))
    if "conjunction" in given:
        fields["conjunction"] = read.text(*given["conjunction"])
    return FuzzyVariable(read.text(name), read.text(subject), **fields, place=name.place)


def _fuzzy_set(variable: Term, name: Term, shape: Term) -> Addition:
    read.options((shape,), SHAPES)
    each = FuzzySet(read.text(name), shape.name, tuple(map(read.number, shape.arguments)), name.place)
    return Addition("fuzzy_variable", variable, "sets", (each,))


def _fuzzy_rule(name: Term, tests: Term, results: Term, weight: Term) -> FuzzyRule:
    premises, conclusions = [], []
    for term in read.items(tests):
        ((variable, value),) = read.options((term,), {"is": 2, "is_not": 2}).values()
        premises.append(Premise(read.text(variable), read.text(value), term.name == "is_not", variable.place))
    for term in read.items(results):
        ((variable, value),) = read.options((term,), {"is": 2, "equals": 2}).values()
        result = read.text(value) if term.name == "is" else read.number(value)
        conclusions.append(Conclusion(read.text(variable), result, variable.place))
    return FuzzyRule(
        read.text(name), tuple(premises), tuple(conclusions), read.number(weight), place=name.place
    )


def _evidence(kind: Term, name: Term, figures: Term) -> Addition:
    given = read.options(read.items(figures), dict.fromkeys(vars(model.Evidence()), 1))
    values: dict[str, Any] = {
        k: (read.count if k == "support" else read.number)(*v) for k, v in given.items()
    }
    return Addition(read.text(kind), name, "evidence", model.Evidence(**values))


def _remark(kind: Term, name: Term, line: Term, where: Term, text: Term) -> Addition:
    read.options((where,), {"above": 0, "trailing": 0})
    remark = model.Remark(read.text(text), read.count(line), where.name == "trailing")
    return Addition(read.text(kind), name, "remarks", (remark,))


_GRAMMAR: dict[tuple[str, int], tuple[Any, Callable[[list[Term]], dict[str, Any]]]] = {
    ("event", 3): (model.Event, _event),
    ("sequence", 3): (model.Sequence, _sequence),
    ("temporal_pattern", 3): (model.Pattern, _pattern),
}
_FACTS: dict[tuple[str, int], Callable[..., Statement | Addition]] = {
    ("comment", 1): lambda lines: model.Comment(tuple(map(read.text, read.items(lines)))),
    ("tolerance", 1): lambda time: model.Tolerance(read.time(time), place=time.place),
    ("recording_span", 2): lambda start, end: model.Span(read.edge(start), read.edge(end), place=start.place),
    ("feature", 3): _feature,
    ("aspect", 2): _aspect,
    ("in_aspect", 2): lambda name, aspect: Addition("primitive", name, "aspect", read.text(aspect)),
    ("fuzzy_variable", 3): _variable,
    ("fuzzy_set", 3): _fuzzy_set,
    ("fuzzy_rule", 4): _fuzzy_rule,
    ("labelled", 3): lambda kind, name, label: Addition(read.text(kind), name, "label", read.text(label)),
    ("evidence", 3): _evidence,
    ("remark", 5): _remark,
}
