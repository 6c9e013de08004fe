"""Child processes that do the work, so that a crash costs one file and each Prolog has a process to itself.

They are loky's, which unlike those of `multiprocessing` do not run the user's script again. Each has an
executor of its own, because a crash breaks all the work of an executor.
"""

from __future__ import annotations

import gc
import os
import pickle
import re
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, wait
from functools import lru_cache

from loky import ProcessPoolExecutor as Child

from tcon.cohort.attempts import Attempt, Member, Work, recorded
from tcon.model import memory

_TRIES = 2
"""A process may be killed for reasons that have nothing to do with its file."""

_WATCH_SECONDS = 0.1

_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Or else loky takes 300 MB of growth for a leak, and puts a child that we do not know in our child's place.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
    # Or else glibc hands each large array back to the system, and every file pays for its pages anew.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(512 << 20),
}


class Children:
    """As many children as there are threads that call `run` at once; each is kept for the next call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Child] = []
        self._pids: dict[Child, Future[int]] = {}
        self._closed = False

    def run(
        self, work: bytes, member: Member, folder: str, watch: Callable[[int], None] | None = None
    ) -> Attempt:
        """Attempt pickled work on a member whose path starts from `folder`.

        Meanwhile `watch` is called with the child's process number. If it raises, the child is ended.
        """
        for _ in range(_TRIES):
            child = self._take()
            try:
                future = child.submit(_in_child, work, member, folder)
                while watch and not wait([future], _WATCH_SECONDS).done:
                    watch(self._pids[child].result())
                done = future.result()
            except BaseException as error:
                self._end(child)
                if not isinstance(error, BrokenExecutor):
                    raise
                how = f"was killed by {found[0]}" if (found := re.search("SIG[A-Z]+", str(error))) else "died"
            else:
                self._idle.append(child)
                return done
        return Attempt(problem=f"{member}: the process that worked on it {how}, also when tried again")

    def pids(self) -> list[int]:
        """The children's process numbers, of those that have started."""
        return [pid.result() for pid in list(self._pids.values()) if pid.done() and not pid.exception()]

    def end_idle(self) -> bool:
        """End the children that have no work. Return whether there were any."""
        with self._lock:
            idle = [self._idle.pop() for _ in range(len(self._idle))]
        for child in idle:
            self._end(child)
        return bool(idle)

    def close(self) -> None:
        """End all children, also in the middle of their work."""
        with self._lock:
            self._closed = True
        for child in list(self._pids):
            self._end(child)

    def _take(self) -> Child:
        with self._lock:
            if self._closed:
                raise RuntimeError("the children have been ended")
            if self._idle:
                return self._idle.pop()
            environment = {name: os.environ.get(name, value) for name, value in _ENVIRONMENT.items()}
            child = Child(1, initializer=_settle_in, env=environment)
            self._pids[child] = child.submit(os.getpid)
            return child

    def _end(self, child: Child) -> None:
        if self._pids.pop(child, None):
            child.shutdown(kill_workers=True)


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone
    os.dup2(2, 1)  # nothing that the work prints may get among the results
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    memory.adapt_to_limit(algebra=False)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _in_child(work: bytes, member: Member, folder: str) -> Attempt:
    os.chdir(folder)
    return recorded(lambda *given: _unpickled(work)(*given), member)


@lru_cache(maxsize=1)
def _unpickled(work: bytes) -> Work:
    """The same work keeps what it has compiled."""
    return pickle.loads(work)
