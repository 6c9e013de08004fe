"""How a text table is laid out, judged from its first lines: separator, header, and where the data begin."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from tcon.io import limits
from tcon.io.context import Context, counted
from tcon.io.intervals.finding import roles_in_header
from tcon.io.options import SIGNALS
from tcon.io.tables import cells
from tcon.io.tables.names import TIME_ROLES, interval_roles, is_time, means, named_roles
from tcon.io.tables.table import position_of
from tcon.io.text.headers import Header, header_of
from tcon.io.text.preamble import is_moment, stated_rate, stated_start
from tcon.io.text.separators import (
    SAMPLE_LINES,
    WIDEST,
    body_of,
    has_value,
    is_mostly_values,
    is_said,
    separator_of,
    spread,
    width_of,
)
from tcon.io.text.splitting import SEPARATORS, SPACES, Row, is_comment, is_setting, split
from tcon.model.errors import InputError

_SETTINGS = 4
"""Up to so many rows of values may stand among the text above a table, unremarked."""

_VALUE_ROWS = 20
"""Below more rows of values, a row of names is no header."""

_SURE_ROWS = 4
"""So many rows of values in a run are the data."""

_STARTS = re.compile(r"(?i)start|onset|begin|from|t0|dur|anfang|but|inicio")
"""A text without any of these has no header of intervals, which saves looking for one."""

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?", re.ASCII)


@dataclass(frozen=True)
class Layout:
    """`kinds` says what each column seems to hold: "number", "moment" (ISO 8601), "time" or "text".

    The text begins at line `top`, and the data at `first_line`. `rate` and `start` are as the lines between
    state them. The header has `spare` names at its end, for which the first rows have no cells.
    """

    separator: str
    first_line: int
    header: Header
    kinds: list[str]
    decimal: str | None
    rate: float | None = None
    start: str = ""
    top: int = 1
    spare: int = 0


def layout_of(
    text: str, context: Context, separator: str | None = None, top: int = 1, skipped: Sequence[str] = ()
) -> Layout:
    """The layout of the table that `text` begins, at line `top`. The `skipped` lines may still state its rate."""
    if declared := re.match(r'"?sep=([^\w"\r\n])"?[,;]*[\r\n]', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    layout = None
    if context.kind != SIGNALS and _STARTS.search(text[: limits.LINE_BYTES]):
        layout = _under_header(text, context, separator, top, interval_roles)
    layout = layout or _above_rows(text, context, separator or separator_of(text, context), top, skipped)
    above = [*skipped, *text.splitlines()[: (layout.header.first_line or layout.first_line) - top]]
    return _noted(replace(layout, rate=stated_rate(above), start=stated_start(above)), context)


def interval_layout(text: str, context: Context) -> Layout | None:
    """The layout of `text` if it has the header of an interval table or a log of events, with or without rows."""

    def has_roles(names: list[str]) -> bool:
        with suppress(InputError):  # the options name columns that this line lacks
            return roles_in_header(names, context) is not None
        return False

    layout = _under_header(text, context, None, 1, has_roles)
    return layout and _noted(layout, context)


def _above_rows(text: str, context: Context, separator: str, top: int, skipped: Sequence[str]) -> Layout:
    """Find the rows of data by their cells, and then the header above them."""
    rows = list(islice(split(text, separator, top), SAMPLE_LINES))
    if not (body := body_of(rows)):
        where = f" in its first {limits.HEAD_LINES:,} lines; give --skip" * (len(rows) > limits.HEAD_LINES)
        raise context.error("is empty" if not text.strip() else f"has no rows of data{where}")
    width = width_of(body)
    if width > 1 and not any(row[-1].strip() for row in body if len(row) == width):
        # Rows end with a separator, unless the header has a name for that last column.
        width -= not any(len(row) >= width and row[width - 1].strip() for _, row in rows)
    _check_width(width, context)
    kinds = _kinds(body, width)
    settings = _settings(rows, body, context)
    start = settings or _first_data(rows, kinds, context)
    for position in range(width):  # a slower signal may have ended before the rows that were judged
        if all(cells.is_blank(row[position]) for row in body if position < len(row)):
            kinds[position] = _kind(
                [row[position] for _, row in rows[start : start + 10] if position < len(row)]
            )
    if (lost := sum(len(row) > 1 and all(map(cells.is_value, row)) for _, row in rows[:start])) > _SETTINGS:
        context.warn(
            f"{lost} rows of values above line {rows[start][0]} were left out, as no part of the table"
        )
    above = [*split("\n".join(skipped), separator), *rows[:start]]
    header = header_of(above[: len(above) - settings], width, separator, context, top)
    spare = len(header.names) - width
    return _layout(separator, rows[start:], header, kinds + ["text"] * spare, context, top, spare)


def _under_header(
    text: str, context: Context, separator: str | None, top: int, is_header: Callable[[list[str]], object]
) -> Layout | None:
    """Find a header by the roles that its names have, and then the rows below it."""
    for mark in [separator] if separator else [mark for mark in SEPARATORS if mark == SPACES or mark in text]:
        rows = list(islice(split(text, mark, top), SAMPLE_LINES))
        at = next((i for i, (_, row) in enumerate(rows) if _may_be_names(row, mark) and is_header(row)), None)
        if at is None or (is_comment(names := rows[at][1]) and _has_header(rows[at + 1 :])):
            continue
        if mark == SPACES and separator is None and not _is_spaced(text, context):
            continue
        if sum(is_mostly_values(row) for _, row in rows[:at]) > _VALUE_ROWS:
            continue
        below = at + 1 + any(_is_units(row) for _, row in rows[at + 1 : at + 2])
        body = spread(rows[below:])
        # Cells that a row lacks at its end are empty, but one too many in every row is a row's number.
        width = len(names) - (names[0].strip() in ("#", "%") and mark == SPACES)
        width += _are_numbered(body, names, width)
        _check_width(width, context)
        header = header_of(rows[at:below], width, mark, context)
        kinds = _kinds(body, len(header.names))
        for role, position in (interval_roles(header.names) or named_roles(header.names)).items():
            if role not in TIME_ROLES:
                kinds[position] = "text"
            elif kinds[position] == "text":
                kinds[position] = "number"
        return _layout(mark, rows[below:], header, kinds, context, top)
    return None


def _layout(
    separator: str,
    rows: list[Row],
    header: Header,
    kinds: list[str],
    context: Context,
    top: int,
    spare: int = 0,
) -> Layout:
    """The layout of some rows of data. The names of things are text even if they are digits, as "007" is."""
    given = (context.label_column, context.channel_column, context.recording_column)
    things = {position_of(name, header.names) for name in given if name}
    things |= {
        position for position, name in enumerate(header.names) if means(name, "case") or name in context.keys
    }
    kinds = ["text" if position in things else kind for position, kind in enumerate(kinds)]
    decimal = _decimal(spread(rows), kinds, separator, context)
    first_line = rows[0][0] if rows else header.last_line + 1
    return Layout(separator, first_line, header, kinds, decimal, top=top, spare=spare)


def _settings(rows: list[Row], body: list[list[str]], context: Context) -> int:
    """2 if the first row is a start and the second a rate, the same for each column of numbers below."""
    alike = all(len({*map(str.strip, row)}) == 1 for _, row in rows[:2])
    if context.skip is not None or len(rows) < 5 or not alike:
        return 0
    numbers = [cells.number(cell) for row in (rows[1][1], *body) for cell in row]
    if not is_moment(rows[0][1][0]) or any(number is None or abs(number) > 1e6 for number in numbers):
        return 0
    context.warn(
        f"lines {rows[0][0]} and {rows[1][0]} were read as the start and the rate; else give --skip 0"
    )
    return 2


def _is_spaced(text: str, context: Context) -> bool:
    """Whether spaces separate the cells, even if labels of several words make the rows uneven."""
    separator = separator_of(text, context)
    return separator == SPACES or (separator not in text and not is_mostly_values(text.splitlines()[-1:]))


def _may_be_names(row: list[str], separator: str) -> bool:
    if not 1 < len(row) <= (12 if separator == SPACES else limits.COLUMNS):
        return False
    worded = any(cell[:1].isalpha() or cell[1:2].isalpha() for cell in row)
    return worded and not any(map(cells.is_value, row[:2]))


def _has_header(rows: list[Row]) -> bool:
    first = next((row for _, row in rows if row and not is_comment(row)), None)
    return first is not None and not any(map(cells.is_value, first))


def _is_units(row: list[str]) -> bool:
    return not has_value(row) and any(cells.UNIT.fullmatch(cell.strip(" ()[]")) for cell in row)


def _are_numbered(body: list[list[str]], names: list[str], width: int) -> bool:
    """Whether each row begins with its number, for which the header has no name."""
    if not body or not all(len(row) == width + 1 and row[-1].strip() for row in body):
        return False
    times = [min(at + 1, width) for role, at in interval_roles(names).items() if role in TIME_ROLES]
    numbered = all(row[0].strip().isdigit() for row in body) and len({row[0] for row in body}) == len(body)
    return numbered and all(any(cells.is_value(row[at]) for row in body) for at in times)


def _check_width(width: int, context: Context) -> None:
    if width > limits.COLUMNS:
        raise context.error(
            f"has {width:,} columns, more than the limit of {limits.COLUMNS:,}; time must run down the rows"
        )


def _noted(layout: Layout, context: Context) -> Layout:
    if len(layout.kinds) > 1:
        context.note(f"columns are separated by {SEPARATORS.get(layout.separator, repr(layout.separator))}")
    if layout.decimal == "comma":
        context.note("numbers have decimal commas")
    if above := (layout.header.first_line or layout.first_line) - 1:
        context.note(f"{counted(above, 'line')} above the table passed over")
    return layout


def _kinds(body: list[list[str]], width: int) -> list[str]:
    return [_kind([row[position] for row in body if position < len(row)]) for position in range(width)]


def _kind(column: list[str]) -> str:
    if not (said := [cell for cell in column if not cells.is_blank(cell)]):
        return "text"
    if all(map(_ISO.fullmatch, said)):
        return "moment"
    if 2 * sum(cells.number(cell, "point") is not None for cell in said) >= len(said):
        return "number"
    return "time" if 2 * sum(map(cells.is_value, said)) >= len(said) else "text"


def _decimal(body: list[list[str]], kinds: list[str], separator: str, context: Context) -> str | None:
    numbers = [cell for row in body for cell, kind in zip(row, kinds, strict=False) if kind == "number"]
    decimal = context.decimal or cells.decimal_of(numbers)
    if decimal is None and separator == ";":  # semicolons come from where a point groups thousands
        pointed = [cell.strip() for cell in numbers if "." in cell]
        if pointed and all(map(cells.is_ambiguous, pointed)):
            context.warn(f"{pointed[0]} was read as a fraction; if it is thousands, give --decimal comma")
    return decimal


def _first_data(rows: list[Row], kinds: list[str], context: Context) -> int:
    """The position of the first row of data."""
    width, valued = len(kinds), [position for position, kind in enumerate(kinds) if kind != "text"]
    full = {i: row for i, (_, row) in enumerate(rows) if is_said(row) and not is_setting(row)}
    if not valued:
        return _first_of_words({i: row for i, row in full.items() if len(row) == width}, context)
    later = [row for row in list(full.values())[-20:] if len(row) >= width and has_value(row)]
    states = {
        (p, row[p]) for row in later for p in range(min(width, WIDEST)) if p not in valued and row[p].strip()
    }
    headed, run, sure = False, list[int](), 0
    for i, row in full.items():
        said = [row[p] for p in valued[:WIDEST] if p < len(row) and not cells.is_blank(row[p])]
        values, whole = sum(map(cells.is_value, said)), len(row) >= width
        worded, begun = values < len(said) and not cells.is_value(row[0]), headed or bool(run)
        fits = (
            2 * values >= len(said) and (begun or not worded) and (headed or whole)
            if said
            else whole and begun
        )
        if not sure and _is_numbered_header(row, rows[i + 1 : i + 20]):
            headed, run = True, []
        elif fits:
            run.append(i)
            sure += not worded and (whole or len(run) > 1)
        elif headed and not sure and states.intersection(enumerate(row)) and re.search(r"\d", "".join(said)):
            return i  # it has the words of later rows, so it is one, with a faulty number
        elif not (headed and sure):  # rows that begin with a word, or a lone short one, were settings
            run, sure = [], 0
            headed = not values and 2 * sum(bool(cell.strip()) for cell in row) > width
        if sure >= _SURE_ROWS:
            break
    if not run:
        raise context.error(f"has no rows of data in its first {limits.HEAD_LINES:,} lines; give --skip")
    return run[0]


def _first_of_words(rows: dict[int, list[str]], context: Context) -> int:
    """In a table of words alone, the first row is a header unless it is one of the states below it."""
    if len(rows) < 2:
        raise context.error("has no rows of data")
    first, *others = rows.values()
    return min(rows) + (means(first[0], "label", "state") or first not in others)


def _is_numbered_header(row: list[str], following: list[Row]) -> bool:
    """Whether a row names channels by numbers, as "time,1,2" and ",0,1,2" do."""
    if len(row) < 2 or not all(map(cells.is_value, row[1:])):
        return False
    if is_time(row[0]):
        return not cells.time_parts(row[1])
    numbered = row[1:] if not row[0] else row
    fractions = any("." in cell for _, later in following for cell in later[-1:])
    return fractions and numbered == [str(number) for number in range(len(numbered))] and len(row) > 2
