"""Quoted text, numbers and lengths of time, read and written so that nothing is lost."""

from __future__ import annotations

import math
import re
import sys
from decimal import Decimal
from fractions import Fraction

from tcon.model.rules import UNITS, Bounds, Duration

LONGEST_TIME = 2**60
"""Microseconds, about 36,000 years. Sums of such times still fit 64 bits."""

_SPELLINGS = {
    "ms": "ms msec msecs millisecond milliseconds",
    "sec": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_ESCAPES = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\t": "\\t"}
_ESCAPED = re.compile(r"""\\(?:([\\'"‘’“”nt])|u\{([0-9a-fA-F]{1,6})\})""")
_PLAIN_NUMBER = str.maketrans({",": ".", "−": "-", "–": "-", "∞": "inf"})


def quote(text: str) -> str:
    """`text` in single quotes, on one line."""
    escaped = (_ESCAPES.get(c) or (c if c.isprintable() else f"\\u{{{ord(c):x}}}") for c in text)
    return f"'{''.join(escaped)}'"


def unquote(quoted: str) -> str:
    """The text between quotes. A line break in it is one space, and an unknown escape stands for itself."""
    text = quoted[1:-1]
    if "\n" in text:
        text = " ".join(line.strip() for line in text.split("\n"))
    return _ESCAPED.sub(_unescaped, text)


def _unescaped(match: re.Match[str]) -> str:
    if match[1]:
        return {"n": "\n", "t": "\t"}.get(match[1], match[1])
    return chr(code) if (code := int(match[2], 16)) <= sys.maxunicode else match[0]


def number_text(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(float(number)).removesuffix(".0")


def percent_text(share: float) -> str:
    """A share of 1 in percent, digit for digit."""
    return f"{Decimal(repr(float(share))).scaleb(2).normalize():f}%"


def read_decimal(text: str) -> Decimal:
    """The exact value of a number as people write it; ValueError if no float comes near."""
    plain = text.translate(_PLAIN_NUMBER)
    if len(plain) > 400 or re.search(r"[eE][-+]?\d{4}", plain):
        raise ValueError("this number has too many digits")
    exact = Decimal(plain)
    if exact.is_finite() and math.isinf(float(exact)):
        raise ValueError("this number is too large")
    return exact


def to_duration(amount: Decimal, unit: str) -> Duration:
    """`amount` of `unit`, to the microsecond; ValueError if it is endless or too long."""
    if not amount.is_finite():
        raise ValueError("this time must be finite")
    micros = round(Fraction(amount) * UNITS[unit])
    if abs(micros) > LONGEST_TIME:
        raise ValueError("this time is longer than the limit of 36,000 years")
    return Duration(micros, unit)


def amount_text(duration: Duration) -> str:
    """How many of its unit `duration` is, in the fewest decimals that keep every microsecond."""
    size, places = UNITS[duration.unit], 0
    amount = Fraction(int(duration.micros), size)
    while round(round(amount, places) * size) != duration.micros:
        places += 1
    return f"{Decimal(round(amount * 10**places)).scaleb(-places):f}"


def time_text(duration: Duration) -> str:
    """Such as `0.5 sec` or `1 hour`."""
    amount, unit = amount_text(duration), duration.unit
    return f"{amount} {unit[:-1] if amount == '1' and unit in ('hours', 'days') else unit}"


def bounds_text(bounds: Bounds) -> str:
    """Such as `[1 sec, 2 min]` or `[at least 1 sec]`."""
    if bounds.low and bounds.high:
        return f"[{time_text(bounds.low)}, {time_text(bounds.high)}]"
    if bounds.low:
        return f"[at least {time_text(bounds.low)}]"
    return f"[at most {time_text(bounds.high)}]" if bounds.high else "[any time]"
