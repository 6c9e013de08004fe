"""Python values as Prolog text. Everything that tcon hands to Prolog is written here."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from tcon.model.rules import MICROS, UNITS, Duration


def atom(text: str) -> str:
    """`text` as a quoted atom on one line, whatever it holds."""
    escaped = text.replace("\\", "\\\\").replace("'", "\\'")
    if not escaped.isprintable():
        escaped = "".join(c if c.isprintable() else f"\\x{ord(c):x}\\" for c in escaped)
    if not unicodedata.is_normalized("NFC", escaped):  # the reader composes what is not escaped
        escaped = "".join(c if c.isascii() else f"\\x{ord(c):x}\\" for c in escaped)
    return f"'{escaped}'"


def number(value: float) -> str:
    """The shortest text that reads back as `value`; infinities are `inf` and `-inf`."""
    value = float(value)
    if not math.isfinite(value):
        return str(value)
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    digits, mark, exponent = repr(value).partition("e")
    return f"{digits if '.' in digits else digits + '.0'}{mark}{exponent}"


def datum(value: float) -> str:
    """An attribute's number. The atom `inf` would be text here."""
    return number(value).replace("inf", "1.0Inf")


def seconds(micros: int) -> str:
    """Microseconds as an exact number of seconds."""
    whole, rest = divmod(abs(micros), MICROS)
    return f"{'-' if micros < 0 else ''}{whole}.{rest:06d}".rstrip("0").removesuffix(".")


def time(duration: Duration) -> str:
    """A duration in its own unit, as in `min(1.5)`, with as few digits as give back its microseconds."""
    size = UNITS[duration.unit]
    exact = Decimal(duration.micros) / size
    places = 0
    while round(Decimal(f"{exact:.{places}f}") * size) != duration.micros:
        places += 1
    return f"{duration.unit}({exact:.{places}f})"


def compound(name: str, *arguments: str) -> str:
    """`name(arguments)`, or `name` alone. The arguments are Prolog text, and `name` is one of tcon's."""
    return f"{name}({', '.join(arguments)})" if arguments else name


def listed(items: Iterable[str]) -> str:
    """A list of items that are Prolog text."""
    return f"[{', '.join(items)}]"
