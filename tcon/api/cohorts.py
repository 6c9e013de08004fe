"""What the workflows that take many files share: folders, processes or a cluster, resuming, and the summary."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from tcon.api.data import members_of
from tcon.cohort.attempts import Member, Work
from tcon.cohort.running import Outcome, run
from tcon.cohort.store import Needs, Store
from tcon.io.context import counted
from tcon.io.outputs import File, is_device
from tcon.io.reading import STANDARD_INPUT
from tcon.io.writing import csv_line
from tcon.model.errors import FileFailure, InputError, warn
from tcon.model.progress import note

SUMMARY = "summary.csv"


class Cohort:
    """The sources of one run. Use it as a context manager around the work and the writing of its results.

    Parameters
    ----------
    data : source, folder, or list of them
    jobs : int, default=1
        How many members are worked on at once, each in a process of its own.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    outputs : sequence of path or None
        Where the results go; these are never taken as members. Beside the first, finished files are
        remembered until all have succeeded.

    Attributes
    ----------
    members : list of Member
        Each source's data and name. It may be narrowed before `each`.
    is_many : bool
        Whether there is more than one member, or they come from a folder.
    """

    def __init__(
        self, data: Any, *, jobs: int = 1, scheduler: str | None = None, outputs: Sequence[File | None] = ()
    ) -> None:
        if not isinstance(jobs, int | np.integer) or jobs < 1:
            raise InputError(f"--jobs must be 1 or more, not {jobs!r}")
        self._jobs, self.scheduler = int(jobs), scheduler
        self._resume = _resume_folder(outputs[0]) if outputs else None
        self.members = [Member(*pair) for pair in members_of(data, [Path(p) for p in outputs if p])]
        given = data if isinstance(data, list | tuple) else [data]
        self.is_many = len(self.members) > 1 or _is_folder(given[0])
        if STANDARD_INPUT in self.files and not self.is_here:
            raise InputError("standard input cannot be read with --jobs or --scheduler")
        self._rows: list[tuple[Member, str | None, dict[str, object]]] = []
        self._running, self._on_success = ExitStack(), ExitStack()

    def __enter__(self) -> Cohort:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._running.close()
        if kind is None and self.failed:
            note(f"tcon: {self.failed:,} of {counted(len(self._rows), 'file')} failed")
        elif kind is None:
            self._on_success.close()

    @property
    def files(self) -> list[str]:
        """The paths of the members that are files."""
        return [member.file for member in self.members if member.file is not None]

    @property
    def is_here(self) -> bool:
        """Whether the work is done in this process."""
        return self.scheduler is None and min(self._jobs, len(self.members)) <= 1

    @property
    def is_direct(self) -> bool:
        """Whether the work is simply called, so that its value need not be stored or sent."""
        return self.is_here and not (self.is_many and self.files)

    @property
    def failed(self) -> int:
        """How many files have failed."""
        return sum(problem is not None for _, problem, _ in self._rows)

    def each(self, work: Work, doing: str = "files", needs: Needs | None = None) -> Iterator[Outcome]:
        """The outcomes of the members on which `work(data, name)` succeeds, in order.

        One of several files that fails gives a `FileFailure` warning. The error of a lone file is raised, and
        so is that of data in memory, and the failure of all. `needs` gives the further files that the work reads.
        """
        self._rows, resumed = [], 0
        for outcome in self._outcomes(work, doing, needs):
            self._rows.append((outcome.member, outcome.problem, outcome.summary))
            resumed += outcome.resumed
            if outcome.problem is None:
                yield outcome
            elif outcome.member.file is None:
                raise InputError(outcome.problem)
            else:
                warn(outcome.problem, FileFailure)
        if resumed:
            note(f"tcon: {counted(resumed, 'file')} taken from an earlier run")
        if self.failed == len(self._rows):
            raise InputError(f"no file of {len(self._rows):,} could be used")

    def summary(self) -> bytes:
        """CSV with a row for each member: its status, the figures put in its outcome's `summary`, its problem."""
        columns = list(dict.fromkeys(column for *_, figures in self._rows for column in figures))
        rows = (
            (member.name, member.file, "failed" if problem else "done", *map(figures.get, columns), problem)
            for member, problem, figures in self._rows
        )
        return b"".join(map(csv_line, [("recording", "file", "status", *columns, "problem"), *rows]))

    def _outcomes(self, work: Work, doing: str, needs: Needs | None) -> Iterator[Outcome]:
        if self.is_direct:
            return (Outcome(member, work(*member)) for member in self.members)
        store = None
        if self._resume is not None:
            store = Store(self._resume, work, needs)
            self._on_success.callback(store.clear)
        outcomes = run(
            work, self.members, jobs=self._jobs, scheduler=self.scheduler, store=store, doing=doing
        )
        return self._running.enter_context(closing(outcomes))  # type: ignore[type-var]


def _is_folder(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) and os.path.isdir(data)


def _resume_folder(output: File | None) -> Path | None:
    """Standard output, a pipe and a device have none."""
    if output is None or output == "-" or is_device(output):
        return None
    whole = Path(os.path.abspath(output))
    return whole.parent / f".{whole.name}.resume"
