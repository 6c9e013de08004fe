"""Progress bars on standard error, if that is a terminal."""

from __future__ import annotations

import sys
import time
from contextlib import AbstractContextManager
from typing import Any

from tcon.model import progress

_PATIENCE = 1.0
"""Seconds of work before a bar appears."""


def progress_bars() -> AbstractContextManager[None]:
    """Show the progress of the work inside the block."""
    return progress.shown_by(_Bars())


class _Bars:
    """One bar for each piece of work under way; all vanish when the outermost is done."""

    def __init__(self) -> None:
        self._since = time.monotonic() if sys.stderr and sys.stderr.isatty() else float("inf")
        self._display: Any = None
        self._tasks: dict[str, Any] = {}

    def __call__(self, doing: str, done: int, total: int) -> None:
        if done >= total:
            self._finish(doing)
        elif time.monotonic() - self._since > _PATIENCE:
            self._draw(doing, done, total)

    def _draw(self, doing: str, done: int, total: int) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if not self._tasks:
            self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._display.start()
        if doing not in self._tasks:
            self._tasks[doing] = self._display.add_task(escape(doing))
        self._display.update(self._tasks[doing], completed=done, total=total)

    def _finish(self, doing: str) -> None:
        if doing in self._tasks:
            self._display.remove_task(self._tasks.pop(doing))
            if not self._tasks:
                self._display.stop()
