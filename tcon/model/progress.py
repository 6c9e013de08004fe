"""Long work reports its progress here; whoever wants to show it installs a display."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Display = Callable[[str, int, int], None]
"""Called with what is being done, the steps done, and the steps in all."""

_display: ContextVar[Display | None] = ContextVar("display", default=None)

LOG = logging.getLogger("tcon")


def note(message: str) -> None:
    """Say what is being done. The command line prints it; in Python it is logged to "tcon" at the level INFO."""
    LOG.info("%s", message)


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    """Send the progress of all work inside the block to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def track(steps: Sequence[T], doing: str) -> Iterator[T]:
    """Iterate over `steps`, reporting each."""
    display = _display.get() or (lambda *_: None)
    try:
        for done, step in enumerate(steps):
            display(doing, done, len(steps))
            yield step
    finally:
        display(doing, len(steps), len(steps))
