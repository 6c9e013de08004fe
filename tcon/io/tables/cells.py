"""What one cell of a table holds: nothing, a number, a time or words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from tcon.io.escaping import is_number
from tcon.io.options import TIME_UNITS
from tcon.io.times.zones import ABBREVIATIONS

ABSENT = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "<na>", "nat", "\\n"))
"""What marks a missing value in any column."""

NO_NUMBER = ABSENT | {
    *("-", "--", "---", "\u2013", "\u2014", "?", ".", "none", "nil", "missing", "n.a.", "-nan", "+nan"),
    *("#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?", "#nv", "#wert!", "#zahl!"),
    *("1.#qnan", "-1.#ind", "-nan(ind)", "unavailable", "unknown"),
}
"""What marks one among numbers."""

TRUTH = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "vrai": 1.0, "faux": 0.0, "": math.nan}

CLOCK = (
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d{1,12}))?"
    r"\s?(?:(?P<half>[ap])\.?m\.?)?\s?(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z)?"
    rf"(?: ?[(\[]?(?P<place>[a-z]{{2,20}}/[a-z_/-]{{2,40}}|{'|'.join(ABBREVIATIONS)})\)?)?"
)
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    r"(?P<date>\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{1,4}"
    r"|\d\d?\.?[- /]?[a-z]{3,9}\.?[- /]?\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})"
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
TIME = re.compile(
    rf"[\s'\[]*+(?:{DATE}(?:(?:[T_:]|,? {{1,3}})(?=\d)|(?=[\s'\]]*+$)))?(?:{CLOCK})?[\s'\]]*+",
    re.IGNORECASE | re.ASCII,
)
"""PhysioNet's tools put single quotes and brackets around a time."""

_DASH = re.compile(r"(?<=[\dMm]) ?(?:-{1,2}>?|\u2013|to) ?(?=\d)")
_ELAPSED = re.compile(r"(-?\d{1,6}) days?(?:,? \+?(\d\d?):(\d\d):(\d\d(?:\.\d{1,9})?))?", re.ASCII)
_PERIOD = re.compile(
    r"(?=PT\d|P\d+D|\d+[dhms]\b|\d+[dhm]\d)"
    r"P?(?:(\d{1,6})d ?)?T?(?:(\d{1,9})h ?)?(?:(\d{1,9})m ?)?(?:(\d{1,9}(?:\.\d+)?)s)?",
    re.ASCII | re.IGNORECASE,
)

UNIT = re.compile(
    r"[-%\u00b01]|[kmcnu\u00b5\u03bc]?(?:s|sec|v|a|m|g|n|nm|w|wh|hz|pa|l|bar|ohm|t|j)|secs?|(?:milli)?seconds?"
    r"|mins?|minutes?|h|hrs?|hours?|volts?|deg(?:rees?)?|rad|(?:\u00b0|deg ?)?[cfk]"
    r"|mmhg|cmh2o|hpa|psi|bpm|rpm|ppm|lux|db"
    r"|a\.?u\.?|counts?|percent|[kmgt]i?b|bytes|(?:hh?:)?mm(?::ss)?(?:\.\w+)?|[\w\u00b0]{1,4}/\w{1,3}(?:\^?\d|\u00b2)?",
    re.IGNORECASE,
)

_SPACING = re.compile(r"(?<=\d)[ '\u2019\u00a0\u2009\u202f](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+(?:\.\d*)?", re.ASCII)
_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?", re.ASCII)
_INFINITE = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE | re.ASCII)
_LONGEST = 64
_PREFIXES = {"": 1.0, "n": 1e-9, "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES |= {"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40}

_TIME_SPELLINGS = {
    "ns": "ns nanos nanosecond nanoseconds",
    "us": "us \u03bcs usec micros microsecond microseconds",
    "ms": "ms msec millis millisecond milliseconds mseconds",
    "s": "s sec secs second seconds sek ss",
    "min": "min mins minute minutes mm:ss",
    "h": "h hr hrs hour hours hh:mm",
    "d": "d day days",
}
TIME_WORDS = {word: unit for unit, words in _TIME_SPELLINGS.items() for word in words.split()}
"""The unit of time for each way to write one."""


