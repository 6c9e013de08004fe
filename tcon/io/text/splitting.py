"""Text to rows of cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from tcon.io.tables.cells import is_blank

SPACES = " "
"""As a separator: any run of spaces and tabs."""

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}

Row = tuple[int, list[str]]
"""The number of a row's first line, and its cells. A blank line has none."""

_LINE = re.compile(r"([^\r\n]*+)(?:\r?\r?\n|\r|\Z)")
_RULE = re.compile(r"-+(?:\+-+)+|[+|](?:[-=: ]{3,}[+|])+")
_BREAK = re.compile(r"\r?\r?\n|\r")


def split(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """The rows of a text. A quote that is never closed is an ordinary character, and swallows nothing."""
    position, number = 0, first_line
    while position < len(text):
        line = _LINE.match(text, position)
        assert line is not None
        if '"' in line[1]:
            cells, end = _quoted_row(text, position, separator)
            yield number, cells
            position, number = end, number + count_lines(text[position:end])
            continue
        if separator == SPACES or not line[1].strip(" "):
            yield number, line[1].split()
        else:
            yield number, line[1].split(separator)
        position, number = line.end(), number + 1


def count_lines(text: str) -> int:
    """The number of line ends in a text."""
    return len(_BREAK.findall(text))


def after_lines(data: bytes, count: int) -> int:
    """The position after the first `count` lines."""
    lines = re.match(rb"(?:[^\r\n]*+(?:\r?\r?\n|\r|\Z)){0,%d}+" % min(count, len(data)), data)
    return lines.end() if lines else 0


def is_setting(cells: list[str]) -> bool:
    """Whether a row begins with a name and "=", as "Range=" does, and so is neither data nor a header."""
    return bool(cells) and re.fullmatch(r"\w[\w ]*=", cells[0].strip()) is not None


def is_comment(cells: list[str]) -> bool:
    """Whether a row begins as comments do, and not with a spreadsheet's error such as #N/A.

    A lone backslash begins a line that only adds to the row above.
    """
    first = cells[0].strip() if cells else ""
    return first == "\\" or (first.startswith(("#", "%", "//")) and not is_blank(first)) or is_rule(cells)


def is_rule(cells: list[str]) -> bool:
    """Whether a row is a line such as +----+----+, with which databases frame a table."""
    return bool(cells) and cells[0][:1] in "-+|" and _RULE.fullmatch("|".join(cells)) is not None


@cache
def _cell(separator: str) -> re.Pattern[str]:
    mark = r" \t" if separator == SPACES else re.escape(separator)
    after = r"[ \t]++(?![\r\n]|\Z)" if separator == SPACES else mark
    lead, trail = (r"[ \t]*+", r"[ \t]*+") if separator == SPACES else ("", "")
    quoted = rf' *+"((?:[^"]++|"")*+)"{"" if separator == SPACES else " *+"}(?=[{mark}\r\n]|\Z)'
    return re.compile(rf"{lead}(?:{quoted}|([^{mark}\r\n]*+))(?:({after})|{trail}(?:\r?\r?\n|\r|\Z))")


def _quoted_row(text: str, position: int, separator: str) -> tuple[list[str], int]:
    cells = []
    while True:
        cell = _cell(separator).match(text, position)
        assert cell is not None
        cells.append(cell[2] if cell[1] is None else cell[1].replace('""', '"'))
        position = cell.end()
        if cell[3] is None:
            return cells, position
