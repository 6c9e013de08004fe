"""Aspects that were found apart, as one knowledge base in which every name means one thing."""

from __future__ import annotations

import re
import string
from collections.abc import Collection, Sequence
from dataclasses import replace

from tcon.mining.states.conditioning import unused
from tcon.mining.states.primitives import FoundAspect
from tcon.model.knowledge import KnowledgeBase, Statement
from tcon.model.operations import operands
from tcon.model.rules import Argument, Aspect, Feature, Primitive


def assembled(
    aspects: Sequence[FoundAspect], channels: Collection[str]
) -> tuple[KnowledgeBase, list[FoundAspect]]:
    """The statements, and the aspects as they stand there.

    Each aspect's patterns get the next letter. A feature that nothing tests is dropped, one that an earlier
    aspect defines alike is shared, and a name that is taken gets a number.
    """
    features: dict[str, Feature] = {}
    titles: set[str] = set()
    placed = []
    for number, aspect in enumerate(aspects):
        names: dict[str, str] = {}
        for feature in _needed(aspect):
            feature = _with_operands(feature, names)
            shared = features.get(feature.name) == feature
            name = feature.name if shared else unused(feature.name, {*channels, *features})
            names[feature.name], features[name] = name, replace(feature, name=name)
        title = unused(aspect.settings.name or "", titles)
        letter = string.ascii_uppercase[number % 26] * (number // 26 + 1)
        own = [_placed(s, title, letter, names) for s in aspect.statements if not isinstance(s, Feature)]
        sample = {names.get(name, name): channel for name, channel in aspect.sample.items()}
        placed.append(
            replace(
                aspect, settings=replace(aspect.settings, name=title), statements=tuple(own), sample=sample
            )
        )
    return KnowledgeBase((*features.values(), *(s for aspect in placed for s in aspect.statements))), placed


def _needed(aspect: FoundAspect) -> list[Feature]:
    """The features that the aspect's rules test, and those beneath them; each stands after what it needs."""
    wanted = {name for rule in aspect.rules for condition in rule.conditions for name in condition.subjects}
    needed = []
    for feature in reversed(aspect.statements):
        if isinstance(feature, Feature) and feature.name in wanted:
            wanted.update(operands(feature))
            needed.append(feature)
    return needed[::-1]


def _with_operands(feature: Feature, names: dict[str, str]) -> Feature:
    def renamed(argument: Argument) -> Argument:
        if isinstance(argument, tuple):
            return tuple(names.get(item, item) for item in argument)  # type: ignore[arg-type]
        return names.get(argument, argument) if isinstance(argument, str) else argument

    operations = tuple(replace(o, arguments=tuple(map(renamed, o.arguments))) for o in feature.operations)
    return replace(feature, source=names.get(feature.source, feature.source), operations=operations)


def _placed(statement: Statement, title: str, letter: str, names: dict[str, str]) -> Statement:
    if isinstance(statement, Aspect):
        return replace(statement, name=title)
    if not isinstance(statement, Primitive):
        return statement
    conditions = tuple(replace(c, subject=names.get(c.subject, c.subject)) for c in statement.conditions)
    return replace(
        statement, name=re.sub(r"^A(?=\d+$)", letter, statement.name), conditions=conditions, aspect=title
    )
