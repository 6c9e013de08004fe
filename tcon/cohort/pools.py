"""Where attempts run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import logging
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from tcon.cohort.attempts import Attempt, Work
from tcon.cohort.processes import Children
from tcon.model.errors import InputError, warn

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Pool:
    """`start(path, name)` begins an attempt and returns a function that waits for it.

    `width()` is how many can run at once just now.
    """

    start: Callable[[str, str], Callable[[], Attempt]]
    width: Callable[[], int]


@contextmanager
def local(work: Work, jobs: int) -> Iterator[Pool]:
    """Up to `jobs` child processes."""
    pickled, folder, children = pickle.dumps(work), os.getcwd(), Children()
    threads = ThreadPoolExecutor(jobs)
    try:
        yield Pool(
            lambda path, name: threads.submit(children.run, pickled, path, name, folder).result, lambda: jobs
        )
    finally:
        children.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def cluster(work: Work, address: str) -> Iterator[Pool]:
    """The workers of a Dask scheduler. They must have this version of tcon, and see the files where we do."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'dask[distributed]'") from None
    from tcon import __version__

    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error.__cause__ or error}") from None
    pickled, folder = pickle.dumps(work), os.getcwd()

    @contextmanager
    def reachable() -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise InputError(f"the cluster at '{address}' stopped working: {cause}") from None

    def wait(future: Future[Attempt], path: str) -> Attempt:
        with reachable():
            try:
                return future.result()
            except KilledWorker:
                return Attempt(problem=f"{path}: each worker that was given it died")

    def start(path: str, name: str) -> Callable[[], Attempt]:
        with reachable():
            future = client.submit(_on_worker, __version__, pickled, path, name, folder, pure=False)
        return lambda: wait(future, path)

    def width() -> int:
        with reachable():
            threads = sum(client.nthreads().values())
        if not threads:
            warn(f"the scheduler at '{address}' has no workers; waiting for one")
        return max(threads, 1)

    try:
        yield Pool(start, width)
    finally:
        client.close()


@cache
def _worker_children() -> Children:
    return Children()


def _on_worker(version: str, work: bytes, path: str, name: str, folder: str) -> Attempt:
    from tcon import __version__

    if version != __version__:
        raise InputError(f"a worker has tcon {__version__}, but this is tcon {version}")
    if not os.path.isdir(folder):  # absolute paths need no shared working folder
        folder = os.getcwd()
        if not os.path.isabs(path):
            return Attempt(problem=f"{path}: a worker cannot see this folder; give the path in full")
    return _worker_children().run(work, path, name, folder)
