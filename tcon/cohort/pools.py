"""Where attempts run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from tcon.cohort.attempts import Attempt, Member, Work
from tcon.cohort.processes import Children
from tcon.model.errors import InputError, warn
from tcon.model.resources import code_version

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2
"""How often to see whether the workers that a file waits for are still there."""


class Pool(Protocol):
    """Processes that do one piece of work."""

    def attempt(self, member: Member) -> Attempt:
        """Have the work done on a member, and wait for it. Several threads may call this at once."""

    def width(self) -> int:
        """How many attempts can run at once just now."""

    def close(self) -> None:
        """Give up what is under way."""


class Cores:
    """A child process for each of the `jobs` threads that attempt at once."""

    def __init__(self, work: Work, jobs: int) -> None:
        self._work, self._folder, self._jobs = pickle.dumps(work), os.getcwd(), jobs
        self._children = Children()

    def attempt(self, member: Member) -> Attempt:
        return self._children.run(self._work, member, self._folder)

    def width(self) -> int:
        return self._jobs

    def close(self) -> None:
        self._children.close()


@dataclass(frozen=True)
class Declined:
    """A worker's answer that it cannot do what another perhaps can."""

    worker: str
    reason: str


class Cluster:
    """The workers of a Dask scheduler. They must have our very code, and some must see each file where we do."""

    def __init__(self, work: Work, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "a scheduler needs Dask; install it with: pip install 'dask[distributed]'"
            ) from None
        if not address.strip():
            raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            cause = error.__cause__ or error
            raise InputError(f"no Dask scheduler answers at '{address}': {cause}") from None
        self._work, self._folder, self._address = pickle.dumps(work), os.getcwd(), address

    def attempt(self, member: Member) -> Attempt:
        declined: dict[str, str] = {}
        with self._reachable():
            answer = self._ask(member, None)
            while not isinstance(answer, Attempt):
                if answer is not None:
                    declined[answer.worker] = answer.reason
                if not (others := self._client.nthreads().keys() - declined.keys()):
                    return Attempt(problem=f"{member}: {'; '.join(sorted(set(declined.values())))}")
                answer = self._ask(member, others)
        return answer

    def width(self) -> int:
        with self._reachable():
            threads = sum(self._client.nthreads().values())
        if not threads:
            warn(f"the scheduler at '{self._address}' has no workers; waiting for one")
        return max(threads, 1)

    def close(self) -> None:
        self._client.close()

    def _ask(self, member: Member, workers: set[str] | None) -> Attempt | Declined | None:
        """The answer of one of `workers`, by default of any; None if they have all left."""
        from distributed import KilledWorker

        task = (code_version(), self._work, pickle.dumps(member), _size(member.file), self._folder)
        future = self._client.submit(_on_worker, *task, pure=False, workers=workers)
        while workers is None or not workers.isdisjoint(self._client.nthreads()):
            try:
                return future.result(_LOOK_SECONDS)
            except KilledWorker:
                return Attempt(problem=f"{member}: each worker that was given it died")
            except TimeoutError:
                continue
        return None

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise InputError(f"the cluster at '{self._address}' stopped working: {cause}") from None


_worker_children = Children()


def _on_worker(
    version: str, work: bytes, pickled: bytes, size: int | None, folder: str
) -> Attempt | Declined:
    """Runs on a worker. Its name and its five arguments, the version first, let any release refuse another."""
    from distributed import get_worker

    if version != code_version():
        raise InputError(f"a worker has tcon {code_version()}, but this is tcon {version}")
    worker, member = get_worker(), pickle.loads(pickled)
    if member.file is not None:
        if (seen := _size(os.path.join(folder, member.file))) is None:
            return Declined(worker.address, "no such file" if size is None else "no worker can see it")
        if size not in (None, seen):
            return Declined(worker.address, "a worker sees another file under this path")
    multiprocessing.current_process().daemon = False  # or a worker under a nanny could have no children
    limit = worker.memory_manager.memory_limit
    folder = folder if os.path.isdir(folder) else os.getcwd()
    try:
        return _worker_children.run(work, member, folder, partial(_hold_to, limit) if limit else None)
    except MemoryError:
        return Declined(worker.address, f"needs more memory than a worker's limit of {limit / 1e6:,.0f} MB")


def _hold_to(limit: int, child: int) -> None:
    """Dask weighs only the worker's own process. Weigh its children with it, and give up the idle, then the largest."""
    import psutil

    def size(pid: int) -> int:
        with suppress(psutil.Error):
            return psutil.Process(pid).memory_info().rss
        return 0

    sizes = {pid: size(pid) for pid in _worker_children.pids()}
    if size(os.getpid()) + sum(sizes.values()) <= limit or _worker_children.end_idle():
        return
    if sizes[child] == max(sizes.values()):
        raise MemoryError


def _size(file: str | None) -> int | None:
    return os.path.getsize(file) if file is not None and os.path.isfile(file) else None
