"""Quoted text, numbers and lengths of time, read and written so that nothing is lost."""

from __future__ import annotations

import math
import re
import sys
import unicodedata
from decimal import Decimal
from fractions import Fraction

from tcon.model.rules import UNITS, Bounds, Duration

LONGEST_TIME = 13_149_000 * UNITS["days"]
"""Microseconds in 36,000 years. Sums of such times still fit 64 bits."""

_SPELLINGS = {
    "ms": "ms msec msecs millisecond milliseconds",
    "sec": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
"""What word processors leave in text without showing it."""

_AS_TYPED = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", INVISIBLE)
_JOINERS = "\u200c\u200d"
_ESCAPES = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\t": "\\t"}
_ESCAPED = re.compile(r"""''|\\(?:([\\'"‘’“”nt])|u\{([0-9a-fA-F]{1,6})\})""")
_PLAIN_NUMBER = str.maketrans({",": ".", "−": "-", "–": "-", "∞": "inf"})


def quote(text: str) -> str:
    """`text` in single quotes, on one line. What `unquote` would tidy away is escaped."""
    pieces = [_ESCAPES.get(c) or (c if c.isprintable() or c in _JOINERS else _escape(c)) for c in text]
    if not _composed("".join(pieces)):
        for at, piece in enumerate(pieces):
            if not _composed(pieces[at - 1][-1] * bool(at) + piece):
                pieces[at] = _escape(piece)
    if not _composed("".join(pieces)):
        pieces = [piece if piece.isascii() else _escape(piece) for piece in pieces]
    return f"'{''.join(pieces)}'"


def unquote(quoted: str) -> str:
    """The text between quotes as it is seen, with a line break as one space.

    An unknown escape stands for itself.
    """
    text = as_seen(quoted[1:-1])
    if "\n" in text or quoted[0] == "«":
        text = " ".join(filter(None, map(str.strip, text.split("\n"))))

    def unescaped(match: re.Match[str]) -> str:
        if match[0] == "''":
            return "'" if quoted[0] == "'" else match[0]
        if match[1]:
            return {"n": "\n", "t": "\t"}.get(match[1], match[1])
        return chr(code) if is_character(code := int(match[2], 16)) else match[0]

    return _ESCAPED.sub(unescaped, text)


def as_seen(text: str) -> str:
    """`text` composed (NFC), with plain spaces and without invisible characters."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_AS_TYPED))


def is_character(code: int) -> bool:
    """Whether a file can hold the code point."""
    return 0 <= code <= sys.maxunicode and not 0xD800 <= code <= 0xDFFF


def _escape(character: str) -> str:
    return f"\\u{{{ord(character):x}}}"


def _composed(text: str) -> bool:
    return unicodedata.is_normalized("NFC", text)


def number_text(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(float(number) or 0.0).removesuffix(".0")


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
    if amount.copy_abs() > LONGEST_TIME // UNITS[unit]:
        raise ValueError("this time is longer than the limit of 36,000 years")
    return Duration(round(amount * UNITS[unit]), unit)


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
