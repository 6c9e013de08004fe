"""A conversation with Prolog's matcher: pieces of a stream go in, and the matches that they settle come out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.engine import packing
from tcon.engine.keys import CHANNEL
from tcon.engine.runtime import Job
from tcon.exports.prolog.terms import atom, compound, datum, listed
from tcon.exports.prolog.writer import clauses
from tcon.features.streams import END, ROWS, START, Piece, Source
from tcon.language import checks
from tcon.model.derived import Anything, Tally
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals, Times
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import DURATION, Earlier, Primitive, Reference, walk

_SOURCES = {"start": START, "end": END, "rows": ROWS}

_FEW = 200
"""So many items are written faster as text than packed."""


@dataclass(frozen=True, eq=False)
class Found:
    """The matches that one piece settled, name by name and then stretch by stretch.

    `counts` has a row a name and a column a stretch, and `recordings` each stretch's code.
    `rows` has an entry for each match of a name that has keys or fuzzy variables, or of any name if parts were
    asked for: its id, its parts if asked for, its keys and its variables. The parts are positions and ids in turn; a
    derived one has `[id of its original or None, start, end]` for an id.
    No later match of the last stretch starts before `mark`.
    """

    stretch: int
    recordings: Sequence[int]
    counts: NDArray[np.intp]
    rows: list[list[list[Any]]]
    start: Times
    end: Times
    mark: int


class Session:
    """Matches the rules or labels `names`. Those in `parsed` are run as a grammar, when a recording has ended."""

    def __init__(
        self,
        kb: KnowledgeBase,
        names: Sequence[str],
        *,
        every: bool = False,
        parts: bool = False,
        prompt: bool = False,
    ) -> None:
        checks.validate(kb, strict=False)
        self.names = names
        self.variables = variables_of(kb, names)
        self.keys = {name: kb.rules[name].keys if name in kb.rules else () for name in names}
        self._tested = tested_attributes(kb) | {key for rule in kb.rules.values() for key in rule.keys}
        read = _names_read(kb)
        inherited = any(not isinstance(kb.rules.get(name), Primitive | None) for name in read)
        detail = parts or inherited or bool(kb.all(FuzzyVariable))
        wanted = (
            f"{atom(name)}-{listed(map(atom, [*self.keys[name], *self.variables[name]]))}" for name in names
        )
        options = {"every": every, "detail": detail, "parts": parts, "prompt": prompt}
        flags = [compound(option, str(value).lower()) for option, value in options.items()]
        flags.append(
            compound(
                "read",
                "all" if detail else listed("the(rows)" if n == ROWS else atom(n) for n in sorted(read)),
            )
        )
        self._job = Job("matches")
        try:
            self._job.send(f"{clauses(kb)}\nend.\nwant({listed(wanted)}, {listed(flags)}).\n")
            sources, self._read, self.parsed, samples = self._job.reply()
        except BaseException:
            self._job.close()
            raise
        self.sources: list[Source] = [_SOURCES[s["the"]] if isinstance(s, dict) else s for s in sources]
        self._packs = packing.understood(samples)

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *_: object) -> None:
        self._job.close()

    def request(self, table: Intervals, piece: Piece, *, recording: int = 0, first_id: int = 0) -> bytes:
        """The text that asks for a piece of `table`. A row's id is its number plus `first_id`."""
        start, end, ids = table.start[piece.rows], table.end[piece.rows], piece.rows + first_id
        columns, values = self._attributes(table, piece)
        packs, data = self._packs and len(ids) > _FEW, b""
        if packs:
            lists, data = "packed", b"@" + packing.pack_items(start, end, ids, piece.counts)
        else:
            items = list(map("i({},{},_,{})".format, start.tolist(), end.tolist(), ids.tolist()))
            edges = np.cumsum([0, *piece.counts]).tolist()
            lists = listed(listed(items[a:b]) for a, b in zip(edges, edges[1:], strict=False))
        if packs and len(values):
            cells, data = "packed", data + b"@" + packing.pack_floats(values)
        else:
            cells = listed(map(datum, values.tolist()))
        marks, form = listed(map(str, piece.marks)), "last" if piece.last else "more"
        return f"piece({recording}, {marks}, {lists}, {listed(columns)}, {cells}, {form}).\n".encode() + data

    def send(self, request: bytes) -> None:
        """Start on a piece. Its matches must be received before the next is sent."""
        self._job.send(request)

    def receive(self, piece: Piece) -> Iterator[Found]:
        """The matches of the piece that was sent. They come in rounds if it settles much that waited."""
        more = True
        while more:
            more, mark, summaries = self._job.reply()
            counts = np.array([own for own, _ in summaries], dtype=np.intp).reshape(-1, len(piece.recordings))
            times = self._job.reply()
            if times == "packed":
                times = packing.unpack_times(self._job.take)
            times = np.asarray(times, dtype=np.int64) - packing.TIME_OFFSET
            rows = [own for _, own in summaries]
            yield Found(piece.stretch, piece.recordings, counts, rows, times[0::2], times[1::2], mark)

    def _attributes(self, table: Intervals, piece: Piece) -> tuple[list[str], NDArray[np.float64]]:
        """The columns that the rules read, and their cells row by row; a text is a number in its column's list."""
        given = {name: table.attributes[name] for name in sorted(self._tested & table.attributes.keys())}
        if self.parsed and table.channel is not None:
            given = {f"${CHANNEL}": table.channel, **given}
        if ROWS in self.sources:
            given = {"$label": table.label, **given}
        if not given or not any(self._read):
            return [], np.empty(0)
        rows = piece.rows[np.repeat(np.tile(self._read, len(piece.recordings)), piece.counts)]
        columns, cells = [], np.empty((len(rows), len(given)))
        for number, (name, whole) in enumerate(given.items()):
            kind, cells[:, number] = packing.coded(whole[rows])
            columns.append(f"{atom(name)}-{kind}")
        return columns, cells.ravel()


def variables_of(kb: KnowledgeBase, names: Iterable[str]) -> dict[str, list[str]]:
    """The fuzzy variables of each of `names`."""
    variables: dict[str, list[str]] = {name: [] for name in names}
    for variable in kb.all(FuzzyVariable):
        variables.get(variable.subject, []).append(variable.name)
    return variables


def tested_attributes(kb: KnowledgeBase) -> set[str]:
    """The attributes that conditions, sums and fuzzy variables read, other than the duration."""
    names = {
        name for rule in kb.rules.values() for ref in walk(rule, Reference) for name in _attributes_of(ref)
    }
    for variable in kb.all(FuzzyVariable):
        names |= {variable.name, variable.measure.attribute} if variable.measure else {variable.name}
    return names - {DURATION}


def _names_read(kb: KnowledgeBase) -> set[str]:
    """The labels and rules of whose intervals an attribute is read, and `ROWS` if labels are."""
    readers: list[object] = [rule for rule in kb.rules.values() if any(walk(rule, Earlier))]
    readers += [ref for rule in kb.rules.values() for ref in walk(rule, Reference) if _attributes_of(ref)]
    names = {reference.name for reader in readers for reference in walk(reader, Reference)} - {""}
    return names | {ROWS for _ in walk(kb.statements, Anything)}


def _attributes_of(reference: Reference) -> set[str]:
    summed = reference.derived.attribute if isinstance(reference.derived, Tally) else None
    return {name for each in reference.conditions for name in each.subjects}.union([summed or DURATION]) - {
        DURATION
    }
