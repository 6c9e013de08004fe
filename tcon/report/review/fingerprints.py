"""Marks by which a rule is known again after it was renamed, and told from another of the same name."""

from __future__ import annotations

import graphlib
import hashlib
from dataclasses import fields, is_dataclass

from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Bounds, Derived, Duration, Other, Reference, Relation, mentions

_WORDING = ("name", "label", "evidence", "remarks", "place", "note", "aspect")


def fingerprints(kb: KnowledgeBase) -> dict[str, str]:
    """For each rule, two hashes of what it and the rules below it demand: without their figures, and with them.

    Names and comments do not count. Saved answers hold these marks, so they must stay as they are. A field
    at its default is left out, so that adding one changes none.
    """
    outlines, whole = _hashes(kb, figures=False), _hashes(kb, figures=True)
    return {name: f"{outlines[name]}-{whole[name]}" for name in kb.rules}


def outline(fingerprint: str) -> str:
    """The half that stays when someone moves a limit or a bound."""
    return fingerprint.partition("-")[0]


def _hashes(kb: KnowledgeBase, *, figures: bool) -> dict[str, str]:
    marks: dict[str, str] = {}

    def essence(value: object) -> str:
        if isinstance(value, Duration | int | float) and not isinstance(value, bool):
            return repr(value.micros if isinstance(value, Duration) else value + 0.0) if figures else ""
        if isinstance(value, tuple):
            return f"[{','.join(map(essence, value))}]"
        if not is_dataclass(value):
            return ascii(value)
        said = {
            field.name: own
            for field in fields(value)
            if field.name not in _WORDING and (own := getattr(value, field.name)) != field.default
            if figures or not isinstance(own, Bounds | Duration)
        }
        if isinstance(value, Reference):
            said["name"] = marks.get(value.name, value.name)
        elif isinstance(value, Relation):
            said["other"] = marks.get(value.other, value.other)
        elif isinstance(value, Other):
            said["name"] = value.name
        elif isinstance(value, Derived):
            said["class"] = type(value).__name__
        return f"({','.join(f'{key}={essence(each)}' for key, each in sorted(said.items()))})"

    needs = {name: [each for each in mentions(rule) if each in kb.rules] for name, rule in kb.rules.items()}
    for name in graphlib.TopologicalSorter(needs).static_order():
        marks[name] = hashlib.sha256(essence(kb.rules[name]).encode()).hexdigest()[:10]
    return marks
