"""Give rules new names, wherever they are used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from tcon.language.literals import quote
from tcon.model.errors import InputError
from tcon.model.fuzzy import FuzzyVariable, Measure
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import TACETS, Aspect, Primitive, Reference, Relation, Rule

_NAMING: dict[type, str] = {Reference: "name", Relation: "other", FuzzyVariable: "subject", Measure: "part"}


def renamed(kb: KnowledgeBase, names: Mapping[str, str]) -> KnowledgeBase:
    """The same rules, with the same matches, under the `names` that map old to new."""
    names = {old: new for old, new in names.items() if old != new}
    uses = Counter(names.get(name, name) for name in {*kb.rules, *kb.inputs, TACETS})
    for old, new in names.items():
        if uses[new] > 1:
            raise InputError(
                f"{quote(old)} cannot be named {quote(new)}, for another rule or label has that name"
            )
    aspects = {a.name for a in kb.all(Aspect)} | {rule.aspect for rule in kb.all(Primitive) if rule.aspect}
    # A primitive pattern without an aspect is one of its own name, which must neither part from nor join another.
    alone = {r.name for r in kb.all(Primitive) if r.aspect is None and r.name in names}
    pinned = {name for name in alone if name in aspects or names[name] in aspects}
    pinned |= alone if any(new in pinned for new in names.values()) else set()

    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        if not is_dataclass(value) or isinstance(value, type):
            return value
        own = {field.name: changed(getattr(value, field.name)) for field in fields(value)}
        key = "name" if isinstance(value, Rule) else _NAMING.get(type(value))
        if key is not None and (old := own[key]) in names:
            own[key] = names[old]
            if isinstance(value, Primitive) and old in pinned:
                own["aspect"] = old
            # A name in words needs no reminder of the label.
            if isinstance(value, Reference) and value.note == kb.rules[old].label:
                own["note"] = None
        return replace(value, **own)

    return replace(kb, statements=changed(kb.statements))
