"""The errors and warnings that tcon shows to people."""

from __future__ import annotations

import difflib
import os
import warnings
from collections.abc import Iterable


class TconError(Exception):
    """The root of tcon's errors: a cause in plain words, and its place as data.

    Parameters
    ----------
    message : str
        The cause.
    file : path, optional
        The file in which it lies.
    line, column : int, optional
        Where in that file, counted from 1.
    """

    def __init__(
        self,
        message: str,
        file: str | os.PathLike[str] | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.file = None if file is None else os.fspath(file)
        self.line = line
        self.column = column

    def __str__(self) -> str:
        if self.file is None:
            return self.message if self.line is None else f"line {self.line}: {self.message}"
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return f"{place}: {self.message}"


class InputError(TconError):
    """A recording, a table, a setting or an argument cannot be used."""


class RuleError(TconError):
    """Rules cannot be read, checked or exported."""


class PrologError(TconError):
    """SWI-Prolog is missing, or a goal raised an error or ran out of time."""


class TconWarning(UserWarning):
    """Something was repaired, assumed or left out, and the work went on."""


class FileFailure(TconWarning):
    """One of several files could not be used, and the others went on. The command line calls it an error."""


def warn(message: str, kind: type[TconWarning] = TconWarning) -> None:
    """Issue a `TconWarning`; the command line prints it to standard error."""
    warnings.warn(message, kind, stacklevel=3)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known name nearest to `name`, or "" if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f"; did you mean '{folded[near[0]]}'?" if near else ""
