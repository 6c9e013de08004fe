"""Going through statements without knowing their classes: to find constructs, refuse them, or rewrite them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from tcon.model.derived import Another, Anything, Burst, Cut, Moved, Quorum, Role, Tally, Whole
from tcon.model.errors import RuleError
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import Absence, Earlier, Event, Gap, Pattern, Sequence, Span, walk

T = TypeVar("T")

CONSTRUCTS: dict[str, tuple[str, Callable[[Any], object]]] = {
    "span": ("a stated span of the recording", lambda node: isinstance(node, Span)),
    "whole": ("'the recording'", lambda node: isinstance(node, Whole)),
    "anything": ("'anything'", lambda node: isinstance(node, Anything)),
    "another": ("'of another'", lambda node: isinstance(node, Another)),
    "until": ("'from ... until'", lambda node: isinstance(node, Event) and node.until),
    "keys": ("'for each'", lambda node: isinstance(node, Event | Sequence | Pattern) and node.keys),
    "role": ("a role, such as 'of either'", lambda node: isinstance(node, Role)),
    "move": (
        "a moved interval, such as 'the start of' or 'delayed by'",
        lambda node: isinstance(node, Moved),
    ),
    "cut": ("'while' or 'except while'", lambda node: isinstance(node, Cut)),
    "burst": ("'at least ... within'", lambda node: isinstance(node, Burst)),
    "quorum": ("'at least ... of'", lambda node: isinstance(node, Quorum)),
    "tally": ("a count, sum or mean", lambda node: isinstance(node, Tally)),
    "next": ("'followed next' or 'in a row'", lambda node: isinstance(node, Gap) and node.next),
    "from_start": ("a gap 'from start to start'", lambda node: isinstance(node, Gap) and node.from_start),
    "earlier": ("a value of an earlier step", lambda node: isinstance(node, Earlier)),
    "optional_first": (
        "an optional first step",
        lambda node: isinstance(node, Sequence) and node.steps and not node.steps[0].least,
    ),
    "full": ("an absence 'for a full' time", lambda node: isinstance(node, Absence) and node.full),
}
"""What a back end may lack, each with its words in a message and the test that finds it."""


def constructs(statement: Statement) -> Iterator[str]:
    """The keys of `CONSTRUCTS` that a statement uses."""
    nodes = list(walk(statement, object))
    return (name for name, (_, found) in CONSTRUCTS.items() if any(map(found, nodes)))


def refuse(kb: KnowledgeBase, back_end: str, supported: Collection[str] = ()) -> None:
    """Raise a `RuleError` that names the first construct of `kb` that `back_end` lacks."""
    for statement in kb.statements:
        if missing := next((name for name in constructs(statement) if name not in supported), None):
            name, place = getattr(statement, "name", None), getattr(statement, "place", None)
            user = "these rules use" if name is None else f"'{name}' uses"
            message = f"{user} {CONSTRUCTS[missing][0]}, which {back_end} does not support"
            raise RuleError(message, kb.file, place.line if place else None)


def rewritten(node: Any, kind: type[T], change: Callable[[T], Any]) -> Any:
    """`node` with everything of one class in it put through `change`, inside out."""
    if isinstance(node, tuple):
        node = tuple(rewritten(each, kind, change) for each in node)
    elif is_dataclass(node) and not isinstance(node, type):
        own = {each.name: getattr(node, each.name) for each in fields(node) if each.compare}
        node = replace(node, **{name: rewritten(value, kind, change) for name, value in own.items()})
    return change(node) if isinstance(node, kind) else node
