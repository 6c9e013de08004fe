"""A real Dask scheduler and worker processes that listen on loopback only, for benchmarks and tests."""

from __future__ import annotations

import asyncio
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.common import ROOT

HOST = "127.0.0.1"


class Cluster:
    """The scheduler's `address`, and the `workers`, each a process with one thread."""

    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[str]] = []
        self.workers: list[subprocess.Popen[str]] = []
        self.address = ""

    def start_scheduler(self) -> None:
        """Start the scheduler on a free port."""
        self.address = _ready(self._start())

    def add_workers(self, count: int, memory: str = "auto") -> None:
        """Start workers with a limit on their `memory`, and wait until the scheduler knows them."""
        added = [self._start(self.address, memory) for _ in range(count)]
        for worker in added:
            _ready(worker)
        self.workers += added

    def _start(self, *words: str) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", "benchmarks.cluster", *words]
        pipe = subprocess.PIPE
        self.processes.append(subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True))
        return self.processes[-1]


@contextmanager
def cluster(workers: int) -> Iterator[Cluster]:
    """A cluster that ends with the block."""
    running = Cluster()
    try:
        running.start_scheduler()
        running.add_workers(workers)
        yield running
    finally:
        for process in reversed(running.processes):
            process.communicate()


def _ready(process: subprocess.Popen[str]) -> str:
    assert process.stdout is not None
    if not (address := process.stdout.readline().strip()):
        raise RuntimeError("a process of the cluster did not start")
    return address


async def _serve(scheduler: str | None = None, memory: str = "auto") -> None:
    """Be the scheduler, or one of its workers, until standard input ends."""
    import logging
    import multiprocessing

    import distributed

    logging.disable(logging.CRITICAL)
    multiprocessing.current_process().daemon = True  # as a worker under Dask's nanny is
    distributed.worker.get_ip = lambda *_: HOST  # Dask would ask the network for this machine's address
    where = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    node = await (
        distributed.Worker(scheduler, nthreads=1, memory_limit=memory, **where)
        if scheduler
        else distributed.Scheduler(**where)
    )
    print(node.address, flush=True)
    await asyncio.to_thread(sys.stdin.read)
    if pools := sys.modules.get("tcon.cohort.pools"):
        pools._worker_children.close()
    os._exit(0)


if __name__ == "__main__":
    asyncio.run(_serve(*sys.argv[1:]))
