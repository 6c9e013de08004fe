"""Prolog goals about rules and their matches."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from numbers import Real
from typing import Any

from tcon.engine.runtime import Job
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

_MOST_AHEAD = 1024
"""Prolog seeks one answer at first, and then up to twice as many as were taken, but no more than these."""


class Answers(Iterator[dict[str, Any]]):
    """A goal's answers, sought as they are taken. Closing or dropping this stops the goal."""

    def __init__(self, replies: Generator[list[Any], None, None]) -> None:
        self._replies = replies
        self.variables: list[str] = next(replies)

    def __next__(self) -> dict[str, Any]:
        return dict(zip(self.variables, next(self._replies), strict=True))

    def close(self) -> None:
        """Stop the goal."""
        self._replies.close()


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
    the answers; the time between taking two answers does not count.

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
    request = [clauses(kb), *map(stream_facts, streams), f"\nend.\nask({atom(goal)}, {listed(files)}).\n"]
    names = [*kb.rules, *(label for stream in streams for label in stream.label.values)]
    return Answers(_replies("".join(request), names, math.inf if time_limit is None else float(time_limit)))


def streams_of(kb: KnowledgeBase, source: Sources) -> list[Intervals]:
    """The intervals that a goal sees, for each source."""
    sources = [] if source is None else [source] if isinstance(source, Recording | Intervals) else source
    return [stream_of(kb, each) for each in sources]


def _replies(request: str, names: list[str], limit: float) -> Generator[list[Any], None, None]:
    """The goal's variables, and then their values in each answer."""
    with Job("answers") as job:
        job.send(request)
        del request
        job.reply()
        left, allowed, batch = limit, 1, 1
        while True:
            deadline = time.monotonic() + left
            if not allowed:
                job.send(f"more({batch}).\n")
                allowed, batch = batch, min(2 * batch, _MOST_AHEAD)
            try:
                while isinstance(reply := job.reply(deadline), dict):
                    warn(_warning(reply, names))
            except TimeoutError:
                raise PrologError(f"the goal was stopped at its time limit of {limit:g} sec") from None
            except RecursionError:
                raise PrologError("an answer holds lists that are nested too deeply") from None
            if reply == "done":
                return
            left, allowed = deadline - time.monotonic(), allowed - 1
            yield reply


def _warning(reply: dict[str, Any], names: list[str]) -> str:
    if (name := reply.get("unknown")) is not None:
        return f"no rule or interval is named '{name}'{did_you_mean(name, names)}"
    return str(PrologError(reply["warning"], reply.get("file"), reply.get("line")))
