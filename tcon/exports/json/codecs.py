"""The JSON format, derived from the model's type annotations.

A class is an object with a key for each field, and a field at its default is left out. So a new class or field
needs nothing here: only run `python -m tcon.exports.json.writer > grammars/tcon.schema.json`.
"""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from tcon.exports.facts import Fact
from tcon.language import literals
from tcon.language.problems import shown, suggestion
from tcon.model import derived, fuzzy
from tcon.model import rules as model
from tcon.model.knowledge import Statement
from tcon.model.operations import PHRASES, slots

Schema = dict[str, Any]

_JSON_TYPES = {dict: "an object", list: "a list", str: "text", bool: "true or false", NoneType: "null"}
_RENAMED = {model.Pattern: "temporal_pattern", model.Duration: "time", Fact: "interval"}
_TAGGED = (*get_args(Statement), *derived.KINDS)
"""The classes whose objects say their "kind"."""


class Unfit(Exception):
    """A JSON value is not what the format has in its place; `path` leads to it, from the inside out."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message
        self.path: list[str] = []

    def __str__(self) -> str:
        where = "".join(reversed(self.path)).removeprefix(".")
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True, eq=False)
class Codec:
    """Writes one kind of value, reads it back with checks, and gives its schema.

    `load` takes what `json.loads` gives, with fractions as `Decimal`.
    """

    schema: Schema
    load: Callable[[Any], Any]
    dump: Callable[[Any], Any] = lambda value: value

    def load_at(self, step: str, value: Any) -> Any:
        """`load`, for a value that `step` leads to."""
        try:
            return self.load(value)
        except Unfit as unfit:
            unfit.path.append(step)
            raise


def expect(value: Any, wanted: str, *types: type) -> Any:
    """`value`, if it is of one of `types`."""
    if type(value) not in types:
        raise Unfit(f"expected {wanted}, but found {_JSON_TYPES.get(type(value)) or str(value)[:40]}")
    return value


@cache
def codec_of(hint: Any) -> Codec:
    """The codec for a type annotation of the model."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in _PLAIN:
        return _PLAIN[hint]
    if origin is Literal:
        return _one_of(*arguments)
    if origin is tuple:
        return _list_of(codec_of(arguments[0]))
    if origin is Mapping:
        return _object_of(codec_of(arguments[1]))
    if origin in (Union, UnionType) or hint is model.Derived:
        return _either(arguments or derived.KINDS)
    return _record(hint)


def definitions() -> dict[str, Schema]:
    """The schema of each class that the codecs made so far lead to, by name."""
    found: dict[str, Schema] = {}
    for kind in _classes:  # the list grows as the fields are looked at
        codecs, defaults = _fields(kind)
        tag = {"kind": {"const": _name(kind)}} if kind in _TAGGED else {}
        found[_name(kind)] = {
            "description": (inspect.getdoc(kind) or "").partition("\n")[0],
            "type": "object",
            "properties": tag | {key: codec.schema for key, codec in codecs.items()},
            "required": [*tag, *(key for key in codecs if key not in defaults)],
            "additionalProperties": False,
        }
    return dict(sorted(found.items()))


# Classes

_classes: list[type] = []


def _name(kind: type) -> str:
    return _RENAMED.get(kind) or re.sub(r"(?<=.)(?=[A-Z])", "_", kind.__name__).lower()


@cache
def _fields(kind: type) -> tuple[dict[str, Codec], dict[str, Any]]:
    """The codec of each key, and the defaults. A field that is None by default is left out, and never null."""
    if kind is model.Duration:
        return {"seconds": _SECONDS, "unit": _one_of(*model.UNITS)}, {"unit": "sec"}
    hints, codecs, defaults = get_type_hints(kind), {}, {}
    for key, parameter in inspect.signature(kind).parameters.items():
        if key == "place":
            continue
        hint = hints[key]
        if parameter.default is None:
            hint = Union[tuple(each for each in get_args(hint) if each is not NoneType)]  # noqa: UP007
        codecs[key] = _SPECIAL.get((kind, key)) or codec_of(hint)
        if parameter.default is not parameter.empty:
            defaults[key] = parameter.default
    return codecs, defaults


def _record(kind: type) -> Codec:
    tag = {"kind": _name(kind)} if kind in _TAGGED else {}
    make = _MAKERS.get(kind, kind)

    def load(given: Any) -> Any:
        codecs, defaults = _fields(kind)
        for key in expect(given, "an object", dict):
            if key not in codecs and key not in tag:
                raise Unfit(f"there is no key {shown(key)} here{suggestion(key, codecs)}")
        if missing := next((key for key in codecs if key not in given and key not in defaults), None):
            raise Unfit(f"the key '{missing}' is missing")
        return make(**{key: codecs[key].load_at(f".{key}", given[key]) for key in given if key in codecs})

    def dump(value: Any) -> dict[str, Any]:
        codecs, defaults = _fields(kind)
        own = {"seconds": value.micros, "unit": value.unit} if kind is model.Duration else vars(value)
        stated = (key for key in codecs if key not in defaults or own[key] != defaults[key])
        return tag | {key: codecs[key].dump(own[key]) for key in stated}

    _classes.append(kind)
    return Codec({"$ref": f"#/$defs/{_name(kind)}"}, load, dump)


