"""The comments that mining puts into a rule file: where it came from, and a heading for each level."""

from __future__ import annotations

from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import Aspect, Comment, Event, Feature, Pattern, Primitive, Sequence

_ORIGIN = " Mined by tcon from "
_NOTHING = Comment(
    (" No sequence recurs more often than chance would have it, so there is no temporal pattern.",)
)
_STATES = " Primitive patterns: within an aspect, a sample belongs to the first that holds."
_HEADINGS: dict[type, str] = {
    Feature: " Features: what is measured on the channels.",
    Aspect: _STATES,
    Primitive: _STATES,
    Event: " Events: states that hold together.",
    Sequence: " Sequences: events in order.",
    Pattern: " Temporal patterns, best first.",
}


def introduced(kb: KnowledgeBase, recordings: tuple[str, ...]) -> KnowledgeBase:
    """Add the names of the `recordings` that were mined, and the headings."""
    names = ", ".join(" ".join(name.split()) or "a table" for name in recordings[:4]) or "no data"
    more = f" and {len(recordings) - 4} more" if len(recordings) > 4 else ""
    statements: list[Statement] = [Comment((f"{_ORIGIN}{names}{more}.",))]
    headed = set()
    for statement in kb.statements:
        heading = _HEADINGS.get(type(statement))
        if heading is not None and heading not in headed:
            headed.add(heading)
            statements.append(Comment((heading,)))
        statements.append(statement)
    return KnowledgeBase(tuple(statements) if kb.all(Pattern) else (*statements, _NOTHING))


def generated_comment(statement: Statement) -> bool:
    """Whether `introduced` wrote this, and nobody has added to it."""
    if not isinstance(statement, Comment) or len(statement.lines) != 1:
        return False
    line = statement.lines[0]
    return statement == _NOTHING or line in _HEADINGS.values() or line.startswith(_ORIGIN)
