"""The same work on each member, with results in the members' order and only a few held at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tcon.cohort.attempts import Attempt, Member, Work, attempt, recorded
from tcon.cohort.store import Store, load, save
from tcon.model.errors import warn
from tcon.model.progress import track

_AHEAD = 3
"""Files under way for each process, so that one long file does not leave the others idle."""

_MOST_UNDER_WAY = 1024

Awaited = Callable[[], Attempt]


@dataclass(frozen=True)
class Outcome:
    """One member's `value`, or its `problem`. Whoever takes it may fill in its row of the `summary`."""

    member: Member
    value: Any
    problem: str | None = None
    resumed: bool = False
    summary: dict[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name of the member's recording."""
        return self.member.name


def run(
    work: Work,
    members: Sequence[Member],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    store: Store | None = None,
    doing: str = "files",
) -> Iterator[Outcome]:
    """Call `work(data, name)` for each member, here or in `jobs` processes or on a Dask cluster.

    A member that fails gives an outcome with a problem, and the rest go on. Warnings are issued here, in
    order. With a `store`, results are kept as they arrive, and those found there are not worked out again.
    """
    waiting, under_way = deque(members), deque[tuple[Path | None, Awaited | None]]()
    with _pool(work, min(jobs, len(members)), scheduler, store is not None) as (start, width):
        for number, member in enumerate(track(members, doing)):
            if number % 16 == 0:  # a cluster may grow and shrink
                room = min(_AHEAD * width(), _MOST_UNDER_WAY)
            while waiting and len(under_way) < room:
                later = waiting.popleft()
                entry = store.entry(later) if store else None
                under_way.append((entry, None if entry and entry.exists() else start(later)))
            entry, wait = under_way.popleft()
            kept = load(entry) if entry and wait is None else None
            done = kept or (wait or start(member))()
            if entry and not kept and done.problem is None:
                save(entry, done)
            for message in done.warnings:
                warn(message)
            yield Outcome(member, done.value, done.problem, resumed=kept is not None)


@contextmanager
def _pool(
    work: Work, jobs: int, scheduler: str | None, stored: bool
) -> Iterator[tuple[Callable[[Member], Awaited], Callable[[], int]]]:
    """A function that starts an attempt, and one that says how many can run at once."""
    if scheduler is None and jobs <= 1:
        yield lambda member: partial(recorded if stored else attempt, work, member), lambda: 1
        return
    from tcon.cohort.pools import Cluster, Cores, Pool

    pool: Pool = Cores(work, jobs) if scheduler is None else Cluster(work, scheduler)
    threads = ThreadPoolExecutor(jobs if scheduler is None else _MOST_UNDER_WAY)
    try:
        yield lambda member: threads.submit(pool.attempt, member).result, pool.width
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
