"""A table of samples to a recording."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tcon.io import limits
from tcon.io.context import composed, counted, listed
from tcon.io.escaping import unguarded
from tcon.io.tables import cells
from tcon.io.tables.parts import Part, parts_of
from tcon.io.tables.table import Floats, Table, as_text, codes_of, holds_words, mapped
from tcon.io.times.clocks import Clock, clock_of
from tcon.io.times.sampling import Grid
from tcon.model.intervals import Text
from tcon.model.recording import Channel, Recording

_CATEGORIES = 256
"""A column with more different texts holds remarks or identifiers, not states."""


def recording_of(table: Table, guess: bool = True) -> Recording:
    """The recording in a table. Without `guess`, only its name or its type makes a column the time."""
    context = table.context
    filled = np.flatnonzero(table.filled())
    if not len(filled):
        raise context.error("has no rows of data")
    if (count := int(filled[-1]) + 1) < len(table):
        table.columns = [column[:count] for column in table.columns]
    parts = _chosen(parts_of(table, guess), table)
    clocks = _clocks(parts)
    first = min(clocks, key=lambda clock: clock.origin)
    channels = [
        _delayed(channel, clock.origin - first.origin, part.table)
        for part, clock in zip(parts, clocks, strict=True)
        for position, name in part.channels.items()
        if (channel := _channel(part.table, position, name, clock.grid))
    ]
    if not channels:
        raise context.error("has no column of samples")
    limits.check_samples(sum(len(channel.values) for channel in channels), context.file)
    if hollow := [channel.name for channel in channels if np.isnan(channel.values).all()]:
        context.warn(f"no values at all in {listed(hollow)}")
    return Recording(context.name, tuple(channels), None, first.started, tuple(context.notes), first.zone)


def _chosen(parts: list[Part], table: Table) -> list[Part]:
    """The parts with only the channels that the options leave."""
    names = [name for part in parts for name in part.channels.values()]
    if not names:
        raise table.context.error("has no column of samples")
    kept = {names[position] for position in table.context.chosen(names)}
    narrowed = (replace(p, channels={at: n for at, n in p.channels.items() if n in kept}) for p in parts)
    return [part for part in narrowed if part.channels]


def _clocks(parts: list[Part]) -> list[Clock]:
    """Each part's clock. One that logs only changes holds each value until the next, or the others' end."""
    stamps = [part.timing.seconds.values for part in parts if part.timing.seconds and len(parts) > 1]
    known = [times for times in stamps if not np.isnan(times).all()]
    span = (min(map(np.nanmin, known)), max(map(np.nanmax, known))) if known else None
    budget = limits.FINE_SAMPLES / sum(len(part.channels) for part in parts)
    return [clock_of(part.table, part.timing, _logs_changes(part), span, budget) for part in parts]


def _logs_changes(part: Part) -> bool:
    """Whether the channels are states, of which nearly every row changes one."""
    table = part.table
    columns = [table.columns[at] for at in part.channels]
    for at, column in zip(part.channels, columns, strict=True):
        if not holds_words(table, at) and len(as_text(column[:100]).present()) > 2:
            return False
    return bool(len(table) < 2 or np.mean(np.diff(codes_of(*columns)) != 0) >= 0.9)


def _delayed(channel: Channel, seconds: float, table: Table) -> Channel:
    """A channel that began later than the others, to the nearest sample."""
    if not seconds:
        return channel
    count = math.ceil(seconds * channel.rate - 0.5)
    if count > limits.GAP_SAMPLES:
        raise table.context.error(f"it begins {seconds:.6g} s after the others; leave it out with --ignore")
    if abs(moved := count / channel.rate - seconds) > 1e-6:
        table.context.note(
            f"moved by {moved:.3g} s, so that its samples lie in step with the recording's start"
        )
    return replace(channel, values=np.append(np.full(count, np.nan), channel.values))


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
    if all(value.casefold() in cells.TRUTH for value in column.values):
        return np.array([cells.TRUTH[value.casefold()] for value in column.values])[column.codes], ()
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
