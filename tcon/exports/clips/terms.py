"""Values, forms and comments in the syntax of CLIPS."""

from __future__ import annotations

import math
import re

from tcon.exports.prolog.terms import seconds
from tcon.model.errors import RuleError
from tcon.model.rules import Bounds, Duration

# A NUL ends a string, and the scanner takes a backspace as an order to delete the character before it.
_UNREADABLE = re.compile("[\0\b\ud800-\udfff]")


def string(text: str) -> str:
    """A string that reads back as `text`."""
    if found := _UNREADABLE.search(text):
        raise RuleError(f"CLIPS cannot express the character U+{ord(found[0]):04X} in {text!r}")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def number(value: float) -> str:
    """An integer or a float; CLIPS reads one that is too large as infinite."""
    if math.isinf(value):
        return "1e999" if value > 0 else "-1e999"
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))


def value(given: float | str) -> str:
    """A string or a number."""
    return string(given) if isinstance(given, str) else number(given)


def micros(count: int) -> str:
    """Microseconds in a form that reads as seconds: 2.5e6."""
    return f"{seconds(count)}e6" if count else "0"


def time(duration: Duration | None) -> str:
    """A length of time, or `open`."""
    return "open" if duration is None else micros(duration.micros)


def bounds(given: Bounds) -> str:
    """The two ends of a multislot."""
    return f"{time(given.low)} {time(given.high)}"


def form(head: str, *arguments: str, **slots: str | None) -> str:
    """`(head arguments (slot value) ...)`, without the slots that are None."""
    filled = (f"({slot} {text})" for slot, text in slots.items() if text is not None)
    return f"({' '.join((head, *arguments, *filled))})"


def comment(text: str) -> str:
    """Comment lines from which no character of `text` escapes."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return "\n".join(f";; {line}".rstrip() for line in lines)


class Symbols:
    """Names for constructs: like the user's text, harmless, and each given once."""

    def __init__(self) -> None:
        self._given: dict[str, int] = {}

    def new(self, kind: str, name: str) -> str:
        """`kind:name`, with a number where that has been given before."""
        words = "-".join(re.findall(r"\w+", name))[:60] or "unnamed"
        symbol = f"{kind.replace(' ', '-')}:{words}"
        count = self._given[symbol] = self._given.get(symbol, 0) + 1
        return symbol if count == 1 else f"{symbol}.{count}"
