"""A table of samples to a recording."""

from __future__ import annotations

import numpy as np

from tcon.io import limits
from tcon.io.context import composed, counted, listed
from tcon.io.escaping import unguarded
from tcon.io.tables import cells
from tcon.io.tables.table import Floats, Table, empty, mapped
from tcon.io.times.clocks import clock_of
from tcon.io.times.sampling import Grid
from tcon.model.intervals import Text
from tcon.model.recording import Channel, Recording

_CATEGORIES = 256
"""A column with more different texts holds remarks or identifiers, not states."""

_TRUTH = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "vrai": 1.0, "faux": 0.0, "": np.nan}


def recording_of(table: Table, guess: bool = True) -> Recording:
    """The recording in a table. Without `guess`, only its name or its type makes a column the time."""
    context = table.context
    filled = np.flatnonzero(table.filled())
    if not len(filled):
        raise context.error("has no rows of data")
    if (count := int(filled[-1]) + 1) < len(table):
        table.columns = [column[:count] for column in table.columns]
    clock = clock_of(table, guess)
    names = context.distinct(table.names)
    offered = [
        position
        for position, column in enumerate(table.columns)
        if position not in clock.columns and (table.names[position] or not empty(column).all())
    ]
    chosen = [offered[i] for i in context.chosen([names[position] for position in offered])]
    made = (_channel(table, position, names[position], clock.grid) for position in chosen)
    channels = tuple(channel for channel in made if channel is not None)
    if not channels:
        raise context.error("has no column of samples")
    if hollow := [channel.name for channel in channels if np.isnan(channel.values).all()]:
        context.warn(f"no values at all in {listed(hollow)}")
    return Recording(context.name, channels, None, clock.started, tuple(context.notes))


def _channel(table: Table, position: int, name: str, grid: Grid) -> Channel | None:
    context, column = table.context, table.columns[position]
    categories: tuple[str, ...] = ()
    if found := table.numbers(position, f"; mend it, or give --ignore '{name}'"):
        values, unit = found
    else:
        assert isinstance(column, Text)
        (values, categories), unit = _states(column), ""
        if len(categories) > _CATEGORIES:
            context.warn(
                f"{table.title(position)} holds {len(categories):,} different texts, and was left out"
            )
            return None
    if (infinite := np.isinf(values)).any():
        context.warn(f"{counted(int(infinite.sum()), 'infinite value')} in '{name}' taken as missing")
        values = np.where(infinite, np.nan, values)
    samples = grid.samples(values)
    limits.check_samples(len(samples), context.file)
    if stride := _stride(samples):
        context.note(f"'{name}' has a value in one row of {stride}, and so a rate of its own")
        return Channel(name, _thinned(samples, stride), grid.rate / stride, unit, categories)
    return Channel(name, samples, grid.rate, unit, categories)


def _states(column: Text) -> tuple[Floats, tuple[str, ...]]:
    """Words as 0 and 1 if they are truth values, else as indices of the sorted categories."""
    column = mapped(column, lambda cell: "" if cell.strip().casefold() in cells.ABSENT else unguarded(cell))
    column = mapped(column, composed)
    if all(value.casefold() in _TRUTH for value in column.values):
        return np.array([_TRUTH[value.casefold()] for value in column.values])[column.codes], ()
    categories = tuple(sorted(set(column.present()) - {""}))
    numbers = {category: float(number) for number, category in enumerate(categories)}
    return np.array([numbers.get(value, np.nan) for value in column.values])[column.codes], categories


def _stride(samples: Floats) -> int | None:
    """How many rows each value stands for, in a column that was sampled more slowly than the others."""
    present = np.flatnonzero(~np.isnan(samples))
    if not 10 <= len(present) <= len(samples) / 2 + 1:
        return None
    steps = np.diff(present)
    stride = int(steps.min())
    return stride if stride > 1 and not (steps % stride).any() and np.mean(steps == stride) > 0.9 else None


def _thinned(samples: Floats, stride: int) -> Floats:
    return samples[int(np.argmax(~np.isnan(samples))) % stride :: stride].copy()
