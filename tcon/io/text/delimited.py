"""Text tables, read block by block: by Arrow where a block is clean, and cell by cell where it is not."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, counted, shown
from tcon.io.tables import cells
from tcon.io.tables.column import Cells, joined
from tcon.io.tables.names import means
from tcon.io.tables.table import Table
from tcon.io.tables.values import plain_numbers
from tcon.io.text.layout import Layout
from tcon.io.text.splitting import SPACES, Row, after_lines, count_lines, is_comment, is_rule, split
from tcon.model.intervals import Text

_SMALL = 20_000
"""Bytes that Python reads in less time than Arrow takes to load."""

_FOOTER_LINES = 20


class Body:
    """Gathers the rows of a table. It is given the text from the layout's `top` line on."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context = layout, context
        self._width = len(layout.kinds)
        self._line = layout.top
        self._ended = False
        self._pieces: list[list[Cells]] = [[] for _ in layout.kinds]
        self._lines: list[Sequence[int]] = []
        self._strays: list[Row] = []
        self._short: list[int] = []
        self._rows = 0

    def add(self, block: bytes) -> None:
        """Read some whole lines."""
        if self._ended:
            return
        if (above := self._layout.first_line - self._line) > 0:
            cut = after_lines(block, above)
            self._line += count_lines(block[:cut].decode())
            block = block[cut:]
        columns = _by_arrow(block, self._layout) if len(block) > _SMALL and not self._strays else None
        lines: Sequence[int]
        if columns is None:
            text = block.decode()
            rows = list(self._mended(split(text, self._layout.separator, self._line)))
            lines = [line for line, _ in rows]
            typed = zip(*(row for _, row in rows), strict=True) if rows else [()] * self._width
            columns = [self._typed(c, kind) for c, kind in zip(typed, self._layout.kinds, strict=True)]
            self._line += count_lines(text)
        else:
            lines = range(self._line, self._line + len(columns[0]))
            self._line += len(lines) + max(count_lines(block[len(block.rstrip(b"\r\n")) :].decode()) - 1, 0)
        self._rows += len(lines)
        limits.check_samples(self._rows * self._width, self._context.file)
        self._lines.append(lines)
        for pieces, column in zip(self._pieces, columns, strict=True):
            pieces.append(column)

    def take(self, last: bool = False) -> Table:
        """The rows read since the last call. After the `last` of them, lines of words are a footer."""
        if self._strays and not last:
            self._refuse_stray()
        if self._strays:
            line, row = self._strays[0]
            self._context.warn(
                f"the text from line {line} on is not data, and was left out: {self._shown(row)}"
            )
        if self._short:
            self._context.warn(
                f"{counted(len(self._short), 'row')} with too few cells, first in line {self._short[0]}: "
                "the last cells were taken as empty"
            )
        lines, firsts = self._lines, np.cumsum([0, *map(len, self._lines)]).tolist()

        def line_of(row: int) -> int:
            block = bisect_right(firsts, row) - 1
            return lines[block][row - firsts[block]]

        columns = []
        for pieces in self._pieces:
            columns.append(joined([piece for piece in pieces if len(piece)] or pieces[:1]))
            pieces.clear()
        self._lines, self._short, self._rows = [], [], 0
        layout, header = self._layout, self._layout.header
        stated = {"stated_rate": layout.rate, "stated_start": layout.start, "decimal": layout.decimal}
        table = Table.of(self._context, header.names, columns, header.units, line_of=line_of, **stated)
        while last and len(table.columns) > self._width - layout.spare and table.columns[-1].empty.all():
            spare = table.columns.pop()
            said = f"no row has a cell for the last name in the header, {shown(spare.name)}"
            self._context.tell(said, sure=spare.means("vague"))
        return table

    def _mended(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of data, each with one cell for each column."""
        valued = [position for position, kind in enumerate(self._layout.kinds) if kind != "text"]
        for line, row in rows:
            if not row:
                if self._width == 1 and not self._strays:
                    yield line, [""]
                continue
            if tuple(row) in self._layout.header.typed:
                self._context.warn("the header repeats among the rows, as if files were joined")
                continue
            if is_comment(row) and (len(row) != self._width or 0 in valued or is_rule(row)):
                self._context.note("comment lines among the rows passed over")
                continue
            if _is_words(row, valued[:1] if self._strays else valued):
                self._strays.append((line, row))
                if len(self._strays) <= _FOOTER_LINES:
                    continue
            elif not self._strays:
                yield line, row if len(row) == self._width else self._resized(line, row)
                continue
            elif not any(map(str.strip, row)):
                continue
            if not self._context.table:
                self._refuse_stray()
            self._ended = True
            return

    def _resized(self, line: int, row: list[str]) -> list[str]:
        if self._layout.separator == SPACES and self._layout.kinds[-1] == "text" and len(row) > self._width:
            return [*row[: self._width - 1], " ".join(row[self._width - 1 :])]
        if any(map(str.strip, row[self._width :])):
            hint = (
                "; put text or numbers that hold a comma in quotes" if self._layout.separator == "," else ""
            )
            raise self._context.error(f"has {len(row)} cells where the table has {self._width}{hint}", line)
        if len(row) < self._width - self._layout.spare and any(map(str.strip, row)):
            self._short.append(line)
        return (row + [""] * self._width)[: self._width]

    def _typed(self, column: Sequence[str], kind: str) -> Cells:
        text, decimal = Text.of(column), self._layout.decimal
        # Until some cell shows the decimal mark, 1.234 must not be settled.
        if kind != "number" or (decimal is None and any("," in value for value in text.values)):
            return text
        return text if (numbers := plain_numbers(text, decimal)) is None else numbers

    def _refuse_stray(self) -> None:
        line, row = self._strays[0]
        advice = f"if a table begins here, --skip {line - 1} reads it, and --table 1 the one above"
        raise self._context.error(
            f"has words where numbers or times belong: {self._shown(row)}; {advice}", line
        )

    def _shown(self, row: list[str]) -> str:
        return shown(self._layout.separator.join(row))


def _is_words(row: list[str], valued: list[int]) -> bool:
    """Whether a row has words, and nothing else, in the columns of numbers and times; or gives their totals."""
    if not valued:
        return False
    if valued[0] >= len(row):
        return any(map(str.strip, row))
    if row[valued[0]][-1:].isdigit() and row[valued[0]][:1].isdigit():
        return False
    if valued[0] == 0 and means(row[0], "total"):
        return True
    said = [row[position] for position in valued if position < len(row) and not cells.is_blank(row[position])]
    return bool(said) and not any(map(cells.is_value, said))


def _by_arrow(block: bytes, layout: Layout) -> list[Cells] | None:
    """The columns of a block in which every line is a row of the expected kinds; else None."""
    import pyarrow as pa
    from pyarrow import csv

    separator, width = layout.separator, len(layout.kinds)
    if separator == SPACES:
        separator = "\t"
        if b'"' in block:
            return None
        block = b"\n".join(b"\t".join(line.split()) for line in block.splitlines()) + b"\n"
    if not separator.isascii() or (b'"' in block and block.count(b'"') % 2):
        return None
    first = block[: after_lines(block, 1)].rstrip(b"\r\n")
    lacking = layout.spare * (first.count(separator.encode()) == width - layout.spare - 1)
    width -= lacking
    spare = first.endswith(separator.encode()) and first.count(separator.encode()) == width
    text = pa.dictionary(pa.int32(), pa.string())
    types = {"number": pa.float64(), "moment": pa.timestamp("us"), "time": text, "text": text}
    columns = {str(i): types[kind] for i, kind in enumerate(layout.kinds[:width])} | (
        {"": pa.null()} if spare else {}
    )
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(block)),
            csv.ReadOptions(column_names=list(columns)),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=width > 1),
            csv.ConvertOptions(
                column_types=columns,
                null_values=["", "NA", "N/A", "#N/A", "null", "NULL"],
                decimal_point="," if layout.decimal == "comma" else ".",
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    ending = block[-200:]
    blank = (
        ending[len(ending.rstrip(b"\r\n")) :].count(b"\n") - 1 if width > 1 else -(not ending.endswith(b"\n"))
    )
    if table.num_rows != np.count_nonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n")) - blank:
        return None
    if "number" not in layout.kinds and re.search(rb"\n[#%]", b"\n" + block):
        return None
    read = [joined([_from_arrow(chunk) for chunk in column.chunks]) for column in table.columns[:width]]
    return read + [Text.filled("", table.num_rows)] * lacking


def _from_arrow(array: Any) -> Cells:
    """Read Arrow's buffers directly: its own conversion imports pandas, which takes longer than a large file."""
    if hasattr(array, "dictionary"):
        codes = np.frombuffer(array.indices.buffers()[1], np.int32, len(array))
        return Text(codes.copy(), tuple(array.dictionary.to_pylist()))
    valid, data = array.buffers()
    numeric = str(array.type) == "double"
    values = np.frombuffer(data, np.float64 if numeric else "datetime64[us]", len(array)).copy()
    if array.null_count:
        present = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(array), bitorder="little")
        values[present == 0] = np.nan if numeric else np.datetime64("NaT")
    return values
