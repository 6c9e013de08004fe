"""The knowledge base: what miners and readers produce, and what printers and exporters consume."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.rules import Aspect, Comment, Duration, Feature, Rule, Span, Tolerance, mentions

FORMAT_VERSION = 1
"""The version of the formats that have had only one, such as settings and explanations."""

RULES_VERSION = 2
"""The version in which rule files are written. Every earlier one is read too."""

Statement = Comment | Tolerance | Span | Feature | Aspect | Rule | FuzzyVariable | FuzzyRule

S = TypeVar("S")


@dataclass(frozen=True)
class KnowledgeBase:
    """Statements in the order written; a rule may name one that stands later.

    Rules share one space of names. Features, aspects, fuzzy variables and fuzzy rules each have their own.
    """

    statements: tuple[Statement, ...] = ()
    file: str | None = field(default=None, compare=False)

    def all(self, kind: type[S]) -> tuple[S, ...]:
        """The statements of one class, in order."""
        return tuple(statement for statement in self.statements if isinstance(statement, kind))

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """Primitive patterns, events, sequences and temporal patterns by name, in order."""
        return {statement.name: statement for statement in self.statements if isinstance(statement, Rule)}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names that are used but not defined, and so are labels of input intervals."""
        used = [name for rule in self.rules.values() for name in mentions(rule)]
        used += [variable.subject for variable in self.all(FuzzyVariable)]
        return tuple(name for name in dict.fromkeys(used) if name not in self.rules)

    @cached_property
    def tolerance(self) -> Duration:
        """How far a bare `followed by` may be from an exact meeting, either way."""
        return next((statement.duration for statement in self.all(Tolerance)), Duration(0))

    @cached_property
    def span(self) -> Span:
        """What the rules state of the recording's start and end."""
        return next(iter(self.all(Span)), Span())
