"""Excel workbooks. A sheet is turned into text, so that it is understood exactly as its CSV would be."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any, BinaryIO

from tcon.io import limits
from tcon.io.context import Context, listed, shown
from tcon.io.escaping import guarded
from tcon.io.tables.table import Table, position_of
from tcon.io.text.sections import read_table
from tcon.io.writing import cell_text
from tcon.model.errors import TconError

_LAST_ROW = 1_048_576


def read_workbook(stream: BinaryIO, context: Context) -> Table:
    """The table on the sheet that `table` names, or else on the first visible one that holds anything."""
    try:
        _check_archive(stream, context)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _sheets(stream)
            if not sheets:
                raise context.error("is empty")
            sheet = _chosen(sheets, context)
            text = _text(sheet or sheets[0], context)
    except (TconError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error class of its own
        raise context.error(f"is a damaged workbook: {str(error).partition(chr(10))[0]}") from None
    context.note(f"format: Excel workbook, sheet {shown((sheet or sheets[0]).title)}")
    if sheet is None and (others := [other.title for other in sheets[1:]]):
        context.warn(
            f"only the sheet {shown(sheets[0].title)} was read, not {listed(others)}; --table chooses"
        )
    return read_table(iter([text]), context if sheet is None else replace(context, table=None), "\t")


def _chosen(sheets: list[Any], context: Context) -> Any:
    """The sheet that `table` names or numbers. With just one sheet, it may mean a table on it."""
    titles = [sheet.title for sheet in sheets]
    if context.table is None or (len(sheets) == 1 and context.table.casefold() != titles[0].casefold()):
        return None
    if (position := position_of(context.table, titles)) is None:
        raise context.error(f"has no sheet '{context.table}' that holds anything; it has {listed(titles)}")
    return sheets[position]


def _check_archive(stream: BinaryIO, context: Context) -> None:
    """No member unpacks to more than the size that it declares, so the declared sizes bound the work."""
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/workbook.xml") for member in members):
        raise context.error("is a zip archive, but no xlsx workbook; unpack it, or save it as xlsx or CSV")
    if sum(member.file_size for member in members) > limits.SHEET_BYTES:
        raise context.error(f"unpacks to more than the limit of {limits.size_text(limits.SHEET_BYTES)}")
    for member in members:
        if member.file_size > max(limits.SHEET_RATIO * member.compress_size, 4 * limits.MIB):
            raise context.error(f"is packed more than {limits.SHEET_RATIO} to 1, as no real workbook is")


def _sheets(stream: BinaryIO) -> list[Any]:
    from openpyxl import load_workbook

    book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        sheet.reset_dimensions()  # programs often state them wrongly
    return [sheet for sheet in visible if any(any(row) for row in _rows(sheet, limits.HEAD_LINES))]


def _rows(sheet: Any, count: int) -> Iterator[list[str]]:
    for _, row in zip(range(count), sheet.iter_rows(values_only=True), strict=False):
        yield [_cell(value) for value in row]


def _text(sheet: Any, context: Context) -> bytes:
    lines, count = [], 0
    for row in _rows(sheet, _LAST_ROW):
        if (count := count + len(row)) > limits.SHEET_CELLS:
            raise context.error(f"has more than the limit of {limits.SHEET_CELLS:,} cells; save it as CSV")
        lines.append("\t".join(row).rstrip("\t"))
    width = max(line.count("\t") for line in lines)
    if width * len(lines) > limits.SHEET_CELLS:
        raise context.error(f"spans more than the limit of {limits.SHEET_CELLS:,} cells; save it as CSV")
    margin = min(len(line) - len(line.lstrip("\t")) for line in lines if line)
    return "".join(f"{(line + chr(9) * (width - line.count(chr(9))))[margin:]}\n" for line in lines).encode()


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = " ".join(value.replace("\0", "").split())
        return (
            '"' + text.replace('"', '""') + '"' if '"' in text else guarded(text) if text[:1] == "'" else text
        )
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return cell_text(value)
