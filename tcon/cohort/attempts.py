"""One try at one member of a cohort, with its errors and warnings caught as data."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tcon.model import memory
from tcon.model.errors import TconError, TconWarning

Work = Callable[[Any, str], Any]
"""Takes a member's data and name. It must pickle: a module's function, or a `partial` of one."""


class Member(NamedTuple):
    """One of a cohort's sources: a file's path or data in memory, and the name of its recording."""

    data: Any
    name: str

    @property
    def file(self) -> str | None:
        """The path, if it is a file."""
        return os.fspath(self.data) if isinstance(self.data, str | os.PathLike) else None

    def __str__(self) -> str:
        return self.file or self.name


@dataclass(frozen=True)
class Attempt:
    """What the work returned, or the `problem` that stopped it; and what it warned of."""

    value: Any = None
    problem: str | None = None
    warnings: tuple[str, ...] = ()


def attempt(work: Work, member: Member) -> Attempt:
    """Do the work on one member. Whatever goes wrong concerns this member only."""
    try:
        return Attempt(work(*member))
    except Warning:  # someone asked for warnings to be errors
        raise
    except Exception as error:
        return Attempt(problem=_problem(error, member))


def recorded(work: Work, member: Member) -> Attempt:
    """An `attempt` that holds its warnings, to be sent or stored. Python cannot do that in two threads at once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TconWarning)
        done = attempt(work, member)
    return replace(done, warnings=tuple(dict.fromkeys(str(warning.message) for warning in caught)))


def _problem(error: Exception, member: Member) -> str:
    if memory.is_shortage(error):
        return f"{member}: out of memory"
    if isinstance(error, TconError):
        return str(error) if error.file else f"{member}: {error}"
    if isinstance(error, OSError):
        return f"{error.filename or member}: {error.strerror or error}"
    return f"{member}: a fault in tcon: {type(error).__name__}: {error}"
