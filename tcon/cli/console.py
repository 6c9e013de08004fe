"""Notes, warnings and progress bars, on standard error."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tcon.api.bars import progress_bars
from tcon.model.errors import FileFailure, TconWarning
from tcon.model.progress import LOG


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that none reaches a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(printable(record.getMessage()))


@contextmanager
def reporting() -> Iterator[list[str]]:
    """Print notes, and each warning once, and draw progress bars on a terminal. Gives the files' failures."""
    said: set[str] = set()
    failures: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if isinstance(message, FileFailure):
            failures.append(str(message))
            say(f"tcon: error: {printable(str(message))}")
        elif str(message) not in said:
            said.add(str(message))
            say(f"tcon: warning: {message}")

    notes, level = _Notes(), LOG.level
    LOG.addHandler(notes)
    LOG.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), progress_bars():
            warnings.simplefilter("always", TconWarning)
            warnings.showwarning = show
            yield failures
    finally:
        LOG.removeHandler(notes)
        LOG.setLevel(level)
