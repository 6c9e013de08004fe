"""Long tables, which have a row for each time and sensor."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcon.io import limits
from tcon.io.context import listed, tidy
from tcon.io.escaping import unguarded
from tcon.io.options import NONE
from tcon.io.signals.parts import Part, warn_of_subjects
from tcon.io.tables import cells
from tcon.io.tables.column import Column, Floats, Mask, Rows, mapped, ranked
from tcon.io.tables.names import is_counter
from tcon.io.tables.table import Table
from tcon.model.intervals import Text

_NAMELESS = 0.1
"""The share of rows that may lack a sensor's name."""

_TURNS = 0.3
"""Sensors take turns if the name changes in a greater share of the rows."""

_SHARED, _ONCE = 0.6, 0.98
"""They share stamps if there are fewer stamps a row than the first, and this share of rows has no double."""


def by_sensor(whole: Part) -> list[Part]:
    """A part for each sensor of a long table, in its own order; none if it is a wide one."""
    table, context, seconds = whole.table, whole.table.context, whole.timing.seconds
    if not (keys := _sensor_columns(whole)):
        return []
    titles = " and ".join(key.title for key in keys)
    context.note(f"each name in {titles} is a channel; else give --channel-column {NONE}")
    codes, units = table.groups(*keys), [column for column in whole.channels if column.means("unit")]
    values = _value_columns(table, [column for column in whole.channels if column not in keys + units], codes)
    if not values:
        raise context.error(f"has no column of samples beside {titles}")
    warn_of_subjects(table, [column for column in whole.channels if column not in keys])
    unusable = np.all([key.empty for key in keys], axis=0) | (
        seconds is not None and np.isnan(seconds.values)
    )
    lost = unusable & np.any([~_blank(column) for column in values], axis=0)
    table.warn_of(np.flatnonzero(lost), "row", "without a time or a name left out")
    kept = np.flatnonzero(~unusable)
    groups = [kept[rows] for _, rows in Text(codes[kept], ("",) * (int(codes.max()) + 1)).groups()]
    if len(groups) * len(values) > limits.COLUMNS:
        raise context.error(f"{titles} names more than the limit of {limits.COLUMNS:,} channels")
    groups.sort(key=lambda rows: rows[0])
    sensors = [" ".join(key.text.values[key.text.codes[rows[0]]] for key in keys) for rows in groups]
    suffixes = [column.name for column in values] if len(values) > 1 else [""]
    names = iter(context.distinct(f"{sensor} {suffix}" for sensor in sensors for suffix in suffixes))
    parts = []
    for sensor, rows in zip(sensors, groups, strict=True):
        unit = _unit(table, units[0].part(rows), sensor) if units else ""
        parts.append(
            whole.cut(rows, [replace(each, name=next(names), unit=unit or each.unit) for each in values])
        )
    return parts


def _sensor_columns(whole: Part) -> list[Column]:
    """The columns that name the sensor of each row, by their names or else by how they keep the rows apart."""
    table, context, seconds = whole.table, whole.table.context, whole.timing.seconds
    if given := table.given("channel_column"):
        return [_tidied(given)]
    if context.channel_column == NONE or seconds is None or whole.timing.rate or len(whole.channels) < 2:
        return []
    said = [column for column in whole.channels if not column.means("unit")]
    value = next((column for column in reversed(said) if column.means("value")), None)
    naming = [names for column in said if column != value and (names := _names_in(table, column))]
    keys = [column for column in naming if column.means("sensor") or column.name.casefold() in ("name", "id")]
    if keys and len(said) == len(keys) + 1 and (value or keys[0].holds_words):
        return keys
    if keys and value and not value.holds_words:
        return keys
    timed = ~np.isnan(seconds.values)
    offers = [[column] for column in dict.fromkeys(keys + naming)]
    for offer in [keys, *offers] if len(keys) > 1 else offers:
        named, subjects = offer[0] in keys, offer[0].means("case", "subject")
        if _keeps_apart(
            table.groups(*offer)[timed], seconds.values[timed], named or len(said) == 2, subjects
        ):
            if not named:
                advice = f"else give --channel-column {NONE}, or --kind intervals"
                context.warn(f"each name in {offer[0].title} is a channel; {advice}")
            return offer
    return []


def _names_in(table: Table, column: Column) -> Column | None:
    """A column's names, if it has a few. They may be whole numbers under a name such as "sensor_id"."""
    numbered = column.is_identifier and column.integers is not None
    if not (column.holds_words or numbered) or len(column.text.values) > len(table) / 2 + 2:
        return None
    names = _tidied(column)
    few = 1 < len({*names.text.values} - {""}) <= len(table) / 2
    return names if few and names.empty[table.filled()].mean() < _NAMELESS else None


def _tidied(column: Column) -> Column:
    names = mapped(column.text, lambda name: "" if cells.is_blank(name) else tidy(unguarded(name)))
    return replace(column, cells=names)


def _blank(column: Column) -> Mask:
    return column.where(cells.is_blank) if isinstance(column.cells, Text) else column.empty


def _keeps_apart(codes: Rows, seconds: Floats, likely: bool, subjects: bool) -> bool:
    """Whether rows of different names share stamps, follow each other or, where that is `likely`, take turns.

    `subjects` that follow each other were not recorded together.
    """
    moments, changes = np.unique(seconds, return_inverse=True)[1], np.diff(codes) != 0
    turns = changes.mean() > _TURNS
    if subjects and not turns:
        return False
    shared = 2 <= moments.max() < _SHARED * len(codes)
    if shared and len(np.unique(moments * (int(codes.max()) + 1) + codes)) >= _ONCE * len(codes):
        return True
    back = np.diff(seconds) < 0
    follow = back.any() and np.array_equal(back, changes) and changes.sum() < len(np.unique(codes))
    return bool(follow or (likely and turns and len(codes) >= 6))


def _value_columns(table: Table, rest: list[Column], sensors: Rows) -> list[Column]:
    """The column named as values are, and any other that measures something. Failing those, all the rest."""
    valued = ranked(rest, "value")[:1]
    plain = [
        column for column in rest if not (column in valued or column.means("quality") or column.is_identifier)
    ]
    plain = [column for column in plain if not (is_counter(column.name) and any(table.names))]
    changing = [column for column in plain if not valued or column.varies(sensors)]
    values = [each for each in rest if each in valued or (each in changing and not each.holds_words)] or rest
    if unused := [column for column in rest if column not in values]:
        said = f"of this long table, {listed([column.name for column in unused])} was not used"
        table.context.tell(said, sure=not (valued and {*unused} & {*changing}))
    return values


def _unit(table: Table, units: Column, sensor: str) -> str:
    stated = [unit for unit in _tidied(units).text.values if unit]
    if len(stated) > 1:
        table.context.warn(
            f"'{sensor}' is given in the units {listed(stated)}; its values were left as they are"
        )
    return stated[0] if stated else ""
