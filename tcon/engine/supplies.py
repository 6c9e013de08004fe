"""What a goal asks about, made only when it does, and sent in columns. prolog/server/supplies.pl takes it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.engine import keys, matching, packing
from tcon.engine.session import Session
from tcon.exports.prolog.terms import atom, compound, datum, listed, seconds
from tcon.features import streams
from tcon.model.intervals import Column, Intervals, Text
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import LEVELS, TACETS

Integers = NDArray[np.int64]

_ROWS = 65_536
"""Rows in one message."""


class Supplies:
    """The tables of prolog/queries/store.pl for some streams. With `packs`, numbers travel packed."""

    def __init__(self, kb: KnowledgeBase, given: Sequence[Intervals], packs: bool) -> None:
        self._sources = [_Source(kb, stream, n, len(given)) for n, stream in enumerate(given) if len(stream)]
        self._packs, self._names_tacets = packs, TACETS in kb.inputs

    def messages(self, table: str) -> Iterator[bytes]:
        """The messages that fill a table, or give the intervals as `facts`."""
        if table == "names":
            labels = dict.fromkeys(
                label for source in self._sources for label in source.inputs.label.present()
            )
            labels |= dict.fromkeys([TACETS] * self._names_tacets)
            facts = [f"'$level'({atom(label)}, succession)" for label in labels]
            yield f"facts({listed([*facts, *(f for source in self._sources for f in source.stretches())])}).\n".encode()
        for source in self._sources if table != "names" else ():
            parts = {"facts": source.facts, "details": source.details}.get(table)
            for head, columns in parts() if parts else source.found(with_inputs=table == "intervals"):
                yield self._message(head, columns)
        yield b"supplied.\n"

    def _message(self, head: str, columns: Sequence[NDArray[Any]]) -> bytes:
        texts, data = [], []
        for column in columns:
            whole = column.dtype.kind != "f"
            if self._packs and len(column):
                texts.append("packed")
                data += [b"@", packing.pack_integers(column) if whole else packing.pack_floats(column)]
            else:
                texts.append(listed(map(str if whole else datum, column.tolist())))
        return b"".join([f"{head}{listed(texts)}).\n".encode(), *data])


Message = tuple[str, Sequence[NDArray[Any]]]
"""A term up to its last argument, and the columns that are that argument."""


class _Source:
    """One of `count` streams. An input's key is its row, and a match's its row from -1 down, kept apart by `number`."""

    def __init__(self, kb: KnowledgeBase, stream: Intervals, number: int, count: int) -> None:
        self._kb, self._stream, self._number, self._count = kb, stream, number, count
        self.inputs = streams.with_tacets(stream) if TACETS in kb.inputs else stream
        self._key_names = list(dict.fromkeys(key for rule in kb.rules.values() for key in rule.keys))

    def stretches(self) -> Iterator[str]:
        spans = streams.spans_of(self._kb, self._stream)
        for name, start, end in zip(
            _recordings(spans).tolist(), spans.start.tolist(), spans.end.tolist(), strict=True
        ):
            yield f"'$stretch'({atom(name)}, {start}, {end})"
            if isinstance(self._stream, streams.Successions):
                yield f"recorded({atom(name)}, {seconds(start)}, {seconds(end)})"

    def found(self, with_inputs: bool) -> Iterator[Message]:
        table, numbers = self._matches, -1 - np.arange(len(self._matches))
        if with_inputs:
            table = Intervals.concat([replace(self.inputs, channel=None, attributes={}), table])
            order = streams.in_order_by_recording(table)
            table, numbers = table[order], np.append(np.arange(len(self.inputs)), numbers)[order]
        for rows in _slices(len(table)):
            part = table[rows]
            cells = {key: part.attributes[keys.column_name(key)] for key in self._key_names}
            firsts, codes = _kinds([part.label, _recordings(part), *cells.values()])
            values = {key: column[firsts].tolist() for key, column in cells.items()}
            kinds = []
            places = zip(part.label[firsts].tolist(), _recordings(part)[firsts].tolist(), strict=True)
            for row, (name, recording) in enumerate(places):
                rule = self._kb.rules.get(name)
                own = [_value(values[key][row]) for key in (rule.keys if rule else ())]
                term = compound(atom(name), *own) if own else atom(name)
                kinds.append(
                    compound("kind", atom(name), rule.level if rule else LEVELS[0], atom(recording), term)
                )
            yield (
                f"found({compound('kinds', *kinds)}, ",
                [codes, part.start, part.end, self._keys(numbers[rows])],
            )

    def facts(self) -> Iterator[Message]:
        for rows in _slices(len(self._stream)):
            part = self._stream[rows]
            places = {
                name: text for name in ("recording", "channel") if (text := getattr(part, name)) is not None
            }
            firsts, codes = _kinds([part.label, *places.values()])
            pairs = (
                [cell and f"{name} = {atom(cell)}" for cell in text[firsts].tolist()]
                for name, text in places.items()
            )
            labelled = zip(part.label[firsts].tolist(), *pairs, strict=True)
            kinds = compound(
                "kinds", *(f"{atom(label)}-{listed(filter(None, own))}" for label, *own in labelled)
            )
            coded = {name: packing.coded(column, "decimals") for name, column in part.attributes.items()}
            forms = listed(f"{atom(name)}-{form}" for name, (form, _) in coded.items())
            cells = np.column_stack([np.empty((len(part), 0)), *(own for _, own in coded.values())]).ravel()
            yield f"intervals({kinds}, {forms}, ", [codes, part.start, part.end, cells]

    def details(self) -> Iterator[Message]:
        session, rows, numbers, stretches, labels = self._with_parts()
        ids = np.array([row[0] for row in rows], dtype=np.int64)
        told = [part for row in rows for part in row[1][1::2]]
        given = np.array([part[0] if isinstance(part, list) else part for part in told], dtype=np.float64)
        wholes = np.repeat(np.arange(len(rows)), [len(row[1]) // 2 for row in rows])[~np.isnan(given)]
        parts = given[~np.isnan(given)].astype(np.int64)
        nested, width = (
            parts < 0,
            int(stretches.max(initial=0)) + 1,
        )  # the id of a match holds only in its stretch
        order = np.argsort(known := ids * width + stretches)
        sought = (parts * width + stretches[wholes])[nested]
        parts[nested] = numbers[order[np.searchsorted(known[order], sought)]]
        for some in _slices(len(wholes)):
            yield "parts(", [self._keys(numbers[wholes[some]]), self._keys(parts[some])]
        for code, name in enumerate(session.names):
            own = np.flatnonzero(labels == code)
            for cell, key in enumerate([*session.keys[name], *session.variables[name]], 2):
                column = keys.column_from([rows[row][cell] for row in own.tolist()])
                yield from self._values(
                    key, numbers[own], column, "decimals" if key in session.keys[name] else "numbers"
                )
        place: dict[str, Column] = {} if self.inputs.channel is None else {keys.CHANNEL: self.inputs.channel}
        for name, column in (place | dict(self.inputs.attributes)).items():
            hidden = self.inputs.label.isin(
                *(label for label, own in session.variables.items() if name in own)
            )
            present = np.flatnonzero(~hidden & (keys.codes_of(column) >= 0))
            yield from self._values(name, present, column[present], "decimals")

    def _with_parts(self) -> tuple[Session, list[list[Any]], Integers, Integers, NDArray[Any]]:
        """The rows of a session with parts; and each one's number here, its stretch, and its name's code."""
        kb = self._kb
        with Session(kb, matching.wanted_names(kb, LEVELS), parts=True) as session:
            table = matching.completed(kb, self._stream, session)
            found = list(matching.found_in(kb, session, table, streams.gaps_of(self._stream)))
        both = matching.unordered(kb, session, found, table, None)[0]
        ruled = both.label.isin(*(name for name, rule in kb.rules.items() if rule.level != LEVELS[0]))
        rows = [row for piece in found for own in piece.rows for row in own]
        numbers = np.array([row[0] for row in rows], dtype=np.int64)
        order = np.flatnonzero(ruled)[self._order(both[ruled])]
        numbers[order], self._matches = -1 - np.arange(len(order)), both[order]
        each = (
            np.tile(p.stretch + np.arange(len(p.recordings)), len(p.counts)).repeat(p.counts.ravel())
            for p in found
        )
        return session, rows, numbers, np.concatenate([numbers[:0], *each]), both.label.codes

    @cached_property
    def _matches(self) -> Intervals:
        matches = matching.match(self._kb, self._stream)
        return matches[self._order(matches)] if self._key_names else matches

    def _order(self, matches: Intervals) -> NDArray[np.intp]:
        """An order that is the same however the matches were found: by recording, times, rule and keys."""
        ranks = {name: rank for rank, name in enumerate(self._kb.rules)}
        by_rule = np.array([ranks.get(name, 0) for name in matches.label.values], dtype=np.intp)[
            matches.label.codes
        ]
        cells = (matches.attributes[keys.column_name(key)] for key in self._key_names)
        by_key = (np.argsort(np.argsort(c.values))[c.codes] if isinstance(c, Text) else c for c in cells)
        return np.lexsort((*by_key, by_rule, matches.end, matches.start, _recordings(matches).codes))

    def _values(self, name: str, numbers: Integers, column: Column, form: str) -> Iterator[Message]:
        for rows in _slices(len(numbers)):
            own, cells = packing.coded(column[rows], form)
            yield f"values({atom(name)}, {own}, ", [self._keys(numbers[rows]), cells]

    def _keys(self, numbers: Integers) -> Integers:
        return numbers * self._count + self._number


def _recordings(table: Intervals) -> Text:
    assert table.recording is not None
    return table.recording


def _slices(count: int) -> Iterator[slice]:
    return (slice(first, first + _ROWS) for first in range(0, count, _ROWS))


def _kinds(columns: Iterable[Column]) -> tuple[NDArray[np.intp], Integers]:
    """The first row of each combination of cells, and for each row the number of its own, from 1."""
    _, firsts, codes = np.unique(
        keys.joint_codes([keys.codes_of(c) + 1 for c in columns]), return_index=True, return_inverse=True
    )
    return firsts, codes + 1


def _value(cell: float | str) -> str:
    return atom(cell) if isinstance(cell, str) else datum(cell)
