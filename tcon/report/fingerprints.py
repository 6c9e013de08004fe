"""Marks by which a rule is known again after it was renamed, and told from another of the same name."""

from __future__ import annotations

import graphlib
import hashlib
from dataclasses import fields, is_dataclass

from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Duration, Reference, Relation, mentions

_WORDING = ("name", "label", "evidence", "remarks", "place", "note", "aspect")


def fingerprints(kb: KnowledgeBase) -> dict[str, str]:
    """For each rule, a hash of what it demands and of what the rules below it do. Names and comments do not count.

    Saved answers hold these, so they must stay as they are. A field at its default is left out, so that
    adding one changes none.
    """
    marks: dict[str, str] = {}

    def essence(value: object) -> str:
        if isinstance(value, Duration):
            return f"{value.micros}us"
        if isinstance(value, tuple):
            return f"[{','.join(map(essence, value))}]"
        if not is_dataclass(value):
            return ascii(float(value) + 0.0 if isinstance(value, int | float) else value)
        said = {f.name: getattr(value, f.name) for f in fields(value) if getattr(value, f.name) != f.default}
        named = said.get("name")
        said = {key: each for key, each in said.items() if key not in _WORDING}
        if isinstance(value, Reference):
            said["rule"] = marks.get(value.name, value.name)
        elif isinstance(value, Relation):
            said["other"] = marks.get(value.other, value.other)
        elif not hasattr(value, "kind") and named is not None:
            said["name"] = named
        return f"({','.join(f'{key}={essence(each)}' for key, each in sorted(said.items()))})"

    needs = {name: [m for m in mentions(rule) if m in kb.rules] for name, rule in kb.rules.items()}
    for name in graphlib.TopologicalSorter(needs).static_order():
        marks[name] = hashlib.sha256(essence(kb.rules[name]).encode()).hexdigest()[:16]
    return marks
