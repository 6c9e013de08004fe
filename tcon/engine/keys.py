"""Rules with keys, matched as rules without: to Prolog, each binding is then a recording of its own.

That serves rules which rest only on rows and on rules with the same keys. Prolog's grammar takes all others.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.features.streams import Rows
from tcon.io.writing import cell_text
from tcon.model.derived import Another, Role
from tcon.model.fuzzy import FuzzyRule, FuzzyVariable
from tcon.model.intervals import Column, Intervals, Text
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.rules import TACETS, Event, Pattern, Rule, mentions, walk
from tcon.model.rules import Sequence as SequenceRule

CHANNEL = "channel"

_Matched = Event | SequenceRule | Pattern


@dataclass(frozen=True)
class Group:
    """The rules that have these `keys`, here without them."""

    keys: tuple[str, ...]
    kb: KnowledgeBase


@dataclass(frozen=True, eq=False)
class Bindings:
    """A row for each binding: its recording, and its value of each key."""

    recording: Text
    values: dict[str, Column]


def groups_of(kb: KnowledgeBase, tested: Collection[str]) -> list[Group]:
    """The rules by their keys, those without first. If they cannot be parted so, the first group has them all.

    `tested` are the attributes that conditions and fuzzy variables read.
    """
    rules = [rule for rule in kb.rules.values() if isinstance(rule, _Matched)]
    if not any(rule.keys for rule in rules) or any(hindrance(kb, rule, tested) for rule in rules):
        return [Group((), kb)]
    return [Group(keys, _with_keys(kb, keys)) for keys in dict.fromkeys([(), *(rule.keys for rule in rules)])]


def hindrance(kb: KnowledgeBase, rule: Rule, tested: Collection[str]) -> str | None:
    """Why a rule cannot be matched binding by binding, if it cannot."""
    for other in (kb.rules.get(name) for name in mentions(rule)):
        if isinstance(other, _Matched) and other.keys != rule.keys:
            return f"it names '{other.name}', which has other keys"
    if any(walk(rule, Role)) or any(walk(rule, Another)):
        return "it looks at the intervals of other bindings"
    if rule.keys and TACETS in mentions(rule):
        return f"it has keys, and names '{TACETS}'"
    read = any(rule.name in mentions(other) for other in kb.rules.values())
    if set(rule.keys) & set(tested) and (read or any(v.subject == rule.name for v in kb.all(FuzzyVariable))):
        return "a key of its matches may be tested"
    return None


def column_of(table: Intervals, key: str) -> Column:
    """The values of a key in a table's rows."""
    column = table.channel if key == CHANNEL else table.attributes.get(key)
    return np.full(len(table), np.nan) if column is None else column


def bound(table: Intervals, keys: Sequence[str], needed: Rows) -> tuple[Intervals, Bindings]:
    """The `needed` rows, each once for every binding that it agrees with, and the bindings.

    The new table's recordings are the numbers of the bindings, and within each the rows keep their order.
    """
    assert table.recording is not None
    columns = [column_of(table, key) for key in keys]
    codes = [table.recording.codes.astype(np.int64), *map(codes_of, columns)]
    lacking = sum((code < 0).astype(np.int64) << place for place, code in enumerate(codes))
    assert isinstance(lacking, np.ndarray)
    complete = np.flatnonzero((lacking == 0) & ~table.label.isin(TACETS))
    firsts = complete[np.unique(joint_codes([code[complete] for code in codes]), return_index=True)[1]]
    rows, numbers = [needed[:0]], [needed[:0]]
    for pattern in np.flatnonzero(np.bincount(lacking[needed])):
        own = needed[lacking[needed] == pattern]
        both = np.concatenate([firsts, own])
        joint = joint_codes([code[both] for place, code in enumerate(codes) if not pattern >> place & 1])
        order = np.argsort(joint[: len(firsts)], kind="stable")
        sizes = np.bincount(joint[: len(firsts)], minlength=joint.max() + 1)
        begins, counts = (each[joint[len(firsts) :]] for each in (np.cumsum(sizes) - sizes, sizes))
        rows.append(np.repeat(own, counts))
        numbers.append(
            order[np.repeat(begins - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())]
        )
    order = np.argsort(np.concatenate(rows), kind="stable")
    recording = Text(np.concatenate(numbers)[order], tuple(map(str, range(len(firsts)))))
    values = {key: column[firsts] for key, column in zip(keys, columns, strict=True)}
    return replace(table[np.concatenate(rows)[order]], recording=recording), Bindings(
        table.recording[firsts], values
    )


def unbound(matches: Intervals, bindings: Bindings) -> Intervals:
    """Matches whose recordings are numbers of bindings, in their true recordings and with a column for each key."""
    assert matches.recording is not None
    numbers, (level, *others) = matches.recording.codes, matches.attributes.items()
    keys = [(column_name(key), column[numbers]) for key, column in bindings.values.items()]
    return replace(matches, recording=bindings.recording[numbers], attributes=dict([level, *keys, *others]))


def column_from(cells: Sequence[float | str | None]) -> Column:
    """Values of a key as a column: of text, if any is text."""
    if any(isinstance(cell, str) for cell in cells):
        return Text.of(map(cell_text, cells))
    return np.array(cells, dtype=np.float64)


def column_name(key: str) -> str:
    """The column of a key in a table of matches, which has its own `level` and `channel`."""
    return f"{key}_" if key in ("level", CHANNEL) else key


def _with_keys(kb: KnowledgeBase, keys: tuple[str, ...]) -> KnowledgeBase:
    subjects = {variable.name: variable.subject for variable in kb.all(FuzzyVariable)}

    def belongs(name: str) -> bool:
        return not isinstance(rule := kb.rules.get(name), _Matched) or rule.keys == keys

    statements: list[Statement] = []
    for each in kb.statements:
        if isinstance(each, _Matched):
            statements += [replace(each, keys=())] * belongs(each.name)
        elif isinstance(each, FuzzyRule):
            statements += [each] * all(belongs(subjects[said.variable]) for said in each.conclusions)
        elif not isinstance(each, FuzzyVariable) or belongs(each.subject):
            statements.append(each)
    return replace(kb, statements=tuple(statements))


def codes_of(column: Column) -> Rows:
    """A number for each value, and -1 where there is none."""
    if isinstance(column, Text):
        return np.where(column.isin(""), -1, column.codes).astype(np.int64)
    return np.where(np.isnan(column), -1, np.unique(column, return_inverse=True)[1])


def joint_codes(codes: Sequence[Rows]) -> Rows:
    """A small number for each combination of codes."""
    joint = codes[0]
    for code in codes[1:]:
        joint = joint * (code.max(initial=0) + 1) + code
        if joint.max(initial=0) > len(joint):
            joint = np.unique(joint, return_inverse=True)[1]
    return joint
