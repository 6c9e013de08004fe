"""The checks on a knowledge base, alone and against data."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from tcon.language.checks.fuzzy import fuzzy_doubts, fuzzy_faults
from tcon.language.checks.invalid import faults
from tcon.language.checks.names import Vocabulary, absent
from tcon.language.checks.suspicious import idle_clauses, near_misses, shadowed
from tcon.language.checks.unsatisfiable import futilities
from tcon.language.problems import Problem, first_few, in_order, settle
from tcon.model.knowledge import KnowledgeBase

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.recording import Recording


def validate(kb: KnowledgeBase, *, strict: bool = True) -> None:
    """Raise a `RuleError` that lists every error. If `strict`, warn of what can never match or looks unmeant."""
    settle(problems(kb) if strict else errors(kb), kb.file)


def against(kb: KnowledgeBase, *sources: Recording | Intervals) -> None:
    """Raise a `RuleError` for a channel that is missing, and warn of any other name that no source has."""
    settle(absent(kb, Vocabulary.of(*sources)), kb.file)


def errors(kb: KnowledgeBase, unread: Collection[str] = ()) -> list[Problem]:
    """What keeps the rules from running. `unread` names statements that a syntax error hides."""
    return first_few(faults(kb)) + first_few(fuzzy_faults(kb, unread))


def problems(kb: KnowledgeBase, unread: Collection[str] = ()) -> list[Problem]:
    """The errors, and what is worth a warning whenever the rules are loaded."""
    found = errors(kb, unread) + futilities(kb) + first_few(idle_clauses(kb))
    return found if unread else found + first_few(fuzzy_doubts(kb))


def review(kb: KnowledgeBase, data: Vocabulary | None = None, unread: Collection[str] = ()) -> list[Problem]:
    """Everything that `tcon check` says of rules that were read, from the top of the file down."""
    names = first_few(near_misses(kb, unread)) if data is None else absent(kb, data, unread)
    return in_order(problems(kb, unread) + first_few(shadowed(kb)) + names)
