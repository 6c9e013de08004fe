"""Settings to TOML and back."""

from __future__ import annotations

import os
import tomllib
import typing
from collections.abc import Iterator, Mapping
from dataclasses import Field, fields, is_dataclass, replace
from typing import Any

import tomli_w

from tcon.io.decoding import read_text
from tcon.mining.settings import AspectSettings, Settings
from tcon.model.errors import InputError, did_you_mean

FORMAT_VERSION = 2
"""Format 2 only adds keys and values, so a file of format 1 is read as it stands."""

_LIMIT = 1_000_000
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}

_HEAD = """\
# The choices that tcon made. Change any, then run: tcon mine FILE --config settings.toml -o DIR
# What you delete is chosen from the data again.
"""


def read_table(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a settings file's tables, unchecked."""
    text = read_text(path, _LIMIT)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        curly = "; TOML takes only straight quotes" if set(text) & set("“”‘’") else ""
        raise InputError(f"is not valid TOML: {error}{curly}", path) from None
    except RecursionError:
        raise InputError("is nested too deeply to be a settings file", path) from None


def settings_from(table: Mapping[str, Any], defaults: Settings | None = None) -> Settings:
    """Check nested tables shaped like a settings file, and lay them over `defaults`."""
    version = table.get("format", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"these settings have format {version!r}, and this tcon reads formats up to {FORMAT_VERSION}"
        )
    settings = _table(
        defaults or Settings(), {key: value for key, value in table.items() if key != "format"}, ""
    )
    if settings.sequences.min_steps > settings.sequences.max_steps:
        raise InputError("sequences.min_steps is larger than sequences.max_steps")
    return settings


def dump_settings(settings: Settings) -> str:
    """The settings as TOML, each with a few words on what it does."""
    lines = [_HEAD, f"format = {FORMAT_VERSION}", *_lines(settings), "", "[input]", *_lines(settings.input)]
    if settings.features:
        lines += ["", "# What is done to each channel, in the words of the rule language.", "[features]"]
        lines.append(tomli_w.dumps(settings.features).rstrip("\n"))
    for number, aspect in enumerate(settings.aspects):
        lines += ["", "[[aspects]]", *_lines(aspect, explained=number == 0)]
    for name in ("events", "sequences", "patterns"):
        lines += ["", f"[{name}]", *_lines(getattr(settings, name))]
    return "\n".join(lines) + "\n"


def _lines(table: Any, explained: bool = True) -> Iterator[str]:
    for setting in fields(table):
        value = getattr(table, setting.name)
        if setting.metadata and value is not None and value != ():
            line = tomli_w.dumps({setting.name: value}).rstrip("\n")
            if isinstance(value, tuple) and len(line) < 110:
                line = line.replace("\n    ", " ").replace("[ ", "[", 1).replace(",\n]", "]")
            among = f": {', '.join(setting.metadata['among'])}" if setting.metadata["among"] else ""
            yield f"{line}  # {setting.metadata['about']}{among}" if explained else line


def _table(defaults: Any, given: Any, prefix: str) -> Any:
    if not isinstance(given, Mapping):
        raise InputError(f"{prefix.rstrip('.')} must be a table of settings, not {given!r}")
    known, types = (
        {setting.name: setting for setting in fields(defaults)},
        typing.get_type_hints(type(defaults)),
    )
    for key in given:
        if key not in known:
            hint = did_you_mean(str(key), known) or f"; there are {', '.join(known)}"
            raise InputError(f"there is no setting '{prefix}{key}'{hint}")
    values = {
        key: _table(getattr(defaults, key), value, f"{prefix}{key}.")
        if is_dataclass(types[key])
        else _value(types[key], value, known[key], prefix + key)
        for key, value in given.items()
    }
    return replace(defaults, **values)


def _value(kind: Any, value: Any, setting: Field[Any], name: str) -> Any:
    inner = typing.get_args(kind)
    if kind is AspectSettings:
        return _table(AspectSettings(), value, f"{name}.")
    if typing.get_origin(kind) is tuple:
        if isinstance(value, str) and inner[0] is str:
            value = [value]
        if not isinstance(value, list | tuple):
            form = f"written as [[{name}]]" if is_dataclass(inner[0]) else "a list in square brackets"
            raise InputError(f"{name} must be {form}, not {value!r}")
        return tuple(_value(inner[0], item, setting, name) for item in value)
    if typing.get_origin(kind) is dict:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a table, not {value!r}")
        return {key: _value(str, item, setting, f"{name}.{key}") for key, item in value.items()}
    return None if value is None and inner else _plain(inner[0] if inner else kind, value, setting, name)


def _plain(kind: Any, value: Any, setting: Field[Any], name: str) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if type(value) is not kind and not (kind is float and type(value) is int):
        raise InputError(f"{name} must be {_KINDS[kind]}, not {value!r}")
    among = setting.metadata.get("among")
    if among and value not in among:
        raise InputError(f"{name} is '{value}', but must be one of {', '.join(among)}")
    if kind in (int, float) and not setting.metadata["low"] <= value <= setting.metadata["high"]:
        end = "high" if value > setting.metadata["high"] else "low"
        side = "at most" if end == "high" else "at least"
        raise InputError(f"{name} is {value}, but must be {side} {setting.metadata[end]:.10g}")
    return kind(value)
