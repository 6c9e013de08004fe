"""The JSON format, version 1: one codec for each part of the model, and the schema that they make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tcon.exports.facts import Fact
from tcon.exports.json.codecs import (
    COUNT,
    FLAG,
    NUMBER,
    SECONDS,
    TEXT,
    TIME,
    VALUE,
    Codec,
    Schema,
    Unfit,
    by_kind,
    either,
    expect,
    list_of,
    nullable,
    one_of,
    record,
)
from tcon.model import fuzzy
from tcon.model import rules as model
from tcon.model.knowledge import FORMAT_VERSION
from tcon.model.operations import PHRASES, slots

FORMAT = "tcon"

_BOUNDS = record(model.Bounds, {}, {"low": TIME, "high": TIME}).named(
    "bounds", "Inclusive bounds on a length of time. An end that is left out is open."
)
_RANGE = record(model.Range, {"low": NUMBER, "high": NUMBER}).named(
    "range", "Numbers from low to high, both included. Infinity is written 1e999."
)
_OPERAND = either(
    {"value": VALUE, "other": record(model.Other, {"name": TEXT})},
    lambda value: "other" if isinstance(value, dict) else "value",
    lambda value: "other" if isinstance(value, model.Other) else "value",
)
_COMPARISON = record(
    model.Comparison, {"operator": one_of("=", "!=", "<", "<=", ">", ">="), "value": _OPERAND}
)
_TEST = either(
    {"range": _RANGE, "comparison": _COMPARISON},
    lambda test: "range" if {"low", "high"} & expect(test, "an object", dict).keys() else "comparison",
    lambda test: "range" if isinstance(test, model.Range) else "comparison",
)
_CONDITIONS = list_of(
    record(model.Condition, {"subject": TEXT, "test": _TEST}).named(
        "condition", "A test of a feature or an attribute, against numbers, a text, or another one by name."
    )
)
_RELATION = record(
    model.Relation, {"kind": one_of(*model.RELATIONS), "other": TEXT}, {"tolerance": TIME, "negated": FLAG}
).named("relation", "An interval stands in this relation to some interval of the other name, or to none.")
_REFERENCES = list_of(
    record(
        model.Reference,
        {"name": TEXT},
        {"note": TEXT, "bounds": _BOUNDS, "conditions": _CONDITIONS, "relations": list_of(_RELATION)},
    ).named("reference", "The intervals of a rule or a label that pass every filter. The note has no effect.")
)
_STEP = record(
    model.Step,
    {"alternatives": _REFERENCES},
    {"gap": _BOUNDS, "least": COUNT, "most": nullable(COUNT), "repeat_gap": _BOUNDS, "without": _REFERENCES},
).named(
    "step", "Filled least to most times, by default once; null is no limit. No gap is a bare 'followed by'."
)
_ABSENCE = record(model.Absence, {"alternatives": _REFERENCES, "window": TIME})
_REMARKS = list_of(
    record(model.Remark, {"text": TEXT}, {"line": COUNT, "trailing": FLAG}).named(
        "remark", "A comment above, or at the end of, a line of the statement's text, counted from 0."
    )
)
_EVIDENCE = record(
    model.Evidence, {}, {"support": COUNT, "coverage": NUMBER, "sensitivity": NUMBER, "specificity": NUMBER}
).named("evidence", "What mining saw: a count of matches, and shares of 1.")
_SET = record(
    fuzzy.FuzzySet, {"name": TEXT, "shape": one_of(*fuzzy.SHAPES), "parameters": list_of(NUMBER)}
).named("fuzzy_set", "The parameters are the corners in ascending order, or each sigmoid's centre and slope.")
_MEASURE = record(fuzzy.Measure, {"attribute": TEXT}, {"part": TEXT, "default": NUMBER})
_PREMISE = record(fuzzy.Premise, {"variable": TEXT, "value": TEXT}, {"negated": FLAG})
_CONCLUSION = record(fuzzy.Conclusion, {"variable": TEXT, "value": VALUE})
_SLOTS = {"time": TIME, "hertz": NUMBER, "number": NUMBER, "name": TEXT, "text": TEXT}
_SLOTS |= {"names": list_of(TEXT), "numbers": list_of(NUMBER)}


def _load_operation(kind: str, arguments: list[Any] | None = None) -> model.Operation:
    wanted, given = slots(kind), expect(arguments or [], "a list of arguments", list)
    if len(wanted) != len(given):
        raise Unfit(f"the arguments do not fit '{PHRASES[kind]}'")
    loaded = (_SLOTS[slot].load_at(f".arguments[{at}]", given[at]) for at, slot in enumerate(wanted))
    return model.Operation(kind, tuple(loaded))


def _dump_operation(operation: model.Operation) -> dict[str, Any]:
    pairs = zip(slots(operation.kind), operation.arguments, strict=True)
    arguments = [_SLOTS[slot].dump(argument) for slot, argument in pairs]
    return {"kind": operation.kind} | ({"arguments": arguments} if arguments else {})


_ARGUMENTS = Codec(
    {
        "type": "array",
        "items": {"anyOf": [_SLOTS[slot].schema for slot in ("time", "number", "name", "names", "numbers")]},
    },
    lambda arguments: arguments,
)
_OPERATION = replace(
    record(_load_operation, {"kind": one_of(*PHRASES)}, {"arguments": _ARGUMENTS}), dump=_dump_operation
).named("operation", "One step from a signal to a feature, with its arguments in the order of the rule text.")

_NAMED = {"label": TEXT, "evidence": _EVIDENCE, "remarks": _REMARKS}
_KINDS: dict[type, tuple[str, Mapping[str, Codec], Mapping[str, Codec]]] = {
    model.Comment: ("comment", {"lines": list_of(TEXT)}, {}),
    model.Tolerance: ("tolerance", {"duration": TIME}, {"remarks": _REMARKS}),
    model.Feature: ("feature", {"source": TEXT}, {"operations": list_of(_OPERATION)}),
    model.Aspect: ("aspect", {}, {"transient": TIME, "shortest": TIME}),
    model.Primitive: ("primitive", {"conditions": _CONDITIONS}, {"aspect": TEXT}),
    model.Event: (
        "event",
        {"parts": list_of(_REFERENCES)},
        {"bounds": _BOUNDS, "synchrony": TIME, "interruption": TIME},
    ),
    model.Sequence: ("sequence", {"steps": list_of(_STEP)}, {"bounds": _BOUNDS, "absence": _ABSENCE}),
    model.Pattern: ("temporal_pattern", {"alternatives": _REFERENCES}, {"bounds": _BOUNDS}),
    fuzzy.FuzzyVariable: (
        "fuzzy_variable",
        {"subject": TEXT},
        {
            "measure": _MEASURE,
            "range": _RANGE,
            "conjunction": one_of("minimum", "product"),
            "sets": list_of(_SET),
        },
    ),
    fuzzy.FuzzyRule: (
        "fuzzy_rule",
        {"premises": list_of(_PREMISE), "conclusions": list_of(_CONCLUSION)},
        {"weight": NUMBER},
    ),
}


def _statement(make: type, kind: str, required: Mapping[str, Codec], optional: Mapping[str, Codec]) -> Codec:
    if issubclass(make, model.Named):
        required, optional = {"name": TEXT, **required}, {**optional, **_NAMED}
    return record(make, required, optional, ("kind", kind)).named(
        kind, f"A statement: {kind.replace('_', ' ')}."
    )


STATEMENT = by_kind(
    {entry[0]: _statement(make, *entry) for make, entry in _KINDS.items()},
    lambda statement: _KINDS[type(statement)][0],
)

_ATTRIBUTES = Codec(
    {"type": "object", "additionalProperties": VALUE.schema},
    lambda cells: {TEXT.load(k): VALUE.load(cell) for k, cell in expect(cells, "an object", dict).items()},
)
FACT = record(
    Fact,
    {"label": TEXT, "start": SECONDS, "end": SECONDS},
    {"recording": TEXT, "channel": TEXT, "attributes": _ATTRIBUTES},
).named("interval", "A labelled half-open interval, with its times in seconds.")


def schema() -> Schema:
    """The JSON Schema of a whole file, as grammars/tcon.schema.json holds it."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A tcon knowledge base, format version {FORMAT_VERSION}",
        "type": "object",
        "properties": {
            "$schema": TEXT.schema,
            "format": {"const": FORMAT},
            "version": {"const": FORMAT_VERSION},
            "statements": list_of(STATEMENT).schema,
            "intervals": list_of(FACT).schema,
        },
        "required": ["format", "version", "statements"],
        "additionalProperties": False,
        "$defs": {**STATEMENT.definitions, **FACT.definitions},
    }
