"""What separates the cells of a text, judged by a sample of its rows."""

from __future__ import annotations

from collections import Counter
from itertools import islice

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.tables import cells
from tcon.io.text.splitting import SEPARATORS, SPACES, Row, is_comment, split

SAMPLE_LINES = limits.HEAD_LINES + 100

WIDEST = 50
"""The cells by which a row is judged."""

_CELLS = 1000
"""About how many cells are looked at to judge a separator or the kinds of columns."""

_STEADY = 0.6
"""The share of rows to which a separator must give one width."""

_VALUED = 0.7
"""A separator must leave a value in this share of as many rows as the best one does."""


def separator_of(text: str, context: Context) -> str:
    """The separator that gives rows of one width, cells that can be read, and a header that fits them."""
    tried = {mark: list(islice(split(text, mark), SAMPLE_LINES)) for mark in SEPARATORS}
    tabbed = {len(row) for row in body_of(tried["\t"])}
    merits = {
        mark: _merit(rows, mark, len(tabbed) == 1 and 1 not in tabbed, context)
        for mark, rows in tried.items()
    }
    # With a wrong separator, a row that lacks its other cells still looks like one clean number.
    later = {mark: _later(rows) for mark, rows in tried.items()}
    shares = {mark: sum(map(has_value, rows)) / max(len(rows), 1) for mark, rows in later.items()}
    best = max(share for mark, share in shares.items() if mark != SPACES or merits[mark][:2] == (1, True))
    return max((mark for mark in SEPARATORS if shares[mark] >= _VALUED * best), key=merits.__getitem__)


def is_said(row: list[str]) -> bool:
    """Whether a row holds anything but a comment."""
    return any(map(str.strip, row)) and not is_comment(row)


def has_value(row: list[str]) -> bool:
    """Whether a row holds a number or a time."""
    return any(map(cells.is_value, row[:WIDEST]))


def is_mostly_values(row: list[str]) -> bool:
    """Whether a row holds more numbers and times than words."""
    said = [cell for cell in row[:WIDEST] if not cells.is_blank(cell)]
    return 2 * sum(map(cells.is_value, said)) > len(said)


def spread(rows: list[Row]) -> list[list[str]]:
    """Some of the rows that hold anything, evenly spread."""
    full = [row for _, row in rows if is_said(row)]
    return full[:: max(1, min(len(full) // 10, sum(map(len, full)) // _CELLS))]


def body_of(rows: list[Row]) -> list[list[str]]:
    """Rows that are probably data: the later ones that hold a value."""
    later = _later(rows)
    return list(filter(has_value, later)) or later


def width_of(body: list[list[str]]) -> int:
    """The commonest number of cells; of two as common, the larger."""
    counts = Counter(map(len, body))
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _later(rows: list[Row]) -> list[list[str]]:
    full = [(line, row) for line, row in rows if is_said(row)]
    return spread(full[-100:] if len(full) > 200 else full[len(full) // 2 :])


def _merit(
    rows: list[Row], separator: str, tabbed: bool, context: Context
) -> tuple[float, bool, float, float]:
    """How well a separator gives rows of one width, whether all cells are values, a header, and the share of values.

    Spaces count for less where words hold other separators, or where the text is evenly `tabbed`.
    """
    body = body_of(rows)
    width = width_of(body)
    said = [cell for row in body for cell in row[:WIDEST] if not cells.is_blank(cell)]
    values = sum(map(cells.is_value, said)) / max(len(said), 1)
    words = [row for _, row in rows[:50] if any(row) and not is_comment(row) and not is_mostly_values(row)]
    headed = any(width - (width > 2) <= len(row) <= width + 1 and len(row) > 1 for row in words)
    if width == 1 and separator == ",":  # no separator at all
        return 1, values == 1, 0, values
    if width == 1 and separator == ";" and values == 1:  # one column, with decimal commas
        lone = any(len(row) == 1 for row in words) and not any("," in row[0] for row in words)
        return 1, True, 1.5 if lone or context.decimal == "comma" else -0.5, values
    if width <= 1 or sum(len(row) == width for row in body) < _STEADY * len(body):
        return 0, False, 0, values * (width > 1)
    if (
        separator == SPACES
        and values < 1
        and (tabbed or any(mark in cell for cell in said for mark in ",;|"))
    ):
        return 0.5, False, headed, values
    # Decimal commas cut rows into numbers too, but not the header.
    named = separator in "\t;|" and any(len(row) == width and not has_value(row) for row in words)
    return 1, values == 1, headed + named / 4, values
