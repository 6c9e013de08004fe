"""Child processes that do the work, so that a crash costs one file and each Prolog has a process to itself.

A child reads pickled tasks from its standard input and answers on its standard output. It ends with that
input, and so never outlives its parent by more than one task.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from tcon.cohort.attempts import Attempt, attempt

_TRIES = 2
"""A process may be killed for reasons that have nothing to do with its file."""

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(512 << 20)}
"""Or else glibc hands each large array back to the system, and every file pays for its pages anew."""

_START = "import sys; sys.path[:] = sys.argv[1:]; from tcon.cohort.processes import serve; serve()"

Process = subprocess.Popen[bytes]


class Children:
    """As many children as there are threads that call `run` at once; each is kept for the next call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Process] = []
        self._all: set[Process] = set()
        self._closed = False

    def run(self, work: bytes, path: str, name: str, folder: str) -> Attempt:
        """Attempt pickled work on a file whose path starts from `folder`."""
        status = 0
        for _ in range(_TRIES):
            if (child := self._take()) is None:
                break
            assert child.stdin is not None and child.stdout is not None
            try:
                pickle.dump((work, path, name, folder), child.stdin)
                child.stdin.flush()
                answer = pickle.load(child.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                status = self._end(child, patience=1)
                continue
            with self._lock:
                self._idle.append(child)
            return answer
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return Attempt(problem=f"{path}: the process that worked on it {how}, also when tried again")

    def close(self) -> None:
        """End all children, also in the middle of their work."""
        with self._lock:
            self._closed = True
            idle, busy = list(self._idle), self._all - set(self._idle)
        for child in busy:
            child.kill()
        for child in idle:
            self._end(child, patience=2)

    def _take(self) -> Process | None:
        with self._lock:
            if self._closed:
                return None
            if self._idle:
                return self._idle.pop()
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**_ONE_THREAD, **_KEEP_MEMORY, **os.environ},
                start_new_session=True,  # Ctrl-C goes to the parent alone
            )
            self._all.add(child)
            return child

    def _end(self, child: Process, patience: float) -> int:
        for pipe in (child.stdin, child.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()
        with suppress(subprocess.TimeoutExpired):
            child.wait(patience)
        child.kill()
        with self._lock:
            self._all.discard(child)
        return child.wait()


def serve() -> None:
    """A child's whole life."""
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # nothing that the work prints may reach the answers
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    known, work = b"", None

    def work_in_folder(path: str, name: str) -> object:
        nonlocal known, work
        os.chdir(folder)
        if pickled != known:  # the same work keeps what it has compiled
            work, known = pickle.loads(pickled), pickled
        assert work is not None
        return work(path, name)

    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            pickled, path, name, folder = pickle.load(tasks)
            pickle.dump(attempt(work_in_folder, path, name), answers)
            answers.flush()
