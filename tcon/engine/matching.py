"""The matches of a knowledge base in a recording or an interval table."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from tcon.engine import keys, ordering
from tcon.engine.session import Found, Session, tested_attributes
from tcon.features import streams
from tcon.features.streams import END, ROWS, START, stream_of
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

DERIVED = "derived"
"""The level of a part that was moved, cut or counted. If it was made of one interval, that is its own part."""

_PART_ROWS = 500_000
"""So many matches are put in order at once."""

_OWN_COLUMNS = {"level", "channel"}
"""No variable may take these names. The writer keeps attributes apart from the other columns."""


@dataclass(eq=False)
class Parse:
    """A match or an input interval, with times in microseconds.

    `attributes` are its own: a row's cells, a match's keys, and its fuzzy variables (None where absent). Each of its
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

    Rows are by recording, start and end, then in the order of the rules. Their attributes are `level`,
    the keys and the fuzzy variables; successions keep their channel and their own attributes too.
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
    checks.validate(kb, strict=False)
    has_gaps = bool(streams.gaps_of(stream))
    plain, *keyed = [keys.Group((), kb)] if has_gaps else keys.groups_of(kb, tested_attributes(kb))
    parts = _in_parts(plain.kb, stream, levels, every)
    if not keyed:
        yield from parts
        return
    above = [level for level in levels if level != SUCCESSION]
    yield ordering.joined(
        [*parts, *(_by_binding(group, stream, above, every) for group in keyed)], list(kb.rules)
    )


def _by_binding(group: keys.Group, stream: Intervals, levels: Collection[str], every: bool) -> Intervals:
    with Session(group.kb, wanted_names(group.kb, levels), every=every) as session:
        labels = [source for source in session.sources if isinstance(source, str)]
        needed = np.arange(len(stream)) if ROWS in labels else np.flatnonzero(stream.label.isin(*labels))
        table, bindings = keys.bound(stream, group.keys, needed)
        if START in labels or END in labels:
            spans = streams.spans_of(group.kb, stream)
            assert spans.recording is not None and table.recording is not None
            numbers = Text(np.arange(len(bindings.recording)), table.recording.values)
            own = spans[np.searchsorted(spans.recording.codes, bindings.recording.codes)]
            table = streams.with_bounds(table, replace(own, recording=numbers), labels)
        found = list(found_in(group.kb, session, table, ()))
        return keys.unbound(table_of(group.kb, session, found, table, None), bindings)


def _in_parts(
    kb: KnowledgeBase, stream: Intervals, levels: Collection[str], every: bool
) -> Iterator[Intervals]:
    with Session(kb, wanted_names(kb, levels), every=every) as session:
        table = completed(kb, stream, session)
        found = found_in(kb, session, table, streams.gaps_of(stream))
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
    result: dict[str, list[Parse]] = {name: [] for name in needed}
    known: dict[tuple[int, int], Parse] = {}
    links = []
    with Session(kb, needed, every=every, parts=True) as session:
        table = completed(kb, stream, session)
        for found in found_in(kb, session, table, streams.gaps_of(stream)):
            spans = zip(found.start.tolist(), found.end.tolist(), strict=True)
            for name, counts, rows in zip(needed, found.counts, found.rows, strict=True):
                places = np.repeat(np.arange(len(counts)), counts).tolist()
                for (number, parts, *values), place, span in zip(rows, places, spans, strict=False):
                    parse = _parse(kb, table, name, found.recordings[place], span, number)
                    for key, value in zip(
                        [*session.keys[name], *session.variables[name]], values, strict=True
                    ):
                        parse.attributes[key] = value if isinstance(value, str) else _number(value)
                    known[found.stretch + place, number] = parse
                    result[name].append(parse)
                    links.append((parse, found.stretch + place, parts))

    def part(whole: Parse, stretch: int, number: int | None, *span: int) -> Parse:
        if span:
            original = [] if number is None else [(0, part(whole, stretch, number))]
            name = original[0][1].name if original else ""
            return Parse(name, DERIVED, whole.recording, span[0], span[1], parts=original)
        assert number is not None
        if (stretch, number) not in known:  # a row whose label no rule names
            (start, end), codes = (int(table.start[number]), int(table.end[number])), table.recording
            label, code = table.label.values[table.label.codes[number]], codes.codes[number] if codes else 0
            known[stretch, number] = _parse(kb, table, label, int(code), (start, end), number)
        return known[stretch, number]

    for parse, stretch, parts in links:
        made = (part(parse, stretch, *(told if isinstance(told, list) else [told])) for told in parts[1::2])
        parse.parts = list(zip(parts[::2], made, strict=True))
    return result


def completed(kb: KnowledgeBase, stream: Intervals, session: Session) -> Intervals:
    """The stream, and after it what the session's sources need beyond its rows: tacets, and its bounds."""
    sources = session.sources
    table = (
        streams.with_tacets(stream) if any(s == TACETS or isinstance(s, list) for s in sources) else stream
    )
    bounded = START in sources or END in sources
    return streams.with_bounds(table, streams.spans_of(kb, stream), sources) if bounded else table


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
    return ordering.ordered(*unordered(kb, session, found, table, successions, first_id))


def unordered(
    kb: KnowledgeBase,
    session: Session,
    found: Sequence[Found],
    table: Intervals,
    successions: int | None,
    first_id: int = 0,
) -> tuple[Intervals, NDArray[np.int32]]:
    """The rows of `table_of` as they were found, and the rank of each one's rule."""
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
    renamed = {
        variable: _free(variable, taken | texts) for variable in variables if variable in texts | _OWN_COLUMNS
    }
    for key in dict.fromkeys(key for name in names for key in session.keys[name]):
        columns[keys.column_name(key)] = _key_column(session, found, key, codes)
    for code, name in enumerate(names):
        if variables := session.variables[name]:
            rows = [[row[0], *row[-len(variables) :]] for piece in found for row in piece.rows[code]]
            values = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(variables))
            is_input = levels[code] == SUCCESSION
            places = values[:, 0].astype(np.intp) - first_id if is_input else codes == code
            target, size = (given, len(table)) if is_input else (columns, len(codes))
            for number, variable in enumerate(variables, 1):
                key = renamed.get(variable, variable)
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
    return matches, ranks


def _key_column(session: Session, found: Sequence[Found], key: str, codes: NDArray[np.int32]) -> Column:
    """The value of a key for each match, in the order of `codes`."""
    cells = np.full(len(codes), None, dtype=object)
    for code, name in enumerate(session.names):
        if key in session.keys[name]:
            place = session.keys[name].index(key) - len(session.keys[name]) - len(session.variables[name])
            cells[codes == code] = [row[place] for piece in found for row in piece.rows[code]]
    return keys.column_from(cells.tolist())


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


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


def found_in(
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
