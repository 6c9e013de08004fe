"""Following a stream: the matches in rows or samples that are still coming."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain, islice
from typing import Any

from tcon.engine import follow, matching, runtime
from tcon.io import frames
from tcon.io.context import Context
from tcon.io.intervals.finding import roles_in_header
from tcon.io.live import rows
from tcon.io.options import checked, for_rules
from tcon.io.reading import name_of
from tcon.io.tables.table import Table
from tcon.model.calendar import with_dates
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.sleep.sources import needs_detectors as needs_detectors

_NO_TEXT = (".edf", ".bdf", ".hea", ".parquet", ".xlsx", ".xml", ".gz")


def matches_in(
    kb: KnowledgeBase,
    stream: Any,
    levels: str | Collection[str] | None,
    every: bool,
    late: float | None,
    calendar: bool,
    options: Mapping[str, Any],
) -> Iterator[Intervals]:
    """Tables of matches as they become certain; the first is empty. See `Rules.follow` for `stream`."""
    levels, options = matching.chosen_levels(levels), for_rules(kb, checked(options))
    follow.check_lateness(late)
    runtime.require()

    def tables() -> Iterator[Intervals]:
        with ExitStack() as files:
            sources = _without_detectors(kb, _sources(stream, late, options, files))
            first = list(islice(sources, 1))
            for matches in follow.follow(kb, chain(first, sources), levels=levels, every=every, late=late):
                yield with_dates(matches, first) if calendar else matches

    return tables()


def _sources(
    stream: Any, late: float | None, options: Mapping[str, Any], files: ExitStack
) -> Iterator[rows.Source]:
    if isinstance(stream, str | os.PathLike):
        path = os.fspath(stream)
        context = Context("standard input" if path == "-" else path, name_of(path), **options)
        if path.lower().endswith(_NO_TEXT):
            raise context.error("only a table of plain text can be followed; match this file as it is")
        stream = sys.stdin if path == "-" else files.enter_context(open(path, "rb"))  # noqa: SIM115
    else:
        context = Context("data", "data", **options)
    if hasattr(binary := getattr(stream, "buffer", stream), "read1"):
        return rows.sources_in(rows.tables_in(binary, context), late)
    if isinstance(stream, Mapping) or hasattr(stream, "iloc") or not isinstance(stream, Iterable):
        raise InputError(
            f"follow takes a file, or an iterable of lines, rows or tables, not {type(stream).__name__}"
        )
    rest = iter(stream)
    first = list(islice(rest, 1))
    if first and isinstance(first[0], str | bytes):
        return rows.sources_in(rows.tables_in(_Lines(chain(first, rest)), context), late)
    return rows.sources_in(_tables(chain(first, rest), context), late, guess=False)


class _Lines(io.BufferedIOBase):
    """Lines of text, with or without their ends, as a stream that gives one at a time."""

    def __init__(self, lines: Iterator[str | bytes]) -> None:
        self._lines = lines

    def read1(self, size: int = -1) -> bytes:
        if (line := next(self._lines, None)) is None:
            return b""
        return (line.encode() if isinstance(line, str) else line).removesuffix(b"\n") + b"\n"


def _tables(items: Iterable[Any], context: Context) -> Iterator[Table]:
    """Each item as a table with the columns of the first."""
    names: list[str] | None = None
    for item in items:
        if isinstance(item, tuple) and len(item) == 3 and isinstance(item[2], str):
            item = dict(zip(("start", "end", "label"), item, strict=True))
        if isinstance(item, Mapping) and not any(
            hasattr(v, "__len__") and not isinstance(v, str) for v in item.values()
        ):
            item = {name: [value] for name, value in item.items()}
        table = frames.table_of(item, context)
        names = table.names if names is None else names
        if table.names != names and not roles_in_header(table.names, context):
            raise InputError(
                f"samples came with the columns {', '.join(names)}, and then with {', '.join(table.names)}"
            )
        yield table


def _without_detectors(kb: KnowledgeBase, sources: Iterator[rows.Source]) -> Iterator[rows.Source]:
    for source in sources:
        if isinstance(source, Recording) and needs_detectors(kb, source):
            raise InputError(
                "sleep scoring cannot be followed live: its detectors need the whole night", kb.file
            )
        yield source
