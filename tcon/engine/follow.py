"""Matches in a stream that is still being written, each as soon as nothing later can change it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from tcon.engine import keys, matching
from tcon.engine.live.feeds import Lane
from tcon.engine.live.silences import TELLING_ROWS
from tcon.engine.live.tables import LiveTable
from tcon.engine.session import tested_attributes
from tcon.features import streams
from tcon.language import checks
from tcon.language.checks.names import Vocabulary, absent
from tcon.language.problems import settle
from tcon.model.errors import InputError, RuleError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import MICROS

_LATEST = 1e10
"""The most seconds by which rows may be late, so that times stay within their range."""


def follow(
    kb: KnowledgeBase,
    batches: Iterable[Intervals | Recording],
    *,
    levels: str | Collection[str] | None = None,
    every: bool = False,
    late: float | None = None,
) -> Iterator[Intervals]:
    """Tables of the matches that have become certain. The first is empty, and all have the columns of matches.

    The batches are all rows of one interval table, or all successive parts of one recording. Together the
    tables hold the rows that `matching.match` gives for the whole.

    A row may start up to `late` seconds before an earlier row of its recording; a later one is skipped with a
    warning. Without `late`, a row out of order raises an `InputError`, after the matches that were certain.
    """
    levels = matching.chosen_levels(levels)
    check_lateness(late)
    checks.validate(kb, strict=False)
    rest = iter(batches)
    first = next(rest, Intervals.of([]))
    with ExitStack() as sessions:
        if isinstance(first, Recording):
            tables = _in_samples(kb, first, rest, levels, every, sessions)
        else:
            tables = _in_rows(kb, chain([first], rest), levels, every, late, sessions)
        blank = next(tables)
        yield blank
        yield from (Intervals.concat([blank, table]) for table in tables if len(table))


def check_lateness(late: float | None) -> None:
    """Raise an `InputError` unless `late` is None, or a time by which rows may be late."""
    if late is not None and not (isinstance(late, Real) and math.isfinite(late) and 0 <= late <= _LATEST):
        raise InputError(f"rows may be late by a number of seconds from 0 to {_LATEST:g}, not {late!r}")


def _in_rows(
    kb: KnowledgeBase,
    batches: Iterator[Any],
    levels: Collection[str],
    every: bool,
    late: float | None,
    sessions: ExitStack,
) -> Iterator[Intervals]:
    lanes = [_lane(group, levels, every, sessions) for group in keys.groups_of(kb, tested_attributes(kb))]
    table = LiveTable(lanes, None if late is None else round(late * MICROS))
    first = next(batches)
    yield _blank(lanes, streams.stream_of(kb, first))
    vocabulary, count = Vocabulary(), 0
    for batch in chain([first], batches):
        if count < TELLING_ROWS:
            vocabulary, count = vocabulary | Vocabulary.of(batch), count + len(batch)
            if count >= TELLING_ROWS:
                settle([replace(p, message=f"so far, {p.message}") for p in absent(kb, vocabulary)], kb.file)
        yield from table.add(streams.stream_of(kb, batch))
    if count < TELLING_ROWS:
        settle(absent(kb, vocabulary), kb.file)
    yield from table.finish()


def _in_samples(
    kb: KnowledgeBase,
    first: Recording,
    rest: Iterator[Any],
    levels: Collection[str],
    every: bool,
    sessions: ExitStack,
) -> Iterator[Intervals]:
    from tcon.engine.live.samples import LiveRecording, on_unfinished_runs

    checks.against(kb, first)
    prompt, bits = on_unfinished_runs(kb)
    lane = _lane(keys.Group((), prompt), levels, every, sessions)
    recording = LiveRecording(lane, bits)
    yield _blank([lane], replace(Intervals.of([]), channel=Intervals.of([]).label))
    for part in chain([first], rest):
        yield from recording.add(part)
    yield from recording.finish()


def _lane(group: keys.Group, levels: Collection[str], every: bool, sessions: ExitStack) -> Lane:
    kb, lane = group.kb, Lane(group.kb, group.keys, levels, every)
    sessions.enter_context(lane.session)
    if lane.session.parsed:
        hindered = ((rule, keys.hindrance(kb, rule, tested_attributes(kb))) for rule in kb.rules.values())
        rule, cause = next((pair for pair in hindered if pair[1]), (kb.rules[lane.session.parsed[0]], None))
        cause = cause or ("samples have no keys" if rule.keys else "only the plain grammar can match it")
        raise RuleError(
            f"'{rule.name}' cannot be followed live, because {cause}; match the finished recording instead",
            kb.file,
            rule.place.line if rule.place else None,
        )
    return lane


def _blank(lanes: list[Lane], like: Intervals) -> Intervals:
    """No matches, with all their columns; successions have those of `like`."""
    plain, *keyed = lanes
    rows = like[:0].in_recording("")
    tables = [matching.table_of(plain.kb, plain.session, [], rows, 0 if plain.successions else None)]
    for lane in keyed:
        bindings = keys.Bindings(rows.label, {key: np.empty(0) for key in lane.keys})
        tables.append(keys.unbound(lane.table([], [""]), bindings))
    return Intervals.concat(tables)
