"""The intervals that rules are matched against, and how they are cut into pieces for Prolog."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from tcon.model.intervals import Intervals, Text, Times
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import TACETS, Primitive

Rows = NDArray[np.intp]

FOREVER = 1 << 62
"""The mark of a source that has ended."""

START, END, ROWS = "\ud800start", "\ud800end", "\ud800rows"
"""The sources that are no labels, spelt as no label can be: a recording's bounds as instants, and all its rows."""

Source = str | list[str]
"""A label, one of those three, or a list of the names whose tacets it is."""

PIECE_ROWS = 32_768
"""Rows that Prolog takes at once: enough to hide the cost of a request, few enough to stay in the cache."""


@dataclass(frozen=True, eq=False)
class Piece:
    """What Prolog takes at once: a part of one stretch, or several whole ones.

    `rows` are by stretch, then by source, then in order; `counts` says how many each source has in each
    stretch. `recordings` has each stretch's code, and `stretch` is the number of the first.
    """

    rows: Rows
    counts: list[int]
    marks: list[int]
    last: bool
    stretch: int = 0
    recordings: Sequence[int] = (0,)

    @staticmethod
    def of(sources: Sequence[Rows], marks: list[int], last: bool, stretch: int = 0, code: int = 0) -> Piece:
        """A part of one stretch, with these rows for each source."""
        rows = np.concatenate(sources) if sources else np.empty(0, dtype=np.intp)
        return Piece(rows, [len(own) for own in sources], marks, last, stretch, (code,))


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