def number(cell: str, decimal: str | None = None) -> float | None:
    """The number in a cell, NaN if it marks a missing one, or None if it holds something else.

    `decimal` ("point" or "comma") settles 1.234 and 1,234. Without it the first is a fraction and the
    second is None.
    """
    cell = cell.strip()
    if is_number(cell) and (decimal != "comma" or not _EITHER.fullmatch(cell)):
        return float(cell)
    if cell.casefold() in NO_NUMBER:
        return math.nan
    if len(cell) > _LONGEST:
        return None
    cell = _bare(cell)
    mark = (decimal or ("point" if "." in cell else None)) if _EITHER.fullmatch(cell) else _mark(cell)
    if mark == "comma":
        return float(cell.replace(".", "").replace(",", "."))
    if mark == "point" or is_number(cell) or _INFINITE.fullmatch(cell):
        return float(cell.replace(",", ""))
    return None


def decimal_of(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells show it and none contradicts them."""
    bare = (_bare(cell.strip()) for cell in cells if ("." in cell or "," in cell) and len(cell) <= _LONGEST)
    marks = {_mark(cell) for cell in bare if not _EITHER.fullmatch(cell)} - {None}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(cell: str) -> bool:
    """Whether a cell could be a fraction or thousands, as 1,234 could."""
    return _EITHER.fullmatch(_bare(cell.strip())) is not None


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or marks a missing number."""
    return cell.strip().casefold() in NO_NUMBER


def time_parts(cell: str) -> re.Match[str] | None:
    """The parts of a date, a clock time, or both."""
    parts = TIME.fullmatch(cell.replace("\u202f", " ").replace("\u00a0", " "))
    if parts is None or not (parts["date"] or parts["first"]):
        return None
    named_month = parts["date"] and not parts["mark"]
    return None if named_month and not any(month in parts["date"].lower() for month in MONTHS) else parts


def time_range(cell: str) -> tuple[str, str] | None:
    """The two times in a cell such as "08:00:00-08:00:12". In "08:00:00-05:00", the second is a zone."""
    for dash in _DASH.finditer(cell) if cell.count(":") > 1 and len(cell) < 2 * _LONGEST else ():
        first, last = time_parts(cell[: dash.start()]), time_parts(cell[dash.end() :])
        if first and last and first["first"] and last["first"]:
            zone = dash[0].endswith("-") and not last["third"] and (first["third"] or first["date"])
            return None if zone and time_parts(cell) else (first[0], last[0])
    return None


def elapsed(cell: str) -> float | None:
    """The seconds in a cell such as "1 days 00:00:02.5", "PT1M30S" or "2h 10m"."""
    parts = _ELAPSED.fullmatch(cell.strip()) or _PERIOD.fullmatch(cell.strip())
    if parts is None:
        return None
    days, hours, minutes, seconds = map(float, parts.groups("0"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def is_time(cell: str) -> bool:
    """Whether a cell holds a date or a clock time, or a length of time that is more than a number of days."""
    return time_parts(cell) is not None or ((":" in cell or "T" in cell) and elapsed(cell) is not None)


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time."""
    if is_blank(cell):
        return False
    return number(cell, "point") is not None or bool(is_time(cell) or split_unit(cell)[1] or time_range(cell))


def split_unit(cell: str, known: bool = True) -> tuple[str, str]:
    """The number and the unit of a cell such as "12 mV"; any other cell has no unit."""
    parts = re.fullmatch(r"([-+\u2212]?[\d.,]{0,29}\d)(\s?)([^\d\s.,-]\S{0,11})", cell.strip())
    is_unit = parts and (UNIT.fullmatch(parts[3]) or (parts[2] and not known))
    return (parts[1], parts[3]) if parts and is_unit else (cell, "")


def conversion(unit: str, to: str) -> float | None:
    """How many of `to` make one `unit`, if they differ only by a prefix or are both units of time."""
    for prefix, factor in reversed(_PREFIXES.items()):  # "Gi" before "G"
        for other, divisor in _PREFIXES.items():
            base = unit.removeprefix(prefix)
            if base and unit == prefix + base and to == other + base:
                return factor / divisor
    ours, theirs = TIME_WORDS.get(unit.replace("\u00b5", "u")), TIME_WORDS.get(to.replace("\u00b5", "u"))
    return TIME_UNITS[ours] / TIME_UNITS[theirs] if ours and theirs else None


def _bare(cell: str) -> str:
    """Without spaces between thousands, and with the usual minus and exponent."""
    cell = _SPACING.sub("", cell).replace("\u2212", "-").replace("\u2013", "-")
    return re.sub(r"(?<=\d)[dD](?=[+-]\d)", "e", cell)


def _mark(cell: str) -> str | None:
    if ("." in cell and is_number(cell)) or _BY_COMMAS.fullmatch(cell):
        return "point"
    if ("," in cell and is_number(cell.replace(",", "."))) or _BY_POINTS.fullmatch(cell):
        return "comma"
    return None
