"""An apostrophe keeps a cell text: for spreadsheets, which would run it, and for tcon, which would trim it."""

from __future__ import annotations

import re

_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?", re.ASCII)
_NUMERAL = re.compile(
    r"[\u2212\u2013]?(?:inf(?:inity)?|[.,]?\d[\d.,'\u2019\s]*+(?:[de][+\u2212\u2013-]?\d+)?)", re.IGNORECASE
)
"""A number in any of the forms that tcon reads."""

_ADDRESS = re.compile(r"(?!\d+(?:\.\d{3})+$)\d+(?:\.\d+){3}", re.ASCII)
"""Such as 10.0.0.1, which is no number even with points between the thousands."""

_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def guarded(text: str, among_numbers: bool = False) -> str:
    """The cell that stands for `text`. Digits are marked only in a column that might hold numbers."""
    harmless = _ADDRESS.fullmatch(text) or (not among_numbers and (is_number(text) or _is_numeral(text)))
    return f"'{text}" if _special(text) and not harmless else text


def unguarded(cell: str) -> str:
    """The text that a cell stands for."""
    return cell[1:] if cell.startswith("'") and _special(cell[1:]) else cell.strip()


def is_number(text: str) -> bool:
    """Whether `text` is a number with no decoration."""
    return _NUMBER.fullmatch(text) is not None


def _special(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA) or bare != bare.strip() or _is_numeral(bare)


def _is_numeral(text: str) -> bool:
    return text == text.strip() and _NUMERAL.fullmatch(text) is not None