def spans_of(kb: KnowledgeBase, stream: Intervals) -> Intervals:
    """A row for each stretch that is matched on its own, from its first time to its last, or as the rules state."""
    assert stream.recording is not None
    if isinstance(stream, Successions) and len(stream):
        edges = np.array(
            [stream.start[0], *(edge for gap in gaps_of(stream) for edge in gap), stream.end.max()]
        )
        start, end, codes = edges[::2], edges[1::2], np.zeros(len(edges) // 2, dtype=np.intp)
    else:
        stated, count = (kb.span.start, kb.span.end), len(stream.recording.values)
        start, end = (
            np.full(count, t.micros if t else far) for t, far in zip(stated, (FOREVER, -FOREVER), strict=True)
        )
        np.minimum.at(start, stream.recording.codes, stream.start)
        np.maximum.at(end, stream.recording.codes, stream.end)
        codes = np.flatnonzero(np.bincount(stream.recording.codes, minlength=count))
        start, end = start[codes], end[codes]
    return Intervals(start, end, Text.filled("", len(codes)), None, Text(codes, stream.recording.values))


def with_bounds(table: Intervals, spans: Intervals, bounds: Collection[Source]) -> Intervals:
    """`table`, and after it an instant for each of `spans` and each of `START` and `END` that is among `bounds`."""
    edges = [(label, times) for label, times in ((START, spans.start), (END, spans.end)) if label in bounds]
    instants = (replace(spans, start=at, end=at, label=Text.filled(label, len(at))) for label, at in edges)
    return Intervals.concat([table, *instants])


def in_order(start: Times, end: Times, rows: Rows | None = None) -> Rows:
    """`rows`, or all, by start and then end; ties keep their order."""
    if rows is not None:
        return rows[in_order(start[rows], end[rows])]
    if (start[:-1] < start[1:]).all():
        return np.arange(len(start))
    order = np.argsort(start, kind="stable")
    first = start[order]
    last, tied = end[order], first[:-1] == first[1:]
    if (astray := tied & (last[:-1] > last[1:])).any():
        group = np.append(0, np.cumsum(~tied))
        unsorted = np.zeros(group[-1] + 1, dtype=bool)
        unsorted[group[1:][astray]] = True
        places = np.flatnonzero(unsorted[group])
        order[places] = order[places][np.lexsort((last[places], group[places]))]
    return order


def in_order_by_recording(stream: Intervals) -> Rows:
    """All rows by recording, start and end; ties keep their order."""
    start, recording = stream.start, stream.recording
    if recording is None or len(recording.values) == 1 or not len(stream):
        return in_order(start, stream.end)
    if (width := int(start.max()) - int(start.min()) + 1) * len(recording.values) >= FOREVER:
        return np.lexsort((stream.end, start, recording.codes))
    laid_out = recording.codes.astype(np.int64) * width + (start - start.min())
    return in_order(laid_out, stream.end, np.argsort(recording.codes, kind="stable"))


def _stretches(stream: Intervals, gaps: Sequence[tuple[int, int]]) -> tuple[Rows, Rows]:
    """All rows in order, stretch by stretch, and the edges of the stretches, which are matched one by one."""
    rows, recording = in_order_by_recording(stream), stream.recording
    if recording is None or len(recording.values) == 1:
        cuts = np.searchsorted(stream.start[rows], [last for _, last in gaps]) if gaps else rows[:0]
    else:
        cuts = np.flatnonzero(np.diff(recording.codes[rows])) + 1
    return rows, np.unique(np.concatenate([[0], cuts, [len(rows)]]))


def source_rows(
    kb: KnowledgeBase,
    table: Intervals,
    rows: Rows,
    sources: Sequence[Source],
    seen: Collection[tuple[str, str]] = (),
) -> list[Rows]:
    """Which of `rows` belong to each source, in their order. `seen` has labels and channels of earlier rows."""
    codes = table.label.codes[rows]
    numbers = {value: code for code, value in enumerate(table.label.values)}
    small = codes.astype(np.uint16) if len(numbers) < 1 << 16 else codes  # sorted by radix
    by_label = rows[np.argsort(small, kind="stable")]
    edges = np.concatenate([[0], np.cumsum(np.bincount(codes, minlength=len(numbers)))])

    def labelled(name: str) -> Rows:
        if name == ROWS:
            return rows[~table.label[rows].isin(TACETS, START, END)]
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


def pieces(
    kb: KnowledgeBase, table: Intervals, gaps: Sequence[tuple[int, int]], sources: Sequence[Source]
) -> Iterator[Piece]:
    """The rows of `sources`: long stretches cut up, and short ones put together."""
    rows, edges = _stretches(table, gaps) if len(table) else (np.empty(0, np.intp), np.zeros(1, np.intp))
    firsts = rows[edges[:-1]]
    codes = [0] * len(firsts) if table.recording is None else table.recording.codes[firsts].tolist()
    stretch_of = np.empty(len(table), dtype=np.int32)
    first = 0
    while first < len(codes):
        fitting = int(np.searchsorted(edges, edges[first] + PIECE_ROWS, side="right")) - 1
        stop = max(first + 1, min(fitting, first + PIECE_ROWS // len(sources)))
        own, count = rows[edges[first] : edges[stop]], stop - first
        if count == 1:
            for part, marks, last in _cut(table.start, own, source_rows(kb, table, own, sources)):
                yield Piece.of(part, marks, last, first, codes[first])
        else:
            if all(isinstance(source, str) for source in sources):
                stretch_of[own] = np.repeat(np.arange(count), np.diff(edges[first : stop + 1]))
                lists = source_rows(kb, table, own, sources)
                keys = np.concatenate([stretch_of[each] * len(lists) + n for n, each in enumerate(lists)])
                together = np.concatenate(lists)[np.argsort(keys, kind="stable")]
                counts = np.bincount(keys, minlength=count * len(lists)).tolist()
            else:  # which tacets belong with a name depends on the stretch
                stretches = np.split(own, edges[first + 1 : stop] - edges[first])
                lists = [each for stretch in stretches for each in source_rows(kb, table, stretch, sources)]
                together, counts = np.concatenate(lists), [len(each) for each in lists]
            yield Piece(together, counts, [FOREVER] * len(sources), True, first, codes[first:stop])
        first = stop


def _cut(start: Times, rows: Rows, sources: Sequence[Rows]) -> Iterator[tuple[list[Rows], list[int], bool]]:
    """The `sources` of a stretch in parts: each source's rows and mark, and whether it is the last."""
    cuts = list(dict.fromkeys(start[rows[PIECE_ROWS::PIECE_ROWS]].tolist()))
    if not cuts:
        yield list(sources), [FOREVER] * len(sources), True
        return
    edges = [[0, *np.searchsorted(start[own], cuts).tolist(), len(own)] for own in sources]
    for number in range(len(cuts) + 1):
        spans = [(own, edge[number], edge[number + 1]) for own, edge in zip(sources, edges, strict=True)]
        marks = [int(start[own[stop]]) if stop < len(own) else FOREVER for own, _, stop in spans]
        yield [own[first:stop] for own, first, stop in spans], marks, number == len(cuts)


def text_of(codes: NDArray[np.integer], values: Sequence[str]) -> Text:
    """A column of `values`, which may repeat."""
    distinct = Text.of(values)
    return Text(distinct.codes[codes], distinct.values)
