"""What is wrong with rules, and how it is shown: file, line, caret and plain words."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import islice

from tcon.language.literals import quote
from tcon.model.errors import RuleError, TconError, did_you_mean, warn
from tcon.model.rules import Place

MOST_PROBLEMS = 100
"""How many problems are shown. A file with more errors is probably no rule file, and is not read on."""

_CONTEXT = 100
"""How many characters of a long line are shown on each side of a problem."""


class Grade(Enum):
    """How bad a problem is. Only an ERROR stops rules from running."""

    ERROR = "the rules have no meaning"
    FUTILE = "something can never match"
    ABSENT = "the data lacks a name"
    DOUBT = "something may not be meant"


@dataclass(frozen=True)
class Problem:
    """Something that is wrong with rules, and where."""

    message: str
    place: Place | None = None
    grade: Grade = Grade.ERROR

    @property
    def severity(self) -> str:
        """What a list of problems calls it."""
        return "error" if self.grade in (Grade.ERROR, Grade.FUTILE) else "warning"

    def located(self, file: str | None, prefix: str = "") -> str:
        """The message on one line, after its file, line and column."""
        line, column = (self.place.line, self.place.column) if self.place else (None, None)
        return str(TconError(prefix + self.message, file, line, column))


class Mistake(Exception):
    """Ends the reading of one statement."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.problem = Problem(message, place)


class RuleProblems(RuleError):
    """One or more errors in rules. The message and place are the first one's; `problems` has all."""

    def __init__(self, problems: Sequence[Problem], file: str | None = None, text: str | None = None) -> None:
        place = problems[0].place
        super().__init__(problems[0].message, file, *((place.line, place.column) if place else ()))
        self.problems = tuple(problems)
        self.text = text

    def __reduce__(self) -> tuple[type[RuleProblems], tuple[object, ...]]:
        return type(self), (self.problems, self.file, self.text)

    def __str__(self) -> str:
        return report(self.problems, self.file, self.text, graded=False)


def shown(name: str) -> str:
    """A name in quotes, cut short if it is long."""
    return quote(name if len(name) <= 120 else f"{name[:117]}...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """ "; did you mean 'x'?", or "". It stays quick however many and however long the names are."""
    if len(name) > 120:
        return ""
    alike = (other for other in known if len(other) <= 2 * len(name) + 4)
    return did_you_mean(name, [quote(other)[1:-1] for other in islice(alike, 1000)])


def first_few(problems: Iterable[Problem]) -> list[Problem]:
    """As many of `problems` as can be shown, and one more; the rest are not looked for."""
    return list(islice(problems, MOST_PROBLEMS + 1))


def settle(problems: Iterable[Problem], file: str | None, text: str | None = None) -> None:
    """Raise the errors among `problems`; if there is none, issue the warnings."""
    problems = in_order(problems)
    if errors := [problem for problem in problems if problem.grade is Grade.ERROR]:
        raise RuleProblems(errors, file, text)
    for problem in problems[:MOST_PROBLEMS]:
        warn(problem.located(file))


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem once, from the top of the file down."""
    return sorted(
        dict.fromkeys(problems), key=lambda p: (p.place.line, p.place.column) if p.place else (0, 0)
    )


def report(problems: Sequence[Problem], file: str | None, text: str | None, *, graded: bool = True) -> str:
    """The problems with their lines of `text`; if `graded`, each is called an error or a warning."""
    lines = [] if text is None else text.split("\n")
    said = []
    for problem in problems[:MOST_PROBLEMS]:
        said.append(problem.located(file, f"{problem.severity}: " if graded else ""))
        if problem.place and problem.place.line <= len(lines):
            said.append(_excerpt(lines[problem.place.line - 1], problem.place))
    if len(problems) > MOST_PROBLEMS:
        said.append(f"only the first {MOST_PROBLEMS} problems are shown")
    return "\n".join(said)


def _excerpt(line: str, place: Place) -> str:
    """The line, and carets beneath the place."""
    start = place.column - 1
    end = start + min(place.width, _CONTEXT)
    before = ("..." if start > _CONTEXT else "") + line[max(0, start - _CONTEXT) : start]
    after = line[end : end + _CONTEXT] + ("..." if len(line) > end + _CONTEXT else "")
    visible = "".join(c if c.isprintable() else " " for c in before + line[start:end] + after)
    return f"    {visible.rstrip()}\n    {' ' * _cells(before)}{'^' * max(1, _cells(line[start:end]))}"


def _cells(text: str) -> int:
    """How wide a terminal draws `text`."""
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
