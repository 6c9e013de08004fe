"""The options that say how to read a file. The flags, the Python keywords and the settings derive from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tcon.model.errors import did_you_mean
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Condition, Feature, Primitive, walk

TIME_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
SIGNALS, INTERVALS = "signals", "intervals"
NONE, NEXT = "none", "next"
"""In place of a column: there is none; or, for the ends, each row lasts until the next."""

ROLES = ("start", "end", "duration", "label", "channel", "recording")
"""What a column of an interval table may be. Each has an option `ROLE_column`."""

_FROM_RULES = ("sampled", "labels", "tested", "keys")
"""What `for_rules` adds to the options; `Context` says what each means."""


def _option(
    about: str, word: str = "", default: Any = None, among: tuple[str, ...] = (), low: float = 0
) -> Any:
    """`word` stands for the value in a flag's help."""
    metadata = {"about": about, "word": word, "among": among, "low": low, "high": 1e15}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. What is not given is found from its content.

    A COLUMN is a name, or a position counted from 1.
    """

    channels: tuple[str, ...] = _option("use only these channels; * matches any text", "A,B", ())
    ignore: tuple[str, ...] = _option("leave these channels out; * matches any text", "A,B", ())
    rate: float | None = _option("samples a second, where the file does not say", "HZ", low=1e-9)
    time: str | None = _option(f"the column of time stamps, or several, or '{NONE}'", "COLUMN")
    time_unit: str | None = _option("the unit of times that are plain numbers", among=tuple(TIME_UNITS))
    dates: str | None = _option(
        "how to read a date such as 01/02/03", among=("day-first", "month-first", "year-first")
    )
    decimal: str | None = _option("how to read a number such as 1,234", among=("point", "comma"))
    missing: tuple[str, ...] = _option("further cells that stand for no value, such as -9999", "A,B", ())
    encoding: str | None = _option("the encoding of text that is not Unicode, such as cp1252", "NAME")
    skip: int | None = _option("pass over so many lines at the top", "LINES")
    table: str | None = _option("of several tables or sheets, take this one: its name or number", "NAME")
    kind: str | None = _option("what the rows are", among=(SIGNALS, INTERVALS))
    start_column: str | None = _option("the starts of intervals", "COLUMN")
    end_column: str | None = _option(
        f"the ends, or words such as START and STOP; '{NEXT}' ends each at the next row, '{NONE}' at once",
        "COLUMN",
    )
    duration_column: str | None = _option("the durations of intervals", "COLUMN")
    label_column: str | None = _option("the labels of intervals", "COLUMN")
    channel_column: str | None = _option(
        f"the channels of intervals, or the sensors' names in a long table, or '{NONE}'", "COLUMN"
    )
    recording_column: str | None = _option(f"the case or subject of each row, or '{NONE}'", "COLUMN")


OPTIONS = {option.name: option for option in fields(ReadOptions)}


def flag(option: str) -> str:
    """An option as the command line spells it."""
    return "--" + option.replace("_", "-")


def for_two(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for a command's main file, and for the interval table beside it, which alone has named columns."""
    layout = ("skip", "table", *(f"{role}_column" for role in ROLES))
    shared = ("time_unit", "dates", "decimal", "missing", "encoding")
    main = {name: value for name, value in options.items() if name not in layout}
    return main, {name: value for name, value in options.items() if name in layout + shared}


def for_rules(kb: KnowledgeBase, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options for data that rules will read, with what they show about it."""
    sampled = [name for rule in kb.all(Primitive) for each in rule.conditions for name in each.subjects]
    sampled += [feature.source for feature in kb.all(Feature)]
    conditions = [each for rule in kb.rules.values() for each in walk(rule, Condition)]
    tested = [name for each in conditions for name in each.subjects]
    keys = [key for rule in kb.rules.values() for key in rule.keys]
    keys += [
        each.subject
        for each in conditions
        if each.earlier and getattr(each.test, "operator", "") in ("=", "!=")
    ]
    return {**options, **dict(zip(_FROM_RULES, map(tuple, (sampled, kb.inputs, tested, keys)), strict=True))}


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are set, with a column's or table's number as text. An unknown one is a TypeError."""
    for option in options:
        if option not in (*OPTIONS, *_FROM_RULES):
            raise TypeError(f"there is no option '{option}'{did_you_mean(option, OPTIONS)}")
    textual = {name for name, option in OPTIONS.items() if option.metadata["word"] in ("COLUMN", "NAME")}
    return {
        name: str(value) if name in textual else value for name, value in options.items() if value is not None
    }
