"""KarmaLego's interval format: for each entity, a line with its number and a line of `start,end,symbol;`."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable

import numpy as np

from tcon.io.context import Context, shown
from tcon.io.escaping import is_number
from tcon.io.intervals.building import intervals_of
from tcon.io.intervals.roles import Roles
from tcon.io.tables.column import Cells
from tcon.io.tables.table import Table
from tcon.model.intervals import Intervals, Text

_TITLE = re.compile(r"\W*(?:startToncepts\b|numberOfEntities\W+(\d{1,12}))", re.IGNORECASE)


def is_karmalego(block: bytes) -> bool:
    """Whether text begins with this format's title."""
    return _TITLE.match(block[:200].decode(errors="replace")) is not None


def read_karmalego(blocks: Iterable[bytes], context: Context) -> Intervals:
    """Each entity is a recording, each symbol a label, and a fourth field the channel."""
    context.note("format: KarmaLego; times are as written")
    lines = (line for block in blocks for line in io.StringIO(block.decode(), newline=None))
    entity, entities, stated, rows = None, 0, None, []
    for number, line in enumerate(lines, 1):
        if title := _TITLE.match(line[:200]):
            stated = title[1] or stated
            continue
        items = [
            [field.strip(' \t\n"') for field in item.strip(' ,\n"').split(",")] for item in line.split(";")
        ]
        items = [item for item in items if any(item)]
        if len(items) == 1 and len(items[0]) <= 2:
            entity, entities = items[0][0], entities + 1
            continue
        for item in items:
            if entity is None or len(item) not in (3, 4) or not all(map(is_number, item[:2])):
                wanted = "an entity's number" if entity is None else "start,end,symbol"
                raise context.error(f"{shown(','.join(item))} stands where {wanted} belongs", number)
            rows.append((float(item[0]), float(item[1]), item[2], entity, "".join(item[3:]), number))
    if stated is not None and int(stated) != entities:
        context.warn(f"announces {stated} entities, but holds {entities}")
    start, end, label, recording, channel, places = zip(*rows, strict=True) if rows else [()] * 6
    data: dict[str, Cells] = {"start": np.array(start, dtype=float), "end": np.array(end, dtype=float)}
    data |= {"label": Text.of(label), "recording": Text.of(recording)}
    data |= {"channel": Text.of(channel)} if any(channel) else {}
    starts = set(zip(recording, start, strict=True))
    touching, following = (
        sum((r, e + tick) in starts for r, e in zip(recording, end, strict=True)) for tick in (0, 1)
    )
    if following > 3 * touching + 3:
        context.warn("its intervals follow each other one tick apart; let sequences allow a gap of 1 sec")
    table = Table.of(context, list(data), list(data.values()), line_of=places.__getitem__)
    return intervals_of(table, Roles().taking({column.name: column for column in table.columns}))
