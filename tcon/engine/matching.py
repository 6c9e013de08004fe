"""The matches of a knowledge base in a recording or an interval table."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tcon.engine import ordering
from tcon.engine.session import Found, Session
from tcon.features import streams
from tcon.features.streams import stream_of
from tcon.language import checks
from tcon.model.errors import InputError
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Column, Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.recording import Recording
from tcon.model.rules import LEVELS, TACETS, mentions

__all__ = ["Parse", "check", "match", "match_in_parts", "parses", "stream_of"]

SUCCESSION = LEVELS[0]

_PART_ROWS = 500_000
"""So many matches are put in order at once."""

_OWN_COLUMNS = {"level", "channel"}
"""No variable may take these names. The writer keeps attributes apart from the other columns."""


@dataclass(eq=False)
class Parse:
    """A match or an input interval, with times in microseconds.

    `attributes` are its own: a row's cells, and its fuzzy variables (None where absent). Each of its
    `parts` comes with the number, from 0, of the step, part or alternative that it fills.
    """

    name: str
    level: str
    recording: str
    start: int
    end: int
    channel: str = ""
    attributes: dict[str, float | str | None] = field(default_factory=dict)
    parts: list[tuple[int, Parse]] = field(default_factory=list, repr=False)


def match(
    kb: KnowledgeBase,
    source: Recording | Intervals,
    *,
    levels: str | Collection[str] | None = None,
    every: bool = False,
) -> Intervals:
    """The matches at `levels`, by default all above the successions; with `every`, every parse.

    Rows are by recording, start and end, then in the order of the rules. Their attributes are `level`
    and the fuzzy variables; successions keep their channel and their own attributes too.
    """
    return Intervals.concat(list(match_in_parts(kb, source, levels=levels, every=every)))


def match_in_parts(
    kb: KnowledgeBase,
    source: Recording | Intervals,
    *,
    levels: str | Collection[str] | None = None,
    every: bool = False,
) -> Iterator[Intervals]:
    """The rows of `match` in one or more tables, so that they need not all be held. Successions come in one."""
    levels = chosen_levels(levels)
    stream = stream_of(kb, source)
    table = streams.with_tacets(stream) if TACETS in kb.inputs else stream
    with Session(kb, wanted_names(kb, levels), every=every) as session:
        found = _found(kb, session, table, streams.gaps_of(stream))
        if SUCCESSION in levels:
            yield table_of(kb, session, list(found), table, len(stream))
            return
        parts = ordering.merged(
            (table_of(kb, session, batch, table, None), (batch[-1].recordings[-1], batch[-1].mark))
            for batch in _batches(found)
        )
        yield next(parts, None) or table_of(kb, session, [], table, None)
        yield from parts


def parses(
    kb: KnowledgeBase,
    source: Recording | Intervals,
    names: Collection[str] | None = None,
    *,
    every: bool = False,
) -> dict[str, list[Parse]]:
    """The intervals of `names`, by default all rules and their inputs, and of every name that those rest on.

    Each list is by recording, start and end. One interval is one object, wherever it appears.
    """
    needed = list(dict.fromkeys([*kb.rules, *kb.inputs] if names is None else names))
    for name in needed:
        needed += [m for m in (mentions(kb.rules[name]) if name in kb.rules else ()) if m not in needed]
    stream = stream_of(kb, source)
    table = streams.with_tacets(stream) if TACETS in needed else stream
    result: dict[str, list[Parse]] = {name: [] for name in needed}
    known: dict[tuple[int, int], Parse] = {}
    links = []
    with Session(kb, needed, every=every, parts=True) as session:
        for found in _found(kb, session, table, streams.gaps_of(stream)):
            spans = zip(found.start.tolist(), found.end.tolist(), strict=True)
            for name, counts, rows in zip(needed, found.counts, found.rows, strict=True):
                places = np.repeat(np.arange(len(counts)), counts).tolist()
                for (number, parts, *values), place, span in zip(rows, places, spans, strict=False):
                    parse = _parse(kb, table, name, found.recordings[place], span, number)
                    for variable, value in zip(session.variables[name], values, strict=True):
                        parse.attributes[variable] = None if math.isnan(value) else float(value)
                    known[found.stretch + place, number] = parse
                    result[name].append(parse)
                    links.append((parse, found.stretch + place, parts))
    for parse, stretch, parts in links:
        parse.parts = [(position, known[stretch, number]) for position, number in parts]
    return result


def check(kb: KnowledgeBase, source: Recording | Intervals) -> None:
    """Warn of the names that the rules use and `source` lacks; a missing channel is an error."""
    checks.against(kb, source)


def chosen_levels(levels: str | Collection[str] | None) -> tuple[str, ...]:
    """`levels` checked; None means all above the successions."""
    chosen = LEVELS[1:] if levels is None else (levels,) if isinstance(levels, str) else tuple(levels)
    for level in chosen:
        if level not in LEVELS:
            raise InputError(f"there is no level {level!r}; the levels are {', '.join(LEVELS)}")
    return chosen


def wanted_names(kb: KnowledgeBase, levels: Collection[str]) -> list[str]:
    """What Prolog must give for `levels`: rules, and the successions that have fuzzy variables."""
    subjects = dict.fromkeys(variable.subject for variable in kb.all(FuzzyVariable))
    inputs = [name for name in subjects if _level(kb, name) == SUCCESSION and SUCCESSION in levels]
    return inputs + [name for name, rule in kb.rules.items() if rule.level in set(levels) - {SUCCESSION}]


def table_of(
    kb: KnowledgeBase,
    session: Session,
    found: Sequence[Found],
    table: Intervals,
    successions: int | None,
    first_id: int = 0,
) -> Intervals:
    """The pieces `found` as a table of matches, with the first `successions` rows of `table` if not None."""
    names, none = session.names, [np.empty(0, dtype=np.int64)]
    numbers, empty = np.arange(len(names), dtype=np.int32), [np.empty(0, dtype=np.int32)]
    codes = np.concatenate(empty + [np.repeat(numbers, piece.counts.sum(axis=1)) for piece in found])
    stretches = (np.tile(np.array(piece.recordings, dtype=np.int32), len(names)) for piece in found)
    recordings = np.concatenate(
        empty + [np.repeat(own, piece.counts.ravel()) for own, piece in zip(stretches, found, strict=True)]
    )
    start = np.concatenate(none + [piece.start for piece in found])
    end = np.concatenate(none + [piece.end for piece in found])
    levels = [_level(kb, name) for name in names]
    columns: dict[str, Column] = {"level": streams.text_of(codes, levels)}
    given = {} if successions is None else dict(table.attributes)
    if isinstance(theirs := given.get("level"), Text) and set(theirs.values) <= {"", *LEVELS}:
        del given["level"]
    variables = [variable for name in names for variable in session.variables[name]]
    texts = {key for key, column in given.items() if isinstance(column, Text)}
    taken = {*given, *variables}
    if "level" in given:
        key = _free("level", taken)
        given[key] = given.pop("level")
        texts |= {key} if "level" in texts else set()
    keys = {
        variable: _free(variable, taken | texts) for variable in variables if variable in texts | _OWN_COLUMNS
    }
    for code, name in enumerate(names):
        if variables := session.variables[name]:
            rows = [row for piece in found for row in piece.rows[code]]
            values = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(variables))
            is_input = levels[code] == SUCCESSION
            places = values[:, 0].astype(np.intp) - first_id if is_input else codes == code
            target, size = (given, len(table)) if is_input else (columns, len(codes))
            for number, variable in enumerate(variables, 1):
                key = keys.get(variable, variable)
                column = np.array(target[key], dtype=np.float64) if key in target else np.full(size, np.nan)
                column[places] = values[:, number]
                target[key] = column
    recording = Text(recordings, ("",) if table.recording is None else table.recording.values)
    matches = Intervals(start, end, Text(codes, tuple(names)), None, recording, columns)
    ranks = codes
    if successions is not None:
        level: dict[str, Column] = {"level": Text.filled(SUCCESSION, len(table))}
        inputs = replace(table, attributes=level | given)[:successions]
        above = np.array([each != SUCCESSION for each in levels], dtype=bool)[codes]
        matches = Intervals.concat([inputs, matches[above]])
        ranks = np.concatenate([np.full(successions, -1, dtype=np.int32), codes[above]])
    return ordering.ordered(matches, ranks)


def _free(name: str, taken: Collection[str]) -> str:
    """`name` with as many underscores after it, one at least, as keep it apart from `taken`."""
    return _free(name + "_", taken) if name + "_" in taken else name + "_"


def _batches(found: Iterable[Found]) -> Iterator[list[Found]]:
    """`found` in lists of about `_PART_ROWS` matches."""
    batch, count = [], 0
    for each in found:
        batch.append(each)
        count += len(each.start)
        if count >= _PART_ROWS:
            yield batch
            batch, count = [], 0
    if batch:
        yield batch


def _found(
    kb: KnowledgeBase, session: Session, table: Intervals, gaps: Sequence[tuple[int, int]]
) -> Iterator[Found]:
    """Each piece's matches. The next piece is prepared while Prolog works."""
    work = list(streams.pieces(kb, table, gaps, session.sources)) if session.sources else []
    pending = None
    for piece in track(work, "Matching intervals"):
        request = session.request(table, piece)
        if pending is not None:
            yield from session.receive(pending)
        session.send(request)
        pending = piece
    if pending is not None:
        yield from session.receive(pending)


def _parse(
    kb: KnowledgeBase, table: Intervals, name: str, recording: int, span: tuple[int, int], number: int
) -> Parse:
    parse = Parse(name, _level(kb, name), table.recording.values[recording] if table.recording else "", *span)
    if number >= 0:
        if table.channel is not None:
            parse.channel = table.channel.values[table.channel.codes[number]]
        for key, column in table.attributes.items():
            value = column.values[column.codes[number]] if isinstance(column, Text) else float(column[number])
            if value != "" and value == value:
                parse.attributes[key] = value
    return parse


def _level(kb: KnowledgeBase, name: str) -> str:
    return kb.rules[name].level if name in kb.rules else SUCCESSION
