"""What the commands that take many files share: folders, --jobs, --scheduler, resuming and the summary."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from tcon.cli.console import say
from tcon.cli.flags import add_cohort_options
from tcon.cli.outputs import emit_rows, printable
from tcon.io.context import counted
from tcon.io.reading import STANDARD_INPUT, name_of, names_of
from tcon.model.errors import InputError

if TYPE_CHECKING:
    from tcon.cohort.attempts import Work
    from tcon.cohort.running import Outcome
    from tcon.cohort.store import Needs


__all__ = ["Study", "add_cohort_options"]


class Study:
    """A command's run over files and folders. Use it as a context manager around writing the results.

    `output` is the command's file or folder of results, beside or in which finished files are remembered
    until all have succeeded. `summary` is where the table with one row for each file goes.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        paths: Sequence[str | os.PathLike[str]],
        output: str | os.PathLike[str] | None = None,
        summary: str | os.PathLike[str] | None = None,
    ) -> None:
        if args.jobs < 1:
            raise InputError(f"--jobs must be 1 or more, not {args.jobs}")
        self._args, self._summary = args, summary
        self._output = None if output in (None, "-") else Path(os.path.abspath(output or ""))
        self.files = [os.fspath(path) for path in paths]
        self.is_cohort = len(paths) > 1 or any(map(os.path.isdir, paths))
        if self.is_cohort:
            from tcon.cohort.files import expand

            self.files = expand(paths, [Path(path) for path in (output, summary) if path is not None])
        if STANDARD_INPUT in self.files and (args.jobs > 1 and self.is_cohort or args.scheduler):
            raise InputError("standard input cannot be read with --jobs or --scheduler")
        self._rows: list[tuple[str, str, str | None, dict[str, object]]] = []
        self._running, self._on_success = ExitStack(), ExitStack()

    def __enter__(self) -> Study:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._running.close()
        if kind is not None:
            return
        if self._summary is not None:
            self._write_summary()
        if self.failed:
            say(f"tcon: {self.failed:,} of {counted(len(self._rows), 'file')} failed")
        else:
            self._on_success.close()

    @property
    def is_direct(self) -> bool:
        """Whether the work is simply called, on a lone file, so that its value need not be stored or sent."""
        return not self.is_cohort and self._args.scheduler is None and self._args.jobs >= 1

    @property
    def failed(self) -> int:
        """How many files have failed."""
        return sum(problem is not None for _, _, problem, _ in self._rows)

    @property
    def status(self) -> int:
        """The command's exit status."""
        return 2 if self.failed else 0

    def each(self, work: Work, doing: str = "files", needs: Needs | None = None) -> Iterator[Outcome]:
        """The outcomes of the files on which `work(path, name)` succeeds, in order; the rest are reported.

        A lone file's error is raised, and so is the failure of all.
        """
        from tcon.cohort.attempts import Member
        from tcon.cohort.running import Outcome, run
        from tcon.cohort.store import Store

        self._rows, store, resumed = [], None, 0
        if self.is_direct:
            path, name = self.files[0], name_of(self.files[0])
            outcome = Outcome(Member(path, name), work(path, name))
            self._rows.append((name, path, None, outcome.summary))
            yield outcome
            return
        if self._output is not None and not (self._output.exists() and _is_device(self._output)):
            store = Store(self._output.with_name(f".{self._output.name}.resume"), work, needs)
            self._on_success.callback(store.clear)
        members = list(map(Member, self.files, names_of(self.files)))
        jobs, scheduler = self._args.jobs, self._args.scheduler
        outcomes = run(work, members, jobs=jobs, scheduler=scheduler, store=store, doing=doing)
        for outcome in self._running.enter_context(closing(outcomes)):  # type: ignore[type-var]
            self._rows.append((outcome.name, str(outcome.member), outcome.problem, outcome.summary))
            resumed += outcome.resumed
            if outcome.problem is None:
                yield outcome
            else:
                say(f"tcon: error: {printable(outcome.problem)}")
        if resumed:
            say(f"tcon: {counted(resumed, 'file')} taken from an earlier run")
        if self.failed == len(self._rows):
            raise InputError(f"no file of {len(self._rows):,} could be used")

    def _write_summary(self) -> None:
        columns = list(dict.fromkeys(column for *_, summary in self._rows for column in summary))
        rows = (
            (name, path, "failed" if problem else "done", *map(summary.get, columns), problem)
            for name, path, problem, summary in self._rows
        )
        emit_rows(("recording", "file", "status", *columns, "problem"), rows, self._summary)


def _is_device(path: Path) -> bool:
    return not path.is_dir() and not path.is_file()
