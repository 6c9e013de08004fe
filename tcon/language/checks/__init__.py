"""The checks on a knowledge base, alone and against data."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from tcon.language.checks.constructs import construct_faults
from tcon.language.checks.fuzzy import fuzzy_doubts, fuzzy_faults
from tcon.language.checks.invalid import faults
from tcon.language.checks.misfits import instant_bursts, misfits, tight_repeats
from tcon.language.checks.names import Vocabulary, absent
from tcon.language.checks.suspicious import idle_clauses, near_misses, shadowed
from tcon.language.checks.unsatisfiable import futilities
from tcon.language.problems import Grade, Problem, first_few, in_order, settle
from tcon.model.derived import DEEPEST, depth
from tcon.model.knowledge import KnowledgeBase

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.recording import Recording

_SAMPLED_ROWS = 50_000


def validate(kb: KnowledgeBase, *, strict: bool = True) -> None:
    """Raise a `RuleError` that lists every error. If `strict`, warn of what can never match or looks unmeant."""
    settle(problems(kb) if strict else errors(kb), kb.file)


def against(kb: KnowledgeBase, *sources: Recording | Intervals) -> None:
    """Raise a `RuleError` for a channel that is missing, and warn of any other name that no source has."""
    data = Vocabulary.of(*sources)
    settle(absent(kb, data) + first_few(misfits(kb, data)), kb.file)


def warn_of_misfits(kb: KnowledgeBase, table: Intervals, data: Vocabulary) -> None:
    """Warn of rules that do not suit `table`, whose names are `data`."""

    def touches(label: str) -> bool:
        rows = table[:_SAMPLED_ROWS].labelled(label)
        ends = set(rows.end[rows.end > rows.start].tolist())
        return not len(rows) or not ends.isdisjoint(rows.start.tolist())

    kinds = (misfits(kb, data), tight_repeats(kb, touches), instant_bursts(kb, table))
    settle([problem for problems in kinds for problem in first_few(problems)], kb.file)


def errors(kb: KnowledgeBase, unread: Collection[str] = ()) -> list[Problem]:
    """What keeps the rules from running. `unread` names statements that a syntax error hides."""
    return first_few(faults(kb)) + first_few(construct_faults(kb)) + first_few(fuzzy_faults(kb, unread))


def problems(kb: KnowledgeBase, unread: Collection[str] = ()) -> list[Problem]:
    """The errors, and what is worth a warning whenever the rules are loaded."""
    found = errors(kb, unread)
    if found and any(depth(rule) > DEEPEST for rule in kb.rules.values()):
        return found
    found += futilities(kb) + first_few(idle_clauses(kb))
    return found if unread else found + first_few(fuzzy_doubts(kb))


def review(kb: KnowledgeBase, data: Vocabulary | None = None, unread: Collection[str] = ()) -> list[Problem]:
    """Everything that `tcon check` says of rules that were read, from the top of the file down."""
    names = first_few(near_misses(kb, unread)) if data is None else absent(kb, data, unread)
    found = problems(kb, unread) + first_few(shadowed(kb)) + names
    if not any(problem.grade is Grade.ERROR for problem in found):
        found += first_few(tight_repeats(kb)) + first_few(misfits(kb, data or Vocabulary()))
    return in_order(found)
