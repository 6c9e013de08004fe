"""A conversation with Prolog's matcher: pieces of a stream go in, and the matches that they settle come out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tcon.language import checks
from tcon.logic import packing
from tcon.logic.engine import Job
from tcon.logic.streams import Rows
from tcon.logic.terms import atom, compound, listed
from tcon.logic.writer import cells_of, clauses
from tcon.model.fuzzy import FuzzyVariable
from tcon.model.intervals import Intervals, Times
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import DURATION, Comparison, Condition, Other, references

_FEW = 200
"""So many items are written faster as text than packed."""


@dataclass(frozen=True, eq=False)
class Found:
    """The matches that one piece settled, name by name.

    `rows` has an entry for each match of a name that has fuzzy variables, or of any name if parts were
    asked for: its id, its parts as `[position, id]` if asked for, and its variables.
    """

    counts: list[int]
    rows: list[list[list[Any]]]
    start: Times
    end: Times


class Session:
    """Matches the rules or labels `names`. A source is a label, or a list of the names whose tacets it is."""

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
        self._tested = tested_attributes(kb)
        self._detail = parts or bool(self._tested or kb.all(FuzzyVariable))
        wanted = (f"{atom(name)}-{listed(map(atom, self.variables[name]))}" for name in names)
        options = {"every": every, "detail": self._detail, "parts": parts, "prompt": prompt}
        flags = (compound(option, str(value).lower()) for option, value in options.items())
        self._job = Job("matches")
        try:
            self._job.send(f"{clauses(kb)}\nend.\nwant({listed(wanted)}, {listed(flags)}).\n")
            sources, sample = self._job.reply()
        except BaseException:
            self._job.close()
            raise
        self.sources: list[str | list[str]] = sources
        self._packs = packing.understood(sample)

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *_: object) -> None:
        self._job.close()

    def piece(
        self,
        table: Intervals,
        rows: Sequence[Rows],
        marks: Iterable[int],
        *,
        last: bool,
        recording: int = 0,
        first_id: int = 0,
    ) -> bytes:
        """The request that gives each source its `rows` of `table`, which are in order and start before its mark.

        A row's id is its number plus `first_id`.
        """
        every = np.concatenate(rows) if len(rows) else np.empty(0, dtype=np.intp)
        start, end, ids = table.start[every], table.end[every], every + first_id
        counts, data = [len(own) for own in rows], b""
        if self._packs and len(every) > _FEW:
            lists, data = "packed", b"@" + packing.pack_items(start, end, ids, counts)
        else:
            items = list(map("i({},{},_,{})".format, start.tolist(), end.tolist(), ids.tolist()))
            edges = np.cumsum([0, *counts]).tolist()
            lists = listed(listed(items[a:b]) for a, b in zip(edges, edges[1:], strict=False))
        form = "last" if last else "more"
        cells = listed(self._attributes(table, every)) if self._detail else "none"
        return f"piece({recording}, {listed(map(str, marks))}, {lists}, {cells}, {form}).\n".encode() + data

    def send(self, piece: bytes) -> None:
        """Start on a piece. Its matches must be received before the next is sent."""
        self._job.send(piece)

    def receive(self) -> Found:
        """The matches of the piece that was sent."""
        summaries = self._job.reply()
        counts = [count for count, _ in summaries]
        times = self._job.reply()
        if isinstance(times, int):
            times = packing.unpack_times(self._job.take(times), 2 * sum(counts))
        times = np.asarray(times, dtype=np.int64) - packing.TIME_OFFSET
        return Found(counts, [rows for _, rows in summaries], times[0::2], times[1::2])

    def _attributes(self, table: Intervals, rows: Rows) -> list[str]:
        """For each row, the list of the attributes that the rules read."""
        names = self._tested & table.attributes.keys()
        columns = [cells_of(atom(name), table.attributes[name][rows]) for name in names]
        return [f"[{','.join(filter(None, row))}]" for row in zip(*columns, strict=True)] or ["[]"] * len(
            rows
        )


def variables_of(kb: KnowledgeBase, names: Iterable[str]) -> dict[str, list[str]]:
    """The fuzzy variables of each of `names`."""
    variables: dict[str, list[str]] = {name: [] for name in names}
    for variable in kb.all(FuzzyVariable):
        variables.get(variable.subject, []).append(variable.name)
    return variables


def tested_attributes(kb: KnowledgeBase) -> set[str]:
    """The attributes that conditions and fuzzy variables read, other than the duration."""
    conditions: list[Condition] = [
        condition for rule in kb.rules.values() for ref in references(rule) for condition in ref.conditions
    ]
    tests = (condition.test for condition in conditions)
    names = {condition.subject for condition in conditions}
    names |= {t.value.name for t in tests if isinstance(t, Comparison) and isinstance(t.value, Other)}
    for variable in kb.all(FuzzyVariable):
        names |= {variable.name, variable.measure.attribute} if variable.measure else {variable.name}
    return names - {DURATION}
