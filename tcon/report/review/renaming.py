"""Give rules new names, wherever they are used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tcon.language.literals import quote
from tcon.model.errors import InputError
from tcon.model.fuzzy import FuzzyVariable, Measure
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import TACETS, Aspect, Primitive, Reference, Relation, Rule
from tcon.model.walking import rewritten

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

    def changed(node: Any) -> Any:
        key = "name" if isinstance(node, Rule) else _NAMING.get(type(node))
        if key is None or (old := getattr(node, key)) not in names:
            return node
        if isinstance(node, Primitive) and old in pinned:
            node = replace(node, aspect=old)
        if isinstance(node, Reference) and node.note == kb.rules[old].label:
            node = replace(node, note=None)  # a name in words needs no reminder of the label
        return replace(node, **{key: names[old]})

    return rewritten(kb, object, changed)
