"""Codecs: each writes one kind of value as JSON, reads it back with checks, and gives its schema."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from tcon.language import literals
from tcon.language.problems import shown, suggestion
from tcon.model.rules import UNITS, Duration

Schema = dict[str, Any]


class Unfit(Exception):
    """A JSON value is not what the format has in its place; `path` leads to it, from the inside out."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message
        self.path: list[str] = []

    def __str__(self) -> str:
        where = "".join(reversed(self.path)).removeprefix(".")
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True)
class Codec:
    """`load` takes what `json.loads` gives with fractions as `Decimal`. `definitions` are named schemas."""

    schema: Schema
    load: Callable[[Any], Any]
    dump: Callable[[Any], Any] = lambda value: value
    definitions: Mapping[str, Schema] = field(default_factory=dict)

    def load_at(self, step: str, value: Any) -> Any:
        """`load`, for a value that `step` leads to."""
        try:
            return self.load(value)
        except Unfit as unfit:
            unfit.path.append(step)
            raise

    def named(self, name: str, description: str) -> Codec:
        """The same codec, with its schema stated once and referred to."""
        definitions = {**self.definitions, name: {"description": description, **self.schema}}
        return Codec({"$ref": f"#/$defs/{name}"}, self.load, self.dump, definitions)


def expect(value: Any, wanted: str, *types: type) -> Any:
    """`value`, if it is of one of `types`."""
    if type(value) not in types:
        names = {dict: "an object", list: "a list", str: "text", bool: "true or false", type(None): "null"}
        raise Unfit(f"expected {wanted}, but found {names.get(type(value)) or str(value)[:40]}")
    return value


def definitions_of(codecs: Iterable[Codec]) -> dict[str, Schema]:
    """The named schemas that `codecs` refer to."""
    return {name: schema for codec in codecs for name, schema in codec.definitions.items()}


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


def one_of(*choices: str) -> Codec:
    """One of some words."""

    def load(value: Any) -> str:
        if _text(value) not in choices:
            raise Unfit(f"{shown(value)} is none of {', '.join(choices)}{suggestion(value, choices)}")
        return value

    return Codec({"enum": list(choices)}, load)


def list_of(codec: Codec) -> Codec:
    """A tuple."""
    return Codec(
        {"type": "array", "items": codec.schema},
        lambda values: tuple(
            codec.load_at(f"[{at}]", v) for at, v in enumerate(expect(values, "a list", list))
        ),
        lambda values: [codec.dump(value) for value in values],
        codec.definitions,
    )


def nullable(codec: Codec) -> Codec:
    """A value or None."""
    return Codec(
        {"anyOf": [codec.schema, {"type": "null"}]},
        lambda value: None if value is None else codec.load(value),
        lambda value: None if value is None else codec.dump(value),
        codec.definitions,
    )


def record(
    make: Callable[..., Any],
    required: Mapping[str, Codec],
    optional: Mapping[str, Codec] | None = None,
    tag: tuple[str, str] | None = None,
) -> Codec:
    """An object whose keys are the fields of the class `make`. A field at its default is left out."""
    codecs, tags = {**required, **(optional or {})}, dict([tag] if tag else [])

    def load(given: Any) -> Any:
        for key in expect(given, "an object", dict):
            if key not in codecs and key not in tags:
                raise Unfit(f"there is no key {shown(key)} here{suggestion(key, codecs)}")
        if missing := next((key for key in required if key not in given), None):
            raise Unfit(f"the key '{missing}' is missing")
        return make(**{key: codecs[key].load_at(f".{key}", given[key]) for key in given if key in codecs})

    def dump(value: Any) -> dict[str, Any]:
        kept = (key for key in codecs if key in required or getattr(value, key) != getattr(type(value), key))
        return {**tags, **{key: codecs[key].dump(getattr(value, key)) for key in kept}}

    properties = {key: {"const": word} for key, word in tags.items()} | {
        k: c.schema for k, c in codecs.items()
    }
    schema = {"type": "object", "properties": properties, "required": [*tags, *required]}
    return Codec(schema | {"additionalProperties": False}, load, dump, definitions_of(codecs.values()))


def either(
    codecs: Mapping[str, Codec], of_json: Callable[[Any], str], of_value: Callable[[Any], str]
) -> Codec:
    """One of several codecs; the two functions say which, for a JSON value and for one of the model."""
    return Codec(
        {"anyOf": [codec.schema for codec in codecs.values()]},
        lambda value: codecs[of_json(value)].load(value),
        lambda value: codecs[of_value(value)].dump(value),
        definitions_of(codecs.values()),
    )


def by_kind(codecs: Mapping[str, Codec], of_value: Callable[[Any], str]) -> Codec:
    """One of several objects, which the key "kind" tells apart."""
    kinds = one_of(*codecs)
    return either(
        codecs, lambda v: kinds.load_at(".kind", expect(v, "an object", dict).get("kind")), of_value
    )


TEXT = Codec({"type": "string"}, _text)
FLAG = Codec({"type": "boolean"}, lambda value: expect(value, "true or false", bool), bool)
NUMBER = Codec({"type": "number"}, lambda value: float(_decimal(value)), _number)
COUNT = Codec({"type": "integer", "minimum": 0}, _count, int)
SECONDS = Codec({"type": "number"}, _micros, _seconds)
"""Microseconds, as exact seconds."""

VALUE = either(
    {"text": TEXT, "number": NUMBER},
    lambda value: "text" if isinstance(value, str) else "number",
    lambda value: "text" if isinstance(value, str) else "number",
)

_TIME = record(
    lambda seconds, unit="sec": Duration(seconds, unit), {"seconds": SECONDS}, {"unit": one_of(*UNITS)}
)
TIME = Codec(
    _TIME.schema,
    _TIME.load,
    lambda time: {"seconds": _seconds(time.micros)} | ({} if time.unit == "sec" else {"unit": time.unit}),
).named("time", "A length of time in seconds. The unit says only how rule text shows it.")
