"""The same work on each file, with results in the files' order and only a few held at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tcon.cohort import pools
from tcon.cohort.attempts import Attempt, Work, attempt
from tcon.cohort.store import Store, load, save
from tcon.io.reading import names_of
from tcon.model.errors import InputError, warn
from tcon.model.progress import track

_AHEAD = 3
"""Files under way for each process, so that one long file does not leave the others idle."""


@dataclass(frozen=True)
class Outcome:
    """One file's `value`, or its `problem`. Whoever takes it may fill in its row of the `summary`."""

    path: str
    name: str
    value: Any
    problem: str | None = None
    resumed: bool = False
    summary: dict[str, object] = field(default_factory=dict)


def run(
    work: Work,
    paths: Sequence[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    store: Store | None = None,
    doing: str = "files",
) -> Iterator[Outcome]:
    """Call `work(path, name)` for each file, here or in `jobs` processes or on a Dask cluster.

    A file that fails gives an outcome with a problem, and the rest go on. Warnings are issued here, in
    order. With a `store`, results are kept as they arrive, and those found there are not worked out again.
    """
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}")
    files = list(zip(paths, names_of(paths), strict=True))
    waiting, under_way = deque(files), deque[tuple[Path | None, Callable[[], Attempt] | None]]()
    with _pool(work, min(jobs, len(files)), scheduler) as pool:
        room = 0
        for number, (path, name) in enumerate(track(files, doing)):
            if number % 16 == 0:  # a cluster may grow and shrink
                room = _AHEAD * pool.width()
            while waiting and len(under_way) < room:
                file = waiting.popleft()
                entry = store.entry(*file) if store else None
                under_way.append((entry, None if entry and entry.exists() else pool.start(*file)))
            entry, wait = under_way.popleft()
            kept = load(entry) if entry and wait is None else None
            done = kept or (wait or pool.start(path, name))()
            if entry and not kept and done.problem is None:
                save(entry, done)
            for message in done.warnings:
                warn(message)
            yield Outcome(path, name, done.value, done.problem, resumed=kept is not None)


def _pool(work: Work, jobs: int, scheduler: str | None) -> AbstractContextManager[pools.Pool]:
    if scheduler is not None:
        return pools.cluster(work, scheduler)
    if jobs > 1:
        return pools.local(work, jobs)
    return nullcontext(pools.Pool(lambda path, name: partial(attempt, work, path, name), lambda: 1))
