"""Work for the SWI-Prolog inside this process.

Each piece of work is a `Job`: a Prolog thread with a module of its own, which talks to Python through two
pipes. pyswip only starts and stops jobs, always from one thread. So Python never waits inside Prolog, and
any number of jobs may be open, from any thread, and be interrupted or dropped at any moment.
"""

from __future__ import annotations

import itertools
import json
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from tcon.engine.embedding import Embedded
from tcon.model.errors import PrologError

INSTALL = (
    "install it with `apt install swi-prolog-nox`, `brew install swi-prolog` or `dnf install swi-prolog`"
)

_PIPE_BYTES = 1 << 20

_PATIENCE = 0.02
"""After so many seconds without a reply, a job is made to send the replies that it has buffered."""

_numbers = itertools.count(1)

Call = Callable[[Embedded], None]


class _Caller:
    """The thread that starts Prolog and makes every call to it."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Call, SimpleQueue[PrologError | None]]] = SimpleQueue()
        self._started = threading.Lock()

    def start(self) -> None:
        if self._started.acquire(blocking=False):
            threading.Thread(target=self._serve, name="prolog", daemon=True).start()

    def post(self, call: Call) -> SimpleQueue[PrologError | None]:
        """Ask for a call to be made. This is safe in a finaliser, which may run in the middle of anything."""
        outcome: SimpleQueue[PrologError | None] = SimpleQueue()
        self._calls.put((call, outcome))
        return outcome

    def call(self, call: Call) -> None:
        self.start()
        if (error := self.post(call).get()) is not None:
            raise error

    def _serve(self) -> None:
        try:
            prolog, fault = Embedded(), None
        except Exception as error:
            missing = type(error).__name__ == "SwiPrologNotFoundError"
            prolog, fault = None, "is not installed" if missing else f"cannot be started ({error})"
        while True:
            call, outcome = self._calls.get()
            if prolog is None:
                outcome.put(PrologError(f"SWI-Prolog {fault}; {INSTALL}"))
                continue
            try:
                call(prolog)
                outcome.put(None)
            except Exception as error:
                outcome.put(PrologError(f"SWI-Prolog could not take the work: {error}"))


_callers: dict[int, _Caller] = {}


def _caller() -> _Caller:
    """That of this process: a forked child inherits Prolog, but no thread."""
    return _callers.get(os.getpid()) or _callers.setdefault(os.getpid(), _Caller())


def _settle() -> None:
    """Let Prolog finish what it does in the background, of which a forked child would inherit half."""
    if caller := _callers.get(os.getpid()):
        caller.start()
        caller.post(lambda prolog: prolog.run("tcon_bridge:settle")).get()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_settle)


def start_soon(for_queries: bool = False) -> None:
    """Start Prolog in the background, so that it is ready when the files have been read."""
    _caller().start()
    if for_queries:
        _caller().post(lambda prolog: prolog.run("tcon_bridge:load_service(answers)"))


def require() -> None:
    """Raise a `PrologError` that says what to install, unless Prolog runs."""
    _caller().call(lambda _: None)


class Job:
    """One of the services of prolog/server/bridge.pl, running until it is closed."""

    def __init__(self, service: str) -> None:
        self._open = False
        require()
        name = self._name = f"tcon_job_{next(_numbers)}"
        self._process, self._buffer = os.getpid(), bytearray()
        self._chunks: SimpleQueue[bytes] = SimpleQueue()
        (their_input, self._input), (output, their_output) = _pipe(), _pipe()
        self._open = True
        threading.Thread(target=_drain, args=(output, self._chunks), name=name, daemon=True).start()
        try:
            _caller().call(lambda prolog: prolog.start_job(name, service, their_input, their_output))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the job, whatever it is doing."""
        if self._open:
            self._open = False
            os.close(self._input)
            if self._process == os.getpid():
                self._post("stop_job")

    __del__ = close

    def send(self, data: str | bytes) -> None:
        """Write to the job's input. If the job has failed, the next reply says why."""
        rest = memoryview(data.encode() if isinstance(data, str) else data)
        with suppress(OSError):
            while rest:
                rest = rest[os.write(self._input, rest) :]

    def reply(self) -> Any:
        """The job's next line, which is JSON."""
        return checked(_parsed(self.take(self._line_end(math.inf) + 1)))

    def replies(self, deadline: float) -> list[Any]:
        """All the lines that have come, at least one; errors are among them, for `checked`.

        Raises `TimeoutError` once `time.monotonic()` passes `deadline`.
        """
        if time.monotonic() > deadline:
            raise TimeoutError
        self._line_end(deadline, flushing=True)
        lines = self.take(self._buffer.rfind(b"\n") + 1)
        return list(_parsed(b"[" + lines[:-1].replace(b"\n", b",") + b"]"))

    def take(self, count: int) -> bytearray:
        """The next `count` bytes of the job's output."""
        while len(self._buffer) < count:
            self._fill(math.inf)
        data = self._buffer[:count]
        del self._buffer[:count]
        return data

    def _line_end(self, deadline: float, flushing: bool = False) -> int:
        scanned = 0
        while (end := self._buffer.find(b"\n", scanned)) < 0:
            scanned = len(self._buffer)
            self._fill(deadline, flushing)
        return end

    def _fill(self, deadline: float, flushing: bool = False) -> None:
        while True:
            try:
                chunk = self._chunks.get(timeout=_PATIENCE if flushing else 1)
                break
            except Empty:
                if time.monotonic() >= deadline:
                    raise TimeoutError from None
                if flushing:
                    self._post("flush_job")
        if not chunk:
            self._chunks.put(chunk)
            raise PrologError("Prolog stopped before it had answered")
        self._buffer += chunk

    def _post(self, predicate: str) -> None:
        goal = f"tcon_bridge:{predicate}({self._name})"
        _caller().post(lambda prolog: prolog.run(goal))


def checked(reply: Any) -> Any:
    """A job's reply, unless it reports an error: that is raised."""
    if isinstance(reply, dict) and "error" in reply:
        raise PrologError(reply["error"], reply.get("file"), reply.get("line"))
    return reply


def _parsed(text: bytes | bytearray) -> Any:
    return json.loads(text.decode(errors="replace"), strict=False)


def _drain(pipe: int, chunks: SimpleQueue[bytes]) -> None:
    """Read a pipe to its end. A queue can be awaited with a time limit on every system; a pipe cannot."""
    with open(pipe, "rb", buffering=0) as stream:
        while chunk := stream.read(1 << 17):
            chunks.put(chunk)
    chunks.put(b"")


def _pipe() -> tuple[int, int]:
    ends = os.pipe()
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(ends[0], fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return ends