def _either(hints: tuple[Any, ...]) -> Codec:
    """Objects are told apart by their "kind", or else by their keys."""
    codecs = {hint: codec_of(hint) for hint in hints}
    classes = {_name(hint): hint for hint in hints if hint not in _PLAIN}
    numeric = next((hint for hint in hints if hint in (int, float)), hints[0])

    def hint_of(given: Any) -> Any:
        if hints[0] in _TAGGED:
            return classes[_one_of(*classes).load_at(".kind", expect(given, "an object", dict).get("kind"))]
        if isinstance(given, dict) and classes:
            return max(classes.values(), key=lambda kind: len(given.keys() & _fields(kind)[0].keys()))
        return type(given) if type(given) in codecs else numeric

    return Codec(
        {"anyOf": sorted((codec.schema for codec in codecs.values()), key=str)},
        lambda given: codecs[hint_of(given)].load(given),
        lambda value: next(codecs[hint] for hint in (*type(value).__mro__, numeric) if hint in codecs).dump(
            value
        ),
    )


# Containers and plain values


def _list_of(codec: Codec) -> Codec:
    return Codec(
        {"type": "array", "items": codec.schema},
        lambda given: tuple(
            codec.load_at(f"[{at}]", v) for at, v in enumerate(expect(given, "a list", list))
        ),
        lambda values: [codec.dump(value) for value in values],
    )


def _object_of(codec: Codec) -> Codec:
    return Codec(
        {"type": "object", "additionalProperties": codec.schema},
        lambda given: {_text(key): codec.load(v) for key, v in expect(given, "an object", dict).items()},
    )


def _one_of(*choices: str) -> Codec:
    def load(value: Any) -> str:
        if _text(value) not in choices:
            raise Unfit(f"{shown(value)} is none of {', '.join(choices)}{suggestion(value, choices)}")
        return value

    return Codec({"enum": list(choices)}, load)


def _text(value: Any) -> str:
    try:
        expect(value, "text", str).encode()
    except UnicodeEncodeError:
        raise Unfit("this text holds half of a surrogate pair") from None
    return value


def _decimal(value: Any) -> Decimal:
    return Decimal(expect(value, "a number", int, Decimal))


def _count(value: Any) -> int:
    exact = _decimal(value)
    if not 0 <= exact < 10**15 or exact != exact.to_integral_value():
        raise Unfit(f"expected a whole number that is not negative, but found {str(value)[:40]}")
    return int(exact)


def _micros(value: Any) -> int:
    try:
        return literals.to_duration(_decimal(value), "sec").micros
    except ValueError as error:
        raise Unfit(str(error)) from None


def _number(value: float) -> float | Decimal:
    """JSON has no infinity, but a number too large for a float reads as one."""
    value = float(value)
    if math.isinf(value):
        return Decimal("1e999" if value > 0 else "-1e999")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _seconds(micros: int) -> int | Decimal:
    return Decimal(int(micros)).scaleb(-6).normalize() if micros % 10**6 else int(micros) // 10**6


_SECONDS = Codec({"type": "number"}, _micros, _seconds)
_PLAIN: dict[Any, Codec] = {
    str: Codec({"type": "string"}, _text),
    bool: Codec({"type": "boolean"}, lambda value: expect(value, "true or false", bool), bool),
    float: Codec({"type": "number"}, lambda value: float(_decimal(value)), _number),
    int: Codec({"type": "integer", "minimum": 0}, _count, int),
    NoneType: Codec({"type": "null"}, lambda value: None),
}

# What the annotations do not say

_SLOTS = {
    "time": model.Duration,
    "name": str,
    "text": str,
    "names": tuple[str, ...],
    "numbers": tuple[float, ...],
}


def _operation(kind: str, arguments: Any = ()) -> model.Operation:
    """The phrase of an operation says what its arguments are."""
    wanted = [codec_of(_SLOTS.get(slot, float)) for slot in slots(kind)]
    if len(wanted) != len(arguments):
        raise Unfit(f"the arguments do not fit '{PHRASES[kind]}'")
    loaded = (codec.load_at(f".arguments[{at}]", arguments[at]) for at, codec in enumerate(wanted))
    return model.Operation(kind, tuple(loaded))


def _argument(value: model.Argument) -> Any:
    if isinstance(value, tuple):
        return [_argument(each) for each in value]
    return codec_of(float | str | model.Duration).dump(value)


_MAKERS: dict[type, Callable[..., Any]] = {
    model.Duration: lambda seconds, unit="sec": model.Duration(seconds, unit),
    model.Operation: _operation,
}
_SPECIAL: dict[tuple[type, str], Codec] = {
    (Fact, "start"): _SECONDS,
    (Fact, "end"): _SECONDS,
    (model.Relation, "kind"): _one_of(*model.RELATIONS),
    (fuzzy.FuzzySet, "shape"): _one_of(*fuzzy.SHAPES),
    (model.Operation, "kind"): Codec({"type": "string"}, _one_of(*PHRASES).load),
    (model.Operation, "arguments"): Codec(
        {"type": "array"}, lambda given: expect(given, "a list of arguments", list), _argument
    ),
}
