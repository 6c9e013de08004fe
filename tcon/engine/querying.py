"""Prolog goals about rules and their matches."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import groupby
from numbers import Real
from typing import Any

from tcon.engine import packing
from tcon.engine.runtime import Job, checked
from tcon.engine.supplies import Supplies
from tcon.exports.prolog.terms import atom, compound, listed
from tcon.exports.prolog.writer import clauses, stream_facts
from tcon.features.streams import stream_of
from tcon.io.decoding import read_text
from tcon.language import checks
from tcon.model.errors import InputError, PrologError, did_you_mean, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording

File = str | os.PathLike[str]
Sources = Recording | Intervals | Sequence[Recording | Intervals] | None

PROGRAM_BYTES = 64 << 20
"""The largest file that may be loaded beside the rules."""

_MOST_AHEAD = 8192
"""Prolog seeks one answer at first, and then as many more as have come, but no more than these."""

Rows = list[list[Any]]


class Answers(Iterator[dict[str, Any]]):
    """A goal's answers, sought as they are taken. Closing or dropping this stops the goal."""

    def __init__(self, batches: Generator[Rows, None, None]) -> None:
        self._batches = batches
        variables, *rows = next(batches)
        self.variables: list[str] = variables
        self._rows = deque(rows)

    def __next__(self) -> dict[str, Any]:
        while not self._rows:
            self._rows.extend(next(self._batches))
        return dict(zip(self.variables, self._rows.popleft(), strict=True))

    def batches(self) -> Iterator[Rows]:
        """The remaining answers as lists of values, as many at a time as have come."""
        if waiting := list(self._rows):
            self._rows.clear()
            yield waiting
        yield from self._batches

    def close(self) -> None:
        """Stop the goal."""
        self._rows.clear()
        self._batches.close()


def query(
    kb: KnowledgeBase,
    source: Sources,
    goal: str,
    *,
    load: File | Iterable[File] = (),
    time_limit: float | None = None,
) -> Answers:
    """The answers to `goal`, each a dict of its variables, but for those that begin with `_`.

    Numbers, text and lists come as such, an unbound variable as None, and any other term as its Prolog
    text. The files in `load` are consulted first. `time_limit` bounds the seconds spent on them and on
    the answers; matching, and the time between taking two answers, do not count.

    Raises:
        PrologError: the goal or a file cannot be read, raises an error, or runs out of time.
    """
    if not isinstance(goal, str) or not goal.strip(" \t\r\n."):
        raise InputError("the goal is empty; try: sequence(Name, Start, End)")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit!r}")
    checks.validate(kb, strict=False)
    streams = streams_of(kb, source)
    paths = [load] if isinstance(load, str | os.PathLike) else load
    files = [compound("file", atom(os.path.abspath(p)), atom(read_text(p, PROGRAM_BYTES))) for p in paths]
    recordings = [
        name for stream in streams for name in (stream.recording.present() if stream.recording else ())
    ]
    offered = len(set(recordings)) == len(recordings)  # else sources share a recording, which facts join
    facts = () if offered else map(stream_facts, streams)
    request = [clauses(kb), *facts, f"\nend.\nask({atom(goal)}, {listed(files)}, {str(offered).lower()}).\n"]
    return Answers(
        _replies(kb, streams, "".join(request), math.inf if time_limit is None else float(time_limit))
    )


def streams_of(kb: KnowledgeBase, source: Sources) -> list[Intervals]:
    """The intervals that a goal sees, for each source."""
    sources = [] if source is None else [source] if isinstance(source, Recording | Intervals) else source
    return [stream_of(kb, each) for each in sources]


def _replies(
    kb: KnowledgeBase, streams: list[Intervals], request: str, limit: float
) -> Generator[Rows, None, None]:
    """The goal's variables, and then their values in each answer."""
    with Job("answers") as job:
        job.send(request)
        del request
        supplies = Supplies(kb, streams, packing.understood(job.reply()))
        names = [*kb.rules, *(label for stream in streams for label in stream.label.values)]
        left, allowed, count = limit, 1, 0
        while True:
            deadline, ahead = time.monotonic() + left, min(count, _MOST_AHEAD)
            if allowed <= ahead // 2 and ahead:
                job.send(f"more({ahead - allowed}).\n")
                allowed = ahead
            try:
                replies = job.replies(deadline)
            except TimeoutError:
                raise PrologError(f"the goal was stopped at its time limit of {limit:g} sec") from None
            except RecursionError:
                raise PrologError("an answer holds lists that are nested too deeply") from None
            left = deadline - time.monotonic()
            for kind, run in groupby(replies, type):
                alike = list(run)
                if kind is list:
                    allowed, count = allowed - len(alike), count + len(alike)
                    yield alike
                elif kind is str:
                    return
                else:
                    for reply in alike:
                        if "need" in checked(reply):
                            for message in supplies.messages(reply["need"]):
                                job.send(message)
                        else:
                            warn(_warning(reply, names))


def _warning(reply: dict[str, Any], names: list[str]) -> str:
    if (name := reply.get("unknown")) is not None:
        return f"no rule or interval is named '{name}'{did_you_mean(name, names)}"
    return str(PrologError(reply["warning"], reply.get("file"), reply.get("line")))
