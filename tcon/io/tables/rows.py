"""An interval table read while it is still being written."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from io import BufferedIOBase
from typing import Any

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.decoding import blocks
from tcon.io.roles.finding import roles_in_header
from tcon.io.tables.delimited import Body
from tcon.io.tables.intervals import intervals_of
from tcon.io.tables.layout import interval_layout
from tcon.model.intervals import Intervals

_WANTED = "has no header with the columns start, end and label"


def follow(stream: BufferedIOBase, name: str = "standard input", **options: Any) -> Iterator[Intervals]:
    """A table for each batch of whole rows, as soon as it has arrived.

    The header must come first. The options are those of `tcon.io.reading.read`.
    """
    context = Context(name, name, **options)
    head, body = b"", None
    for block in blocks(iter(partial(stream.read1, limits.MIB), b""), context):
        if body is None:
            head += block
            if (layout := interval_layout(head.decode(), context)) is None:
                if head.count(b"\n") > limits.HEAD_LINES or len(head) > limits.LINE_BYTES:
                    break
                continue
            body, block = Body(layout, context), head
        body.add(block)
        table = body.take()
        if len(intervals := intervals_of(table, roles_in_header(table.names, context))):
            yield intervals
    if body is None:
        raise context.error(_WANTED if head.strip() else "is empty")
