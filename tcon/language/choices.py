"""Giving structure to a row of names, brackets, filters and the words between them.

Filters, roles and `held for` belong to the name or bracket before them. The words ahead of it come next, as in
`the start of`, and then `delayed by` and `prolonged by`. `or` and `while` join the results, but not in one bracket.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from tcon.language.problems import Mistake
from tcon.language.tokens import Token
from tcon.model.derived import DEEPEST, TOO_DEEP, Cut, depth
from tcon.model.rules import DURATION, Alternatives, Bounds, Condition, Derived, Place, Reference, Relation

MOST_SHARED = 200
"""Names in brackets times the filters after them."""

_LAST = ("delayed", "prolonged")


@dataclass(frozen=True)
class Choice:
    """What stands between the `or`s of one bracket, and the first `and` that stands there instead."""

    members: tuple[Alternatives, ...]
    conjunction: Token | None = None

    @classmethod
    def of(cls, *references: Reference) -> Choice:
        """A choice of one member."""
        return cls((references,))

    @classmethod
    def derived(cls, node: Derived, place: Place | None, conditions: tuple[Condition, ...] = ()) -> Choice:
        """A choice of derived intervals."""
        if depth(node) > DEEPEST:
            raise Mistake(TOO_DEEP, place)
        return cls.of(Reference("", conditions=conditions, place=place, derived=node))

    @property
    def references(self) -> Alternatives:
        """The alternatives."""
        return tuple(reference for member in self.members for reference in member)

    def strict(self) -> Alternatives:
        """The alternatives, where `and` cannot mean `or`."""
        if self.conjunction:
            advice = "write 'or' between alternatives, and 'while' between things that hold together"
            if any(condition.earlier for each in self.references for condition in each.conditions):
                advice += "; for two values, write: with the same 'a' and the same 'b'"
            raise Mistake(advice, self.conjunction.place)
        return self.references


@dataclass(frozen=True)
class Wrap:
    """Words that derive intervals from those after them, if they stand `ahead`, or else from those before."""

    make: Callable[[Alternatives], Derived]
    word: Token
    ahead: bool = False


def structured(row: tuple[Any, ...]) -> Choice:
    """The choice that a row makes. In it, `or` and `and` are tokens, and `while` is a tuple of its words."""
    if len(row) == 1:
        return row[0]
    joints, members = zip(*_members(row), strict=True)
    cuts = [joint for joint in joints if isinstance(joint, tuple)]
    words = [joint for joint in joints if isinstance(joint, Token)]
    if cuts and words:
        advice = "'a' while ('b' or 'c'), or: 'a' while 'b' while 'c'"
        message = f"'{words[0].written}' beside 'while' has two readings; write brackets, as in: {advice}"
        raise Mistake(message, words[0].place)
    if cuts:
        result = members[0]
        for cut, by in zip(cuts, members[1:], strict=True):
            result = _wrapped(result, Wrap(partial(Cut, by=by.strict(), outside=len(cut) > 1), cut[0]))
        return result
    ands = [word for word in words if word.value == "and"] + [m.conjunction for m in members if m.conjunction]
    return Choice(tuple(member.references for member in members), next(iter(ands), None))


def _members(row: tuple[Any, ...]) -> Iterator[tuple[Any, Choice]]:
    """Each member, with the joint before it."""
    joint, begun = None, 0
    for at, (part, following) in enumerate(zip(row, row[1:], strict=False)):
        opens = isinstance(following, Choice) or (isinstance(following, Wrap) and following.ahead)
        if opens and isinstance(part, Token | tuple):
            yield joint, _member(row[begun:at])
            joint, begun = part, at + 1
    yield joint, _member(row[begun:])


def _member(row: tuple[Any, ...]) -> Choice:
    at = next(at for at, part in enumerate(row) if isinstance(part, Choice))
    ahead, choice, after = row[:at][::-1], row[at], row[at + 1 :]
    late = next((n for n, p in enumerate(after) if isinstance(p, Wrap) and p.word.value in _LAST), len(after))
    filters: list[Any] = []
    for part in (*after[:late], *ahead, *after[late:]):
        if not isinstance(part, Wrap):
            filters.append(part)
            continue
        if filters and isinstance(filters[-1], Relation) and not part.ahead:
            advice = "a relation takes a plain name; write brackets round what is meant, or use 'while'"
            message = f"'{part.word.written}' after a relation has two readings: {advice}"
            raise Mistake(message, part.word.place)
        choice, filters = _wrapped(_filtered(choice, filters), part), []
    return _filtered(choice, filters)


def _wrapped(choice: Choice, wrap: Wrap) -> Choice:
    """Only a step can look back at earlier ones, so such conditions move outward; the attributes do too."""
    inner = choice.strict()
    earlier = (each for each in inner[0].conditions if each.earlier and each.subject != DURATION)
    looking = tuple(each for each in earlier if all(each in reference.conditions for reference in inner))
    inner = tuple(replace(r, conditions=tuple(c for c in r.conditions if c not in looking)) for r in inner)
    return Choice.derived(wrap.make(inner), wrap.word.place, looking)


def _filtered(choice: Choice, filters: list[Any]) -> Choice:
    """Each alternative with more bounds, conditions and relations; the words between them are among `filters`."""
    if not filters:
        return choice
    if joint := next((word for word in filters if isinstance(word, Token) and word.value == "or"), None):
        raise Mistake("'or' joins names, not filters; repeat the name after it", joint.place)
    references = choice.references
    if len(references) > 1 and len(references) * len(filters) > MOST_SHARED:
        message = f"these names and the filters after them make more than {MOST_SHARED:,} pairs, the limit"
        raise Mistake(message, references[0].place)
    bounds = [each for each in filters if isinstance(each, Bounds)]
    if bounds[1:] or (bounds and any(reference.bounds for reference in references)):
        raise Mistake("a name before this already has bounds of its own", bounds[-1].place)
    conditions = tuple(each for each in filters if isinstance(each, Condition))
    relations = tuple(each for each in filters if isinstance(each, Relation))
    filtered = (
        replace(
            each,
            bounds=bounds[0] if bounds else each.bounds,
            conditions=each.conditions + conditions,
            relations=each.relations + relations,
        )
        for each in references
    )
    return Choice((tuple(filtered),), choice.conjunction)
