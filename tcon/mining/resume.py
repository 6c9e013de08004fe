"""The expert's loop: keep the lower levels of an edited rule file, and the expert's words in those above."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace

from tcon.mining.comments import generated_comment
from tcon.mining.wording import EVENT, PATTERN, SEQUENCE
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import (
    LEVELS,
    TACETS,
    Event,
    Pattern,
    Primitive,
    Reference,
    Rule,
    Sequence,
    Tolerance,
    mentions,
)

KEEPABLE = LEVELS[:3]

_GENERATED = re.compile(f"({EVENT}|{SEQUENCE}|{PATTERN})[0-9]+")


def level_to_keep(kb: KnowledgeBase, sources: Iterable[object]) -> str:
    """The level up to which `kb` is kept unless the user says.

    Sequences are kept if someone has named one, or deleted the patterns above them. Else events are.
    But a level that names something which no longer exists is mined again.
    """
    broken = _broken(kb, sources)
    sequences, events = kb.all(Sequence), kb.all(Event)
    worked_on = not kb.all(Pattern) or any(not _GENERATED.fullmatch(rule.name) for rule in sequences)
    if sequences and worked_on and not any(rule.name in broken for rule in (*sequences, *events)):
        return "sequence"
    return "event" if events and not any(rule.name in broken for rule in events) else "succession"


def kept(kb: KnowledgeBase, level: str, sources: Iterable[object]) -> KnowledgeBase:
    """The statements of `kb` up to `level`."""
    if level not in KEEPABLE:
        raise InputError(f"the level to keep is '{level}', but must be one of {', '.join(KEEPABLE)}")
    broken = _broken(kb, sources)
    statements: list[Statement] = []
    for statement in kb.statements:
        if isinstance(statement, Rule):
            if LEVELS.index(statement.level) > LEVELS.index(level):
                continue
            if statement.name in broken:
                warn(
                    f"'{statement.name}' is left out: it needs '{broken[statement.name]}', which does not exist"
                )
                continue
        if not generated_comment(statement) and (level == "sequence" or not isinstance(statement, Tolerance)):
            statements.append(statement)
    return KnowledgeBase(tuple(statements), kb.file)


def with_words(mined: list[Statement], old: KnowledgeBase, base: KnowledgeBase) -> list[Statement]:
    """Give each mined rule the name, label and comments of the rule in `old` that has the same form."""
    worded = {_form(rule): rule for rule in old.rules.values() if rule.name not in base.rules}
    # A mined name is first put in terms of the old file, so that the forms of the next level compare.
    as_old: dict[str, str] = {}
    twins: dict[str, Rule] = {}
    for rule in mined:
        if isinstance(rule, Rule) and (twin := worded.pop(_form(rule, as_old), None)) is not None:
            twins[rule.name], as_old[rule.name] = twin, twin.name
        elif isinstance(rule, Rule):
            as_old[rule.name] = ""
    for rule in worded.values():
        if not _GENERATED.fullmatch(rule.name):
            warn(f"your {rule.kind} '{rule.name}' lies above the level kept, and was not found again")
    names = {name: twin.name for name, twin in twins.items() if not _GENERATED.fullmatch(twin.name)}
    return [
        _reworded(rule, twins, names) if isinstance(rule, Event | Sequence | Pattern) else rule
        for rule in mined
    ]


def _broken(kb: KnowledgeBase, sources: Iterable[object]) -> dict[str, str]:
    """The rules that cannot match, each with a missing name that it needs."""
    labels = {label for source in sources if isinstance(source, Intervals) for label in source.label.values}
    broken = {name: name for name in kb.inputs if name not in labels and name != TACETS}
    while more := {
        rule.name: broken[name]
        for rule in kb.rules.values()
        for name in mentions(rule)
        if name in broken and rule.name not in broken
    }:
        broken.update(more)
    return broken


def _form(rule: Rule, names: dict[str, str] | None = None) -> Hashable:
    """What a rule is made of, whatever its bounds. A temporal pattern is known by its first alternative."""

    def named(references: tuple[Reference, ...]) -> frozenset[str]:
        return frozenset((names or {}).get(reference.name, reference.name) for reference in references)

    if isinstance(rule, Primitive):
        return rule.name
    if isinstance(rule, Event):
        return frozenset(map(named, rule.parts))
    if isinstance(rule, Sequence):
        return tuple(named(step.alternatives) for step in rule.steps)
    return (PATTERN, named(rule.alternatives[:1]))


def _reworded(rule: Event | Sequence | Pattern, twins: dict[str, Rule], names: dict[str, str]) -> Rule:
    def renamed(references: tuple[Reference, ...]) -> tuple[Reference, ...]:
        return tuple(replace(r, name=names[r.name], note=None) if r.name in names else r for r in references)

    if isinstance(rule, Sequence):
        rule = replace(
            rule, steps=tuple(replace(s, alternatives=renamed(s.alternatives)) for s in rule.steps)
        )
    elif isinstance(rule, Pattern):
        rule = replace(rule, alternatives=renamed(rule.alternatives))
    if (twin := twins.get(rule.name)) is None:
        return rule
    # An event's label was made from its parts' words, which may be the very ones that were edited.
    label = rule.label if isinstance(rule, Event) and rule.name not in names else twin.label
    remarks = tuple(replace(remark, line=0, trailing=False) for remark in twin.remarks)
    return replace(rule, name=names.get(rule.name, rule.name), label=label, remarks=remarks)
