"""The intervals that rules are matched against, and how they are cut into pieces for Prolog."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from tcon.model.intervals import Intervals, Text, Times
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import TACETS, Primitive

Rows = NDArray[np.intp]

FOREVER = 1 << 62
"""The mark of a source that has ended."""

PIECE_ROWS = 32_768
"""Rows that Prolog takes at once: enough to hide the cost of a request, few enough to stay in the cache."""


class Successions(Intervals):
    """The successions of one recording, in order. Where there is none, the recording has a gap."""


def stream_of(kb: KnowledgeBase, source: Recording | Intervals) -> Intervals:
    """The successions of a recording, or a table without the rows that are named after a higher rule."""
    if isinstance(source, Successions):
        return source
    if isinstance(source, Intervals):
        ruled = [name for name in source.label.values if not isinstance(kb.rules.get(name), Primitive | None)]
        return (source[~source.label.isin(*ruled)] if ruled else source).in_recording("")
    from tcon.features.successions import successions

    table = successions(kb, source)
    return Successions(**{field.name: getattr(table, field.name) for field in fields(Intervals)})


def gaps_of(stream: Intervals) -> list[tuple[int, int]]:
    """The stretches, in microseconds, in which a recording lacks samples for every aspect. A table has none."""
    if not isinstance(stream, Successions) or not len(stream):
        return []
    reach, following = np.maximum.accumulate(stream.end)[:-1], stream.start[1:]
    silent = reach < following
    return list(zip(reach[silent].tolist(), following[silent].tolist(), strict=True))


def with_tacets(stream: Intervals) -> Intervals:
    """A table with its silences as 'tacets', unless it has that label or comes from a recording."""
    return stream if isinstance(stream, Successions) else stream.with_tacets()


def in_order(start: Times, end: Times, rows: Rows | None = None) -> Rows:
    """`rows`, or all, by start and then end; ties keep their order."""
    if rows is not None:
        return rows[in_order(start[rows], end[rows])]
    if (start[:-1] < start[1:]).all():
        return np.arange(len(start))
    order = np.argsort(start, kind="stable")
    first = start[order]
    tied = np.flatnonzero(first[:-1] == first[1:])
    if (end[order[tied]] > end[order[tied + 1]]).any():
        places = np.union1d(tied, tied + 1)
        order[places] = order[places][np.lexsort((end[order[places]], first[places]))]
    return order


def stretches(stream: Intervals, gaps: Sequence[tuple[int, int]]) -> Iterator[tuple[int, Rows]]:
    """Each part that is matched on its own: its recording's code, and its rows in order."""
    recording = stream.recording
    if recording is not None and len(recording.values) > 1:
        for _, rows in recording.groups():
            yield int(recording.codes[rows[0]]), in_order(stream.start, stream.end, rows)
    elif len(stream):
        rows = in_order(stream.start, stream.end)
        cuts = np.searchsorted(stream.start[rows], [start for start, _ in gaps]) if gaps else []
        for own in np.split(rows, cuts):
            yield 0, own


def source_rows(
    kb: KnowledgeBase,
    table: Intervals,
    rows: Rows,
    sources: Sequence[str | list[str]],
    seen: Collection[tuple[str, str]] = (),
) -> list[Rows]:
    """Which of `rows` belong to each source, in their order. `seen` has labels and channels of earlier rows."""
    codes = table.label.codes[rows]
    numbers = {value: code for code, value in enumerate(table.label.values)}
    small = codes.astype(np.uint16) if len(numbers) < 1 << 16 else codes  # sorted by radix
    by_label = rows[np.argsort(small, kind="stable")]
    edges = np.concatenate([[0], np.cumsum(np.bincount(codes, minlength=len(numbers)))])

    def labelled(name: str) -> Rows:
        return by_label[edges[numbers[name]] : edges[numbers[name] + 1]] if name in numbers else rows[:0]

    def tacets_beside(names: list[str]) -> Rows:
        tacets, channel = labelled(TACETS), table.channel
        if channel is None:
            return tacets
        own = {value for name in names for value in channel[labelled(name)].present()}
        own |= {value for name, value in seen if name in names}
        return tacets[channel[tacets].isin(*own, *aspects_of(kb, names))]

    return [labelled(source) if isinstance(source, str) else tacets_beside(source) for source in sources]


def aspects_of(kb: KnowledgeBase, names: Sequence[str]) -> set[str]:
    """The channels whose tacets belong with `names` whatever the data: their aspects, and the nameless one."""
    rules = (kb.rules.get(name) for name in names)
    return {"", *(rule.aspect or rule.name for rule in rules if isinstance(rule, Primitive))}


def pieces(start: Times, rows: Rows, sources: Sequence[Rows]) -> Iterator[tuple[list[Rows], list[int], bool]]:
    """Cut the `sources` of a stretch into pieces: each source's rows and mark, and whether it is the last."""
    cuts = list(dict.fromkeys(start[rows[PIECE_ROWS::PIECE_ROWS]].tolist()))
    if not cuts:
        yield list(sources), [FOREVER] * len(sources), True
        return
    edges = [[0, *np.searchsorted(start[own], cuts).tolist(), len(own)] for own in sources]
    for number in range(len(cuts) + 1):
        spans = [(own, edge[number], edge[number + 1]) for own, edge in zip(sources, edges, strict=True)]
        marks = [int(start[own[stop]]) if stop < len(own) else FOREVER for own, _, stop in spans]
        yield [own[first:stop] for own, first, stop in spans], marks, number == len(cuts)


def text_of(codes: Rows, values: Sequence[str]) -> Text:
    """A column of `values`, which may repeat."""
    distinct = Text.of(values)
    return Text(distinct.codes[codes], distinct.values)
