"""Names and units, from the lines above a table's data."""

from __future__ import annotations

import re
from dataclasses import dataclass

from tcon.io.context import Context, tidy
from tcon.io.escaping import unguarded
from tcon.io.tables import cells
from tcon.io.tables.names import is_time, may_be_time, unit_of
from tcon.io.text.preamble import stated_names, stated_units
from tcon.io.text.splitting import SPACES, Row, is_comment, is_setting


@dataclass(frozen=True)
class Header:
    """Each column's name and unit ("" if unknown), and the lines that gave them (0 if none did).

    `typed` holds those lines' cells, by which a repeated header is known.
    """

    names: list[str]
    units: list[str]
    first_line: int = 0
    last_line: int = 0
    typed: tuple[tuple[str, ...], ...] = ()


def header_of(above: list[Row], width: int, separator: str, context: Context, top: int = 1) -> Header:
    """The header of a table of `width` columns, among the rows above its data from line `top` on."""
    rows = _header_rows([row for row in above if row[0] >= top], width, separator)
    if not rows:
        return _described([separator.join(row) for _, row in above], width, context)
    width = max(len(row) for _, row in rows)
    levels = [row + [""] * (width - len(row)) for _, row in rows]
    last_line, units = rows[-1][0], [""] * width
    if len(levels) == 3 and _is_complete(levels[0]) and not any(map(is_time, levels[1] + levels[2])):
        levels.pop()  # a logger says below the units how it processed each value
        context.note(f"line {rows.pop()[0]} passed over")
    if len(levels) > 1 and _holds_units(levels[-1], levels[-2], grouped=len(levels) == 3):
        units = [unit.strip("()[]").strip("-") for unit in levels.pop()]
        context.note(f"line {rows.pop()[0]} gives units")
    names, first_line = levels.pop(), rows.pop()[0]
    while levels and len(set(names)) < len(names):
        names = [f"{group} {name}".strip() for group, name in zip(_carried(levels.pop()), names, strict=True)]
        first_line = rows.pop()[0]
        context.note("names are joined from several header rows")
    stated = stated_units([row for line, row in above if line < first_line], width)
    units = [unit or unit_of(name) or other for unit, name, other in zip(units, names, stated, strict=True)]
    typed = tuple(tuple(row) for line, row in above if line >= first_line and row)
    return Header(names, units, first_line, last_line, typed)


def _header_rows(above: list[Row], width: int, separator: str) -> list[Row]:
    """Up to three rows right above the data that have a cell for each column."""
    rows: list[Row] = []
    for line, row in reversed(above):
        if not any(cell.strip(" -=#%+:") for cell in row) and (not rows or any(row)):
            continue
        if is_setting(row):
            break
        commented = is_comment(row) and (row[0].strip() != "#" or separator == SPACES)
        if commented:
            row = [row[0].lstrip("#%/ "), *row[1:]]
            row = row[1:] if separator == SPACES and not row[0] else row
        names = _fitted([_name(cell) for cell in row], width, separator)
        if commented and (rows or names is None or len(row) != width or row[-1].endswith((".", ":"))):
            if not rows and all(is_comment(other) or not other for _, other in above):
                break  # only the last comment may be a header
            continue
        if (
            names is None
            or len(rows) == 3
            or (rows and any(map(cells.is_value, names)) and not _numbered(names, rows))
        ):
            break
        rows.insert(0, (line, names))
        if commented or width == 1 and not cells.UNIT.fullmatch(names[0].strip("()[]")):
            break
    return rows


def _numbered(names: list[str], below: list[Row]) -> bool:
    """Whether a row with numbers in it holds names nonetheless, since only units stand below it."""
    return len(below) == 1 and not cells.is_value(names[0]) and all(map(_is_unit, filter(None, below[0][1])))


def _is_unit(cell: str) -> bool:
    return bool(cells.UNIT.fullmatch(cell)) or cell[0] + cell[-1] in ("()", "[]")


def _name(cell: str) -> str:
    name = tidy(unguarded(cell))
    quoted = re.fullmatch(r"\[([^\[\]]+)\]|'([^']+)'", name)
    if quoted is None or (quoted[1] and cells.UNIT.fullmatch(quoted[1])):
        return name
    return quoted[1] or quoted[2]


def _fitted(names: list[str], width: int, separator: str) -> list[str] | None:
    """One name for each column, or None if the row is no header."""
    if separator == SPACES and len(names) > width:
        names = re.split(r" (?![(\[])", " ".join(names))
    while len(names) > width and not names[-1]:
        names = names[:-1]
    if width > 1 and not any(names[1:]) and not (width == 2 and len(names) == 1 and " " not in names[0]):
        return None
    if len(names) == width - 1:
        return ["", *names]  # R gives no name to the column of row names
    return names if len(names) == width or (len(names) > width > 1 and separator != SPACES) else None


def _is_complete(row: list[str]) -> bool:
    """Whether a row names the time, and every other column in a way of its own."""
    return is_time(row[0]) and all(row) and len(set(row)) == len(row)


def _holds_units(row: list[str], upper: list[str], grouped: bool) -> bool:
    """Whether a row gives units for the names above it, which repeat only if a third row has them `grouped`."""
    said = [cell for cell in row if cell]
    known = sum(map(_is_unit, said))
    named = [cell for cell in upper if cell]
    clocks = may_be_time(upper[0]) and upper[0] in upper[1:]
    repeated = len(set(named)) < len(named) and not (known == len(said) and (grouped or clocks))
    if repeated or 2 * len(named) <= len(upper) or any(map(is_time, row)):
        return False
    return 2 * known >= len(said) or (any(map(is_time, upper)) and all(upper[1:]))


def _carried(groups: list[str]) -> list[str]:
    """A merged cell stands once, above the first of its columns."""
    carried: list[str] = []
    for group in groups:
        carried.append(group or (carried[-1] if carried else ""))
    return carried


def _described(lines: list[str], width: int, context: Context) -> Header:
    if stated := stated_names(lines, width):
        context.note("names come from the text above the table")
        return Header(*stated)
    context.note("there is no header: columns are named by their position")
    return Header([""] * width, [""] * width)
