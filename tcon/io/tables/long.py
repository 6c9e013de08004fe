"""Long tables, which have a row for each time and sensor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tcon.io import limits
from tcon.io.context import counted, listed, tidy
from tcon.io.escaping import unguarded
from tcon.io.options import NONE
from tcon.io.tables import cells
from tcon.io.tables.names import is_counter, is_identifier, means, ranked
from tcon.io.tables.table import (
    Cells,
    Floats,
    Table,
    as_text,
    codes_of,
    empty,
    floats_in,
    holds_words,
    mapped,
    varies,
)
from tcon.io.times.clocks import Timing
from tcon.io.times.stamps import Rows
from tcon.model.intervals import Text

_FEW = 0.1
"""The share of rows that may lack a sensor's name."""


@dataclass(frozen=True)
class Sensor:
    """A sensor's rows, the name of its channel in each column of values, and its unit if the rows give one."""

    rows: Rows
    channels: dict[int, str]
    unit: str


def sensors_in(table: Table, timing: Timing, offered: list[int]) -> list[Sensor]:
    """The sensors of a long table, in its own order; none if it is a wide one. `offered` are all but its times."""
    context, names = table.context, table.names
    texts = _sensor_columns(table, timing, offered)
    if not texts:
        return []
    titles = " and ".join(map(table.title, texts))
    context.note(f"each name in {titles} is a channel; else give --channel-column {NONE}")
    codes = codes_of(*texts.values())
    units = [at for at in offered if means(names[at], "unit")]
    values = _value_columns(table, [at for at in offered if at not in (*texts, *units)], codes)
    if not values:
        raise context.error(f"has no column of samples beside {titles}")
    usable = ~np.all([text.isin("") for text in texts.values()], axis=0)
    usable &= True if timing.seconds is None else ~np.isnan(timing.seconds.values)
    if len(lost := np.flatnonzero(~usable & np.any([~_blank(table.columns[at]) for at in values], axis=0))):
        context.warn(
            f"{counted(len(lost), 'row')} without a time or a name left out, first in {table.place(lost[0])}"
        )
    kept = np.flatnonzero(usable)
    groups = [kept[rows] for _, rows in Text(codes[kept], ("",) * (int(codes.max()) + 1)).groups()]
    if len(groups) * len(values) > limits.COLUMNS:
        raise context.error(f"{titles} names more than the limit of {limits.COLUMNS:,} channels")
    groups.sort(key=lambda rows: rows[0])
    sensors = [" ".join(text.values[text.codes[rows[0]]] for text in texts.values()) for rows in groups]
    channels = iter(
        context.distinct(f"{name} {names[at] * (len(values) > 1)}" for name in sensors for at in values)
    )
    return [
        Sensor(
            rows, {at: next(channels) for at in values}, _unit(table, units[0], rows, name) if units else ""
        )
        for name, rows in zip(sensors, groups, strict=True)
    ]


def _sensor_columns(table: Table, timing: Timing, offered: list[int]) -> dict[int, Text]:
    """The columns that name the sensor of each row, by their names or else by how they keep the rows apart."""
    names, context = table.names, table.context
    if (given := table.given("channel_column")) is not None:
        return {given: _tidied(table.columns[given])}
    if context.channel_column == NONE or timing.seconds is None or timing.rate or len(offered) < 2:
        return {}
    said = [at for at in offered if not means(names[at], "unit")]
    valued = [at for at in said if means(names[at], "value")]
    naming = {at: text for at in said if at not in valued[-1:] and (text := _names_in(table, at))}
    keys = [at for at in naming if means(names[at], "sensor") or names[at].casefold() in ("name", "id")]
    alone = len(said) == len(keys) + 1
    if keys and (
        (valued and (alone or not holds_words(table, valued[-1]))) or (alone and holds_words(table, keys[0]))
    ):
        return {at: naming[at] for at in keys}
    timed = ~np.isnan(timing.seconds.values)
    for offer in [*[keys] * (len(keys) > 1), *([at] for at in dict.fromkeys([*keys, *naming]))]:
        named, subjects = offer[0] in keys, means(names[offer[0]], "case", "subject")
        codes = codes_of(*(naming[at][timed] for at in offer))
        if _keeps_apart(codes, timing.seconds.values[timed], named or len(said) == 2, subjects):
            if not named:
                advice = f"else give --channel-column {NONE}, or --kind intervals"
                context.warn(f"each name in {table.title(offer[0])} is a channel; {advice}")
            return {at: naming[at] for at in offer}
    return {}


def _names_in(table: Table, position: int) -> Text | None:
    """A column's names, if it has a few. They may be whole numbers under a name such as "sensor_id"."""
    column = table.columns[position]
    if not holds_words(table, position):
        numbers = floats_in(column) if is_identifier(table.names[position]) else None
        if numbers is None or (numbers != np.rint(numbers)).any():
            return None
    text = as_text(column)
    if len(text.values) > len(table) / 2 + 2:
        return None
    text = _tidied(text)
    count = len({*text.values} - {""})
    return text if 1 < count <= len(table) / 2 and text.isin("")[table.filled()].mean() < _FEW else None


def _tidied(column: Cells) -> Text:
    return mapped(as_text(column), lambda name: "" if cells.is_blank(name) else tidy(unguarded(name)))


def _blank(column: Cells) -> NDArray[np.bool_]:
    return column.isin(*filter(cells.is_blank, column.values)) if isinstance(column, Text) else empty(column)


def _keeps_apart(codes: Rows, seconds: Floats, likely: bool, subjects: bool) -> bool:
    """Whether rows of different names share stamps, follow each other or, where that is `likely`, take turns.

    `subjects` that follow each other were not recorded together.
    """
    moments, changes = np.unique(seconds, return_inverse=True)[1], np.diff(codes) != 0
    turns = changes.mean() > 0.3
    if subjects and not turns:
        return False
    shared = 2 <= moments.max() < 0.6 * len(codes)
    if shared and len(np.unique(moments * (int(codes.max()) + 1) + codes)) >= 0.98 * len(codes):
        return True
    back = np.diff(seconds) < 0
    follow = back.any() and np.array_equal(back, changes) and changes.sum() < len(np.unique(codes))
    return bool(follow or (likely and turns and len(codes) >= 6))


def _value_columns(table: Table, rest: list[int], codes: Rows) -> list[int]:
    """The column named as values are, and any other that measures something. Failing those, all the rest."""
    names = table.names
    valued = [at for at in ranked(names, "value") if at in rest][:1]
    plain = [at for at in rest if not (means(names[at], "quality") or is_identifier(names[at]))]
    plain = [at for at in plain if not (is_counter(names[at]) and any(names))]
    changing = [at for at in plain if at not in valued and (not valued or varies(table.columns[at], codes))]
    values = sorted(valued + [at for at in changing if not holds_words(table, at)]) or rest
    if unused := [at for at in rest if at not in values]:
        tell = table.context.warn if valued and {*unused} & {*changing} else table.context.note
        tell(f"of this long table, {listed([names[at] for at in unused])} was not used")
    return values


def _unit(table: Table, position: int, rows: Rows, sensor: str) -> str:
    stated = [unit for unit in _tidied(table.columns[position][rows]).present() if unit]
    if len(stated) > 1:
        table.context.warn(
            f"'{sensor}' is given in the units {listed(stated)}; its values were left as they are"
        )
    return stated[0] if stated else ""
