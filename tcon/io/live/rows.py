"""A table of intervals or of samples, read while it is still being written."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from io import BufferedIOBase
from itertools import chain

import numpy as np

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.decoding import blocks
from tcon.io.intervals.building import intervals_of
from tcon.io.intervals.finding import roles_in_header
from tcon.io.live.sampler import ENOUGH_ROWS, Sampler, end_to_end, is_telling
from tcon.io.tables.table import Table
from tcon.io.text.delimited import Body
from tcon.io.text.layout import Layout, interval_layout, layout_of
from tcon.io.text.splitting import after_lines
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording

Source = Intervals | Recording

_SAMPLE_BYTES = 1 << 16
"""So much of a stream's beginning is looked at for its layout."""


def sources_in(tables: Iterable[Table], late: float | None, guess: bool = True) -> Iterator[Source]:
    """The rows of successive tables with the same columns: as intervals, or as the parts of one recording.

    Samples may be up to `late` seconds out of order. If a row is bad, all before it come before the error.
    """
    head: Table | None = None
    sampler: Sampler | None = None

    def read(table: Table) -> Iterable[Source]:
        nonlocal head, sampler
        if roles := roles_in_header(table.names, table.context):
            return [intervals_of(table, roles).in_recording(table.context.name)]
        if sampler is None:
            table = table if head is None else end_to_end(head, table)
            if not is_telling(table):
                head = table
                return []
            sampler, head = Sampler(table, guess, late), None
        return sampler.add(table)

    for table in tables:
        if len(table):
            yield from _up_to_error(table, read)
    if head is not None:
        sampler = Sampler(head, guess, late)
        yield from sampler.add(head)
    if sampler is not None:
        yield from sampler.finish()


def tables_in(stream: BufferedIOBase, context: Context) -> Iterator[Table]:
    """A table for each batch of whole rows of text, as soon as it has arrived."""
    if context.table:
        raise context.error("--table needs the whole file")
    arriving = _past_lines(blocks(iter(partial(stream.read1, limits.MIB), b""), context), context.skip or 0)
    head, layout = b"", None
    while layout is None:
        block = next(arriving, None)
        head += block or b""
        layout = _layout(head, context, block is None)
    body, line = Body(layout, context), 1
    for block in chain([head], arriving):
        try:
            body.add(block)
            table = body.take()
        except InputError as error:
            if error.line is not None and error.line > max(line, layout.first_line):
                body = Body(replace(layout, top=line), context)
                body.add(block[: after_lines(block, error.line - line)])
                yield body.take()
            raise
        line += block.count(b"\n")
        yield table


def _past_lines(arriving: Iterator[bytes], count: int) -> Iterator[bytes]:
    """The blocks with their first `count` lines blank, so that the others keep their numbers."""
    for block in arriving:
        skipped = min(count, block.count(b"\n"))
        count -= skipped
        yield b"\n" * skipped + block[after_lines(block, skipped) :] if skipped else block


def _layout(head: bytes, context: Context, ended: bool) -> Layout | None:
    """The layout of a stream that begins with `head`, or None if more must come."""
    text = head[: head.find(b"\n", _SAMPLE_BYTES) + 1 or None].decode()
    if interval_layout(text, context.trial()) is not None:
        return interval_layout(text, context)
    if not ended and text.count("\n") <= ENOUGH_ROWS + limits.HEAD_LINES:
        try:
            body = Body(layout_of(text, context.trial()), context.trial())
            body.add(text.encode())
            if not is_telling(body.take()) and len(head) < _SAMPLE_BYTES:
                return None
        except InputError:
            if text.count("\n") <= ENOUGH_ROWS:
                return None
    return layout_of(text, context)


def _up_to_error(table: Table, read: Callable[[Table], Iterable[Source]]) -> Iterator[Source]:
    """What `read` makes of a table. If it refuses a row, what it makes of those before comes first."""
    try:
        sources = read(table)
    except InputError as error:
        good = bisect_left(range(len(table)), error.line or 0, key=table.line_of) if table.line_of else 0
        if 0 < good < len(table):
            yield from _up_to_error(table.part(np.arange(good)), read)
        raise
    yield from sources
