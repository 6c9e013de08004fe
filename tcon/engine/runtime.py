"""SWI-Prolog inside this process. No other module touches pyswip.

Each piece of work is a `Job`: a Prolog thread with a module of its own, which talks to Python through two
pipes. pyswip only starts and stops jobs, always from one thread. So Python never waits inside Prolog, and
any number of jobs may be open, from any thread, and be interrupted or dropped at any moment.
"""

from __future__ import annotations

import atexit
import itertools
import json
import os
import queue
import select
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from tcon.exports.prolog.terms import atom
from tcon.model.errors import PrologError
from tcon.model.resources import PROLOG

INSTALL = (
    "install it with `apt install swi-prolog-nox`, `brew install swi-prolog` or `dnf install swi-prolog`"
)

_PIPE_BYTES = 1 << 20
_numbers = itertools.count(1)


class _Caller:
    """The thread that starts Prolog and makes every call to it."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[str, queue.SimpleQueue[PrologError | None]]] = (
            queue.SimpleQueue()
        )
        self._started = threading.Lock()

    def start(self) -> None:
        if self._started.acquire(blocking=False):
            threading.Thread(target=self._serve, name="prolog", daemon=True).start()

    def post(self, goal: str) -> queue.SimpleQueue[PrologError | None]:
        """Ask for a goal to be run. This is safe in a finaliser, which may run in the middle of anything."""
        outcome: queue.SimpleQueue[PrologError | None] = queue.SimpleQueue()
        self._calls.put((goal, outcome))
        return outcome

    def call(self, goal: str) -> None:
        self.start()
        if (error := self.post(goal).get()) is not None:
            raise error

    def _serve(self) -> None:
        try:
            prolog, fault = _prolog(), None
        except Exception as error:
            missing = type(error).__name__ == "SwiPrologNotFoundError"
            prolog, fault = None, "is not installed" if missing else f"cannot be started ({error})"
        while True:
            goal, outcome = self._calls.get()
            if prolog is None:
                outcome.put(PrologError(f"SWI-Prolog {fault}; {INSTALL}"))
                continue
            try:
                list(prolog.query(goal))
                outcome.put(None)
            except Exception as error:
                outcome.put(PrologError(f"SWI-Prolog could not take the work: {error}"))


def _prolog() -> Any:
    leave = sys.exit
    from pyswip import Prolog, core

    # pyswip would end the process itself, with the wrong status and before Python has cleaned up.
    atexit.unregister(core.cleanupProlog)
    sys.exit = leave
    list(Prolog.query(f"use_module({atom(str(PROLOG / 'server' / 'bridge.pl'))}, [])"))
    return Prolog


_caller = _Caller()
os.register_at_fork(after_in_child=lambda: _caller.__init__())  # type: ignore[misc]


def start_soon() -> None:
    """Start Prolog in the background, so that it is ready when the files have been read."""
    _caller.start()


def require() -> None:
    """Raise a `PrologError` that says what to install, unless Prolog runs."""
    _caller.call("true")


class Job:
    """One of the services of prolog/bridge.pl, running until it is closed."""

    def __init__(self, service: str) -> None:
        self._open = False
        self._name, self._process = f"tcon_job_{next(_numbers)}", os.getpid()
        self._buffer, self._scanned = bytearray(), 0
        (their_input, self._input), (self._output, their_output) = _pipe(), _pipe()
        self._open = True
        try:
            ends = f"'/dev/fd/{their_input}', '/dev/fd/{their_output}'"
            _caller.call(f"tcon_bridge:start_job({self._name}, {service}, {ends})")
        except BaseException:
            self.close()
            raise
        finally:
            os.close(their_input)
            os.close(their_output)

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the job, whatever it is doing."""
        if self._open:
            self._open = False
            os.close(self._input)
            os.close(self._output)
            if self._process == os.getpid():
                _caller.post(f"tcon_bridge:stop_job({self._name})")

    __del__ = close

    def send(self, data: str | bytes) -> None:
        """Write to the job's input. If the job has failed, the next reply says why."""
        rest = memoryview(data.encode() if isinstance(data, str) else data)
        with suppress(BrokenPipeError):
            while rest:
                rest = rest[os.write(self._input, rest) :]

    def reply(self, deadline: float | None = None) -> Any:
        """The job's next line, which is JSON. Raises `TimeoutError` once `time.monotonic()` passes `deadline`."""
        if deadline is not None and time.monotonic() > deadline:
            raise TimeoutError
        while (end := self._buffer.find(b"\n", self._scanned)) < 0:
            self._scanned = len(self._buffer)
            self._fill(deadline)
        self._scanned = 0
        value = json.loads(self.take(end + 1).decode(errors="replace"), strict=False)
        if isinstance(value, dict) and "error" in value:
            raise PrologError(value["error"], value.get("file"), value.get("line"))
        return value

    def take(self, count: int) -> bytearray:
        """The next `count` bytes of the job's output."""
        while len(self._buffer) < count:
            self._fill(None)
        data = self._buffer[:count]
        del self._buffer[:count]
        return data

    def _fill(self, deadline: float | None) -> None:
        if deadline is not None:
            waiting = select.poll()
            waiting.register(self._output)
            while not waiting.poll(1000 * min(max(deadline - time.monotonic(), 0), 60)):
                if time.monotonic() >= deadline:
                    raise TimeoutError
        if not (data := os.read(self._output, 1 << 16)):
            raise PrologError("Prolog stopped before it had answered")
        self._buffer += data


def _pipe() -> tuple[int, int]:
    ends = os.pipe()
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(ends[0], fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return ends
