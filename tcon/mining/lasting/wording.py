"""The last touches that make rules for lasting states read well. None changes what a rule catches."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcon.features.labels import Labels
from tcon.mining.lasting.study import Study
from tcon.model.rules import Feature, Primitive

OFF = 0.005
"""A channel that is never negative is off where it usually is under this share of its highest values."""


def worded(
    study: Study, labels: Labels, features: Sequence[Feature], rules: Sequence[Primitive]
) -> tuple[list[Feature], list[Primitive]]:
    """Number the rules and waves in turn, and shorten the labels. `labels` index the `rules`."""
    waves = [f.name for f in features if any(step.kind == "likeness" for step in f.operations)]
    numbers = {re.findall(r"wave (\d+)", name)[-1]: str(place) for place, name in enumerate(waves, 1)}

    def renumbered(text: str) -> str:
        return re.sub(r"((?:like|likeness to) wave )(\d+)", lambda m: m[1] + numbers.get(m[2], m[2]), text)

    names = {name: renumbered(name) for name in waves}
    sources = {feature.name: feature.source for feature in features}
    said = [renumbered(_shortened(rule.label or "", set(sources.values()))) for rule in rules]
    for channel in dict.fromkeys(sources[rule.conditions[0].subject] for rule in rules):
        if (off := _off_state(study, labels, channel)) is not None:
            said = [f"{channel} on"] * 2 if len(said) == 2 else said
            said[off] = f"{channel} off"
            break
    return [replace(f, name=names.get(f.name, f.name)) for f in features], [
        replace(
            rule,
            name=f"A{place + 1}",
            label=said[place],
            conditions=tuple(replace(c, subject=names.get(c.subject, c.subject)) for c in rule.conditions),
        )
        for place, rule in enumerate(rules)
    ]


def _shortened(label: str, channels: set[str]) -> str:
    """Name a channel once: 'slow and calm knee', 'knee like wave 1 and unlike wave 2'."""
    for name in map(re.escape, sorted(channels)):
        label = re.sub(rf"^([\w-]+) {name} and ([\w-]+ {name})$", r"\1 and \2", label)
        label = re.sub(rf"^({name} [a-z ]+ wave \d+ and ){name} ([a-z ]+ wave \d+)$", r"\1\2", label)
    return label


def _off_state(study: Study, labels: Labels, name: str) -> int | None:
    """The one state in which a channel is off, if there is just one."""
    parts = []
    for recording, times in zip(study.signals.recordings, study.grid.times(), strict=True):
        channel = recording[name]
        parts.append(np.append(channel.values, np.nan).take((times * channel.rate).astype(int), mode="clip"))
    values = np.concatenate(parts)
    values, labels = values[np.isfinite(values)], labels[np.isfinite(values)]
    if not len(values) or values.min() < 0:
        return None
    low = values <= OFF * np.quantile(values, 0.99)
    off = [state for state in np.unique(labels[labels >= 0]) if low[labels == state].mean() > 0.5]
    return int(off[0]) if len(off) == 1 else None
