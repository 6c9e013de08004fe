"""Rule text to a knowledge base."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from tcon.language.comments import with_comments
from tcon.language.problems import MOST_PROBLEMS, Grade, Mistake, Problem, settle, shown
from tcon.language.syntax import read_statement
from tcon.language.tokens import Passage, Token, passages
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase, Statement
from tcon.model.rules import Event, Named, Rule, Span, Tolerance, references

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals

LONGEST_TEXT = 2 << 20
"""Characters of rule text."""

VERSIONS = range(1, RULES_VERSION + 1)

_RULES = ("primitive", "event", "sequence", "temporal")
_BOUNDS = re.compile(r"\[[^][]*\d ?(ms|s|sec|min|hours?|days?)\] *$")


@dataclass
class Reading:
    """What could be read of a rule file, and the problems with the rest.

    `unread` holds the names of statements that have a syntax error, so that checks do not miss them.
    `facts` reads the intervals that a Prolog or JSON file carries.
    """

    kb: KnowledgeBase
    text: str
    problems: list[Problem] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    facts: Callable[[], Intervals] | None = None

    def settled(self) -> KnowledgeBase:
        """The rules; or raise a `RuleError` that lists the problems."""
        settle(self.problems, self.kb.file, self.text)
        return self.kb


def parse(text: str, file: str | None = None) -> KnowledgeBase:
    """Read rule text, or raise a `RuleError` that lists every syntax error. `checks` does the rest."""
    return read(text, file).settled()


def read(text: str, file: str | None = None) -> Reading:
    """Read the statements that can be read, going on after each one that cannot."""
    reading = Reading(KnowledgeBase(file=file), with_plain_lines(text))
    if len(reading.text) > LONGEST_TEXT:
        reading.problems.append(
            Problem(f"the rules are longer than the limit of {LONGEST_TEXT:,} characters")
        )
        return reading
    statements: list[Statement] = []
    broken: list[Passage] = []
    for passage in passages(reading.text):
        try:
            statement = _labelled(read_statement(passage), passage.label) if passage.tokens else None
        except Mistake as mistake:
            reading.problems.append(mistake.problem)
            broken.append(passage)
            if len(broken) > MOST_PROBLEMS:
                break
            continue
        if isinstance(statement, int):
            if statement not in VERSIONS:
                problem = Problem(other_version(statement), passage.tokens[4].place)
                return Reading(KnowledgeBase(file=file), reading.text, [problem])
            statement = None
        elif isinstance(statement, Tolerance | Span):
            statement = replace(statement, place=passage.tokens[1].place)
        elif isinstance(statement, Event):
            reading.problems += _doubts(statement, passage)
        if isinstance(statement, Rule):
            reading.problems += _bounds_in_notes(statement)
        statements += with_comments(statement, passage)
    reading.kb = KnowledgeBase(tuple(statements), file)
    for passage in broken:
        _note_name(passage, reading)
    return reading


def with_plain_lines(text: str) -> str:
    """`text` without a byte-order mark, and with "\\n" at the end of each line."""
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def other_version(version: object) -> str:
    """Why rules of this format version are refused."""
    later = isinstance(version, int) and version > RULES_VERSION
    advice = "; install a newer tcon" if later else ""
    return f"these rules are in format version {version}, but this tcon reads versions 1 to {RULES_VERSION}{advice}"


def _note_name(passage: Passage, reading: Reading) -> None:
    """Take the name of a statement that has a syntax error; it may be a duplicate too."""
    if (name := next((token for token in passage.tokens if token.type == "TEXT"), None)) is None:
        return
    reading.unread.add(name.text)
    is_rule = any(token.value.startswith(_RULES) for token in passage.tokens[1:2])
    if is_rule and (other := reading.kb.rules.get(name.text)) and other.place:
        message = f"duplicate name: {shown(name.text)} is also defined on line {other.place.line}"
        reading.problems.append(Problem(message, name.place))


def _labelled(statement: Any, line: Token | None) -> Any:
    """The statement, with the label of a `label:` line after it."""
    if line is None:
        return statement
    if not isinstance(statement, Named) or statement.label is not None:
        raise Mistake("the statement before this line takes no label, or already has one", line.place)
    return replace(statement, label=line.written.partition(":")[2].strip())


def _bounds_in_notes(rule: Rule) -> list[Problem]:
    """The papers' schema of a sequence closes the quote after the bounds, where they have no effect."""
    advice = "the bounds within this label have no effect; close the quote before them"
    noted = (each for each in references(rule) if each.note and _BOUNDS.search(each.note[-60:]))
    return [Problem(advice, each.place, Grade.DOUBT) for each in noted]


def _doubts(event: Event, passage: Passage) -> list[Problem]:
    """The papers write `and` between alternatives, but in an event of one part it is likely a slip."""
    if len(event.parts) > 1 or event.until:
        return []
    later = {reference.place for reference in event.parts[0][1:]}
    advice = "write 'is more or less simultaneous' for things that hold together, or else 'or'"
    return [
        Problem(f"in an event, 'and' joins alternatives; {advice}", word.place, Grade.DOUBT)
        for word, name in zip(passage.tokens, passage.tokens[1:], strict=False)
        if word.value == "and" and name.place in later
    ][:1]
