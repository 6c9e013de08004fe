"""What the free text above a table says: the rate, the start, and the columns' names and units."""

from __future__ import annotations

import re
from collections.abc import Iterator

from tcon.io.context import tidy
from tcon.io.options import TIME_UNITS
from tcon.io.tables import cells
from tcon.io.tables.names import time_unit_of

_NUMBER = r"(?P<number>\d{1,7}(?:\.\d+|,\d{1,2}\b)?(?:e[+-]?\d\d?)?)(?![,.:]?\d)"
_UNIT = r"k?hz|fps|[m\u00b5u]?s(?:ec(?:onds?)?)?|min(?:utes?)?"
_VALUE = (
    rf"\W{{0,4}}(?:(?:in )?(?P<before>{_UNIT})\W{{1,5}})?{_NUMBER}[\s\",;]{{0,3}}(?:(?P<unit>{_UNIT})\b)?"
)
_RATES = [
    (re.compile(pattern, re.IGNORECASE), unit)
    for pattern, unit in (
        (rf"(?:sampl\w{{0,3}}[ _]?(?:rate|freq\w{{0,5}})|sampled at|abtastrate){_VALUE}", "hz"),
        (rf"(?:(?:frame|data)[ _]?rate|^\W{{0,3}}(?:rate|fs)\b){_VALUE}", "hz"),
        (rf"(?<![\d.,]){_NUMBER} samples ?(?:per |/)s", "hz"),
        (rf"(?<![\d.,]){_NUMBER} ?(?P<unit>{_UNIT}) ?(?:per |/)(?:sample|epoch)", ""),
        (
            rf"(?:(?:sampl\w*|log\w*|epoch)[ _]?(?:interval|period|length)|time[ _]?step|delta[ _]?[xt]){_VALUE}",
            "s",
        ),
        (r"(?:epoch|interval|period)\D{0,30}(?P<number>\d\d?:\d\d:\d\d)", "s"),
        (rf"^\W{{0,3}}(?:epoch|interval|period|dt){_VALUE}", ""),
        (
            rf"(?:(?:update|output|measurement|recording|acquisition)[ _]?(?:rate|freq\w*)|^\W*freq\w*){_VALUE}",
            "hz",
        ),
        (rf"^(?:(?!filter|pass\b|notch|cut).)*\bat {_NUMBER} ?(?P<unit>k?hz)", ""),
        (rf"^{_NUMBER}(?: ?(?P<unit>k?hz))?(?:[\s,;]+(?P=number))*[\s,;]*$", "hz"),
    )
]
"""Ways to state a rate or a step, the surest first, each with the unit that goes without saying."""

_START = re.compile(
    r"\W*(?:(?:\w+[ _])?start(?:ed)?[ _]?(?:date|time|at){0,2}|date|time)[\s:=,;\"]+(\d.*)", re.I
)
_DESCRIBED = re.compile(r"\W{0,3}(?:channel|column|ch|col)\s?(\d{1,4})\s?[:=]\s*['\"]?([^'\",;]+)(.*)", re.I)
_LISTED = re.compile(
    r"(?:column|channel|label|name|field)\w*\W{0,2}[:=]\s*(?:\[([^\[\]]+)\]|([^\[\]{}]+)$)", re.I
)


def stated_rate(lines: list[str]) -> float | None:
    """The rows a second, if the surest way in which the lines state it gives just one."""
    for pattern, usual in _RATES:
        found = {
            _hertz(match.groupdict(""), usual) for line in lines for match in pattern.finditer(line[:4000])
        }
        if rates := {rate for rate in found if 1e-9 <= rate <= 1e6}:
            return rates.pop() if len(rates) == 1 else None
    return None


def stated_start(lines: list[str]) -> str:
    """The date and time at which the rows begin, as a cell would give them; else ""."""
    day = clock = ""
    for line in lines:
        first = re.split(
            r"[\t;\"]|,(?!\d+\b)", found[1] if (found := _START.match(line[:200])) else line[:200]
        )[0]
        if is_moment(first) and (found or line is lines[0]):
            return first
        if found and (parts := cells.time_parts(first)):
            day, clock = day or parts["date"] or "", clock or first * (not parts["date"])
    return f"{day} {clock}" if day and clock else ""


def is_moment(cell: str) -> bool:
    """Whether a cell is a date with a time, or could be seconds since 1970 in this century."""
    parts = cells.time_parts(cell)
    return bool(parts and parts["date"] and parts["first"]) or 1e9 < (cells.number(cell) or 0) < 2.5e9


def stated_names(lines: list[str], width: int) -> tuple[list[str], list[str]] | None:
    """Names and units, from a line for each column ("Channel 1: 'RF', units: mV") or from a list of them.

    The first column may go without, as a time does.
    """
    described = sorted({int(parts[1]): parts for line in lines if (parts := _DESCRIBED.match(line))}.items())
    units = [re.search(r"units?\s?[:=]\s*([^\s,;]+)", parts[3], re.I) for _, parts in described]
    offers = [([parts[2] for _, parts in described], [unit[1] if unit else "" for unit in units])]
    offers += [(names, [""] * len(names)) for names in sorted(_lists(lines), key=len, reverse=True)]
    for names, their_units in offers:
        if names and len(names) in (width, width - 1):
            first = [""] * (width - len(names))
            return first + [tidy(name) for name in names], first + their_units
    return None


def stated_units(rows: list[list[str]], width: int) -> list[str]:
    """Units from a row such as "Unit,V,g", which has its own name where the time's would be."""
    for row in reversed(rows):
        if (
            len(row) > 1
            and re.search(r"(?i)(?<![a-z])units?(?![a-z])", row[0])
            and any(map(cells.UNIT.fullmatch, row))
        ):
            return ["", *map(tidy, row[1:]), *[""] * width][:width]
    return [""] * width


def _lists(lines: list[str]) -> Iterator[list[str]]:
    for line in lines:
        for bracketed, bare in _LISTED.findall(line[:4000]):
            names = [name.strip(" '\"") for name in re.split(r"[,;\t]", (bracketed or bare).strip())]
            if len(names) > (not bracketed) and not any(map(cells.is_value, names)):
                yield names


def _hertz(parts: dict[str, str], usual: str) -> float:
    """0 where no unit is known, or the step is none."""
    number = 0.0
    for field in parts["number"].replace(",", ".").split(":"):
        number = 60 * number + float(field)
    unit = (parts.get("unit") or parts.get("before") or usual).casefold()
    if step := TIME_UNITS.get(time_unit_of("", unit) or ""):
        return number and 1 / (number * step)
    return number * {"hz": 1, "fps": 1, "khz": 1000}.get(unit, 0)
