"""The table to read in a text that may hold several, each under a header of its own."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, groupby, islice, pairwise, takewhile

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, shown, tidy
from tcon.io.tables import cells
from tcon.io.tables.names import means
from tcon.io.tables.table import Table
from tcon.io.text.delimited import Body
from tcon.io.text.layout import layout_of
from tcon.io.text.separators import SAMPLE_LINES
from tcon.io.text.splitting import after_lines, count_lines, is_comment

_BLANK = re.compile(rb"\n(?:[ \t,;]*+\r*+\n)++(?![-+\d])")
_IS_BLANK = np.isin(np.arange(256), list(b" \t,;\r\n"))
_IS_NUMERAL = np.isin(np.arange(256), list(b"+-0123456789"))
_NEAR = 20_000
"""Bytes on each side of a line that tell whether it begins another table."""

_WORDED = 100
"""Of the lines in a block that begin with a word after one with a number, so many are looked at."""

_ROWS = 3
"""Fewer rows of values than this are no table, but part of the text above one."""


def read_table(blocks: Iterator[bytes], context: Context, separator: str | None = None) -> Table:
    """The table that `table` names in blocks of UTF-8 text; else the longest of those in the first blocks."""
    head, skipped, lines = _head(blocks), list[str](), 0
    while head and (more := (context.skip or 0) - lines):
        cut = after_lines(head, more)
        skipped += islice(head[:cut].decode().splitlines(), limits.HEAD_LINES - len(skipped))
        lines += count_lines(head[:cut].decode()) or more
        head = _head(chain([head[cut:]], blocks))
    if lines and not head.strip():
        raise context.error(f"has nothing left after --skip {context.skip}")
    first = _parted(head)
    longest = max(range(len(first)), key=lambda number: len(first[number]))
    titles, table, taken = list[str](), None, 0
    for number, pieces in groupby(
        _numbered(chain([first], map(_parted, blocks))), key=lambda piece: piece[0]
    ):
        texts = (text for _, text in pieces)
        text = _head(texts)
        titles.append(f"{number + 1} {shown(_title(text))}")
        if table is None and (_is_named(text, number, context.table) if context.table else number == longest):
            table, taken = _table(text, texts, context, separator, lines + 1, skipped), number
        else:
            lines += sum(count_lines(each.decode()) for each in chain([text], texts))
    held = ", ".join(titles[:8]) + ", ..." * (len(titles) > 8)
    if table is None:
        raise context.error(f"has no table '{context.table}'; it holds {held}")
    if len(titles) > 1 and not context.table:
        context.warn(f"holds {len(titles)} tables: {held}; number {taken + 1} was read, and --table chooses")
    return table


def _head(blocks: Iterator[bytes]) -> bytes:
    """Enough text to judge a layout by."""
    head = b""
    while len(head) < 4 * limits.LINE_BYTES and head.count(b"\n", 0, limits.MIB) <= SAMPLE_LINES:
        if (block := next(blocks, None)) is None:
            break
        head += block
    return head


def _table(
    head: bytes, rest: Iterator[bytes], context: Context, separator: str | None, top: int, skipped: list[str]
) -> Table:
    sample = head[: after_lines(head, SAMPLE_LINES)].decode()
    body = Body(layout_of(sample, context, separator, top, skipped), context)
    for block in chain([head], rest):
        body.add(block)
    return body.take(last=True)


def _numbered(parted: Iterator[list[bytes]]) -> Iterator[tuple[int, bytes]]:
    """Each piece of text with the number of its table."""
    number = 0
    for pieces in parted:
        yield from enumerate(pieces, number)
        number += len(pieces) - 1


def _parted(block: bytes) -> list[bytes]:
    """A block, cut wherever another table begins."""
    data = np.frombuffer(block, dtype=np.uint8)
    lines = np.flatnonzero(data[:-1] == ord("\n")) + 1
    blank, numeral = _IS_BLANK[data[lines]], _IS_NUMERAL[data[lines]]
    gaps = [(gap.start() + 1, gap.end()) for gap in _BLANK.finditer(block)] if blank.any() else []
    worded = lines[1:][numeral[:-1] & ~numeral[1:] & ~blank[1:]][:_WORDED].tolist()
    breaks = sorted([*gaps, *zip(worded, worded, strict=True)])
    cuts = [0, *(begin for end, begin in breaks if _parts_tables(block, end, begin)), len(block)]
    return [block[first:last] for first, last in pairwise(cuts)]


def _parts_tables(block: bytes, end: int, begin: int) -> bool:
    """Whether rows of values `end` at one place, and new words and then values `begin` at another.

    With no blank line between them, the words must be a header that names a time, or they may be a faulty row.
    """
    line = block[begin : block.find(b"\n", begin) + 1]
    row = _cells(line)
    if not row or is_comment(row) or any(map(cells.is_value, row)):
        return False
    if len(row) > 1 and block.find(line, 0, min(end - 1, _NEAR)) >= 0:
        return False  # the header again, where files were joined
    above = block[max(0, end - _NEAR) : end - 1].rsplit(b"\n", _ROWS)[-_ROWS:]
    if len(above) < _ROWS or not all(map(_is_data, above)):
        return False
    below = block[begin : begin + _NEAR].splitlines()[:100]
    headers = [_cells(each) for each in takewhile(lambda each: not _is_data(each), below)]
    timed = any(len(names) > 1 and any(means(name, "time", "start") for name in names) for names in headers)
    return len(headers) < len(below) and (begin > end or timed)


def _cells(line: bytes) -> list[str]:
    """The cells that hold anything, whatever the separator is."""
    parts = re.split(r"[,;\t|]|(?<=\d) +(?=[-\d])", line[:500].decode(errors="replace"))
    return [cell for part in parts if (cell := part.strip(' "\r\n'))]


def _is_data(line: bytes) -> bool:
    """A line of one name and one value is a setting."""
    values = [cells.is_value(cell) for cell in _cells(line)]
    return any(values[:1]) or sum(values) > 1


def _title(text: bytes) -> str:
    return tidy(text[:200].decode(errors="replace").strip().partition("\n")[0]).strip(' "-*=#,;')


def _is_named(text: bytes, number: int, name: str) -> bool:
    """Whether a table has a number, or some words in the lines above its data."""
    if name.isdecimal():
        return number + 1 == int(name)
    above = (line for line in text[:_NEAR].splitlines()[:20] if not _is_data(line))
    return any(name.casefold() in line.decode(errors="replace").casefold() for line in above)
