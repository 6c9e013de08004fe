"""An apostrophe keeps a cell text: for spreadsheets, which would run it, and for tcon, which would trim it."""

from __future__ import annotations

import re

_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?", re.ASCII)
_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def guarded(text: str, among_numbers: bool = False) -> str:
    """The cell that stands for `text`. Digits are marked only in a column that might hold numbers."""
    return f"'{text}" if _special(text) and (among_numbers or not is_number(text)) else text


def unguarded(cell: str) -> str:
    """The text that a cell stands for."""
    return cell[1:] if cell.startswith("'") and _special(cell[1:]) else cell.strip()


def is_number(text: str) -> bool:
    """Whether `text` is a number with no decoration."""
    return _NUMBER.fullmatch(text) is not None


def _special(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA) or bare != bare.strip() or is_number(bare)
