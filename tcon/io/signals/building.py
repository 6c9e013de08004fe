"""A table of samples to a recording."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, counted, listed
from tcon.io.signals import parts as parting
from tcon.io.signals.clocks import Clock, Timing, clock_of, timing_of
from tcon.io.signals.long import by_sensor
from tcon.io.signals.parts import Part
from tcon.io.signals.sampling import Grid
from tcon.io.tables.column import Column, Floats
from tcon.io.tables.table import Table
from tcon.io.tables.values import samples_in, states_in, truths_in
from tcon.model.recording import Channel, Recording

_CATEGORIES = 256
"""A column with more different texts holds remarks or identifiers, not states."""

_MOSTLY = 0.9
"""The share of rows that must change a state in a log of changes, or keep a slower channel's stride."""


def recording_of(table: Table, guess: bool = True) -> Recording:
    """The recording in a table. Without `guess`, only its name or its type makes a column the time."""
    context, filled = table.context, np.flatnonzero(table.filled())
    if not len(filled):
        raise context.error("has no rows of data")
    if filled[-1] + 1 < len(table):
        table = table.part(np.arange(filled[-1] + 1))
    parts = _chosen(parts_of(table, guess), context)
    clocks = _clocks(parts)
    first = min(clocks, key=lambda clock: clock.origin)
    channels = [
        _delayed(channel, clock.origin - first.origin, part.table.context)
        for part, clock in zip(parts, clocks, strict=True)
        for column in part.channels
        if (channel := _channel(part.table, column, clock.grid))
    ]
    if not channels:
        raise context.error("has no column of samples")
    limits.check_samples(sum(len(channel.values) for channel in channels), context.file)
    if hollow := [channel.name for channel in channels if np.isnan(channel.values).all()]:
        context.warn(f"no values at all in {listed(hollow)}")
    return Recording(context.name, tuple(channels), None, first.started, tuple(context.notes), first.zone)


def parts_of(table: Table, guess: bool) -> list[Part]:
    """The parts of a table that each have one clock, in its own order; mostly there is one."""
    clocks = parting.own_clocks(table)
    timing = Timing(set(clocks)) if clocks else timing_of(table, guess)
    offered = [
        each for each in table.columns if each not in timing.columns and (each.name or not each.empty.all())
    ]
    whole = Part(table, timing, offered)
    if not clocks and (subject := table.given("recording_column")):
        whole = parting.one_after_another(whole, subject)
    if not clocks and (sensors := by_sensor(whole)):
        return sensors
    parting.warn_of_subjects(table, whole.channels)
    names = table.context.distinct("" if column in clocks else column.name for column in table.columns)
    whole = replace(whole, channels=[replace(each, name=names[each.position]) for each in whole.channels])
    return (
        parting.by_clock(whole, clocks)
        if clocks
        else parting.in_turns(whole) or [parting.without_remarks(whole)]
    )


def _chosen(parts: list[Part], context: Context) -> list[Part]:
    """The parts with only the channels that the options leave."""
    names = [channel.name for part in parts for channel in part.channels]
    if not names:
        raise context.error("has no column of samples")
    kept = {names[position] for position in context.chosen(names)}
    narrowed = (replace(part, channels=[c for c in part.channels if c.name in kept]) for part in parts)
    return [part for part in narrowed if part.channels]


def _clocks(parts: list[Part]) -> list[Clock]:
    """Each part's clock. One that logs only changes holds each value until the next, or the others' end."""
    stamps = [part.timing.seconds.values for part in parts if part.timing.seconds and len(parts) > 1]
    known = [times for times in stamps if not np.isnan(times).all()]
    span = (min(map(np.nanmin, known)), max(map(np.nanmax, known))) if known else None
    budget = limits.FINE_SAMPLES / sum(len(part.channels) for part in parts)
    return [clock_of(part.table, part.timing, _logs_changes(part), span, budget) for part in parts]


def _logs_changes(part: Part) -> bool:
    """Whether the channels are words or switches, of which nearly every row changes one."""
    if not all(each.holds_words or len(each.part(slice(100)).text.values) <= 2 for each in part.channels):
        return False
    return bool(len(part.table) < 2 or np.mean(np.diff(part.table.groups(*part.channels)) != 0) >= _MOSTLY)


def _delayed(channel: Channel, seconds: float, context: Context) -> Channel:
    """A channel that began later than the others, to the nearest sample."""
    if not seconds:
        return channel
    count = math.ceil(seconds * channel.rate - 0.5)
    if count > limits.GAP_SAMPLES:
        raise context.error(f"it begins {seconds:.6g} s after the others; leave it out with --ignore")
    if abs(moved := count / channel.rate - seconds) > 1e-6:
        context.note(f"moved by {moved:.3g} s, so that its samples lie in step with the recording's start")
    return replace(channel, values=np.append(np.full(count, np.nan), channel.values))


def _channel(table: Table, column: Column, grid: Grid) -> Channel | None:
    context, name = table.context, column.name
    found = samples_in(table, column)
    values, categories = (found[0], ()) if found else _states(column)
    if len(categories) > _CATEGORIES:
        context.warn(f"{column.title} holds {len(categories):,} different texts, and was left out")
        return None
    if len(categories) > len(values) / 2 > 2 and all(re.search(r"\d\.\d", each) for each in categories):
        context.warn(f"{column.cell(0)} is no number or time, so the column was read as words")
    if (infinite := np.isinf(values)).any():
        context.warn(f"{counted(int(infinite.sum()), 'infinite value')} in '{name}' taken as missing")
        values = np.where(infinite, np.nan, values)
    samples = grid.samples(values)
    limits.check_samples(len(samples), context.file)
    if (stride := _stride(samples)) > 1:
        context.note(f"'{name}' has a value in one row of {stride}, and so a rate of its own")
        samples = samples[int(np.argmax(~np.isnan(samples))) % stride :: stride].copy()
    return Channel(name, samples, grid.rate / stride, found[1] if found else "", categories)


def _states(column: Column) -> tuple[Floats, tuple[str, ...]]:
    """Words as 0 and 1 if they are truth values, else as indices of the sorted categories."""
    states = states_in(column)
    if (truths := truths_in(states)) is not None:
        return truths, ()
    categories = tuple(sorted(set(states.present()) - {""}))
    numbers = {category: float(number) for number, category in enumerate(categories)}
    return np.array([numbers.get(state, np.nan) for state in states.values])[states.codes], categories


def _stride(samples: Floats) -> int:
    """How many rows each value stands for: more than 1 if the column was sampled more slowly than the others."""
    present = np.flatnonzero(~np.isnan(samples))
    if not 10 <= len(present) <= len(samples) / 2 + 1:
        return 1
    steps = np.diff(present)
    stride = int(steps.min())
    return stride if not (steps % stride).any() and np.mean(steps == stride) > _MOSTLY else 1
