"""How a text table is laid out, judged from its first lines: separator, header, and where the data begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from tcon.io import limits
from tcon.io.context import Context, counted
from tcon.io.options import SIGNALS
from tcon.io.roles.finding import roles_in_header
from tcon.io.tables import cells
from tcon.io.tables.headers import Header, header_of
from tcon.io.tables.names import TIME_ROLES, interval_roles, is_time, means
from tcon.io.tables.preamble import is_moment, stated_rate, stated_start
from tcon.io.tables.splitting import SEPARATORS, SPACES, Row, is_comment, is_setting, split
from tcon.io.tables.table import position_of

SAMPLE_LINES = limits.HEAD_LINES + 100

_CELLS = 1000
"""About how many cells are looked at to judge a separator or the kinds of columns."""

_SETTINGS = 4
"""Up to so many rows of values may stand among the text above a table, unremarked."""

_STARTS = re.compile(r"(?i)start|onset|begin|from|t0|dur|anfang|but|inicio")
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
    layout = _under_header(text, context, separator, top, interval_roles) or _above_rows(
        text, context, separator or _separator(text, context), top, skipped
    )
    above = [*skipped, *text.splitlines()[: (layout.header.first_line or layout.first_line) - top]]
    return _noted(replace(layout, rate=stated_rate(above), start=stated_start(above)), context)


def interval_layout(text: str, context: Context) -> Layout | None:
    """The layout of `text` if it has the header of an interval table or a log of events, with or without rows."""
    layout = _under_header(text, context, None, 1, lambda names: roles_in_header(names, context))
    return layout and _noted(layout, context)


def _above_rows(text: str, context: Context, separator: str, top: int, skipped: Sequence[str]) -> Layout:
    """Find the rows of data by their cells, and then the header above them."""
    rows = list(islice(split(text, separator, top), SAMPLE_LINES))
    body = _body(rows)
    if not body:
        where = f" in its first {limits.HEAD_LINES:,} lines; give --skip" * (len(rows) > limits.HEAD_LINES)
        raise context.error("is empty" if not text.strip() else f"has no rows of data{where}")
    width = _width(body)
    if width > 1 and not any(row[-1].strip() for row in body if len(row) == width):
        # Rows end with a separator, unless the header has a name for that last column.
        width -= not any(len(row) >= width and row[width - 1].strip() for _, row in rows)
    _check_width(width, context)
    kinds = _kinds(body, width)
    settings = _settings(rows, body, context)
    start = settings or _first_data(rows, kinds, context)
    for position in range(width):  # a slower signal may have ended before the rows that were judged
        if all(cells.is_blank(row[position]) for row in body if position < len(row)):
            kinds[position] = _kinds([row[position:] for _, row in rows[start : start + 10]], 1)[0]
    if (lost := sum(len(row) > 1 and all(map(cells.is_value, row)) for _, row in rows[:start])) > _SETTINGS:
        context.warn(
            f"{lost} rows of values above line {rows[start][0]} were left out, as no part of the table"
        )
    above = [*split("\n".join(skipped), separator), *rows[:start]]
    header = header_of(above[: len(above) - settings], width, separator, context, top)
    spare = len(header.names) - width
    kinds += ["text"] * spare
    for position in _names_of_things(header.names, context):
        kinds[position] = "text"
    decimal = _decimal(_spread(rows[start:]), kinds, separator, context)
    return Layout(separator, rows[start][0], header, kinds, decimal, top=top, spare=spare)


def _under_header(
    text: str,
    context: Context,
    separator: str | None,
    top: int,
    roles_in: Callable[[list[str]], dict[str, int]],
) -> Layout | None:
    """Find a header by the roles that its names have, and then the rows below it."""
    if roles_in is interval_roles and (
        context.kind == SIGNALS or not _STARTS.search(text[: limits.LINE_BYTES])
    ):
        return None
    for mark in [separator] if separator else SEPARATORS:
        if mark != SPACES and mark not in text:
            continue
        rows = list(islice(split(text, mark, top), SAMPLE_LINES))
        at = next((i for i, (_, row) in enumerate(rows) if _may_be_names(row, mark) and roles_in(row)), None)
        if at is None or (is_comment(rows[at][1]) and _has_header(rows[at + 1 :])):
            continue
        if mark == SPACES and separator is None and not _is_spaced(text, context):
            continue
        if sum(map(_is_mostly_values, (row for _, row in rows[:at]))) > 20:
            continue
        below = at + 1 + any(_is_units(row) for _, row in rows[at + 1 : at + 2])
        body = _spread(rows[below:])
        # Cells that a row lacks at its end are empty, but one too many in every row is a row's number.
        width = len(rows[at][1]) - (rows[at][1][0].strip() in ("#", "%") and mark == SPACES)
        width += _are_numbered(body, rows[at][1], width)
        _check_width(width, context)
        header = header_of(rows[at:below], width, mark, context)
        kinds = _kinds(body, len(header.names))
        for role, position in roles_in(header.names).items():
            if role not in TIME_ROLES:
                kinds[position] = "text"
            elif kinds[position] == "text":
                kinds[position] = "number"
        for position in _names_of_things(header.names, context):
            kinds[position] = "text"
        first_line = rows[below][0] if below < len(rows) else header.last_line + 1
        return Layout(mark, first_line, header, kinds, _decimal(body, kinds, mark, context), top=top)
    return None


def _names_of_things(names: list[str], context: Context) -> Iterator[int]:
    """The columns that are text even if it is all digits, as "007" is."""
    yield from (position for position, name in enumerate(names) if means(name, "case"))
    given = (context.label_column, context.channel_column, context.recording_column)
    yield from (at for name in given if name and (at := position_of(name, names)) is not None)


def _settings(rows: list[Row], body: list[list[str]], context: Context) -> int:
    """2 if the first row is a start and the second a rate, the same for each column of numbers below."""
    if (
        context.skip is not None
        or len(rows) < 5
        or any(len({*map(str.strip, row)}) != 1 for _, row in rows[:2])
    ):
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
    separator = _separator(text, context)
    return separator == SPACES or (separator not in text and not _is_mostly_values(text.splitlines()[-1:]))


def _may_be_names(row: list[str], separator: str) -> bool:
    if not 1 < len(row) <= (12 if separator == SPACES else limits.COLUMNS):
        return False
    return any(cell[:1].isalpha() or cell[1:2].isalpha() for cell in row) and not any(
        map(cells.is_value, row[:2])
    )


def _has_header(rows: list[Row]) -> bool:
    first = next((row for _, row in rows if row and not is_comment(row)), None)
    return first is not None and not any(map(cells.is_value, first))


def _is_units(row: list[str]) -> bool:
    return any(cells.UNIT.fullmatch(cell.strip(" ()[]")) for cell in row) and not any(
        map(cells.is_value, row)
    )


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


def _spread(rows: list[Row]) -> list[list[str]]:
    """Some of the rows that hold anything, evenly spread."""
    full = [row for _, row in rows if any(map(str.strip, row)) and not is_comment(row)]
    return full[:: max(1, min(len(full) // 10, sum(map(len, full)) // _CELLS))]


def _body(rows: list[Row]) -> list[list[str]]:
    """Rows that are probably data: the later ones that hold a value."""
    later = _later(rows)
    return list(filter(_has_value, later)) or later


def _later(rows: list[Row]) -> list[list[str]]:
    full = [(line, row) for line, row in rows if any(map(str.strip, row)) and not is_comment(row)]
    return _spread(full[-100:] if len(full) > 200 else full[len(full) // 2 :])


def _has_value(row: list[str]) -> bool:
    return any(map(cells.is_value, row[:50]))


def _width(body: list[list[str]]) -> int:
    """The commonest number of cells; of two as common, the larger."""
    counts = Counter(map(len, body))
    return max(counts, key=lambda width: (counts[width], width))


def _is_mostly_values(row: list[str]) -> bool:
    said = [cell for cell in row[:50] if not cells.is_blank(cell)]
    return 2 * sum(map(cells.is_value, said)) > len(said)


def _separator(text: str, context: Context) -> str:
    """The separator that gives rows of one width, a header that fits them, and cells that can be read."""
    tried = {mark: list(islice(split(text, mark), SAMPLE_LINES)) for mark in SEPARATORS}

    def share_with_values(separator: str) -> float:
        later = _later(tried[separator])
        return sum(map(_has_value, later)) / max(len(later), 1)

    def merit(separator: str) -> tuple[float, ...]:
        rows = tried[separator]
        body = _body(rows)
        width = _width(body) if body else 0
        said = [cell for row in body for cell in row[:50] if not cells.is_blank(cell)]
        readable = sum(map(cells.is_value, said)) / max(len(said), 1)
        steady = sum(len(row) == width for row in body) >= 0.6 * len(body)
        words = [
            row for _, row in rows[:50] if any(row) and not is_comment(row) and not _is_mostly_values(row)
        ]
        headed = any(width - (width > 2) <= len(row) <= width + 1 and len(row) > 1 for row in words)
        if width == 1 and separator == ",":  # no separator at all
            return (1, readable == 1, 0, readable)
        if width == 1 and separator == ";" and readable == 1:  # one column, with decimal commas
            lone = any(len(row) == 1 for row in words) and not any("," in row[0] for row in words)
            return (1, 1, 2 * (lone or context.decimal == "comma") - 0.5, readable)
        if width <= 1 or not steady:
            return (0, 0, 0, readable * (width > 1))
        if separator == SPACES and readable < 1 and any(mark in cell for cell in said for mark in ",;|"):
            return (0.5, 0, headed, readable)
        if separator == SPACES and readable < 1 and _is_even(_body(tried["\t"])):
            return (0.5, 0, headed, readable)
        # Decimal commas cut rows into numbers too, but not the header.
        named = separator in "\t;|" and any(len(row) == width and not _has_value(row) for row in words)
        return (1, readable == 1, headed + named / 4, readable)

    # With a wrong separator, a row that lacks its other cells still looks like one clean number.
    shares = {mark: share_with_values(mark) for mark in SEPARATORS}
    best = max(share for mark, share in shares.items() if mark != SPACES or merit(mark)[:2] == (1, True))
    return max((mark for mark in SEPARATORS if shares[mark] >= 0.7 * best), key=merit)


def _is_even(body: list[list[str]]) -> bool:
    """Whether all rows have the same number of cells, and more than one."""
    counts = set(map(len, body))
    return len(counts) == 1 and min(counts) > 1


def _kinds(body: list[list[str]], width: int) -> list[str]:
    kinds = []
    for position in range(width):
        said = [row[position] for row in body if position < len(row) and not cells.is_blank(row[position])]
        if said and all(_ISO.fullmatch(cell) for cell in said):
            kinds.append("moment")
        elif said and 2 * sum(cells.number(cell, "point") is not None for cell in said) >= len(said):
            kinds.append("number")
        elif said and 2 * sum(map(cells.is_value, said)) >= len(said):
            kinds.append("time")
        else:
            kinds.append("text")
    return kinds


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
    width = len(kinds)
    full = [i for i, (_, row) in enumerate(rows) if any(map(str.strip, row)) and not is_comment(row)]
    full = [i for i in full if not is_setting(rows[i][1])]
    valued = [position for position, kind in enumerate(kinds) if kind != "text"]
    if not valued:
        fitting = [i for i in full if len(rows[i][1]) == width]
        if len(fitting) < 2:
            raise context.error("has no rows of data")
        first = rows[fitting[0]][1]  # a header, unless it is one of the states below it
        return fitting[0] + (
            means(first[0], "label", "state") or all(rows[i][1] != first for i in fitting[1:])
        )
    later = [rows[i][1] for i in full[-20:] if len(rows[i][1]) >= width and _has_value(rows[i][1])]
    states = {
        (p, row[p]) for row in later for p in range(min(width, 50)) if p not in valued and row[p].strip()
    }
    headed, run, sure = False, list[int](), 0
    for i in full:
        row = rows[i][1]
        said = [row[p] for p in valued[:50] if p < len(row) and not cells.is_blank(row[p])]
        values = sum(map(cells.is_value, said))
        worded = values < len(said) and not cells.is_value(row[0])
        labelled = worded and not headed and not run
        if not sure and _is_numbered_header(row, rows[i + 1 : i + 20]):
            headed, run = True, []
        elif (
            values
            and 2 * values >= len(said)
            and not labelled
            and (headed or len(row) >= width)
            or not said
            and len(row) >= width
            and (headed or run)
        ):
            run.append(i)
            sure += not worded and (len(row) >= width or len(run) > 1)
        elif (
            headed
            and not sure
            and any(row[p : p + 1] == [state] for p, state in states)
            and re.search(r"\d", "".join(said))
        ):
            return i  # it has the words of later rows, so it is one, with a faulty number
        elif not (headed and sure):  # rows that begin with a word, or a lone short one, were settings
            run, sure = [], 0
            headed = not values and 2 * sum(bool(cell.strip()) for cell in row) > width
        if sure > 3:
            break
    if not run:
        raise context.error(f"has no rows of data in its first {limits.HEAD_LINES:,} lines; give --skip")
    return run[0]


def _is_numbered_header(row: list[str], following: list[Row]) -> bool:
    """Whether a row names channels by numbers, as "time,1,2" and ",0,1,2" do."""
    if len(row) < 2 or not all(map(cells.is_value, row[1:])):
        return False
    if is_time(row[0]):
        return not cells.time_parts(row[1])
    numbered = row[1:] if not row[0] else row
    fractions = any("." in cell for _, later in following for cell in later[-1:])
    return fractions and numbered == [str(number) for number in range(len(numbered))] and len(row) > 2
