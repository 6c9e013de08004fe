"""Warnings and progress bars, on standard error."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tcon.api.bars import progress_bars
from tcon.model.errors import TconWarning


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr)


@contextmanager
def reporting() -> Iterator[None]:
    """Print each warning once, as one line, and draw progress bars if standard error is a terminal."""
    said: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"tcon: warning: {message}")

    with warnings.catch_warnings(), progress_bars():
        warnings.simplefilter("always", TconWarning)
        warnings.showwarning = show
        yield
